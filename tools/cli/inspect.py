"""`rcm inspect`: describes a blob or table set, and draws its tables."""

import argparse
import math
from pathlib import Path

from rcm.cli import options
from rcm.cli.lists import choice_of
from rcm.engine import load_tables
from rcm.engine.denoiser import MAX_VIDEO_HEIGHT, MAX_WIDTH
from rcm.engine.formats import usual_name
from rcm.inspection.summary import as_text, summarise
from rcm.model.fixed import OCTAVE
from rcm.model.program import Layout, Role
from rcm.pictures.batch import protect
from rcm.pictures.plots import check_plot_name
from rcm.tables import PRESETS

CHROMA = {"chroma": (Layout.COLOUR, Role.CHROMA)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a blob or a table set")
    source.add_argument("--preset", choices=PRESETS, help="a shipped table set")
    parser.add_argument(
        "--width",
        type=options.number(int, 1, MAX_WIDTH),
        default=1920,
        help="the line width for which RAM is given (default: 1920)",
    )
    parser.add_argument(
        "--height",
        type=options.number(int, 1, MAX_VIDEO_HEIGHT),
        default=1080,
        help="the frame height for which a video's history is given (default: 1080)",
    )
    parser.add_argument(
        "--format",
        type=usual_name,
        metavar="F",
        help="give RAM and latency for this pixel format too, such as NV12",
    )
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw one level's tables")
    parser.add_argument(
        "--layout",
        type=choice_of({each.name.lower(): (each, Role.PICTURE) for each in Layout} | CHROMA),
        metavar="L",
        help="the program to draw: gray, colour, bayer or chroma (default: the first)",
    )
    parser.add_argument("--temporal", action="store_true", help="draw that layout's video program")
    parser.add_argument(
        "--sigma",
        type=options.positive_float,
        default=15,
        help="draw the level nearest to this noise (default: 15)",
    )
    options.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    if args.plot:
        check_plot_name(args.plot)
        protect([args.file], [args.plot])
    tables = load_tables(args.preset, args.file)
    summary = summarise(tables, args.width, args.height, args.format)
    if args.plot:
        from rcm.inspection.drawing import draw_tables

        program = tables.table_set.programs[0]
        if args.layout or args.temporal:
            layout, role = args.layout or (program.layout, program.role & Role.CHROMA)
            program = tables.table_set.program(layout, role | Role(Role.VIDEO * args.temporal))
        draw_tables(program, OCTAVE * math.log2(args.sigma), args.plot)
    if args.json:
        options.print_json(summary)
    else:
        print(as_text(summary))
    return 0
