"""Pictures of predictions, for the chapters and for `turbofan predict --plot`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from turbofan.data.fleet import Fleet
from turbofan.estimators.calibration import LEVEL
from turbofan.estimators.estimator import Estimator
from turbofan.evaluation.comparison import amount
from turbofan.plots.lives import risk_text, risks
from turbofan.plots.style import CAUSAL, OTHERS, RAW, TRUTH, legend, literal, panels
from turbofan.signals.health import WearIndex

COLUMNS = 3
MOST_ROWS_LAID_OUT = 4  # automatic layout takes minutes on many more panels
TITLE_SIZE = 9  # points, as is the width that a panel has for its title:
TITLE_WIDTH = 135
MOST_BARS = 30
FEW_READINGS = 30  # with fewer, each gets a dot
KEY = "A unit whose name cannot be shown here is called by its row in the table of predictions."


def wear_records(model: Estimator, train: Fleet, test: Fleet) -> list[pd.Series]:
    """Each test unit's wear by age: 0 is new, and 1 is where the training units failed. Causal."""
    failed = model.standardise(train.take(np.flatnonzero(train.failed)))
    # The index labels a record's first and last few cycles, so it is given readings to count.
    counts = np.concatenate([np.arange(1, n + 1) for n in failed.lengths])
    index = WearIndex(replace(failed, frame=failed.frame.assign(cycle=counts)))
    records = zip(index(model.standardise(test)), test.series(["cycle"]))
    return [pd.Series(wear, ages[:, 0]) for wear, ages in records]


def interval_text(lower: float, upper: float, cap: float) -> str:
    """A range of remaining life in words. One that reaches the cap is open-ended.

    "Or more" is a promise, so it follows the lower bound, and never the prediction.
    """
    if upper >= cap:
        return f"{life_text(lower, cap)} or more"
    ends = dict.fromkeys([life_text(lower, cap), life_text(upper, cap)])
    return " to ".join(ends)


def life_text(life: float, cap: float) -> str:
    """A remaining life: whole if the cap is 50 or more, and otherwise to three figures."""
    return amount(round(life) if cap >= 50 else life)


def can_be_drawn(text: object) -> bool:
    """Whether the figures' fonts have every character of a user's name for something."""
    families = rcParams["font.family"]
    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in families]
    return all(any(font.get_char_index(ord(x)) for font in fonts) for x in str(text))


def age_label(time_unit: str) -> str:
    """The label of an axis of age."""
    if time_unit == "cycles":
        return "Cycle"
    return f"Age ({literal(time_unit)})" if can_be_drawn(time_unit) else "Age"


def _fits_title(text: str) -> bool:
    if not can_be_drawn(text):
        return False
    font = FontProperties(size=TITLE_SIZE)
    width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    return width <= TITLE_WIDTH


def numbered_units(units: Sequence[object]) -> dict[str, object]:
    """The key to the units whose names no title can show, by the label that stands for each.

    A label gives the unit's row in the table of predictions.
    """
    rows = enumerate(units, 1)
    return {f"Row {row}": unit for row, unit in rows if not _fits_title(f"{unit}:")}


def _draw_unit(
    panel: Axes, name: object, wear: pd.Series, row: Any, cap: float, level: float
) -> None:
    panel.plot(wear, ".-" if wear.size < FEW_READINGS else "-", color=TRUTH, lw=0.7)
    panel.axhline(1, color=RAW, ls="--")
    earliest = row.cycle + row.lower
    latest = row.cycle + row.upper
    panel.axvspan(
        earliest, latest, color=CAUSAL, alpha=0.25, lw=0, label=f"{100 * level:g}% interval"
    )
    if row.upper >= cap:  # the interval has no upper end, so an arrow points on from the band
        panel.plot(latest, 0.5, ">", color=CAUSAL, transform=panel.get_xaxis_transform())
    panel.axvline(row.cycle + row.rul, color=CAUSAL, label="Predicted failure")
    left = f"{interval_text(row.lower, row.upper, cap)} left"
    gap = " " if _fits_title(f"{name}: {left}") else "\n"
    panel.set_title(f"{literal(name)}:{gap}{left}", fontsize=TITLE_SIZE)
    panel.locator_params(axis="x", nbins=4 if latest < 1e4 else 2)  # long numbers need room


def _grid(count: int) -> Figure:
    columns = min(count, COLUMNS)
    rows = math.ceil(count / columns)
    figure, _ = panels(rows, columns, y="Wear (1 = failed)", height=0.9 + 1.7 * rows)
    if rows > MOST_ROWS_LAID_OUT:
        figure.set_layout_engine(None)
        margins = {"left": 0.09, "right": 0.98, "bottom": 0.4 / rows, "top": 1 - 0.4 / rows}
        figure.subplots_adjust(**margins, wspace=0.3, hspace=1.0)
    for panel in figure.axes[count:]:
        panel.set_axis_off()
    return figure


def _labels(table: pd.DataFrame) -> dict[object, str]:
    return {unit: label for label, unit in numbered_units(table["unit"].tolist()).items()}


def _write_risk(panel: Axes, row: Any, horizon: float) -> None:
    is_due = getattr(row, "due", False)
    text = f"Risk in {horizon:g}: {risk_text(row.risk)}" + ("\nDue" if is_due else "")
    panel.text(
        0.03,
        0.84,
        text,
        transform=panel.transAxes,
        va="top",
        fontsize=TITLE_SIZE - 1,
        color=OTHERS[0] if is_due else TRUTH,
        bbox={"color": "white", "alpha": 0.8, "pad": 1, "lw": 0},
    )


def ranking_page(
    table: pd.DataFrame, horizon: float, time_unit: str, threshold: float | None
) -> Figure:
    """The highest values of the column `risk`, as bars."""
    labels = _labels(table)
    named = table.assign(unit=[labels.get(unit, unit) for unit in table["unit"]])
    figure, panel = panels(height=1.3 + 0.22 * min(len(table), MOST_BARS))
    risks(named, panel, threshold, MOST_BARS)
    unit = f" {literal(time_unit)}" if can_be_drawn(time_unit) else ""
    panel.set_xlabel(f"Risk of failing within {horizon:g}{unit}")
    if labels:
        figure.supxlabel(KEY, fontsize=TITLE_SIZE)
    return figure


def unit_figures(
    model: Estimator,
    train: Fleet,
    test: Fleet,
    table: pd.DataFrame,
    each: int,
    level: float = LEVEL,
    horizon: float | None = None,
) -> Iterator[Figure]:
    """Figures of `each` units: an index of wear so far, and the predicted failure.

    With a `horizon`, the table has each unit's `risk` within it, and the highest come first.
    """
    labels = _labels(table)
    units: list[tuple[pd.Series, Any]] = list(
        zip(wear_records(model, train, test), table.itertuples())
    )
    if horizon is not None:
        units.sort(key=lambda unit: -unit[1].risk)
    for start in range(0, len(units), each):
        page = units[start : start + each]
        figure = _grid(len(page))
        for panel, (wear, row) in zip(figure.axes, page):
            _draw_unit(panel, labels.get(row.unit, row.unit), wear, row, model.cap_, level)
            panel.set_xlabel(age_label(test.time_unit))
            if horizon is not None:
                _write_risk(panel, row, horizon)
        if any(row.unit in labels for _, row in page):
            figure.supxlabel(KEY, fontsize=TITLE_SIZE)
        legend(figure)
        yield figure
