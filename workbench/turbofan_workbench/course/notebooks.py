"""A student's notebook: its text, and which of the lab's cells each of its cells is.

Editors drop metadata, and students merge, split and copy cells. So a cell is known first by the
statements that it holds, and only then by its name.
"""

import ast
import json
import re
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from nbformat import NotebookNode

from turbofan_workbench.course.handouts import ID_CELL, unpacking_code, without_solutions
from turbofan_workbench.course.labs import WRITTEN, grade_id, is_answer, is_check
from turbofan_workbench.parsing import parse_python

LONGEST_CODE = 1_000_000  # characters in a notebook's code cells together
LONGEST_TEXT = 20_000  # characters kept of a cell of prose
PASTED_PICTURE = re.compile(r"data:image/[\w.+-]+;base64,[\w+/=]+")
ENTERED_ID = re.compile(r"""(?m)^student_id\b[^=\n]*=\s*(?:"([^"\n]*)"|'([^'\n]*)'|(\d+))""")


class Cell(NamedTuple):
    """A cell's text, its name if it kept one, and its statements if it is valid Python."""

    is_code: bool
    source: str
    name: str
    statements: tuple[str, ...]


class Notebook(NamedTuple):
    """What we keep of a submission: no outputs, and no metadata, since a tag can skip a check."""

    cells: list[Cell]
    student: str  # the id that the notebook gives; empty if none


@lru_cache  # most cells are the same for the whole class
def statements_of(source: str) -> tuple[str, ...]:
    """Each top-level statement, in a form that ignores layout and comments."""
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        return tuple(ast.unparse(node) for node in parse_python(source).body)
    return ()


def _as_cell(raw: dict[str, Any]) -> Cell:
    metadata = raw.get("metadata") or {}
    # Colab keeps a cell's id in its metadata.
    name = metadata.get("nbgrader", {}).get("grade_id") or raw.get("id") or metadata.get("id")
    source = "".join(raw.get("source", "")).encode(errors="replace").decode()
    if raw["cell_type"] != "code":
        return Cell(False, PASTED_PICTURE.sub("", source)[:LONGEST_TEXT], str(name), ())
    return Cell(True, source, str(name), ())


def read_notebook(content: bytes) -> Notebook | None:
    """The notebook in a file; None if it holds none, or one with too much code."""
    try:
        raw = json.loads(content)
        cells = [_as_cell(cell) for cell in raw["cells"]]
        student = str((raw.get("metadata") or {}).get("turbofan", {}).get("student", ""))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None
    code = "\n".join(cell.source for cell in cells if cell.is_code)
    if len(code) > LONGEST_CODE:
        return None
    for quoted in ENTERED_ID.findall(code):
        student = "".join(quoted).strip() or student
    cells = [x._replace(statements=statements_of(x.source)) if x.is_code else x for x in cells]
    return Notebook(cells, student)


class Lab:
    """A solved copy, and what its handout looked like, against which a submission is read."""

    def __init__(self, solved: NotebookNode) -> None:
        self.solved = solved
        self.name: str = solved.metadata.turbofan.lab
        self.handout = [_as_cell(cell) for cell in without_solutions(solved).cells]
        code = [cell for cell in self.handout if cell.is_code]
        self.statements = {cell.name: statements_of(cell.source) for cell in code}
        self.starting = statements_of(f"{ID_CELL}\n{unpacking_code(self.name)}")
        self._uses = Counter(x for each in self.statements.values() for x in set(each))
        self.points = {grade_id(x): x.metadata.nbgrader.points for x in solved.cells if is_check(x)}
        self.written_points = sum(
            cell.metadata.nbgrader.points for cell in solved.cells if grade_id(cell) == WRITTEN
        )

    def find(self, name: str, cells: list[Cell]) -> int | None:
        """The place of the last cell that holds most of the lab's cell, or else has its name."""
        telling = {x for x in self.statements.get(name, ()) if self._uses[x] == 1}
        places = range(len(cells))
        alike = [k for k in places if 2 * len(telling & set(cells[k].statements)) > len(telling)]
        named = [k for k in places if cells[k].name == name]
        return max(alike or named, default=None)

    def is_this_lab(self, notebook: Notebook) -> bool:
        """Whether the notebook holds any of this lab's checks or answers."""
        answers = [
            cell for cell in self.solved.cells if is_answer(cell) and cell.cell_type == "code"
        ]
        names = [*self.points, *map(grade_id, answers)]
        if any(self.find(name, notebook.cells) is not None for name in names):
            return True
        code = "\n".join(cell.source for cell in notebook.cells if cell.is_code)
        defined = set(re.findall(r"(?m)^def (\w+)", code))
        return not defined.isdisjoint(map(grade_id, answers))

    def answers_for(self, check: str) -> set[str]:
        """The names of the answers that a check is about: those just above it."""
        answers: set[str] = set()
        checked = False
        for cell in self.solved.cells:
            if grade_id(cell) == check:
                break
            if is_check(cell):
                checked = True
            elif is_answer(cell):
                answers = {grade_id(cell)} if checked else answers | {grade_id(cell)}
                checked = False
        return answers

    def own_code(self, cell: Cell) -> str:
        """The part of a cell that the student wrote."""
        if not cell.is_code or not cell.statements:
            return cell.source if cell.is_code else ""
        own = [x for x in cell.statements if x not in self._uses and x not in self.starting]
        return "\n".join(x for x in own if not ENTERED_ID.match(x))

    def written_answer(self, notebook: Notebook) -> str:
        """The prose from the question on, less the handout's own lines."""
        place = [cell.name for cell in self.handout].index(WRITTEN)
        heading = self.handout[place - 1].source.partition("\n")[0]
        cells = notebook.cells
        starts = [k for k, x in enumerate(cells) if x.name == WRITTEN or heading in x.source]
        ours = {line.strip() for x in self.handout[place - 1 :] for line in x.source.splitlines()}
        lines = []
        for cell in cells[min(starts, default=len(cells) - 1) :]:
            if cell.source.startswith("## References"):
                continue
            text = cell.source
            if cell.is_code:  # the answer may have been typed as comments, or as no code at all
                if cell.statements and cell.name != WRITTEN:
                    continue
                text = re.sub(r"(?m)^# ?", "", text)
            lines += [x for x in text.splitlines() if not x.strip() or x.strip() not in ours]
            lines.append("")
        return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip()[:LONGEST_TEXT]

    def question(self) -> str:
        """The written question, without its heading."""
        place = [cell.name for cell in self.handout].index(WRITTEN)
        return self.handout[place - 1].source.partition("\n")[2].strip()

    def model_answer(self) -> tuple[str, str]:
        """The model written answer, and its rubric. The first release's labs have no rubric."""
        source = next(cell.source for cell in self.solved.cells if grade_id(cell) == WRITTEN)
        answer, _, rubric = source.partition("**Rubric.**")
        return " ".join(answer.split()), " ".join(rubric.split())

    def titles(self) -> dict[str, str]:
        """For each check, the heading above it, without its marks."""
        titles = {}
        title = ""
        for cell in self.handout:
            if not cell.is_code and cell.source.startswith("## "):
                title = re.sub(r" \(\d+ marks?\)$", "", cell.source.splitlines()[0][3:])
            elif cell.name in self.points:
                titles[cell.name] = title
        return titles
