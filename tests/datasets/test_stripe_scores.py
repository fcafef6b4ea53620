"""The figures of docs/stripes.md."""

import numpy as np
import pytest
from PIL import Image

import rcm
from rcm.scoring import psnr
from support.stripes import striped


@pytest.mark.parametrize("sigma", [8, None])
def test_gray_kodak(data, sigma):
    scores = []
    for seed, path in enumerate(sorted((data / "test" / "kodak24").iterdir())):
        with Image.open(path) as picture:
            clean = np.asarray(picture.convert("L"))
        inputs = striped(clean, seed), striped(clean, seed, row=0, column=0)
        results = [rcm.denoise(z, sigma=sigma, destripe=on) for z in inputs for on in (False, True)]
        scores.append([psnr(result, clean) for result in results])
    print(np.mean(scores, axis=0).round(2))
    left_in, removed, without, needless = np.transpose(scores)
    assert len(scores) == 24 and removed.mean() >= 35.0
    assert min(removed - left_in) >= 0.6 and max(without - needless) <= 0.05
