"""What the core's tables and registers hold at one noise level (docs/rtl.md has the map)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rcm.engine import Settings
from rcm.model import bayer
from rcm.model.bias import KNOTS, Bias
from rcm.model.cascade import Cascade
from rcm.model.fixed import Array
from rcm.model.gain import BINS, Gain
from rcm.model.means import COMPANDER_SIZE, NO_CORRECTION, Triple
from rcm.model.temporal import AGES, WEIGHTS, Temporal
from rcm.model.tone import Tone
from rcm.rtl.core import Core, Placed

Contents = dict[int, Array | Sequence[int]]  # by a table's number within its stage

GROUP_TABLES = (0, 4, 5)  # for the gains of each group of planes
STRAIGHT = bayer.Curve(np.arange(bayer.SEGMENTS + 1) << bayer.SEGMENT_BITS, 1, 0)


@dataclass(frozen=True)
class Memory:
    stage: int
    number: int
    words: list[int]  # 16 bits each

    @property
    def address(self) -> int:
        return self.stage << 18 | self.number % 4 << 16 | self.number // 4 << 12


def _triple(stage: Triple, cascade: Cascade | None, number: int) -> Contents:
    if cascade and (tables := cascade.prepare(number)):
        return {0: tables["compander"], 1: tables["corrections"]}
    shape = stage.table_shapes()["corrections"]
    return {0: [0] * COMPANDER_SIZE, 1: np.full(shape, NO_CORRECTION)}


def _gain(stage: Gain, planes: int, cascade: Cascade | None, number: int) -> Contents:
    contents: Contents = {GROUP_TABLES[group]: [0] * BINS for group in stage.groups}
    contents |= {table: [0] * BINS for table in range(1, 2 + stage.context)} | {3: [0] * 3}
    contents |= {6: [0] * 4} if planes > 1 else {}
    if cascade is None:
        return contents
    settled = cascade.prepare(number)
    contents |= {GROUP_TABLES[(plane + 1) // 2]: gains for plane, gains in settled.gains.items()}
    contents[1] = settled.brightness
    if stage.context:
        contents[2] = settled.carry_factors
    weights = [settled.weights.get(plane, 0) for plane in range(4)]
    contents[3] = [weights[0], settled.limits.get(0, 0), settled.rate]
    if planes > 1:
        contents[6] = [*weights[1:], max(settled.limits.get(plane, 0) for plane in (1, 2, 3))]
    return contents


def _bias(cascade: Cascade | None, number: int) -> Contents:
    curves = cascade.prepare(number) if cascade else None
    knots = np.zeros(KNOTS, int) if curves is None else curves[0]
    return {0: knots & 0xFF, 1: np.diff(knots, append=0) & 0x1FF}


def _tone(cascade: Cascade | None, number: int) -> Contents:
    if cascade is None:
        return {0: [0] * 4, 1: [0] * 4}
    (dark, light), (black, white) = cascade.prepare(number)
    return {
        0: [black + dark.reach, dark.reach, dark.shift, dark.push],
        1: [white - light.reach, light.reach, light.shift, light.push],
    }


def _temporal(cascade: Cascade | None, number: int, exposure: int) -> Contents:
    if cascade is None:
        sizes = (AGES * BINS, BINS, BINS, WEIGHTS, AGES, AGES, AGES, AGES)
        return {table: [0] * size for table, size in enumerate(sizes)} | {8: [exposure, 0]}
    settled = cascade.prepare(number)
    by_age = settled.by_age * np.array([[128], [128], [-128], [1]])  # shares become Q15
    tables = [settled.ages, settled.brightness, settled.calm_shifts & 0xFF, settled.weights]
    return dict(enumerate([*tables, *by_age, [exposure, 1]]))


def _curve(curve: bayer.Curve, bias: int, black: int) -> Contents:
    spans, unbiased = np.diff(curve.knots), curve.knots + bias
    unbiased[0] = bias >> 1
    return {
        0: curve.knots[:-1],
        1: ((1 << 21) + spans // 2) // spans - 1,
        2: unbiased[:-1],
        3: [*np.diff(unbiased), spans[0]],
        4: [black, curve.knots[bayer.SEGMENTS // 2] - 4096],  # that is the slope at black
    }


def _stage(placed: Placed, cascade: Cascade | None, exposure: int) -> Contents:
    stage, number = placed.stage, placed.place
    if isinstance(stage, Triple):
        return _triple(stage, cascade, number)
    if isinstance(stage, Gain):
        return _gain(stage, placed.layout, cascade, number)
    if isinstance(stage, Temporal):
        return _temporal(cascade, number, exposure)
    if isinstance(stage, Bias):
        return _bias(cascade, number)
    return _tone(cascade, number) if isinstance(stage, Tone) else {}


def memories(core: Core, settings: Settings) -> list[Memory]:
    """Where the model skips a stage, or the whole frame, these change no pixel."""
    model, controls, last = core.model(settings), core.controls(settings), {}
    if core.form.is_bayer:
        cascade, curve, bias = model.mosaic_cascade(controls)
        cascades = [cascade]
        last = _curve(curve, bias, controls.black) if cascade else _curve(STRAIGHT, 0, 0)
    else:
        cascades = [model.cascade(controls, pipe) for pipe in range(len(core.programs))]
    by_stage = [
        {} if placed.is_idle else _stage(placed, cascades[placed.pipe], controls.exposure)
        for placed in core.stages
    ]
    return [
        Memory(stage, table, np.ravel(values).astype(np.uint16).tolist())
        for stage, contents in enumerate([*by_stage, last])
        for table, values in contents.items()
    ]


def queue_words(contents: Sequence[Memory]) -> list[int]:
    """For the register QUEUE."""
    return [word for each in contents for word in (1 << 16 | each.address >> 8, *each.words)]


def port_writes(contents: Sequence[Memory]) -> list[tuple[int, int]]:
    """Addresses and data for the write port."""
    return [
        (memory.address + index, word)
        for memory in contents
        for index, word in enumerate(memory.words)
    ]
