"""A Sphinx extension that draws verdicts and numbers on the book's plain pages from the ledger.

`{findings}` lists the findings with their verdicts, `{verdict-key}` says what those mean, and
`{plainest-rule}` sets them beside the plainest rule's. `{scoreboard}` counts the claims' verdicts
and causes. The role `{measured}` takes `chapter/name:format`, and `{contest}` links its text to the
form for contesting a verdict.
"""

from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective, SphinxRole

from turbofan_workbench.display import claim_tables, evidence
from turbofan_workbench.display.markup import badge, table
from turbofan_workbench.display.wording import CAUSE_WORDS, Account
from turbofan_workbench.ledger.causes import CAUSES
from turbofan_workbench.ledger.chapters import chapter_names, papers
from turbofan_workbench.ledger.claims import VERDICTS, read_claims
from turbofan_workbench.ledger.findings import VERDICT_WORDS, read_findings
from turbofan_workbench.ledger.readings import deciding_choice, recorded_readings
from turbofan_workbench.ledger.results import recorded
from turbofan_workbench.studies.chapters import chapter_title
from turbofan_workbench.studies.parameters import declared

CONTEST_FORM = "contest-a-verdict.yml"  # in .github/ISSUE_TEMPLATE


def _raw(html: str) -> nodes.Node:
    return nodes.raw("", html, format="html")


def _chapter_link(chapter: str) -> str:
    title = chapter_title(chapter).split(":")[0]
    return f'<a href="../chapters/{chapter}.html">{escape(title)}</a>'


def _evidence_address(chapter: str, account: Account) -> str:
    return f"../chapters/{chapter}.html#{evidence.anchor(account.finding)}"


def saved_accounts(chapter: str, root: Path | None = None) -> list[Account]:
    """Each of a chapter's findings that has a verdict in the saved results."""
    values = recorded(chapter, root).values
    variants = recorded_readings(chapter, root=root)
    phrases = {name: parameter.phrase for name, parameter in declared(chapter).items()}
    accounts = []
    for finding in read_findings(chapter, root).values():
        choice = deciding_choice(variants, finding, values)
        accounts.append(Account(finding, values, phrases.get(choice, "")))
    return [account for account in accounts if account.verdict]


def tile_reason(chapter: str, account: Account) -> str:
    """Why a finding has its verdict, and any step of ours on which the other fleets' part rests."""
    paper = papers()[chapter]
    finding = account.finding
    by_fleet = account.verdict == "fragile" and finding.depends_on_fleet(account.values)
    if by_fleet and finding.name == paper.error_finding:
        return f"{account.reason()} {paper.fleets_caveat}".strip()
    return account.reason()


def _tile(chapter: str, account: Account) -> str:
    finding = account.finding
    plainest = evidence.plainest(finding, account.values, VERDICT_WORDS.__getitem__)
    reason = escape(tile_reason(chapter, account))
    return (
        f'<li><a href="{_evidence_address(chapter, account)}">'
        f'<span class="finding">{escape(finding.finding)}</span> {badge(account.verdict)} '
        f"<small>{reason} <i>Plainest rule: {plainest}.</i></small></a></li>"
    )


class LedgerDirective(SphinxDirective):
    """A directive whose page is read again in every build, since the ledger may have changed."""

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        return self.draw(Path(self.env.srcdir))

    def draw(self, root: Path) -> list[nodes.Node]:
        """The nodes, from the ledger in `root`."""
        raise NotImplementedError


class Findings(LedgerDirective):
    """Each paper's authors and year, and a tile for each finding that leads to its evidence."""

    def draw(self, root: Path) -> list[nodes.Node]:
        drawn: list[nodes.Node] = []
        for chapter, paper in papers().items():
            line = (
                f"**{{doc}}`/chapters/{chapter}`**, from the paper by {{cite:t}}`{paper.citation}`"
            )
            words, _ = self.state.inline_text(line, self.lineno)
            drawn.append(nodes.paragraph("", "", *words, classes=["paper"]))
            tiles = "".join(_tile(chapter, x) for x in saved_accounts(chapter, root))
            drawn.append(_raw(f'<ul class="tiles">{tiles}</ul>'))
        return drawn


class VerdictKey(SphinxDirective):
    """What each verdict on a finding means."""

    def run(self) -> list[nodes.Node]:
        return [_raw(evidence.verdicts_key())]


class PlainestRule(LedgerDirective):
    """Every finding's verdict by our rules, beside that by the plainest rule."""

    def draw(self, root: Path) -> list[nodes.Node]:
        rows = []
        for chapter in papers():
            rows.append([f"<b>{_chapter_link(chapter)}</b>", "", ""])
            for account in saved_accounts(chapter, root):
                words = escape(account.finding.finding)
                link = f'<a href="{_evidence_address(chapter, account)}">{words}</a>'
                plainest = evidence.plainest(account.finding, account.values)
                rows.append([link, badge(account.verdict), plainest])
        return [_raw(table(["Finding", "Our rules", "The plainest rule"], rows, "plainest"))]


def _counts_table(header: list[str], counts: dict[str, list[int]]) -> str:
    """A row of counts for each chapter, and their totals."""
    rows = [[_chapter_link(chapter), *map(str, row)] for chapter, row in counts.items()]
    totals = [sum(column) for column in zip(*counts.values())]
    rows.append([f"<b>{cell}</b>" for cell in ("All", *totals)])
    return table(header, rows, "ledger scoreboard")


class Scoreboard(LedgerDirective):
    """Each paper's number of claims by verdict, and of those that differ by cause."""

    def draw(self, root: Path) -> list[nodes.Node]:
        verdicts = {}
        causes = {}
        for chapter in chapter_names():
            claims = read_claims(chapter, root).values()
            if not claims:
                continue
            tally = claim_tables.tally(claims, recorded(chapter, root).values)
            verdicts[chapter] = list(tally.values())
            causes[chapter] = [sum(x.cause == cause for x in claims) for cause in CAUSES]
        html = _counts_table(["Claims", *map(badge, VERDICTS)], verdicts)
        html += _counts_table(["Why they differ", *(CAUSE_WORDS[x] for x in CAUSES)], causes)
        return [_raw(html)]


class Measured(SphinxRole):
    """One value from a chapter's results."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        self.env.note_reread()
        chapter, _, rest = self.text.partition("/")
        name, _, style = rest.partition(":")
        value = recorded(chapter, Path(self.env.srcdir)).values[name]
        return [nodes.Text(format(value, style or "g"))], []


class Contest(SphinxRole):
    """A link to the form for contesting a verdict; plain text if the repository is not known."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        self.env.note_reread()
        repository = self.config.turbofan_repository
        if not repository:
            return [nodes.Text(self.text)], []
        address = f"https://github.com/{repository}/issues/new?template={CONTEST_FORM}"
        return [nodes.reference("", self.text, refuri=address)], []


def setup(app: Sphinx) -> dict[str, Any]:
    """Register them, and the style sheet of all verdicts."""
    app.add_css_file("verdicts.css")
    app.add_directive("findings", Findings)
    app.add_directive("verdict-key", VerdictKey)
    app.add_directive("plainest-rule", PlainestRule)
    app.add_directive("scoreboard", Scoreboard)
    app.add_role("measured", Measured())
    app.add_role("contest", Contest())
    return {"parallel_read_safe": True}
