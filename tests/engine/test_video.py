"""What filtering across time must do, and must never do."""

import tracemalloc
from itertools import count, islice

import numpy as np
import pytest
from scipy import ndimage

import rcm
from rcm.engine import FORMATS, PRESETS, Denoiser, Settings, load_tables
from rcm.engine.bands import BandedFilter, FirmwareHistory
from rcm.model.frame import Flag
from rcm.model.steering import Controls
from rcm.scoring import add_white_noise, capped_psnr, psnr
from rcm.synthesis.camera import camera_noise
from support import photograph

presets = pytest.mark.parametrize("preset", ["tiny", "fast", "best"])
SCENE = photograph("astronaut", 128)


def noisy(clip, sigma=20):
    return add_white_noise(np.array(clip), sigma, 0)


def filtered(frames, **settings):
    return np.array(list(rcm.denoise_video(frames, **settings)))


def gains(clip, sigma=20, **settings):
    """Of each frame, in dB, over filtering it alone."""
    frames, settings = noisy(clip, sigma), {"sigma": sigma} | settings
    both = filtered(frames, **settings), filtered(frames, **settings | {"temporal": 0})
    return np.array(
        [psnr(a, clean) - psnr(b, clean) for a, b, clean in zip(*both, clip, strict=True)]
    )


def pan(step, frames=10):
    whole = photograph("astronaut").astype(np.float32)
    moved = (ndimage.shift(whole[:260, 100:400], (0, -step * n, 0), order=3) for n in range(frames))
    return np.array([np.clip(np.rint(each[60:188, 10:138]), 0, 255) for each in moved], np.uint8)


@pytest.mark.parametrize("preset", PRESETS)
def test_no_temporal_strength_is_denoise(preset):
    frames = noisy([SCENE] * 2)
    alone = [rcm.denoise(frame, preset=preset) for frame in frames]
    assert np.array_equal(filtered(frames, preset=preset, temporal=0), alone)


def test_it_never_looks_ahead():
    taken = []
    frames = (taken.append(n) or noisy(SCENE) for n in count())
    for number, _ in enumerate(islice(rcm.denoise_video(frames), 3), 1):
        assert len(taken) == number


def test_it_takes_what_denoise_takes_and_begins_again_at_a_new_size():
    rgba = np.dstack([noisy(SCENE), SCENE[..., :1]])
    frames = [rgba, rgba, noisy(SCENE[:70, :, 0]), SCENE / 255, SCENE.astype(np.uint16) * 257]
    results = list(rcm.denoise_video(frames, sigma=20))
    assert [(r.shape, r.dtype) for r in results] == [(f.shape, f.dtype) for f in frames]
    assert np.array_equal(results[1][..., 3], rgba[..., 3])
    assert np.array_equal(results[2], filtered(frames[2:3], sigma=20)[0])


@pytest.mark.parametrize(
    ("frames", "settings", "words"),
    [
        (5, {}, "iterable"),
        (SCENE[..., 0], {}, "TxHxW"),
        ([SCENE], {"temporal": -1}, "temporal must be"),
        ([SCENE], {"method": "rf"}, "temporal to 0"),
    ],
)
def test_a_fault_shows_before_the_first_frame_is_asked_for(frames, settings, words):
    with pytest.raises(rcm.RcmError, match=words):
        rcm.denoise_video(frames, **settings)


@presets
@pytest.mark.parametrize("channels", [np.s_[...], np.s_[..., 1]], ids=["colour", "gray"])
def test_a_still_scene_gains(preset, channels):
    scene = (40 + 0.7 * SCENE[channels]).astype(np.uint8)  # time cannot undo clipped noise
    assert gains([scene] * 20, preset=preset)[-1] > (3 if preset == "tiny" else 4)


def test_the_strength_sets_how_much():
    by_strength = [gains([SCENE] * 12, preset="fast", temporal=k)[-1] for k in (0.2, 0.5, 1)]
    assert 0 < by_strength[0] < by_strength[1] - 0.5 < by_strength[2] - 1


def test_time_alone_and_nothing_at_all():
    frames = noisy([SCENE] * 10)
    in_time = filtered(frames, sigma=20, luma_strength=0, chroma_strength=0)
    assert np.array_equal(in_time[0], frames[0])
    assert psnr(in_time[-1], SCENE) > psnr(frames[-1], SCENE) + 6
    assert np.array_equal(filtered(frames, sigma=20, strength=0), frames)


@pytest.mark.parametrize("step", [0.4, 5.3, 15])
def test_motion_is_followed(step):
    with_search, without = (gains(pan(step), preset="fast", motion=m)[-3:].mean() for m in (1, 0))
    assert with_search > max(without, 0) + 0.8


@presets
def test_a_cut_a_flash_and_a_dropped_frame_cost_little(preset):
    other = photograph("coffee", 128)
    flash = np.minimum(other * 1.3 + 20, 255).astype(np.uint8)
    clip = [SCENE] * 8 + [other] * 8 + [flash] + [other] * 3 + [np.roll(other, 40, axis=1)]
    *others, after_the_jump = gains(clip, preset=preset)
    assert min(others) > -0.3 and after_the_jump > -0.5


@presets
@pytest.mark.parametrize("motion", [False, True])
def test_a_faint_small_object_is_neither_erased_nor_trailed(preset, motion):
    clip = np.full((26, 96, 160, 3), 110, np.uint8)
    for number, frame in enumerate(clip[10:]):
        frame[44:52, 8 * number + 8 : 8 * number + 16] += 20
    frames = noisy(clip, 10)

    def contrast(temporal, behind):
        result = filtered(frames, preset=preset, sigma=10, temporal=temporal, motion=motion)[14:]
        lefts = 8 * np.arange(len(result)) + 40 - behind
        return np.mean([f[44:52, x : x + 8] for f, x in zip(result, lefts, strict=True)]) - 110

    assert contrast(1, 0) > 0.85 * contrast(0, 0)
    assert contrast(1, 8) < contrast(0, 8) + 2


@presets
@pytest.mark.parametrize("sigma", [0, 3, 20])
@pytest.mark.parametrize("mode", [Flag.MOTION, Flag.FROM_OUTPUT], ids=["own", "output"])
def test_a_small_step_is_followed(preset, sigma, mode):
    frames = noisy([np.full((96, 96), 100 + 2 * (n >= 12), np.uint8) for n in range(32)], sigma)
    engine = BandedFilter(load_tables(preset), FORMATS["GREY"], 96, 96, Flag.TEMPORAL | mode, 1)
    history, controls = FirmwareHistory(), Controls(sigma=256 * (sigma or 10))
    results = [engine.denoise([frame], controls, history)[0] for frame in frames]
    assert np.mean(results[-4:]) == pytest.approx(102, abs=0.3)


@presets
def test_blind_is_as_good_as_told(preset):
    clip = pan(1.3)
    blind, told = (filtered(noisy(clip), preset=preset, sigma=sigma) for sigma in (None, 20))
    assert psnr(blind, clip) > psnr(told, clip) - 0.2


@presets
def test_a_cameras_noise_is_filtered_in_time_too(preset):
    def gain(seed):
        """One picture of twelve scenes, so that all have the same camera."""
        pair = camera_noise(np.vstack([SCENE] * 12), np.random.default_rng(seed))
        frames, clean = (each.reshape(12, *SCENE.shape) for each in pair)
        alone = rcm.denoise(frames[-2], preset=preset)
        return psnr(filtered(frames, preset=preset)[-2], clean[-2]) - psnr(alone, clean[-2])

    found = [gain(seed) for seed in range(8)]
    assert min(found) > -0.1 and np.mean(found) > 1.5


def test_texture_that_one_frame_takes_for_noise_is_spared_in_video():
    sand = noisy(np.full((192, 192, 3), 128, np.uint8), 12)
    result = filtered([sand] * 6)
    assert psnr(result[0], sand) < 30 and capped_psnr(result[-1], sand) > 50


@pytest.mark.parametrize("name", ["NV12", "YUYV", "SRGGB12"])
@pytest.mark.parametrize("preset", ["fast", "best"])
def test_yuv_and_mosaics_gain_too(preset, name):
    form, rng = FORMATS[name], np.random.default_rng(0)
    shapes = [(rows, size // (1 + form.is_bayer)) for rows, size in form.plane_shapes(128, 128)]
    unit = 1 << form.bits - 8
    clean = [unit * (64 + np.resize(SCENE[..., 1], shape) / 2) for shape in shapes]

    def errors(temporal):
        denoise = Denoiser(form, 128, 128, Settings(preset=preset, sigma=10, temporal=temporal))
        for _ in range(12):
            frame = [
                np.rint(rng.normal(each, 10 * unit)).astype(form.sample_type) for each in clean
            ]
            result = denoise([plane.view(np.uint8) for plane in frame])
        return np.array(
            [np.std(r.view(form.sample_type) - c) for r, c in zip(result, clean, strict=True)]
        )

    assert (errors(1) < 0.9 * errors(0)).all()


@pytest.mark.parametrize("sigma", [None, 20])
def test_threads_and_engines_agree(sigma):
    frames = noisy(np.tile(pan(3.4, 3), (1, 3, 1, 1)))
    expected = filtered(frames, preset="fast", sigma=sigma, engine="model")
    for threads in (1, 3):
        assert np.array_equal(
            filtered(frames, preset="fast", sigma=sigma, threads=threads), expected
        )


@presets
def test_integers_cost_little_against_the_float_twin(preset):
    clip = pan(0.7, 6)[:, :64]
    whole, real = (
        filtered(noisy(clip), preset=preset, sigma=20, engine=e) for e in ("model", "float")
    )
    assert abs(psnr(whole, clip) - psnr(real, clip)) < 0.06


def test_memory_does_not_grow():
    results = rcm.denoise_video((noisy(SCENE) for _ in count()), preset="fast")
    tracemalloc.start()
    held = [
        all(True for _ in islice(results, 20)) and tracemalloc.get_traced_memory()[0] for _ in "ab"
    ]
    tracemalloc.stop()
    assert held[1] - held[0] < SCENE.nbytes


def streamed(stream, frame):
    return np.array([done for line in frame for done in stream.push(line)] + stream.flush())


def test_a_stream_gives_the_same_bytes_and_can_be_reset():
    frames = noisy(pan(2.5, 3))
    stream = rcm.Stream(128, preset="fast", sigma=20, temporal=1, height=128)
    expected = filtered(frames, preset="fast", sigma=20)
    assert np.array_equal([streamed(stream, frame) for frame in frames], expected)
    stream.reset()
    assert np.array_equal(streamed(stream, frames[0]), expected[0])


@pytest.mark.parametrize("name", ["Y12", "SRGGB12"])
def test_a_change_of_exposure_that_is_told_keeps_the_history(name):
    rng, scene = np.random.default_rng(0), 200 + 6.0 * photograph("camera", 128)
    noise = {"shot": 4, "read": 900} if name == "SRGGB12" else {"sigma": 5}

    def error(exposure):
        stream = rcm.Stream(128, name, preset="fast", temporal=1, height=128, **noise)
        for light in [scene] * 10 + [1.5 * scene]:
            stream.adjust(exposure=1 if light is scene else exposure)
            deviation = np.sqrt(4 * light + 900) if "shot" in noise else 80
            result = streamed(
                stream, np.rint(rng.normal(light, deviation).clip(0)).astype(np.uint16)
            )
        return np.sqrt(np.mean((result - light) ** 2))

    assert error(1.5) < 0.85 * error(1)


def test_a_stream_of_video_needs_its_height():
    with pytest.raises(rcm.RcmError, match="height"):
        rcm.Stream(8, "GREY", temporal=1)
    with pytest.raises(rcm.RcmError, match="make one with temporal"):
        rcm.Stream(8, "GREY").adjust(temporal=1)
    stream = rcm.Stream(8, "GREY", temporal=1, height=2)
    stream.push(bytes(8))
    with pytest.raises(rcm.RcmError, match="1 of its 2"):
        stream.flush()
    stream.push(bytes(8))
    with pytest.raises(rcm.RcmError, match="flush it"):
        stream.push(bytes(8))
