"""EXIF blocks: the orientation that they hold, and their passage into and out of TIFF files."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import numpy as np
from PIL import ExifTags, Image

Tag = ExifTags.Base
IFD = ExifTags.IFD

PREFIX = b"Exif\0\0"

# The tags of a TIFF's main directory that describe the photograph and not its storage.
TEXT_TAGS = (
    Tag.DocumentName,
    Tag.ImageDescription,
    Tag.Make,
    Tag.Model,
    Tag.PageName,
    Tag.Software,
    Tag.DateTime,
    Tag.Artist,
    Tag.Copyright,
)


@contextmanager
def despite_damage() -> Iterator[None]:
    """Cameras and editors write broken EXIF often; it must not cost the user the picture."""
    with suppress(
        OSError, SyntaxError, ValueError, TypeError, KeyError, AttributeError, struct.error
    ):
        yield


def parse(block: bytes) -> Image.Exif:
    exif = Image.Exif()
    with despite_damage():
        exif.load(block)
    return exif


def orientation(block: bytes) -> int:
    value = parse(block).get(Tag.Orientation)
    return value if isinstance(value, int) and 1 <= value <= 8 else 1


def upright(pixels: np.ndarray, block: bytes) -> np.ndarray:
    """The pixels as a viewer shows them."""
    code = orientation(block)
    if code > 4:
        pixels = pixels.swapaxes(0, 1)
    if code in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if code in (3, 4, 7, 8) else pixels


def resolution_block(dpi: tuple[float, float]) -> bytes:
    exif = Image.Exif()
    exif.update({Tag.XResolution: dpi[0], Tag.YResolution: dpi[1], Tag.ResolutionUnit: 2})
    return exif.tobytes().removeprefix(PREFIX)


def text_tags(exif: Image.Exif) -> dict[int, bytes]:
    """As bytes: Pillow decodes them as Latin-1, though many hold UTF-8."""
    texts = {int(tag): exif.get(tag) for tag in TEXT_TAGS}
    return {tag: text.encode("latin-1") for tag, text in texts.items() if isinstance(text, str)}


def sub_directories(exif: Image.Exif) -> dict[int, dict[int, Any]]:
    """The Exif and GPS directories, with no offsets into the block they came from."""
    found: dict[int, dict[int, Any]] = {}
    for pointer in (IFD.Exif, IFD.GPSInfo):
        with despite_damage():
            if entries := dict(exif.get_ifd(pointer)):
                if entries.pop(IFD.Interop, None):
                    entries[IFD.Interop] = exif.get_ifd(IFD.Interop)
                found[pointer] = entries
    return found


def from_tiff_directory(file: IO[bytes], offset: int, byte_order: str, big: bool) -> bytes:
    source, kept = Image.Exif(), Image.Exif()
    source.endian, source.bigtiff = byte_order, big
    with despite_damage():
        source.load_from_fp(file, offset)
    groups: list[dict[int, Any]] = [
        {Tag.Orientation: source.get(Tag.Orientation)},
        text_tags(source),
        sub_directories(source),
    ]
    block = b""
    for tags in groups:  # most needed first, so that damage in a later group spares it
        with despite_damage():
            kept.update({tag: value for tag, value in tags.items() if value})
            block = kept.tobytes().removeprefix(PREFIX) if kept else b""
    return block
