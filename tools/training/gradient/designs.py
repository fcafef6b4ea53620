"""The presets' stages, and the tables that their training starts from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rcm.model.gain import BINS, NO_GAIN, TAPS, UNIT_FACTOR, Gain
from rcm.model.program import Ladder, Layout, Noise, Rung
from rcm.model.stage import Stage, Tables
from rcm.model.tone import Tone
from rcm.training.gradient import learner
from rcm.training.lessons import level_of

Offsets = Sequence[tuple[int, int]]

LUMA, CHROMA = 0b001, 0b110
KNIGHT = [(1, 2), (2, -1), (2, 1), (1, -2)]


def cross(step: int) -> Offsets:
    return [(0, step), (step, 0)]


def diagonals(step: int) -> Offsets:
    return [(step, step), (step, -step)]


def star(step: int) -> Offsets:
    return [*cross(step), *diagonals(step)]


def _stages(layout: Layout, context: int, *runs: tuple) -> list[Stage]:
    """A run is offsets, order and spread, then the planes read and filtered unless all are."""
    every = (1 << layout) - 1
    return [
        Gain(dy, dx, order, spread, reads, filters, context)
        for offsets, order, spread, *masks in runs
        for reads, filters in [masks or (every, every)]
        for dy, dx in offsets
    ]


@dataclass(frozen=True)
class Design:
    stages: Sequence[Stage]
    sigma_steps: int
    camera_steps: int = 0
    steering: Sequence[int] = ()  # the sizes of the hidden layers


_EIGHT = ([*star(1), *cross(2), *cross(4)], 1, 1)
_FAST_COLOUR = [([*cross(1), *cross(2), *cross(5)], 1, 1), (diagonals(1), 1, 2, LUMA, LUMA)]
_BEST_GRAY = [
    ([*star(1), *star(1), *cross(2), *KNIGHT, *diagonals(2), *cross(3)], 2, 2),
    ([*star(1), *KNIGHT, *star(3), *cross(5), *KNIGHT, *cross(2), *diagonals(1)], 1, 2),
    (cross(1), 1, 1),
]
_BEST_COLOUR = [
    (cross(1), 2, 2),
    (diagonals(1), 2, 2, LUMA, LUMA),
    (diagonals(1), 1, 1, CHROMA, CHROMA),
    (cross(2), 2, 2),
    (diagonals(2), 2, 2, LUMA, LUMA),
    ([*KNIGHT, *cross(4), *diagonals(6)], 1, 2),
    (diagonals(1), 1, 2, LUMA, LUMA),
    (cross(1), 1, 1),
]
_BEST_BAYER = [(star(1), 2, 2), (star(1), 1, 1), ([*KNIGHT, *cross(3), *cross(1)], 1, 2)]

DESIGNS = {
    "fast": {
        Layout.GRAY: Design([*_stages(Layout.GRAY, 0, _EIGHT), Tone()], 3000, 5000, (16, 8)),
        Layout.COLOUR: Design(
            [*_stages(Layout.COLOUR, 0, *_FAST_COLOUR), Tone()], 3000, 16000, (32, 16)
        ),
        Layout.BAYER: Design(_stages(Layout.BAYER, 0, _EIGHT), 1200),
    },
    "best": {
        Layout.GRAY: Design([*_stages(Layout.GRAY, 1, *_BEST_GRAY), Tone()], 3500, 3000, (32, 12)),
        Layout.COLOUR: Design(
            [*_stages(Layout.COLOUR, 1, *_BEST_COLOUR), Tone()], 3000, 12000, (48, 16)
        ),
        Layout.BAYER: Design(_stages(Layout.BAYER, 1, *_BEST_BAYER), 1200),
    },
}


def _start(stage: Gain, progress: float, crowding: float) -> tuple[Tables, list[float]]:
    """A bell of gains, with thresholds that fall along the cascade as the noise does."""
    norm = sum(tap * tap for tap in TAPS[stage.order])
    bell = NO_GAIN + learner.GAIN_PACE / (1 + (np.arange(BINS) / 6) ** 4)
    tables = {"gains": np.tile(np.uint8(bell), (stage.filters.bit_count(), 1))}
    tables |= {"context": np.full(BINS, UNIT_FACTOR, np.uint8)} if stage.context else {}
    slots = np.zeros(learner.SLOTS)
    weight = np.log2(1.7 / norm**0.5 / stage.reads.bit_count() ** 0.35) + 2.1 * progress
    slots[learner.WEIGHTS : learner.AMPLITUDES] = [weight, *[weight - 0.7] * 3]
    slots[learner.AMPLITUDES : learner.LIMIT] = np.log2(2.56 / norm / crowding)
    slots[learner.LIMIT] = np.log2(norm**0.5) - progress
    slots[learner.RATE] = -1.3 if progress else -0.1
    return tables, slots[learner.used_slots(stage)].tolist()


def first_ladder(stages: Sequence[Stage], noise: Noise, sigmas: Sequence[float]) -> Ladder:
    gains = [stage for stage in stages if isinstance(stage, Gain)]
    crowding = max(len(gains) / 8, 1) ** 0.5
    starts = [_start(stage, n / len(gains), crowding) for n, stage in enumerate(gains)]
    starts += [({}, [0.8, -0.6] * 2)] * (len(stages) - len(gains))
    scales = np.rint(128 + 16 * np.concatenate([own for _, own in starts])).astype(np.uint8)
    tables = [own for own, _ in starts]
    return Ladder(noise, [Rung(level_of(sigma), tables, scales) for sigma in sigmas])
