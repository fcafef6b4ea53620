"""Clean pictures for the presets: photographs at many scales, drawn scenes and graphics."""

import string
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from rcm.model.fixed import Array
from rcm.scenes import synthetic_scene
from rcm.synthesis.planes import TO_YCC, blurred, codes, log_uniform, sharpened, through_jpeg

SIDE = 256
SCENE_SHARE, GRAPHIC_SHARE = 0.05, 0.03
SHARP, SOFT = (0.4, 1.0), (0.7, 3.5)  # zooms; a camera's own pixels are softer than a reduction's


def graphic(rng: np.random.Generator) -> Array:
    """Text, boxes and stripes in flat colours."""

    def colour() -> tuple[int, ...]:
        return tuple(np.clip(rng.normal(rng.uniform(0, 255), 40, 3), 0, 255).astype(int).tolist())

    canvas = Image.new("RGB", (SIDE, SIDE), colour())
    pen = ImageDraw.Draw(canvas)
    for _ in range(rng.integers(1, 8)):
        corners = np.sort(rng.integers(SIDE, size=(2, 2)), axis=0).ravel().tolist()
        pen.rectangle(corners, colour(), colour())
    if rng.random() < 0.2:
        y, x = np.mgrid[:SIDE, :SIDE]
        waves = np.sin(x * rng.normal(0, 0.7) + y * rng.normal(0, 0.7)) * rng.uniform(0.5, 5)
        canvas.paste(colour(), mask=Image.fromarray(np.uint8(np.clip(waves + 0.5, 0, 1) * 255)))
    size, ink = int(rng.integers(9, 40)), colour()
    font = ImageFont.load_default(size)
    for top in range(0, SIDE, round(size * rng.uniform(1, 2.5))):
        text = "".join(rng.choice(list(string.ascii_letters + " " * 10), rng.integers(5, 70)))
        pen.text((int(rng.integers(40)), top), text, ink, font)
    return np.asarray(canvas)


def _view(photograph: Array, zoom: float, rng: np.random.Generator) -> Array:
    height, width = photograph.shape[:2]
    side = min(round(SIDE / zoom), height, width)
    top, left = rng.integers(height - side + 1), rng.integers(width - side + 1)
    crop = Image.fromarray(photograph[top : top + side, left : left + side])
    return np.asarray(crop.resize((SIDE, SIDE), Image.Resampling.LANCZOS))


def _regraded(picture: Array, rng: np.random.Generator) -> Array:
    curve = (np.arange(256) / 255) ** np.exp(rng.normal(0, 0.25)) * rng.uniform(0.7, 1.15)
    tints = np.exp(rng.normal(0, 0.06, (3, 1)))
    tables = np.clip(np.rint(255 * curve * tints), 0, 255).astype(np.uint8)
    return np.dstack([table[picture[..., channel]] for channel, table in enumerate(tables)])


def soft_chroma(picture: Array, rng: np.random.Generator, most_blur: float = 1.6) -> Array:
    """Reducing a photograph sharpens its chroma beyond what mosaics and JPEG files deliver."""
    luma = (picture @ TO_YCC[0])[..., None]
    chroma = ndimage.gaussian_filter(picture - luma, rng.uniform(0.7, most_blur), axes=(0, 1))
    return np.clip(np.rint(luma + rng.uniform(0.6, 1) * chroma), 0, 255).astype(np.uint8)


def clean_picture(
    photographs: Sequence[Array], zooms: tuple[float, float], rng: np.random.Generator
) -> Array:
    """A square of uint8 RGB."""
    draw = rng.random()
    if draw < GRAPHIC_SHARE:
        return graphic(rng)
    if draw < GRAPHIC_SHARE + SCENE_SHARE:
        return synthetic_scene(SIDE, SIDE, rng)
    zoom = float(np.exp(rng.uniform(*np.log(zooms))))
    picture = _view(photographs[int(rng.integers(len(photographs)))], zoom, rng)
    picture = _regraded(picture, rng) if rng.random() < 0.5 else picture
    picture = soft_chroma(picture, rng) if rng.random() < 0.6 else picture
    return np.rot90(picture[:: rng.choice([-1, 1])], int(rng.integers(4)))


def _without_grain(picture: Array, rng: np.random.Generator) -> Array:
    """Flattens faint detail and keeps edges."""
    planes, size = np.moveaxis(picture, -1, 0).astype(np.float32), int(rng.choice([5, 9, 13]))
    means = ndimage.uniform_filter(planes, size, axes=(1, 2))
    variance = ndimage.uniform_filter(np.square(planes[1] - means[1]), 5)
    kept = variance / (variance + log_uniform(rng, 2, 12) ** 2)
    return np.moveaxis(codes(means + kept * (planes - means)), 0, -1)


def scene_for_camera(photographs: Sequence[Array], rng: np.random.Generator) -> Array:
    """What a camera might be pointed at. Photographs have a grain of their own, which would teach
    the tables to keep noise, and few of the plain surfaces of things indoors."""
    if rng.random() < 0.06:
        return graphic(rng)
    picture = clean_picture(photographs, SOFT, rng)
    return _without_grain(picture, rng) if rng.random() < 0.65 else picture


def _dullness(picture: Array) -> float:
    """How little detail the plainest tenth of a picture has."""
    green = picture[..., 1].astype(np.int16)
    tiles = np.abs(green[::4, 1:] - green[::4, :-1])[:, : SIDE - 16].reshape(16, 4, -1, 16)
    return -float(np.quantile(tiles.mean(axis=(1, 3)), 0.1))


def busiest_picture(photographs: Sequence[Array], tries: int, rng: np.random.Generator) -> Array:
    return min((clean_picture(photographs, SHARP, rng) for _ in range(tries)), key=_dullness)


def _rough_surface(rng: np.random.Generator) -> Array:
    """Sand, fur or cloth under a slanting light: the textures that look most like noise."""

    def field(radius: float | tuple[float, float]) -> Array:
        values = blurred(rng.standard_normal((SIDE, SIDE), np.float32), radius)
        return values / values.std()

    grain = log_uniform(rng, 0.5, 1.5)
    relief = field((grain * log_uniform(rng, 0.7, 3), grain))
    shade = np.roll(relief, (1, int(rng.integers(-1, 2))), (0, 1)) - relief + field(grain) / 2
    shade = shade * np.exp(field(rng.uniform(2, 8)) * rng.uniform(0.15, 0.5)) + field(4) / 3
    tint = rng.uniform(60, 190) * np.exp(rng.normal(0, 0.25, 3))
    return codes(np.exp(shade * log_uniform(rng, 0.05, 0.35))[..., None] * tint)


def _scanned(picture: Array, rng: np.random.Generator) -> Array:
    """As from film: colours slightly out of register, and a grain that the detail hides."""
    planes = np.moveaxis(picture, -1, 0).astype(np.float32)
    planes = sharpened(planes, rng.uniform(0.6, 1.5), rng.uniform(0, 1.5))
    for plane in planes[::2]:
        plane += rng.uniform(0, 0.5) * (np.roll(plane, 1, int(rng.integers(2))) - plane)
    grain = blurred(rng.standard_normal(planes.shape, np.float32), rng.uniform(0.3, 0.7))
    grain *= rng.uniform(0.6, 1.6, (3, 1, 1)) / grain.std()
    grain -= rng.uniform(0, 0.5) * grain.mean(axis=0)  # dye clouds differ most in colour
    depth = min(-_dullness(picture) * rng.uniform(0.3, 1.2), rng.uniform(5, 12))
    return np.moveaxis(codes(planes + depth * grain), 0, -1)


def detailed_picture(photographs: Sequence[Array], rng: np.random.Generator) -> Array:
    """A clean picture that could be taken for a noisy one: crisp, and with few plain areas."""
    draw = rng.random()
    if draw < 0.1:
        return graphic(rng)
    if draw < 0.17:
        picture = _rough_surface(rng)
    else:
        picture = busiest_picture(photographs, int(rng.choice([1, 3, 8])), rng)
    if rng.random() < 0.4:  # its busiest quarter, mirrored out to fill the frame
        quarters = [part for half in np.split(picture, 2) for part in np.split(half, 2, axis=1)]
        tiled = (np.pad(part, [(0, SIDE // 2)] * 2 + [(0, 0)], "reflect") for part in quarters)
        picture = min(tiled, key=_dullness)
    if draw > 0.68:
        picture = _scanned(picture, rng)
    elif rng.random() < 0.7:
        planes = np.moveaxis(picture, -1, 0).astype(np.float32)
        planes = sharpened(planes, rng.uniform(0.5, 1.2), log_uniform(rng, 0.3, 2.5))
        picture = np.moveaxis(codes(planes), 0, -1)
    picture = np.ascontiguousarray(picture)
    if draw < 0.68 and rng.random() < 0.7:
        return through_jpeg(picture, int(rng.integers(70, 99)), int(rng.integers(3)))
    return picture
