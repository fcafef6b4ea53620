"""The ways in which a program can be made smaller, each a knob with a few settings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from rcm.model.bias import Bias
from rcm.model.fixed import Array
from rcm.model.gain import Gain
from rcm.model.grouped import Diffuse
from rcm.model.means import NO_CORRECTION, Plane, Rgb, Triple
from rcm.model.network import Network
from rcm.model.program import Ladder, Noise, Program
from rcm.model.stage import Stage, Tables

CORRECTION_STEPS = (1, 2, 3, 5)
LEAST_STAGES = 2  # for each group of planes, so that the smallest blob still denoises


class Cut(Enum):
    """In the order in which they are applied. Stages go last, since that renumbers the rest."""

    LEVELS = auto()
    STEERING = auto()
    LADDER = auto()
    CENTRE_BITS = auto()
    PRECISION = auto()
    STAGE = auto()


@dataclass(frozen=True)
class Knob:
    """Stages are counted among the spatial ones, so a knob means the same to a video program."""

    cut: Cut
    place: int  # a ladder's Noise, a stage's number or, for precision, a stage kind's code
    last: int = 1  # the smallest setting; 0 changes nothing


Recipe = Mapping[Knob, int]


def spatial_stages(program: Program) -> dict[int, Stage]:
    """By their numbers in the program. No knob touches the others."""
    return {number: stage for number, stage in enumerate(program.stages) if not stage.for_video}


def knobs_of(program: Program, compressed: bool) -> list[Knob]:
    knobs = []
    for ladder in program.ladders:
        knobs.append(Knob(Cut.LEVELS, ladder.noise, len(ladder.rungs) - 1))
        knobs.append(Knob(Cut.STEERING, ladder.noise, ladder.steering is not None))
    # Measured noise falls back on the white-noise ladder.
    if program.ladder(Noise.CAMERA) and program.ladder(Noise.SIGMA):
        knobs.append(Knob(Cut.LADDER, Noise.CAMERA))
    groups: list[int] = []
    for number, stage in enumerate(spatial_stages(program).values()):
        if isinstance(stage, Triple | Plane | Rgb):
            knobs.append(Knob(Cut.CENTRE_BITS, number, stage.centre_bits))
            knobs.append(Knob(Cut.PRECISION, stage.code, compressed * (len(CORRECTION_STEPS) - 1)))
        if isinstance(stage, Triple | Plane | Gain | Diffuse):
            groups.append(stage.filters if isinstance(stage, Gain) else stage.planes)
            knobs.append(Knob(Cut.STAGE, number, groups.count(groups[-1]) > LEAST_STAGES))
        elif isinstance(stage, Rgb | Bias):
            knobs.append(Knob(Cut.STAGE, number))
    return [knob for knob in dict.fromkeys(knobs) if knob.last]


def reduce_program(program: Program, recipe: Recipe) -> Program:
    for knob in sorted(recipe, key=lambda knob: (knob.cut.value, -knob.place)):
        if recipe[knob]:
            of_stage = knob.cut in (Cut.CENTRE_BITS, Cut.STAGE)
            place = list(spatial_stages(program))[knob.place] if of_stage else knob.place
            program = _CUTS[knob.cut](program, place, recipe[knob])
    return program


def _with_ladder(program: Program, noise: int, change: Callable[[Ladder], Ladder]) -> Program:
    ladders = [change(each) if each.noise == noise else each for each in program.ladders]
    return replace(program, ladders=ladders)


def _thin_levels(program: Program, noise: int, fewer: int) -> Program:
    def thin(ladder: Ladder) -> Ladder:
        count, total = len(ladder.rungs) - fewer, len(ladder.rungs)
        places = [total // 2] if count == 1 else np.rint(np.linspace(0, total - 1, count))
        return replace(ladder, rungs=[ladder.rungs[int(place)] for place in places])

    return _with_ladder(program, noise, thin)


def _drop_steering(program: Program, noise: int, _: int) -> Program:
    return _with_ladder(program, noise, lambda ladder: replace(ladder, steering=None))


def _drop_ladder(program: Program, noise: int, _: int) -> Program:
    return replace(program, ladders=[each for each in program.ladders if each.noise != noise])


def _with_corrections(program: Program, number: int, change: Callable[[Array], Array]) -> Program:
    """`change` takes and gives signed corrections."""

    def changed(tables: Tables) -> Tables:
        signed = np.rint(change(tables["corrections"].astype(np.float32) - NO_CORRECTION))
        return {**tables, "corrections": np.clip(signed + NO_CORRECTION, 0, 255).astype(np.uint8)}

    def rebuild(ladder: Ladder) -> Ladder:
        rungs = [
            replace(rung, tables=_with_item(rung.tables, number, changed(rung.tables[number])))
            for rung in ladder.rungs
        ]
        return replace(ladder, rungs=rungs)

    return replace(program, ladders=[rebuild(ladder) for ladder in program.ladders])


def _with_item(items: Any, place: int, *new: Any) -> list[Any]:
    return [*items[:place], *new, *items[place + 1 :]]


def _merge_centre_bins(program: Program, number: int, fewer_bits: int) -> Program:
    def merge(table: Array) -> Array:
        return table.reshape(*table.shape[:-3], -1, 1 << fewer_bits, *table.shape[-2:]).mean(-3)

    stage: Any = program.stages[number]
    coarser: Stage = replace(stage, centre_bits=stage.centre_bits - fewer_bits)
    program = replace(program, stages=_with_item(program.stages, number, coarser))
    return _with_corrections(program, number, merge)


def _coarsen(program: Program, code: int, setting: int) -> Program:
    step = CORRECTION_STEPS[setting]
    for number, stage in enumerate(program.stages):
        if stage.code == code:
            program = _with_corrections(program, number, lambda table: np.rint(table / step) * step)
    return program


def drop_stage(program: Program, number: int) -> Program:
    first = sum(stage.scale_count() for stage in program.stages[:number])
    scales = slice(first, first + program.stages[number].scale_count())

    def without_outputs(network: Network) -> Network:
        last = network.layers[-1]
        weights, biases = np.delete(last.weights, scales, 0), np.delete(last.biases, scales)
        bounds = None if network.bounds is None else np.delete(network.bounds, scales, 1)
        return Network(
            [*network.layers[:-1], replace(last, weights=weights, biases=biases)], bounds
        )

    def rebuild(ladder: Ladder) -> Ladder:
        rungs = [
            replace(
                rung, tables=_with_item(rung.tables, number), scales=np.delete(rung.scales, scales)
            )
            for rung in ladder.rungs
        ]
        steering = without_outputs(ladder.steering) if ladder.steering else None
        return Ladder(ladder.noise, rungs, steering)

    ladders = [rebuild(ladder) for ladder in program.ladders]
    return replace(program, stages=_with_item(program.stages, number), ladders=ladders)


_CUTS: dict[Cut, Callable[[Program, int, int], Program]] = {
    Cut.LEVELS: _thin_levels,
    Cut.STEERING: _drop_steering,
    Cut.LADDER: _drop_ladder,
    Cut.CENTRE_BITS: _merge_centre_bins,
    Cut.PRECISION: _coarsen,
    Cut.STAGE: lambda program, number, _: drop_stage(program, number),
}
