"""An even spread of small squares from a capture: all that calibration keeps of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rcm.model.errors import RcmError
from rcm.raw.image import SITES, RawImage, site_planes

SIDE = 16
CLIPPED_QUANTILE = 0.001
OUTLIER_SIGMAS = 10


def _lowest_code(codes: np.ndarray) -> int:
    """A sensor may clip above code 0. Samples then pile up, whereas a mere tail thins out."""
    lowest = int(np.quantile(codes, CLIPPED_QUANTILE, method="lower"))
    counts = np.bincount(codes[codes >= lowest] - lowest)
    pile, *following = counts[counts > 0][:4]
    return lowest if pile > np.sum(following) / 2 + 3 * np.sqrt(pile) else 0


@dataclass(frozen=True, eq=False)
class Tiles:
    """Signals are on the profile's scale, from 0 at black to 1 at white."""

    samples: np.ndarray  # (count, SIDE, SIDE), each from one site of the 2x2 cell
    channels: np.ndarray  # (count,)
    floor: np.ndarray  # (count,): the signal at which the tile's site is clipped from below
    ceiling: float
    step: float  # between two codes that occur
    corners: np.ndarray  # (count, 2): the row and column of the mosaic at which each tile starts

    @classmethod
    def of(cls, raw: RawImage, most_per_site: int = 2048) -> "Tiles":
        height, width = (length // 2 for length in raw.pixels.shape)
        if min(height, width) < SIDE:
            raise RcmError(f"noise cannot be measured on less than {2 * SIDE}x{2 * SIDE} pixels")
        pitch = max(SIDE, int(np.ceil(np.sqrt(height * width / most_per_site))))
        samples, floors, tops, used_bits = [], [], [], 0
        for plane, black, span in zip(site_planes(raw.pixels), raw.black, raw.spans, strict=True):
            windows = sliding_window_view(plane[:height, :width], (SIDE, SIDE))[::pitch, ::pitch]
            codes = windows.reshape(-1, SIDE, SIDE)
            used_bits |= int(np.bitwise_or.reduce(codes[codes < raw.white], axis=None))
            samples.append((codes.astype(np.float32) - black) / span)
            floors.append((_lowest_code(codes.ravel()[::5]) - black) / span)
            tops.append(samples[-1].max())
        count = len(samples[0])
        grid = 2 * pitch * np.indices(windows.shape[:2]).reshape(2, -1).T
        return cls(
            np.concatenate(samples),
            np.repeat(raw.channels, count),
            np.repeat(floors, count),
            min(1.0, float(max(tops))),
            min(max(used_bits & -used_bits, 1), max(raw.white >> 7, 1)) / raw.spans[0],
            np.concatenate([grid + site for site in SITES]),
        )

    def less(self, row_offsets: np.ndarray, column_offsets: np.ndarray | None = None) -> "Tiles":
        """Takes an offset from each row and column of the mosaic."""
        rows, columns = self.corners.T[..., None] + 2 * np.arange(SIDE)
        offsets = row_offsets[rows][:, :, None]
        if column_offsets is not None:
            offsets = offsets + column_offsets[columns][:, None, :]
        return replace(self, samples=self.samples - offsets.astype(np.float32))

    @cached_property
    def without_defects(self) -> np.ndarray:
        """The samples, with hot and dead pixels put at their tile's median."""
        flat = self.samples.reshape(len(self.samples), -1)
        ordered = np.sort(flat, axis=1)
        median = ordered[:, [SIDE * SIDE // 2]]
        # Dropping four samples at each end of 256 lowers a Gaussian's deviation by a tenth.
        sigma = np.maximum(ordered[:, 4:-4].std(axis=1, keepdims=True) / 0.9, self.step)
        defective = np.abs(flat - median) > OUTLIER_SIGMAS * sigma
        return np.where(defective, median, flat).reshape(self.samples.shape)

    @cached_property
    def finest_variance(self) -> np.ndarray:
        """Each tile's variance in its 2x2 cross differences, which a scene reaches least."""
        cross = np.diff(np.diff(self.without_defects, axis=1), axis=2)
        return np.mean(cross**2, axis=(1, 2)) / 4 + self.step**2 / 12
