"""Blobs that are damaged, or packed in unusual ways. The library opens just those that the host's
reader does."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rcm.engine import FORMATS
from rcm.model import estimator, votes
from rcm.model.bias import Bias
from rcm.model.errors import RcmError
from rcm.model.estimator import Estimator
from rcm.model.frame import Flag
from rcm.model.gain import Gain
from rcm.model.grouped import Diffuse, Echo
from rcm.model.means import Average, Fork, Plane, Rgb, Triple
from rcm.model.network import Network
from rcm.model.program import (
    MAX_LEVEL,
    Ladder,
    Layout,
    Noise,
    Program,
    Role,
    Rung,
    SensorPoint,
    TableSet,
)
from rcm.model.stage import Stage
from rcm.model.statistics import FEATURES
from rcm.model.steering import Controls, Source
from rcm.model.temporal import Retain, Temporal
from rcm.model.tone import Tone
from rcm.tables import blob
from rcm.tables.payload import NAME_BYTES, write_payload
from rcm.verify.script import (
    GIVEN,
    NULL,
    OPENED_TABLES,
    SPARE_TABLES,
    Blob,
    Case,
    Error,
    Script,
    one_frame,
)
from rcm.verify.vectors import synthetic
from rcm.verify.vectors.calls import GRAY, USUAL, gray_blob, stored
from rcm.verify.vectors.frames import random_frame

ANY_ERROR = range(min(Error), 0)

# Fields lie at their limits, so that a step of one crosses them.
LIMITS: dict[str, synthetic.Shapes] = {
    "8-bit": {
        Layout.GRAY: [Triple(1, 1, 0, 16, -16), Plane(1, 0, 0, 5)],
        Layout.COLOUR: [Fork(6), Triple(2, 0, 8, 0, 1), Average(6), Plane(4, 1, 0, 1), Rgb(0, 0)],
    },
    "14-bit": {
        Layout.GRAY: [Gain(1, 0, 2, 3, 1, 1, 1), Tone()],
        Layout.COLOUR: [Gain(0, 16, 1, 0, 7, 7, 0)],
        Layout.BAYER: [Gain(16, -16, 1, 1, 15, 15, 1)],
    },
    "video": {
        Layout.GRAY: [Temporal(14), Bias(1)],
        Layout.COLOUR: [Temporal(8), Retain()],
    },
    "echoes": {
        Layout.GRAY: [Diffuse(1, 16, 0), Echo()],
        Layout.COLOUR: [Diffuse(6, 0, 1), Echo()],
    },
}


def _small_video_program(program: Program) -> Program:
    """With the rest that format 2 adds: votes and bounds for gray, the chroma role for colour."""
    if program.layout == Layout.COLOUR:
        return replace(program, role=program.role | Role.CHROMA)
    rng, features = np.random.default_rng(0), estimator.FEATURES[program.layout]

    def network(inputs: int, outputs: int) -> Network:
        return synthetic.random_network(rng, [inputs, 1, outputs], np.zeros(outputs), wild=False)

    bounds = np.full((2, program.scale_count), 128, np.uint8)
    steering = replace(network(features, program.scale_count), bounds=bounds)
    voter = network(votes.TRAITS[program.layout], votes.VOTE_SIZE)
    return replace(
        program,
        ladders=[replace(program.ladders[0], steering=steering)],
        estimator=Estimator(network(votes.TALLY_SIZE, features), voter),
    )


def _small_program(layout: Layout, stages: Sequence[Stage]) -> Program:
    rng, count = np.random.default_rng(layout), sum(stage.scale_count() for stage in stages)
    tables = [synthetic.random_tables(rng, stage, regular=True) for stage in stages]
    rung = Rung(MAX_LEVEL - 1, tables, np.full(count, 128, np.uint8), 2)
    if role := synthetic.role_of(stages):
        return _small_video_program(
            Program(layout, stages, [Ladder(Noise.SIGMA, [rung])], role=role)
        )
    if layout != Layout.GRAY:
        sensor = [SensorPoint(1, 0, 0), SensorPoint(2, 0, 0)] * (layout == Layout.BAYER)
        return Program(layout, stages, [Ladder(Noise.SIGMA, [rung])], None, sensor)
    rungs = [replace(rung, level=1 - MAX_LEVEL, iso=1), rung]
    network = synthetic.random_network(rng, [FEATURES[layout], 1, 2], np.zeros(2), wild=False)
    network = replace(network, layers=[replace(each, shift=15) for each in network.layers])
    return Program(layout, stages, [Ladder(Noise.ISO, rungs)], Estimator(network))


def _resealed(data: bytes) -> bytes:
    body = data[: -blob.CHECKSUM_BYTES]
    return body + zlib.crc32(body).to_bytes(blob.CHECKSUM_BYTES, "little")


def _changed(data: bytes, at: int, value: int) -> bytes:
    return data[:at] + bytes([value % 256]) + data[at + 1 :]


def _verdict(data: bytes) -> int | range:
    try:
        blob.decode(data)
    except RcmError:
        return ANY_ERROR
    return 0


def _open(script: Script, data: bytes, returns: int | range, detail: str, ram: int = NULL) -> None:
    script.step(
        "TABLES_OPEN",
        SPARE_TABLES,
        script.buffer_of(data),
        len(data),
        ram,
        returns=returns,
        detail=detail,
    )


def _envelope(script: Script) -> None:
    good = script.blob.data
    too_short = _resealed(blob.HEADER.pack(blob.MAGIC, 1, 0, blob.HEADER.size, 0, 0))
    variants: list[tuple[str, bytes, int]] = [
        *((f"with byte {n} changed", _changed(good, n, 0), Error.NOT_BLOB) for n in range(4)),
        *((f"of {n} bytes", good[:n], Error.TRUNCATED) for n in (0, 3, 19, 20, len(good) - 1)),
        ("of a later format", _changed(good, 4, blob.FORMAT_VERSION + 1), Error.VERSION),
        ("of format 0", _resealed(_changed(good, 4, 0)), Error.MALFORMED),
        ("of method 2", _resealed(_changed(good, 6, 2)), Error.MALFORMED),
        ("of a wrong size", _resealed(_changed(good, 12, good[12] - 1)), Error.MALFORMED),
        ("stored, with a filter", _resealed(_changed(good, 16, 1)), Error.MALFORMED),
        ("that is all header", too_short, Error.CHECKSUM),
        ("with a wrong checksum", _changed(good, 21, 0), Error.CHECKSUM),
        ("with bytes after it", good + bytes(3), 0),
    ]
    for detail, data, error in variants:
        _open(script, data, error, f"on a blob {detail}")
        script.step("TABLES_RAM", script.buffer_of(data), len(data), GIVEN, returns=error)
        script.release()
    pointer = script.buffer_of(good)
    script.step("TABLES_RAM", NULL, len(good), GIVEN, returns=Error.ARGUMENT)
    script.step("TABLES_RAM", pointer, len(good), NULL, returns=Error.ARGUMENT)
    script.step("TABLES_OPEN", NULL, pointer, len(good), NULL, returns=Error.ARGUMENT)
    script.step("TABLES_OPEN", SPARE_TABLES, NULL, len(good), NULL, returns=Error.ARGUMENT)


def _need_every_part(script: Script) -> None:
    """A build does not check what it never reads, so one that lacks a part stops here."""
    if Role.VIDEO in script.blob.table_set.programs[0].role:
        script.context(GRAY, 2, Flag.TEMPORAL | Flag.MEASURE)
    else:
        context = script.context(GRAY, 2, Flag.NEAREST_LEVEL | Flag.MEASURE)
        context.set_controls(Controls(source=Source.ISO))
        context.step("START", GIVEN)
    script.release()
    script.step("SET_CONFIG", 2, FORMATS["SRGGB8"].packing, 8, 0)
    has_bayer = any(program.layout == Layout.BAYER for program in script.blob.table_set.programs)
    script.step("QUERY", OPENED_TABLES, GIVEN, GIVEN, returns=0 if has_bayer else Error.NO_PROGRAM)


def _payload_changes(script: Script) -> None:
    """Every byte of the structure, and the ends of every table, goes one up and one down."""
    _need_every_part(script)
    payload, spans = write_payload(script.blob.table_set)
    inside = {n for span in spans for n in range(span.offset + 1, span.offset + span.size - 1)}
    variants = {
        f"with byte {at} of its payload made {value % 256}": _changed(payload, at, value)
        for at in sorted(set(range(NAME_BYTES, len(payload))) - inside)
        for value in (payload[at] - 1, payload[at] + 1)
    }
    for at in set(range(NAME_BYTES, len(payload) - 1)) - inside:
        if payload[at] == 255:
            carried = _changed(_changed(payload, at, 0), at + 1, payload[at + 1] + 1)
            variants[f"with the word at {at} of its payload made one more"] = carried
    variants["whose payload lacks a byte"] = payload[:-1]
    variants["of no programs"] = payload[:NAME_BYTES] + bytes(12)
    for detail, changed in variants.items():
        data = blob.seal(changed, blob.STORED, len(changed))
        # Such a change is to the offset of no tables, which only the library looks at.
        if (verdict := _verdict(data)) != 0 or write_payload(blob.decode(data))[0] != payload:
            _open(script, data, verdict, f"on a blob {detail}")
            script.release()


def _deflated(table_set: TableSet, level: int, strategy: int, filters: bytes = b"") -> bytes:
    """In two blocks, or more."""
    payload, _ = write_payload(table_set)
    packer = zlib.compressobj(level, zlib.DEFLATED, -zlib.MAX_WBITS, 9, strategy)
    body = packer.compress(payload[:99]) + packer.flush(zlib.Z_SYNC_FLUSH)
    body += packer.compress(payload[99:] + filters) + packer.flush()
    return blob.seal(body, blob.DEFLATED, len(payload), len(filters) // blob.FILTER.size)


def _compression_changes(level: int, strategy: int, script: Script) -> None:
    _need_every_part(script)
    table_set = script.blob.table_set
    good = _deflated(table_set, level, strategy)
    size, body = blob.read_header(good).payload_bytes, good[blob.HEADER.size : -blob.CHECKSUM_BYTES]
    script.step("TABLES_RAM", script.buffer_of(good), len(good), GIVEN)
    for ram in (NULL, script.buffer_as_asked(fewer=1)):
        _open(script, good, Error.MEMORY, "with too little RAM", ram)
    script.release()
    variants = {
        f"with byte {at} changed": _resealed(_changed(good, at, good[at] ^ 1 << at % 8))
        for at in range(blob.HEADER.size, min(len(good) - blob.CHECKSUM_BYTES, 200))
    }
    variants["that ends early"] = blob.seal(body[:-1], blob.DEFLATED, size)
    variants |= {f"of {n} bytes": blob.seal(body, blob.DEFLATED, n) for n in (size - 1, size + 1)}
    for skip, length in ((size, 0), (size + 1, 0), (size - 1, 1), (size - 1, 2), (1, 2**32 - 1)):
        filters = struct.pack("<IIHH", skip, length, 0, 0)
        variants[f"that filters {length} bytes at {skip}"] = _deflated(
            table_set, level, strategy, filters
        )
    for detail, data in variants.items():
        script.step("TABLES_RAM", pointer := script.buffer_of(data), len(data), GIVEN)
        opening = (SPARE_TABLES, pointer, len(data), script.buffer_as_asked())
        script.step("TABLES_OPEN", *opening, returns=_verdict(data), detail=f"on a blob {detail}")
        script.release()


def cases() -> Iterator[Case]:
    yield Case("blobs with a damaged envelope", gray_blob(), _envelope)
    for name, shapes in LIMITS.items():
        small = stored(TableSet(name, [_small_program(*each) for each in shapes.items()]))
        yield Case(f"damaged blobs of {name} stages", small, _payload_changes)
    whole, frame = synthetic.table_set("triples"), random_frame(GRAY, 64, 32, extreme=False)
    few = stored(TableSet("few", [_small_program(Layout.GRAY, [Triple(1, 8, 0, 0, 1)])]))
    for name, level, strategy in (
        ("stored", 0, zlib.Z_DEFAULT_STRATEGY),
        ("fixed", 9, zlib.Z_FIXED),
        ("dynamic", 9, zlib.Z_DEFAULT_STRATEGY),
    ):
        yield Case(
            f"damaged {name} DEFLATE blocks", few, partial(_compression_changes, level, strategy)
        )
        packed = Blob(_deflated(whole, level, strategy), whole, 1)
        yield one_frame(
            f"{name} DEFLATE blocks", packed, GRAY, 64, frame, Flag.NEAREST_LEVEL, USUAL
        )
