"""PGM and PPM files at any depth; Pillow reads deep colour ones at 8 bits."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rcm.model.errors import RcmError
from rcm.pictures import samples
from rcm.pictures.limits import check_size
from rcm.pictures.picture import Metadata, Picture

SIGNATURES = (b"P2", b"P3", b"P5", b"P6")
HEADER = re.compile(rb"\s*P([2356])" + rb"(?:\s|#[^\r\n]*+)++(\d{1,10})" * 3 + rb"\s")


def read(path: Path) -> list[Picture]:
    data = path.read_bytes()
    pages: list[Picture] = []
    position = 0
    while header := HEADER.match(data, position):  # pictures may follow one another
        kind, width, height, white = map(int, header.groups())
        check_size(width, height, pages=len(pages) + 1)
        if not 0 < white < 65536:
            raise RcmError(f"its maximum value {white} is not from 1 to 65535; mend the header")
        shape = (height, width, 3) if kind in (3, 6) else (height, width)
        count, start = math.prod(shape), header.end()
        if kind < 5:
            values = np.array(re.sub(rb"#.*", b"", data[start:]).split(), np.uint16)
            position = len(data)
        else:
            stored = _stored_type(white)
            available = min(count, (len(data) - start) // stored.itemsize)
            values = np.frombuffer(data, stored, available, start)
            position = start + values.nbytes
        if values.size != count:
            raise RcmError(f"it has {values.size} samples of {count}; copy it again")
        pages.append(Picture(samples.stretch(values.reshape(shape), white), Metadata(white=white)))
    if not pages:
        raise RcmError("its PNM header is damaged; for a headerless file give --size and --format")
    return pages


def write(path: Path, pages: Sequence[Picture]) -> None:
    with path.open("wb") as file:
        for page in pages:
            pixels, scale = page.pixels, samples.full_scale(page.pixels)
            white = page.metadata.white or scale
            if white < 256 or scale < 256:
                white = scale
            height, width = pixels.shape[:2]
            file.write(f"P{pixels.ndim + 3}\n{width} {height}\n{white}\n".encode())
            file.write(samples.rescale(pixels, scale, white).astype(_stored_type(white)).tobytes())


def _stored_type(white: int) -> np.dtype:
    return np.dtype("u1" if white < 256 else ">u2")
