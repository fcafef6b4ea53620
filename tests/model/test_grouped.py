"""The diffuse and echo stages, on planes whose results can be worked out by hand."""

import numpy as np
import pytest

from rcm.model.errors import RcmError
from rcm.model.grouped import Diffuse, Echo, Settings
from rcm.model.history import PipeHistory, Recall
from rcm.model.program import Ladder, Layout, Noise, Program, Role, Rung, TableSet, check
from rcm.model.stage import Pipe
from rcm.model.temporal import Retain, Temporal


def run(stage, plane, entries, weight=0, old=None):
    kept = PipeHistory(None if old is None else [old])
    pipe = Pipe([plane], np.zeros_like(plane), recall=Recall(kept, list, False))
    stage.run(Settings(weight, np.broadcast_to(entries, 16)), pipe)
    return pipe.planes[0]


def test_a_dot_spreads_by_quarters_up_to_the_limit():
    dot = np.full((3, 8), 100)
    dot[1, 3] = 140
    assert run(Diffuse(1, 0, 2), dot, 63)[1].tolist() == [100, 110, 100, 120, 100, 110, 100, 100]
    assert run(Diffuse(1, 1, 0), dot, 3)[:, 3].tolist() == [103, 134, 103]


def test_only_the_group_with_an_edge_takes_the_lower_limit():
    row = np.array([[100, 108] * 4 + [100, 108, 100, 108, 200, 208, 200, 208]])
    result = run(Diffuse(1, 0, 1), row, [63] + [0] * 15, weight=4096 // 100)
    assert result[0, 1:8].tolist() == [104] * 7
    assert (result[0, 9:] == row[0, 9:]).all()


@pytest.mark.parametrize("offset", [(0, 1), (1, 0), (3, 0)])
def test_diffusion_keeps_the_sum_and_the_range(offset):
    plane = np.random.default_rng(0).choice([0, 1, 2, 3, 252, 253, 254, 255], (40, 37))
    result = run(Diffuse(1, *offset), plane, 63)
    assert result.sum() == plane.sum() and (result != plane).any()
    assert result.min() >= 0 and result.max() <= 255


def test_an_echo_mixes_what_agrees_and_leaves_what_moved():
    now, old = np.full((1, 16), 100), np.array([[104] * 8 + [160] * 8])
    shares = [192] + [0] * 15
    assert run(Echo(), now, shares, 40, old).tolist() == [[103] * 8 + [100] * 8]
    assert (run(Echo(), now, shares, 40) == now).all()


def program(layout, stages, role=Role.VIDEO):
    tables = [{k: np.zeros(s, np.uint8) for k, s in each.table_shapes().items()} for each in stages]
    scales = np.zeros(sum(stage.scale_count() for stage in stages), np.uint8)
    return Program(layout, stages, [Ladder(Noise.SIGMA, [Rung(0, tables, scales)])], role=role)


@pytest.mark.parametrize(
    ("programs", "words"),
    [
        ([program(Layout.GRAY, [Echo()], Role.PICTURE)], "only a video program"),
        ([program(Layout.GRAY, [Echo(), Diffuse(1, 0, 1)])], "must come last"),
        ([program(Layout.GRAY, [Temporal(8), Echo()])], "only stage for video"),
        ([program(Layout.GRAY, [Retain(), Echo()])], "only stage for video"),
        ([program(Layout.GRAY, [Diffuse(1, 1, 1), Echo()])], "straight down or right"),
        ([program(Layout.GRAY, [Echo()]), program(Layout.COLOUR, [Temporal(8)])], "or none"),
    ],
)
def test_programs_that_no_engine_can_run_are_refused(programs, words):
    with pytest.raises(RcmError, match=words):
        check(TableSet("wrong", programs))
