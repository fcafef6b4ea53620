"""Writes a table set for flash, and reports its size."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rcm.flash import writers
from rcm.flash.files import refuse_foreign, write_all
from rcm.model.program import TableSet
from rcm.native import firmware
from rcm.tables import blob


def fit_budget(
    table_set: TableSet, limit: int, compressed: bool, sigmas: Sequence[float]
) -> tuple[TableSet, dict[str, Any]]:
    """The tables cut to `limit` bytes, and what that cost."""
    from rcm.flash.budget import fit  # its scoring loads much that plain packing does not need

    found = fit(table_set, limit, compressed, sigmas)
    kept = {program.name for program in found.table_set.programs}
    return found.table_set, {
        "limit_bytes": limit,
        "full_bytes": found.full_bytes,
        "psnr": round(found.score, 3),
        "full_psnr": round(found.full_score, 3),
        "cost_db": round(found.full_score - found.score, 3),
        "percentile_estimators": found.percentiles,
        "dropped_programs": [each.name for each in table_set.programs if each.name not in kept],
    }


def write_blob(
    table_set: TableSet, path: Path, compressed: bool, c_name: str | None, hex_address: int
) -> dict[str, Any]:
    """As a C array with its header, as Intel HEX or as it is, by the suffix of `path`."""
    data = blob.encode(table_set, compressed=compressed)
    ram = firmware.Tables(data).ram
    files = {path: data}
    if path.suffix.lower() == ".c":
        header = path.with_suffix(".h")
        refuse_foreign(header, writers.BANNER)
        prefix = c_name or writers.c_identifier(path.stem)
        files[path] = writers.c_array(data, prefix).encode()
        files[header] = writers.c_header(data, prefix, table_set.name, ram).encode()
    elif path.suffix.lower() == ".hex":
        files[path] = writers.intel_hex(data, hex_address).encode()
    write_all(files)
    sizes = {"blob_bytes": len(data), "compressed": compressed, "ram_bytes": ram}
    contents = {
        "format_version": table_set.format_version,
        "programs": [program.name for program in table_set.programs],
    }
    return {"files": list(files), **sizes, **contents}
