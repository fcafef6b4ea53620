"""The one way in which noise is added for scoring, and quality is measured."""

import math

import numpy as np

from rcm.model.errors import RcmError
from rcm.pictures.samples import to_codes

HIGHEST_PSNR = 60.0


def add_white_noise(clean: np.ndarray, sigma: float, index: int) -> np.ndarray:
    """Rounded, clipped Gaussian noise on 8-bit pixels, seeded by the picture's place in its set."""
    noise = np.random.default_rng(index).normal(0, sigma, clean.shape)
    return to_codes(clean + noise)


def psnr(picture: np.ndarray, reference: np.ndarray) -> float:
    """In dB over all samples, borders included. The peak is 65535 for uint16, otherwise 255."""
    if picture.shape != reference.shape:
        raise RcmError(
            f"cannot compare pictures of shapes {picture.shape} and {reference.shape}; "
            "give a reference of the same size"
        )
    error = float(np.mean(np.square(_unit_range(picture) - _unit_range(reference))))
    return -10 * math.log10(error) if error else math.inf


def capped_psnr(picture: np.ndarray, reference: np.ndarray) -> float:
    """For means, which one exact picture would make infinite."""
    return min(psnr(picture, reference), HIGHEST_PSNR)


def _unit_range(pixels: np.ndarray) -> np.ndarray:
    sixteen_bits = pixels.dtype.kind == "u" and pixels.dtype.itemsize == 2
    return np.divide(pixels, 65535 if sixteen_bits else 255, dtype=np.float64)
