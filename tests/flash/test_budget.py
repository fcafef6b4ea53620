"""`rcm pack --budget` fits, says truly what that cost, and knows its smallest size."""

import re

import numpy as np
import pytest

import rcm
from rcm.engine import PRESETS, load_tables
from rcm.flash.reductions import knobs_of, reduce_program, spatial_stages
from rcm.model.program import Layout, TableSet
from rcm.native import firmware
from rcm.scoring import add_white_noise, psnr
from rcm.tables import blob
from support import noisy_photograph, photograph, run_rcm
from support.random_tables import random_table_set


def score(path):
    """On a photograph that the search does not see."""
    noisy, clean = noisy_photograph("camera", 256, sigma=25)
    return psnr(rcm.denoise(noisy, tables=path, sigma=25), clean)


def fit(path, preset, budget, *options):
    options = ["--preset", preset, "--layout", "gray", "--budget", budget, *options]
    return run_rcm("pack", *options, "-o", path, "--json")


def test_less_flash_costs_more(tmp_path):
    costs, scores = [], []
    for budget, text in ((1 << 20, "1M"), (3072, "3K"), (1024, "1KiB")):
        report = fit(tmp_path / "a.rcm", "paper", text, "--sigma", 25, "--no-measure").json()
        assert (tmp_path / "a.rcm").stat().st_size == report["blob_bytes"] <= budget
        costs.append(report["budget"]["cost_db"])
        scores.append(score(tmp_path / "a.rcm"))
    assert costs[0] == 0 and -0.05 < costs[1] < costs[2] < 1
    assert costs == pytest.approx([scores[0] - each for each in scores], abs=0.3)


@pytest.mark.parametrize("options", [[], ["--stored"]], ids=["compressed", "stored"])
@pytest.mark.parametrize("preset", ["tiny", "fast"])
def test_the_smallest_size_is_named_and_still_denoises(preset, options, tmp_path):
    path = tmp_path / "a.rcm"
    refusal = fit(path, preset, 100, *options).refused("smallest size")
    smallest = int(re.search(r"smallest size is (\d+)", refusal.err)[1])
    fit(path, preset, smallest - 1, *options).refused(smallest)
    assert not path.exists()
    assert fit(path, preset, smallest, *options).json()["blob_bytes"] <= smallest
    assert score(path) > 23  # from 20.5


@pytest.mark.parametrize("preset", ["tiny", "fast"])
def test_a_video_program_is_cut_with_its_still_and_still_gains_from_time(preset, tmp_path):
    path, options = tmp_path / "a.rcm", ["--temporal", "--sigma", 25, "--no-measure"]
    refusal = fit(path, preset, 100, *options).refused("smallest size")
    budget = int(re.search(r"smallest size is (\d+)", refusal.err)[1]) + 60
    assert fit(path, preset, budget, *options).json()["blob_bytes"] <= budget
    still, video = load_tables(tables=path).table_set.programs
    assert video.stages[0].opens_video and list(spatial_stages(video).values()) == still.stages
    clean = photograph("camera", 128)
    frames = [add_white_noise(clean, 25, seed) for seed in range(8)]
    *_, last = rcm.denoise_video(frames, tables=path, sigma=25)
    assert psnr(last, clean) > psnr(rcm.denoise(frames[-1], tables=path, sigma=25), clean) + 1


def test_a_budget_too_small_for_voting_still_measures_noise(tmp_path):
    path = tmp_path / "a.rcm"
    report = fit(path, "fast", "1K").json()
    gray = load_tables("fast").table_set.program(Layout.GRAY)
    assert report["blob_bytes"] <= 1024
    assert report["budget"]["percentile_estimators"] == bool(gray.estimator.voter)
    noisy, clean = noisy_photograph("camera", 256, sigma=25)
    assert psnr(rcm.denoise(noisy, tables=path), clean) > score(path) - 0.5 > 26


@pytest.mark.parametrize(
    ("preset", "layout", "programs"),
    [
        ("fast", "yuv", "gray chroma"),
        ("fast", "gray,colour", "gray colour"),
        ("tiny", "gray,colour", "gray colour chroma"),
    ],
)
def test_a_cut_blob_keeps_a_chroma_program_that_is_needed_or_cheap(
    preset, layout, programs, tmp_path
):
    options = ["pack", "--preset", preset, "--layout", layout, "--sigma", 25, "--no-measure"]
    options += ["-o", tmp_path / "a.rcm", "--json"]
    budget = run_rcm(*options).json()["blob_bytes"] * 3 // 4
    report = run_rcm(*options, "--budget", budget).json()
    assert report["blob_bytes"] <= budget and report["programs"] == programs.split()
    assert report["budget"]["dropped_programs"] == ["chroma"] * ("chroma" not in programs)


def test_the_cost_is_printed(tmp_path):
    result = run_rcm("pack", "--preset", "tiny", "--budget", "4K", "-o", tmp_path / "a.c").ok()
    assert re.search(r"cost -?\d\.\d\d dB", result.out)


@pytest.mark.parametrize("source", [*PRESETS, *range(6)])
def test_any_cuts_leave_tables_that_load(source):
    rng = np.random.default_rng(0 if source in PRESETS else source)
    whole = (
        load_tables(source).table_set if source in PRESETS else random_table_set(rng, source % 2)
    )
    for program in whole.programs:
        recipe = {knob: int(rng.integers(knob.last + 1)) for knob in knobs_of(program, True)}
        smaller = blob.encode(TableSet("", [reduce_program(program, recipe)]), compressed=False)
        firmware.Tables(smaller)
        assert len(smaller) <= len(blob.encode(TableSet("", [program]), compressed=False))
