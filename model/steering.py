"""From a frame's controls to the tables and scales that each stage uses."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from rcm.model.errors import RcmError
from rcm.model.estimator import Estimator
from rcm.model.fixed import OCTAVE, Array, exp2, log2, mix
from rcm.model.means import NO_CORRECTION
from rcm.model.program import MAX_LEVEL, Ladder, Noise, Program
from rcm.model.ranges import Range
from rcm.model.stage import Tables

ONE = 256
SILENT = -MAX_LEVEL  # the level of no noise


class Source(IntEnum):
    """Where the noise level comes from: the firmware's `rcm_source`."""

    SIGMA = 0
    ISO = 1
    MEASURED = 2
    SENSOR = 3


@dataclass(frozen=True)
class Controls:
    """The firmware's `rcm_controls`, in the same fixed-point units."""

    source: Source = Source.SIGMA
    sigma: int = 0
    iso: int = 0
    measured: Sequence[Array | None] = ()  # features of each pipe; None where there is no noise
    shot: int = 0
    read: int = 0
    black: int = 0
    strength: int = ONE
    luma: int = ONE
    chroma: int = ONE
    grain: int = 0
    range: Range | None = None  # of deep gray and RGB samples: the firmware's `rcm_set_range`
    temporal: int = ONE  # these two are members of the firmware's `rcm_history`
    exposure: int = ONE


@dataclass(frozen=True)
class Steering:
    ladder: Ladder
    level: int
    luma: int  # the level, moved by the strengths
    chroma: int
    features: Array | None = None


def bracket(keys: Sequence[int], key: int) -> tuple[int, int, int]:
    """The places on either side of `key`, and the upper one's weight out of 256."""
    upper = bisect_right(keys, key)
    if upper in (0, len(keys)):
        return max(upper - 1, 0), max(upper - 1, 0), 0
    return upper - 1, upper, (key - keys[upper - 1] << 8) // (keys[upper] - keys[upper - 1])


def at_iso(isos: Sequence[int], values: Sequence[int], iso: int) -> int:
    lower, upper, weight = bracket([log2(each) for each in isos], log2(iso))
    return mix(values[lower], values[upper], weight)


def _clamp_level(level: int) -> int:
    return min(max(level, SILENT), MAX_LEVEL)


def _strengthen(level: int, strength: int, share: int) -> int:
    if level == SILENT or strength * share == 0:
        return SILENT
    return _clamp_level(level + log2(strength * share) - 16 * OCTAVE)


def steer_to_level(
    program: Program, controls: Controls, noise: Noise, level: int, features: Array | None = None
) -> Steering:
    """A program that lacks the ladder asked for uses the first that it has."""
    ladder = program.ladder(noise) or min(program.ladders, key=lambda each: each.noise)
    level = _clamp_level(level)
    luma = _strengthen(level, controls.strength, controls.luma)
    chroma = _strengthen(level, controls.strength, controls.chroma)
    return Steering(ladder, level, luma, chroma, features)


def estimate(estimator: Estimator, features: Array) -> tuple[Noise, int]:
    """The kind and the level of measured noise."""
    is_white, level = estimator.read(features)
    return Noise.SIGMA if is_white else Noise.CAMERA, level


def level_of_sigma(sigma: int, is_chroma: bool) -> int:
    """Cb and Cr have 1.5 times the noise that the opponent planes of noisy RGB have."""
    return log2(sigma * (3 if is_chroma else 2)) - 9 * OCTAVE


def steer(program: Program, controls: Controls, pipe: int) -> Steering:
    """Pipe 0 is the full-size picture; pipe 1 is subsampled chroma."""
    if controls.source == Source.SIGMA:
        level = level_of_sigma(controls.sigma, bool(pipe)) if controls.sigma else SILENT
        return steer_to_level(program, controls, Noise.SIGMA, level)
    if controls.source == Source.ISO:
        if (ladder := program.ladder(Noise.ISO)) is None:
            raise RcmError("these tables have no ISO ladder; train one with 'rcm train --profile'")
        isos, levels = zip(*((rung.iso, rung.level) for rung in ladder.rungs), strict=True)
        return steer_to_level(program, controls, Noise.ISO, at_iso(isos, levels, controls.iso))
    if controls.source == Source.SENSOR:
        raise RcmError("shot and read noise describe Bayer frames only; give a sigma")
    if program.estimator is None:
        raise RcmError("these tables cannot measure noise; give a sigma or an ISO")
    if (features := controls.measured[pipe]) is None:
        return steer_to_level(program, controls, Noise.SIGMA, SILENT)
    return steer_to_level(program, controls, *estimate(program.estimator, features), features)


def sensor_noise(program: Program, controls: Controls, bits: int) -> tuple[int, int]:
    """Logarithms of a Bayer frame's shot and read noise, in 14-bit codes."""
    gain = (14 - bits) * OCTAVE
    if controls.source == Source.SENSOR:
        return log2(controls.shot) - 16 * OCTAVE + gain, log2(controls.read) - 8 * OCTAVE + 2 * gain
    if controls.source == Source.SIGMA:
        return -32 * OCTAVE, 2 * (log2(controls.sigma) - 2 * OCTAVE)
    if controls.source == Source.MEASURED:
        raise RcmError(
            "the firmware does not measure raw noise; give shot and read noise or an ISO"
        )
    if not program.sensor:
        raise RcmError("these tables have no ISO ladder; train one with 'rcm train --profile'")
    isos = [point.iso for point in program.sensor]
    shots, reads = [p.shot for p in program.sensor], [p.read for p in program.sensor]
    return at_iso(isos, shots, controls.iso), at_iso(isos, reads, controls.iso)


def _levels(ladder: Ladder) -> list[int]:
    return [rung.level for rung in ladder.rungs]


def nearest_tables(ladder: Ladder, number: int, level: int) -> Tables:
    lower, upper, weight = bracket(_levels(ladder), level)
    return ladder.rungs[upper if weight >= 128 else lower].tables[number]


def _mix_companders(first: Array, second: Array, weight: int) -> Array:
    """Moves the place where each bin starts. Ties stay with `first`, which keeps symmetry."""
    if np.array_equal(first, second):
        return first
    bins = np.arange(1, 256)
    starts, ends = (np.searchsorted(np.maximum.accumulate(each), bins) for each in (first, second))
    starts += np.sign(ends - starts) * (np.abs(ends - starts) * weight + 127 >> 8)
    return np.searchsorted(starts, np.arange(len(first)), side="right")


def tables_at(ladder: Ladder, number: int, level: int, nearest: bool) -> Tables | None:
    """A conditional-means stage's tables, or None to skip it.

    Between rungs they are interpolated. Below the lowest the corrections fade with the noise.
    """
    lower, upper, weight = bracket(_levels(ladder), level)
    fade = exp2(min(level - ladder.rungs[0].level, 0) + 8 * OCTAVE)
    if fade == 0 or (nearest and level < ladder.rungs[0].level - OCTAVE):
        return None
    if nearest:
        return nearest_tables(ladder, number, level)
    first, second = ladder.rungs[lower].tables[number], ladder.rungs[upper].tables[number]
    tables = dict(first)
    for name in first.keys() & second.keys() if weight else ():
        blend = _mix_companders if name == "compander" else mix
        tables[name] = blend(first[name].astype(np.int32), second[name].astype(np.int32), weight)
    if fade < 256 and "corrections" in tables:
        tables["corrections"] = mix(
            tables["corrections"].astype(np.int32), NO_CORRECTION, 256 - fade
        )
    return tables


def scales_at(steering: Steering) -> Array:
    """Every stage's scales in turn, as logarithms."""
    ladder = steering.ladder
    lower, upper, weight = bracket(_levels(ladder), steering.level)
    first, second = (ladder.rungs[at].scales.astype(np.int32) - 128 for at in (lower, upper))
    scales = mix(16 * first, 16 * second, weight)
    if ladder.steering and steering.features is not None:
        scales = scales + ladder.steering(steering.features)
    return np.clip(scales, -MAX_LEVEL, MAX_LEVEL)
