"""The Verilog core against the model, under Icarus Verilog."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rcm.engine import Settings, load_tables
from rcm.model.bias import Bias
from rcm.model.formats import Packing
from rcm.model.gain import Gain
from rcm.model.temporal import Temporal
from rcm.model.tone import Tone
from rcm.pictures import write_picture
from rcm.rtl import verification
from rcm.rtl.core import Core
from rcm.rtl.export import memory_files
from rcm.rtl.memories import memories, port_writes, queue_words
from rcm.rtl.records import SLVERR, Access, Errand, Register, Stimulus
from rcm.rtl.scenario import Scenario, beats_of
from rcm.rtl.scenarios import MAX_WIDTH, STALLS, Scenarios, resizing
from rcm.rtl.synthetic import table_set_of
from rcm.rtl.verification import run_scenarios
from support import need, need_module, noisy_photograph, run_rcm
from support.gray_tables import gain, gray_tables, triple

SIGMA = Settings(sigma=20)
TRIPLES = [triple(1, -2, bins=9, centre_bits=2), triple(0, 3, bins=16), triple(2, 1, bins=2)]
GAINS = [
    gain(1, -1, 2, 1, 1),
    gain(0, 1, 1, 3),
    gain(2, -3, 1, 2, 1),
    gain(1, -2, 1, 0, 1),
    gain(0, 2, 2, 1, 1),
    Bias(1),
    Tone(),
]


@pytest.fixture(autouse=True)
def simulator():
    need("iverilog", "vvp")
    need_module("cocotb")


def assert_passes(core, settings, scenarios, folder, max_width=MAX_WIDTH, **options):
    scenarios = list(scenarios)
    checks = run_scenarios(core, settings, scenarios, folder, 300, max_width, **options)
    assert checks == [(scenario.name, None) for scenario in scenarios]


def test_the_command_verifies_every_build_and_a_picture_of_ours(tmp_path):
    write_picture(picture := tmp_path / "noisy.png", noisy_photograph("camera", 11, 13)[0])
    result = run_rcm(
        "verify", "--target", "rtl", "--preset", "tiny", "--json", "--pictures", picture
    )
    result.ok()
    names = {check["name"] for check in json.loads(result.out)["targets"][0]["checks"]}
    assert {"tiny: picture 1", "tiny: odd sizes", "synthetic YUV video: gain 2"} <= names
    for build in ("Bayer", "YUV", "Bayer video", "YUV video"):
        for scenario in (
            "frames back to back, a pixel a clock",
            "after a reset in mid-frame",
            "a frame in bypass",
            "a new level from the driver",
        ):
            assert f"tiny, {build}: {scenario}" in names


@pytest.mark.parametrize("kind", verification.BUILDS)
def test_each_build_of_fast_takes_a_pixel_a_clock(tmp_path, kind):
    """The command has more scenarios for it, which take a minute."""
    core = Core(load_tables("fast").table_set, **verification.BUILDS[kind])
    assert_passes(core, SIGMA, list(Scenarios(core, SIGMA))[:2], tmp_path)


def test_a_module_that_release_0_1_exported_still_runs(tmp_path, monkeypatch):
    old = (Path(__file__).parents[1] / "fixtures/core-0.1.v").read_text()

    def with_old_module(**arguments):
        return memory_files(**arguments) | {"denoise_under_test.v": old}

    monkeypatch.setattr(verification, "memory_files", with_old_module)
    core = Core(gray_tables([gain(0, 1), Tone()]))
    assert_passes(core, SIGMA, Scenarios(core, SIGMA), tmp_path)


@pytest.mark.parametrize("order", ["GBRG", "BGGR"])
def test_the_other_bayer_orders_at_8_bits(tmp_path, order):
    core = Core(
        table_set_of(bayer=[Gain(1, 1, 1, 1, 15, 15, 0)]), packing=Packing[f"BAYER_{order}"]
    )
    maker = Scenarios(core, replace(SIGMA, black=16))
    scenarios = [maker.loaded("noise", [maker.noise(MAX_WIDTH, 6), maker.extremes(10, 8)])]
    assert_passes(core, SIGMA, scenarios, tmp_path, preloaded=False)


def test_gray_video_passes_every_scenario(tmp_path):
    core = Core(table_set_of(gray=[Temporal(14), gain(1, 0, 2, 1, 1), Tone()]), 12, temporal=True)
    assert_passes(core, SIGMA, Scenarios(core, SIGMA), tmp_path)


def test_the_registers_refuse_what_would_be_lost_and_count_frames_and_errors(tmp_path):
    core = Core(
        table_set_of(bayer=[Gain(0, 1, 1, 0, 1, 1, 0)]),
        10,
        False,
        Packing.BAYER_RGGB,
        axi_lite=True,
    )
    maker = Scenarios(core, SIGMA)
    frame, room = maker.noise(8, 6), len(queue_words(memories(core, SIGMA)))
    beats, shots = beats_of(frame), [(frame, SIGMA)]

    def scenario(name, errands, frames=shots):
        return Scenario(
            name, Stimulus(beats, STALLS, errands=errands), frames, is_misframed=not frames
        )

    def reads(**values):
        return [Access(Register[name], answer=value) for name, value in values.items()]

    refused = [Access(at, 1, answer=SLVERR) for at in (Register.ID, Register.FRAMES, 0x3C)]
    refused.append(Access(Register.SIZE, 1, strobes=3, answer=SLVERR))
    overflow = [Access(Register.QUEUE, 1 << 16)] + [Access(Register.QUEUE, 7)] * (room - 1)
    overflow += [Access(Register.QUEUE, 7, answer=SLVERR), Access(Register.COMMIT, 0)]
    too_soon = [*resizing(frame), Access(Register.BYPASS, 1, answer=SLVERR), *reads(COMMIT=1)]
    unfit = [(6, 7), (5, 8), (6, 2), (0, 8), (6, MAX_WIDTH + 2)]
    counts = reads(FRAMES=3, ERRORS=(1 + len(unfit)) * frame.size, MAX_WIDTH=MAX_WIDTH, BYPASS=0)
    scenarios = [
        scenario("no size yet", [Errand(refused + reads(SIZE=0), 0)], []),
        *(scenario(f"{shape}", [Errand(resizing(np.zeros(shape)), 0)], []) for shape in unfit),
        scenario("a full queue, discarded", [Errand(overflow + resizing(frame), 0)]),
        scenario("a commit that waits", [Errand(too_soon, frame.size - 1, from_beat=20)]),
        scenario("writes without a commit", [Errand(overflow[:9] + resizing(frame, True)[:2], 0)]),
        Scenario(
            "counts", Stimulus([], errands=[Errand([Access(Register.BYPASS, 0), *counts], 0)]), []
        ),
    ]
    assert_passes(core, SIGMA, scenarios, tmp_path)


@pytest.mark.parametrize("stages", [TRIPLES, GAINS], ids=["triple", "gain"])
def test_other_geometries_pass_every_scenario(tmp_path, stages):
    core = Core(gray_tables(stages), limited_range=stages is TRIPLES)
    assert_passes(core, SIGMA, Scenarios(core, SIGMA), tmp_path)


@pytest.mark.parametrize(("bits", "limited_range"), [(10, True), (13, False), (14, False)])
def test_deep_pixels_saturate_and_wrap_as_in_the_model(tmp_path, bits, limited_range):
    """Each level, of wild tables too, reaches a core with empty tables through the write port."""
    stages = [gain(0, 1, 2, 1, 1), gain(1, 0), gain(0, 1, 1, 1, 1), Bias(1), Tone()]
    core = Core(gray_tables(stages, seed=bits, wild=bits > 10), bits, limited_range)
    scenarios = []
    for settings in (Settings(sigma=5), Settings(iso=800, strength=1.5), Settings(sigma=200)):
        maker = Scenarios(core, settings)
        frames = [maker.noise(13, 9), maker.extremes(13, 9)]
        writes = port_writes(memories(core, settings))
        scenarios.append(maker.plain(f"{settings}", frames, writes=writes))
    assert_passes(core, SIGMA, scenarios, tmp_path, preloaded=False)


@pytest.mark.parametrize("stages", [[triple(1, 0, bins=1)], GAINS[:1] + GAINS[-2:]])
def test_no_strength_changes_no_pixel(tmp_path, stages):
    core, settings = Core(gray_tables(stages)), Settings(strength=0)
    maker = Scenarios(core, settings)
    assert_passes(core, settings, [maker.plain("noise", [maker.noise(9, 7)])], tmp_path)


def test_the_smallest_frames_follow_each_other_at_full_rate(tmp_path):
    core = Core(gray_tables([gain(1, -1), gain(0, 1, context=1), Tone()]))
    maker, scenarios = Scenarios(core, SIGMA), []
    for size in ((1, 1), (1, 3), (2, 2), (3, 2)):
        frames = [maker.noise(*size) for _ in range(20)]
        scenarios.append(maker.plain("slow sink", frames[:6], stalls=(0, 0.8)))
        scenarios.append(replace(maker.plain("full rate", frames), at_full_rate=True))
    assert_passes(core, SIGMA, scenarios, tmp_path)


def test_a_bias_curve_is_followed_along_every_segment(tmp_path):
    core = Core(gray_tables([Bias(1)], wild=True), 14)
    ramp, scenarios = np.arange(0, 1 << 14, 16).reshape(-1, 64), []
    for settings in (Settings(sigma=6), Settings(sigma=200)):
        contents = memories(core, settings)
        assert len(set(contents[0].words)) > 1
        scenarios.append(
            Scenarios(core, settings).plain("ramp", [ramp], writes=port_writes(contents))
        )
    assert_passes(core, SIGMA, scenarios, tmp_path)


def test_the_longest_offsets(tmp_path):
    core = Core(gray_tables([gain(16, -16, 2, 3, 1), gain(0, 16, 2, 1, 1)]))
    maker = Scenarios(core, SIGMA)
    scenarios = [maker.plain("noise", [maker.noise(37, 36), maker.noise(5, 3)])]
    assert_passes(core, SIGMA, scenarios, tmp_path)


def test_lines_of_1920_pixels(tmp_path):
    core = Core(gray_tables([triple(1, 1)]))
    maker = Scenarios(core, SIGMA)
    scenarios = [maker.plain("wide", [maker.noise(1920, 3)])]
    assert_passes(core, SIGMA, scenarios, tmp_path, max_width=1920)


def test_writes_beyond_a_table_change_nothing(tmp_path):
    core = Core(gray_tables([gain(0, 1), Tone()]))
    maker = Scenarios(core, SIGMA)
    ends = [memory.address + len(memory.words) for memory in memories(core, SIGMA)]
    writes = [(end + beyond, 0x7FFF) for end in [*ends, 2 << 18] for beyond in range(20)]
    scenarios = [maker.plain("noise", [maker.noise(15, 9)], writes=writes, stalls=STALLS)]
    assert_passes(core, SIGMA, scenarios, tmp_path)
