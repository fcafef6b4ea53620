from pathlib import Path

import numpy as np
import pytest

import rcm
from rcm.noise.profile import load_profile
from rcm.pictures import read_picture, write_picture
from support import noisy_photograph, run_rcm


@pytest.mark.parametrize("name", ["astronaut", "camera"])
def test_it_reports_and_draws_the_noise_that_was_added(name):
    write_picture("in.png", noisy_photograph(name, sigma=15)[0])
    report = run_rcm("estimate", "in.png", "--json", "--plot", "noise.png").json()
    assert report["kind"] == "white"
    assert [report["sigma"], report["luma_by_scale"][0]] == pytest.approx([15, 15], rel=0.15)
    assert len(report["chroma_by_scale"]) == (4 if name == "astronaut" else 0)
    assert f"Sigma {report['sigma']:.1f}" in run_rcm("estimate", "in.png").ok().out
    assert read_picture("noise.png").pixels.std() > 0


def test_a_flat_picture_has_no_noise():
    write_picture("in.png", np.full((64, 64), 90, np.uint8))
    assert run_rcm("estimate", "in.png").ok().out.startswith("No noise")


def test_frames_measure_as_pictures_do(noisy):
    options = ["estimate", "-", "--size", "128x96", "--json", "--format"]
    report = run_rcm(*options, "RGB24", stdin=noisy.tobytes()).json()
    assert report["sigma"] == rcm.estimate(noisy).sigma
    yuv = np.random.default_rng(0).normal(128, 10, 128 * 96 * 3 // 2).astype(np.uint8)
    report = run_rcm(*options, "NV12", stdin=yuv.tobytes()).json()
    assert report["sigma"] == pytest.approx(10, rel=0.15)
    assert min(report["chroma_by_scale"]) > 5


def test_the_noise_level_function_becomes_a_profile(noisy):
    report = run_rcm("estimate", "in.png", "--method", "nlf", "-o", "p.json", "--json").json()
    assert np.median(report["sigma"]["green"]) == pytest.approx(15, rel=0.25)
    assert load_profile("p.json").at(100) is not None


def test_variance_maps_are_drawn(noisy):
    assert run_rcm("estimate", "in.png", "--method", "bayer-map", "--plot", "a.svg").ok().out
    assert "<svg" in Path("a.svg").read_text("utf-8")


def test_bad_usage(noisy):
    run_rcm("estimate", "in.png", "--plot", "in.png").refused("an input", status=2)
    run_rcm("estimate", "in.png", "-o", "p.json").refused("--method nlf", status=2)
    both = ["--method", "nlf", "-o", "a.png", "--plot", "a.png"]
    run_rcm("estimate", "in.png", *both).refused("same file", status=2)
    run_rcm("estimate", "absent.png").refused("absent.png")
