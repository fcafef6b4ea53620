"""The cocotb bench. It runs inside the simulator, plays stimuli and records; the host judges."""

import pickle
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from rcm.rtl.records import RESPONSES_FILE, STIMULI_FILE, UNKNOWN, Beat, Response, Stimulus

SETTLING_CLOCKS = 8  # an idle core must stay silent for so long


class Fault(Exception):
    pass


def _read(signal: Any) -> int:
    try:
        return int(str(signal.value), 2)
    except ValueError:
        return UNKNOWN


def _is_high(signal: Any) -> bool:
    if (value := _read(signal)) == UNKNOWN:
        raise Fault(f"{signal._name} is neither 0 nor 1")
    return value == 1


def _pauses(share: float, seed: int) -> Iterator[bool]:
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

    def __init__(self, dut: Any, port: tuple[str, ...], pauses: Iterator[bool]) -> None:
        valid, self.ready, *payload = (getattr(dut, name) for name in port)
        self.valid, self.payload = Input(valid), [Input(signal) for signal in payload]
        self.pauses = pauses
        self.sent = 0
        self.offering = False

    def offer(self, word: tuple[int, ...] | None) -> None:
        if self.offering:
            return
        self.offering = word is not None and not next(self.pauses)
        self.valid.drive(self.offering)
        if word is not None and self.offering:
            for signal, value in zip(self.payload, word, strict=True):
                signal.drive(value)

    def was_taken(self) -> bool:
        taken = self.offering and _is_high(self.ready)
        if taken:
            self.sent, self.offering = self.sent + 1, False
        return taken


class Receiver:
    def __init__(self, dut: Any, pauses: Iterator[bool], awaits_valid: bool) -> None:
        self.valid, self.ready = dut.m_axis_tvalid, Input(dut.m_axis_tready)
        self.payload = dut.m_axis_tdata, dut.m_axis_tuser, dut.m_axis_tlast
        self.pauses, self.awaits_valid = pauses, awaits_valid
        self.accepting = False
        self.waiting: Beat | None = None

    def offer(self) -> None:
        self.accepting = not next(self.pauses) and (bool(self.waiting) or not self.awaits_valid)
        self.ready.drive(self.accepting)

    def take(self) -> Beat | None:
        data, user, last = self.payload
        beat = Beat(_read(data), _is_high(user), _is_high(last)) if _is_high(self.valid) else None
        if self.waiting and beat != self.waiting:
            raise Fault("the output changed while it waited for m_axis_tready")
        self.waiting = None if self.accepting else beat
        return beat if self.accepting else None


VIDEO_PORT = (
    *("s_axis_tvalid", "s_axis_tready"),
    *("s_axis_tdata", "s_axis_tuser", "s_axis_tlast", "width", "height"),
)
WRITE_PORT = ("wr_valid", "wr_ready", "wr_address", "wr_data", "wr_last")


async def _reset(dut: Any) -> None:
    dut.aresetn.value = dut.s_axis_tvalid.value = dut.wr_valid.value = 0
    await RisingEdge(dut.aclk)
    dut.aresetn.value = 1


def _trace(cascade: Any, response: Response) -> None:
    if _read(cascade.step) == 1 and _read(cascade.clear) == 0:
        for number in range(len(cascade.valid) - 1):
            if _read(cascade.valid[number + 1]) == 1:
                response.stages.setdefault(number, []).append(_read(cascade.samples[number + 1]))


async def _play(dut: Any, stimulus: Stimulus, response: Response, patience: int) -> None:
    beats, (source_stalls, sink_stalls) = stimulus.beats, stimulus.stalls
    writes = [(*write, n + 1 == len(stimulus.writes)) for n, write in enumerate(stimulus.writes)]
    source = Sender(dut, VIDEO_PORT, _pauses(source_stalls, 1))
    writer = Sender(dut, WRITE_PORT, _pauses(source_stalls, 2))
    sink = Receiver(dut, _pauses(sink_stalls, 3), stimulus.sink_awaits_valid)
    edge, clock, last_transfer, idle_clocks = RisingEdge(dut.aclk), 0, 0, 0
    # Padding can make a whole frame of one beat.
    most_beats = sum(beat.width * beat.height for beat in beats if beat.starts_frame)

    while idle_clocks < SETTLING_CLOCKS:
        writes_due = source.sent >= stimulus.writes_from_beat and writer.sent < len(writes)
        writer.offer(writes[writer.sent] if writes_due else None)
        source.offer(beats[source.sent] if source.sent < len(beats) else None)
        sink.offer()
        await edge
        clock += 1
        if writer.was_taken():
            last_transfer = clock
        if source.was_taken():
            response.clocks_in.append(last_transfer := clock)
        if beat := sink.take():
            response.beats.append(beat)
            response.clocks_out.append(last_transfer := clock)
        response.framing_errors += _is_high(dut.framing_error)
        if stimulus.traced:
            _trace(dut.core.cascade, response)

        all_sent = (source.sent, writer.sent) == (len(beats), len(writes))
        if all_sent and stimulus.ends_in_reset:
            return await _reset(dut)
        idle = all_sent and not beat and not sink.waiting and _is_high(writer.ready)
        idle_clocks = idle_clocks + 1 if idle else 0
        if len(response.beats) > most_beats:
            raise Fault(f"the core gives more than the {most_beats} pixels that it was sent")
        if clock - last_transfer > patience:
            raise Fault(
                f"the core hangs: nothing moved for {patience} clocks, with {source.sent} of "
                f"{len(beats)} pixels in and {len(response.beats)} out"
            )


@cocotb.test()
async def play_stimuli(dut: Any) -> None:
    stimuli, patience = pickle.loads(Path(STIMULI_FILE).read_bytes())
    Clock(dut.aclk, 10, "step", impl="gpi").start(start_high=False)
    await _reset(dut)
    responses = []
    for stimulus in stimuli:
        responses.append(response := Response())
        try:
            await _play(dut, stimulus, response, patience)
        except Fault as fault:
            response.fault = str(fault)
            break
    Path(RESPONSES_FILE).write_bytes(pickle.dumps(responses))
