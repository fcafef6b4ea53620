"""What a user can set, checked, and turned into the firmware's flags and fixed-point controls."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from rcm.engine.library import TableSource
from rcm.engine.ranging import gain_of
from rcm.model.errors import UsageError
from rcm.model.fixed import Array
from rcm.model.frame import Flag
from rcm.model.ranges import Range
from rcm.model.steering import ONE, Controls, Source

ENGINES = ("firmware", "model", "float", "float-weighted")

_RANGES = {
    "sigma": (0, 255),
    "iso": (1, 10_000_000),
    "strength": (0, 255),
    "luma_strength": (0, 255),
    "chroma_strength": (0, 255),
    "grain": (0, 1),
    "temporal": (0, 255),
    "exposure": (1 / 256, 255),
    "threads": (1, 1024),
    "black": (0, 65535),
    "white": (1, 65535),
    "shot": (0, 65535),
    "read": (0, 16_000_000),
}
_OPTIONAL = ("sigma", "iso", "threads", "white", "shot", "read")


def _fixed(value: float, one: int = ONE) -> int:
    """Only zero becomes zero, which switches things off."""
    return max(round(float(value) * one), 1) if value else 0


def isa_flags() -> Flag:
    """What RCM_ISA rules out. Naming kernels that the processor lacks leaves the best it has."""
    isa = os.environ.get("RCM_ISA", "").strip().lower()
    if isa not in ("", "auto", "scalar", "avx2", "avx512", "neon"):
        raise UsageError(f"RCM_ISA={isa} is not known; unset it, or set it to scalar or avx2")
    return {"scalar": Flag.PLAIN_C, "avx2": Flag.NO_AVX512}.get(isa, Flag(0))


@dataclass(frozen=True)
class Settings:
    preset: str | None = "best"
    tables: TableSource | None = None
    sigma: float | None = None
    iso: float | None = None
    strength: float = 1.0
    luma_strength: float = 1.0
    chroma_strength: float = 1.0
    grain: float = 0.0
    engine: str = "firmware"
    threads: int | None = None
    nearest_level: bool = False
    destripe: bool = False
    temporal: float = 0.0  # 0 filters each frame alone
    motion: bool = True
    exposure: float = 1.0  # times gain, over the last frame's
    black: int = 0  # in raw codes, as are the rest
    white: int | None = None  # deep gray and RGB: with `black`, the codes in use
    # Bayer only: variance = shot * (sample - black) + read.
    shot: float | None = None
    read: float | None = None
    repair_defects: bool = False

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is None and name in _OPTIONAL:
                continue
            kind, noun = (Integral, "whole number") if name == "threads" else (Real, "number")
            is_number = isinstance(value, kind)
            if not (is_number and low <= value <= high):
                raise UsageError(f"{name} must be a {noun} from {low} to {high}, not {value!r}")
        if self.engine not in ENGINES:
            raise UsageError(f"there is no engine {self.engine!r}; use {', '.join(ENGINES)}")
        if (self.sigma is not None) + (self.iso is not None) + self._has_sensor_noise > 1:
            raise UsageError(
                "the noise is given in two ways; keep one of sigma, iso or shot and read"
            )

    @property
    def _has_sensor_noise(self) -> bool:
        return self.shot is not None or self.read is not None

    @property
    def source(self) -> Source:
        if self._has_sensor_noise:
            return Source.SENSOR
        if self.iso is not None:
            return Source.ISO
        # With no strength there is nothing to measure for, unless defects are to be found.
        idle = self.strength == 0 and not self.repair_defects
        return Source.SIGMA if self.sigma is not None or idle else Source.MEASURED

    def given_range(self, bits: int) -> Range | None:
        """None if there is none, or it is all of that depth."""
        within = round(self.black), round(self.white or (1 << bits) - 1)
        return None if within == (0, (1 << bits) - 1) else within

    def flags(self, limited_range: bool = False) -> Flag:
        wanted = {
            Flag.GRAIN: self.grain,
            Flag.NEAREST_LEVEL: self.nearest_level,
            Flag.LIMITED_RANGE: limited_range,
            Flag.REPAIR_DEFECTS: self.repair_defects,
            Flag.TEMPORAL: self.temporal,
            Flag.MOTION: self.temporal and self.motion,
        }
        return Flag(sum(flag for flag, on in wanted.items() if on)) | isa_flags()

    def controls(
        self, measured: Sequence[Array | None] = (), within: Range | None = None, bits: int = 8
    ) -> Controls:
        """`within` is the range of a frame of that depth; a sigma is stretched along with it."""
        return Controls(
            source=self.source,
            sigma=_fixed(min((self.sigma or 0) * gain_of(within, bits), 255)),
            iso=_fixed(self.iso or 0, 1),
            measured=measured,
            shot=_fixed(self.shot or 0, 1 << 16),
            read=_fixed(self.read or 0),
            black=round(self.black),
            strength=_fixed(self.strength),
            luma=_fixed(self.luma_strength),
            chroma=_fixed(self.chroma_strength),
            grain=_fixed(self.grain),
            range=within,
            temporal=_fixed(self.temporal),
            exposure=_fixed(self.exposure),
        )
