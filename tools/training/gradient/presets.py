"""Rebuilds the presets fast and best from clean photographs and clips."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from rcm.model.errors import RcmError
from rcm.model.estimator import FEATURES, Estimator
from rcm.model.fixed import Array
from rcm.model.program import Ladder, Layout, Noise, Program, Role, TableSet
from rcm.tables.folder import check_destination, save_folder
from rcm.training import video
from rcm.training.estimators import shipped_estimator
from rcm.training.footage import read_footage
from rcm.training.gradient import chroma, examples
from rcm.training.gradient.blind import (
    KEPT_SIDE,
    Sighting,
    as_estimated,
    biased_in_shadows_only,
    blind_sightings,
    sharp_gray_sighting,
    with_decoys,
    within_experience,
)
from rcm.training.gradient.clean_clips import clean_clip
from rcm.training.gradient.clean_pictures import SHARP, clean_picture
from rcm.training.gradient.descent import Schedule
from rcm.training.gradient.designs import (
    CHROMA_DESIGNS,
    DESIGNS,
    TINY_BAYER,
    VIDEO_FREEDOM,
    Design,
    first_ladder,
)
from rcm.training.gradient.estimator import train_estimator
from rcm.training.gradient.examples import Draw, Shot
from rcm.training.gradient.fitting import fit
from rcm.training.gradient.learner import Learner
from rcm.training.gradient.readings import Reading
from rcm.training.gradient.temporal_learner import BackingOffLearner, TemporalLearner
from rcm.training.gradient.video_fitting import Frames, fit_video, noisy_frames
from rcm.training.photographs import from_folder
from rcm.training.progress import Progress

CLEAN_PICTURES, BLIND_PICTURES, PLAIN_PICTURES, CLIPS = 6000, 11_000, 5000, 1500
SHARP_PICTURES, CHROMA_PICTURES = 3600, 4000
WHITE_SIGMAS, RAW_SIGMAS = (2, 6, 15, 30, 70), (0.7, 3, 8, 20)
CAMERA_SIGMA = 5  # one rung is enough, because steering sees the level
RATE, ESTIMATOR_RATE, VIDEO_RATE = 0.02, 0.04, 0.015
VIDEO_STEPS, BACKING_OFF_STEPS = 2000, 400
# Steps, and the cost of seeing noise in a clean picture. Gray gives less to go by: at colour's
# caution it would leave too much noise in.
ESTIMATORS = {Layout.GRAY: (12_000, 2.5), Layout.COLOUR: (18_000, 4.0)}


@dataclass(frozen=True)
class Recipe:
    effort: float = 1.0  # multiplies the pictures and the steps
    checkpoint: Path | None = None
    progress: Progress = Progress()  # noqa: RUF009 (immutable)

    def _count(self, count: int) -> int:
        return max(round(count * self.effort), 8)

    def _schedule(self, steps: int, rate: float, title: str) -> Schedule:
        return Schedule(self._count(steps), rate, title.lower(), self.progress, self.checkpoint)

    def _generators(self, count: int, seed: int, title: str) -> Iterator[np.random.Generator]:
        return self.progress.each(np.random.default_rng(seed).spawn(self._count(count)), title)

    def clean_pictures(self, photographs: Sequence[Array]) -> list[Array]:
        generators = self._generators(CLEAN_PICTURES, 0, "clean pictures")
        return [clean_picture(photographs, SHARP, rng) for rng in generators]

    def clean_clips(self, photographs: Sequence[Array], footage: Sequence[Array]) -> list[Array]:
        return [
            clean_clip(photographs, footage, rng) for rng in self._generators(CLIPS, 5, "clips")
        ]

    def sightings(self, photographs: Sequence[Array]) -> dict[Layout, list[Sighting]]:
        found: dict[Layout, list[Sighting]] = {layout: [] for layout in ESTIMATORS}
        for rng in self._generators(BLIND_PICTURES, 1, "camera noise"):
            for layout, (shot, reading) in blind_sightings(photographs, rng).items():
                found[layout].append((shot.cropped(rng, KEPT_SIDE), reading))
        for rng in self._generators(SHARP_PICTURES, 3, "sharp gray pictures"):
            shot, reading = sharp_gray_sighting(photographs, rng)
            found[Layout.GRAY].append((shot.cropped(rng, KEPT_SIDE), reading))
        return found

    def estimators(
        self, photographs: Sequence[Array], sightings: dict[Layout, list[Sighting]]
    ) -> dict[Layout, Estimator]:
        """They see more of white noise and of clean pictures than steering needs to."""
        readings: dict[Layout, list[Reading]] = {
            layout: [reading for _, reading in each] for layout, each in sightings.items()
        }
        for rng in self._generators(PLAIN_PICTURES, 2, "white noise and none"):
            for layout, (_, reading) in blind_sightings(photographs, rng, 0.4, 0.6).items():
                readings[layout].append(reading)
        return {
            layout: train_estimator(
                readings[layout],
                self._schedule(steps, ESTIMATOR_RATE, f"{layout.name} estimator"),
                caution,
            )
            for layout, (steps, caution) in ESTIMATORS.items()
        }

    def sigma_ladder(self, preset: str, layout: Layout, clean: Sequence[Array]) -> Ladder:
        design, is_raw = DESIGNS[preset][layout], layout == Layout.BAYER
        pictures = [examples.channels_first(picture, layout) for picture in clean]
        draw = (examples.stabilised_raw_noise if is_raw else examples.white_noise)(pictures)
        sigmas = RAW_SIGMAS if is_raw else WHITE_SIGMAS
        return self._fit_sigma(design, sigmas, draw, f"{preset} {layout.name}")

    def _fit_sigma(self, design: Design, sigmas: Sequence[float], draw: Draw, title: str) -> Ladder:
        start = first_ladder(design.stages, Noise.SIGMA, sigmas)
        schedule = self._schedule(design.sigma_steps, RATE, f"{title} sigma")
        return fit(Learner(design.stages, start, by_brightness=False), draw, schedule)

    def camera_ladder(self, preset: str, layout: Layout, draw: Draw) -> Ladder:
        ladder = self._fit_camera(DESIGNS[preset][layout], layout, draw, f"{preset} {layout.name}")
        return biased_in_shadows_only(ladder) if layout == Layout.GRAY else ladder

    def _fit_camera(self, design: Design, layout: Layout, draw: Draw, title: str) -> Ladder:
        start = first_ladder(design.stages, Noise.CAMERA, [CAMERA_SIGMA])
        schedule = self._schedule(design.camera_steps, design.camera_rate, f"{title} camera")
        learner = Learner(design.stages, start, by_brightness=True)
        draw = examples.with_jitter(draw, design.jitter)
        return fit(learner, draw, schedule, [FEATURES[layout], *design.steering])

    def white_video(self, preset: str, still: Program, clips: Sequence[Array]) -> Program:
        """With the sigma ladder alone."""
        schedule = self._schedule(VIDEO_STEPS, VIDEO_RATE, f"{preset} {still.name} video")
        learner = TemporalLearner(
            still.layout, still.stages, still.ladders[0], VIDEO_FREEDOM[preset]
        )
        frames = partial(noisy_frames, still.layout)
        ladder = fit_video(learner, clips, frames, replace(schedule, checkpoint=None))
        return video.video_program(still, [ladder])

    def _backed_off(
        self,
        still: Program,
        trained: Program,
        clips: Sequence[Array],
        frames: Frames,
        freedom: float = 0,
    ) -> Program:
        """As `white_video`, behind the temporal stage of a video program that is `trained`."""
        schedule = self._schedule(BACKING_OFF_STEPS, VIDEO_RATE, f"{still.name} video")
        learner = BackingOffLearner(
            still.layout, still.stages, still.ladders[0], freedom, trained.ladders[0]
        )
        ladder = fit_video(learner, clips, frames, replace(schedule, checkpoint=None))
        return video.video_program(still, [ladder])

    def tiny_bayer(
        self, fast_video: Program, clean: Sequence[Array], clips: Sequence[Array]
    ) -> list[Program]:
        """For pictures, and for video with the temporal stage of `fast`."""
        mosaics = [examples.channels_first(picture, Layout.BAYER) for picture in clean]
        draw = examples.stabilised_raw_noise(mosaics)
        ladder = self._fit_sigma(TINY_BAYER, RAW_SIGMAS, draw, "tiny bayer")
        still = Program(Layout.BAYER, TINY_BAYER.stages, [ladder])
        return [
            still,
            self._backed_off(still, fast_video, clips, partial(noisy_frames, Layout.BAYER)),
        ]

    def chroma_shots(self, photographs: Sequence[Array], estimator: Estimator) -> list[Shot]:
        generators = self._generators(CHROMA_PICTURES, 6, "camera noise in chroma")
        return [
            shot
            for rng in generators
            for shot in chroma.blind_chroma_shots(photographs, estimator, rng)
        ]

    def chroma_program(
        self, preset: str, colour: Program, clean: Sequence[Array], shots: Sequence[Shot]
    ) -> Program:
        """It shares the colour program's estimator."""
        design, title = CHROMA_DESIGNS[preset], f"{preset} chroma"
        white = self._fit_sigma(design, WHITE_SIGMAS, chroma.white_chroma_noise(clean), title)
        camera = self._fit_camera(design, Layout.COLOUR, chroma.from_chroma_shots(shots), title)
        ladders = [white, within_experience(camera, shots)]
        return replace(colour, stages=design.stages, ladders=ladders, role=Role.CHROMA)

    def chroma_video(
        self,
        preset: str,
        still: Program,
        colour_video: Program,
        clips: Sequence[Array],
        shots: Sequence[Shot],
    ) -> Program:
        """It shares the colour program's temporal stage."""
        white = self._backed_off(
            still, colour_video, clips, chroma.white_chroma_frames, VIDEO_FREEDOM[preset]
        )
        return video.preset_video(still, white, shots)

    def rebuild(
        self, folder: Path, presets: Path, new_estimators: bool, footage: Path | None = None
    ) -> None:
        for name in DESIGNS:
            check_destination(presets / name)
        photographs = [views[0] for load in from_folder(folder) if (views := load()).ndim == 4]
        if not photographs:
            raise RcmError(f"{folder} holds only gray pictures; give colour photographs")
        clips = self.clean_clips(photographs, read_footage(footage) if footage else [])
        clean, sightings = self.clean_pictures(photographs), self.sightings(photographs)
        find = self.estimators(photographs, sightings).get if new_estimators else shipped_estimator
        colour_estimator = find(Layout.COLOUR)
        assert colour_estimator
        chroma_shots = self.chroma_shots(photographs, colour_estimator)
        for name in DESIGNS:
            programs = []
            for layout in Layout:
                ladders, estimator = [self.sigma_ladder(name, layout, clean)], find(layout)
                shots = as_estimated(sightings[layout], estimator) if estimator else []
                if estimator and shots:
                    draw = with_decoys(shots, [shot for shot, _ in sightings[layout]])
                    ladders.append(within_experience(self.camera_ladder(name, layout, draw), shots))
                still = Program(layout, DESIGNS[name][layout].stages, ladders, estimator)
                template = self.white_video(name, still, clips)
                programs += [still, video.preset_video(still, template, shots)]
                if layout == Layout.COLOUR:
                    own = self.chroma_program(name, still, clean, chroma_shots)
                    programs += [own, self.chroma_video(name, own, template, clips, chroma_shots)]
            save_folder(TableSet(name, programs), presets / name)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("photographs", type=Path, help="a folder of clean colour photographs")
    add("presets", type=Path, help="the folder that holds fast and best")
    add("--clips", type=Path, help="a folder of clean videos (default: only moving photographs)")
    add("--estimators", action="store_true", help="train the noise estimators anew as well")
    add("--effort", type=float, default=1.0, help="multiplies the pictures and the steps")
    add("--checkpoint", type=Path, help="a folder to save progress in and resume from")
    arguments = parser.parse_args()
    recipe = Recipe(arguments.effort, arguments.checkpoint, Progress(shown=True))
    try:
        recipe.rebuild(
            arguments.photographs, arguments.presets, arguments.estimators, arguments.clips
        )
    except RcmError as error:
        parser.exit(1, f"rcm: {error}\n")
