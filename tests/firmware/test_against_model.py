"""The firmware, on each instruction set, gives the model's bytes."""

from dataclasses import replace

import numpy as np
import pytest

import rcm
from rcm.engine import FORMATS, PRESETS, LoadedTables, active_isa, load_tables
from rcm.engine.bands import BandedFilter
from rcm.model.frame import Flag, Model
from rcm.model.gain import Gain
from rcm.model.steering import Controls, Source
from rcm.native import firmware
from rcm.verify.vectors.sequences import random_controls
from support import noisy_photograph
from support.random_tables import (
    colour_table_set,
    random_flags,
    random_frame,
    random_range,
    random_table_set,
)


def assert_engines_agree(tables, form, width, frame, flags, controls, threads=1):
    model = Model(tables.table_set, form, width, flags)
    blind = controls.source == Source.MEASURED
    if blind:
        controls = replace(controls, measured=model.measure(frame, controls.range))
    expected = model.denoise(frame, controls)
    for isa in (Flag(0), Flag.NO_AVX512, Flag.PLAIN_C):
        if blind:
            gauge = firmware.Context(tables.native, width, form, flags | isa | Flag.MEASURE)
            measured = gauge.measure(frame, model.feature_counts, controls.range)
            np.testing.assert_equal(measured, controls.measured)
        engine = BandedFilter(tables, form, width, len(frame[0]), flags | isa, threads)
        for _ in range(2):  # the second frame finds the first one's leavings
            for got, wanted in zip(engine.denoise(frame, controls), expected, strict=True):
                np.testing.assert_array_equal(got, wanted, f"{form} {flags | isa!r} {controls}")


@pytest.mark.parametrize("wide", [False, True], ids=["means", "gain"])
@pytest.mark.parametrize("seed", range(40))
def test_random_tables_formats_and_controls(seed, wide):
    rng = np.random.default_rng(seed)
    tables = LoadedTables(random_table_set(rng, wide))
    forms = [form for form in FORMATS.values() if not form.is_bayer and (wide or form.bits == 8)]
    mosaics = [form for form in FORMATS.values() if form.is_bayer and wide]
    for form in [*rng.choice(forms, 6), *rng.choice(mosaics, 2 * wide)]:
        width, height = (
            int(rng.choice([2 ** rng.uniform(0, 6), rng.uniform(50, 130)])) << form.is_bayer
            for _ in range(2)
        )
        frame, controls = random_frame(rng, form, width, height), random_controls(rng, form)
        threads = int(rng.integers(1, 4))
        flags = random_flags(rng, form)
        controls = replace(controls, range=random_range(rng, form, flags))
        assert_engines_agree(tables, form, width, frame, flags, controls, threads)


@pytest.mark.parametrize("masks", [(1, 1), (1, 7), (7, 7), (7, 1), (6, 6)], ids=str)
@pytest.mark.parametrize("spread", range(4))
def test_every_shape_of_gain_stage(spread, masks):
    rng, form = np.random.default_rng(spread), FORMATS["BGR24"]
    offsets = [(0, 1), (0, 4), (0, 8), (0, 9), (1, 0), (1, -2), (1, -16), (2, 3), (3, -1)]
    stages = [
        Gain(*offset, order, spread, *masks, int(rng.integers(2)))
        for offset in offsets
        for order in (1, 2)
    ]
    tables = LoadedTables(colour_table_set(rng, [Gain(0, 1, 1, 1, 7, 7, 1), *stages]))
    for width in (64, 101):
        frame = random_frame(rng, form, width, 12)
        assert_engines_agree(tables, form, width, frame, Flag(0), Controls(sigma=40 * 256))


@pytest.mark.parametrize("name", ["GREY", "RGB24"])
@pytest.mark.parametrize("preset", PRESETS)
def test_every_small_size(preset, name):
    rng, form = np.random.default_rng(0), FORMATS[name]
    sizes = [(width, height) for width in range(1, 8) for height in range(1, 8)]
    sizes += [(width, 2) for width in range(8, 67)] + [(3, height) for height in range(8, 24)]
    for width, height in sizes:
        frame = random_frame(rng, form, width, height)
        controls = Controls(sigma=25 * 256)
        assert_engines_agree(load_tables(preset), form, width, frame, Flag(0), controls)


@pytest.mark.parametrize("sigma", [None, 7.3, 25])
@pytest.mark.parametrize("scene", ["astronaut", "camera"])
@pytest.mark.parametrize("preset", PRESETS)
def test_photographs(preset, scene, sigma, monkeypatch):
    noisy, _ = noisy_photograph(scene, 150, 171)
    expected = rcm.denoise(noisy, preset=preset, sigma=sigma, engine="model")
    assert not np.array_equal(expected, noisy)
    for isa in ("", "avx2", "scalar"):
        monkeypatch.setenv("RCM_ISA", isa)
        np.testing.assert_array_equal(rcm.denoise(noisy, preset=preset, sigma=sigma), expected)


def test_the_environment_narrows_the_kernels(monkeypatch):
    def isa_under(name):
        monkeypatch.setenv("RCM_ISA", name)
        return active_isa()

    fastest = isa_under("")
    assert isa_under("scalar") == "scalar"
    assert isa_under("avx512") == fastest
    assert isa_under("avx2") == {"avx512": "avx2"}.get(fastest, fastest)
