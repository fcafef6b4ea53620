import json
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from rcm.developing.naming import isos_in_paths
from rcm.model.errors import RcmError
from rcm.noise.calibration.fit import Capture, calibrate
from rcm.noise.profile import GENERIC_PROFILE, RawNoise, load_profile
from rcm.scenes import PHOTOGRAPHS, photograph
from rcm.studies.sensor.electrons import light_of
from rcm.synthesis.mosaic import LINEAR_LIGHT
from support import run_rcm
from support.sensors import capture, vignette, write_dng

SPAN = 4095 - 256
LINES = np.array([[2.2, 19], [2.0, 16], [1.8, 18]]) / [SPAN, SPAN**2]
GAUSSIAN, MIXTURE = RawNoise(LINES, LINES, 1), RawNoise(LINES, 3 * LINES, 0.9)
HIGH_ISO = RawNoise.gaussian_only(4 / SPAN, (12 / SPAN) ** 2)
EXPOSURES = (0, 0.004, 0.02, 0.06, 0.15, 0.4, 0.8, 1.3)
DUMP = ("--size", "256x256", "--format", "SRGGB12", "--black", 256)


def with_hot_pixels(raw):
    rng = np.random.default_rng(5)
    places = rng.choice(raw.pixels.size, raw.pixels.size // 1000)
    raw.pixels.flat[places] = rng.integers(0, 4096, len(places))
    return raw


def fit(lights, noise, **sensor):
    rng = np.random.default_rng(1)
    return calibrate(
        [Capture.of(with_hot_pixels(capture(x, noise, rng, **sensor))) for x in lights]
    )


def scene(name):
    return LINEAR_LIGHT[photograph(name)] * [0.5, 1, 0.6]


def assert_recovers(found, true, within):
    assert found.shot == pytest.approx(true.shot, rel=within)
    assert found.read == pytest.approx(true.read, rel=within)


@pytest.mark.parametrize(
    "sensor",
    [{}, {"black": 0, "white": SPAN}, {"pattern": "GBRG"}],
    ids=["pedestal", "clipped at black", "another order"],
)
def test_flat_fields_give_both_lines_within_3_percent(sensor):
    found = fit([vignette(768) * exposure for exposure in EXPOSURES], GAUSSIAN, **sensor)
    assert found.used == {"flat field": 8} and found.noise.alpha > 0.995
    assert_recovers(found.noise, GAUSSIAN, 0.03)


def test_flat_fields_give_the_mixture_despite_uneven_pixel_gains():
    gains = np.random.default_rng(0).normal(1, 0.01, (1024, 1024, 1))
    found = fit([vignette(1024) * gains * exposure for exposure in EXPOSURES], MIXTURE).noise
    assert_recovers(found, MIXTURE, 0.03)
    assert found.alpha == pytest.approx(0.9, abs=0.01)
    assert found.gaussian == pytest.approx(MIXTURE.gaussian, rel=0.03)
    assert found.laplace == pytest.approx(MIXTURE.laplace, rel=0.1)


def test_a_flickering_burst_of_any_scene_will_do():
    found = fit([scene("astronaut") * gain for gain in (1, 1.01, 0.99, 1, 1.005, 1)], MIXTURE)
    assert found.used == {"burst": 6}
    assert_recovers(found.noise, MIXTURE, 0.05)


@pytest.mark.parametrize(
    ("name", "pattern"), [("astronaut", "RGGB"), ("coffee", "BGGR"), ("motorcycle_left", "MONO")]
)
def test_one_picture_gives_both_lines_within_15_percent(name, pattern):
    found = fit([scene(name)], HIGH_ISO, pattern=pattern)
    assert found.used == {"picture": 1}
    assert_recovers(found.noise, HIGH_ISO, 0.15)


@pytest.mark.parametrize("name", PHOTOGRAPHS)
def test_one_picture_at_iso_400_is_within_15_percent_or_marked(name):
    """The coffee's own noise is more than that share. `scene` is more vivid than a sensor."""
    noise = GENERIC_PROFILE.raw_at(400)
    natural, vivid = (fit([light], noise) for light in (light_of(photograph(name)), scene(name)))
    close = pytest.approx(noise.shot, rel=0.15)
    assert natural.noise.shot == close or (name == "coffee" and not natural.trusted)
    assert vivid.noise.shot == close or not vivid.trusted


@pytest.mark.parametrize(("pattern", "trusted"), [("RGGB", True), ("MONO", False)])
def test_grain_is_told_from_noise_by_colour_or_else_doubted(pattern, trusted):
    rng, noise = np.random.default_rng(0), GENERIC_PROFILE.raw_at(400)
    white, soft = rng.normal(0, 1, (2, 512, 512))
    grain = 0.035 * white + 0.08 * ndimage.gaussian_filter(soft, 1.5)
    light = (np.geomspace(0.02, 0.6, 512) * np.exp(grain))[..., None] * [0.5, 1, 0.6]
    found = fit([light], noise, pattern=pattern)
    assert found.trusted == trusted
    assert (found.noise.shot == pytest.approx(noise.shot, rel=0.15)) == trusted


def write_flats(folder, noise, exposures=EXPOSURES):
    folder.mkdir()
    rng = np.random.default_rng(0)
    for number, exposure in enumerate(exposures):
        capture(vignette(256) * exposure, noise, rng).pixels.tofile(folder / f"{number}.raw")
    return folder


def test_the_command_groups_captures_by_iso_and_draws_the_fit(tmp_path):
    folders = [write_flats(tmp_path / f"ISO_{100 * k}", MIXTURE.amplified(k)) for k in (1, 4)]
    output, plot = tmp_path / "p.json", tmp_path / "fit.svg"
    report = run_rcm("calibrate", *folders, *DUMP, "-o", output, "--plot", plot, "--json").json()
    assert report["profile"] == json.loads(output.read_text())
    profile = load_profile(output)
    assert profile.isos == [100, 400] and "ISO 400" in plot.read_text()
    assert_recovers(profile.at(400), MIXTURE.amplified(4), 0.08)
    assert profile.white_balance == pytest.approx([2, 1, 1 / 0.6], rel=0.02)


def test_the_command_measures_or_imports_a_dng(tmp_path):
    raw = capture(scene("astronaut"), HIGH_ISO, np.random.default_rng(0))
    tags = [(51041, "d", 2, (0.5, 0.25))]
    path = write_dng(tmp_path / "a.dng", raw.pixels, black=raw.black, iso=800, tags=tags)
    output = tmp_path / "p.json"
    assert "picture (1)" in run_rcm("calibrate", path, "-o", output).ok().out
    assert load_profile(output).noise[800].shot == pytest.approx(HIGH_ISO.shot, rel=0.15)
    run_rcm("calibrate", path, "--import", "-o", output).ok()
    assert load_profile(output).noise[800].shot.tolist() == [0.5] * 3


def test_a_forgotten_black_level_is_noticed(tmp_path):
    flats = write_flats(tmp_path / "flats", GAUSSIAN)
    result = run_rcm("calibrate", flats, *DUMP[:4], "--iso", 100, "-o", tmp_path / "p.json").ok()
    assert "vanishes near code 24" in result.err


def test_too_high_a_black_level_is_noticed_and_not_taken_for_several_gains(tmp_path):
    flats = write_flats(tmp_path / "iso100", GAUSSIAN)
    result = run_rcm("calibrate", flats, *DUMP[:5], 300, "-o", tmp_path / "p.json").ok()
    assert "near code 256; check --black" in result.err


@pytest.mark.parametrize(("exposures", "words"), [((0, 0), "too alike"), ((9, 9), "clipped")])
def test_captures_that_tell_too_little_are_refused(tmp_path, exposures, words):
    flats = write_flats(tmp_path / "iso100", GAUSSIAN, exposures)
    run_rcm("calibrate", flats, *DUMP, "-o", tmp_path / "p.json").refused(words)
    run_rcm("calibrate", flats, *DUMP, "-o", flats / "0.raw").refused("input too", status=2)
    assert not (tmp_path / "p.json").exists()


def test_folders_named_by_gain_are_fitted_apart(tmp_path):
    folders = [write_flats(tmp_path / f"gain{k}", GAUSSIAN.amplified(k)) for k in (1, 8, 32)]
    run_rcm("calibrate", *folders, *DUMP, "-o", tmp_path / "p.json").ok()
    profile = load_profile(tmp_path / "p.json")
    assert profile.isos == [100, 800, 3200]
    assert_recovers(profile.at(800), GAUSSIAN.amplified(8), 0.08)


@pytest.mark.parametrize(
    ("name", "iso"),
    [
        ("Gain_8x/a.raw", 800),
        ("gain1.5/a.raw", 150),
        ("a_gain2p5.raw", 250),
        ("gain4.raw", 400),
        ("analogue_gain=16/a.raw", 1600),
        ("16x_gain/a.raw", 1600),
        ("gain_20dB/a.raw", 1000),
        ("gain0db/a.raw", 100),
        ("gain8/dark/a.raw", 800),
        ("gain8/iso640_a.raw", 640),
        ("800ISO/a.raw", 800),
        ("12_iso800.raw", 800),
        ("bargain8/a.raw", None),
        ("gain0/a.raw", None),
    ],
)
def test_names_state_an_iso(name, iso):
    paths = [Path("/iso3200/flats") / each for each in (name, "other/b.raw")]
    assert isos_in_paths(paths) == [iso, None]


@pytest.mark.parametrize("gains", [(1, 8, 32), (1, 2), (1, 1, 1, 4)])
def test_a_group_of_several_gains_is_refused(tmp_path, gains):
    folders = [
        write_flats(tmp_path / f"set{n}", GAUSSIAN.amplified(k), np.array(EXPOSURES) * 0.9**n)
        for n, k in enumerate(gains)
    ]
    run_rcm("calibrate", *folders, *DUMP, "-o", tmp_path / "p.json").refused("no one line", "gain8")
    assert not (tmp_path / "p.json").exists()


@pytest.mark.parametrize("light", [scene("astronaut"), vignette(256) * 0.3], ids=["scene", "flat"])
def test_equal_exposures_at_two_gains_are_no_burst(light):
    rng = np.random.default_rng(0)
    captures = [Capture.of(capture(light, GAUSSIAN.amplified(k), rng)) for k in (1, 8)]
    with pytest.raises(RcmError, match="no one line"):
        calibrate(captures)


@pytest.mark.parametrize(("grain", "trusted"), [(0, True), (0.1, False)])
def test_a_fit_that_detail_may_have_spoilt_is_marked(tmp_path, grain, trusted):
    rng = np.random.default_rng(0)
    sand = ndimage.gaussian_filter(rng.normal(0, 1, (512, 512)), 0.45)
    raw = capture(np.geomspace(0.005, 0.6, 512) * np.exp(grain * sand / sand.std()), GAUSSIAN, rng)
    path = write_dng(tmp_path / "a.dng", raw.pixels, black=raw.black, iso=400)
    report = run_rcm("calibrate", path, "-o", tmp_path / "p.json", "--json").json()
    assert report["fits"][0]["trusted"] == trusted
    assert any("do not trust" in notice for notice in report["notices"]) != trusted
    assert (report["fits"][0]["G"]["shot"] == pytest.approx(2 / SPAN, rel=0.15)) == trusted
