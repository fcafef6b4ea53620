"""Every target gives the model's bytes, within its budgets."""

import re
from xml.etree import ElementTree

import pytest

from rcm.engine import PRESETS
from rcm.firmware import PORTS, SOURCES
from rcm.verify.execution import counter_plugin, execute
from rcm.verify.results import Status
from rcm.verify.session import Plan, Session
from rcm.verify.targets import TARGETS
from rcm.verify.toolchain import Toolchain
from support import need, run_rcm
from support.builds import random_cases, run

KIB = 1024
BOARDS = [name for name, target in TARGETS.items() if target.is_board]
ISAS = {
    "cortex-m0": "scalar",
    "cortex-m4": "dsp",
    "cortex-m7": "dsp",
    "cortex-m33": "dsp",
    "cortex-m55": "helium",
    "armv7-neon": "neon",
    "aarch64": "neon",
    "riscv32": "scalar",
    "big-endian": "scalar",
}


def checks(result, status, group=None):
    return [c for c in result["checks"] if c["status"] == status and group in (None, c["group"])]


@pytest.mark.parametrize("target", TARGETS)
def test_every_preset_is_bit_exact(report, target):
    result = report[target]
    assert checks(result, "failed") == []
    assert result["isa"] == ISAS.get(target, result["isa"])
    if target == "cortex-m0":
        assert {check["message"] for check in checks(result, "skipped")} <= {
            "too large for the board's memory"
        }
    else:
        assert checks(result, "skipped") == []
    for preset in PRESETS:
        assert len(checks(result, "passed", preset)) >= (
            40 if target != "cortex-m0" else 0 if preset == "best" else 20
        )


def test_the_vectors_cover_each_feature(report):
    names = "\n".join(check["name"] for check in checks(report["cortex-m4"], "passed", "fast"))
    formats = (
        "GREY Y10 Y16 RGB24 BGR24 RGB48 RGB565 RGB565X YUYV UYVY NV12 NV21 YUV420 SRGGB10 SBGGR14 "
        "RGBX BGRX XRGB XBGR P010 P016 YUV422P YUV444P YUV420P10 YUV422P12 YUV444P16"
    )
    for word in [
        *formats.split(),
        "1x1",
        "measured",
        "defects",
        "compressed",
        "grain",
        "limited",
        "abandoned",
        "256 rows",
        "4,096",
        "interleaved",
        "whole frames",
        "bands",
        "part of the range",
        "video with motion",
        "video from its output",
        "tracked",
    ]:
        assert word in names
    on_the_m0 = "\n".join(check["name"] for check in checks(report["cortex-m0"], "passed", "tiny"))
    assert "compressed" in on_the_m0 and "measured" in on_the_m0


@pytest.mark.parametrize("target", ISAS)
def test_the_library_stands_alone(report, target):
    assert "stands alone" in [check["name"] for check in checks(report[target], "passed", "build")]


def test_the_budgets_hold(report):
    m4, m55 = report["cortex-m4"]["figures"], report["cortex-m55"]["figures"]
    assert 40 < m4["tiny"]["instructions_per_pixel"] <= 55
    assert 3 * 640 < m4["tiny"]["ram_bytes"] <= 4 * KIB
    assert 2 * KIB < m4["tiny"]["code_bytes"] <= 5 * KIB
    assert max(m4["paper"]["ram_bytes"], m55["paper"]["ram_bytes"]) <= 24 * KIB
    assert max(m4["fast"]["ram_bytes"], m55["fast"]["ram_bytes"]) <= 64 * KIB
    assert 20 < m55["fast"]["instructions_per_pixel"] <= 30
    assert m4["best"]["code_bytes"] < report["cortex-m4"]["code_bytes"] <= 40 * KIB
    for board in BOARDS:
        stacks = {**report[board]["stack_by_call"], "rcm_denoise_band": 0, "rcm_denoise_frame": 0}
        assert 200 < max(stacks.values()) <= 512, board
    assert report["cortex-m4"]["stack_bytes"] <= 512


@pytest.mark.parametrize("target", [name for name in ISAS if TARGETS[name].has_figures])
def test_the_worst_figures_are_no_less_than_the_usual(report, target):
    assert "tiny" in report[target]["figures"]
    for found in report[target]["figures"].values():
        assert 1000 < found["instructions_to_start"] <= 1.02 * found["worst_start"]
        assert 0.95 * 640 * found["instructions_per_pixel"] < found["worst_line"]
        assert found["worst_flush"] > 0.4 * found["worst_line"]
        if target != "cortex-m0":
            assert found["worst_line_measuring"] > found["worst_line"]
            for name in ("worst_start", "worst_flush"):
                assert found[f"{name}_measuring"] > 0.95 * found[name]


@pytest.mark.parametrize(
    ("target", "loop"),
    [("aarch64", "subs %w0, %w0, 1; bne 1b"), ("riscv32", "addi %0, %0, -1; bnez %0, 1b")],
)
def test_qemu_user_counts_a_known_loop(builds, target, loop, tmp_path):
    (tmp_path / "loop.c").write_text(f"""
        #include "{PORTS}/port.h"
        int main(void) {{
            uint32_t turns = 50000;
            port_report(port_calibrate());
            const uint32_t before = port_clock();
            __asm__ volatile("1: {loop}" : "+r"(turns) : : "cc", "memory");
            port_report(port_ticks_since(before));
            return 0;
        }}""")
    toolchain = Toolchain(TARGETS[target], tmp_path)
    program = toolchain.program([tmp_path / "loop.c"], [], "loop")
    plugin = counter_plugin(toolchain, program, 30)
    reports = execute(toolchain, program, b"", 30, plugin).reports
    assert abs(int.from_bytes(reports[4:], "little") - 100_000) < 10


def test_the_report_says_what_it_leaves_out(report):
    said = {name: "\n".join(result["left_out"]) for name, result in report.items()}
    assert "Bayer, Bayer video: beyond the tables of paper" in said["cortex-m4"]
    assert "mutable globals" in said["host"] and "mutable globals" not in said["cortex-m4"]


@pytest.mark.parametrize("target", ["cortex-m4", "cortex-m55"])
def test_every_tuned_kernel_pays(report, target):
    kernels = report[target]["kernels"]
    assert len(kernels) >= 6
    assert [name for name, cost in kernels.items() if cost["tuned"] > 0.8 * cost["plain"]] == []


@pytest.mark.parametrize("target", ["cortex-m55", "armv7-neon", "aarch64"])
def test_vector_units_replace_every_kernel(report, target):
    header = (SOURCES / "temporal_kernels.h").read_text() + (SOURCES / "kernels.h").read_text()
    checked = {check["name"].split(",")[0] for check in checks(report[target], "passed", "kernels")}
    listed = set(re.findall(r"(?:\(|rcm_comparison )\*(\w+)(?:\)\(|;)", header))
    inside_fused = {"blur", "excess", "interpolate"}
    for_other_processors = {"read_rgb", "write_rgb", "split422", "merge422"}
    if target == "cortex-m55":  # it has no registers for four windows
        for_other_processors.add("compare_four")
    assert listed - checked - {"run_layer"} == inside_fused | for_other_processors


def test_junit_lists_every_check(report, builds):
    root = ElementTree.parse(builds / "report.xml").getroot()
    assert [suite.get("name") for suite in root] == list(TARGETS)
    for suite in root:
        result = report[suite.get("name")]
        assert len(suite.findall("testcase")) == int(suite.get("tests")) == len(result["checks"])
        assert len(suite.findall("testcase/skipped")) == len(checks(result, "skipped"))
        assert all(each in suite.findtext("system-out") for each in result["left_out"])


def test_random_tables_on_every_kind_of_kernel(builds):
    plan = Plan({"random": random_cases(range(100, 118))}, 60)
    for name in ("cortex-m7", "cortex-m55", "armv7-neon", "aarch64", "big-endian"):
        result = Session(Toolchain(TARGETS[name], builds / name), plan).run()
        assert [check for check in result.checks if check.status != Status.PASSED] == [], name


def test_clang_builds_are_bit_exact_too(builds):
    names = ["cortex-m55", "aarch64"]
    options = ["--cc", "clang", "--preset", "paper", "--preset", "fast", "--no-figures", "--json"]
    found = run_rcm("verify", *(f"--target={name}" for name in names), *options).json()["targets"]
    assert [(each["target"], each["isa"]) for each in found] == [(n, ISAS[n]) for n in names]
    assert all("clang" in each["compiler"] for each in found)


@pytest.mark.parametrize(
    "target", ["host", "cortex-m0", "cortex-m4", "cortex-m7", "armv7-neon", "riscv32", "big-endian"]
)
def test_clang_has_no_warning_for_the_other_targets(target, tmp_path):
    need("clang", TARGETS[target].gcc)
    run_rcm("export", "-o", tmp_path).ok()
    flags = Toolchain(TARGETS[target], tmp_path, "clang").flags()
    run("clang", *flags, "-fsyntax-only", tmp_path / "rcm.c")
