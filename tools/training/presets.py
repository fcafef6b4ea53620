"""Rebuilds paper, tiny and micro: python -m rcm.training.presets PHOTOS PRESETS."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rcm.engine import load_tables
from rcm.model.estimator import LEVEL, WHITENESS
from rcm.model.fixed import Array
from rcm.model.program import Layout, Noise, Program, Role, TableSet
from rcm.tables.chroma import chroma_parts
from rcm.tables.folder import check_destination, load_folder, save_folder
from rcm.training.counting import count_program
from rcm.training.designs import DESIGNS
from rcm.training.estimators import HOME, shipped_estimator
from rcm.training.gradient.blind import (
    KEPT_SIDE,
    as_estimated,
    blind_sightings,
    sharp_gray_sighting,
)
from rcm.training.gradient.chroma import blind_chroma_shots
from rcm.training.gradient.clean_clips import clean_clip
from rcm.training.gradient.examples import Shot
from rcm.training.gradient.presets import Recipe
from rcm.training.ladder_pairs import sigma_ladder
from rcm.training.micro import PICTURES, micro_programs
from rcm.training.photographs import from_folder, gather
from rcm.training.progress import Progress
from rcm.training.retaining import retaining_template
from rcm.training.rung_pairs import MeasuredPairs, RungPairs, level_of, measured_rungs
from rcm.training.video import preset_video

SEED, MEGAPIXELS, SHOTS, CLIPS = 0, 12, 5000, 40
MICRO_SHOTS = 700
SHARP_SHARE = 0.15
WHITE_SIGMAS = (3, 4.5, 7, 10, 15, 25, 35, 50)
CAMERA_SIGMAS = (0.6, 1.1, 2, 3.5, 6, 10, 17, 29)
LAYOUTS = (Layout.GRAY, Layout.COLOUR)


def _picture(planes: Array) -> Array:
    return planes[0] if len(planes) == 1 else np.moveaxis(planes, 0, -1)


def camera_shots(
    photographs: Sequence[Array], count: int, progress: Progress
) -> dict[Layout, list[Shot]]:
    """Any camera's pictures, and clean ones, that the estimator sends to the camera ladder."""
    shots: dict[Layout, list[Shot]] = {layout: [] for layout in LAYOUTS}
    estimators = {layout: shipped_estimator(layout) for layout in LAYOUTS}
    for rng in progress.each(np.random.default_rng(SEED).spawn(count), "camera noise"):
        sightings = blind_sightings(photographs, rng, white_share=0)
        if rng.random() < SHARP_SHARE:
            sightings[Layout.GRAY] = sharp_gray_sighting(photographs, rng)
        for layout, (shot, reading) in sightings.items():
            if estimator := estimators[layout]:
                shots[layout] += as_estimated([(shot.cropped(rng, KEPT_SIDE), reading)], estimator)
    return shots


def camera_rungs(shots: Sequence[Shot]) -> list[RungPairs]:
    measured = MeasuredPairs()
    for shot in shots:
        if shot.features is not None and shot.features[WHITENESS] <= 0 and not shot.subsampled:
            measured.add(_picture(shot.noisy), _picture(shot.target), int(shot.features[LEVEL]))
    return measured_rungs(measured, MeasuredPairs(), [level_of(sigma) for sigma in CAMERA_SIGMAS])


def video_of(still: Program, shots: Sequence[Shot], clips: Sequence[Array]) -> Program:
    """The temporal stage is the one that `fast` learned."""
    learned = load_tables(HOME).table_set.program(still.layout, Role.VIDEO)
    return preset_video(still, retaining_template(still, learned, clips), shots)


def tiny_bayer(photographs: Sequence[Array], progress: Progress) -> list[Program]:
    recipe = Recipe(progress=progress)
    clean, clips = recipe.clean_pictures(photographs), recipe.clean_clips(photographs, [])
    learned = load_tables(HOME).table_set.program(Layout.BAYER, Role.VIDEO)
    return recipe.tiny_bayer(learned, clean, clips)


def micro(photographs: Sequence[Array], tiny: TableSet, progress: Progress) -> TableSet:
    """Mosaics need more than 8 bits, so it takes the Bayer programs of `tiny`."""
    rng, estimator = np.random.default_rng(SEED), shipped_estimator(Layout.COLOUR)
    assert estimator
    shots = {
        (layout, Role.PICTURE): [shot for shot in own if not shot.subsampled]
        for layout, own in camera_shots(photographs, MICRO_SHOTS, progress).items()
    }
    chroma = (blind_chroma_shots(photographs, estimator, own) for own in rng.spawn(MICRO_SHOTS))
    shots[Layout.COLOUR, Role.CHROMA] = [shot for each in chroma for shot in [*each][-1:]]
    clips = [clean_clip(photographs, [], own) for own in rng.spawn(PICTURES)]
    bayer = [program for program in tiny.programs if program.layout == Layout.BAYER]
    return TableSet("micro", [*micro_programs(clips, shots, SEED, progress), *bayer])


def rebuild(photographs: Path, presets: Path, progress: Progress) -> None:
    for name in (*DESIGNS, "micro"):
        check_destination(presets / name)
    loaders = from_folder(photographs)
    crops = gather(loaders, MEGAPIXELS, SEED, progress)
    white = sigma_ladder(crops, WHITE_SIGMAS, SEED).rungs
    whole = [views[0] for load in loaders if (views := load()).ndim == 4]
    shots = camera_shots(whole, SHOTS, progress)
    camera = {layout: camera_rungs(shots[layout]) for layout in LAYOUTS}
    clips = [clean_clip(whole, [], rng) for rng in np.random.default_rng(SEED).spawn(CLIPS)]
    for name in DESIGNS:
        programs = []
        for layout in LAYOUTS:
            rungs = {Noise.SIGMA: white[layout], Noise.CAMERA: camera[layout]}
            still = count_program(name, layout, rungs, progress)
            programs += [still, video_of(still, shots[layout], clips)]
        programs += chroma_parts(programs)
        programs += tiny_bayer(whole, progress) if name == "tiny" else []
        save_folder(TableSet(name, programs), presets / name)
    save_folder(micro(whole, load_folder(presets / "tiny"), progress), presets / "micro")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photographs", type=Path, help="a folder of clean colour photographs")
    parser.add_argument("presets", type=Path, help="the folder that holds the presets")
    arguments = parser.parse_args()
    rebuild(arguments.photographs, arguments.presets, Progress(shown=True))
