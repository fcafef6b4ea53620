"""A dump's frames as a video, through one simulated camera."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from rcm.developing.camera import Camera
from rcm.engine import Settings
from rcm.isp.config import Config
from rcm.isp.pipeline import settle
from rcm.noise.profile import NoiseProfile
from rcm.raw import RawImage


@dataclass(frozen=True)
class Shot:
    camera: Camera  # develop each in its turn, since they share their histories
    config: Config  # settled
    number: int
    is_last: bool


def shots(
    source: Path,
    frames: Iterable[RawImage],
    settings: Settings,
    profile: NoiseProfile | None,
    config: Config,
) -> Iterator[Shot]:
    """Exposure, balance and clipping are held at the first frame's.

    Metered afresh they would flicker, and the last block would take that for change in the scene.
    """
    remaining = iter(frames)
    first = next(remaining)
    camera = Camera(source, first, settings, profile, streams=True)
    config = settle(camera.raw, config)
    number = 0
    for raw in remaining:
        yield Shot(camera, config, number, False)
        camera = Camera(
            source, replace(raw, saturation=first.saturation), settings, profile, camera, True
        )
        number += 1
    yield Shot(camera, config, number, True)


def last_frame_notice(source: Path, frames: int) -> str:
    if frames == 1:
        return f"{source} holds one frame, so --temporal has nothing to filter it against"
    return f"{source} holds {frames} frames; the last is written, filtered against the others"
