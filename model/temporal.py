"""The temporal stage: each sample takes a share of its history, as long as the two agree.

Every sample has an age, from 0 to 15, which says how much history it holds. A table gives the new
age from the old one and from the mismatch around the sample, and the age gives the shares.
The stage also leaves a plane of calm, by which later stages back off where time has done the work.
"""

from dataclasses import dataclass

import numpy as np

from rcm.model import gain
from rcm.model.fixed import OCTAVE, Array, exp2, shift_even
from rcm.model.gain import BINS
from rcm.model.stage import Pipe, Setup, Stage, require

AGES = 16
OUTPUT_ROW = AGES  # of the table of ages, for a history that is the previous output
LUMA, CHROMA, LOW, CALM = range(4)  # the tables by age
SCALES, WEIGHTS = 8, 4
MOST_DIFFERENCE = 8191  # keeps the blur within 16 bits
NOISE_FLOOR = 16  # of the mismatch, which noise alone exceeds
SPREAD = 3
OUTPUT_SLACK = 32  # half a code, so that a rounded history cannot hold a sample back


@dataclass(frozen=True)
class Settings:
    """One frame's integers."""

    weights: Array  # Q15: of the difference and of its blur, for luma and then for chroma
    brightness: Array  # uint8 factors by luma
    calm_shifts: Array  # by luma, from -128 to 127
    ages: Array  # by old age and mismatch
    by_age: Array
    slack: int
    motion_noise: int  # luma's, in 1/16 of an 8-bit code


@dataclass(frozen=True)
class Temporal(Stage):
    """Scales: the four weights, three brightness knots, and luma's noise for the motion search."""

    code = 9
    since = 2
    for_video = opens_video = True
    bits: int  # of the program's planes

    @property
    def wide(self) -> bool:  # type: ignore[override]
        return self.bits == 14

    def table_shapes(self) -> dict[str, tuple[int, ...]]:
        """Tables by age come twice: for a history of its own, and for the previous output."""
        return {"ages": (AGES + 1, BINS), "shares": (2, 4, AGES)}

    def scale_count(self) -> int:
        return SCALES

    def check(self, planes: int) -> None:
        require(self.bits in (8, 14), "bits must be 8 or 14")

    def prepare(self, setup: Setup) -> Settings:
        """A strength under 1 limits the age, and one over 1 forgives more mismatch."""
        *weights, dark, middle, light, noise = setup.scales.tolist()
        level = setup.forgiven_level
        oldest = min(setup.temporal >> 4, AGES - 1)
        tables, logarithms = setup.nearest_tables, gain.by_brightness(dark, middle, light)
        ages = np.minimum(tables["ages"], oldest)
        return Settings(
            np.minimum([exp2(weight - level + 13 * OCTAVE) for weight in weights], 32767),
            gain.factors_of(logarithms),
            np.clip(np.array(logarithms) >> 2, -128, 127),
            np.tile(ages[OUTPUT_ROW], (AGES, 1)) if setup.from_output else ages[:AGES],
            tables["shares"][int(setup.from_output)].astype(np.int32),
            OUTPUT_SLACK * setup.from_output,
            min(exp2(noise + setup.level + 4 * OCTAVE), 4095),
        )

    def run(self, prepared: Settings, pipe: Pipe) -> None:
        if pipe.recall is None:
            raise ValueError("a temporal stage needs a history")
        planes = [plane * (1 << 14 - self.bits) for plane in pipe.planes]
        shades, ages = gain.to_bins(planes[0], 10), np.zeros(planes[0].shape, np.int32)
        first_difference = None
        if aligned := pipe.recall.aligned(planes[0], prepared.motion_noise):
            history, old_ages = aligned
            differences, blurs = compared(history, planes)
            ages = prepared.ages[old_ages, mismatch_bins(prepared, differences, blurs, shades)]
            planes = blended(prepared, planes, differences, blurs, ages)
            first_difference = differences[0], old_ages
        pipe.recall.keep(planes, ages, first_difference)
        calm = prepared.by_age[CALM][ages] + prepared.calm_shifts[shades]
        pipe.calm = np.clip(calm, 0, 255)
        pipe.planes = planes if self.wide else [_narrowed(plane) for plane in planes]
        pipe.retained = pipe.planes[0]


@dataclass(frozen=True)
class Retain(Stage):
    """8-bit stages cannot back off, so this takes back the calm's share of their change to luma.

    Chroma has so little detail that it is better smoothed in any case.
    """

    code = 10
    since = 2
    for_video = True

    def prepare(self, setup: Setup) -> bool:
        return True

    def forked_after(self, forked: int) -> int:
        require(not forked, "its planes are still forked")
        return forked

    def run(self, prepared: bool, pipe: Pipe) -> None:
        luma = pipe.planes[0]
        pipe.planes[0] = luma + gain.shifted((pipe.retained - luma) * pipe.calm, 8, 128)


def _narrowed(plane: Array) -> Array:
    return np.clip(plane / 64 if plane.dtype.kind == "f" else shift_even(plane, 6), 0, 255)


def compared(history: list[Array], planes: list[Array]) -> tuple[list[Array], list[Array]]:
    """Each plane's difference from its history, and the blur of that."""
    differences = [
        np.clip(old - plane, -MOST_DIFFERENCE, MOST_DIFFERENCE)
        for old, plane in zip(history, planes, strict=True)
    ]
    return differences, [_blurred(difference) for difference in differences]


def _blurred(difference: Array) -> Array:
    """By [1 2 1] down and then along. Edges repeat."""
    for _ in range(2):
        p = np.pad(difference, ((1, 1), (0, 0)), "edge")
        total = p[:-2] + 2 * p[1:-1] + p[2:]
        difference = (total / 4 if total.dtype.kind == "f" else (total + 2) >> 2).T
    return difference


def mismatch_bins(
    settings: Settings, differences: list[Array], blurs: list[Array], shades: Array
) -> Array:
    terms = [
        np.abs(gain.product(values, settings.weights[2 * min(plane, 1) + band]))
        for plane, pair in enumerate(zip(differences, blurs, strict=True))
        for band, values in enumerate(pair)
    ]
    total = np.minimum(np.sum(terms, axis=0), 255) * settings.brightness[shades]
    excess = np.maximum(np.minimum(gain.shifted(total, 5), 255) - NOISE_FLOOR, 0)
    for _ in range(2):  # a wide window tells a faint change from noise
        excess = gain.smoothed(np.pad(excess, SPREAD, "edge"), SPREAD)[
            SPREAD:-SPREAD, SPREAD:-SPREAD
        ]
    return gain.to_bins(excess, 2)


def blended(
    settings: Settings,
    planes: list[Array],
    differences: list[Array],
    blurs: list[Array],
    ages: Array,
) -> list[Array]:
    low, slack, results = settings.by_age[LOW][ages] * -128, settings.slack, []
    for number, (plane, difference, blur) in enumerate(
        zip(planes, differences, blurs, strict=True)
    ):
        share = settings.by_age[CHROMA if number else LUMA][ages] * 128
        change = gain.product(difference - np.clip(blur, -slack, slack), share)
        results.append(gain.wrapped(plane + change + gain.product(blur, low)))
    return results
