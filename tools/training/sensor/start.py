"""What the shipped tables do in the simulated camera at each ISO, written as ladders."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rcm.engine import Denoiser, Settings, find_format, load_tables
from rcm.engine.arrays import as_frame
from rcm.model import temporal
from rcm.model.fixed import OCTAVE, Array
from rcm.model.gain import BINS, GROUPS, NO_GAIN, UNIT_FACTOR, Gain
from rcm.model.means import NO_CORRECTION, Plane, Rgb, Triple
from rcm.model.program import Ladder, Layout, Noise, Program, Role, Rung
from rcm.model.stage import Stage, Tables, members
from rcm.model.steering import (
    Controls,
    Source,
    Steering,
    nearest_tables,
    scales_at,
    steer,
    steer_to_level,
    tables_at,
)
from rcm.training.rung_pairs import QUIETEST_SIGMA, level_of
from rcm.training.sensor.pipes import Feed
from rcm.training.sensor.rig import Take, developed

FIRST_RATE, LATER_RATE = 126, 110  # as scales: the first activity is the carry, and others join it


def _gain_at_rest(
    stage: Gain, tables: Tables, scales: Array, steering: Steering, level: int
) -> Tables:
    """Follows rcm.model.gain.settle, except that planes of unlike strength share one limit."""
    levels = [steering.luma, *[steering.chroma] * 3]
    top, reads = max(levels[plane] for plane in members(stage.filters)), members(stage.reads)
    for place, plane in enumerate(reads):
        scales[place] -= top - level + min(max(top - levels[plane] - 2 * OCTAVE, 0), 1.5 * OCTAVE)
    scales[len(reads) + len(stage.groups)] += top - level
    bins, gains = np.arange(BINS), []
    for group, table in zip(stage.groups, tables["gains"], strict=True):
        stretch = 2 ** ((top - levels[members(GROUPS[group])[0]]) / OCTAVE)
        gains.append(np.interp((bins + 0.5) * stretch - 0.5, bins, table - float(NO_GAIN)))
    return {**tables, "gains": (np.rint(gains) + NO_GAIN).astype(np.uint8)}


def _means_at_rest(stage: Triple | Plane | Rgb, number: int, steering: Steering) -> Tables:
    if isinstance(stage, Rgb):
        level = min(steering.luma, steering.chroma)
    else:
        level = steering.luma if stage.planes & 1 else steering.chroma
    nearest = nearest_tables(steering.ladder, number, level)
    idle = {"corrections": np.full_like(nearest["corrections"], NO_CORRECTION)}
    tables = {**nearest, **(tables_at(steering.ladder, number, level, False) or idle)}
    return {name: table.astype(np.uint8) for name, table in tables.items()}


def rung_at_rest(stages: Sequence[Stage], steering: Steering, level: int, iso: int) -> Rung:
    """The rung of that level which, with strengths of 1, does what `steering` does."""
    scales, all_tables = scales_at(steering).astype(float), []
    ends = np.cumsum([stage.scale_count() for stage in stages])
    for number, (stage, own) in enumerate(zip(stages, np.split(scales, ends), strict=False)):
        tables = nearest_tables(steering.ladder, number, steering.level)
        if isinstance(stage, Gain):
            tables = _gain_at_rest(stage, tables, own, steering, level)
        elif isinstance(stage, Triple | Plane | Rgb):
            tables = _means_at_rest(stage, number, steering)
        elif isinstance(stage, temporal.Temporal):
            own[: temporal.WEIGHTS] -= steering.level - level
            own[-1] += steering.level - level
        else:
            own += steering.level - level
        all_tables.append(tables)
    codes = np.clip(np.rint(scales / 16) + 128, 0, 255).astype(np.uint8)
    return Rung(level, all_tables, codes, iso)


def _ladder(
    program: Program, noise: Noise, steerings: Sequence[Steering], isos: Sequence[int]
) -> Program:
    rungs: list[Rung] = []
    for steering, iso in zip(steerings, isos, strict=True):
        # 8-bit programs pass a frame through untouched at half a code of noise or less.
        lowest = -4 * OCTAVE if program.wide else level_of(QUIETEST_SIGMA)
        level = max(steering.level, rungs[-1].level + 1 if rungs else lowest)
        rungs.append(rung_at_rest(program.stages, steering, level, iso))
    return replace(program, ladders=[Ladder(noise, rungs)])


def bayer_start(shipped: Program, takes: Sequence[Take]) -> Program:
    """With a rung for the noise of each take."""
    levels = [take.curve(Settings()).level for take in takes]
    steerings = [steer_to_level(shipped, Controls(), Noise.SIGMA, level) for level in levels]
    return _ladder(shipped, Noise.SIGMA, steerings, [0] * len(levels))


def _steering(
    program: Program, pipe: int, feed: Feed, takes: Sequence[Take], shipped: Settings
) -> Steering:
    """Where the shipped tables measure the noise, their choice for the typical take."""
    layout = Layout.GRAY if feed.mono else Layout.COLOUR
    config = replace(takes[0].config, yuv=feed.yuv).changed("denoise", enabled=True)
    settings = takes[0].camera(shipped).cleaner(True).last_block(config, layout)
    if settings.source != Source.MEASURED:
        return steer(program, settings.controls(), pipe)
    readings, errors = [], []
    for take, picture in zip(takes, developed(takes, shipped, "yuv", "denoise"), strict=True):
        if feed.is_yuv:
            form, planes = find_format(feed.yuv.format), feed.frame(picture).planes()
        else:
            form, planes = as_frame(np.atleast_3d(picture))
        limited = feed.is_yuv and feed.yuv.limited_range
        gauge = Denoiser(form, picture.shape[1], len(picture), shipped, limited)
        readings.append(gauge.measure(planes, None)[pipe])
        noisy, target = (feed.samples(each)[pipe] for each in (picture, take.target("yuv")))
        errors.append(np.mean(np.square(noisy.astype(np.float32) - target)))
    # Faint noise is often read as none, and training could not start from there.
    # In video the shipped tables learn from flicker what one frame understates.
    share = 1 if Role.VIDEO in program.role else 0.5
    least = level_of(share * float(np.sqrt(np.median(errors))) + 0.1)
    if not (found := [each for each in readings if each is not None]):
        return steer_to_level(program, Controls(), Noise.CAMERA, least)
    features = np.rint(np.median(found, axis=0)).astype(np.int32)
    level = steer(program, settings.controls([features] * 2), pipe).level
    return steer_to_level(program, Controls(), Noise.CAMERA, max(level, least), features)


def last_block_start(
    preset: str, feed: Feed, takes: Mapping[int, Sequence[Take]], role: Role
) -> list[Program]:
    """A program with an ISO ladder for each of the feed's pipes. `takes` have no digital gain."""
    shipped, programs = Settings(preset, threads=1), []
    for number, (layout, own) in enumerate(pipe.slot for pipe in feed.pipes):
        program = load_tables(preset).table_set.program(layout, own | role)
        steerings = [_steering(program, number, feed, each, shipped) for each in takes.values()]
        program = replace(program, role=own | role)
        programs.append(_ladder(program, Noise.ISO, steerings, list(takes)))
    return programs


def strengthened(program: Program, change: int) -> Program:
    """As if its strength were higher by that logarithm."""
    ladder, rungs = program.ladders[0], []
    for rung in ladder.rungs:
        level = rung.level + change
        steering = Steering(replace(ladder, rungs=[rung]), rung.level, level, level)
        rungs.append(rung_at_rest(program.stages, steering, rung.level, rung.iso))
    return replace(program, ladders=[replace(ladder, rungs=rungs)])


def with_carry(program: Program) -> Program:
    """Does the same, but its gain stages can learn to heed the activity that earlier ones saw."""
    stages = [replace(s, context=1) if isinstance(s, Gain) else s for s in program.stages]
    ends = np.cumsum([stage.scale_count() for stage in program.stages])
    is_longer = [
        a.scale_count() > b.scale_count() for a, b in zip(stages, program.stages, strict=True)
    ]
    places = ends[np.flatnonzero(is_longer)]
    rates = np.where(np.arange(len(places)), LATER_RATE, FIRST_RATE)
    idle = {"context": np.full(BINS, UNIT_FACTOR, np.uint8)}
    rungs = [
        replace(
            rung,
            tables=[
                {**idle, **own} if isinstance(stage, Gain) else own
                for stage, own in zip(stages, rung.tables, strict=True)
            ],
            scales=np.insert(rung.scales, places, rates),
        )
        for rung in program.ladders[0].rungs
    ]
    return replace(program, stages=stages, ladders=[replace(program.ladders[0], rungs=rungs)])
