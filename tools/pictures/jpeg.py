"""JPEG files, written at no lower quality than they came."""

import struct
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, JpegImagePlugin

from rcm.model.errors import RcmError
from rcm.pictures import exif, pillow
from rcm.pictures.picture import JpegCoding, Picture

# Coding with a coarse input's own steps would round much of the denoising away again.
LOWEST_QUALITY = 95
MAX_SIDE = 65500
MAX_METADATA_BYTES = 65500
START_OF_SCAN, END_OF_IMAGE = b"\xff\xda", b"\xff\xd9"
COPIED_MARKERS = {"APP13": 0xFFED, "COM": 0xFFFE}


def read(path: Path) -> list[Picture]:
    with pillow.opened(path) as image:
        assert isinstance(image, JpegImagePlugin.JpegImageFile)
        picture = _decode(image, path.read_bytes())
        if "mp" in image.info:
            picture.notices.append("its further pictures (preview, gain map or view) are left out")
        segments = b"".join(
            struct.pack(">HH", COPIED_MARKERS[name], len(body) + 2) + body
            for name, body in image.applist
            if name in COPIED_MARKERS
        )
        metadata = replace(picture.metadata, jpeg_coding=_coding(image), jpeg_segments=segments)
        return [replace(picture, metadata=metadata)]


def _decode(image: JpegImagePlugin.JpegImageFile, data: bytes) -> Picture:
    """imagecodecs gives an array in half Pillow's time, but pads a file that is cut short."""
    import imagecodecs

    whole = data.endswith(END_OF_IMAGE) or data.find(END_OF_IMAGE, data.rfind(START_OF_SCAN)) >= 0
    if image.mode == "CMYK" or not whole:
        return pillow.decode(image)
    return Picture(imagecodecs.jpeg8_decode(data), pillow.metadata_of(image))


def _coding(image: JpegImagePlugin.JpegImageFile) -> JpegCoding:
    steps = [image.quantization[table] for *_, table in image.layer]
    subsampling = {1: "4:2:2", 2: "4:2:0"}.get(JpegImagePlugin.get_sampling(image), "4:4:4")
    return JpegCoding(tuple(steps[0]), _finest(*(steps[1:] or steps)), subsampling)


def _finest(*tables: Sequence[int]) -> tuple[int, ...]:
    return tuple(np.min(tables, axis=0).clip(1).tolist())


@cache
def _standard_coding(quality: int) -> JpegCoding:
    sample = pillow.encode(Image.new("RGB", (8, 8)), ".jpg", quality=quality, subsampling="4:4:4")
    return _coding(JpegImagePlugin.JpegImageFile(sample))


def _as_rgbx(pixels: np.ndarray) -> Image.Image:
    """Pillow uses four bytes a pixel in place; its own copy costs nearly as much as coding."""
    height, width = pixels.shape[:2]
    samples = np.ascontiguousarray(pixels).reshape(-1)
    words = np.empty(height * width, np.uint32)
    words[:-1] = np.ndarray(len(words) - 1, np.uint32, samples, strides=(3,))
    words[-1:].view(np.uint8)[:3] = samples[-3:]  # the last pixel has no fourth byte to read
    return Image.frombuffer("RGBX", (width, height), words, "raw", "RGBX", 0, 1)


def write(path: Path, pages: Sequence[Picture]) -> None:
    pixels, metadata = pages[0].pixels, pages[0].metadata
    if max(pixels.shape[:2]) > MAX_SIDE:
        raise RcmError(f"JPEG holds at most {MAX_SIDE} pixels a side; use .png or .tiff")
    if max(len(metadata.exif), len(metadata.xmp)) > MAX_METADATA_BYTES:
        raise RcmError("its EXIF or XMP data is too long for JPEG; use .png or .tiff")
    standard = _standard_coding(LOWEST_QUALITY)
    source = metadata.jpeg_coding or standard
    pillow.save(
        Image.fromarray(pixels) if pixels.ndim == 2 else _as_rgbx(pixels),
        path,
        ".jpg",
        qtables=[
            _finest(source.luma_steps, standard.luma_steps),
            _finest(source.chroma_steps, standard.chroma_steps),
        ],
        subsampling=source.subsampling,
        exif=metadata.exif and exif.PREFIX + metadata.exif,
        icc_profile=metadata.icc_profile,
        xmp=metadata.xmp,
        dpi=tuple(min(value, 65535) for value in metadata.dpi or (0, 0)),
        extra=metadata.jpeg_segments,
    )
