"""Cuts a frame into tiles for the firmware: bands for threads, and strips that fit the cache.

Each tile runs as a frame of its own, with a halo as wide as the program's reach, so its
interior has exactly the bytes that one context gives for the whole frame.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rcm.engine.library import LoadedTables
from rcm.model.fixed import Array
from rcm.model.formats import Format
from rcm.model.frame import Flag
from rcm.model.steering import Controls
from rcm.native import firmware

PIXELS_A_THREAD = 1 << 17  # fewer are not worth starting one for


@dataclass(frozen=True)
class Span:
    """An interior from `start` to `stop`, within a tile from `first` to `last`."""

    first: int
    start: int
    stop: int
    last: int


def _spans(length: int, count: int, halo: int) -> list[Span]:
    halo += halo % 2
    cuts = sorted({length * n // count & ~1 for n in range(count)} | {length})
    return [Span(max(a - halo, 0), a, b, min(b + halo, length)) for a, b in pairwise(cuts)]


def _crop(
    form: Format, frame: Sequence[Array], top: int, bottom: int, left: int, right: int
) -> list[Array]:
    corners = zip(form.plane_shapes(left, top), form.plane_shapes(right, bottom), strict=True)
    return [p[a[0] : b[0], a[1] : b[1]] for p, (a, b) in zip(frame, corners, strict=True)]


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class TiledFilter:
    def __init__(
        self,
        tables: LoadedTables,
        form: Format,
        width: int,
        height: int,
        flags: Flag,
        threads: int | None,
    ) -> None:
        self._form, self._shapes = form, form.plane_shapes(width, height)
        _, latency = tables.native.needs(width, form, flags)
        if threads is None:
            threads = min(
                _processors(), width * height // PIXELS_A_THREAD, height // (2 * latency + 2)
            )
        self._bands = _spans(height, max(threads, 1), latency)
        self._strips = _spans(width, 1, 0)
        widths = {strip.last - strip.first for strip in self._strips}
        self._contexts = [
            {each: firmware.Context(tables.native, each, form, flags) for each in widths}
            for _ in self._bands
        ]

    def denoise(self, frame: Sequence[Array], controls: Controls) -> list[Array]:
        result = [np.empty(shape, np.uint8) for shape in self._shapes]

        def filter_band(number: int) -> None:
            band = self._bands[number]
            for strip in self._strips:
                tile = _crop(self._form, frame, band.first, band.last, strip.first, strip.last)
                interior = _crop(self._form, result, band.start, band.stop, strip.start, strip.stop)
                corner = (band.start - band.first, strip.start - strip.first)
                context = self._contexts[number][strip.last - strip.first]
                context.filter_tile(controls, tile, interior, *corner, strip.stop - strip.start)

        with ThreadPoolExecutor(len(self._bands)) as pool:
            others = pool.map(filter_band, range(1, len(self._bands)))
            filter_band(0)
            list(others)
        return result
