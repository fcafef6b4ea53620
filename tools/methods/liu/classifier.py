"""Tells noisy pictures from clean ones (appendix A): gradient histograms and a quadratic SVM."""

from itertools import combinations

import numpy as np
from scipy import ndimage

from rcm.methods import learned
from rcm.methods.planes import sample_tiles
from rcm.native.method_local import neighbour_correlation

BINS = 32
PATCH_SIDE = 300
MOST_PATCHES = 24
NEIGHBOUR_RADIUS = 3
# Gradients weaker than this count as correlated. The paper's figure 20, not its text.
QUIET = 0.02
QUIET_FALLOFF = 0.04
BRIGHTNESS_WEIGHT = 0.3
NOISY_ABOVE = 0.2


def _gradients(planes: np.ndarray) -> np.ndarray:
    """Shape (channels, 2, height, width)."""
    down = np.diff(planes, axis=1, append=planes[:, -1:])
    across = np.diff(planes, axis=2, append=planes[:, :, -1:])
    return np.stack([down, across], axis=1)


def _norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.square(vectors).sum(axis=0))


def _quiet(strength: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(QUIET - strength, -1, 0) / QUIET_FALLOFF)


def _correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Equations 24 and 26."""
    lengths = _norm(first), _norm(second)
    cosine = np.abs((first * second).sum(axis=0)) / (lengths[0] * lengths[1] + 1e-9)
    return np.maximum(cosine, _quiet(lengths[0] + lengths[1]))


def _halved_and_doubled(planes: np.ndarray) -> np.ndarray:
    sparse = np.zeros_like(planes)
    sparse[:, ::2, ::2] = 4 * _tent(planes)[:, ::2, ::2]
    return _tent(sparse)


def _tent(planes: np.ndarray) -> np.ndarray:
    for axis in (1, 2):
        planes = ndimage.correlate1d(planes, [0.25, 0.5, 0.25], axis, mode="mirror")
    return planes


def _correlations(planes: np.ndarray) -> list[np.ndarray]:
    """Maps of neighbour, scale and (unless gray) colour correlation."""
    by_channel = _gradients(planes)
    gradient = np.concatenate(by_channel)
    strength = _norm(gradient)
    neighbour = neighbour_correlation(gradient / (strength + 1e-9), NEIGHBOUR_RADIUS)
    maps = [
        np.maximum(neighbour, _quiet(2 * strength)),
        _correlation(gradient, np.concatenate(_gradients(_halved_and_doubled(planes)))),
    ]
    if len(planes) == 3:
        maps.append(np.mean([_correlation(*pair) for pair in combinations(by_channel, 2)], axis=0))
    return maps


def _histogram(values: np.ndarray) -> np.ndarray:
    """Of roots, which keep the crowded last bins from drowning the rest."""
    bins = np.minimum(values * BINS, BINS - 1).astype(np.intp)
    return np.sqrt(np.bincount(bins.ravel(), minlength=BINS) / bins.size)


def features(patch: np.ndarray) -> np.ndarray:
    """The paper's histograms; and again for a smaller copy, where coarse noise looks fine."""
    patch = patch / 255
    # Doubled, since noise that a camera has smoothed is faint.
    smaller = 2 * np.ascontiguousarray(_tent(patch)[:, ::3, ::3])
    histograms = map(_histogram, [*_correlations(patch), *_correlations(smaller)])
    return np.concatenate([BRIGHTNESS_WEIGHT * _histogram(patch.mean(axis=0)), *histograms])


def noisiness(planes: np.ndarray) -> float:
    """Equation 27: from 0 if every patch is clean, toward 1."""
    scores = []
    for patch in sample_tiles(planes, PATCH_SIDE, MOST_PATCHES):
        # Borders and blown highlights can hold no noise, so they get no vote.
        if np.mean(np.diff(patch, axis=2, prepend=-1).any(axis=0)) > 0.1:
            saved, kind = learned.load("classifier"), "colour" if len(patch) == 3 else "gray"
            vector = np.append(features(patch) - saved[f"{kind}_centre"], 1)
            scores.append(vector @ saved[kind] @ vector)
    return float(np.mean(np.tanh(-np.minimum(scores, 0)))) if scores else 0.0


def is_noisy(planes: np.ndarray) -> bool:
    return noisiness(planes) >= NOISY_ABOVE
