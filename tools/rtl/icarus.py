"""Runs the bench under Icarus Verilog, in a process group that a time limit can end."""

import importlib.util
import os
import pickle
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from rcm.extras import install_command
from rcm.model.errors import RcmError
from rcm.rtl.records import RESPONSES_FILE, STIMULI_FILE, Response, Setup, Stimulus

LOG_FILE = "simulation.log"
# With these, cocotb would follow a surrounding test run or the user's own bench.
_FOREIGN_VARIABLES = ("COCOTB_", "PYTEST_", "SIM_CMD_", "WAVES", "GUI")


class SimulationError(RcmError):
    """The core did not compile, or the simulator did not finish."""


def check_tools() -> None:
    if not (shutil.which("iverilog") and shutil.which("vvp")):
        raise RcmError("Icarus Verilog is not installed; run: sudo apt-get install iverilog")
    if importlib.util.find_spec("cocotb") is None:
        raise RcmError(f"cocotb is not installed; run: {install_command('cocotb>=2')}")
    from find_libpython import find_libpython

    if not (os.environ.get("LIBPYTHON_LOC") or find_libpython()):
        raise RcmError(
            "cocotb needs Python's shared library; run: sudo apt-get install python3-dev"
        )


def _complaint(log: Path) -> str:
    lines = [" ".join(line.split()) for line in log.read_text(errors="replace").splitlines()]
    errors = [line for line in lines if "error" in line.lower() or line.startswith("rcm_core:")]
    return (errors or lines[-1:] or ["it gave no reason"])[0]


def run_bench(
    folder: Path,
    sources: Sequence[Path],
    module: str,
    parameters: Mapping[str, str],
    stimuli: Sequence[Stimulus],
    setup: Setup,
    time_limit: float,
) -> list[Response]:
    """`time_limit` is in seconds."""
    (folder / STIMULI_FILE).write_bytes(pickle.dumps((stimuli, setup)))
    (folder / RESPONSES_FILE).unlink(missing_ok=True)
    assignments = [f"-P{module}.{name}={value}" for name, value in parameters.items()]
    command = [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("launch.py")),
        module,
        *assignments,
    ]
    with (folder / LOG_FILE).open("wb") as log:
        process = subprocess.Popen(
            [*command, *(str(source.resolve()) for source in sources)],
            cwd=folder,
            env={k: v for k, v in os.environ.items() if not k.startswith(_FOREIGN_VARIABLES)},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        process.wait(time_limit)
    except subprocess.TimeoutExpired:
        raise SimulationError(
            f"the simulation hangs or is too slow: it was stopped after {time_limit:g} s"
        ) from None
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
    if not (folder / RESPONSES_FILE).exists():
        raise SimulationError(f"the simulation failed: {_complaint(folder / LOG_FILE)}")
    return list(pickle.loads((folder / RESPONSES_FILE).read_bytes()))
