"""`rcm export`: the C library as one source file and one header."""

import argparse
import re
from pathlib import Path

from rcm.flash.amalgamation import BANNER, one_header, one_source
from rcm.flash.files import refuse_foreign, write_all
from rcm.model.errors import UsageError
from rcm.tables.storage import make_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="a folder for rcm.c and rcm.h, or the name of the .c file",
    )


def run(args: argparse.Namespace) -> int:
    named = args.output.suffix.lower() == ".c" and not args.output.is_dir()
    if not named and args.output.is_file():
        raise UsageError(f"{args.output} is a file; give a folder, or a name that ends in .c")
    source = args.output if named else args.output / "rcm.c"
    header = source.with_suffix(".h")
    if not re.fullmatch(r"[\w .+-]+", header.name):
        raise UsageError(f"C cannot include {header.name!r}; use letters, digits, '_' and '-'")
    for path in (source, header):
        refuse_foreign(path, BANNER)
    if not named:
        make_folder(args.output)
    write_all({source: one_source(header.name).encode(), header: one_header().encode()})
    print(f"wrote {source}, {header}")
    return 0
