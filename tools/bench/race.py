"""Tunes, scores and times contenders on the same pictures in the same run."""

from collections.abc import Callable, Iterable, Sequence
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
ROUNDS = 5
TUNING_PICTURES, TUNING_SIDE = 6, 192


@dataclass(frozen=True)
class Result:
    name: str
    ours: bool
    psnr: float
    setting: Setting
    megapixels_a_second: dict[str, float]


def run(
    contenders: Sequence[Contender],
    pairs: Sequence[Pair],
    frame: np.ndarray,
    shown: Callable[[Sequence[Contender]], Iterable[Contender]] = iter,
) -> list[Result]:
    """Timing goes round the contenders, so that a slow spell of the machine favours none."""
    spread = pairs[:: -(-len(pairs) // TUNING_PICTURES)]
    crops = [(centre(noisy, TUNING_SIDE), centre(clean, TUNING_SIDE)) for noisy, clean in spread]
    results = {each.name: _tuned(each, crops, pairs) for each in shown(contenders)}
    megapixels = frame.shape[0] * frame.shape[1] / 1e6
    turns = [each for n in range(ROUNDS) for each in contenders if not (n and each.slow)]
    for contender in shown(turns):
        result = results[contender.name]
        speeds = result.megapixels_a_second
        for way, seconds in contender.seconds(frame, result.setting).items():
            if seconds > 0:
                speeds[way] = max(speeds.get(way, 0), megapixels / seconds)
    return list(results.values())


def _tuned(contender: Contender, crops: Sequence[Pair], pairs: Sequence[Pair]) -> Result:
    setting = best_setting(contender.start, lambda setting: _score(contender, setting, crops))
    return Result(contender.name, contender.ours, _score(contender, setting, pairs), setting, {})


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
