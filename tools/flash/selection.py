"""Keeps the parts of a table set that one product needs."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rcm.flash.reductions import drop_stage
from rcm.model.bias import NO_SHIFT, Bias
from rcm.model.errors import RcmError
from rcm.model.fixed import mix
from rcm.model.means.lookup import Lookup
from rcm.model.program import Ladder, Layout, Noise, Program, Role, Rung, Slot, TableSet
from rcm.model.stage import Tables
from rcm.model.steering import ONE, bracket, level_of_sigma, nearest_tables, tables_at


def select(
    table_set: TableSet,
    layouts: Collection[Layout],
    ladders: Collection[Noise],
    sigmas: Sequence[float],
    measuring: bool,
    video: bool,
    yuv: bool = False,
) -> TableSet:
    """An empty choice keeps all. `sigmas` drops the other ladders, unless `ladders` names them."""
    if layouts or yuv:
        table_set = keep_layouts(table_set, layouts, yuv)
    if not video:
        table_set = without_video(table_set)
    if noises := [*ladders] + [Noise.SIGMA] * bool(sigmas):
        table_set = keep_ladders(table_set, noises)
    if sigmas:
        table_set = at_sigmas(table_set, sigmas)
    if not measuring:
        table_set = without_measuring(table_set)
    if noises or not measuring:
        table_set = replace(table_set, programs=list(map(_without_idle_bias, table_set.programs)))
    return table_set


def has_video(table_set: TableSet) -> bool:
    return any(Role.VIDEO in program.role for program in table_set.programs)


def _without_idle_bias(program: Program) -> Program:
    """Only camera noise shifts the mean. Without the stage, a blob may fit the older format."""
    rungs = [rung for ladder in program.ladders for rung in ladder.rungs]
    for number, stage in reversed(list(enumerate(program.stages))):
        tables = (rung.tables[number] for rung in rungs)
        if isinstance(stage, Bias) and all((each["shapes"] == NO_SHIFT).all() for each in tables):
            program = drop_stage(program, number)
    return program


def without_video(table_set: TableSet) -> TableSet:
    programs = [program for program in table_set.programs if Role.VIDEO not in program.role]
    for program in table_set.programs:
        table_set.program(program.layout, program.role & Role.CHROMA)  # raises the usual error
    return replace(table_set, programs=programs)


def without_chroma(table_set: TableSet) -> TableSet:
    """Drops the chroma programs that a colour program can stand in for."""
    slots = {program.slot for program in table_set.programs}
    programs = [
        program
        for program in table_set.programs
        if Role.CHROMA not in program.role
        or (program.layout, program.role & Role.VIDEO) not in slots
    ]
    return replace(table_set, programs=programs)


def _runs(slots: Collection[Slot], layout: Layout, role: Role) -> bool:
    return (layout, role) in slots or (layout, role & Role.VIDEO) in slots


def keep_layouts(table_set: TableSet, layouts: Collection[Layout], yuv: bool = False) -> TableSet:
    """`yuv` adds what subsampled YUV runs. Gray and colour together imply it, so that YUV comes out
    of the part as it does of the whole."""
    slots = {program.slot for program in table_set.programs}
    wanted = {(layout, Role.PICTURE) for layout in layouts}
    if yuv or {Layout.GRAY, Layout.COLOUR} <= set(layouts):
        wanted |= {(Layout.GRAY, Role.PICTURE), (Layout.COLOUR, Role.CHROMA)}
    kept = set()
    for layout, role in sorted(wanted):
        found = [each for each in (role, role | Role.VIDEO) if _runs(slots, layout, each)]
        # With none found, this raises the usual error.
        kept |= {table_set.program(layout, each).slot for each in found or [role]}
    return replace(table_set, programs=[each for each in table_set.programs if each.slot in kept])


def keep_ladders(table_set: TableSet, noises: Collection[Noise]) -> TableSet:
    """A Bayer program stays whole: its one ladder serves every source of the noise level."""
    present = {ladder.noise for program in table_set.programs for ladder in program.ladders}
    if any(program.sensor for program in table_set.programs):
        present.add(Noise.ISO)
    for noise in set(noises) - present:
        raise RcmError(
            f"the tables '{table_set.name}' have no {noise.name.lower()} ladder; "
            f"choose from {', '.join(each.name.lower() for each in sorted(present))}"
        )
    programs = [
        program
        if program.layout == Layout.BAYER
        else replace(program, ladders=[each for each in program.ladders if each.noise in noises])
        for program in table_set.programs
    ]
    return replace(table_set, programs=[program for program in programs if program.ladders])


def without_measuring(table_set: TableSet) -> TableSet:
    """Drops what only measured noise can reach: the networks and the camera ladders."""

    def strip(program: Program) -> Program:
        ladders = [each for each in program.ladders if each.noise != Noise.CAMERA]
        ladders = [replace(each, steering=None) for each in ladders or program.ladders]
        return replace(program, ladders=ladders, estimator=None)

    return replace(table_set, programs=[strip(program) for program in table_set.programs])


def at_sigmas(table_set: TableSet, sigmas: Sequence[float]) -> TableSet:
    """Gives each white-noise ladder just these levels, interpolated as the firmware would."""

    def resample(program: Program, ladder: Ladder) -> Ladder:
        if ladder.noise != Noise.SIGMA:
            return ladder
        is_chroma = Role.CHROMA in program.role
        levels = sorted({level_of_sigma(round(sigma * ONE), is_chroma) for sigma in sigmas})
        return replace(ladder, rungs=[_rung_at(program, ladder, level) for level in levels])

    programs = [
        replace(program, ladders=[resample(program, ladder) for ladder in program.ladders])
        for program in table_set.programs
    ]
    return replace(table_set, programs=programs)


def _rung_at(program: Program, ladder: Ladder, level: int) -> Rung:
    def tables(number: int) -> Tables:
        blends = isinstance(program.stages[number], Lookup)
        blended = tables_at(ladder, number, level, nearest=False) if blends else None
        found = blended or nearest_tables(ladder, number, level)
        return {name: table.astype(np.uint8) for name, table in found.items()}

    lower, upper, weight = bracket([rung.level for rung in ladder.rungs], level)
    first, second = (ladder.rungs[at].scales.astype(np.int32) for at in (lower, upper))
    scales = mix(first, second, weight).astype(np.uint8)
    return Rung(level, [tables(number) for number in range(len(program.stages))], scales)
