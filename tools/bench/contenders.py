"""Whatever takes part in the benchmark, behind one interface."""

import importlib.util
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

import rcm
from rcm.bench import ffmpeg
from rcm.bench.timing import as_420, as_nv12, shortest_time
from rcm.engine import Denoiser, Settings, load_tables
from rcm.extras import install_command
from rcm.model.errors import RcmError, UsageError
from rcm.pictures.samples import to_codes

Setting = dict[str, float]


@dataclass(frozen=True)
class Contender:
    name: str
    denoise: Callable[..., np.ndarray]  # of the noisy picture and a setting's keywords
    start: Setting = field(default_factory=dict)  # where the search for its best setting begins
    # Seconds for a frame in each way of running it. By default `denoise` is timed.
    timer: Callable[..., dict[str, float]] | None = None
    ours: bool = False
    slow: bool = False
    missing: str = ""  # how to install it, if it is not there

    def seconds(self, frame: np.ndarray, setting: Setting) -> dict[str, float]:
        if self.timer:
            return self.timer(frame, **setting)
        return {"rgb": shortest_time(lambda: self.denoise(frame, **setting))}


class Entrant(Protocol):
    """What `choose` needs to know of a contender, for pictures or for video."""

    @property
    def name(self) -> str: ...
    @property
    def slow(self) -> bool: ...
    @property
    def missing(self) -> str: ...


Kind = TypeVar("Kind", bound=Entrant)


def check_names(only: Sequence[str] | None, known: Sequence[Entrant]) -> None:
    names = list(dict.fromkeys(contender.name for contender in known))
    for name in only or ():
        if name not in names:
            raise UsageError(f"--only does not know {name!r} here; use {', '.join(names)}")


def choose(
    known: Sequence[Kind], only: Sequence[str] | None, quick: bool
) -> tuple[list[Kind], list[str]]:
    """Those that are named, or else all that are installed; and a notice for each that is not."""
    chosen, notices = [], []
    for contender in known:
        if contender.name not in only if only else quick and contender.slow:
            continue
        if not contender.missing:
            chosen.append(contender)
        elif only:
            raise RcmError(f"{contender.name} is not installed; {contender.missing}")
        else:
            notices.append(f"{contender.name} is not installed ({contender.missing})")
    return chosen, notices


def own(name: str, sigma: float, tables: Path | None = None) -> Contender:
    choice: dict[str, Any] = {"tables": load_tables(tables=tables)} if tables else {"preset": name}
    given = {**choice, "sigma": sigma, "threads": 1}

    def denoise(noisy: np.ndarray, **changes: Any) -> np.ndarray:
        return rcm.denoise(noisy, **{**given, **changes})

    def timer(frame: np.ndarray) -> dict[str, float]:
        times = {
            "rgb": shortest_time(lambda: denoise(frame)),
            "two_threads": shortest_time(lambda: denoise(frame, threads=2)),
        }
        with suppress(RcmError):  # a user's tables may have no gray program
            planes = as_nv12(as_420(frame))
            nv12 = Denoiser("NV12", frame.shape[1], frame.shape[0], Settings(**given))
            times["yuv420"] = shortest_time(lambda: nv12(planes))
        with suppress(RcmError):  # or no way to measure noise
            times["blind"] = shortest_time(lambda: denoise(frame, sigma=None))
        return times

    return Contender(name, denoise, timer=timer, ours=True)


def peers(sigma: float) -> list[Contender]:
    def unless(present: object, cure: str) -> str:
        return "" if present else cure

    no_opencv = unless(importlib.util.find_spec("cv2"), install_command("opencv-python-headless"))
    no_bm3d = unless(
        importlib.util.find_spec("bm3d"), f"{install_command('bm3d')} (non-commercial use only)"
    )
    no_ffmpeg = ffmpeg.missing()
    return [
        Contender("copy", np.copy),
        *(
            Contender(
                f"bilateral-{diameter}",
                partial(_bilateral, diameter),
                {"colour": 4 * sigma, "space": diameter / 3},
                missing=no_opencv,
            )
            for diameter in (5, 9)
        ),
        Contender(
            "hqdn3d",
            partial(ffmpeg.filtered, ffmpeg.hqdn3d),
            {"luma": 1.8 * sigma, "chroma": 3 * sigma},
            partial(ffmpeg.seconds, ffmpeg.hqdn3d, 30),
            missing=no_ffmpeg,
        ),
        Contender(
            "fastnlmeans",
            _fast_nl_means,
            {"luma": 0.5 * sigma, "chroma": 0.6 * sigma},
            slow=True,
            missing=no_opencv,
        ),
        Contender(
            "nlmeans",
            partial(ffmpeg.filtered, ffmpeg.nlmeans),
            {"strength": 0.4 * sigma},
            partial(ffmpeg.seconds, ffmpeg.nlmeans, 1),
            slow=True,
            missing=no_ffmpeg,
        ),
        Contender("bm3d", pypi_bm3d, {"sigma": sigma}, slow=True, missing=no_bm3d),
    ]


def _opencv() -> Any:
    import cv2

    cv2.setNumThreads(1)
    return cv2


def _bilateral(diameter: int, noisy: np.ndarray, colour: float, space: float) -> np.ndarray:
    return _opencv().bilateralFilter(noisy, diameter, colour, space)


def _fast_nl_means(noisy: np.ndarray, luma: float, chroma: float) -> np.ndarray:
    if noisy.ndim == 2:
        return _opencv().fastNlMeansDenoising(noisy, None, luma)
    bgr = np.ascontiguousarray(noisy[..., ::-1])
    return _opencv().fastNlMeansDenoisingColored(bgr, None, luma, chroma)[..., ::-1]


def pypi_bm3d(noisy: np.ndarray, sigma: float) -> np.ndarray:
    import bm3d

    profile = bm3d.BM3DProfile()
    profile.num_threads = 1
    denoise = bm3d.bm3d if noisy.ndim == 2 else bm3d.bm3d_rgb
    return to_codes(255 * denoise(noisy / 255, sigma / 255, profile))
