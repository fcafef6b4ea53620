"""Small, seeded frames in any format."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from rcm.model.fixed import Array
from rcm.model.formats import Format, pack
from rcm.scenes import photograph

CORNER = (150, 180)  # of a part of the photograph that has edges, texture, black and white
STEPS = ((1.5, -2.25), (-7, 13), (0, 0), (15.5, -0.5))  # down and across, from frame to frame


@cache
def _photograph() -> Array:
    return photograph("astronaut")


def _as_frame(form: Format, colours: Array) -> list[Array]:
    """`colours` is RGB on the 0-255 scale. YUV takes G as luma, and R and B as chroma."""
    white = (1 << form.bits) - 1
    red, green, blue = (
        np.rint(np.clip(colours / 255, 0, 1) * white).astype(np.int32).transpose(2, 0, 1)
    )
    if form.is_rgb32:  # with fourth bytes that differ from pixel to pixel
        return pack(form, [red, green, blue], [(red ^ blue).astype(np.uint8).repeat(4, axis=1)])
    if form.is_rgb:
        return pack(form, [red, green, blue])
    if form.is_yuv:
        down, across = form.subsampling
        return pack(form, [green, blue[::down, ::across], red[::down, ::across]])
    if form.is_bayer:
        green[0::2, 0::2], green[1::2, 1::2] = red[0::2, 0::2], blue[1::2, 1::2]
    return pack(form, [green])


def noisy_frame(
    form: Format, width: int, height: int, sigma: float, grainy: bool = False, defects: int = 0
) -> list[Array]:
    """Grainy noise is correlated between neighbours, as a camera's is."""
    rng, whole = np.random.default_rng([width, height]), _photograph()
    rows, columns = (np.arange(n) + at for n, at in zip((height, width), CORNER, strict=True))
    clean = whole[np.ix_(rows % whole.shape[0], columns % whole.shape[1])]
    noise = rng.normal(0, sigma, clean.shape)
    for axis in (0, 1) * grainy:
        noise = (2 * noise + np.roll(noise, 1, axis) + np.roll(noise, -1, axis)) / np.sqrt(6)
    colours = clean + noise
    places = rng.integers(height, size=defects), rng.integers(width, size=defects)
    colours[places] = rng.choice([0, 255], (defects, 1))
    return _as_frame(form, colours)


def starry_frame(form: Format, width: int, height: int) -> list[Array]:
    """A mosaic with points, light and dark, that spread by about as much as marks a star."""
    rng = np.random.default_rng([width, height, form.packing])
    points = rng.choice([0, 0.4, -0.4], (height, width), p=[0.9, 0.05, 0.05])
    mirrored = np.pad(points, 1, "reflect")
    beside = mirrored[:-2, 1:-1] + mirrored[2:, 1:-1] + mirrored[1:-1, :-2] + mirrored[1:-1, 2:]
    light = 0.5 + points + beside * rng.uniform(0, 0.2, points.shape)
    return pack(form, [(np.clip(light, 0, 1) * ((1 << form.bits) - 1)).astype(np.int32)])


def moving_frames(
    form: Format, width: int, height: int, sigma: float, count: int, speed: float = 1
) -> Iterator[list[Array]]:
    """A photograph whose left and right parts move apart, by whole samples and by fractions."""
    rng, whole = np.random.default_rng([width, height]), _photograph()
    places = np.indices((height, width)) + np.reshape(CORNER, (2, 1, 1)).astype(float)
    for number in range(count):
        (y, x), (down, across) = places.astype(int), (places % 1)[..., None]
        clean = sum(
            whole[(y + dy) % whole.shape[0], (x + dx) % whole.shape[1]]
            * abs(1 - dy - down)
            * abs(1 - dx - across)
            for dy, dx in np.ndindex(2, 2)
        )
        yield _as_frame(form, clean + rng.normal(0, sigma, (height, width, 3)))
        step = speed * np.reshape(STEPS[number % len(STEPS)], (2, 1, 1))
        places += np.where(np.arange(width) < 0.6 * width, step, -step / 2)


def random_frame(form: Format, width: int, height: int, extreme: bool) -> list[Array]:
    """Any bytes at all, or just 0 and 255."""
    rng, values = np.random.default_rng(0), np.arange(256, dtype=np.uint8)[:: 255 if extreme else 1]
    return [rng.choice(values, shape) for shape in form.plane_shapes(width, height)]


def dotted_frame(form: Format, width: int, height: int) -> list[Array]:
    """Every bright sample is alone among its own colour, so defect repair has most to do."""
    colours = np.full((height, width, 3), 20.0)
    colours[np.ix_(np.arange(height) % 4 < 2, np.arange(width) % 4 < 2)] = 250
    return _as_frame(form, colours)


def patchwork_frame(form: Format, width: int, height: int, sigma: float) -> list[Array]:
    """Columns that are noisy, flat, clipped, drawn and faint, which measuring tells apart."""
    rng, columns = np.random.default_rng([width, height]), np.arange(width)
    patch = columns * 7 // width
    means = np.array([30, 120, 250, 128, 4, 200, 90])[patch] + np.zeros((height, 1))
    means[:, patch == 3] += rng.choice([-90, 0, 0, 0, 90], (height, np.sum(patch == 3)))
    deviations = np.array([1, 0, 1, 0, 1, 0.05, 2])[patch, None] * sigma
    return _as_frame(form, means[..., None] + deviations * rng.normal(size=(height, width, 3)))


def fading_frame(form: Format, width: int, height: int) -> list[Array]:
    """Noise fades from left to right, so blocks have every count of still squares."""
    noise = np.random.default_rng([width, height]).normal(size=(height, width, 3))
    return _as_frame(form, 128 + noise * np.linspace(0.6, 0.2, width)[:, None])
