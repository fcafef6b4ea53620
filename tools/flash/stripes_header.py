"""A profile's stripes as a C header, for `rcm_destripe`."""

import textwrap
from pathlib import Path

from rcm.flash.files import write_all
from rcm.flash.writers import c_identifier
from rcm.model.errors import RcmError, UsageError
from rcm.model.stripes import calibrated_columns, size_of
from rcm.noise.profile import load_profile


def export_stripes(source: Path, iso: float | None, span: int, output: Path) -> None:
    """`span` is the number of codes from black to white. Names begin with the header's."""
    if output.suffix.lower() != ".h":
        raise UsageError(f"{output} would be a C header; end its name in .h")
    profile = load_profile(source)
    if iso is None and len(profile.isos) > 1:
        raise UsageError(f"{source} has several ISOs; give --iso")
    iso = iso or profile.isos[0]
    if not (stripes := profile.raw_at(iso).stripes):
        raise RcmError(f"{source} has no stripes at ISO {iso:g}; calibrate with dark frames")
    name = c_identifier(output.stem)
    members = {"ROW": size_of(span * stripes.row**0.5)}
    array = ""
    if stripes.column_offsets is None:
        members["COLUMN"] = size_of(span * stripes.column**0.5)
    else:
        columns, members["GAIN"] = calibrated_columns(span * stripes.column_offsets)
        members["WIDTH"] = len(columns)
        values = textwrap.indent(textwrap.fill(", ".join(map(str, columns)), 96), "    ")
        array = f"static const int16_t {name}_columns[{len(columns)}] = {{\n{values}}};\n\n"
    macros = "".join(f"#define {name.upper()}_{key} {value}u\n" for key, value in members.items())
    text = (
        f"/* Written by rcm export: members of rcm_stripes at ISO {iso:g}, "
        f"for {span} codes from black to white. */\n"
        f"#ifndef {name.upper()}_EXPORTED_H\n#define {name.upper()}_EXPORTED_H\n\n"
        f"#include <stdint.h>\n\n{macros}\n{array}#endif\n"
    )
    write_all({output: text.encode()})
