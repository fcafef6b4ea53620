"""Examples for the programs that filter subsampled Cb and Cr beside a luma guide."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rcm.model.estimator import LEVEL, WHITENESS, Estimator, measure
from rcm.model.fixed import OCTAVE, Array
from rcm.synthesis.camera import camera_noise
from rcm.synthesis.planes import codes
from rcm.training.gradient.blind import KEPT_SIDE
from rcm.training.gradient.clean_pictures import (
    SHARP,
    clean_picture,
    detailed_picture,
    scene_for_camera,
    soft_chroma,
)
from rcm.training.gradient.examples import (
    Draw,
    Example,
    Shot,
    any_sigma,
    chroma_planes,
    white_shot,
)

ROWS = (2, 1)  # the lines that a sample of chroma stands for, in 4:2:0 and in 4:2:2
TURNS = {2: 3, 1: 1}  # by those, on the camera ladder: 4:2:0 is the commoner, and the harder
LEVEL_A_SIGMA = 1.5  # see rcm.model.steering.level_of_sigma
GUIDE_NOISE = 0.5**0.5  # of luma's, since two pixels are averaged
CLEAN_SHARE, WHITE_SHARE = 0.05, 0.1  # white noise comes twice: in RGB, and in each plane
# A camera's own filter smooths the scene's colours with the noise, and subsampling makes a small
# scene twice as busy. Without this blur, the tables learn to leave faint blotches in.
SOFTENED_SHARE, MOST_BLUR = 0.6, 4
QUIETER_SHARE = 0.1  # of known sigmas are luma's, and overstate chroma's noise
WHITE_FLOOR, CAMERA_FLOOR = 0.1, 0.15  # of RGB's floors: chroma is left with far less error


def white_chroma_shot(
    clean: Array, sigma: float, rng: np.random.Generator, quieter: float = 1
) -> Shot:
    """From `chroma_planes`. Luma has noise of `sigma`, and Cb and Cr `quieter` times that."""
    sigmas = sigma * np.array([GUIDE_NOISE, quieter, quieter], np.float32)[:, None, None]
    noisy = codes(clean + sigmas * rng.standard_normal(clean.shape, np.float32))
    return Shot(noisy, clean, np.log2(LEVEL_A_SIGMA * sigma), white=True, subsampled=True)


def chroma_example(shot: Shot, rng: np.random.Generator, side: int) -> Example:
    example = shot.example(rng, side)
    return replace(example, floor=example.floor * (WHITE_FLOOR if shot.white else CAMERA_FLOOR))


def from_chroma_shots(shots: Sequence[Shot]) -> Draw:
    return lambda rng, side: chroma_example(shots[int(rng.integers(len(shots)))], rng, side)


def white_chroma_noise(pictures: Sequence[Array]) -> Draw:
    """From RGB pictures, which take the subsamplings in turn."""
    planes = [chroma_planes(each, ROWS[n % len(ROWS)]) for n, each in enumerate(pictures)]

    def draw(rng: np.random.Generator, side: int) -> Example:
        clean = planes[int(rng.integers(len(planes)))]
        crop = Shot(clean, clean, 0).cropped(rng, side).target
        quieter = rng.uniform(0.4, 1) if rng.random() < QUIETER_SHARE else 1
        shot = white_chroma_shot(crop, any_sigma(rng) / 1.2, rng, quieter)
        return chroma_example(shot, rng, side)

    return draw


def white_chroma_frames(clip: Array, sigma: float, rng: np.random.Generator) -> Iterator[Example]:
    rows = int(rng.choice(ROWS))
    for frame in clip:
        shot = white_chroma_shot(chroma_planes(frame, rows), sigma, rng)
        yield chroma_example(shot, rng, len(frame))


def blind_chroma_shots(
    photographs: Sequence[Array], estimator: Estimator, rng: np.random.Generator
) -> Iterator[Shot]:
    """One picture in each subsampling, with the estimator's features, if it sends the picture
    to the camera ladder."""
    draw = rng.random()
    if draw < CLEAN_SHARE:
        noisy = target = detailed_picture(photographs, rng)
    elif draw < CLEAN_SHARE + 2 * WHITE_SHARE:
        noisy = target = clean_picture(photographs, SHARP, rng)
        if draw < CLEAN_SHARE + WHITE_SHARE:
            noisy = white_shot(target, any_sigma(rng), rng).noisy
    else:
        scene = scene_for_camera(photographs, rng)
        if rng.random() < SOFTENED_SHARE:
            scene = soft_chroma(scene, rng, MOST_BLUR)
        noisy, target = camera_noise(scene, rng)
    for rows in ROWS:
        shot = Shot(chroma_planes(noisy, rows), chroma_planes(target, rows), 0, subsampled=True)
        if draw >= CLEAN_SHARE and noisy is target:
            shot = white_chroma_shot(shot.target, any_sigma(rng) / LEVEL_A_SIGMA, rng)
        features = measure(estimator, list(shot.planes().astype(np.int32)))
        if features is not None and features[WHITENESS] <= 0:
            shot = replace(shot, level=features[LEVEL] / OCTAVE, features=features)
            yield from [shot.cropped(rng, KEPT_SIDE)] * TURNS[rows]
