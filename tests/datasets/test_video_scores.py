"""The floors of filtering across time, on the test clips."""

import numpy as np
import pytest
from PIL import Image

import rcm
from rcm.scoring import add_white_noise, capped_psnr

FLOORS = {"tiny": (30.4, 30.4), "fast": (31.35, 31.7), "best": (31.7, 32.1)}  # without motion, with


@pytest.fixture(scope="module")
def clips(data):
    folders = sorted((data / "clips/test").iterdir())
    return [np.array([Image.open(path) for path in sorted(each.iterdir())]) for each in folders]


def scores(clips, noise, **settings):
    """A row of frames for each clip."""
    results = (
        rcm.denoise_video(add_white_noise(clip, noise, number), **settings)
        for number, clip in enumerate(clips)
    )
    return np.array([list(map(capped_psnr, *pair)) for pair in zip(results, clips, strict=True)])


@pytest.mark.parametrize("preset", FLOORS)
def test_every_clip_gains_told_or_blind(clips, preset):
    alone = scores(clips, 20, preset=preset, sigma=20, temporal=0).mean(axis=1)
    for motion, floor in zip((False, True), FLOORS[preset], strict=True):
        told = scores(clips, 20, preset=preset, sigma=20, motion=motion).mean(axis=1)
        assert told.mean() >= floor and (told - alone).min() >= -0.1
    assert scores(clips, 20, preset=preset).mean() >= told.mean() - 0.2


def test_micro_gains_overall_and_loses_little_where_all_moves(clips):
    told, alone = (
        scores(clips, 20, preset="micro", sigma=20, temporal=k).mean(axis=1) for k in (1, 0)
    )
    assert told.mean() >= 30.2 and (told - alone).min() >= -0.2 and (told - alone).max() >= 1.2
    assert scores(clips, 20, preset="micro").mean() >= told.mean() - 0.2


@pytest.mark.parametrize("preset", FLOORS)
def test_the_frame_after_a_cut_loses_little(clips, preset):
    height, width = np.min([clip.shape[1:3] for clip in clips], axis=0)
    joined = [np.concatenate([clip[:8, :height, :width] for clip in clips])]
    video, alone = (scores(joined, 20, preset=preset, sigma=20, temporal=k)[0] for k in (1, 0))
    assert (video - alone)[::8].min() >= -0.3


@pytest.mark.parametrize("preset", [*FLOORS, "micro"])
def test_a_clean_clip_is_spared(clips, preset):
    assert scores(clips, 0, preset=preset).mean(axis=1).min() >= (43 if preset == "micro" else 45)
