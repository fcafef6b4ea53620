"""The presets' stages, and the tables that their training starts from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rcm.model.bias import KNOTS, NO_SHIFT, SHAPES, Bias
from rcm.model.gain import BINS, NO_GAIN, TAPS, UNIT_FACTOR, Gain
from rcm.model.program import Ladder, Layout, Noise, Rung
from rcm.model.stage import Stage, Tables
from rcm.model.tone import Tone
from rcm.training.gradient import learner
from rcm.training.rung_pairs import level_of

Offsets = Sequence[tuple[int, int]]

LUMA, CHROMA, EVERY = 0b0001, 0b0110, 0b1111
# The planes that a stage reads, and those that it filters. Noisy chroma says little about edges.
JOINT, BY_LUMA, LUMA_ONLY = (EVERY, EVERY), (LUMA, EVERY), (LUMA, LUMA)
CHROMA_BY_ALL, CHROMA_BY_LUMA = (EVERY, CHROMA), (LUMA, CHROMA)


def cross(step: int) -> Offsets:
    return [(0, step), (step, 0)]


def diagonals(step: int) -> Offsets:
    return [(step, step), (step, -step)]


def knights(dy: int, dx: int) -> Offsets:
    return [(dy, dx), (dx, -dy)]


def _gains(layout: Layout, reads_carry: int, *pairs: tuple) -> list[Stage]:
    """Each of `pairs` is offsets, order and spread, then its planes unless they are JOINT."""
    every = (1 << layout) - 1
    return [
        Gain(dy, dx, order, spread, reads & every, filters & every, reads_carry)
        for offsets, order, spread, *planes in pairs
        for reads, filters in planes or [JOINT]
        for dy, dx in offsets
    ]


def _stages(layout: Layout, reads_carry: int, *pairs: tuple) -> list[Stage]:
    return [*_gains(layout, reads_carry, *pairs), Bias(layout), Tone()]


@dataclass(frozen=True)
class Design:
    stages: Sequence[Stage]
    sigma_steps: int
    camera_steps: int = 0
    steering: Sequence[int] = ()  # the sizes of the hidden layers
    jitter: float = 0.06  # octaves on each feature, or steering learns the simulator's quirks
    camera_rate: float = 0.02


_FAST = [(cross(1), 1, 1), (cross(2), 1, 2), (cross(4), 1, 0), (cross(1), 1, 0)]
_FAST_COLOUR = [
    (cross(1), 1, 1, BY_LUMA),
    (cross(2), 1, 3, BY_LUMA),
    (cross(5), 1, 0),
    (cross(2), 1, 0, LUMA_ONLY),
]
_BEST_GRAY = [
    (cross(1), 1, 3),
    (cross(2), 2, 3),
    (knights(1, 2), 2, 3),
    (diagonals(1), 2, 3),
    (diagonals(2), 2, 3),
    (knights(2, 1), 1, 3),
    (cross(3), 1, 3),
    (knights(1, 2), 1, 0),
    (knights(1, 3), 1, 0),
    (diagonals(1), 2, 0),
    (diagonals(3), 2, 3),
    (cross(4), 1, 1),
    (cross(6), 1, 3),
    (diagonals(2), 1, 2),
    (cross(1), 1, 2),
    (cross(1), 1, 0),
]
_BEST_COLOUR = [
    (cross(1), 1, 0, BY_LUMA),
    (cross(1), 2, 3, LUMA_ONLY),
    (cross(2), 2, 3, LUMA_ONLY),
    (diagonals(2), 2, 3, LUMA_ONLY),
    (diagonals(1), 2, 3, LUMA_ONLY),
    (cross(2), 1, 0),
    (cross(5), 1, 3, BY_LUMA),
    (diagonals(6), 1, 0),
    (cross(8), 1, 0),
    (cross(3), 1, 0),
    (cross(1), 1, 0, BY_LUMA),
]
_BEST_BAYER = [
    (cross(1), 2, 3),
    (cross(2), 1, 3),
    (diagonals(1), 2, 2),
    (cross(6), 1, 0),
    (cross(1), 1, 2),
    (cross(3), 1, 1),
    (diagonals(2), 1, 0),
    (cross(1), 1, 0),
]
# Chroma is smooth, so its score follows the area that is averaged: four stages lose 1.5 dB to six.
# The first ones also filter the guide, which is worth 0.2 dB to those that read it afterwards.
_FAST_CHROMA = [
    (cross(1), 1, 0, BY_LUMA),
    (cross(2), 1, 0, CHROMA_BY_LUMA),
    (cross(6), 1, 0, CHROMA_BY_ALL),
]
_BEST_CHROMA = [
    (cross(1), 1, 1, BY_LUMA),
    (cross(2), 1, 1),
    (cross(5), 1, 1),
    (cross(11), 1, 0, CHROMA_BY_ALL),
    (cross(3), 1, 0, CHROMA_BY_ALL),
    (cross(1), 1, 0, CHROMA_BY_LUMA),
]

DESIGNS = {
    "fast": {
        Layout.GRAY: Design(_stages(Layout.GRAY, 0, *_FAST), 4000, 12_000, (16, 8)),
        Layout.COLOUR: Design(
            _stages(Layout.COLOUR, 0, *_FAST_COLOUR), 4000, 24_000, (24, 12), 0.2, 0.012
        ),
        Layout.BAYER: Design(_gains(Layout.BAYER, 0, *_FAST), 3000),
    },
    "best": {
        Layout.GRAY: Design(_stages(Layout.GRAY, 1, *_BEST_GRAY), 8000, 8000, (24, 10)),
        Layout.COLOUR: Design(_stages(Layout.COLOUR, 1, *_BEST_COLOUR), 8000, 20_000, (32, 16)),
        Layout.BAYER: Design(_gains(Layout.BAYER, 1, *_BEST_BAYER), 4000),
    },
}
CHROMA_DESIGNS = {
    "fast": Design(_gains(Layout.COLOUR, 0, *_FAST_CHROMA), 5000, 10_000, (8,), 0.2),
    "best": Design(_gains(Layout.COLOUR, 1, *_BEST_CHROMA), 5000, 10_000, (24, 12), 0.15),
}
# A mosaic is 14-bit, so `tiny` too filters it by gain stages. Reading luma alone and averaging
# that scores as reading all four planes does, for a third less work.
TINY_BAYER = Design(
    _gains(Layout.BAYER, 0, (cross(1), 1, 1, BY_LUMA), (cross(2), 1, 1, BY_LUMA)), 3000
)
# How far the gain stages may change for video. With none, a blob stores their tables once.
VIDEO_FREEDOM = {"fast": 0.0, "best": 0.25}


def _start(stage: Gain, progress: float, crowding: float) -> tuple[Tables, list[float]]:
    """A bell of gains, with thresholds that fall along the cascade as the noise does."""
    norm = sum(tap * tap for tap in TAPS[stage.order])
    bell = NO_GAIN + learner.GAIN_PACE / (1 + (np.arange(BINS) / 6) ** 4)
    tables = {"gains": np.tile(np.uint8(bell), (len(stage.groups), 1))}
    tables |= {"context": np.full(BINS, UNIT_FACTOR, np.uint8)} if stage.context else {}
    slots = np.zeros(learner.SLOTS)
    weight = np.log2(1.7 / norm**0.5 / stage.reads.bit_count() ** 0.35) + 2.1 * progress
    slots[learner.WEIGHTS : learner.AMPLITUDES] = [weight, *[weight - 0.7] * 3]
    slots[learner.AMPLITUDES : learner.LIMIT] = np.log2(2.56 / norm / crowding)
    slots[learner.LIMIT] = np.log2(norm**0.5) - progress
    slots[learner.RATE] = -1.3 if progress else -0.1
    return tables, slots[learner.used_slots(stage)].tolist()


def _bias_start(stage: Stage, noise: Noise) -> tuple[Tables, list[float]]:
    """Humps in the shadows, further and further from black. White noise needs none."""
    places = np.arange(KNOTS) / np.c_[1.5 * 2 ** np.arange(SHAPES)]
    humps = 100 * places**2 * np.exp(-(places**2)) * (noise != Noise.SIGMA)
    return {"shapes": (NO_SHIFT + humps).astype(np.uint8)}, [-4.0] * stage.scale_count()


def first_ladder(stages: Sequence[Stage], noise: Noise, sigmas: Sequence[float]) -> Ladder:
    gains = [stage for stage in stages if isinstance(stage, Gain)]
    crowding = max(len(gains) / 8, 1) ** 0.5
    starts = [_start(stage, n / len(gains), crowding) for n, stage in enumerate(gains)]
    if len(stages) > len(gains):
        starts += [_bias_start(stages[-2], noise), ({}, [0.8, -0.6] * 2)]
    scales = np.rint(128 + 16 * np.concatenate([own for _, own in starts])).astype(np.uint8)
    tables = [own for own, _ in starts]
    return Ladder(noise, [Rung(level_of(sigma), tables, scales) for sigma in sigmas])
