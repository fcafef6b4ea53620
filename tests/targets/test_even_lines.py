"""No line takes much longer than the mean, so that a line interrupt can be budgeted."""

import shutil

import pytest

from rcm.engine import find_format, load_tables
from rcm.model.frame import Flag
from rcm.verify.figures import VIDEO_MODES, worst_case, worst_figures
from rcm.verify.session import Plan, Session
from rcm.verify.targets import TARGETS
from rcm.verify.toolchain import Toolchain
from rcm.verify.vectors.subject import Subject

MOST = 1.3
MISSES = {("tiny NV12 history measure", "aarch64"): 1.31}  # the manual names it
KINDS_OF_KERNEL = ("cortex-m7", "cortex-m55", "aarch64", "riscv32")
FLAGS = {"measure": Flag.MEASURE, "repair": Flag.REPAIR_DEFECTS, **VIDEO_MODES}
CASES = [
    "tiny GREY measure",
    "tiny GREY motion",
    "paper GREY",
    "tiny RGB565 measure",
    "fast RGB24",
    "fast RGB24 history",
    "tiny YUYV measure",
    "tiny YUYV output",
    "micro YUYV output measure",
    "micro NV12",
    "micro NV12 output",
    "micro NV12 history",
    "tiny NV12",
    "tiny NV12 measure",
    "tiny NV12 history measure",
    "paper NV12",
    "fast NV12",
    "fast NV12 output",
    "fast NV12 motion",
    "fast P010 measure",
    "tiny SRGGB10",
    "tiny SRGGB10 repair",
    "tiny SRGGB10 output repair",
    "fast SRGGB10",
    "fast SRGGB10 motion",
    "fast SBGGR14 repair",
]


@pytest.fixture(scope="module")
def sessions(builds, tmp_path_factory):
    """On copies of the objects, since other workers run in the builds' folders."""
    made = []
    for name in KINDS_OF_KERNEL:
        folder = tmp_path_factory.mktemp(name)
        for built in (builds / name).glob("*.o"):
            shutil.copy(built, folder)
        made.append(Session(Toolchain(TARGETS[name], folder), Plan({}, 60)))
    return made


@pytest.mark.parametrize("words", CASES)
def test_the_worst_line_is_near_the_mean(sessions, words):
    preset, name, *modes = words.split()
    flags = Flag(sum(FLAGS[mode] for mode in modes))
    case = worst_case(Subject(load_tables(preset)), words, find_format(name), 640, flags)
    for session in sessions:
        [replies] = session._check_cases(session._runner, preset, [case], session._plugin)
        figures = worst_figures(replies)
        most = MISSES.get((words, session.target.name), MOST)
        assert 1 <= figures["worst_line"] / figures["mean_line"] <= most, session.target.name
