"""An install hint must work as it is pasted into a shell."""

import shlex
import sys

from rcm.extras import install_command


def test_a_hint_installs_into_the_running_environment(monkeypatch):
    python = "/my work/.venv/bin/python"
    monkeypatch.setattr(sys, "executable", python)
    assert install_command("cocotb>=2") == f"'{python}' -m pip install 'cocotb>=2'"
    assert shlex.split(install_command("jax")) == [python, "-m", "pip", "install", "jax"]
