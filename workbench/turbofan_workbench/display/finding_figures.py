"""Pictures of a paper's findings: at a glance, and under every variant."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from turbofan.plots.style import BASELINE, CAUSAL, PAPER, PUBLISHED, TRUTH, legend, panels
from turbofan_workbench.display.wording import WITHOUT_LOOK_AHEAD, replication_label
from turbofan_workbench.ledger.findings import VERDICT_WORDS, Finding, Values
from turbofan_workbench.ledger.readings import influence

SIDE = {"color": PAPER, "alpha": 0.13, "lw": 0, "label": "The paper's side"}
DIAMOND = {"marker": "D", "ls": "", "color": PAPER, "mec": TRUTH, "ms": 6}
FINDINGS_CAPTION = (
    "Each finding's effect, with its interval. The shading is the side that the paper needs, and "
    "any grey ticks are the variants."
)
LOG_SPREAD = 8  # effects that span this factor are drawn in logarithms
RUNAWAY = 30  # an effect this large, on an axis that crosses zero, would squash the rest
ONLY_DECADES = 350  # over a wider factor, ticks at 2 and 5 would crowd
MANY_VARIANTS = 30  # more than this get smaller markers


def effect_scale(shown: Sequence[float], threshold: float) -> tuple[str, float, float]:
    """The kind and the ends of an axis for these effects: in logarithms if they spread widely."""
    finite = [float(x) for x in (*shown, threshold) if np.isfinite(x)]
    low = min(finite)
    high = max(finite)
    if low > 0 and high > LOG_SPREAD * low:
        factor = (high / low) ** 0.06
        return "log", low / factor, high * factor
    if low < 0 and max(-low, high) > RUNAWAY:
        return "symlog", 1.5 * low - 0.1, high + 0.5 * abs(high) + 0.1
    margin = 0.1 * (high - low) or 0.1
    return "linear", low - margin, high + margin


def _frame(panel: Any, axis: str, finding: Finding, shown: Sequence[float]) -> None:
    """Scale an axis to the effects, and shade the paper's side."""
    kind, low, high = effect_scale(shown, finding.threshold)
    ticks = panel.xaxis if axis == "x" else panel.yaxis
    set_scale = panel.set_xscale if axis == "x" else panel.set_yscale
    if kind == "log":
        set_scale("log")
        ticks.set_major_locator(LogLocator(subs=(1, 2, 5) if high < ONLY_DECADES * low else (1,)))
        ticks.set_minor_formatter(NullFormatter())
    elif kind == "symlog":
        set_scale("symlog", linthresh=1, linscale=1.5)
    else:
        ticks.set_major_locator(MaxNLocator(5))
    ticks.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}".replace("-", "−")))
    shade = panel.axvspan if axis == "x" else panel.axhspan
    rule = panel.axvline if axis == "x" else panel.axhline
    shade(finding.threshold, low if finding.better == "below" else high, **SIDE)
    rule(finding.threshold, color=TRUTH, lw=0.8)
    panel.set(**{f"{axis}lim": (low, high)})


def _rows(findings: Sequence[Finding]) -> tuple[Figure, np.ndarray]:
    """A figure with a strip for each finding."""
    figure, axes = panels(len(findings), height=0.6 + 0.92 * len(findings))
    return figure, np.atleast_1d(axes)


def _finish_row(panel: Any, finding: Finding, shown: Sequence[float]) -> None:
    _frame(panel, "x", finding, shown)
    panel.set(ylim=(-0.6, 2.6), yticks=[])
    panel.set_xlabel(fill(finding.effect, 85), fontsize=7.5, labelpad=1)
    panel.tick_params(labelsize=8, pad=1)
    panel.spines["left"].set_visible(False)
    panel.set_ylabel(fill(finding.finding, 26), rotation=0, ha="right", va="center")


def strips_figure(
    findings: Sequence[Finding], readings: pd.DataFrame, paper: Mapping[str, float], ahead: str
) -> Figure:
    """A row for each finding, with a tick for each variant, with look-ahead and without."""
    figure, axes = _rows(findings)
    for panel, finding in zip(axes, findings):
        papers_effect = paper.get(finding.name, np.nan)
        panel.plot(papers_effect, 1, **DIAMOND)
        shown = [papers_effect]
        looking_ahead = f"{finding.id}.{ahead}"
        runs = [(finding.id, 0.3, BASELINE, "Variants")]
        if looking_ahead in readings:
            runs = [
                (finding.id, 0.3, CAUSAL, WITHOUT_LOOK_AHEAD),
                (looking_ahead, 1.7, PUBLISHED, "With look-ahead"),
            ]
        for column, y, colour, label in runs:
            effects = readings[column]
            panel.plot(effects, [y] * len(effects), "|", color=colour, ms=7, label=label)
            panel.plot(effects.median(), y, "o", color=TRUTH, mfc="none", ms=8)
            panel.plot(effects.iloc[0], y - 0.6, "^", color=TRUTH)
            shown += list(effects)
        _finish_row(panel, finding, shown)
    legend(figure)
    return figure


def _draw_half(panel: Any, finding: Finding, values: Values) -> float:
    """Draw half the paper's effect, where that is not the threshold, and return it."""
    mark = finding.mark(values)
    if mark != finding.threshold:
        panel.axvline(mark, color=TRUTH, lw=0.8, ls=":", label="Half the paper's effect")
    return mark


def findings_figure(
    findings: Sequence[Finding],
    values: Values,
    readings: pd.DataFrame,
    *,
    judged: bool,
    in_book: bool,
) -> Figure:
    """A row for each finding: both runs and the paper's effect, above a tick for each variant."""
    figure, axes = _rows(findings)
    styles = (2, PUBLISHED, "o", replication_label(in_book)), (1, CAUSAL, "s", WITHOUT_LOOK_AHEAD)
    for panel, finding in zip(axes, findings):
        shown = list(readings.get(finding.id, ()))
        if shown:
            panel.plot(shown, [0] * len(shown), "|", color=BASELINE, alpha=0.6, label="Variants")
        paper = values.get(f"{finding.id}.paper")
        if paper is not None:
            panel.plot(paper, 1.5, label="The paper's effect", **DIAMOND)
            shown += [paper, _draw_half(panel, finding, values)]
        for run, (y, colour, marker, label) in zip(finding.runs(values), styles):
            if run:
                panel.plot(run[1:], [y, y], color=colour)
                panel.plot(run[0], y, marker, color=colour, ms=5, label=label)
                shown += run
        _finish_row(panel, finding, shown)
        if judged:
            verdict = fill(VERDICT_WORDS.get(finding.verdict(values), ""), 12)
            panel.text(1.02, 0.5, verdict, weight="bold", va="center", transform=panel.transAxes)
    legend(figure, 3)
    return figure


def _draw_fleets(
    panel: Any, finding: Finding, values: Values, fleets: Sequence[str], colour: str
) -> None:
    """One finding on each fleet. The first is the paper's own."""
    shown = [_draw_half(panel, finding, values)]
    outcomes = finding.fleet_outcomes(values)
    runs = finding.other_fleets(values)
    own_run = finding.deciding(values)
    if own_run:
        runs[fleets[0]] = own_run
        outcomes[fleets[0]] = finding.outcome(own_run, values)
    for fleet, run in runs.items():
        y = fleets.index(fleet)
        ink = colour if fleet in outcomes else BASELINE
        face = ink if outcomes.get(fleet) == "supports" else "white"
        panel.plot(run[1:], [y, y], color=ink)
        panel.plot(run[0], y, "s", color=ink, mfc=face, ms=5)
        shown += run
    if not finding.is_accuracy(values):
        _frame(panel, "x", finding, shown)
        return
    thresholds = {0: finding.threshold}
    for y, fleet in enumerate(fleets[1:], start=1):
        there = finding.on_fleet(fleet, values)
        if there is not None:
            thresholds[y] = there.threshold
    _shade_each_fleet(panel, finding, thresholds, shown)


def _shade_each_fleet(
    panel: Any, finding: Finding, thresholds: Mapping[int, float], shown: Sequence[float]
) -> None:
    """Shade the paper's side row by row, since an accuracy's threshold belongs to its fleet."""
    _, low, high = effect_scale([*shown, *thresholds.values()], finding.threshold)
    edge = low if finding.better == "below" else high
    for y, threshold in thresholds.items():
        panel.fill_betweenx([y - 0.5, y + 0.5], threshold, edge, **SIDE)
        panel.plot([threshold] * 2, [y - 0.5, y + 0.5], color=TRUTH, lw=0.8)
    panel.set_xlim(low, high)


def fleets_figure(findings: Sequence[Finding], values: Values, own: str) -> Figure:
    """A panel for each finding, and a row for each fleet; the paper's own is on top."""
    others = sorted({fleet for finding in findings for fleet in finding.other_fleets(values)})
    fleets = [own, *others]
    figure, axes = panels(1, len(findings), x="Effect", height=1.6 + 0.2 * len(fleets), sharey=True)
    for panel, finding in zip(np.atleast_1d(axes), findings):
        _, causal = finding.runs(values)
        _draw_fleets(panel, finding, values, fleets, CAUSAL if causal else PUBLISHED)
        if panel.get_xscale() == "linear":
            panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.set_title(fill(finding.finding, 105 // max(len(findings), 2)), fontsize=7.5)
        panel.set_yticks(range(len(fleets)), fleets)
        panel.set_ylim(len(fleets) - 0.5, -0.5)
        panel.tick_params(labelsize=7.5)
    legend(figure)
    return figure


def fleets_caption(findings: Sequence[Finding], values: Values) -> str:
    """What to see in `fleets_figure`."""
    caption = (
        "The deciding run on each fleet, with the main fleet at the top. A filled point supports "
        "the paper: its whole interval lies in the shading."
    )
    if any(x.other_fleets(values).keys() - x.fleet_outcomes(values).keys() for x in findings):
        caption += " A grey accuracy does not count, since the paper has no figure for that fleet."
    return caption


def _curve(panel: Any, finding: Finding, effects: pd.Series, paper: float | None) -> np.ndarray:
    """Draw the effects in rising order, and return each variant's place. The default is first."""
    places = effects.rank(method="first").to_numpy()
    _frame(panel, "y", finding, [*effects, np.nan if paper is None else paper])
    panel.plot(places, effects, ".", color=BASELINE, ms=3 if len(places) > MANY_VARIANTS else 7)
    panel.plot(places[0], effects.iloc[0], "o", color=PUBLISHED, ms=6, label="Our own variant")
    if paper is not None:
        panel.axhline(paper, color=PAPER, ls="--", label="The paper's effect")
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return places


def specification_figure(finding: Finding, readings: pd.DataFrame, paper: float | None) -> Figure:
    """One finding's curve above the options that each variant took (Simonsohn et al. 2020)."""
    names = influence(readings, finding.id).sort_values(ascending=False, kind="stable").index
    options = [(name, x) for name in names for x in sorted(readings[name].unique())]
    heights = [2.0, 0.4 + 0.15 * len(options)]
    figure, (top, bottom) = panels(
        2, x="Variants, sorted", height=sum(heights) + 0.9, height_ratios=heights, sharex=True
    )
    places = _curve(top, finding, readings[finding.id], paper)
    top.set_ylabel("Effect")
    top.set_title(fill(finding.effect, 70), fontsize=9)
    marker = "|" if len(places) > MANY_VARIANTS else "s"
    for row, (name, option) in enumerate(options):
        taken = places[readings[name] == option]
        bottom.plot(taken, [row] * taken.size, marker, color=TRUTH, ms=5)
        if names.get_loc(name) % 2 == 0:
            bottom.axhspan(row - 0.5, row + 0.5, color=BASELINE, alpha=0.15, lw=0)
    bottom.set_yticks(range(len(options)), [f"{k} = {x}" for k, x in options], fontsize=8)
    bottom.set_ylim(len(options) - 0.5, -0.5)
    legend(figure)
    return figure


def influence_table(
    findings: Sequence[Finding],
    readings: pd.DataFrame,
    phrases: Mapping[str, str],
    deciding: Mapping[str, str],
) -> tuple[pd.DataFrame, str]:
    """How far each choice moves each finding's effect, and the table's caption.

    `phrases` has each choice in words. `deciding` has, by a finding's name, the choice that its
    verdict depends on.
    """
    shares = pd.DataFrame({x.name: influence(readings, x.id) for x in findings})
    table = shares.map("{:.0%}".format)
    table.index = pd.Index([_choice_label(name, phrases[name]) for name in shares.index])
    table.loc["Moves the effect most"] = shares.idxmax().where(shares.max() > 0, "none")
    caption = (
        "How far each choice moves each finding's effect. The variants are ranked by their effect, "
        "and a cell gives the share of the ranks' variance that one choice explains by itself. In "
        "a sample of variants, a small share can arise by chance."
    )
    if any(deciding.values()):
        table.loc["Decides the verdict"] = [deciding.get(x.name) or "–" for x in findings]
        caption += (
            " The choice that decides a verdict is the one that best separates the variants that "
            "disagree from the rest. Another choice may move the effect further, without changing "
            "whether a variant disagrees."
        )
    return table.rename(columns=lambda name: name.replace("_", " ")), caption


def _choice_label(name: str, phrase: str) -> str:
    return name if phrase == name else f"{phrase[0].upper()}{phrase[1:]} ({name})"
