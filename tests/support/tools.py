"""Optional tools: a missing one skips the test on a workstation and fails it in CI."""

import importlib.util
import os
import shutil

import pytest


def _missing(name):
    if os.environ.get("CI"):
        pytest.fail(f"{name} is not installed; add it to .ci/run", pytrace=False)
    pytest.skip(f"{name} is not installed", allow_module_level=True)


def need(*programs):
    """Returns the path of the first program, once all are known to be on PATH."""
    for program in programs:
        if shutil.which(program) is None:
            _missing(program)
    return shutil.which(programs[0])


def need_module(*modules):
    for module in modules:
        if importlib.util.find_spec(module) is None:
            _missing(module)
