"""A whole run of `rcm verify`: from what the user chose to a result for each target."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from rcm.engine import LoadedTables, Settings, find_format, load_tables
from rcm.engine.arrays import colour_part
from rcm.model.errors import RcmError
from rcm.model.fixed import Array
from rcm.pictures import list_pictures, read_picture, to_8_bits
from rcm.tables import PRESETS
from rcm.tables.storage import make_folder
from rcm.verify.baseline import REPORT_VERSION, Baseline
from rcm.verify.figures import VIDEO_MODES, timing_of
from rcm.verify.results import Check, Status, TargetResult
from rcm.verify.session import Plan, Session
from rcm.verify.targets import TARGETS
from rcm.verify.toolchain import Toolchain
from rcm.verify.vectors import cases_for, library_cases
from rcm.verify.vectors.filtering import of_pictures
from rcm.verify.vectors.subject import NO_FLAGS, Subject

RTL = "rtl"
RTL_PRESETS = ("tiny", "fast")
PATIENCE, RTL_PATIENCE = 30, 120  # seconds


@dataclass(frozen=True)
class Request:
    """The options of `rcm verify`, which docs/cli.md describes."""

    targets: Sequence[str]
    presets: Sequence[str] = ()
    tables: Path | None = None
    pictures: Sequence[Path] = ()
    noise: Settings = field(default_factory=Settings)  # of the pictures
    compiler: str | None = None
    compiler_flags: Sequence[str] = ()
    library: Path | None = None
    build_folder: Path | None = None
    patience: float | None = None
    figures: bool = True
    format: str = "GREY"
    width: int = 640
    temporal: str | None = None  # one of VIDEO_MODES
    time_kernels: bool = False
    baseline: Path | None = None
    tolerance: float = 0

    @property
    def conditions(self) -> dict[str, Any]:
        video = {"temporal": self.temporal} if self.temporal else {}
        return {"format": self.format, "width": self.width, **video}

    @property
    def targets_with_figures(self) -> list[str]:
        return [name for name in self.targets if name != RTL and TARGETS[name].has_figures]


def _chosen_tables(request: Request, usual: Sequence[str]) -> dict[str, LoadedTables]:
    chosen = {
        name: load_tables(name) for name in request.presets or (() if request.tables else usual)
    }
    if request.tables:
        name = request.tables.resolve().name
        chosen[f"{name} (given)" if name in chosen else name] = load_tables(None, request.tables)
    return chosen


def _read_pictures(paths: Sequence[Path]) -> dict[str, Array]:
    files = [file for path in paths for file in (list_pictures(path) if path.is_dir() else [path])]
    if paths and not files:
        raise RcmError(f"{paths[0]} holds no pictures; check the path")
    return {str(file): colour_part(read_picture(file).pixels) for file in files}


def make_plan(request: Request, pictures: dict[str, Array]) -> tuple[Plan, list[str]]:
    """Also says what the plan leaves out, on every target."""
    form, timed = find_format(request.format), request.figures and request.targets_with_figures
    flags = VIDEO_MODES[request.temporal] if request.temporal else NO_FLAGS
    cases, timings, left_out, unused = {}, {}, [], set(pictures)
    for name, tables in _chosen_tables(request, PRESETS).items():
        subject = Subject(tables)
        cases[name] = cases_for(subject) + (
            own := list(of_pictures(subject, pictures, request.noise))
        )
        unused -= {case.name for case in own}
        if timed and subject.lack(form, flags=flags):
            subject.left_out[f"figures for {request.format}" + " video" * bool(flags)] = None
        elif timed:
            timings[name] = timing_of(subject, request.format, form, request.width, flags)
        if subject.left_out:
            left_out.append(f"{', '.join(subject.left_out)}: beyond the tables of {name}")
    if unused:
        raise RcmError(
            f"these tables cannot filter {min(unused)} with the noise given; "
            "see the reason with 'rcm denoise', or use the preset fast or best"
        )
    library, patience = request.library and request.library.resolve(), request.patience or PATIENCE
    return Plan(cases, patience, library_cases(), timings, library, request.time_kernels), left_out


def _verify_rtl(request: Request, pictures: dict[str, Array], folder: Path) -> TargetResult:
    from rcm.rtl import simulate

    chosen = _chosen_tables(request, RTL_PRESETS)
    table_sets = {name: tables.table_set for name, tables in chosen.items()}
    planes = [to_8_bits(pixels[..., pixels.shape[2] // 2]) for pixels in pictures.values()]
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        patience = request.patience or RTL_PATIENCE
        checks, left_out = simulate(table_sets, planes, request.noise, Path(scratch), patience)
    left_out += ["RGB frames and the motion search: the core has neither"]
    left_out += ["all but the middle of one channel of each picture: a simulator is slow"] * bool(
        planes
    )
    return TargetResult(RTL, checks=[Check.of(RTL, *each) for each in checks], left_out=left_out)


@contextmanager
def _build_folder(kept: Path | None) -> Iterator[Path]:
    if kept:
        make_folder(kept)
        yield kept.resolve()
    else:
        with tempfile.TemporaryDirectory(prefix="rcm-verify-") as scratch:
            yield Path(scratch)


def verify(request: Request) -> Iterator[TargetResult]:
    """Whatever can be refused is refused before the first build."""
    baseline = request.baseline and Baseline(
        request.baseline, request.conditions, request.targets_with_figures
    )
    with _build_folder(request.build_folder) as folder:
        toolchains = [
            Toolchain(TARGETS[name], folder / name, request.compiler, tuple(request.compiler_flags))
            for name in request.targets
            if name != RTL
        ]
        for toolchain in toolchains:
            toolchain.require_tools()
            toolchain.folder.mkdir(exist_ok=True)
        pictures = _read_pictures(request.pictures)
        if toolchains:
            plan, left_out = make_plan(request, pictures)
        for toolchain in toolchains:
            result = Session(toolchain, plan).run()
            result.left_out += left_out
            if baseline and toolchain.target.has_figures:
                baseline.compare(result, request.tolerance, plan.timings)
            yield result
        if RTL in request.targets:
            yield _verify_rtl(request, pictures, folder)


def report_of(request: Request, results: Sequence[TargetResult]) -> dict[str, Any]:
    """As JSON, it serves a later run as its baseline."""
    targets = [{"passed": not each.count(Status.FAILED), **asdict(each)} for each in results]
    return {
        "version": REPORT_VERSION,
        "passed": all(target["passed"] for target in targets),
        "figures_for": request.conditions,
        "targets": targets,
    }
