"""What every kind of stage declares about itself."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from rcm.model.errors import RcmError
from rcm.model.fixed import Array

Tables = Mapping[str, Array]

MAX_OFFSET = 16


@dataclass(frozen=True)
class Stage:
    """A stage's geometry: at most seven fields, each a small integer. Tables come separately."""

    code: ClassVar[int]  # the kind's number in a blob
    wide: ClassVar[bool] = False  # works on 14-bit planes, not 8-bit ones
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

    def check(self, planes: int) -> None:
        """Raises RcmError unless the stage can run in a program of that many planes."""

    def check_tables(self, tables: Tables) -> None:
        """Raises RcmError if tables of the right shapes still cannot be used."""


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
