"""The picture under comparison: upright, cut to the region shown, with its reference."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rcm.model.errors import RcmError
from rcm.pictures import Picture, exif

# A page holds a lossless copy for every candidate, so larger pictures are cropped unless asked.
DEFAULT_SIDE = 768


class Region(NamedTuple):
    width: int
    height: int
    left: int
    top: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}+{self.left}+{self.top}"

    def of(self, pixels: np.ndarray) -> np.ndarray:
        rows = pixels[self.top : self.top + self.height]
        return np.ascontiguousarray(rows[:, self.left : self.left + self.width])


@dataclass(frozen=True)
class Scene:
    path: Path
    size: tuple[int, int]  # width and height of the whole picture, upright
    line_width: int  # as stored, which is how a camera would stream it
    region: Region
    noisy: np.ndarray
    icc_profile: bytes
    reference_path: Path | None
    reference: np.ndarray | None


def _upright(picture: Picture) -> np.ndarray:
    return exif.upright(picture.colour, picture.metadata.exif)


def _describe(pixels: np.ndarray) -> str:
    return f"{pixels.shape[1]}x{pixels.shape[0]} {'colour' if pixels.ndim == 3 else 'gray'}"


def _centre(width: int, height: int) -> Region:
    sides = min(width, DEFAULT_SIDE), min(height, DEFAULT_SIDE)
    return Region(*sides, (width - sides[0]) // 4 * 2, (height - sides[1]) // 4 * 2)


def make_scene(
    source: tuple[Path, Picture], reference: tuple[Path, Picture] | None, crop: Region | str
) -> Scene:
    """`crop` is a region of the upright picture, "centre" or "full"."""
    path, picture = source
    noisy = _upright(picture)
    height, width = noisy.shape[:2]
    if isinstance(crop, str):
        crop = Region(width, height, 0, 0) if crop == "full" else _centre(width, height)
    if crop.left + crop.width > width or crop.top + crop.height > height:
        raise RcmError(f"the crop {crop} leaves {path}, which is {width}x{height}; move it inside")
    clean = _upright(reference[1]) if reference else None
    if reference and clean is not None and clean.shape != noisy.shape:
        raise RcmError(
            f"{reference[0]} is {_describe(clean)} but {path} is {_describe(noisy)}; "
            "give a reference of the same size and kind"
        )
    return Scene(
        path=path,
        size=(width, height),
        line_width=picture.pixels.shape[1],
        region=crop,
        noisy=crop.of(noisy),
        icc_profile=picture.metadata.icc_profile,
        reference_path=reference[0] if reference else None,
        reference=None if clean is None else crop.of(clean),
    )
