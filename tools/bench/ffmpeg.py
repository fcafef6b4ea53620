"""ffmpeg's denoising filters as peers."""

import re
import subprocess
from collections.abc import Callable

import numpy as np

from rcm.bench.timing import as_420
from rcm.model.errors import RcmError

Filter = Callable[..., str]


def hqdn3d(luma: float, chroma: float) -> str:
    # A temporal strength of 0 would mean the default; this one is too small to do anything.
    return f"hqdn3d={luma}:{chroma}:1e-6:1e-6"


def nlmeans(strength: float) -> str:
    return f"nlmeans=s={min(max(strength, 1), 30)}"


def filtered(make_filter: Filter, noisy: np.ndarray, **setting: float) -> np.ndarray:
    """Colour is filtered as full-range 4:4:4, so that conversion costs next to nothing."""
    graph, pixel_format = make_filter(**setting), "gray"
    if noisy.ndim == 3:
        graph, pixel_format = f"format=yuvj444p,{graph}", "rgb24"
    output = ["-vf", graph, "-f", "rawvideo", "-pix_fmt", pixel_format, "-"]
    result = _run(noisy.tobytes(), noisy.shape, pixel_format, output)
    return np.frombuffer(result.stdout, np.uint8).reshape(noisy.shape)


def seconds(
    make_filter: Filter, frames: int, frame: np.ndarray, **setting: float
) -> dict[str, float]:
    """The filter's own time for a frame: what it adds to a run that does nothing."""

    def run_time(data: bytes, pixel_format: str, graph: str) -> float:
        output = ["-benchmark", "-vf", f"loop={frames - 1}:1,{graph}", "-f", "null", "-"]
        log = _run(data, frame.shape, pixel_format, output).stderr
        return sum(float(time) for time in re.findall(rb"[us]time=([\d.]+)s", log))

    times = {}
    for way, pixel_format, data in (
        ("rgb", "yuv444p", np.moveaxis(frame, 2, 0).tobytes()),  # as many samples as RGB
        ("yuv420", "yuv420p", b"".join(plane.tobytes() for plane in as_420(frame))),
    ):
        busy = run_time(data, pixel_format, make_filter(**setting))
        times[way] = (busy - run_time(data, pixel_format, "null")) / frames
    return times


def _run(
    data: bytes, shape: tuple[int, ...], pixel_format: str, output: list[str]
) -> subprocess.CompletedProcess[bytes]:
    command = ["ffmpeg", "-hide_banner", "-nostats", "-filter_threads", "1", "-threads", "1"]
    command += ["-f", "rawvideo", "-pix_fmt", pixel_format, "-s", f"{shape[1]}x{shape[0]}"]
    result = subprocess.run([*command, "-i", "-", *output], input=data, capture_output=True)
    if result.returncode:
        last_words = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RcmError(f"ffmpeg failed ({last_words}); leave its filters out with --only")
    return result
