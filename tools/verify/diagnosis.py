"""Says what is wrong with a case's replies, and traces a wrong pixel back to its stage."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from rcm.flash.reductions import drop_stage
from rcm.model.frame import Flag
from rcm.model.gain import NO_GAIN, Gain
from rcm.model.grouped import Echo
from rcm.model.kinds import kind_name
from rcm.model.means import Average, Fork
from rcm.model.program import Program, Rung, TableSet
from rcm.native.firmware import FirmwareError
from rcm.tables import blob
from rcm.verify.expectations import Expectation, Mismatch, Pixels
from rcm.verify.job import Reply, Trouble
from rcm.verify.script import Case
from rcm.verify.vectors.subject import programs_for

TROUBLES: dict[int, str] = {
    Trouble.ABSENT: "the library lacks the function",
    Trouble.OVERRUN: "the library wrote outside the memory that it was given",
    Trouble.LATENCY: "lines did not come out at the latency that rcm_query gave",
    Trouble.ORDER: "a line was taken while a finished one waited to be pulled",
}
CALLS = {
    "OPEN": "rcm_tables_open",
    "FEED": "rcm_push or rcm_pull",
    "DRAIN": "rcm_pull",
    "LATENCY": "rcm_query's latency",
}


def call_of(reply: Reply) -> str:
    return CALLS.get(reply.step.kind, f"rcm_{reply.step.kind.lower()}")


def _show(result: int) -> str:
    return f"error {result} ({FirmwareError(result)})" if result < 0 else str(result)


def _complaint(reply: Reply) -> str:
    call, wanted = " ".join(filter(None, (call_of(reply), reply.step.detail))), reply.step.returns
    if reply.trouble:
        return f"{call}: {TROUBLES.get(reply.trouble, 'the runner itself was overwritten')}"
    instead = _show(wanted[0]) if len(wanted) == 1 else f"{wanted[0]} to {wanted[-1]}"
    return f"{call} gave {_show(reply.result)}, not {instead}"


def first_fault(replies: Sequence[Reply]) -> Mismatch | str | None:
    if replies[-1].went_wrong:
        return _complaint(replies[-1])
    sent = defaultdict[Expectation, bytes](bytes)
    for reply in replies:
        if reply.step.expectation:
            sent[reply.step.expectation] += reply.data
    return next(filter(None, (each.fault(data) for each, data in sent.items())), None)


def _without_gains(program: Program) -> Program:
    def idle(rung: Rung) -> Rung:
        gains = np.full_like(rung.tables[0]["gains"], NO_GAIN)
        return replace(rung, tables=[{**rung.tables[0], "gains": gains}])

    ladders = [replace(each, rungs=list(map(idle, each.rungs))) for each in program.ladders]
    return replace(program, ladders=ladders)


def _first_stages(program: Program, count: int) -> Program:
    """Forks and averages stay, since they come in pairs and change nothing by themselves.
    So does an echo, which makes its program one for video."""
    # A 14-bit program would become an 8-bit one without a stage, so it keeps an idle one.
    kept = max(count, program.wide)
    for number in reversed(range(kept, len(program.stages))):
        if not isinstance(program.stages[number], Fork | Average | Echo):
            program = drop_stage(program, number)
    idle = kept > count and program.stages and isinstance(program.stages[0], Gain)
    return _without_gains(program) if idle else program


def trace(case: Case, found: Mismatch, run: Callable[[Case], list[list[Reply]]]) -> Mismatch:
    """Runs ever shorter programs on the same build, to find the shortest that goes wrong."""
    expectations = [step.expectation for step in case.steps]
    forms = {each.number: each.form for each in expectations if isinstance(each, Pixels)}
    is_video = any(step.kind == "SET_HISTORY" for step in case.steps)
    flags, whole = Flag.TEMPORAL if is_video else Flag(0), case.blob.table_set
    used = {form: programs_for(whole, form, flags) for form in forms.values()}
    programs = [each for each in whole.programs if any(each in pipes for pipes in used.values())]

    @cache
    def mismatch_after(count: int) -> Mismatch | None:
        table_set = TableSet("trace", [_first_stages(program, count) for program in programs])
        packed = replace(case.blob, data=blob.encode(table_set, False), table_set=table_set)
        fault = next(map(first_fault, run(replace(case, blob=packed))), None)
        return fault if isinstance(fault, Mismatch) else None

    opened = is_video and not any(program.echoes for program in programs)  # needs its first stage
    counts = range(opened, max(len(program.stages) for program in programs) + 1)
    count = counts.start + bisect_left(
        counts, True, key=lambda each: mismatch_after(each) is not None
    )
    first = mismatch_after(count) if count in counts else None
    if first is None:  # only the blob as it was packed goes wrong
        return found
    if count == 0:
        return replace(first, kind="conversion or echo" if is_video else "conversion")
    stages = used[forms[first.frame]][first.component in ("Cb", "Cr")].stages
    return replace(first, stage=count - 1, kind=kind_name(stages[min(count, len(stages)) - 1]))
