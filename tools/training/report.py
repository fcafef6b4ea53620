"""Scores new tables on the pictures that training left out, through the firmware."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rcm.engine import Settings, load_tables
from rcm.engine.arrays import denoise_array
from rcm.model.program import Noise, TableSet
from rcm.scoring import capped_psnr
from rcm.training.ladder_pairs import LadderPairs
from rcm.training.progress import Progress
from rcm.training.rung_pairs import RungPairs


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
    worst: float  # the least that a picture gains over the shipped tables


def score_of(layout: str, sigma: float, iso: int | None, rows: ArrayLike) -> Score:
    """From a row for each picture: its PSNR as it comes, shipped and trained."""
    noisy, shipped, trained = columns = np.transpose(rows)
    figures = np.round([*columns.mean(axis=1), np.min(trained - shipped)], 3).tolist()
    return Score(layout, float(f"{sigma:.3g}"), iso, len(noisy), *figures)


def _settings(noise: Noise, rung: RungPairs, trained: Settings, preset: str) -> list[Settings]:
    """The shipped preset has no ISO ladder, so it measures whatever is not a sigma."""
    sigma = min(rung.sigma, 255) if noise == Noise.SIGMA else None
    return [Settings(preset, sigma=sigma), replace(trained, sigma=sigma, iso=rung.iso or None)]


def held_out_scores(
    table_set: TableSet, ladder: LadderPairs, preset: str, progress: Progress
) -> list[Score]:
    """One score for each rung that has held-out pictures."""
    trained, scores = Settings(tables=load_tables(tables=table_set)), []
    rungs = [(layout, rung) for layout, each in ladder.rungs.items() for rung in each]
    for layout, rung in progress.each(rungs, "scoring"):
        settings, rows = _settings(ladder.noise, rung, trained, preset), []
        for noisy, target in rung.held_out():
            results = [noisy, *(denoise_array(noisy, each) for each in settings)]
            rows.append([capped_psnr(result, target) for result in results])
        if rows:
            scores.append(score_of(layout.name.lower(), rung.sigma, rung.iso or None, rows))
    return scores
