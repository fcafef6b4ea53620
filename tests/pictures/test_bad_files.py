"""Damaged and oversized files get one line, and never a wrong picture or another exception."""

import struct

import numpy as np
import pytest
import tifffile

from rcm.model.errors import RcmError
from rcm.pictures import check_size, read_pages, read_picture, write_pages, write_picture
from support import photograph

SUFFIXES = [".png", ".jpg", ".tiff", ".webp", ".bmp", ".ppm"]


@pytest.fixture(params=SUFFIXES)
def path(request, tmp_path):
    path = tmp_path / f"a{request.param}"
    write_picture(path, photograph("astronaut", 32, 32))
    return path


def test_files_cut_short_are_refused(path):
    content = path.read_bytes()
    for length in (0, 3, 10, 30, len(content) // 2, len(content) - 20):
        path.write_bytes(content[:length])
        with pytest.raises(RcmError, match=f"^cannot read .*{path.name}: [^\n]*;[^\n]*$"):
            read_picture(path)


def test_damaged_headers_are_refused_or_give_a_picture_that_can_be_written(path, tmp_path):
    content = np.frombuffer(path.read_bytes(), np.uint8)
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(60):
        damaged = content.copy()
        damaged[rng.integers(0, 220, 2)] ^= rng.integers(1, 4, 2, np.uint8)
        path.write_bytes(damaged.tobytes())
        try:
            pages = read_pages(path)
        except RcmError:
            refused += 1
        else:
            if pages[0].pixels.size < 10**5:
                write_pages(tmp_path / "b.tiff", pages)
    assert refused


def test_a_tiff_that_has_lost_pages_says_so(tmp_path):
    path = tmp_path / "a.tif"
    for _ in range(3):
        tifffile.imwrite(path, np.zeros((8, 8), np.uint8), append=True)
    with tifffile.TiffFile(path) as tiff:
        end = tiff.pages[2].offset
    path.write_bytes(path.read_bytes()[:end])
    assert "damaged" in read_pages(path)[0].notices[0]


def claim_size(path, width, height):
    content = bytearray(path.read_bytes())
    if path.suffix == ".png":
        struct.pack_into(">II", content, 16, width, height)
    elif path.suffix == ".jpg":
        struct.pack_into(">HH", content, content.index(b"\xff\xc0") + 5, height, width)
    elif path.suffix == ".bmp":
        struct.pack_into("<II", content, 18, width, height)
    elif path.suffix == ".ppm":
        content = content.replace(b"32 32", f"{width} {height}".encode(), 1)
    else:
        with tifffile.TiffFile(path) as tiff:
            for name, value in (("ImageWidth", width), ("ImageLength", height)):
                struct.pack_into("<I", content, tiff.pages[0].tags[name].valueoffset, value)
    path.write_bytes(content)


@pytest.mark.parametrize("path", [".png", ".jpg", ".tiff", ".bmp", ".ppm"], indirect=True)
@pytest.mark.parametrize("size", [(60000, 60000), (20000, 20000), (40000, 1)])
def test_a_header_beyond_the_limits_is_refused(path, size):
    claim_size(path, *size)
    with pytest.raises(RcmError, match="beyond the limits of 268 megapixels"):
        read_picture(path)


def test_the_limits_admit_200_megapixels_and_long_lines(tmp_path):
    check_size(16384, 12288)
    write_picture(tmp_path / "a.jpg", np.zeros((1, 32768), np.uint8))
    assert read_picture(tmp_path / "a.jpg").pixels.shape == (1, 32768)
    with pytest.raises(RcmError, match="WebP holds at most"):
        write_picture(tmp_path / "a.webp", np.zeros((1, 32768), np.uint8))


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (np.zeros((4, 4), np.int16), {}, "int16"),
        (np.zeros((4, 4), np.uint32), {}, "uint32"),
        (np.zeros((4, 4, 3), np.uint8), {"photometric": "cielab"}, "CIELAB"),
        (np.zeros((4, 4, 6), np.uint8), {"photometric": "rgb", "planarconfig": 1}, "6 channels"),
    ],
)
def test_tiffs_that_are_no_photographs_are_refused_with_the_cause(
    tmp_path, samples, options, cause
):
    tifffile.imwrite(tmp_path / "a.tif", samples, **options)
    with pytest.raises(RcmError, match=cause):
        read_picture(tmp_path / "a.tif")
