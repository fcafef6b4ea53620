"""One capture with all that is known of its noise, ready to be developed."""

from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rcm.developing import striped
from rcm.engine import Settings, load_tables
from rcm.engine.destriping import Destriper
from rcm.isp import pipeline
from rcm.isp.config import CLEANING_BLOCKS, Config, Denoise
from rcm.isp.firmware import STAND_IN_PRESET, FirmwareCleaner, SensorNoise, block_of
from rcm.isp.histories import Histories
from rcm.model.errors import UsageError
from rcm.noise.calibration.scene import from_scenes
from rcm.noise.calibration.tiles import SIDE, Tiles
from rcm.noise.foreign import dng_noise
from rcm.noise.model import BASE_ISO, NO_STRIPES, NoiseProfile, RawNoise, Stripes
from rcm.raw import RawImage
from rcm.synthesis.mosaic import add_raw_noise

TILES_PER_SITE = 640
BLACK_LEVEL_SUSPECT_FROM = 0.01
NEW_GAIN_FROM = 1.5  # times the variance


def measure_noise(raw: RawImage) -> SensorNoise:
    """A line that holds over the signals in this capture, whatever they are."""
    if min(raw.pixels.shape) < 2 * SIDE:
        return SensorNoise(0, 0)
    if not (found := from_scenes([Tiles.of(raw, TILES_PER_SITE)])):
        return SensorNoise(0, 0)
    points, line = found.points, found.line
    if not found.has_slope:
        return SensorNoise(0, float(np.average(points["variance"], weights=points["error"] ** -2)))
    if line.read >= 0:
        return SensorNoise(min(line.shot, 1), line.read)
    darkest = float(points["variance"].min())
    return SensorNoise(min(line.shot, 1), darkest, min((darkest - line.read) / line.shot, 0.9))


def _steadied(held: SensorNoise, measured: SensorNoise, raw: RawImage) -> SensorNoise:
    """Measurements scatter, and a `zero` that moved would shift the history. So a line is held."""
    signal = (float(np.median(raw.pixels[::7, ::7])) - raw.black[0]) / raw.spans[0]
    low, high = sorted(line.variance(signal) for line in (held, measured))
    return held if high <= NEW_GAIN_FROM * low else measured


class Camera:
    """With `previous`, the capture is the next frame of a video, and takes over its histories.

    One that `streams` removes stripes as a device does, without seeing the lines to come.
    """

    def __init__(
        self,
        source: Path,
        raw: RawImage,
        settings: Settings,
        profile: NoiseProfile | None,
        previous: "Camera | None" = None,
        streams: bool = False,
    ) -> None:
        self._streams = streams or bool(settings.temporal)
        self._destriper: Destriper | None = previous._destriper if previous else None
        self._histories: Histories = previous._histories if previous else Histories()
        self._measured: SensorNoise | None = previous._measured if previous else None
        if profile:
            raw = _with_profile(raw, profile)
        self.raw, self.notices = raw, list(profile.caveats if profile else ())
        self._source, self._profile = source, profile
        self._tables = load_tables(settings.preset, settings.tables)
        self._settings = replace(settings, tables=self._tables)

    def at_iso(self, iso: float, seed: int, previous: "Camera | None" = None) -> "Camera":
        """Without a profile, the capture's own noise is amplified."""
        raw = replace(self.raw, iso=self.raw.iso or BASE_ISO)
        profile = self._profile
        if profile is None:
            noise = self._from_file()[1]
            own = RawNoise.gaussian_only(noise.shot, max(noise.read - noise.shot * noise.zero, 0))
            profile = NoiseProfile({self.raw.iso or BASE_ISO: own})
        noisy = add_raw_noise(raw, profile, iso, np.random.default_rng(seed))
        return Camera(self._source, noisy, self._settings, profile, previous, self._streams)

    def develop(self, config: Config, tap: pipeline.Tap | None = None) -> np.ndarray:
        """Returns the picture cropped and upright."""
        cleaner = self.cleaner(config.defects.enabled or config.raw_denoise.is_active)
        raw = self._to_filter(config.raw_denoise)
        return raw.upright(pipeline.develop(raw, config, cleaner, tap, self._settings.threads))

    def develop_plain(self, config: Config) -> np.ndarray:
        """The same with all its noise, stripes and defects."""
        plain, threads = config.without(CLEANING_BLOCKS), self._settings.threads
        return self.raw.upright(pipeline.develop(self.raw, plain, threads=threads))

    def denoised_mosaic(self, repair_defects: bool) -> np.ndarray:
        block = block_of(self._settings)
        raw = self._to_filter(block)
        if not (block.is_active or repair_defects):
            return raw.pixels
        return self.cleaner(True).any_mosaic(raw, block, repair_defects)

    def noise_report(self) -> dict[str, Any]:
        origin, noise = self._noise
        return {"from": origin, **(asdict(noise) if noise else {})}

    def _to_filter(self, block: Denoise) -> RawImage:
        """A profile's stripes are part of its noise, and go whenever the mosaic is denoised."""
        wanted = self._settings.destripe or (block.is_active and self._stripes)
        return self._destriped if wanted else self.raw

    @property
    def _stripes(self) -> Stripes:
        profile = self._profile
        return profile.raw_at(self.raw.iso or BASE_ISO).stripes if profile else NO_STRIPES

    @cached_property
    def _destriped(self) -> RawImage:
        raw, stripes = self.raw, self._stripes
        if stripes.column_offsets is not None and not striped.fits(stripes, raw):
            self._notice(
                f"the profile has {len(stripes.column_offsets)} columns and {self._source} has "
                f"{raw.pixels.shape[1]}, so their offsets are measured; calibrate in this mode"
            )
        if self._destriper is None:
            self._destriper = striped.capture_destriper(raw, stripes, self._settings, self._streams)
        return striped.destriped(raw, self._destriper)

    def cleaner(self, cleans_mosaic: bool) -> FirmwareCleaner:
        noise = self._noise[1] if cleans_mosaic else None
        if noise:  # The firmware sees the rounding to whole codes as noise too.
            noise = replace(noise, read=noise.read + 1 / (12 * self.raw.spans[0] ** 2))
        cleaner = FirmwareCleaner(
            replace(self._settings, destripe=False), noise, self.raw.iso, self._histories
        )
        if cleans_mosaic and not cleaner.has_bayer_program:
            self._notice(
                f"the tables have no Bayer program, so '{STAND_IN_PRESET}' filters the mosaic"
            )
        return cleaner

    def _notice(self, text: str) -> None:
        if text not in self.notices:
            self.notices.append(text)

    @cached_property
    def _noise(self) -> tuple[str, SensorNoise | None]:
        """The best source there is. None leaves it to the firmware's sigma or ISO ladder."""
        if self._settings.sigma is not None:
            return "sigma", None
        if self._profile:
            return "profile", SensorNoise.of(self._profile.raw_at(self.raw.iso or BASE_ISO))
        if self.raw.iso and any(program.sensor for program in self._tables.table_set.programs):
            return "tables", None
        return self._from_file()

    def _from_file(self) -> tuple[str, SensorNoise]:
        if tagged := dng_noise(self._source):
            return "NoiseProfile tag", SensorNoise.of(tagged)
        noise = measure_noise(self._destriped if self._settings.destripe else self.raw)
        self._measured = noise = (
            _steadied(self._measured, noise, self.raw) if self._measured else noise
        )
        if min(self.raw.pixels.shape) < 2 * SIDE:
            self._notice(f"{self._source} is too small to measure its noise; give --profile")
        # A black level shows as noise that vanishes at some code, with hardly a sample below it.
        code = noise.zero * self.raw.white
        suspect = noise.zero > BLACK_LEVEL_SUSPECT_FROM and not any(self.raw.black)
        if suspect and np.quantile(self.raw.pixels[::7, ::7], 0.001) > 0.75 * code:
            self._notice(f"{self._source}: if it looks pale, give --black; perhaps near {code:.0f}")
        return "measured", noise


def _with_profile(raw: RawImage, profile: NoiseProfile) -> RawImage:
    """Fills in what the capture does not state itself."""
    profile.raw_at(profile.isos[0])  # refuses an sRGB profile
    if raw.iso is None and len(profile.isos) > 1:
        raise UsageError("the profile has several ISOs and the capture states none; give --iso")
    matrix = profile.colour_matrix if raw.colour_matrix is None else raw.colour_matrix
    return replace(raw, iso=raw.iso or profile.isos[0], colour_matrix=matrix)
