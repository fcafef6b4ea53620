"""The flags that describe a sensor's captures, and `rcm denoise` on such captures."""

import argparse
from dataclasses import replace
from pathlib import Path

from rcm.cli import options
from rcm.engine import Settings, load_tables
from rcm.model.errors import RcmError, UsageError
from rcm.noise.profile import NoiseProfile, load_profile
from rcm.pictures import WRITERS, Picture, write_picture
from rcm.raw import Description, DevelopedImage, read_captures
from rcm.raw.dump import frame_count
from rcm.video.streams import frame_sink, read_frames


def _black_levels(text: str) -> list[int]:
    levels = [options.number(int, 0, 65534)(part) for part in text.split(",")]
    if len(levels) not in (1, 4):
        raise argparse.ArgumentTypeError(f"{text!r} is not one level, or four with commas between")
    return levels


def add_level_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--black",
        type=_black_levels,
        metavar="N",
        help="black level, or four in the 2x2 cell's reading order (default: the file's, or 0)",
    )
    group.add_argument(
        "--white",
        type=options.number(int, 1, 65535),
        metavar="N",
        help="white level (default: the file's, or the largest code)",
    )


def add_profile_argument(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--profile",
        type=Path,
        metavar="P.json",
        help="the sensor's noise (default: from the tables or the file, or else measured)",
    )


def add_sensor_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("raw captures")
    add_level_arguments(group)
    add_profile_argument(group)
    group.add_argument(
        "--repair-defects",
        action=argparse.BooleanOptionalAction,
        help="replace hot and dead pixels (default: only when developing a picture)",
    )


def description(args: argparse.Namespace) -> Description:
    return Description(args.format, args.size, args.stride, args.black, args.white, args.iso)


def noise_profile(args: argparse.Namespace) -> NoiseProfile | None:
    return load_profile(args.profile) if args.profile else None


def develop_input(source: Path, args: argparse.Namespace, settings: Settings) -> Picture:
    """The file's first frame as an upright, denoised sRGB picture."""
    from rcm.isp.camera import Camera, still_config

    described = description(args)
    captures = read_captures(source, described)
    capture = next(captures)
    if isinstance(capture, DevelopedImage):
        from rcm.isp.firmware import block_of, denoise_developed

        notice = f"{source} is {capture.kind}, so LibRaw develops it and it is denoised afterwards"
        return Picture(denoise_developed(capture, settings, block_of(settings)), notices=[notice])
    if next(captures, None) is not None:
        layout = described.layout(source)
        count = (layout and frame_count(source, layout)) or "several"
        raise RcmError(
            f"{source} holds {count} frames of this size and format, and a picture only one; "
            "check --size and --format, or write a headerless file"
        )
    repair = settings.strength > 0 if args.repair_defects is None else args.repair_defects
    camera = Camera(source, capture, settings, noise_profile(args))
    pixels = camera.develop(still_config(settings, repair))
    return Picture(pixels, notices=camera.notices)


def denoise_raw_input(
    source: Path, target: Path, args: argparse.Namespace, settings: Settings
) -> list[str]:
    """Writes a picture if `target` is named as one, else a dump like the input. Returns notices."""
    if target.suffix.lower() in WRITERS:
        picture = develop_input(source, args, settings)
        return picture.notices + write_picture(target, picture.pixels)

    from rcm.isp.camera import Camera

    described = description(args)
    layout = described.layout(source)
    if layout is None:
        raise UsageError(f"{source} has a header, so it becomes a picture; end {target} in .png")
    profile = noise_profile(args)
    settings = replace(settings, tables=load_tables(settings.preset, settings.tables))
    notices: list[str] = []
    with frame_sink(target) as sink:
        for frame in read_frames(source, layout.frame_bytes):
            raw = described.dump_frame(frame, layout, source)
            camera = Camera(source, raw, settings, profile)
            sink.write(layout.pack(camera.denoised_mosaic(bool(args.repair_defects)), frame))
            sink.flush()  # a live pipe must not wait for the next frame
            notices = notices or camera.notices
    return notices
