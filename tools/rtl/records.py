"""What the host asks of the bench, and what the bench answers. Both cross as pickles."""

from dataclasses import dataclass, field
from typing import NamedTuple

STIMULI_FILE = "stimuli.pickle"
RESPONSES_FILE = "responses.pickle"
UNKNOWN = -1  # a sample with X or Z bits


class Beat(NamedTuple):
    pixel: int
    starts_frame: bool
    ends_line: bool
    width: int = 0
    height: int = 0


@dataclass(frozen=True)
class Stimulus:
    """Stimuli follow each other in one simulation, with no reset unless they ask for it."""

    beats: list[Beat]
    stalls: tuple[float, float] = (0, 0)  # shares of the clocks that source and sink pause for
    sink_awaits_valid: bool = False
    writes: list[tuple[int, int]] = field(default_factory=list)
    writes_from_beat: int = 0  # they are offered once this many beats are in
    ends_in_reset: bool = False  # of one clock, as soon as the last beat is in
    traced: bool = False  # record every stage's output


@dataclass
class Response:
    beats: list[Beat] = field(default_factory=list)
    clocks_in: list[int] = field(default_factory=list)
    clocks_out: list[int] = field(default_factory=list)
    framing_errors: int = 0
    stages: dict[int, list[int]] = field(default_factory=dict)
    fault: str | None = None  # a hang or a breach of protocol, which ends the simulation
