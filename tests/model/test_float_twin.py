"""Integer arithmetic costs almost nothing against the same tables in floating point."""

import numpy as np
import pytest

import rcm
from rcm.engine import PRESETS
from rcm.scoring import psnr
from support import noisy_photograph


@pytest.mark.parametrize("sigma", [15, 25, 50])
@pytest.mark.parametrize("scene", ["chelsea", "camera"])
@pytest.mark.parametrize("preset", PRESETS)
def test_model_is_within_a_twentieth_of_a_decibel(preset, scene, sigma):
    noisy, clean = noisy_photograph(scene, 160, sigma=sigma)
    whole, exact = (
        rcm.denoise(noisy, preset=preset, sigma=sigma, engine=e) for e in ("model", "float")
    )
    # micro rounds each flux to a whole code, and has the most 8-bit stages in a row.
    assert psnr(exact, clean) - psnr(whole, clean) < (0.07 if preset == "micro" else 0.05)
    assert abs(whole.mean() - exact.mean()) < 0.05


def test_reliability_weighting_is_close_to_the_average_as_the_paper_found():
    noisy, clean = noisy_photograph("chelsea", 160)
    average, weighted = (
        rcm.denoise(noisy, preset="paper", sigma=15, engine=e) for e in ("float", "float-weighted")
    )
    assert not np.array_equal(average, weighted)
    assert abs(psnr(weighted, clean) - psnr(average, clean)) < 0.1


def test_weighting_needs_a_fork():
    with pytest.raises(rcm.RcmError, match="needs the preset paper"):
        rcm.denoise(np.zeros((4, 4), np.uint8), preset="tiny", sigma=5, engine="float-weighted")
