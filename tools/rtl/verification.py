"""Simulates the core as it is exported, and compares it with the model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from rcm.engine import Settings
from rcm.model.fixed import Array
from rcm.model.program import TableSet
from rcm.model.steering import Source
from rcm.rtl.core import HDL_FOLDER, Core
from rcm.rtl.export import memory_files, module_name
from rcm.rtl.icarus import SimulationError, check_tools, run_bench
from rcm.rtl.records import Response, Stimulus
from rcm.rtl.trial import Trial

DEFAULT_SIGMA = 25
STEM = "under_test"

Check = tuple[str, str | None]  # a name, and what is wrong if anything is


def run_trials(
    core: Core,
    settings: Settings,
    trials: Iterable[Trial],
    folder: Path,
    time_limit: float,
    max_width: int,
    hdl_folder: Path = HDL_FOLDER,
    preloaded: bool = True,
) -> list[Check]:
    """Stops at the first hang or breach of protocol, after which no trial would mean anything."""
    trials, module = list(trials), module_name(STEM)
    texts = memory_files(core.table_set, settings, STEM, core.bits, core.limited_range)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    sources = [folder / f"{module}.v", *sorted(hdl_folder.glob("*.v"))]
    parameters = {"MAX_WIDTH": str(max_width)} | ({} if preloaded else {"TABLES": '""'})
    patience = 2 * core.latency(max_width) + 500

    def play(stimuli: list[Stimulus]) -> list[Response]:
        return run_bench(folder, sources, module, parameters, stimuli, patience, time_limit)

    stimuli = [trial.stimulus for trial in trials]
    try:
        responses = play(stimuli)
        verdicts = [t.verdict(core, each) for t, each in zip(trials, responses, strict=False)]
        first = next((n for n, verdict in enumerate(verdicts) if verdict), None)
        if first is not None and not responses[first].fault:
            # Tracing is slow, so only a failure earns it.
            traced = play([*stimuli[:first], replace(stimuli[first], traced=True)])
            verdicts[first] = trials[first].verdict(core, traced[-1]) or verdicts[first]
    except SimulationError as error:
        return [("simulation", str(error))]
    return [(trial.name, verdict) for trial, verdict in zip(trials, verdicts, strict=False)]


def simulate(
    table_sets: Mapping[str, TableSet],
    pictures: Sequence[Array],
    settings: Settings,
    folder: Path,
    time_limit: float,
) -> list[Check]:
    """Checks a core for each set, also on the centres of `pictures` (HxW uint8).

    `folder` is for scratch files, and `time_limit` is in seconds for each run of the simulator.
    """
    from rcm.rtl.trials import MAX_WIDTH, Trials  # loads the photographs' libraries

    if settings.source == Source.MEASURED:
        settings = replace(settings, sigma=DEFAULT_SIGMA)
    cores = {name: Core(table_set) for name, table_set in table_sets.items()}
    check_tools()
    checks = []
    for number, (name, core) in enumerate(cores.items()):
        trials = Trials(core, settings, pictures)
        results = run_trials(core, settings, trials, folder / str(number), time_limit, MAX_WIDTH)
        checks += [(f"{name}: {trial}", verdict) for trial, verdict in results]
    return checks
