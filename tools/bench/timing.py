"""The frame on which speed is measured, and the measuring."""

import time
from collections.abc import Callable

import numpy as np

from rcm.scoring import add_white_noise

WIDTH, HEIGHT = 1920, 1080
MOST_RUNS = 20


def timing_frame(clean: np.ndarray, sigma: float) -> np.ndarray:
    """A noisy RGB frame, filled with mirror images of a photograph."""
    colour = clean if clean.ndim == 3 else np.dstack([clean] * 3)
    part = colour[:HEIGHT, :WIDTH]
    missing = ((0, HEIGHT - part.shape[0]), (0, WIDTH - part.shape[1]), (0, 0))
    return add_white_noise(np.pad(part, missing, "symmetric"), sigma, 0)


def as_420(frame: np.ndarray) -> list[np.ndarray]:
    """Y, Cb and Cr planes, with chroma at half the resolution."""
    from PIL import Image

    ycbcr = np.asarray(Image.fromarray(frame).convert("YCbCr"))
    planes = ycbcr[..., 0], ycbcr[::2, ::2, 1], ycbcr[::2, ::2, 2]
    return [np.ascontiguousarray(plane) for plane in planes]


def shortest_time(
    work: Callable[[], object], clock: Callable[[], float] = time.process_time, budget: float = 0.15
) -> float:
    """Seconds of the fastest run. Processor time, the default, ignores the machine's other load."""
    times: list[float] = []
    while sum(times) < budget and len(times) < MOST_RUNS:
        start = clock()
        work()
        times.append(clock() - start)
    return min(times) or sum(times) / len(times)  # some clocks tick too slowly for one run
