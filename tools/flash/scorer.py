"""Scores smaller versions of a program on the noise that the whole program is meant for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from rcm.engine import FORMATS, Denoiser, LoadedTables, Settings
from rcm.model.fixed import Array, sigma_of
from rcm.model.program import Ladder, Layout, Noise, Program, Role, TableSet
from rcm.noise.profile import GENERIC_PROFILE
from rcm.pictures.crops import centre
from rcm.pictures.samples import to_codes
from rcm.scenes import PHOTOGRAPHS, photograph
from rcm.scoring import add_white_noise, capped_psnr
from rcm.synthesis.camera import camera_noise
from rcm.synthesis.sources import mcgn
from rcm.yuv import YuvFrame

CROP = 128
FORMAT_NAMES = {Layout.GRAY: "GREY", Layout.COLOUR: "RGB24", Layout.BAYER: "SRGGB8"}
CAMERAS = 6
NOISE_ISO = 1600
EARLIER_FRAMES = 2


@cache
def _clean(layout: Layout) -> Array:
    """The middles of four photographs, as one square picture."""
    crops = [centre(photograph(name), CROP) for name in PHOTOGRAPHS]
    picture = np.vstack([np.hstack(crops[:2]), np.hstack(crops[2:])])
    if layout == Layout.COLOUR:
        return picture
    rows, columns = np.indices(picture.shape[:2])
    return picture[rows, columns, rows % 2 + columns % 2 if layout == Layout.BAYER else 1]


@cache
def _frames(layout: Layout, is_video: bool) -> Array:
    """One above another, so that all get the same camera, and each its own noise.

    Half of the last frame is new, so that time and space both count.
    """
    clean = _clean(layout)
    earlier = np.vstack([clean[:CROP], np.roll(clean[CROP:], CROP, axis=1)])
    return np.vstack([*[earlier] * (EARLIER_FRAMES * is_video), clean])


@dataclass(frozen=True)
class _Scene:
    noisy: Array  # as `_frames`; the last is scored
    target: Array
    settings: dict[str, Any]


def _in_format(program: Program, frames: Array) -> Array:
    """A chroma program is tried on YUYV."""
    if Role.CHROMA not in program.role:
        return frames
    return YuvFrame.from_rgb(frames, "YUYV", limited_range=False).planes()[0]


def _scenes(program: Program, ladder: Ladder, sigmas: Sequence[float]) -> Iterator[_Scene]:
    clean = _frames(program.layout, Role.VIDEO in program.role)
    mosaic, shown = program.layout == Layout.BAYER, partial(_in_format, program)
    if ladder.noise == Noise.ISO and not mosaic:
        noisy, target = mcgn(GENERIC_PROFILE, NOISE_ISO)(clean, np.random.default_rng(0))
        noise = noisy.astype(np.float32) - target
        for rung in ladder.rungs:
            noisy = to_codes(clean + sigma_of(rung.level) / noise.std() * noise)
            yield _Scene(shown(noisy), shown(clean), {"iso": rung.iso})
    elif ladder.noise == Noise.CAMERA and program.estimator and not mosaic:
        for seed in range(CAMERAS):
            noisy, target = camera_noise(clean, np.random.default_rng(seed))
            yield _Scene(shown(noisy), shown(target), {})
    else:
        for seed, sigma in enumerate(sigmas):
            yield _Scene(add_white_noise(shown(clean), sigma, seed), shown(clean), {"sigma": sigma})


class ProgramScorer:
    """Mean PSNR over white noise at `sigmas`, and camera noise if the program has its ladders."""

    def __init__(self, program: Program, whole: TableSet, sigmas: Sequence[float]) -> None:
        """A chroma program runs beside the gray one of `whole`, and is scored on Cb and Cr."""
        self._program, self._sigmas = program, sigmas
        is_chroma = Role.CHROMA in program.role
        self._partners = (
            [whole.program(Layout.GRAY, program.role & Role.VIDEO)] if is_chroma else []
        )

    @cached_property
    def _scenes(self) -> list[_Scene]:
        program = self._program
        return [s for ladder in program.ladders for s in _scenes(program, ladder, self._sigmas)]

    def score(self, program: Program) -> float:
        tables = LoadedTables(TableSet("scored", [*self._partners, program]))
        is_video, side = Role.VIDEO in program.role, 2 * CROP
        form = FORMATS["YUYV" if self._partners else FORMAT_NAMES[program.layout]]
        scored = np.s_[:, 1::2] if self._partners else np.s_[:]
        common = Settings(tables=tables, threads=1, temporal=int(is_video), motion=False)
        scores = []
        for scene in self._scenes:
            denoise = Denoiser(form, side, side, replace(common, **scene.settings))
            frames = np.split(scene.noisy, len(scene.noisy) // side)
            *_, (result,) = (denoise([frame.reshape(side, -1)]) for frame in frames)
            target = scene.target[-side:]
            scores.append(capped_psnr(result.reshape(target.shape)[scored], target[scored]))
        return float(np.mean(scores))
