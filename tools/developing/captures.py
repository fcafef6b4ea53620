"""A sensor's captures, denoised to a picture, a DNG or a dump like the input."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from rcm.developing.camera import Camera
from rcm.developing.footage import Shot, last_frame_notice, shots
from rcm.engine import Settings
from rcm.isp.config import Config
from rcm.isp.firmware import block_of, denoise_developed
from rcm.isp.pipeline import expose, settle
from rcm.model.errors import RcmError, UsageError
from rcm.noise.profile import NoiseProfile, load_profile
from rcm.pictures import WRITERS, Metadata, Picture, check_writable, write_before_after, write_pages
from rcm.raw import Description, DevelopedImage, RawImage, read_captures
from rcm.raw.dng_writing import write_dng
from rcm.raw.dump import frame_count
from rcm.raw.reading import require_mosaic
from rcm.video.streams import frame_sink, read_frames


@dataclass(frozen=True)
class Sensor:
    """What the user states about the captures and their development, beyond what their files do."""

    description: Description
    profile_path: Path | None = None
    repair_defects: bool | None = None  # None: only when a denoised picture is developed
    exposure: float | None = None  # a digital gain; None: automatic
    bits: int | None = None  # of a picture; None: 8

    @cached_property
    def profile(self) -> NoiseProfile | None:
        return load_profile(self.profile_path) if self.profile_path else None


def denoise_raw(
    source: Path, target: Path, sensor: Sensor, settings: Settings, before_after: Path | None
) -> list[str]:
    """Returns the notices for the user."""
    suffix, is_dump = target.suffix.lower(), sensor.description.geometry(source) is not None
    if settings.temporal and not is_dump:
        alone = denoise_raw(source, target, sensor, replace(settings, temporal=0), before_after)
        return [last_frame_notice(source, 1), *alone]
    if suffix in WRITERS:
        write = _last_to_picture if settings.temporal else _to_picture
        return write(source, target, sensor, settings, before_after)
    if sensor.bits or (sensor.exposure and not before_after):
        raise UsageError(f"{target} keeps the sensor's levels; drop --bits and --exposure")
    write = _to_dng if suffix == ".dng" else _to_dump
    return write(source, target, sensor, settings, before_after)


def _still_config(sensor: Sensor, settings: Settings) -> Config:
    """The pipeline of `rcm denoise`, which keeps full chroma."""
    repair = settings.strength > 0 if sensor.repair_defects is None else sensor.repair_defects
    config = Config(raw_denoise=block_of(settings), denoise=block_of(settings)).without(["yuv"])
    config = config.changed("defects", enabled=repair).changed("gamma", bits=sensor.bits or 8)
    return config.changed("white_balance", exposure=sensor.exposure or "auto")


def develop(
    source: Path, capture: RawImage | DevelopedImage, sensor: Sensor, settings: Settings
) -> Picture:
    """A capture as an upright, denoised sRGB picture."""
    config, notices = _still_config(sensor, settings), uncorrected(source, capture)
    if isinstance(capture, DevelopedImage):
        notice = f"{source} is {capture.kind}, so LibRaw develops it and it is denoised afterwards"
        pixels = denoise_developed(expose(capture, config), settings, config.denoise)
        return Picture(pixels, notices=[notice, *notices])
    camera = Camera(source, capture, settings, sensor.profile)
    pixels = camera.develop(config)
    return Picture(pixels, notices=camera.notices + notices)


def uncorrected(source: Path, capture: RawImage | DevelopedImage) -> list[str]:
    """The notice for a picture that lacks corrections which its DNG asks for."""
    if not capture.corrections:
        return []
    notice = f"{source}: its corrections for {', '.join(capture.corrections)} are not applied"
    cure = "; 'rcm denoise -o out.dng' leaves them to a raw developer"
    return [notice + cure * isinstance(capture, RawImage)]


def write_developed(
    target: Path, pixels: np.ndarray, capture: RawImage | DevelopedImage
) -> list[str]:
    """With the capture's EXIF, where the type of file has room for it."""
    exif = capture.exif if check_writable(target).metadata else b""
    return write_pages(target, [Picture(pixels, Metadata(exif))])


def _show(
    sheet: Path,
    source: Path,
    capture: RawImage | DevelopedImage,
    sensor: Sensor,
    settings: Settings,
    after: Picture,
) -> list[str]:
    before = develop(source, capture, sensor, Settings(strength=0, threads=settings.threads))
    return write_before_after(sheet, before, after.pixels)


def _only_capture(source: Path, described: Description, holder: str) -> RawImage | DevelopedImage:
    captures = read_captures(source, described)
    capture = next(captures)
    if next(captures, None) is not None:
        geometry = described.geometry(source)
        count = (geometry and frame_count(source, geometry)) or "several"
        raise RcmError(
            f"{source} holds {count} frames of this size and format, and {holder} only one; "
            "check --size and --format, write a headerless file, or give --temporal 1"
        )
    return capture


def _shots(source: Path, sensor: Sensor, settings: Settings) -> Iterator[Shot]:
    frames = (require_mosaic(each, source) for each in read_captures(source, sensor.description))
    return shots(source, frames, settings, sensor.profile, _still_config(sensor, settings))


def _last_to_picture(
    source: Path, target: Path, sensor: Sensor, settings: Settings, before_after: Path | None
) -> list[str]:
    for shot in _shots(source, sensor, settings):
        pixels = shot.camera.develop(shot.config)
    notices = [last_frame_notice(source, shot.number + 1), *shot.camera.notices]
    if before_after:
        before = shot.camera.develop_plain(shot.config)
        notices += write_before_after(before_after, Picture(before), pixels)
    return notices + write_developed(target, pixels, shot.camera.raw)


def _to_picture(
    source: Path, target: Path, sensor: Sensor, settings: Settings, before_after: Path | None
) -> list[str]:
    capture = _only_capture(source, sensor.description, "a picture")
    picture = develop(source, capture, sensor, settings)
    shown = _show(before_after, source, capture, sensor, settings, picture) if before_after else []
    return picture.notices + shown + write_developed(target, picture.pixels, capture)


def _to_dng(
    source: Path, target: Path, sensor: Sensor, settings: Settings, before_after: Path | None
) -> list[str]:
    repair, notices = bool(sensor.repair_defects), []
    if settings.temporal:
        for shot in _shots(source, sensor, settings):
            pixels = shot.camera.denoised_mosaic(repair)
        camera, raw = shot.camera, shot.camera.raw
        notices.append(last_frame_notice(source, shot.number + 1))
    else:
        raw = require_mosaic(_only_capture(source, sensor.description, "a DNG"), source)
        camera = Camera(source, raw, settings, sensor.profile)
        pixels = camera.denoised_mosaic(repair)
    if before_after:
        # A picture of one frame could not show what the earlier ones have done for it.
        filtered = replace(raw, pixels=pixels), sensor, Settings(strength=0)
        after = develop(source, *(filtered if settings.temporal else (raw, sensor, settings)))
        notices += _show(before_after, source, raw, sensor, settings, after)
    colours = settle(camera.raw, Config())
    denoised = replace(
        raw,
        pixels=pixels,
        white_balance=np.array(colours.white_balance.gains),
        colour_matrix=np.array(colours.colour_matrix.matrix),
    )
    write_dng(target, denoised, source)
    return camera.notices + notices


def _to_dump(
    source: Path, target: Path, sensor: Sensor, settings: Settings, before_after: Path | None
) -> list[str]:
    described = sensor.description
    geometry = described.geometry(source)
    if geometry is None:
        raise UsageError(f"{source} has a header, so it is no dump; end {target} in .png or .dng")
    notices: list[str] = []
    shown: list[str] = []
    camera = None
    with frame_sink(target) as sink:
        for number, frame in enumerate(read_frames(source, geometry.frame_bytes)):
            raw = described.dump_frame(frame, geometry, source)
            if before_after and number == 0:
                after = develop(source, raw, sensor, settings)
                shown = _show(before_after, source, raw, sensor, settings, after)
            previous = camera if settings.temporal else None
            camera = Camera(source, raw, settings, sensor.profile, previous)
            sink.write(geometry.pack(camera.denoised_mosaic(bool(sensor.repair_defects)), frame))
            sink.flush()  # a live pipe must not wait for the next frame
            notices = notices or camera.notices
    return notices + shown
