"""Pixel formats: how a frame's components lie in memory.

A frame is a list of 2-D uint8 arrays, one for each plane in memory, with one line of bytes a row.
Its components are int32 arrays: gray or mosaic; R, G and B; or Y, Cb and Cr.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from rcm.model.fixed import Array


class Packing(IntEnum):
    """The firmware's `rcm_format`."""

    GRAY = 0
    RGB = 1
    BGR = 2
    RGB565 = 3
    RGB565X = 4
    YUYV = 5
    UYVY = 6
    NV12 = 7
    NV21 = 8
    I420 = 9
    BAYER_RGGB = 10
    BAYER_GRBG = 11
    BAYER_GBRG = 12
    BAYER_BGGR = 13
    I422 = 14
    I444 = 15
    RGBX = 16
    BGRX = 17
    XRGB = 18
    XBGR = 19


_SEMIPLANAR = (Packing.NV12, Packing.NV21)
_SUBSAMPLING = {
    **dict.fromkeys((*_SEMIPLANAR, Packing.I420), (2, 2)),
    **dict.fromkeys((Packing.YUYV, Packing.UYVY, Packing.I422), (1, 2)),
    Packing.I444: (1, 1),
}


@dataclass(frozen=True)
class Format:
    packing: Packing
    bits: int = 8  # more than 8 take two bytes, little-endian

    @property
    def is_rgb(self) -> bool:
        return Packing.RGB <= self.packing <= Packing.RGB565X or self.is_rgb32

    @property
    def is_rgb32(self) -> bool:
        return self.packing >= Packing.RGBX

    @property
    def is_yuv(self) -> bool:
        return self.packing in _SUBSAMPLING

    @property
    def is_planar(self) -> bool:
        """YUV with chroma apart from luma."""
        return self.is_yuv and self.packing not in (Packing.YUYV, Packing.UYVY)

    @property
    def is_bayer(self) -> bool:
        return Packing.BAYER_RGGB <= self.packing <= Packing.BAYER_BGGR

    @property
    def subsampling(self) -> tuple[int, int]:
        """The lines and the columns that share a sample of chroma."""
        return _SUBSAMPLING.get(self.packing, (1, 1))

    @property
    def low_bits(self) -> int:
        """The unused bits under a sample: deep NV12, such as P010, is high-aligned."""
        return -self.bits % 8 if self.packing in _SEMIPLANAR else 0

    @property
    def sample_type(self) -> str:
        return "u1" if self.bits == 8 else "<u2"

    def plane_shapes(self, width: int, height: int) -> list[tuple[int, int]]:
        """Lines, and bytes a line, of each plane in memory."""
        size, (down, across) = np.dtype(self.sample_type).itemsize, self.subsampling
        rows, columns = -(-height // down), -(-width // across)
        match self.packing:
            case Packing.NV12 | Packing.NV21:
                return [(height, width * size), (rows, 2 * columns * size)]
            case Packing.I420 | Packing.I422 | Packing.I444:
                return [(height, width * size), (rows, columns * size), (rows, columns * size)]
            case Packing.YUYV | Packing.UYVY:
                return [(height, 4 * columns)]
            case Packing.RGB565 | Packing.RGB565X:
                return [(height, 2 * width)]
        return [(height, width * size * (4 if self.is_rgb32 else 3 if self.is_rgb else 1))]


FORMATS = {
    "GREY": Format(Packing.GRAY),
    **{f"Y{bits}": Format(Packing.GRAY, bits) for bits in (10, 12, 14, 16)},
    "RGB24": Format(Packing.RGB),
    "BGR24": Format(Packing.BGR),
    "RGB48": Format(Packing.RGB, 16),
    **{order: Format(Packing[order]) for order in ("RGBX", "BGRX", "XRGB", "XBGR")},
    "RGB565": Format(Packing.RGB565),
    "RGB565X": Format(Packing.RGB565X),
    "YUYV": Format(Packing.YUYV),
    "UYVY": Format(Packing.UYVY),
    "NV12": Format(Packing.NV12),
    "NV21": Format(Packing.NV21),
    **{f"P0{bits}": Format(Packing.NV12, bits) for bits in (10, 12, 16)},
    "YUV420": Format(Packing.I420),
    "YUV422P": Format(Packing.I422),
    "YUV444P": Format(Packing.I444),
    **{
        f"YUV{sampling}P{bits}": Format(Packing[f"I{sampling}"], bits)
        for sampling in (420, 422, 444)
        for bits in (10, 12, 16)
    },
    **{
        f"S{order}{bits}": Format(Packing[f"BAYER_{order}"], bits)
        for order in ("RGGB", "GRBG", "GBRG", "BGGR")
        for bits in range(8, 15)
    },
}

_FIELDS_565 = ((11, 5), (5, 6), (0, 5))  # shift and bits of R, G and B


def _word_type(form: Format) -> str:
    return "<u2" if form.packing == Packing.RGB565 else ">u2"


def component_views(form: Format, frame: Sequence[Array]) -> list[Array]:
    """Each component, as a view into the frame. RGB565 has none."""
    first, *others = (plane.view(form.sample_type) for plane in frame)
    if form.is_rgb:
        order = form.packing.name
        return [first[:, order.index(colour) :: len(order)] for colour in "RGB"]
    match form.packing:
        case Packing.YUYV:
            return [first[:, 0::2], first[:, 1::4], first[:, 3::4]]
        case Packing.UYVY:
            return [first[:, 1::2], first[:, 0::4], first[:, 2::4]]
        case Packing.NV12:
            return [first, others[0][:, 0::2], others[0][:, 1::2]]
        case Packing.NV21:
            return [first, others[0][:, 1::2], others[0][:, 0::2]]
    return [first, *others]


def unpack(form: Format, frame: Sequence[Array], width: int) -> list[Array]:
    if form.packing in (Packing.RGB565, Packing.RGB565X):
        words = frame[0].view(_word_type(form)).astype(np.int32)
        fields = [(words >> shift & (1 << bits) - 1, bits) for shift, bits in _FIELDS_565]
        return [field << 8 - bits | field >> 2 * bits - 8 for field, bits in fields]
    white = (1 << form.bits) - 1
    samples = (
        view[:, :width].astype(np.int32) >> form.low_bits for view in component_views(form, frame)
    )
    return [np.minimum(each, white) for each in samples]


def pack(
    form: Format, components: Sequence[Array], source: Sequence[Array] | None = None
) -> list[Array]:
    """32-bit RGB takes its fourth bytes from the frame `source`, and is opaque without one."""
    height, width = components[0].shape
    frame = [np.zeros(shape, np.uint8) for shape in form.plane_shapes(width, height)]
    if form.packing in (Packing.RGB565, Packing.RGB565X):
        words = frame[0].view(_word_type(form))
        for (shift, bits), colour in zip(_FIELDS_565, components, strict=True):
            words |= ((colour * ((1 << bits) - 1) + 127) // 255 << shift).astype(np.uint16)
        return frame
    if form.is_rgb32:
        frame[0][:] = 255 if source is None else source[0]
    for view, component in zip(component_views(form, frame), components, strict=True):
        # An odd line of YUYV has room for one more luma sample, which repeats the last.
        padding = (0, 0), (0, view.shape[1] - component.shape[1])
        view[:] = np.pad(
            component << form.low_bits if form.low_bits else component, padding, "edge"
        )
    return frame
