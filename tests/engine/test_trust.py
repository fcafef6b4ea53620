"""What no preset may do to a picture, whatever it measures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import rcm
from rcm.engine import PRESETS, Denoiser, Settings, load_tables
from rcm.engine.arrays import as_frame
from rcm.engine.bands import BandedFilter
from rcm.model import estimator
from rcm.model.fixed import OCTAVE
from rcm.model.frame import Flag
from rcm.model.steering import Controls, Source
from rcm.scoring import add_white_noise, capped_psnr, psnr
from rcm.synthesis.camera import camera_noise
from rcm.synthesis.photons import photon_noise
from support import photograph

presets = pytest.mark.parametrize("preset", PRESETS)


@presets
@pytest.mark.parametrize("scene", ["grass", "gravel", "brick", "coffee", "rocket"])
def test_a_clean_picture_is_spared(preset, scene):
    picture = photograph(scene, 400)
    assert capped_psnr(rcm.denoise(picture, preset=preset), picture) > 36


@presets
def test_a_blurred_quarter_hides_no_noise(preset):
    allowed = 1.5 if preset == "micro" else 0.5  # under faint noise its limits round to 0 or 1
    for seed in range(6):
        noisy, clean = camera_noise(photograph("coffee", 384), np.random.default_rng(seed))
        retouched = noisy.copy()
        retouched[:, :96] = ndimage.gaussian_filter(noisy[:, :96], 5, axes=(0, 1))
        whole, rest = (rcm.denoise(each, preset=preset)[:, 112:] for each in (noisy, retouched))
        assert psnr(rest, clean[:, 112:]) > psnr(whole, clean[:, 112:]) - allowed


@pytest.mark.parametrize("preset", ["fast", "best"])
def test_photon_noise_on_a_dark_ground_is_removed(preset):
    pairs = [photon_noise(photograph("coins", 256), np.random.default_rng(n)) for n in range(6)]
    gains = [
        psnr(rcm.denoise(a, preset=preset), b) - psnr(a, b) for a, b in pairs if psnr(a, b) < 45
    ]
    assert len(gains) > 3 and min(gains) > 0 and np.mean(gains) > 4


@presets
@pytest.mark.parametrize("temporal", [0, 1])
@pytest.mark.parametrize("legal", [True, False])
def test_limited_range_is_not_left_further(preset, temporal, legal):
    rng, levels = np.random.default_rng(0), np.repeat([16, 235, 100, 16], 32)
    clean = [np.tile(levels, (64, 1)), np.tile(levels + 5 * (levels == 235), (32, 1))]
    settings = Settings(preset=preset, sigma=10, temporal=temporal)
    denoise = Denoiser("NV12", 128, 64, settings, limited_range=True)
    for _ in range(2):
        frame = [np.rint(rng.normal(plane, 10)).clip(0, 255).astype(np.uint8) for plane in clean]
        frame = [p.clip(16, top) if legal else p for p, top in zip(frame, (235, 240), strict=True)]
        for before, after, top in zip(frame, result := denoise(frame), (235, 240), strict=True):
            assert (after >= np.minimum(before, 16)).all() and (
                after <= np.maximum(before, top)
            ).all()
    assert result[0][:, 4:28].mean() > 15.5 and result[0][:, 36:60].mean() < 235.5


@pytest.mark.parametrize("preset", ["fast", "best"])
@pytest.mark.parametrize("scene", ["gravel", "coffee"])
def test_no_features_steer_far_beyond_their_level(preset, scene):
    picture, rng, sigma = np.atleast_3d(photograph(scene, 128)), np.random.default_rng(0), 4
    form, frame = as_frame(picture)
    engine = BandedFilter(load_tables(preset), form, 128, 128, Flag(0), 1)
    for _ in range(60):
        features = rng.normal(0, 3 * OCTAVE, estimator.FEATURES[picture.shape[2]]).astype(int)
        features[:2] = -1, np.log2(sigma) * OCTAVE
        controls = replace(Controls(), source=Source.MEASURED, measured=[features])
        change = engine.denoise(frame, controls)[0] - frame[0].astype(float)
        assert change.std() < 3 * sigma


@pytest.mark.parametrize(("scene", "sigma"), [("gravel", 10), ("grass", 15), ("coffee", 4)])
def test_the_amount_removed_is_steady_in_a_pan(scene, sigma):
    picture = add_white_noise(photograph(scene), sigma, 0)
    views = [picture[100:400, left : left + 400] for left in range(0, 48, 4)]
    removed = [np.std(rcm.denoise(view) - view.astype(float)) for view in views]
    assert max(np.abs(np.diff(removed)) / removed[1:]) < 0.15
