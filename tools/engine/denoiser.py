"""Whole frames of one size and format, through any engine."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rcm.engine.bands import BandedFilter, FirmwareHistory
from rcm.engine.formats import find_format
from rcm.engine.library import LoadedTables, load_tables
from rcm.engine.ranging import steady_range, used_range
from rcm.engine.settings import Settings
from rcm.model.errors import RcmError, UsageError
from rcm.model.fixed import Array
from rcm.model.formats import FORMATS, Format
from rcm.model.frame import Flag, Model
from rcm.model.history import History
from rcm.model.ranges import Range
from rcm.model.steering import Source
from rcm.native import firmware

MAX_WIDTH = 65536  # the firmware's, as are these
MAX_VIDEO_HEIGHT, MAX_VIDEO_PIXELS = 1 << 16, 1 << 28


def _check_range(form: Format, settings: Settings, limited_range: bool) -> None:
    if form.bits == 8 or form.is_yuv or limited_range:
        raise UsageError(
            "black and white describe gray or RGB of more than 8 bits, in full range; drop them"
        )
    top = (1 << form.bits) - 1
    if not round(settings.black) < round(settings.white or top) <= top:
        raise UsageError(f"black must be under white, and white at most {top}; correct them")


def checked_model(
    tables: LoadedTables, form: Format, width: int, settings: Settings, limited_range: bool
) -> Model:
    """The model for these settings. It refuses, in full words, what the firmware would refuse."""
    if not (isinstance(width, int | np.integer) and 1 <= width <= MAX_WIDTH):
        raise RcmError(f"a line must have 1 to {MAX_WIDTH} pixels, not {width!r}")
    if limited_range and (form.is_rgb or form.is_bayer):
        raise UsageError("only gray and YUV formats can have limited range")
    if settings.repair_defects and not form.is_bayer:
        raise UsageError("defective pixels can be repaired in Bayer formats only")
    if form.is_bayer and settings.black >= 1 << form.bits:
        raise UsageError(f"black level {settings.black} does not fit {form.bits} bits; lower it")
    if not form.is_bayer and (settings.black or settings.white):
        _check_range(form, settings, limited_range)
    floating, weighted = settings.engine.startswith("float"), settings.engine == "float-weighted"
    model = Model(tables.table_set, form, width, settings.flags(limited_range), floating, weighted)
    model.check(settings.controls())
    return model


def active_isa() -> str:
    """The kernels that the firmware engine uses here."""
    context = firmware.Context(load_tables("tiny").native, 1, FORMATS["GREY"], Settings().flags())
    return str(context.isa)


class Denoiser:
    """Frames are lists of uint8 planes of any strides, shaped as `Format.plane_shapes` says.

    With a temporal strength they are a video, and each is filtered against those before it.
    """

    def __init__(
        self,
        format: str | Format,
        width: int,
        height: int,
        settings: Settings,
        limited_range: bool = False,
    ) -> None:
        self.form, self.width, self.height = find_format(format), width, height
        self.settings = settings
        self.tables = load_tables(settings.preset, settings.tables)
        self._flags = settings.flags(limited_range)
        # A mosaic is filtered in whole quads, so an odd edge is mirrored out by one.
        self._padding = (height % 2, width % 2) if self.form.is_bayer else (0, 0)
        height, width = height + self._padding[0], width + self._padding[1]
        self.model = checked_model(self.tables, self.form, width, settings, limited_range)
        self._gauge: firmware.Context | None = None
        self._bands = None
        if settings.engine == "firmware":
            self._bands = BandedFilter(
                self.tables, self.form, width, height, self._flags, settings.threads
            )
        if settings.temporal and (height > MAX_VIDEO_HEIGHT or width * height > MAX_VIDEO_PIXELS):
            raise RcmError(f"frames of {width}x{height} are too large for video; drop temporal")
        self._range: Range | None = None
        self._destripe = None
        if settings.destripe:
            from rcm.engine.destriping import FrameDestriper

            self._destripe = FrameDestriper(self.form, self.width, settings, limited_range)
        self.reset()

    def reset(self) -> None:
        """Forgets the scene so far. Columns' offsets are the sensor's, and stay."""
        self._history: Any = History() if self._bands is None else FirmwareHistory()

    def range_of(self, frame: Sequence[Array]) -> Range | None:
        """The codes of a deep frame that are stretched to fill the firmware's precision."""
        form, settings = self.form, self.settings
        if form.is_bayer or form.is_yuv or form.bits == 8 or self._flags & Flag.LIMITED_RANGE:
            return None
        if settings.black or settings.white or settings.iso:  # a ladder knows its sensor's scale
            return settings.given_range(form.bits)
        found = used_range(frame[0].view(form.sample_type), form.bits)
        return steady_range(self._range, found, form.bits) if settings.temporal else found

    def measure(self, frame: Sequence[Array], within: Range | None) -> list[Array | None]:
        """The noise features of each pipe."""
        if self._bands is None:
            return self.model.measure(frame, within)
        if self._gauge is None:
            flags = self._flags & ~Flag.MOTION | Flag.MEASURE | Flag.NEAREST_LEVEL
            self._gauge = firmware.Context(self.tables.native, self.width, self.form, flags)
        return self._gauge.measure(frame, self.model.feature_counts, within)

    def __call__(self, frame: Sequence[Array]) -> list[Array]:
        shapes = self.form.plane_shapes(self.width, self.height)
        if [(plane.shape, plane.dtype) for plane in frame] != [(s, np.uint8) for s in shapes]:
            raise RcmError(f"a frame must be uint8 planes of shapes {shapes}")
        frame = [p if p.strides[1] == 1 else np.ascontiguousarray(p) for p in frame]
        if self._destripe:
            frame = self._destripe(frame)
        if any(self._padding):
            padding = [(0, extra) for extra in self._padding]
            frame = [
                np.pad(frame[0].view(self.form.sample_type), padding, "reflect").view(np.uint8)
            ]
        blind = self.settings.source == Source.MEASURED
        within = self.range_of(frame)
        if within != self._range:  # the history is on another scale
            self._range = within
            self.reset()
        measured = self.measure(frame, within) if blind else ()
        controls = self.settings.controls(measured, within, self.form.bits)
        result = (self._bands or self.model).denoise(frame, controls, self._history)
        if within and within != self.settings.given_range(self.form.bits):
            before, after = (planes[0].view(self.form.sample_type) for planes in (frame, result))
            np.copyto(after, before, where=(before < within[0]) | (before > within[1]))
        return [plane[:lines, :size] for plane, (lines, size) in zip(result, shapes, strict=True)]
