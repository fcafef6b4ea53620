"""The built-in scenes for tuning a sensor.

What the Bayer block leaves to mend is mostly lost texture. Drawn scenes have too little of it, and
tables tuned on them gain nothing on photographs.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from rcm.model.fixed import Array
from rcm.scenes import photograph, synthetic_scene
from rcm.synthesis.planes import codes
from rcm.training.gradient.clean_pictures import SIDE, clean_picture
from rcm.training.photographs import COLOUR_LAYOUTS, CROP_SIDE, Photographs
from rcm.training.progress import Progress

COLOUR, GRAY = ("astronaut", "coffee", "motorcycle_left"), ("brick", "camera", "grass", "gravel")
HELD_OUT_COLOUR, HELD_OUT_GRAY, HELD_OUT_SHAPE = ("chelsea", "ihc"), "coins", (296, 384)
ZOOMS, TINTS = (0.4, 0.95), 8
PLAIN_ZOOMS, PLAIN_SHARE = (8, 30), 0.1  # for skies and walls


def _tinted(gray: Array, scene: Array, rng: np.random.Generator) -> Array:
    """With the colours of a drawn scene, and less contrast."""
    shades = gray.mean() + (gray - gray.mean()) * rng.uniform(0.3, 1)
    colours = ndimage.uniform_filter(scene + np.float32(30), 3, axes=(0, 1))
    return codes(shades * colours / colours.mean(axis=2, keepdims=True))


def _crop(
    colour: Sequence[Array], gray: Sequence[Array], tints: Sequence[Array], rng: np.random.Generator
) -> Array:
    draw = rng.random()
    if draw < PLAIN_SHARE:
        picture = clean_picture(colour, PLAIN_ZOOMS, rng)
    elif draw < 0.55:
        picture = clean_picture(colour, ZOOMS, rng)
    else:
        tint = np.roll(tints[int(rng.integers(len(tints)))], rng.integers(SIDE, size=2), (0, 1))
        picture = _tinted(clean_picture(gray, ZOOMS, rng), tint, rng)
    return picture[:CROP_SIDE, :CROP_SIDE]


def built_in(megapixels: float, seed: int, progress: Progress) -> Photographs:
    rng = np.random.default_rng(seed)
    found = Photographs(pictures=len(COLOUR + GRAY), layouts=COLOUR_LAYOUTS)
    colour, gray = ([photograph(name) for name in names] for names in (COLOUR, GRAY))
    count = max(round(megapixels * 1e6 / CROP_SIDE**2), 1)
    tints = [synthetic_scene(SIDE, SIDE, rng) for _ in range(min(count, TINTS))]
    for _ in progress.each(range(count), "scenes", patience=1):
        found.crops.append(_crop(colour, gray, tints, rng)[None])
    height, width = HELD_OUT_SHAPE
    drawn = synthetic_scene(height, width, rng)
    pictures = [photograph(name)[:height, :width] for name in (*HELD_OUT_COLOUR, HELD_OUT_GRAY)]
    for picture in (*pictures[:-1], _tinted(pictures[-1], drawn, rng), drawn):
        found.held_out.append(picture[None])
    return found
