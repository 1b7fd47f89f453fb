"""What the book says of its verdicts outside the evidence: the README, the chapters' openings."""

import re

import pytest
import yaml

from turbofan_workbench.display.evidence import plainest
from turbofan_workbench.ledger.chapters import papers
from turbofan_workbench.ledger.findings import VERDICT_WORDS
from turbofan_workbench.publishing.directives import CONTEST_FORM, saved_accounts, tile_reason
from turbofan_workbench.studies.chapters import chapter_notebook, chapter_source


def readme_cells(readme, text):
    """The cells of the row that holds this text, after the first."""
    row = next(line for line in readme.splitlines() if line.startswith("|") and text in line)
    return [cell.strip().lower() for cell in row.strip("|").split("|")[1:]]


@pytest.mark.parametrize("chapter", papers())
def test_the_readme_counts_the_saved_verdicts(root, chapter):
    readme = (root / "README.md").read_text("utf-8")
    headings = readme_cells(readme, "| Paper |")
    shown = dict(zip(headings, map(int, readme_cells(readme, f"(chapters/{chapter}.py)"))))
    counts = dict.fromkeys(headings, 0)
    for account in saved_accounts(chapter):
        counts[VERDICT_WORDS[account.verdict]] += 1
        plain = plainest(account.finding, account.values, VERDICT_WORDS.get)
        counts["reproduced by the plainest rule"] += plain.startswith("reproduced")
    assert shown == counts


def test_the_readme_lists_each_guide_and_reference_page_and_its_links_lead_somewhere(root):
    readme = (root / "README.md").read_text("utf-8")
    linked = set(re.findall(r"\]\(([^)#]+)", readme))
    assert [path for path in linked if not (root / path).exists()] == []
    parts = yaml.safe_load((root / "_toc.yml").read_text("utf-8"))["parts"]
    manual = {part["caption"]: part["chapters"] for part in parts}
    pages = {f"{entry['file']}.md" for entry in manual["Guides"] + manual["Reference"]}
    assert pages - linked == set()


@pytest.mark.parametrize("page", ["README.md", "book/index.md"])
def test_the_verdicts_are_called_provisional_with_a_way_to_contest_them(root, page):
    text = " ".join((root / page).read_text("utf-8").split())
    assert "provisional" in text and "have not been asked" in text
    assert "verdicts.md#contest-a-verdict" in text


@pytest.mark.parametrize("chapter", papers())
def test_a_chapter_opens_with_each_verdict_linked_to_its_evidence(chapter):
    cells = chapter_notebook(chapter).cells
    opening = next(x.source for x in cells if "verdict" in x.metadata.get("tags", ()))
    assert "provisional" in opening and "verdicts.md#contest-a-verdict" in opening
    for account in saved_accounts(chapter):
        name = account.finding.name
        label = f"{chapter}-{name}".replace("_", "-")
        assert f"[{{glue:text}}`verdict.{name}`](#{label})" in opening
        section = chapter_source(chapter).partition(f"({label})=")[2]
        assert re.search(r'show_evidence\("(\w+)"', section)[1] == name


def test_the_form_that_the_manual_links_to_asks_for_the_verdict_and_the_evidence(root):
    form = yaml.safe_load((root / ".github" / "ISSUE_TEMPLATE" / CONTEST_FORM).read_text("utf-8"))
    required = [field["id"] for field in form["body"] if "validations" in field]
    assert required == ["verdict", "evidence"]
    assert f'"{form["name"]}"' in (root / "book" / "verdicts.md").read_text("utf-8")


def test_a_tile_says_so_if_the_other_fleets_support_the_paper_only_by_a_step_of_ours():
    caveat = papers()["trend_lstm"].fleets_caveat
    assert "by operating regime" in caveat
    tiles = [(chapter, x) for chapter in papers() for x in saved_accounts(chapter)]
    marked = [x.finding.id for chapter, x in tiles if caveat in tile_reason(chapter, x)]
    assert marked == ["trend_lstm.finding.accuracy"]
