"""The chroma programs of fast and best, against the colour programs that YUV ran before them.

Those of tiny and paper give the same pixels: see tests/training/test_shipped_means.py.
With -s, this prints the figures of docs/results.md.
"""

from functools import cache

import numpy as np
import pytest
from PIL import Image

from rcm.bench.samples import clean_pictures, real_pairs
from rcm.engine import Denoiser, LoadedTables, Settings, load_tables
from rcm.flash.selection import without_chroma
from rcm.model.program import Layout, TableSet
from rcm.scoring import add_white_noise, capped_psnr
from rcm.yuv import YuvFrame

MOST_LOSS = 0.05  # dB
pytestmark = [
    pytest.mark.parametrize("form", ["NV12", "YUYV"]),
    pytest.mark.parametrize("preset", ["fast", "best"]),
]


@cache
def with_and_without(preset):
    """Luma does not depend on chroma's program, as a test below shows, so tiny's saves time."""
    whole = load_tables(preset).table_set
    gray = [each for each in load_tables("tiny").table_set.programs if each.layout == Layout.GRAY]
    own = TableSet(preset, gray + [each for each in whole.programs if each.layout == Layout.COLOUR])
    return LoadedTables(own), LoadedTables(without_chroma(own))


def in_yuv(picture, form):
    return YuvFrame.from_rgb(picture, form, limited_range=False)


def noisy(frame, sigma, seed):
    planes = enumerate(frame.planes())
    return frame.with_planes([add_white_noise(plane, sigma, 2 * seed + n) for n, plane in planes])


def filtered(frames, **settings):
    height, width = frames[0].luma.shape
    denoise = Denoiser(frames[0].format, width, height, Settings(threads=1, **settings))
    return [frame.with_planes(denoise(frame.planes())) for frame in frames]


def check(title, preset, clips, **settings):
    """A clip is a list of noisy frames and a list of clean ones."""
    own, before = (
        np.mean(
            [
                capped_psnr(result.chroma, clean.chroma)
                for frames, cleans in clips
                for result, clean in zip(
                    filtered(frames, tables=tables, **settings), cleans, strict=True
                )
            ]
        )
        for tables in with_and_without(preset)
    )
    print(f"\n{preset} {clips[0][1][0].format} {title}: {own:.2f} ({own - before:+.2f})", end="")
    assert own >= before - MOST_LOSS


def test_luma_is_unchanged(data, preset, form):
    _, picture = next(iter(clean_pictures(data / "test/cbsd68")))
    frames = [noisy(in_yuv(picture[:160, :160], form), 20, seed) for seed in range(2)]
    whole = load_tables(preset)
    for settings in ({}, {"sigma": 20}, {"temporal": 1}):
        own, before = (
            filtered(frames, tables=tables, **settings)[-1].luma
            for tables in (whole, LoadedTables(without_chroma(whole.table_set)))
        )
        np.testing.assert_array_equal(own, before)


@pytest.mark.parametrize("name", ["cbsd68", "kodak24"])
def test_white_noise(data, preset, form, name):
    cleans = [in_yuv(picture, form) for _, picture in clean_pictures(data / "test" / name)]
    for sigma in (5, 15, 25, 50):
        clips = [([noisy(clean, sigma, n)], [clean]) for n, clean in enumerate(cleans)]
        check(f"{name} {sigma}", preset, clips, sigma=sigma)


@pytest.mark.parametrize("name", ["cc15", "polyu", "sidd-val"])
def test_real_noise_blind(data, preset, form, name):
    pairs = real_pairs(data / "test" / name)
    check(name, preset, [[[in_yuv(each, form)] for each in pair] for pair in pairs])


def test_clips(data, preset, form):
    clips = []
    for folder in sorted((data / "clips/test").iterdir()):
        cleans = [in_yuv(np.asarray(Image.open(path)), form) for path in sorted(folder.iterdir())]
        clips.append(([noisy(clean, 20, n) for n, clean in enumerate(cleans)], cleans))
    check("clips", preset, clips, sigma=20, temporal=1)
    check("clips, blind", preset, clips, temporal=1)
