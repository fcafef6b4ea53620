"""python -m rcm.studies.firmware PAGE BUILD: rewrites the tables of figures in docs/chips.md."""

import argparse
import math
import re
import sys
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rcm.engine import find_format, load_tables
from rcm.model.errors import RcmError
from rcm.model.frame import Flag
from rcm.native import firmware
from rcm.tables.storage import make_folder, read_bytes, write_bytes
from rcm.verify.figures import VIDEO_MODES, Timing, timing_of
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
VIDEO = [(name, f"fast, {mode}") for name in ("GREY", "NV12") for mode in ("history", "motion")]
MICRO = [(name, "micro, output") for name in FORMATS[:4]]
LARGE = [("GREY", "paper"), ("GREY", "best")]
# For each target: formats, each with a preset and any mode of video.
ROWS = {
    "cortex-m0": SMALL[:1],
    "cortex-m4": SMALL[:2],
    "cortex-m7": [*MICRO, *SMALL, *LARGE, *VIDEO],
    "cortex-m33": SMALL[:2],
    "cortex-m55": [*SMALL, *LARGE, *VIDEO],
    "armv7-neon": [*SMALL[:2], *SMALL[4:6]],
    "aarch64": [*SMALL, LARGE[1], *VIDEO],
    "riscv32": SMALL[:2],
}


class Camera(NamedTuple):
    """A row of the table of what fits a chip."""

    format: str
    size: tuple[int, int]
    tables: str

    @property
    def name(self) -> str:
        return f"{self.format} | {self.size[0]}x{self.size[1]} | {self.tables}"


QVGA, VGA, HD, FULL_HD = (320, 240), (640, 480), (1280, 720), (1920, 1080)
# For each target: a usual clock in MHz, and the cameras.
CHIPS = {
    "cortex-m4": (168, [Camera("GREY", QVGA, "tiny"), Camera("YUYV", QVGA, "micro, output")]),
    "cortex-m33": (150, [Camera(name, QVGA, "micro, output") for name in ("YUYV", "RGB565")]),
    "cortex-m7": (
        480,
        [
            *(Camera(name, VGA, "micro, output") for name in ("YUYV", "NV12", "RGB565")),
            *(Camera(name, VGA, "tiny") for name in ("GREY", "YUYV", "SRGGB10")),
            Camera("YUYV", QVGA, "fast"),
        ],
    ),
    "cortex-m55": (
        800,
        [
            *(Camera("NV12", HD, preset) for preset in ("tiny", "fast")),
            *(Camera("NV12", VGA, f"fast, {mode}") for mode in ("history", "motion")),
            Camera("SRGGB10", VGA, "fast"),
        ],
    ),
    "aarch64": (
        2400,
        [
            *(Camera("NV12", FULL_HD, preset) for preset in ("tiny", "fast")),
            Camera("NV12", HD, "fast, motion"),
            Camera("SRGGB10", HD, "fast"),
        ],
    ),
}


def _between_marks(name: str) -> re.Pattern[str]:
    return re.compile(f"(<!-- {name} -->\n).*?(<!-- end of {name} -->)", re.DOTALL)


@cache
def _timing(name: str, tables: str, width: int = WIDTH) -> Timing:
    preset, _, mode = tables.partition(", ")
    flags = VIDEO_MODES[mode] if mode else Flag(0)
    return timing_of(Subject(load_tables(preset)), name, find_format(name), width, flags)


def _result(target: str, folder: Path) -> TargetResult:
    toolchain = Toolchain(TARGETS[target], folder / target)
    toolchain.require_tools()
    make_folder(toolchain.folder)
    timings = {" | ".join(row): _timing(*row) for row in ROWS[target]}
    for camera in CHIPS.get(target, (0, []))[1]:
        timings[camera.name] = _timing(camera.format, camera.tables, camera.size[0])
    for_stack = library_cases() if toolchain.target.is_board else {}
    result = Session(toolchain, Plan({}, PATIENCE, for_stack, timings)).run()
    if result.count(Status.FAILED):
        raise RcmError(f"{target} is not bit-exact; see why with 'rcm verify --target {target}'")
    return result


def _history(camera: Camera) -> str:
    preset, _, mode = camera.tables.partition(", ")
    if mode in ("", "output"):
        return mode and "the output frame"
    (width, height), form = camera.size, find_format(camera.format)
    context = firmware.Context(load_tables(preset).native, width, form, VIDEO_MODES[mode])
    return f"{context.history_bytes(height) / 1024:,.0f} KiB"


def _chip_lines(results: Sequence[TargetResult]) -> Iterator[str]:
    yield "| core | format | size | preset, video | frames a second | RAM | history |"
    yield "|---|---|---|---|--:|--:|--:|"
    by_target = {result.target: result.figures for result in results}
    for target, (megahertz, cameras) in CHIPS.items():
        for camera in cameras:
            each, pixels = by_target[target][camera.name], math.prod(camera.size)
            cost = pixels * (each.instructions_per_pixel or 0) + (each.instructions_to_start or 0)
            cells = f"{megahertz * 1e6 // cost:.0f} | {each.ram_bytes / 1024:,.1f} KiB"
            yield f"| {target}, {megahertz} MHz | {camera.name} | {cells} | {_history(camera)} |"


def _whole(value: int | None) -> str:
    return f"{value:,}" if value else ""


def _thousands(*counts: int | None) -> str:
    return " / ".join(f"{count / 1000:,.0f}k" for count in counts if count)


def _spread(mean: int | None, worst: int | None) -> str:
    return f"{_thousands(mean)} x {worst / mean:.2f}" if mean and worst else ""


def _lines(results: Sequence[TargetResult]) -> Iterator[str]:
    counts = "pixel | line | measuring | flush | start"
    yield f"| target | format | preset | code | tables | RAM | {counts} |"
    yield "|---|---|---|--:|--:|--:|--:|--:|--:|--:|--:|"
    for result in results:
        for row in map(" | ".join, ROWS[result.target]):
            each = result.figures[row]
            cells = [
                *map(_whole, (each.code_bytes, each.table_bytes, each.ram_bytes)),
                f"{each.instructions_per_pixel or 0:,.1f}",
                _spread(each.mean_line, each.worst_line),
                _spread(each.mean_line_measuring, each.worst_line_measuring),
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
    parser.add_argument("page", type=Path, help="docs/chips.md")
    parser.add_argument("build", type=Path, help="keeps the builds between runs")
    args = parser.parse_args()
    try:
        marks = {_between_marks("figures"): _lines, _between_marks("chips"): _chip_lines}
        if not all(each.search(read_bytes(args.page).decode(errors="replace")) for each in marks):
            raise RcmError(f"{args.page} has no tables of figures; give docs/chips.md")
        results = [_result(target, args.build.resolve()) for target in ROWS]
        page = read_bytes(args.page).decode()
        for mark, lines in marks.items():
            table = "".join(f"{line}\n" for line in lines(results))
            page = mark.sub(rf"\1{table}\2", page)
        write_bytes(args.page, page.encode())
    except RcmError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
