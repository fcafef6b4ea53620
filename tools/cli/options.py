"""Arguments and output that several commands share. Nothing heavy is imported here."""

import argparse
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from rcm.model.errors import UsageError
from rcm.tables import PRESETS

Number = TypeVar("Number", int, float)


def number(kind: type[Number], lowest: float, highest: float = math.inf) -> Callable[[str], Number]:
    """An argparse type for a finite number from `lowest` to `highest`, both included."""
    noun = "a whole number" if kind is int else "a number"
    bounds = f"of at least {lowest}" if highest == math.inf else f"from {lowest} to {highest}"

    def convert(text: str) -> Number:
        try:
            value = kind(text)
            if lowest <= value <= highest and math.isfinite(value):
                return value
        except (ValueError, OverflowError):
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not {noun} {bounds}")

    return convert


positive_int = number(int, 1)
non_negative_int = number(int, 0)
non_negative_float = number(float, 0)


def positive_float(text: str) -> float:
    try:
        if value := non_negative_float(text):
            return value
    except argparse.ArgumentTypeError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def frame_size(text: str) -> tuple[int, int]:
    """Parses WxH as (width, height)."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*[xX\u00d7]\s*(\d{1,9})\s*", text)
    if not match or not int(match[1]) or not int(match[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is not WIDTHxHEIGHT, such as 1920x1080")
    return int(match[1]), int(match[2])


def _format_name(text: str) -> str:
    from rcm.engine.formats import usual_name

    return usual_name(text)


def add_frame_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Adds args.size (width, height), args.format (by its usual name) and args.stride."""
    group = parser.add_argument_group("headerless files")
    group.add_argument("--size", type=frame_size, metavar="WxH", help="frame size in pixels")
    group.add_argument(
        "--format",
        type=_format_name,
        metavar="F",
        help="V4L2's, libcamera's or ffmpeg's name, such as NV12, YUYV, SRGGB10_CSI2P or pRAA",
    )
    group.add_argument(
        "--stride",
        type=positive_int,
        metavar="BYTES",
        help="bytes from one line to the next (default: no padding)",
    )
    return group


def add_padding_option(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--padded-height",
        type=positive_int,
        metavar="LINES",
        help="lines that a frame's first plane is stored with, such as 1088 (default: no padding)",
    )


def add_range_option(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--limited-range",
        action="store_true",
        help="luma runs from 16 to 235, as in most video (default: 0 to 255)",
    )


def check_frame_options(args: argparse.Namespace) -> None:
    names = "size", "format", "stride", "padded_height", "limited_range"
    given = any(getattr(args, name, None) for name in names)
    if given and not (args.size and args.format):
        raise UsageError("a headerless file needs both --size WxH and --format F; add them")


def add_table_options(
    parser: argparse.ArgumentParser, default: str | None = "best", default_in_words: str = ""
) -> argparse._MutuallyExclusiveGroup:
    """Adds args.preset and args.tables; a command may add further alternatives to the group."""
    described = default_in_words or default
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--preset",
        choices=PRESETS,
        default=default,
        help="shipped tables" + (f" (default: {described})" if described else ""),
    )
    group.add_argument("--tables", type=Path, metavar="T", help="your own blob or table set")
    return group


def add_destripe_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--destripe",
        action="store_true",
        help="measure and remove row and column stripes (default: only those in a --profile)",
    )


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="report as JSON on standard output")


def print_json(report: object) -> None:
    """Prints strict JSON: paths as text, arrays as lists, infinities and NaN as null."""
    print(json.dumps(_plain(report), indent=2))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def table(rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    """The first `labels` columns are set to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        [*map(str.ljust, row[:labels], widths), *map(str.rjust, row[labels:], widths[labels:])]
        for row in rows
    )
    return "\n".join("  ".join(cells).rstrip() for cells in lines)


def print_table(rows: Sequence[Sequence[str]], labels: int = 1) -> None:
    print(table(rows, labels))


def explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}; check the path"
    return str(error)


def notice(message: object) -> None:
    """Tells the user one line on standard error, which leaves standard output to data."""
    print("rcm:", " ".join(str(message).splitlines()), file=sys.stderr)


def notices(messages: Iterable[object]) -> None:
    for message in messages:
        notice(message)
