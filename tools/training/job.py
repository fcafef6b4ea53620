"""One training from files to files: reads pictures and noise, trains, saves and scores."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rcm.isp.config import Config, load_config
from rcm.model.errors import RcmError, UsageError
from rcm.model.program import Layout
from rcm.noise.profile import NoiseProfile, load_profile
from rcm.raw.image import MONO
from rcm.tables.folder import check_destination, save_folder
from rcm.training import ladder_pairs, photographs
from rcm.training.ladder_pairs import LadderPairs
from rcm.training.photographs import Photographs
from rcm.training.report import Score, held_out_scores
from rcm.training.sensor import scenes
from rcm.training.sensor.rig import Rig
from rcm.training.sensor.trials import camera_scores
from rcm.training.sensor.tuning import Tuning
from rcm.training.trainer import Trainer

Notify = Callable[[str], None]


@dataclass(frozen=True)
class NoiseChoice:
    """One of `sigmas`, `profile` and `pairs`, each with the fields that follow it."""

    sigmas: Sequence[float] = ()
    kind: str = "awgn"
    profile: Path | None = None
    camera: str | None = None
    config: Path | None = None
    isos: Sequence[int] = ()
    pairs: Path | None = None


@dataclass(frozen=True)
class _Sensor:
    profile: NoiseProfile
    config: Config
    isos: Sequence[int]


@dataclass(frozen=True)
class Outcome:
    pictures: int  # that were read
    held_out: Sequence[Score]
    held_out_video: Sequence[Score] = ()


def train_into(
    folder: Path,
    trainer: Trainer,
    noise: NoiseChoice,
    clean_folder: Path | None,
    megapixels: float,
    notify: Notify,
) -> Outcome:
    trainer.check_rungs(len(noise.sigmas or noise.isos))
    _check_output(folder)
    sensor = _read_sensor(noise, notify)  # now, so that a fault in its files shows at once
    is_raw = bool(sensor and sensor.profile.domain == "raw")
    pictures = _gather(trainer, noise.pairs, clean_folder, megapixels, is_raw)
    is_gray, name = Layout.COLOUR not in pictures.layouts, folder.resolve().name
    if is_gray:
        served = "a mono sensor" if is_raw else "gray pictures"
        notify(f"the pictures are all gray, so the tables will serve {served} only")

    if not (sensor and is_raw):
        ladder = _ladder(trainer, noise, sensor, pictures)
        save_folder(table_set := trainer.train(ladder, name), folder)
        scores = held_out_scores(table_set, ladder, trainer.preset, trainer.progress)
        return Outcome(pictures.pictures, scores)

    rig = Rig(sensor.profile, sensor.config, MONO if is_gray else "RGGB")
    if trainer.dense:  # too large for more rungs and programs than were asked for
        table_set = trainer.train(_ladder(trainer, noise, sensor, pictures), name)
    else:
        table_set = Tuning(trainer, rig, pictures, sensor.isos).table_set(name)
    save_folder(table_set, folder)
    report = partial(camera_scores, trainer, rig, rig.scenes(pictures), sensor.isos, table_set)
    return Outcome(pictures.pictures, report(False), [] if trainer.dense else report(True))


def _check_output(folder: Path) -> None:
    """Finds out before training what saving would find out after it."""
    check_destination(folder)
    if folder.suffix.lower() in (".rcm", ".c", ".hex") and not folder.exists():
        raise UsageError(f"-o takes a folder, not {folder}; 'rcm pack' makes a blob from it")
    parent = next((each for each in folder.resolve().parents if each.exists()), folder)
    if not (parent.is_dir() and os.access(parent, os.W_OK | os.X_OK)):
        raise RcmError(f"cannot write {folder}: {parent} is not a writable folder; choose another")


def _read_sensor(noise: NoiseChoice, notify: Notify) -> _Sensor | None:
    if noise.profile is None:
        return None
    profile = load_profile(noise.profile, noise.camera)
    config = load_config(noise.config) if noise.config else Config()
    isos = sorted(set(noise.isos or ladder_pairs.ladder_isos(profile)))
    if len(isos) == 1 and not noise.isos:
        notify(f"the profile has only ISO {isos[0]}; --iso would scale it to others")
    return _Sensor(profile, config, isos)


def _gather(
    trainer: Trainer, pairs: Path | None, clean_folder: Path | None, megapixels: float, is_raw: bool
) -> Photographs:
    if pairs:
        loaders = photographs.from_pairs(pairs)
    elif clean_folder:
        loaders = photographs.from_folder(clean_folder)
    elif is_raw:
        return scenes.built_in(megapixels, trainer.seed, trainer.progress)
    else:
        loaders = photographs.built_in(trainer.seed)
    return photographs.gather(loaders, megapixels, trainer.seed, trainer.progress)


def _ladder(
    trainer: Trainer, noise: NoiseChoice, sensor: _Sensor | None, pictures: Photographs
) -> LadderPairs:
    if noise.pairs:
        return ladder_pairs.pair_ladder(pictures)
    if sensor is None:
        return ladder_pairs.sigma_ladder(pictures, noise.sigmas, trainer.seed, noise.kind)
    return ladder_pairs.profile_ladder(
        pictures, sensor.profile, sensor.isos, trainer.seed, trainer.preset, sensor.config
    )
