"""Pictures of every kind that a user might give, for training what must work with no sigma."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rcm.model.bias import KNOTS, NO_SHIFT
from rcm.model.estimator import DOUBT, LEVEL, Estimator
from rcm.model.fixed import OCTAVE, Array
from rcm.model.program import Ladder, Layout
from rcm.synthesis.camera import camera_noise
from rcm.synthesis.photons import photon_noise
from rcm.training.gradient.clean_pictures import (
    SHARP,
    clean_picture,
    detailed_picture,
    scene_for_camera,
)
from rcm.training.gradient.examples import (
    Draw,
    Example,
    Shot,
    any_sigma,
    channels_first,
    chroma_planes,
    white_shot,
)
from rcm.training.gradient.readings import CLEAN_LEVEL, Reading, read

WHITE_SHARE, CLEAN_SHARE = 0.05, 0.1
PHOTON_SHARE = 0.25  # of the noisy gray pictures
MONOCHROME_SHARE, SUBSAMPLED_SHARE = 0.06, 0.1  # of the colour ones: gray kept as RGB, and 4:2:0
USUAL_DOUBT, DECOY_PACE = 0.7, 0.5
RARE = 0.005
KEPT_SIDE = 112  # of the crop that is kept of a shot, once the whole has been read

Sighting = tuple[Shot, Reading]


def _level(noisy: Array, target: Array) -> float:
    error = np.sqrt(np.mean((noisy - target.astype(np.float32)) ** 2))
    return float(np.log2(max(error, 2**CLEAN_LEVEL)))


def blind_sightings(
    photographs: Sequence[Array],
    rng: np.random.Generator,
    white_share: float = WHITE_SHARE,
    clean_share: float = CLEAN_SHARE,
) -> dict[Layout, Sighting]:
    """One picture, in gray and in colour."""
    draw = rng.random()
    is_white, is_clean = draw < white_share, white_share <= draw < white_share + clean_share
    if is_clean or (is_white and rng.random() < 0.3):
        clean = detailed_picture(photographs, rng)
    elif is_white:
        clean = clean_picture(photographs, SHARP, rng)
    else:
        clean = scene_for_camera(photographs, rng)
    noisy, target = (clean, clean) if is_white or is_clean else camera_noise(clean, rng)
    shots: dict[Layout, Shot] = {}
    for layout in (Layout.GRAY, Layout.COLOUR):
        pair = channels_first(noisy, layout), channels_first(target, layout)
        if layout == Layout.COLOUR and rng.random() < MONOCHROME_SHARE:
            gray = shots[Layout.GRAY]
            shot = Shot(gray.noisy.repeat(3, axis=0), gray.target.repeat(3, axis=0), gray.level)
        elif is_white:
            shot = white_shot(pair[1], any_sigma(rng), rng)
        elif layout == Layout.GRAY and not is_clean and rng.random() < PHOTON_SHARE:
            counted, mean = photon_noise(channels_first(clean, layout)[0], rng)
            shot = Shot(counted[None], mean[None], _level(counted, mean))
        elif layout == Layout.COLOUR and rng.random() < SUBSAMPLED_SHARE:
            pair = chroma_planes(noisy, 2), chroma_planes(target, 2)
            shot = Shot(*pair, _level(pair[0][1:], pair[1][1:]), subsampled=True)
        else:
            shot = Shot(*pair, _level(*pair))
        shots[layout] = shot
    return {layout: (shot, read(shot, rng)) for layout, shot in shots.items()}


def sharp_gray_sighting(photographs: Sequence[Array], rng: np.random.Generator) -> Sighting:
    """Noise on pictures as sharp as the clean ones. A gray estimator has no chroma to go by, and
    would otherwise learn that whatever is sharp is clean."""
    draw = rng.random()
    clean = (
        detailed_picture(photographs, rng) if draw < 0.4 else clean_picture(photographs, SHARP, rng)
    )
    noisy, target = (channels_first(each, Layout.GRAY) for each in camera_noise(clean, rng, 0))
    shot = Shot(noisy, target, _level(noisy, target))
    return shot, read(shot, rng)


def as_estimated(sightings: Iterable[Sighting], estimator: Estimator) -> list[Shot]:
    """The shots in which the estimator finds noise, with its features and its level."""
    pairs = ((shot, estimator.features_of_blocks(seen.views[0])) for shot, seen in sightings)
    return [
        replace(shot, level=features[LEVEL] / OCTAVE, features=features)
        for shot, features in pairs
        if features is not None
    ]


def with_decoys(shots: Sequence[Shot], others: Sequence[Shot]) -> Draw:
    """The more the estimator doubts a shot, the more often a clean one of `others` stands in
    for it. It makes too few mistakes on its own training pictures to teach steering caution."""
    decoys = [shot for shot in others if shot.level <= CLEAN_LEVEL]

    def draw(rng: np.random.Generator, side: int) -> Example:
        shot = shots[int(rng.integers(len(shots)))]
        doubt = 0 if shot.features is None else shot.features[DOUBT] / OCTAVE
        if decoys and rng.random() < DECOY_PACE * (doubt - USUAL_DOUBT):
            decoy = decoys[int(rng.integers(len(decoys)))]
            shot = replace(decoy, level=shot.level, features=shot.features)
        return shot.example(rng, side)

    return draw


def within_experience(ladder: Ladder, shots: Sequence[Shot]) -> Ladder:
    """Narrows steering's bounds to what it does for these shots, so that features unlike any of
    theirs cannot carry it far."""
    if ladder.steering is None:
        return ladder
    outputs = ladder.steering(np.array([shot.features for shot in shots])) / 16 + 128
    least, most = np.quantile(outputs, [RARE, 1 - RARE], axis=0)
    bounds = np.clip([np.floor(least), np.ceil(most)], 0, 255).astype(np.uint8)
    return replace(ladder, steering=replace(ladder.steering, bounds=bounds))


def biased_in_shadows_only(ladder: Ladder) -> Ladder:
    """For gray, where white noise can pass for a camera's, and must not move the middle tones."""
    (rung,), fade = ladder.rungs, np.interp(np.arange(KNOTS), [5, 8], [1, 0])
    *gains, bias, tone = rung.tables
    shapes = np.rint(NO_SHIFT + fade * (bias["shapes"].astype(int) - NO_SHIFT)).astype(np.uint8)
    return replace(ladder, rungs=[replace(rung, tables=[*gains, {"shapes": shapes}, tone])])
