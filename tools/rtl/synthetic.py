"""Cores that no preset gives: every shape of stage, and tables under which a small fault shows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rcm.engine import Settings
from rcm.model.bias import Bias
from rcm.model.formats import Packing
from rcm.model.gain import Gain
from rcm.model.means import Triple
from rcm.model.program import Ladder, Layout, Noise, Program, Role, Rung, TableSet
from rcm.model.stage import Stage, Tables
from rcm.model.temporal import AGES, Retain, Temporal
from rcm.model.tone import Tone
from rcm.rtl import scenarios
from rcm.rtl.core import Core
from rcm.rtl.scenario import Scenario
from rcm.rtl.scenarios import STALLS, Scenarios

MAX_WIDTH = 4200  # of the gray cores
# On the rung at sigma 16 every scale is 1, so gains are round numbers and products often tie.
ROUND, ODD, WILD = (Settings(sigma=sigma) for sigma in (16, 5, 128))
LEVELS = (512, 1024, 1792)  # of sigma 4, 16 and 128


def random_tables(rng: np.random.Generator, stage: Stage, swing: int) -> Tables:
    shapes = stage.table_shapes()
    tables = {name: rng.integers(128 - swing, 128 + swing, shapes[name]) for name in shapes}
    if isinstance(stage, Triple):
        tables["compander"] = rng.integers(stage.bins, size=shapes["compander"])
    if "context" in tables:
        tables["context"] = rng.integers(8, 2 * swing, shapes["context"])
    if isinstance(stage, Temporal):
        tables["ages"] = rng.integers(AGES, size=shapes["ages"])
        tables["shares"] = rng.integers(256, size=shapes["shares"])
    return {name: table.astype(np.uint8) for name, table in tables.items()}


def _program(layout: Layout, stages: Sequence[Stage]) -> Program:
    rng, count = np.random.default_rng(0), sum(stage.scale_count() for stage in stages)
    rungs = [
        Rung(
            level,
            [random_tables(rng, stage, swing) for stage in stages],
            rng.integers(128 - spread, 129 + spread, count).astype(np.uint8),
        )
        for level, swing, spread in zip(LEVELS, (24, 32, 128), (16, 0, 60), strict=True)
    ]
    role = Role.VIDEO if isinstance(stages[0], Temporal) else Role.PICTURE
    return Program(layout, stages, [Ladder(Noise.SIGMA, rungs)], role=role)


def table_set_of(**stages: Sequence[Stage]) -> TableSet:
    """With a program for each layout that is named."""
    programs = [_program(Layout[name.upper()], each) for name, each in stages.items()]
    return TableSet("synthetic", programs)


def _levels(core: Core) -> Iterator[Scenario]:
    """Each arrives through the write port."""
    for name, settings in (("round gains", ROUND), ("odd gains", ODD), ("wild tables", WILD)):
        maker = Scenarios(core, settings)
        frames = [maker.noise(23, 17), maker.crop("coffee", 19, 11), maker.extremes(11, 9)]
        yield maker.loaded(name, frames, stalls=(0.05, 0.05))


def _gains(core: Core) -> Iterator[Scenario]:
    """A camera that changes its gain on every frame; a mosaic's curve bends less and less."""
    levels = [ROUND, replace(ODD, chroma_strength=2), Settings(strength=0), WILD]
    if core.form.is_bayer:
        noises = ((40, 0.01, 200), (3, 900, 64), (20, 9000, 900))
        levels[1:2] = [Settings(shot=a, read=b, black=c, luma_strength=0.7) for a, b, c in noises]
    exposures = (1, 0.6, 1.4, 1, 40, 1) if core.temporal else (1,) * 6
    for number, (level, exposure) in enumerate(zip(levels, exposures, strict=False)):
        maker = Scenarios(core, replace(level, exposure=exposure), seed=number)
        frames = [maker.crop("coffee", 14, 10), maker.noise(14, 10), maker.extremes(14, 10)]
        if core.temporal and number == 0:  # between unlike frames, the mismatch only saturates
            frames += maker.clip("coffee", 14, 10, 3)
        scenario = maker.loaded(f"gain {number + 1}", frames, stalls=(0.02, 0.05))
        later = [(frame, level) for frame in frames[1:]]  # an exposure acts once
        yield replace(scenario, frames=[scenario.frames[0], *later])
    maker = Scenarios(core, WILD)
    yield maker.plain("the longest lines", [maker.noise(scenarios.MAX_WIDTH, 14)])


def _sizes(core: Core) -> Iterator[Scenario]:
    maker = Scenarios(core, ROUND)
    yield maker.plain("over 256 rows", [maker.noise(2, 290)], stalls=STALLS)
    yield maker.plain("lines over 4,096", [maker.noise(4134, 2)])


def _toes(core: Core) -> Iterator[Scenario]:
    """A parabola's rounding shows at few samples, so long runs of them are sent."""
    dark = np.arange(1024).reshape(-1, 64)
    frames = [dark, (1 << core.bits) - 1 - dark]
    for name, settings in (("a round push", ROUND), ("an odd push", Settings(sigma=24))):
        yield Scenarios(core, settings).loaded(name, frames)


def synthetic_cores() -> Iterator[tuple[str, Core, list[Scenario]]]:
    """Each starts with the tables for ROUND. At 14 bits no rounding hides a stage's last bit."""
    gains = [Gain(1, -1, 2, 3, 1, 1, 1), Gain(0, 2, 1, 2, 1, 1, 1), Gain(2, 3, 1, 0, 1, 1, 1)]
    deep = Core(table_set_of(gray=[*gains, Gain(0, 1, 2, 1, 1, 1, 0), Bias(1), Tone()]), 14)
    yield "synthetic gains", deep, list(_levels(deep))
    tone = Core(table_set_of(gray=[Tone()]), 14)
    yield "synthetic tone", tone, list(_toes(tone))
    long = Core(
        table_set_of(gray=[Triple(1, 2, 0, 0, 1)] * 12)
    )  # a stage's number takes two digits
    maker = Scenarios(long, ROUND)
    yield "synthetic 12 stages", long, [maker.plain("noise", [maker.noise(9, 7)])]
    video = Core(
        table_set_of(gray=[Gain(1, 0, 1, 1, 1, 1, 0), Bias(1), Tone()]), 10, limited_range=True
    )
    yield "synthetic 10 bits", video, list(_levels(video))
    triples = Core(table_set_of(gray=[Triple(1, 8, 2, 1, -2), Triple(1, 15, 0, 0, 3)]))
    yield "synthetic triples", triples, [*_sizes(triples), *_levels(triples)]
    yield from _colour_cores()


def _colour_cores() -> Iterator[tuple[str, Core, list[Scenario]]]:
    """Stages that read and filter some planes only. YUV's chroma leads in one, and lags in one."""
    bayer = [Temporal(14), Gain(1, -1, 2, 1, 13, 15, 1), Gain(0, 1, 1, 0, 6, 12, 1)]
    core = Core(table_set_of(bayer=bayer), 12, packing=Packing.BAYER_GRBG, temporal=True)
    yield "synthetic Bayer video", core, list(_gains(core))
    chroma: list[Stage] = [
        Gain(1, 1, 1, 1, 7, 7, 1),
        Gain(1, 0, 2, 0, 1, 6, 1),
        Gain(0, 1, 1, 2, 4, 2, 0),
    ]
    tables = table_set_of(
        gray=[Gain(0, 1, 1, 1, 1, 1, 0), Bias(1), Tone()], colour=[*chroma, Tone()]
    )
    core = Core(tables, 14, True, Packing.YUYV, axi_lite=True)
    yield "synthetic deep YUV", core, list(_gains(core))
    luma = [Temporal(8), Triple(1, 4, 0, 2, 1), Retain()]
    chroma = [Temporal(8), Triple(1, 2, 0, 1, 0), Triple(4, 6, 1, 1, -1), Retain()]
    core = Core(table_set_of(gray=luma, colour=chroma), 8, True, Packing.YUYV, temporal=True)
    yield "synthetic YUV video", core, list(_gains(core))
