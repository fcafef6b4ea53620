"""A DMA engine that stores each frame's history, and gives it back with the next frame."""

import random
from collections import deque
from collections.abc import Iterator
from typing import Any

from rcm.rtl.records import UNKNOWN, Stimulus
from rcm.rtl.simulated.ports import Fault, Receiver, Sender, pauses, stream

Word = tuple[int, bool, bool]


class Dma:
    """Where there is no history of a frame's size it gives random words, which must not count."""

    def __init__(self, dut: Any) -> None:
        self.dut, self.rng = dut, random.Random(4)
        self.last: tuple[tuple[int, int], list[int]] | None = None
        self.strays = 0

    def begin(self, stimulus: Stimulus) -> None:
        self.reader = Sender(self.dut, stream("s_history"), pauses(stimulus.stalls[0] / 2, 5))
        self.writer = Receiver(self.dut, stream("m_history"), pauses(stimulus.stalls[1] / 2, 6))
        self.unwritten = deque((shape, list[int]()) for shape in stimulus.histories)
        self.words = self._read(stimulus, [self.last, *self.unwritten])
        self.word: Word | None = None
        self.has_words = True

    def reset(self) -> None:
        """The engine knows nothing of it, and finishes the frame that it was reading."""
        self.strays = 3

    def _read(self, stimulus: Stimulus, frames: list[Any]) -> Iterator[Word | None]:
        """None while the next word is not in memory yet."""
        bits = len(self.dut.s_history_tdata)
        strays, self.strays = self.strays, 0
        yield from [(self.rng.getrandbits(bits), False, False)] * strays
        for number, (rows, columns) in enumerate(stimulus.histories):
            size, before = rows * columns, frames[number]
            follows = before and before[0] == (rows, columns)
            stored = before[1] if follows else [self.rng.getrandbits(bits) for _ in range(size)]
            for place in range(size - stimulus.cut_history * (number == 0)):
                while len(stored) <= (place if stimulus.eager_history else size - 1):
                    yield None
                yield stored[place], place == 0, (place + 1) % columns == 0

    def offer(self) -> None:
        if self.word is None and self.has_words:
            try:
                self.word = next(self.words)
            except StopIteration:
                self.has_words = False
        self.reader.offer(self.word)
        self.writer.offer()

    def moved(self) -> bool:
        if was_read := self.reader.was_taken():
            self.word = None
        if written := self.writer.take():
            self._store(*written)
        return was_read or bool(written)

    def _store(self, word: int, starts_frame: int, ends_line: int) -> None:
        if not self.unwritten:
            raise Fault("the core writes more history than it was sent pixels")
        (rows, columns), stored = self.unwritten[0]
        if (starts_frame, ends_line) != (not stored, (len(stored) + 1) % columns == 0):
            raise Fault(f"word {len(stored)} of the history is wrongly marked")
        if word == UNKNOWN:
            raise Fault(f"word {len(stored)} of the history is an unknown value")
        stored.append(word)
        if len(stored) == rows * columns:
            self.last = self.unwritten.popleft()

    @property
    def is_done(self) -> bool:
        return not (self.has_words or self.unwritten)
