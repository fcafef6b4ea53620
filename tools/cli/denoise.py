"""`rcm denoise`: its arguments, and the run through a batch."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Any

from rcm.cli import options
from rcm.cli.raw_options import add_sensor_arguments
from rcm.engine import ENGINES, Settings, load_tables
from rcm.files.declared import Declared
from rcm.files.denoising import FileDenoiser
from rcm.files.planning import plan_batch
from rcm.model.errors import RcmError, UsageError
from rcm.pictures import WRITERS, check_writable, is_picture, is_raw_file
from rcm.pictures.batch import Job, identity, protect
from rcm.tables.storage import make_folder
from rcm.video.kinds import MUXERS, check_video_target, is_video
from rcm.video.streams import STANDARD_STREAM
from rcm.yuv import DEFAULT_MATRIX, MATRICES

OUTPUT_TYPES = ("png", "jpg", "tiff", "webp", "bmp", "pnm", "dng")
CONTROLS = (
    *("preset", "sigma", "iso", "strength", "luma_strength", "chroma_strength"),
    *("grain", "destripe", "temporal", "motion", "nearest_level", "engine", "threads"),
)
CONTAINERS = (".avi", ".gif", ".mkv", ".mov", ".mp4", ".webm", ".y4m")  # never headerless


class _Unasked(str):
    """A default that can be told from the same word typed by the user."""


USUAL_PRESET = _Unasked("best")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="IN", help="files, folders, or - for standard input"
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a file, whose name gives its type; a folder; or - for standard output",
    )
    options.add_table_options(parser, USUAL_PRESET, "best; fast for video").add_argument(
        "--method", metavar="M", help="a host method in place of the firmware, such as rf or gcrf"
    )
    _add_controls(parser.add_argument_group("controls"))
    _add_file_options(parser.add_argument_group("files"))
    frames = options.add_frame_options(parser)
    options.add_padding_option(frames)
    options.add_range_option(frames)
    frames.add_argument(
        "--matrix",
        choices=MATRICES,
        type=str.lower,
        help=f"how YUV becomes RGB, for a frame written as a picture (default: {DEFAULT_MATRIX})",
    )
    add_sensor_arguments(parser)
    options.add_json_option(parser)


def _add_controls(group: argparse._ArgumentGroup) -> None:
    amount = options.non_negative_float
    group.add_argument(
        "--sigma",
        type=amount,
        metavar="S",
        help="deviation of white noise on the 0-255 scale (default: measure the noise)",
    )
    group.add_argument(
        "--iso", type=options.positive_int, help="take the noise from the tables' ISO ladder"
    )
    for name, summary in (
        ("strength", "0 changes nothing, more smooths more"),
        ("luma-strength", "a further factor for brightness"),
        ("chroma-strength", "a further factor for colour"),
    ):
        group.add_argument(
            f"--{name}", type=amount, default=1.0, metavar="K", help=f"{summary} (default: 1)"
        )
    group.add_argument(
        "--grain",
        type=options.number(float, 0, 1),
        default=0.0,
        metavar="G",
        help="share of the fine noise to keep, 0 to 1 (default: 0)",
    )
    options.add_destripe_option(group)
    group.add_argument(
        "--temporal",
        type=amount,
        metavar="K",
        help="filter each frame against those before it: 1 is normal, less shortens the memory "
        "(default: 1 for video files and y4m, or else 0)",
    )
    group.add_argument(
        "--no-motion",
        dest="motion",
        action="store_false",
        help="skip the motion search, which a fixed camera does not need",
    )
    group.add_argument(
        "--nearest-level",
        action="store_true",
        help="use the nearest noise level's tables unblended, as firmware short of RAM does",
    )
    group.add_argument(
        "--engine",
        choices=ENGINES,
        default="firmware",
        help="the C library, its integer reference or the floating-point twin (default: firmware)",
    )
    group.add_argument(
        "--threads", type=options.positive_int, metavar="N", help="default: one for each core"
    )


def _add_file_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--output-type",
        choices=OUTPUT_TYPES,
        type=str.lower,
        help="type of the files written to a folder (default: each input's own, or png)",
    )
    group.add_argument("--overwrite", action="store_true", help="let an output replace its input")
    group.add_argument(
        "--skip-clean", action="store_true", help="copy pictures that show no noise unchanged"
    )
    group.add_argument(
        "--before-after",
        type=Path,
        metavar="FILE",
        help="also write the input and the result side by side",
    )


def run(args: argparse.Namespace) -> int:
    options.check_frame_options(args)
    folder = _output_folder(args)
    jobs = [Job(args.inputs[0], Path(args.output))]
    if folder:
        jobs, notices = plan_batch(
            args.inputs, folder, bool(args.format), args.output_type, bool(args.temporal)
        )
        options.notices(notices)
    _check_outputs(args, jobs)
    denoise_file = _file_denoiser(args)
    if folder:
        make_folder(folder)
    reports = []
    with _progress(jobs) as (steps, above_the_bar):
        for job in steps:
            reports.append(_attempt(denoise_file, job, alone=len(jobs) == 1))
            with above_the_bar():
                options.notices(filter(None, (*reports[-1]["notices"], reports[-1]["error"])))
    if args.json:
        options.print_json({"files": reports})
    failures = sum(report["error"] is not None for report in reports)
    if failures and len(jobs) > 1:
        options.notice(f"{failures} of {len(jobs)} files failed; the others are in {folder}")
    return 1 if failures else 0


def _file_denoiser(args: argparse.Namespace) -> FileDenoiser:
    tables = load_tables(tables=args.tables) if args.tables else None
    given = {name: value for name in CONTROLS if (value := getattr(args, name)) is not None}
    declared = Declared(**{field.name: getattr(args, field.name) for field in fields(Declared)})
    return FileDenoiser(
        Settings(tables=tables, **given),
        declared,
        args.method,
        args.skip_clean,
        args.before_after,
        default_preset=args.preset is USUAL_PRESET,
        default_temporal=args.temporal is None,
    )


def _output_folder(args: argparse.Namespace) -> Path | None:
    output = Path(args.output)
    many = len(args.inputs) > 1 or os.path.isdir(args.inputs[0])
    if not args.output:
        raise UsageError("-o is empty; give a file or a folder")
    if output == STANDARD_STREAM or not (output.is_dir() or args.output.endswith(("/", os.sep))):
        if not many:
            return None
        if (
            output == STANDARD_STREAM
            or output.exists()
            or output.suffix.lower() in (*WRITERS, *MUXERS)
        ):
            raise UsageError(f"several inputs cannot all go to {output}; give -o a folder")
    if STANDARD_STREAM in args.inputs:
        raise UsageError("standard input has no name to use in a folder; give -o a file or -")
    return output


def _check_outputs(args: argparse.Namespace, jobs: Sequence[Job]) -> None:
    sources, targets = [job.source for job in jobs], [job.target for job in jobs]
    video = not args.format and is_video(sources[0], targets[0])
    if STANDARD_STREAM in (sources[0], targets[0]) and not (args.format or video):
        raise UsageError(
            "pipes carry y4m, or headerless frames with --size and --format; use files"
        )
    if targets[0] == STANDARD_STREAM and args.json:
        raise UsageError("frames and --json cannot share standard output; give -o a file")
    if args.format and targets[0].suffix.lower() in CONTAINERS:
        raise UsageError(f"{targets[0]} would hold headerless frames; name it .yuv or .raw")
    if video:
        check_video_target(sources[0], targets[0])
    elif not args.format and targets[0].suffix.lower() in MUXERS:
        raise _not_video(sources[0], targets[0])
    is_dng = targets[0].suffix.lower() == ".dng"
    writer = None if args.format or is_dng or video else check_writable(targets[0])
    if (
        args.output_type
        and (writer or is_dng)
        and writer is not WRITERS.get(f".{args.output_type}")
    ):
        raise UsageError(f"{targets[0]} is not named as {args.output_type}; drop --output-type")
    if args.before_after:
        check_writable(args.before_after)
        if len(jobs) > 1 or identity(args.before_after) == identity(targets[0]):
            raise UsageError("--before-after takes one input, and a file of its own")
    protect([args.tables, args.profile], [*targets, args.before_after])
    protect(sources, [args.before_after])
    if not args.overwrite:
        protect(sources, targets, ", or pass --overwrite to replace it")


def _not_video(source: Path, target: Path) -> Exception:
    if not source.stat().st_size or not (is_picture(source) or is_raw_file(source)):
        return RcmError(f"{source} is damaged or not a video; copy or export it again")
    return UsageError(
        f"{source} is a picture, so {target} cannot be video; end it in .png or .tiff"
    )


def _attempt(denoise_file: FileDenoiser, job: Job, alone: bool) -> dict[str, Any]:
    notices = [f"{job.source}: its name is taken, so it goes to {job.target}"] * job.renamed
    failure = None
    try:
        notices += denoise_file(job.source, job.target)
    except (RcmError, OSError) as error:
        if alone and isinstance(error, UsageError | BrokenPipeError):
            raise
        failure = options.explain(error)
        if job.source != STANDARD_STREAM and str(job.source) not in failure:
            failure = f"{job.source}: {failure}"
    except MemoryError:
        failure = f"{job.source}: out of memory; split it up, or close other programs"
    output = None if failure else job.target
    return {"input": job.source, "output": output, "error": failure, "notices": notices}


@contextmanager
def _progress(jobs: Sequence[Job]) -> Iterator[tuple[Any, type[AbstractContextManager]]]:
    """Yields the jobs, under a bar if a person is watching, and a way to print above it."""
    if len(jobs) == 1 or not sys.stderr.isatty():
        yield jobs, nullcontext
        return
    from tqdm import tqdm

    with tqdm(jobs, unit="file") as bar:
        yield bar, bar.external_write_mode
