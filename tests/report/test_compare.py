"""`rcm compare` as people run it."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

import rcm
from rcm.engine import PRESETS, load_tables
from rcm.pictures import write_picture
from rcm.scoring import psnr
from support import noisy_photograph, run_rcm

NOISY, CLEAN = noisy_photograph("astronaut", 64, 96)
QUICK = ("--only", "rf1", "--sigma", 15)


@pytest.fixture
def compare(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_picture("noisy.png", NOISY)
    write_picture("clean.png", CLEAN)
    return lambda *more, source="noisy.png": run_rcm("compare", source, "-o", "r.html", *more)


def embedded(page):
    sources = re.findall(r'src="data:image/png;base64,([^"]+)"', page.read_text("utf-8"))
    return [np.array(Image.open(io.BytesIO(base64.b64decode(text)))) for text in sources]


def test_compares_presets_and_methods_by_default(compare):
    report = compare("--reference", "clean.png", "--json").json()
    first, *rows = report["results"]
    assert report["notices"] == []
    assert {*PRESETS, "rf", "multiscale", "gcrf", "bayer-bm3d"} <= {row["name"] for row in rows}
    for row in rows:
        assert row["psnr"] > first["psnr"] + 0.5 and 0.5 < row["ssim"] < 1, row
        assert bool(row["flash_bytes"]) == bool(row["ram_bytes"]) == (row["name"] in PRESETS)


def test_the_page_holds_the_true_pictures_and_loads_nothing(compare, tmp_path):
    out = compare(*QUICK, "--reference", "clean.png").ok().out
    result = rcm.denoise(NOISY, method="rf1", sigma=15)
    assert np.array_equal(embedded(tmp_path / "r.html"), [NOISY, result, CLEAN])
    page = (tmp_path / "r.html").read_text("utf-8")
    assert f"<td>{psnr(result, CLEAN):.2f}</td>" in page and f"{psnr(result, CLEAN):.2f}" in out
    assert not re.search(r'https?:|href=|src="(?!data:)|url\(', page)


def test_no_scores_without_a_reference(compare):
    assert "PSNR" not in compare(*QUICK).ok().out


def test_a_blob_is_a_candidate(compare, tmp_path):
    blob = load_tables("tiny").flash_blob
    (tmp_path / "mine.rcm").write_bytes(blob)
    report = compare("--tables", "mine.rcm", "--only", "tiny", "--sigma", 15, "--json").json()
    _, mine, preset = report["results"]
    assert (mine["name"], mine["flash_bytes"]) == ("mine.rcm", len(blob))
    assert (mine["removed_rms"], mine["ram_bytes"]) == (preset["removed_rms"], preset["ram_bytes"])


def test_crops_count_on_the_upright_picture(compare, tmp_path):
    turned = Image.Exif()
    turned[0x0112] = 6
    Image.fromarray(NOISY).save("turned.png", exif=turned)
    compare(*QUICK, "--crop", "20x30+4+60", source="turned.png").ok()
    assert np.array_equal(embedded(tmp_path / "r.html")[0], np.rot90(NOISY, -1)[60:90, 4:24])


def test_a_large_picture_is_cropped_with_a_notice_unless_full_is_asked(compare):
    write_picture("wide.png", np.tile(NOISY[:8], (1, 10, 1)))
    assert "768x8+96+0" in compare(*QUICK, source="wide.png").ok().err
    assert (
        compare(*QUICK, "--crop", "full", "--json", source="wide.png").json()["crop"]["width"]
        == 960
    )


def test_a_tiny_deep_picture_with_alpha_against_itself(compare):
    write_picture("dot.png", np.full((1, 1, 2), 30000, np.uint16))
    report = compare(*QUICK, "--reference", "dot.png", "--json", source="dot.png").json()
    assert [(row["psnr"], row["ssim"]) for row in report["results"]] == [(None, None)] * 2


@pytest.mark.parametrize(
    ("arguments", "word", "status"),
    [
        (["--only", "bm3d"], "bayer-bm3d", 2),
        (["--only", "none"], "nothing", 2),
        (["--crop", "10x10"], "WxH+X+Y", 2),
        (["--crop", "90x10+10+0"], "96x64", 1),
        (["--reference", "small.png"], "same size", 1),
        (["--reference", "absent.png"], "absent.png", 1),
        (["--tables", "clean.png"], "clean.png", 1),
        (["-o", "clean.png"], ".html", 2),
        (["-o", "absent/r.html"], "folder", 1),
    ],
)
def test_refuses_in_one_line_and_writes_nothing(compare, tmp_path, arguments, word, status):
    write_picture("small.png", CLEAN[:9])
    before = set(tmp_path.iterdir())
    compare(*arguments).refused(word, status=status)
    assert set(tmp_path.iterdir()) == before
