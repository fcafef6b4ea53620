"""Scores new tables on the pictures that training left out, through the firmware."""

from dataclasses import dataclass, replace

import numpy as np

from rcm.engine import Settings, load_tables
from rcm.engine.arrays import denoise_array
from rcm.model.program import Noise, TableSet
from rcm.scoring import capped_psnr
from rcm.training.courses import Course
from rcm.training.lessons import Lesson
from rcm.training.progress import Progress


@dataclass(frozen=True)
class Score:
    """Means of per-picture PSNR, in dB."""

    layout: str
    sigma: float  # as given, or else as measured
    iso: int | None
    pictures: int
    noisy: float
    shipped: float
    trained: float


def _settings(noise: Noise, lesson: Lesson, trained: Settings, preset: str) -> list[Settings]:
    """The shipped preset has no ISO ladder, so it measures whatever is not a sigma."""
    sigma = min(lesson.sigma, 255) if noise == Noise.SIGMA else None
    return [Settings(preset, sigma=sigma), replace(trained, sigma=sigma, iso=lesson.iso or None)]


def held_out_scores(
    table_set: TableSet, course: Course, preset: str, progress: Progress
) -> list[Score]:
    """One score for each rung that has held-out pictures."""
    trained, scores = Settings(tables=load_tables(tables=table_set)), []
    rungs = [(layout, lesson) for layout, each in course.lessons.items() for lesson in each]
    for layout, lesson in progress.each(rungs, "scoring"):
        settings, rows = _settings(course.noise, lesson, trained, preset), []
        for noisy, target in lesson.held_out():
            results = [noisy, *(denoise_array(noisy, each) for each in settings)]
            rows.append([capped_psnr(result, target) for result in results])
        if rows:
            rung = layout.name.lower(), float(f"{lesson.sigma:.3g}"), lesson.iso or None
            scores.append(Score(*rung, len(rows), *np.mean(rows, axis=0).round(3).tolist()))
    return scores
