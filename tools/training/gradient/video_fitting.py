"""Fits a temporal stage together with the gain stages after it.

A few dozen noisy clips play at once, each through the model with its own history. A step takes the
next frame of some of them and lowers the error of that frame alone, as a Kalman filter does, so
no gradient has to pass back through time.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import jax
import numpy as np
from scipy import ndimage

from rcm.model import gain, temporal
from rcm.model.fixed import Array
from rcm.model.gain import BINS
from rcm.model.history import PipeHistory, Recall
from rcm.model.program import Ladder, Layout
from rcm.model.temporal import AGES, CALM, OUTPUT_ROW
from rcm.native.gain_cascade import Cascade
from rcm.training.gradient import examples
from rcm.training.gradient.descent import Parameters, Schedule, descend
from rcm.training.gradient.examples import Example
from rcm.training.gradient.fitting import QUANTISED_FROM, cascade_of
from rcm.training.gradient.temporal_learner import TemporalLearner
from rcm.training.video import WHITE_NOISE

PLAYING, BATCH, MARGIN = 40, 8, 6
MOTION_SHARE, OUTPUT_SHARE = 0.5, 0.12
YOUNG, CAUTION = 5, 6  # frames of a lower mean age count more: time can only harm them
ONE_PASS = np.array([1, 2, 4, 2, 4, 2, 1], np.float32) / 16
SPREAD_WEIGHTS = np.convolve(ONE_PASS, ONE_PASS)


Frames = Callable[[Array, float, np.random.Generator], Iterator[Example]]  # of a clip at a sigma


def noisy_frames(
    layout: Layout, clip: Array, sigma: float, rng: np.random.Generator
) -> Iterator[Example]:
    if layout != Layout.BAYER:
        for frame in clip:
            shot = examples.white_shot(examples.channels_first(frame, layout), sigma, rng)
            yield shot.example(rng, len(frame))
        return
    # Each pixel stands for a quad, whose sites lie half a pixel apart.
    for red, green, blue in examples.raw_roots(np.moveaxis(clip, -1, 0), rng).swapaxes(0, 1):
        along, down = (green[:, 1:] + green[:, :-1]) / 2, (green[1:] + green[:-1]) / 2
        between = (blue[1:, 1:] + blue[1:, :-1] + blue[:-1, 1:] + blue[:-1, :-1]) / 4
        sites = np.array([red[:-1, :-1], along[:-1], down[:, :-1], between])
        yield examples.raw_example(sites, sigma / 3, rng)


@dataclass
class _Playing:
    frames: Iterator[Example]
    with_motion: bool
    from_output: bool
    kept: PipeHistory = field(default_factory=PipeHistory)


@dataclass
class _Slopes:
    """Of one frame's loss, for what TemporalLearner.settle gives."""

    ages: Array
    shares: Array
    weights: Array


def _temporal_slopes(
    tables: tuple[Array, Array], row: Array, bins: Array, for_shares: Array, terms: Array
) -> _Slopes:
    """`for_shares` are each sample's gradients for the four tables by age, and `terms` what each
    of the four weights multiplies."""
    table, by_age = tables
    ages, cells = np.rint(table).astype(np.intp)[row, bins].ravel(), (row * BINS + bins).ravel()
    for_shares = for_shares.reshape(4, -1)
    for_age = (for_shares * np.gradient(by_age, axis=1)[:, ages]).sum(axis=0)
    for_mismatch = (for_age * np.gradient(table, axis=1).ravel()[cells] / 4).reshape(bins.shape)
    for_mismatch *= bins < BINS - 1
    for axis in range(2):
        for_mismatch = ndimage.correlate1d(for_mismatch, SPREAD_WEIGHTS, axis)
    return _Slopes(
        np.bincount(cells, for_age, table.size).reshape(table.shape),
        np.array([np.bincount(ages, each, AGES) for each in for_shares]),
        terms.reshape(4, -1) @ for_mismatch.ravel() / 32768,
    )


def _play_frame(
    playing: _Playing, example: Example, cascade: Cascade, own: tuple, spatial: Sequence
) -> tuple[_Slopes, Array, Array]:
    """The gradients for the temporal stage, the gain stages' settings and their finish."""
    (table, shares, weights), mode = own, int(playing.from_output)
    noise = 16 * 2 ** (example.level + WHITE_NOISE[Layout(len(example.planes))][0])
    settings = temporal.Settings(
        np.rint(weights).astype(np.int32),
        np.full(BINS, gain.UNIT_FACTOR),
        np.zeros(BINS, np.int32),
        np.rint(table).astype(np.int32),
        np.rint(shares[mode]).astype(np.int32),
        temporal.OUTPUT_SLACK * mode,
        round(noise),
    )
    planes = list(example.planes.astype(np.int32))
    bins, row = np.full(planes[0].shape, BINS - 1), np.zeros(planes[0].shape, np.int32)
    aligned = Recall(playing.kept, list, playing.with_motion).aligned(planes[0], round(noise))
    differences, blurs = temporal.compared(aligned[0] if aligned else planes, planes)
    if aligned:
        row = row + OUTPUT_ROW if mode else aligned[1]
        bins = temporal.mismatch_bins(settings, differences, blurs, np.zeros_like(row))
    ages = settings.ages[row, bins]
    planes = temporal.blended(settings, planes, differences, blurs, ages)
    calm = (settings.by_age[CALM][ages] << 6).astype(np.int16)
    unmix = np.ascontiguousarray(example.unmix, np.float32)
    finish = spatial[1] if example.clipped and not mode else None
    error, for_settings, for_finish = cascade.error(
        np.array(planes, np.int16), example.target, unmix, spatial[0], finish, MARGIN, True, calm
    )
    output, for_planes, for_calm = cascade.at_the_ends()
    playing.kept.planes = list((output.astype(np.int32) + 32) & -64) if mode else planes
    playing.kept.ages = ages

    fine, low = np.array(differences, np.float32), np.array(blurs, np.float32)
    by_share, by_low = for_planes * fine / 256, (for_planes * low).sum(axis=0) / -256
    for_shares = np.array([by_share[0], by_share[1:].sum(axis=0), by_low, for_calm / 16])
    sizes = [
        np.abs(band[part]).sum(axis=0) for part in (np.s_[:1], np.s_[1:]) for band in (fine, low)
    ]
    slopes = _temporal_slopes((table, shares[mode]), row, bins, for_shares, np.array(sizes))
    samples = example.target[:, MARGIN:-MARGIN, MARGIN:-MARGIN].size
    total = float(error + example.floor / 2 * samples * 64**2)
    if ages.mean() < YOUNG:
        total /= CAUTION
    in_mode = np.eye(2)[mode][:, None, None] * slopes.shares
    scaled = _Slopes(slopes.ages / total, in_mode / total, slopes.weights / total)
    return scaled, for_settings / total, for_finish / total


def fit_video(
    learner: TemporalLearner, clips: Sequence[Array], noisy: Frames, schedule: Schedule
) -> Ladder:
    """The clips that are playing are no part of a checkpoint, so the schedule must have none."""
    cascade, settle = cascade_of(learner.spatial), jax.jit(learner.settle)
    rng = np.random.default_rng(schedule.seed)

    def begin(skipped: int = 0) -> _Playing:
        clip, draw = clips[int(rng.integers(len(clips)))], rng.random()
        frames = noisy(clip[skipped % len(clip) :], float(2 ** rng.triangular(1, 4.6, 6)), rng)
        return _Playing(frames, draw < MOTION_SHARE, draw > 1 - OUTPUT_SHARE)

    @jax.jit
    def pull_back(parameters: Parameters, inputs: tuple, gradients: tuple) -> Parameters:
        return jax.vjp(lambda values: learner.settle(values, *inputs), parameters)[1](gradients)[0]

    playing = [begin(number) for number in range(PLAYING)]

    def next_frame(place: int) -> Example:
        while (example := next(playing[place].frames, None)) is None:
            playing[place] = begin()
        return example

    def gradient(parameters: Parameters, step: int) -> Parameters:
        places = [(step * BATCH + number) % PLAYING for number in range(BATCH)]
        batch = [next_frame(place) for place in places]
        levels = np.array([example.level for example in batch], np.float32)
        inputs = levels, step >= QUANTISED_FROM * schedule.steps
        (table, shares, weights), spatial = jax.device_get(settle(parameters, *inputs))
        results = [
            _play_frame(playing[place], example, cascade, (table, shares, own), settings)
            for place, example, own, *settings in zip(places, batch, weights, *spatial, strict=True)
        ]
        slopes, for_settings, for_finish = zip(*results, strict=True)
        for_temporal = (
            np.sum([each.ages for each in slopes], axis=0, dtype=np.float32),
            np.sum([each.shares for each in slopes], axis=0, dtype=np.float32),
            np.array([each.weights for each in slopes], np.float32),
        )
        for_spatial = np.array(for_settings), np.array(for_finish)
        return pull_back(parameters, inputs, (for_temporal, for_spatial))

    return learner.export(descend(learner.parameters(rng), gradient, schedule))
