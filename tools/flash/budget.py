"""Finds the best version of a table set that fits a given amount of flash.

The search is greedy: it keeps making the cut that loses least a byte, and then undoes those
cuts that turn out not to be needed. A cut's cost is measured again only when it comes up.
A program and its video program share tables, so they are cut alike: one alone would save nothing.
A chroma program buys speed, so it goes first if there is a colour one to stand in for it. One of
conditional means is then taken afresh from that, whose tables it shares.
"""

import heapq
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from rcm.flash.estimators import votes, with_percentiles
from rcm.flash.reductions import Knob, knobs_of, reduce_program, spatial_stages
from rcm.flash.scorer import ProgramScorer
from rcm.flash.selection import without_chroma
from rcm.model.errors import RcmError
from rcm.model.fixed import sigma_of
from rcm.model.program import Noise, Program, Role, TableSet
from rcm.tables import blob
from rcm.tables.chroma import chroma_parts
from rcm.tables.payload import write_payload

MAX_SEARCHED_BYTES = 1 << 22
USUAL_SIGMAS = (3, 7, 15, 25, 50)
# Trial pictures cannot show what voting is worth, so it stays while the rest gets this share.
LEAST_SHARE_BESIDE_VOTERS = 0.4

Setting = tuple[int, ...]  # of each of a family's knobs


@dataclass(frozen=True)
class Fit:
    table_set: TableSet
    score: float  # dB
    full_score: float
    full_bytes: int
    percentiles: bool  # have replaced voting estimators


def _sigmas_of(program: Program) -> Sequence[float]:
    """A conditional-means ladder serves its own levels; stages with scales serve any."""
    ladder = program.ladder(Noise.SIGMA)
    if ladder is None or program.scale_count:
        return USUAL_SIGMAS
    return [min(sigma_of(rung.level), 255) for rung in ladder.rungs]


def _rough_size(programs: Sequence[Program], compressed: bool) -> int:
    """Enough to rank cuts by, at a fiftieth of the time that packing takes."""
    payload = np.frombuffer(write_payload(TableSet("", programs))[0], np.uint8)
    return len(zlib.compress(np.diff(payload).data, 4)) if compressed else len(payload)


def _families(table_set: TableSet) -> list[list[Program]]:
    """Each program with its video program, if that has the same stages and ladders."""
    families: dict[object, list[Program]] = {}
    for program in table_set.programs:
        stages = tuple(spatial_stages(program).values())
        ladders = tuple((ladder.noise, len(ladder.rungs)) for ladder in program.ladders)
        key = program.layout, program.role & Role.CHROMA, stages, ladders
        families.setdefault(key, []).append(program)
    return list(families.values())


def _with_chroma_parts(table_set: TableSet) -> TableSet:
    return replace(table_set, programs=[*table_set.programs, *chroma_parts(table_set.programs)])


class _Versions:
    """The versions of one family, measured on demand. Its score is the sum of its programs'."""

    def __init__(
        self, family: list[Program], whole: TableSet, compressed: bool, sigmas: Sequence[float]
    ) -> None:
        self._family = family
        self.knobs: list[Knob] = list(
            dict.fromkeys(knob for program in family for knob in knobs_of(program, compressed))
        )
        self.setting: Setting = (0,) * len(self.knobs)
        self._scorers = [ProgramScorer(each, whole, sigmas or _sigmas_of(each)) for each in family]
        self.score = cache(self._score)
        self.size = cache(lambda setting: _rough_size(self.programs(setting), compressed))

    def programs(self, setting: Setting) -> list[Program]:
        recipe = dict(zip(self.knobs, setting, strict=True))
        return [reduce_program(program, recipe) for program in self._family]

    def _score(self, setting: Setting) -> float:
        pairs = zip(self._scorers, self.programs(setting), strict=True)
        return sum(scorer.score(program) for scorer, program in pairs)

    def turned(self, knob: int, by: int) -> Setting:
        return (*self.setting[:knob], self.setting[knob] + by, *self.setting[knob + 1 :])

    def loss_a_byte(self, knob: int) -> float:
        after = self.turned(knob, 1)
        saved = self.size(self.setting) - self.size(after)
        loss = max(self.score(self.setting) - self.score(after), 1e-4)
        return float(loss / saved) if saved > 0 else math.inf


class _Search:
    def __init__(
        self,
        table_set: TableSet,
        compressed: bool,
        sigmas: Sequence[float],
        adds_chroma: bool = False,
    ) -> None:
        self._whole, self._compressed, self._adds_chroma = table_set, compressed, adds_chroma
        self._true_to_rough = 0.0
        self.parts = [
            _Versions(family, table_set, compressed, sigmas) for family in _families(table_set)
        ]

    def table_set(self) -> TableSet:
        programs = [program for part in self.parts for program in part.programs(part.setting)]
        cut = replace(self._whole, programs=programs)
        return _with_chroma_parts(cut) if self._adds_chroma else cut

    def score(self) -> float:
        return sum(part.score(part.setting) for part in self.parts) / len(self._whole.programs)

    def fits(self, budget: int) -> bool:
        """Only near misses are worth packing."""
        rough = sum(part.size(part.setting) for part in self.parts)
        if rough * self._true_to_rough > 1.2 * budget:
            return False
        size = len(blob.encode(self.table_set(), self._compressed))
        self._true_to_rough = size / rough
        return size <= budget

    def cut_to(self, budget: int) -> list[tuple[_Versions, int]]:
        queue = [(0.0, at, n) for at, part in enumerate(self.parts) for n in range(len(part.knobs))]
        cuts = []
        while queue:
            _, at, knob = heapq.heappop(queue)
            part = self.parts[at]
            cost = part.loss_a_byte(knob)
            if queue and cost > queue[0][0]:
                heapq.heappush(queue, (cost, at, knob))
                continue
            part.setting = part.turned(knob, 1)
            cuts.append((part, knob))
            if self.fits(budget):
                break
            if part.setting[knob] < part.knobs[knob].last:
                heapq.heappush(queue, (0.0, at, knob))
        return cuts

    def undo_needless(self, cuts: list[tuple[_Versions, int]], budget: int) -> None:
        for part, knob in dict.fromkeys(reversed(cuts)):
            while part.setting[knob]:
                before, part.setting = part.setting, part.turned(knob, -1)
                if part.score(part.setting) < part.score(before) or not self.fits(budget):
                    part.setting = before
                    break


def _smallest(table_set: TableSet, compressed: bool) -> TableSet:
    programs = [
        reduce_program(program, {knob: knob.last for knob in knobs_of(program, compressed)})
        for family in _families(table_set)
        for program in family
    ]
    return replace(table_set, programs=programs)


def _has_room_for_voters(smallest: TableSet, budget: int, compressed: bool) -> bool:
    bare = replace(smallest, programs=[replace(p, estimator=None) for p in smallest.programs])
    size, bare_size = (len(blob.encode(each, compressed)) for each in (smallest, bare))
    return size <= budget and size - bare_size <= (1 - LEAST_SHARE_BESIDE_VOTERS) * budget


def fit(table_set: TableSet, budget: int, compressed: bool, sigmas: Sequence[float] = ()) -> Fit:
    """`sigmas` are the levels of white noise that matter, if not all do."""
    full_bytes = len(blob.encode(table_set, compressed))
    if full_bytes > budget and len(blob.encode(table_set, compressed=False)) > MAX_SEARCHED_BYTES:
        raise RcmError("dense tables cannot be fitted to a budget; train compact ones")
    if full_bytes <= budget:
        score = _Search(without_chroma(table_set), compressed, sigmas).score()
        return Fit(table_set, score, score, full_bytes, False)

    had_chroma = len(without_chroma(table_set).programs) < len(table_set.programs)
    table_set = without_chroma(table_set)
    smallest = _smallest(table_set, compressed)
    percentiles = any(map(votes, table_set.programs)) and not _has_room_for_voters(
        smallest, budget, compressed
    )
    if percentiles:
        smallest = _smallest(with_percentiles(table_set), compressed)
    if (least := len(blob.encode(smallest, compressed))) > budget:
        raise RcmError(
            f"the tables '{table_set.name}' do not fit {budget} bytes: the smallest size is "
            f"{least} bytes; raise --budget, or keep less with --layout or --no-measure"
        )
    adds_chroma = (
        had_chroma and len(blob.encode(_with_chroma_parts(smallest), compressed)) <= budget
    )
    search = _Search(table_set, compressed, sigmas, adds_chroma)
    full_score = search.score()
    if percentiles:
        search = _Search(with_percentiles(table_set), compressed, sigmas, adds_chroma)
    if not search.fits(budget):
        search.undo_needless(search.cut_to(budget), budget)
    return Fit(search.table_set(), search.score(), full_score, full_bytes, percentiles)
