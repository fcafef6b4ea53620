"""The spatial half of the Gaussian conditional random field: boundary energy and the solver."""

import numpy as np
from scipy import fft

GABOR_RADIUS = 6
GABOR_FREQUENCY = 0.2
GABOR_ACROSS, GABOR_ALONG = 1.2, 2.4
ITERATIONS = 16


def apply(matrices: np.ndarray, planes: np.ndarray) -> np.ndarray:
    """Multiplies each pixel's colour by its own matrix."""
    return np.einsum("ijyx,jyx->iyx", matrices, planes)


def _gabor(angle: float) -> np.ndarray:
    """An elongated cosine and sine pair of mean zero, as one complex kernel of unit energy."""
    y, x = np.indices((2 * GABOR_RADIUS + 1,) * 2) - GABOR_RADIUS
    across, along = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    window = np.exp(-0.5 * ((across / GABOR_ACROSS) ** 2 + (along / GABOR_ALONG) ** 2))
    wave = np.exp(2j * np.pi * GABOR_FREQUENCY * across)
    kernel = window * (wave - np.average(wave, weights=window))
    return (kernel / np.linalg.norm(kernel)).astype(np.complex64)


def boundary_energy(luma: np.ndarray) -> np.ndarray:
    """Two planes: the energy of boundaries that a vertical, and a horizontal, step would cross."""
    padded = np.pad(luma, GABOR_RADIUS, "symmetric")
    shape = [fft.next_fast_len(length) for length in padded.shape]
    spectrum = fft.fft2(padded, shape)
    valid = tuple(slice(2 * GABOR_RADIUS, length) for length in padded.shape)
    horizontal, falling, vertical, rising = (
        np.abs(fft.ifft2(spectrum * fft.fft2(_gabor(angle), shape))[valid]) ** 2
        for angle in np.arange(4) * np.pi / 4
    )
    return np.array([vertical, horizontal]) / 2 + (falling + rising) / 4


def smooth(estimate: np.ndarray, precision: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Minimises the precision-weighted distance from `estimate` plus weighted squared steps.

    By conjugate gradients; `weights` holds planes for vertical and for horizontal steps.
    """
    down = (weights[0, 1:] + weights[0, :-1]) / 2
    across = (weights[1, :, 1:] + weights[1, :, :-1]) / 2

    def roughness(planes: np.ndarray) -> np.ndarray:
        result = np.zeros_like(planes)
        step = np.diff(planes, axis=1) * down
        result[:, 1:] += step
        result[:, :-1] -= step
        step = np.diff(planes, axis=2) * across
        result[:, :, 1:] += step
        result[:, :, :-1] -= step
        return result

    # Brightness is far less certain than colour, so a part of the diagonal conditions best.
    conditioner = 1 / (np.einsum("iiyx->iyx", precision) / len(estimate) + 2 * weights.sum(axis=0))
    solution, residual = estimate.copy(), -roughness(estimate)
    direction, last_size = np.zeros_like(estimate), 1.0
    for _ in range(ITERATIONS):
        conditioned = conditioner * residual
        size = float(np.vdot(residual, conditioned))
        if size < 1e-8 * estimate.size:
            break
        direction = conditioned + size / last_size * direction
        response = apply(precision, direction) + roughness(direction)
        length = size / float(np.vdot(direction, response))
        solution += length * direction
        residual -= length * response
        last_size = size
    return solution
