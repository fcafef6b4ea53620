"""What a video keeps from frame to frame: the counterpart of the firmware's `rcm_history`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rcm.model import bayer, motion, tracking
from rcm.model.fixed import Array
from rcm.model.tracking import Track


@dataclass
class PipeHistory:
    planes: list[Array] | None = None  # 14-bit opponent planes, or an echo's finished ones
    ages: Array | None = None
    flicker: Array | None = None
    track: Track | None = None
    curve: bayer.Curve | None = None  # that a mosaic's planes were stabilised with


@dataclass
class History:
    """Begin a video with a new one, and pass it with every frame."""

    pipes: list[PipeHistory] = field(default_factory=lambda: [PipeHistory(), PipeHistory()])
    output: Sequence[Array] | None = None


@dataclass(frozen=True)
class Recall:
    """One pipe's history, as its temporal stage reads and writes it in one frame."""

    kept: PipeHistory
    adjust: Callable[[list[Array]], list[Array]]  # to this frame's exposure
    with_motion: bool

    def aligned(self, luma: Array, noise: int) -> tuple[list[Array], Array] | None:
        """The planes and ages of the history, in line with this frame."""
        if self.kept.planes is None:
            return None
        planes, ages = self.adjust(self.kept.planes), self.kept.ages
        ages = np.zeros(luma.shape, np.int32) if ages is None else ages
        if not self.with_motion:
            return planes, ages
        now, old = (np.rint(plane).astype(np.int32) for plane in (luma, planes[0]))
        vectors = motion.search(now, old, noise)
        return [motion.move(plane, vectors) for plane in planes], motion.move_whole(ages, vectors)

    def keep(
        self, planes: list[Array], ages: Array | None, difference: tuple[Array, Array] | None
    ) -> None:
        """`difference` is luma's from the history, with the ages that it had."""
        self.kept.planes, self.kept.ages = list(planes), ages
        self.kept.flicker = tracking.flicker(*difference) if difference else None


def _scaled(signal: Array, exposure: int) -> Array:
    return signal * exposure / 256 if signal.dtype.kind == "f" else (signal * exposure + 128) >> 8


def exposed(planes: list[Array], exposure: int, zeros: Sequence[int]) -> list[Array]:
    """Scaled by exposure / 256 about each plane's zero."""
    if exposure == 256:
        return planes
    return [
        np.clip(zero + _scaled(np.clip(plane - zero, -16384, 16384), exposure), -16384, 16383)
        for plane, zero in zip(planes, zeros, strict=False)
    ]


def exposed_bytes(planes: list[Array], exposure: int, zero: int) -> list[Array]:
    return [np.clip(zero + _scaled(plane - zero, exposure), 0, 255) for plane in planes]


def exposed_mosaic(
    planes: list[Array], exposure: int, old: bayer.Curve, new: bayer.Curve
) -> list[Array]:
    """Through the light that they stand for, since the curve changes with the gain."""
    if exposure == 256 and np.array_equal(old.knots, new.knots):
        return planes
    full = bayer.FULL_SCALE
    sites = (np.clip(site, bayer.FLOOR, full) for site in bayer.from_opponent(planes))
    signals = (
        np.clip(_scaled(bayer.restore(site, old, 0), exposure), -full, full) for site in sites
    )
    return bayer.to_opponent([bayer.stabilise(signal, new) for signal in signals])
