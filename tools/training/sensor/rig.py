"""The simulated camera, with clean pictures for its scenes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rcm.developing.camera import Camera
from rcm.engine import Settings
from rcm.isp import blocks
from rcm.isp.config import CLEANING_BLOCKS, Config, Denoise
from rcm.isp.pipeline import develop, with_levels
from rcm.model import bayer
from rcm.model.fixed import OCTAVE, Array, log2
from rcm.model.program import Layout
from rcm.noise.model import NoiseProfile
from rcm.raw.image import MONO, RawImage, site_planes
from rcm.synthesis.mosaic import add_raw_noise, unprocess
from rcm.training.photographs import Photographs, in_layout


@dataclass(frozen=True, eq=False)
class Take:
    """One capture of a scene."""

    raw: RawImage  # noisy, in the sensor's codes
    ideal: RawImage  # free of noise, in 14 bits
    config: Config  # settled
    profile: NoiseProfile  # of the part of the sensor that took it

    def camera(self, settings: Settings, previous: Camera | None = None) -> Camera:
        return Camera(Path(), self.raw, settings, self.profile, previous, streams=True)

    @property
    def total_iso(self) -> int:
        """As the last block is told it."""
        return max(round((self.raw.iso or 0) * self.config.digital_gain), 1)

    def curve(self, settings: Settings) -> bayer.Curve:
        """By which the Bayer block makes this capture's noise uniform."""
        noise = self.camera(settings).cleaner(True).noise
        assert noise
        variances = noise.shot * blocks.SPAN, noise.read * blocks.SPAN**2
        return bayer.make_curve(*(log2(max(round(256 * v), 1)) - 8 * OCTAVE for v in variances))

    def target(self, *skipped: str) -> Array:
        return develop(self.ideal, self.config.without([*CLEANING_BLOCKS, *skipped]), threads=1)


@dataclass(frozen=True)
class Rig:
    profile: NoiseProfile
    config: Config
    pattern: str

    @property
    def gain(self) -> float:
        """The digital gain. An automatic one finds the scenes well exposed."""
        exposure = self.config.white_balance.exposure
        return 1.0 if isinstance(exposure, str) else self.config.digital_gain

    @property
    def levels(self) -> RawImage:
        """An empty capture with the sensor's black and white, where the pipeline states both."""
        black, white = self.config.black_level.black, self.config.black_level.white
        empty = RawImage(np.zeros((2, 2), np.uint16), "RGGB", (blocks.BLACK,) * 4, blocks.WHITE)
        unknown = isinstance(black, str) or isinstance(white, str)
        return empty if unknown else with_levels(empty, self.config)

    @property
    def rounding(self) -> float:
        """The variance that whole codes add."""
        return 1 / (12 * self.levels.spans[0] ** 2)

    def scenes(self, photographs: Photographs) -> list[Array]:
        """Those that are held out. A colour sensor takes gray ones as they are."""
        mono = self.pattern == MONO
        stacks = in_layout(photographs.held_out, Layout.GRAY) if mono else photographs.held_out
        return [views[0] for views in stacks]

    def take(
        self,
        clean: Array,
        iso: float,
        rng: np.random.Generator,
        gain: float | None = None,
        light: float = 1.0,
    ) -> Take:
        """The scene is lit so that, after the digital gain, it has `light` times its brightness."""
        gain = (gain or self.gain) if self.config.white_balance.enabled else 1.0
        clean = clean[: len(clean) // 2 * 2, : clean.shape[1] // 2 * 2]
        profile = self._profile_for(iso, clean.shape[1])
        ideal = unprocess(clean, profile, self.pattern)
        signal = (ideal.pixels - np.float32(blocks.BLACK)) * np.float32(light / gain)
        ideal = replace(ideal, pixels=np.rint(blocks.BLACK + signal).astype(np.uint16))
        raw = self._digitised(add_raw_noise(ideal, profile, iso, rng))
        config = self.config.changed("white_balance", gains="camera", exposure=gain)
        config = config.changed("black_level", enabled=True, black="camera", white="camera")
        # Tables are trained and scored as they are at rest: the last block's controls come on top.
        config = replace(config, denoise=Denoise(config.denoise.is_active))
        return Take(raw, ideal, config.changed("gamma", bits=8), profile)

    def _profile_for(self, iso: float, width: int) -> NoiseProfile:
        """With the pipeline's colours, and the fixed offsets of just that many columns."""
        noise, gains = self.profile.raw_at(iso), self.config.white_balance.gains
        if (offsets := noise.stripes.column_offsets) is not None:
            stripes = replace(noise.stripes, column_offsets=np.resize(offsets, width))
            noise = replace(noise, stripes=stripes)
        profile, matrix = (
            replace(self.profile, noise={iso: noise}),
            self.config.colour_matrix.matrix,
        )
        if not isinstance(gains, str):
            profile = replace(profile, white_balance=np.array(gains))
        if not isinstance(matrix, str):
            profile = replace(profile, colour_matrix=np.array(matrix))
        return profile

    def _digitised(self, raw: RawImage) -> RawImage:
        """Rounded and clipped as the sensor's converter would."""
        levels, pixels = self.levels, np.empty_like(raw.pixels)
        for fine, coarse, black, span in zip(
            site_planes(raw.pixels), site_planes(pixels), levels.black, levels.spans, strict=True
        ):
            codes = black + (fine - np.float32(blocks.BLACK)) * np.float32(span / blocks.SPAN)
            coarse[:] = np.clip(np.rint(codes), 0, levels.white)
        return replace(raw, pixels=pixels, black=levels.black, white=levels.white)


def developed(takes: Iterable[Take], settings: Settings, *skipped: str) -> Iterator[Array]:
    """As `rcm simulate` develops them; with a temporal strength, as the frames of one video."""
    camera = None
    for take in takes:
        camera = take.camera(settings, camera)
        yield camera.develop(take.config.without(skipped))
