"""The verdicts in the reader's words: what each means, and why a finding has the one it has.

The sentences use typographic apostrophes, so that they pass through `glue` and HTML unchanged.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from turbofan_workbench.ledger.findings import Finding, Values, is_scaled_down

WITHOUT_LOOK_AHEAD = "Without look-ahead"
MEANINGS = {
    "holds": "The whole interval is on the paper’s side of the threshold, and few variants or "
    "other fleets disagree. The effect may still be smaller than the paper’s.",
    "fails": "The interval does not support the finding, and it rules out even half the paper’s "
    "effect. If the finding has no such half, as an accuracy has none, the whole interval misses "
    "the threshold. Few variants or other fleets disagree.",
    "fragile": "The interval gives a clear answer, but the answer changes too easily. Either more "
    "than a fifth of the variants disagree with it, or more than half of the other fleets do.",
    "look-ahead": "The finding is reproduced when the method may use the future of the series that "
    "it predicts. Without that future, it cannot be established. That does not show what the "
    "authors did.",
    "unclear": "The interval is too wide to support the finding or to rule it out.",
}
CAUSE_WORDS = {
    "reading": "Another variant",
    "spread": "Spread of single runs",
    "impossible": "Outside a bound",
    "finding": "Decided by a finding",
    "open": "No cause found",
}
DIGITS = 3  # significant digits of an effect
MOST_EXTRA_DIGITS = 3  # to tell an effect from a line that it nearly touches


def replication_label(in_book: bool) -> str:
    """The name of the first run. Only its author can say how closely a study follows its paper."""
    return "Our replication" if in_book else "This study"


def rounded_alike(numbers: Sequence[float], lines: Sequence[float] = ()) -> list[str]:
    """Numbers to the same decimals: enough that none seems to lie on a line, or across it."""
    largest = max((abs(x) for x in numbers if math.isfinite(x)), default=0) or 1
    fewest = max(0, DIGITS - 1 - math.floor(math.log10(largest)))
    for decimals in range(fewest, fewest + MOST_EXTRA_DIGITS + 1):
        if all(_side(round(x, decimals), y) == _side(x, y) for x in numbers for y in lines):
            break
    return [f"{x:z,.{decimals}f}".replace("-", "−") for x in numbers]


def _side(value: float, line: float) -> int:
    return int(value > line) - int(value < line)


def level(value: float) -> str:
    """A threshold, or a paper's own value: as it was given, up to five digits."""
    text = f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.5g}"
    if not math.isclose(float(text.replace(",", "")), value):
        return rounded_alike([value])[0]
    return text.replace("-", "−")


@dataclass(frozen=True)
class Account:
    """One finding with a run's values, and the sentences that tell its verdict.

    Attributes:
        choice: In words, the choice that parts the variants that disagree from the rest.
        in_book: Whether this is one of the book's chapters, and not a user's study.
    """

    finding: Finding
    values: Values
    choice: str = ""
    in_book: bool = True

    @property
    def verdict(self) -> str:
        """The verdict's code."""
        return self.finding.verdict(self.values)

    @property
    def withheld(self) -> bool:
        """Whether the finding is undecided because the study is scaled down."""
        return self.verdict == "unclear" and is_scaled_down(self.finding.id, self.values)

    @property
    def has_half(self) -> bool:
        """Whether a run is refuted by half the paper's effect, and not by the threshold."""
        return self.finding.mark(self.values) != self.finding.threshold

    @property
    def two_runs(self) -> bool:
        """Whether look-ahead changes the effect."""
        published, causal = self.finding.runs(self.values)
        return causal not in (None, published)

    @property
    def distinct(self) -> int:
        """How many variants differ in a choice that can move this effect."""
        return int(self.values.get(f"{self.finding.id}.distinct", self.variants))

    @property
    def variants(self) -> int:
        """How many variants ran."""
        return int(self.values.get(f"{self.finding.id}.readings", 0))

    def share(self, share: float | None) -> str:
        """A share of the variants, as in "75 of 200 variants"."""
        count = round((share or 0) * self.variants)
        if self.variants == 1:
            return f"{count} of 1 variant"
        if count == 0:
            return f"none of the {self.variants} variants"
        if count == self.variants:
            return f"all {self.variants} variants"
        return f"{count} of {self.variants} variants"

    def disagreement(self) -> str:
        """The variants that disagree with the deciding run, and how, as a clause."""
        share = self.finding.disagreeing(self.values)
        if self.finding.supported(self.finding.deciding(self.values)):
            verbs = "misses the threshold", "miss the threshold"
        elif self.has_half:
            verbs = "reaches half the paper’s effect", "reach half the paper’s effect"
        else:
            verbs = "meets the threshold", "meet the threshold"
        singular, plural = verbs
        several = round((share or 0) * self.variants) > 1
        return f"{self.share(share)} {plural if several else singular}"

    def fleets(self, aside: str = "") -> str:
        """How many other fleets support the paper, as a clause; empty if none counts."""
        counted, supporting, refuting = self.finding.count_fleets(self.values)
        if not counted:
            return ""
        if counted == 1:
            verb = "supports" if supporting else "does not support"
            return f"the one other fleet {verb} the paper{aside}"
        subject = {0: "none supports", 1: "1 supports", counted: "all support"}
        clause = f"of the {counted} other fleets{aside}, "
        clause += f"{subject.get(supporting, f'{supporting} support')} the paper"
        if counted in (supporting, refuting):
            return clause
        rest = {
            "falls short" if refuting == 1 else "fall short": refuting,
            "too uncertain to tell": counted - supporting - refuting,
        }
        return f"{clause} ({', '.join(f'{n} {words}' for words, n in rest.items() if n)})"

    def reason(self) -> str:
        """Why the verdict follows from the numbers, in whole sentences."""
        if not self.verdict:
            return "It was not measured."
        if self.withheld:
            return "The study is scaled down, so its result does not count against the paper."
        clauses = {
            "holds": self._why_reproduced,
            "fails": self._why_not_reproduced,
            "fragile": self._why_it_depends,
            "look-ahead": self._why_only_with_look_ahead,
            "unclear": self._why_undecided,
        }[self.verdict]()
        return sentences(clauses).replace("'", "’")  # a choice's words may have a plain one

    def _half(self) -> str:
        return f"half the paper’s effect ({level(self.finding.mark(self.values))})"

    def _interval(self) -> str:
        """The deciding run's interval, as the subject of a clause."""
        run = self.finding.deciding(self.values) or (math.nan,) * 3
        lines = self.finding.threshold, self.finding.mark(self.values)
        _, low, high = rounded_alike(run, lines)
        return f"the interval, {low} to {high},"

    def _shortfall(self) -> str:
        if self.has_half:
            return f"{self._interval()} rules out {self._half()}"
        return f"{self._interval()} misses the threshold of {level(self.finding.threshold)}"

    def _doubt(self) -> str:
        threshold = f"the threshold of {level(self.finding.threshold)}"
        if self.has_half:
            return f"{self._interval()} includes both {threshold} and {self._half()}"
        return f"{self._interval()} includes {threshold}"

    def _few_distinct(self) -> str:
        """An aside for a count of variants, if most of them only repeat another's test."""
        return f" ({self.distinct} distinct)" if self.distinct < self.variants / 2 else ""

    def _why_reproduced(self) -> list[str]:
        first = "the whole interval supports the paper"
        if self.two_runs:
            first = f"without look-ahead, {first}"
        if self.variants:
            supporting = self.values[f"{self.finding.id}.supporting"]
            first += f", as do {self.share(supporting)}{self._few_distinct()}"
        run = self.finding.deciding(self.values)
        small = run is not None and self.finding.short_of_mark(run, self.values)
        return [first, "but the effect is under half the paper’s" if small else "", self.fleets()]

    def _why_not_reproduced(self) -> list[str]:
        kind = self.finding.failure(self.values)
        if kind == "the opposite":
            first = "the effect is the opposite: its whole interval is on the wrong side"
        elif kind == "no sign of it":
            first = f"there is no sign of the effect, and {self._shortfall()}"
        elif kind == "falls short":
            first = f"the result falls short: {self._shortfall()}"
        else:
            first = f"the effect is {kind}: {self._shortfall()}"
        variants = self.disagreement() + self._few_distinct() if self.variants else ""
        return [first, variants, self.fleets()]

    def _why_it_depends(self) -> list[str]:
        run = "our own run" if self.in_book else "the study’s own run"
        if self.two_runs:
            run += " without look-ahead"
        supported = self.finding.supported(self.finding.deciding(self.values))
        first = f"{run} supports the paper" if supported else f"{run} does not support the paper"
        if not self.finding.depends_on_variants(self.values):
            return [first, f"but {self.fleets()}", "so it depends on the fleet"]
        clauses = [f"{first}, but {self.disagreement()}"]
        if self.choice:
            clauses.append(f"it depends most on {self.choice}")
        if self.finding.depends_on_fleet(self.values):
            clauses += [self.fleets(), "so it depends on the fleet too"]
        return clauses

    def _why_only_with_look_ahead(self) -> list[str]:
        without = self._shortfall() if self.finding.refuted(self.values) else self._doubt()
        first = "with look-ahead, the whole interval supports the paper"
        return [first, f"without it, {without}", self.fleets(", also without look-ahead")]

    def _why_undecided(self) -> list[str]:
        return [
            f"{self._doubt()}, so it neither supports the paper nor rules it out",
            self.fleets(),
        ]


def sentences(clauses: Sequence[str]) -> str:
    """Each clause that is not empty as a sentence."""
    return " ".join(f"{clause[0].upper()}{clause[1:]}." for clause in clauses if clause)
