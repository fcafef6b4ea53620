"""Trains a table set of any preset's shape from the pairs of a ladder."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from rcm.engine import load_tables
from rcm.extras import install_command
from rcm.model.errors import RcmError, UsageError
from rcm.model.program import MAX_RUNGS, Layout, Program, Role, TableSet
from rcm.tables.chroma import chroma_parts
from rcm.training.counting import count_program
from rcm.training.designs import DESIGNS
from rcm.training.ladder_pairs import LadderPairs
from rcm.training.progress import Progress
from rcm.training.video import tuned_video

MAX_DENSE_RUNGS = 4  # of about 240 MiB each, in a blob of at most 1 GiB


@dataclass(frozen=True)
class Trainer:
    preset: str
    seed: int = 0
    dense: bool = False
    effort: float = 1.0  # multiplies the steps of gradient descent
    checkpoints: Path | None = None
    progress: Progress = Progress()  # noqa: RUF009 (it is immutable)

    def __post_init__(self) -> None:
        if self.dense and self.preset != "paper":
            raise UsageError("only the preset paper has dense tables; add --preset paper")
        if self.preset not in DESIGNS and find_spec("jax") is None:
            raise RcmError(
                f"training the preset {self.preset} needs JAX; "
                f"use --preset paper or tiny, or run: {install_command('jax')}"
            )

    def check_rungs(self, count: int) -> None:
        if count > MAX_RUNGS:
            raise UsageError(f"a ladder has at most {MAX_RUNGS} levels; give fewer")
        if self.dense and count > MAX_DENSE_RUNGS:
            raise UsageError(
                f"a blob holds at most {MAX_DENSE_RUNGS} levels of dense tables; "
                "train fewer, or drop --dense"
            )

    def train(self, ladder: LadderPairs, name: str) -> TableSet:
        self.check_rungs(max(map(len, ladder.rungs.values())))
        programs = [self._program(ladder, layout) for layout in ladder.rungs]
        shipped = load_tables(self.preset).table_set
        if not self.dense:  # whose tables are too large to store twice
            programs += [
                tuned_video(
                    each, shipped.program(each.layout, Role.VIDEO), ladder.rungs[each.layout]
                )
                for each in programs
            ]
            programs += chroma_parts(programs)
        # Stabilising makes every sensor's raw noise alike, so the shipped tables serve.
        programs += [each for each in shipped.programs if each.layout == Layout.BAYER]
        return TableSet(name, programs)

    def _program(self, ladder: LadderPairs, layout: Layout) -> Program:
        rungs = ladder.rungs[layout]
        if self.preset in DESIGNS:
            ladders = {ladder.noise: rungs}
            return count_program(self.preset, layout, ladders, self.progress, self.dense)
        from rcm.training.gradient.adapting import adapt

        return adapt(
            self.preset,
            layout,
            ladder.noise,
            rungs,
            self.seed,
            effort=self.effort,
            checkpoint=self.checkpoints,
            progress=self.progress,
        )
