"""`gradebook.csv`: the class list as it came, with the lab's totals in the form that imports."""

import re
from collections.abc import Mapping
from copy import deepcopy

from turbofan_workbench.course.roster import CANVAS, MOODLE, POINTS_ROW, WORKSHEET, ClassList
from turbofan_workbench.course.sheets import Sheet, as_csv, letters
from turbofan_workbench.course.storage import warn

# An assignment's title in an export: "levy (9001)" in Canvas, "Assignment: levy (Real)" in Moodle.
TITLES = {CANVAS: r"(.*?)(?: \(\d+\))?", MOODLE: r"(?:Assignment: )?(.*?)(?: \(Real\))?"}


def _list_to_fill(lists: list[ClassList], totals: Mapping[str, str]) -> ClassList:
    """The newest export of a course site, or else the newest list, with whoever it lacks."""
    if not lists:
        lists = [ClassList([["student"]], 1, True, 0, ",", False)]
    chosen = deepcopy(max(reversed(lists), key=lambda each: each.system is not None))
    if not chosen.headed:
        chosen.rows[: chosen.start] = [["student"]]
        chosen.start = 1
        chosen.headed = True
    width = max(map(len, chosen.rows))
    for row in chosen.rows[chosen.start - 1 :]:
        row += [""] * (width - len(row))

    listed = set(chosen.ids())
    for student, total in totals.items():
        # Someone whom the site no longer lists, and who has no mark, has left the course.
        if student not in listed and (total or chosen.system is None):
            chosen.rows.append(_row_for(student, chosen, lists))
    return chosen


def _row_for(student: str, chosen: ClassList, lists: list[ClassList]) -> list[str]:
    """A row under the chosen list's headings, from what the other lists know."""
    known: dict[str, str] = {}
    for other in lists:
        for row in other.people():
            if other.id_in(row) == student:
                known |= dict(zip(other.headings, row))
    row = [known.get(heading, "") if heading else "" for heading in chosen.headings]
    row[chosen.column] = student
    if chosen.system and not all(row[:2]):
        warn(
            f"{student} is not in the export of {chosen.system}, so the site may refuse their row "
            "of gradebook.csv. Export the class list again, and give it with --students."
        )
        row[0] = row[0] or student
    return row


def _column_for(lab: str, table: ClassList) -> int:
    """The lab's own column: one called, say, "levy" or "Lab 4: Lévy", or else a new one."""
    headings = table.rows[table.start - 1]
    pattern = TITLES.get(table.system or "", "(.*)")
    name = rf"((lab|week)\d*)*{letters(lab)}(lab)?"
    places = []
    for place, heading in enumerate(headings):
        title = re.fullmatch(pattern, heading.strip(), re.DOTALL)
        if title and re.fullmatch(name, letters(title[1])):
            places.append(place)
    if len(places) == 1:
        return places[0]
    for row in table.rows[table.start - 1 :]:
        row.append("")
    headings[-1] = lab
    return len(headings) - 1


def _check_maximum(theirs: str, possible: float, system: str) -> None:
    found = re.fullmatch(r"\d+([.,]\d+)?", theirs.strip())
    if found and float(found[0].replace(",", ".")) != possible:
        warn(
            f"In {system} this assignment is out of {theirs}, but the lab is out of {possible:g}; "
            "change it there before you import the marks."
        )


def _fill_points(table: ClassList, column: int, possible: float) -> None:
    """Canvas reads an assignment's maximum from a row of its own."""
    row = next((x for x in table.rows[table.start :] if letters(x[0]) == POINTS_ROW), None)
    if row is None:
        row = ["Points Possible"] + [""] * (len(table.headings) - 1)
        table.rows.insert(table.start, row)
    _check_maximum(row[column], possible, CANVAS)
    row[column] = row[column] or f"{possible:g}"


def make_gradebook(
    lists: list[ClassList],
    lab: str,
    totals: Mapping[str, str],
    comments: Mapping[str, str],
    possible: float,
) -> bytes:
    """The file's content. A student whose total is empty keeps whatever the export held."""
    table = _list_to_fill(lists, totals)
    columns = [_column_for(lab, table)]
    if table.system == CANVAS:
        _fill_points(table, columns[0], possible)
    if table.system == WORKSHEET:  # which Moodle reads only under its own headings
        columns.append(table.headings.index("grade"))
        for maximum in table.cells(table.people()[0], ["maximumgrade"]):
            _check_maximum(maximum, possible, "Moodle")
    for row in table.people():
        student = table.id_in(row)
        for column in columns:
            row[column] = totals.get(student) or row[column]
        if table.system == WORKSHEET and "feedbackcomments" in table.headings:
            column = table.headings.index("feedbackcomments")
            row[column] = comments.get(student) or row[column]
    return as_csv(Sheet(table.rows, table.delimiter, table.byte_order_mark))
