"""From one colour a site to three."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from rcm.native import isp_demosaic

THREADED_FROM_PIXELS = 1 << 20


@cache
def _lightness(black: int) -> np.ndarray:
    """CIELAB's cube root, whose linear toe also serves below black."""
    level = (np.arange(1 << 14) - black) / ((1 << 14) - 1 - black)
    curve = np.where(level > 216 / 24389, np.cbrt(level), level * 841 / 108 + 4 / 29)
    return np.rint((curve - curve[0]) / (curve[-1] - curve[0]) * 4095).astype(np.int16)


def demosaic(
    mosaic: np.ndarray, order: str, method: str = "ahd", black: int = 0, threads: int | None = None
) -> np.ndarray:
    """Takes white-balanced uint16 samples of 14 bits; returns planes of shape (3, H, W)."""
    mosaic = np.ascontiguousarray(mosaic)
    planes = np.empty((3, *mosaic.shape), np.uint16)
    red_row, red_column = divmod(order.index("R"), 2)
    lightness = _lightness(black) if method == "ahd" else None

    def fill_band(first_row: int) -> None:
        isp_demosaic.demosaic_band(mosaic, red_row, red_column, lightness, planes, first_row)

    bands = range(0, mosaic.shape[0], isp_demosaic.BAND_ROWS)
    if mosaic.size < THREADED_FROM_PIXELS:
        for first_row in bands:
            fill_band(first_row)
    else:
        with ThreadPoolExecutor(threads or os.cpu_count()) as pool:
            list(pool.map(fill_band, bands))
    return planes
