"""Many files, awkward names, and the safety of the inputs."""

import io
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import rcm
from rcm.cli.main import main
from rcm.pictures import read_picture, write_picture
from support import run_rcm


def copies(*names):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        shutil.copy("in.png", name)


def names_in(folder):
    return sorted(os.listdir(folder))


def test_a_folder_of_awkward_names(noisy):
    names = ["-dash.png", "LOUD.PNG", "really png.jpg", "x" * 250 + ".png", "ночь 夜.png"]
    copies(*(f"in/{name}" for name in (*names, "no extension", "._hidden.png")))
    Path("in/notes.txt").write_text("no picture")
    assert "notes.txt" in run_rcm("denoise", "in", "-o", "new/out").ok().err
    assert names_in("new/out") == sorted([*names, "no extension.png"])
    np.testing.assert_array_equal(read_picture("new/out/LOUD.PNG").pixels, rcm.denoise(noisy))
    assert Path("new/out/really png.jpg").read_bytes().startswith(b"\xff\xd8")


def test_one_bad_file_does_not_stop_the_rest(noisy):
    copies("in/a.png", "in/c.png")
    Path("in/b.png").write_bytes(Path("in.png").read_bytes()[:999])
    result = run_rcm("denoise", "in", "absent.png", "x" * 300, "-o", "out", "--json")
    assert result.status == 1
    assert names_in("out") == ["a.png", "c.png"]
    assert [word in result.err for word in ("b.png", "absent.png", "3 of 5")] == [True] * 3
    assert result.out.count('"error": null') == 2


def test_bad_tables_are_reported_once(noisy):
    copies("in/a.png", "in/b.png")
    run_rcm("denoise", "in", "-o", "out", "--tables", "absent.rcm").refused("absent.rcm")


def test_two_inputs_never_share_an_output(noisy):
    sources = ["a/x.png", "b/x.png", "b/X.PNG", "b/x-2.png", "b/x.tif"]
    for level, name in enumerate(sources):
        Path(name).parent.mkdir(exist_ok=True)
        write_picture(name, np.full((8, 8), level, np.uint8))
    arguments = ["-o", "out", "--output-type", "png", "--strength", 0, "--json"]
    files = run_rcm("denoise", *sources, "a/x.png", *arguments).json()["files"]
    assert [read_picture(file["output"]).pixels[0, 0] for file in files] == [0, 1, 2, 3, 4]
    assert len({name.lower() for name in names_in("out")}) == 5
    assert files[3]["output"] == "out/x-2.png"


@pytest.mark.parametrize("output", ["in.png", "./", "soft.png", "hard.png"])
def test_an_input_is_not_overwritten_unasked(noisy, output):
    os.symlink("in.png", "soft.png")
    os.link("in.png", "hard.png")
    run_rcm("denoise", "in.png", "-o", output).refused("--overwrite", status=2)
    np.testing.assert_array_equal(read_picture("in.png").pixels, noisy)


def test_overwrite_replaces_each_input_with_its_own_result_only(noisy):
    Image.new("L", (8, 8)).save("in.gif")
    run_rcm("denoise", ".", "-o", ".", "--overwrite").ok()
    assert names_in(".") == ["in-2.png", "in.gif", "in.png"]
    np.testing.assert_array_equal(read_picture("in.png").pixels, rcm.denoise(noisy))


def test_several_inputs_need_a_folder(noisy):
    copies("b.png")
    run_rcm("denoise", "in.png", "b.png", "-o", "out.png").refused("folder", status=2)


def test_an_empty_folder_is_a_failure():
    Path("in").mkdir()
    run_rcm("denoise", "in", "-o", "out").refused("no pictures")


def test_a_folder_of_folders_gets_the_pattern_that_opens_them():
    Path("flats/iso100").mkdir(parents=True)
    run_rcm("denoise", "flats", "-o", "out").refused("give flats/*")
    run_rcm("calibrate", "flats", "-o", "sensor.json").refused("give flats/*")


def test_a_terminal_shows_a_progress_bar(noisy, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    copies("in/a.png", "in/b.png")
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert main(["denoise", "in", "-o", "out"]) == 0
    assert "2/2" in sys.stderr.getvalue()
