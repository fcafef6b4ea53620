"""Runs a program's stages over whole planes: integer ones exactly, floating ones as the twin."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcm.model import gain, means, tone
from rcm.model.fixed import Array, shift_even
from rcm.model.program import Layout, Program
from rcm.model.stage import Stage, Tables, members
from rcm.model.statistics import FULL_RANGE
from rcm.model.steering import Steering, nearest_tables, scales_at, tables_at


@dataclass(frozen=True)
class Cascade:
    program: Program
    steering: Steering
    nearest_level: bool = False
    weighted: bool = False  # twins are combined by reliability; the float twin alone does this
    clip_points: tuple[int, int] = FULL_RANGE
    watch: Callable[[int, list[Array]], None] | None = None  # sees the planes after each stage

    def run(self, planes: list[Array], final: bool) -> list[Array]:
        """Runs either the stages on opponent planes or the final ones on colours."""
        planes = list(planes)
        steps = self._gain_steps if self.program.wide else self._means_steps
        stages = [(n, stage) for n, stage in enumerate(self.program.stages) if stage.final == final]
        for number in steps(stages, planes):
            if self.watch:
                self.watch(number, planes)
        return planes

    @cached_property
    def _scales(self) -> list[Array]:
        ends = np.cumsum([stage.scale_count() for stage in self.program.stages], dtype=int)
        return np.split(scales_at(self.steering), ends)

    def gain_settings(self, number: int, stage: gain.Gain) -> gain.Settings:
        steering = self.steering
        tables = nearest_tables(steering.ladder, number, steering.level)
        return gain.settle(stage, tables, self._scales[number], steering.luma, steering.chroma)

    def toes(self, number: int) -> tuple[tone.Toe, tone.Toe]:
        """The shift from clipping fades with a low strength, but does not grow with a high one."""
        level = min(self.steering.level, self.steering.luma)
        gray = self.program.layout == Layout.GRAY
        return tone.settle(
            self._scales[number], level if gray else min(level, self.steering.chroma)
        )

    def _gain_steps(self, stages: list[tuple[int, Stage]], planes: list[Array]) -> Iterator[int]:
        context = np.zeros_like(planes[0])
        for number, stage in stages:
            if isinstance(stage, gain.Gain):
                gain.apply(stage, self.gain_settings(number, stage), planes, context)
            else:
                toes = self.toes(number)
                planes[:] = [tone.apply(toes, colour, self.clip_points) for colour in planes]
            yield number

    def _means_steps(self, stages: list[tuple[int, Stage]], planes: list[Array]) -> Iterator[int]:
        twins: dict[int, Array] = {}
        deviations: dict[tuple[int, bool], Array] = {}
        for number, stage in stages:
            if isinstance(stage, means.Fork):
                twins |= {plane: planes[plane] for plane in members(stage.planes)}
            elif isinstance(stage, means.Average):
                for plane in members(stage.planes):
                    pair = [planes[plane], twins.pop(plane)]
                    spreads = [deviations.pop((plane, twin), None) for twin in (False, True)]
                    planes[plane] = self._combine(number, pair, spreads)
            elif tables := self.means_tables(number, stage):
                _look_up(stage, tables, planes, twins, deviations if self.weighted else None)
            yield number

    def means_tables(self, number: int, stage: Stage) -> Tables | None:
        luma, chroma = self.steering.luma, self.steering.chroma
        level = min(luma, chroma)
        if isinstance(stage, means.Triple | means.Plane):
            level = luma if stage.planes == 1 else chroma
        return tables_at(self.steering.ladder, number, level, self.nearest_level)

    def _combine(self, number: int, pair: list[Array], spreads: list[Array | None]) -> Array:
        known = [spread for spread in spreads if spread is not None]
        if known:
            prior = self.steering.ladder.rungs[0].tables[number]["prior"]
            return means.combine_by_reliability(pair, known, prior)
        total = pair[0] + pair[1]
        return total / 2 if total.dtype.kind == "f" else shift_even(total, 1)


def can_weigh(program: Program) -> bool:
    """Whether the program has twins, and the tables to combine them by reliability."""
    rungs = [rung for ladder in program.ladders for rung in ladder.rungs]
    return all(any("prior" in tables for tables in rung.tables) for rung in rungs)


def _look_up(
    stage: Stage,
    tables: Tables,
    planes: list[Array],
    twins: dict[int, Array],
    deviations: dict[tuple[int, bool], Array] | None,
) -> None:
    corrections = tables["corrections"]
    if isinstance(stage, means.Rgb):
        planes[:] = [
            means.correct(colour, corrections[n], means.rgb_cells(stage, tables, planes, n))
            for n, colour in enumerate(planes)
        ]
    elif isinstance(stage, means.Plane):
        for n in members(stage.planes):
            cells = means.plane_cells(stage, tables, planes[n])
            planes[n] = means.correct(planes[n], corrections, cells)
    elif isinstance(stage, means.Triple):
        for n in members(stage.planes):
            for twin, group in ((False, planes), (True, twins))[: 1 + (n in twins)]:
                cells = means.triple_cells(stage, tables, group[n], twin)
                group[n] = means.correct(group[n], corrections, cells)
                if deviations is not None and "deviations" in tables:
                    deviations[n, twin] = tables["deviations"][cells]
