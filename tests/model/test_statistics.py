"""What the noise statistics see, and what must not fool them."""

import numpy as np
import pytest
from scipy import ndimage

from rcm.model import statistics


def noise(sigma, seed=0, shape=(256, 256)):
    return np.random.default_rng(seed).normal(0, sigma, shape)


def measure(*planes):
    return statistics.measure([np.rint(np.clip(p, 0, 255)).astype(np.int32) << 6 for p in planes])


def by_scale(*planes):
    return statistics.deviations(measure(*planes))[0]


@pytest.mark.parametrize("sigma", [2, 10, 30])
def test_white_noise_reads_the_same_at_every_lag(sigma):
    assert by_scale(128 + noise(sigma)) == pytest.approx(sigma, rel=0.07)


def test_chroma_is_measured_apart_from_luma():
    planes = 128 + noise(4), 128 + noise(12, 1), 128 + noise(12, 2)
    assert by_scale(*planes).mean(axis=1) == pytest.approx([4, 12], rel=0.07)
    assert [len(measure(*planes[:n])) for n in (1, 3)] == list(statistics.FEATURES.values())


def test_smoothed_noise_grows_with_the_lag():
    (lags,) = by_scale(128 + ndimage.gaussian_filter(noise(40), 1.5))
    assert lags[0] < lags[1] < lags[2] and lags[3] > 4 * lags[0]


def test_noise_is_measured_by_brightness():
    shades, sigmas = np.repeat([25, 65, 125, 200], 128), [3, 8, 5, 2]
    picture = shades + noise(1, shape=(512, 512)) * np.repeat(sigmas, 128)
    assert statistics.deviations(measure(picture))[1] == pytest.approx(sigmas, rel=0.1)


@pytest.mark.parametrize("distraction", ["border", "clipped", "ramp", "bars"])
def test_the_scene_does_not_move_the_reading(distraction):
    picture = 128 + noise(8)
    if distraction == "border":
        picture = np.pad(picture, ((90, 90), (0, 0)), constant_values=16)
    elif distraction == "clipped":
        picture[:128] += 130
    else:
        picture += np.linspace(-80, 80, 256) if distraction == "ramp" else np.arange(256) % 5 * 15
    assert by_scale(picture) == pytest.approx(8, rel=0.08)


def test_a_black_frame_still_shows_its_clipped_noise():
    assert by_scale(noise(20)).min() > 9


@pytest.mark.parametrize("shape", [(1, 1), (14, 500), (500, 23), (32, 32)])
def test_a_tiny_frame_is_not_measured(shape):
    assert measure(128 + noise(8, shape=shape)) is None


def test_flat_graphics_have_no_noise():
    assert measure(np.kron(128 + noise(60, shape=(12, 12)), np.ones((23, 23)))) is None


def test_dither_is_not_noise():
    assert measure(255 * (noise(1) > 0)) is None
