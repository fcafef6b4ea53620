"""Short, seeded runs of the fuzzers. support/fuzz.py makes long ones."""

import re

import pytest

from support.builds import run
from support.fuzz import fuzzer_command


@pytest.mark.parametrize(("name", "runs", "edges"), [("blob", 2500, 2000), ("mipi", 30000, 30)])
def test_fuzzer_finds_nothing(name, runs, edges, sanitised_library, tmp_path):
    command = fuzzer_command(name, sanitised_library, tmp_path)
    log = run(*command, "-seed=1", f"-runs={runs}").stderr.decode()
    assert int(re.search(r"DONE +cov: (\d+)", log)[1]) > edges, "the fuzzer reaches too little"
