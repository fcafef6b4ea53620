"""Pairs each input with an output, so that no input is lost and no two share an output."""

import os
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from rcm.model.errors import RcmError, UsageError


@dataclass(frozen=True)
class Job:
    source: Path
    target: Path
    renamed: bool = False  # because another input has the better right to its name


def identity(path: Path) -> tuple[int, int] | str:
    """Equal for two paths to one file, however they are spelt or linked."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def gather(inputs: Sequence[Path], wanted: Callable[[Path], bool]) -> tuple[list[Path], list[Path]]:
    """Opens folders one level deep. Returns the files, each once, and what was passed over."""
    files: list[Path] = []
    passed_over: list[Path] = []
    for path in inputs:
        if not os.path.isdir(path):
            files.append(path)
            continue
        for child in sorted(path.iterdir()):
            if not child.name.startswith("."):
                (files if not os.path.isdir(child) and wanted(child) else passed_over).append(child)
    if not files:
        cure = "give files, or a folder with pictures in it"
        if folder := next(filter(os.path.isdir, passed_over), None):
            cure = f"folders are read one level deep, so give {folder.parent / '*'}"
        raise RcmError(f"{inputs[0]} holds no pictures; {cure}")
    return list({os.path.abspath(path): path for path in files}.values()), passed_over


def jobs_into(folder: Path, sources: Sequence[Path], suffix: Callable[[Path], str]) -> list[Job]:
    """Each output has its input's name, with `suffix`; a number tells clashing ones apart."""
    wishes = {source: folder / (source.stem + suffix(source)) for source in sources}
    reserved = {_folded(target) for target in wishes.values()}
    inputs = {identity(source) for source in sources}
    taken: set[str] = set()
    jobs = {}
    for source in sorted(sources, key=lambda path: identity(path) != identity(wishes[path])):
        wish = target = wishes[source]
        numbers = count(2)
        while (
            _folded(target) in taken
            or (target != wish and _folded(target) in reserved)
            or (identity(target) in inputs and identity(target) != identity(source))
        ):
            target = wish.with_stem(f"{wish.stem}-{next(numbers)}")
        taken.add(_folded(target))
        jobs[source] = Job(source, target, target != wish)
    return [jobs[source] for source in sources]


def _folded(path: Path) -> str:
    """Names that differ only in case or accent coding are one name on many file systems."""
    return unicodedata.normalize("NFC", path.name).casefold()


def protect(inputs: Iterable[Path | None], outputs: Iterable[Path | None], cure: str = "") -> None:
    """Refuses an output that is one of the inputs."""
    files = {identity(path) for path in inputs if path and os.path.isfile(path)}
    for output in outputs:
        if output and identity(output) in files:
            raise UsageError(f"{output} is an input too; choose another output{cure}")


def keep_apart(outputs: Iterable[Path | None]) -> None:
    """Refuses two outputs of one command that are one file."""
    seen = set()
    for output in filter(None, outputs):
        if identity(output) in seen:
            raise UsageError(f"two outputs are the same file, {output}; give each its own")
        seen.add(identity(output))
