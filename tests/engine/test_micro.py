"""The preset micro, whose video is mixed with the previous output."""

import numpy as np
import pytest

import rcm
from rcm.engine import FORMATS, load_tables
from rcm.engine.bands import BandedFilter, FirmwareHistory
from rcm.model.frame import Flag
from rcm.model.program import Layout, TableSet
from rcm.model.steering import ONE, Controls
from rcm.scoring import add_white_noise, psnr
from rcm.tables import blob
from rcm.verify.vectors.frames import moving_frames
from support import run_rcm
from support.photographs import photograph


def filtered(clean, sigma, **settings):
    noisy = add_white_noise(np.array(clean), sigma, 0)
    return list(rcm.denoise_video(noisy, preset="micro", sigma=sigma, **settings))


@pytest.mark.parametrize("name", ["chelsea", "camera"])
@pytest.mark.parametrize("sigma", [6, 20])
def test_a_still_scene_gains_from_time(name, sigma):
    clean = photograph(name, 192, 192)
    video, alone = (filtered([clean] * 8, sigma, temporal=k)[-1] for k in (1, 0))
    assert psnr(video, clean) > psnr(alone, clean) + 0.7


def test_a_moving_thing_leaves_no_trail():
    clip = np.full((8, 64, 160), 80, np.uint8)
    for time, frame in enumerate(clip):
        frame[16:48, 16 * time : 16 * time + 16] = 140
    assert abs(filtered(clip, 10)[-1][20:44, 98:110].mean() - 80) < 2


@pytest.mark.parametrize("name", ["GREY", "YUYV", "NV12", "RGB24"])
def test_every_mode_of_video_gives_the_same_frames(name):
    form, results = FORMATS[name], []
    for mode in (Flag(0), Flag.MOTION, Flag.FROM_OUTPUT):
        engine = BandedFilter(load_tables("micro"), form, 70, 36, Flag.TEMPORAL | mode, 1)
        history, frames = FirmwareHistory(), moving_frames(form, 70, 36, 10, 3)
        *_, last = (engine.denoise(frame, Controls(sigma=10 * ONE), history) for frame in frames)
        results.append(b"".join(map(bytes, last)))
    assert len(set(results)) == 1


def test_its_bayer_programs_are_tinys():
    def bayer(preset):
        programs = load_tables(preset).table_set.programs
        return blob.encode(TableSet("", [p for p in programs if p.layout == Layout.BAYER]))

    assert bayer("micro") == bayer("tiny")


def test_rcm_train_names_the_presets_that_it_can_train(tmp_path):
    result = run_rcm("train", "--preset", "micro", "--sigma", 10, "-o", tmp_path / "tables")
    result.refused("micro", "tiny", status=2)
