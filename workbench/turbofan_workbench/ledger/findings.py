"""The papers' central findings, and the verdict that the measured effects give each."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from turbofan.errors import InputError
from turbofan_workbench.ledger.chapters import Chapter, find_chapter
from turbofan_workbench.ledger.results import FULL, ledger_path
from turbofan_workbench.ledger.rows import read_rows

MOST_DISSENT = 0.2  # the share of variants that may disagree with a firm verdict
FLEETS = f"{FULL}fleets."  # starts the names of the effects on other fleets
# The verdicts as files store them, and as readers meet them.
VERDICT_WORDS = {
    "holds": "reproduced",
    "fails": "not reproduced",
    "fragile": "depends on choices",
    "look-ahead": "only with look-ahead",
    "unclear": "undecided",
}
Interval = tuple[float, float, float]  # a value, and the ends of its 95% interval
Values = Mapping[str, float]


class FleetCount(NamedTuple):
    """The other fleets that count for a finding, and those of them that support or refute it."""

    counted: int
    supporting: int
    refuting: int


def is_scaled_down(name: str, values: Values) -> bool:
    """Whether the study that has this name, or this id of a claim or finding, is scaled down."""
    return f"{name.partition('.')[0]}.scaled_down" in values


def _over_a_fifth(share: float | None) -> bool:
    return share is not None and round(share, 9) > MOST_DISSENT  # 1 - 0.8 is not quite 0.2


def interval_values(name: str, interval: Iterable[float] | None) -> dict[str, float]:
    """An interval under the names that a results file gives it; nothing for None."""
    if interval is None:
        return {}
    return dict(zip((name, f"{name}.low", f"{name}.high"), interval))


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, float]:
    """Numbers by dotted names, from numbers, intervals and mappings of them."""
    flat: dict[str, float] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        elif isinstance(value, tuple) and len(value) == 3:
            flat |= interval_values(f"{prefix}{key}", map(float, value))
        else:
            try:
                flat[f"{prefix}{key}"] = float(value)
            except (TypeError, ValueError):
                what = f"a number or an interval, not {type(value).__name__}"
                raise InputError(f"The value of {prefix}{key} must be {what}.") from None
    return flat


def read_interval(name: str, values: Mapping[str, float]) -> Interval | None:
    """The reverse: None unless the value and both ends are there."""
    try:
        return values[name], values[f"{name}.low"], values[f"{name}.high"]
    except KeyError:
        return None


@dataclass(frozen=True)
class Finding:
    """A row of `data/findings/<chapter>.csv`. The paper needs the effect `better` the threshold."""

    id: str
    source: str
    finding: str
    effect: str
    better: str
    threshold: float

    def __post_init__(self) -> None:
        if self.better not in ("below", "above") or self.threshold is None:
            raise InputError("a finding needs a threshold, and 'below' or 'above' under better.")
        if "." in self.id.partition(".finding.")[2]:
            raise InputError(f"the id {self.id} may have no further dot after '.finding.'.")

    @property
    def name(self) -> str:
        """The last part of the id."""
        return self.id.rpartition(".")[2]

    @property
    def is_limit(self) -> bool:
        """Whether the threshold is a level to reach, and not "no effect" (a ratio of 1, or 0)."""
        return self.threshold not in (0, 1)

    def runs(self, values: Values) -> tuple[Interval | None, Interval | None]:
        """The effect as the paper describes the method, and the effect without look-ahead."""
        return read_interval(self.id, values), read_interval(f"{self.id}.causal", values)

    def deciding(self, values: Values) -> Interval | None:
        """The run without look-ahead if there is one, else the other."""
        published, causal = self.runs(values)
        return causal or published

    def mark(self, values: Values) -> float:
        """Half way from no effect to the paper's effect, if both are known; else the threshold."""
        paper = values.get(f"{self.id}.paper")
        if paper is not None and self.supports(paper):
            if self.threshold == 1 and paper > 0:
                return math.sqrt(paper)
            if self.threshold == 0:
                return paper / 2
        return self.threshold

    def _lead(self, effect: Any, line: float) -> Any:
        """How far an effect lies past a line, towards the paper's side."""
        return line - effect if self.better == "below" else effect - line

    def supports(self, effect: Any) -> Any:
        """Whether an effect, or each of an array, lies on the paper's side."""
        return self._lead(effect, self.threshold) > 0

    def reaches(self, effect: Any, values: Values) -> Any:
        """Whether an effect, or each of an array, gets as far as the mark."""
        return self.supports(effect) & (self._lead(effect, self.mark(values)) >= 0)

    def supported(self, run: Interval | None) -> bool:
        """Whether a run's whole interval is on the paper's side."""
        return run is not None and all(self.supports(end) for end in run[1:])

    def _short_of(self, line: float, run: Interval) -> bool:
        return all(self._lead(end, line) < 0 for end in run[1:])

    def short_of_mark(self, run: Interval, values: Values) -> bool:
        """Whether a run's whole interval falls short of the mark."""
        return self._short_of(self.mark(values), run)

    def outcome(self, run: Interval, values: Values) -> str:
        """What one run shows: it supports the finding, refutes it, or does neither."""
        if self.supported(run):
            return "supports"
        return "refutes" if self.short_of_mark(run, values) else "neither"

    def refuted(self, values: Values) -> bool:
        """Whether the deciding run lends no support, and its interval is short of the mark."""
        run = self.deciding(values)
        return run is not None and self.outcome(run, values) == "refutes"

    def agrees(self, effect: Any, values: Values) -> Any:
        """Whether an effect, or each of an array, bears the deciding run out."""
        if self.supported(self.deciding(values)):
            return self.supports(effect)
        return np.logical_not(self.reaches(effect, values))

    def disagreeing(self, values: Values) -> float | None:
        """The share of the variants that do not bear the deciding run out; None if none ran."""
        supporting = values.get(f"{self.id}.supporting")
        if supporting is None:
            return None
        if self.supported(self.deciding(values)):
            return 1 - supporting
        return values.get(f"{self.id}.reaching", supporting)

    def depends_on_variants(self, values: Values) -> bool:
        """Whether more than a fifth of the variants disagree with the deciding run."""
        return _over_a_fifth(self.disagreeing(values))

    def other_fleets(self, values: Values) -> dict[str, Interval]:
        """The deciding run's effect on each of the other fleets."""
        runs = {}
        for key in sorted(values):
            fleet, _, name = key.removeprefix(FLEETS).partition(".")
            if key.startswith(FLEETS) and name == self.name and fleet != "miniature":
                runs[fleet] = read_interval(key, values)
        return {fleet: run for fleet, run in runs.items() if run is not None}

    def is_accuracy(self, values: Values) -> bool:
        """Whether the threshold belongs to the paper's fleet, and says nothing of another."""
        return self.is_limit and (self.name == "accuracy" or f"{self.id}.by_fleet" in values)

    def on_fleet(self, fleet: str, values: Values) -> "Finding | None":
        """The finding as another fleet must meet it; None if the paper says nothing of that fleet.

        An accuracy is held to the paper's figure for the fleet, with the same proportional
        allowance as the threshold gives the paper's main figure.
        """
        if not self.is_accuracy(values):
            return self
        figure = values.get(f"{self.id}.paper.{fleet}")
        if figure is None:
            return None
        main_figure = values.get(f"{self.id}.paper") or self.threshold
        return replace(self, threshold=figure * self.threshold / main_figure)

    def fleet_outcomes(self, values: Values) -> dict[str, str]:
        """The `outcome` on each other fleet that counts."""
        outcomes = {}
        for fleet, run in self.other_fleets(values).items():
            there = self.on_fleet(fleet, values)
            if there is not None:
                outcomes[fleet] = there.outcome(run, values)
        return outcomes

    def count_fleets(self, values: Values) -> FleetCount:
        """How many other fleets count, and how many of those support or refute the finding."""
        outcomes = list(self.fleet_outcomes(values).values())
        return FleetCount(len(outcomes), outcomes.count("supports"), outcomes.count("refutes"))

    def fleets_agreeing(self, values: Values) -> int:
        """How many other fleets bear the deciding run out by their effect alone, as variants do.

        Files have always had this count. No verdict rests on it.
        """
        supported = self.supported(self.deciding(values))
        agreeing = 0
        for fleet, (effect, _, _) in self.other_fleets(values).items():
            there = self.on_fleet(fleet, values) or self
            agreeing += there.supports(effect) if supported else not there.reaches(effect, values)
        return int(agreeing)

    def depends_on_fleet(self, values: Values) -> bool:
        """Whether more than half of the other fleets contradict the deciding run."""
        fleets = self.count_fleets(values)
        if self.supported(self.deciding(values)):
            return fleets.refuting > fleets.counted / 2
        return self.refuted(values) and fleets.supporting > fleets.counted / 2

    def verdict(self, values: Values) -> str:
        """A key of `VERDICT_WORDS`; empty while the finding is unmeasured."""
        verdict = self._verdict_at_full_scale(values)
        if verdict not in ("", "holds") and is_scaled_down(self.id, values):
            return "unclear"
        return verdict

    def _verdict_at_full_scale(self, values: Values) -> str:
        published, _ = self.runs(values)
        if published is None:
            return ""
        supported = self.supported(self.deciding(values))
        if not supported and self.supported(published):
            return "look-ahead"
        if not supported and not self.refuted(values):
            return "unclear"
        if self.depends_on_variants(values) or self.depends_on_fleet(values):
            return "fragile"
        return "holds" if supported else "fails"

    def plain_verdict(self, run: Interval) -> str:
        """The verdict on one run by the plainest rule: its interval against the threshold."""
        if self.supported(run):
            return "holds"
        return "fails" if self._short_of(self.threshold, run) else "unclear"

    def failure(self, values: Values) -> str:
        """The most that can be said against the finding, if the deciding run refutes it."""
        run = self.deciding(values)
        if run is None or not self.refuted(values):
            return ""
        if self.is_limit:
            return "falls short"
        if _over_a_fifth(values.get(f"{self.id}.supporting")):
            return "smaller than reported, if there at all"
        return "the opposite" if self._short_of(self.threshold, run) else "no sign of it"


def read_findings(chapter: Chapter | str, root: Path | None = None) -> dict[str, Finding]:
    """A chapter's findings by id; none for a chapter that rebuilds no paper."""
    chapter = find_chapter(chapter)
    prefix = f"{chapter.name}.finding."
    return read_rows(ledger_path("findings", chapter, root), Finding, prefix)
