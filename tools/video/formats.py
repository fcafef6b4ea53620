"""Pixel formats by name, and where their planes lie in a frame's bytes."""

import difflib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcm.model.errors import UsageError


@dataclass(frozen=True)
class Plane:
    """A block of `across` by `down` pixels takes `samples` samples, even if it is cut off."""

    samples: int = 1
    across: int = 1
    down: int = 1

    def line_samples(self, width: int) -> int:
        return -(-width // self.across) * self.samples


@dataclass(frozen=True)
class PixelFormat:
    planes: tuple[Plane, ...]
    bits: int = 8  # more than 8 lie low in a little-endian word

    @property
    def sample_type(self) -> np.dtype:
        return np.dtype("u1" if self.bits == 8 else "<u2")


_PACKED_422 = PixelFormat((Plane(4, across=2),))
_SEMI_PLANAR = PixelFormat((Plane(), Plane(2, across=2, down=2)))
_QUARTER = Plane(1, across=2, down=2)

FORMATS = {
    "GREY": PixelFormat((Plane(),)),
    **{f"Y{bits}": PixelFormat((Plane(),), bits) for bits in (10, 12, 14, 16)},
    **dict.fromkeys(("RGB888", "BGR888"), PixelFormat((Plane(3),))),
    "RGB48": PixelFormat((Plane(3),), 16),
    **dict.fromkeys(("RGB565", "RGB565X"), PixelFormat((Plane(2),))),
    **dict.fromkeys(("YUYV", "UYVY"), _PACKED_422),
    **dict.fromkeys(("NV12", "NV21"), _SEMI_PLANAR),
    **dict.fromkeys(("YUV420", "YVU420"), PixelFormat((Plane(), _QUARTER, _QUARTER))),
}

# The other names of V4L2, libcamera and ffmpeg. RGB888 and BGR888 name the bytes in memory order,
# as in the C API; libcamera names them the other way round.
ALIASES = {
    "GREY": ("GRAY", "GRAY8", "Y8", "R8"),
    "Y10": ("R10", "GRAY10LE"),
    "Y12": ("R12", "GRAY12LE"),
    "Y14": ("R14", "GRAY14LE"),
    "Y16": ("R16", "GRAY16LE"),
    "RGB888": ("RGB24", "RGB3"),
    "BGR888": ("BGR24", "BGR3"),
    "RGB48": ("RGB48LE",),
    "RGB565": ("RGBP", "RGB565LE", "RGB565_LE"),
    "RGB565X": ("RGBR", "RGB565BE", "RGB565_BE"),
    "YUYV": ("YUY2", "YUYV422"),
    "UYVY": ("UYVY422",),
    "YUV420": ("I420", "YU12", "YUV420P"),
    "YVU420": ("YV12",),
}
NAMES = {alias: name for name in FORMATS for alias in (name, *ALIASES.get(name, ()))}


def format_name(spelling: str) -> str:
    key = spelling.upper().removeprefix("V4L2_PIX_FMT_")
    if key not in NAMES:
        near = difflib.get_close_matches(key, NAMES, n=1, cutoff=0.7)
        raise UsageError(
            f"unknown format {spelling!r}; "
            + (f"did you mean {near[0]}? " if near else "")
            + f"use {', '.join(FORMATS)}, or a Bayer name such as SRGGB10 or SBGGR12_CSI2P"
        )
    return NAMES[key]


@dataclass(frozen=True)
class FrameLayout:
    """`stride` is the first plane's. Those of the chroma planes follow from it, as in V4L2."""

    format: str
    width: int
    height: int
    stride: int | None = None

    @cached_property
    def _geometry(self) -> list[tuple[int, int, int]]:
        """Lines, bytes used of each, and stride, for every plane."""
        pixel_format = FORMATS[self.format]
        geometry = []
        for index, plane in enumerate(pixel_format.planes):
            used = plane.line_samples(self.width) * pixel_format.sample_type.itemsize
            stride = self.stride or 0
            if index:
                stride = -(-stride * plane.samples // plane.across)
            geometry.append((-(-self.height // plane.down), used, max(stride, used)))
        return geometry

    @property
    def line_bytes(self) -> int:
        return self._geometry[0][1]

    @property
    def frame_bytes(self) -> int:
        return sum(lines * stride for lines, _, stride in self._geometry)

    def planes(self, frame: bytearray) -> list[np.ndarray]:
        """Writable views of the samples, lines by samples, without the padding."""
        sample_type = FORMATS[self.format].sample_type
        views, offset = [], 0
        for lines, used, stride in self._geometry:
            shape, strides = (lines, used // sample_type.itemsize), (stride, sample_type.itemsize)
            views.append(np.ndarray(shape, sample_type, frame, offset, strides))
            offset += lines * stride
        return views
