"""Runs the `rcm` command, inside this process where that is enough."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest import mock

from rcm.cli.main import main


@dataclass
class Result:
    status: int
    stdout: bytes
    err: str

    @property
    def out(self):
        return self.stdout.decode()

    def ok(self):
        assert self.status == 0, self.err
        return self

    def json(self):
        return json.loads(self.ok().out)

    def refused(self, *words, status=1):
        """Asserts one line of complaint, which holds all the words."""
        assert self.status == status, (self.status, self.err)
        assert len(self.err.strip().splitlines()) == 1, self.err
        for word in words:
            assert str(word) in self.err, self.err
        return self


def run_rcm(*arguments, stdin=b""):
    out = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
    err = io.StringIO()
    with (
        redirect_stdout(out),
        redirect_stderr(err),
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin))),
    ):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:  # --help and --version
            status = stop.code
    return Result(status, out.buffer.getvalue(), err.getvalue())


def rcm_command(*arguments):
    """The argument list that runs `rcm` in a process of its own, for pipes and signals."""
    return [sys.executable, "-m", "rcm", *map(str, arguments)]


def json_keys(value, path=""):
    """The path of every key in a report, with the items of a list taken together."""
    if isinstance(value, list):
        return {key for item in value for key in json_keys(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{path}.{key}": item for key, item in value.items()}
    return {*paths, *(key for inner, item in paths.items() for key in json_keys(item, inner))}
