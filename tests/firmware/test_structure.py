"""The C library's files depend on each other one way, and generic ones know no instruction set."""

import re
from graphlib import TopologicalSorter

from rcm.firmware import INCLUDE, SOURCES
from support import need
from support.builds import run

FILES = sorted(SOURCES.resolve().rglob("*.[ch]"))


def module(path):
    """A source file and its header count as one."""
    return path.relative_to(SOURCES.resolve()).with_suffix("").as_posix()


def assert_no_circle(uses):
    assert "pipe" in uses["walk"] and "kinds" in uses["plan"]
    TopologicalSorter({name: used - {name} for name, used in uses.items()}).prepare()


def test_includes_make_no_circle():
    uses = {module(path): set() for path in FILES}
    for path in FILES:
        for name in re.findall(r'#include "(.+)"', path.read_text("utf-8")):
            if not (INCLUDE / name).exists():
                uses[module(path)].add(module((path.parent / name).resolve()))
    assert_no_circle(uses)


def test_calls_make_no_circle(tmp_path):
    need("cc", "nm")
    defined, wanted = {}, {}
    for path in (path for path in FILES if path.suffix == ".c"):
        run("cc", "-I", INCLUDE, "-c", path, "-o", tmp_path / "file.o")
        lines = run("nm", "-gP", tmp_path / "file.o").stdout.decode().splitlines()
        kinds = dict(line.split()[:2] for line in lines)
        wanted[module(path)] = {name for name, kind in kinds.items() if kind == "U"}
        defined |= dict.fromkeys(kinds.keys() - wanted[module(path)], module(path))
    uses = {user: {defined[n] for n in names & defined.keys()} for user, names in wanted.items()}
    assert_no_circle(uses)


def test_generic_files_name_no_instruction_set():
    names = re.compile(
        r'RCM_(AVX2|AVX512|NEON|HELIUM|DSP)\b|rcm_(avx2|avx512|vector|dsp)_|#include ".*(x86|arm)/'
    )
    naming = {module(path) for path in FILES if names.search(path.read_text("utf-8"))}
    assert {name for name in naming if not name.startswith(("x86/", "arm/"))} == {"processor"}
