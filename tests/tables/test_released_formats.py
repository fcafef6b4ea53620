"""Tables stored in each released format still open whole, and still give the same pixels.

The fixtures hold random tables that use every kind of stage, ladder and network. Never rewrite
them: a new format version gets new ones.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from rcm.engine import FORMATS, Denoiser, Settings, load_tables
from rcm.tables import blob

FIXTURES = Path(__file__).parent.parent / "fixtures" / "tables-v1"
PIXELS = json.loads((FIXTURES / "pixels.json").read_text())
FILES = {"table set": "", "compressed": ".rcm", "stored": "-stored.rcm"}


def pixel_digest(tables, format_name, engine, **settings):
    form, frame = FORMATS[format_name], []
    for lines, size in form.plane_shapes(90, 70):
        noise = np.frombuffer(hashlib.shake_128(b"rcm").digest(lines * size), np.uint8) // 8
        plane = (np.arange(size) // 2 + noise.reshape(lines, size)).astype(np.uint8)
        plane[:, 1::2] >>= 0 if form.bits == 8 else 16 - form.bits
        frame.append(plane)
    result = Denoiser(form, 90, 70, Settings(tables=tables, engine=engine, **settings))(frame)
    assert not np.array_equal(result[0], frame[0])
    return hashlib.sha256(b"".join(plane.tobytes() for plane in result)).hexdigest()[:16]


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("name", PIXELS)
def test_version_1_opens_whole_and_gives_the_same_pixels(name, kind):
    tables = load_tables(tables=FIXTURES / f"{name}{FILES[kind]}")
    reference = blob.decode((FIXTURES / f"{name}-stored.rcm").read_bytes())
    assert blob.encode(tables.table_set, False) == blob.encode(reference, False)
    for case in PIXELS[name]:
        for engine in ("firmware", "model"):
            assert (
                pixel_digest(tables, case["format"], engine, **case["settings"]) == case["sha256"]
            )
