"""Scores tables on held-out scenes in the simulated camera, and keeps the rungs that gain."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rcm.engine import Settings, load_tables
from rcm.isp.config import CLEANING_BLOCKS
from rcm.model.fixed import Array
from rcm.model.program import Program, TableSet
from rcm.pictures.crops import centre
from rcm.scoring import capped_psnr
from rcm.training.report import Score, score_of
from rcm.training.sensor.rig import Rig, Take, developed
from rcm.training.trainer import Trainer

SIDE, CLIP_SIDE, FRAMES = 384, 176, 8
PAN = 3  # pixels a frame, in every second clip
LEAST_GAIN, MOST_LOSS = 0.03, 0.01  # dB; a smaller gain may not hold on other scenes


@dataclass(frozen=True)
class Trial:
    """The held-out scenes at one ISO, as stills or as clips."""

    iso: int
    clips: Sequence[Sequence[Take]]
    targets: Sequence[Sequence[Array]]
    is_video: bool

    @classmethod
    def of(
        cls,
        rig: Rig,
        scenes: Iterable[Array],
        iso: int,
        is_video: bool,
        rng: np.random.Generator,
        gain: float | None = None,
    ) -> "Trial":
        views = (
            _frames(scene, PAN * (n % 2)) if is_video else [centre(scene, SIDE)]
            for n, scene in enumerate(scenes)
        )
        clips = [[rig.take(view, iso, rng, gain) for view in each] for each in views]
        return cls(iso, clips, [[take.target() for take in clip] for clip in clips], is_video)

    def scores(self, settings: Settings, *skipped: str) -> Array:
        """Each scene's PSNR against its noise-free capture, developed alike."""
        settings = replace(settings, threads=1, temporal=float(self.is_video))
        return np.array(
            [
                np.mean(list(map(capped_psnr, developed(clip, settings, *skipped), targets)))
                for clip, targets in zip(self.clips, self.targets, strict=True)
            ]
        )

    def report(self, shipped: Settings, trained: Settings) -> Score:
        noisy = self.scores(shipped, *CLEANING_BLOCKS)
        layout = "gray" if self.targets[0][0].ndim == 2 else "colour"
        sigma = 255 * 10 ** (-float(np.median(noisy)) / 20)
        rows = np.transpose([noisy, self.scores(shipped), self.scores(trained)])
        return score_of(layout, sigma, self.iso, rows)


def _frames(scene: Array, pan: int) -> list[Array]:
    whole = centre(scene, CLIP_SIDE + pan * FRAMES)
    height, width = (length - pan * FRAMES for length in whole.shape[:2])
    if min(height, width) < CLIP_SIDE // 4:
        return [whole] * FRAMES
    return [whole[n * pan // 2 :, n * pan :][:height, :width] for n in range(FRAMES)]


def camera_scores(
    trainer: Trainer,
    rig: Rig,
    scenes: Sequence[Array],
    isos: Sequence[int],
    table_set: TableSet,
    is_video: bool,
) -> list[Score]:
    """What `rcm simulate` makes of the scenes with the preset, and with `table_set`."""
    rng = np.random.default_rng([trainer.seed, 1])
    shipped, trained = Settings(trainer.preset), Settings(tables=load_tables(tables=table_set))
    return [
        Trial.of(rig, scenes, iso, is_video, rng).report(shipped, trained)
        for iso in trainer.progress.each(isos, "scoring video" if is_video else "scoring")
    ]


def _mixed(start: Program, trained: Program, kept: set[int]) -> Program:
    pairs = enumerate(zip(start.ladders[0].rungs, trained.ladders[0].rungs, strict=True))
    rungs = [new if place in kept else old for place, (old, new) in pairs]
    return replace(trained, ladders=[replace(trained.ladders[0], rungs=rungs)])


def better_rungs(
    start: Sequence[Program],
    trained: Sequence[Program],
    trials: Sequence[Trial],
    settings_with: Callable[[Sequence[Program]], Settings],
) -> tuple[list[Program], set[int]]:
    """The programs, trained only at the rungs where that gains, and the places of those rungs.

    There is a trial for each rung. Blocks were trained together, so they fall back together.
    """

    def means(programs: Sequence[Program]) -> Array:
        settings = settings_with(programs)
        return np.array([trial.scores(settings).mean() for trial in trials])

    before, kept = means(start), set(range(len(trials)))
    while kept:
        mixed = [_mixed(old, new, kept) for old, new in zip(start, trained, strict=True)]
        gains = means(mixed) - before
        losers = [
            n for n, gain in enumerate(gains) if gain < (LEAST_GAIN if n in kept else -MOST_LOSS)
        ]
        if not losers:
            return mixed, kept
        # A rung that has fallen back can still lose, by being blended with its neighbour.
        kept -= {min(kept, key=lambda place: abs(place - loser)) for loser in losers}
    return list(start), kept
