"""From a description of the noise to the pairs that one ladder learns from, in each layout."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from rcm.isp.config import Config
from rcm.isp.firmware import SensorNoise
from rcm.model.bayer import FULL_SCALE
from rcm.model.fixed import OCTAVE
from rcm.model.program import MAX_RUNGS, Layout, Noise, SensorPoint
from rcm.noise.profile import GENERIC_PROFILE, NoiseProfile
from rcm.synthesis.sources import MATCHING_PICTURES, NoiseSource, pipeline_noise, source_at_sigma
from rcm.training.photographs import Photographs, in_layout
from rcm.training.rung_pairs import RungPairs, iso_rungs, level_of, pair_rungs, synthetic_rung

MIN_ISO_RATIO = 1.7  # between the rungs chosen from a profile
SILENCE = 2.0**-32  # stands for a variance of zero, which has no logarithm


@dataclass(frozen=True)
class LadderPairs:
    noise: Noise
    rungs: Mapping[Layout, Sequence[RungPairs]]


def source_ladder(
    photographs: Photographs, sources: Mapping[float, NoiseSource], seed: int
) -> LadderPairs:
    """A sigma ladder, from any noise source for each sigma."""
    sigmas = sorted({level_of(sigma): sigma for sigma in sources}.values())  # one a level
    return LadderPairs(
        Noise.SIGMA,
        {
            layout: [
                synthetic_rung(photographs, layout, sources[sigma], seed, sigma) for sigma in sigmas
            ]
            for layout in photographs.layouts
        },
    )


def sigma_ladder(
    photographs: Photographs, sigmas: Sequence[float], seed: int, kind: str = "awgn"
) -> LadderPairs:
    """One of the paper's three kinds of noise, with a root-mean-square error of each sigma."""
    crops = in_layout(photographs.crops, photographs.layouts[-1])
    examples = [views[0] for views in islice(crops, MATCHING_PICTURES)]
    sources = {sigma: source_at_sigma(kind, sigma, examples, GENERIC_PROFILE) for sigma in sigmas}
    return source_ladder(photographs, sources, seed)


def ladder_isos(profile: NoiseProfile) -> list[int]:
    """The profile's ISOs, thinned to about one an octave. The lowest and highest stay."""
    lowest, *others = sorted({round(iso) for iso in profile.isos})
    isos = [lowest]
    for iso in others:
        if iso >= MIN_ISO_RATIO * isos[-1] or iso == others[-1]:
            isos.append(iso)
    return isos


def sensor_points(
    profile: NoiseProfile, isos: Sequence[int], rounding: float = 0
) -> list[SensorPoint]:
    """Raw noise at the ladder's ISOs and, where there is room, at the profile's own.

    `rounding` is the variance that whole codes add, which a profile leaves out.
    """

    def logarithm(variance: float) -> int:
        return round(OCTAVE * math.log2(max(variance, SILENCE)))

    every = {*isos, *(round(iso) for iso in profile.isos)}
    points = []
    for iso in sorted(every if len(every) <= MAX_RUNGS else isos):
        noise = SensorNoise.of(profile.raw_at(iso))
        shot, read = noise.shot * FULL_SCALE, (noise.read + rounding) * FULL_SCALE**2
        points.append(SensorPoint(iso, logarithm(shot), logarithm(read)))
    return points


def profile_ladder(
    photographs: Photographs,
    profile: NoiseProfile,
    isos: Sequence[int],
    seed: int,
    preset: str,
    config: Config | None = None,
) -> LadderPairs:
    """An ISO ladder for the noise that reaches the last block of the simulated camera."""
    sources = {iso: pipeline_noise(profile, iso, config, preset) for iso in isos}
    return LadderPairs(
        Noise.ISO,
        {layout: iso_rungs(photographs, layout, sources, seed) for layout in photographs.layouts},
    )


def pair_ladder(photographs: Photographs) -> LadderPairs:
    rungs = {layout: pair_rungs(photographs, layout) for layout in photographs.layouts}
    return LadderPairs(Noise.CAMERA, rungs)
