"""Says what is wrong with an answer, and traces a wrong pixel back to its stage."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from rcm.flash.reductions import drop_stage
from rcm.model.formats import Format, unpack
from rcm.model.frame import layouts
from rcm.model.gain import NO_GAIN, Gain
from rcm.model.means import Average, Fork
from rcm.model.program import Program, Rung, TableSet
from rcm.native.firmware import FirmwareError
from rcm.tables import blob
from rcm.verify.job import OVERRUN, WRONG_LATENCY, Answer, Case

RUNNER_FAULTS = {
    OVERRUN: "the library wrote outside the memory that it was given",
    WRONG_LATENCY: "lines did not come out at the latency that rcm_query gave",
}


@dataclass(frozen=True)
class Mismatch:
    row: int
    column: int
    component: str
    got: int
    expected: int
    stage: int | None = None  # counted from 0, as `rcm inspect` does
    kind: str | None = None  # of the stage, or "conversion"; None if not traced

    def __str__(self) -> str:
        place = f"row {self.row}, column {self.column} ({self.component})"
        if self.kind:
            stage = "before any stage" if self.stage is None else f"stage {self.stage}"
            place = f"{stage} ({self.kind}), {place}"
        return f"first difference: {place}: {self.got}, where the model has {self.expected}"


def _component_names(form: Format) -> tuple[str, ...]:
    if form.is_yuv:
        return ("Y", "Cb", "Cr")
    return ("R", "G", "B") if form.is_rgb else ("raw",) if form.is_bayer else ("gray",)


def first_mismatch(case: Case, answer: Answer) -> Mismatch | None:
    """Chroma counts rows and columns at its own resolution."""
    if all(map(np.array_equal, answer.frame, case.expected)):
        return None
    ours, theirs = (unpack(case.form, frame, case.width) for frame in (answer.frame, case.expected))
    # Bytes are compared last, for the bits that no component holds.
    names = (*_component_names(case.form), "bytes")
    found = [
        Mismatch(row, column, name, int(got[row, column]), int(expected[row, column]))
        for name, got, expected in zip(
            names, [*ours, answer.frame[0]], [*theirs, case.expected[0]], strict=True
        )
        for row, column in np.argwhere(got != expected)[:1].tolist()
    ]
    return min(found, key=lambda each: (each.component == "bytes", each.row, each.column))


def complaint(case: Case, answer: Answer) -> str | None:
    """Any fault other than wrong pixels."""
    if answer.status:
        return (
            RUNNER_FAULTS.get(answer.status)
            or f"error {answer.status}: {FirmwareError(answer.status)}"
        )
    for got, expected in zip(answer.features, case.features, strict=False):
        if got is None or expected is None:
            if got is not expected:
                return "the noise statistics disagree with the model's on whether there is noise"
        elif len(wrong := np.flatnonzero(got[: len(expected)] != expected)):
            return (
                f"first difference: noise statistics, feature {wrong[0]}: {got[wrong[0]]}, "
                f"where the model has {expected[wrong[0]]}"
            )
    return None


def _without_gains(program: Program) -> Program:
    def idle(rung: Rung) -> Rung:
        gains = np.full_like(rung.tables[0]["gains"], NO_GAIN)
        return replace(rung, tables=[{**rung.tables[0], "gains": gains}])

    ladders = [replace(each, rungs=list(map(idle, each.rungs))) for each in program.ladders]
    return replace(program, ladders=ladders)


def _first_stages(program: Program, count: int) -> Program:
    """Forks and averages stay, since they come in pairs and change nothing by themselves."""
    # A 14-bit program would become an 8-bit one without a stage, so it keeps an idle one.
    kept = max(count, program.wide)
    for number in reversed(range(kept, len(program.stages))):
        if not isinstance(program.stages[number], Fork | Average):
            program = drop_stage(program, number)
    idle = kept > count and program.stages and isinstance(program.stages[0], Gain)
    return _without_gains(program) if idle else program


def trace(case: Case, found: Mismatch, run: Callable[[Case], Answer | None]) -> Mismatch:
    """Runs ever shorter programs on the same build, to find the shortest that goes wrong."""
    programs = [case.blob.table_set.program(layout) for layout in layouts(case.form)]

    @cache
    def mismatch_after(count: int) -> Mismatch | None:
        table_set = TableSet("trace", [_first_stages(program, count) for program in programs])
        packed = replace(case.blob, data=blob.encode(table_set, False), table_set=table_set)
        shorter = replace(case, blob=packed)
        answer = run(shorter)
        return first_mismatch(shorter, answer) if answer and not answer.status else None

    counts = range(max(len(program.stages) for program in programs) + 1)
    count = bisect_left(counts, True, key=lambda each: mismatch_after(each) is not None)
    first = mismatch_after(count) if count in counts else None
    if first is None:  # only the blob as it was packed goes wrong
        return found
    if count == 0:
        return replace(first, kind="conversion")
    stages = programs[first.component in ("Cb", "Cr")].stages
    kind = type(stages[min(count, len(stages)) - 1]).__name__.lower()
    return replace(first, stage=count - 1, kind=kind)
