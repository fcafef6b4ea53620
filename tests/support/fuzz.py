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
from rcm.model.program import Layout, Noise, TableSet
from rcm.tables import blob
from support.builds import HARNESSES, SANITISERS, instrumented_library, run
from support.random_tables import random_table_set

CHOICE_BYTES = 64
LARGEST_SEED = 8000


def blob_seeds(rng):
    gray = [selection.keep_layouts(load_tables(name).table_set, [Layout.GRAY]) for name in PRESETS]
    sets = [selection.at_sigmas(selection.keep_ladders(each, [Noise.SIGMA]), [15]) for each in gray]
    for number in range(60):
        whole = random_table_set(rng, wide=number % 4 == 0)
        sets += [whole, *(TableSet("one", [program]) for program in whole.programs)]
    for table_set in sets:
        if len(blob.encode(table_set, compressed=False)) <= LARGEST_SEED:
            for compressed in (False, False, True):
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
