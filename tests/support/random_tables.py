"""Random but valid table sets and frames, for comparing engines."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from rcm.model import estimator, statistics, votes
from rcm.model.bias import Bias
from rcm.model.estimator import Estimator
from rcm.model.frame import Flag
from rcm.model.gain import Gain
from rcm.model.grouped import Diffuse, Echo
from rcm.model.means import Average, Fork, Plane, Rgb, Triple
from rcm.model.network import Layer, Network
from rcm.model.program import (
    SLOTS,
    Ladder,
    Layout,
    Noise,
    Program,
    Role,
    Rung,
    SensorPoint,
    TableSet,
)
from rcm.model.tone import Tone
from rcm.training.video import video_stages
from rcm.verify.vectors.synthetic import random_tables


def _offset(rng):
    reach = rng.choice([1, 2, 4, 16], p=[0.4, 0.3, 0.2, 0.1])
    while True:
        dy, dx = int(rng.integers(0, reach + 1)), int(rng.integers(-reach, reach + 1))
        if dy > 0 or dx > 0:
            return dy, dx


def _lookup_shape(rng):
    return int(rng.choice([0, 2, 4, 8, 10, 14, 15, 30, 40])), int(rng.choice([0, 0, 0, 1, 3, 8]))


def _means_stages(rng, layout):
    def mask():
        return int(rng.choice([1, 1, 6, 6, 2, 4])) if layout == Layout.COLOUR else 1

    def triples():
        return [Triple(mask(), *_lookup_shape(rng), *_offset(rng)) for _ in range(rng.integers(3))]

    def diffusion():
        distance = max(map(abs, _offset(rng)))
        return Diffuse(mask(), *rng.permutation([0, distance]).tolist())

    stages = triples() + [diffusion() for _ in range(rng.integers(4))]
    for _ in range(rng.integers(3)):
        forked = mask()
        stages += [Fork(forked), *triples(), Average(forked)]
        stages += [Plane(mask(), *_lookup_shape(rng), int(rng.integers(1, 6)))]
    if layout == Layout.COLOUR and rng.random() < 0.5:
        stages.append(Rgb(*_lookup_shape(rng)))
    return stages


def _gain_stages(rng, layout):
    stages = []
    for _ in range(rng.integers(1, 6)):
        every = (1 << layout) - 1  # vector kernels have paths of their own for the usual masks
        reads, filters = (int(rng.choice([1, every, rng.integers(every) + 1])) for _ in range(2))
        order, spread, context = rng.integers((1, -1, 0), (3, 4, 2)).clip(0).tolist()
        stages.append(Gain(*_offset(rng), order, spread, reads, filters, context))
    finals = [Bias(layout), Tone()][:: rng.choice([1, 1, -1])] * (layout != Layout.BAYER)
    return stages + [stage for stage in finals if rng.random() < 0.7]


def _network(rng, inputs, biases, shifts=(0, 8, 9, 9, 10, 15)):
    """Two layers, whose last biases are about `biases`."""
    sizes = [inputs, int(rng.integers(1, 49)), len(biases)]
    return Network(
        [
            Layer(
                rng.integers(0, 256, (after, before)).astype(np.uint8),
                (centre + rng.integers(-99, 99, after)).astype(np.int16),
                int(rng.choice(shifts)),
            )
            for (before, after), centre in zip(pairwise(sizes), (0, biases), strict=True)
        ]
    )


def _estimator(rng, layout):
    if layout == Layout.BAYER:
        return None
    if rng.random() < 0.3:
        return Estimator(_network(rng, statistics.FEATURES[layout], np.array([0, 1000])))
    features = 1000 * (np.arange(estimator.FEATURES[layout]) == estimator.LEVEL)
    judge = _network(rng, votes.TALLY_SIZE, features, (9, 10, 11))
    return Estimator(judge, _network(rng, votes.TRAITS[layout], np.zeros(votes.VOTE_SIZE)))


def _ladder(rng, stages, noise, features):
    regular = rng.random(len(stages)) < 0.8
    scale_count = sum(stage.scale_count() for stage in stages)
    spread = rng.choice([16, 16, 128])
    rungs = [
        Rung(
            int(level),
            [random_tables(rng, *pair) for pair in zip(stages, regular, strict=True)],
            rng.integers(128 - spread, 128 + spread, scale_count).astype(np.uint8),
            100 << number if noise == Noise.ISO else 0,
        )
        for number, level in enumerate(np.sort(rng.choice(1500, rng.integers(1, 4), False)))
    ]
    if not features or not scale_count:
        return Ladder(noise, rungs)
    bounds = rng.integers([[90], [120]], [[136], [166]], (2, scale_count)).astype(np.uint8)
    steering = _network(rng, features, np.zeros(scale_count))
    return Ladder(noise, rungs, replace(steering, bounds=bounds if rng.random() < 0.7 else None))


def _program(rng, layout, role, wide, echoes):
    stages = (_gain_stages if wide else _means_stages)(rng, layout)
    if Role.VIDEO in role and echoes:
        stages = [*(stage for stage in stages if not stage.final), Echo()]
    elif Role.VIDEO in role:
        stages = video_stages(Program(layout, stages, []))
    measuring = _estimator(rng, layout)
    features = estimator.feature_count(measuring, layout)
    ladders = [_ladder(rng, stages, noise, features) for noise in Noise]
    sensor = [SensorPoint(100 << n, *rng.integers(-1000, 5000, 2).tolist()) for n in range(3)]
    return Program(layout, stages, ladders, measuring, () if measuring else sensor, role)


def random_table_set(rng, wide):
    slots = [
        (layout, role)
        for layout, role in SLOTS
        if (wide or layout != Layout.BAYER) and (Role.CHROMA not in role or rng.random() < 0.5)
    ]
    echoes = not wide and rng.random() < 0.5
    return TableSet("random", [_program(rng, *slot, wide, echoes) for slot in slots])


def colour_table_set(rng, stages):
    """Random gains under scales near their neutral values, so that every stage has an effect."""
    tables = [random_tables(rng, stage, True) for stage in stages]
    scales = rng.integers(112, 144, sum(stage.scale_count() for stage in stages))
    ladder = Ladder(Noise.SIGMA, [Rung(1280, tables, scales.astype(np.uint8))])
    return TableSet("random", [Program(Layout.COLOUR, stages, [ladder])])


def random_frame(rng, form, width, height):
    """Noise of any size, extremes, or a noisy ramp; unused high bits are sometimes set."""
    kind, white = rng.integers(4), (1 << form.bits + form.low_bits) - 1
    frame = []
    for lines, size in form.plane_shapes(width, height):
        shape = (lines, size // np.dtype(form.sample_type).itemsize)
        if kind == 0:
            samples = rng.integers(0, 256 if form.bits == 8 else 65536, shape)
        elif kind == 1:
            samples = rng.integers(0, 2, shape) * white
        else:
            ramp = np.add.outer(*(np.linspace(0, rng.random(), length) for length in shape))
            samples = white * np.clip(ramp + rng.normal(0, rng.random() / 10, shape), 0, 1)
        frame.append(samples.astype(form.sample_type).view(np.uint8))
    return frame


def random_flags(rng, form):
    flags = Flag.GRAIN | rng.integers(2) * Flag.NEAREST_LEVEL
    if form.is_bayer:
        return Flag(int(flags | rng.integers(2) * Flag.REPAIR_DEFECTS))
    return Flag(int(flags | (not form.is_rgb) * rng.integers(2) * Flag.LIMITED_RANGE))


def random_range(rng, form, flags):
    if form.bits == 8 or form.is_bayer or form.is_yuv:
        return None
    if flags & Flag.LIMITED_RANGE or rng.random() < 0.5:
        return None
    black, white = np.sort(rng.choice(1 << form.bits, 2, replace=False)).tolist()
    return black, min(white, black + int(2 ** rng.uniform(0, 18)))
