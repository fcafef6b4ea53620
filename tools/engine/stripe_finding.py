"""Measures stripes in a whole picture: their size, and each line's offset.

Two neighbouring rows differ by the scene, and by a step that is the same all along them. That step
is taken from where the scene is calm. Offsets that are independent from row to row explain part of
the steps, and the rest is the scene's. Columns are the same, transposed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import solveh_banded
from scipy.ndimage import maximum_filter, minimum_filter, uniform_filter1d

from rcm.model.fixed import Array
from rcm.model.stripes import MOST_CLIPPED, SEGMENT

MOST_SEGMENTS = 128
LEAST_SEGMENTS, LEAST_STEPS = 2, 24
ROUNDS = 4
NEARBY_LINES, SLOPE_LINES = 5, 31
ERROR_MARGIN = 2  # neighbouring segments share some of their scene
LEAST_CONTRAST = 0.6  # of the stripes' variance over a step's error, for them to count
EDGE_SIGMAS = 4
PEAK_POWER = 12  # times what stripes give at a frequency: blinds, or a fence
MEDIAN_SQUARE = 0.455  # of a standard normal
BLANK_SIDE = 9


@dataclass(frozen=True, eq=False)
class Found:
    size: float  # the offsets' deviation, in codes
    offsets: Array


@dataclass(frozen=True, eq=False)
class _Steps:
    """From each line to the next of its colours."""

    values: Array
    errors: Array  # their variances; infinite where nothing is seen

    def less_slope(self, errors: Array, explained: Array | float = 0) -> Array:
        """Shading gives many lines the same step, which stripes never do."""
        sums = np.array([(self.values - explained) / errors, 1 / errors])
        for _ in range(2):
            sums = uniform_filter1d(sums, SLOPE_LINES)
        return self.values - sums[0] / np.maximum(sums[1], 1e-12)


def _steps(lines: Array, unclipped: Array) -> _Steps:
    length = max(SEGMENT, lines.shape[1] // MOST_SEGMENTS & ~1)
    count = lines.shape[1] // length

    def segments(plane: Array) -> Array:
        return plane[:, : count * length].reshape(len(plane), count, length)

    def nearby(values: Array) -> Array:
        return np.maximum(uniform_filter1d(values, NEARBY_LINES, axis=0), 0)

    differences = np.diff(segments(lines), axis=0)
    steps = np.einsum("ijk->ij", differences).astype(float) / length
    energy = np.einsum("ijk,ijk->ij", differences, differences).astype(float) / length
    usable = np.count_nonzero(segments(unclipped), axis=2) >= length * (1 - MOST_CLIPPED / SEGMENT)
    voting = usable[1:] & usable[:-1] & (maximum_filter(energy, (BLANK_SIDE, 1)) > 0)
    # Rounding to whole codes is noise too.
    noise = (nearby(energy - steps**2) + 1 / 6) / length
    weights = voting / noise**2
    for _ in range(ROUNDS + 1):
        total = np.maximum(weights.sum(axis=1), 1e-30)
        agreed = np.einsum("ij,ij->i", weights, steps) / total
        strays = (steps - agreed[:, None]) ** 2
        weights = voting / (0.2 * noise + 0.7 * nearby(strays) + 0.3 * strays)
    seen = np.count_nonzero(voting, axis=1) >= LEAST_SEGMENTS
    return _Steps(agreed * seen, np.where(seen, ERROR_MARGIN / total, np.inf))


def _response(count: int) -> Array:
    """The power that offsets of variance 1 give their steps, at evenly spaced frequencies."""
    return 2 - 2 * np.cos(np.pi * np.arange(count) / count)


def _size(chains: list[_Steps], width: int) -> float:
    """Stripes are in most lines and at most frequencies. Horizons and blinds fail one test each."""
    squares, powers, errors = [], [], []
    for steps in chains:
        seen = np.isfinite(steps.errors)
        if np.count_nonzero(seen) < LEAST_STEPS:
            return 0.0
        values = steps.values[seen] - np.median(steps.values[seen])
        squares.append(values**2 / (2 * MEDIAN_SQUARE))
        limit = EDGE_SIGMAS * np.sqrt(2 * np.median(squares[-1]))
        window = np.sin(np.pi * (np.arange(len(values)) + 0.5) / len(values))
        spectrum = np.abs(np.fft.rfft(np.clip(values, -limit, limit) * window)) ** 2
        fine = slice(len(spectrum) // 3, None)
        unit = _response(len(spectrum))[fine] * np.sum(window**2) * np.log(2)
        powers.append(spectrum[fine] / unit)
        errors.append(steps.errors[seen])
    by_line, by_frequency, error = (np.median(np.concatenate(x)) for x in (squares, powers, errors))
    # Stripes must show in the calm lines too, where a scene's own steps are small.
    calm = np.concatenate(squares)[np.concatenate(errors) <= error]
    by_line = min(by_line, 1.5 * np.median(calm))
    variance = min(by_line, by_frequency) - error / 4
    chance = 1 + 128 / width + 64 / len(errors[0])  # which plays a larger part in a small picture
    return float(np.sqrt(variance)) if variance > LEAST_CONTRAST * chance * error else 0.0


def _without_patterns(steps: _Steps, size: float) -> _Steps:
    """Takes out what is periodic, and doubts the steps where that is strong or there is an edge."""
    values = steps.values
    is_edge = values**2 > EDGE_SIGMAS**2 * max(2 * size**2, np.median(values**2) / MEDIAN_SQUARE)
    spectrum = dct(values * ~is_edge, norm="ortho")
    chance = size**2 * _response(len(values)) + np.median(steps.errors)
    periodic = idct(spectrum * (spectrum**2 > PEAK_POWER * chance), norm="ortho")
    doubt = is_edge * values**2 + np.abs(uniform_filter1d(periodic**2, NEARBY_LINES)) / 4
    return _Steps(values - periodic, steps.errors + doubt)


def _offsets(steps: _Steps, size: float) -> Array:
    """The likeliest, by least squares. A step that they fail to explain is an edge, and let go."""
    values, errors = steps.values, steps.errors
    for _ in range(ROUNDS):
        weights = np.pad(1 / errors, 1)
        bands = [1 / size**2 + weights[:-1] + weights[1:], -weights[1:]]
        offsets = solveh_banded(bands, -np.diff(weights * np.pad(values, 1)), lower=True)
        values = steps.less_slope(errors, np.diff(offsets))
        errors = steps.errors + (values - np.diff(offsets)) ** 2 / 2
    return offsets


def find_rows(plane: Array, unclipped: Array, period: int, size: float | None) -> Found:
    """`plane` is of float32, and repeats its colours at that period. A size of None is measured."""
    offsets = np.zeros(len(plane))
    if size == 0 or len(plane) < 2 * period or plane.shape[1] < LEAST_SEGMENTS * SEGMENT:
        return Found(size or 0.0, offsets)
    chains = [_steps(plane[first::period], unclipped[first::period]) for first in range(period)]
    size = _size(chains, plane.shape[1]) if size is None else size
    if size:
        for first, steps in enumerate(chains):
            offsets[first::period] = _offsets(_without_patterns(steps, size), size)
    return Found(size, offsets)


def blank_areas(plane: Array) -> Array:
    """Where it is quite even, as in a letterbox or behind a caption, and so has no stripes."""
    sparse = plane[::4, ::4]  # a quick look, which rules out most pictures
    corner = sparse[1:, 1:]
    alike = (corner == sparse[:-1, 1:]) & (corner == sparse[1:, :-1]) & (corner == sparse[:-1, :-1])
    if not np.any(alike[1:, 1:] & alike[:-1, :-1]):
        return np.zeros(plane.shape, bool)
    even = maximum_filter(plane, BLANK_SIDE) == minimum_filter(plane, BLANK_SIDE)
    return maximum_filter(even, BLANK_SIDE)
