"""Fails a run whose figures have grown since an earlier run's JSON report."""

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rcm.fields import check_version
from rcm.model.errors import RcmError
from rcm.tables.storage import read_json
from rcm.verify.results import Check, TargetResult

REPORT_VERSION = 1
# Reports of 0.1 have figures for these alone, and must still serve a run of every target.
ALWAYS_HAD_FIGURES = ("cortex-m0", "cortex-m4", "cortex-m7", "cortex-m55")

Figures = dict[tuple[str, str], float | None]  # keyed by whose figure it is, and which


def _jitter(name: str, value: float) -> float:
    """A board's clock ticks every few dozen instructions, so counts wander by their last digit,
    and a sum over many calls by a little more."""
    if name.endswith("_bytes"):
        return 0
    if name == "instructions_per_pixel":
        return 0.11
    if name.startswith("worst_flush"):
        return 300 + value / 1000
    return 200 if "_line" in name else 100


def _figures(result: Mapping[str, Any]) -> Figures:
    library = {name: result[name] for name in ("code_bytes", "stack_bytes")}
    figures = {
        (owner, name): None if value is None else float(value)
        for owner, values in [("library", library), *result["figures"].items()]
        for name, value in values.items()
    }
    if not all(math.isfinite(value or 0) for value in figures.values()):
        raise ValueError
    return figures


class Baseline:
    def __init__(self, path: Path, conditions: Mapping[str, Any], targets: Collection[str]) -> None:
        """`targets` are those of the coming run that have figures."""
        report = read_json(path)
        check_version(report, str(path), REPORT_VERSION)
        try:
            self._targets = {each["target"]: _figures(each) for each in report["targets"]}
            saved_for = report["figures_for"]
        except (KeyError, TypeError, ValueError, AttributeError):
            raise RcmError(f"{path} is not a report; save one with 'rcm verify --json'") from None
        if saved_for != conditions:
            cure = "give that --format, --width and --temporal"
            raise RcmError(f"{path} has figures for {saved_for}; {cure}")
        lacking = [name for name in targets if not self._has_figures(name)]
        for name in lacking:
            if name in ALWAYS_HAD_FIGURES or len(lacking) == len(targets):
                raise RcmError(f"{path} has no figures for {name}; save a baseline that has")

    def _has_figures(self, target: str) -> bool:
        return any(value is not None for value in self._targets.get(target, {}).values())

    def compare(self, result: TargetResult, tolerance: float, timed: Collection[str]) -> None:
        """Adds checks to the result. `tolerance` is in per cent, and `timed` names the tables whose
        figures the run sought. A figure that only one side has is never passed over in silence."""
        now = _figures(asdict(result))
        before = self._targets[result.target] if self._has_figures(result.target) else {}
        new, unsought = dict[str, None](), dict[str, None]()
        for key in {**now, **before}:
            (owner, name), old, value = key, before.get(key), now.get(key)
            if old is None and value is None:
                continue
            if key not in before:
                new[owner if all(owner != each for each, _ in before) else name] = None
            elif owner != "library" and owner not in timed:
                unsought[owner] = None
            else:
                failure = _failure(name, old, value, tolerance)
                result.checks.append(Check.of("baseline", f"{owner} {name}", failure))
        for names, reason in ((new, "the baseline has none"), (unsought, "this run sought none")):
            if names:
                result.left_out.append(f"comparing figures for {', '.join(names)}: {reason}")


def _failure(name: str, old: float | None, now: float | None, tolerance: float) -> str | None:
    if old is None:
        return f"is {now:.10g}, and null in the baseline; save a new baseline"
    if now is None:
        return f"was {old:.10g}, and could not be found in this run"
    grew = now > old * (1 + tolerance / 100) + _jitter(name, old)
    return f"grew from {old:.10g} to {now:.10g}" if grew else None
