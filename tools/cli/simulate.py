"""`rcm simulate`: a raw capture through the integer camera pipeline."""

import argparse
from pathlib import Path

from rcm.cli import options, raw_options
from rcm.cli.lists import list_of, names_of
from rcm.developing.captures import Sensor
from rcm.developing.simulation import Outputs, Simulation
from rcm.engine import Settings
from rcm.isp.config import BLOCKS, Config, load_config
from rcm.model.errors import UsageError
from rcm.pictures import check_writable
from rcm.pictures.batch import keep_apart, protect


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The blocks, in order: {', '.join(BLOCKS)}."
    parser.add_argument("input", type=Path, metavar="RAW")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT", help="a picture")
    options.add_table_options(parser)
    parser.add_argument(
        "--before-after",
        type=Path,
        metavar="FILE",
        help="also write the picture without and with denoising, side by side",
    )
    parser.add_argument(
        "--threads", type=options.positive_int, metavar="N", help="default: one for each core"
    )
    parser.add_argument(
        "--temporal",
        type=options.number(float, 0, 255),
        default=0.0,
        metavar="K",
        help="take a dump's frames as a video, at this strength: 1 is normal (default: 0). "
        "A .tiff gets every frame, and any other picture the last",
    )
    parser.add_argument(
        "--no-motion",
        dest="motion",
        action="store_false",
        help="skip the motion search, which a fixed camera does not need",
    )
    options.add_destripe_option(parser)
    options.add_json_option(parser)

    group = parser.add_argument_group("blocks")
    group.add_argument("--config", type=Path, metavar="C.json", help="the blocks' settings")
    group.add_argument(
        "--save-config", type=Path, metavar="C.json", help="write the settings that were used"
    )
    for flag, summary in (("--off", "switch blocks off"), ("--dump", "write blocks' outputs")):
        group.add_argument(
            flag,
            **list_of(names_of(BLOCKS, all=BLOCKS)),
            default=[],
            metavar="BLOCK,...",
            help=f"{summary}: their names, or 'all'",
        )
    group.add_argument(
        "--dump-dir", type=Path, metavar="DIR", help="default: OUT_blocks, beside OUT"
    )

    group = parser.add_argument_group("the sensor")
    raw_options.add_level_arguments(group)
    raw_options.add_profile_argument(group)
    group.add_argument(
        "--iso", type=options.positive_int, help="of the capture (default: the file's)"
    )
    group.add_argument(
        "--add-noise",
        type=options.positive_int,
        metavar="ISO",
        help="first raise the capture's noise to that of this ISO",
    )
    group.add_argument(
        "--seed", type=options.non_negative_int, default=0, help="of that noise (default: 0)"
    )
    options.add_frame_options(parser)


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    config = (load_config(args.config) if args.config else Config()).without(args.off)
    for level in ("black", "white"):
        if getattr(args, level) is not None:
            config = config.changed("black_level", **{level: "camera"})
    settings = Settings(
        preset=args.preset,
        tables=args.tables,
        threads=args.threads,
        temporal=args.temporal,
        motion=args.motion,
        destripe=args.destripe,
    )

    folder = args.dump_dir or args.output.with_name(f"{args.output.stem}_blocks")
    outputs = Outputs(args.output, args.before_after, args.save_config, args.dump, folder)
    sensor = Sensor(raw_options.description(args), args.profile)
    simulation = Simulation(args.input, sensor, settings, outputs, options.notices)
    report = simulation.run(config, args.add_noise, args.seed)

    if args.json:
        options.print_json({"input": args.input, "output": args.output, **report})
    elif "psnr" in report:
        before, after = report["psnr"].values()
        print(f"against the capture: {before:.2f} dB before denoising, {after:.2f} dB after")
    return 0


def _check_outputs(args: argparse.Namespace) -> None:
    for picture in filter(None, (args.output, args.before_after)):
        check_writable(picture)
    outputs = [args.output, args.before_after, args.save_config]
    keep_apart(outputs)
    if args.dump_dir and not args.dump:
        raise UsageError("--dump-dir needs blocks to write; add --dump all")
    protect([args.input, args.config, args.profile, args.tables], outputs)
