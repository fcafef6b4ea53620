"""What the host asks of the bench, and what the bench answers. Both cross as pickles."""

from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

STIMULI_FILE = "stimuli.pickle"
RESPONSES_FILE = "responses.pickle"
UNKNOWN = -1  # a sample with X or Z bits
OKAY, SLVERR = 0, 2


class Register(IntEnum):
    ID = 0x00
    BUILD = 0x04
    SIGNATURE = 0x08
    MAX_WIDTH = 0x0C
    SIZE = 0x10
    BYPASS = 0x14
    QUEUE = 0x18
    COMMIT = 0x1C
    FRAMES = 0x20
    ERRORS = 0x24


class Beat(NamedTuple):
    pixel: int
    starts_frame: bool
    ends_line: bool
    width: int = 0
    height: int = 0


class Access(NamedTuple):
    offset: int
    value: int | None = None  # None reads
    strobes: int = 15
    answer: int | None = OKAY  # what must come: a write's response or a read's value. None: any


class Commit(NamedTuple):
    """The arguments of `rcm_driver_commit`, as members of its two structs."""

    settings: dict[str, int]
    controls: dict[str, int]


@dataclass(frozen=True)
class Errand:
    """Work for the processor on the AXI4-Lite port. Errands are done in order."""

    work: Commit | list[Access]
    before_beat: int  # which the source holds back until it is done
    from_beat: int = 0  # it begins once this many beats are in
    from_pixel: int = 0  # and this many pixels are out
    awaits_commit: bool = True  # and the last commit has taken effect


@dataclass(frozen=True)
class Stimulus:
    """Stimuli follow each other in one simulation, with no reset unless they ask for it."""

    beats: list[Beat]
    stalls: tuple[float, float] = (0, 0)  # shares of the clocks that sources and sinks pause for
    sink_awaits_valid: bool = False
    writes: list[tuple[int, int]] = field(default_factory=list)
    writes_from_beat: int = 0  # they are offered once this many beats are in
    errands: list[Errand] = field(default_factory=list)
    ends_in_reset: bool = False  # of one clock, as soon as the last beat is in
    traced: bool = False  # record every stage's output
    pixels_due: int = 0
    histories: list[tuple[int, int]] = field(default_factory=list)  # rows and columns of each
    eager_history: bool = False  # it is read back word by word, not once it is whole
    cut_history: int = 0  # the words that the first one lacks


@dataclass(frozen=True)
class Setup:
    """What holds for a whole simulation."""

    patience: int  # how many clocks may pass with no transfer
    cascades: list[tuple[str, int]]  # for tracing: the path of each, and its number of stages
    driver: Path | None = None  # a shared library
    blob: bytes = b""


@dataclass
class Response:
    beats: list[Beat] = field(default_factory=list)
    clocks_in: list[int] = field(default_factory=list)
    clocks_out: list[int] = field(default_factory=list)
    framing_errors: int = 0
    stages: dict[int, list[int]] = field(default_factory=dict)
    fault: str | None = None  # a hang or a breach of protocol, which ends the simulation
