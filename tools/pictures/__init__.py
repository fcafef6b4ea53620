"""Picture files in and out."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from rcm.model.errors import RcmError
from rcm.tables.storage import atomic_path


@dataclass
class Picture:
    pixels: np.ndarray


def read_picture(path: Path) -> Picture:
    try:
        with Image.open(path) as image:
            return Picture(np.array(image.convert("RGB") if image.mode == "P" else image))
    except OSError as error:
        raise RcmError(f"cannot read {path}: {error}") from error


def write_picture(path: Path, pixels: np.ndarray, like: Picture | None = None) -> None:
    with atomic_path(Path(path)) as scratch:
        Image.fromarray(pixels).save(scratch)


def list_pictures(folder: Path) -> list[Path]:
    suffixes = Image.registered_extensions()
    return sorted(path for path in Path(folder).iterdir() if path.suffix.lower() in suffixes)
