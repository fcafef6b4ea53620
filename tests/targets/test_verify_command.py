"""`rcm verify` with the user's own things, against a baseline, and given bad input."""

import copy
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from rcm.model.errors import RcmError
from rcm.pictures import write_picture
from rcm.verify.baseline import Baseline
from rcm.verify.figures import Figures
from rcm.verify.results import TargetResult
from support import json_keys, need, noisy_photograph, run_rcm
from support.builds import run

TINY_ONLY = "--cflags=-DRCM_WITH_ALL=0 -DRCM_WITH_TRIPLE=1"
VERSION_1 = Path(__file__).parents[1] / "fixtures" / "baseline-v1.json"
M4 = ("verify", "--target", "cortex-m4")


@pytest.fixture
def m4_build(builds, tmp_path, chosen_tables_only):
    """The option that reuses a copy of the M4's objects."""
    shutil.copytree(
        builds / "cortex-m4",
        tmp_path / "build/cortex-m4",
        ignore=shutil.ignore_patterns("*.bin", "*.part"),
    )
    return f"--build-dir={tmp_path / 'build'}"


def test_own_blob_and_pictures(m4_build, tmp_path):
    blob, folder = tmp_path / "my tables.rcm", tmp_path / "pictures"
    run_rcm("pack", "--preset", "fast", "-o", blob).ok()
    folder.mkdir()
    write_picture(folder / "caf\u00e9 <1>.png", noisy_photograph("coffee", 45, 71)[0])
    write_picture(folder / "deep.png", noisy_photograph("camera", 40, 50)[0] * np.uint16(257))
    result = run_rcm(*M4, m4_build, "--tables", blob, "--pictures", folder, "--json").json()
    (target,) = result["targets"]
    own = [check for check in target["checks"] if check["name"].endswith(".png")]
    assert [check["status"] for check in own] == ["passed"] * 2
    assert list(target["figures"]) == ["my tables.rcm"]
    run_rcm(*M4, "--preset", "tiny", "--pictures", folder).refused("deep.png", "fast or best")


def test_figures_for_video_and_their_baseline(report, m4_build, tmp_path):
    command = [*M4, m4_build, "--preset", "tiny"]
    result = run_rcm(*command, "--temporal", "output", "--json").json()
    video, still = result["targets"][0]["figures"]["tiny"], report["cortex-m4"]["figures"]["tiny"]
    assert result["figures_for"] == {"format": "GREY", "width": 640, "temporal": "output"}
    for name in ("instructions_per_pixel", "ram_bytes", "mean_line", "mean_line_measuring"):
        assert video[name] > 1.5 * still[name]
    assert video["mean_line"] == pytest.approx(640 * video["instructions_per_pixel"], rel=0.05)
    (baseline := tmp_path / "baseline.json").write_text(json.dumps(result))
    run_rcm(*command, "--baseline", baseline).refused("--temporal")


def test_own_switches_skip_what_they_compile_out(report):
    result = run_rcm(*M4, "--preset", "tiny", TINY_ONLY).ok()
    code_bytes = report["cortex-m4"]["figures"]["tiny"]["code_bytes"]
    for words in (
        "bit-exact",
        "skipped (compiled out)",
        f"{code_bytes} bytes of code",
        "not cycles",
    ):
        assert words in result.out


def test_a_hard_float_library_needs_no_flags(builds, tmp_path, chosen_tables_only):
    run_rcm("export", "-o", tmp_path).ok()
    flags = ["-mcpu=cortex-m4", "-mfloat-abi=hard", "-DRCM_WITH_ALL=0", "-DRCM_WITH_TRIPLE=1"]
    run("arm-none-eabi-gcc", *flags, "-c", "rcm.c", cwd=tmp_path)
    result = run_rcm(*M4, "--preset", "tiny", "--library", tmp_path / "rcm.o").ok()
    for words in ("bit-exact", "no rcm_denoise_frame", "left out: each tuned kernel"):
        assert words in result.out


def test_a_build_that_runs_nothing_fails(builds, chosen_tables_only):
    result = run_rcm(*M4, "--preset", "fast", "--no-figures", "--cflags=-O0", TINY_ONLY)
    assert "every case was skipped" in result.refused("failed").out


def test_growth_fails_against_a_baseline(builds, m4_build, tmp_path):
    baseline, command = tmp_path / "baseline.json", [*M4, m4_build, "--preset", "tiny"]
    saved = json.loads((builds / "report.json").read_text())
    run_rcm(*command, "--baseline", builds / "report.json").ok()
    (m4,) = (each for each in saved["targets"] if each["target"] == "cortex-m4")
    m4["figures"]["tiny"]["ram_bytes"] -= 1
    m4["figures"]["tiny"]["instructions_per_pixel"] -= 1
    baseline.write_text(json.dumps({**saved, "targets": [m4]}), "utf-16")
    lines = run_rcm(*command, "--baseline", baseline).refused("failed").out.splitlines()
    grown = [line.split()[2] for line in lines if "grew from" in line]
    assert grown == ["ram_bytes:", "instructions_per_pixel:"]
    run_rcm(*command, "--baseline", baseline, "--tolerance", 5).ok()
    run_rcm(*command, "--baseline", baseline, "--width", 320).refused("--width")
    run_rcm("verify", "--target", "cortex-m7", "--baseline", baseline).refused("no figures")
    baseline.write_text(json.dumps({**saved, "version": 2}))
    run_rcm(*command, "--baseline", baseline).refused("upgrade")
    baseline.write_text("[]")
    run_rcm(*command, "--baseline", baseline).refused("not a report")


def test_no_figure_drops_out_of_a_comparison_in_silence(report, tmp_path):
    def compare(change, timed=("tiny",)):
        saved, now = copy.deepcopy(report["cortex-m4"]), copy.deepcopy(report["cortex-m4"])
        change(saved["figures"]["tiny"], now["figures"]["tiny"])
        path.write_text(json.dumps({"version": 1, "figures_for": {}, "targets": [saved]}))
        figures = {name: Figures(**now["figures"][name]) for name in timed}
        result = TargetResult("cortex-m4", figures=figures)
        result.code_bytes, result.stack_bytes = now["code_bytes"], now["stack_bytes"]
        Baseline(path, {}, ["cortex-m4"]).compare(result, 0, timed)
        failed = [f"{c.name} {c.message}" for c in result.checks if c.status == "failed"]
        return "\n".join(failed), "\n".join(result.left_out)

    path = tmp_path / "baseline.json"
    failed, left_out = compare(lambda old, new: None)
    assert not failed and "best, fast, paper: this run sought none" in left_out
    for name in report["cortex-m4"]["figures"]["tiny"]:
        assert f"tiny {name} grew" in compare(lambda old, new: old.update({name: 1}))[0]  # noqa: B023
    assert "null in the baseline" in compare(lambda old, new: old.update(ram_bytes=None))[0]
    assert "could not be found" in compare(lambda old, new: new.update(worst_line=None))[0]
    assert "worst_line: the baseline has none" in compare(lambda old, new: old.pop("worst_line"))[1]
    with pytest.raises(RcmError, match="not a report"):
        compare(lambda old, new: old.update(ram_bytes=float("nan")))


def test_a_version_1_baseline_is_still_compared_and_reports_keep_its_keys(chosen_tables_only):
    need("arm-none-eabi-gcc", "qemu-system-arm")
    options = ["--preset", "tiny", TINY_ONLY, "--baseline", VERSION_1, "--tolerance", 300]
    report = run_rcm(*M4, *options, "--json").json()
    assert json_keys(json.loads(VERSION_1.read_text())) <= json_keys(report)
    assert sum(check["group"] == "baseline" for check in report["targets"][0]["checks"]) == 8


def test_a_missing_tool_gets_its_install_line(tmp_path, monkeypatch):
    compiler = need("arm-none-eabi-gcc")
    monkeypatch.setenv("PATH", str(tmp_path))
    run_rcm(*M4).refused("apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi")
    run_rcm("verify", "--target", "aarch64").refused("apt-get install gcc-aarch64-linux-gnu")
    (tmp_path / "arm-none-eabi-gcc").symlink_to(compiler)
    run_rcm(*M4).refused("apt-get install qemu-system-arm")


def test_bad_builds_are_reported_in_a_line(builds, tmp_path):
    command = [*M4, "--preset", "tiny", "--no-figures"]
    assert "-fno-such" in run_rcm(*command, "--cflags", "-fno-such").refused("failed").out
    (tmp_path / "junk.a").write_text("not a library")
    assert "junk.a" in run_rcm(*command, "--library", tmp_path / "junk.a").refused("failed").out


def test_the_junit_report_never_replaces_an_input(tmp_path):
    (baseline := tmp_path / "baseline.json").write_text("mine")
    run_rcm(*M4, "--baseline", baseline, "--junit", baseline).refused("input too", status=2)
    assert baseline.read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "word", "status"),
    [
        (["--target", "z80"], "cortex-m4", 2),
        (["--target", "all", "--library", "a.a"], "one target", 2),
        (["--target", "host", "--library", "none.a"], "none.a", 1),
        (["--target", "host", "--cc", "no-such-cc"], "no-such-cc", 1),
        (["--target", "host", "--cflags='"], "cannot be split", 2),
        (["--target", "host", "--baseline", "a.json"], "Cortex-M", 2),
        (["--target", "host", "--pictures", "none.png"], "none.png", 1),
        (["--target", "host", "--junit", "none/a.xml"], "folder", 1),
        (["--target", "host", "--format", "CMYK"], "CMYK", 2),
        (["--target", "rtl", "--cc", "clang"], "no C build", 2),
    ],
)
def test_bad_usage(arguments, word, status):
    run_rcm("verify", *arguments).refused(word, status=status)
