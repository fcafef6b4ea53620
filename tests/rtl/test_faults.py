"""A core that is wrong on purpose must fail, with a line that says how."""

import importlib.util
import re
import shutil
from dataclasses import replace

import pytest

from mutation.faults import Fault
from mutation.rtl_core import Verilog
from rcm.engine import Settings, load_tables
from rcm.model.errors import RcmError
from rcm.rtl import HDL_FOLDER, simulate
from rcm.rtl.core import Core
from rcm.rtl.scenarios import MAX_WIDTH, STALLS, Scenarios
from rcm.rtl.verification import run_scenarios
from support import need, need_module
from support.gray_tables import gain, gray_tables

SIGMA = Settings(sigma=20)
CORE = Core(gray_tables([gain(0, 1), gain(1, 0, order=2)]))


def stalled(maker):
    return [maker.plain("stalled", [maker.noise(9, 7)] * 2, stalls=STALLS)]


def full_rate(maker):
    scenario = maker.plain("full rate", [maker.noise(5, 4)] * 2)
    return [scenario, replace(scenario, at_full_rate=True)]


def level_change(maker):
    return [maker.level_change()]


def first_complaint(folder, file, right, wrong, make_scenarios, time_limit=300):
    need("iverilog", "vvp")
    need_module("cocotb")
    sources = shutil.copytree(HDL_FOLDER, folder / "hdl")
    text = (sources / file).read_text()
    assert text.count(right) == 1
    (sources / file).write_text(text.replace(right, wrong))
    scenarios = make_scenarios(Scenarios(CORE, SIGMA))
    checks = run_scenarios(CORE, SIGMA, scenarios, folder, time_limit, MAX_WIDTH, sources)
    return next((verdict for _, verdict in checks if verdict), "no complaint")


FAULTS = {
    "arithmetic": (
        ("rcm_gain.v", "(from_centre << 1)", "from_centre", stalled),
        r"^stage 1 \(gain\), frame 0 \(9x7\), row 1, column \d: the core gives \d+, the model \d+$",
    ),
    "reads past the edge": (
        ("rcm_smooth.v", "has_behind[near] ?", "1'b1 ?", stalled),
        "stage 0 .* row 0, column 0: the core gives an unknown value",
    ),
    "marks": (
        ("rcm_outlet.v", "!has_left && !has_above", "!has_left", stalled),
        "row 1, column 0: m_axis_tuser is wrong",
    ),
    "no back-pressure": (
        ("rcm_outlet.v", "offers && tready", "offers", stalled),
        "changed while it waited|the core gives",
    ),
    "a gap between frames": (
        ("rcm_framer.v", "size_is_set && !clear", "size_is_set && !clear && !valid", full_rate),
        "needs 41 clocks to .* 40 pixels",
    ),
    "a reset that misses the line buffers": (
        (
            "rcm_framer.v",
            "clear <= clears;",
            "clear <= (reset && $time < 20) || resizes;",
            Scenarios.reset_in_mid_frame,
        ),
        "frame 0|more than|hangs",
    ),
    "a frame starts between writes": (
        ("rcm_denoiser.v", "wr_valid || more_writes", "wr_valid", level_change),
        "frame 1 ",
    ),
    "ready for a write that a reset drops": (
        ("rcm_denoiser.v", "empty && !reset", "empty || reset", stalled),
        "wr_ready is high during a reset",
    ),
    "never drains": (
        ("rcm_framer.v", "(!empty ||", "(1'b0 ||", stalled),
        r"the core hangs: .* 126 of 126 pixels in and \d+ out",
    ),
    "does not compile": (
        ("rcm_fifo.v", "endmodule", "end module", stalled),
        "the simulation failed: .*rcm_fifo.v.*syntax error",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_wrong_core_is_caught(tmp_path, name):
    fault, complaint = FAULTS[name]
    assert re.search(complaint, first_complaint(tmp_path, *fault))


def test_the_command_catches_rounding_that_is_off_by_one(tmp_path):
    need("iverilog", "vvp")
    need_module("cocotb")
    core = Verilog(tmp_path)
    assert (
        core.judge(
            Fault.replacing(
                core.sources, "rcm_products.v", "factors) + 32'sd16384", "factors) + 32'sd16383"
            )
        )
        == "caught"
    )


def test_a_simulator_that_spins_is_stopped(tmp_path):
    spin = "reg spinning = 1; initial while (spinning) spinning = 1;\nendmodule"
    complaint = first_complaint(tmp_path, "rcm_core.v", "endmodule", spin, stalled, time_limit=1.5)
    assert "stopped after 1.5 s" in complaint


def test_a_missing_simulator_gets_its_install_line(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RcmError, match="apt-get install iverilog"):
        simulate({"tiny": load_tables("tiny").table_set}, [], SIGMA, tmp_path, 1)


def test_a_missing_extra_gets_its_install_line(tmp_path, monkeypatch):
    need("iverilog", "vvp")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(RcmError, match=re.escape("-m pip install 'cocotb>=2'")):
        simulate({"tiny": load_tables("tiny").table_set}, [], SIGMA, tmp_path, 1)
