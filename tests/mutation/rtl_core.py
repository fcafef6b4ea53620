"""Judges faults in the Verilog core."""

import shutil
from functools import cached_property

import numpy as np

from mutation.faults import Verdict
from rcm.engine import Settings, load_tables
from rcm.model.formats import Packing
from rcm.model.gain import Gain
from rcm.model.temporal import Temporal
from rcm.model.tone import Tone
from rcm.rtl import HDL_FOLDER
from rcm.rtl.core import Core
from rcm.rtl.driver import build_driver
from rcm.rtl.scenarios import MAX_WIDTH, Scenarios
from rcm.rtl.synthetic import table_set_of
from rcm.rtl.verification import Bench, benches_for
from rcm.verify.verification import RTL_PRESETS
from support.gray_tables import gain, gray_tables, triple

TIME_LIMIT = 300


def _oracle_bench(seed):
    """Random stages, depths and tables, on every scenario with other pixels, and longer frames."""
    rng = np.random.default_rng([7, seed])

    def offset():
        dy, dx = int(rng.integers(3)), int(rng.integers(-4, 5))
        return (dy, dx) if dy else (0, abs(dx) + 1)

    if seed % 4:
        shapes = rng.integers((1, 0, 0), (3, 4, 2), (3, 3)).tolist()
        stages, bits = [*(gain(*offset(), *each) for each in shapes), Tone()], (14, 8, 12)[seed % 3]
    else:
        stages, bits = [triple(*offset(), int(rng.integers(2, 30)), n) for n in (0, 3)], 8
    core = Core(gray_tables(stages, seed, wild=seed % 2), bits, limited_range=bits == 12)
    settings = Settings(sigma=float(rng.uniform(5, 60)))
    maker = Scenarios(core, settings, seed=seed + 1)
    frames = [maker.noise(MAX_WIDTH, 30), maker.extremes(17, 20), maker.noise(1, 300)]
    scenarios = [maker.plain("long", frames), maker.plain("slow", frames[1:2], stalls=(0, 0.8))]
    return Bench(f"oracle {seed}", core, settings, [*scenarios, *maker], MAX_WIDTH)


def _colour_bench(seed):
    """Bayer and YUV, alone and as video, with the processor's port."""
    video = [Temporal(14)] * (seed >= 2)
    if seed % 2:
        chroma = [*video, Gain(2, -1, 2, 2, 6, 6, 1), Gain(0, 2, 1, 1, 3, 5, 1)]
        tables, form = (
            table_set_of(gray=[*video, gain(1, 1)], colour=chroma),
            (14, True, Packing.YUYV),
        )
    else:
        tables = table_set_of(
            bayer=[*video, Gain(1, 0, 1, 1, 15, 15, 1), Gain(0, 1, 2, 3, 9, 7, 1)]
        )
        form = 12, False, Packing.BAYER_BGGR
    core, settings = Core(tables, *form, bool(video), True), Settings(sigma=9 + 11 * seed)
    maker = Scenarios(core, settings, seed=seed + 1)
    frames = [*maker.clip("chelsea", 30, 20, 2), maker.noise(30, 20), maker.extremes(30, 20)]
    scenarios = [maker.plain("long", frames), *maker]
    return Bench(f"colour oracle {seed}", core, settings, scenarios, MAX_WIDTH)


def _tone_bench():
    """Every fourth 14-bit sample, through a stage that most of the others' samples pass by."""
    core, settings = Core(gray_tables([Tone()], seed=7), 14), Settings(sigma=60)
    ramp = Scenarios(core, settings).plain(
        "ramp", [np.arange(0, 1 << 14, 4).reshape(-1, MAX_WIDTH)]
    )
    return Bench("oracle, tone", core, settings, [ramp], MAX_WIDTH)


class Verilog:
    def __init__(self, folder):
        self.folder = folder
        self.sources = shutil.copytree(HDL_FOLDER, folder / "hdl", dirs_exist_ok=True)

    @cached_property
    def _benches(self):
        """The quickest come first."""
        table_sets = {name: load_tables(name).table_set for name in RTL_PRESETS}
        benches, _ = benches_for(table_sets, [], Settings())
        return sorted(benches, key=lambda each: sum(len(s.stimulus.beats) for s in each.scenarios))

    @cached_property
    def _driver(self):
        return build_driver(self.folder)

    @cached_property
    def _oracle(self):
        benches = [*map(_oracle_bench, range(4)), _tone_bench(), *map(_colour_bench, range(4))]
        assert not self._complaint(benches, HDL_FOLDER), "the oracle failed without a fault"
        return benches

    def _complaint(self, benches, sources):
        runs = (
            each.run(self.folder / "run", TIME_LIMIT, self._driver, sources) for each in benches
        )
        checks = (check for run in runs for check in run)
        return next((verdict for _, verdict in checks if verdict), None)

    def judge(self, fault):
        with fault.planted(self.sources):
            if complaint := self._complaint(self._benches, self.sources):
                failed_to_build = complaint.startswith("the simulation failed")
                return Verdict.INVALID if failed_to_build else Verdict.CAUGHT
            changed = self._complaint(self._oracle, self.sources)
        return Verdict.MISSED if changed else Verdict.HARMLESS
