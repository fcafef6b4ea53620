"""`rcm export`: the C library as one source file and one header, or a sensor's stripes."""

import argparse
from pathlib import Path

from rcm.cli import options
from rcm.flash.export import export_library
from rcm.model.errors import UsageError
from rcm.pictures.batch import protect


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="a folder for rcm.c and rcm.h, or the name of the .c file; with --stripes, a .h file",
    )
    group = parser.add_argument_group("a sensor's stripes, in place of the library")
    group.add_argument(
        "--stripes", type=Path, metavar="P.json", help="a profile from 'rcm calibrate'"
    )
    group.add_argument("--iso", type=options.positive_int, help="default: the profile's only one")
    level = options.number(int, 0, 65535)
    group.add_argument("--black", type=level, metavar="N", help="the sensor's level (default: 0)")
    group.add_argument("--white", type=level, metavar="N", help="the sensor's level")


def run(args: argparse.Namespace) -> int:
    if args.stripes:
        return _export_stripes(args)
    if (args.iso, args.black, args.white) != (None, None, None):
        raise UsageError("--iso, --black and --white describe stripes; add --stripes P.json")
    source, header = export_library(args.output)
    print(f"wrote {source}, {header}")
    return 0


def _export_stripes(args: argparse.Namespace) -> int:
    from rcm.flash.stripes_header import export_stripes

    span = (args.white or 0) - (args.black or 0)
    if span <= 0:
        raise UsageError("offsets are written in the sensor's codes; give a --white above --black")
    protect([args.stripes], [args.output])
    export_stripes(args.stripes, args.iso, span, args.output)
    print(f"wrote {args.output}")
    return 0
