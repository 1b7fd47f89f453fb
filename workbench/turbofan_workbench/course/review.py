"""`review.csv`, in which the instructor types, and the store that keeps what they typed.

A spreadsheet may save the sheet in another dialect, reorder it, or turn the id 007 into 7. So each
row carries a code, for its student and for the cells that it was written with. A cell counts as
typed when it differs both from those and from what we last saw in that file. So an older copy of
the sheet undoes nothing, and nor does a row, a column or a file that has gone.
"""

import hashlib
import math
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path

from turbofan.errors import InputError, a_few
from turbofan.writing import Content
from turbofan_workbench.course.sheets import Sheet, as_csv, folded, read_sheet
from turbofan_workbench.course.storage import FORMAT, as_json, read_json, warn

SHEET = "review.csv"
WORKBOOK = "review.xlsx"
STORE = "marks/review.json"
TYPED = ["written", "override", "comment"]
# The columns that we fill in. `row` is the code for the student.
COMPUTED = ["answer", "rubric", "name", "status", "late", "checks", "total", "rank", "alike"]
COMPUTED += ["notes", "row", "format"]
FORMULA = r"[=+\-@\t\r]"  # how text begins that a spreadsheet would run
Cells = dict[str, dict[str, str]]  # by student, then by column


def _row_code(student: str) -> str:
    """Begins with a letter, so that no spreadsheet takes it for a number or a date."""
    return "r" + hashlib.sha256(student.encode()).hexdigest()[:8]


def _version_code(cells: dict[str, str]) -> str:
    filled = {column: text for column, text in cells.items() if text}
    return hashlib.sha256(repr(sorted(filled.items())).encode()).hexdigest()[:6]


def _as_number(text: str) -> float:
    """With a decimal point or comma; NaN if it is no number."""
    plain = text.replace(",", ".")
    return float(plain) if re.fullmatch(r"\d+\.?\d*|\.\d+", plain) else math.nan


def _student_of(row: dict[str, str], students: list[str]) -> str | None:
    name = folded(row.get("student", "")).lstrip("0")
    named = [student for student in students if folded(student).lstrip("0") == name]
    if len(named) == 1:
        return named[0]
    coded = [student for student in students if row.get("row", "").startswith(_row_code(student))]
    exact = [student for student in named if student == row.get("student")]
    return next(iter(coded + exact), None)


def _read_rows(path: Path) -> list[dict[str, str]]:
    """Each row by heading. A column without a heading is called by its number."""
    rows = read_sheet(path, ["student"]).rows
    start = next((k for k, row in enumerate(rows) if "student" in map(folded, row)), None)
    if start is None:
        raise InputError(f"{path} has no column `student`; restore it, or move the file away.")
    headings = rows[start] + [""] * (max(map(len, rows)) - len(rows[start]))
    for place, heading in enumerate(headings):
        if folded(heading) in ("student", *TYPED, *COMPUTED):
            heading = folded(heading)
        is_taken = heading in headings[:place]
        headings[place] = f"column {place + 1}" if is_taken or not heading.strip() else heading
    unguarded = [[re.sub(f"^'(?={FORMULA})", "", x).strip() for x in row] for row in rows]
    return [dict(zip(headings, row)) for row in unguarded[start + 1 :]]


@dataclass
class Review:
    """What the instructor has typed, as stored in `marks/review.json`.

    Attributes:
        typed: The cells that count, in our three columns and in any of the instructor's own.
        seen: For each of the two files, its typed cells when we last read or wrote it.
        versions: By a row's code, the typed cells with which it was written.
        totals: Every total that we wrote for a student, to notice one that was typed over.
        written: The checksum of the sheet as we last wrote it.
    """

    typed: Cells = field(default_factory=dict)
    seen: dict[str, Cells] = field(default_factory=dict)
    versions: Cells = field(default_factory=dict)
    totals: dict[str, list[float]] = field(default_factory=dict)
    written: str = ""

    def text(self, student: str, column: str) -> str:
        """What was typed in a cell."""
        return self.typed.get(student, {}).get(column, "")

    def number(self, student: str, column: str) -> float | None:
        """The written mark or the override; None if the cell is empty."""
        text = self.text(student, column)
        return _as_number(text) if text else None

    def _rows_by_student(self, path: Path, students: list[str]) -> Cells:
        cells: Cells = {}
        for row in _read_rows(path):
            if (
                row.get("format", "") not in ("", str(FORMAT))
                and _as_number(row["format"]) != FORMAT
            ):
                raise InputError(
                    f"{path} has format {row['format']!r}, but this version reads format {FORMAT}."
                )
            student = _student_of(row, students)
            if student is None or student in cells:
                fault = "is not a student of this course" if student is None else "comes twice"
                raise InputError(
                    f"The row {row.get('student', '')!r} of {path} {fault}; correct it, or move "
                    "it to another file."
                )
            cells[student] = row
            total = row.get("total", "")
            is_known = not total or _as_number(total) in self.totals.get(student, [])
            if not is_known and student in self.totals:
                warn(
                    f"What you typed as {student}'s total in {path} does not count, because that "
                    "column is computed. To change a total, fill in `override`."
                )
        return cells

    def take(self, path: Path, students: list[str]) -> None:
        """Take over what has been typed in this file since we last saw it."""
        seen = self.seen.setdefault(path.name, {})
        outdated = []
        for student, row in self._rows_by_student(path, students).items():
            cells = {k: x for k, x in row.items() if k not in ("student", *COMPUTED)}
            written_with = self.versions.get(row.get("row", ""))
            for column, text in cells.items():
                if text in (seen.get(student, {}).get(column, ""), self.text(student, column)):
                    continue
                if written_with is not None and text == written_with.get(column, ""):
                    outdated.append(student)
                else:
                    self.typed.setdefault(student, {})[column] = text
            seen.setdefault(student, {}).update(cells)
        if outdated:
            warn(
                f"{path} was saved from an older copy of the sheet. The newer entries for "
                f"{a_few('student', list(dict.fromkeys(outdated)))} were kept. To change them, "
                f"close the sheet and open {SHEET} again."
            )

    def check(self, path: Path, written_points: float) -> None:
        """Refuse a mark that is none, before it reaches a student."""
        for student in self.typed:
            for column, most in (("written", written_points), ("override", math.inf)):
                number = self.number(student, column)
                if number is not None and not number <= most:
                    allowed = f"from 0 to {most:g}" if most < math.inf else "of 0 or more"
                    raise InputError(
                        f"In {path}, {student}'s `{column}` is {self.text(student, column)!r}; "
                        f"type a number {allowed}, or leave it empty."
                    )

    def files(self, folder: Path, computed: Cells) -> dict[Path, Content]:
        """The new sheet and store, and a copy of the sheet that they replace if it was edited."""
        own = {column: "" for cells in self.typed.values() for column in cells}
        columns = list(dict.fromkeys([*TYPED, *own]))
        headings = list(dict.fromkeys(["student", *TYPED, *COMPUTED, *columns]))
        rows = [headings]
        self.seen[SHEET] = {}
        for student, ours in computed.items():
            typed = {column: self.text(student, column) for column in columns}
            self.seen[SHEET][student] = typed
            code = _row_code(student) + _version_code(typed)
            self.versions[code] = typed
            row = {"student": student, "row": code, "format": str(FORMAT)}
            row |= ours | typed
            rows.append([re.sub(f"^(?={FORMULA})", "'", row[column]) for column in headings])
            totals = self.totals.setdefault(student, [])
            if ours["total"] and float(ours["total"]) not in totals:
                totals.append(float(ours["total"]))
        # Without the mark, Excel would not take the file for UTF-8.
        sheet = as_csv(Sheet(rows, byte_order_mark=not str(rows).isascii()))

        files: dict[Path, Content] = {}
        if (folder / SHEET).exists():
            old = (folder / SHEET).read_bytes()
            if hashlib.sha256(old).hexdigest() != self.written:
                number = len(list(folder.glob("marks/reviews/*.csv"))) + 1
                while (folder / f"marks/reviews/{number}.csv").exists():
                    number += 1
                files[folder / f"marks/reviews/{number}.csv"] = old
        self.written = hashlib.sha256(sheet).hexdigest()
        return files | {folder / SHEET: sheet, folder / STORE: as_json(asdict(self))}


def read_review(folder: Path, students: list[str], written_points: float) -> Review:
    """All that was typed so far. Of two files that change one cell, the one saved later counts."""
    review = read_json(folder / STORE, Review) if (folder / STORE).exists() else Review()
    paths = [folder / name for name in (SHEET, WORKBOOK) if (folder / name).exists()]
    for path in sorted(paths, key=lambda each: each.stat().st_mtime):
        review.take(path, students)
        review.check(path, written_points)
    for path in folder.glob("review.*"):
        if path.suffix in (".ods", ".xls", ".numbers"):
            warn(f"{path} is not read; save it as {SHEET} or {WORKBOOK} for its marks to count.")
    return review
