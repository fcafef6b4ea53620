"""Threads work on bands, and change no byte."""

import multiprocessing

import numpy as np
import pytest

import rcm


def noise(*shape):
    return np.random.default_rng(0).integers(90, 170, shape, np.uint8)


@pytest.mark.parametrize("channels", [(), (3,)])
@pytest.mark.parametrize("preset", ["fast", "best"])
def test_bands_deeper_than_their_halo_give_the_models_bytes(preset, channels):
    picture = noise(701, 40, *channels)
    expected = rcm.denoise(picture, preset=preset, sigma=25, engine="model")
    for threads in (1, 2, 3, 64):
        result = rcm.denoise(picture, preset=preset, sigma=25, threads=threads)
        assert np.array_equal(result, expected)


def in_two_threads():
    return rcm.denoise(noise(200, 40), preset="fast", sigma=25, threads=2)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_gets_threads_of_its_own():
    expected = in_two_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(in_two_threads).get(60), expected)
