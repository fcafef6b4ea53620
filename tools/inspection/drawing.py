"""Draws a program's tables; those of conditional means as figure 6 of Perry and Geisler does."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from rcm.model import bias, means, temporal
from rcm.model.fixed import Array, sigma_of
from rcm.model.kinds import kind_name
from rcm.model.program import Ladder, Program, Rung
from rcm.model.stage import Stage, Tables
from rcm.pictures.plots import figure_file

CENTRES = (64, 128, 192)
CURVES_ACROSS = 6
CODES = np.arange(256)
LOOKUPS = (means.Triple, means.Plane, means.Rgb)


def _estimates(stage: means.Triple | means.Plane | means.Rgb, tables: Tables, centre: int) -> Array:
    """The estimate for every pair of the other two context values."""
    middle = np.array(centre)
    bins = tables["compander"][CODES - centre + 255]
    corrections = (
        tables["corrections"][1] if isinstance(stage, means.Rgb) else tables["corrections"]
    )
    across = bins
    if isinstance(stage, means.Plane):
        across = np.searchsorted(tables["thresholds"], CODES)
    return means.correct(middle, corrections, (stage.centre_bin(middle), across, bins[:, None]))


def _draw_lookup(
    column: list[Axes], stage: means.Triple | means.Plane | means.Rgb, tables: Tables
) -> None:
    labels, right = ("first neighbour", "second neighbour"), 255.0
    if isinstance(stage, means.Plane):
        labels, right = ("deviation from the plane", "mean of the window"), 255 / 4
    elif isinstance(stage, means.Rgb):
        labels = ("red", "blue")
    for axes, centre in zip(column, CENTRES, strict=True):
        estimates = _estimates(stage, tables, centre)
        reach = max(int(np.abs(estimates - centre).max()), 1)
        picture = axes.imshow(
            estimates,
            cmap="RdBu_r",
            vmin=centre - reach,
            vmax=centre + reach,
            origin="lower",
            extent=(0, right, 0, 255),
            aspect="auto",
        )
        axes.figure.colorbar(picture, label=f"estimate, centre {centre}")
        axes.set(xlabel=labels[0], ylabel=labels[1])


def _draw_curves(axes: Axes, tables: Tables) -> None:
    for name, table in tables.items():
        for number, curve in enumerate(np.atleast_2d(table)):
            axes.plot(curve, label=f"{name} {number}" if table.ndim > 1 else name)
    axes.set(xlabel="entry", ylabel="stored byte")
    axes.legend(fontsize="x-small")


def _draw_bias(axes: Axes, tables: Tables) -> None:
    for number, shape in enumerate(tables["shapes"].astype(int) - bias.NO_SHIFT):
        axes.plot(np.linspace(0, 256, bias.KNOTS + 1), [*shape, 0], label=f"shape {number}")
    axes.set(xlabel="sample", ylabel="shift, before its scale")
    axes.legend(fontsize="x-small")


def _draw_temporal(panels: list[Axes], tables: Tables) -> None:
    ages, *by_age = panels
    picture = ages.imshow(
        tables["ages"][: temporal.AGES],
        vmin=0,
        vmax=temporal.AGES - 1,
        origin="lower",
        aspect="auto",
    )
    ages.figure.colorbar(picture, label="new age")
    ages.set(xlabel="mismatch, in bins", ylabel="old age")
    histories = ("own history", "previous output")
    for axes, shares, history in zip(by_age, tables["shares"], histories, strict=True):
        for name, curve in zip(("luma", "chroma", "less of the blur", "calm"), shares, strict=True):
            axes.plot(curve / 256, label=name)
        axes.set(title=history, xlabel="age", ylabel="share", ylim=(0, 1))
        axes.legend(fontsize="x-small")


def _title(number: int, stage: Stage) -> str:
    details = {key: getattr(stage, key, None) for key in ("planes", "dy", "dx")}
    words = " ".join(f"{key}={value}" for key, value in details.items() if value is not None)
    return f"{number}: {kind_name(stage)} {words}"


def _nearest(ladder: Ladder, level: float) -> Rung:
    return min(ladder.rungs, key=lambda rung: abs(rung.level - level))


def draw_tables(program: Program, level: float, path: Path) -> None:
    """Those of the first ladder; but a bias is the last one's, since white noise has none."""
    rung = _nearest(program.ladders[0], level)
    drawn = [(n, stage) for n, stage in enumerate(program.stages) if stage.table_shapes()]
    counts = [3 if isinstance(stage, (*LOOKUPS, temporal.Temporal)) else 1 for _, stage in drawn]
    rows, columns = len(CENTRES), max(len(drawn), 1)
    places = np.arange(rows * columns).reshape(rows, columns).T.ravel()  # a column a stage
    if program.wide or 1 in counts:
        total = max(sum(counts), 1)
        rows, columns = math.ceil(total / CURVES_ACROSS), min(total, CURVES_ACROSS)
        places = np.arange(total)
    free = iter(places.tolist())
    with figure_file(path, (3.4 * columns, 2.7 * rows + 0.4), dpi=80) as figure:
        figure.suptitle(f"{program.name} tables at sigma {sigma_of(rung.level):.1f}")
        for (number, stage), count in zip(drawn, counts, strict=True):
            panels = [figure.add_subplot(rows, columns, next(free) + 1) for _ in range(count)]
            panels[0].set_title(_title(number, stage))
            if isinstance(stage, LOOKUPS):
                _draw_lookup(panels, stage, rung.tables[number])
            elif isinstance(stage, temporal.Temporal):
                _draw_temporal(panels, rung.tables[number])
            elif isinstance(stage, bias.Bias):
                _draw_bias(panels[0], _nearest(program.ladders[-1], level).tables[number])
            else:
                _draw_curves(panels[0], rung.tables[number])
