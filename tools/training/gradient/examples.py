"""Noisy planes with their targets, in the form that each program meets them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rcm.isp import curves
from rcm.model import bayer, colour
from rcm.model.fixed import OCTAVE, Array
from rcm.model.program import Layout
from rcm.synthesis.planes import TO_YCC, codes

UNMIX = {
    Layout.GRAY: np.eye(1),
    Layout.COLOUR: np.array(colour.from_opponent(list(np.eye(3)), wide=True)),
    Layout.BAYER: np.array(bayer.from_opponent(list(np.eye(4)))),
}
CHROMA_ONLY = np.diag([0.0, 1.0, 1.0])
ROOT_OF_LIGHT = np.sqrt(curves.decode_srgb(np.arange(256) / 255)).astype(np.float32)


@dataclass(frozen=True)
class Example:
    planes: Array  # int16 opponent planes of 14 bits
    target: Array  # int16, in the output's channels
    unmix: Array  # from planes to those channels
    clipped: bool  # whether the output goes through the tone stage and is clipped
    level: float  # log2 of the noise's deviation
    floor: float  # added to the squared error before its logarithm is taken
    features: Array | None = None


Draw = Callable[[np.random.Generator, int], Example]  # the number is the side of the crop


@dataclass(frozen=True)
class Shot:
    """A whole noisy picture and its target: uint8, channels first."""

    noisy: Array
    target: Array
    level: float
    white: bool = False
    subsampled: bool = False  # a luma guide, Cb and Cr
    features: Array | None = None

    def planes(self) -> Array:
        planes = list(self.noisy.astype(np.int32) << 6)
        is_rgb = len(planes) == 3 and not self.subsampled
        return np.array(colour.to_opponent(planes, wide=True) if is_rgb else planes, np.int16)

    def cropped(self, rng: np.random.Generator, side: int) -> "Shot":
        """Keeps the whole picture's level and features, but not its memory."""
        window = _window(self.noisy, side, rng)
        return replace(self, noisy=self.noisy[window].copy(), target=self.target[window].copy())

    def example(self, rng: np.random.Generator, side: int) -> Example:
        window = _window(self.noisy, side, rng)
        planes = replace(self, noisy=self.noisy[window]).planes()
        unmix = CHROMA_ONLY if self.subsampled else UNMIX[Layout(len(planes))]
        target = self.target[window].astype(np.int16) << 6
        target[0] *= not self.subsampled
        # The floor stands for the rest of a picture, so that easy crops do not rule the loss.
        floor = (1.2 if self.white else 0.15) * 2 ** (1.4 * self.level) + 0.6
        return Example(planes, target, unmix, not self.subsampled, self.level, floor, self.features)


def _window(planes: Array, side: int, rng: np.random.Generator) -> tuple[slice, ...]:
    top, left = (rng.integers(max(length - side, 0) + 1) for length in planes.shape[1:])
    return np.s_[:, top : top + side, left : left + side]


def channels_first(picture: Array, layout: Layout) -> Array:
    if picture.ndim == 3 and layout == Layout.GRAY:
        picture = np.rint(picture @ TO_YCC[0]).astype(np.uint8)
    return np.ascontiguousarray(np.moveaxis(np.atleast_3d(picture), -1, 0))


def chroma_planes(picture: Array, rows: int) -> Array:
    """The guide, Cb and Cr of an RGB picture with even sides. A sample of chroma stands for two
    pixels on each of `rows` lines."""
    ycc = picture @ TO_YCC.T + np.array([0, 128, 128], np.float32)
    lines = (ycc[:, ::2] + ycc[:, 1::2]) / 2
    if rows == 2:
        lines[::2, :, 1:] = (lines[::2, :, 1:] + lines[1::2, :, 1:]) / 2
    return channels_first(codes(lines[::rows]), Layout.COLOUR)


def white_shot(clean: Array, sigma: float, rng: np.random.Generator) -> Shot:
    noisy = clean + sigma * rng.standard_normal(clean.shape, np.float32)
    return Shot(np.clip(np.rint(noisy), 0, 255).astype(np.uint8), clean, np.log2(sigma), True)


def any_sigma(rng: np.random.Generator) -> float:
    """From 1 to 90, most often near 25."""
    return float(2 ** rng.triangular(0, 5, 6.5))


def white_noise(pictures: Sequence[Array]) -> Draw:
    def draw(rng: np.random.Generator, side: int) -> Example:
        clean = pictures[int(rng.integers(len(pictures)))]
        return white_shot(clean[_window(clean, side, rng)], any_sigma(rng), rng).example(rng, side)

    return draw


def raw_roots(clean: Array, rng: np.random.Generator) -> Array:
    """The root of the light that a sensor would see, in 14 bits. Colours are the first axis."""
    light = ROOT_OF_LIGHT[clean] ** 2
    light += rng.uniform(0.2, 0.6) * (light.mean(axis=0) - light)  # a sensor's pale colours
    gains = rng.uniform([0.35, 1, 0.35], [0.85, 1, 0.85]) * rng.uniform(0.2, 1)
    return np.sqrt(light.T * gains).T * (255 << 6)


def raw_example(sites: Array, sigma: float, rng: np.random.Generator) -> Example:
    noisy = sites + 64 * sigma * rng.standard_normal(sites.shape, np.float32)
    planes = np.rint(bayer.to_opponent(list(noisy))).astype(np.int16)
    target = np.rint(sites).astype(np.int16)
    return Example(planes, target, UNMIX[Layout.BAYER], False, np.log2(sigma), sigma**1.4 / 6)


def stabilised_raw_noise(pictures: Sequence[Array]) -> Draw:
    """Mosaics as the Bayer program sees them: the root of unbalanced light, plus white noise."""

    def draw(rng: np.random.Generator, side: int) -> Example:
        clean = pictures[int(rng.integers(len(pictures)))]
        red, green, blue = raw_roots(clean[_window(clean, 2 * side, rng)], rng)
        sites = np.array([red[::2, ::2], green[::2, 1::2], green[1::2, ::2], blue[1::2, 1::2]])
        return raw_example(sites, any_sigma(rng) / 3, rng)

    return draw


def from_shots(shots: Sequence[Shot]) -> Draw:
    return lambda rng, side: shots[int(rng.integers(len(shots)))].example(rng, side)


def with_jitter(draw: Draw, octaves: float) -> Draw:
    def jittered(rng: np.random.Generator, side: int) -> Example:
        example = draw(rng, side)
        if example.features is None or not octaves:
            return example
        errors = rng.normal(0, octaves * OCTAVE, len(example.features))
        return replace(example, features=example.features + errors)

    return jittered
