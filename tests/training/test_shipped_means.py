"""What the shipped presets paper and tiny promise, apart from their scores on the full sets."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import rcm
from rcm.engine import Denoiser, LoadedTables, Settings, load_tables
from rcm.flash.selection import without_chroma
from rcm.model.means import Plane, Rgb, Triple
from rcm.model.program import Layout, Noise, Role, TableSet
from rcm.model.stage import members
from rcm.scoring import add_white_noise, psnr
from rcm.tables import blob
from rcm.training.designs import DESIGNS
from rcm.training.estimators import shipped_estimator
from rcm.training.rung_pairs import level_of
from rcm.yuv import YuvFrame
from support import photograph

presets = pytest.mark.parametrize("preset", DESIGNS)


def programs(preset):
    return [load_tables(preset).table_set.program(layout) for layout in DESIGNS[preset]]


def stages_with_tables(preset):
    for program in programs(preset):
        for rung in (rung for ladder in program.ladders for rung in ladder.rungs):
            yield from zip(program.stages, rung.tables, strict=True)


@presets
def test_they_match_their_designs_and_the_estimators(preset):
    assert {each.layout: list(each.stages) for each in programs(preset)} == DESIGNS[preset]
    for program in programs(preset):
        assert {each.noise for each in program.ladders} == {Noise.SIGMA, Noise.CAMERA}
        levels = {rung.level for rung in program.ladder(Noise.SIGMA).rungs}
        assert levels >= {level_of(sigma) for sigma in (3, 15, 25, 50)}
        # A camera ladder is sorted by one estimator, so a new one calls for a rebuild.
        with_shipped = replace(program, estimator=shipped_estimator(program.layout))
        assert len({blob.encode(TableSet(preset, [each])) for each in (program, with_shipped)}) == 1


@presets
def test_tables_suit_the_vector_kernels(preset):
    for stage, tables in stages_with_tables(preset):
        if isinstance(stage, Triple | Plane | Rgb):
            compander = tables["compander"].astype(int)
            assert (np.diff(compander) >= 0).all()
            assert (compander + compander[::-1] == stage.last_bin).all()
        if isinstance(stage, Triple) and stage.centre_bits == 0:
            table = tables["corrections"][0].astype(int)
            assert stage.bins <= 15
            assert (table + table[::-1, ::-1] == 256).all()
            assert (table == table.T).all()


@presets
@pytest.mark.parametrize("temporal", [0, 1])
@pytest.mark.parametrize("sigma", [None, 12])
def test_the_chroma_programs_give_what_the_colour_ones_would(preset, temporal, sigma):
    whole = load_tables(preset).table_set
    role = Role(Role.VIDEO * temporal)
    own, colour = (whole.program(Layout.COLOUR, role | each) for each in (Role.CHROMA, 0))
    assert len(own.stages) < 0.6 * len(colour.stages)
    clean = YuvFrame.from_rgb(photograph("coffee", 192, 192), "NV12", False).planes()
    results = []
    for table_set in (whole, without_chroma(whole)):
        settings = Settings(tables=LoadedTables(table_set), sigma=sigma, temporal=temporal)
        denoise = Denoiser("NV12", 192, 192, settings)
        *_, last = (denoise([add_white_noise(p, 12, seed) for p in clean]) for seed in range(3))
        results.append(last[1])
    np.testing.assert_array_equal(*results)
    assert psnr(results[0], clean[1]) > 33


def test_tiny_fits_a_microcontroller():
    gray, colour = (DESIGNS["tiny"][layout] for layout in (Layout.GRAY, Layout.COLOUR))
    assert all(isinstance(stage, Triple) and stage.centre_bits == 0 for stage in gray + colour)
    assert len(gray) == 4 and sum(stage.dy for stage in gray) <= 2
    assert sum(len(members(stage.planes)) for stage in colour) <= 12


@pytest.mark.parametrize(("preset", "limit"), [("paper", 48 * 1024), ("tiny", 2048)])
@pytest.mark.parametrize("sigma", [3, 15, 25, 50])
def test_one_level_fits_its_budget_with_both_programs(preset, limit, sigma):
    def one_rung(program):
        ladder = program.ladder(Noise.SIGMA)
        rungs = [rung for rung in ladder.rungs if rung.level == level_of(sigma)]
        return replace(program, ladders=[replace(ladder, rungs=rungs)], estimator=None)

    assert (
        len(blob.encode(TableSet(preset, [one_rung(each) for each in programs(preset)]))) <= limit
    )


@presets
@pytest.mark.parametrize("sigma", [4, 15, 20])
@pytest.mark.parametrize("shade", [(70,), (128,), (190,), (128, 128, 128), (180, 120, 90)])
def test_flat_areas_keep_their_mean(preset, sigma, shade):
    noisy = add_white_noise(np.full((192, 192, len(shade)), shade, np.uint8), sigma, 0)
    shift = rcm.denoise(noisy, preset=preset, sigma=sigma).mean((0, 1)) - noisy.mean((0, 1))
    assert np.abs(shift).max() < 0.2


@presets
def test_between_rungs_blending_does_as_well_as_the_nearest_rung(preset):
    clean = photograph("chelsea", 160, 160)
    rungs = programs(preset)[1].ladder(Noise.SIGMA).rungs
    for lower, upper in pairwise(rungs):
        sigma = 2 ** ((lower.level + upper.level) / 512)
        noisy = add_white_noise(clean, sigma, 0)
        blended, nearest = (
            psnr(rcm.denoise(noisy, preset=preset, sigma=sigma, nearest_level=flag), clean)
            for flag in (False, True)
        )
        assert blended > nearest - 0.15 and blended > psnr(noisy, clean) + 1
