"""Takes one input to its denoised output: a picture, a raw file, a video or headerless frames."""

import shutil
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rcm import pictures
from rcm.api import denoise_picture
from rcm.engine import Settings, load_tables
from rcm.files.declared import Declared
from rcm.files.sequences import PictureSequence
from rcm.model.errors import UsageError
from rcm.model.program import Role
from rcm.model.steering import Source
from rcm.pictures import Picture
from rcm.tables.storage import atomic_path
from rcm.video.kinds import is_video
from rcm.video.streams import source_name

if TYPE_CHECKING:
    from rcm.video.filtering import FrameFilter


@dataclass(frozen=True)
class FileDenoiser:
    """Faults of the settings are raised on creation, so that a batch reports them only once.

    With a temporal strength, the single pictures or headerless files of a batch are one video.
    """

    settings: Settings
    declared: Declared
    method: str | None = None
    skip_clean: bool = False
    before_after: Path | None = None
    # What the user left open, and video settles otherwise than pictures do:
    default_preset: bool = False
    default_temporal: bool = False

    def __post_init__(self) -> None:
        geometry = self.declared.video_geometry()
        if self.declared.matrix and not (geometry and geometry.form.is_yuv):
            raise UsageError("--matrix describes headerless YUV frames; drop it")
        if self.declared.format and (self.method or self.skip_clean):
            raise UsageError("--method and --skip-clean take picture files; convert the frames")
        if self.method and (self.settings.temporal or not self.settings.motion):
            raise UsageError("--method filters each frame alone; drop --temporal and --no-motion")
        if self.settings.destripe and (self.method or self.skip_clean):
            raise UsageError("--method and --skip-clean know nothing of stripes; drop --destripe")
        if self.method:
            blank = np.zeros((1, 1), np.uint8)
            denoise_picture(blank, replace(self.settings, strength=0), self.method)

    def __call__(self, source: Path, target: Path) -> list[str]:
        """Returns the notices for the user."""
        declared = self.declared
        if not declared.format and is_video(source, target):
            return self._video(source, target)
        if declared.is_capture(source):
            if self.method:
                raise UsageError(f"--method takes picture files; develop {source} to PNG first")
            from rcm.developing.captures import denoise_raw

            return denoise_raw(source, target, declared.sensor(), self.settings, self.before_after)
        if target.suffix.lower() == ".dng":
            raise UsageError(f"only a raw capture can become a DNG; rename {target}")
        if geometry := declared.video_geometry():
            from rcm.files.frames import denoise_frames

            denoise = self._headerless_filter
            denoise.changed = False
            notices = denoise_frames(source, target, geometry, declared, denoise, self.before_after)
            return notices + self._remarks(source, denoise.changed, denoise.used_levels)
        return self._picture(source, target)

    @cached_property
    def _headerless_filter(self) -> "FrameFilter":
        return self._frame_filter(self.settings)

    @cached_property
    def _sequence(self) -> PictureSequence:
        return PictureSequence(self.method)

    def _frame_filter(self, settings: Settings) -> "FrameFilter":
        from rcm.video.filtering import FrameFilter

        return FrameFilter(lambda frame: self.declared.frame_settings(settings, frame))

    def _video(self, source: Path, target: Path) -> list[str]:
        from rcm.files.videos import denoise_video_file

        if self.method or self.skip_clean:
            raise UsageError(f"--method and --skip-clean take pictures; drop them for {source}")
        settings = replace(self.settings, preset="fast") if self.default_preset else self.settings
        notices = []
        if self.default_temporal:
            tables = load_tables(settings.preset, settings.tables).table_set
            if any(Role.VIDEO in program.role for program in tables.programs):
                settings = replace(settings, temporal=1.0)
            else:
                notices.append(
                    f"the tables '{tables.name}' have no video program, "
                    "so each frame is filtered alone; the preset fast has one"
                )
        denoise = self._frame_filter(settings)
        notices += denoise_video_file(source, target, denoise, self.before_after)
        return notices + self._remarks(source, denoise.changed, denoise.used_levels)

    def _picture(self, source: Path, target: Path) -> list[str]:
        pages = pictures.read_pages(source)
        notices = pages[0].notices
        if self.skip_clean and not _is_noisy(pages):
            results = pages
            notices.append(f"{source}: shows no noise, so it is left as it is")
        else:
            results, remarks = self._denoised(source, pages)
            notices += remarks
        if sheet := self.before_after:
            notices += pictures.write_before_after(sheet, pages[0], results[0].pixels)
        if results is pages and source.suffix.lower() == target.suffix.lower():
            with atomic_path(target) as scratch:
                shutil.copyfile(source, scratch)  # coding a JPEG again would change it
            return notices
        return notices + pictures.write_pages(target, results)

    def _denoised(self, source: Path, pages: list[Picture]) -> tuple[list[Picture], list[str]]:
        denoise = self._sequence if len(pages) == 1 else PictureSequence(self.method)
        results, changed, used_levels = [], False, False
        for page in pages:
            settings = self.settings
            if not self.method:
                settings = self.declared.picture_settings(settings, page)
            results.append(replace(page, pixels=denoise(page.pixels, settings)))
            changed = changed or not np.array_equal(results[-1].pixels, page.pixels)
            used_levels |= settings.white is not None
        return results, self._remarks(source, changed, used_levels)

    def _remarks(self, source: Path, changed: bool, used_levels: bool) -> list[str]:
        name, settings = source_name(source), self.settings
        notices = self.declared.unused(name, used_levels)
        strengths = settings.luma_strength, settings.strength
        if not changed and settings.destripe:
            notices.append(f"{name}: found no stripes")
        if not changed and settings.source == Source.MEASURED and all(strengths):
            notices.append(
                f"{name}: found no noise, so nothing is changed; to filter it anyway, "
                "give a level such as --sigma 5"
            )
        return notices


def _is_noisy(pages: list[Picture]) -> bool:
    from rcm.methods import is_noisy

    return any(is_noisy(page.pixels) for page in pages)
