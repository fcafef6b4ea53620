"""Orientation, EXIF, profiles, resolution and JPEG quality, checked through Pillow."""

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageCms, ImageOps, JpegImagePlugin, PngImagePlugin

from rcm.pictures import read_picture, write_picture
from support import photograph

Tag, IFD = ExifTags.Base, ExifTags.IFD
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b"<x:xmpmeta xmlns:x='adobe:ns:meta/'/>"


def save_photograph(path, orientation=6, **options):
    exif = Image.Exif()
    exif.update({Tag.Orientation: orientation, Tag.Make: "Maker", Tag.Artist: "Zoë".encode()})
    exif[IFD.Exif] = {Tag.ISOSpeedRatings: 6400, Tag.ExposureTime: 0.25}
    exif[IFD.GPSInfo] = {ExifTags.GPS.GPSLatitudeRef: "N"}
    image = Image.fromarray(photograph("astronaut", 24, 40))
    image.save(path, exif=exif.tobytes(), icc_profile=PROFILE, dpi=(300, 150), **options)


def copy(source, target):
    picture = read_picture(source)
    return write_picture(target, picture.pixels, like=picture)


@pytest.mark.parametrize("source", [".jpg", ".png", ".tiff"])
@pytest.mark.parametrize("target", [".jpg", ".png", ".tiff", ".webp"])
def test_metadata_survives_between_formats(tmp_path, source, target):
    save_photograph(tmp_path / f"a{source}")
    assert copy(tmp_path / f"a{source}", tmp_path / f"b{target}") == []
    with Image.open(tmp_path / f"b{target}") as image:
        exif = image.getexif()
        assert (exif[Tag.Orientation], exif[Tag.Make]) == (6, "Maker")
        assert exif.get_ifd(IFD.Exif) == {Tag.ISOSpeedRatings: 6400, Tag.ExposureTime: 0.25}
        assert exif.get_ifd(IFD.GPSInfo) == {ExifTags.GPS.GPSLatitudeRef: "N"}
        assert image.info["icc_profile"] == PROFILE
        if target != ".webp":
            assert image.info["dpi"] == pytest.approx((300, 150), abs=0.02)
        assert ImageOps.exif_transpose(image).size == (24, 40)


@pytest.mark.parametrize("target", [".jpg", ".png", ".tiff", ".webp"])
def test_xmp_and_accents_survive_there_and_back(tmp_path, target):
    save_photograph(tmp_path / "a.jpg", xmp=XMP)
    copy(tmp_path / "a.jpg", tmp_path / f"b{target}")
    copy(tmp_path / f"b{target}", tmp_path / "c.jpg")
    with Image.open(tmp_path / "c.jpg") as image:
        assert image.info["xmp"] == XMP
        assert image.getexif()[Tag.Artist].encode("latin-1") == "Zoë".encode()


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_format_without_exif_is_written_upright(tmp_path, orientation):
    save_photograph(tmp_path / "a.png", orientation)
    assert "upright" in copy(tmp_path / "a.png", tmp_path / "b.bmp")[0]
    with Image.open(tmp_path / "a.png") as source, Image.open(tmp_path / "b.bmp") as written:
        np.testing.assert_array_equal(written, ImageOps.exif_transpose(source))


@pytest.mark.parametrize("quality", [30, 97, 100])
@pytest.mark.parametrize("subsampling", [0, 1, 2])
def test_jpeg_is_no_coarser_than_it_came(tmp_path, quality, subsampling):
    save_photograph(tmp_path / "a.jpg", quality=quality, subsampling=subsampling, comment="Hello")
    copy(tmp_path / "a.jpg", tmp_path / "b.jpg")
    with Image.open(tmp_path / "a.jpg") as source, Image.open(tmp_path / "b.jpg") as written:
        for table in (0, 1):
            assert np.all(np.array(written.quantization[table]) <= source.quantization[table])
        assert JpegImagePlugin.get_sampling(written) == subsampling
        assert written.info["comment"] == b"Hello"


def test_png_keeps_gamma_and_text(tmp_path):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", (100000).to_bytes(4))
    chunks.add_text("Title", "Night")
    save_photograph(tmp_path / "a.png", pnginfo=chunks)
    copy(tmp_path / "a.png", tmp_path / "b.png")
    with Image.open(tmp_path / "b.png") as image:
        assert (image.info["gamma"], image.info["Title"]) == (1, "Night")


@pytest.mark.parametrize("target", [".jpg", ".png", ".tiff", ".webp", ".bmp"])
def test_broken_exif_does_not_cost_the_picture(tmp_path, target):
    save_photograph(tmp_path / "a.jpg")
    with Image.open(tmp_path / "a.jpg") as image:
        image.load()
    block = np.frombuffer(image.info["exif"], np.uint8)
    rng = np.random.default_rng(0)
    for _ in range(40):
        broken = block.copy()
        broken[rng.integers(6, block.size, 3)] = rng.integers(0, 13, 3)
        image.save(tmp_path / "a.jpg", exif=broken.tobytes())
        copy(tmp_path / "a.jpg", tmp_path / f"b{target}")
        assert read_picture(tmp_path / f"b{target}").pixels.size == 24 * 40 * 3
