"""Dead-leaves scenes: occluding shapes of every size, whose statistics are near a photograph's."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import fft, ndimage

OVERSAMPLING = 2
LUMA_AND_TINTS = np.array([[1, 1, 1], [1, 0, -1], [0.35, -0.5, 0.35]], np.float32)


def synthetic_scene(height: int, width: int, rng: np.random.Generator) -> np.ndarray:
    """Returns uint8 RGB with flat areas, gradients, texture, lines and sharp or soft edges."""
    shape = (height * OVERSAMPLING, width * OVERSAMPLING)
    leaves = _leaf_numbers(shape, rng)
    count = int(leaves.max()) + 1

    # Neighbours in a photograph share a cast, and differ far more in brightness than in hue.
    middle = rng.normal([0.45, 0.04, 0], [0.12, 0.08, 0.04])
    spread = np.array([0.25, 0.09, 0.05]) * rng.uniform(0.3, 1.1, 3)
    colours = (rng.normal(middle, spread, (count, 3)) @ LUMA_AND_TINTS).astype(np.float32)
    roughness = (rng.exponential(0.05, count) * (rng.random(count) < 0.6)).astype(np.float32)

    texture = _coloured_noise(shape, rng.uniform(0.6, 1.3), rng) * roughness[leaves]
    scene = colours[leaves] + texture[..., None]
    scene = scene.reshape(height, OVERSAMPLING, width, OVERSAMPLING, 3).mean(axis=(1, 3))
    scene *= np.exp(0.25 * _coloured_noise((height, width), 2.2, rng))[..., None]

    blur = rng.uniform(0.2, 0.7)
    sharp = ndimage.gaussian_filter(scene, (blur, blur, 0))
    soft = ndimage.gaussian_filter(scene, (2.5, 2.5, 0))
    out_of_focus = np.clip(_coloured_noise((height, width), 3, rng) - 0.4, 0, 1)[..., None]
    return np.clip(np.rint(255 * (sharp + out_of_focus * (soft - sharp))), 0, 255).astype(np.uint8)


def _leaf_numbers(shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """For each pixel, the number of the topmost shape that covers it."""
    canvas = Image.new("I", shape[::-1])
    pen = ImageDraw.Draw(canvas)
    count = 4 + int(shape[0] * shape[1] / rng.uniform(250, 2500))
    radii = np.minimum(4 * OVERSAMPLING * (1 + rng.pareto(1.3, count)), max(shape) / 2)
    for number, radius in enumerate(radii, start=1):
        centre = rng.uniform(0, shape[::-1])
        corners = rng.choice([3, 4, 4, 6, 32])
        turns = (np.arange(corners) + 0.5) * 2 * np.pi / corners
        aspect = rng.uniform(0.3, 1) if rng.random() < 0.8 else rng.uniform(1, 4) / radius
        upright = corners == 4 and rng.random() < 0.5
        angle = rng.integers(2) * np.pi / 2 if upright else rng.uniform(0, np.pi)
        outline = radius * (np.cos(turns) + 1j * aspect * np.sin(turns)) * np.exp(1j * angle)
        pen.polygon([(centre[0] + z.real, centre[1] + z.imag) for z in outline], fill=number)
    return np.asarray(canvas)


def _coloured_noise(shape: tuple[int, int], slope: float, rng: np.random.Generator) -> np.ndarray:
    """A field of deviation 1 whose amplitude falls as frequency ** -slope."""
    frequency = np.hypot(fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1]))
    frequency[0, 0] = np.inf
    spectrum = fft.rfft2(rng.standard_normal(shape, np.float32)) * frequency**-slope
    field = fft.irfft2(spectrum, shape).astype(np.float32)
    return field / (field.std() or 1)
