"""Chroma programs that are cut from colour programs of conditional means."""

from collections.abc import Sequence
from dataclasses import replace

from rcm.model.means import Average, Fork, Plane, Rgb, Triple
from rcm.model.program import Layout, Program, Role
from rcm.model.temporal import Retain, Temporal

_ON_PLANES = Triple | Plane | Fork | Average
CHROMA_PLANES = 0b110


def chroma_part(colour: Program) -> Program:
    """The stages of a colour program, for pictures or video, that Cb and Cr pass through.

    Conditional means treat each plane alone, so the result is the same, and a blob stores the
    tables once.
    """
    kept = [
        number
        for number, stage in enumerate(colour.stages)
        if stage.opens_video or (isinstance(stage, _ON_PLANES) and stage.planes & CHROMA_PLANES)
    ]
    ladders = [
        replace(
            ladder,
            rungs=[replace(rung, tables=[rung.tables[n] for n in kept]) for rung in ladder.rungs],
        )
        for ladder in colour.ladders
    ]
    stages = [colour.stages[number] for number in kept]
    return replace(colour, stages=stages, ladders=ladders, role=colour.role | Role.CHROMA)


def chroma_parts(programs: Sequence[Program]) -> list[Program]:
    """Of each of these that is a colour program of conditional means."""
    return [
        chroma_part(program)
        for program in programs
        if program.layout == Layout.COLOUR
        and not program.wide
        and Role.CHROMA not in program.role
        and all(isinstance(stage, _ON_PLANES | Rgb | Temporal | Retain) for stage in program.stages)
    ]
