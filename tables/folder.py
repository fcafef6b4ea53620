"""A table set on disk: manifest.json, and a folder of 8-bit PNGs for each ladder.

One PNG holds one table of one stage: its rungs from top to bottom, its centre bins side by side.
"""

import json
import math
import os
import shutil
import struct
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
from PIL import Image

from rcm.model.errors import RcmError
from rcm.model.fixed import Array
from rcm.model.kinds import kind_name
from rcm.model.network import Layer, Network
from rcm.model.program import Ladder, Layout, Noise, Program, Rung, TableSet, check
from rcm.model.stage import Stage
from rcm.tables.manifest import FORMAT_VERSION, MANIFEST, LadderEntry, LayerEntry, read_manifest

Shape = tuple[int, ...]
TILES_ACROSS = 16
PNG_HEADER_START = 12


def _grid(shape: Shape) -> tuple[int, int, int, int]:
    """Tiles down and across for one table, and a tile's height and width."""
    *tiles, height, width = (1, 1, *shape)
    across = math.gcd(tiles[-1], TILES_ACROSS)
    return math.prod(tiles) // across, across, height, width


def _write_tables(path: Path, tables: Sequence[Array]) -> None:
    _, across, height, width = _grid(tables[0].shape)
    tiles = np.stack(tables).reshape(-1, across, height, width)
    path.parent.mkdir(exist_ok=True)
    Image.fromarray(tiles.swapaxes(1, 2).reshape(-1, across * width)).save(path)


def _read_gray(path: Path, size: tuple[int, int]) -> Array | None:
    """None if the picture has another size or depth."""
    data = path.read_bytes()
    # A preset has hundreds of tables, and libpng alone reads one in a tenth of Pillow's time.
    if data.startswith(b"IHDR" + struct.pack(">IIBB", *size, 8, 0), PNG_HEADER_START):
        pixels = imagecodecs.png_decode(data)
        if pixels.ndim == 2:  # else an editor has made one gray transparent
            return pixels
    with Image.open(path) as picture:
        fits = picture.size == size and picture.mode in ("L", "P", "RGB", "LA", "RGBA")
        return np.asarray(picture.convert("L")) if fits else None


def _read_tables(path: Path, count: int, shape: Shape) -> Array:
    down, across, height, width = _grid(shape)
    size = (across * width, count * down * height)
    try:
        pixels = _read_gray(path, size)
    except (OSError, RuntimeError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        raise RcmError(f"the table {path} is missing or damaged; restore it") from error
    if pixels is None:
        raise RcmError(f"{path} must be 8-bit gray, {size[0]}x{size[1]}, to match the manifest")
    return pixels.reshape(-1, height, across, width).swapaxes(1, 2).reshape(count, *shape)


def _ladder_folder(root: Path, layout: Layout, noise: Noise) -> Path:
    return root / f"{layout.name}-{noise.name}".lower()


def _estimator_folder(root: Path, layout: Layout) -> Path:
    return root / f"{layout.name}-estimator".lower()


def _table_path(folder: Path, number: int, stage: Stage, name: str) -> Path:
    return folder / f"{number:02}-{kind_name(stage)}-{name}.png"


def _save_network(folder: Path, network: Network) -> list[dict[str, Any]]:
    for number, layer in enumerate(network.layers):
        _write_tables(folder / f"layer-{number}.png", [layer.weights])
    return [
        {"inputs": layer.weights.shape[1], "shift": layer.shift, "biases": layer.biases.tolist()}
        for layer in network.layers
    ]


def _load_network(folder: Path, entries: Sequence[LayerEntry] | None) -> Network | None:
    if entries is None:
        return None
    layers = []
    for number, entry in enumerate(entries):
        shape = (len(entry.biases), entry.inputs)
        weights = _read_tables(folder / f"layer-{number}.png", 1, shape)[0]
        layers.append(Layer(weights, np.array(entry.biases, np.int16), entry.shift))
    return Network(layers)


def _save_ladder(root: Path, program: Program, ladder: Ladder) -> dict[str, Any]:
    folder = _ladder_folder(root, program.layout, ladder.noise)
    for number, stage in enumerate(program.stages):
        for name in stage.table_shapes() | stage.twin_table_shapes():
            if all(name in rung.tables[number] for rung in ladder.rungs):
                tables = [rung.tables[number][name] for rung in ladder.rungs]
                _write_tables(_table_path(folder, number, stage, name), tables)
    if program.scale_count:
        _write_tables(folder / "scales.png", [rung.scales for rung in ladder.rungs])
    entry: dict[str, Any] = {
        "noise": ladder.noise.name.lower(),
        "levels": [int(rung.level) for rung in ladder.rungs],
    }
    if ladder.noise == Noise.ISO:
        entry["isos"] = [int(rung.iso) for rung in ladder.rungs]
    if ladder.steering:
        entry["steering"] = _save_network(folder, ladder.steering)
    return entry


def _load_ladder(root: Path, layout: Layout, stages: Sequence[Stage], entry: LadderEntry) -> Ladder:
    folder, count = _ladder_folder(root, layout, entry.noise), len(entry.levels)
    tables: list[list[dict[str, Array]]] = [[{} for _ in stages] for _ in range(count)]
    for number, stage in enumerate(stages):
        for name, shape in (stage.table_shapes() | stage.twin_table_shapes()).items():
            path = _table_path(folder, number, stage, name)
            if name in stage.table_shapes() or path.exists():
                for rung, table in zip(tables, _read_tables(path, count, shape), strict=True):
                    rung[number][name] = table
    scales = np.zeros((count, sum(stage.scale_count() for stage in stages)), np.uint8)
    if scales.size:
        scales = _read_tables(folder / "scales.png", count, scales.shape[1:])
    rungs = [Rung(*parts) for parts in zip(entry.levels, tables, scales, entry.isos, strict=True)]
    return Ladder(entry.noise, rungs, _load_network(folder, entry.steering))


def _save_program(root: Path, program: Program) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "layout": program.layout.name.lower(),
        "stages": [
            {"kind": kind_name(stage)} | {key: int(value) for key, value in asdict(stage).items()}
            for stage in program.stages
        ],
        "ladders": [_save_ladder(root, program, ladder) for ladder in program.ladders],
    }
    if program.estimator:
        folder = _estimator_folder(root, program.layout)
        entry["estimator"] = _save_network(folder, program.estimator)
    if program.sensor:
        entry["sensor"] = [asdict(point) for point in program.sensor]
    return entry


def _format_json(value: Any, indent: str = "") -> str:
    """Indented JSON that keeps each stage and each list of numbers on one line."""
    line, inner = json.dumps(value, ensure_ascii=False), indent + "  "
    if line.count("{") + line.count("[") <= 1:
        return line
    if isinstance(value, dict):
        items = [f'"{key}": {_format_json(item, inner)}' for key, item in value.items()]
    elif isinstance(value, list):
        items = [_format_json(item, inner) for item in value]
    else:
        return line
    return f"{line[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{line[-1]}"


def check_destination(path: Path) -> None:
    """Refuses a path whose replacement would lose anything but an older table set."""
    if not path.exists():
        return
    if not path.is_dir():
        raise RcmError(f"{path} is a file; a table set needs a folder")
    ours = {_ladder_folder(path, layout, noise) for layout in Layout for noise in Noise}
    ours |= {_estimator_folder(path, layout) for layout in Layout} | {path / MANIFEST}
    for child in path.iterdir():
        if child not in ours:
            raise RcmError(f"{path} holds {child.name}, no part of a table set; use a new folder")


def save_folder(table_set: TableSet, path: Path) -> None:
    """Writes the set whole or not at all, in place of any older set there."""
    check(table_set)
    check_destination(path)
    target = path.resolve()
    scratch = target.with_name(f".rcm-{os.urandom(6).hex()}")
    new, old = scratch / "new", scratch / "old"
    try:
        new.mkdir(parents=True)
        programs = [_save_program(new, program) for program in table_set.programs]
        manifest = {"format": FORMAT_VERSION, "name": table_set.name, "programs": programs}
        (new / MANIFEST).write_text(_format_json(manifest) + "\n", encoding="utf-8")
        if target.exists():
            target.rename(old)
        new.rename(target)
    except OSError as error:
        raise RcmError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(scratch, ignore_errors=True)


def load_folder(path: Path, only: Layout | None = None) -> TableSet:
    name, entries = read_manifest(path)
    programs = [
        Program(
            entry.layout,
            entry.stages,
            [_load_ladder(path, entry.layout, entry.stages, ladder) for ladder in entry.ladders],
            _load_network(_estimator_folder(path, entry.layout), entry.estimator),
            entry.sensor,
        )
        for entry in entries
        if only in (None, entry.layout)
    ]
    table_set = TableSet(name, programs)
    try:
        check(table_set)
    except RcmError as error:
        raise RcmError(f"{path}: {error}") from None
    return table_set
