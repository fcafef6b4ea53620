"""`rcm edges`: Canny's edges, with thresholds that follow the picture's noise."""

import argparse
from pathlib import Path

import numpy as np

from rcm.cli import options
from rcm.cli.developed import read_developed
from rcm.methods import detect_edges
from rcm.pictures import check_writable, exif, write_picture
from rcm.pictures.batch import protect


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="a picture")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="white edges on black"
    )
    parser.add_argument(
        "--sigma",
        type=options.number(float, 0, 255),
        metavar="S",
        help="white noise of this deviation on the 0-255 scale (default: measured)",
    )


def run(args: argparse.Namespace) -> int:
    check_writable(args.output)
    protect([args.input], [args.output])
    picture = read_developed(args.input)
    edges = exif.upright(detect_edges(picture.pixels, args.sigma), picture.metadata.exif)
    options.notices(write_picture(args.output, np.where(edges, 255, 0).astype(np.uint8)))
    return 0
