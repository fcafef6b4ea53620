"""How the last block's format shares a picture among the programs that filter it."""

from dataclasses import dataclass

import numpy as np

from rcm.isp.config import Yuv
from rcm.model import colour
from rcm.model.fixed import Array
from rcm.model.program import Layout, Role, Slot, slot_name
from rcm.training.gradient.examples import UNMIX
from rcm.yuv import CHROMA_ROWS, YuvFrame, rgb_to_yuv


@dataclass(frozen=True, eq=False)
class Pipe:
    slot: Slot
    mix: Array  # from the picture's colours to the planes
    unmix: Array  # from the planes to the channels in which an error is taken
    weight: float  # what a squared error in those adds to the picture's, summed over its samples
    finishes: bool = True  # whether bias and tone stages work on it, between codes 0 and 255
    cell: tuple[int, int] = (1, 1)  # the rows and columns of pixels that a sample stands for

    @property
    def name(self) -> str:
        return slot_name(*self.slot)

    @property
    def is_rgb(self) -> bool:
        return self.slot == (Layout.COLOUR, Role.PICTURE)

    def planes(self, samples: Array) -> Array:
        """As gain stages take them, from what `Feed.samples` gives."""
        planes = np.moveaxis(np.atleast_3d(samples), -1, 0).astype(np.int16, order="C") << 6
        if not self.is_rgb:
            return planes
        return np.array(colour.to_opponent(list(planes.astype(np.int32)), wide=True), np.int16)

    def target(self, samples: Array) -> Array:
        channels = np.moveaxis(np.atleast_3d(samples), -1, 0) * np.float32(64)
        channels = channels if self.is_rgb else np.tensordot(self.unmix, channels, 1)
        return np.ascontiguousarray(np.rint(channels), np.int16)

    def picture_slopes(self, slopes: Array) -> Array:
        """From a gradient for the planes to one for the picture's codes, colours first."""
        (rows, columns), mix = self.cell, self.mix.T.astype(np.float32)
        slopes = np.tensordot(mix * (64 / (rows * columns)), slopes, 1)
        return slopes.repeat(rows, axis=1).repeat(columns, axis=2) if columns > 1 else slopes


@dataclass(frozen=True)
class Feed:
    """What the last block is given: gray from a mono sensor, else YUV or RGB."""

    yuv: Yuv
    mono: bool

    @property
    def is_yuv(self) -> bool:
        return self.yuv.enabled and not self.mono

    @property
    def pipes(self) -> list[Pipe]:
        one, gray = np.ones((1, 1), np.float32), (Layout.GRAY, Role.PICTURE)
        if self.mono:
            return [Pipe(gray, one, one, 1)]
        if not self.is_yuv:
            unmix = UNMIX[Layout.COLOUR].astype(np.float32)
            return [Pipe((Layout.COLOUR, Role.PICTURE), np.linalg.inv(unmix), unmix, 1)]
        mix, rows = rgb_to_yuv(self.yuv.limited_range), CHROMA_ROWS[self.yuv.format]
        to_rgb = np.linalg.inv(mix)
        # Halved, so that chroma's part of R, G and B fits in 16 bits.
        from_chroma = np.ascontiguousarray(to_rgb * [0, 0.5, 0.5], np.float32)
        return [
            Pipe(gray, mix[:1], one, float(np.sum(to_rgb[:, 0] ** 2)), not self.yuv.limited_range),
            Pipe((Layout.COLOUR, Role.CHROMA), mix, from_chroma, 4 * 2 * rows, False, (rows, 2)),
        ]

    def frame(self, picture: Array) -> YuvFrame:
        return YuvFrame.from_rgb(picture, self.yuv.format, self.yuv.limited_range)

    def samples(self, picture: Array) -> list[Array]:
        """Each pipe's, as uint8 with channels last. Chroma's first is its guide."""
        if not self.is_yuv:
            return [picture]
        frame = self.frame(picture)
        lines = frame.luma[:: CHROMA_ROWS[frame.format]].astype(np.uint16)
        guide = ((lines[:, ::2] + lines[:, 1::2] + 1) >> 1).astype(np.uint8)
        return [frame.luma, np.dstack([guide, frame.chroma])]
