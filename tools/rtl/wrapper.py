"""The module that a user instantiates: the core with its parameters set, and the ports in use."""

from pathlib import Path
from string import Template
from typing import NamedTuple

from rcm.model.formats import Packing
from rcm.model.kinds import kind_name
from rcm.rtl.core import Core

_TEMPLATE = Path(__file__).with_name("wrapper.v.in")


class Port(NamedTuple):
    name: str
    is_input: bool
    bits: int = 1

    @property
    def wire(self) -> str:
        return f"wire [{self.bits - 1}:0]" if self.bits > 1 else "wire"


def _channel(prefix: str, comes_in: bool, **payload: int) -> list[Port]:
    handshake = [Port(f"{prefix}valid", comes_in), Port(f"{prefix}ready", not comes_in)]
    return handshake + [Port(prefix + name, comes_in, bits) for name, bits in payload.items()]


def _streams(name: str, bits: int) -> list[Port]:
    payload = {"data": bits, "user": 1, "last": 1}
    return _channel(f"s_{name}_t", True, **payload) + _channel(f"m_{name}_t", False, **payload)


def _ports(core: Core) -> list[tuple[Port, bool]]:
    """All of rcm_denoiser's, and whether this build uses each."""
    axi_lite = [
        *_channel("s_axi_aw", True, addr=6),
        *_channel("s_axi_w", True, data=32, strb=4),
        *_channel("s_axi_b", False, resp=2),
        *_channel("s_axi_ar", True, addr=6),
        *_channel("s_axi_r", False, data=32, resp=2),
    ]
    groups = [
        ([Port("aclk", True), Port("aresetn", True)], True),
        ([Port("width", True, 16), Port("height", True, 16)], not core.axi_lite),
        (_streams("axis", core.data_bits), True),
        (_streams("history", core.history_bits), core.temporal),
        (_channel("wr_", True, address=24, data=16, last=1), not core.axi_lite),
        (axi_lite, core.axi_lite),
        ([Port("framing_error", False)], True),
    ]
    return [(port, is_used) for ports, is_used in groups for port in ports]


def inner_module(core: Core) -> str:
    is_plain = core.packing == Packing.GRAY and not (core.temporal or core.axi_lite)
    return "rcm_core" if is_plain else "rcm_denoiser"


def _parameters(core: Core, queue_words: int) -> dict[str, int | str]:
    values: dict[str, int | str] = {
        "PIXEL_BITS": core.bits,
        "LIMITED_RANGE": int(core.limited_range),
        "STAGES": len(core.stages),
    }
    if core.packing != Packing.GRAY:
        values["FORMAT"] = int(core.packing)
    if core.form.is_yuv:
        values["CHROMA_STAGES"] = len(core.programs[1].stages)
        values["CHROMA_LAG"] = core.lag(1).rows - core.lag(0).rows
    if core.axi_lite:
        values |= {"QUEUE_WORDS": queue_words, "SIGNATURE": f"32'h{core.signature:08x}"}
    return values


def _program_lines(core: Core) -> str:
    lines = []
    for placed in core.stages:
        comma = "," if placed.number + 1 < len(core.stages) else " "
        name = kind_name(placed.stage) + ", of chroma" * placed.pipe + ", idle" * placed.is_idle
        lines.append(f"        64'h{placed.record.hex('_')}{comma}  // {placed.number}: {name}")
    return "\n".join(lines)


def wrapper_text(core: Core, module: str, description: str, queue_words: int) -> str:
    inner, declared, spare, connected = inner_module(core), [], [], []
    for port, is_used in _ports(core):
        if is_used:
            declared.append(f"    {'input' if port.is_input else 'output'} {port.wire} {port.name}")
            connected.append(f".{port.name}({port.name})")
        elif inner != "rcm_core" and port.is_input:
            connected.append(f".{port.name}({port.bits}'d0)")
        elif inner != "rcm_core":
            spare.append(f"  {port.wire} unused_{port.name};\n")
            connected.append(f".{port.name}(unused_{port.name})")
    parameters = _parameters(core, queue_words).items()
    return Template(_TEMPLATE.read_text("utf-8")).substitute(
        module=module,
        inner=inner,
        description=description,
        ports=",\n".join(declared),
        spare_wires="".join(spare) + "\n" * bool(spare),
        parameters="\n".join(f"      .{name}({value})," for name, value in parameters),
        program=_program_lines(core),
        connections=",\n".join(f"      {each}" for each in connected),
    )
