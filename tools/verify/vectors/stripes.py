"""The call of rcm_stripes.h: each layout of samples, its extremes, and what it refuses."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from functools import partial

import numpy as np

from rcm.model import stripes
from rcm.model.fixed import Array
from rcm.model.stripes import LARGEST_LEARNED, LARGEST_SIZE, SEGMENT, StripeControls
from rcm.verify.expectations import Exactly
from rcm.verify.script import GIVEN, NULL, Case, Error, Script
from rcm.verify.vectors.calls import gray_blob

HEIGHT, FRAMES = 18, 2


@dataclass(frozen=True)
class Members:
    """Of `rcm_stripes`, in its order. A pointer is GIVEN until it has a buffer."""

    width: int = 83
    bytes: int = 1
    step: int = 1
    low_bits: int = 0
    mosaic: int = 0
    lowest: int = 0
    highest: int = 255
    scratch: int = GIVEN
    learned: int = GIVEN
    columns: int = NULL
    row: int = 700
    column: int = 900
    gain: int = 256


DEEP = Members(bytes=2, step=2, highest=65535, row=200_000, column=150_000)
LAYOUTS = {
    "gray": Members(),
    "rows alone": Members(width=48, learned=NULL, column=0),
    "calibrated columns alone": Members(
        scratch=NULL, learned=NULL, columns=GIVEN, row=0, column=0, gain=333
    ),
    "learned columns held": Members(width=20, column=0),
    "limited YUYV chroma": Members(width=37, step=4, lowest=16, highest=240),
    "a mosaic": replace(DEEP, mosaic=1, highest=4000, columns=GIVEN, row=9000, column=7000),
    "P010 chroma": replace(DEEP, width=35, step=4, low_bits=6, highest=1023, row=2500, column=3000),
    "one sample": Members(width=1, mosaic=1),
}
EXTREMES = {
    "the least sizes": replace(DEEP, columns=GIVEN, row=1, column=1, gain=65535),
    "the largest sizes": replace(
        DEEP, mosaic=1, columns=GIVEN, row=LARGEST_SIZE, column=LARGEST_SIZE, gain=65535
    ),
}


def _striped_scene(members: Members, rng: np.random.Generator) -> Array:
    """With a horizon, a post, texture on the right, and a patch that is clipped."""
    y, x = np.ogrid[:HEIGHT, : members.width]
    scene = 20 + 70 * (y > 10) + 50 * (x % 40 > 33) + 250 * ((x < 30) & (y // 3 == 2))
    scene = scene + rng.normal(0, 4 + 20 * (x > 60), scene.shape) + rng.normal(0, 3, y.shape)
    scene += np.random.default_rng(0).normal(0, 3, x.shape)
    top = (1 << 8 * members.bytes - members.low_bits) - 1
    return np.clip(scene * members.highest / 255, 0, top).astype(np.int32)


def _extreme_scene(members: Members, rng: np.random.Generator) -> Array:
    whole_lines = rng.choice([1, 20_000, 65534], (HEIGHT, 1))
    specks = rng.choice([0, 1, 65534, 65535], (HEIGHT, members.width))
    return np.where(np.arange(members.width) < 3 * SEGMENT, whole_lines, specks)


def _in_memory(plane: Array, members: Members) -> bytes:
    """The bytes between samples are another component's. Each line ends with its last sample."""
    memory = np.full((*plane.shape, members.step), 0xA5, np.uint8)
    samples = (plane << members.low_bits).astype(f"<u{members.bytes}")
    memory[..., : members.bytes] = samples[..., None].view(np.uint8)
    lines = memory.reshape(len(plane), -1)
    return lines[:, : lines.shape[1] - members.step + members.bytes].tobytes()


def _frames(members: Members, extreme: bool, script: Script) -> None:
    rng, width = np.random.default_rng(members.row), members.width
    columns = learned = None
    if members.scratch:
        members = replace(members, scratch=script.buffer(16 + 16 * (width // SEGMENT), 4))
    if members.columns:
        limit = 32768 if extreme else 1000
        columns = rng.integers(-limit, limit, width).astype("<i2")
        members = replace(members, columns=script.buffer_of(columns.tobytes(), 2))
    if members.learned:
        learned = stripes.nothing_learned(width)
        learned[0] = rng.integers(-1, 2, width) * (LARGEST_LEARNED if extreme else 99_999)
        members = replace(members, learned=script.buffer_of(learned.astype("<i4").tobytes(), 4))
    clipping = StripeControls(members.lowest, members.highest, bool(members.mosaic))
    controls = replace(
        clipping, row=members.row, column=members.column, columns=columns, gain=members.gain
    )
    script.step("SET_STRIPES", *astuple(members))
    for number in range(FRAMES):
        plane = (_extreme_scene if extreme else _striped_scene)(members, rng)
        given = _in_memory(plane, members)
        frame = script.buffer_of(given)
        for y in range(HEIGHT):
            script.step("DESTRIPE", GIVEN, frame + y * len(given) // HEIGHT, y)
        result = _in_memory(stripes.destripe(plane, controls, learned), members)
        script.step("SEND", frame, len(result), 1, sends=Exactly(f"frame {number}", result))
    if learned is not None:
        offsets = Exactly("the learned offsets", learned[0].astype("<i4").tobytes())
        script.step("SEND", members.learned, 4 * width, 4, sends=offsets)


def _refusals(script: Script) -> None:
    contents = bytes(range(1, 17))
    line, memory = script.buffer_of(contents), script.buffer_of(bytes(64), 4)
    good = Members(width=4, scratch=memory, learned=memory + 16, columns=script.buffer(8, 2))
    faults: list[dict[str, int]] = [
        {"width": 0},
        {"width": 65537},
        {"bytes": 0},
        {"bytes": 3, "step": 3},
        {"bytes": 2},
        {"low_bits": 1, "highest": 127},
        {"bytes": 2, "step": 2, "low_bits": 9, "highest": 127},
        {"bytes": 2, "step": 2, "low_bits": 6, "highest": 1024},
        {"highest": 256},
        {"lowest": 9, "highest": 8},
        {"mosaic": 2},
        {"scratch": NULL},
        {"learned": NULL},
        {"row": LARGEST_SIZE + 1},
        {"column": LARGEST_SIZE + 1},
    ]
    for fault in faults:
        script.step("SET_STRIPES", *astuple(replace(good, **fault)))
        script.step("DESTRIPE", GIVEN, line, 0, returns=Error.ARGUMENT, detail=f"with {fault}")
    script.step("SET_STRIPES", *astuple(good))
    script.step("DESTRIPE", NULL, line, 0, returns=Error.ARGUMENT)
    script.step("DESTRIPE", GIVEN, NULL, 0, returns=Error.ARGUMENT)
    script.step("SEND", line, len(contents), 1, sends=Exactly("a refused line", contents))


def cases() -> Iterator[Case]:
    for name, members in (LAYOUTS | EXTREMES).items():
        yield Case(f"stripes, {name}", gray_blob(), partial(_frames, members, name in EXTREMES))
    yield Case("stripes that are refused", gray_blob(), _refusals)
