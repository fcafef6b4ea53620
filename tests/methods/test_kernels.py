"""The compiled loops and the transforms, against the papers' equations written plainly."""

import numpy as np
import pytest
from scipy import ndimage

from rcm.methods.liu import field
from rcm.methods.liu.segments import Segments
from rcm.methods.multiscale import Pyramid
from rcm.methods.noise import unclip
from rcm.methods.recursive import filters_for
from rcm.methods.yue.blocks import COSINES, WAVELET
from rcm.native import method_blocks, method_local, method_recursive
from support import photograph


def uniform(*shape):
    return np.random.default_rng(shape).random(shape, np.float32)


def test_patch_distance_is_a_windowed_mean_of_differences():
    guide, window = uniform(9, 7), [0.25, 0.5, 0.25]
    expected = np.abs(guide[2:] - guide[:-2])
    for axis in (0, 1):
        expected = ndimage.correlate1d(expected, window, axis, mode="nearest")
    distance = method_recursive.patch_distance(guide, 2, np.float32(window[1:]))
    np.testing.assert_allclose(distance[2:], expected, atol=1e-6)


def test_first_order_follows_equation_1_both_ways():
    plane, link = np.float32([[0], [8], [4]]), np.float32([[0], [0.5], [0.25]])
    method_recursive.first_order(plane, link)
    assert plane.ravel().tolist() == [2, 4, 4]


def test_third_order_is_the_ratio_of_equation_8():
    plane, links = uniform(8, 1), uniform(3, 8, 1) / 3
    feedback = sum(np.diag(links[lag - 1, lag:, 0], -lag) for lag in (1, 2, 3))
    expected = plane
    for direction in (feedback, feedback.T):
        response = np.linalg.inv(np.eye(8) - direction)
        expected = response @ expected / response.sum(axis=1, keepdims=True)
    method_recursive.high_order(plane, links)
    np.testing.assert_allclose(plane, expected, atol=1e-6)


def test_sure_predicts_the_true_error():
    clean = photograph("camera", 256).astype(np.float32)
    noisy = clean + 20 * np.random.default_rng(1).standard_normal(clean.shape, np.float32)
    filters = filters_for(0, 20)
    results = filters.both(noisy)
    truth = np.square(results - clean).mean(axis=(1, 2))
    np.testing.assert_allclose(filters.risks(noisy, results), truth, rtol=0.1)


def test_the_pyramid_loses_only_its_low_pass_residue():
    picture, pyramid = uniform(101, 128) - 0.5, Pyramid(101, 128)
    bands = list(pyramid.bands(picture))
    assert [band.shape[1] for band in bands] == [128, 128, 64, 32, 16]
    assert np.std(picture - pyramid.picture(bands)) < 0.07 * picture.std()
    np.testing.assert_allclose([band.std() for band in bands], picture.std(), rtol=0.15)


@pytest.mark.parametrize("basis", [WAVELET, COSINES])
def test_collaborative_filtering_without_noise_changes_nothing(basis):
    noisy, level = uniform(2, 9, 21), np.full((2, 2, 14), 1e-6, np.float32)
    for pilot in (None, noisy):
        result = method_blocks.collaborate(noisy, pilot, level, basis, 4, 8)
        np.testing.assert_allclose(result, noisy, atol=1e-4)


def test_block_matching_finds_the_sixteen_nearest():
    guide, values = uniform(20, 20), uniform(17, 17, 1)
    blocks = np.lib.stride_tricks.sliding_window_view(guide, (4, 4))
    distances = np.square(blocks[4:13, 4:12] - blocks[8, 8]).sum(axis=(2, 3))
    expected = values[4:13, 4:12].ravel()[np.argsort(distances, axis=None)[:16]].mean()
    assert method_blocks.group_means(guide, values, 4)[8, 8, 0] == pytest.approx(expected)


def test_bilateral_weighs_by_distance_and_difference():
    plane = uniform(5, 5)
    y, x = np.indices(plane.shape) - 2
    weights = np.exp(-(x**2 + y**2) / 2 - (plane - plane[2, 2]) ** 2 / (2 * 0.3**2))
    result = method_local.bilateral(plane, np.full_like(plane, 0.3), 1)
    assert result[2, 2] == pytest.approx(np.average(plane, weights=weights), abs=0.002)


def test_neighbour_correlation_is_the_best_in_the_window():
    vectors = uniform(6, 7, 7) - 0.5
    products = np.abs(np.einsum("kyx,k->yx", vectors, vectors[:, 3, 3]))
    products[3, 3] = 0
    assert method_local.neighbour_correlation(vectors, 3)[3, 3] == pytest.approx(products.max())


def test_segments_fit_ramps_and_restore_a_soft_edge():
    ramp = np.indices((48, 48), np.float32).sum(axis=0)[None]
    np.testing.assert_allclose(Segments(ramp, 16, 20, 1).affine_fit(ramp), ramp, atol=0.01)
    sharp = np.where(np.indices((48, 48))[1:] < 24, np.float32(50), np.float32(200))
    soft = ndimage.gaussian_filter(sharp, (0, 1.5, 1.5), truncate=3)
    restored = Segments(sharp, 24, 20, 0).blur_boundaries(sharp, soft)
    assert np.abs(restored - soft).mean() < 0.05 * np.abs(sharp - soft).mean()


def test_the_field_solver_reaches_the_exact_minimum():
    estimate, weights = 100 * uniform(1, 1, 12), np.full((2, 1, 12), 3, np.float32)
    steps = np.diff(np.eye(12), axis=0)
    exact = np.linalg.solve(np.eye(12) + 3 * steps.T @ steps, estimate.ravel())
    solution = field.smooth(estimate, np.ones((1, 1, 1, 12), np.float32), weights)
    np.testing.assert_allclose(solution.ravel(), exact, atol=0.01)


def test_unclip_inverts_the_mean_of_clipped_noise():
    levels = np.array([5.0, 30, 128, 245])
    noise = np.random.default_rng(0).normal(0, 30, (100_000, 1))
    np.testing.assert_allclose(unclip((levels + noise).clip(0, 255).mean(0), 30), levels, atol=0.5)
