"""PNG files. libpng codes the pixels, since Pillow drops 16-bit colour to 8 bits."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from rcm.model.errors import RcmError
from rcm.pictures import exif, pillow, samples
from rcm.pictures.limits import check_size
from rcm.pictures.picture import Metadata, Picture

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER_END = len(SIGNATURE) + 25
COPIED = {b"gAMA", b"cHRM", b"sRGB", b"cICP", b"tEXt", b"zTXt", b"iTXt"}
XMP_PREFIX = b"XML:com.adobe.xmp\0\0\0\0\0"  # not compressed, in no language
MAX_PROFILE_BYTES = 1 << 26
INCH = 0.0254


def read(path: Path) -> list[Picture]:
    import imagecodecs

    data = path.read_bytes()
    width, height, bits, colour_type = struct.unpack_from(">IIBB", data, 16)
    check_size(width, height)
    chunks = [(kind, bytes(body)) for kind, body in _chunks(data) if kind not in (b"IDAT", b"fdAT")]
    if any(kind == b"acTL" for kind, _ in chunks):
        if bits == 16:
            raise RcmError("it is an animation with 16 bits; save its frames one by one")
        return pillow.read(path)
    notices = [samples.BILEVEL_NOTICE] if (bits, colour_type) == (1, 0) else []
    return [Picture(imagecodecs.png_decode(data), _metadata(chunks), notices)]


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    position, kind = len(SIGNATURE), b""
    while kind != b"IEND":
        end = position + 12 + int.from_bytes(data[position : position + 4])
        if end > len(data):
            raise RcmError("the file is cut short; copy it again")
        kind = data[position + 4 : position + 8]
        yield kind, memoryview(data)[position + 8 : end - 4]
        position = end


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(kind + body))


def _metadata(chunks: list[tuple[bytes, bytes]]) -> Metadata:
    profile, block, xmp, copied, dpi = b"", b"", b"", b"", None
    for kind, body in chunks:
        if kind == b"iCCP":
            with suppress(zlib.error):
                packed = body.partition(b"\0")[2][1:]
                profile = zlib.decompressobj().decompress(packed, MAX_PROFILE_BYTES)
        elif kind == b"eXIf":
            block = body.removeprefix(exif.PREFIX)
        elif kind == b"iTXt" and body.startswith(XMP_PREFIX):
            xmp = body.removeprefix(XMP_PREFIX)
        elif kind == b"pHYs" and body[8:] == b"\1":  # pixels a metre
            across, down = struct.unpack_from(">II", body)
            dpi = (across * INCH, down * INCH) if across and down else None
        elif kind in COPIED or kind == b"pHYs":  # without a unit: the shape of a pixel
            copied += _chunk(kind, body)
    return Metadata(exif=block, icc_profile=profile, xmp=xmp, dpi=dpi, png_chunks=copied)


def write(path: Path, pages: Sequence[Picture]) -> None:
    import imagecodecs

    if len(pages) > 1:
        return pillow.write_animated_png(path, pages)
    # Photographs have few long repeats: run lengths pack them as well as a search, much sooner.
    coded = imagecodecs.png_encode(
        np.ascontiguousarray(pages[0].pixels),
        level=1,
        strategy=imagecodecs.PNG.STRATEGY.RLE,
        filter=imagecodecs.PNG.FILTER.PAETH,
        out=pages[0].pixels.nbytes * 9 // 8 + 2 * len(pages[0].pixels) + 1024,
    )
    with path.open("wb") as file:
        file.write(coded[:HEADER_END])
        file.writelines(_metadata_chunks(pages[0].metadata))
        file.write(memoryview(coded)[HEADER_END:])


def _metadata_chunks(metadata: Metadata) -> Iterator[bytes]:
    if metadata.icc_profile:
        yield _chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc_profile))
    if metadata.dpi:
        across, down = (min(round(value / INCH), 2**31 - 1) for value in metadata.dpi)
        yield _chunk(b"pHYs", struct.pack(">IIB", across, down, 1))
    if metadata.exif:
        yield _chunk(b"eXIf", metadata.exif)
    if metadata.xmp:
        yield _chunk(b"iTXt", XMP_PREFIX + metadata.xmp)
    yield metadata.png_chunks
