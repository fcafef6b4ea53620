"""python -m rcm.studies.firmware PAGE BUILD: rewrites the tables of figures in docs/firmware.md."""

import argparse
import re
import sys
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from rcm.engine import find_format, load_tables
from rcm.model.errors import RcmError
from rcm.model.frame import Flag
from rcm.tables.storage import make_folder, read_bytes, write_bytes
from rcm.verify.figures import Timing, timing_of
from rcm.verify.results import Status, TargetResult
from rcm.verify.session import Plan, Session
from rcm.verify.targets import TARGETS
from rcm.verify.toolchain import Toolchain
from rcm.verify.vectors import library_cases
from rcm.verify.vectors.subject import Subject
from rcm.verify.verification import PATIENCE

WIDTH = 640
FORMATS = ("GREY", "YUYV", "NV12", "RGB565", "SRGGB10")
SMALL = [(name, preset) for name in FORMATS for preset in ("tiny", "fast")]
MODES = {"video": Flag.TEMPORAL, "motion": Flag.TEMPORAL | Flag.MOTION}
VIDEO = [(name, f"fast, {mode}") for name in ("GREY", "NV12") for mode in MODES]
# For each target: formats, each with a preset.
ROWS = {
    "cortex-m0": SMALL[:1],
    "cortex-m4": SMALL[:2],
    "cortex-m7": [*SMALL[:2], ("GREY", "paper"), ("GREY", "best"), *SMALL[2:], *VIDEO],
    "cortex-m33": SMALL[:2],
    "cortex-m55": [*SMALL[:2], ("GREY", "paper"), ("GREY", "best"), *SMALL[2:], *VIDEO],
    "armv7-neon": [*SMALL[:2], *SMALL[4:6]],
    "aarch64": [*SMALL[:2], ("GREY", "best"), *SMALL[2:], *VIDEO],
    "riscv32": SMALL[:2],
}
TABLES = re.compile(r"(<!-- figures -->\n).*?(<!-- end of figures -->)", re.DOTALL)


@cache
def _timing(name: str, tables: str) -> Timing | None:
    preset, _, mode = tables.partition(", ")
    subject, form = Subject(load_tables(preset)), find_format(name)
    if mode:
        return timing_of(subject, name, form, WIDTH, MODES[mode])
    return None if subject.lack(form) else timing_of(subject, name, form, WIDTH)


def _result(target: str, folder: Path) -> TargetResult:
    toolchain = Toolchain(TARGETS[target], folder / target)
    toolchain.require_tools()
    make_folder(toolchain.folder)
    timings = {" | ".join(row): timing for row in ROWS[target] if (timing := _timing(*row))}
    for_stack = library_cases() if toolchain.target.is_board else {}
    result = Session(toolchain, Plan({}, PATIENCE, for_stack, timings)).run()
    if result.count(Status.FAILED):
        raise RcmError(f"{target} is not bit-exact; see why with 'rcm verify --target {target}'")
    return result


def _whole(value: int | None) -> str:
    return f"{value:,}" if value else ""


def _thousands(*counts: int | None) -> str:
    return " / ".join(f"{count / 1000:,.0f}k" for count in counts if count)


def _lines(results: Sequence[TargetResult]) -> Iterator[str]:
    yield "| target | format | preset | code | tables | RAM | pixel | line | flush | start |"
    yield "|---|---|---|--:|--:|--:|--:|--:|--:|--:|"
    for result in results:
        for row, each in result.figures.items():
            cells = [
                *map(_whole, (each.code_bytes, each.table_bytes, each.ram_bytes)),
                f"{each.instructions_per_pixel or 0:,.1f}",
                _thousands(each.worst_line, each.worst_line_measuring),
                _thousands(each.worst_flush, each.worst_flush_measuring),
                _thousands(each.worst_start, each.worst_start_measuring),
            ]
            yield f"| {result.target} | {row} | {' | '.join(cells)} |"
    yield ""
    yield "| whole library | code | stack, line by line | stack, any call |"
    yield "|---|--:|--:|--:|"
    for result in results:
        whole_frames = ("_frame", "_band")
        by_line = [n for call, n in result.stack_by_call.items() if not call.endswith(whole_frames)]
        sizes = (result.code_bytes, max(by_line, default=None), result.stack_bytes)
        yield f"| {result.target} | {' | '.join(map(_whole, sizes))} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m rcm.studies.firmware")
    parser.add_argument("page", type=Path, help="docs/firmware.md")
    parser.add_argument("build", type=Path, help="keeps the builds between runs")
    args = parser.parse_args()
    try:
        if not TABLES.search(read_bytes(args.page).decode(errors="replace")):
            raise RcmError(f"{args.page} has no tables of figures; give docs/firmware.md")
        results = [_result(target, args.build.resolve()) for target in ROWS]
        tables = "".join(f"{line}\n" for line in _lines(results))
        page = TABLES.sub(
            lambda found: found[1] + tables + found[2], read_bytes(args.page).decode()
        )
        write_bytes(args.page, page.encode())
    except RcmError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
