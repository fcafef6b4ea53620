"""`rcm train`: a table set from clean photographs and a noise model, or from pairs."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from rcm.cli import options
from rcm.cli.lists import list_of
from rcm.model.errors import UsageError
from rcm.tables import PRESETS

if TYPE_CHECKING:
    from rcm.training.job import Outcome

MEGAPIXELS, DENSE_MEGAPIXELS = 12, 60
TRAINABLE = [preset for preset in PRESETS if preset != "micro"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="the table set to write")
    add("--preset", choices=TRAINABLE, default="paper", help="its shape (default: paper)")
    add("--images", type=Path, metavar="DIR", help="clean photographs (default: built-in scenes)")

    group = parser.add_argument_group("the noise (give one of the first three)")
    noise = group.add_mutually_exclusive_group(required=True)
    noise.add_argument(
        "--sigma",
        **list_of(options.number(float, 1, 128), spaces=True),
        metavar="S",
        help="deviations on the 0-255 scale; each gets its own tables",
    )
    noise.add_argument(
        "--profile", type=Path, metavar="P.json", help="a sensor's noise; makes an ISO ladder"
    )
    noise.add_argument(
        "--pairs", type=Path, metavar="DIR", help="holds noisy/ and clean/, with the same names"
    )
    group.add_argument(
        "--noise",
        choices=("awgn", "mwgn", "mcgn"),
        help="with --sigma: white (the default), growing with the light, or demosaiced too",
    )
    group.add_argument(
        "--iso",
        **list_of(options.number(int, 1, 10_000_000), spaces=True),
        metavar="N",
        help="with --profile: the ladder's ISOs (default: the profile's, about one an octave)",
    )
    group.add_argument(
        "--config", type=Path, metavar="C.json", help="with --profile: the pipeline of rcm simulate"
    )
    group.add_argument(
        "--camera", metavar="NAME", help="with --profile: a model in a darktable file"
    )

    add("--dense", action="store_true", help="the paper's 256x256x256 tables: 240 MiB a level")
    add(
        "--megapixels",
        type=options.number(float, 0.01, 100_000),
        metavar="N",
        help=f"of crops to learn from (default: {MEGAPIXELS}; with --dense {DENSE_MEGAPIXELS})",
    )
    add(
        "--effort",
        type=options.number(float, 0.001, 1000),
        metavar="K",
        help="fast and best: multiplies the steps of gradient descent (default: 1)",
    )
    add(
        "--checkpoint",
        type=Path,
        metavar="DIR",
        help="fast and best: saves progress here, and resumes from it",
    )
    add("--seed", type=options.number(int, 0, 2**32 - 1), default=0, metavar="N", help="default: 0")
    options.add_json_option(parser)


def _check_usage(args: argparse.Namespace) -> None:
    needs = {"noise": "sigma", "iso": "profile", "config": "profile", "camera": "profile"}
    for flag, partner in needs.items():
        if getattr(args, flag) and not getattr(args, partner):
            raise UsageError(f"--{flag} goes with --{partner}; drop it")
    if args.pairs and args.images:
        raise UsageError("--pairs brings its own pictures; drop --images")
    if (args.effort or args.checkpoint) and args.preset in ("paper", "tiny"):
        raise UsageError(f"--effort and --checkpoint are for fast and best, not {args.preset}")


def _print_scores(outcome: "Outcome", preset: str) -> None:
    rows = [["held out, dB", "pictures", "noisy", f"shipped {preset}", "trained", "least gain"]]
    for kind, scores in (("", outcome.held_out), (" video", outcome.held_out_video)):
        for score in scores:
            rung = f"ISO {score.iso}" if score.iso else f"sigma {score.sigma:g}"
            figures = (f"{value:.2f}" for value in (score.noisy, score.shipped, score.trained))
            label = f"{score.layout}{kind}, {rung}"
            rows.append([label, str(score.pictures), *figures, f"{score.worst:+.2f}"])
    options.print_table(rows)


def run(args: argparse.Namespace) -> int:
    _check_usage(args)
    from rcm.training.job import NoiseChoice, train_into
    from rcm.training.progress import Progress
    from rcm.training.trainer import Trainer

    progress = Progress(shown=True)
    effort = args.effort or 1.0
    trainer = Trainer(args.preset, args.seed, args.dense, effort, args.checkpoint, progress)
    noise = NoiseChoice(
        sigmas=args.sigma or (),
        kind=args.noise or "awgn",
        profile=args.profile,
        camera=args.camera,
        config=args.config,
        isos=args.iso or (),
        pairs=args.pairs,
    )
    megapixels = args.megapixels or (DENSE_MEGAPIXELS if args.dense else MEGAPIXELS)
    outcome = train_into(args.output, trainer, noise, args.images, megapixels, options.notice)
    if args.json:
        report = {"output": args.output, "preset": args.preset, "seed": args.seed}
        options.print_json(report | asdict(outcome))
    else:
        _print_scores(outcome, args.preset)
        print(f"wrote {args.output}; make a blob with: rcm pack {args.output} -o tables.rcm")
    return 0
