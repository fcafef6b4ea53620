"""What the model asks of each kind of stage: the counterpart of `rcm_stage_class`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np

from rcm.model.errors import RcmError
from rcm.model.fixed import OCTAVE, Array, log2

Tables = Mapping[str, Array]

MAX_OFFSET = 16


@dataclass(frozen=True)
class Setup:
    """What one stage gets to ready itself for a frame."""

    planes: int
    level: int
    luma: int  # the level, moved by the strengths
    chroma: int
    scales: Array  # the stage's own, as logarithms
    nearest_tables: Tables  # of the rung nearest to `level`
    lowest_tables: Tables  # of the ladder's first rung
    tables_at: Callable[[int], Tables | None]  # blended for a level; None far below the ladder
    clip_points: tuple[int, int]
    temporal: int = 256  # the strength of filtering across time, in 1/256
    from_output: bool = False  # the history is the previous output

    @property
    def forgiven_level(self) -> int:
        """A temporal strength over 1 forgives more mismatch, as a higher level would."""
        return self.level + max(log2(self.temporal) - 8 * OCTAVE, 0)

    @property
    def final_level(self) -> int:
        """A shift of the mean fades with a low strength, but does not grow with a high one."""
        return min(self.level, self.luma, self.level if self.planes == 1 else self.chroma)


class Recalling(Protocol):
    """What a temporal stage needs of rcm.model.history.Recall."""

    def aligned(self, luma: Array, noise: int) -> tuple[list[Array], Array] | None: ...

    def keep(
        self, planes: list[Array], ages: Array | None, difference: tuple[Array, Array] | None
    ) -> None: ...


@dataclass
class Pipe:
    """A frame's planes on their way through the stages, and what stages leave for later ones."""

    planes: list[Array]
    carry: Array  # activity that gain stages hand on
    weighted: bool = False  # forks are joined by reliability; the float twin alone does this
    turned: dict[int, Array] = field(default_factory=dict)  # the copy of each forked plane
    deviations: dict[tuple[int, bool], Array] = field(default_factory=dict)  # by plane, turned
    recall: Recalling | None = None
    calm: Array | None = None  # bytes: how much noise a temporal stage has taken out
    retained: Array = field(default_factory=lambda: np.zeros(0))  # luma as that stage left them


@dataclass(frozen=True)
class Stage(ABC):
    """A stage's geometry: at most seven fields, each a small integer. Tables come separately."""

    code: ClassVar[int]  # the kind's number in a blob
    since: ClassVar[int] = 1  # the first format version that has it
    wide: ClassVar[bool] = False  # works on 14-bit planes, not 8-bit ones
    for_video: ClassVar[bool] = False  # can stand only in a video program
    opens_video: ClassVar[bool] = False  # is the first stage of one, and only that
    closes_video: ClassVar[bool] = False  # is the last stage of one that no stage opens
    final: ClassVar[bool] = False  # works on R, G and B after the opponent planes are undone

    def table_shapes(self) -> dict[str, tuple[int, ...]]:
        """The uint8 tables that the stage takes, in a blob's order."""
        return {}

    def twin_table_shapes(self) -> dict[str, tuple[int, ...]]:
        """Optional tables that only the float twin reads. They stay out of blobs."""
        return {}

    def scale_count(self) -> int:
        """How many of a rung's scales are this stage's."""
        return 0

    def check(self, planes: int) -> None:  # noqa: B027 (optional)
        """Raises RcmError unless the stage can run in a program of that many planes."""

    def check_tables(self, tables: Tables) -> None:  # noqa: B027 (optional)
        """Raises RcmError if tables of the right shapes still cannot be used."""

    def forked_after(self, forked: int) -> int:
        """The mask of forked planes after the stage. Raises RcmError if it cannot take these."""
        return forked

    @abstractmethod
    def prepare(self, setup: Setup) -> Any:
        """Whatever `run` needs for this frame, or None to skip the stage."""

    @abstractmethod
    def run(self, prepared: Any, pipe: Pipe) -> None:
        """Replaces the planes that it filters: integer ones exactly, floating ones unrounded."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise RcmError(message)


def members(mask: int) -> list[int]:
    """The planes in a bit mask."""
    return [plane for plane in range(mask.bit_length()) if mask >> plane & 1]


def check_offset(dy: int, dx: int) -> None:
    require(
        0 <= dy <= MAX_OFFSET and abs(dx) <= MAX_OFFSET and (dy > 0 or dx > 0),
        f"the offset must point down or right, by at most {MAX_OFFSET}",
    )
