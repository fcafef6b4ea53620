"""Stripes go from pictures and video, and scenes that look like them stay."""

import numpy as np
import pytest

import rcm
from rcm.engine import FORMATS, Denoiser, Settings
from rcm.model import stripes
from rcm.model.formats import pack, unpack
from rcm.model.stripes import StripeControls
from rcm.native import firmware
from rcm.pictures import read_pages, write_picture
from rcm.scoring import psnr
from support import run_rcm
from support.photographs import photograph
from support.stripes import plaid, striped

CLEAN = photograph("camera", 320, 384)
Y, X = np.indices(CLEAN.shape)
LOOKALIKES = {
    "a horizon": 80 + 80 * (Y > 150),
    "a faint horizon": 100 + 6 * (Y > 150),
    "a gradient": 40 + Y // 2,
    "blinds": 100 + 60 * (Y % 8 < 4),
    "faint fine blinds": 100 + 6 * (Y % 3 < 1),
    "soft blinds": 100 + 30 * np.sin(Y / 1.9),
    "blinds in perspective": 100 + 40 * (np.sin(Y * Y / 800 + Y / 5) > 0),
    "blinds over a scene": CLEAN * (1 - 0.3 * (Y % 8 < 4)),
    "a fence": np.where(X % 13.7 < 4, 40, CLEAN),
    "a grid": 100 + 40 * (Y % 10 < 2) + 40 * (X % 14 < 3),
}


def destriped(picture):
    return rcm.denoise(picture, strength=0, destripe=True)


@pytest.mark.parametrize("sigma", [8, None])
def test_a_picture_gains_most_of_what_stripes_cost(sigma):
    noisy, plain = striped(CLEAN), striped(CLEAN, row=0, column=0)
    left_in, without = (psnr(rcm.denoise(z, sigma=sigma), CLEAN) for z in (noisy, plain))
    assert psnr(rcm.denoise(noisy, sigma=sigma, destripe=True), CLEAN) > (left_in + without) / 2


@pytest.mark.parametrize("name", ["camera", "astronaut", "coffee", "rocket"])
def test_a_picture_without_stripes_is_left_alone(name):
    clean = photograph(name, 256)
    noisy = np.clip(clean + np.random.default_rng(0).normal(0, 8, clean.shape), 0, 255)
    assert np.array_equal(destriped(noisy.astype(np.uint8)), noisy.astype(np.uint8))
    assert psnr(destriped(clean), clean) > 55


@pytest.mark.parametrize("name", LOOKALIKES)
def test_scenes_that_look_like_stripes_are_unharmed(name):
    clean = np.rint(LOOKALIKES[name]).astype(np.uint8)
    plain, noisy = striped(clean, row=0, column=0), striped(clean)
    assert psnr(destriped(plain), plain) > 55
    before, after = plaid(noisy, plain), plaid(destriped(noisy), plain)
    assert sum(after) < 0.6 * sum(before) and max(np.divide(after, before)) < 1


@pytest.mark.parametrize("shared", [True, False])
def test_rgb_with_stripes_in_common_or_apart(shared):
    clean = photograph("chelsea", 288)
    rng = np.random.default_rng(0)
    plain = np.clip(clean + rng.normal(0, 6, clean.shape), 0, 255).astype(np.uint8)
    noisy = np.dstack([striped(plain[..., n], 1 if shared else n, sigma=0) for n in range(3)])
    result = destriped(noisy)
    assert all(sum(plaid(result[..., n], plain[..., n])) < 4.5 for n in range(3))  # of 18


def test_a_thermal_picture_in_a_few_codes_of_16_bits():
    noisy, plain = (
        30000 + 4 * striped(CLEAN, sigma=2, row=0, column=size).astype(np.uint16) for size in (6, 0)
    )
    rows, columns = plaid(destriped(noisy), plain)
    assert rows < 0.5 and columns < 0.15 * plaid(noisy, plain)[1]


def test_clipped_and_blank_areas_get_no_stripes():
    noisy = striped(CLEAN)
    noisy[:40], noisy[100:180, 50:250] = 16, 255
    result = destriped(noisy)
    assert np.all(result[:40] == 16) and np.all(result[100:180, 50:250] == 255)
    assert plaid(result[180:], CLEAN[180:])[1] < plaid(noisy[180:], CLEAN[180:])[1] / 2


@pytest.mark.parametrize("shape", [(1, 1), (1, 99), (99, 1), (3, 40, 3), (40, 33, 4), (64, 64, 2)])
@pytest.mark.parametrize("level", [0, 90, None])
def test_small_and_even_pictures(shape, level):
    picture = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    picture = picture if level is None else np.full_like(picture, level)
    results = [destriped(picture), *rcm.denoise_video([picture] * 2, strength=0, destripe=True)]
    assert all(np.array_equal(result, picture) for result in results)


def test_video_gains_and_threads_do_not_matter():
    clean = np.array([photograph("camera")[100:292, 3 * n : 3 * n + 256] for n in range(10)])

    def run(**settings):
        return np.array(list(rcm.denoise_video(striped(clean), preset="fast", sigma=8, **settings)))

    result = run(destripe=True, threads=1)
    assert psnr(result, clean) > psnr(run(), clean) + 0.7
    assert np.array_equal(result, run(destripe=True, threads=3))
    assert np.array_equal(
        run(destripe=True, temporal=0)[4],
        rcm.denoise(striped(clean)[4], preset="fast", sigma=8, destripe=True),
    )


def test_the_firmware_learns_columns_from_nothing_and_leaves_a_fence():
    scene = np.tile(photograph("camera")[:320], 2)
    clean = np.array([scene[:, 5 * n : 5 * n + 256] for n in range(30)])
    clean[..., 40::24] = 245
    noisy, learned = striped(clean, row=0), stripes.nothing_learned(256)
    for frame in noisy:
        firmware.destripe(frame, 0, StripeControls(0, 255, column=3 * 256), learned)
    assert plaid(noisy[-1], striped(clean, row=0, column=0)[-1])[1] < 2.2  # of 9


@pytest.mark.parametrize("name", ["a horizon", "a gradient", "blinds"])
def test_the_firmware_removes_rows_as_they_pass(name):
    noisy, plain = (striped(LOOKALIKES[name], row=size, column=0) for size in (3, 0))
    firmware.destripe(noisy, 0, StripeControls(0, 255, row=3 * 256), None)
    assert plaid(noisy, plain)[0] < (7 if name == "blinds" else 2.5)  # of 9


@pytest.mark.parametrize("name", ["GREY", "BGRX", "RGB565", "UYVY", "P010", "SGRBG12"])
@pytest.mark.parametrize("temporal", [0, 1])
def test_formats_lose_their_stripes_alike_in_both_engines(name, temporal):
    form, width, height = FORMATS[name], 193, 96
    shapes = [(height, width)] + [(height // form.subsampling[0], 97)] * 2 * form.is_yuv
    scenes = [np.full(shape, 120) for shape in shapes * (3 if form.is_rgb else 1)]
    components = [
        striped(scene, n, 5, 8, 8).astype(int) << form.bits - 8 for n, scene in enumerate(scenes)
    ]
    frame, results = pack(form, components), []
    for engine in ("firmware", "model"):
        settings = Settings("fast", strength=0, destripe=True, temporal=temporal, engine=engine)
        denoise = Denoiser(form, width, height, settings)
        results.append([denoise(frame) for _ in range(2)][-1])
    assert all(map(np.array_equal, *results))
    for before, after in zip(components, unpack(form, results[0], width), strict=True):
        assert sum(plaid(after, 0)) < 0.3 * sum(plaid(before, 0))


def test_the_command(tmp_path):
    source, target = tmp_path / "in.png", tmp_path / "out.png"
    write_picture(source, striped(CLEAN))
    assert run_rcm("denoise", source, "-o", target, "--destripe").ok().err == ""
    assert np.array_equal(read_pages(target)[0].pixels, rcm.denoise(striped(CLEAN), destripe=True))
    for other in (["--method", "rf"], ["--skip-clean"]):
        run_rcm("denoise", source, "-o", target, "--destripe", *other).refused("drop", status=2)
