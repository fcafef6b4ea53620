"""CBM3D whose first stage works on each Bayer phase alone (sections 2.2 and 2.3)."""

import numpy as np

from rcm.methods.noise import Noise
from rcm.methods.planes import by_tile, mix
from rcm.methods.yue.blocks import MARGIN, PHASES, YUV, hard_threshold, padded, wiener
from rcm.methods.yue.variance import variance_map, yuv_deviation

# The paper's lambda and beta for Y, U and V: how much more than the variance map says must go,
# because a camera's noise gathers at low frequencies. White noise needs 1.
FIRST_STAGE_EXCESS = np.array([1.3, 2.7, 3.0])
SECOND_STAGE_EXCESS = np.array([2.5, 6.4, 7.4])


def camera_likeness(noise: Noise) -> float:
    """0 for white noise, 1 for noise as coarse as a demosaiced picture's."""
    return float(np.interp(noise.coarseness, (1, 1.6), (0, 1)))


def denoise(planes: np.ndarray, noise: Noise, strength: float) -> np.ndarray:
    """The whiter the noise, the nearer the map comes to uniform, and the excesses to 1."""
    likeness = camera_likeness(noise)
    first, second = (
        strength * (1 + likeness * (excess[: len(planes), None, None] - 1))
        for excess in (FIRST_STAGE_EXCESS, SECOND_STAGE_EXCESS)
    )

    def process(tile: np.ndarray) -> np.ndarray:
        yuv = mix(YUV, padded(tile))
        variance = np.broadcast_to(yuv_deviation(noise) ** 2, yuv.shape)
        if likeness:
            variance = likeness * variance_map(yuv, noise) + (1 - likeness) * variance
        deviation = np.sqrt(variance, dtype=np.float32)
        pilot = np.empty_like(yuv)
        for phase in PHASES:
            pilot[phase] = hard_threshold(yuv[phase], first * deviation[phase], step=4)
        result = mix(np.linalg.inv(YUV), wiener(yuv, pilot, second * deviation))
        return noise.scaled(strength).unclip(result)

    return by_tile(process, planes, MARGIN)
