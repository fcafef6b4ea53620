"""Follows the tuning tutorial with a sensor that training knows only by its calibration."""

import io
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rcm.cli.main import main as run_rcm
from rcm.isp.config import CLEANING_BLOCKS, Config, load_config, save_config
from rcm.isp.pipeline import develop
from rcm.model.errors import RcmError
from rcm.pictures import list_pictures, read_picture
from rcm.pictures.crops import centre
from rcm.raw import RawImage
from rcm.scoring import psnr
from rcm.studies.sensor import electrons
from rcm.studies.sensor.electrons import Sensor, light_of

SENSOR = Sensor(448, 448)
DUMP = ("--size", "448x448", "--format", "SRGGB10", "--black", electrons.BLACK)
EXPOSURES = (0, 0.01, 0.03, 0.1, 0.3, 0.7, 1.2)
ISOS, VIDEO_ISOS = (100, 400, 1600, 3200, 6400), (400, 3200)
FRAMES, PAN = 10, 2  # pixels a frame, in every second scene
FINE_BITS = 4  # that the noise-free capture has beyond the sensor's


def run_command(*arguments: object) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        status = run_rcm([str(argument) for argument in arguments])
    if status:
        raise RcmError(f"rcm {arguments[0]} failed: {said.getvalue().splitlines()[-1]}")


@dataclass(frozen=True)
class Bench:
    folder: Path
    scenes: Sequence[np.ndarray]  # as light, with room to pan

    @property
    def profile(self) -> Path:
        return self.folder / "sensor.json"

    @property
    def config(self) -> Path:
        return self.folder / "pipeline.json"

    def calibrate(self) -> None:
        rng = np.random.default_rng(0)
        folders = {iso: self.folder / f"iso{iso}" for iso in (100, 800, 3200)}
        for iso, folder in folders.items():
            folder.mkdir(parents=True, exist_ok=True)
            for each in EXPOSURES:
                flat = SENSOR.capture(each / electrons.WHITE_BALANCE, iso, rng)
                flat.tofile(folder / f"{each}.raw")
        run_command("calibrate", *folders.values(), *DUMP, "-o", self.profile)
        config = Config().changed("black_level", black=[electrons.BLACK] * 4, white=electrons.WHITE)
        config = config.changed("colour_matrix", matrix=electrons.COLOUR_MATRIX.tolist())
        gains = electrons.WHITE_BALANCE.tolist()
        save_config(config.changed("white_balance", gains=gains, exposure=1.0), self.config)

    def train(self, preset: str, *switched_off: str) -> Path:
        tables = self.folder / "-".join([preset, *switched_off])
        if not tables.exists():
            save_config(
                load_config(self.config).without(switched_off),
                config := tables.with_suffix(".json"),
            )
            noise = "--profile", self.profile, "--config", config, "--iso", "200,800,3200"
            run_command("train", *noise, "--preset", preset, "-o", tables)
        return tables

    def scores(self, iso: int, frames: int, *variants: Sequence[object]) -> np.ndarray:
        """Of the last frame, for each variant of flags and each scene."""
        capture, picture, rows = self.folder / "scene.raw", self.folder / "scene.bmp", []
        common = *DUMP, "--iso", iso, "--profile", self.profile, "--config", self.config
        for number, scene in enumerate(self.scenes):
            rng, pan = np.random.default_rng([iso, number]), PAN * (number % 2)
            views = [scene[: SENSOR.height, n * pan :][:, : SENSOR.width] for n in range(frames)]
            np.array([SENSOR.capture(view, iso, rng) for view in views]).tofile(capture)
            target, row = self._noise_free(views[-1]), []
            for flags in variants:
                run_command(
                    "simulate",
                    capture,
                    *common,
                    "--temporal",
                    int(frames > 1),
                    *flags,
                    "-o",
                    picture,
                )
                row.append(psnr(read_picture(picture).pixels, target))
            rows.append(row)
        return np.transpose(rows)

    def _noise_free(self, light: np.ndarray) -> np.ndarray:
        pixels = np.rint(SENSOR.ideal(light) * (1 << FINE_BITS)).astype(np.uint16)
        black, white = electrons.BLACK << FINE_BITS, electrons.WHITE << FINE_BITS
        config = load_config(self.config).changed("black_level", black=[black] * 4, white=white)
        return develop(
            RawImage(pixels, "RGGB", (black,) * 4, white), config.without(CLEANING_BLOCKS)
        )


def open_bench(data: Path, work: Path) -> Bench:
    paths = list_pictures(data / "test" / "kodak24")[::3]
    side = SENSOR.width + PAN * FRAMES
    bench = Bench(work / "tuning", [light_of(centre(read_picture(p).pixels, side)) for p in paths])
    bench.calibrate()
    return bench


def _compared(shipped: np.ndarray, tuned: np.ndarray) -> str:
    gains = tuned - shipped
    return f"shipped {shipped.mean():.2f}, tuned {gains.mean():+.2f}, least {gains.min():+.2f}"


def report(data: Path, work: Path) -> Iterator[str]:
    bench, off = open_bench(data, work), ("--off", "raw_denoise")
    for preset in ("fast", "best", "tiny"):
        both = ("--preset", preset), ("--tables", bench.train(preset))
        for iso in ISOS:
            yield f"{preset}, ISO {iso}: {_compared(*bench.scores(iso, 1, *both))}"
        for iso in VIDEO_ISOS:
            yield f"{preset}, video, ISO {iso}: {_compared(*bench.scores(iso, FRAMES, *both))}"
    alone = ("--preset", "fast", *off), ("--tables", bench.train("fast", "raw_denoise"), *off)
    for iso in ISOS:
        yield f"fast, the last block alone, ISO {iso}: {_compared(*bench.scores(iso, 1, *alone))}"
    video = _compared(*bench.scores(VIDEO_ISOS[-1], FRAMES, *alone))
    yield f"fast, the last block alone, video, ISO {VIDEO_ISOS[-1]}: {video}"
