"""From the captures of one ISO to its noise, by the best method that they allow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rcm.model.errors import RcmError
from rcm.noise.calibration import mixture, residuals, scene, stripes
from rcm.noise.calibration.consistency import is_below_black, require_one_line
from rcm.noise.calibration.points import SCENE, Line, as_points, fit_line, from_residuals
from rcm.noise.calibration.stripes import LineMeans, MeasuredStripes
from rcm.noise.calibration.tiles import Tiles
from rcm.noise.model import NO_STRIPES, RawNoise
from rcm.raw.image import RawImage

STRONGEST_STRIPES = 2  # as a multiple of a pixel's deviation; stronger lines are a scene's


@dataclass(frozen=True, eq=False)
class Capture:
    """All that calibration keeps of one frame."""

    tiles: Tiles
    means: LineMeans

    @classmethod
    def of(cls, raw: RawImage) -> "Capture":
        return cls(Tiles.of(raw), LineMeans.of(raw))

    def levelled(self) -> Tiles:
        """Without what whole rows and columns share, be that stripes or the scene's."""
        return self.tiles.less(*self.means.offsets)

    @cached_property
    def shows_only_stripes(self) -> bool:
        limit = STRONGEST_STRIPES**2 * np.median(self.tiles.finest_variance)
        faint = all(np.mean(offsets**2) < limit for offsets in self.means.offsets)
        return faint and residuals.is_flat_field(self.levelled())

    @property
    def is_flat_field(self) -> bool:
        return self.shows_only_stripes or residuals.is_flat_field(self.tiles)


@dataclass(frozen=True, eq=False)
class Calibration:
    noise: RawNoise
    lines: list[Line]  # for R, G and B
    points: np.ndarray
    histograms: list[mixture.Histogram]
    used: dict[str, int]  # captures, by how they were measured
    stripes: MeasuredStripes | None  # None from ordinary pictures
    disagreement: float  # between the captures, as a ratio of variances
    trusted: bool  # False where detail may have passed for noise


def calibrate(captures: Sequence[Capture]) -> Calibration:
    """Ordinary captures count only where there are no bursts, and no flat fields of some range."""
    bursts, flats, scenes = [], [], []
    for burst in _bursts(captures):
        if len(burst) > 1:
            bursts.append(burst)
        elif len(captures) > 1 and burst[0].is_flat_field:
            flats.append(burst[0])
        else:
            scenes.append(burst[0].tiles)
    counts = {"burst": sum(map(len, bursts)), "flat field": len(flats)}
    used = {kind: count for kind, count in counts.items() if count}

    plain = [
        burst for burst in (*bursts, *([each] for each in flats)) if burst[0].shows_only_stripes
    ]
    striping = stripes.measure(
        [each.means for burst in plain for each in burst],
        [[each.means for each in burst] for burst in bursts if burst not in plain],
    )
    found_stripes = striping.stripes if striping else NO_STRIPES
    # What stripes add is stored apart, and must not count as read noise too.
    fields = [
        each.levelled() if found_stripes and each.shows_only_stripes else each.tiles
        for each in flats
    ]
    measured = [residuals.of_flat_field(tiles, fields) for tiles in fields]
    for burst in bursts:
        frames = _without_row_noise(burst) if found_stripes.row else [each.tiles for each in burst]
        measured.append(residuals.of_burst(frames))
    found = [from_residuals(each) for each in measured]
    separately = list(found)
    from_scenes = bool(scenes) and not (found and _spans_signals(np.concatenate(found)))
    pictured = scene.from_scenes(scenes) if from_scenes else None
    if pictured:
        found.append(pictured.points)
        singles = (scene.from_scenes([each]) for each in scenes if len(captures) > 1)
        separately += [each.points for each in singles if each]
        used["picture"] = len(scenes)
    every_point = np.concatenate(found or [as_points([], SCENE)])
    points = every_point[~is_below_black(every_point)]
    if not len(points):
        raise RcmError(
            "no noise can be measured, as all is clipped or smooth; check the exposure and --black"
        )

    pooled = fit_line(points)
    has_slope = pooled.shot > 3 * pooled.shot_error
    if pictured and not measured:
        pooled, has_slope = pictured.line, pictured.has_slope
    disagreement = require_one_line(separately, pooled, captures[0].tiles.step)
    if not has_slope:
        raise RcmError(
            "the captures are too alike in brightness to tell shot noise from read noise; "
            "add darker and brighter ones"
        )
    # In a picture, the colours' lines would differ more by its detail than by the sensor.
    lines = [pooled] * 3
    if not from_scenes and len(set(captures[0].tiles.channels)) == 3:
        lines = [_colour_line(points[points["channel"] == c], pooled) for c in range(3)]
    total = RawNoise.gaussian_only(*np.maximum([(each.shot, each.read) for each in lines], 0).T)
    histograms = [] if from_scenes else mixture.histograms(measured, lines)
    noise = replace(mixture.fit_mixture(histograms, total), stripes=found_stripes)
    trusted = not pictured or pictured.trusted
    return Calibration(noise, lines, every_point, histograms, used, striping, disagreement, trusted)


def _without_row_noise(burst: Sequence[Capture]) -> list[Tiles]:
    """Gives every frame the rows of the burst's mean, which then count as its scene."""
    changes = stripes.row_changes([each.means for each in burst])
    return [
        each.tiles.less(change.mean(axis=0)) for each, change in zip(burst, changes, strict=True)
    ]


def _spans_signals(points: np.ndarray) -> bool:
    return len(points) > 0 and (line := fit_line(points)).shot > 30 * line.shot_error


def _colour_line(points: np.ndarray, pooled: Line) -> Line:
    line = fit_line(points, pooled) if len(points) > 1 else pooled
    return line if line.shot > 3 * line.shot_error else pooled


def _bursts(captures: Sequence[Capture]) -> list[list[Capture]]:
    """Groups captures of one scene and exposure; a second copy of a capture is dropped."""
    bursts: list[list[Capture]] = []
    for capture in captures:
        burst = next((each for each in bursts if _is_repeat(each[0], capture)), None)
        if burst is None:
            bursts.append([capture])
        elif not any(np.array_equal(capture.tiles.samples, each.tiles.samples) for each in burst):
            burst.append(capture)
    return bursts


def _is_repeat(first: Capture, second: Capture) -> bool:
    if first.means.size != second.means.size:
        return False
    row_noise = first.means.offsets[0] - second.means.offsets[0]
    return residuals.is_same_exposure(first.tiles, second.tiles, row_noise)
