"""Colour stays within its instructions a pixel, on the cores that cameras have."""

import shutil

import pytest

from rcm.engine import find_format, load_tables
from rcm.verify.figures import NO_FLAGS, VIDEO_MODES, timing_of, usual_figures
from rcm.verify.session import Plan, Session
from rcm.verify.targets import TARGETS
from rcm.verify.toolchain import Toolchain
from rcm.verify.vectors.subject import Subject

# These run on the whole library, which spares a build each. The smallest one takes a little less.
BUDGETS = {
    "cortex-m7": {"micro YUYV output": 52, "tiny YUYV": 102, "tiny RGB565": 190},
    "cortex-m55": {"fast NV12": 40, "tiny RGB565": 50},
    "armv7-neon": {"tiny NV12": 25, "fast NV12": 50},
    "aarch64": {"tiny NV12": 17, "fast NV12": 34, "tiny RGB565": 41, "fast NV12 motion": 75},
}


@pytest.mark.parametrize("target", BUDGETS)
def test_colour_stays_within_its_budgets(builds, target, tmp_path):
    for built in (builds / target).glob("*.o"):  # other workers run in the builds' folders
        shutil.copy(built, tmp_path)
    session = Session(Toolchain(TARGETS[target], tmp_path), Plan({}, 60))
    for words, most in BUDGETS[target].items():
        preset, name, *mode = words.split()
        flags = VIDEO_MODES[mode[0]] if mode else NO_FLAGS
        timing = timing_of(Subject(load_tables(preset)), name, find_format(name), 640, flags)
        [replies] = session._check_cases(session._runner, preset, [timing.usual], session._plugin)
        assert most / 2 < usual_figures(timing, replies, 0).instructions_per_pixel <= most, words
