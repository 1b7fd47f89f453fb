"""The look that all figures share: one palette, one width, one legend."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

# Okabe and Ito's colour-blind-safe palette. The first five names keep their meaning throughout.
PAPER = "#E69F00"
PUBLISHED = "#0072B2"
CAUSAL = "#009E73"
BASELINE = "#8C8C8C"
TRUTH = "#000000"
RAW = "#BBBBBB"
OTHERS = ("#D55E00", "#56B4E9", "#CC79A7", "#5D3A9B", "#8B6914", "#444444")
WIDTH = 7.4
DPI = 130

STYLE: Any = {
    "axes.prop_cycle": cycler(color=OTHERS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "font.size": 9.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
}


def panels(
    rows: int = 1, columns: int = 1, *, x: str = "", y: str = "", height: float = 0, **options: Any
) -> tuple[Figure, Any]:
    """A figure of the page's width and its axes (flat, if several), labelled along the edges."""
    plt.rcParams.update(STYLE)
    figure = Figure((WIDTH, height or 1.2 + 1.8 * rows), layout="constrained")
    FigureCanvasAgg(figure)  # one canvas for laying out and saving, which measures each text once
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for axes in grid[-1]:
        axes.set_xlabel(x)
    for axes in grid[:, 0]:
        axes.set_ylabel(y)
    return figure, grid.item() if grid.size == 1 else grid.ravel()


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend above all panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels())
    }
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)


def literal(name: object) -> str:
    """A user's name for a unit or sensor, safe from matplotlib's mathematics."""
    return str(name).replace("$", r"\$")


@contextmanager
def _laid_out(figure: Figure) -> Iterator[None]:
    """Fix a figure's layout for saving, or matplotlib would draw it once more to find it."""
    engine = figure.get_layout_engine()
    if not isinstance(engine, ConstrainedLayoutEngine):
        yield
        return
    dpi = figure.dpi
    try:
        figure.set_dpi(DPI)
        engine.execute(figure)
        with plt.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)  # which means: as these two settings say
        yield
    finally:
        figure.set_layout_engine(engine)
        figure.set_dpi(dpi)


def png_bytes(figure: Figure) -> bytes:
    """A figure as the content of a PNG file."""
    buffer = io.BytesIO()
    with _laid_out(figure):
        figure.savefig(buffer, format="png", dpi=DPI, facecolor="white")
    return buffer.getvalue()
