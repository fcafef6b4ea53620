"""Tunes a few codes by trial: each is moved up and down, and stays where the firmware scores best.

That suits programs too coarse for gradients, whose rounding matters as much as their shape.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rcm.model.fixed import Array
from rcm.model.formats import Format
from rcm.model.frame import Flag
from rcm.model.program import TableSet
from rcm.model.steering import Controls
from rcm.native import firmware
from rcm.tables import blob

Frame = list[Array]

FLOOR = 2.0  # on a squared error, so that easy crops do not rule
# A clip's first frame stands for cuts and fast motion. It keeps the search from weakening the
# spatial stages too far for the sake of still scenes.
CUT_SHARE = 0.3
LEAST_GAIN = 2e-4  # dB


@dataclass(frozen=True)
class Trial:
    """A picture, or the frames of a clip, all of one size."""

    noisy: Sequence[Frame]
    clean: Sequence[Frame]
    controls: Controls
    width: int


def score(table_set: TableSet, form: Format, trials: Sequence[Trial]) -> float:
    """The mean PSNR, but for a constant. In YUV it is of chroma alone."""
    is_video = len(trials[0].noisy) > 1
    flags = Flag.TEMPORAL | Flag.FROM_OUTPUT if is_video else Flag(0)
    tables = firmware.Tables(blob.encode(table_set, compressed=False))
    context, total = firmware.Context(tables, trials[0].width, form, flags), 0.0
    for trial in trials:
        output = [np.empty_like(plane) for plane in trial.noisy[0]]
        height = len(output[0])
        errors: list[float] = []
        for noisy, clean in zip(trial.noisy, trial.clean, strict=True):
            if is_video:
                before = output if errors else None
                context.set_history(trial.controls, height, None, None, before)
            context.filter_band(trial.controls, noisy, output, 0, height)
            pairs = list(zip(output, clean, strict=True))[form.is_yuv :]
            wrong = [np.subtract(*pair, dtype=np.float32).ravel() for pair in pairs]
            errors.append(sum(float(each @ each) / each.size for each in wrong) / len(wrong))
        decibels = -10 * np.log10(np.add(errors, FLOOR))
        total += CUT_SHARE * decibels[0] + (1 - CUT_SHARE) * decibels[len(errors) // 2 :].mean()
    return total / len(trials)


def search(
    start: Array, free: Sequence[int], steps: Sequence[int], rate: Callable[[Array], float]
) -> Array:
    """The best codes found from `start`, changing those at the `free` places by each step."""
    codes, best = start.astype(int), rate(start)
    for step in steps:
        for place in free:
            for move in (step, -step):
                before = codes[place]
                while 0 <= codes[place] + move <= 255:
                    codes[place] += move
                    if (found := rate(codes)) < best + LEAST_GAIN:
                        codes[place] -= move
                        break
                    best = found
                if codes[place] != before:
                    break
    return codes
