"""The labs' masters, and one student's solved copy of one.

book/course_files.md describes a master.
"""

import ast
import hashlib
import json
import re
from collections.abc import Callable
from copy import deepcopy
from functools import cache
from typing import Any, NamedTuple

import nbformat
import numpy as np
from jinja2 import Template
from nbformat import NotebookNode

from turbofan.errors import unknown_name
from turbofan_workbench.parsing import parse_python, script_to_notebook
from turbofan_workbench.project import project_root
from turbofan_workbench.running.portable import plain_notebook, repository

LABS = project_root() / "chapters" / "labs"
SHARED = LABS / "shared"
PLAIN_CELL = {"grade": False, "locked": False, "solution": False, "schema_version": 3}
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
CHAPTER_LINK = re.compile(r"\[([^\]]+)\]\(\.\./(\w+)\.py\)")
WRITTEN = "written"  # the name of the written answer's cell, in every lab


class Copy(NamedTuple):
    """A student's notebook, and the files that lie beside it."""

    notebook: NotebookNode
    files: dict[str, bytes]


def lab_names() -> list[str]:
    """Every lab in `chapters/labs/`."""
    return sorted(path.stem for path in LABS.glob("*.py"))


def lab_source(lab: str) -> str:
    """A lab's master, in jupytext's percent format."""
    if lab not in lab_names():
        raise unknown_name("lab", lab, lab_names())
    return (LABS / f"{lab}.py").read_text("utf-8")


def lab_title(lab: str) -> str:
    """The heading of a lab's first cell."""
    heading = next(line for line in lab_source(lab).splitlines() if line.startswith("# # "))
    return heading.removeprefix("# # ")


def grade_id(cell: NotebookNode) -> str:
    """The name by which a cell is known, here and to nbgrader; empty if it has none."""
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def is_answer(cell: NotebookNode) -> bool:
    """Whether the student writes this cell."""
    return bool(cell.metadata.get("nbgrader", {}).get("solution"))


def is_check(cell: NotebookNode) -> bool:
    """Whether this cell earns marks by running to its end."""
    return bool(cell.metadata.get("nbgrader", {}).get("grade")) and not is_answer(cell)


def is_given(cell: NotebookNode) -> bool:
    """Whether this is code that the lab supplies, and that marking relies on."""
    return bool(grade_id(cell)) and not is_answer(cell) and not is_check(cell)


def task_of(check: str) -> str:
    """The checks `repair` and `repair-all` are parts of one task, `repair`."""
    return check.partition("-")[0]


def needs_library(master: str) -> bool:
    """Whether students must install turbofan, as for the first release's `leak`."""
    return bool(re.search(r"(?m)^import turbofan$", master))


def instructions(lab: str, master: str, for_class: bool = False) -> str:
    """How to start, work and hand in."""
    template = Template((SHARED / "instructions.md").read_text("utf-8"))
    return template.render(lab=lab, for_class=for_class, needs_library=needs_library(master))


def _book_address() -> str:
    """Where GitHub Pages serves the book; empty if its repository is not known."""
    owner, _, name = repository().partition("/")
    if not name:
        return ""
    host = f"{owner}.github.io".lower()
    return f"https://{host}" if name.lower() == host else f"https://{host}/{name}"


@cache
def _parse(lab: str, master: str, address: str) -> tuple[NotebookNode, Callable[..., Any]]:
    """What all copies share: the notebook with its gaps for facts, and the function `deal`."""
    *cells, dealer = script_to_notebook(master).cells
    cells.insert(1, nbformat.v4.new_markdown_cell(instructions(lab, master)))
    link = rf"[\1]({address}/chapters/\2.html)" if address else r"\1"
    for place, cell in enumerate(cells):
        cell.id = grade_id(cell) or f"{lab}-{place}"
        if cell.cell_type == "markdown":
            cell.source = CHAPTER_LINK.sub(link, cell.source)
        if grade_id(cell):
            cell.metadata.nbgrader = PLAIN_CELL | cell.metadata.nbgrader
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})

    # `deal` may call the solutions, to work out a student's own numbers.
    kinds = (ast.Import, ast.ImportFrom, ast.FunctionDef)
    definitions: list[ast.stmt] = [n for n in parse_python(master).body if isinstance(n, kinds)]
    code = compile(ast.Module(definitions, []), lab, "exec")
    names: dict[str, Any] = {}
    exec(code, names)
    exec(dealer.source, names)
    return plain_notebook(notebook), names["deal"]


def solved_copy(lab: str, master: str, seed: int, student: str) -> Copy:
    """The lab for one student, with solutions and hidden checks: a source notebook for nbgrader."""
    shared, deal = _parse(lab, master, _book_address())
    # Through a hash, so that even a generator's whole state says nothing of the course's seed.
    secret = hashlib.sha256(json.dumps([seed, lab, student]).encode()).digest()
    data, facts = deal(np.random.default_rng(int.from_bytes(secret)))

    notebook = deepcopy(shared)
    notebook.metadata.turbofan = NotebookNode(lab=lab, student=student, files=list(data))
    for cell in notebook.cells:
        cell.source = re.sub(r'"<<(\w+)>>"', lambda found: repr(facts[found[1]]), cell.source)
        # The first release's `leak` wrote each student's pipeline into a cell.
        cell.source = re.sub(r"# <<(\w+)>>", lambda found: facts[found[1]], cell.source)
    return Copy(notebook, {name: _file_content(content) for name, content in data.items()})


def _file_content(content: Any) -> bytes:
    """Text as it is, and a data frame as CSV."""
    if isinstance(content, str):
        return content.encode()
    return content.to_csv(index=False, lineterminator="\n").encode()
