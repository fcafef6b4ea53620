import numpy as np
import pytest
from PIL import Image

from rcm.engine import load_tables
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


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_tables_are_drawn(tmp_path, preset):
    run_rcm("inspect", "--preset", preset, "--plot", tmp_path / "t.png").ok()
    assert len(np.unique(np.asarray(Image.open(tmp_path / "t.png")))) > 100


def test_a_cut_off_blob_is_refused(tmp_path):
    (tmp_path / "t.rcm").write_bytes(load_tables("tiny").flash_blob[:100])
    run_rcm("inspect", tmp_path / "t.rcm").refused("cut off at 100 of", status=1)
