import gc

import numpy as np
import pytest
import rawpy
import tifffile

from rcm.model.errors import RcmError
from rcm.pictures import is_raw_file
from rcm.raw import DevelopedImage, read_raw
from rcm.raw.camera import read_camera_file
from rcm.raw.image import BAYER_ORDERS, MONO, site_planes
from support.sensors import X_TRANS, write_dng

LEVELS = {"R": 3000, "G": 2000, "B": 1000}


def mosaic(order, height=64, width=96):
    cell = np.reshape([LEVELS[colour] for colour in order], (2, 2))
    return np.tile(cell, (height // 2, width // 2)).astype(np.uint16)


@pytest.mark.parametrize("order", BAYER_ORDERS)
@pytest.mark.parametrize(("top", "left"), [(0, 0), (2, 4), (1, 0), (0, 3), (5, 1)])
def test_phase_and_black_follow_the_visible_area(tmp_path, order, top, left):
    pixels = np.pad(mosaic(order), ((top, 2), (left, 2)))
    black = [LEVELS[colour] // 10 for colour in order]
    area = (50829, "H", 4, (top, left, top + 64, left + 96))
    raw = read_raw(write_dng(tmp_path / "a.dng", pixels, order, black, tags=[area]))
    assert raw.pixels.shape[0] in (63, 64) and raw.pixels.shape[1] in (95, 96)
    for plane, colour, level in zip(site_planes(raw.pixels), raw.pattern, raw.black, strict=True):
        assert np.all(plane == LEVELS[colour])
        assert level == LEVELS[colour] // 10


def test_metadata_is_read_and_pixels_outlive_the_file(tmp_path):
    path = write_dng(tmp_path / "ünï code.DNG", mosaic("RGGB"), white=4000, iso=800)
    raw = read_raw(path)
    path.unlink()
    gc.collect()
    assert raw.pixels.flags.owndata and np.array_equal(raw.pixels, mosaic("RGGB"))
    assert (raw.white, raw.iso, raw.camera) == (4000, 800, "Acme One")
    assert raw.white_balance == pytest.approx([2, 1, 1.6], abs=1e-3)
    assert raw.colour_matrix.sum(axis=1) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_pictures_are_turned_as_libraw_turns_them(tmp_path, orientation):
    pixels = np.zeros((64, 96), np.uint16)
    pixels[:16, :32] = 4095
    path = write_dng(tmp_path / "a.dng", pixels, tags=[(274, "H", 1, orientation)])
    with rawpy.imread(str(path)) as file:
        theirs = file.postprocess()[..., 1] > 128
    raw = read_raw(path)
    assert np.mean((raw.upright(raw.pixels) > 0) == theirs) > 0.97


def test_mono_files_stay_raw(tmp_path):
    raw = read_raw(write_dng(tmp_path / "a.dng", mosaic("RGGB"), pattern=None))
    assert raw.pattern == MONO and np.array_equal(raw.pixels, mosaic("RGGB"))


@pytest.mark.parametrize(
    ("pattern", "shape", "kind"),
    [
        (X_TRANS, (516, 528), "X-Trans"),
        ("GCMY", (64, 96), "four-colour"),
        (None, (64, 96, 3), "already demosaiced"),
    ],
)
def test_other_mosaics_are_developed_by_libraw(tmp_path, pattern, shape, kind):
    path = write_dng(tmp_path / "a.dng", np.full(shape, 900, np.uint16), pattern)
    developed = read_camera_file(path)
    assert isinstance(developed, DevelopedImage)
    assert (developed.kind, developed.pixels.shape) == (kind, (*shape[:2], 3))
    with pytest.raises(RcmError, match=kind):
        read_raw(path)


def test_raw_files_are_known_by_content(tmp_path):
    write_dng(tmp_path / "raw.tif", mosaic("RGGB"))
    tifffile.imwrite(tmp_path / "plain.tif", mosaic("RGGB"))
    (tmp_path / "picture.dng").write_bytes(b"\x89PNG\r\n\x1a\n")
    (tmp_path / "broken.tif").write_bytes(b"II*\0\xff\xff\xff\x7f")
    names = ["raw.tif", "plain.tif", "picture.dng", "broken.tif", "missing.tif"]
    assert [name for name in names if is_raw_file(tmp_path / name)] == ["raw.tif"]


@pytest.mark.parametrize("kept", [0, 10, 300, 5000])
def test_a_cut_file_gets_one_error_and_no_other_output(tmp_path, capfd, kept):
    path = write_dng(tmp_path / "a.dng", mosaic("RGGB"))
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(RcmError, match=r"a\.dng"):
        read_raw(path)
    assert capfd.readouterr() == ("", "")


def test_a_huge_header_is_refused_before_unpacking(tmp_path):
    path = write_dng(tmp_path / "a.dng", mosaic("RGGB"))
    with tifffile.TiffFile(path, mode="r+b") as file:
        for name in ("ImageWidth", "ImageLength"):
            file.pages.first.tags[name].overwrite(30000)
    with pytest.raises(RcmError, match="beyond the limits"):
        read_raw(path)
