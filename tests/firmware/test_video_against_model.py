"""Video through the firmware, on each instruction set and in bands, gives the model's bytes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from rcm.engine import FORMATS, LoadedTables
from rcm.engine.bands import BandedFilter, FirmwareHistory
from rcm.model.formats import pack, unpack
from rcm.model.frame import Flag, Model
from rcm.model.history import History
from rcm.model.steering import Source
from rcm.verify.vectors.sequences import random_controls
from support.random_tables import (
    random_flags,
    random_frame,
    random_range,
    random_table_set,
)

MODES = [Flag.TEMPORAL, Flag.TEMPORAL | Flag.MOTION, Flag.TEMPORAL | Flag.FROM_OUTPUT]


def drifting_frames(rng, form, width, height, count):
    """Blotches that move by up to 18 samples a frame, under noise, with a cut to anything."""
    shapes = [each.shape for each in unpack(form, random_frame(rng, form, width, height), width)]
    scene = ndimage.gaussian_filter(rng.normal(0, 1, (256, 256)), rng.uniform(1, 4), mode="wrap")
    scene, white = 0.5 + scene / scene.std() / 5, (1 << form.bits) - 1
    noise, speed = 2 ** rng.uniform(-8, -4), rng.choice([0, 1, 18])
    for _ in range(count):
        scene = ndimage.shift(scene, rng.uniform(-speed, speed, 2), order=1, mode="grid-wrap")
        parts = [
            scene[:rows, :columns] + rng.normal(0, noise, (rows, columns))
            for rows, columns in shapes
        ]
        frame = pack(
            form, [np.rint(white * np.clip(part, 0, 1)).astype(np.int32) for part in parts]
        )
        yield frame if rng.random() < 0.9 else random_frame(rng, form, width, height)


@pytest.mark.parametrize("wide", [False, True], ids=["means", "gain"])
@pytest.mark.parametrize("seed", range(12))
def test_random_tables_formats_and_changing_controls(seed, wide):
    rng = np.random.default_rng(seed)
    tables = LoadedTables(random_table_set(rng, wide))
    forms = [form for form in FORMATS.values() if not form.is_bayer and (wide or form.bits == 8)]
    mosaics = [form for form in FORMATS.values() if form.is_bayer and wide]
    for number, form in enumerate([*rng.choice(forms, 3), *rng.choice(mosaics, int(wide))]):
        sides = (
            rng.choice([2 ** rng.uniform(0, 6), rng.uniform(60, 250)], p=[0.3, 0.7]) for _ in "wh"
        )
        width, height = (int(side) + (form.is_bayer and int(side) % 2) for side in sides)
        flags = random_flags(rng, form) | MODES[(seed + number) % 3]
        model, within = Model(tables.table_set, form, width, flags), random_range(rng, form, flags)
        engines = [
            (BandedFilter(tables, form, width, height, flags | isa, threads), FirmwareHistory())
            for isa, threads in ((Flag(0), 1), (Flag.NO_AVX512, 1), (Flag.PLAIN_C, 1), (Flag(0), 3))
        ]
        history, controls = History(), random_controls(rng, form)
        for frame in drifting_frames(rng, form, width, height, 4):
            controls = random_controls(rng, form) if rng.random() < 0.25 else controls
            controls = replace(
                controls,
                range=within,
                temporal=int(rng.choice([256] * 4 + [0, 100, 900])),
                exposure=int(rng.choice([256] * 6 + [1, 200, 300, 65535])),
                measured=model.measure(frame, within) if controls.source == Source.MEASURED else (),
            )
            expected = model.denoise(frame, controls, history)
            for engine, kept in engines:
                for got, wanted in zip(
                    engine.denoise(frame, controls, kept), expected, strict=True
                ):
                    np.testing.assert_array_equal(got, wanted, f"{form} {flags!r} {controls}")
