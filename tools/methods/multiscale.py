"""Rajashekar and Simoncelli: six learned rules that shrink the bands of a pyramid."""

from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage

from rcm.methods import learned
from rcm.methods.noise import BANDS, Noise
from rcm.methods.planes import OPPONENT, by_tile, mix

MARGIN = 96
NEIGHBOURHOOD = 5
FAMILIES = ("band", "coefficient", "neighbourhood")
# A rule is a gain for each bin of log(1 + magnitude), the magnitude in noise deviations.
BINS = 96
BINS_PER_UNIT = 32


class Pyramid:
    """A tight frame of radial octave bands, built in the cosine transform so borders mirror.

    Band 0 is the highest. Each band is sampled just finely enough for its frequencies.
    """

    def __init__(self, height: int, width: int) -> None:
        vertical, horizontal = (np.arange(n, dtype=np.float32) / n for n in (height, width))
        radius = np.hypot(vertical[:, None], horizontal)  # 1 is the Nyquist frequency
        octave = -np.log2(np.maximum(radius, 1e-9))
        self.filters = []
        for band in range(BANDS):
            step = 2 ** max(band - 1, 0)
            distance = octave[: -(-height // step), : -(-width // step)] - band
            distance = distance.clip(0 if band == 0 else -1, 1)
            self.filters.append(np.cos(np.float32(np.pi / 2) * distance))
        # What white noise of deviation one leaves in each band.
        self.noise_gains = [max(float(np.sqrt(np.mean(f**2))), 1e-6) for f in self.filters]

    def bands(self, plane: np.ndarray) -> Iterator[np.ndarray]:
        """Scaled so that white noise has the deviation that it has in the picture."""
        spectrum = fft.dctn(plane, norm="ortho")
        for response, gain in zip(self.filters, self.noise_gains, strict=True):
            kept = spectrum[: response.shape[0], : response.shape[1]]
            yield fft.idctn(kept * response, norm="ortho") / gain

    def picture(self, bands: list[np.ndarray]) -> np.ndarray:
        """The part of a picture that these bands hold: all of it but the low-pass residue."""
        spectrum = np.zeros_like(self.filters[0])
        for band, response, gain in zip(bands, self.filters, self.noise_gains, strict=True):
            part = fft.dctn(band, norm="ortho") * response * gain
            spectrum[: response.shape[0], : response.shape[1]] += part
        return fft.idctn(spectrum, norm="ortho")


def bins(band: np.ndarray, family: str, sigma: float) -> np.ndarray:
    """Which entry of its rule each coefficient takes."""
    if family == "band":
        return np.zeros(band.shape, np.intp)
    energy = np.square(band / float(sigma))
    if family == "neighbourhood":
        energy = np.abs(ndimage.uniform_filter(energy, NEIGHBOURHOOD))
    return np.minimum(np.log1p(np.sqrt(energy)) * BINS_PER_UNIT, BINS - 1).astype(np.intp)


def rule(family: str, weighted: bool, channel: int, band: int, sigma: float) -> np.ndarray:
    """The gain of each bin."""
    saved = learned.load("multiscale")
    ladder = saved[f"{family}_{'weight' if weighted else 'threshold'}"][:, min(channel, 1), band]
    gains = learned.at_level(ladder, saved["sigmas"], sigma)
    return (gains if weighted else gains >= 0.5).astype(np.float32)


def denoise(planes: np.ndarray, noise: Noise, family: str, weighted: bool) -> np.ndarray:
    def process(tile: np.ndarray) -> np.ndarray:
        pyramid, opponent = Pyramid(*tile.shape[1:]), mix(OPPONENT, tile).copy()
        for channel, plane in enumerate(opponent):
            removed = []
            for index, band in enumerate(pyramid.bands(plane)):
                sigma = noise.spectrum[channel, index]
                gains = rule(family, weighted, channel, index, sigma)
                removed.append(band * (1 - gains)[bins(band, family, sigma)])
            plane -= pyramid.picture(removed)
        return noise.unclip(mix(OPPONENT.T, opponent))

    return by_tile(process, planes, MARGIN)
