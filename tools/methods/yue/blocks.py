"""The two stages of BM3D, and the colour space and Bayer phases in which they work."""

from functools import reduce

import numpy as np
from scipy import fft

from rcm.methods.planes import LEAST_NOISE
from rcm.native.method_blocks import BLOCK_SIDE, collaborate

# Equation 5.
YUV = np.array([[0.299, 0.587, 0.114], [-0.147, -0.289, 0.436], [0.615, -0.515, -0.100]])
PHASES = [np.s_[:, row::2, column::2] for row in (0, 1) for column in (0, 1)]
THRESHOLD = 2.7  # noise deviations
MARGIN = 48


def _wavelet() -> np.ndarray:
    """The periodic biorthogonal 1.5 wavelet transform of a block's side, rows of unit length."""
    low_pass = np.array([3, -3, -22, 22, 128, 128, 22, -22, -3, 3])
    coarse, details = np.eye(BLOCK_SIDE), []
    while len(coarse) > 1:
        details.append(coarse[::2] - coarse[1::2])
        shifted = [np.roll(coarse, 4 - at, axis=0)[::2] for at in range(len(low_pass))]
        coarse = np.tensordot(low_pass, shifted, 1)
    basis = np.vstack([coarse, *details[::-1]])
    return basis / np.linalg.norm(basis, axis=1, keepdims=True)


WAVELET = _wavelet()
COSINES = fft.dct(np.eye(BLOCK_SIDE), axis=0, norm="ortho")


def padded(planes: np.ndarray) -> np.ndarray:
    """Extends the bottom and right until each Bayer phase holds a block."""
    extra = [(0, max(2 * BLOCK_SIDE - length, 0)) for length in planes.shape[1:]]
    return np.pad(planes, [(0, 0), *extra], "symmetric")


def block_means(planes: np.ndarray, side: int) -> np.ndarray:
    """The mean of each block that fits, at its top left corner."""
    height, width = planes.shape[1] - side + 1, planes.shape[2] - side + 1
    rows = reduce(np.add, (planes[:, at : at + height] for at in range(side)))
    return reduce(np.add, (rows[:, :, at : at + width] for at in range(side))) / side**2


def _levels(deviation: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    means = block_means(np.broadcast_to(deviation, shape), BLOCK_SIDE)
    return np.maximum(means, LEAST_NOISE, dtype=np.float32, order="C")


def hard_threshold(noisy: np.ndarray, deviation: np.ndarray, step: int) -> np.ndarray:
    """Equation 2, on one Bayer phase."""
    thresholds = _levels(THRESHOLD * deviation, noisy.shape)
    return collaborate(np.ascontiguousarray(noisy), None, thresholds, WAVELET, step, radius=8)


def wiener(noisy: np.ndarray, pilot: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """Equations 3 and 4."""
    return collaborate(noisy, pilot, _levels(deviation, noisy.shape), COSINES, step=4, radius=12)
