"""The two ends of a valid/ready port. Each offers before a clock's edge, and looks after it."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

from rcm.rtl.records import UNKNOWN


class Fault(Exception):
    pass


def read(signal: Any) -> int:
    try:
        return int(str(signal.value), 2)
    except ValueError:
        return UNKNOWN


def is_high(signal: Any) -> bool:
    if (value := read(signal)) == UNKNOWN:
        raise Fault(f"{signal._name} is neither 0 nor 1")
    return value == 1


def pauses(share: float, seed: int) -> Iterator[bool]:
    """Mostly single clocks, with bursts that fill or empty the core's queues."""
    rng = random.Random(seed)
    while True:
        yield from [rng.random() < share] * rng.choice((1, 1, 1, 1, 2, 9))


class Input:
    """Writes only changes, since writes take most of the bench's time."""

    def __init__(self, signal: Any) -> None:
        self.signal = signal
        self.value: int | None = None

    def drive(self, value: int) -> None:
        if value != self.value:
            self.signal.value = self.value = value


class Sender:
    """Offers words on a valid/ready port, and holds each until it is taken."""

    def __init__(self, dut: Any, port: Sequence[str], pauses: Iterator[bool]) -> None:
        valid, self.ready, *payload = (getattr(dut, name) for name in port)
        self.valid, self.payload = Input(valid), [Input(signal) for signal in payload]
        self.pauses = pauses
        self.sent = 0
        self.offering = False

    def offer(self, word: Sequence[int] | None) -> None:
        if self.offering:
            return
        self.offering = word is not None and not next(self.pauses)
        self.valid.drive(self.offering)
        if word is not None and self.offering:
            for signal, value in zip(self.payload, word, strict=False):
                signal.drive(value)

    def was_taken(self) -> bool:
        taken = self.offering and is_high(self.ready)
        if taken:
            self.sent, self.offering = self.sent + 1, False
        return taken


class Receiver:
    def __init__(
        self, dut: Any, port: Sequence[str], pauses: Iterator[bool], awaits_valid: bool = False
    ) -> None:
        self.valid, ready, *self.payload = (getattr(dut, name) for name in port)
        self.ready = Input(ready)
        self.pauses, self.awaits_valid = pauses, awaits_valid
        self.accepting = False
        self.waiting: list[int] | None = None

    def offer(self) -> None:
        self.accepting = not next(self.pauses) and (bool(self.waiting) or not self.awaits_valid)
        self.ready.drive(self.accepting)

    def take(self) -> list[int] | None:
        word = [read(signal) for signal in self.payload] if is_high(self.valid) else None
        if self.waiting and word != self.waiting:
            raise Fault(f"the output changed while it waited for {self.ready.signal._name}")
        self.waiting = None if self.accepting else word
        return word if self.accepting else None


def stream(prefix: str) -> list[str]:
    return [f"{prefix}_t{name}" for name in ("valid", "ready", "data", "user", "last")]
