"""The frame on which speed is measured, and the measuring."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from rcm.scoring import add_white_noise

WIDTH, HEIGHT = 1920, 1080
MOST_RUNS = 20
# Shares of the picture's sides, a frame. The zoom gives each block a motion of its own.
PAN, ZOOM = (0.0022, 0.0008), 0.003
CLIP_POSITIONS = (0, 1, 2, 3, 2, 1)  # there and back, so that it plays in a loop without a cut


def _filled(clean: np.ndarray) -> np.ndarray:
    """An RGB frame, filled with mirror images of a photograph."""
    colour = clean if clean.ndim == 3 else np.dstack([clean] * 3)
    part = colour[:HEIGHT, :WIDTH]
    missing = ((0, HEIGHT - part.shape[0]), (0, WIDTH - part.shape[1]), (0, 0))
    return np.pad(part, missing, "symmetric")


def timing_frame(clean: np.ndarray, sigma: float) -> np.ndarray:
    return add_white_noise(_filled(clean), sigma, 0)


def timing_clip(clean: np.ndarray, sigma: float) -> list[list[np.ndarray]]:
    """The 4:2:0 planes of frames that pan and zoom, each with noise of its own."""
    from PIL import Image

    def moved(plane: np.ndarray, steps: int) -> np.ndarray:
        (height, width), scale = plane.shape, 1 - ZOOM * steps
        left, top = (steps * pan * side for pan, side in zip(PAN, (width, height), strict=True))
        box = left, top, left + scale * width, top + scale * height
        return np.asarray(Image.fromarray(plane).resize((width, height), box=box))

    planes = as_420(_filled(clean))
    return [
        [add_white_noise(moved(plane, steps), sigma, 3 * n + k) for k, plane in enumerate(planes)]
        for n, steps in enumerate(CLIP_POSITIONS)
    ]


def as_nv12(planes: Sequence[np.ndarray]) -> list[np.ndarray]:
    luma, blue, red = planes
    return [luma, np.dstack([blue, red]).reshape(len(blue), -1)]


def as_420(frame: np.ndarray) -> list[np.ndarray]:
    """Y, Cb and Cr planes, with chroma at half the resolution."""
    from PIL import Image

    ycbcr = np.asarray(Image.fromarray(frame).convert("YCbCr"))
    planes = ycbcr[..., 0], ycbcr[::2, ::2, 1], ycbcr[::2, ::2, 2]
    return [np.ascontiguousarray(plane) for plane in planes]


def shortest_time(work: Callable[[], object], budget: float = 0.15) -> float:
    """Elapsed seconds of the fastest run: what a caller waits on a quiet machine."""
    times: list[float] = []
    while sum(times) < budget and len(times) < MOST_RUNS:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
