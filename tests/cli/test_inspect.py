import numpy as np
import pytest
from PIL import Image

from rcm.engine import FORMATS, load_tables
from rcm.model.frame import Flag
from rcm.native import firmware
from rcm.tables import blob
from support import run_rcm


@pytest.mark.parametrize("compressed", [False, True])
def test_a_blob_is_described(tmp_path, compressed):
    data = blob.encode(load_tables("paper").table_set, compressed)
    (tmp_path / "t.rcm").write_bytes(data)
    report = run_rcm("inspect", tmp_path / "t.rcm", "--json").json()
    assert (report["name"], report["compressed"], report["blob_bytes"]) == (
        "paper",
        compressed,
        len(data),
    )
    kinds = [stage["kind"] for stage in report["programs"][0]["stages"]]
    assert kinds == ["fork", *["triple"] * 4, "average", "plane"]
    assert f"{len(data):,} bytes" in run_rcm("inspect", tmp_path / "t.rcm").ok().out


@pytest.mark.parametrize("preset", ["paper", "fast --temporal", "tiny --temporal"])
def test_tables_are_drawn(tmp_path, preset):
    run_rcm("inspect", "--preset", *preset.split(), "--plot", tmp_path / "t.png").ok()
    assert len(np.unique(np.asarray(Image.open(tmp_path / "t.png")))) > 100


def test_a_cut_off_blob_is_refused(tmp_path):
    (tmp_path / "t.rcm").write_bytes(load_tables("tiny").flash_blob[:100])
    run_rcm("inspect", tmp_path / "t.rcm").refused("cut off at 100 of", status=1)


@pytest.mark.parametrize("name", ["NV12", "YUYV", "RGB565", "SRGGB10"])
def test_a_format_gets_its_own_ram_and_latency(name):
    command = ["inspect", "--preset", "fast", "--width", 640, "--format", name.lower()]
    frame = run_rcm(*command, "--json").json()["frame"]
    memory, latency = load_tables("fast").native.needs(640, FORMATS[name], Flag(0))
    assert [frame[key] for key in ("format", "context_bytes", "latency_lines")] == [
        name,
        memory,
        latency,
    ]
    assert f"{name} 640 wide: {memory:,} bytes" in run_rcm(*command).ok().out


def test_each_temporal_mode_gets_its_costs():
    command = ["inspect", "--preset", "fast", "--format", "NV12", "--width", 640, "--height", 480]
    report = run_rcm(*command, "--json").json()
    assert [each["name"] for each in report["programs"]] == ["gray", "colour", "bayer", "chroma"]
    assert [each["stages"][0]["kind"] for each in report["video_programs"]] == ["temporal"] * 4
    motion, fixed, from_output = report["frame"]["temporal"].values()
    flags = Flag.TEMPORAL | Flag.MOTION
    context = firmware.Context(load_tables("fast").native, 640, FORMATS["NV12"], flags)
    assert (motion["context_bytes"], motion["latency_lines"]) == (context.memory, context.latency)
    assert motion["history_bytes"] == context.history_bytes(480) == motion["traffic_bytes"] / 2
    assert fixed["latency_lines"] < motion["latency_lines"]
    assert (from_output["history_bytes"], from_output["traffic_bytes_a_pixel"]) == (0, 1.5)
    assert f"{motion['history_bytes']:,}" in run_rcm(*command).ok().out
    run_rcm("inspect", "--preset", "tiny", "--width", 65536, "--height", 65536).refused(
        "too large", status=2
    )


def test_a_format_that_the_tables_cannot_filter_is_refused():
    run_rcm("inspect", "--preset", "paper", "--format", "SRGGB10").refused("no bayer program")
    run_rcm("inspect", "--preset", "paper", "--format", "Y12").refused("8-bit")
    run_rcm("inspect", "--preset", "fast", "--format", "CMYK").refused("CMYK", status=2)
    odd = ["--format", "SRGGB10", "--width", 641]
    run_rcm("inspect", "--preset", "fast", *odd).refused("even", status=2)
