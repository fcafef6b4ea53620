"""What `rcm verify` prints."""

from collections import Counter
from dataclasses import astuple

from rcm.cli.options import print_table
from rcm.verify.results import Status, TargetResult

MAX_FAILURES_SHOWN = 8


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
    if result.code_bytes and result.stack_bytes:
        print(
            f"  library: {result.code_bytes} bytes of code, {result.stack_bytes} of stack at worst"
        )
    if result.figures:
        heading = (
            f"  {conditions}",
            "code",
            "tables",
            "RAM",
            "stack",
            "instr/pixel",
            "instr/start",
        )
        rows = [(f"  {name}", *map(str, astuple(each))) for name, each in result.figures.items()]
        print_table([heading, *rows])
        print("  Sizes are in bytes. These are instruction counts, not cycles.")
    if result.kernels:
        unit = "ns" if result.target == "host" else "instructions"
        rows = [
            (f"  {name}", f"{cost.plain:.2f}", f"{cost.tuned:.2f}")
            for name, cost in result.kernels.items()
        ]
        print_table([(f"  {unit} a sample", "plain C", result.isa), *rows])
