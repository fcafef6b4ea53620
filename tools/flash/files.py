"""Writes generated files that belong together."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from rcm.model.errors import RcmError
from rcm.tables.storage import atomic_path, read_bytes


def refuse_foreign(path: Path, banner: str) -> None:
    """A file that the user did not name is replaced only if it was generated too."""
    if path.is_file() and not read_bytes(path).startswith(banner.rstrip().encode()):
        raise RcmError(f"{path} was not written by this command; move it, or choose another name")


def write_all(files: Mapping[Path, bytes]) -> None:
    """No file takes its place until all have been written."""
    with ExitStack() as stack:
        for path, data in files.items():
            stack.enter_context(atomic_path(path)).write_bytes(data)
