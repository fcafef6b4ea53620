"""`rcm verify`: the library on other processors, or the RTL, against the model."""

import argparse
import re
import shlex
import sys
from pathlib import Path

from rcm.cli.lists import list_of, names_of
from rcm.cli.options import add_json_option, number, positive_float, print_json
from rcm.cli.verify_output import print_result
from rcm.engine import Settings, find_format
from rcm.engine.denoiser import MAX_WIDTH
from rcm.engine.formats import usual_name
from rcm.model.errors import RcmError, UsageError
from rcm.pictures.batch import protect
from rcm.tables import PRESETS
from rcm.tables.storage import write_bytes
from rcm.verify.figures import VIDEO_MODES
from rcm.verify.junit import junit_xml
from rcm.verify.results import Status
from rcm.verify.targets import TARGETS
from rcm.verify.verification import PATIENCE, RTL, RTL_PATIENCE, Request, report_of, verify


def compiler_flags(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} cannot be split: {error}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # argparse would take the -O3 of `--cflags -O3` for an option, but lets negative numbers by.
    vars(parser)["_negative_number_matcher"] = re.compile(r"-[^-]")
    parser.add_argument(
        "--target",
        **list_of(names_of([*TARGETS, RTL], all=TARGETS), spaces=True),
        required=True,
        metavar="T",
        help=f"{', '.join(TARGETS)}, all of those, or rtl",
    )
    what = parser.add_argument_group("what to run")
    what.add_argument(
        "--preset",
        **list_of(names_of(PRESETS), spaces=True),
        metavar="P",
        help=f"of {', '.join(PRESETS)} (default: all, unless --tables is given)",
    )
    what.add_argument("--tables", type=Path, metavar="T", help="your own blob or table set")
    what.add_argument(
        "--pictures",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="your own pictures, or folders of them, too; rtl takes the middle of one channel",
    )
    noise = what.add_mutually_exclusive_group()
    noise.add_argument(
        "--sigma", type=number(float, 0, 255), help="their noise (default: measured; rtl: 25)"
    )
    noise.add_argument("--iso", type=number(int, 1), help="their ISO, on the tables' ladder")
    build = parser.add_argument_group("the build")
    build.add_argument("--cc", metavar="COMPILER", help="clang, or your own gcc or clang")
    build.add_argument(
        "--cflags",
        type=compiler_flags,
        action="extend",
        default=[],
        metavar="FLAGS",
        help="more compiler flags, as in --cflags='-O3 -DRCM_WITH_RGB=0'",
    )
    build.add_argument("--library", type=Path, metavar="FILE", help="your own .a or .o instead")
    build.add_argument(
        "--build-dir", type=Path, metavar="DIR", help="keep the build here, and reuse it next time"
    )
    build.add_argument(
        "--timeout",
        type=positive_float,
        metavar="SECONDS",
        help=f"a hang is this long without output (default: {PATIENCE}; rtl: {RTL_PATIENCE})",
    )
    _add_report_options(parser)


def _add_report_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("figures and reports")
    group.add_argument("--format", type=usual_name, default="GREY", help="(default: GREY)")
    group.add_argument(
        "--width", type=number(int, 1, MAX_WIDTH), default=640, help="(default: 640)"
    )
    group.add_argument(
        "--temporal",
        choices=VIDEO_MODES,
        help="figures for video: with a history of its own, with motion too, or from its output",
    )
    group.add_argument("--no-figures", action="store_true", help="skip them, and their builds")
    group.add_argument("--kernels", action="store_true", help="time each kernel against plain C")
    group.add_argument(
        "--baseline",
        type=Path,
        metavar="FILE",
        help="fail if a figure grew since this --json report",
    )
    group.add_argument(
        "--tolerance",
        type=number(float, 0),
        default=0.0,
        metavar="PERCENT",
        help="growth to allow (default: 0)",
    )
    group.add_argument("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    add_json_option(parser)


def request_of(args: argparse.Namespace) -> Request:
    return Request(
        targets=args.target,
        presets=args.preset or (),
        tables=args.tables,
        pictures=args.pictures,
        noise=Settings(sigma=args.sigma, iso=args.iso),
        compiler=args.cc,
        compiler_flags=args.cflags,
        library=args.library,
        build_folder=args.build_dir,
        patience=args.timeout,
        figures=not args.no_figures,
        format=args.format,
        width=args.width,
        temporal=args.temporal,
        time_kernels=args.kernels,
        baseline=args.baseline,
        tolerance=args.tolerance,
    )


def check_usage(request: Request, junit: Path | None) -> None:
    if request.library and len(request.targets) > 1:
        raise UsageError("a library is built for one target; give just that --target")
    if request.library and not request.library.is_file():
        raise RcmError(f"cannot read {request.library}: no such file; check the path")
    if request.targets == [RTL] and (request.library or request.compiler or request.compiler_flags):
        raise UsageError("rtl has no C build; leave out --library, --cc and --cflags")
    if request.baseline and not request.targets_with_figures:
        raise UsageError(
            "only Cortex-M, Cortex-A and RISC-V targets have figures; "
            "add one, or leave out --baseline"
        )
    if find_format(request.format).is_bayer and request.width % 2:
        raise UsageError(f"a mosaic's width must be even, not {request.width}")
    if junit and not junit.parent.is_dir():
        raise RcmError(f"cannot write {junit}: no such folder; create its folder first")
    protect([request.tables, request.library, request.baseline, *request.pictures], [junit])


def run(args: argparse.Namespace) -> int:
    request, results = request_of(args), []
    check_usage(request, args.junit)
    for result in verify(request):
        results.append(result)
        if not args.json:
            video = f", video ({args.temporal})" if args.temporal else ""
            print_result(result, f"{args.format}, {args.width} wide{video}")
            sys.stdout.flush()
    if args.junit:
        write_bytes(args.junit, junit_xml(results))
    if args.json:
        print_json(report_of(request, results))
    if failed := [result.target for result in results if result.count(Status.FAILED)]:
        raise RcmError(f"verification failed on {', '.join(failed)}; see the report")
    return 0
