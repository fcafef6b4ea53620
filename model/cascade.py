"""Runs a program's stages over whole planes: integer ones exactly, floating ones as the twin."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rcm.model.fixed import Array
from rcm.model.program import Program
from rcm.model.stage import Pipe, Recalling, Setup
from rcm.model.statistics import FULL_RANGE
from rcm.model.steering import Steering, nearest_tables, scales_at, tables_at


@dataclass(frozen=True)
class Cascade:
    program: Program
    steering: Steering
    nearest_level: bool = False
    weighted: bool = False  # forks are joined by reliability; the float twin alone does this
    clip_points: tuple[int, int] = FULL_RANGE
    watch: Callable[[int, list[Array]], None] | None = None  # sees the planes after each stage
    temporal: int = 256
    from_output: bool = False

    def run(self, planes: list[Array], final: bool, recall: Recalling | None = None) -> list[Array]:
        """Runs either the stages on opponent planes or the final ones on colours."""
        pipe = Pipe(list(planes), np.zeros_like(planes[0]), self.weighted, recall=recall)
        for number, stage in enumerate(self.program.stages):
            if stage.final != final or stage.closes_video:
                continue
            if (prepared := self.prepare(number)) is not None:
                stage.run(prepared, pipe)
            if self.watch:
                self.watch(number, pipe.planes)
        return pipe.planes

    def echo(self, planes: list[Array], recall: Recalling) -> list[Array]:
        """Runs the last stage of a program that echoes, on planes that are otherwise finished."""
        pipe = Pipe(list(planes), np.zeros_like(planes[0]), recall=recall)
        self.program.stages[-1].run(self.prepare(len(self.program.stages) - 1), pipe)
        return pipe.planes

    def prepare(self, number: int) -> Any:
        """What that stage's own `prepare` gives for this frame."""
        steering, ladder = self.steering, self.steering.ladder
        setup = Setup(
            planes=self.program.layout,
            level=steering.level,
            luma=steering.luma,
            chroma=steering.chroma,
            scales=self._scales[number],
            nearest_tables=nearest_tables(ladder, number, steering.level),
            lowest_tables=ladder.rungs[0].tables[number],
            tables_at=lambda level: tables_at(ladder, number, level, self.nearest_level),
            clip_points=self.clip_points,
            temporal=self.temporal,
            from_output=self.from_output,
        )
        return self.program.stages[number].prepare(setup)

    @cached_property
    def _scales(self) -> list[Array]:
        ends = np.cumsum([stage.scale_count() for stage in self.program.stages], dtype=int)
        return np.split(scales_at(self.steering), ends)


def can_weigh(program: Program) -> bool:
    """Whether the program forks, and has the tables to join its forks by reliability."""
    rungs = [rung for ladder in program.ladders for rung in ladder.rungs]
    return all(any("prior" in tables for tables in rung.tables) for rung in rungs)
