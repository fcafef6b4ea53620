"""The floors of the presets fast and best on the full sets."""

import numpy as np
import pytest

import rcm
from rcm.bench.samples import clean_pictures, real_pairs
from rcm.scoring import add_white_noise, capped_psnr

PRESETS = ("fast", "best")
WHITE = {
    ("cbsd68", 15): (32.9, 33.25),
    ("cbsd68", 25): (30.2, 30.55),
    ("cbsd68", 50): (26.6, 27.0),
    ("set12", 25): (28.95, 29.5),
}
REAL = {"cc15": (36.9, 37.4), "polyu": (37.2, 37.5), "sidd": (33.0, 33.8)}


def score(pairs, **settings):
    return np.mean([capped_psnr(rcm.denoise(a, **settings), b) for a, b in pairs])


@pytest.mark.parametrize(("name", "sigma"), WHITE)
def test_white_noise_known_and_blind(data, name, sigma):
    pictures = clean_pictures(data / "test" / name)
    pairs = [(add_white_noise(clean, sigma, index), clean) for index, clean in pictures]
    for preset, floor in zip(PRESETS, WHITE[name, sigma], strict=True):
        known = score(pairs, preset=preset, sigma=sigma)
        assert known >= floor
        assert score(pairs, preset=preset) >= known - 0.2


@pytest.mark.parametrize("name", REAL)
def test_real_noise_blind(data, name):
    pairs = list(real_pairs(data / "test" / name))
    for preset, floor in zip(PRESETS, REAL[name], strict=True):
        assert score(pairs, preset=preset) >= floor


def test_clean_pictures_are_spared(data):
    pairs = [(picture, picture) for _, picture in clean_pictures(data / "test/kodak24")]
    assert min(score(pairs, preset=preset) for preset in PRESETS) >= 45
