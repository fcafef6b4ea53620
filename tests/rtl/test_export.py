"""What `rcm pack` writes for the core, and what lint and synthesis make of it."""

import json
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from rcm.engine import Settings, load_tables
from rcm.model.bias import Bias
from rcm.model.errors import RcmError
from rcm.model.grouped import Diffuse
from rcm.model.tone import Tone
from rcm.rtl import HDL_FOLDER, memory_files
from rcm.rtl.core import Core
from rcm.rtl.verification import BUILDS
from support import need, run_rcm
from support.gray_tables import gain, gray_tables, triple

SIGMA = Settings(sigma=20)
SOURCES = sorted(map(str, HDL_FOLDER.glob("*.v")))
PROGRAMS = {
    "triples": ([triple(1, -2, 33, 3), triple(0, 16, 1), triple(16, 16, 256)], 8),
    "flat": ([gain(0, 1)], 8),
    "contexts": (
        [
            gain(1, -1, 2, 1, 1),
            gain(0, 1, 1, 3),
            gain(1, 0, 1, 0, 1),
            gain(16, 16, 2, 2, 1),
            Bias(1),
            Tone(),
        ],
        12,
    ),
    "tone": ([Tone()], 14),
}


def export(folder, table_set, stem="test", bits=8, limited_range=False):
    for name, text in memory_files(table_set, SIGMA, stem, bits, limited_range).items():
        (folder / name).write_text(text)
    (wrapper,) = folder.glob("*.v")
    return wrapper


def lint(*arguments):
    command = [need("verilator"), "--lint-only", "-Wall", *map(str, arguments), *SOURCES]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def words(text):
    return [int(line, 16) for line in text.splitlines() if not line.startswith("//")]


def test_the_sources_are_clean_with_no_warning_switched_off():
    lint()
    assert not any("lint_off" in path.read_text() for path in HDL_FOLDER.iterdir())


@pytest.mark.parametrize("preset", ["tiny", "fast"])
def test_a_packed_preset_is_clean(tmp_path, preset):
    run_rcm("pack", "--preset", preset, "--sigma", 15, "-o", tmp_path / f"{preset}.mem").ok()
    lint(tmp_path / f"denoise_{preset}.v")


@pytest.mark.parametrize(
    ("preset", "options"),
    [
        ("fast", "--format SRGGB10 --axi-lite"),
        ("fast", "--format SGBRG12 --sigma 4 --black 256 --temporal"),
        ("fast", "--format YUYV --bits 10 --limited-range --temporal --axi-lite"),
        ("tiny", "--format YUYV --sigma 9 --temporal"),
    ],
)
def test_other_formats_and_ports_are_clean_verilog_2005(tmp_path, preset, options):
    run_rcm("pack", "--preset", preset, *options.split(), "-o", tmp_path / "x.mem").ok()
    lint(tmp_path / "denoise_x.v", "--top-module", "denoise_x", "--default-language", "1364-2005")


def test_the_plain_module_has_the_ports_and_parameters_of_release_0_1(tmp_path):
    def declarations(path):
        return re.findall(r"^ +((?:input|output|parameter) .*?),?$", path.read_text(), re.MULTILINE)

    old = declarations(Path(__file__).parents[1] / "fixtures/core-0.1.v")
    assert len(old) == 22
    assert declarations(export(tmp_path, gray_tables([gain(0, 1)]), "under_test")) == old


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--format NV12 --sigma 5", "use GREY, YUYV"),
        ("--format SRGGB10_CSI2P --sigma 5", "use GREY, YUYV"),
        ("--format SRGGB14 --sigma 5", "8 to 12 bits"),
        ("--format SRGGB10 --bits 12 --sigma 5", "leave out --bits"),
        ("--format SRGGB10 --limited-range --sigma 5", "no limited range"),
        ("--format SRGGB10 --black 1024 --sigma 5", "beyond 10 bits"),
        ("--format SRGGB10", "give one --sigma"),
        ("--black 16 --sigma 5", "leave out --black"),
    ],
)
def test_a_build_that_cannot_be_is_refused(tmp_path, options, reason):
    result = run_rcm("pack", "--preset", "fast", *options.split(), "-o", tmp_path / "x.mem")
    result.refused(reason, status=2)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "max_width"), [("triples", 64), ("flat", 2048), ("contexts", 4097), ("tone", 65535)]
)
def test_other_programs_are_clean_verilog_2005(tmp_path, name, max_width):
    stages, bits = PROGRAMS[name]
    wrapper = export(tmp_path, gray_tables(stages), bits=bits, limited_range=name == "contexts")
    lint(wrapper, f"-GMAX_WIDTH={max_width}", "--default-language", "1364-2005")


def test_names_cannot_break_the_verilog(tmp_path):
    table_set = replace(gray_tables([triple(0, 1)]), name='a\n`b "$c')
    lint(export(tmp_path, table_set, stem='1 caf\u00e9 "*.x'))


@pytest.mark.parametrize(
    ("stage", "block_rams"),
    [(triple(1, 0), {"RAMB36E1": 1, "RAMB18E1": 3}), (gain(1, 0), {"RAMB36E1": 2 + 1 + 1})],
    ids=["triple", "gain"],
)
def test_lines_and_tables_become_block_ram(tmp_path, stage, block_rams):
    wrapper = export(tmp_path, gray_tables([stage]))
    script = (  # only as much of the synthesis as chooses the memories
        f"prep -flatten -top {wrapper.stem}; check -assert; opt_dff; opt_clean; memory_dff; "
        "synth_xilinx -run map_memory:map_ffram; tee -o cells.json stat -json"
    )
    command = [need("yosys"), "-q", "-f", "verilog -defer", "-p", script, wrapper, *SOURCES]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    cells = json.loads((tmp_path / "cells.json").read_text())["design"]["num_cells_by_type"]
    assert {name: count for name, count in cells.items() if "RAMB" in name} == block_rams
    assert not any("latch" in name for name in cells)


def test_the_writes_load_what_the_table_files_hold():
    texts = memory_files(gray_tables([gain(0, 1, context=1), Tone()]), SIGMA, "x")
    tables = {}
    for word in words(texts.pop("x.mem")):
        stage, number, index, data = word >> 34, word >> 32 & 3, word >> 16 & 65535, word & 65535
        table = tables.setdefault(f"denoise_x_{stage:02}_{number}.mem", [])
        assert index == len(table)
        table.append(data)
    del texts["denoise_x.v"]
    assert tables == {name: words(text) for name, text in texts.items()}
    assert [len(table) for table in tables.values()] == [16, 16, 16, 3, 4, 4]


@pytest.mark.parametrize(
    ("table_set", "settings", "bits", "reason"),
    [
        (load_tables("paper").table_set, SIGMA, 8, "stage 0 is of kind fork"),
        (gray_tables([triple(0, 1, 256, 1)]), SIGMA, 8, "131072 entries"),
        (gray_tables([Diffuse(1, 0, 1)]), SIGMA, 8, "stage 0 is of kind diffuse"),
        (gray_tables([]), SIGMA, 8, "no stages"),
        (gray_tables([triple(0, 1)]), SIGMA, 10, "8-bit"),
        (gray_tables([gain(0, 1)]), SIGMA, 16, "8 to 14 bits"),
        (gray_tables([gain(0, 1)]), Settings(), 8, "does not measure noise"),
        (gray_tables([gain(0, 1)]), Settings(sigma=9, grain=0.5), 8, "grain"),
        (load_tables("tiny").table_set, Settings(iso=800), 8, "no ISO ladder"),
    ],
)
def test_what_the_core_cannot_run_is_refused_with_the_reason(table_set, settings, bits, reason):
    with pytest.raises(RcmError, match=reason):
        memory_files(table_set, settings, "x", bits)


def test_a_refused_pack_writes_nothing(tmp_path):
    result = run_rcm("pack", "--preset", "paper", "--sigma", 15, "-o", tmp_path / "paper.mem")
    result.refused("cannot run", "tiny or fast")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("preset", ["tiny", "fast"])
def test_the_manual_describes_the_shipped_stages(preset):
    """If a preset's stages change, the manual's resource counts need measuring again too."""
    manual = " ".join((Path(__file__).parents[2] / "docs/rtl.md").read_text("utf-8").split())
    core = Core(load_tables(preset).table_set)
    writes = len(words(memory_files(core.table_set, SIGMA, "x")["x.mem"]))
    cells = []
    for build in BUILDS.values():
        latency = Core(core.table_set, **build).latency
        lines = latency(1921) - latency(1920)
        cells.append(f"{lines} + {latency(1920) - 1920 * lines}")
    assert f"| `{preset}` | {' | '.join(cells)} |" in manual
    assert re.search(rf" {writes:,} (writes )?for `{preset}`", manual)
