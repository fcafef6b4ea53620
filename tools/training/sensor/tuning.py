"""From a preset and a rig to a table set with an ISO ladder that never scores lower."""

import math
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from itertools import pairwise

import numpy as np

from rcm.engine import Settings, load_tables
from rcm.isp.config import Denoise
from rcm.isp.firmware import STAND_IN_PRESET
from rcm.model.fixed import OCTAVE
from rcm.model.program import MAX_RUNGS, Layout, Program, Role, Rung, Slot, TableSet
from rcm.noise.model import BASE_ISO, ISO_RANGE
from rcm.raw.image import MONO
from rcm.training.cascade import train_rung
from rcm.training.disk_arrays import DiskArrays
from rcm.training.ladder_pairs import sensor_points
from rcm.training.photographs import Photographs, in_layout
from rcm.training.sensor import lessons
from rcm.training.sensor.pipes import Feed
from rcm.training.sensor.rig import Rig, developed
from rcm.training.sensor.start import bayer_start, last_block_start, strengthened, with_carry
from rcm.training.sensor.trials import Trial, better_rungs
from rcm.training.trainer import Trainer

HEADROOM, WIDEST_STEP = 4, 4.1  # ratios of ISO
STEPS, STEPS_A_RUNG, RATE = 450, 60, 0.03
OTHER_FEED_EFFORT = 0.3
# From the shipped strengths, descent ends with the Bayer block doing too much. In octaves:
BAYER_EASING, LAST_BLOCK_URGING = -1.0, 0.6
VIDEO_CHANGES = (-0.4, 0.4)  # tried in turn
MEASURED_STRIPS = 5


def rung_isos(isos: Sequence[int], rig: Rig) -> list[int]:
    """The firmware holds a ladder's ends, so these reach from no gain to a digital one."""
    lowest = min(isos[0], round(rig.profile.isos[0]), round(BASE_ISO))
    highest = min(round(isos[-1] * max(HEADROOM, rig.gain)), ISO_RANGE[1])
    known, rungs = sorted({max(lowest, 1), *isos, highest}), set()
    for low, high in pairwise(known):
        steps = math.ceil(math.log(high / low, WIDEST_STEP))
        rungs |= {round(iso) for iso in np.geomspace(low, high, steps + 1)}
    return sorted(rungs) if 0 < len(rungs) <= MAX_RUNGS else sorted(set(isos))


class Tuning:
    """Holds the best programs so far, beginning with the shipped ones."""

    def __init__(
        self, trainer: Trainer, rig: Rig, photographs: Photographs, isos: Sequence[int]
    ) -> None:
        self._trainer, self._rig, self._isos = trainer, rig, rung_isos(isos, rig)
        self._rng = np.random.default_rng([trainer.seed, 2])
        layout = photographs.layouts[-1]
        crops = (views[0] for views in in_layout(photographs.crops, layout))
        self._strips = lessons.strips(crops, self._rng)
        self._held_out = rig.scenes(photographs)
        self._takes = {
            iso: [rig.take(each, iso, self._rng, 1) for each in self._strips[:MEASURED_STRIPS]]
            for iso in self._isos
        }
        self._shipped = load_tables(trainer.preset).table_set
        points = sensor_points(rig.profile, isos, rig.rounding)
        self._programs: dict[Slot, Program] = {
            each.slot: replace(each, sensor=points)
            for each in self._shipped.programs
            if each.layout == Layout.BAYER
        }
        own = Feed(rig.config.yuv, rig.pattern == MONO)
        other = replace(own, yuv=replace(own.yuv, enabled=not own.yuv.enabled))
        self._feeds = [own] if own.mono else [own, other]
        for feed in self._feeds:
            for role in (Role.PICTURE, Role.VIDEO):
                self._adopt(last_block_start(trainer.preset, feed, self._takes, role))

    def table_set(self, name: str) -> TableSet:
        """The pipeline's own feed is trained with the Bayer block, and the other after it."""
        rig, feeds = self._rig, list(self._feeds)
        bayer = self._bayer_start()
        if rig.config.denoise.is_active:
            self._train(rig, bayer, feeds.pop(0), 1, is_own=True)
        elif bayer:
            self._train(rig, bayer, None, 1, is_own=True)
        self._tune_video()
        for feed in feeds:
            fed = replace(rig, config=replace(rig.config, yuv=feed.yuv, denoise=Denoise()))
            self._train(fed, [], feed, OTHER_FEED_EFFORT, is_own=False)
        return TableSet(name, list(self._programs.values()))

    def _adopt(self, programs: Sequence[Program]) -> None:
        self._programs |= {each.slot: each for each in programs}

    def _settings(self, changed: Sequence[Program] = ()) -> Settings:
        programs = self._programs | {each.slot: each for each in changed}
        return Settings(tables=load_tables(tables=TableSet("", [*programs.values()])), threads=1)

    def _bayer_start(self) -> list[Program]:
        block, program = (
            self._rig.config.raw_denoise,
            self._programs.get((Layout.BAYER, Role.PICTURE)),
        )
        if not (program and block.is_active):
            return []
        if block != Denoise():
            reason = "the pipeline sets raw_denoise's strengths"
        elif find_spec("jax") is None:
            reason = "JAX is not installed"
        else:
            return [bayer_start(program, [takes[0] for takes in self._takes.values()])]
        self._trainer.progress.notice(f"{reason}, so the Bayer program stays as shipped")
        return []

    def _train(
        self, rig: Rig, bayer: Sequence[Program], feed: Feed | None, effort: float, is_own: bool
    ) -> None:
        last = [self._programs[pipe.slot] for pipe in feed.pipes] if feed else []
        start = [with_carry(each) for each in (*bayer, *last)]
        if not feed or last[0].wide:
            trained = self._descend(rig, start, effort)
        else:
            trained = []
            if bayer:  # Trained alone, it would leave the counted tables nothing to gain.
                stand_ins = last_block_start(STAND_IN_PRESET, feed, self._takes, Role.PICTURE)
                trained = self._descend(rig, [start[0], *stand_ins], effort)[:1]
            trained += self._count(rig, last, self._settings(trained), effort)
        trials = self._trials(rig, is_video=False)
        programs, kept = better_rungs(start, trained, trials, self._settings)
        self._adopt(programs if kept else last)
        if is_own and (idle := [iso for n, iso in enumerate(self._isos) if n not in kept]):
            self._trainer.progress.notice(
                f"training gained nothing at ISO {', '.join(map(str, idle))}, "
                "so there the tables do as the shipped ones"
            )

    def _tune_video(self) -> None:
        """Stills' tables do not suit what time leaves, so only the shipped ones' strengths move."""
        config, slots = self._rig.config, []
        if config.raw_denoise == Denoise() and (Layout.BAYER, Role.VIDEO) in self._programs:
            slots.append((Layout.BAYER, Role.VIDEO))
        if config.denoise.is_active:
            slots += [(p.slot[0], p.slot[1] | Role.VIDEO) for p in self._feeds[0].pipes]
        trials = self._trials(self._rig, is_video=True)
        for slot in self._trainer.progress.each(slots, "video"):
            start = self._programs[slot]
            if start.layout == Layout.BAYER:
                start = bayer_start(start, [takes[0] for takes in self._takes.values()])
            for octaves in VIDEO_CHANGES:
                moved = strengthened(start, round(octaves * OCTAVE))
                programs, kept = better_rungs([start], [moved], trials, self._settings)
                if kept:
                    self._adopt(programs)
                    break

    def _trials(self, rig: Rig, is_video: bool) -> list[Trial]:
        """Without digital gain, at which both blocks are at the same rung."""
        return [Trial.of(rig, self._held_out, iso, is_video, self._rng, 1) for iso in self._isos]

    def _descend(self, rig: Rig, start: Sequence[Program], effort: float) -> list[Program]:
        from rcm.training.gradient.descent import Schedule
        from rcm.training.gradient.together import fit_together

        trainer, settings = self._trainer, self._settings()
        trains_bayer = start[0].layout == Layout.BAYER
        if trains_bayer and len(start) > 1:
            octaves = [BAYER_EASING, *[LAST_BLOCK_URGING] * len(start[1:])]
            start = [
                strengthened(p, round(n * OCTAVE)) for p, n in zip(start, octaves, strict=True)
            ]
        steps = max(round(effort * trainer.effort * (STEPS + STEPS_A_RUNG * len(self._isos))), 1)
        strips = self._strips[: max(steps, len(self._isos))]
        found: list[lessons.Lesson] = []
        pairs = list(zip(strips, lessons.spread_isos(self._isos, len(strips)), strict=True))
        for strip, iso in trainer.progress.each(pairs, "captures", patience=1):
            take = lessons.varied_take(rig, strip, iso, self._rng)
            found += lessons.lessons(take, settings, "defects" if trains_bayer else "raw_denoise")
        title = " ".join(each.name for each in start)
        schedule = Schedule(steps, RATE, title, trainer.progress, trainer.checkpoints, trainer.seed)
        return fit_together(start, Feed(rig.config.yuv, rig.pattern == MONO), found, schedule)

    def _count(
        self, rig: Rig, start: Sequence[Program], settings: Settings, effort: float
    ) -> list[Program]:
        feed, rungs = Feed(rig.config.yuv, rig.pattern == MONO), []
        strips = self._strips[: max(round(effort * len(self._strips) / 2), 1)]
        title = " ".join(each.name for each in start)
        for place, iso in enumerate(self._trainer.progress.each(self._isos, title)):
            samples = [DiskArrays() for _ in start]
            for strip in strips:
                take = lessons.varied_take(rig, strip, iso, self._rng)
                views = *developed([take], settings, "yuv", "denoise"), take.target("yuv")
                for kept, *pair in zip(samples, *map(feed.samples, views), strict=True):
                    kept.append(np.stack(pair))
            rungs.append([self._counted(*each, place) for each in zip(start, samples, strict=True)])
        return [
            replace(program, ladders=[replace(program.ladders[0], rungs=own)])
            for program, own in zip(start, zip(*rungs, strict=True), strict=True)
        ]

    def _counted(self, program: Program, samples: DiskArrays, place: int) -> Rung:
        pairs = ((noisy, target) for noisy, target in samples)
        refined, is_yuv = self._trainer.preset == "tiny", Role.CHROMA in program.role
        tables = train_rung(program.stages, pairs, refined=refined, is_yuv=is_yuv)
        return replace(program.ladders[0].rungs[place], tables=tables)
