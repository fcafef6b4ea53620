"""Programs as data: stages, and their tables at each level of noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from itertools import pairwise

import numpy as np

from rcm.model.errors import RcmError
from rcm.model.estimator import Estimator, feature_count
from rcm.model.fixed import OCTAVE, Array
from rcm.model.kinds import KINDS, kind_name
from rcm.model.network import Network
from rcm.model.stage import Stage, Tables, require

MAX_STAGES = 64
MAX_RUNGS = 64
MAX_LEVEL = 16 * OCTAVE


class Layout(IntEnum):
    """What a program filters. The value is the number of planes."""

    GRAY = 1
    COLOUR = 3
    BAYER = 4


class Role(IntFlag):
    """What a program is for, besides its layout."""

    PICTURE = 0
    VIDEO = 1  # frames with a history
    CHROMA = 2  # subsampled Cb and Cr, beside a luma guide; the layout is colour


Slot = tuple[Layout, Role]
SLOTS: list[Slot] = [  # every program that a set can have, in a blob's order
    (layout, role | chroma)
    for role in (Role.PICTURE, Role.VIDEO)
    for layout, chroma in [*((each, Role.PICTURE) for each in Layout), (Layout.COLOUR, Role.CHROMA)]
]


def slot_name(layout: Layout, role: Role) -> str:
    name = "chroma" if role & Role.CHROMA else layout.name.lower()
    return f"{name}-video" if role & Role.VIDEO else name


class Noise(IntEnum):
    """The noise that a ladder was trained for."""

    SIGMA = 0  # white, of a known deviation
    CAMERA = 1  # any camera's, as measured
    ISO = 2  # one sensor's, at a known gain


@dataclass(frozen=True, eq=False)
class Rung:
    level: int  # log2 of the noise's deviation on the 0-255 scale, in 1/256 octave
    tables: Sequence[Tables]  # one entry a stage
    scales: Array  # uint8 logarithms for all stages in turn, in 1/16 octave; 128 means 1
    iso: int = 0  # on an ISO ladder


@dataclass(frozen=True, eq=False)
class Ladder:
    noise: Noise
    rungs: Sequence[Rung]  # by ascending level
    steering: Network | None = None  # measured features -> changes to the scales


@dataclass(frozen=True)
class SensorPoint:
    """Raw noise at one ISO: variance = shot * signal + read, as logarithms in 14-bit codes."""

    iso: int
    shot: int
    read: int


@dataclass(frozen=True, eq=False)
class Program:
    layout: Layout
    stages: Sequence[Stage]
    ladders: Sequence[Ladder]
    estimator: Estimator | None = None
    sensor: Sequence[SensorPoint] = ()  # of a Bayer program, by ascending ISO
    role: Role = Role.PICTURE

    @property
    def slot(self) -> Slot:
        return self.layout, self.role

    @property
    def name(self) -> str:
        return slot_name(*self.slot)

    @property
    def wide(self) -> bool:
        return self.layout == Layout.BAYER or any(stage.wide for stage in self.stages)

    @property
    def echoes(self) -> bool:
        """Whether it filters across time in its last stage, and not in its first."""
        return bool(self.stages) and self.stages[-1].closes_video

    @property
    def scale_count(self) -> int:
        return sum(stage.scale_count() for stage in self.stages)

    def ladder(self, noise: Noise) -> Ladder | None:
        return next((ladder for ladder in self.ladders if ladder.noise == noise), None)


@dataclass(frozen=True, eq=False)
class TableSet:
    name: str
    programs: Sequence[Program]

    def program(self, layout: Layout, role: Role = Role.PICTURE) -> Program:
        """Chroma that has no program of its own takes the colour one."""
        by_slot = {program.slot: program for program in self.programs}
        if found := by_slot.get((layout, role)) or by_slot.get((layout, role & ~Role.CHROMA)):
            return found
        raise RcmError(
            f"the tables '{self.name}' have no {slot_name(layout, role & ~Role.CHROMA)} program; "
            "train one, or use the preset fast or best"
            + (", or filter with temporal 0" if role & Role.VIDEO else "")
        )

    @property
    def format_version(self) -> int:
        """The oldest version of the stored formats that can hold the set."""
        return max(_format_version(program) for program in self.programs)


def _format_version(program: Program) -> int:
    networks = [ladder.steering for ladder in program.ladders if ladder.steering]
    is_newer = (
        program.role != Role.PICTURE
        or (program.estimator and program.estimator.voter)
        or any(network.bounds is not None for network in networks)
    )
    return max([2 if is_newer else 1, *(stage.since for stage in program.stages)])


def check(table_set: TableSet) -> None:
    """Raises RcmError, naming the place, unless every engine can run the set."""
    slots = [program.slot for program in table_set.programs]
    require(slots and len(set(slots)) == len(slots), "a set needs one program a layout and role")
    for program in table_set.programs:
        try:
            require(program.slot in SLOTS, "only a colour program can be for chroma")
            _check_stages(program)
            _check_ladders(program)
        except RcmError as error:
            raise RcmError(f"{program.name} program: {error}") from None
    videos = [p for p in table_set.programs if Role.VIDEO in p.role and p.layout != Layout.BAYER]
    require(
        len({program.echoes for program in videos}) <= 1,
        "the gray, colour and chroma video programs must all end in an echo stage, or none",
    )


def _check_stages(program: Program) -> None:
    require(len(program.stages) <= MAX_STAGES, f"more than {MAX_STAGES} stages")
    forked, final, is_video = 0, False, Role.VIDEO in program.role
    require(program.stages or not is_video, "it must begin with a temporal stage")
    for number, stage in enumerate(program.stages):
        try:
            require(
                type(stage) in KINDS.values(),
                f"the kind '{kind_name(stage)}' is unknown; list it in model/kinds.py",
            )
            stage.check(program.layout)
            require(is_video or not stage.for_video, "only a video program can have it")
            if program.echoes:
                is_last = number == len(program.stages) - 1
                require(
                    is_last or not stage.for_video, "an echo is a program's only stage for video"
                )
            else:
                require(not stage.closes_video, "an echo stage must come last")
                require(
                    stage.opens_video == (is_video and number == 0),
                    "a video program has one temporal stage, which comes first",
                )
            require(stage.wide == program.wide, "8-bit and 14-bit stages cannot be mixed")
            require(stage.final or not final, "rgb, bias and tone stages must come last")
            forked = stage.forked_after(forked)
            final = stage.final
        except RcmError as error:
            raise RcmError(f"stage {number}: {error}") from None
    require(not forked, "a fork has no average")


def _ascends(values: Sequence[int]) -> bool:
    return all(low < high for low, high in pairwise(values))


def _check_isos(isos: Sequence[int]) -> None:
    require(_ascends([0, *isos, 1 << 32]), "ISOs must be positive and ascend")


def _check_ladders(program: Program) -> None:
    kinds = [ladder.noise for ladder in program.ladders]
    require(kinds and len(set(kinds)) == len(kinds), "it needs one ladder a kind of noise")
    require(len(program.sensor) <= MAX_RUNGS, f"more than {MAX_RUNGS} sensor points")
    _check_isos([point.iso for point in program.sensor])
    for point in program.sensor:
        require(max(abs(point.shot), abs(point.read)) < 1 << 15, "sensor noise is out of range")
    features = feature_count(program.estimator, program.layout)
    if program.estimator:
        program.estimator.check(program.layout)
    for ladder in program.ladders:
        if ladder.steering:
            ladder.steering.check(features, program.scale_count)
        require(1 <= len(ladder.rungs) <= MAX_RUNGS, f"a ladder needs 1 to {MAX_RUNGS} rungs")
        levels = [rung.level for rung in ladder.rungs]
        require(_ascends([-MAX_LEVEL, *levels, MAX_LEVEL]), "a ladder's levels must ascend")
        if ladder.noise == Noise.ISO:
            _check_isos([rung.iso for rung in ladder.rungs])
        for rung in ladder.rungs:
            _check_rung(program, rung)


def _check_rung(program: Program, rung: Rung) -> None:
    require(len(rung.tables) == len(program.stages), "a rung needs tables for every stage")
    require(
        rung.scales.shape == (program.scale_count,) and rung.scales.dtype == np.uint8,
        f"a rung needs {program.scale_count} scales",
    )
    for number, (stage, tables) in enumerate(zip(program.stages, rung.tables, strict=True)):
        for name, shape in stage.table_shapes().items():
            require(
                name in tables and tables[name].shape == shape and tables[name].dtype == np.uint8,
                f"stage {number}: table '{name}' must be uint8 of shape {shape}",
            )
        try:
            stage.check_tables(tables)
        except RcmError as error:
            raise RcmError(f"stage {number}: {error}") from None
