"""The cases that `rcm verify` runs: on the tables given, on synthetic ones, and on the calls."""

from functools import cache

from rcm.engine import LoadedTables
from rcm.verify.script import Case
from rcm.verify.vectors import (
    blobs,
    calls,
    filtering,
    mipi,
    sequences,
    sizes,
    stripes,
    synthetic,
    video,
)
from rcm.verify.vectors.subject import Subject


def cases_for(subject: Subject) -> list[Case]:
    """Those that its tables have no program or ladder for are noted in `subject.left_out`."""
    return [
        *filtering.cases(subject),
        *sequences.cases(subject),
        *video.cases(subject),
        *filtering.compressed(subject),
    ]


@cache
def library_cases() -> dict[str, list[Case]]:
    """What every build must pass, whichever tables it is meant for. By the name of their group."""
    groups = {"calls": [*calls.cases(), *mipi.cases(), *stripes.cases(), *blobs.cases()]}
    for name in synthetic.SHAPES:
        subject = Subject(LoadedTables(synthetic.table_set(name)))
        groups[f"synthetic {name}"] = [
            *sizes.cases(subject),
            *sequences.wandering_controls(subject),
            *video.thorough_cases(subject),
            *cases_for(subject),
        ]
    return groups
