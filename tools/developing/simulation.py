"""A capture or a video through the integer camera pipeline, with dumps and scores."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from rcm.developing.camera import Camera
from rcm.developing.captures import Sensor, uncorrected, write_developed
from rcm.developing.footage import last_frame_notice, shots
from rcm.engine import Settings
from rcm.isp.config import Config, save_config
from rcm.isp.dumps import Dumper
from rcm.isp.firmware import denoise_developed
from rcm.isp.pipeline import expose, with_levels
from rcm.pictures import Picture, check_writable, to_8_bits, write_before_after, write_pages
from rcm.raw import DevelopedImage, RawImage, read_captures
from rcm.raw.reading import require_mosaic
from rcm.scoring import psnr


@dataclass(frozen=True)
class Outputs:
    picture: Path
    before_after: Path | None
    config: Path | None
    dumped_blocks: Sequence[str]
    dump_folder: Path


@dataclass(frozen=True)
class Simulation:
    source: Path
    sensor: Sensor
    settings: Settings
    outputs: Outputs
    notify: Callable[[Iterable[str]], None]

    def run(self, config: Config, noisier_iso: int | None = None, seed: int = 0) -> dict[str, Any]:
        """Writes the outputs and returns a report. `noisier_iso` first adds that ISO's noise."""
        captures = read_captures(self.source, self.sensor.description)
        capture = next(captures)
        if not self.settings.temporal and next(captures, None) is not None:
            notice = f"{self.source} holds several frames of this size; the first is developed"
            self.notify([f"{notice}, unless --temporal is given"])
        needs_mosaic = noisier_iso or self.outputs.dumped_blocks or self.outputs.config
        if isinstance(capture, DevelopedImage) and not needs_mosaic:
            return self._after_libraw(capture, config)
        frames = chain([capture], captures if self.settings.temporal else ())
        raws = (with_levels(require_mosaic(frame, self.source), config) for frame in frames)
        return self._through_blocks(raws, config, noisier_iso, seed)

    def _after_libraw(self, capture: DevelopedImage, config: Config) -> dict[str, Any]:
        self.notify(
            [f"{self.source} is {capture.kind}, so LibRaw stands in for all but the last block"]
        )
        before = expose(capture, config)
        after = denoise_developed(before, self.settings, config.denoise)
        self._write(after, capture)
        self._show(before, after)
        return {"developed_by": "LibRaw"}

    def _through_blocks(
        self, raws: Iterable[RawImage], config: Config, noisier_iso: int | None, seed: int
    ) -> dict[str, Any]:
        """All but the pages of a TIFF is of the last frame."""
        outputs, blocks = self.outputs, self.outputs.dumped_blocks
        keeps_all, pages = check_writable(outputs.picture).pages, []
        noisier: Camera | None = None
        for shot in shots(self.source, raws, self.settings, self.sensor.profile, config):
            clean, config = shot.camera, shot.config
            if noisier_iso:
                noisier = clean.at_iso(noisier_iso, seed + shot.number, noisier)
            camera = noisier or clean
            dumper = Dumper(outputs.dump_folder, blocks) if blocks and shot.is_last else None
            after = camera.develop(config, dumper)
            pages += [Picture(after)] * keeps_all
        if len(pages) > 1:
            self.notify(write_pages(outputs.picture, pages))
        else:
            self._write(after, clean.raw)
            if self.settings.temporal:
                self.notify([last_frame_notice(self.source, shot.number + 1)])

        report: dict[str, Any] = {
            "frames": shot.number + 1,
            "iso": camera.raw.iso,
            "noise": camera.noise_report(),
            "config": asdict(config),
            "dumps": dumper.written if dumper else [],
        }
        if outputs.before_after or noisier_iso:
            before = camera.develop_plain(config)
            self._show(before, after)
            if noisier_iso:
                target = to_8_bits(clean.develop_plain(config))
                scores = (psnr(to_8_bits(picture), target) for picture in (before, after))
                report["psnr"] = dict(zip(("before", "after"), scores, strict=True))
        if outputs.config:
            save_config(config, outputs.config)
        self.notify(camera.notices)
        return report

    def _write(self, pixels: np.ndarray, capture: RawImage | DevelopedImage) -> None:
        self.notify(uncorrected(self.source, capture))
        self.notify(write_developed(self.outputs.picture, pixels, capture))

    def _show(self, before: np.ndarray, after: np.ndarray) -> None:
        if self.outputs.before_after:
            self.notify(write_before_after(self.outputs.before_after, Picture(before), after))
