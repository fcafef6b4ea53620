"""What `rcm denoise` makes of a camera's file: its crop, highlights, EXIF, depth and DNG."""

import io
import struct
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import rawpy
import tifffile
from packaging.requirements import Requirement
from PIL import Image
from PIL.ExifTags import IFD
from PIL.ExifTags import Base as Tag

from rcm.noise.profile import RawNoise
from rcm.pictures import read_picture
from rcm.pictures.exif import parse
from rcm.raw import read_raw
from rcm.raw.exif import read_exif
from rcm.scoring import psnr
from support import run_rcm
from support.sensors import X_TRANS, capture, rationals, write_dng

NOISE = RawNoise.gaussian_only(4e-4, 4e-6)
COLOURS = np.random.default_rng(0).uniform(0.08, 0.3, (3, 4, 3))
CHART = COLOURS.repeat(32, axis=0).repeat(32, axis=1)
GAIN_MAP = struct.pack(">5I", 1, 9, 0x01030000, 1, 80) + struct.pack(
    ">10I4dIf", 0, 0, 96, 128, 0, 1, 1, 1, 1, 1, 1, 1, 0, 0, 1, 1.5
)


def shot(path, light=CHART, pattern="RGGB", **options):
    raw = capture(light, NOISE, np.random.default_rng(0), pattern or "MONO")
    return write_dng(path, raw.pixels, pattern, raw.black, **options)


def developed(source, *flags, name="out.png", command="denoise"):
    run_rcm(command, source, "-o", source.with_name(name), *flags).ok()
    return read_picture(source.with_name(name))


def libraw(path):
    with rawpy.imread(str(path)) as file:
        return file.postprocess(use_camera_wb=True, no_auto_bright=True)


def camera_exif(**shooting):
    exif = Image.Exif()
    exif.update({Tag.Make: "Acme", Tag.Model: "One", Tag.Orientation: 6})
    exif[IFD.Exif] = {Tag[name]: value for name, value in shooting.items()}
    exif[IFD.GPSInfo] = {1: "N"}
    return exif


@pytest.mark.parametrize(
    "pattern", ["RRGGRRGGGGBBGGBB", "RRRGGG" * 3 + "GGGBBB" * 3], ids=["4x4", "6x6"]
)
def test_a_pattern_that_libraw_would_scramble_is_refused(tmp_path, pattern):
    path = write_dng(tmp_path / "a.dng", np.full((96, 96), 900, np.uint16), pattern)
    for command in ("denoise", "simulate"):
        run_rcm(command, path, "-o", tmp_path / "a.png").refused("Quad-Bayer", "remosaiced")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "tag", ["StandardOutputSensitivity", "RecommendedExposureIndex", "ISOSpeed"]
)
@pytest.mark.parametrize(("usual", "iso"), [(65535, 102400), (800, 800)])
def test_an_iso_beyond_16_bits(tmp_path, tag, usual, iso):
    exif = camera_exif(ISOSpeedRatings=usual, **{tag: 102400})
    assert read_raw(shot(tmp_path / "a.dng", exif=exif)).iso == iso
    assert (
        read_raw(shot(tmp_path / "b.dng", iso=usual, tags=[(Tag[tag], "I", 1, 102400)])).iso == iso
    )


@pytest.mark.parametrize("flags", [[], ["--strength", 0], ["--exposure", 1]], ids=str)
def test_highlights_clipped_below_the_stated_white_stay_neutral(tmp_path, flags):
    light = np.full((160, 512, 3), [0.05, 0.1, 0.0625])
    light[64:96] *= np.linspace(6, 22, 512)[:, None]
    raw = capture(light, NOISE.scaled(0.3), np.random.default_rng(0))
    pixels = np.minimum(raw.pixels, 3500)
    pixels[5::40, 5::40] = 4095  # hot pixels do not hide the level
    path = write_dng(tmp_path / "a.dng", pixels, black=raw.black)
    ramp = developed(path, *flags).pixels[72:88].mean(axis=0)
    assert np.ptp(ramp[8:-8], axis=1).max() < 4
    assert ramp[400:-8].min() > (235 if "--exposure" in flags else 254)


def test_a_bright_surface_is_not_taken_for_clipping(tmp_path):
    assert read_raw(shot(tmp_path / "a.dng", np.full((256, 256), 0.85))).saturation == 1


@pytest.mark.parametrize("command", ["denoise", "simulate"])
@pytest.mark.parametrize("kind", ["integers", "fractions", "demosaiced"])
def test_the_default_crop_is_applied_before_the_turn(tmp_path, command, kind):
    def write(name, tags):
        tags = [(274, "H", 1, 6), *tags]
        if kind == "demosaiced":
            return write_dng(tmp_path / name, (CHART * 4095).astype(np.uint16), None, tags=tags)
        return shot(tmp_path / name, tags=tags)

    crop = [(50719, (9, 4)), (50720, (100, 80))]
    fractions = kind == "fractions"
    tags = [(t, "2I", 2, rationals(v)) if fractions else (t, "H", 2, v) for t, v in crop]
    whole, part = (
        developed(path, command=command).pixels
        for path in (write("a.dng", []), write("b.dng", tags))
    )
    assert part.shape == (100, 80, 3) and psnr(part, whole[9:109, 12:92]) > 40


@pytest.mark.parametrize("command", ["denoise", "simulate"])
def test_corrections_that_are_not_applied_are_named(tmp_path, command):
    plain = shot(tmp_path / "a.dng")
    shaded = shot(tmp_path / "b.dng", tags=[(51009, 7, len(GAIN_MAP), GAIN_MAP)])
    assert not run_rcm(command, plain, "-o", tmp_path / "a.png").ok().err
    assert "gain maps" in run_rcm(command, shaded, "-o", tmp_path / "a.png").ok().err


@pytest.mark.parametrize("width", [0.6, 0.8, 1.1])
def test_stars_keep_their_light_and_hot_pixels_go(tmp_path, width):
    rng, (y, x) = np.random.default_rng(0), np.indices((192, 192))
    stars = [(row + rng.random(), 32 * k + rng.random()) for row in (32, 64, 96) for k in (1, 3, 5)]
    light = 0.02 + sum(
        0.4 * np.exp(-((y - r) ** 2 + (x - c) ** 2) / 2 / width**2) for r, c in stars
    )
    raw = capture(light[..., None] * [0.5, 1, 0.625], NOISE, rng)
    raw.pixels[141::13, 9::11] = 3000
    path = write_dng(tmp_path / "a.dng", raw.pixels, black=raw.black)
    repaired, left = (
        (developed(path, "--exposure", 1, *flags).pixels / 255) ** 2.2
        for flags in ([], ["--no-repair-defects"])
    )
    sky, near = np.median(left), np.min([np.hypot(y - r, x - c) for r, c in stars], axis=0) < 6
    assert (repaired[near] - sky).sum() == pytest.approx((left[near] - sky).sum(), rel=0.02)
    assert left[128:].max() > 0.3 and repaired[128:].max() < 0.05


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tiff", "a.webp"])
def test_a_developed_picture_keeps_the_exif_and_is_upright(tmp_path, name):
    exif = camera_exif(ISOSpeedRatings=800, LensModel="50mm", MakerNote=b"x" * 70000)
    picture = developed(shot(tmp_path / "a.dng", exif=exif), name=name)
    kept = parse(picture.metadata.exif)
    assert picture.pixels.shape == (128, 96, 3) and kept.get(Tag.Orientation, 1) == 1
    assert (kept[Tag.Make], kept[Tag.Model], kept.get_ifd(IFD.GPSInfo)) == ("Acme", "One", {1: "N"})
    assert kept.get_ifd(IFD.Exif) == {Tag.ISOSpeedRatings: 800, Tag.LensModel: "50mm"}


@pytest.mark.parametrize("maker", ["Olympus", "Fujifilm", "Canon"])
def test_exif_is_found_in_files_that_are_no_plain_tiff(tmp_path, maker):
    def tiff(exif):
        return exif.tobytes()[6:]

    whole, shooting, jpeg = camera_exif(ISOSpeedRatings=800), Image.Exif(), io.BytesIO()
    shooting[Tag.ISOSpeedRatings] = 800
    Image.new("RGB", (8, 8)).save(jpeg, "JPEG", exif=whole)
    content = {
        "Olympus": b"MMOR" + tiff(whole)[4:],
        "Fujifilm": b"FUJIFILMCCD-RAW ".ljust(148, b"\0") + jpeg.getvalue(),
        "Canon": b"\0\0\0\x18ftypcrx CMT1" + tiff(camera_exif()) + b"CMT2" + tiff(shooting),
    }
    (tmp_path / "a").write_bytes(content[maker])
    kept = parse(read_exif(tmp_path / "a"))
    assert (kept[Tag.Make], kept.get_ifd(IFD.Exif)) == ("Acme", {Tag.ISOSpeedRatings: 800})


@pytest.mark.parametrize("pattern", ["RGGB", X_TRANS], ids=["Bayer", "X-Trans"])
def test_a_bracket_keeps_its_steps_in_16_bits(tmp_path, pattern):
    ramp = np.broadcast_to(np.linspace(800, 1000, 528), (516, 528))
    light = []
    for stops, gain in ((0, 1), (-1, 1), (-1, 2)):
        pixels = (ramp * 2.0**stops).astype(np.uint16)
        path = write_dng(tmp_path / "a.dng", pixels, pattern, gains=(1, 1, 1))
        picture = developed(path, "--exposure", gain, "--bits", 16, "--preset", "fast").pixels
        assert picture.dtype == np.uint16 and len(np.unique(picture[99, :, 1])) > 60
        light.append(((picture.mean() / 65535 + 0.055) / 1.055) ** 2.4)
    assert light == pytest.approx(np.array([1, 0.5, 1]) * 900 / 4095, rel=0.02)


@pytest.mark.parametrize(
    ("pattern", "margin", "order"),
    [("RGGB", 0, "<"), ("GBRG", 2, ">"), ("BGGR", 1, "<"), (None, 0, "<")],
)
def test_a_dng_comes_out_cleaner_and_develops_alike(tmp_path, pattern, margin, order):
    raw = capture(CHART, NOISE, np.random.default_rng(0), pattern or "MONO", black=0)
    tags = [
        (50829, "H", 4, (margin, margin, 96 + margin, 128 + margin)),
        (50719, "H", 2, (8, 4)),
        (50720, "H", 2, (100, 80)),
        (50730, "2i", 1, (-1, 2)),
        (51009, 7, len(GAIN_MAP), GAIN_MAP),
        (51041, "d", 2, (4e-4, 4e-6)),
    ]
    pixels, exif = np.pad(raw.pixels, margin).astype(f"{order}u2"), camera_exif(ISOSpeedRatings=800)
    source, target = (
        write_dng(tmp_path / "a.dng", pixels, pattern, tags=tags, exif=exif),
        tmp_path / "b.dng",
    )
    run_rcm("denoise", source, "-o", target, "--strength", 0).ok()
    assert np.array_equal(libraw(target), libraw(source))

    assert not run_rcm("denoise", source, "-o", target).ok().err
    before, after = read_raw(source), read_raw(target)
    assert after.pixels[8:24:2, 8:24:2].std() < before.pixels[8:24:2, 8:24:2].std() / 2
    assert libraw(target).mean((0, 1)) == pytest.approx(libraw(source).mean((0, 1)), abs=0.5)
    for name in ("pattern", "black", "white", "iso", "flip", "camera", "crop", "corrections"):
        assert getattr(after, name) == getattr(before, name), name
    with tifffile.TiffFile(target) as file:
        written = file.pages.first.tags
        assert written["BaselineExposure"].value == (-1, 2) and "NoiseProfile" not in written


def test_a_dump_becomes_a_dng_with_the_colours_of_its_picture(tmp_path):
    source = tmp_path / "a.raw"
    capture(CHART, NOISE, np.random.default_rng(0), "GRBG").pixels.tofile(source)
    flags = ["--size", "128x96", "--format", "SGRBG12", "--black", 256]
    run_rcm("denoise", source, "-o", f"{tmp_path}/", "--output-type", "dng", *flags).ok()
    with rawpy.imread(str(tmp_path / "a.dng")) as file:
        theirs = file.postprocess(use_camera_wb=True, no_auto_bright=True, gamma=(2.4, 12.92))
    ours = developed(source, *flags, "--exposure", 1).pixels
    assert psnr(theirs[16::32, 16::32], ours[16::32, 16::32]) > 38


def test_what_cannot_become_a_dng_is_refused(tmp_path):
    source, target = shot(tmp_path / "a.dng"), tmp_path / "b.dng"
    run_rcm("denoise", source, "-o", source).refused("input too", status=2)
    run_rcm("denoise", source, "-o", target, "--bits", 16).refused("--bits", status=2)
    developed(source)
    run_rcm("denoise", tmp_path / "out.png", "-o", target).refused("raw capture", status=2)
    write_dng(source, np.full((64, 64, 3), 900, np.uint16), None)
    run_rcm("denoise", source, "-o", target).refused("already demosaiced")
    assert not target.exists()


def test_without_rawpy_only_camera_files_are_refused(tmp_path, monkeypatch):
    source, dump = shot(tmp_path / "a.dng"), tmp_path / "a.raw"
    read_raw(source).pixels.tofile(dump)
    monkeypatch.setitem(sys.modules, "rawpy", None)
    run_rcm("denoise", source, "-o", tmp_path / "a.png").refused("-m pip install rawpy")
    for name in ("b.png", "b.dng"):
        run_rcm(
            "denoise", dump, "-o", tmp_path / name, "--size", "128x96", "--format", "SRGGB12"
        ).ok()


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.11", True),
        ("linux", "aarch64", "3.13", True),
        ("linux", "armv7l", "3.11", False),
        ("linux", "riscv64", "3.11", False),
        ("darwin", "arm64", "3.14", True),
        ("darwin", "x86_64", "3.13", True),
        ("darwin", "x86_64", "3.14", False),
        ("win32", "AMD64", "3.12", True),
    ],
)
def test_rawpy_is_required_only_where_it_has_a_wheel(system, machine, python, has_wheel):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    [needed] = (Requirement(each) for each in project["dependencies"] if each.startswith("rawpy"))
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert needed.marker.evaluate(platform) == has_wheel
    assert "0.25.1" in needed.specifier  # the last for Intel Macs


def test_a_damaged_tag_costs_neither_the_dng_nor_a_line_of_log(tmp_path, caplog):
    source = shot(tmp_path / "a.dng", tags=[(50730, "2i", 1, (-1, 2))])
    entry = struct.pack("<HH", 50730, 10)
    source.write_bytes(source.read_bytes().replace(entry, struct.pack("<HH", 50730, 255), 1))
    assert not run_rcm("denoise", source, "-o", tmp_path / "b.dng").ok().err + caplog.text
    assert libraw(tmp_path / "b.dng").mean() == pytest.approx(libraw(source).mean(), abs=1)
