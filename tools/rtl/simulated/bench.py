"""The cocotb bench. It plays stimuli and records; the host judges the pixels."""

import pickle
from functools import reduce
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from rcm.rtl.records import RESPONSES_FILE, STIMULI_FILE, Beat, Response, Setup, Stimulus
from rcm.rtl.simulated.dma import Dma
from rcm.rtl.simulated.ports import Fault, Receiver, Sender, is_high, pauses, read, stream
from rcm.rtl.simulated.processor import Processor

SETTLING_CLOCKS = 8  # an idle core must stay silent for so long
WRITE_PORT = ("wr_valid", "wr_ready", "wr_address", "wr_data", "wr_last")
OFFERS = (
    *("s_axis_tvalid", "s_history_tvalid", "wr_valid"),
    *("s_axi_awvalid", "s_axi_wvalid", "s_axi_arvalid"),
)
LOW_IN_RESET = (
    *("s_axis_tready", "m_axis_tvalid", "s_history_tready", "m_history_tvalid", "wr_ready"),
    *("s_axi_awready", "s_axi_wready", "s_axi_bvalid", "s_axi_arready", "s_axi_rvalid"),
)


class Bench:
    def __init__(self, dut: Any, setup: Setup) -> None:
        self.dut, self.setup = dut, setup
        self.processor = Processor(dut, setup) if hasattr(dut, "s_axi_awvalid") else None
        self.dma = Dma(dut) if hasattr(dut, "s_history_tvalid") else None

    async def reset(self) -> None:
        dut = self.dut
        dut.aresetn.value = 0
        for name in OFFERS:
            if hasattr(dut, name):
                getattr(dut, name).value = 0
        await RisingEdge(dut.aclk)
        for name in LOW_IN_RESET:
            if hasattr(dut, name) and is_high(getattr(dut, name)):
                raise Fault(f"{name} is high during a reset")
        dut.aresetn.value = 1

    def _trace(self, response: Response) -> None:
        first = 0
        for path, count in self.setup.cascades:
            cascade = reduce(getattr, path.split("."), self.dut)
            if read(cascade.step) == 1 and read(cascade.clear) == 0:
                for place in range(count):
                    if read((link := cascade.links[place + 1]).valid) == 1:
                        response.stages.setdefault(first + place, []).append(read(link.samples))
            first += count

    async def play(self, stimulus: Stimulus, response: Response) -> None:
        dut, processor, dma = self.dut, self.processor, self.dma
        beats, (source_stalls, sink_stalls) = stimulus.beats, stimulus.stalls
        writes = [
            (*write, n + 1 == len(stimulus.writes)) for n, write in enumerate(stimulus.writes)
        ]
        sizes = [] if processor else ["width", "height"]
        source = Sender(dut, stream("s_axis") + sizes, pauses(source_stalls, 1))
        writer = None if processor else Sender(dut, WRITE_PORT, pauses(source_stalls, 2))
        sink = Receiver(dut, stream("m_axis"), pauses(sink_stalls, 3), stimulus.sink_awaits_valid)
        if processor:
            processor.begin(stimulus)
        if dma:
            dma.begin(stimulus)
        edge, clock, last_transfer, idle_clocks = RisingEdge(dut.aclk), 0, 0, 0

        while idle_clocks < SETTLING_CLOCKS:
            if writer:
                is_due = source.sent >= stimulus.writes_from_beat and writer.sent < len(writes)
                writer.offer(writes[writer.sent] if is_due else None)
            is_held = source.sent == len(beats) or (processor and processor.holds_back(source.sent))
            source.offer(None if is_held else beats[source.sent])
            sink.offer()
            if dma:
                dma.offer()
            await edge
            clock += 1
            if source.was_taken():
                response.clocks_in.append(last_transfer := clock)
            if word := sink.take():
                response.beats.append(Beat(*word))  # type: ignore[arg-type]
                response.clocks_out.append(last_transfer := clock)
            moves = (
                writer and writer.was_taken(),
                processor and processor.tick(source.sent, len(response.beats)),
                dma and dma.moved(),
            )
            last_transfer = clock if any(moves) else last_transfer
            response.framing_errors += is_high(dut.framing_error)
            if stimulus.traced:
                self._trace(response)

            all_sent = source.sent == len(beats) and not (processor and processor.errands)
            all_sent = all_sent and not (writer and writer.sent < len(writes))
            if all_sent and stimulus.ends_in_reset:
                if dma:
                    dma.reset()
                return await self.reset()
            all_out = len(response.beats) == stimulus.pixels_due and (not dma or dma.is_done)
            idle_clocks = idle_clocks + 1 if all_sent and all_out and not sink.waiting else 0
            if len(response.beats) > stimulus.pixels_due:
                raise Fault(
                    f"the core gives more than the {stimulus.pixels_due} pixels that are due"
                )
            if clock - last_transfer > self.setup.patience:
                raise Fault(
                    f"the core hangs: nothing moved for {self.setup.patience} clocks, with "
                    f"{source.sent} of {len(beats)} pixels in and {len(response.beats)} out"
                )


@cocotb.test()
async def play_stimuli(dut: Any) -> None:
    stimuli, setup = pickle.loads(Path(STIMULI_FILE).read_bytes())
    Clock(dut.aclk, 10, "step", impl="gpi").start(start_high=False)
    bench, responses = Bench(dut, setup), list[Response]()
    for stimulus in stimuli:
        responses.append(response := Response())
        try:
            if len(responses) == 1:
                await bench.reset()
            await bench.play(stimulus, response)
        except Fault as fault:
            response.fault = str(fault)
            break
    Path(RESPONSES_FILE).write_bytes(pickle.dumps(responses))
