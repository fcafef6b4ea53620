"""Chooses the subcommand, and turns failures into one line and an exit status."""

import argparse
import atexit
import gc
import importlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from rcm import __version__
from rcm.cli.options import explain, notice
from rcm.model.errors import RcmError, UsageError

# Each names a module here with add_arguments(parser) and run(args) -> int, imported on use.
COMMANDS = {
    "denoise": "denoise pictures, raw files, video or a stream of frames",
    "estimate": "measure the noise of a picture",
    "train": "learn a table set from clean photographs and a noise model",
    "pack": "make a blob for flash from a table set",
    "inspect": "describe a blob or table set, or draw its tables",
    "calibrate": "fit a noise profile to a sensor's raw captures",
    "simulate": "run a raw capture through an integer camera pipeline",
    "verify": "check a cross-built library or the RTL against the model",
    "export": "write the C library as two files, or a sensor's stripes as a header",
    "compare": "show denoisers side by side in an HTML report",
    "edges": "find edges with thresholds that follow the noise",
    "bench": "time and score the presets beside other denoisers",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see '{self.prog} --help'")


class Terminated(BaseException):
    """Unwinds as Ctrl-C does, so that scratch files are removed."""


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = Parser(
        prog="rcm", allow_abbrev=False, description="A camera denoiser that fits in firmware."
    )
    parser.add_argument(
        "--version",
        action="version",
        version=f"rcm {__version__}",
        help="show the version and exit",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv and argv[0] == name:
            module = importlib.import_module(f"rcm.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(argv)


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    def terminate(number: int, _frame: object) -> NoReturn:
        raise Terminated(number)

    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [
        number
        for number in signal.Signals
        if number.name in ("SIGTERM", "SIGHUP")
        and in_main_thread
        and signal.getsignal(number) == signal.SIG_DFL  # nohup's choice stands
    ]
    for number in numbers:
        signal.signal(number, terminate)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def abandon_stdout() -> None:
    """Python flushes standard output again on exit, and would report a second failure."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def parse_own_process() -> argparse.Namespace:
    """Parsing imports the command, which for one picture takes as long as denoising it."""
    # NumPy's idle BLAS threads would spin for a tenth of a second, on the cores that we need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")  # log2 of cycles
    # Modules live as long as the process: searching them for garbage, now or on exit, finds none.
    atexit.register(gc.freeze)
    gc.disable()
    try:
        return parse(sys.argv[1:])
    finally:
        gc.freeze()
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for file names in any encoding
    try:
        with unwinding_on_signals():
            args = parse_own_process() if argv is None else parse(argv)
            status = int(args.run(args))
            sys.stdout.flush()
            return status
    except BrokenPipeError:  # the reader has had enough, as `head` has: nothing to say
        abandon_stdout()
        return 141
    except (RcmError, OSError) as error:
        notice(explain(error))
        abandon_stdout()
        return 2 if isinstance(error, UsageError) else 1
    except MemoryError:
        notice("out of memory; use a smaller picture or close other programs")
        return 1
    except KeyboardInterrupt:
        notice("interrupted")
        return 130
    except Terminated as stop:
        notice("terminated")
        return 128 + int(stop.args[0])
