"""`rcm.denoise` and `rcm.denoise_video`, over the tables' engines and the host's methods."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from rcm.engine.arrays import denoise_array, denoise_arrays
from rcm.engine.settings import Settings
from rcm.model.errors import RcmError, UsageError
from rcm.model.fixed import Array


def denoise(
    image: Any,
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
    destripe: bool = False,
) -> Array:
    """Returns a denoised copy of an HxW or HxWxC picture, as an array. Alpha is kept.

    image: uint8, uint16, floating point from 0 to 1, or a Pillow picture of any mode.
    preset: "best", "fast", "paper", "tiny" or "micro"; the last three are 8-bit.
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
    destripe: first measures and removes row and column stripes, at any strength.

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
        destripe=bool(destripe),
    )
    return denoise_picture(image, settings, method)


def denoise_video(
    frames: Iterable[Any],
    *,
    preset: str = "best",
    tables: str | os.PathLike[str] | None = None,
    sigma: float | None = None,
    temporal: float = 1.0,
    motion: bool = True,
    strength: float = 1.0,
    engine: str = "firmware",
    threads: int | None = None,
    luma_strength: float = 1.0,
    chroma_strength: float = 1.0,
    grain: float = 0.0,
    iso: float | None = None,
    nearest_level: bool = False,
    method: str | None = None,
    destripe: bool = False,
) -> Iterator[Array]:
    """Yields each frame denoised, with the help of those before it. It never looks ahead.

    frames: any iterable of the pictures that `denoise` takes, such as a TxHxWxC array. A frame of
        another size or type than the last begins a new video.
    temporal: under 1 shortens the memory, and 0 gives what `denoise` gives. Over 1 it takes more
        noise out of moving scenes, and risks ghosts.
    motion: False skips the motion search, which a fixed camera does not need.
    destripe: removes rows' stripes as the lines pass, and learns the columns' over the frames.

    The other settings are those of `denoise`. A `method` needs temporal=0.
    Raises RcmError, a ValueError: at once for a setting, and in its turn for a frame.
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
        destripe=bool(destripe),
        temporal=temporal,
        motion=bool(motion),
    )
    if not isinstance(frames, Iterable) or isinstance(frames, str | bytes):
        raise RcmError(f"frames must be an iterable of pictures, not {type(frames).__name__}")
    if getattr(frames, "ndim", 3) < 3:
        raise RcmError("an array of frames must be TxHxW or TxHxWxC; use denoise for one picture")
    return denoise_pictures(frames, settings, method)


def denoise_pictures(
    images: Iterable[Any], settings: Settings, method: str | None
) -> Iterator[Array]:
    if method is None:
        return denoise_arrays(images, settings)
    if settings.temporal:
        raise UsageError("a method filters each frame alone; set temporal to 0")
    return (denoise_picture(image, replace(settings, motion=True), method) for image in images)


def denoise_picture(image: Any, settings: Settings, method: str | None) -> Array:
    if method is None:
        return denoise_array(image, settings)
    sigma, strength = settings.sigma, settings.strength
    if settings != Settings(sigma=sigma, strength=strength, threads=settings.threads):
        raise UsageError("a method takes only sigma and strength; drop the other settings")
    from rcm.methods import denoise_with

    return denoise_with(method, image, sigma, strength)
