"""The stages of the preset micro, for cores that hold four 8-bit samples in a register.

Such a core has no look-up and no product for each byte, but it can sum a word's absolute
differences in one instruction. So a group of 8 samples shares one entry of a table.
"""

from dataclasses import dataclass

import numpy as np

from rcm.model.fixed import OCTAVE, Array, exp2
from rcm.model.gain import BINS, shifted, to_bins
from rcm.model.means.lookup import check_planes
from rcm.model.stage import MAX_OFFSET, Pipe, Setup, Stage, members, require

GROUP = 8
MOST_FLUX = 63


@dataclass(frozen=True)
class Settings:
    """One frame's integers."""

    weight: int  # Q12: from a group's sum of absolute differences to its bin
    entries: Array  # by bin

    def entries_for(self, differences: Array) -> Array:
        """Of each sample. The width is a whole number of groups."""
        sums = np.abs(differences).reshape(len(differences), -1, GROUP).sum(axis=2)
        return self.entries[to_bins(sums * self.weight, 12)].repeat(GROUP, axis=1)


def _weight(scale: int, level: int) -> int:
    return min(exp2(scale - level + 11 * OCTAVE), 32767)


def _extended(plane: Array, down: int = 0, right: int = 0) -> Array:
    """To whole groups, and that much further, by repeating each row's last sample."""
    return np.pad(plane, ((0, down), (0, -plane.shape[1] % GROUP + right)), "edge")


@dataclass(frozen=True)
class Diffuse(Stage):
    """Neighbours trade a quarter of their difference, up to a limit that falls at edges.

    Scales: the weight, and the limits' size against the noise.
    """

    code = 11
    since = 2
    planes: int
    dy: int
    dx: int

    def table_shapes(self) -> dict[str, tuple[int, ...]]:
        """Logarithms, coded as scales are."""
        return {"limits": (BINS,)}

    def scale_count(self) -> int:
        return 2

    def check(self, planes: int) -> None:
        check_planes(self.planes, planes)
        require(
            min(self.dy, self.dx) == 0 < max(self.dy, self.dx) <= MAX_OFFSET,
            f"the offset must point straight down or right, by at most {MAX_OFFSET}",
        )

    def forked_after(self, forked: int) -> int:
        require(not forked, "its planes are still forked")
        return forked

    def prepare(self, setup: Setup) -> Settings:
        weight, size = setup.scales.tolist()
        level = setup.luma if self.planes == 1 else setup.chroma
        codes = setup.nearest_tables["limits"].tolist()
        limits = [min(exp2(16 * (code - 128) + size + level), MOST_FLUX) for code in codes]
        return Settings(_weight(weight, level), np.array(limits))

    def run(self, prepared: Settings, pipe: Pipe) -> None:
        for n in members(self.planes):
            plane = pipe.planes[n]
            height, width = plane.shape
            differences = _extended(plane, self.dy, self.dx)[self.dy :, self.dx :] - _extended(
                plane
            )
            differences[max(height - self.dy, 0) :] = 0
            limits = prepared.entries_for(differences)
            quarters = differences / 4 if plane.dtype.kind == "f" else (differences + 1) >> 2
            flux = np.clip(quarters, -limits, limits)[:, :width]
            given = np.pad(flux, ((self.dy, 0), (self.dx, 0)))[:height, :width]
            pipe.planes[n] = plane + flux - given


@dataclass(frozen=True)
class Echo(Stage):
    """The finished planes take a share of the previous output, as long as the two agree.

    Both are already filtered, so one group is enough to tell motion from noise, and the spatial
    blur does not pile up. Its one scale is the weight.
    """

    code = 12
    since = 2
    for_video = closes_video = True

    def table_shapes(self) -> dict[str, tuple[int, ...]]:
        """Out of 256."""
        return {"shares": (BINS,)}

    def scale_count(self) -> int:
        return 1

    def prepare(self, setup: Setup) -> Settings:
        """A strength under 1 cuts the shares, and one over 1 forgives more mismatch."""
        level = setup.forgiven_level
        shares = setup.nearest_tables["shares"].astype(np.int32) * min(setup.temporal, 256) >> 8
        return Settings(_weight(int(setup.scales[0]), level), shares)

    def run(self, prepared: Settings, pipe: Pipe) -> None:
        if pipe.recall is None:
            raise ValueError("an echo stage needs a history")
        if aligned := pipe.recall.aligned(pipe.planes[0], 0):
            for n, (plane, old) in enumerate(zip(pipe.planes, aligned[0], strict=True)):
                shares = prepared.entries_for(_extended(old - plane))[:, : plane.shape[1]]
                pipe.planes[n] = plane + shifted((old - plane) * shares, 8, 128)
        pipe.recall.keep(pipe.planes, None, None)
