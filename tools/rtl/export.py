"""A table set at one noise level, as Verilog parameters and $readmemh files."""

import re

from rcm.engine import Settings
from rcm.model.formats import Packing
from rcm.model.program import TableSet
from rcm.rtl.core import Core
from rcm.rtl.memories import memories, port_writes, queue_words
from rcm.rtl.wrapper import wrapper_text


def module_name(stem: str) -> str:
    """Any file name gives a Verilog identifier."""
    return "denoise_" + re.sub(r"[^A-Za-z0-9_]", "_", stem)


def _describe(core: Core, settings: Settings) -> str:
    noise = f"ISO {settings.iso:g}" if settings.iso else f"sigma {settings.sigma or 0:g}"
    name = re.sub(r"[^\w .+-]", "_", core.table_set.name, flags=re.ASCII)
    strength = settings.strength * settings.luma_strength
    span = f"{'limited' if core.limited_range else 'full'} range"
    span = f"black {settings.black}" if core.form.is_bayer else span
    frames = f"{core.packing.name} {'video' if core.temporal else 'frames'}"
    return f"'{name}' at {noise}, strength {strength:g}, for {frames} of {core.bits} bits, {span}"


def memory_files(
    table_set: TableSet,
    settings: Settings,
    stem: str,
    bits: int = 8,
    limited_range: bool = False,
    packing: Packing = Packing.GRAY,
    temporal: bool = False,
    axi_lite: bool = False,
) -> dict[str, str]:
    """Texts by file name: the writes that load the level, the core with its parameters, and the
    tables that it starts with. Raises RcmError, with the reason, if the core cannot run the set."""
    core = Core(table_set, bits, limited_range, packing, temporal, axi_lite)
    contents, module = memories(core, settings), module_name(stem)
    queued, description = queue_words(contents), _describe(core, settings)
    if axi_lite:
        words, meaning = [f"{word:08x}" for word in queued], "for the register QUEUE"
    else:
        words = [f"{address:06x}{data:04x}" for address, data in port_writes(contents)]
        meaning = "of {wr_address[23:0], wr_data[15:0]}"
    heading = [f"// Tables {description}.", f"// {len(words)} words {meaning}."]
    texts = {
        f"{stem}.mem": "".join(f"{line}\n" for line in heading + words),
        f"{module}.v": wrapper_text(core, module, description, max(len(queued), 2)),
    }
    for memory in contents:
        name = f"{module}_{memory.stage:02}_{memory.number}.mem"
        texts[name] = "".join(f"{word:x}\n" for word in memory.words)
    return texts
