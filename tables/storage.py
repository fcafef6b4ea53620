"""Reading text as editors save it, and writing files whole or not at all."""

import difflib
import json
import os
import secrets
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rcm.model.errors import RcmError


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yields a scratch path beside `path`, which takes its place only if the block succeeds."""
    scratch = path.with_name(f".rcm-{secrets.token_hex(6)}{path.suffix}")
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise RcmError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_bytes(path: Path, data: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(data)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise RcmError(f"cannot read {path}: {error.strerror or error}") from error


def read_text(path: Path) -> str:
    """Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    data = read_bytes(path)
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise RcmError(f"{path} is not Unicode text; save it as UTF-8") from error


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise RcmError(f"{path}, line {error.lineno}: {error.msg}; mend the JSON") from error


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
