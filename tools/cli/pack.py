"""`rcm pack`: a table set as a blob, a C array, Intel HEX or the RTL core's memory files."""

import argparse
import re
from pathlib import Path
from typing import Any

from rcm.cli.lists import choice_of, list_of
from rcm.cli.options import add_json_option, add_range_option, number, print_json
from rcm.engine import Settings, load_tables
from rcm.engine.formats import usual_name
from rcm.flash import selection
from rcm.flash.files import write_all
from rcm.flash.packing import fit_budget, write_blob
from rcm.model.errors import RcmError, UsageError
from rcm.model.formats import FORMATS, Format
from rcm.model.program import MAX_RUNGS, Layout, Noise, Role, TableSet
from rcm.tables import PRESETS

BLOB_SUFFIXES = (".rcm", ".bin", ".c", ".hex")
SUFFIXES = (*BLOB_SUFFIXES, ".mem")
YUV = "yuv"  # in --layout: the programs that subsampled YUV runs
ONLY_FOR = {
    "address": (".hex",),
    "name": (".c",),
    **dict.fromkeys(("stored", "budget", "layout", "ladder", "no-measure"), BLOB_SUFFIXES),
    "no-chroma": BLOB_SUFFIXES,
    **dict.fromkeys(("iso", "strength", "bits", "limited-range"), (".mem",)),
    **dict.fromkeys(("format", "black", "axi-lite"), (".mem",)),
}


def byte_count(text: str) -> int:
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?(?:([KM])I?)?B?", text.strip().upper())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size, such as 4096, 16K or 1M")
    return int(float(match[1]) * {None: 1, "K": 1 << 10, "M": 1 << 20}[match[2]])


def flash_address(text: str) -> int:
    try:
        if 0 <= (address := int(text, 0)) < 1 << 32:
            return address
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a 32-bit address, such as 0x08040000")


def identifier(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a C identifier")
    return text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("tables", nargs="?", type=Path, metavar="DIR", help="a table set or blob")
    source.add_argument("--preset", choices=PRESETS, help="shipped tables")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help=".rcm or .bin: the blob; .c: an array, with a header beside it; .hex: Intel HEX; "
        ".mem: $readmemh files and parameters for the Verilog core, at one --sigma or --iso",
    )
    parser.add_argument(
        "--stored",
        action="store_true",
        help="do not compress: the firmware then uses the tables in place, with no RAM for them",
    )
    parser.add_argument(
        "--budget",
        type=byte_count,
        metavar="SIZE",
        help="cut the tables down to this much flash, such as 16K, losing the least quality",
    )
    parser.add_argument(
        "--address", type=flash_address, metavar="A", help="where a .hex file starts (default: 0)"
    )
    parser.add_argument(
        "--name", type=identifier, help="a .c file defines NAME_blob (default: the file's name)"
    )
    keep = parser.add_argument_group("what to keep (default: everything; lists take commas)")
    keep.add_argument(
        "--layout",
        **list_of(choice_of({**Layout.__members__, "yuv": YUV})),
        default=[],
        metavar="L,...",
        help="gray, colour (for RGB), bayer or yuv; gray and colour together serve YUV too",
    )
    keep.add_argument(
        "--ladder",
        **list_of(choice_of(Noise.__members__)),
        default=[],
        metavar="L,...",
        help="sigma (white noise), camera (measured noise) or iso",
    )
    keep.add_argument(
        "--sigma",
        **list_of(number(float, 0.5, 255)),
        default=[],
        metavar="S,...",
        help="just these levels of white noise, and no other ladder unless --ladder names it",
    )
    keep.add_argument(
        "--no-measure",
        action="store_true",
        help="leave out all that serves measured noise; the firmware is then told a sigma or ISO",
    )
    keep.add_argument(
        "--no-chroma",
        action="store_true",
        help="leave out the chroma programs, which need library 0.2; YUV then runs the colour "
        "ones, more slowly",
    )
    keep.add_argument(
        "--temporal",
        action=argparse.BooleanOptionalAction,
        help="keep the video programs, or leave them out "
        "(default: kept, unless --budget or an option above is given); "
        "a .mem file's core then filters across time",
    )
    core = parser.add_argument_group("for a .mem file")
    core.add_argument(
        "--format", metavar="F", help="GREY, YUYV, or a Bayer name such as SRGGB10 (default: GREY)"
    )
    core.add_argument(
        "--axi-lite",
        action="store_true",
        help="take size and settings from a processor; the core then needs no --sigma or --iso",
    )
    core.add_argument("--iso", type=number(int, 1), help="a gain on the ISO ladder, not a --sigma")
    core.add_argument("--strength", type=number(float, 0, 255), metavar="K", help="(default: 1)")
    core.add_argument("--bits", type=number(int, 8, 14), help="of a sample (default: the format's)")
    core.add_argument("--black", type=number(int, 0), metavar="N", help="a mosaic's (default: 0)")
    add_range_option(core)
    add_json_option(parser)


def check_usage(args: argparse.Namespace, suffix: str) -> None:
    if suffix not in SUFFIXES:
        raise UsageError(
            f"cannot tell what to write to {args.output}; end it in {', '.join(SUFFIXES)}"
        )
    for option, suffixes in ONLY_FOR.items():
        value = getattr(args, option.replace("-", "_"))
        if suffix not in suffixes and value is not None and value is not False and value != []:
            raise UsageError(f"--{option} is for {', '.join(suffixes)} files; leave it out")
    levels = len(args.sigma) + (args.iso is not None)
    if suffix == ".mem" and levels != 1 and (levels or not args.axi_lite):
        raise UsageError("a .mem file holds one level of noise; give one --sigma or --iso")
    if len(args.sigma) > MAX_RUNGS:
        raise UsageError(f"a ladder holds at most {MAX_RUNGS} levels; give fewer to --sigma")
    if args.no_measure and Noise.CAMERA in args.ladder:
        raise UsageError("the camera ladder serves measured noise; leave out --no-measure")
    if args.tables and args.output.exists() and args.tables.resolve() == args.output.resolve():
        raise UsageError(f"{args.output} is the input; choose another name for the output")


def pack_blob(whole: TableSet, args: argparse.Namespace) -> dict[str, Any]:
    narrowed = args.layout or args.ladder or args.sigma or args.no_measure
    video = not narrowed and args.budget is None if args.temporal is None else args.temporal
    layouts = [layout for layout in args.layout if layout != YUV]
    table_set = selection.select(
        selection.without_chroma(whole) if args.no_chroma else whole,
        layouts,
        args.ladder,
        args.sigma,
        not args.no_measure,
        video,
        YUV in args.layout,
    )
    if args.temporal and not selection.has_video(table_set):
        raise RcmError(
            f"the tables '{whole.name}' have no video program to keep; leave out --temporal"
        )
    if args.no_chroma and any(Role.CHROMA in program.role for program in table_set.programs):
        raise RcmError(
            f"the tables '{whole.name}' have no colour program to stand in for the chroma one; "
            "leave out --no-chroma"
        )
    compressed, budget = not args.stored, {}
    if args.budget is not None:
        table_set, budget["budget"] = fit_budget(table_set, args.budget, compressed, args.sigma)
    return write_blob(table_set, args.output, compressed, args.name, args.address or 0) | budget


def core_format(args: argparse.Namespace) -> Format:
    """A name of 8 bits may be made deeper by --bits."""
    name = usual_name(args.format or "GREY")
    if name not in FORMATS:
        raise UsageError(
            f"the core has no format {args.format!r}; "
            "use GREY, YUYV, or a Bayer format such as SRGGB10"
        )
    form = FORMATS[name]
    if args.bits and form.bits not in (8, args.bits):
        raise UsageError(f"{name} has {form.bits} bits, not {args.bits}; leave out --bits")
    return Format(form.packing, args.bits or form.bits)


def pack_memories(table_set: TableSet, args: argparse.Namespace) -> dict[str, Any]:
    from rcm.rtl import DRIVER_FOLDER, HDL_FOLDER, memory_files

    form, strength = core_format(args), 1 if args.strength is None else args.strength
    sigma = args.sigma[0] if args.sigma else None if args.iso else 0
    settings = Settings(sigma=sigma, iso=args.iso, strength=strength, black=args.black or 0)
    build = form.bits, args.limited_range, form.packing, bool(args.temporal), args.axi_lite
    texts = memory_files(table_set, settings, args.output.stem, *build)
    files = {args.output.with_name(name): text.encode() for name, text in texts.items()}
    write_all(files)
    folders = {"core": HDL_FOLDER} | ({"driver": DRIVER_FOLDER} if args.axi_lite else {})
    return {"files": list(files), **folders}


def describe(report: dict[str, Any]) -> str:
    files = report["files"]
    text = "wrote " + ", ".join(map(str, files[:2]))
    if len(files) > 2:
        text += f" and {len(files) - 2} more files beside them"
    if "blob_bytes" in report:
        unpacked = f"unpacked into {report['ram_bytes']} bytes of RAM"
        use = unpacked if report["compressed"] else "used in place"
        text += f": {report['blob_bytes']} bytes of flash, {use}"
        text += f"\nprograms: {', '.join(report['programs'])}"
        if not any(name.endswith("-video") for name in report["programs"]):
            text += "; none for video"
        if report["format_version"] > 1:
            text += f"\nthe blob has format {report['format_version']}, which needs library 0.2"
    if "core" in report:
        text += f"\nthe core's Verilog files are in {report['core']}"
    if "driver" in report:
        text += f"\nits C driver is in {report['driver']}"
    if budget := report.get("budget"):
        text += (
            f"\nthe budget cost {budget['cost_db']:.2f} dB: {budget['psnr']:.2f} on trial "
            f"pictures, against {budget['full_psnr']:.2f} from all {budget['full_bytes']} bytes"
        )
        if budget["percentile_estimators"]:
            text += (
                "\nit left room only for small estimators, which texture and blur can fool; "
                "raise it, or use --no-measure"
            )
        if budget["dropped_programs"]:
            text += (
                "\nit left no room for a chroma program, so YUV runs the slower colour one; "
                "raise it, or use --layout yuv"
            )
    return text


def run(args: argparse.Namespace) -> int:
    suffix = args.output.suffix.lower()
    check_usage(args, suffix)
    table_set = load_tables(args.preset, args.tables).table_set
    report = pack_memories(table_set, args) if suffix == ".mem" else pack_blob(table_set, args)
    if args.json:
        print_json(report)
    else:
        print(describe(report))
    return 0
