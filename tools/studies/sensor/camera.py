"""What each denoise block gains in the simulated camera, and its speed."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import rawpy
import tifffile

from rcm.developing.camera import Camera
from rcm.engine import Settings
from rcm.isp.config import CLEANING_BLOCKS, Config
from rcm.noise.profile import GENERIC_PROFILE
from rcm.processors import processor_count
from rcm.raw import read_raw
from rcm.scoring import psnr
from rcm.studies.sensor.peers import centre_crops
from rcm.studies.sensor.tuning import run_command
from rcm.synthesis.mosaic import unprocess

ISOS = (400, 1600, 6400)
EXPOSED = Config().changed("white_balance", exposure=1.0)
ONLY_AFTER = EXPOSED.without(["defects", "raw_denoise"])
ONLY_BEFORE = EXPOSED.without(["denoise"])
NEITHER = EXPOSED.without(CLEANING_BLOCKS)


def mean_score(
    pictures: Sequence[np.ndarray], iso: int, config: Config, settings: Settings
) -> float:
    """PSNR against the noise-free capture, developed alike but not denoised."""
    scores = []
    for index, picture in enumerate(pictures):
        raw = replace(unprocess(picture, GENERIC_PROFILE), iso=1e-3)
        clean = Camera(Path(), raw, settings, GENERIC_PROFILE)
        scores.append(psnr(clean.at_iso(iso, index).develop(config), clean.develop_plain(config)))
    return float(np.mean(scores))


def report_quality(data: Path, work: Path) -> Iterator[str]:
    crops = centre_crops(data / "test" / "kodak24", 384)
    fast, best = Settings("fast"), Settings("best")
    rows = {
        "no denoising": (NEITHER, fast),
        "fast, only after": (ONLY_AFTER, fast),
        "fast, only before": (ONLY_BEFORE, fast),
        "fast, both": (EXPOSED, fast),
        "best, only after": (ONLY_AFTER, best),
        "best, only before": (ONLY_BEFORE, best),
        "best, both": (EXPOSED, best),
    }
    for name, (config, settings) in rows.items():
        scores = (f"ISO {iso} {mean_score(crops, iso, config, settings):.2f}" for iso in ISOS)
        yield f"{name:36} {'  '.join(scores)}"


def _write_12_megapixels(source: Path, target: Path) -> None:
    """The capture tiled to 4000x3000, with its own metadata."""
    raw = read_raw(source)
    with tifffile.TiffFile(source) as file:
        tags = [
            file.pages.first.tags[code].astuple()
            for code in (33421, 33422, 50706, 50714, 50717, 50721, 50728)
        ]
    tifffile.imwrite(
        target, np.tile(raw.pixels, (3, 3))[:3000, :4000], photometric=32803, extratags=tags
    )


def report_speed(data: Path, work: Path) -> Iterator[str]:
    path = work / "12mp.dng"
    _write_12_megapixels(data / "raw" / "colorchart.dng", path)

    def libraw() -> None:
        with rawpy.imread(str(path)) as file:
            file.postprocess()

    def ours(preset: str) -> Callable[[], object]:
        return lambda: Camera(path, read_raw(path), Settings(preset), None).develop(Config())

    runs = {
        "rawpy's postprocess": libraw,
        "the pipeline, best": ours("best"),
        "the pipeline, fast": ours("fast"),
        "rcm simulate to PPM": lambda: run_command("simulate", path, "-o", work / "12mp.ppm"),
        "rcm simulate to PNG": lambda: run_command("simulate", path, "-o", work / "12mp.png"),
    }
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in runs}
    for name, run in [*runs.items()] * 3:
        start, used = time.perf_counter(), time.process_time()
        run()
        times[name].append((time.perf_counter() - start, time.process_time() - used))
    for name, each in times.items():
        wall, used = np.min(each, axis=0)
        yield f"{name:24} {wall:.2f} s on {processor_count()} cores, {used:.2f} s of processor time"
