"""Whatever filters across frames, behind one interface; and its speed."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import rcm
from rcm.bench import ffmpeg
from rcm.bench.contenders import Setting
from rcm.bench.timing import as_nv12
from rcm.engine import Denoiser, Settings, load_tables
from rcm.model.errors import RcmError

Planes = Sequence[np.ndarray]  # Y, Cb and Cr

ROUNDS = 3
PEER_PLAYS = 5  # of the clip, so that ffmpeg's start counts for little
ALONE = "frame_by_frame"


@dataclass(frozen=True)
class VideoContender:
    name: str
    ways: Mapping[str, Callable[..., np.ndarray]]  # each of a clip and a setting's keywords
    timers: Mapping[str, Callable[[Sequence[Planes]], float]]  # seconds for a frame, by way
    start: Setting = field(default_factory=dict)  # where the search for its best setting begins
    slow: bool = False
    missing: str = ""  # how to install it, if it is not there


@dataclass(frozen=True)
class Speed:
    name: str
    way: str
    megapixels_a_second: float


def own(name: str, sigma: float, tables: Path | None = None) -> VideoContender:
    choice: dict[str, Any] = {"tables": load_tables(tables=tables)} if tables else {"preset": name}
    given = {**choice, "sigma": sigma, "temporal": 1}
    ways: dict[str, dict[str, Any]] = {
        ALONE: {**given, "temporal": 0},
        "no_motion": {**given, "motion": False},
        "motion": given,
        "blind": {**given, "sigma": None},
    }

    def denoise(settings: dict[str, Any], clip: np.ndarray) -> np.ndarray:
        return np.array(list(rcm.denoise_video(clip, **settings)))

    return VideoContender(
        name,
        {way: partial(denoise, settings) for way, settings in ways.items()},
        {way: partial(_frame_seconds, ways[way]) for way in ("no_motion", "motion")},
    )


def _frame_seconds(settings: dict[str, Any], clip: Sequence[Planes]) -> float:
    """The first frame has no history, and is not timed."""
    first, *rest = frames = [as_nv12(planes) for planes in clip]
    height, width = first[0].shape
    denoise = Denoiser("NV12", width, height, Settings(**settings, threads=1))
    denoise(first)
    start = time.perf_counter()
    for frame in [*rest, first]:
        denoise(frame)
    return (time.perf_counter() - start) / len(frames)


def peers(sigma: float) -> list[VideoContender]:
    def peer(name: str, make_filter: ffmpeg.Filter, **start: float) -> VideoContender:
        ways = {"no_motion": partial(ffmpeg.filtered_clip, make_filter)}
        timer = partial(ffmpeg.frame_seconds, make_filter(**start), "yuv420p", plays=PEER_PLAYS)
        return VideoContender(name, ways, {"no_motion": timer}, start, missing=ffmpeg.missing())

    strengths = {"luma": 1.4, "chroma": 2.5, "luma_time": 1.4, "chroma_time": 0.9}
    return [
        peer("hqdn3d", ffmpeg.hqdn3d_video, **{key: k * sigma for key, k in strengths.items()}),
        peer(
            "atadenoise", ffmpeg.atadenoise, luma=3 * sigma, chroma=3.5 * sigma, total=1.8, frames=9
        ),
    ]


def speeds(contenders: Sequence[VideoContender], clip: Sequence[Planes]) -> list[Speed]:
    """Timing goes round the contenders, so that a slow spell of the machine favours none."""
    megapixels = clip[0][0].size / 1e6
    fastest: dict[tuple[str, str], float] = {}
    for contender in [*contenders] * ROUNDS:
        for way, timer in contender.timers.items():
            try:
                seconds = timer(clip)
            except RcmError:
                if contender.start:
                    raise
                continue  # a user's tables may lack the programs
            if seconds > 0:
                key = contender.name, way
                fastest[key] = max(fastest.get(key, 0), megapixels / seconds)
    return [Speed(name, way, speed) for (name, way), speed in fastest.items()]
