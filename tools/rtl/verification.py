"""Simulates the core as it is exported, and compares it with the model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from rcm.engine import Settings
from rcm.model.errors import RcmError
from rcm.model.fixed import Array
from rcm.model.formats import Packing
from rcm.model.program import TableSet
from rcm.model.steering import Source
from rcm.rtl.core import HDL_FOLDER, Core
from rcm.rtl.driver import build_driver
from rcm.rtl.export import memory_files, module_name
from rcm.rtl.icarus import SimulationError, check_tools, run_bench
from rcm.rtl.memories import memories
from rcm.rtl.records import Response, Setup, Stimulus
from rcm.rtl.reference import Reference
from rcm.rtl.scenario import Scenario
from rcm.rtl.wrapper import inner_module
from rcm.tables import blob

DEFAULT_SIGMA = 25
STEM = "under_test"
_BAYER = {"bits": 10, "packing": Packing.BAYER_RGGB, "axi_lite": True}
_YUV = {"packing": Packing.YUYV, "axi_lite": True}
BUILDS: dict[str, dict[str, Any]] = {
    "gray": {},
    "Bayer": _BAYER,
    "YUV": _YUV,
    "Bayer video": _BAYER | {"temporal": True},
    "YUV video": _YUV | {"temporal": True},
}

Check = tuple[str, str | None]  # a name, and what is wrong if anything is


def _setup(core: Core, max_width: int, driver: Path | None) -> Setup:
    top = "core.core" if inner_module(core) == "rcm_core" else "core"
    paths = ["bayer.filter.cascade"] if core.form.is_bayer else ["gray.cascade"]
    paths = ["yuv.filter.cascade", "yuv.filter.chroma_cascade"] if core.form.is_yuv else paths
    cascades = [(f"{top}.{at}", len(p.stages)) for at, p in zip(paths, core.programs, strict=True)]
    tables = blob.encode(core.table_set, compressed=False) if core.axi_lite else b""
    queued = sum(len(memory.words) + 1 for memory in memories(core, Settings(strength=0)))
    return Setup(2 * core.latency(max_width) + queued + 500, cascades, driver, tables)


def run_scenarios(
    core: Core,
    settings: Settings,
    scenarios: Iterable[Scenario],
    folder: Path,
    time_limit: float,
    max_width: int,
    hdl_folder: Path = HDL_FOLDER,
    preloaded: bool = True,
    driver: Path | None = None,
) -> list[Check]:
    """Stops at the first hang or breach of protocol, after which the rest would mean nothing.

    `driver` is what `build_driver` gave, if the scenarios call it.
    """
    scenarios, module = list(scenarios), module_name(STEM)
    build = {field.name: getattr(core, field.name) for field in fields(core)}
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in memory_files(settings=settings, stem=STEM, **build).items():
        (folder / name).write_text(text, "utf-8")
    sources = [folder / f"{module}.v", *sorted(hdl_folder.glob("*.v"))]
    parameters = {"MAX_WIDTH": str(max_width)} | ({} if preloaded else {"TABLES": '""'})
    setup = _setup(core, max_width, driver)

    def play(stimuli: list[Stimulus]) -> list[Response]:
        return run_bench(folder, sources, module, parameters, stimuli, setup, time_limit)

    stimuli, reference = [scenario.played for scenario in scenarios], Reference(core)
    checks: list[Check] = []
    try:
        for number, response in enumerate(play(stimuli)):
            scenario = scenarios[number]
            expected = reference.run(scenario.frames)
            if scenario.stimulus.ends_in_reset:
                reference.reset()
            verdict = scenario.verdict(core, expected, response)
            if verdict and not response.fault and not any(wrong for _, wrong in checks):
                # Tracing is slow, so only the first failure earns it.
                traced = play([*stimuli[:number], replace(stimuli[number], traced=True)])
                verdict = scenario.verdict(core, expected, traced[-1]) or verdict
            checks.append((scenario.name, verdict))
    except SimulationError as error:
        return [("simulation", str(error))]
    return checks


@dataclass(frozen=True)
class Bench:
    """One build of the core, and what it is put through."""

    name: str
    core: Core
    settings: Settings  # of the tables that it starts with
    scenarios: Sequence[Scenario]
    max_width: int

    def run(
        self, folder: Path, time_limit: float, driver: Path, hdl_folder: Path = HDL_FOLDER
    ) -> list[Check]:
        what = self.core, self.settings, self.scenarios
        checks = run_scenarios(*what, folder, time_limit, self.max_width, hdl_folder, driver=driver)
        if left := len(self.scenarios) - len(checks):
            checks[-1] = checks[-1][0], f"{checks[-1][1]}; {left} more scenarios were not run"
        return [(f"{self.name}: {scenario}", verdict) for scenario, verdict in checks]


def benches_for(
    table_sets: Mapping[str, TableSet], pictures: Sequence[Array], settings: Settings
) -> tuple[list[Bench], list[str]]:
    """Also names the builds that a set has no programs for. It must have them for one."""
    from rcm.rtl import scenarios, synthetic  # these load the photographs' libraries

    if settings.source == Source.MEASURED:
        settings = replace(settings, sigma=DEFAULT_SIGMA)
    benches, left_out = [], []
    for name, table_set in table_sets.items():
        refusals = {}
        for kind, build in BUILDS.items():
            try:
                (core := Core(table_set, **build)).model(settings)
            except RcmError as error:
                refusals[kind] = error
                continue
            shown = pictures if kind == "gray" else ()
            chosen = list(scenarios.Scenarios(core, settings, shown))
            title = name if kind == "gray" else f"{name}, {kind}"
            benches.append(Bench(title, core, settings, chosen, scenarios.MAX_WIDTH))
        if len(refusals) == len(BUILDS):
            raise refusals["gray"]
        if refusals:
            left_out.append(f"{', '.join(refusals)}: beyond the tables of {name}")
    for name, core, chosen in synthetic.synthetic_cores():
        widest = synthetic.MAX_WIDTH if core.packing == Packing.GRAY else scenarios.MAX_WIDTH
        benches.append(Bench(name, core, synthetic.ROUND, chosen, widest))
    return benches, left_out


def simulate(
    table_sets: Mapping[str, TableSet],
    pictures: Sequence[Array],
    settings: Settings,
    folder: Path,
    time_limit: float,
) -> tuple[list[Check], list[str]]:
    """Checks the cores of each set, also on the centres of `pictures` (HxW uint8), and others.
    Also says what was left out.

    `folder` is for scratch files, and `time_limit` is in seconds for each run of the simulator.
    """
    benches, left_out = benches_for(table_sets, pictures, settings)
    check_tools()
    driver = build_driver(folder)
    runs = (bench.run(folder / str(n), time_limit, driver) for n, bench in enumerate(benches))
    return [check for checks in runs for check in checks], left_out
