"""The energies of a picture's blocks, by frequency and by site.

Fine detail is much the same in all colours. Once its sites are brought to one brightness, a block
of the mosaic is therefore a gray picture at full resolution, and its highest diagonal frequencies
hold little but noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft

from rcm.noise.calibration.points import CLIPPING_SIGMAS, Line
from rcm.noise.calibration.tiles import SIDE, Tiles

BLOCK, HALF = SIDE, SIDE // 2  # pixels of the mosaic, so that four blocks cover a tile of each site
COARSE_FROM, MIDDLE_FROM, FINE_FROM = 4, 10, 18  # sums of a DCT coefficient's two indices
BALANCED_FROM_SIGMAS = 0.5


@cache
def bands() -> list[np.ndarray]:
    """Masks of the three bands, without the spectrum's edges, where stripes and colour lie."""
    down, across = np.indices((BLOCK, BLOCK))
    inner = (np.minimum(down, across) > 0) & (np.maximum(down, across) < BLOCK - 1)
    frequency = np.where(inner, down + across, 0)
    band = np.digitize(frequency, (COARSE_FROM, MIDDLE_FROM, FINE_FROM))
    return [band == each for each in (1, 2, 3)]


def _by_site(spectra: np.ndarray) -> np.ndarray:
    """The mean square that the middle and fine bands have at each site: shape (4, blocks)."""
    detail = fft.idctn(spectra * (bands()[1] | bands()[2]), axes=(1, 2), norm="ortho")
    return np.mean(detail.reshape(-1, HALF, 2, HALF, 2) ** 2, axis=(1, 3)).reshape(-1, 4).T


@cache
def _site_mixing() -> np.ndarray:
    """From the variance of white noise at each site to what `_by_site` makes of it."""
    impulses = fft.dctn(np.eye(BLOCK**2).reshape(-1, BLOCK, BLOCK), axes=(1, 2), norm="ortho")
    return _by_site(impulses).reshape(4, HALF, 2, HALF, 2).sum(axis=(1, 3)).reshape(4, 4)


def _measure(tiles: Tiles) -> list[np.ndarray]:
    quarters = tiles.without_defects.reshape(4, -1, 2, HALF, 2, HALF).swapaxes(3, 4)
    sites = quarters.reshape(4, -1, HALF, HALF)
    means = sites.mean(axis=(2, 3))
    deviations = np.sqrt(np.repeat(tiles.finest_variance, 4).reshape(4, -1))
    # In the dark, a site's mean says too little of its colour to divide by.
    gains = 1 / (np.maximum(means, 0) + BALANCED_FROM_SIGMAS * deviations.mean(axis=0))
    gains /= np.sqrt(np.mean(gains**2, axis=0))
    balanced = (sites - means[..., None, None]) * gains[..., None, None]
    blocks = balanced.reshape(2, 2, -1, HALF, HALF).transpose(2, 3, 0, 4, 1)
    spectra = fft.dctn(blocks.reshape(-1, BLOCK, BLOCK), axes=(1, 2), norm="ortho")
    coarse, middle, fine = (np.mean(spectra[:, band] ** 2, axis=1) for band in bands())

    floors = np.repeat(tiles.floor, 4).reshape(4, -1)
    clipped = means.max(axis=0) + CLIPPING_SIGMAS * np.sqrt(fine) >= tiles.ceiling
    clipped |= np.mean(sites >= tiles.ceiling, axis=(0, 2, 3)) > 0.02
    usable = ~clipped & (fine >= tiles.step**2 / 50)
    found = coarse, middle, fine, _by_site(spectra), means, floors, gains**2
    return [each[..., usable] for each in found]


@dataclass(frozen=True, eq=False)
class Blocks:
    """Those that are not clipped. The last axis counts them; a first one, the four sites."""

    step: float  # between two codes that occur
    channels: np.ndarray  # of the sites
    coarse: np.ndarray
    middle: np.ndarray
    fine: np.ndarray
    by_site: np.ndarray
    means: np.ndarray
    floors: np.ndarray
    weights: np.ndarray  # the squares of the gains that balanced the sites

    @classmethod
    def of(cls, captures: Sequence[Tiles]) -> "Blocks":
        columns = zip(*map(_measure, captures), strict=True)
        step, channels = captures[0].step, captures[0].channels.reshape(4, -1)[:, 0]
        return cls(step, channels, *(np.concatenate(each, axis=-1) for each in columns))

    @property
    def signal(self) -> np.ndarray:
        return np.mean(self.means * self.weights, axis=0)

    @property
    def floor(self) -> np.ndarray:
        return np.mean(self.floors * self.weights, axis=0)

    def noise(self, line: Line) -> np.ndarray:
        """What that noise alone would put in each band."""
        return line.variance(self.signal) + self.step**2 / 12

    def through_bands(self, variances: np.ndarray | float) -> np.ndarray:
        """What white noise of these variances, by site, would add to `by_site`."""
        return _site_mixing() @ (variances * self.weights)
