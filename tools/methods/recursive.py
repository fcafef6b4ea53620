"""Chi and Chan: edge-aware recursive filters with patch distances, and their fusion by SURE."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from rcm.methods import learned
from rcm.methods.noise import Noise
from rcm.methods.planes import OPPONENT, by_tile, mix
from rcm.native import method_recursive

PATCH_RADIUS = 3
MARGIN = 48
PROBE_SIZE = 0.1  # of the noise deviation
FUSION_WIDTH_DB = 1.0
# Noise that is not white is treated as white noise of its strength in these octaves.
WORKING_BANDS = [2, 3]


class Reach(NamedTuple):
    """The distance of equations 5 and 7. Range and dead zone count in noise deviations."""

    spatial: float
    range: float
    dead_zone: float
    patch: float

    def link(self, guide: np.ndarray, lag: int, sigma: float) -> np.ndarray:
        """The feedback a ** d between each row and the one `lag` above it."""
        taps = np.exp(-0.5 * (np.arange(PATCH_RADIUS + 1) / self.patch) ** 2)
        taps /= 2 * taps.sum() - 1
        power = method_recursive.patch_distance(guide, lag, taps.astype(np.float32))
        power -= self.dead_zone * sigma
        # The upper bound keeps the recursion clear of slow subnormal numbers.
        power.clip(0, 12 * self.range * sigma, out=power)
        power *= -math.sqrt(2) / (self.range * sigma)
        power -= math.sqrt(2) * lag / self.spatial
        return np.exp(power, out=power)


def _turn(plane: np.ndarray) -> np.ndarray:
    return plane.T.copy()


class Filters:
    """Both orders for one channel at one noise level, from 15 learned numbers."""

    def __init__(self, parameters: np.ndarray, sigma: float) -> None:
        values = parameters.tolist()
        self.sigma, self.blur = float(sigma), values[0]
        self.rough, self.first, self.third = (Reach(*values[at : at + 4]) for at in (1, 5, 9))
        self.alphas = [alpha / (1 + sum(values[13:])) for alpha in (1, *values[13:])]

    def reference(self, noisy: np.ndarray) -> np.ndarray:
        """The pre-filtered picture on which distances are measured."""
        guide = ndimage.gaussian_filter(noisy, self.blur, radius=PATCH_RADIUS)
        return self._first_order(noisy, guide, self.rough)

    def first_order(self, noisy: np.ndarray, reference: np.ndarray) -> np.ndarray:
        return self._first_order(noisy, reference, self.first)

    def third_order(self, noisy: np.ndarray, reference: np.ndarray) -> np.ndarray:
        for guide in (_turn(reference), reference):
            noisy = _turn(noisy)
            links = [
                alpha * self.third.link(guide, lag, self.sigma)
                for lag, alpha in enumerate(self.alphas, 1)
            ]
            method_recursive.high_order(noisy, np.array(links))
        return noisy

    def both(self, noisy: np.ndarray) -> np.ndarray:
        reference = self.reference(noisy)
        return np.array([self.first_order(noisy, reference), self.third_order(noisy, reference)])

    def risks(self, noisy: np.ndarray, results: np.ndarray) -> np.ndarray:
        """Monte-Carlo SURE: the mean squared errors of `both(noisy)`, without the truth."""
        probe = np.random.default_rng(0).integers(0, 2, noisy.shape, np.int8) * np.float32(2) - 1
        step = PROBE_SIZE * self.sigma
        divergence = ((self.both(noisy + step * probe) - results) * probe).mean(axis=(1, 2)) / step
        return np.square(results - noisy).mean(axis=(1, 2)) + self.sigma**2 * (2 * divergence - 1)

    def fused(self, noisy: np.ndarray) -> np.ndarray:
        """Equations 9 to 11."""
        results = self.both(noisy)
        risks = self.risks(noisy, results)
        # An estimate near or below zero says that the noise is not white, and nothing else.
        decibels = -10 * np.log10(np.maximum(risks, 0.01 * self.sigma**2))
        weights = np.exp(-0.5 * ((decibels - decibels.max()) / FUSION_WIDTH_DB) ** 2)
        return np.tensordot(weights / weights.sum(), results, 1)

    def _first_order(self, noisy: np.ndarray, reference: np.ndarray, reach: Reach) -> np.ndarray:
        for guide in (_turn(reference), reference):
            noisy = _turn(noisy)
            method_recursive.first_order(noisy, reach.link(guide, 1, self.sigma))
        return noisy


def filters_for(channel: int, sigma: float) -> Filters:
    saved = learned.load("recursive")
    ladder = np.log(saved["chroma" if channel else "luma"])
    return Filters(np.exp(learned.at_level(ladder, saved["sigmas"], sigma)), sigma)


def denoise(planes: np.ndarray, noise: Noise, order: int | None) -> np.ndarray:
    """Filters with order 1 or 3, or with the fusion of the two."""
    sigmas = noise.spectrum[:, WORKING_BANDS].mean(axis=1)
    channels = [filters_for(channel, sigma) for channel, sigma in enumerate(sigmas)]

    def smooth(filters: Filters, plane: np.ndarray) -> np.ndarray:
        if order is None:
            return filters.fused(plane)
        run = filters.first_order if order == 1 else filters.third_order
        return run(plane, filters.reference(plane))

    def process(tile: np.ndarray) -> np.ndarray:
        smoothed = np.array(list(map(smooth, channels, mix(OPPONENT, tile))))
        return noise.unclip(mix(OPPONENT.T, smoothed))

    return by_tile(process, planes, MARGIN)
