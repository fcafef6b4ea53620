"""Perry and Geisler's stages: conditional means, looked up from three 8-bit values.

A table is indexed by a coarse bin of the centre sample and by companded differences from it.
It holds the correction to the centre, plus 128.
"""

import math
from dataclasses import dataclass

import numpy as np

from rcm.model.fixed import Array, multiply_q15
from rcm.model.stage import Stage, Tables, check_offset, require

NO_CORRECTION = 128
COMPANDER_SIZE = 511  # one entry for each difference from -255 to 255
DEVIATION_BINS = 16
MAX_RADIUS = 5  # keeps the plane fit's sums within 32 bits

Cells = tuple[Array, Array, Array]


def _check_planes(mask: int, planes: int) -> None:
    require(
        mask == 1 or (planes == 3 and mask in (2, 4, 6)),
        "planes must be 1 (luma) or, in a colour program, 2, 4 or 6 (chroma)",
    )


class _Lookup(Stage):
    last_bin: int
    centre_bits: int

    @property
    def bins(self) -> int:
        return self.last_bin + 1

    def check(self, planes: int) -> None:
        require(0 <= self.last_bin <= 255, "last_bin must be from 0 to 255")
        require(0 <= self.centre_bits <= 8, "centre_bits must be from 0 to 8")

    def check_tables(self, tables: Tables) -> None:
        require(tables["compander"].max() <= self.last_bin, "the compander exceeds last_bin")

    def centre_bin(self, centre: Array) -> Array:
        return np.clip(_nearest(centre), 0, 255) >> (8 - self.centre_bits)


@dataclass(frozen=True)
class Triple(_Lookup):
    """The context of a sample and its two neighbours at -(dy, dx) and +(dy, dx)."""

    code = 1
    planes: int
    last_bin: int
    centre_bits: int
    dy: int
    dx: int

    def table_shapes(self) -> dict[str, tuple[int, ...]]:
        return {
            "compander": (COMPANDER_SIZE,),
            "corrections": (1 << self.centre_bits, self.bins, self.bins),
        }

    def twin_table_shapes(self) -> dict[str, tuple[int, ...]]:
        """The root of each cell's conditional variance (eq. 11), in quarters of a level."""
        return {"deviations": self.table_shapes()["corrections"]}

    def check(self, planes: int) -> None:
        super().check(planes)
        _check_planes(self.planes, planes)
        check_offset(self.dy, self.dx)

    def offset(self, twin: bool) -> tuple[int, int]:
        """The twin's offset is turned by a right angle, and still points down or right."""
        if not twin:
            return self.dy, self.dx
        return (self.dx, -self.dy) if self.dx > 0 else (-self.dx, self.dy)


@dataclass(frozen=True)
class Plane(_Lookup):
    """The context of a sample, its window's mean and the window's deviation from a plane."""

    code = 2
    planes: int
    last_bin: int
    centre_bits: int
    radius: int

    def table_shapes(self) -> dict[str, tuple[int, ...]]:
        return {
            "compander": (COMPANDER_SIZE,),
            "thresholds": (DEVIATION_BINS - 1,),  # ascending deviations, in quarters of a level
            "corrections": (1 << self.centre_bits, DEVIATION_BINS, self.bins),
        }

    def check(self, planes: int) -> None:
        super().check(planes)
        _check_planes(self.planes, planes)
        require(1 <= self.radius <= MAX_RADIUS, f"radius must be from 1 to {MAX_RADIUS}")

    def check_tables(self, tables: Tables) -> None:
        super().check_tables(tables)
        require((np.diff(tables["thresholds"].astype(int)) >= 0).all(), "thresholds must ascend")


@dataclass(frozen=True)
class _Twin(Stage):
    planes: int

    def check(self, planes: int) -> None:
        _check_planes(self.planes, planes)


class Fork(_Twin):
    """Copies planes to their twins. Until `Average`, triple stages filter both."""

    code = 3


class Average(_Twin):
    """Replaces planes by their average with their twins (the paper's eq. 9)."""

    code = 4

    def twin_table_shapes(self) -> dict[str, tuple[int, ...]]:
        """The mean and the deviation of clean samples."""
        return {"prior": (2,)}


@dataclass(frozen=True)
class Rgb(_Lookup):
    """The context of a pixel's three colours: for each, itself and the other two in order."""

    code = 5
    final = True
    last_bin: int
    centre_bits: int

    def table_shapes(self) -> dict[str, tuple[int, ...]]:
        return {
            "compander": (COMPANDER_SIZE,),
            "corrections": (3, 1 << self.centre_bits, self.bins, self.bins),
        }

    def check(self, planes: int) -> None:
        super().check(planes)
        require(planes == 3, "only a colour program can have an rgb stage")


def _nearest(values: Array) -> Array:
    return np.rint(values).astype(np.int32) if values.dtype.kind == "f" else values


def _compand(tables: Tables, difference: Array) -> Array:
    return tables["compander"][np.clip(_nearest(difference), -255, 255) + 255]


def neighbour(plane: Array, dy: int, dx: int) -> Array:
    """The samples at an offset; where that leaves the frame, the centre sample itself."""
    height, width = plane.shape
    rows, columns = np.arange(height)[:, None] + dy, np.arange(width) + dx
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return np.where(inside, np.roll(plane, (-dy, -dx), axis=(0, 1)), plane)


def _cells(stage: _Lookup, tables: Tables, first: Array, centre: Array, second: Array) -> Cells:
    return (
        stage.centre_bin(centre),
        _compand(tables, first - centre),
        _compand(tables, second - centre),
    )


def triple_cells(stage: Triple, tables: Tables, plane: Array, twin: bool = False) -> Cells:
    dy, dx = stage.offset(twin)
    return _cells(stage, tables, neighbour(plane, -dy, -dx), plane, neighbour(plane, dy, dx))


def rgb_cells(stage: Rgb, tables: Tables, colours: list[Array], channel: int) -> Cells:
    first, second = (colour for index, colour in enumerate(colours) if index != channel)
    return _cells(stage, tables, first, colours[channel], second)


def _window_sum(plane: Array, row_weights: Array, column_weights: Array) -> Array:
    """A weighted sum over each sample's window, with the frame's edges repeated."""
    height, width = plane.shape
    padded = np.pad(plane, len(row_weights) // 2, mode="edge")
    columns = np.sum([w * padded[at : at + height] for at, w in enumerate(row_weights)], axis=0)
    return np.sum([w * columns[:, at : at + width] for at, w in enumerate(column_weights)], axis=0)


def plane_cells(stage: Plane, tables: Tables, plane: Array) -> Cells:
    """The paper's appendix B, with the variance scaled by the square of the window's area."""
    ramp = np.arange(-stage.radius, stage.radius + 1)
    flat = np.ones_like(ramp)
    area = len(ramp) ** 2
    total = _window_sum(plane, flat, flat)
    moments = [_window_sum(plane, flat, ramp), _window_sum(plane, ramp, flat)]
    slope_weight = math.sqrt(3 / (stage.radius * (stage.radius + 1)))
    excess = total - area * plane
    if plane.dtype.kind == "f":
        slopes = [moment * slope_weight for moment in moments]
        difference = excess / (area - 1)
    else:
        factor = round(slope_weight * (1 << 14))
        slopes = [multiply_q15(2 * np.clip(m, -16383, 16383), factor) for m in moments]
        difference = np.sign(excess) * multiply_q15(np.abs(excess), round(32768 / (area - 1)))
    variance = area * _window_sum(plane * plane, flat, flat) - total**2
    variance -= slopes[0] ** 2 + slopes[1] ** 2
    limits = (tables["thresholds"].astype(np.int64) * area) ** 2 >> 4
    return stage.centre_bin(plane), np.searchsorted(limits, variance), _compand(tables, difference)


def correct(centre: Array, corrections: Array, cells: Cells) -> Array:
    return np.clip(centre + corrections[cells] - NO_CORRECTION, 0, 255)


def combine_by_reliability(estimates: list[Array], deviations: list[Array], prior: Array) -> Array:
    """The paper's eq. 8. No estimate counts as less reliable than the prior."""
    prior_mean, prior_reliability = float(prior[0]), max(float(prior[1]), 1.0) ** -2
    first, second = (
        np.maximum((np.maximum(deviation, 1) / 4) ** -2, prior_reliability)
        for deviation in deviations
    )
    weighted = first * estimates[0] + second * estimates[1] - prior_reliability * prior_mean
    return np.clip(weighted / (first + second - prior_reliability), 0, 255)
