"""`rcm pack`: its file formats, and what it keeps."""

from dataclasses import replace

import numpy as np
import pytest

import rcm
from rcm.engine import FORMATS, PRESETS, Denoiser, LoadedTables, Settings, load_tables
from rcm.flash.selection import keep_layouts, without_chroma
from rcm.model.program import Layout, Noise
from rcm.native import firmware
from rcm.scoring import add_white_noise
from rcm.tables import blob
from rcm.tables.folder import save_folder
from rcm.verify.toolchain import WARNINGS
from support import need, noisy_photograph, photograph, run_rcm
from support.builds import run

STILLS = "gray colour bayer chroma"
TINY = ("pack", "--preset", "tiny")


def packed(folder, *options):
    run_rcm("pack", *options, "-o", folder / "packed.rcm").ok()
    return folder / "packed.rcm"


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("preset", PRESETS)
def test_a_blob_denoises_as_its_preset(preset, stored, tmp_path):
    path, noisy = tmp_path / "a.RCM", noisy_photograph("coffee", 64)[0]
    report = run_rcm(
        "pack", "--preset", preset, *["--stored"] * stored, "-o", path, "--json"
    ).json()
    assert report["blob_bytes"] == path.stat().st_size and (report["ram_bytes"] == 0) == stored
    np.testing.assert_array_equal(
        rcm.denoise(noisy, tables=path), rcm.denoise(noisy, preset=preset)
    )


@pytest.mark.parametrize("address", [0, 0x08040000, 0x0800FFF3, 0xFFFF0001])
def test_objcopy_reads_the_hex_back(address, tmp_path):
    need("objcopy", "objdump")
    run_rcm(*TINY, "-o", tmp_path / "a.hex", "--address", hex(address)).ok()
    run("objcopy", "-I", "ihex", "-O", "binary", tmp_path / "a.hex", tmp_path / "a.bin")
    assert (tmp_path / "a.bin").read_bytes() == packed(tmp_path, "--preset", "tiny").read_bytes()
    assert f" {address:08x} " in run("objdump", "-h", tmp_path / "a.hex").stdout.decode()


@pytest.mark.parametrize(
    ("stem", "prefix"), [("cam-1", "cam_1"), ('9 "caf\u00e9*/'[:-1], "tables_9_caf")]
)
@pytest.mark.parametrize("name", ["plain", '*/"\\??/\n%s\u00e91'])
def test_the_c_array_is_the_blob_and_text_stays_text(name, stem, prefix, tmp_path):
    need("cc")
    source = tmp_path / "source.rcm"
    source.write_bytes(blob.encode(replace(load_tables("tiny").table_set, name=name)))
    run_rcm("pack", source, "-o", tmp_path / f"{stem}.c").ok()
    (tmp_path / f"{stem}.h").rename(tmp_path / "tables.h")
    array, macro = f"{prefix}_blob", f"{prefix.upper()}_BLOB"
    (tmp_path / "main.c").write_text(f"""
        #include <stdint.h>
        #include <stdio.h>
        #include "tables.h"
        int main(void) {{
            const volatile uintptr_t address = (uintptr_t){array};
            printf("%s %u ", {macro}_NAME, {macro}_RAM);
            return fwrite({array}, {macro}_SIZE, 1, stdout) != 1 || address % 16;
        }}""")
    run("cc", "-std=c99", "-pedantic", *WARNINGS, "main.c", f"./{stem}.c", cwd=tmp_path)
    data = source.read_bytes()
    assert run(tmp_path / "a.out").stdout == f"{name} {firmware.Tables(data).ram} ".encode() + data


@pytest.mark.parametrize("sigma", [1, 11, 25, 90])
@pytest.mark.parametrize("preset", PRESETS)
def test_one_level_denoises_as_the_whole_ladder(preset, sigma, tmp_path):
    path = packed(tmp_path, "--preset", preset, "--sigma", sigma, "--stored")
    ladders = [
        ladder for each in load_tables(tables=path).table_set.programs for ladder in each.ladders
    ]
    assert {(ladder.noise, len(ladder.rungs)) for ladder in ladders} == {(Noise.SIGMA, 1)}
    noisy = noisy_photograph("coffee", 64, sigma=sigma)[0]
    ours, whole = (
        rcm.denoise(noisy, sigma=sigma, **how) for how in ({"tables": path}, {"preset": preset})
    )
    # Scales are stored in sixteenths of an octave, but interpolated more finely.
    assert np.abs(ours - whole.astype(int)).mean() <= (
        sigma / 50 if preset in ("fast", "best", "micro") else 0
    )


def test_only_the_parts_asked_for_are_kept(tmp_path):
    def programs(*options):
        path = packed(tmp_path, "--preset", "fast", *options)
        return load_tables(tables=path).table_set.programs

    assert [p.layout for p in programs("--layout", "bayer,grey")] == [Layout.GRAY, Layout.BAYER]
    (camera,) = programs("--layout", "color", "--ladder", "camera")
    assert [ladder.noise for ladder in camera.ladders] == [Noise.CAMERA] and camera.estimator
    (told,) = programs("--layout", "gray", "--no-measure", "--sigma", "5,20", "--sigma", 10)
    assert told.estimator is None and told.ladders[0].steering is None
    assert [rung.level for rung in told.ladders[0].rungs] == pytest.approx([594, 850, 1106], abs=2)


@pytest.mark.parametrize(
    ("options", "programs"),
    [
        ([], f"{STILLS} gray-video colour-video bayer-video chroma-video"),
        (["--stored"], f"{STILLS} gray-video colour-video bayer-video chroma-video"),
        (["--no-temporal"], STILLS),
        (["--sigma", 20], STILLS),
        (["--no-measure"], STILLS),
        (["--layout", "colour"], "colour"),
        (["--layout", "gray,colour"], "gray colour chroma"),
        (["--layout", "yuv"], "gray chroma"),
        (["--layout", "yuv,bayer", "--no-chroma"], "gray colour bayer"),
        (["--layout", "yuv", "--temporal"], "gray chroma gray-video chroma-video"),
        (["--budget", "1M", "--layout", "gray"], "gray"),
        (["--layout", "gray", "--temporal"], "gray gray-video"),
    ],
)
def test_a_narrowed_blob_has_video_programs_only_if_asked(options, programs, tmp_path):
    report = run_rcm(*TINY, *options, "-o", tmp_path / "a.rcm", "--json").json()
    found = [each.name for each in load_tables(tables=tmp_path / "a.rcm").table_set.programs]
    assert report["programs"] == found == programs.split()


def chroma_from(name, **settings):
    shapes = FORMATS[name].plane_shapes(96, 64)
    frame = [add_white_noise(np.full(shape, 120, np.uint8), 18, 0) for shape in shapes]
    return Denoiser(name, 96, 64, Settings(sigma=18, **settings))(frame)[-1].astype(int)


@pytest.mark.parametrize("preset", ["tiny", "fast"])
def test_a_blob_for_yuv_filters_as_the_whole_preset(preset, tmp_path):
    path = packed(tmp_path, "--preset", preset, "--layout", "yuv", "--sigma", 18)
    assert np.abs(chroma_from("NV12", tables=path) - chroma_from("NV12", preset=preset)).max() <= 1
    report = run_rcm("inspect", path, "--json").json()
    assert all(program["context_bytes"] for program in report["programs"])
    for options, words in (("--no-chroma", "stand in"), ("--layout=colour", "no colour program")):
        run_rcm("pack", path, options, "-o", tmp_path / "b.rcm").refused(words)


@pytest.mark.parametrize("engine", ["firmware", "model"])
def test_chroma_at_full_size_prefers_the_colour_program(engine):
    whole = load_tables("fast").table_set
    usual, by_colour, by_chroma = (
        chroma_from("YUV444P", tables=LoadedTables(each), engine=engine)
        for each in (whole, without_chroma(whole), keep_layouts(whole, [], yuv=True))
    )
    np.testing.assert_array_equal(usual, by_colour)
    assert (usual != by_chroma).any() and by_chroma.std() < 4


def test_a_layout_that_the_tables_lack_is_refused(tmp_path):
    options = ["--preset", "paper", "--layout", "bayer", "-o", tmp_path / "a.rcm"]
    run_rcm("pack", *options).refused("no bayer program")


@pytest.mark.parametrize("preset", ["tiny", "fast"])
def test_one_level_of_a_video_program_filters_as_the_whole_ladder(preset, tmp_path):
    path = packed(tmp_path, "--preset", preset, "--sigma", 18, "--temporal")
    frames = [add_white_noise(photograph("coffee", 64), 18, seed) for seed in range(4)]
    ours, whole = (
        np.array([*rcm.denoise_video(frames, sigma=18, **how)], int)
        for how in ({"tables": path}, {"preset": preset})
    )
    assert np.abs(ours - whole).mean() < 0.4


@pytest.mark.parametrize("preset", ["tiny", "fast"])
def test_only_a_blob_that_needs_the_newer_library_says_so(preset, tmp_path):
    command = [
        "pack",
        "--preset",
        preset,
        "-o",
        tmp_path / "a.rcm",
        "--sigma",
        20,
        "--no-measure",
        "--no-chroma",
    ]
    for more, version in (([], 1), (["--temporal"], 2)):
        assert ("library 0.2" in run_rcm(*command, *more).ok().out) == (version == 2)
        assert blob.read_header((tmp_path / "a.rcm").read_bytes()).version == version


def test_video_programs_cannot_be_kept_where_there_are_none(tmp_path):
    stills = packed(tmp_path, "--preset", "tiny", "--no-temporal")
    run_rcm("pack", stills, "--temporal", "-o", tmp_path / "a.rcm").refused("no video program")


def test_a_folder_packs_as_its_preset(tmp_path):
    save_folder(load_tables("tiny").table_set, tmp_path / "set")
    assert packed(tmp_path, tmp_path / "set").read_bytes() == load_tables("tiny").flash_blob


def test_no_file_of_the_user_is_lost(tmp_path):
    (tmp_path / "camera.h").write_text("mine")
    run_rcm(*TINY, "-o", tmp_path / "camera.c").refused("camera.h")
    assert [path.name for path in tmp_path.iterdir()] == ["camera.h"]
    path = packed(tmp_path, "--preset", "tiny")
    run_rcm("pack", path, "--stored", "-o", path).refused("is the input", status=2)
    for _ in range(2):
        run_rcm(*TINY, "-o", tmp_path / "tables.c", "--name", "night").ok()
    assert "night_blob" in (tmp_path / "tables.h").read_text()


@pytest.mark.parametrize(
    ("output", "options", "word", "status"),
    [
        ("a.txt", [], ".hex", 2),
        ("a.rcm", ["--address", "0"], "--address", 2),
        ("a.hex", ["--address", "flash"], "0x08040000", 2),
        ("a.hex", ["--address", "0xFFFFFF00"], "4 GiB", 2),
        ("a.c", ["--name", "2fast"], "identifier", 2),
        ("a.rcm", ["--budget", "lots"], "16K", 2),
        ("a.rcm", ["--sigma", "nan"], "number", 2),
        ("a.rcm", ["--layout", "cmyk"], "gray, colour, bayer", 2),
        ("a.mem", ["--sigma", "9", "--no-chroma"], "--no-chroma", 2),
        ("a.rcm", ["--ladder", "iso"], "no iso ladder", 1),
        ("a.rcm", ["--bits", "10"], ".mem", 2),
        ("a.mem", [], "--sigma", 2),
        ("none/a.c", [], "folder", 1),
    ],
)
def test_bad_usage(output, options, word, status, tmp_path):
    run_rcm(*TINY, "-o", tmp_path / output, *options).refused(word, status=status)
    assert not any(tmp_path.iterdir())
