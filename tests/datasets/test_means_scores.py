"""The floors of the presets paper and tiny on the full sets."""

import numpy as np
import pytest

import rcm
from rcm.bench.samples import clean_pictures, real_pairs
from rcm.scoring import add_white_noise, capped_psnr

FLOORS = {15: {"paper": 32.45, "tiny": 31.5}, 25: {"paper": 29.6, "tiny": 28.3}}


@pytest.fixture(scope="module")
def cbsd68(data):
    return list(clean_pictures(data / "test/cbsd68"))


def with_noise(pictures, sigma):
    return [(add_white_noise(clean, sigma, index), clean) for index, clean in pictures]


def score(pairs, **settings):
    return np.mean([capped_psnr(rcm.denoise(a, **settings), b) for a, b in pairs])


@pytest.mark.parametrize("sigma", FLOORS)
def test_white_noise(cbsd68, sigma):
    pairs = with_noise(cbsd68, sigma)
    for preset, floor in FLOORS[sigma].items():
        assert score(pairs, preset=preset, sigma=sigma) >= floor


@pytest.mark.parametrize("preset", ["paper", "tiny"])
def test_integers_cost_little_against_the_float_twin(cbsd68, preset):
    pairs = with_noise(cbsd68[::17], 15)
    whole, real = (score(pairs, preset=preset, sigma=15, engine=e) for e in ("firmware", "float"))
    assert abs(whole - real) <= 0.05


@pytest.mark.parametrize("preset", ["paper", "tiny"])
def test_blind_use_cleans_camera_noise_and_spares_clean_pictures(data, preset):
    assert score(real_pairs(data / "test/cc15"), preset=preset) >= 35.5  # 33.41 as they come
    clean = clean_pictures(data / "test/kodak24")
    assert score(((picture, picture) for _, picture in clean), preset=preset) >= 45
