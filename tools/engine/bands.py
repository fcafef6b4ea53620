"""Runs a frame through the firmware, in bands for threads.

Each band runs as a frame of its own, with a halo as deep as the latency, which is also as far
as the program looks up. So its interior has the bytes that one context gives for the whole frame.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from rcm.engine.library import LoadedTables
from rcm.model.fixed import Array
from rcm.model.formats import Format
from rcm.model.frame import Flag
from rcm.model.steering import Controls
from rcm.native import firmware

PIXELS_A_THREAD = 1 << 17  # fewer are not worth starting one for


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class BandedFilter:
    def __init__(
        self,
        tables: LoadedTables,
        form: Format,
        width: int,
        height: int,
        flags: Flag,
        threads: int | None,
    ) -> None:
        self._form, self._width, self._height = form, width, height
        _, latency = tables.native.needs(width, form, flags)
        self._halo = latency + latency % 2
        if threads is None:
            threads = min(_processors(), width * height // PIXELS_A_THREAD)
        count = max(min(threads, height // max(self._halo, 2)), 1)
        self._bands = list(pairwise([*(height * n // count & ~1 for n in range(count)), height]))
        self._contexts = [firmware.Context(tables.native, width, form, flags) for _ in self._bands]

    def _lines(self, frame: Sequence[Array], top: int, bottom: int) -> list[Array]:
        starts, stops = (self._form.plane_shapes(self._width, y) for y in (top, bottom))
        return [plane[a[0] : b[0]] for plane, a, b in zip(frame, starts, stops, strict=True)]

    def denoise(self, frame: Sequence[Array], controls: Controls) -> list[Array]:
        shapes = self._form.plane_shapes(self._width, self._height)
        result = [np.empty(shape, np.uint8) for shape in shapes]

        def filter_band(number: int) -> None:
            top, bottom = self._bands[number]
            first = max(top - self._halo, 0)
            band, interior = (
                self._lines(frame, first, bottom + self._halo),
                self._lines(result, top, bottom),
            )
            self._contexts[number].filter_band(controls, band, interior, top - first)

        with ThreadPoolExecutor(len(self._bands)) as pool:
            others = pool.map(filter_band, range(1, len(self._bands)))
            filter_band(0)
            list(others)
        return result
