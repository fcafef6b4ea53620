"""The C library as one source file and one header."""

import re
from pathlib import Path

from rcm.firmware import INCLUDE, SOURCES

BANNER = "/* Written by rcm export. */\n"
_LICENCE = "/* SPDX-License-Identifier: MIT */\n\n"
_UNUSED_HELPERS = """\
#ifdef __clang__ /* it forgives an unused inline function only in a header */
#pragma clang diagnostic ignored "-Wunused-function"
#endif

"""
_LOCAL_INCLUDE = re.compile(r'^#include "(.+)"\n', re.MULTILINE)


def _expand(path: Path, seen: set[Path]) -> str:
    """The file with its own headers in place, each the first time only."""
    if path in seen:
        return ""
    seen.add(path)

    def included(match: re.Match[str]) -> str:
        beside = (path.parent / match[1]).resolve()
        return _expand(beside, seen) if beside.exists() else ""  # else it is a public header

    text = _LOCAL_INCLUDE.sub(included, path.read_text(encoding="utf-8"))
    return f"/* ==== {path.name} ==== */\n\n{text}\n"


def one_header() -> str:
    headers = sorted(INCLUDE.glob("*.h"))
    return BANNER + _LICENCE + "\n".join(path.read_text(encoding="utf-8") for path in headers)


def one_source(header_name: str) -> str:
    # Shared headers go first, or one might land inside the #if of the first file that needs it.
    folder, seen = SOURCES.resolve(), set[Path]()
    files = [folder / "switches.h", *sorted(folder.glob("*.h")), *sorted(folder.rglob("*.c"))]
    body = "".join(_expand(path, seen) for path in files)
    return f'{BANNER}{_LICENCE}#include "{header_name}"\n\n{_UNUSED_HELPERS}{body}'
