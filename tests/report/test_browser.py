"""The page at work in headless Chromium: a script added to a copy uses it and reports back."""

import html
import json
import os
import re
import subprocess

import numpy as np
import pytest

import rcm
from rcm.engine import load_tables
from rcm.pictures import write_picture
from support import need, noisy_photograph, run_rcm

NOISY, CLEAN = noisy_photograph("astronaut", 48, 64)
PICTURE = "<img src=x onerror=alert(1)> & $title \"é'.png"
BLOB = '<script>"><b>.rcm'
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --window-size=1200,900 --virtual-time-budget=5000"""

VISITOR = """<script>
const seen = { errors: [] };
addEventListener("error", (event) => seen.errors.push(event.message));
addEventListener("load", () => {
  const places = () => all(".layer:not([hidden])").map((layer) => {
    const box = layer.getBoundingClientRect();
    const frame = layer.closest(".view").getBoundingClientRect();
    return [box.width, box.left - frame.left - frame.width / 2];
  });
  const choose = (id, value, kind) => {
    byId(id).value = value;
    byId(id).dispatchEvent(new Event(kind));
  };
  seen.title = document.querySelector("h1").textContent;
  seen.names = [...byId("right").options].map((option) => option.text);
  seen.injected = all("b, h1 *, img[onerror]").length;

  byId("zoom-actual").click();
  byId("zoom-in").click();
  byId("zoom-in").click();
  seen.zoomed = places();
  byId("comparison").dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
  seen.moved = places();

  choose("split", 25, "input");
  const frame = byId("comparison").getBoundingClientRect();
  seen.handle = (byId("handle").getBoundingClientRect().left + 12 - frame.left) / frame.width;
  seen.curtain = getComputedStyle(byId("curtain")).clipPath;

  all("tbody tr")[2].click();
  choose("gain", 2, "change");
  seen.right = byId("right-name").textContent;
  seen.removed = [...byId("removed").getContext("2d").getImageData(0, 0, 64, 48).data];
  byId("show-removed").click();
  seen.removedTiles = all("#tiles canvas:not([hidden])").length;
  all("thead th")[2].click();
  seen.scores = all("tbody tr").map((row) => Number(row.cells[2].textContent));
  document.body.textContent = JSON.stringify(seen);
});
</script></body>"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    chromium, folder = need("chromium"), tmp_path_factory.mktemp("page")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_picture(PICTURE, NOISY)
        write_picture("clean.png", CLEAN)
        (folder / BLOB).write_bytes(load_tables("tiny").flash_blob)
        choices = "--reference", "clean.png", "--tables", BLOB, "--only", "rf1", "--sigma", 15
        run_rcm("compare", PICTURE, "-o", "r.html", *choices).ok()
    page = folder / "r.html"
    page.write_text(page.read_text("utf-8").replace("</body>", VISITOR), "utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [chromium, *FLAGS.split(), *as_root, f"--user-data-dir={folder / 'profile'}"]
    shown = subprocess.run(
        [*command, "--dump-dom", page.as_uri()], capture_output=True, check=True, timeout=180
    )
    return json.loads(html.unescape(re.search(r"<body>(\{.*\})", shown.stdout.decode())[1]))


def test_file_names_stay_text(seen):
    assert (seen["title"], seen["names"]) == (PICTURE, ["input", BLOB, "rf1", "reference"])
    assert seen["injected"] == 0 and seen["errors"] == []


def test_every_view_zooms_and_moves_together(seen):
    np.testing.assert_allclose(seen["zoomed"], [[4 * 64, -128]] * 7, atol=0.6)
    np.testing.assert_allclose(seen["moved"], [[4 * 64, -168]] * 7, atol=0.6)


def test_the_slider_moves_the_split(seen):
    assert seen["handle"] == pytest.approx(0.25, abs=0.005)
    assert "75%" in seen["curtain"]


def test_shows_what_the_chosen_denoiser_removed(seen):
    removed = NOISY.astype(int) - rcm.denoise(NOISY, method="rf1", sigma=15)
    assert seen["right"] == "rf1" and seen["removedTiles"] == 3
    shown = np.reshape(seen["removed"], (48, 64, 4))[..., :3]
    assert np.array_equal(shown, np.clip(128 + 2 * removed, 0, 255))


def test_the_table_sorts(seen):
    assert seen["scores"] == sorted(seen["scores"], reverse=True)
