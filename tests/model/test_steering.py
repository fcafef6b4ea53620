import numpy as np
import pytest

from rcm.model.means import Triple
from rcm.model.program import Ladder, Layout, Noise, Program, Rung
from rcm.model.steering import SILENT, Controls, Source, steer, tables_at


def rung(level, correction, iso=0):
    tables = {"compander": np.zeros(511, np.uint8), "corrections": np.full((1, 1, 1), correction)}
    return Rung(level, [tables], np.zeros(0, np.uint8), iso)


LADDER = Ladder(Noise.ISO, [rung(512, 168, iso=100), rung(1024, 208, iso=1600)])
PROGRAM = Program(Layout.GRAY, [Triple(1, 0, 0, 0, 1)], [LADDER])


@pytest.mark.parametrize(
    ("level", "blended", "nearest"),
    [
        (0, 138, None),
        (256, 148, 168),
        (512, 168, 168),
        (640, 178, 168),
        (896, 198, 208),
        (2000, 208, 208),
    ],
)
def test_tables_between_below_and_above_the_rungs(level, blended, nearest):
    assert tables_at(LADDER, 0, level, nearest=False)["corrections"] == blended
    tables = tables_at(LADDER, 0, level, nearest=True)
    assert (tables and tables["corrections"]) == nearest


@pytest.mark.parametrize(("iso", "level"), [(50, 512), (200, 640), (400, 768), (6400, 1024)])
def test_iso_is_interpolated_in_stops(iso, level):
    assert steer(PROGRAM, Controls(Source.ISO, iso=iso), 0).level == level


def test_strengths_multiply_the_noise_level():
    steering = steer(PROGRAM, Controls(sigma=8 * 256, strength=512, luma=64, chroma=0), 0)
    assert (steering.level, steering.luma, steering.chroma) == (768, 512, SILENT)
