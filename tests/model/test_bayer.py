import numpy as np
import pytest

from rcm.model import bayer
from support import photograph

SENSORS = [(0.5, 9), (8, 400), (60, 2500), (0.01, 900)]


def curve_of(shot, read):
    return bayer.make_curve(round(256 * np.log2(shot)), round(256 * np.log2(read)))


def noisy_flat(signal, shot, read):
    rng = np.random.default_rng(0)
    return np.rint(rng.normal(shot * rng.poisson(signal / shot, 100_000), read**0.5)).astype(int)


@pytest.mark.parametrize(("shot", "read"), SENSORS)
@pytest.mark.parametrize("signal", [300, 2000, 12000])
def test_noise_is_uniform_after_stabilising_and_the_mean_comes_back(shot, read, signal):
    curve = curve_of(shot, read)
    stable = bayer.stabilise(noisy_flat(signal, shot, read), curve)
    assert stable.std() == pytest.approx(curve.sigma / 4, rel=0.08)
    restored = bayer.restore(np.array([stable.mean()]), curve, curve.bias)
    assert restored[0] == pytest.approx(signal, abs=0.05 * (shot * signal + read) ** 0.5)


@pytest.mark.parametrize(("shot", "read"), SENSORS)
def test_the_curve_inverts_below_black_too(shot, read):
    curve, signals = curve_of(shot, read), np.arange(-200, 16384)
    assert np.abs(bayer.restore(bayer.stabilise(signals, curve), curve, 0) - signals).max() <= 1


def test_defects_are_repaired_in_corners_too_and_noise_and_edges_are_left():
    plane = noisy_flat(500, 2, 100)[:400].reshape(20, 20)
    plane[:, 10:] += 5000
    broken = plane.copy()
    broken[0, 0], broken[7, 15] = 16000, 0
    repaired = bayer.repair_defects(broken, 0, 0, curve_of(2, 100))
    assert np.argwhere(repaired != broken).tolist() == [[0, 0], [7, 15]]
    assert np.abs(repaired - plane).max() < 150


@pytest.mark.parametrize("width", [0.5, 0.8])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_star_or_a_speck_keeps_its_light_at_any_site(width, sign):
    y, x = np.indices((20, 20))
    for row, column in ((9, 9), (9, 10.2), (10.3, 9), (10, 10)):
        light = 6000 * np.exp(-((y - row) ** 2 + (x - column) ** 2) / 2 / width**2)
        mosaic = np.rint(7000 + sign * light).astype(int)
        assert np.array_equal(bayer.repair_defects(mosaic, 0, 0, curve_of(2, 100)), mosaic)


def test_fine_detail_is_not_taken_for_defects():
    plane = photograph("camera", 200).astype(np.int32) * 40
    assert (bayer.repair_defects(plane, 0, 0, curve_of(0.5, 9)) != plane).mean() < 0.003


@pytest.mark.parametrize(("order", "quad"), list(enumerate(["RGgB", "GRBg", "gBRG", "BgGR"])))
def test_sites_follow_the_bayer_order(order, quad):
    sites = bayer.split(np.array(list(quad)).reshape(2, 2), order)
    assert "".join(site.item() for site in sites) == "RGgB"
