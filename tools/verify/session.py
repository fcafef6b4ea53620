"""All the checks of one target."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rcm.verify import job
from rcm.verify.diagnosis import Mismatch, complaint, first_mismatch, trace
from rcm.verify.execution import execute
from rcm.verify.figures import figures_of, switches_for
from rcm.verify.job import Answer, Case
from rcm.verify.results import Check, KernelCost, Status, TargetResult
from rcm.verify.toolchain import BuildError, Toolchain

RUNNER, KERNEL_CHECK = ["runner.c"], ["kernel_check.c", "kernel_cases.c", "fused_cases.c"]
UNSUPPORTED = -8  # RCM_E_UNSUPPORTED
MAX_TRACES = 3  # for each table set; further mismatches most likely have the same cause
KERNEL_REPORT = struct.Struct("<32s5I")  # name, wrong trial + 1, its count, samples, two timings


@dataclass(frozen=True)
class Plan:
    """Cases are keyed by the tables' name."""

    cases: Mapping[str, Sequence[Case]]
    timing_cases: Mapping[str, Case]
    patience: float  # seconds
    prebuilt: Path | None = None
    time_kernels: bool = False


class Session:
    def __init__(self, toolchain: Toolchain, plan: Plan) -> None:
        self.toolchain = toolchain.for_library(plan.prebuilt) if plan.prebuilt else toolchain
        self.target, self.plan = toolchain.target, plan
        self.result = TargetResult(self.target.name, toolchain.version)
        # Its owner chose what goes into such a build.
        self.is_custom = bool(plan.prebuilt) or any("RCM_WITH" in f for f in toolchain.user_flags)
        self._stacks: list[int] = []
        self._died = False

    def run(self) -> TargetResult:
        try:
            self._check_all()
        except BuildError as error:
            self.result.checks.append(Check.of("build", "compiles and links", str(error)))
        if self.target.is_board and self._stacks:
            self.result.stack_bytes = max(self._stacks)
        return self.result

    def _check_all(self) -> None:
        toolchain, checks = self.toolchain, self.result.checks
        library = [self.plan.prebuilt] if self.plan.prebuilt else toolchain.library()
        runner = toolchain.program(RUNNER, library, "runner")
        checks.append(Check.of("build", "compiles and links", None))
        if self.target.is_board:
            self.result.code_bytes = toolchain.code_bytes(library)
        if self.target.triple and not (self.plan.prebuilt or toolchain.user_flags):
            found = ", ".join(toolchain.impurities(library))
            checks.append(Check.of("build", "stands alone", found and f"the library has {found}"))
        for name, cases in self.plan.cases.items():
            self._check_cases(runner, name, cases)
        if not self._stacks and not self.result.count(Status.FAILED):
            checks.append(Check.of("build", "runs a case", "every case was skipped"))
        if not self.plan.prebuilt and not self._died:
            self._check_kernels(toolchain.program(KERNEL_CHECK, library, "kernel_check"))
        for name, case in self.plan.timing_cases.items() if self.target.is_board else ():
            self._measure(name, case, library, runner)

    def _answers(self, runner: Path, cases: Sequence[Case]) -> tuple[list[Answer], str | None]:
        outputs = execute(self.toolchain, runner, job.encode(cases), self.plan.patience)
        return job.decode(cases, outputs), outputs.death

    def _check_cases(self, runner: Path, group: str, cases: Sequence[Case]) -> list[Answer]:
        """Returns the answers that were right. After a hang or a fault nothing more is run."""
        answers, death = ([], None) if self._died else self._answers(runner, cases)
        right, traces = [], MAX_TRACES
        for case, answer in zip(cases, answers, strict=False):
            check = self._judge(runner, group, case, answer, traces > 0)
            self.result.checks.append(check)
            traces -= check.mismatch is not None
            if check.status == Status.PASSED:
                right.append(answer)
                self._stacks.append(answer.stack_bytes)
                self.result.isa = self.result.isa or answer.isa
        left = [case.name for case in cases[len(answers) :]]
        if not self._died and (death or left):
            self._died = True
            failure = death or "the program ended early"
            self.result.checks.append(Check.of(group, left.pop(0) if left else "exit", failure))
        self.result.checks += [Check(group, name, Status.SKIPPED, "not run") for name in left]
        return right

    def _judge(self, runner: Path, group: str, case: Case, answer: Answer, traced: bool) -> Check:
        if answer.status == job.NO_ROOM:
            return Check(group, case.name, Status.SKIPPED, "too large for the board's memory")
        if answer.status == UNSUPPORTED and self.is_custom:
            return Check(group, case.name, Status.SKIPPED, "compiled out")
        if failure := complaint(case, answer):
            return Check.of(group, case.name, failure)
        found: Mismatch | None = first_mismatch(case, answer)
        if found is None:
            return Check.of(group, case.name, None)
        if traced:
            found = trace(case, found, lambda each: (*self._answers(runner, [each])[0], None)[0])
        return Check(group, case.name, Status.FAILED, str(found), found)

    def _check_kernels(self, program: Path) -> None:
        """Emulated time means nothing, so only boards and the host time their kernels."""
        timed = self.plan.time_kernels and (self.target.is_board or not self.target.triple)
        rounds = 0 if not timed else 2 if self.target.is_board else 5000
        outputs = execute(self.toolchain, program, struct.pack("<I", rounds), self.plan.patience)
        scale = job.instructions_a_tick(outputs.reports) or 1000
        whole = len(outputs.reports[4:]) // KERNEL_REPORT.size * KERNEL_REPORT.size
        for title, trial, count, samples, *ticks in KERNEL_REPORT.iter_unpack(
            outputs.reports[4:][:whole]
        ):
            name = title.rstrip(b"\0").decode(errors="replace")
            failure = (
                f"differs from plain C in trial {trial}, on {count} samples" if trial else None
            )
            self.result.checks.append(Check.of("kernels", name, failure))
            if samples:
                self.result.kernels[name] = KernelCost(
                    *(round(t * scale / samples, 2) for t in ticks)
                )
        if outputs.death:
            self._died = True
            self.result.checks.append(Check.of("kernels", "all ran", outputs.death))

    def _has_room(self, runner: Path, case: Case) -> bool:
        answers, _ = self._answers(
            runner,
            [replace(case, frame=[plane[: 1 if n else 2] for n, plane in enumerate(case.frame)])],
        )
        return all(answer.status != job.NO_ROOM for answer in answers)

    def _measure(self, name: str, case: Case, library: Sequence[Path], runner: Path) -> None:
        # Tried on the whole library first, a frame that is too large costs no build.
        if not self.is_custom and not self._died and self._has_room(runner, case):
            library = self.toolchain.library(switches_for(case, self.result.isa))
            runner = self.toolchain.program(RUNNER, library, "smallest_runner")
        for answer in self._check_cases(runner, name, [case]):
            code_bytes = self.toolchain.code_bytes(library)
            self.result.figures[name] = figures_of(case, answer, code_bytes)
