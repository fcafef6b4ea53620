"""Defect repair tells stars from defects as the model does, at the borders and in bands too."""

import numpy as np
import pytest

from rcm.engine import FORMATS, Denoiser, Settings
from rcm.verify.vectors.frames import starry_frame


@pytest.mark.parametrize("name", ["SRGGB10", "SGRBG12", "SGBRG14", "SBGGR12"])
@pytest.mark.parametrize("size", [(2, 90), (90, 2), (4, 300), (300, 4), (60, 200)])
def test_starry_frames(name, size):
    frame = starry_frame(FORMATS[name], *size)
    same = {"sigma": 1, "strength": 0, "repair_defects": True, "threads": 3}
    ours, theirs = (
        Denoiser(name, *size, Settings("fast", engine=engine, **same))(frame)[0]
        for engine in ("firmware", "model")
    )
    assert np.array_equal(ours, theirs)
    assert min(size) == 2 or not np.array_equal(ours, frame[0])
