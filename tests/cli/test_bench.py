from pathlib import Path

import numpy as np
import pytest

import rcm
from rcm.bench import race, timing
from rcm.bench.contenders import peers
from rcm.pictures import read_picture, write_picture
from rcm.scoring import add_white_noise, psnr
from support import need, need_module, noisy_photograph, photograph, run_rcm


def test_scoring_is_as_defined():
    clean = np.full((4, 5, 3), 250, np.uint8)
    noise = np.random.default_rng(7).normal(0, 25, clean.shape)
    assert np.array_equal(add_white_noise(clean, 25, 7), np.clip(np.rint(250 + noise), 0, 255))
    assert psnr(clean, clean + 1) == pytest.approx(48.1308, abs=1e-4)
    assert psnr(clean * np.uint16(257), clean + 1) == pytest.approx(48.1308, abs=1e-4)


def test_tuning_finds_a_peak_on_either_side():
    def score(setting):
        return -abs(setting["a"] - 20) - abs(setting["b"] - 2.5)

    assert race.best_setting({"a": 10, "b": 5}, score) == pytest.approx({"a": 20, "b": 2.5})


@pytest.mark.parametrize("picture", ["chelsea", "camera"])
def test_every_free_peer_denoises(picture):
    need("ffmpeg")
    need_module("cv2")
    noisy, clean = noisy_photograph(picture, 64, 80, sigma=25)
    for peer in peers(25):
        if peer.name not in ("copy", "bm3d"):
            gain = psnr(peer.denoise(noisy, **peer.start), clean) - psnr(noisy, clean)
            assert gain > 2, peer.name


def test_the_race_reports_and_draws(monkeypatch):
    need_module("cv2")
    monkeypatch.setattr(timing, "MOST_RUNS", 1)
    Path("clean").mkdir()
    noisy, clean = noisy_photograph("chelsea", 64, 64, sigma=25)
    write_picture("clean/a.png", clean)
    arguments = ["bench", "--images", "clean", "--only", "fast", "copy", "bilateral-5"]
    fast, copy, bilateral = run_rcm(*arguments, "--plot", "a.png", "--json").json()["results"]
    assert fast["psnr"] == psnr(rcm.denoise(noisy, preset="fast", sigma=25), clean)
    assert copy["psnr"] == psnr(noisy, clean) < bilateral["psnr"]
    assert set(fast["megapixels_a_second"]) == {"rgb", "yuv420", "blind", "two_threads"}
    assert read_picture("a.png").pixels.std() > 0
    assert f"{fast['psnr']:.2f}" in run_rcm(*arguments).ok().out


def test_a_quick_subset_keeps_each_pictures_noise():
    clean = photograph("chelsea", 48, 48)
    for folder in ("white", "real/clean", "real/noisy"):
        Path("data/test", folder).mkdir(parents=True)
    for index in range(7):
        write_picture(f"data/test/white/{index}.png", clean)
    write_picture("data/test/real/clean/a.png", clean)
    write_picture("data/test/real/noisy/a.png", clean // 2 * 2)
    arguments = ["bench", "--sets", "data", "--quick", "--only", "fast", "--sigma", 20]
    real, given, *_ = run_rcm(*arguments, "--json").json()["scores"]
    assert (real["set"], real["noise"], real["blind"]) == ("real", "real", True)
    assert real["psnr"]["input"] == psnr(clean // 2 * 2, clean)
    results = [rcm.denoise(add_white_noise(clean, 20, i), preset="fast", sigma=20) for i in (0, 6)]
    assert given["psnr"]["fast"] == pytest.approx(np.mean([psnr(x, clean) for x in results]))
    assert f"{given['psnr']['fast']:.2f}" in run_rcm(*arguments).ok().out


def test_bad_arguments():
    run_rcm("bench", "--only", "gauss").refused("bilateral-5", status=2)
    run_rcm("bench", "--plot", "a.doc").refused(".svg", status=2)
    run_rcm("bench", "--images", ".", "--only", "fast").refused("no pictures")
    run_rcm("bench", "--sets", "absent").refused("absent")
