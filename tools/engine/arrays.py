"""Pictures as NumPy arrays: `rcm.denoise`."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from rcm.engine.denoiser import Denoiser
from rcm.engine.library import load_tables
from rcm.engine.settings import Settings
from rcm.model.errors import RcmError, UsageError
from rcm.model.fixed import Array
from rcm.model.formats import Format, Packing
from rcm.model.frame import layouts
from rcm.pictures.limits import check_size


def check_picture(image: Any) -> Array:
    """`image` as an array, if it is a picture that can be denoised."""
    try:
        pixels = np.asarray(image)
    except (ValueError, TypeError):
        pixels = np.asarray(None)
    if pixels.dtype.kind != "u" or pixels.dtype.itemsize > 2:
        found = pixels.dtype if pixels.ndim else type(image).__name__
        raise RcmError(f"a picture must be an array of uint8 or uint16, not {found}; convert it")
    if pixels.ndim not in (2, 3) or pixels.shape[2:] > (4,):
        raise RcmError(
            f"a picture must be HxW or HxWxC with 1 to 4 channels, not of shape {pixels.shape}"
        )
    if pixels.size == 0:
        raise RcmError(f"the picture is empty: its shape is {pixels.shape}")
    check_size(pixels.shape[1], pixels.shape[0], "the picture")
    return pixels


def colour_part(pixels: Array) -> Array:
    """An HxWx1 or HxWx3 view, without alpha."""
    return np.atleast_3d(pixels)[..., : 3 if pixels.shape[2:] >= (3,) else 1]


def as_frame(colours: Array) -> tuple[Format, list[Array]]:
    form = Format(Packing.RGB if colours.shape[2] == 3 else Packing.GRAY, 8 * colours.itemsize)
    adjacent = colours[0].flags.c_contiguous and colours.dtype == form.sample_type
    samples = colours if adjacent else np.ascontiguousarray(colours, form.sample_type)
    return form, [samples.reshape(len(samples), -1).view(np.uint8)]


def picture_denoiser(form: Format, pixels: Array, settings: Settings) -> Denoiser:
    tables = load_tables(settings.preset, settings.tables, *layouts(form))
    return Denoiser(form, pixels.shape[1], len(pixels), replace(settings, tables=tables))


def denoise_array(image: Any, settings: Settings) -> Array:
    pixels = check_picture(image)
    colours = colour_part(pixels)
    form, frame = as_frame(colours)
    (plane,) = picture_denoiser(form, pixels, settings)(frame)
    filtered = plane.view(form.sample_type).reshape(colours.shape)
    if filtered.size == pixels.size:
        return filtered.reshape(pixels.shape).astype(pixels.dtype, copy=False)
    result = pixels.copy()
    colour_part(result)[:] = filtered
    return result


def denoise(
    image: Array,
    *,
    preset: str = "best",
    tables: str | os.PathLike[str] | None = None,
    sigma: float | None = None,
    strength: float = 1.0,
    engine: str = "firmware",
    threads: int | None = None,
    luma_strength: float = 1.0,
    chroma_strength: float = 1.0,
    grain: float = 0.0,
    iso: float | None = None,
    nearest_level: bool = False,
    method: str | None = None,
) -> Array:
    """Returns a denoised copy of an HxW or HxWxC picture of uint8 or uint16. Alpha is kept.

    preset: "best", "fast", "paper" or "tiny"; the last two are 8-bit.
    tables: the path of a blob or table set, in place of a preset.
    sigma: white noise of this deviation on the 0-255 scale; None measures the noise.
    strength: multiplies the noise level; 0 returns the input unchanged.
    engine: "firmware", "model" (the same bytes, slowly), "float" or "float-weighted".
    threads: None uses every processor. The result does not depend on it.
    luma_strength, chroma_strength: multiply the strength for luma or chroma alone.
    grain: the share of luma noise to keep, from 0 to 1.
    iso: takes the noise from the tables' ISO ladder, in place of a sigma.
    nearest_level: as the firmware's RCM_NEAREST_LEVEL.
    method: a host method such as "rf", in place of tables; it takes only sigma and strength.

    Raises RcmError, a ValueError, for a picture, file or setting that cannot be used.
    """
    settings = Settings(
        preset=preset,
        tables=tables,
        sigma=sigma,
        iso=iso,
        strength=strength,
        luma_strength=luma_strength,
        chroma_strength=chroma_strength,
        grain=grain,
        engine=engine,
        threads=threads,
        nearest_level=nearest_level,
    )
    if method is None:
        return denoise_array(image, settings)
    if settings != Settings(sigma=sigma, strength=strength, threads=threads):
        raise UsageError("a method takes only sigma and strength; drop the other settings")
    from rcm.methods import denoise_with

    return denoise_with(method, check_picture(image), sigma, strength)
