"""One build of the core: which programs it can run, and the model that it must equal."""

from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rcm.engine import Settings
from rcm.firmware import FOLDER
from rcm.model.bias import Bias
from rcm.model.errors import RcmError, UsageError
from rcm.model.formats import Format, Packing
from rcm.model.frame import WORKING_BITS, Flag, Model, layouts
from rcm.model.gain import Gain
from rcm.model.kinds import kind_name
from rcm.model.means import Triple
from rcm.model.program import MAX_STAGES, Layout, Program, TableSet
from rcm.model.stage import Stage
from rcm.model.steering import Controls, Source
from rcm.model.temporal import Retain, Temporal
from rcm.model.tone import Tone

HDL_FOLDER = FOLDER / "hdl"
MAX_TABLE_ENTRIES = 1 << 16  # what the write port can address
MAX_BAYER_BITS = 12  # deeper samples would not pass unchanged at strength 0
KINDS = (Triple, Gain, Bias, Tone, Temporal, Retain)


def _obstacle(program: Program) -> str | None:
    if not program.stages:
        return f"their {program.name} program has no stages"
    for number, stage in enumerate(program.stages):
        if not isinstance(stage, KINDS):
            return f"stage {number} is of kind {kind_name(stage)}, which the core lacks"
        entries = stage.bins**2 << stage.centre_bits if isinstance(stage, Triple) else 0
        if entries > MAX_TABLE_ENTRIES:
            return (
                f"stage {number} has a table of {entries} entries, "
                f"and the core holds at most {MAX_TABLE_ENTRIES} in one"
            )
    return None


class Lag(NamedTuple):
    """In the rows and steps of one cascade."""

    rows: int
    steps: int


@dataclass(frozen=True)
class Placed:
    """A stage, and where it stands in the core."""

    stage: Stage
    layout: Layout
    pipe: int
    place: int  # in its program
    number: int  # in the core, where chroma's stages follow luma's

    @property
    def is_idle(self) -> bool:
        """Chroma has no colours to finish, and in 8 bits nothing looks at a filtered guide."""
        on_guide = isinstance(self.stage, Triple) and self.stage.planes == 1
        return self.pipe == 1 and (on_guide or isinstance(self.stage, Bias | Tone | Retain))

    @property
    def record(self) -> bytes:
        """Its eight bytes of the parameter PROGRAM. One plane needs no masks."""
        stage, masked = self.stage, self.layout != Layout.GRAY
        fields = []
        if isinstance(stage, Triple):
            fields = [stage.dy, stage.dx, stage.planes * masked, 0, 0]
            fields += [stage.last_bin, stage.centre_bits]
        elif isinstance(stage, Gain):
            fields = [stage.dy, stage.dx, stage.order, stage.spread, stage.context]
            fields += [stage.reads * masked, stage.filters * masked]
        elif isinstance(stage, Temporal):
            fields = [0, 0, stage.bits]
        return _record(stage.code, *fields)

    @property
    def lag(self) -> Lag:
        stage, summing = self.stage, self.layout != Layout.GRAY
        if self.is_idle:
            return Lag(0, 0)
        if isinstance(stage, Triple):
            return Lag(stage.dy, abs(stage.dx) + 6)
        if isinstance(stage, Gain):
            steps = (
                stage.order * abs(stage.dx) + stage.spread + 14 + summing + 2 * (stage.spread == 3)
            )
            return Lag(stage.order * stage.dy + stage.spread, steps)
        if isinstance(stage, Temporal):
            return Lag(7, 35 if self.layout == Layout.BAYER else 38 + summing)
        return Lag(0, 6 if isinstance(stage, Tone) else 3)


def _record(*fields: int) -> bytes:
    return bytes(field & 255 for field in fields).ljust(8, b"\0")


@dataclass(frozen=True)
class Core:
    """Raises RcmError, with the reason, if the core cannot run the set's programs."""

    table_set: TableSet
    bits: int = 8
    limited_range: bool = False
    packing: Packing = Packing.GRAY  # or YUYV, at any depth, or a Bayer order
    temporal: bool = False
    axi_lite: bool = False

    def __post_init__(self) -> None:
        if not (self.packing in (Packing.GRAY, Packing.YUYV) or self.form.is_bayer):
            raise UsageError(
                f"the core cannot take {self.packing.name} frames; "
                "use GREY, YUYV, or a Bayer format such as SRGGB10"
            )
        most = MAX_BAYER_BITS if self.form.is_bayer else WORKING_BITS
        if not 8 <= self.bits <= most:
            raise UsageError(
                f"the core takes 8 to {most} bits a sample of this format, not {self.bits}; "
                "drop the low bits"
            )
        if self.limited_range and self.form.is_bayer:
            raise UsageError("a mosaic has no limited range; give its --black instead")
        obstacle = next(filter(None, map(_obstacle, self.programs)), None)
        if len(self.stages) > (most := MAX_STAGES - self.form.is_bayer):
            obstacle = f"they have {len(self.stages)} stages, and the core holds {most}"
        if obstacle:
            raise RcmError(
                f"the core cannot run the tables '{self.table_set.name}': {obstacle}; "
                "use the preset tiny or fast, or a set trained like one"
            )

    @property
    def form(self) -> Format:
        """The model's, in which only planar 4:2:2 can be deep."""
        return Format(Packing.I422 if self.packing == Packing.YUYV else self.packing, self.bits)

    @property
    def flags(self) -> Flag:
        return Flag(self.limited_range * Flag.LIMITED_RANGE | self.temporal * Flag.TEMPORAL)

    @cached_property
    def programs(self) -> list[Program]:
        model = Model(self.table_set, self.form, 2, self.flags)
        return [model.program(pipe) for pipe in range(len(layouts(self.form)))]

    @cached_property
    def stages(self) -> list[Placed]:
        placed: list[Placed] = []
        for pipe, program in enumerate(self.programs):
            for place, stage in enumerate(program.stages):
                placed.append(Placed(stage, program.layout, pipe, place, len(placed)))
        return placed

    @property
    def signature(self) -> int:
        """FNV-1a of the stages as a blob stores them, by which the driver knows its tables."""
        value = 2166136261
        for byte in b"".join(_record(s.stage.code, *astuple(s.stage)) for s in self.stages):
            value = (value ^ byte) * 16777619 & 0xFFFFFFFF
        return value

    @property
    def data_bits(self) -> int:
        """Of the pixels' `tdata`."""
        return -(-self.bits * len(self.programs) // 8) * 8

    @property
    def history_bits(self) -> int:
        return 24 * len(self.programs)

    def controls(self, settings: Settings) -> Controls:
        """Raises RcmError if the core cannot follow the settings."""
        if settings.source == Source.MEASURED:
            raise UsageError("the core does not measure noise; give --sigma or --iso")
        if settings.grain:
            raise UsageError("the core cannot put grain back; lower the strength instead")
        if settings.black and not self.form.is_bayer:
            raise UsageError("only a mosaic has a black level; leave out --black")
        if settings.black >> self.bits:
            raise UsageError(f"a black of {settings.black} is beyond {self.bits} bits; lower it")
        return replace(settings, temporal=settings.temporal or 1).controls()

    def model(self, settings: Settings, width: int = 2) -> Model:
        nearest = Flag.NEAREST_LEVEL if settings.nearest_level else 0
        model = Model(self.table_set, self.form, width, self.flags | nearest)
        model.check(self.controls(settings))
        return model

    def lag(self, pipe: int) -> Lag:
        lags = [each.lag for each in self.stages if each.pipe == pipe]
        rounds = self.programs[pipe].wide and not self.form.is_bayer
        steps = sum(lag.steps for lag in lags) + 2 * rounds + 2 * self.limited_range
        return Lag(sum(lag.rows for lag in lags), steps)

    def latency(self, width: int) -> int:
        """Clocks from a pixel's transfer in to its transfer out, when nothing stalls."""
        rows, steps = self.lag(0)
        if self.form.is_bayer:
            return (2 * rows + 2) * width + 4 * steps + 40 + 12 * self.temporal
        if self.form.is_yuv:
            chroma = self.lag(1)
            return max(rows * width + steps, chroma.rows * width + 2 * chroma.steps + 3) + 5
        return rows * width + steps + 3
