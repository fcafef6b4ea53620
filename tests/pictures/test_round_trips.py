"""What goes into a file comes out of it, as our reader and as Pillow see it."""

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from rcm.model.errors import RcmError
from rcm.pictures import list_pictures, read_pages, read_picture, write_pages, write_picture
from support import photograph


def random_pixels(shape, dtype=np.uint8):
    return np.random.default_rng(1).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


@pytest.mark.parametrize("suffix", [".png", ".tiff"])
@given(
    height=st.integers(1, 9),
    width=st.integers(1, 9),
    channels=st.sampled_from([(), (2,), (3,), (4,)]),
    dtype=st.sampled_from([np.uint8, np.uint16]),
)
def test_depth_and_alpha_survive(tmp_path, suffix, height, width, channels, dtype):
    pixels = random_pixels((height, width, *channels), dtype)
    assert write_picture(tmp_path / f"a{suffix}", pixels) == []
    np.testing.assert_array_equal(read_picture(tmp_path / f"a{suffix}").pixels, pixels, strict=True)


@pytest.mark.parametrize(
    ("suffix", "channels"),
    [(".png", 4), (".TIF", 4), (".webp", 4), (".webp", 3), (".bmp", 3), (".ppm", 3)],
)
def test_pillow_reads_the_same_pixels(tmp_path, suffix, channels):
    pixels = random_pixels((20, 31, channels))[::-1]
    write_picture(tmp_path / f"a{suffix}", pixels)
    with Image.open(tmp_path / f"a{suffix}") as image:
        np.testing.assert_array_equal(image, pixels)
    np.testing.assert_array_equal(read_picture(tmp_path / f"a{suffix}").pixels, pixels)


@pytest.mark.parametrize("shape", [(1, 1, 3), (9, 17, 3), (9, 17)])
def test_jpeg_is_coded_as_pillow_codes_it(tmp_path, shape):
    pixels = random_pixels(shape)[::-1]
    write_picture(tmp_path / "a.jpg", pixels)
    Image.fromarray(pixels).save(tmp_path / "b.jpg", quality=95, subsampling="4:4:4")
    with Image.open(tmp_path / "b.jpg") as image:
        np.testing.assert_array_equal(read_picture(tmp_path / "a.jpg").pixels, image)


def test_byte_swapped_samples_are_written_by_value(tmp_path):
    pixels = random_pixels((4, 5, 1), np.uint16)
    write_picture(tmp_path / "a.png", pixels.astype(">u2"))
    np.testing.assert_array_equal(read_picture(tmp_path / "a.png").pixels, pixels[..., 0])


def test_a_wrong_extension_does_not_matter(tmp_path):
    pixels = random_pixels((5, 6, 3), np.uint16)
    write_picture(tmp_path / "a.png", pixels)
    misnamed = (tmp_path / "a.png").rename(tmp_path / "a.JPG")
    np.testing.assert_array_equal(read_picture(misnamed).pixels, pixels)


@pytest.mark.parametrize("suffix", [".png", ".gif"])
def test_palettes_become_colour_and_alpha(tmp_path, suffix):
    image = Image.fromarray(photograph("astronaut", 32, 32)).quantize(16)
    image.save(tmp_path / f"a{suffix}", transparency=3)
    pixels = read_picture(tmp_path / f"a{suffix}").pixels
    np.testing.assert_array_equal(pixels[..., :3], image.convert("RGB"))
    np.testing.assert_array_equal(pixels[..., 3] == 0, np.asarray(image) == 3)


def test_12_bit_tiff_fills_16_bits_and_is_written_back_with_12(tmp_path):
    codes = np.arange(4096, dtype=np.uint16).reshape(64, 64)
    tifffile.imwrite(tmp_path / "a.tif", codes, bitspersample=12)
    picture = read_picture(tmp_path / "a.tif")
    assert (picture.pixels.min(), picture.pixels.max()) == (0, 65535)
    write_picture(tmp_path / "b.tif", picture.pixels, like=picture)
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "b.tif"), codes)


def test_deep_ppm_keeps_its_bytes(tmp_path):
    content = b"P6\n4 2\n1023\n" + (np.arange(24) * 44).astype(">u2").tobytes()
    (tmp_path / "a.ppm").write_bytes(content.replace(b"P6\n", b"P6 # a remark\n"))
    picture = read_picture(tmp_path / "a.ppm")
    write_picture(tmp_path / "b.ppm", picture.pixels, like=picture)
    assert (tmp_path / "b.ppm").read_bytes() == content


def test_plain_text_pgm(tmp_path):
    (tmp_path / "a.pgm").write_text("P2\r\n3 1\r\n15\r\n0 5 15\r\n", newline="")
    assert read_picture(tmp_path / "a.pgm").pixels.tolist() == [[0, 85, 255]]


def test_white_is_zero_is_inverted(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.array([[0, 200]], np.uint8), photometric="miniswhite")
    assert read_picture(tmp_path / "a.tif").pixels.tolist() == [[255, 55]]


@pytest.mark.parametrize(
    ("mode", "name", "word"),
    [("CMYK", "a.jpg", "CMYK"), ("CMYK", "a.tif", "CMYK"), ("1", "a.png", "1 bit")],
)
def test_other_kinds_of_picture_are_converted_with_a_notice(tmp_path, mode, name, word):
    image = Image.fromarray(photograph("astronaut", 32, 32)).convert(mode)
    image.save(tmp_path / name, quality=100) if name == "a.jpg" else image.save(tmp_path / name)
    picture = read_picture(tmp_path / name)
    expected = np.asarray(image.convert("L" if mode == "1" else "RGB"), int)
    assert np.abs(picture.pixels - expected).max() <= 2
    assert word in picture.notices[0]


def test_floating_point_is_converted_only_from_the_unit_range(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.array([[0, 0.2, 1]], np.float32))
    picture = read_picture(tmp_path / "a.tif")
    assert picture.pixels.tolist() == [[0, 13107, 65535]]
    assert "floating point" in picture.notices[0]
    for bad in (1.5, np.nan):
        tifffile.imwrite(tmp_path / "a.tif", np.array([[0, bad]], np.float32))
        with pytest.raises(RcmError, match="floating-point"):
            read_picture(tmp_path / "a.tif")


def test_premultiplied_alpha_stays_in_tiff_and_is_divided_out_elsewhere(tmp_path):
    pixels = np.array([[[50, 25, 0, 51]]], np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="rgb", extrasamples=["assocalpha"])
    picture = read_picture(tmp_path / "a.tif")
    write_picture(tmp_path / "b.tif", picture.pixels, like=picture)
    assert read_picture(tmp_path / "b.tif").metadata.premultiplied
    assert "alpha" in write_picture(tmp_path / "b.png", picture.pixels, like=picture)[0]
    assert read_picture(tmp_path / "b.png").pixels.tolist() == [[[250, 125, 0, 51]]]


def test_jpeg_refuses_transparency_and_tells_of_lost_depth(tmp_path):
    with pytest.raises(RcmError, match="transparency"):
        write_picture(tmp_path / "a.jpg", random_pixels((8, 8, 4)))
    assert list(tmp_path.iterdir()) == []
    assert write_picture(tmp_path / "a.jpg", np.full((8, 8, 4), 255, np.uint8)) == []
    assert "8 bits" in write_picture(tmp_path / "a.jpg", random_pixels((8, 8), np.uint16))[0]


def test_pages_are_kept_or_refused_but_never_dropped_silently(tmp_path):
    stack = [random_pixels((4, 6)), random_pixels((7, 3, 3), np.uint16)]
    for pixels in stack:
        tifffile.imwrite(tmp_path / "a.tif", pixels, append=True)
    pages = read_pages(tmp_path / "a.tif")
    write_pages(tmp_path / "b.tif", pages)
    for page, pixels in zip(read_pages(tmp_path / "b.tif"), stack, strict=True):
        np.testing.assert_array_equal(page.pixels, pixels)
    with pytest.raises(RcmError, match="2 pages"):
        write_pages(tmp_path / "b.png", pages)
    assert "first of its 2 pages" in read_picture(tmp_path / "a.tif").notices[0]


@pytest.mark.parametrize("source", [".gif", ".png", ".webp"])
@pytest.mark.parametrize("target", [".png", ".webp"])
def test_animations_keep_frames_and_timing(tmp_path, source, target):
    first, *rest = (Image.new("RGB", (8, 8), (level, 0, 0)) for level in (0, 100, 200))
    options = {"duration": [20, 40, 60], "loop": 3, "lossless": True}
    first.save(tmp_path / f"a{source}", save_all=True, append_images=rest, **options)
    write_pages(tmp_path / f"b{target}", read_pages(tmp_path / f"a{source}"))
    frames = read_pages(tmp_path / f"b{target}")
    assert [frame.pixels[0, 0, 0] for frame in frames] == [0, 100, 200]
    assert [frame.metadata.milliseconds for frame in frames] == [20, 40, 60]
    assert frames[0].metadata.loops == 3


def test_further_pictures_in_a_jpeg_get_a_notice(tmp_path):
    image = Image.new("RGB", (16, 16))
    image.save(tmp_path / "a.jpg", "MPO", save_all=True, append_images=[image])
    assert "further pictures" in read_picture(tmp_path / "a.jpg").notices[0]


def test_a_folder_is_listed_in_name_order(tmp_path):
    for name in ("b.PNG", "a.jpg", "._a.jpg", "notes.txt"):
        (tmp_path / name).touch()
    (tmp_path / "c.png").mkdir()
    assert [path.name for path in list_pictures(tmp_path)] == ["a.jpg", "b.PNG"]
