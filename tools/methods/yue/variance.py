"""Maps of noise variance, one for each Bayer phase (section 2.1)."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rcm.methods.noise import Noise
from rcm.methods.planes import OPPONENT, by_tile, mix
from rcm.methods.yue.blocks import MARGIN, PHASES, YUV, block_means, hard_threshold, padded
from rcm.native.method_blocks import group_means
from rcm.pictures.plots import figure_file

BLOCK = 4
SEARCH_RADIUS = 4
# The coarse pass removes this multiple of the measured noise, to leave none even where it peaks.
OVERSHOOT = 2.0
DETAIL_SIDE = 24


def yuv_deviation(noise: Noise) -> np.ndarray:
    """Shape (channels, 1, 1)."""
    return np.sqrt(mix((YUV @ OPPONENT.T) ** 2, noise.deviation[:, None, None] ** 2))


def _phase_variance(noisy: np.ndarray, coarse_deviation: np.ndarray) -> np.ndarray:
    coarse = hard_threshold(noisy, coarse_deviation, step=6)
    residual = noisy - coarse
    moments = block_means(np.concatenate([residual, residual**2]), BLOCK)
    pooled = group_means(coarse[0], np.moveaxis(moments, 0, 2).copy(), SEARCH_RADIUS)
    mean, square = np.split(np.moveaxis(pooled, 2, 0), 2)
    # Equation 1 for each block; then each pixel averages the blocks that hold it.
    around = [(0, 0), (BLOCK - 1, BLOCK - 1), (BLOCK - 1, BLOCK - 1)]
    return block_means(np.pad(np.maximum(square - mean**2, 0), around, "edge"), BLOCK)


def variance_map(yuv: np.ndarray, noise: Noise) -> np.ndarray:
    """Of planes that are at least as large as `padded` makes them."""
    coarse = yuv_deviation(noise) * OVERSHOOT
    variance = np.empty_like(yuv)
    for phase in PHASES:
        variance[phase] = _phase_variance(yuv[phase], coarse)
    return variance


@dataclass(frozen=True)
class VarianceMaps:
    """`variance` has a plane for Y and, unless gray, for U and V, on the 0-255 scale."""

    variance: np.ndarray

    def by_phase(self) -> dict[str, list[float | None]]:
        """RMS deviation at (even, even), (even, odd), (odd, even), (odd, odd) rows and columns."""
        parts = [self.variance[phase] for phase in PHASES]
        return {
            name: [round(float(p[index].mean()) ** 0.5, 3) if p.size else None for p in parts]
            for index, name in enumerate("YUV"[: len(self.variance)])
        }

    def overall(self) -> dict[str, float]:
        pairs = zip("YUV", self.variance, strict=False)
        return {name: round(float(plane.mean()) ** 0.5, 3) for name, plane in pairs}

    def to_json(self) -> dict[str, Any]:
        return {"method": "bayer-map", "sigma": self.overall(), "sigma_by_phase": self.by_phase()}

    def describe(self) -> str:
        lines = [
            "Noise deviation by Bayer phase (row, column), 0-255 scale",
            " " + "".join(f"{title:>8}" for title in ("all", "0,0", "0,1", "1,0", "1,1")),
        ]
        overall = self.overall()
        for name, phases in self.by_phase().items():
            cells = ("-" if value is None else f"{value:.2f}" for value in (overall[name], *phases))
            lines.append(name + "".join(f"{cell:>8}" for cell in cells))
        return "\n".join(lines)

    def plot(self, path: str | Path) -> None:
        with figure_file(Path(path), (4 * len(self.variance) + 0.5, 7)) as figure:
            self._draw(figure)

    def _draw(self, figure: Any) -> None:
        panels = figure.subplots(2, len(self.variance), squeeze=False)
        height, width = self.variance.shape[1:]
        top, left = (max(length - DETAIL_SIDE, 0) // 4 * 2 for length in (height, width))
        # An odd stride visits all four phases.
        stride = max(height, width) // 1000 | 1
        for name, plane, (whole, close) in zip("YUV", self.variance, panels.T, strict=False):
            overview = np.sqrt(plane[::stride, ::stride])
            limit = max(np.quantile(overview, 0.995), 0.1)
            shown = whole.imshow(overview, vmin=0, vmax=limit, extent=(0, width, height, 0))
            figure.colorbar(shown, ax=whole, shrink=0.8)
            whole.set_title(f"{name}: noise deviation")
            detail = np.sqrt(plane[top : top + DETAIL_SIDE, left : left + DETAIL_SIDE])
            extent = (left, left + detail.shape[1], top + detail.shape[0], top)
            figure.colorbar(close.imshow(detail, extent=extent), ax=close, shrink=0.8)
            close.set_title("the centre, pixel by pixel")


def estimate(planes: np.ndarray, noise: Noise) -> VarianceMaps:
    def process(tile: np.ndarray) -> np.ndarray:
        return variance_map(mix(YUV, padded(tile)), noise)

    return VarianceMaps(by_tile(process, planes, MARGIN))
