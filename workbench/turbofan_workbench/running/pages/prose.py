"""The first step out of the book: filling in the numbers, citations and links of the prose."""

import re
from copy import deepcopy
from pathlib import Path

from markdown_it.token import Token
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from turbofan.errors import InputError
from turbofan_workbench.ledger.folders import read_text
from turbofan_workbench.running.pages import markup
from turbofan_workbench.running.pages.glued import Glued
from turbofan_workbench.running.pages.labels import Labels
from turbofan_workbench.running.pages.markup import Report
from turbofan_workbench.running.pages.references import References

CITATIONS = {"cite", "cite:p", "cite:ps", "cite:t", "cite:ts", "cite:ct", "cite:cts"}
ELSEWHERE = {"term", "doc", "download"}  # roles whose targets only the book has
FIRST_FORMAT_WITH_IDS = 5


def explicit_title(content: str) -> tuple[str, str]:
    """The title, if any, and the target of a role such as ``{ref}`title <target>` ``."""
    found = re.fullmatch(r"(.*?)\s*<([^<>]+)>", content, re.DOTALL)
    return (found[1], found[2]) if found else ("", content)


class Prose:
    """A copy of a notebook whose MyST needs nothing that only the book or a kernel has.

    A study's own `refs.bib` and pictures are in `folder`. A slip is reported, and stands as typed.
    Before the notebook has been `executed`, nothing can be said of the numbers that it quotes.
    """

    def __init__(
        self, notebook: NotebookNode, folder: Path | None, report: Report, executed: bool = True
    ) -> None:
        self.notebook = deepcopy(notebook)
        self.folder = folder or Path.cwd()
        self.report = report
        self.executed = executed
        self.glued = Glued(notebook)
        self._references = References(folder)
        self._keep_explorers_still()
        for cell in markup.prose_cells(self.notebook):
            cell.source = markup.replace_blocks(cell.source, self._fill_directive)
        self.labels = Labels(self.notebook)
        for cell in markup.prose_cells(self.notebook):
            cell.source = markup.with_norms_in_tables(cell.source)
            cell.source = markup.replace_inline(cell.source, markup.ROLE, self._fill_role)
            cell.source = self.labels.relink(cell.source, report)
        if self._references.cited:
            listing = f"## References\n\n{self._references.listing()}"
            add_cell(self.notebook, len(self.notebook.cells), listing, "listed-references")

    def _keep_explorers_still(self) -> None:
        """An explorer's scripts are the book's, so its picture stays and its instructions go."""
        cells = self.notebook.cells
        self.notebook.cells = [cell for cell in cells if "interactive" not in markup.tags_of(cell)]
        for cell in self.notebook.cells:
            for output in cell.get("outputs", ()):
                if output.get("metadata", {}).get("explorer"):
                    output.data.pop("text/html", None)

    def _fill_directive(self, token: Token) -> str | None:
        """Put a file that is included in its place."""
        directive = markup.directive_of(token)
        if directive and directive.name == "bibliography":
            return ""  # the references are listed at the end in any case
        if not directive or directive.name not in ("include", "literalinclude"):
            return None
        try:
            text = read_text(self.folder / directive.argument).rstrip()
        except InputError as error:
            self.report(f"{{{directive.name}}} is left out: {error}")
            return f"*[Not shown: {markup.escaped(directive.argument)}]*"
        for option in sorted(directive.options.keys() - {"language"}):
            self.report(f"{directive.argument} is included whole; :{option}: has no effect here.")
        if directive.name == "include":
            return text
        return f"````{directive.options.get('language', '')}\n{text}\n````"

    def _fill_role(self, role: re.Match[str]) -> str:
        name, content = role.group("role", "content")
        try:
            if name in CITATIONS:
                return self._references.cite(content, in_text=name.endswith(("t", "ts")))
            if name == "glue:text" and self.executed:
                return _not_a_list_item(self.glued.text(content), role)
        except InputError as error:
            self.report(f"{role[0]} could not be filled in, so the page shows it as typed. {error}")
            return f"`` {role[0]} ``"
        if name in ELSEWHERE:
            title, target = explicit_title(content)
            return title or target
        return role[0]


def _not_a_list_item(text: str, role: re.Match[str]) -> str:
    """A whole number that starts a line before a full stop would start a list, unless escaped."""
    starts_line = not role.string[: role.start()].rpartition("\n")[2].strip()
    ends_sentence = role.string.startswith((".", ")"), role.end())
    return f"{text}\\" if text.isdigit() and starts_line and ends_sentence else text


def add_cell(notebook: NotebookNode, place: int, text: str, name: str) -> None:
    """Insert a Markdown cell. Its id is `name`, if the notebook's format has ids."""
    while any(cell.get("id") == name for cell in notebook.cells):
        name += "_"
    cell = new_markdown_cell(text, id=name)
    if notebook.nbformat_minor < FIRST_FORMAT_WITH_IDS:
        del cell["id"]
    notebook.cells.insert(place, cell)
