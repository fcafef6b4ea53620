"""Reading text as editors save it, and writing files whole or not at all."""

import difflib
import errno
import json
import os
import stat
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rcm.model.errors import RcmError

WRITE_CURES = {
    errno.ENOENT: "create its folder first",
    errno.ENOSPC: "free some space",
    errno.EACCES: "choose a folder that you may write to",
    errno.EROFS: "choose a folder that you may write to",
}


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yields a scratch path beside `path`, which takes its place only if the block succeeds.

    A link is followed and a replaced file keeps its permissions. Devices and pipes cannot be
    replaced, so they are yielded themselves.
    """
    try:
        if path.is_dir():
            raise RcmError(f"cannot write {path}: it is a folder; give a file's name")
        if path.exists() and not path.is_file():
            yield path
            return
        target = Path(os.path.realpath(path))
        scratch = target.with_name(f".rcm-{os.urandom(6).hex()}{path.suffix[:16]}")
        try:
            yield scratch
            with scratch.open("r+b") as file:
                os.fsync(file.fileno())  # some file systems report a full disk only now
            if target.exists():
                scratch.chmod(stat.S_IMODE(target.stat().st_mode))
            os.replace(scratch, target)
        finally:
            with suppress(OSError):
                scratch.unlink()
    except BrokenPipeError:
        raise
    except OSError as error:
        cure = WRITE_CURES.get(error.errno or 0, "check the path and the free space")
        raise RcmError(f"cannot write {path}: {error.strerror or error}; {cure}") from error


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RcmError(f"cannot create {folder}: {error.strerror}; choose another") from error


def write_bytes(path: Path, data: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(data)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise RcmError(f"cannot read {path}: {error.strerror or error}; check the path") from error


def read_text(path: Path) -> str:
    """Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    data = read_bytes(path)
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise RcmError(f"{path} is not Unicode text; save it as UTF-8") from error


def read_json(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entry: dict[str, Any] = {}
        for key, value in pairs:
            if key in entry:
                raise RcmError(f"{path}: key {key!r} is given twice; remove one")
            entry[key] = value
        return entry

    try:
        return json.loads(read_text(path), object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise RcmError(f"{path}, line {error.lineno}: {error.msg}; mend the JSON") from error
    except RcmError:
        raise
    except (RecursionError, ValueError) as error:
        raise RcmError(f"{path} nests too deeply or has a huge number; mend the JSON") from error


def check_keys(
    entry: object, where: str, required: Collection[str], optional: Collection[str] = ()
) -> Mapping[str, Any]:
    """Returns `entry` if it is an object with just the keys allowed; names any other."""
    if not isinstance(entry, Mapping):
        raise RcmError(f"{where} must be an object with keys {', '.join(required or optional)}")
    known = [*required, *optional]
    for key in entry:
        if key not in known:
            near = difflib.get_close_matches(key, known, n=1)
            cure = f"did you mean {near[0]!r}?" if near else f"use {', '.join(known)}"
            raise RcmError(f"{where}: unknown key {key!r}; {cure}")
    for key in required:
        if key not in entry:
            raise RcmError(f"{where}: key {key!r} is missing; add it")
    return entry
