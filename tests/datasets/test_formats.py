"""Every file of the format collection, with Pillow and tifffile as the judges."""

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

import rcm
from rcm.pictures import list_pictures, read_pages, read_picture, to_8_bits
from rcm.scoring import psnr
from support import run_rcm

CONVERTED = {"cmyk-3c-8b.tiff", "miniswhite-1c-1b.tiff", "predictor-3-rgb-f32.tif"}


def as_rgba(pixels):
    return np.asarray(Image.fromarray(to_8_bits(pixels)).convert("RGBA"), int)


@pytest.mark.parametrize("name", ["pngsuite", "tiff", "exif-orientation"])
def test_every_file_is_denoised(data, tmp_path, name):
    sources = list_pictures(data / "formats" / name)
    run_rcm("denoise", data / "formats" / name, "-o", tmp_path, "--sigma", 5).ok()
    assert [path.name for path in list_pictures(tmp_path)] == [path.name for path in sources]
    for source in sources:
        for before, after in zip(
            read_pages(source), read_pages(tmp_path / source.name), strict=True
        ):
            assert (after.pixels.shape, after.pixels.dtype) == (
                before.pixels.shape,
                before.pixels.dtype,
            )
            assert after.metadata.exif == before.metadata.exif, source.name
            assert after.metadata.dpi == pytest.approx(before.metadata.dpi), source.name
            assert psnr(after.pixels, before.pixels) > 30, source.name
            if before.has_alpha:
                np.testing.assert_array_equal(after.pixels[..., -1], before.pixels[..., -1])


def test_small_graphics_are_not_taken_for_noise(data):
    for source in list_pictures(data / "formats/pngsuite"):
        pixels = read_picture(source).pixels
        assert psnr(rcm.denoise(pixels), pixels) > 35, source.name


def test_png_is_read_as_pillow_reads_it_and_keeps_its_depth(data, tmp_path):
    run_rcm("denoise", data / "formats/pngsuite", "-o", tmp_path, "--strength", 0).ok()
    for source in list_pictures(data / "formats/pngsuite"):
        pixels = read_picture(tmp_path / source.name).pixels
        np.testing.assert_array_equal(pixels, read_picture(source).pixels)
        assert (pixels.dtype == np.uint16) == source.stem.endswith("16"), source.name
        with Image.open(source) as image:
            if image.mode == "I;16":
                np.testing.assert_array_equal(read_picture(source).colour, image)
            else:
                difference = np.abs(as_rgba(pixels) - np.asarray(image.convert("RGBA")))
                # Pillow compares a colour key before it scales samples of other depths.
                keyed = source.name in ("tbbn0g04.png", "tbbn2c16.png", "tbgn2c16.png")
                assert difference[..., : 3 if keyed else 4].max() <= pixels.itemsize - 1, (
                    source.name
                )


def test_tiff_samples_are_unchanged_at_strength_zero(data, tmp_path):
    result = run_rcm("denoise", data / "formats/tiff", "-o", tmp_path, "--strength", 0).ok()
    for source in list_pictures(data / "formats/tiff"):
        assert (f"{source.name}: converted" in result.err) == (source.name in CONVERTED)
        written = tifffile.imread(tmp_path / source.name, key=slice(None))
        if source.name.startswith(("cmyk", "miniswhite", "palette")):
            with Image.open(source) as image:
                np.testing.assert_array_equal(as_rgba(written), image.convert("RGBA"))
            continue
        with tifffile.TiffFile(source) as tiff:
            stored = tiff.asarray(key=slice(None))
            stored = np.moveaxis(stored, 0, 2) if tiff.pages[0].axes == "SYX" else stored
        expected = np.rint(stored * 65535) if stored.dtype.kind == "f" else stored
        np.testing.assert_array_equal(written, expected, source.name)


def test_rotated_jpegs_still_show_upright(data, tmp_path):
    folder = data / "formats/exif-orientation"
    run_rcm("denoise", folder, "-o", tmp_path, "--output-type", "png", "--preset", "fast").ok()
    for source in list_pictures(folder):
        with Image.open(source) as before, Image.open(tmp_path / f"{source.stem}.png") as after:
            shown = [np.asarray(ImageOps.exif_transpose(image)) for image in (before, after)]
        assert psnr(*shown) > 30
