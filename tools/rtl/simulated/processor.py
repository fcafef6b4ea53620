"""A processor on the AXI4-Lite port, which runs the C driver."""

from collections import deque
from collections.abc import Generator, Iterator
from typing import Any

from rcm.model.errors import RcmError
from rcm.rtl.driver import Driver
from rcm.rtl.records import Access, Commit, Errand, Register, Setup, Stimulus
from rcm.rtl.simulated.ports import Fault, Receiver, Sender, pauses

Work = Generator[None, None, int]  # it yields for each clock


def _channel(name: str, *payload: str) -> list[str]:
    return [f"s_axi_{name}{each}" for each in ("valid", "ready", *payload)]


class Processor:
    """Address and data pause apart, so that either may come first."""

    def __init__(self, dut: Any, setup: Setup) -> None:
        self.dut, self.setup = dut, setup
        self.driver: Driver | None = None

    def begin(self, stimulus: Stimulus) -> None:
        dut, share = self.dut, stimulus.stalls[0] / 2
        self.addresses = Sender(dut, _channel("aw", "addr"), pauses(share, 7))
        self.data = Sender(dut, _channel("w", "data", "strb"), pauses(share, 8))
        self.responses = Receiver(dut, _channel("b", "resp"), pauses(share, 9))
        self.questions = Sender(dut, _channel("ar", "addr"), pauses(share, 10))
        self.answers = Receiver(dut, _channel("r", "data", "resp"), pauses(share, 11))
        self.errands = deque(stimulus.errands)
        self.work: Iterator[None] | None = None
        self.writes = 0

    def holds_back(self, beat: int) -> bool:
        return any(beat >= errand.before_beat for errand in self.errands)

    def tick(self, beats_in: int, pixels_out: int) -> bool:
        """Call it after each clock's edge. True if a write was answered."""
        if self.work is None and self.errands:
            errand = self.errands[0]
            if beats_in >= errand.from_beat and pixels_out >= errand.from_pixel:
                self.work = self._run(errand)
        writes = self.writes
        if self.work and next(self.work, "done"):
            self.work = None
            self.errands.popleft()
        return self.writes > writes

    def _run(self, errand: Errand) -> Iterator[None]:
        while errand.awaits_commit and (yield from self._access(Access(Register.COMMIT))):
            pass
        work = errand.work
        if isinstance(work, Commit):
            registers = {}
            for offset in Register:
                registers[int(offset)] = yield from self._access(Access(offset))
            work = self._drive(work, registers)
        for access in work:
            answer = yield from self._access(access)
            if access.answer not in (None, answer):
                verb = "a read of" if access.value is None else "a write to"
                raise Fault(f"{verb} {access.offset:#04x} gives {answer}, not {access.answer}")

    def _drive(self, commit: Commit, registers: dict[int, int]) -> list[Access]:
        assert self.setup.driver
        try:
            self.driver = self.driver or Driver(self.setup.driver, self.setup.blob, registers)
            return self.driver.commit(commit, registers)
        except RcmError as error:
            raise Fault(str(error)) from None

    def _access(self, access: Access) -> Work:
        if access.value is None:
            requests, receiver = [(self.questions, [access.offset])], self.answers
        else:
            requests = [(self.addresses, [access.offset])]
            requests.append((self.data, [access.value, access.strobes]))
            receiver = self.responses
        while True:
            for sender, word in requests:
                sender.offer(word)
            receiver.offer()
            yield
            if (answer := receiver.take()) and requests:
                raise Fault("the AXI4-Lite port answers before it has taken the request")
            taken = [sender for sender, _ in requests if sender.was_taken()]
            for sender in taken:
                sender.offer(None)
            requests = [request for request in requests if request[0] not in taken]
            if answer:
                self.writes += access.value is not None
                return answer[0]
