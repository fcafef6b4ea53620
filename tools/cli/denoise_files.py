"""Takes one input of `rcm denoise` to its output: a picture, a raw file or headerless frames."""

import argparse
import dataclasses
import shutil
from pathlib import Path

import numpy as np

import rcm
from rcm import pictures
from rcm.cli import raw_options
from rcm.engine import Denoiser, Settings, load_tables
from rcm.model.errors import RcmError, UsageError
from rcm.pictures import WRITERS, Picture
from rcm.raw import is_dump_format, is_raw_file
from rcm.tables.storage import atomic_path
from rcm.video.fitting import check_depth, check_length, frame_layout
from rcm.video.formats import FrameLayout
from rcm.video.preview import frame_pixels
from rcm.video.streams import STANDARD_STREAM, frame_sink, read_frames

CONTROLS = (
    *("preset", "tables", "sigma", "iso", "strength", "luma_strength", "chroma_strength"),
    *("grain", "nearest_level", "engine", "threads"),
)
SENSOR_OPTIONS = ("black", "white", "profile", "repair_defects")


class FileDenoiser:
    """Faults of the settings are raised on creation, so that a batch reports them only once."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.controls = {name: getattr(args, name) for name in CONTROLS}
        if args.tables:
            self.controls["tables"] = load_tables(tables=args.tables)
        self.settings = Settings(**self.controls)
        self.layout = None
        if args.format and not is_dump_format(args.format):
            self.layout = frame_layout(args.format, args.size, args.stride)
        if args.format and (args.method or args.skip_clean):
            raise UsageError("--method and --skip-clean take picture files; convert the frames")
        if args.method:
            blank = np.zeros((1, 1), np.uint8)
            rcm.denoise(blank, method=args.method, **{**self.controls, "strength": 0})

    def __call__(self, source: Path, target: Path) -> list[str]:
        """Returns the notices for the user."""
        if not self.layout and (self.args.format or is_raw_file(source)):
            return self._raw(source, target)
        if self.layout:
            notices = self._frames(source, target, self.layout)
        else:
            notices = self._picture(source, target)
        if any(getattr(self.args, name) is not None for name in SENSOR_OPTIONS):
            notices.append(f"{source} is no raw capture, so the options for those are not used")
        return notices

    def _picture(self, source: Path, target: Path) -> list[str]:
        pages = pictures.read_pages(source)
        notices = pages[0].notices
        if self.args.skip_clean and not _is_noisy(pages):
            results = pages
            notices.append(f"{source}: shows no noise, so it is left as it is")
        else:
            results = [self._denoised(page) for page in pages]
        notices += self._show(pages[0], results[0].pixels)
        if results is pages and source.suffix.lower() == target.suffix.lower():
            with atomic_path(target) as scratch:
                shutil.copyfile(source, scratch)  # coding a JPEG again would change it
            return notices
        return notices + pictures.write_pages(target, results)

    def _denoised(self, page: Picture) -> Picture:
        pixels = rcm.denoise(page.pixels, method=self.args.method, **self.controls)
        return dataclasses.replace(page, pixels=pixels)

    def _raw(self, source: Path, target: Path) -> list[str]:
        if self.args.method:
            raise UsageError(f"--method takes picture files; develop {source} to PNG first")
        if self.args.before_after and source == STANDARD_STREAM:
            raise UsageError("--before-after reads a raw input twice; give it as a file")
        notices = []
        if self.args.before_after:
            before, after = (
                raw_options.develop_input(source, self.args, settings)
                for settings in (dataclasses.replace(self.settings, strength=0.0), self.settings)
            )
            notices = self._show(before, after.pixels)
        return notices + raw_options.denoise_raw_input(source, target, self.args, self.settings)

    def _frames(self, source: Path, target: Path, layout: FrameLayout) -> list[str]:
        check_length(source, layout)
        limited = self.args.limited_range
        denoise = Denoiser(layout.format, layout.width, layout.height, self.settings, limited)

        def in_place(frame: bytearray) -> bytearray:
            check_depth(layout, frame)
            planes = layout.planes(frame)
            for plane, result in zip(planes, denoise(planes), strict=True):
                plane[:] = result
            return frame

        frames = read_frames(source, layout.frame_bytes)
        first = next(frames)
        before = Picture(frame_pixels(layout, first, limited)) if self.args.before_after else None
        in_place(first)
        notices = self._show(before, frame_pixels(layout, first, limited)) if before else []
        if target.suffix.lower() in WRITERS:
            if next(frames, None) is not None:
                raise RcmError(
                    f"{target} cannot hold several frames; give it a headerless name such as .yuv"
                )
            return notices + pictures.write_picture(target, frame_pixels(layout, first, limited))
        with frame_sink(target) as sink:
            sink.write(first)
            sink.flush()  # a live pipe must not wait for the next frame
            for frame in frames:
                sink.write(in_place(frame))
                sink.flush()
        return notices

    def _show(self, before: Picture, after: np.ndarray) -> list[str]:
        if not self.args.before_after:
            return []
        sheet = pictures.before_after(before.pixels, after, before.metadata)
        profile = before.metadata.icc_profile if before.colour.ndim == 3 else b""
        like = Picture(sheet, pictures.Metadata(icc_profile=profile))
        return pictures.write_picture(self.args.before_after, sheet, like)


def _is_noisy(pages: list[Picture]) -> bool:
    from rcm.methods import is_noisy

    return any(is_noisy(page.pixels) for page in pages)
