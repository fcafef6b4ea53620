"""How well calibration recovers a made-up sensor's noise."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from rcm.isp import blocks
from rcm.model.errors import RcmError
from rcm.noise.calibration.fit import Capture, calibrate
from rcm.noise.model import GENERIC_PROFILE, NoiseProfile, RawNoise, Stripes
from rcm.pictures import list_pictures, read_picture
from rcm.raw import RawImage
from rcm.synthesis.mosaic import add_raw_noise, unprocess

EXPOSURES = (0, 0.004, 0.02, 0.06, 0.15, 0.4, 0.8, 1.3)
DEFECT_SHARE = 0.001
HEIGHT, WIDTH = 1080, 1920
STRIPE_SHARE = 3 / 8  # of the read noise's deviation


def _captured(
    clean: RawImage, iso: float, rng: np.random.Generator, profile: NoiseProfile = GENERIC_PROFILE
) -> Capture:
    raw = add_raw_noise(clean, profile, iso, rng)
    rng = np.random.default_rng(0)  # a sensor's defects stay where they are
    places = rng.choice(raw.pixels.size, int(DEFECT_SHARE * raw.pixels.size))
    raw.pixels.flat[places] = rng.integers(0, raw.white + 1, len(places))
    return Capture.of(raw)


def flat_fields(iso: float, profile: NoiseProfile = GENERIC_PROFILE) -> RawNoise:
    """Half as bright in the corners; the brightest is clipped in the middle."""
    y, x = np.ogrid[-1 : 1 : HEIGHT * 1j, -1 : 1 : WIDTH * 1j]
    shading, rng = 1 - (x**2 + y**2) / 4, np.random.default_rng(0)
    sensor = unprocess(np.zeros((2, 2), np.uint8), GENERIC_PROFILE)
    fields = ((blocks.BLACK + blocks.SPAN * each * shading).astype(np.uint16) for each in EXPOSURES)
    return calibrate(
        [_captured(replace(sensor, pixels=each), iso, rng, profile) for each in fields]
    ).noise


def stripe_errors(iso: float) -> dict[str, float]:
    """Relative errors of the row and read noise's deviations, and of the column offsets."""
    plain = GENERIC_PROFILE.raw_at(iso)
    variance = STRIPE_SHARE**2 * plain.read[1]
    offsets = np.random.default_rng(1).normal(0, np.sqrt(variance), WIDTH)
    striped = replace(plain, stripes=Stripes(variance, variance, offsets))
    found = flat_fields(iso, NoiseProfile({iso: striped}))
    measured = 0 if found.stripes.column_offsets is None else found.stripes.column_offsets
    return {
        "row noise": abs(np.sqrt(found.stripes.row / variance) - 1),
        "column offsets": np.std(offsets - measured) / offsets.std(),
        "read noise": np.abs(np.sqrt(found.read / plain.read) - 1).max(),
    }


def single_picture_errors(folder: Path, iso: float) -> np.ndarray:
    """The relative errors of shot and read noise, and whether the fit is trusted, by picture."""
    true, errors = GENERIC_PROFILE.raw_at(iso), []
    for index, path in enumerate(list_pictures(folder)):
        clean = unprocess(read_picture(path).pixels, GENERIC_PROFILE)
        try:
            found = calibrate([_captured(clean, iso, np.random.default_rng(index))])
        except RcmError:  # a refusal counts as wrong, and as marked
            errors.append([1, 1, False])
            continue
        shot, read = found.noise.shot[1] / true.shot[1], found.noise.read[1] / true.read[1]
        errors.append([shot - 1, read - 1, found.trusted])
    return np.abs(errors)


def report(data: Path, work: Path) -> Iterator[str]:
    for iso in (100, 800, 6400):
        found, true = flat_fields(iso), GENERIC_PROFILE.raw_at(iso)
        worst = {
            name: np.abs(getattr(found, name) / getattr(true, name) - 1).max()
            for name in ("shot", "read", "alpha", "gaussian", "laplace")
        }
        yield f"flat fields, ISO {iso}: " + ", ".join(f"{k} {v:.1%}" for k, v in worst.items())
        striped = stripe_errors(iso).items()
        yield f"stripes, ISO {iso}: " + ", ".join(f"{k} {v:.1%}" for k, v in striped)
    for iso in (100, 400, 800, 6400):
        errors = single_picture_errors(data / "test" / "kodak24", iso)
        for name, column in zip(("shot", "read"), errors.T[:2], strict=True):
            within = f"{np.count_nonzero(column <= 0.15)} of {len(column)} within 15%"
            yield f"one picture, ISO {iso}, {name}: median {np.median(column):.1%}, {within}"
        wrong, marked = errors[:, 0] > 0.15, errors[:, 2] == 0
        caught = f"{np.count_nonzero(wrong & marked)} of the {np.count_nonzero(wrong)} that are off"
        yield f"one picture, ISO {iso}: {np.count_nonzero(marked)} not trusted, with {caught}"
