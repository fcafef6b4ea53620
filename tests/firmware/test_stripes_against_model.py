"""`rcm_destripe` gives the same samples and offsets as the model, on random frames and controls."""

import numpy as np
import pytest

from rcm.model import stripes
from rcm.native import firmware


@pytest.mark.parametrize("seed", range(40))
def test_random_frames(seed):
    rng = np.random.default_rng(seed)
    bits, width = int(rng.integers(8, 17)), 65536 if seed == 0 else int(rng.integers(1, 400))
    top, size = (1 << bits) - 1, 2 ** rng.uniform(-1, bits - 4)
    row, column = (stripes.size_of(size * rng.choice([0, 0.1, 1, 1, 8])) for _ in range(2))
    columns, gain = stripes.calibrated_columns(rng.normal(0, size, width))
    clipping = rng.integers(top // 8), top - rng.integers(top // 8)
    controls = stripes.StripeControls(
        *clipping, seed % 2 == 1, row, column, columns if seed % 3 else None, gain
    )
    ours, theirs = stripes.nothing_learned(width), stripes.nothing_learned(width)
    for _ in range(2):
        scene = np.cumsum(rng.standard_cauchy((24, 1)), axis=0) + np.linspace(-9, 9, width)
        scene = top / 2 + size * (scene + rng.normal(0, rng.uniform(0, 3), scene.shape))
        frame = np.clip(scene, 0, top).astype(np.uint8 if bits == 8 else np.uint16)
        expected = stripes.destripe(frame, controls, theirs)
        firmware.destripe(frame, 0, controls, ours)
        assert np.array_equal(frame, expected) and np.array_equal(ours, theirs)
