"""Writes Matplotlib figures whole or not at all, with no window and no global state."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rcm.model.errors import UsageError
from rcm.tables.storage import atomic_path


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UsageError(f"cannot draw {path}: end its name in .png, .svg or .pdf")


@contextmanager
def figure_file(path: Path, inches: tuple[float, float], dpi: int = 120) -> Iterator[Any]:
    check_plot_name(path)
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=inches, layout="constrained")
    # Titles hold file names, in which a dollar sign is no formula.
    with matplotlib.rc_context({"text.parse_math": False}):
        yield figure
    with atomic_path(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=dpi)
