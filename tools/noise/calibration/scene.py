"""Noise from ordinary captures, measured where they hold least detail.

A block is chosen by its coarse frequencies, measured by its fine ones, and corrected for detail by
those between. White noise makes the three independent, so the choice adds no bias.

Grain as fine as noise is told from it by colour. It varies all sites of a block by the same share
of their light, whereas photon noise varies the darker ones more.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rcm.noise.calibration.blocks import Blocks, bands
from rcm.noise.calibration.points import SCENE, Line, as_points, fit_line, point, signal_bins
from rcm.noise.calibration.tiles import Tiles

RED, GREEN, BLUE = range(3)  # the points mix all colours, and count as green
FEWEST_BLOCKS, FEWEST_CHOSEN = 4, 8
QUIET_UP_TO, CALM_UP_TO = 2.0, 3.5  # the coarse band, as a multiple of the noise
STRAY_FROM = 1.5  # times the usual; such a block holds a defect or a speck
STRAY_SITES_FROM = 1.8  # wider, since leaving out noisy blocks would lessen the sites' contrast
ROUNDS = 3
# Detail in the fine band, as a share of the middle band's excess over it, and how unsure that is.
DETAIL_LEAK, DOUBT = 0.5, 0.15
UNCLIPPED_SIGMAS, OUTLIER_SIGMAS = 2, 2
# How a site's mean square scatters under noise of variance 1, and what coarse detail adds to that.
SITE_SCATTER, SITE_DOUBT = 0.17, 0.1
MOST_COLOUR = 3  # between a block's sites; in more vivid ones, detail differs by colour
# Grain's variance is a factor times this power of the signal: between a gamma's and a surface's.
GRAIN_POWER = 1.25
# The factor is feared to be a share of the coarse band's excess, and expected to be half of that.
GRAIN_BY_DETAIL, USUAL_EXCESS, MOST_GRAIN = 0.3, 0.2, 3e-4
TRUSTED_ERROR = 0.05  # of the shot noise, so that 15% is three standard errors


@dataclass(frozen=True, eq=False)
class SceneNoise:
    points: np.ndarray  # less their grain
    line: Line
    has_slope: bool = True  # False where shot noise cannot be told from read noise

    @property
    def trusted(self) -> bool:
        return bool(self.line.shot_error < TRUSTED_ERROR * self.line.shot)


def _points(blocks: Blocks) -> np.ndarray:
    signal, floor, step = blocks.signal, blocks.floor, blocks.step
    middle, fine = blocks.middle, blocks.fine
    bins = signal_bins(signal, np.full(len(signal), GREEN), 2 * np.sqrt(np.quantile(fine, 0.05)))
    bins = [members for members in bins if len(members) >= FEWEST_BLOCKS]

    def measure(members: np.ndarray, detail: np.ndarray) -> tuple[int, float, float, float] | None:
        count = max(FEWEST_CHOSEN, np.count_nonzero(detail[members] < QUIET_UP_TO))
        chosen = members[np.argsort(detail[members])[:count]]
        both = middle[chosen] + fine[chosen]
        chosen = chosen[both <= STRAY_FROM * np.median(both)]
        variance = fine[chosen].mean()
        excess = middle[chosen].mean() / variance - 1
        variance /= max(1 + DETAIL_LEAK * excess, 0.7)
        chance = np.sqrt(6 / (len(chosen) * np.count_nonzero(bands()[2])))
        feared = max(excess, (detail[chosen].mean() - 1) / 4, 0) + 0.05
        error = np.hypot(chance, DOUBT * feared)
        return point(GREEN, signal[chosen].mean(), variance, error, floor[chosen].mean(), step)

    def first_guess(members: np.ndarray) -> tuple[int, float, float, float] | None:
        found = signal[members].mean(), np.quantile(fine[members], 0.2), 0.3, floor[members].mean()
        return point(GREEN, *found, step)

    points = as_points(map(first_guess, bins), SCENE)
    for _ in range(ROUNDS):
        if not len(points):
            break
        detail = blocks.coarse / blocks.noise(fit_line(points))
        points = as_points((measure(members, detail) for members in bins), SCENE)
    return points


def _contrasts(blocks: Blocks, line: Line, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How those sites differ in each calm block: what shot and read noise of 1 would make of that,
    and what was measured. Both are in standard errors."""
    noise, weights = blocks.noise(line), blocks.weights[sites]
    clear = blocks.means - blocks.floors > UNCLIPPED_SIGMAS * np.sqrt(line.variance(blocks.means))
    used = clear.all(axis=0) & (weights.max(axis=0) < MOST_COLOUR**2 * weights.min(axis=0))
    used &= blocks.coarse < CALM_UP_TO * noise
    used &= blocks.middle + blocks.fine < 2 * STRAY_SITES_FROM * noise
    shot, read = blocks.through_bands(np.maximum(blocks.means, 0)), blocks.through_bands(1)
    errors = SITE_SCATTER * (noise + SITE_DOUBT * np.maximum(blocks.coarse - noise, 0))
    rows = np.array([shot, read, blocks.by_site - read * blocks.step**2 / 12]) / errors
    rows = rows[:, sites][..., used]
    rows = (rows - rows.mean(axis=1, keepdims=True)).reshape(3, -1)
    return rows[:2].T, rows[2]


def _feared_grain(blocks: Blocks, line: Line) -> float:
    """Where a picture has any detail, even its plainest blocks may have grain."""
    noise = blocks.noise(line)
    detail, excess = blocks.coarse / noise, (blocks.coarse - blocks.fine) / noise
    quiet = detail <= max(QUIET_UP_TO, np.quantile(detail, 0.02))
    share = GRAIN_BY_DETAIL * max(excess[quiet].mean(), np.clip(excess.mean(), 0.03, USUAL_EXCESS))
    unit = np.mean((np.maximum(blocks.signal, 0) ** GRAIN_POWER / noise)[quiet])
    return float(min(share / max(unit, 1e-9), MOST_GRAIN))


def _fit(blocks: Blocks, points: np.ndarray, sites: np.ndarray) -> SceneNoise:
    """Robust least squares for shot noise, read noise and grain, on points and contrasts."""
    line, values = fit_line(points), points["variance"]
    signal = np.maximum(points["signal"], 0)
    terms = np.stack([signal, np.ones_like(signal), signal**GRAIN_POWER], axis=1)
    expected = line.variance(signal)
    for _ in range(ROUNDS):
        errors = points["error"] * np.maximum(expected, values / 4)
        errors *= np.hypot(1, (values - expected) / errors / OUTLIER_SIGMAS)
        slopes, contrasts = _contrasts(blocks, line, sites)
        prior = [0, 0, 1 / _feared_grain(blocks, line)]
        system = np.vstack([terms / errors[:, None], np.pad(slopes, ((0, 0), (0, 1))), prior])
        inverse = np.linalg.pinv(system)
        solution = inverse @ np.hstack([values / errors, contrasts, 0.5])
        expected = terms @ solution
        uncertain = np.linalg.norm(inverse[:2], axis=1) if len(system) > 2 else [np.inf] * 2
        line = Line(*solution[:2], *uncertain)
    corrected = points.copy()
    corrected["variance"] *= line.variance(signal) / np.maximum(expected, line.variance(signal))
    return SceneNoise(corrected, line)


def _without_grain(blocks: Blocks, points: np.ndarray) -> SceneNoise:
    """Red and blue are each set against green. Grain of one colour can only add, so the lower
    result stands, and what parts the two counts as doubt."""
    colours = np.array(blocks.channels)
    fits = (_fit(blocks, points, colours != left_out) for left_out in (RED, BLUE))
    low, high = sorted(fits, key=lambda each: each.line.shot)
    error = np.hypot(low.line.shot_error, (high.line.shot - low.line.shot) / 4)
    return replace(low, line=replace(low.line, shot_error=error))


def from_scenes(captures: Sequence[Tiles]) -> SceneNoise | None:
    """None if all is clipped or smooth."""
    blocks = Blocks.of(captures)
    points = _points(blocks) if len(blocks.fine) >= FEWEST_BLOCKS else as_points([], SCENE)
    if not len(points):
        return None
    plain, found = fit_line(points), _without_grain(blocks, points)
    if found.line.shot > 3 * found.line.shot_error:  # colours can show it at one brightness
        return found
    if not plain.shot > 3 * plain.shot_error:
        return SceneNoise(points, plain, has_slope=False)
    if found.line.shot > 0:
        return found
    return SceneNoise(points, replace(plain, shot_error=plain.shot))
