"""Parts of pictures."""

import numpy as np


def centre(pixels: np.ndarray, height: int, width: int | None = None) -> np.ndarray:
    """A contiguous piece from the middle: square by default, and smaller if the picture is."""
    width = width or height
    top, left = max(pixels.shape[0] - height, 0) // 2, max(pixels.shape[1] - width, 0) // 2
    return np.ascontiguousarray(pixels[top : top + height, left : left + width])
