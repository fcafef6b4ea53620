"""All the checks of one target."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from rcm.verify import job
from rcm.verify.diagnosis import call_of, first_fault, trace
from rcm.verify.execution import counter_plugin, execute
from rcm.verify.expectations import Mismatch
from rcm.verify.figures import Timing, switches_for, usual_figures, worst_figures
from rcm.verify.job import Reply, Trouble
from rcm.verify.results import Check, KernelCost, Status, TargetResult
from rcm.verify.script import Case, Error
from rcm.verify.toolchain import BuildError, Toolchain

RUNNER = ["runner.c", "buffers.c"]
KERNEL_CHECK = [
    "kernel_check.c",
    "kernel_cases.c",
    "fused_cases.c",
    "temporal_cases.c",
    "grouped_cases.c",
]
SEND_TEXTS = ("ISA", "ERROR_TEXT")  # in these steps the runner takes more stack than the library
KERNELS = "each tuned kernel against plain C"
MAX_TRACES = 3  # further mismatches most likely have the same cause
KERNEL_REPORT = struct.Struct("<40s5I")  # name, wrong trial + 1, its count, samples, two timings


@dataclass(frozen=True)
class Plan:
    """Cases are keyed by their group."""

    cases: Mapping[str, Sequence[Case]]  # of the tables that the user chose
    patience: float  # seconds
    library_cases: Mapping[str, Sequence[Case]] = field(default_factory=dict)
    timings: Mapping[str, Timing] = field(default_factory=dict)
    prebuilt: Path | None = None
    time_kernels: bool = False


class Session:
    def __init__(self, toolchain: Toolchain, plan: Plan) -> None:
        self.toolchain = toolchain.for_library(plan.prebuilt) if plan.prebuilt else toolchain
        self.target, self.plan = toolchain.target, plan
        self.result = TargetResult(self.target.name, toolchain.version)
        # Its owner chose what goes into such a build.
        self.is_custom = bool(plan.prebuilt) or any("RCM_WITH" in f for f in toolchain.user_flags)
        self._traces_left = MAX_TRACES
        self._died = False

    def run(self) -> TargetResult:
        try:
            self._check_all()
        except BuildError as error:
            self.result.checks.append(Check.of("build", "compiles and links", str(error)))
        self.result.stack_bytes = max(self.result.stack_by_call.values(), default=None)
        return self.result

    @cached_property
    def _library(self) -> list[Path]:
        return [self.plan.prebuilt] if self.plan.prebuilt else self.toolchain.library()

    @cached_property
    def _runner(self) -> Path:
        return self.toolchain.program(RUNNER, self._library, "runner")

    @cached_property
    def _plugin(self) -> Path | None:
        if self.target.is_board or not self.target.has_figures:
            return None
        if not (plugin := counter_plugin(self.toolchain, self._runner, self.plan.patience)):
            cause = f"they need cc, and a {self.target.emulator[0]} that takes plugins"
            self._leave_out("instruction counts", cause)
        return plugin

    def _leave_out(self, what: str, reason: str) -> None:
        self.result.left_out.append(f"{what}: {reason}")

    def _check_all(self) -> None:
        runner, checks = self._runner, self.result.checks
        checks.append(Check.of("build", "compiles and links", None))
        if self.target.has_figures:
            self.result.code_bytes = self.toolchain.code_bytes(self._library)
        self._check_independence()
        ran = [self._check_cases(runner, *each) for each in self.plan.cases.items()]
        if ran and not any(ran) and not self.result.count(Status.FAILED):
            checks.append(Check.of("build", "runs a case", "every case was skipped"))
        for group, cases in self.plan.library_cases.items():
            self._check_cases(runner, group, cases)
        if self._died:
            self._leave_out(KERNELS, "the library hangs or faults")
        elif self.plan.prebuilt and self._kernels_are_hidden():
            cause = (
                "the library's insides differ from this release's; give its switches in --cflags"
            )
            self._leave_out(KERNELS, cause)
        else:
            self.check_kernels(self._library)
        for name, timing in self.plan.timings.items() if self.target.has_figures else ():
            self._find_figures(name, timing)

    def _check_independence(self) -> None:
        what = "the search for imports and mutable globals"
        if not self.target.triple:
            self._leave_out(what, "it is made on cross builds")
        elif self.plan.prebuilt or self.toolchain.user_flags:
            self._leave_out(what, "your own build may have them on purpose")
        else:
            found = ", ".join(self.toolchain.impurities(self._library))
            failure = found and f"the library has {found}"
            self.result.checks.append(Check.of("build", "stands alone", failure))

    def _run(
        self, runner: Path, cases: Sequence[Case], plugin: Path | None = None
    ) -> tuple[list[list[Reply]], str | None]:
        steps = [case.steps for case in cases]
        outputs = execute(self.toolchain, runner, job.encode(steps), self.plan.patience, plugin)
        return job.decode(steps, outputs), outputs.death

    def _check_cases(
        self, runner: Path, group: str, cases: Sequence[Case], plugin: Path | None = None
    ) -> list[list[Reply]]:
        """Returns the replies of those that passed. After a hang or a fault nothing more is run."""
        answers, death = ([], None) if self._died else self._run(runner, cases, plugin)
        passed = []
        for case, replies in zip(cases, answers, strict=False):
            self.result.checks.append(check := self._judge(runner, group, case, replies))
            if check.status == Status.PASSED:
                passed.append(replies)
                self._note_stacks(replies)
                self._note_isa(replies)
        left = [case.name for case in cases[len(answers) :]]
        if not self._died and (death or left):
            self._died = True
            failure = death or "the program ended early"
            self.result.checks.append(Check.of(group, left.pop(0) if left else "exit", failure))
        self.result.checks += [Check(group, name, Status.SKIPPED, "not run") for name in left]
        return passed

    def _note_isa(self, replies: Sequence[Reply]) -> None:
        names = (reply.data for reply in replies if reply.step.kind == "ISA")
        self.result.isa = self.result.isa or next(names, b"").decode(errors="replace")

    def _note_stacks(self, replies: Sequence[Reply]) -> None:
        most = self.result.stack_by_call
        for reply in replies:
            if reply.stack_bytes and reply.step.kind not in SEND_TEXTS:
                call = call_of(reply)
                most[call] = max(most.get(call, 0), reply.stack_bytes)

    def _excuse(self, last: Reply) -> str | None:
        if last.trouble == Trouble.NO_ROOM:
            return "too large for the board's memory"
        if self.is_custom and last.trouble == Trouble.ABSENT:
            return f"no {call_of(last)}"
        if self.is_custom and last.went_wrong and last.result == Error.UNSUPPORTED:
            return "compiled out"
        return None

    def _judge(self, runner: Path, group: str, case: Case, replies: list[Reply]) -> Check:
        if excuse := self._excuse(replies[-1]):
            return Check(group, case.name, Status.SKIPPED, excuse)
        fault = first_fault(replies)
        if not isinstance(fault, Mismatch):
            return Check.of(group, case.name, fault)
        if self._traces_left:
            self._traces_left -= 1
            fault = trace(case, fault, lambda shorter: self._run(runner, [shorter])[0])
        return Check(group, case.name, Status.FAILED, str(fault), fault)

    def _kernels_are_hidden(self) -> bool:
        """The check calls the library's insides, so it needs the parts that it was built for."""
        symbols = self.toolchain.symbols(self._library)
        if "rcm_choose_kernels" not in symbols:
            return True
        return symbols != self.toolchain.symbols(self.toolchain.library(["-O0"]))

    def check_kernels(self, library: Sequence[Path]) -> None:
        program = self.toolchain.program(KERNEL_CHECK, library, "kernel_check")
        plugin = self._plugin if self.plan.time_kernels else None
        rounds = 5000 if not self.target.triple else 2 if self.target.is_board or plugin else 0
        request = struct.pack("<I", rounds * self.plan.time_kernels)
        outputs = execute(self.toolchain, program, request, self.plan.patience, plugin)
        scale = job.instructions_a_tick(outputs.reports) or 1000  # or else nanoseconds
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

    def _has_room(self, case: Case) -> bool:
        answers, _ = self._run(self._runner, [case])
        for replies in answers:
            self._note_isa(replies)
        return all(replies[-1].trouble != Trouble.NO_ROOM for replies in answers)

    def _find_figures(self, name: str, timing: Timing) -> None:
        library, runner = self._library, self._runner
        # Tried on the whole library first, a frame that is too large costs no build.
        if not self.is_custom and not self._died and self._has_room(timing.room):
            switches = switches_for(timing, self.result.isa)
            library = self.toolchain.library(switches)
            runner = self.toolchain.program(RUNNER, library, "smallest_runner")
        for replies in self._check_cases(runner, name, [timing.usual], self._plugin):
            figures = usual_figures(timing, replies, self.toolchain.code_bytes(library))
            for suffix, case in (("", timing.worst), ("_measuring", timing.worst_measuring)):
                for worst in (
                    self._check_cases(self._runner, name, [case], self._plugin) if case else ()
                ):
                    found = {key + suffix: value for key, value in worst_figures(worst).items()}
                    figures = replace(figures, **found)  # type: ignore[arg-type]
            self.result.figures[name] = figures
