"""Builds a libFuzzer harness and its seeds. For a long run:

PYTHONPATH=tests python -m support.fuzz {blob,mipi} FOLDER -max_total_time=600
"""

import subprocess
import sys
from pathlib import Path

import numpy as np

from rcm.engine import PRESETS, load_tables
from rcm.firmware import INCLUDE
from rcm.flash import selection
from rcm.flash.reductions import Cut, knobs_of, reduce_program
from rcm.model.program import Noise, TableSet
from rcm.tables import blob
from support.builds import HARNESSES, SANITISERS, instrumented_library, run
from support.random_tables import random_table_set

CHOICE_BYTES = 64
LARGEST_SEED = 10000


def small_programs(whole):
    """Each program, and then the same with one rung a ladder and no centre bins."""
    for program in whole.programs:
        cuts = (Cut.LEVELS, Cut.CENTRE_BITS)
        yield program
        yield reduce_program(
            program, {k: k.last for k in knobs_of(program, False) if k.cut in cuts}
        )


def blob_seeds(rng):
    presets = [load_tables(name).table_set for name in PRESETS]
    wholes = [selection.keep_ladders(each, [Noise.SIGMA]) for each in presets]
    wholes += [random_table_set(rng, wide=number % 4 == 0) for number in range(40)]
    for whole in wholes:
        programs = list(small_programs(whole))
        for chosen in [*([each] for each in programs), programs[1::2]]:
            table_set = TableSet("seed", chosen)
            if len(blob.encode(table_set, compressed=False)) <= LARGEST_SEED:
                for compressed in (False, True):
                    yield rng.bytes(CHOICE_BYTES) + blob.encode(table_set, compressed)[:-4]


def mipi_seeds(rng):
    for bits in (10, 12, 14):
        for width in (1, 4, 7, 130):
            yield bytes([bits, width, 0]) + rng.bytes(2 * width + 7)


def fuzzer_command(name, library, folder):
    corpus, program = folder / f"{name}-corpus", folder / f"fuzz_{name}"
    corpus.mkdir(exist_ok=True)
    seeds = {"blob": blob_seeds, "mipi": mipi_seeds}[name](np.random.default_rng(0))
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    source = HARNESSES / f"fuzz_{name}.c"
    run(
        "clang",
        *SANITISERS,
        "-O1",
        "-fsanitize=fuzzer",
        "-I",
        INCLUDE,
        source,
        library,
        "-o",
        program,
    )
    return [program, corpus, f"-artifact_prefix={folder}/", "-timeout=60"]


if __name__ == "__main__":
    name, folder = sys.argv[1], Path(sys.argv[2]).resolve()
    folder.mkdir(exist_ok=True)
    command = fuzzer_command(name, instrumented_library(folder, "-O1"), folder)
    sys.exit(subprocess.call([*command, *sys.argv[3:]]))
