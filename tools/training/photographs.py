"""Crops to train on and pictures to hold out, from a folder or from the built-in scenes."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from rcm.model.errors import RcmError
from rcm.model.fixed import Array
from rcm.model.program import Layout
from rcm.pictures import list_pictures, read_picture, to_8_bits
from rcm.pictures.crops import centre
from rcm.scenes import PHOTOGRAPHS, photograph, synthetic_scene
from rcm.training.disk_arrays import DiskArrays
from rcm.training.progress import Progress
from rcm.yuv import LUMA

CROP_SIDE, HELD_OUT_SIDE, MIN_SIDE = 192, 512, 32
HOLD_OUT_EVERY, MAX_HELD_OUT = 10, 12
MAX_REUSE = 8  # a crop has eight orientations; beyond them only the noise would be new
SCENES, SCENE_SIDE = 40, 384
COLOUR_LAYOUTS = (Layout.GRAY, Layout.COLOUR)

# Gives the views of one scene, stacked: a clean picture, or a noisy one and its target.
Loader = Callable[[], Array]


@dataclass
class Photographs:
    """Every array is a stack of views, as a `Loader` gives."""

    crops: DiskArrays = field(default_factory=DiskArrays)
    held_out: DiskArrays = field(default_factory=DiskArrays)
    pictures: int = 0
    layouts: tuple[Layout, ...] = (Layout.GRAY,)


def in_layout(stacks: Iterable[Array], layout: Layout) -> Iterator[Array]:
    """Gray pictures would teach a colour program to remove colour, so it gets none."""
    for views in stacks:
        if views.ndim == 4 and layout == Layout.GRAY:
            yield np.rint(views @ LUMA.astype(np.float32)).astype(np.uint8)
        elif views.ndim == 4 or layout == Layout.GRAY:
            yield views


def read_views(*paths: Path) -> Array:
    views = [to_8_bits(read_picture(path).colour) for path in paths]
    if len({view.shape for view in views}) > 1:
        raise RcmError(f"{paths[0]} and {paths[1]} differ in size or channels; make them match")
    if min(views[0].shape[:2]) < MIN_SIDE:
        raise RcmError(f"{paths[0]} is smaller than {MIN_SIDE}x{MIN_SIDE}; use larger pictures")
    stack = np.stack(views)
    is_gray = stack.ndim == 4 and bool((stack == stack[..., :1]).all())
    return stack[..., 0] if is_gray else stack


def from_folder(folder: Path) -> list[Loader]:
    paths = list_pictures(folder)
    if not paths:
        raise RcmError(f"{folder} holds no pictures; give a folder of clean photographs")
    return [partial(read_views, path) for path in paths]


def from_pairs(folder: Path) -> list[Loader]:
    """Pictures of one name in `noisy` and `clean`. Their suffixes may differ."""
    if not ((folder / "noisy").is_dir() and (folder / "clean").is_dir()):
        raise RcmError(f"{folder} needs folders noisy and clean, with pictures of the same names")
    noisy, clean = list_pictures(folder / "noisy"), list_pictures(folder / "clean")
    if not noisy:
        raise RcmError(f"{folder / 'noisy'} holds no pictures; put the noisy ones there")
    targets = {path.stem: path for path in clean} | {path.name: path for path in clean}
    loaders: list[Loader] = []
    for path in noisy:
        if not (target := targets.get(path.name) or targets.get(path.stem)):
            raise RcmError(f"{path} has no namesake in {folder / 'clean'}; add one or remove it")
        loaders.append(partial(read_views, path, target))
    return loaders


def built_in(seed: int) -> list[Loader]:
    def scene(number: int) -> Array:
        return synthetic_scene(SCENE_SIDE, SCENE_SIDE, np.random.default_rng([seed, number]))[None]

    def real(name: str) -> Array:
        return photograph(name)[None]

    scenes: list[Loader] = [partial(scene, number) for number in range(SCENES)]
    return [*(partial(real, name) for name in PHOTOGRAPHS), *scenes]


def _middle(views: Array) -> Array:
    return np.stack([centre(view, HELD_OUT_SIDE) for view in views])


def _crops(views: Array, pixels: float, rng: np.random.Generator) -> Iterator[Array]:
    height, width = (min(side, CROP_SIDE) for side in views.shape[1:3])
    pixels = min(pixels, MAX_REUSE * views.shape[1] * views.shape[2])
    for _ in range(max(1, round(pixels / (height * width)))):
        top = rng.integers(views.shape[1] - height + 1)
        left = rng.integers(views.shape[2] - width + 1)
        crop = views[:, top : top + height, left : left + width]
        down, across = rng.choice([-1, 1], 2)
        # Real noise may differ along lines and across them, so pairs are never transposed.
        transposed = rng.random() < 0.5 and len(views) == 1
        yield (crop.swapaxes(1, 2) if transposed else crop)[:, ::down, ::across]


def _usable(loaders: Iterable[Loader], faults: list[RcmError]) -> Iterator[Array]:
    for load in loaders:
        try:
            yield load()
        except RcmError as fault:
            faults.append(RcmError(str(fault)))  # a traceback would keep the pixels alive


def gather(
    loaders: Sequence[Loader], megapixels: float, seed: int, progress: Progress
) -> Photographs:
    """Reads one picture at a time. Unusable ones are skipped, with a notice."""
    rng, found = np.random.default_rng(seed), Photographs()
    # No more pictures are read than can give a crop each.
    wanted = min(math.ceil(megapixels * 1e6 / CROP_SIDE**2) + 1, len(loaders))
    held_out = range(1, wanted, HOLD_OUT_EVERY)[:MAX_HELD_OUT]
    quota = megapixels * 1e6 / (wanted - len(held_out))
    faults: list[RcmError] = []
    usable = _usable((loaders[index] for index in rng.permutation(len(loaders))), faults)
    first: Array = np.empty(0)
    for place in progress.each(range(wanted), "reading", patience=1):
        if (views := next(usable, None)) is None:
            continue
        if place in held_out:
            found.held_out.append(_middle(views))
        else:
            _add(found, views, quota, rng)
        first = views if place == 0 else np.empty(0)
    if not found.pictures:
        raise RcmError(f"none of the pictures can be used: {faults[0]}")
    for each in faults:
        progress.notice(f"skipped: {each}")
    if not found.held_out:
        progress.notice("there is only one picture, so its last quarter is held out")
        found, split = Photographs(), first.shape[1] * 3 // 4
        _add(found, first[:, :split], quota, rng)
        found.held_out.append(_middle(first[:, split:]))
    # Trainers that take only the first crops still see every picture.
    found.crops = DiskArrays(found.crops[index] for index in rng.permutation(len(found.crops)))
    return found


def _add(found: Photographs, views: Array, pixels: float, rng: np.random.Generator) -> None:
    found.pictures += 1
    if views.ndim == 4:
        found.layouts = COLOUR_LAYOUTS
    for crop in _crops(views, pixels, rng):
        found.crops.append(crop)
