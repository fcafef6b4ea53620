"""From dark frames to a profile, and from that to mosaics, pictures and a firmware build."""

import numpy as np
import pytest

from rcm.firmware import INCLUDE, SOURCES
from rcm.noise.profile import RawNoise
from rcm.pictures import read_pages
from rcm.scoring import psnr
from rcm.synthesis.mosaic import LINEAR_LIGHT
from support import need, run_rcm
from support.builds import run
from support.photographs import photograph
from support.sensors import capture, vignette
from support.stripes import plaid

SIDE, SPAN = 256, 4095 - 256
NOISE = RawNoise.gaussian_only(1 / SPAN, (6 / SPAN) ** 2)
COLUMNS = np.random.default_rng(7).normal(0, 4, SIDE)
SCENE = LINEAR_LIGHT[photograph("chelsea", SIDE)] / 20
LEVELS = ("--black", 256, "--white", 4095)
DUMP = ("--size", f"{SIDE}x{SIDE}", "--format", "SRGGB12", *LEVELS)
DEVICE = """#include <stdio.h>
#include "rcm_stripes.h"
#include "sensor.h"
int main(void) {
    static int32_t scratch[RCM_STRIPES_SCRATCH(SENSOR_WIDTH)];
    static uint8_t line[2 * SENSOR_WIDTH];
    rcm_stripes stripes = RCM_STRIPES_INIT(SENSOR_WIDTH);
    stripes.bytes = stripes.step = 2, stripes.mosaic = 1, stripes.highest = 4095;
    stripes.columns = sensor_columns, stripes.gain = SENSOR_GAIN;
    stripes.row = SENSOR_ROW, stripes.scratch = scratch;
    for (uint32_t y = 0; fread(line, sizeof line, 1, stdin); y++) {
        if (rcm_destripe(&stripes, line, y)) return 1;
        fwrite(line, sizeof line, 1, stdout);
    }
    return 0;
}
"""


def mosaic(light, seed=0, stripes=1):
    rng = np.random.default_rng(seed)
    codes = capture(light, NOISE, rng).pixels + stripes * (COLUMNS + rng.normal(0, 3, (SIDE, 1)))
    return np.clip(np.rint(codes), 0, 4095).astype("<u2")


def as_mosaic(data):
    return np.frombuffer(data, "<u2").reshape(-1, SIDE, SIDE)[-1]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("striped")
    flats = [folder / f"flat{n}.raw" for n in range(10)]
    for n, light in enumerate((0, 0, 0, 0, 0.004, 0.02, 0.06, 0.15, 0.4, 0.8)):
        mosaic(vignette(SIDE) * light, n + 1).tofile(flats[n])
    run_rcm("calibrate", *flats, *DUMP, "-o", folder / "p.json").ok()
    mosaic(SCENE).tofile(folder / "scene.raw")
    return folder


def test_an_exported_profile_takes_nine_tenths_of_the_columns_on_a_device(folder, tmp_path):
    need("cc")
    run_rcm("export", "--stripes", folder / "p.json", *LEVELS, "-o", tmp_path / "sensor.h").ok()
    (tmp_path / "main.c").write_text(DEVICE)
    options = "-std=c99", "-Wall", "-Wextra", "-Werror", "-I", INCLUDE
    run("cc", *options, "main.c", SOURCES / "stripes.c", "-o", "main", cwd=tmp_path)
    result = as_mosaic(run(tmp_path / "main", input=mosaic(SCENE).tobytes()).stdout)
    rows, columns = plaid(result, mosaic(SCENE, stripes=0))
    assert np.sqrt(columns) < 0.1 * COLUMNS.std() and rows < 6  # of 9

    options = "--profile", folder / "p.json", "--destripe", "--strength", 0, "--temporal", 1
    run_rcm("denoise", folder / "scene.raw", *DUMP, *options, "-o", tmp_path / "out.raw").ok()
    assert np.array_equal(as_mosaic((tmp_path / "out.raw").read_bytes()), result)


@pytest.mark.parametrize("temporal", [0, 1])
@pytest.mark.parametrize(("how", "share"), [("--profile", 0.01), ("--destripe", 0.35)])
def test_dumps(folder, tmp_path, how, share, temporal):
    options = [how, folder / "p.json"] if how == "--profile" else [how]
    results = []
    for stripes, extra in ((1, options), (0, [])):
        np.array([mosaic(SCENE, n, stripes) for n in range(3)]).tofile(tmp_path / "in.raw")
        files = tmp_path / "in.raw", "-o", tmp_path / "out.raw"
        run_rcm("denoise", *files, *DUMP, *extra, "--temporal", temporal, "--preset", "fast").ok()
        results.append(as_mosaic((tmp_path / "out.raw").read_bytes()))
    assert plaid(*results)[1] < share * COLUMNS.var() + 0.1


@pytest.mark.parametrize("command", ["denoise", "simulate"])
def test_developed_pictures(folder, tmp_path, command):
    mosaic(SCENE, stripes=0).tofile(tmp_path / "plain.raw")
    (tmp_path / "c.json").write_text('{"version": 1, "white_balance": {"exposure": 16}}')
    exposure = ("--exposure", 16) if command == "denoise" else ("--config", tmp_path / "c.json")

    def developed(source, *options):
        run_rcm(command, source, *DUMP, *exposure, *options, "-o", tmp_path / "out.png").ok()
        return read_pages(tmp_path / "out.png")[0].pixels

    ideal = developed(tmp_path / "plain.raw")
    ways = [], ["--destripe"], ["--profile", folder / "p.json"]
    left_in, measured, calibrated = (psnr(developed(folder / "scene.raw", *w), ideal) for w in ways)
    assert left_in + 1 < measured < calibrated


def test_a_profile_of_another_width_is_named(folder, tmp_path):
    mosaic(SCENE)[:, :128].tofile(tmp_path / "in.raw")
    options = "--size", f"128x{SIDE}", *DUMP[2:], "--profile", folder / "p.json"
    result = run_rcm("denoise", tmp_path / "in.raw", *options, "-o", tmp_path / "out.raw").ok()
    assert "256 columns" in result.err


def test_exports_that_are_refused(folder, tmp_path):
    profile, header = ("--stripes", folder / "p.json"), ("-o", tmp_path / "sensor.h")
    run_rcm("export", *profile, *header).refused("--white", status=2)
    run_rcm("export", *LEVELS, *header).refused("--stripes", status=2)
    run_rcm("export", *profile, *LEVELS, "-o", tmp_path / "sensor.c").refused(".h", status=2)
    assert not list(tmp_path.iterdir())
