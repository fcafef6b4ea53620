"""Chooses the subcommand, and turns failures into one line and an exit status."""

import argparse
import importlib
import sys
from collections.abc import Sequence
from typing import NoReturn

from rcm.model.errors import RcmError, UsageError

# Each names a module here with add_arguments(parser) and run(args) -> int, imported on use.
COMMANDS = {
    "denoise": "denoise pictures, raw files or a stream of frames",
    "estimate": "measure the noise of a picture",
    "train": "learn a table set from clean photographs and a noise model",
    "pack": "make a blob for flash from a table set",
    "inspect": "describe a blob or table set, or draw its tables",
    "calibrate": "fit a noise profile to a sensor's raw captures",
    "simulate": "run a raw capture through an integer camera pipeline",
    "verify": "check a cross-built library or the RTL against the model",
    "export": "write the C library as one source file and one header",
    "compare": "show denoisers side by side in an HTML report",
    "bench": "time and score the presets beside other denoisers",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see '{self.prog} --help'")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = Parser(prog="rcm", description="A camera denoiser that fits in firmware.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv and argv[0] == name:
            module = importlib.import_module(f"rcm.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(argv)


def main(argv: Sequence[str] | None = None) -> int:
    try:
        args = parse(sys.argv[1:] if argv is None else argv)
        return int(args.run(args))
    except (RcmError, OSError) as error:
        print(f"rcm: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        print("rcm: interrupted", file=sys.stderr)
        return 130
