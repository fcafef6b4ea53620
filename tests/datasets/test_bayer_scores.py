"""The presets' Bayer programs on Kodak24. With -s, this prints the figures of docs/results.md."""

import numpy as np
import pytest

from rcm.bench.samples import clean_pictures
from rcm.engine import Denoiser, Settings
from rcm.isp import curves

BLACK, WHITE = 64, 1023
SENSITIVITIES = np.array([0.44, 0.8, 0.52])  # of red, green and blue
FLOORS = {  # by shot and read noise: tiny's, fast's and best's
    (1, 6): (37.25, 37.48, 37.75),
    (4, 60): (32.65, 32.99, 33.34),
    (12, 500): (28.87, 29.4, 29.83),
}


@pytest.fixture(scope="module")
def lights(data):
    """The pictures' corners as RGGB mosaics, in 10-bit codes above black."""
    rows, columns = np.indices((512, 512))
    colours = rows % 2 + columns % 2
    return [
        curves.decode_srgb(picture[rows, columns, colours] / 255)
        * SENSITIVITIES[colours]
        * (WHITE - BLACK)
        for _, picture in clean_pictures(data / "test/kodak24")
    ]


def score(mosaic, light):
    """PSNR after the sRGB curve."""
    ours, true = (
        curves.encode(np.clip(each / (WHITE - BLACK), 0, 1))
        for each in (mosaic - float(BLACK), light)
    )
    return -10 * np.log10(np.mean((ours - true) ** 2))


@pytest.mark.parametrize(("shot", "read"), FLOORS)
def test_shot_and_read_noise(lights, shot, read):
    rng = np.random.default_rng(0)
    noisy = [rng.normal(BLACK + light, np.sqrt(shot * light + read)) for light in lights]
    mosaics = [np.clip(np.rint(each), 0, WHITE).astype("<u2") for each in noisy]
    print(f"\ninput {np.mean(list(map(score, mosaics, lights))):.2f}", end="")
    for preset, floor in zip(("tiny", "fast", "best"), FLOORS[shot, read], strict=True):
        settings = Settings(preset=preset, shot=shot, read=read, black=BLACK)
        denoise = Denoiser("SRGGB10", 512, 512, settings)
        results = (denoise([mosaic.view(np.uint8)])[0].view("<u2") for mosaic in mosaics)
        mean = np.mean(list(map(score, results, lights)))
        print(f", {preset} {mean:.2f}", end="")
        assert mean >= floor
