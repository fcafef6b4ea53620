"""Under ASan and UBSan, with buffers of exactly the size asked for, the model's bytes come out."""

from dataclasses import replace

import pytest

from rcm.engine import PRESETS, active_isa, load_tables
from rcm.model.frame import Flag
from rcm.verify.results import Status
from rcm.verify.session import Plan, Session
from rcm.verify.targets import TARGETS
from rcm.verify.toolchain import Toolchain
from rcm.verify.vectors import cases_for, library_cases
from rcm.verify.vectors.subject import Subject
from support.builds import SANITISERS, random_cases


@pytest.mark.parametrize(
    "group", [*PRESETS, "random", "calls", "synthetic gains", "synthetic video gains"]
)
def test_each_instruction_set(group, sanitised_library, tmp_path, monkeypatch):
    monkeypatch.setattr(Session, "_kernels_are_hidden", lambda _: group != "random")  # once will do
    if group in PRESETS:
        cases = cases_for(Subject(load_tables(group)))
    else:
        cases = random_cases(range(24)) if group == "random" else library_cases()[group]
    groups = {"tuned": cases, "plain": [replace(case, flags=Flag.PLAIN_C) for case in cases]}
    if active_isa() == "avx512" and group not in PRESETS:  # which are slow, and add little
        groups["avx2"] = [replace(case, flags=Flag.NO_AVX512) for case in cases]
    toolchain = Toolchain(TARGETS["host"], tmp_path, "clang", tuple(SANITISERS))
    result = Session(toolchain, Plan(groups, 60, prebuilt=sanitised_library)).run()
    assert [check for check in result.checks if check.status != Status.PASSED] == []
    assert len(result.checks) > 2 * len(cases) > 40
