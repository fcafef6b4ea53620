"""The core's C driver, against a stand-in for the registers. The bench runs it on the real ones."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from rcm.engine import Settings, load_tables
from rcm.firmware import INCLUDE
from rcm.model.errors import RcmError
from rcm.model.formats import Packing
from rcm.model.program import SensorPoint
from rcm.rtl import DRIVER_FOLDER
from rcm.rtl.core import Core
from rcm.rtl.driver import Driver, build_driver
from rcm.rtl.memories import memories, queue_words
from rcm.rtl.records import Access, Register
from rcm.rtl.scenarios import commit_of
from rcm.rtl.verification import BUILDS
from rcm.tables import blob
from support import need
from support.gray_tables import gain, gray_tables

FRAME = np.zeros((1080, 1920))
LEVELS = [
    *(Settings(sigma=sigma) for sigma in (0, 0.4, 3.3, 25, 255)),
    Settings(sigma=12, strength=0),
    Settings(sigma=12, luma_strength=0.3, chroma_strength=2, temporal=0.4, exposure=0.8),
    Settings(sigma=12, luma_strength=0, temporal=3),
]
SENSORS = [Settings(shot=2.5, read=9, black=64), Settings(shot=900, read=0, strength=0.5)]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    need("cc")
    return build_driver(tmp_path_factory.mktemp("driver"))


def registers_of(core, **changes):
    build = core.flags << 16 | core.bits << 8 | core.packing
    values = {"ID": 0x52434D01, "BUILD": build, "SIGNATURE": core.signature, "MAX_WIDTH": 1920}
    return {Register[name]: value for name, value in (values | {"COMMIT": 0} | changes).items()}


def driver_of(library, core, table_set=None, **changes):
    tables = blob.encode(table_set or core.table_set, compressed=False)
    return Driver(library, tables, registers_of(core, **changes))


def assert_queues_the_models_tables(library, core, levels):
    driver = driver_of(library, core)
    for settings in levels:
        writes = driver.commit(commit_of(core, settings, FRAME), registers_of(core))
        queued = [Access(Register.QUEUE, word) for word in queue_words(memories(core, settings))]
        first = [(Register.COMMIT, 0), (Register.SIZE, 1080 << 16 | 1920), (Register.BYPASS, 0)]
        assert writes == [*(Access(*each) for each in first), *queued, Access(Register.COMMIT, 1)]


@pytest.mark.parametrize("kind", BUILDS)
@pytest.mark.parametrize("preset", ["tiny", "fast", "best"])
def test_it_queues_what_the_model_settles(library, preset, kind):
    core = Core(load_tables(preset).table_set, **BUILDS[kind])
    assert_queues_the_models_tables(library, core, LEVELS + SENSORS * core.form.is_bayer)


def test_it_follows_the_iso(library):
    isos = [Settings(iso=iso) for iso in (50, 640, 12800)]
    assert_queues_the_models_tables(library, Core(gray_tables([gain(1, 0)]), 12, True), isos)
    fast = load_tables("fast").table_set
    points = [SensorPoint(100, -300, 1500), SensorPoint(6400, 1200, 3400)]
    fast = replace(
        fast, programs=[replace(each, sensor=points) for each in fast.programs if each.layout == 4]
    )
    assert_queues_the_models_tables(library, Core(fast, **BUILDS["Bayer"]), isos)


def test_it_takes_retrained_tables_but_no_other_stages_or_devices(library):
    core = Core(gray_tables([gain(0, 1)]))
    assert driver_of(library, core, gray_tables([gain(0, 1)], seed=1)).memory
    with pytest.raises(RcmError, match="rcm_driver_init gives -9"):
        driver_of(library, core, gray_tables([gain(0, 2)]))
    with pytest.raises(RcmError, match="rcm_driver_query gives -1"):
        driver_of(library, core, ID=0)
    with pytest.raises(RcmError, match="rcm_driver_query gives -5"):
        driver_of(library, core, ID=0x52434D02)


@pytest.mark.parametrize(
    ("settings", "controls", "pending", "error"),
    [
        *(({"width": width}, {}, 0, -1) for width in (0, 2, 641, 1922)),
        *(({"height": height}, {}, 0, -1) for height in (0, 481, 65536)),
        ({"exposure": 0}, {}, 0, -1),
        ({}, {"grain": 1}, 0, -1),
        ({}, {"black": 1024}, 0, -1),
        ({}, {"source": 1, "iso": 100}, 0, -11),
        ({}, {}, 1, -12),
    ],
)
def test_a_refused_commit_writes_nothing(library, settings, controls, pending, error):
    core = Core(load_tables("fast").table_set, 10, packing=Packing.BAYER_RGGB)
    driver, commit = driver_of(library, core), commit_of(core, Settings(sigma=5), FRAME)
    commit.settings.update(settings)
    commit.controls.update(controls)
    with pytest.raises(RcmError, match=f"gives {error}:"):
        driver.commit(commit, registers_of(core, COMMIT=pending))
    assert driver.writes == []


@pytest.mark.parametrize(
    "switches", ["ALL=1", "ALL=0 TRIPLE=1", "ALL=0 GAIN=1 BAYER=1", "ALL=0 GAIN=1 YUV=1 TEMPORAL=1"]
)
def test_it_is_firmware(tmp_path, switches):
    """No warning, no mutable global, and no call outside the library but for integer helpers."""
    flags = ["-std=c99", "-Os", "-mcpu=cortex-m0", "-mthumb", "-Wall", "-Wextra", "-Wconversion"]
    flags += ["-pedantic", "-Werror", *(f"-DRCM_WITH_{each}" for each in switches.split())]
    source, built = DRIVER_FOLDER / "rcm_driver.c", tmp_path / "driver.o"
    subprocess.run(
        [need("arm-none-eabi-gcc"), *flags, "-I", INCLUDE, "-c", source, "-o", built], check=True
    )
    listing = subprocess.run(["arm-none-eabi-nm", "-P", built], capture_output=True, text=True)
    kinds = dict(line.split()[:2] for line in listing.stdout.splitlines())
    assert kinds["rcm_driver_commit"] == "T"
    assert set(kinds.values()) <= set("TtrU")
    called = [name for name, kind in kinds.items() if kind == "U"]
    assert all(name.startswith(("rcm_", "mem", "__gnu_thumb1")) for name in called), called
