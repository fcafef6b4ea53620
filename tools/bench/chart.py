"""Quality against speed."""

from collections.abc import Sequence
from pathlib import Path

from rcm.bench.race import Result
from rcm.pictures.plots import figure_file


def _lies_just_under_another(result: Result, results: Sequence[Result]) -> bool:
    speed = result.megapixels_a_second["rgb"]
    return any(
        0 < other.psnr - result.psnr < 0.2
        and 0.5 < other.megapixels_a_second.get("rgb", 0) / speed < 2
        for other in results
    )


def draw(results: Sequence[Result], title: str, path: Path) -> None:
    with figure_file(path, (7.5, 4.8)) as figure:
        axes = figure.subplots()
        for result in results:
            if (speed := result.megapixels_a_second.get("rgb")) is None:
                continue
            if result.name == "copy":
                axes.axvline(speed, color="0.5", linestyle=":", label="copying the frame")
                axes.legend(loc="lower right")
                continue
            colour = "tab:red" if result.ours else "tab:blue"
            axes.plot(speed, result.psnr, "o" if result.ours else "s", color=colour)
            axes.annotate(
                result.name,
                (speed, result.psnr),
                xytext=(6, -10 if _lies_just_under_another(result, results) else 4),
                textcoords="offset points",
                color=colour,
            )
        axes.set(xscale="log", xlabel="megapixels a second, one thread", ylabel="PSNR, dB")
        axes.set_title(title)
        axes.margins(0.12)
        axes.grid(alpha=0.3)
