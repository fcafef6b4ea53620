"""`rcm denoise` on a sensor's captures: to a picture, or to a dump like the input."""

import argparse
from pathlib import Path

from rcm.cli.raw_options import description, noise_profile
from rcm.engine import Settings
from rcm.isp.camera import Camera, still_config
from rcm.isp.firmware import block_of, denoise_developed
from rcm.model.errors import RcmError, UsageError
from rcm.pictures import WRITERS, Picture, write_before_after, write_picture
from rcm.raw import DevelopedImage, RawImage, read_captures
from rcm.raw.dump import frame_count
from rcm.video.streams import frame_sink, read_frames


def denoise_raw(
    source: Path, target: Path, args: argparse.Namespace, settings: Settings
) -> list[str]:
    """Returns the notices for the user."""
    write = _to_picture if target.suffix.lower() in WRITERS else _to_dump
    return write(source, target, args, settings)


def develop(
    source: Path, capture: RawImage | DevelopedImage, args: argparse.Namespace, settings: Settings
) -> Picture:
    """A capture as an upright, denoised sRGB picture."""
    if isinstance(capture, DevelopedImage):
        notice = f"{source} is {capture.kind}, so LibRaw develops it and it is denoised afterwards"
        return Picture(denoise_developed(capture, settings, block_of(settings)), notices=[notice])
    repair = settings.strength > 0 if args.repair_defects is None else args.repair_defects
    camera = Camera(source, capture, settings, noise_profile(args))
    return Picture(camera.develop(still_config(settings, repair)), notices=camera.notices)


def _show(
    source: Path, capture: RawImage | DevelopedImage, after: Picture, args: argparse.Namespace
) -> list[str]:
    before = develop(source, capture, args, Settings(strength=0, threads=args.threads))
    return write_before_after(args.before_after, before, after.pixels)


def _to_picture(
    source: Path, target: Path, args: argparse.Namespace, settings: Settings
) -> list[str]:
    described = description(args)
    captures = read_captures(source, described)
    capture = next(captures)
    if next(captures, None) is not None:
        layout = described.layout(source)
        count = (layout and frame_count(source, layout)) or "several"
        raise RcmError(
            f"{source} holds {count} frames of this size and format, and a picture only one; "
            "check --size and --format, or write a headerless file"
        )
    picture = develop(source, capture, args, settings)
    shown = _show(source, capture, picture, args) if args.before_after else []
    return picture.notices + shown + write_picture(target, picture.pixels)


def _to_dump(source: Path, target: Path, args: argparse.Namespace, settings: Settings) -> list[str]:
    described = description(args)
    layout = described.layout(source)
    if layout is None:
        raise UsageError(f"{source} has a header, so it becomes a picture; end {target} in .png")
    profile = noise_profile(args)
    notices: list[str] = []
    shown: list[str] = []
    with frame_sink(target) as sink:
        for number, frame in enumerate(read_frames(source, layout.frame_bytes)):
            raw = described.dump_frame(frame, layout, source)
            if args.before_after and number == 0:
                shown = _show(source, raw, develop(source, raw, args, settings), args)
            camera = Camera(source, raw, settings, profile)
            sink.write(layout.pack(camera.denoised_mosaic(bool(args.repair_defects)), frame))
            sink.flush()  # a live pipe must not wait for the next frame
            notices = notices or camera.notices
    return notices + shown
