"""Fits a camera's Bayer block and its last block together, to the error of the finished picture.

Each alone would do all that it could. Together, the Bayer block leaves what the last block, which
works at full resolution, removes with less harm.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import jax
import numpy as np

from rcm.model import bayer
from rcm.model.bias import NO_SHIFT, Bias
from rcm.model.fixed import OCTAVE, Array
from rcm.model.program import Layout, Noise, Program
from rcm.model.steering import at_iso
from rcm.native.gain_cascade import Cascade
from rcm.processors import processor_count
from rcm.training.gradient.descent import Parameters, Schedule, descend
from rcm.training.gradient.designs import first_ladder
from rcm.training.gradient.examples import UNMIX
from rcm.training.gradient.fitting import OUTLIER, QUANTISED_FROM, cascade_of
from rcm.training.gradient.isp_slopes import Developed
from rcm.training.gradient.learner import Learner
from rcm.training.sensor.lessons import Lesson
from rcm.training.sensor.pipes import Feed

BATCH = 8
MARGINS = (0, 8, 8, 8) * (BATCH // 4)  # in pixels; a tile is mostly border, and a frame has some
# Of the usual error at an ISO. A picture's score is ruled by its textured parts, so a tile's own
# error must not make it count for much less. The last tile stands for a picture that is all alike.
FLOORS = (*[1.5] * (BATCH - 1), 0.05)

Pair = tuple[Array, Array]  # a program's settings and finish, or the gradients for them


def _learner(program: Program, finishes: bool) -> Learner:
    """White noise leaves the bias stage without shapes, so it gets faint ones to start from."""
    ladder, stages = program.ladders[0], program.stages
    fresh, first = first_ladder(stages, Noise.ISO, [1]).rungs[0], ladder.rungs[0]
    tables, scales = list(first.tables), np.array([rung.scales for rung in ladder.rungs])
    owners = np.repeat(range(len(stages)), [stage.scale_count() for stage in stages])
    for number, stage in enumerate(stages):
        if stage.final and not finishes:
            scales[:, owners == number] = 0
        elif isinstance(stage, Bias) and np.all(tables[number]["shapes"] == NO_SHIFT):
            tables[number] = fresh.tables[number]
            scales[:, owners == number] = fresh.scales[owners == number]
    rungs = [
        replace(rung, tables=tables, scales=own)
        for rung, own in zip(ladder.rungs, scales, strict=True)
    ]
    return Learner(stages, replace(ladder, rungs=rungs), by_brightness=True)


def _level(program: Program, lesson: Lesson) -> float:
    if program.layout == Layout.BAYER:
        return lesson.curve.level / OCTAVE
    isos, levels = zip(*((rung.iso, rung.level) for rung in program.ladders[0].rungs), strict=True)
    return at_iso(isos, levels, lesson.iso) / OCTAVE


@dataclass(frozen=True)
class _Worker:
    """One thread's cascades, by the names of their programs."""

    feed: Feed
    cascades: Mapping[str, Cascade]

    def gradients(
        self, lesson: Lesson, settled: Mapping[str, Pair], margin: int, floor: float
    ) -> dict[str, Pair]:
        """The loss is the logarithm of the picture's mean squared error plus a floor."""
        found: dict[str, Pair] = {}
        if "bayer" in settled:
            filtered = self.cascades["bayer"].filter(lesson.planes, settled["bayer"][0])
            sites = np.array(bayer.from_opponent(list(filtered.astype(np.int32))))
            developed = Developed(lesson.restored(sites), lesson.config)
        else:
            developed = Developed(lesson.mosaic, lesson.config)
        error, slopes = self._last_block(developed.picture, lesson.target, settled, margin, found)
        if "bayer" in settled:
            segments = np.clip(sites >> bayer.SEGMENT_BITS, 0, bayer.SEGMENTS - 1)
            steepness = np.diff(lesson.curve.knots).astype(np.float32) / (1 << bayer.SEGMENT_BITS)
            for_sites = np.array(bayer.split(developed.pass_back(slopes), 0)) * steepness[segments]
            for_planes = np.tensordot(UNMIX[Layout.BAYER].T.astype(np.float32), for_sites, 1)
            no_finish = np.zeros_like(settled["bayer"][1])
            found["bayer"] = self.cascades["bayer"].pass_back(for_planes, True), no_finish
        samples = lesson.target[margin : -margin or None, margin : -margin or None].size
        total = np.float32(error + floor * samples * 64**2)
        return {name: (first / total, second / total) for name, (first, second) in found.items()}

    def _last_block(
        self,
        picture: Array,
        target: Array,
        settled: Mapping[str, Pair],
        margin: int,
        found: dict[str, Pair],
    ) -> tuple[float, Array]:
        """The squared error and its gradient for the picture. The programs' go into `found`."""
        feed, total, for_picture = self.feed, 0.0, []
        for pipe, noisy, clean in zip(
            feed.pipes, feed.samples(picture), feed.samples(target), strict=True
        ):
            planes, wanted, border = pipe.planes(noisy), pipe.target(clean), margin // pipe.cell[1]
            if pipe.name in settled:
                (settings, finish), cascade = settled[pipe.name], self.cascades[pipe.name]
                error, for_settings, for_finish = cascade.error(
                    planes,
                    wanted,
                    pipe.unmix,
                    settings,
                    finish if pipe.finishes else None,
                    border,
                    True,
                )
                found[pipe.name] = pipe.weight * for_settings, pipe.weight * for_finish
                slopes = cascade.at_the_ends()[1]
            else:
                inner = np.s_[:, border : -border or None, border : -border or None]
                misses = np.zeros(planes.shape, np.float32)
                misses[inner] = np.tensordot(pipe.unmix, planes[inner], 1) - wanted[inner]
                error, slopes = np.sum(misses**2), 2 * np.tensordot(pipe.unmix.T, misses, 1)
            total += pipe.weight * float(error)
            for_picture.append(pipe.picture_slopes(pipe.weight * slopes))
        return total, sum(for_picture[1:], for_picture[0])


def _usual_errors(lessons: Sequence[Lesson]) -> dict[int, float]:
    """By ISO, from a straight line through the logarithms."""
    isos, errors = np.array([(each.iso, each.error + 1) for each in lessons]).T
    terms = np.vander(np.log(isos), 2)
    usual = np.exp(terms @ np.linalg.lstsq(terms, np.log(errors), rcond=None)[0])
    return {each.iso: float(error) for each, error in zip(lessons, usual, strict=True)}


def _own(parameters: Parameters, name: str) -> Parameters:
    prefix = f"{name} "
    return {key.removeprefix(prefix): v for key, v in parameters.items() if key.startswith(prefix)}


def _trusted(settled: Pair, gradients: Sequence[Pair]) -> Pair:
    for_settings, for_finish = (np.array(column) for column in zip(*gradients, strict=True))
    sizes = np.linalg.norm((for_settings * settled[0]).reshape(BATCH, -1), axis=1) + 1e-12
    trust = np.minimum(OUTLIER * np.median(sizes) / sizes, 1)[:, None]
    return for_settings * trust[..., None], for_finish * trust


def fit_together(
    programs: Sequence[Program], feed: Feed, lessons: Sequence[Lesson], schedule: Schedule
) -> list[Program]:
    """`programs` are the Bayer one, those of the feed's pipes, or both; each has one ladder."""
    finishing = {pipe.name for pipe in feed.pipes if pipe.finishes}
    learners = {each.name: _learner(each, each.name in finishing) for each in programs}
    workers = [
        _Worker(feed, {name: cascade_of(learner) for name, learner in learners.items()})
        for _ in range(min(processor_count(), BATCH))
    ]
    shares, usual = np.array_split(np.arange(BATCH), len(workers)), _usual_errors(lessons)

    @jax.jit
    def settle(parameters: Parameters, levels: dict[str, jax.Array], quantised: bool) -> dict:
        return {
            name: learner.settle(_own(parameters, name), levels[name], levels[name], quantised)
            for name, learner in learners.items()
        }

    @jax.jit
    def pull_back(parameters: Parameters, inputs: tuple, gradients: dict) -> Parameters:
        return jax.vjp(lambda values: settle(values, *inputs), parameters)[1](gradients)[0]

    def gradient(parameters: Parameters, step: int) -> Parameters:
        rng = schedule.rng(step)
        batch = [lessons[n] for n in rng.integers(len(lessons), size=BATCH)]
        levels = {
            each.name: np.array([_level(each, lesson) for lesson in batch], np.float32)
            for each in programs
        }
        inputs = levels, step >= QUANTISED_FROM * schedule.steps
        settled = jax.device_get(settle(parameters, *inputs))

        def work(worker: _Worker, share: Array) -> list[dict[str, Pair]]:
            own = ({name: (a[n], b[n]) for name, (a, b) in settled.items()} for n in share)
            return [
                worker.gradients(batch[n], each, MARGINS[n], FLOORS[n] * usual[batch[n].iso])
                for n, each in zip(share, own, strict=True)
            ]

        found = [each for part in pool.map(work, workers, shares) for each in part]
        gradients = {
            name: _trusted(settled[name], [each[name] for each in found]) for name in learners
        }
        return pull_back(parameters, inputs, gradients)

    rng = np.random.default_rng(schedule.seed)
    start = {
        f"{name} {key}": value
        for name, learner in learners.items()
        for key, value in learner.parameters((), rng).items()
    }
    with ThreadPoolExecutor(len(workers)) as pool:
        end = descend(start, gradient, schedule)
    return [
        replace(each, ladders=[learners[each.name].export(_own(end, each.name))])
        for each in programs
    ]
