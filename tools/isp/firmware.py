"""The pipeline's denoise blocks: the firmware itself, set up as a camera would set it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rcm.engine import Settings, load_tables
from rcm.engine.arrays import as_frame, denoise_array
from rcm.isp import blocks, curves
from rcm.isp.config import Config, Denoise
from rcm.isp.histories import Histories
from rcm.model.program import Layout, Noise, Role
from rcm.noise.model import ISO_RANGE, RawNoise
from rcm.raw.image import MONO, RawImage
from rcm.yuv import YuvFrame

STAND_IN_PRESET = "fast"  # for the mosaic, when the tables have no Bayer program
MID_GRAY = 0.18
# The sigma that suits a filtered mosaic, as a share of its noise before, and chroma's multiples.
RESIDUE, SUBSAMPLED_CHROMA, FULL_CHROMA = 0.5, 1.6, 4.0


@dataclass(frozen=True)
class SensorNoise:
    """One line for all colours, as the firmware takes it: variance = shot * (x - zero) + read."""

    shot: float
    read: float
    zero: float = 0.0  # above 0 where the black level given is too low

    @classmethod
    def of(cls, noise: RawNoise) -> "SensorNoise":
        sites = np.array([1, 2, 1]) / 4
        stripes = noise.stripes.row + noise.stripes.column  # to the filter, noise like any other
        return cls(float(noise.shot @ sites), float(noise.read @ sites) + stripes)

    def variance(self, signal: float) -> float:
        return self.shot * max(signal - self.zero, 0) + self.read

    def at_mid_gray(self, gain: float) -> float:
        """The deviation in 8-bit sRGB codes, after a digital gain."""
        deviation = gain * np.sqrt(self.variance(MID_GRAY / gain))
        darker, lighter = curves.encode(MID_GRAY + np.array([-0.01, 0.01]))
        return float(255 * deviation * (lighter - darker) / 0.02)


class FirmwareCleaner:
    """`noise` describes the mosaic; without it, the sigma of `settings` does, or else the ISO."""

    def __init__(
        self,
        settings: Settings,
        noise: SensorNoise | None,
        iso: float | None = None,
        histories: Histories | None = None,
    ) -> None:
        self._tables = load_tables(settings.preset, settings.tables)
        self._settings = replace(settings, tables=self._tables, iso=None)
        self.noise, self._iso = noise, iso
        self._histories = histories or Histories()

    @cached_property
    def has_bayer_program(self) -> bool:
        return any(each.layout == Layout.BAYER for each in self._tables.table_set.programs)

    def mosaic(self, raw: RawImage, block: Denoise, repair_defects: bool) -> RawImage:
        """Takes 14 bits or fewer, with one black level."""
        black, span = raw.black[0], raw.spans[0]
        settings = _controlled(self._settings, block)
        settings = replace(settings, black=black, repair_defects=repair_defects)
        if not self.has_bayer_program:
            settings = replace(settings, tables=load_tables(STAND_IN_PRESET))
        if noise := self.noise:
            shot, read = noise.shot * span, min(noise.read * span**2, 4000**2)
            black += round(noise.zero * span)
            settings = replace(settings, sigma=None, black=black, shot=shot, read=read)
        elif settings.sigma is None:
            settings = replace(settings, iso=self._iso)

        # A mono sensor's four sites are four gray pictures, and filter well as any Bayer order.
        bits = max(8, max(raw.white, int(raw.pixels.max())).bit_length())
        name = f"S{'RGGB' if raw.pattern == MONO else raw.pattern}{bits}"
        word = "u1" if bits == 8 else "<u2"
        width = raw.pixels.shape[1]
        lines = np.ascontiguousarray(raw.pixels, word).view(np.uint8)
        (result,) = self._histories.denoise("raw_denoise", [lines], name, width, settings)
        return replace(raw, pixels=np.ascontiguousarray(result.view(word), np.uint16))

    def any_mosaic(self, raw: RawImage, block: Denoise, repair_defects: bool) -> np.ndarray:
        """Filters what the firmware can take of the samples, and applies the change to them."""
        shift = max(0, max(raw.white, int(raw.pixels.max())).bit_length() - blocks.BITS)
        if not shift and len(set(raw.black)) == 1:
            return self.mosaic(raw, block, repair_defects).pixels
        height, width = raw.pixels.shape
        offsets = np.reshape(raw.black, (2, 2)) - min(raw.black)
        offsets = np.pad(offsets, ((0, height - 2), (0, width - 2)), "wrap")
        taken = (np.maximum(raw.pixels - offsets, 0) >> shift).astype(np.uint16)
        black, white = (min(raw.black) >> shift,) * 4, max(raw.white >> shift, 1)
        given = self.mosaic(RawImage(taken, raw.pattern, black, white), block, repair_defects)
        change = (given.pixels.astype(np.int32) - taken) << shift
        return np.clip(raw.pixels + change, 0, 0xFFFF).astype(np.uint16)

    def frame(self, frame: YuvFrame, config: Config) -> YuvFrame:
        width, settings = frame.luma.shape[1], self.last_block(config, Layout.COLOUR)
        planes = self._histories.denoise(
            "denoise", frame.planes(), frame.format, width, settings, frame.limited_range
        )
        return frame.with_planes(planes)

    def picture(self, picture: np.ndarray, config: Config) -> np.ndarray:
        layout = Layout.COLOUR if picture.ndim == 3 else Layout.GRAY
        settings, (form, planes) = (
            self.last_block(config, layout),
            as_frame(np.atleast_3d(picture)),
        )
        (result,) = self._histories.denoise("denoise", planes, form, picture.shape[1], settings)
        return result.view(form.sample_type).reshape(picture.shape)

    def last_block(self, config: Config, layout: Layout) -> Settings:
        settings = replace(_controlled(self._settings, config.denoise), sigma=None)
        role = Role.VIDEO if settings.temporal else Role.PICTURE
        if self._iso and self._tables.table_set.program(layout, role).ladder(Noise.ISO):
            return replace(settings, iso=min(self._iso * config.digital_gain, ISO_RANGE[1]))
        if self.noise and config.raw_denoise.is_active:
            # The mosaic's filter leaves blotches, which a measurement would take for detail.
            sigma = RESIDUE * self.noise.at_mid_gray(config.digital_gain)
            multiple = SUBSAMPLED_CHROMA if config.yuv.enabled else FULL_CHROMA
            chroma = min(multiple * settings.chroma_strength, 255)
            return replace(settings, sigma=min(sigma, 255), chroma_strength=chroma)
        return settings


def _controlled(settings: Settings, block: Denoise) -> Settings:
    return replace(
        settings,
        strength=block.strength if block.enabled else 0,
        luma_strength=block.luma_strength,
        chroma_strength=block.chroma_strength,
        grain=block.grain,
        temporal=settings.temporal if block.is_active else 0,
    )


def block_of(settings: Settings) -> Denoise:
    return Denoise(
        True, settings.strength, settings.luma_strength, settings.chroma_strength, settings.grain
    )


def denoise_developed(picture: np.ndarray, settings: Settings, block: Denoise) -> np.ndarray:
    return denoise_array(picture, _controlled(settings, block))
