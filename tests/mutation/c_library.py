"""Judges faults in the C library. Only what a fault touches is compiled again."""

import shutil
import struct
import subprocess
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from mutation.faults import Verdict
from rcm.engine import PRESETS, load_tables
from rcm.firmware import PORTS, SOURCES
from rcm.tables import blob
from rcm.verify import job
from rcm.verify.diagnosis import first_fault
from rcm.verify.execution import execute
from rcm.verify.results import Status
from rcm.verify.session import RUNNER, Plan, Session
from rcm.verify.targets import TARGETS
from rcm.verify.toolchain import BuildError, Toolchain
from rcm.verify.vectors import cases_for, library_cases
from rcm.verify.vectors.subject import Subject
from support.random_tables import random_table_set

# Each is a run that a user could make: a target, and its --cflags.
BUILDS = {
    "host": ("host",),
    "plain C": ("host", "-DRCM_WITH_SIMD=0"),
    "neon": ("aarch64",),
    "helium": ("cortex-m55",),
    "dsp": ("cortex-m4",),
}
# The first prefix that fits a file names the builds that it is tried in.
ROUTES = {
    "x86/": ["host"],
    "arm/colour_dsp": ["dsp"],
    "arm/gain_dsp": ["dsp"],
    "arm/helium": ["helium"],
    "arm/spans_helium": ["helium"],
    "arm/spans_neon": ["neon"],
    "arm/neon": ["neon"],
    "arm/small_neon": ["neon"],
    "arm/": ["neon", "helium"],
    "plain/": ["plain C", "host"],
    "": ["host", "plain C"],
}
QUICK = ("-O1", "-g0", "-w", f"-I{PORTS}")
# A hang is told by processor time, which a busy machine does not stretch.
HOST_SECONDS, EMULATED_SECONDS, PATIENCE = 4, 20, 600
ORACLE_TABLE_SETS, ORACLE_ROUNDS = 48, 40


class Build:
    def __init__(self, name, sources, folder):
        target, *flags = BUILDS[name]
        seconds = EMULATED_SECONDS if TARGETS[target].emulator else HOST_SECONDS
        limit = ("prlimit", f"--cpu={seconds}", "--core=0", *TARGETS[target].emulator)
        folder.mkdir(exist_ok=True)
        self.toolchain = Toolchain(
            replace(TARGETS[target], emulator=limit), folder, None, (*QUICK, *flags)
        )
        self.sound = {path: self._compile(path, "sound") for path in sorted(sources.rglob("*.c"))}

    def _compile(self, source, label):
        product = self.toolchain.folder / f"{label}-{source.parent.name}-{source.stem}.o"
        command = [self.toolchain.target.gcc, *self.toolchain.flags(), "-MMD", "-c", source]
        if subprocess.run([*command, "-o", product], capture_output=True).returncode:
            raise BuildError(source.name)
        return product

    def with_change_to(self, path):
        """The library's objects, or None if they are the very same as the sound ones."""
        objects, changed = [], False
        for source, sound in self.sound.items():
            needs = sound.with_suffix(".d").read_text().split()[1:]
            touched = path in (Path(each).resolve() for each in needs)
            objects.append(self._compile(source, "faulty") if touched else sound)
            changed |= objects[-1].read_bytes() != sound.read_bytes()
        return objects if changed else None

    def vectors_fail(self, objects, jobs):
        runner = self.toolchain.program(RUNNER, objects, "runner")
        for steps, encoded in jobs:
            outputs = execute(self.toolchain, runner, encoded, PATIENCE)
            answers = job.decode(steps, outputs)
            if outputs.death or len(answers) < len(steps) or any(map(first_fault, answers)):
                return True
        return False

    def kernel_check_fails(self, objects):
        session = Session(self.toolchain, Plan({}, PATIENCE))
        session.check_kernels(objects)
        return session.result.count(Status.FAILED) > 0

    def oracle(self, objects, blobs, expected=b""):
        """A digest of each round's outputs. It stops at the first that is not as expected."""
        rounds = ORACLE_ROUNDS // (4 if self.toolchain.target.triple else 1)
        program = self.toolchain.program([Path(__file__).with_name("oracle.c")], objects, "oracle")
        request = struct.pack("<2I", rounds, len(expected)) + expected + blobs
        outputs = execute(self.toolchain, program, request, PATIENCE)
        return None if outputs.death else outputs.reports


class Library:
    def __init__(self, folder):
        self.folder, self._builds, self._digests = folder, {}, {}
        self.sources = shutil.copytree(SOURCES, folder / "src", dirs_exist_ok=True).resolve()

    @cached_property
    def jobs(self):
        """Those that catch most come first."""
        groups = [*library_cases().values()][::-1]
        groups += [cases_for(Subject(load_tables(preset))) for preset in PRESETS]
        return [(steps := [case.steps for case in cases], job.encode(steps)) for cases in groups]

    @cached_property
    def _oracle_blobs(self):
        table_sets = [load_tables(preset).table_set for preset in ("tiny", "fast")]
        for seed in range(ORACLE_TABLE_SETS):
            table_sets.append(random_table_set(np.random.default_rng([7, seed]), seed % 2))
        blobs = [blob.encode(each, compressed=n % 3 == 0) for n, each in enumerate(table_sets)]
        return b"".join(struct.pack("<I", len(data)) + data for data in [*blobs, b""])

    def _build(self, name):
        if name not in self._builds:
            self._builds[name] = build = Build(name, self.sources, self.folder / name)
            assert not build.vectors_fail([*build.sound.values()], self.jobs), (
                "no fault, yet failed"
            )
        return self._builds[name]

    def _oracle_sees_change(self, build, objects):
        if build not in self._digests:
            self._digests[build] = build.oracle([*build.sound.values()], self._oracle_blobs)
            assert self._digests[build], "the oracle failed without a fault"
        return (
            build.oracle(objects, self._oracle_blobs, self._digests[build]) != self._digests[build]
        )

    def judge(self, fault):
        route = next(names for prefix, names in ROUTES.items() if fault.file.startswith(prefix))
        survived = []
        for build in map(self._build, route):
            try:
                with fault.planted(self.sources):
                    objects = build.with_change_to(self.sources / fault.file)
                if objects and build.vectors_fail(objects, self.jobs):
                    return Verdict.CAUGHT
            except BuildError:
                return Verdict.INVALID
            survived += [(build, objects)] if objects else []
        if not any(self._oracle_sees_change(*each) for each in survived):
            return Verdict.HARMLESS
        # Asked last, so that it gets no credit for faults that no caller could ever see.
        caught = any(build.kernel_check_fails(objects) for build, objects in survived)
        return Verdict.CAUGHT if caught else Verdict.MISSED
