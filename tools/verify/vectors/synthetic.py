"""Table sets of seeded random numbers, in shapes of stage that no preset has."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from rcm.model import estimator, votes
from rcm.model.bias import Bias
from rcm.model.estimator import Estimator, feature_count
from rcm.model.fixed import Array
from rcm.model.gain import Gain
from rcm.model.grouped import Diffuse, Echo
from rcm.model.means import Average, Fork, Plane, Rgb, Triple
from rcm.model.network import Layer, Network
from rcm.model.program import Ladder, Layout, Noise, Program, Role, Rung, SensorPoint, TableSet
from rcm.model.stage import Stage, Tables
from rcm.model.statistics import FEATURES
from rcm.model.temporal import Retain, Temporal
from rcm.model.tone import Tone

Shapes = Mapping[Layout, Sequence[Stage]]

# A new kind of stage is covered by adding it here; a test fails until it is. A set whose name
# begins with "wild" has tables without the symmetry of trained ones, and values that saturate.
SHAPES: dict[str, Shapes] = {
    "triples": {
        Layout.GRAY: [Triple(1, 4, 0, 0, 16), Triple(1, 14, 0, 3, -2), Triple(1, 8, 2, 1, 0)],
        Layout.COLOUR: [Triple(1, 10, 0, 1, 1), Triple(6, 30, 0, 0, 2), Triple(4, 6, 1, 2, -3)],
    },
    "wild means": {
        Layout.GRAY: [
            *(Fork(1), Triple(1, 5, 1, 2, 1), Triple(1, 14, 0, 0, 3), Average(1)),
            *(Plane(1, 8, 1, 1), Triple(1, 2, 0, 16, -16)),
        ],
        Layout.COLOUR: [Triple(2, 40, 0, 1, -1), Plane(6, 7, 0, 5), Rgb(4, 1)],
    },
    "means": {
        Layout.GRAY: [Plane(1, 30, 2, 5), Triple(1, 2, 8, 0, 1), Plane(1, 4, 0, 2)],
        Layout.COLOUR: [
            *(Fork(6), Triple(6, 12, 0, 1, -2), Triple(1, 32, 0, 1, 0), Average(6)),
            *(Plane(4, 14, 3, 3), Plane(1, 10, 0, 4), Rgb(10, 2)),
        ],
    },
    "gains": {
        Layout.GRAY: [Gain(0, 3, 2, 3, 1, 1, 1), Gain(2, -1, 1, 2, 1, 1, 1), Bias(1), Tone()],
        Layout.COLOUR: [
            *(Gain(1, 1, 2, 1, 7, 7, 1), Gain(0, 2, 1, 2, 7, 6, 1), Gain(1, -3, 1, 0, 5, 3, 0)),
            *(Bias(3), Tone()),
        ],
        Layout.BAYER: [Gain(1, -1, 2, 3, 15, 15, 1), Gain(0, 1, 1, 0, 9, 10, 1)],
    },
    "wild gains": {
        Layout.GRAY: [
            *(Gain(1, 0, 2, 0, 1, 1, 0), Gain(0, 16, 1, 1, 1, 1, 1), Gain(16, -5, 1, 3, 1, 1, 1)),
            Gain(0, 1, 2, 0, 1, 1, 1),
        ],
        Layout.COLOUR: [
            *(Gain(3, -2, 2, 2, 1, 7, 1), Gain(0, 1, 2, 3, 6, 4, 0), Gain(1, 4, 1, 1, 7, 1, 1)),
            *(Gain(0, 5, 1, 0, 7, 7, 1), Tone(), Bias(3)),
        ],
        Layout.BAYER: [Gain(0, 2, 2, 2, 7, 15, 1), Gain(2, 3, 1, 1, 15, 5, 0)],
    },
    "video gains": {
        Layout.GRAY: [Temporal(14), Gain(1, 1, 2, 1, 1, 1, 1), Gain(0, 1, 1, 2, 1, 1, 0), Bias(1)],
        Layout.COLOUR: [Temporal(14), Gain(1, -1, 1, 2, 7, 7, 1), Bias(3), Tone()],
        Layout.BAYER: [Temporal(14), Gain(1, 0, 1, 1, 15, 15, 1)],
    },
    "wild video means": {
        Layout.GRAY: [Temporal(8), Triple(1, 6, 0, 1, 1), Retain()],
        Layout.COLOUR: [Temporal(8), Triple(6, 8, 0, 1, 0), Retain(), Rgb(4, 1)],
    },
    "video echoes": {
        Layout.GRAY: [Diffuse(1, 0, 16), Diffuse(1, 3, 0), Diffuse(1, 0, 3), Echo()],
        Layout.COLOUR: [Diffuse(1, 1, 0), Diffuse(6, 0, 5), Diffuse(4, 2, 0), Echo()],
    },
}
# These sets have what format 2 adds: voting estimators, bounds on steering, and a chroma program.
VOTING = ("gains", "wild means", "video gains", "wild video means", "video echoes")


def random_network(rng: Generator, sizes: Sequence[int], biases: Array, wild: bool) -> Network:
    """A tame one's outputs stay within an octave or so of `biases`."""
    layers: list[Layer] = []
    for before, after in pairwise(sizes):
        centre = biases if len(layers) == len(sizes) - 2 else 0
        shift = int(rng.choice([0, 8, 9, 9, 10, 15]) if wild else rng.integers(10, 12))
        weights = rng.integers(0, 256, (after, before)).astype(np.uint8)
        layers.append(
            Layer(weights, (centre + rng.integers(-99, 99, after)).astype(np.int16), shift)
        )
    return Network(layers)


def _compander(rng: Generator, last_bin: int, regular: bool) -> Array:
    if not regular or last_bin % 2:
        return rng.integers(0, last_bin + 1, 511)
    edges = np.sort(rng.integers(0, rng.choice([20, 130, 256]), last_bin // 2))
    differences = np.arange(-255, 256)
    return last_bin // 2 + np.sign(differences) * np.searchsorted(edges, np.abs(differences))


def random_tables(rng: Generator, stage: Stage, regular: bool) -> Tables:
    """Regular tables have the symmetries that the vector kernels' fast paths look for."""
    spread = rng.choice([6, 128])
    tables = {name: rng.integers(0, 256, shape) for name, shape in stage.table_shapes().items()}
    if isinstance(stage, Triple | Plane | Rgb):
        tables["compander"] = _compander(rng, stage.last_bin, regular)
        signed = rng.integers(-spread, spread, tables["corrections"].shape)
        if regular and signed.shape[-1] == signed.shape[-2] and rng.random() < 0.9:
            signed = np.triu(signed) + np.triu(signed, 1).swapaxes(-1, -2)
        odd = np.trunc((signed - signed[..., ::-1, ::-1]) / 2)
        tables["corrections"] = 128 + (odd if regular else signed)
    if "context" in tables and regular:
        tables["context"] //= 4
    if "ages" in tables and regular:
        tables["ages"] //= 15
    if "thresholds" in tables:
        tables["thresholds"].sort()
    return {name: table.astype(np.uint8) for name, table in tables.items()}


def role_of(stages: Sequence[Stage]) -> Role:
    return Role.VIDEO if any(stage.for_video for stage in stages) else Role.PICTURE


def _estimator(rng: Generator, layout: Layout, wild: bool, voting: bool) -> Estimator | None:
    if layout not in FEATURES:
        return None
    if not voting:
        return Estimator(random_network(rng, [FEATURES[layout], 7, 2], np.array([0, 1000]), wild))
    features = 1000 * (np.arange(estimator.FEATURES[layout]) == estimator.LEVEL)
    voter = [votes.TRAITS[layout], 5, votes.VOTE_SIZE]
    return Estimator(
        random_network(rng, [votes.TALLY_SIZE, 7, len(features)], features, wild=False),
        random_network(rng, voter, np.zeros(votes.VOTE_SIZE), wild),
    )


def _program(
    rng: Generator, layout: Layout, stages: Sequence[Stage], wild: bool, voting: bool
) -> Program:
    measuring = _estimator(rng, layout, wild, voting)
    count, spread = sum(stage.scale_count() for stage in stages), 64 if wild else 16

    def steering() -> Network | None:
        if not measuring or not count:
            return None
        sizes = [feature_count(measuring, layout), 7, count]
        bounds = rng.integers([[110], [128]], [[128], [146]], (2, count)).astype(np.uint8)
        network = random_network(rng, sizes, np.zeros(count), wild)
        return replace(network, bounds=bounds if voting else None)

    def rung(level: int, iso: int = 0) -> Rung:
        tables = [random_tables(rng, stage, not wild) for stage in stages]
        scales = rng.integers(128 - spread, 128 + spread, count).astype(np.uint8)
        return Rung(level, tables, scales, iso)

    ladders = [
        Ladder(Noise.SIGMA, [rung(300), rung(900), rung(1400)], steering()),
        Ladder(Noise.CAMERA, [rung(1000)], steering()),
        Ladder(Noise.ISO, [rung(500, 100), rung(1300, 400)]),
    ]
    sensor = [SensorPoint(100 << n, 400 + 300 * n, 1500 + 500 * n) for n in range(3)]
    return Program(layout, stages, ladders, measuring, () if measuring else sensor, role_of(stages))


@cache
def table_set(name: str) -> TableSet:
    rng, wild = np.random.default_rng(zlib.crc32(name.encode())), name.startswith("wild")
    programs = [_program(rng, *each, wild, name in VOTING) for each in SHAPES[name].items()]
    if name in VOTING:
        chroma = _program(rng, Layout.COLOUR, SHAPES[name][Layout.COLOUR], wild, voting=True)
        programs.append(replace(chroma, role=chroma.role | Role.CHROMA))
    return TableSet(name, programs)
