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


@dataclass(frozen=True)
class Format:
    packing: Packing
    bits: int = 8  # more than 8 take two bytes: little-endian, low-aligned

    @property
    def is_rgb(self) -> bool:
        return Packing.RGB <= self.packing <= Packing.RGB565X

    @property
    def is_yuv(self) -> bool:
        return Packing.YUYV <= self.packing <= Packing.I420

    @property
    def is_planar(self) -> bool:
        """4:2:0, with chroma apart from luma."""
        return Packing.NV12 <= self.packing <= Packing.I420

    @property
    def is_bayer(self) -> bool:
        return self.packing >= Packing.BAYER_RGGB

    @property
    def sample_type(self) -> str:
        return "u1" if self.bits == 8 else "<u2"

    def plane_shapes(self, width: int, height: int) -> list[tuple[int, int]]:
        """Lines, and bytes a line, of each plane in memory."""
        half_width, half_height = (width + 1) // 2, (height + 1) // 2
        match self.packing:
            case Packing.NV12 | Packing.NV21:
                return [(height, width), (half_height, 2 * half_width)]
            case Packing.I420:
                return [(height, width), (half_height, half_width), (half_height, half_width)]
            case Packing.YUYV | Packing.UYVY:
                return [(height, 4 * half_width)]
            case Packing.RGB565 | Packing.RGB565X:
                return [(height, 2 * width)]
        return [(height, width * (3 if self.is_rgb else 1) * (1 if self.bits == 8 else 2))]


FORMATS = {
    "GREY": Format(Packing.GRAY),
    **{f"Y{bits}": Format(Packing.GRAY, bits) for bits in (10, 12, 14, 16)},
    "RGB24": Format(Packing.RGB),
    "BGR24": Format(Packing.BGR),
    "RGB48": Format(Packing.RGB, 16),
    "RGB565": Format(Packing.RGB565),
    "RGB565X": Format(Packing.RGB565X),
    "YUYV": Format(Packing.YUYV),
    "UYVY": Format(Packing.UYVY),
    "NV12": Format(Packing.NV12),
    "NV21": Format(Packing.NV21),
    "YUV420": Format(Packing.I420),
    **{
        f"S{order}{bits}": Format(Packing[f"BAYER_{order}"], bits)
        for order in ("RGGB", "GRBG", "GBRG", "BGGR")
        for bits in range(8, 15)
    },
}

_FIELDS_565 = ((11, 5), (5, 6), (0, 5))  # shift and bits of R, G and B


def _word_type(form: Format) -> str:
    return "<u2" if form.packing == Packing.RGB565 else ">u2"


def _views(form: Format, frame: Sequence[Array]) -> list[Array]:
    """Each component, as a view into the frame."""
    first = frame[0].view(form.sample_type)
    match form.packing:
        case Packing.RGB:
            return [first[:, 0::3], first[:, 1::3], first[:, 2::3]]
        case Packing.BGR:
            return [first[:, 2::3], first[:, 1::3], first[:, 0::3]]
        case Packing.YUYV:
            return [first[:, 0::2], first[:, 1::4], first[:, 3::4]]
        case Packing.UYVY:
            return [first[:, 1::2], first[:, 0::4], first[:, 2::4]]
        case Packing.NV12:
            return [first, frame[1][:, 0::2], frame[1][:, 1::2]]
        case Packing.NV21:
            return [first, frame[1][:, 1::2], frame[1][:, 0::2]]
    return [first, *frame[1:]]


def unpack(form: Format, frame: Sequence[Array], width: int) -> list[Array]:
    if form.packing in (Packing.RGB565, Packing.RGB565X):
        words = frame[0].view(_word_type(form)).astype(np.int32)
        fields = [(words >> shift & (1 << bits) - 1, bits) for shift, bits in _FIELDS_565]
        return [field << 8 - bits | field >> 2 * bits - 8 for field, bits in fields]
    white = (1 << form.bits) - 1
    return [np.minimum(view[:, :width].astype(np.int32), white) for view in _views(form, frame)]


def pack(form: Format, components: Sequence[Array]) -> list[Array]:
    height, width = components[0].shape
    frame = [np.zeros(shape, np.uint8) for shape in form.plane_shapes(width, height)]
    if form.packing in (Packing.RGB565, Packing.RGB565X):
        words = frame[0].view(_word_type(form))
        for (shift, bits), colour in zip(_FIELDS_565, components, strict=True):
            words |= ((colour * ((1 << bits) - 1) + 127) // 255 << shift).astype(np.uint16)
        return frame
    for view, component in zip(_views(form, frame), components, strict=True):
        # An odd line of 4:2:2 has room for one more luma sample, which repeats the last.
        view[:] = np.pad(component, ((0, 0), (0, view.shape[1] - component.shape[1])), "edge")
    return frame
