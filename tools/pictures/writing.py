"""Chooses a writer by a file's name, and fits pictures to what that format can hold."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rcm.model.errors import RcmError, UsageError
from rcm.pictures import exif, jpeg, pillow, png, pnm, samples
from rcm.pictures.picture import Metadata, Picture
from rcm.tables.storage import atomic_path


@dataclass(frozen=True)
class Writer:
    name: str
    write: Callable[[Path, Sequence[Picture]], None]
    deep: bool = False
    alpha: bool = False
    metadata: bool = False
    pages: bool = False
    animation: bool = False


def _write_tiff(path: Path, pages: Sequence[Picture]) -> None:
    from rcm.pictures import tiff

    tiff.write(path, pages)


TIFF = Writer("TIFF", _write_tiff, deep=True, alpha=True, metadata=True, pages=True)
WRITERS = {
    ".png": Writer("PNG", png.write, deep=True, alpha=True, metadata=True, animation=True),
    ".webp": Writer("WebP", pillow.write_webp, alpha=True, metadata=True, animation=True),
    ".bmp": Writer("BMP", pillow.write_bmp),
    **dict.fromkeys((".tif", ".tiff"), TIFF),
    **dict.fromkeys((".jpg", ".jpeg", ".jpe", ".jfif"), Writer("JPEG", jpeg.write, metadata=True)),
    **dict.fromkeys((".pgm", ".ppm", ".pnm"), Writer("PNM", pnm.write, deep=True, pages=True)),
}


def check_writable(path: Path) -> Writer:
    if path.suffix.lower() not in WRITERS:
        raise UsageError(
            f"cannot write {path}: its name gives no format that rcm writes; "
            "end it in .png, .jpg, .tiff, .webp, .bmp or .pnm"
        )
    return WRITERS[path.suffix.lower()]


def write_picture(path: Path | str, pixels: np.ndarray, like: Picture | None = None) -> list[str]:
    """Writes pixels with the metadata of `like`. Returns notices of what the format cannot hold."""
    return write_pages(path, [Picture(pixels, like.metadata if like else Metadata())])


def write_pages(path: Path | str, pages: Sequence[Picture]) -> list[str]:
    path = Path(path)
    writer = check_writable(path)
    notices: list[str] = []
    with atomic_path(path) as scratch, warnings.catch_warnings(action="ignore"):
        try:
            _check_pages(pages, writer, notices)
            writer.write(scratch, [_fit(page, writer, notices) for page in pages])
        except RcmError as error:
            raise RcmError(f"cannot write {path}: {error}") from error
    return [f"{path}: {notice}" for notice in dict.fromkeys(notices)]


def _check_pages(pages: Sequence[Picture], writer: Writer, notices: list[str]) -> None:
    animated = pages[0].metadata.milliseconds is not None
    if len(pages) == 1 or (animated and writer.animation):
        return
    if not writer.pages:
        raise RcmError(f"{writer.name} cannot hold its {len(pages)} pages or frames; use .tiff")
    if animated:
        notices.append("frames are written as pages, without their timing")


def _fit(picture: Picture, writer: Writer, notices: list[str]) -> Picture:
    pixels, metadata = picture.pixels, picture.metadata
    if pixels.dtype.kind != "u" or pixels.dtype.itemsize > 2:
        raise RcmError(f"its samples are {pixels.dtype}; give uint8 or uint16")
    if picture.has_alpha and not writer.alpha:
        if pixels[..., -1].min() < samples.full_scale(pixels):
            raise RcmError(f"{writer.name} cannot hold its transparency; use .png or .tiff")
        pixels = picture.colour
    elif not picture.has_alpha:
        pixels = picture.colour
    elif metadata.premultiplied and writer is not TIFF:
        pixels = samples.unpremultiply(pixels)
        notices.append(f"colours are divided by alpha, since {writer.name} is not premultiplied")
    pixels = pixels.astype(pixels.dtype.newbyteorder("="), copy=False)
    if pixels.dtype == np.uint16 and not writer.deep:
        pixels = samples.to_8_bits(pixels)
        notices.append(f"{writer.name} holds 8 bits a sample; use .png or .tiff to keep 16")
    if not writer.metadata and (metadata.exif or metadata.icc_profile):
        pixels = exif.upright(pixels, metadata.exif)
        notices.append(
            f"{writer.name} holds no EXIF or ICC profile; the picture is written upright"
        )
    return replace(picture, pixels=pixels)
