import numpy as np
import pytest

import rcm
from rcm.engine import FORMATS, PRESETS, Denoiser, Settings
from support import noisy_photograph
from support.random_tables import random_frame

NOISY, _ = noisy_photograph("astronaut", 120, 64)


def through(stream, lines):
    return np.array([done for line in lines for done in stream.push(line)] + stream.flush())


@pytest.mark.parametrize("preset", PRESETS)
def test_lines_come_out_at_the_latency_and_equal_the_whole_frame(preset):
    stream = rcm.Stream(64, preset=preset, sigma=15)
    counts = [len(stream.push(line.tobytes())) for line in NOISY]
    assert counts == [0] * stream.latency + [1] * (len(NOISY) - stream.latency)
    assert len(stream.flush()) == stream.latency
    np.testing.assert_array_equal(
        through(stream, NOISY), rcm.denoise(NOISY, preset=preset, sigma=15)
    )


@pytest.mark.parametrize("preset", PRESETS)
def test_each_frame_is_steered_by_the_one_before(preset):
    stream = rcm.Stream(64, preset=preset)
    np.testing.assert_array_equal(through(stream, NOISY), NOISY)
    np.testing.assert_array_equal(through(stream, NOISY), rcm.denoise(NOISY, preset=preset))


def test_controls_change_between_frames_and_not_within_one():
    stream = rcm.Stream(64, preset="fast", sigma=15)
    first = stream.push(NOISY[0])
    stream.adjust(sigma=5, grain=0.3)
    assert first == []
    np.testing.assert_array_equal(
        through(stream, NOISY[1:]), rcm.denoise(NOISY, preset="fast", sigma=15)
    )
    np.testing.assert_array_equal(
        through(stream, NOISY), rcm.denoise(NOISY, preset="fast", sigma=5, grain=0.3)
    )


def test_streams_are_independent():
    streams = [rcm.Stream(64, preset="fast", sigma=sigma) for sigma in (5, 30)]
    results = [[], []]
    for line in NOISY:
        for stream, result in zip(streams, results, strict=True):
            result += stream.push(line)
    for stream, result, sigma in zip(streams, results, (5, 30), strict=True):
        np.testing.assert_array_equal(
            result + stream.flush(), rcm.denoise(NOISY, preset="fast", sigma=sigma)
        )


@pytest.mark.parametrize("name", ["NV12", "P010", "YUV420", "YUV422P", "YUV444P12"])
def test_planar_lines_bring_their_chroma(name):
    form, down = FORMATS[name], FORMATS[name].subsampling[0]
    frame = random_frame(np.random.default_rng(2), form, 33, 51)
    stream, lines = rcm.Stream(33, name, preset="fast", sigma=10), []
    for y, luma in enumerate(frame[0]):
        lines += stream.push(luma, *([] if y % down else [each[y // down] for each in frame[1:]]))
    lines += stream.flush()
    for n, plane in enumerate(Denoiser(name, 33, 51, Settings(preset="fast", sigma=10))(frame)):
        got = [line[n] for line in lines if len(line) > n]
        np.testing.assert_array_equal(got, plane.view(form.sample_type))


@pytest.mark.parametrize("preset", ["tiny", "fast"])
@pytest.mark.parametrize("name", ["RGBX", "BGRX", "XRGB", "XBGR"])
def test_32_bit_pixels_are_filtered_as_rgb_and_keep_their_fourth_byte(name, preset):
    fourth = np.random.default_rng(0).integers(0, 256, NOISY.shape[:2], np.uint8)
    order = ["RGBX".index(letter) for letter in name]
    stream = rcm.Stream(64, name, preset=preset, sigma=15)
    expected = np.dstack([rcm.denoise(NOISY, preset=preset, sigma=15), fourth])[..., order]
    np.testing.assert_array_equal(through(stream, np.dstack([NOISY, fourth])[..., order]), expected)


@pytest.mark.parametrize("preset", ["fast", "best"])
def test_a_mosaic_loses_its_noise_and_keeps_its_mean_below_black(preset):
    rng = np.random.default_rng(0)
    signal = np.tile([[900, 400], [400, 0]], (48, 48))
    mosaic = np.rint(256 + rng.normal(signal, np.sqrt(4 * signal + 100))).astype(np.uint16)
    result = through(rcm.Stream(96, "SRGGB12", preset=preset, black=256, shot=4, read=100), mosaic)
    for site in np.ndindex(2, 2):
        before, after = (each[site[0] :: 2, site[1] :: 2] for each in (mosaic, result))
        assert after.std() < before.std() / 3
        assert after.mean() == pytest.approx(before.mean(), abs=0.6)
    assert result.min() < 256


def test_too_little_memory_is_named():
    needed = rcm.Stream(64, preset="tiny").memory
    assert rcm.Stream(64, preset="tiny", memory=needed).memory == needed
    with pytest.raises(rcm.RcmError, match=f"too little memory.*{needed} are needed"):
        rcm.Stream(64, preset="tiny", memory=needed - 1)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: rcm.Stream(0), "1 to 65536 pixels"),
        (lambda: rcm.Stream(8, "RGB555"), "no format 'RGB555'"),
        (lambda: rcm.Stream(8, sigm=3), "no control 'sigm'"),
        (lambda: rcm.Stream(7, "SRGGB10", sigma=3), "even width"),
        (lambda: rcm.Stream(8, "SRGGB10"), "give shot and read noise"),
        (lambda: rcm.Stream(8, "SRGGB10", preset="paper", sigma=3), "no bayer program"),
        (lambda: rcm.Stream(8, limited_range=True), "only gray and YUV"),
        (lambda: rcm.Stream(8).push(b"short"), r"\[24\] bytes, not \[5\]"),
        (lambda: rcm.Stream(8).push(np.zeros(24)), "not float64"),
    ],
)
def test_mistakes_are_named(mistake, words):
    with pytest.raises(rcm.RcmError, match=words):
        mistake()


def test_a_format_has_the_other_names_that_the_command_takes():
    results = [through(rcm.Stream(64, name, sigma=15), NOISY) for name in ("RGB24", "rgb888")]
    np.testing.assert_array_equal(*results)
