"""The `Study`: hands a chapter's numbers to the ledger and to the prose, and shows the check."""

import math
import os
import platform
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML, display
from matplotlib.figure import Figure
from myst_nb import glue
from numpy.typing import ArrayLike

from turbofan.errors import InputError, unknown_name
from turbofan_workbench.display import claim_tables, finding_figures, markup, reports
from turbofan_workbench.display.evidence import EvidenceBox, evidence_key, unused_terms
from turbofan_workbench.display.showing import caption_html, notice, picture, show
from turbofan_workbench.display.wording import Account
from turbofan_workbench.ledger.causes import unsupported_causes
from turbofan_workbench.ledger.claims import Claim
from turbofan_workbench.ledger.findings import VERDICT_WORDS, Finding, Interval
from turbofan_workbench.ledger.readings import deciding_choice
from turbofan_workbench.studies import parameters
from turbofan_workbench.studies.chapters import chapter_source
from turbofan_workbench.studies.fingerprints import versions
from turbofan_workbench.studies.recording import Recording, Table


class Study(Recording):
    """Sets your numbers against a paper's, and gives the verdicts.

    Create it right after the parameters cell, as `Study("name", globals())`. It reads
    `data/claims/name.csv` and `data/findings/name.csv` beside `name.py` or `name.ipynb`.

    Several methods share two arguments. `slack` is how far the values may move from their saved
    ones; give it for values that depend on the machine. `stored=True` says that the values were
    derived from a precomputed table or from the variants, and not computed by this run.

    Args:
        chapter: The study's name.
        namespace: The notebook's `globals()`, from which the parameters are read.
        edition: For the book's own chapters. A copy of an earlier edition runs on the precomputed
            tables of that edition.
        scaled_down: If the study does less than the paper did, say how. It can then reproduce what
            the paper says, but cannot count against it.
    """

    def __init__(
        self, chapter: str, namespace: Mapping[str, Any], edition: int = 1, *, scaled_down: str = ""
    ) -> None:
        if not isinstance(scaled_down, str):
            raise InputError(
                'scaled_down must say how the study was scaled down, as in "10 epochs, not 200".'
            )
        warnings.filterwarnings("ignore", "IProgress not found")  # our bars are plain text
        super().__init__(chapter, namespace, edition)
        self._in_book = not self._chapter.is_study
        self._placebo = ""
        self._key_shown = False
        self._shown: dict[str, str] = {}  # by a finding's id, the verdict that the page gave it
        if scaled_down.strip():
            self.keep({f"{self.chapter}.scaled_down": 1})
            notice(reports.scaled_down(scaled_down))

    def claim(
        self,
        name: str,
        published: Any,
        causal: Any = None,
        *,
        slack: float = 0,
        stored: bool = False,
        margin: Interval | None = None,
        causal_margin: Interval | None = None,
    ) -> None:
        """Keep your values for the claim `<chapter>.<name>`.

        `published` is your value with the method as the paper describes it, and `causal` is your
        value without look-ahead. If the claim is a statement that compares two methods, give the
        gap between them as (value, low, high), in `margin` and `causal_margin`.
        """
        name = f"{self.chapter}.{name}"
        margins = margin, causal_margin
        values, slack = self._sheet.claimed(name, published, causal, margins, slack)
        self.keep(values, slack=slack, stored=stored)

    def finding(
        self,
        name: str,
        published: Interval,
        causal: Interval | None = None,
        *,
        paper: float | None = None,
        slack: float = 0,
        stored: bool = False,
    ) -> None:
        """Keep the effects of `<chapter>.finding.<name>`, each as (value, low, high).

        `published` is your effect with the method as the paper describes it, and `causal` is your
        effect without look-ahead. `paper` is the effect that the paper reports. If the threshold
        means "no effect" (1 for a ratio, 0 for a difference), then a run refutes the finding when
        it rules out half of the paper's effect.
        """
        name = f"{self.chapter}.finding.{name}"
        values = self._sheet.found(name, published, causal)
        if paper is not None:
            values[f"{name}.paper"] = paper
        self.keep(values, slack=slack, stored=stored)
        self.quote({f"{name}.mark": self.findings[name].mark(self.values)}, stored=stored)
        self._conclude()

    def placebo(
        self, ratio: Interval, *, what: str = "", slack: float = 0, stored: bool = False
    ) -> None:
        """Keep the placebo's error divided by the method's, as (value, low, high).

        It is saved as `<chapter>.placebo`. `what` says what the placebo is. The page puts it after
        the word "With", so write it like "references drawn at random".
        """
        self._placebo = what
        self.keep({f"{self.chapter}.placebo": tuple(ratio)}, slack=slack, stored=stored)

    def other_fleets(
        self,
        compute: Table,
        miniature: Table,
        slack: float = 0,
        *,
        paper: Mapping[str, Mapping[str, float]] | None = None,
    ) -> dict[str, float]:
        """Measure the findings on other fleets, as the precomputed table `fleets`.

        `compute()` returns the deciding run's effects, as `{fleet: {finding: (value, low, high)}}`.
        `miniature` is its spot check, as in `costly`.

        Some fleets are harder than others, so an accuracy is compared only with the paper's figure
        for the same fleet. Give those figures in `paper`, as `{finding: {fleet: figure}}`. A fleet
        without a figure then does not count for that finding. A finding named `accuracy` is always
        treated in this way, even if `paper` leaves it out.
        """
        for name, figures in (paper or {}).items():
            self._keep_papers_figures(self._finding(name), figures)
        table = self.costly("fleets", compute, miniature, slack)
        ran = {key.partition(".")[0] for key in table}
        for figures in (paper or {}).values():
            unknown = [fleet for fleet in figures if fleet not in ran]
            if unknown and self.judged:
                raise unknown_name("other fleet", unknown[0], ran)
        self._conclude()
        return table

    def _keep_papers_figures(self, finding: Finding, figures: Mapping[str, float]) -> None:
        if not finding.is_limit:
            raise InputError(
                f"Leave {finding.id} out of `paper`, which is for accuracies alone. Its threshold, "
                f"{finding.threshold:g}, stands for no effect, and so is the same on every fleet."
            )
        self.keep({finding.id: {"by_fleet": 1, "paper": figures}})

    def _finding(self, name: str) -> Finding:
        by_name = {finding.name: finding for finding in self.findings.values()}
        if name not in by_name:
            raise unknown_name("finding", name, by_name)
        return by_name[name]

    def spread(self, name: str, values: ArrayLike, matches: int, **options: Any) -> None:
        """Keep the central 90% of single engines or runs, and how many match the paper's row."""
        low, high = np.quantile(np.asarray(values, float), [0.05, 0.95])
        self.keep({name: {"low": low, "high": high, "matches": matches}}, **options)

    def nearest_reading(self, source: str, slack: float = 0) -> pd.Series:
        """The one variant that matches most numbers of a paper's table; the first, in a tie.

        Its values are kept as `<id>.reading.nearest`. The variants need a column for each claim.
        """
        cells = [x for x in self.claims.values() if (x.source, x.kind) == (source, "number")]
        cells = [x for x in cells if x.id in self._readings]
        if not cells:
            raise unknown_name("table", source, {x.source for x in self.claims.values()})
        hits: Any = sum(self._readings[x.id].map(x.agrees).astype(int) for x in cells)
        row = self._readings.loc[hits.idxmax()]
        table = source.lower().replace(" ", "_")
        self.keep({f"{x.id}.reading.nearest": row[x.id] for x in cells}, slack=slack, stored=True)
        self.quote({table: {"nearest": hits.max(), "ours": hits[0], "of": len(cells)}}, stored=True)
        return row

    def headline(self, figure: Figure) -> None:
        """Hand a figure to the top of the chapter, where `{glue:figure} headline` shows it."""
        glue("headline", picture(figure), display=False)

    def compare(self, *prefixes: str) -> None:
        """Show the paper's values beside yours, for the claims whose names begin with a prefix.

        With no prefix, show all the claims.
        """
        starts = tuple(f"{self.chapter}.{prefix}" for prefix in prefixes or [""])
        claims = [claim for name, claim in self.claims.items() if name.startswith(starts)]
        if prefixes and not claims:
            raise unknown_name("claim", starts[0], self.claims)
        html = claim_tables.comparison(claims, self._own(), self.judged, in_book=self._in_book)
        display(HTML(html + self._left_out(claims)))

    def table(self, caption: str, cells: Mapping[str, Mapping[str, str]]) -> None:
        """Show one of the paper's tables, with your values beside the paper's.

        `cells` names the claim in each cell, as `{row label: {column label: claim}}`.
        """

        def claim(name: str) -> Claim:
            key = f"{self.chapter}.{name}"
            if key not in self.claims:
                raise unknown_name("claim", key, self.claims)
            return self.claims[key]

        found = {label: {k: claim(x) for k, x in row.items()} for label, row in cells.items()}
        note = self._left_out(x for row in found.values() for x in row.values())
        html = claim_tables.papers_table(found, self._own(), self.judged) + caption_html(caption)
        display(HTML(html + note))

    def _left_out(self, rows: Iterable[Claim]) -> str:
        recorded = self.mixed and any(row.id in self._sheet.borrowed for row in rows)
        return caption_html(reports.LEFT_OUT) if recorded else ""

    def _papers(self, given: Mapping[str, float] | None) -> dict[str, float]:
        """The paper's own effects by finding: those that were kept, unless others are given."""
        for name in given or {}:
            self._finding(name)
        kept = {x.name: self.values.get(f"{x.id}.paper") for x in self.findings.values()}
        return {name: x for name, x in kept.items() if x is not None} | dict(given or {})

    def explore(
        self,
        paper: Mapping[str, float] | None = None,
        labels: Mapping[str, str] | None = None,
        ahead: str = "published",
    ) -> None:
        """Show the explorer of the variants.

        `labels` has words for the choices. Look-ahead comes from the columns `<finding>.<ahead>`.
        """
        from turbofan_workbench.display.explorers import explore_readings

        found = list(self.findings.values())
        papers = self._papers(paper)
        explore_readings(found, self._readings, papers, labels or {}, ahead, self.provenance)

    def _phrases(self) -> dict[str, str]:
        return {name: parameter.phrase for name, parameter in self._declared.items()}

    def _account(self, finding: Finding) -> Account:
        values = self._own()
        choice = deciding_choice(self._readings, finding, values)
        return Account(finding, values, self._phrases().get(choice, ""), self._in_book)

    def show_findings(self, *, evidence: bool = True) -> None:
        """Show the findings in one figure, then a key to the words, then each one's evidence.

        With `evidence=False`, the evidence is left out, and you place each finding's with
        `show_evidence`. The prose can quote three texts for each finding: its verdict as
        `verdict.<name>`, the reason as `because.<name>`, and its verdict by the plainest rule as
        `plain.<name>`.
        """
        if not self.findings:
            raise InputError(f"{self._chapter.ledger_path('findings')} lists no findings.")
        findings = list(self.findings.values())
        variants = pd.DataFrame() if self.mixed else self._readings
        figure = finding_figures.findings_figure(
            findings, self._own(), variants, judged=self.judged, in_book=self._in_book
        )
        placed = "{glue:figure} findings" in chapter_source(self._chapter)
        glue("findings", picture(figure, self._describe(findings)), display=not placed)
        if not placed:
            display(HTML(caption_html(finding_figures.FINDINGS_CAPTION)))
        accounts = [self._account(finding) for finding in findings] if self.judged else []
        verdicts = [account.verdict for account in accounts if not account.withheld]
        # Evidence that is placed later may have gained a placebo or other fleets by then.
        is_complete = evidence and self.judged
        display(HTML(evidence_key(verdicts, unused_terms(accounts) if is_complete else ())))
        self._key_shown = True
        for finding in findings:
            self._quote_verdict(finding)
            self._quote_counts(finding)
            if evidence:
                self.show_evidence(finding.name)

    def _describe(self, findings: Iterable[Finding]) -> str:
        """The findings' figure, for a reader who cannot see it."""
        names = "; ".join(finding.finding for finding in findings)
        return f"Each finding's effect and interval, against its threshold: {names}."

    def _quote_verdict(self, finding: Finding) -> None:
        texts = dict.fromkeys(("verdict", "plain"), "not judged")
        texts["because"] = "This run gives no verdict."
        run = finding.deciding(self.values)
        if self.judged and run:
            account = self._account(finding)
            self._shown[finding.id] = account.verdict
            texts["verdict"] = VERDICT_WORDS[account.verdict]
            texts["because"] = account.reason()
            plain = "unclear" if account.withheld else finding.plain_verdict(run)
            texts["plain"] = VERDICT_WORDS[plain]
        for kind, text in texts.items():
            glue(f"{kind}.{finding.name}", text, display=False)

    def _quote_counts(self, finding: Finding) -> None:
        """These follow from what is kept. Keeping them too would fail an older study's check."""
        fleets = finding.count_fleets(self.values)._asdict()
        counts: dict[str, float] = {f"fleets_{name}": count for name, count in fleets.items()}
        disagreeing = finding.disagreeing(self.values)
        counts["disagreeing"] = math.nan if disagreeing is None else disagreeing
        self.quote({finding.id: counts}, stored=True)

    def show_evidence(self, name: str) -> None:
        """Show one finding's verdict with its effect, variants, other fleets and placebo."""
        account = self._account(self._finding(name))
        left_out = self.mixed and bool(self._sheet.borrowed)
        ahead = self._readings.get(f"{account.finding.id}.published")
        share = None if ahead is None else float(account.finding.supports(ahead).mean())
        box = EvidenceBox(account, self.judged, left_out, self._placebo, self._key_shown, share)
        display(HTML(box.html()))

    def show_readings(self, name: str, paper: Mapping[str, float] | None = None) -> None:
        """Show one finding's effect under every variant, and which choices move each finding."""
        variants = self._readings
        figure = finding_figures.specification_figure(
            self._finding(name), variants, self._papers(paper).get(name)
        )
        show(
            figure,
            f"One finding's effect under {len(variants)} variants, above the options that each "
            "took. Ticks that gather at one end show a choice that matters, and the choices are "
            f"in order of their influence. {self.provenance}",
        )
        findings = list(self.findings.values())
        judged = findings if self.judged else []
        deciding = {x.name: deciding_choice(variants, x, self.values) for x in judged}
        table, caption = finding_figures.influence_table(
            findings, variants, self._phrases(), deciding
        )
        show(table, f"{caption} {self.provenance}")

    def show_fleets(self) -> None:
        """Draw each finding on the other fleets, beside the study's own."""
        findings = [x for x in self.findings.values() if x.other_fleets(self.values)]
        if not findings:
            raise InputError("No finding has run on other fleets; call `other_fleets` first.")
        values = self._sheet.recorded if self.mixed else self.values
        own = parameters.resolve(self._chapter, {}) if self.mixed else self.parameters
        name = "Yours" if own.get("data") else own.get("subset", "Main fleet")
        caption = finding_figures.fleets_caption(findings, values)
        show(finding_figures.fleets_figure(findings, values, name), f"{caption} {self.provenance}")

    def _show_repeating(self) -> None:
        parts = {
            "Parameters": self.parameters,
            "Parameters that were given another value later": self._reassigned(),
            "Versions": {"Python": platform.python_version(), **versions()},
            "Data, with a digest of the numbers": self._digests,
            "Files, with their SHA-256": self._files(),
        }
        listing = markup.listing(parts)
        display(HTML(markup.folded("To repeat this run", listing, opened=not self._in_book)))

    def _refuse_unmeasured(self) -> None:
        missing = self._sheet.unmeasured()
        if missing:
            call = "finding" if missing[0] in self.findings else "claim"
            raise InputError(
                f"{missing[0]} is in data/{call}s/{self.chapter}.csv, but was never measured: give "
                f"its value to study.{call}, or remove its row."
            )

    def _show_claims(self, values: Mapping[str, float]) -> None:
        """Show every claim with its note, and give the prose their `tally`."""
        claims = list(self.claims.values())
        counts = claim_tables.tally(claims, values)
        tally = ", ".join(f"{verdict} {count}" for verdict, count in counts.items() if count)
        glue("tally", tally if self.judged else "no verdict is given", display=False)
        if not claims:
            return
        doubted = unsupported_causes(self.claims, self.findings, values)
        html = claim_tables.comparison(
            claims, values, self.judged, in_book=self._in_book, notes=True, doubted=doubted
        )
        title = f"All {len(claims)} claims" if len(claims) > 1 else "The claim"
        if any(claim.explanation(values) for claim in claims):
            title += ", with notes"
        display(HTML(markup.folded(title, html, opened=not self._in_book)))

    def _notice_early_verdicts(self) -> None:
        """Say so if a verdict was shown before the variants or fleets that went on to change it."""
        for name, shown in self._shown.items():
            final = self.findings[name].verdict(self.values)
            if final != shown:
                text = reports.shown_early(name, VERDICT_WORDS[shown], VERDICT_WORDS[final])
                notice(text, departure=text)

    def _why_unjudged(self) -> str:
        if self.simulated:
            return "simulated data"
        return f"changed {', '.join(self.changed)}" if self.changed else "an earlier edition"

    def _compare_with_saved(self, count: int) -> list[str]:
        """The messages for whatever has left the saved results; else print what was done."""
        messages = [reports.stale(self._command, *table) for table in self._sheet.stale.items()]
        if self._recording:
            print(f"Saved this run's {count} values, to check later runs against.")
            return messages
        if not (self._in_book or self._sheet.recorded):
            saving = f"turbofan run {self._command} --record"
            print(f"Nothing is saved to check against. To save these results, run “{saving}”.")
            return messages
        problems = self._sheet.departures()
        if problems:
            advice = "" if self._in_book else reports.ACCEPT
            messages.append(reports.departure(self.chapter, problems) + advice)
        if not messages:
            recomputed = self._sheet.finite(borrowed=False)
            print(f"All {len(recomputed)} recomputed values match the saved results.")
        return messages

    def check(self) -> None:
        """Show all the claims, and fail if a verdict or a value differs from the saved one.

        It never fails in a run with other parameters or data. Under `turbofan run` and
        `turbofan build` it does not fail either, but reports the difference on the page and in the
        terminal.
        """
        if self.judged and not self._in_book:
            self._refuse_unmeasured()
        outcome = self._results()
        results_file = os.environ.get("TURBOFAN_RESULTS")  # set by the command that runs this
        if results_file:
            outcome.write(Path(results_file))
        glue("provenance", self.provenance, display=False)
        self._show_claims(outcome.values)
        self._show_repeating()
        if not self.judged:
            print(f"Skipped the check against the saved results: {self._why_unjudged()}.")
            return
        self._notice_early_verdicts()
        messages = self._compare_with_saved(len(outcome.values))
        if messages and not results_file:
            raise AssertionError(" ".join(messages))
        for message in messages:
            notice(message, departure=message)
