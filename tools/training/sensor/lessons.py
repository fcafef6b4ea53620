"""Captures from all along a ladder of ISOs, as the trained blocks meet them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rcm.engine import Settings
from rcm.isp import blocks
from rcm.isp.config import Config
from rcm.isp.pipeline import Signal
from rcm.model import bayer
from rcm.model.fixed import Array
from rcm.raw.image import RawImage
from rcm.synthesis.planes import log_uniform
from rcm.training.sensor.rig import Rig, Take

SIDE, TILES_A_STRIP = 96, 6
MOST_TILES = 2400  # bounds the memory, and is plenty for some hundred parameters
MOST_GAIN, GAIN_SHARE = 3.0, 0.3  # a camera adds digital gain to some frames
DIMMEST, DIM_SHARE = 0.3, 0.5  # and a lens darkens the corners


@dataclass(frozen=True, eq=False)
class Lesson:
    mosaic: RawImage  # in 14 bits, as the first block that is trained takes it
    planes: Array  # the same as the Bayer program's
    curve: bayer.Curve
    config: Config
    iso: int  # times the digital gain
    target: Array  # as it leaves the gamma
    error: float  # the mean square that the tables so far leave there

    def restored(self, sites: Array) -> RawImage:
        """The mosaic that the Bayer block makes of these filtered sites."""
        pixels = np.empty_like(self.mosaic.pixels)
        signals = bayer.restore(sites, self.curve, self.curve.bias)
        for site, signal in zip(bayer.split(pixels, 0), signals, strict=True):
            site[:] = np.clip(signal + blocks.BLACK, 0, blocks.WHITE)
        return replace(self.mosaic, pixels=pixels)


def strips(crops: Iterable[Array], rng: np.random.Generator) -> list[Array]:
    """Tiles of many pictures side by side: each ISO sees some of all, and rows are long enough
    to have their stripes removed."""
    tiles: list[Array] = []
    for crop in crops:
        padding = [(0, -length % SIDE) for length in crop.shape[:2]] + [(0, 0)] * (crop.ndim - 2)
        padded = np.pad(crop, padding, "reflect")
        for band in np.split(padded, len(padded) // SIDE):
            tiles += np.split(band, band.shape[1] // SIDE, axis=1)
        if len(tiles) >= MOST_TILES:
            break
    groups = np.array_split(rng.permutation(len(tiles)), -(-len(tiles) // TILES_A_STRIP))
    return [np.hstack([tiles[index] for index in group]) for group in groups]


def varied_take(rig: Rig, clean: Array, iso: float, rng: np.random.Generator) -> Take:
    """`iso` includes the digital gain."""
    gain = log_uniform(rng, 1, MOST_GAIN) if rng.random() < GAIN_SHARE else rig.gain
    gain = max(min(gain, iso / rig.profile.isos[0]), 1) if rig.config.white_balance.enabled else 1
    light = log_uniform(rng, DIMMEST, 1) if rng.random() < DIM_SHARE else 1
    return rig.take(clean, iso / gain, rng, gain, light)


def lessons(take: Take, settings: Settings, after: str) -> Iterator[Lesson]:
    """One for each tile of a strip. `after` is the block before the first that is trained."""
    signals: dict[str, Signal] = {}
    config = take.config.without(["yuv", "denoise"])
    picture = take.camera(settings).develop(config, signals.__setitem__)
    mosaic, target, curve = signals[after], take.target("yuv"), take.curve(settings)
    assert isinstance(mosaic, RawImage)
    stable = bayer.stabilise(mosaic.pixels.astype(np.int32) - blocks.BLACK, curve)
    error = float(np.mean(np.square(picture.astype(np.float32) - target)))
    for left in range(0, target.shape[1], SIDE):
        tile = np.s_[:, left : left + SIDE]
        planes = np.array(bayer.to_opponent(bayer.split(stable[tile], 0)), np.int16)
        own = replace(mosaic, pixels=mosaic.pixels[tile].copy())
        yield Lesson(own, planes, curve, take.config, take.total_iso, target[tile].copy(), error)


def spread_isos(isos: Sequence[int], count: int) -> Array:
    return np.geomspace(isos[0], isos[-1], 2 * count + 1)[1::2]
