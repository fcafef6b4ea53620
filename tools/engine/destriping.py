"""Takes stripes out of frames: a picture's as measured in all of it, a video's by the firmware."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from rcm.engine.settings import Settings
from rcm.engine.stripe_finding import Found, blank_areas, find_rows
from rcm.model import colour, ranges, stripes
from rcm.model.fixed import Array
from rcm.model.formats import Format, Packing, component_views, pack, unpack
from rcm.model.stripes import StripeControls, size_of
from rcm.native import firmware

MEASURED_EVERY, MEASUREMENTS_KEPT = 8, 5  # frames of a video


@dataclass(frozen=True, eq=False)
class Stated:
    """What is known of the stripes, in codes. A deviation of None is measured."""

    row: float | None = None
    column: float | None = None  # of what `columns` leave
    columns: Array | None = None


UNKNOWN = Stated()


def _in_colours(opponent: Sequence[Found]) -> list[Found]:
    offsets = colour.from_opponent([each.offsets for each in opponent], True)
    shares = colour.from_opponent(list(np.diag([each.size for each in opponent])), True)
    return [Found(float(np.linalg.norm(s)), o) for s, o in zip(shares, offsets, strict=True)]


class Destriper:
    """For one component, or for R, G and B, whose stripes are measured as luma's and chroma's.

    One that `streams` works as a device does. The host only tells it the stripes' size, and what
    the first frame shows of the columns.
    """

    def __init__(
        self,
        clipping: StripeControls,
        streams: bool,
        engine: str,
        stated: Stated = UNKNOWN,
        low_bits: int = 0,
    ) -> None:
        self._controls, self._streams, self._stated = clipping, streams, stated
        self._by_firmware, self._low_bits = engine == "firmware", low_bits
        if stated.columns is not None:
            columns, gain = stripes.calibrated_columns(stated.columns)
            self._controls = replace(clipping, columns=columns, gain=gain)
        self._frames = 0
        self._sizes: deque[list[tuple[float, float]]] = deque(maxlen=MEASUREMENTS_KEPT)
        self._learned: dict[int, Array] = {}

    def __call__(self, components: Sequence[Array]) -> None:
        """In place."""
        if not self._streams:
            for samples, found in zip(components, self._find(components), strict=True):
                self._subtract(samples, *found)
            return
        if self._frames % MEASURED_EVERY == 0:
            self._measure(components)
        self._frames += 1
        for n, samples in enumerate(components):
            row, column = map(median_low, zip(*(sizes[n] for sizes in self._sizes), strict=True))
            controls = replace(self._controls, row=size_of(row), column=size_of(column))
            self._stream(samples, controls, self._learned[n] if controls.column else None)

    def _find(self, components: Sequence[Array]) -> list[tuple[Found, Found]]:
        """The rows and the columns of each."""
        controls, stated = self._controls, self._stated
        samples = [each >> self._low_bits for each in components]
        unclipped = np.any([controls.unclipped(each) for each in samples], axis=0)
        planes = [each.astype(np.float32) for each in samples]
        if stated.columns is not None:
            planes = [plane - stated.columns.astype(np.float32) for plane in planes]
        is_rgb = len(planes) == 3
        planes = colour.to_opponent(planes, True) if is_rgb else planes
        rows = [find_rows(plane, unclipped, controls.period, stated.row) for plane in planes]
        columns = [find_rows(p.T, unclipped.T, controls.period, stated.column) for p in planes]
        if is_rgb:
            rows, columns = _in_colours(rows), _in_colours(columns)
        return list(zip(rows, columns, strict=True))

    def _subtract(self, samples: Array, rows: Found, columns: Found) -> None:
        known = self._stated.columns
        across = columns.offsets if known is None else columns.offsets + known
        if rows.size or across.any():
            down, across = (np.rint(256 * each).astype(np.int32) for each in (rows.offsets, across))
            plane = samples >> self._low_bits
            result = stripes.subtract(plane, down[:, None] + across, 0, self._controls)
            changes = (result != plane) & ~blank_areas(plane)
            np.copyto(samples, result << self._low_bits, "unsafe", changes)

    def _measure(self, components: Sequence[Array]) -> None:
        found = self._find(components)
        self._sizes.append([(rows.size, columns.size) for rows, columns in found])
        for n, (_, columns) in enumerate(found):
            if columns.size and n not in self._learned:
                self._learned[n] = stripes.nothing_learned(len(columns.offsets))
                limit = stripes.LARGEST_LEARNED
                self._learned[n][0] = np.clip(np.rint(65536 * columns.offsets), -limit, limit)

    def _stream(self, samples: Array, controls: StripeControls, learned: Array | None) -> None:
        if not (controls.row or controls.column or controls.columns is not None):
            return
        if self._by_firmware:
            firmware.destripe(samples, self._low_bits, controls, learned)
            return
        plane = samples >> self._low_bits
        result = stripes.destripe(plane, controls, learned)
        np.copyto(samples, result << self._low_bits, "unsafe", controls.unclipped(plane))


class FrameDestriper:
    """Frames of any format. With a temporal strength they are a video."""

    def __init__(self, form: Format, width: int, settings: Settings, limited_range: bool) -> None:
        self._form, self._width = form, width
        clippings = [(0, (1 << form.bits) - 1)] * 3
        if limited_range:
            legal = ranges.LEGAL_LUMA, ranges.LEGAL_CHROMA, ranges.LEGAL_CHROMA
            clippings = [(low << form.bits - 8, high << form.bits - 8) for low, high in legal]
        self._destripers = [
            Destriper(
                StripeControls(*clipping, form.is_bayer),
                bool(settings.temporal),
                settings.engine,
                low_bits=form.low_bits,
            )
            for clipping in clippings[: 3 if form.is_yuv else 1]
        ]

    def __call__(self, frame: Sequence[Array]) -> list[Array]:
        form, result = self._form, [plane.copy() for plane in frame]
        in_fields = form.packing in (Packing.RGB565, Packing.RGB565X)
        if in_fields:
            components = [each.astype(np.uint8) for each in unpack(form, frame, self._width)]
        else:
            components = [view[:, : self._width] for view in component_views(form, result)]
        groups = [[each] for each in components] if form.is_yuv else [components]
        for destripe, group in zip(self._destripers, groups, strict=True):
            destripe(group)
        return pack(form, [each.astype(np.int32) for each in components]) if in_fields else result
