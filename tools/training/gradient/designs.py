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

KNIGHT = [(1, 2), (2, -1), (2, 1), (1, -2)]


def cross(step: int) -> Offsets:
    return [(0, step), (step, 0)]


def diagonals(step: int) -> Offsets:
    return [(step, step), (step, -step)]


def star(step: int) -> Offsets:
    return [*cross(step), *diagonals(step)]


@dataclass(frozen=True)
class Design:
    stages: Sequence[Stage]
    steering: Sequence[int] = ()  # the sizes of the hidden layers


def _fast(layout: Layout) -> list[Gain]:
    every = (1 << layout) - 1
    return [Gain(*offset, 1, 1, every, every, 0) for offset in [*star(1), *cross(2), *cross(4)]]


def _best(layout: Layout, second: Offsets, first: Offsets) -> list[Gain]:
    every = (1 << layout) - 1
    orders = [(offset, 2) for offset in second] + [(offset, 1) for offset in first]
    return [Gain(*offset, order, 2, every, every, 1) for offset, order in orders]


DESIGNS = {
    "fast": {
        Layout.GRAY: Design([*_fast(Layout.GRAY), Tone()], (16, 8)),
        Layout.COLOUR: Design([*_fast(Layout.COLOUR), Tone()], (24, 12)),
        Layout.BAYER: Design(_fast(Layout.BAYER)),
    },
    "best": {},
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
