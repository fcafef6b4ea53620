"""Golden vectors, and the files in which firmware/ports/runner.c takes and answers them."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rcm.model.fixed import Array
from rcm.model.formats import Format
from rcm.model.frame import Flag, Model
from rcm.model.program import TableSet
from rcm.model.steering import Controls, Source
from rcm.verify.execution import Outputs

RECORD = struct.Struct("<23I")
MAX_FEATURES = 48
REPORT = struct.Struct("<i6I8s" + 2 * f"I{2 * MAX_FEATURES}s")
CALIBRATION_INSTRUCTIONS = 1_000_000
NO_ROOM, OVERRUN, WRONG_LATENCY = 1, 2, 3  # the runner's own; the library's errors are negative


@dataclass(frozen=True, eq=False)
class Blob:
    data: bytes
    table_set: TableSet
    misalignment: int


@dataclass(frozen=True, eq=False)
class Case:
    """One frame. The model's answer is worked out when first needed, and serves every target."""

    name: str
    blob: Blob
    form: Format
    width: int
    frame: Sequence[Array]
    flags: Flag
    controls: Controls
    timed_lines: int = 0

    @property
    def height(self) -> int:
        return len(self.frame[0])

    @property
    def _model(self) -> Model:
        return Model(self.blob.table_set, self.form, self.width, self.flags)

    @cached_property
    def features(self) -> list[Array | None]:
        return self._model.measure(self.frame) if self.controls.source == Source.MEASURED else []

    @cached_property
    def expected(self) -> list[Array]:
        return self._model.denoise(self.frame, replace(self.controls, measured=self.features))


@dataclass(frozen=True)
class Answer:
    status: int
    frame: list[Array]  # empty unless the status is 0
    features: list[Array | None]
    isa: str
    context_bytes: int
    table_ram_bytes: int
    stack_bytes: int
    start_instructions: float
    line_instructions: float


def _lines(frame: Sequence[Array]) -> Iterator[Array]:
    """In the order in which they stream: 4:2:0 chroma goes with every other line."""
    for y, line in enumerate(frame[0]):
        yield line
        yield from (plane[y // 2] for plane in frame[1:] if y % 2 == 0)


def encode(cases: Sequence[Case]) -> bytes:
    records, data = [struct.pack("<I", len(cases))], bytearray()
    start, places = len(records[0]) + len(cases) * RECORD.size, dict[Blob, int]()
    for case in cases:
        if case.blob not in places:
            places[case.blob] = start + len(data)
            data += case.blob.data
        line_bytes = [plane.shape[1] for plane in case.frame] + [0, 0]
        controls = case.controls
        words = [places[case.blob], len(case.blob.data), case.blob.misalignment, start + len(data)]
        words += [*line_bytes[:3], case.timed_lines, case.width, case.height]
        words += [case.form.packing, case.form.bits, case.flags]
        words += [controls.source, controls.iso, controls.shot, controls.read, controls.sigma]
        words += [controls.black, controls.strength, controls.luma, controls.chroma, controls.grain]
        records.append(RECORD.pack(*words))
        data += b"".join(line.tobytes() for line in _lines(case.frame))
    return b"".join(records) + data


def _frame_like(case: Case, pixels: Array) -> list[Array]:
    frame, at = [np.empty(plane.shape, np.uint8) for plane in case.frame], 0
    for line in _lines(frame):
        line[:] = pixels[at : at + len(line)]
        at += len(line)
    return frame


def instructions_a_tick(reports: bytes) -> float:
    """0 on a target whose clock does not count instructions."""
    ticks = int.from_bytes(reports[:4], "little")
    return round(CALIBRATION_INSTRUCTIONS / ticks, 2) if ticks else 0


def decode(cases: Sequence[Case], outputs: Outputs) -> list[Answer]:
    """There are fewer answers than cases if the program died."""
    scale, pixels = instructions_a_tick(outputs.reports), np.frombuffer(outputs.pixels, np.uint8)
    answers = []
    whole_reports = range(4, len(outputs.reports) - REPORT.size + 1, REPORT.size)
    for case, at in zip(cases, whole_reports, strict=False):
        status, written, *sizes, start, lines, isa = REPORT.unpack_from(outputs.reports, at)[:8]
        noise = REPORT.unpack_from(outputs.reports, at)[8:]
        features = [np.frombuffer(noise[n + 1], "<i2") if noise[n] else None for n in (0, 2)]
        frame = [] if status else _frame_like(case, pixels)
        pixels = pixels[written:]
        name = isa.rstrip(b"\0").decode(errors="replace")
        context, table_ram, stack = sizes
        answers.append(
            Answer(
                status,
                frame,
                features,
                name,
                context,
                table_ram,
                stack,
                start * scale,
                lines * scale,
            )
        )
    return answers
