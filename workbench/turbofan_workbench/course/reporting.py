"""From the stored marks and the review to the feedback, the review sheet and the gradebook."""

from collections import defaultdict
from pathlib import Path

from turbofan.errors import a_few
from turbofan.outputs import Outputs, containing
from turbofan.writing import Content
from turbofan_workbench.course import copies
from turbofan_workbench.course.feedback import Result, make_page, rank_of
from turbofan_workbench.course.gradebook import make_gradebook
from turbofan_workbench.course.handouts import names_in, zipped
from turbofan_workbench.course.labs import is_answer
from turbofan_workbench.course.marks import MISSING, Marks, is_released_page
from turbofan_workbench.course.notebooks import Lab, statements_of
from turbofan_workbench.course.review import Cells, Review
from turbofan_workbench.course.roster import ClassList, Directory
from turbofan_workbench.course.sites import sender_of
from turbofan_workbench.course.storage import warn

MOST_NAMED = 10  # students or pairs, in one warning


def find_copies(marks: dict[str, Marks], lab: Lab) -> list[copies.Lead]:
    """The leads in the class's code, and in its written answers."""
    answers = [x.source for x in lab.solved.cells if is_answer(x) and x.cell_type == "code"]
    solution = "\n".join(statement for source in answers for statement in statements_of(source))
    given = "\n".join(statement for each in lab.statements.values() for statement in each)
    prose = "\n".join(cell.source for cell in lab.handout if not cell.is_code)
    code = {student: each.code for student, each in marks.items()}
    written = {student: each.answer for student, each in marks.items()}
    leads = copies.find_leads(code, solution, given, copies.CODE)
    return leads + copies.find_leads(written, lab.model_answer()[0], prose, copies.ANSWER)


def _alike(leads: list[copies.Lead]) -> dict[str, list[str]]:
    """Each student's leads, in words."""
    words = defaultdict(list)
    for student, other, kind, share in leads:
        words[student].append(f"{kind} like {other or 'the public solution'} ({share:.0%})")
        if other:
            words[other].append(f"{kind} like {student} ({share:.0%})")
    return words


def _list_pairs(leads: list[copies.Lead]) -> str:
    """The first pairs in words, each once, and a count of the rest."""
    pairs = [f"{lead.student} is like {lead.other or 'the public solution'}" for lead in leads]
    pairs = list(dict.fromkeys(pairs))
    if len(pairs) > MOST_NAMED:
        pairs[MOST_NAMED:] = [f"and {len(pairs) - MOST_NAMED} more"]
    return "; ".join(pairs)


def _as_text(number: float | None) -> str:
    return "" if number is None else f"{number:g}"


def _is_our_page(path: Path) -> bool:
    return is_released_page(path) or containing("<!-- This is a web page.", "<p>Status: ")(path)


def _is_our_zip(path: Path) -> bool:
    names = names_in(path)
    return bool(names) and all(name.endswith(".html") for name in names)


class Report:
    """The files that `grade` writes for the whole class.

    Making one declares them, so that a refusal comes before any notebook is run.
    """

    def __init__(
        self, outputs: Outputs, lab: Lab, students: list[str], lists: list[ClassList]
    ) -> None:
        self.outputs = outputs
        self.lab = lab
        self.lists = lists
        self.directory = Directory(students, lists)
        self.pages = {x: outputs.in_folder(f"feedback/{x}.html", _is_our_page) for x in students}
        self.archive = outputs.in_folder("feedback.zip", _is_our_zip)
        self.gradebook = outputs.in_folder("gradebook.csv")

    def _is_late(self, student: str, marks: Marks) -> bool:
        return marks.late or (student in self.directory.late and marks.status != MISSING)

    def _review_cells(
        self, results: dict[str, Result], standings: list[float], alike: dict[str, list[str]]
    ) -> Cells:
        model, rubric = self.lab.model_answer()
        cells = {}
        for student, result in results.items():
            marks = result.marks
            rank = None if marks.standing is None else rank_of(marks.standing, standings)
            cells[student] = {
                "answer": marks.answer,
                "rubric": rubric or f"Up to {self.lab.written_points} marks for: {model}",
                "name": self.directory.shown.get(student, ""),
                "status": marks.status,
                "late": "late" if self._is_late(student, marks) else "",
                "checks": str(marks.total),
                "total": _as_text(result.total),
                "rank": _as_text(rank),
                "alike": "; ".join(alike.get(student, [])),
                "notes": " ".join(marks.notes),
            }
        return cells

    def _zip_of(self, pages: dict[str, bytes], results: dict[str, Result]) -> bytes:
        """A page for each who handed something in, under the name that it came with."""
        named: dict[str, bytes] = {}
        names = [result.marks.feedback_name for result in results.values()]
        for student, name in zip(results, names):
            if not name:
                continue
            is_unsafe = name.startswith("/") or ".." in name.split("/")
            if is_unsafe or (names.count(name) > 1 and not sender_of(name)):
                name = f"{student}.html"
            named[name] = pages[student]
        return zipped(named.items())

    def _tell(self, results: dict[str, Result], leads: list[copies.Lead], possible: float) -> None:
        late = [x for x, result in results.items() if self._is_late(x, result.marks)]
        if late:
            warn(f"Handed in late: {a_few('student', late, MOST_NAMED)}. No marks were taken off.")
        names = {x: result.marks.feedback_name for x, result in results.items()}
        by_hand = [x for x, name in names.items() if name and not sender_of(name)]
        if by_hand and any(each.system for each in self.lists):
            warn(
                f"The work of {a_few('student', by_hand)} did not come through the course site, "
                "so the site will ignore their pages in feedback.zip. Send those yourself."
            )
        above = [x for x, result in results.items() if (result.total or 0) > possible]
        if above:
            warn(
                f"The lab is out of {possible:g}, but the override gives more to "
                f"{a_few('student', above)}."
            )
        if leads:
            warn(
                f"Possible copies: {_list_pairs(leads)}. "
                "See `alike` in review.csv. No mark was changed."
            )

    def write(self, marks: dict[str, Marks], review: Review) -> dict[str, Result]:
        """Write them all, or none."""
        results = {}
        for student, each in marks.items():
            written = review.number(student, "written")
            override = review.number(student, "override")
            results[student] = Result(each, written, override, review.text(student, "comment"))
        standings = [each.standing for each in marks.values() if each.standing is not None]
        leads = find_copies(marks, self.lab)
        possible = sum(self.lab.points.values()) + self.lab.written_points

        pages = {x: make_page(x, result, self.lab, standings) for x, result in results.items()}
        totals = {student: _as_text(result.total) for student, result in results.items()}
        comments = {student: result.comment for student, result in results.items()}
        files: dict[Path, Content] = {}
        for student, page in pages.items():
            path = self.pages[student]
            if not path.exists() or path.read_bytes() != page:
                files[path] = page
        files[self.archive] = self._zip_of(pages, results)
        files[self.gradebook] = make_gradebook(
            self.lists, self.lab.name, totals, comments, possible
        )
        cells = self._review_cells(results, standings, _alike(leads))
        for path, content in review.files(self.outputs.folder, cells).items():
            files[self.outputs.named(path)] = content
        self.outputs.write(files)
        self._tell(results, leads, possible)
        return results
