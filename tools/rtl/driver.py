"""The core's C driver, built for this computer and called as a processor would call it."""

import ctypes
import os
import shlex
import shutil
import subprocess
from collections.abc import Mapping
from ctypes import byref, c_size_t, c_uint16, c_uint32, c_void_p
from pathlib import Path

from rcm.firmware import FOLDER, INCLUDE, SOURCES
from rcm.model.errors import RcmError
from rcm.rtl.records import Access, Commit

DRIVER_FOLDER = FOLDER / "driver"

_Read = ctypes.CFUNCTYPE(c_uint32, c_void_p, c_uint32)
_Write = ctypes.CFUNCTYPE(None, c_void_p, c_uint32, c_uint32)


class _Bus(ctypes.Structure):
    _fields_ = (("read", _Read), ("write", _Write), ("device", c_void_p))


class _Settings(ctypes.Structure):
    _fields_ = (
        *((name, c_uint32) for name in ("width", "height", "bypass")),
        *((name, c_uint16) for name in ("temporal", "exposure")),
    )


class _Controls(ctypes.Structure):
    _fields_ = (
        *((name, c_uint32) for name in ("source", "iso", "shot", "read")),
        ("measured", c_void_p),
        *((name, c_uint16) for name in ("sigma", "black", "strength", "luma", "chroma", "grain")),
    )


CONTROLS = tuple(field[0] for field in _Controls._fields_ if field[0] != "measured")


def compiler() -> list[str]:
    command = shlex.split(os.environ.get("CC") or "cc")
    if not shutil.which(command[0]):
        raise RcmError(
            "the core's driver needs a C compiler; run: sudo apt-get install build-essential"
        )
    return command


def build_driver(folder: Path) -> Path:
    """With the plain C of the library, as a soft processor would have it."""
    folder.mkdir(parents=True, exist_ok=True)
    sources = [*SOURCES.glob("*.c"), *SOURCES.glob("stages/*.c"), *SOURCES.glob("plain/*.c")]
    library = (folder / "rcm_driver.so").resolve()
    flags = ["-std=c99", "-shared", "-fPIC", "-DRCM_WITH_SIMD=0", f"-I{INCLUDE}", "-o", library]
    command = [*compiler(), *flags, DRIVER_FOLDER / "rcm_driver.c", *sources]
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if result.returncode:
        errors = [line for line in result.stderr.splitlines() if "error" in line]
        raise RcmError(f"the core's driver does not compile: {(errors or ['no reason given'])[0]}")
    return library


class Driver:
    """The driver never waits, so its reads are served from registers that were read just before."""

    def __init__(self, library: Path, blob: bytes, registers: Mapping[int, int]) -> None:
        self._library, self._blob = ctypes.CDLL(str(library)), blob
        self._library.rcm_error_text.restype = ctypes.c_char_p
        self._registers, self.writes = registers, list[Access]()
        self._bus = _Bus(
            _Read(lambda _, offset: self._registers[offset]),
            _Write(lambda _, offset, value: self.writes.append(Access(offset, value))),
        )
        self._tables, self._driver, size = (c_void_p * 8)(), (c_void_p * 8)(), c_size_t()
        self._call("rcm_tables_open", self._tables, blob, c_size_t(len(blob)), None, c_size_t(0))
        self._call("rcm_driver_query", byref(self._bus), self._tables, byref(size))
        self.memory = ctypes.create_string_buffer(size.value)
        self._call(
            "rcm_driver_init", self._driver, byref(self._bus), self._tables, self.memory, size
        )

    def commit(self, commit: Commit, registers: Mapping[int, int]) -> list[Access]:
        """The writes that it makes."""
        self._registers, self.writes = registers, []
        arguments = _Settings(**commit.settings), _Controls(**commit.controls)
        self._call("rcm_driver_commit", self._driver, *map(byref, arguments))
        return self.writes

    def _call(self, name: str, *arguments: object) -> None:
        if error := getattr(self._library, name)(*arguments):
            raise RcmError(f"{name} gives {error}: {self._library.rcm_error_text(error).decode()}")
