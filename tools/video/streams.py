"""Frames from files and pipes, one at a time, so that memory does not depend on their number."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO

from rcm.model.errors import RcmError, UsageError
from rcm.tables.storage import atomic_path

STANDARD_STREAM = Path("-")


def read_frames(source: Path, frame_bytes: int) -> Iterator[bytearray]:
    """Yields at least one frame, and only whole ones."""
    piped = source == STANDARD_STREAM
    name = "standard input" if piped else source
    count = 0
    try:
        with nullcontext(sys.stdin.buffer) if piped else source.open("rb") as file:
            frame = bytearray(frame_bytes)
            # A buffered reader returns less than it is asked for only at the end.
            while (received := file.readinto(frame)) == frame_bytes:  # type: ignore[union-attr]
                yield frame
                frame = bytearray(frame_bytes)
                count += 1
    except OSError as error:
        raise RcmError(f"cannot read {name}: {error.strerror or error}; check the path") from error
    if received:
        raise RcmError(
            f"{name} ends {received} bytes into frame {count + 1}, which needs {frame_bytes}; "
            "check --size, --format and --stride"
        )
    if not count:
        raise RcmError(f"{name} is empty; give at least one frame")


@contextmanager
def frame_sink(target: Path) -> Iterator[IO[bytes]]:
    """Standard output, or a file that appears only once it is complete."""
    if target != STANDARD_STREAM:
        with atomic_path(target) as scratch, scratch.open("wb") as file:
            yield file
    elif sys.stdout.isatty():
        raise UsageError("frames would go to the terminal; pipe them on, or give -o a file")
    else:
        yield sys.stdout.buffer
