"""The library drops into a build: by CMake, as one file, with any switches, from C++."""

import re

import numpy as np
import pytest

from rcm.firmware import INCLUDE, SOURCES
from rcm.verify.toolchain import WARNINGS
from support import need, run_rcm
from support.builds import run

SWITCHES = re.findall(r"#ifndef RCM_WITH_(?!ALL)(\w+)", (SOURCES / "switches.h").read_text())
NEEDS = {
    "PAPER": {"TRIPLE"},
    "BAYER": {"GAIN"},
    "GROUPED": {"GAIN", "TRIPLE"},
    "TEMPORAL": {"GAIN"},
    "MOTION": {"TEMPORAL", "GAIN"},
}
M55 = ["-mcpu=cortex-m55", "-mfloat-abi=hard"]


@pytest.fixture
def exported(tmp_path):
    run_rcm("export", "-o", tmp_path / "new/folder").ok()
    return tmp_path / "new/folder"


def test_the_export_replaces_only_its_own_files(exported):
    assert sorted(path.name for path in exported.iterdir()) == ["rcm.c", "rcm.h"]
    run_rcm("export", "-o", exported).ok()
    run_rcm("export", "-o", exported / "denoise.c").ok()
    assert '#include "denoise.h"' in (exported / "denoise.c").read_text()
    (exported / "main.h").write_text("mine")
    run_rcm("export", "-o", exported / "main.c").refused("main.h")
    run_rcm("export", "-o", exported / "main.h").refused("folder", status=2)
    run_rcm("export", "-o", exported / 'a"b.c').refused("cannot include", status=2)
    assert (exported / "main.h").read_text() == "mine" and not (exported / "main.c").exists()


def switch_sets():
    """None, all, each alone, each left out, and a few at random."""
    rng = np.random.default_rng(0)
    chosen = [set(), set(SWITCHES), *({name} for name in SWITCHES)]
    chosen += [{name for name in SWITCHES if rng.random() < 0.5} for _ in range(2)]
    yield from (on.union(*(NEEDS.get(name, ()) for name in on)) for on in chosen)
    for name in SWITCHES:
        yield {each for each in SWITCHES if name not in (each, *NEEDS.get(each, ()))}


def defines(switches):
    return ["-DRCM_WITH_ALL=0", *(f"-DRCM_WITH_{name}=1" for name in sorted(switches))]


def test_any_switches_build_without_a_warning(exported):
    """An M0 build links too, which shows that nothing compiled out is still called."""
    need("arm-none-eabi-gcc", "clang")
    options = ["-std=c99", "-pedantic", *WARNINGS, exported / "rcm.c"]
    link = ["-mcpu=cortex-m0", "-nostartfiles", "-Wl,--entry=rcm_init", "-o", exported / "rcm.elf"]
    for switches in switch_sets():
        if len(switches) < len(SWITCHES) - 2:  # large builds are slow, and differ little
            run("arm-none-eabi-gcc", *options, *defines(switches), *link)
        run("clang", *options, *defines(switches - {"SIMD"}), "-fsyntax-only")


@pytest.mark.parametrize(
    "compiler",
    [
        ["cc"],
        ["aarch64-linux-gnu-gcc"],
        ["arm-none-eabi-gcc", *M55],
        ["arm-none-eabi-gcc", "-mcpu=cortex-m33"],
    ],
    ids=["host", "neon", "helium", "dsp"],
)
def test_tuned_kernels_follow_the_switches(compiler, exported):
    need(compiler[0])
    for switches in ({"TRIPLE", "RGB"}, {"GAIN", "YUV"}, {"GAIN", "TRIPLE", "GROUPED"}):
        flags = ["-std=c99", "-pedantic", *WARNINGS, *defines(switches | {"SIMD"})]
        run(*compiler, *flags, "-S", exported / "rcm.c", "-o", exported / "rcm.s")


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_headers_are_valid_cpp(compiler, tmp_path):
    need(compiler, "cc")
    run_rcm("pack", "--preset", "tiny", "--sigma", 15, "-o", tmp_path / "tables.c").ok()
    (tmp_path / "main.cpp").write_text(
        '#include "rcm.h"\n#include "rcm_mipi.h"\n#include "tables.h"\n'
        "int main() { return !*rcm_error_text(RCM_E_ORDER) || rcm_mipi_line_bytes(4, 10) != 5\n"
        "                    || tables_blob[0] != 'R'; }\n"
    )
    run("cc", "-I", INCLUDE, "-c", SOURCES / "errors.c", SOURCES / "mipi.c", cwd=tmp_path)
    sources = ["-xc++", "main.cpp", "tables.c", "-xnone", "errors.o", "mipi.o"]
    run(compiler, "-std=c++11", "-pedantic", *WARNINGS, "-I", INCLUDE, *sources, cwd=tmp_path)
    run(tmp_path / "a.out")
