"""Telling the reader of a run with other parameters or data which prose was not written for it.

A passage is taken to interpret the default results unless its author has tagged it `general`. So
a forgotten tag costs a needless caution, and never lets a false sentence stand.
"""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import Any

from markdown_it.token import Token
from nbformat import NotebookNode

from turbofan_workbench.display import reports
from turbofan_workbench.running.pages import markup
from turbofan_workbench.running.pages.glued import SAVED
from turbofan_workbench.running.pages.prose import add_cell

FOR_DEFAULTS = "Written for the default run"
FOR_REAL_DATA = "Written for the real data"
CHANGED = (
    "This run changes {changes}. So no verdict is given. Its numbers and figures are new, but a "
    f"passage marked “{FOR_DEFAULTS}” may not describe them. Results that were saved from the "
    f"default run are either left out or marked {SAVED}."
)
# In the markup and not in a style sheet, so that Jupyter shows them too.
BAR = "border-left: 3px solid #E69F00; padding-left: 0.8em; margin: 1em 0"
SMALL = "font-size: 0.8rem; font-style: normal; font-weight: bold"
CAPTION = r'<p class="caption-text[^>]*>'


def _shown(value: Any) -> str:
    """A parameter's value, as it is typed after `-p`."""
    if isinstance(value, list):
        return ",".join(map(_shown, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value) or "none"


def _add_banner(notebook: NotebookNode, text: str) -> None:
    """Put it right under the title, so that it is on the first screen."""
    banner = reports.banner(text)
    first = notebook.cells[0]
    tokens = markup.blocks(first.source) if first.cell_type == "markdown" else []
    opening = next((token for token in tokens if token.type != "myst_target"), None)
    if opening and opening.type == "heading_open":
        lines = first.source.split("\n")
        lines.insert(markup.lines_of(opening).stop, f"\n{banner}\n")
        first.source = "\n".join(lines)
    else:
        add_cell(notebook, 0, banner, "unusual-run")


def _divides_passages(token: Token) -> bool:
    """Whether a block must stay outside a marked passage, since it opens or closes something."""
    directive = markup.directive_of(token)
    if directive:
        return directive.name.endswith(("-start", "-end"))
    if token.type == "html_block":
        return len(re.findall(r"<(?:div|details)\b", token.content)) != len(
            re.findall(r"</(?:div|details)>", token.content)
        )
    return token.type in ("heading_open", "myst_target", "footnote_reference_open")


def _marked(lines: list[str], dividers: set[int], first: int, caution: str) -> str:
    """The lines, with each passage from line `first` on beside a bar and under the caution."""
    label = f'<p class="caution-label" style="{SMALL}; margin: 0">{caution}</p>'
    opening = f'<div class="for-defaults" style="{BAR}">{label}'
    parts = []
    for is_outside, numbers in groupby(range(len(lines)), lambda n: n < first or n in dividers):
        part = "\n".join(lines[number] for number in numbers)
        is_passage = not is_outside and part.strip()
        parts.append(f"\n{opening}\n\n{part}\n\n</div>\n" if is_passage else part)
    return "\n".join(parts)


def _mark_prose(cell: NotebookNode, is_general: bool, caution: str) -> bool:
    """Mark what interprets. Return whether the prose that follows the cell is general."""
    tags = markup.tags_of(cell)
    if "general" in tags:
        return True
    tokens = [token for token in markup.blocks(cell.source) if token.level == 0]
    lines = cell.source.split("\n")
    sections = [markup.lines_of(x).start for x in tokens if x.tag == "h2" and x.nesting == 1]
    general_until = min(sections, default=len(lines)) if is_general else 0
    if "interprets" in tags or "{glue:text}" in "".join(lines[:general_until]):
        general_until = 0
    dividers = {line for x in tokens if _divides_passages(x) for line in markup.lines_of(x)}
    cell.source = _marked(lines, dividers, general_until, caution)
    return is_general and not sections


def _mark_captions(cell: NotebookNode, caution: str) -> None:
    # The figure or table is this run's own, so the label must not seem to be about that.
    label = f'<span class="for-defaults" style="{SMALL}">Caption {caution.lower()}:</span> '
    for output in cell.get("outputs", ()):
        if "text/html" in output.get("data", {}):
            output.data["text/html"] = re.sub(CAPTION, rf"\g<0>{label}", output.data["text/html"])


def _mark_interpretations(notebook: NotebookNode, caution: str) -> None:
    is_general = False
    for cell in notebook.cells:
        tags = markup.tags_of(cell)
        if cell.cell_type == "markdown":
            is_general = _mark_prose(cell, is_general, caution)
        elif "general" not in tags and ("interprets" in tags or not is_general):
            _mark_captions(cell, caution)


def add_cautions(
    notebook: NotebookNode, changes: Mapping[str, tuple[Any, Any]], simulated: bool
) -> None:
    """Give an unusual run its banner, leave out its verdicts, and mark what interprets results.

    `changes` has the default and this run's value of each parameter that was changed.
    """
    if not (changes or simulated):
        return
    _mark_interpretations(notebook, FOR_DEFAULTS if changes else FOR_REAL_DATA)
    notebook.cells = [cell for cell in notebook.cells if "verdict" not in markup.tags_of(cell)]
    if changes:
        listed = [
            f"`{name}` to `{_shown(value)}` (default: {_shown(default)})"
            for name, (default, value) in changes.items()
        ]
        _add_banner(notebook, CHANGED.format(changes=", and ".join(listed)))
    if simulated:
        _add_banner(notebook, reports.SIMULATED)
