"""What `rcm verify` prints."""

from collections import Counter
from collections.abc import Mapping

from rcm.cli.options import print_table
from rcm.verify.figures import Figures
from rcm.verify.results import Status, TargetResult

MAX_FAILURES_SHOWN = 8
USUAL_COLUMNS = {
    "code": "code_bytes",
    "tables": "table_bytes",
    "RAM": "ram_bytes",
    "stack": "stack_bytes",
    "instr/pixel": "instructions_per_pixel",
    "instr/start": "instructions_to_start",
}
WORST_COLUMNS = {
    "mean line": "mean_line",
    "worst line": "worst_line",
    "worst start": "worst_start",
    "worst flush": "worst_flush",
}


def _print_figures(figures: Mapping[str, Figures], conditions: str) -> None:
    for title, columns, suffix in (
        (conditions, USUAL_COLUMNS, ""),
        ("whole library", WORST_COLUMNS, ""),
        ("whole library, measuring", WORST_COLUMNS, "_measuring"),
    ):
        rows = [
            (f"  {name}", *(str(getattr(each, key + suffix) or "-") for key in columns.values()))
            for name, each in figures.items()
        ]
        print_table([(f"  {title}", *columns), *rows])
    print("  Sizes are in bytes. The rest are instruction counts, not cycles.")


def print_result(result: TargetResult, conditions: str) -> None:
    failures = [check for check in result.checks if check.status == Status.FAILED]
    skipped = Counter(check.message for check in result.checks if check.status == Status.SKIPPED)
    counts = [f"{result.count(Status.PASSED)} passed"]
    counts += [f"{len(failures)} failed"] * bool(failures)
    counts += [f"{count} skipped ({reason})" for reason, count in skipped.items()]
    title = result.target + (f" ({result.isa})" if result.isa else "")
    print(f"{title}: {'FAILED' if failures else 'bit-exact'}; {', '.join(counts)}")
    for check in failures[:MAX_FAILURES_SHOWN]:
        print(f"  {check.group}, {check.name}: {check.message}")
    if len(failures) > MAX_FAILURES_SHOWN:
        print(f"  and {len(failures) - MAX_FAILURES_SHOWN} more, which --json and --junit list")
    for omission in result.left_out:
        print(f"  left out: {omission}")
    if result.code_bytes:
        deepest = [
            call for call, size in result.stack_by_call.items() if size == result.stack_bytes
        ]
        stack = f", {result.stack_bytes} of stack at worst, in {deepest[0]}" if deepest else ""
        print(f"  library: {result.code_bytes} bytes of code{stack}")
    if result.figures:
        _print_figures(result.figures, conditions)
    if result.kernels:
        unit = "ns" if result.target == "host" else "instructions"
        rows = [
            (f"  {name}", f"{cost.plain:.2f}", f"{cost.tuned:.2f}")
            for name, cost in result.kernels.items()
        ]
        print_table([(f"  {unit} a sample", "plain C", result.isa), *rows])
