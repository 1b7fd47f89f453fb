"""The explorer of a paper's variants: the reader picks options, and each finding's effect moves."""

from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from altair.utils.schemapi import debug_mode

from turbofan.plots.style import BASELINE, CAUSAL, PAPER, PUBLISHED
from turbofan_workbench.display.explorers.charts import INK, by_width, show_chart
from turbofan_workbench.display.finding_figures import effect_scale, strips_figure
from turbofan_workbench.ledger.findings import Finding
from turbofan_workbench.ledger.readings import choices

ANY = "any"
YES_AND_NO = {"True": "yes", "False": "no"}
# Places in a finding's strip, in pixels from its top.
WORDS_AT = 9
BAND_FROM = 20
TICKS_AT = 36
TRIANGLE_AT = 49
STRIP_HEIGHT = 52
# Letters to a line, on a phone and on a laptop.
TITLE_WIDTHS = (40, 90)
SUBTITLE_WIDTHS = (48, 105)
WIDEST_RANGE_WITH_TWOS_AND_FIVES = 350  # a logarithmic axis beyond this ratio has only decades


def _wrapped(text: str, widths: Sequence[int]) -> Any:
    return alt.ExprRef(by_width(*(wrap(text, width) for width in widths)))


def _axis(kind: str, low: float, high: float) -> Any:
    """The axis of an effect, on a linear, logarithmic or symmetric logarithmic scale."""
    ticks = alt.Undefined
    if kind != "linear":
        round_numbers = [0, *(sign * 10**n for sign in (-1, 1) for n in range(12))]
        if kind == "log":
            digits = (1, 2, 5) if high < WIDEST_RANGE_WITH_TWOS_AND_FIVES * low else (1,)
            round_numbers = [digit * 10**n for n in range(-9, 12) for digit in digits]
        ticks = sorted(x for x in round_numbers if low <= x <= high)
    x = alt.X("effect:Q", scale=alt.Scale(type=kind, domain=[low, high], nice=False))
    return x.axis(title=None, tickCount=5, values=ticks, format=".6~g", labelOverlap=True)


def _at(value: float, x: Any) -> Any:
    return alt.Chart({"values": [{"effect": value}]}).encode(x)


def _papers_side(finding: Finding, x: Any, edge: float) -> list[Any]:
    """The shading from the threshold to the axis's edge, and the threshold's line."""
    band = {"y": alt.value(BAND_FROM), "y2": alt.value(STRIP_HEIGHT)}
    threshold = _at(finding.threshold, x)
    return [
        threshold.mark_rect(color=PAPER, opacity=0.18, aria=False).encode(
            x2=alt.datum(edge), **band
        ),
        threshold.mark_rule(color=INK).encode(**band),
    ]


def _variants(finding: Finding, row: int, x: Any, is_chosen: str) -> list[Any]:
    """A tick for each variant, the chosen ones' median with its words, and our own variant."""
    effect = f"ahead && isValid(datum.ahead{row}) ? datum.ahead{row} : datum.effect{row}"
    every = alt.Chart(alt.NamedData("variants")).transform_calculate(effect=effect)
    supports = f"datum.effect {'<' if finding.better == 'below' else '>'} {finding.threshold}"
    chosen = every.transform_filter(is_chosen).transform_calculate(supports=f"{supports} ? 1 : 0")
    median = chosen.transform_aggregate(effect="median(effect)", n="count()", yes="sum(supports)")
    words = median.transform_calculate(
        words="(datum.n > 1 ? 'Median ' : 'Effect ') + format(datum.effect, '.3~r') + '; ' "
        "+ datum.yes + ' of ' + datum.n + ' on the paper’s side'"
    )
    looks_ahead = f"ahead && isValid(data('variants')[0].ahead{row})"
    colour = alt.ExprRef(f"{looks_ahead} ? '{PUBLISHED}' : '{CAUSAL}'")
    y = alt.value(TICKS_AT)
    tick = {"size": 16, "thickness": 1.5, "aria": False}
    return [
        every.mark_tick(color=BASELINE, opacity=0.3, **tick).encode(x, y=y),
        chosen.mark_tick(color=colour, opacity=0.8, **tick).encode(x, y=y),
        median.mark_point(color=INK, size=130, opacity=1, aria=False).encode(x, y=y),
        every.transform_filter("datum.ours")
        .mark_point(shape="triangle-up", filled=True, color=INK, size=60, opacity=1, aria=False)
        .encode(x, y=alt.value(TRIANGLE_AT)),
        words.mark_text(align="left", x=0, y=WORDS_AT).encode(
            text="words:N", description="words:N"
        ),
    ]


def _strip(
    finding: Finding, row: int, table: pd.DataFrame, paper: float | None, is_chosen: str
) -> Any:
    """One finding's effect under every variant, with the chosen ones and their median marked."""
    shown = [*table[f"effect{row}"], *table[f"ahead{row}"], np.nan if paper is None else paper]
    kind, low, high = effect_scale(shown, finding.threshold)
    x = _axis(kind, low, high)
    layers = _papers_side(finding, x, low if finding.better == "below" else high)
    layers += _variants(finding, row, x, is_chosen)
    if paper is not None:
        diamond = {"shape": "diamond", "filled": True, "size": 130, "opacity": 1, "stroke": INK}
        point = _at(paper, x).mark_point(fill=PAPER, strokeWidth=1, **diamond)
        layers.append(point.encode(y=alt.value(TICKS_AT)))
    needs = f"{finding.effect}. The paper needs it {finding.better} {finding.threshold:g}."
    title = alt.Title(
        _wrapped(finding.finding, TITLE_WIDTHS), subtitle=_wrapped(needs, SUBTITLE_WIDTHS)
    )
    return alt.layer(*layers, title=title, height=STRIP_HEIGHT)


def _menu(choice: pd.Series, labels: Mapping[str, str]) -> Any:
    """A menu of one choice's options. It also names the parameter, for a reader who reruns it."""
    name = str(choice.name)
    options = [ANY, *map(str, sorted(choice.unique()))]
    words = [labels.get(f"{name}={option}", YES_AND_NO.get(option, option)) for option in options]
    label = f"{labels[name]} ({name})" if name in labels else name
    return alt.binding_select(options=options, labels=words, name=label)


@debug_mode(False)  # the schema's check is slow, and refuses an expression as a subtitle
def explore_readings(
    findings: Sequence[Finding],
    readings: pd.DataFrame,
    paper: Mapping[str, float],
    labels: Mapping[str, str],
    ahead: str,
    provenance: str,
) -> None:
    """Show the findings under the options that the reader picks. The first variant is ours.

    `labels` has words for a choice under its name, and for one of its options under `name=option`.
    """
    names = {f"choice{i}": name for i, name in enumerate(choices(readings))}
    table = pd.DataFrame({key: readings[name].astype(str) for key, name in names.items()})
    table["ours"] = np.arange(len(table)) == 0
    for row, finding in enumerate(findings):
        table[f"effect{row}"] = readings[finding.id]
        table[f"ahead{row}"] = readings.get(f"{finding.id}.{ahead}", np.nan)

    switch = alt.Undefined
    if any(f"{finding.id}.{ahead}" in readings for finding in findings):
        switch = alt.binding_checkbox(name="Let the method look ahead")
    controls = [alt.param(name="narrow", value=False)]
    for key, name in names.items():
        controls.append(alt.param(name=key, value=ANY, bind=_menu(readings[name], labels)))
    controls.append(alt.param(name="ahead", value=False, bind=switch))

    is_chosen = " && ".join(f"({key} == '{ANY}' || {key} == datum.{key})" for key in names)
    strips = [
        _strip(finding, row, table, paper.get(finding.name), is_chosen)
        for row, finding in enumerate(findings)
    ]
    chart = alt.vconcat(*strips, spacing=14, params=[control.param for control in controls])
    caption = (
        "Each tick is a variant, and the shading is the side that the paper needs. The ring is "
        "the variants' median, and the triangle is the variant with our own choices. "
    )
    if paper:
        caption += "A diamond is the paper's value. "
    still = strips_figure(findings, readings, paper, ahead)
    show_chart(chart, {"variants": table}, still, caption + provenance)
