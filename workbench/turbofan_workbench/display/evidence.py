"""The box that holds all the evidence for one finding's verdict, and the key to it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from html import escape

from turbofan_workbench.display import wording
from turbofan_workbench.display.markup import badge, paragraph, table
from turbofan_workbench.display.reports import LITERAL
from turbofan_workbench.display.wording import Account, level, rounded_alike, sentences
from turbofan_workbench.ledger.findings import Finding, Interval, Values, read_interval

TERMS = {
    "Effect": "The number that tests a finding. The finding needs it on one side of a threshold: "
    "the paper’s side.",
    "Interval": "The range in which the effect probably lies.",
    "Half the paper’s effect": "The point half way from no effect to the one that the paper "
    "reports. No data can show that an effect is exactly nil, but they can rule out this much. "
    "For a ratio it is the square root: half of 0.64 is 0.8, because two gains of 0.8 make 0.64.",
    "Without look-ahead": "A run in which no prediction uses the future of its own series. Where "
    "there is such a run, it decides the verdict.",
    "Variant": "One way to settle the choices that the paper leaves open. A variant has an "
    "effect, but no interval.",
    "Other fleets": "The same test on other data. A fleet supports the paper if its whole interval "
    "is on the paper’s side. It falls short if its whole interval misses half the paper’s effect. "
    "Where no such half is given, it falls short if the interval misses the threshold. Otherwise "
    "it is too uncertain to tell.",
    "Placebo": "The method with its central idea swapped for something that knows nothing. If the "
    "error stays about the same, that idea is not what does the work.",
}
KEY_ANCHOR = "evidence-key"
NOT_IN_THIS_RUN = "With changed parameters or data, only a run with “-p full true” computes these."


def anchor(finding: Finding) -> str:
    """The id of a finding's box in its chapter's page."""
    return f"finding-{finding.name}"


def _definitions(entries: Iterable[tuple[str, str]]) -> str:
    items = "".join(f"<dt>{term}</dt><dd>{escape(meaning)}</dd>" for term, meaning in entries)
    return f'<dl class="verdict-key">{items}</dl>'


def verdicts_key(verdicts: Iterable[str] = wording.MEANINGS) -> str:
    """What each of these verdicts means."""
    used = set(verdicts)
    return _definitions((badge(x), text) for x, text in wording.MEANINGS.items() if x in used)


def _placebo_ratio(finding: Finding, values: Values) -> Interval | None:
    return read_interval(f"{finding.id.partition('.')[0]}.placebo", values)


def unused_terms(accounts: Sequence[Account]) -> set[str]:
    """The terms that none of these findings' evidence needs. A small study uses few of them."""
    needed: dict[str, list[object]] = {
        "Half the paper’s effect": [x.has_half for x in accounts],
        "Without look-ahead": [x.finding.runs(x.values)[1] for x in accounts],
        "Other fleets": [x.finding.other_fleets(x.values) for x in accounts],
        "Placebo": [_placebo_ratio(x.finding, x.values) for x in accounts],
    }
    return {term for term, uses in needed.items() if not any(uses)}


def evidence_key(verdicts: Iterable[str], unused: Collection[str] = ()) -> str:
    """The words that the boxes use, and the meanings of the verdicts that they give."""
    heading = "<p><b>How to read the evidence</b></p>"
    terms = [(term, meaning) for term, meaning in TERMS.items() if term not in unused]
    entries = _definitions(terms) + verdicts_key(verdicts)
    return f'<div id="{KEY_ANCHOR}">{heading}{entries}</div>'


def plainest(finding: Finding, values: Values, name: Callable[[str], str] = badge) -> str:
    """The verdict by the plainest rule; for both runs, if look-ahead changes it."""
    verdicts = [finding.plain_verdict(run) for run in finding.runs(values) if run]
    if len(set(verdicts)) == 1:
        return name(verdicts[0])
    return f"{name(verdicts[1])} without look-ahead, {name(verdicts[0])} with it"


@dataclass(frozen=True)
class EvidenceBox:
    """One finding's evidence, under headings.

    Attributes:
        judged: Whether the run gives verdicts. If not, the box has the numbers alone.
        left_out: Whether saved values are left out, because they belong to other parameters.
        placebo: What the placebo is, to follow "With".
        keyed: Whether the page has the key, so that the box can link to it.
        looking_ahead: The share of the variants on the paper's side when they look ahead.
    """

    account: Account
    judged: bool
    left_out: bool = False
    placebo: str = ""
    keyed: bool = False
    looking_ahead: float | None = None

    @property
    def finding(self) -> Finding:
        """The finding."""
        return self.account.finding

    @property
    def values(self) -> Values:
        """The run's values."""
        return self.account.values

    def html(self) -> str:
        """The whole box."""
        finding = self.finding
        source = f" ({escape(finding.source)})" if finding.source else ""
        html = f'<a class="to-key" href="#{KEY_ANCHOR}">How to read this</a>' if self.keyed else ""
        html += f"<p><b>The finding{source}:</b> {escape(finding.finding.rstrip('.'))}.</p>"
        if self.judged:
            verdict = badge(self.account.verdict)
            html += f"<p><b>The verdict:</b> {verdict} {escape(self.account.reason())}</p>"
        parts = {
            "The effect and its interval": self._effect(),
            "Variants": self._variants(),
            "Other fleets": self._fleets(),
            "The placebo": self._placebo(),
            "Under the plainest rule": self._plainest(),
        }
        html += "".join(f"<h4>{heading}</h4>{part}" for heading, part in parts.items() if part)
        return f'<div class="evidence {LITERAL}" id="{escape(anchor(finding))}">{html}</div>'

    def _row(self, label: str, run: Interval, finding: Finding | None) -> list[str]:
        """A run's numbers, and what they show. With no finding to meet, they show nothing."""
        lines = (finding.threshold, finding.mark(self.values)) if finding else ()
        value, low, high = rounded_alike(run, lines)
        row = [escape(label), value, f"{low} to {high}"]
        if self.judged:
            row.append(self._outcome(run, finding))
        return row

    def _outcome(self, run: Interval, finding: Finding | None) -> str:
        if finding is None:
            return "not counted"
        outcome = finding.outcome(run, self.values)
        small = finding.short_of_mark(run, self.values)
        if outcome == "supports":
            return "<b>supports the paper</b>" + (", at under half its effect" if small else "")
        if outcome == "neither":
            return "too uncertain to tell"
        if not self.account.has_half:
            return "misses the threshold"
        if finding.plain_verdict(run) == "fails":
            return "on the wrong side"
        return "short of half the paper’s effect"

    def _table(self, first_column: str, rows: list[list[str]]) -> str:
        header = [first_column, "Effect", "95% interval" if self.account.in_book else "Interval"]
        if self.judged:
            header.append("What it shows")
        return table(header, rows, "runs")

    def _runs(self) -> dict[str, Interval]:
        """The runs by their labels; one, if they are the same."""
        published, causal = self.finding.runs(self.values)
        label = wording.replication_label(self.account.in_book)
        if published is None:
            return {}
        if causal is None:
            return {label: published}
        if causal == published:
            return {f"{label} (no look-ahead)": published}
        return {
            f"{label}, with look-ahead": published,
            f"{wording.WITHOUT_LOOK_AHEAD} (decides)": causal,
        }

    def _effect(self) -> str:
        finding = self.finding
        needs = [f"the finding needs it {finding.better} {level(finding.threshold)}"]
        paper = self.values.get(f"{finding.id}.paper")
        if paper is not None and finding.is_accuracy(self.values):
            margin = (
                ", and the threshold allows a margin on that" if finding.supports(paper) else ""
            )
            needs.append(f"the paper reports {level(paper)}{margin}")
        elif paper is not None:
            needs.append(f"on this measure, the paper’s figures imply {level(paper)}")
        if self.account.has_half:
            root = ", its square root" if finding.threshold == 1 else ""
            needs.append(f"half that effect is {level(finding.mark(self.values))}{root}")
        html = paragraph(f"{finding.effect.rstrip('.')}. {sentences(needs)}".lstrip(". "))
        rows = [self._row(label, run, finding) for label, run in self._runs().items()]
        if rows:
            return html + self._table("Run", rows)
        return html + paragraph(NOT_IN_THIS_RUN if self.left_out else "It was not measured.")

    def _variants(self) -> str:
        account = self.account
        if not account.variants:
            return paragraph(NOT_IN_THIS_RUN if self.left_out else "None is given.")
        on_its_side = account.share(self.values[f"{self.finding.id}.supporting"])
        clauses = [f"the effect is on the paper’s side in {on_its_side}"]
        if self.judged and account.verdict in ("holds", "fails", "fragile"):
            clauses = self._dissent(clauses[0])
        elif self.judged:
            clauses.append(
                "this verdict follows from the intervals alone, whatever the variants do"
            )
        if account.two_runs:
            clauses.append("these counts are without look-ahead")
        if account.two_runs and self.looking_ahead is not None:
            share = account.share(self.looking_ahead)
            clauses.append(f"with it, the effect is on the paper’s side in {share}")
        if account.distinct < account.variants:
            clauses.append(
                "only some of the choices can move this effect, so the variants amount to "
                f"{account.distinct} distinct tests of it"
            )
        return paragraph(sentences(clauses))

    def _dissent(self, on_its_side: str) -> list[str]:
        """The share that decides, with the rule; then the other share, where there are two."""
        account = self.account
        percent = 100 * (self.finding.disagreeing(self.values) or 0)
        decisive = self.finding.depends_on_variants(self.values)
        amount = "over the limit of a fifth" if decisive else "within the limit of a fifth"
        clauses = [
            account.disagreement(),
            f"so {percent:.3g}% disagree with the run above, which is {amount}",
        ]
        if decisive and account.choice:
            clauses.append(f"what best separates them from the rest is {account.choice}")
        if self.finding.refuted(self.values) and account.has_half:
            clauses.append(f"if even the smallest gain counts, {on_its_side}")
        return clauses

    def _fleets(self) -> str:
        finding = self.finding
        runs = finding.other_fleets(self.values)
        if not runs and self.left_out:
            return paragraph(NOT_IN_THIS_RUN)
        if not runs:  # a user's study need not be about fleets at all
            return paragraph("We did not test it on any.") if self.account.in_book else ""
        rows = []
        for fleet, run in runs.items():
            there = finding.on_fleet(fleet, self.values)
            figure = self.values.get(f"{finding.id}.paper.{fleet}")
            label = fleet
            if there is not None and figure is not None:
                label += f" (the paper has {level(figure)}; threshold {level(there.threshold)})"
            rows.append(self._row(label, run, there))
        clauses = [self.account.fleets()] if self.judged else []
        if finding.is_accuracy(self.values):
            clauses.append(
                "an accuracy belongs to its fleet, so a fleet counts only where the paper gives "
                "a figure for it"
            )
        if self.account.two_runs:
            clauses.append("these runs are without look-ahead")
        if self.account.in_book:
            clauses.append("each repeats our own variant, and so shares its choices")
        return paragraph(sentences(clauses)) + self._table("Fleet", rows)

    def _placebo(self) -> str:
        ratio = _placebo_ratio(self.finding, self.values)
        if ratio is None:
            return ""
        value, low, high = rounded_alike(ratio, lines=[1])
        placebo = self.placebo or "the placebo"
        return paragraph(
            f"With {placebo}, the error is {value} times the method’s ({low} to {high}). That "
            "tests the method as a whole, not this finding, and it changes no verdict."
        )

    def _plainest(self) -> str:
        if not (self.judged and self.account.verdict) or self.account.withheld:
            return ""
        verdict = plainest(self.finding, self.values)
        return f"<p>The interval against the threshold, and nothing else: {verdict}</p>"
