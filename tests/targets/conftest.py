import json

import pytest

from rcm.verify.targets import PACKAGES
from support import need, run_rcm
from support.builds import shared_folder


@pytest.fixture(scope="session")
def builds(tmp_path_factory):
    """A folder with every target's build by gcc, and the reports of `rcm verify --target all`."""
    need(*PACKAGES)
    with shared_folder(tmp_path_factory, "targets") as folder:
        if not (folder / "report.json").exists():
            options = [
                "--kernels",
                "--json",
                "--junit",
                folder / "report.xml",
                "--build-dir",
                folder,
            ]
            result = run_rcm("verify", "--target", "all", *options)
            assert result.stdout, result.err
            (folder / "report.json").write_bytes(result.stdout)
    return folder


@pytest.fixture(scope="session")
def report(builds):
    """By target."""
    return {
        each["target"]: each for each in json.loads((builds / "report.json").read_text())["targets"]
    }
