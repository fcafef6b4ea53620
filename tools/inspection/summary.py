"""What a blob or table set holds, as data and as text."""

import math
from dataclasses import asdict
from typing import Any

from rcm.engine import FORMATS, LoadedTables, find_format
from rcm.inspection.temporal import mode_lines, temporal_modes
from rcm.model.errors import UsageError
from rcm.model.fixed import sigma_of
from rcm.model.formats import Format
from rcm.model.frame import Flag, Model, layouts
from rcm.model.kinds import kind_name
from rcm.model.program import Ladder, Layout, Noise, Program, Role
from rcm.model.stage import Stage
from rcm.model.steering import Controls
from rcm.tables import blob

TYPICAL_FORMATS = {Layout.GRAY: "GREY", Layout.COLOUR: "RGB24", Layout.BAYER: "SRGGB12"}


def _stage(stage: Stage) -> dict[str, Any]:
    size = sum(math.prod(shape) for shape in stage.table_shapes().values())
    return {"kind": kind_name(stage), **asdict(stage), "table_bytes": size}


def _ladder(ladder: Ladder) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "noise": ladder.noise.name.lower(),
        "sigmas": [round(sigma_of(rung.level), 1) for rung in ladder.rungs],
    }
    if ladder.noise == Noise.ISO:
        entry["isos"] = [rung.iso for rung in ladder.rungs]
    return entry


def _can_run(tables: LoadedTables, form: Format, role: Role) -> bool:
    slots = {program.slot for program in tables.table_set.programs}
    roles = [{role}, {role, role | Role.CHROMA}]  # that each pipe can take
    return all(
        any((layout, each) in slots for each in own)
        for layout, own in zip(layouts(form), roles, strict=False)
    )


def _costs(tables: LoadedTables, program: Program, width: int, height: int) -> dict[str, Any]:
    """In a typical format. A chroma program that lacks its partners has none."""
    name = "NV12" if Role.CHROMA in program.role else TYPICAL_FORMATS[program.layout]
    form, role = FORMATS[name], program.role & Role.VIDEO
    if form.is_bayer:
        width, height = width + width % 2, height + height % 2
    if not _can_run(tables, form, role):
        return {"format": name, "width": width, "context_bytes": None, "latency_lines": None}
    memory, latency = tables.native.needs(width, form, Flag.TEMPORAL if role else Flag(0))
    costs = {"format": name, "width": width, "context_bytes": memory, "latency_lines": latency}
    return costs | (temporal_modes(tables, form, width, height) if role else {})


def _program(tables: LoadedTables, program: Program, width: int, height: int) -> dict[str, Any]:
    estimator = program.estimator
    return {
        "name": program.name,
        "layout": program.layout.name.lower(),
        "working_bits": 14 if program.wide else 8,
        "measures_noise": estimator is not None,
        "estimator": estimator and ("votes" if estimator.voter else "percentiles"),
        **_costs(tables, program, width, height),
        "ladders": [_ladder(ladder) for ladder in program.ladders],
        "sensor_isos": [point.iso for point in program.sensor],
        "stages": [_stage(stage) for stage in program.stages],
    }


def _frame(tables: LoadedTables, name: str, width: int, height: int) -> dict[str, Any]:
    """YUV runs two programs, so no one program's figures tell its cost."""
    form = find_format(name)
    if form.is_bayer and (width % 2 or height % 2):
        raise UsageError(f"a mosaic's width and height must be even, not {width}x{height}")
    Model(tables.table_set, form, width).check(Controls())
    has_video = _can_run(tables, form, Role.VIDEO)

    def memory(flags: Flag) -> int:
        return int(tables.native.needs(width, form, flags)[0])

    return {
        "format": name,
        "width": width,
        "context_bytes": memory(Flag(0)),
        "context_bytes_nearest_level": memory(Flag.NEAREST_LEVEL),
        "context_bytes_measuring": None if form.is_bayer else memory(Flag.MEASURE),
        "latency_lines": tables.native.needs(width, form, Flag(0))[1],
        **(temporal_modes(tables, form, width, height) if has_video else {}),
    }


def summarise(
    tables: LoadedTables, width: int, height: int, format_name: str | None = None
) -> dict[str, Any]:
    """For a table set, the sizes are those of its compressed blob."""
    header = blob.read_header(tables.flash_blob)

    def programs(role: Role) -> list[dict[str, Any]]:
        chosen = (each for each in tables.table_set.programs if each.role & Role.VIDEO == role)
        return [_program(tables, program, width, height) for program in chosen]

    return {
        "name": tables.table_set.name,
        "source": "blob" if tables.given_blob else "table set",
        "format_version": header.version,
        "compressed": header.compressed,
        "blob_bytes": header.blob_bytes,
        "unpacked_bytes": header.payload_bytes,
        "programs": programs(Role.PICTURE),
        "video_programs": programs(Role.VIDEO),
        **({"frame": _frame(tables, format_name, width, height)} if format_name else {}),
    }


def _numbers(values: list[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _program_lines(program: dict[str, Any]) -> list[str]:
    measuring = f", measures noise by {program['estimator']}" if program["estimator"] else ""
    lines = [
        "",
        f"{program['name']}: {len(program['stages'])} stages on {program['working_bits']}-bit "
        f"planes{measuring}",
    ]
    if "temporal" in program:
        lines += mode_lines(program)
    elif program["context_bytes"]:
        lines.append(
            f"  {program['format']} {program['width']} wide: {program['context_bytes']:,} bytes of "
            f"context on this host, {program['latency_lines']} lines of latency"
        )
    for ladder in program["ladders"]:
        isos = f" at ISO {_numbers(ladder['isos'])}" if "isos" in ladder else ""
        lines.append(f"  {ladder['noise']} ladder: sigma {_numbers(ladder['sigmas'])}{isos}")
    if program["sensor_isos"]:
        lines.append(f"  sensor noise at ISO {_numbers(program['sensor_isos'])}")
    for number, stage in enumerate(program["stages"]):
        kind, *geometry, size = stage.items()
        fields = " ".join(f"{key}={value}" for key, value in geometry)
        lines.append(f"  {number:3} {kind[1]:8}{size[1]:7,} bytes  {fields}".rstrip())
    return lines


def _frame_lines(frame: dict[str, Any]) -> list[str]:
    lines = [
        "",
        f"{frame['format']} {frame['width']} wide: {frame['context_bytes']:,} bytes of context on "
        f"this host, {frame['latency_lines']} lines of latency",
    ]
    for key, flag in (("nearest_level", "RCM_NEAREST_LEVEL"), ("measuring", "RCM_MEASURE")):
        if (size := frame[f"context_bytes_{key}"]) not in (None, frame["context_bytes"]):
            lines.append(f"  {size:,} bytes with {flag}")
    return lines + (mode_lines(frame) if "temporal" in frame else [])


def as_text(summary: dict[str, Any]) -> str:
    name = "".join(letter if letter.isprintable() else "?" for letter in summary["name"])
    size = f"{summary['blob_bytes']:,} bytes stored, used in place"
    if summary["compressed"]:
        size = f"{summary['blob_bytes']:,} bytes compressed, {summary['unpacked_bytes']:,} unpacked"
    heading = f"{name}: {summary['source']}, format {summary['format_version']}, {size}"
    lines = [heading, *(_frame_lines(summary["frame"]) if "frame" in summary else ())]
    programs = summary["programs"] + summary["video_programs"]
    return "\n".join([*lines, *(row for p in programs for row in _program_lines(p))])
