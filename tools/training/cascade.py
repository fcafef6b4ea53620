"""One rung's tables, measured stage by stage: each stage counts what the earlier ones leave."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from rcm.model import colour
from rcm.model.fixed import Array, shift_even
from rcm.model.means import Average, Fork, Rgb, Triple
from rcm.model.stage import Stage, Tables, members
from rcm.native import counts
from rcm.training import fitting
from rcm.training.binning import binning_tables
from rcm.training.cells import Lookup, cells
from rcm.training.disk_arrays import DiskArrays
from rcm.training.refining import Sample, refine
from rcm.training.rung_pairs import Pair

AnyStage = TypeVar("AnyStage", bound=Stage)

ERROR_FLOOR = 4  # keeps clean pictures from outweighing all the others

# A sample is an array of (layer, plane, row, column), with these layers.
ESTIMATE, FORK, TARGET, RGB_TARGET = range(4)


def densified(stage: AnyStage) -> AnyStage:
    return replace(stage, last_bin=255, centre_bits=8) if isinstance(stage, Lookup) else stage


def _planes(picture: Array, is_yuv: bool) -> list[Array]:
    if picture.ndim == 2 or is_yuv:
        return list(np.moveaxis(np.atleast_3d(picture), -1, 0))
    return colour.to_opponent(list(np.moveaxis(picture, -1, 0).astype(np.int32, "C")), wide=False)


def _sample(noisy: Array, target: Array, is_yuv: bool) -> Array:
    estimate, wanted = _planes(noisy, is_yuv), _planes(target, is_yuv)
    layers = [estimate, estimate, wanted, np.moveaxis(np.atleast_3d(target), -1, 0)]
    return np.array(layers, np.uint8)


def _members(stage: Lookup) -> list[int]:
    return [0, 1, 2] if isinstance(stage, Rgb) else members(stage.planes)


class Cascade:
    """Training samples on their way through a program."""

    def __init__(self, pairs: Iterable[Pair], dense: bool = False, is_yuv: bool = False) -> None:
        self._samples, self._dense = DiskArrays(), dense
        self._forked, self._in_rgb = 0, False
        errors, noises, sizes = [], [], []
        for noisy, target in pairs:
            self._samples.append(sample := _sample(noisy, target, is_yuv))
            errors.append(list(map(counts.squared_error, sample[ESTIMATE], sample[TARGET])))
            noises.append(np.square(noisy.astype(np.float32) - target).mean(dtype=float))
            sizes.append(sample[0, 0].size)
        # A picture's score is in dB, so an error counts for more where there is less noise.
        weights = 1 / (np.array(noises) + ERROR_FLOOR)
        self._weights = weights / weights.mean()
        self._total_weight = self._weights @ sizes
        self._squared_errors = self._weights @ errors / self._total_weight
        self._noise = math.sqrt(np.average(noises, weights=self._weights))

    def inputs(self) -> Iterator[Sample]:
        """The samples as they came, unless a fork has overwritten them."""
        for sample, weight in zip(self._samples, self._weights, strict=True):
            yield sample[FORK], sample[TARGET], weight

    def learn(self, stage: Stage, following: Stage | None) -> Tables:
        """Measures a stage's tables, and passes the samples through it."""
        if isinstance(stage, Fork):
            self._forked |= stage.planes
            self._advance(partial(_fork, members(stage.planes)))
            return {}
        if isinstance(stage, Average):
            self._forked &= ~stage.planes
            self._advance(partial(_average, members(stage.planes)))
            return {"prior": self._prior(members(stage.planes))}
        assert isinstance(stage, Lookup)
        if isinstance(stage, Rgb) and not self._in_rgb:
            self._in_rgb = True
            self._advance(_to_rgb)
        stage, tables = self._fit(stage, following)
        self._advance(partial(self._apply, stage, tables))
        return tables

    def _fit(self, stage: Lookup, following: Stage | None) -> tuple[Lookup, Tables]:
        error = math.sqrt(self._squared_errors[_members(stage)].mean())
        tables = binning_tables(stage, error)
        moments = self._count(stage, tables)
        # Clipping is undone once, at the end, and in the colours where it happened.
        noise = self._noise if following is None else 0.0
        corrections = [fitting.fit_corrections(stage, each, noise) for each in moments]
        if self._dense:
            compander = tables["compander"]
            stage = densified(stage)
            tables = binning_tables(stage, error)
            moments = self._count(stage, tables)
            corrections = [
                fitting.fit_dense(stage, *each, compander)
                for each in zip(moments, corrections, strict=True)
            ]
        tables["corrections"] = np.reshape(corrections, stage.table_shapes()["corrections"])
        if isinstance(stage, Triple) and isinstance(following, Average):
            tables["deviations"] = fitting.fit_deviations(moments[0], corrections[0])
        return stage, tables

    def _passes(
        self, stage: Lookup, tables: Tables, sample: Array
    ) -> Iterator[tuple[int, int, int, Array]]:
        """The table, layer, plane and cells of each plane that the stage filters."""
        for plane in _members(stage):
            table = plane if isinstance(stage, Rgb) else 0
            for layer in (ESTIMATE, FORK) if self._forked >> plane & 1 else (ESTIMATE,):
                yield table, layer, plane, cells(stage, tables, sample[layer], plane, layer == FORK)

    def _count(self, stage: Lookup, tables: Tables) -> Array:
        shape = stage.table_shapes()["corrections"]
        moments = np.zeros((3 if isinstance(stage, Rgb) else 1, *shape[-3:], 3))
        for sample, weight in zip(self._samples, self._weights, strict=True):
            for table, layer, plane, found in self._passes(stage, tables, sample):
                rows = moments[table].reshape(-1, 3)
                counts.count(found, sample[layer, plane], sample[TARGET, plane], weight, rows)
        return moments

    def _apply(self, stage: Lookup, tables: Tables, sample: Array) -> None:
        corrections = tables["corrections"].reshape(3 if isinstance(stage, Rgb) else 1, -1)
        # All cells come first: the three colours of an rgb stage are each other's neighbours.
        for table, layer, plane, found in list(self._passes(stage, tables, sample)):
            counts.correct(found, sample[layer, plane], corrections[table])

    def _advance(self, change: Callable[[Array], None]) -> None:
        errors = []
        for index, sample in enumerate(self._samples):
            change(sample)
            self._samples[index] = sample
            errors.append(list(map(counts.squared_error, sample[ESTIMATE], sample[TARGET])))
        self._squared_errors = self._weights @ errors / self._total_weight

    def _prior(self, planes: list[int]) -> Array:
        histogram = sum(
            np.bincount(sample[TARGET, planes, ::4, ::4].ravel(), minlength=256)
            for sample in self._samples
        )
        codes = np.arange(256)
        mean = np.average(codes, weights=histogram)
        deviation = np.sqrt(np.average((codes - mean) ** 2, weights=histogram))
        return np.rint([mean, deviation]).astype(np.uint8)


def _fork(planes: list[int], sample: Array) -> None:
    sample[FORK, planes] = sample[ESTIMATE, planes]


def _average(planes: list[int], sample: Array) -> None:
    total = sample[ESTIMATE, planes].astype(np.int16) + sample[FORK, planes]
    sample[ESTIMATE, planes] = shift_even(total, 1)


def _to_rgb(sample: Array) -> None:
    sample[ESTIMATE] = colour.from_opponent(list(sample[ESTIMATE].astype(np.int32)), wide=False)
    sample[TARGET] = sample[RGB_TARGET]


def train_rung(
    stages: Sequence[Stage],
    pairs: Iterable[Pair],
    dense: bool = False,
    refined: bool = False,
    is_yuv: bool = False,
) -> list[Tables]:
    """Tables for `stages`, or with `dense` for their densified forms.

    Only compact chains of triple stages without centre bins can be `refined`. Pairs that
    are YUV hold a chroma program's planes in place of RGB.
    """
    cascade = Cascade(pairs, dense, is_yuv)
    tables = [
        cascade.learn(stage, following)
        for stage, following in zip(stages, [*stages[1:], None], strict=True)
    ]
    if not refined:
        return tables
    triples = [stage for stage in stages if isinstance(stage, Triple)]
    return refine(triples, tables, cascade.inputs)
