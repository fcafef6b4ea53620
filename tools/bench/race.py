"""Tunes, scores and times contenders on the same pictures in the same run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean

import numpy as np

from rcm.bench.contenders import Contender, Setting
from rcm.pictures.crops import centre
from rcm.scoring import psnr

Pair = tuple[np.ndarray, np.ndarray]  # noisy, clean

STEP = 2**0.25
MOST_MOVES = 16
TUNING_PICTURES, TUNING_SIDE = 6, 192


@dataclass(frozen=True)
class Result:
    name: str
    ours: bool
    psnr: float
    setting: Setting
    megapixels_a_second: dict[str, float]


def run(contender: Contender, pairs: Sequence[Pair], frame: np.ndarray) -> Result:
    spread = pairs[:: -(-len(pairs) // TUNING_PICTURES)]
    crops = [(centre(noisy, TUNING_SIDE), centre(clean, TUNING_SIDE)) for noisy, clean in spread]
    setting = best_setting(contender.start, lambda setting: _score(contender, setting, crops))
    megapixels = frame.shape[0] * frame.shape[1] / 1e6
    times = contender.seconds(frame, setting)
    speeds = {way: megapixels / seconds for way, seconds in times.items() if seconds > 0}
    return Result(
        contender.name, contender.ours, _score(contender, setting, pairs), setting, speeds
    )


def best_setting(start: Setting, score: Callable[[Setting], float]) -> Setting:
    """Climbs from `start`, one value at a time in steps of 19%, while the score rises."""

    def setting(steps: tuple[int, ...]) -> Setting:
        return {name: start[name] * STEP**step for name, step in zip(start, steps, strict=True)}

    score_at = cache(lambda steps: score(setting(steps)))
    here = (0,) * len(start)
    for _ in range(MOST_MOVES if start else 0):
        neighbours = [
            (*here[:axis], here[axis] + change, *here[axis + 1 :])
            for axis in range(len(here))
            for change in (1, -1)
        ]
        best = max(here, *neighbours, key=score_at)
        if best == here:
            break
        here = best
    return setting(here)


def _score(contender: Contender, setting: Setting, pairs: Sequence[Pair]) -> float:
    return fmean(psnr(contender.denoise(noisy, **setting), clean) for noisy, clean in pairs)
