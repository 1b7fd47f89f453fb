"""Marks that last: marking again, and what the instructor types in any spreadsheet."""

import json
import os

import pandas as pd
import pytest

from turbofan import InputError
from turbofan_workbench.course import execution

IDS = ["007", "=1+1", "123456789012345678", "泵-1"]


@pytest.fixture
def marked(course):
    course.assign("s01\ns02\ns03")
    course.grade({"s01.ipynb": course.notebook(), "s02.ipynb": course.notebook(two="two = 3")})
    return course


def totals(course):
    return dict(course.rows("gradebook.csv")[1:])


def test_one_notebook_marked_again_changes_nobody_else(marked):
    marked.type("s01", written="2", comment="Good.")
    marked.grade()
    before = marked.files()
    (marked.root / "late.ipynb").write_text(json.dumps(marked.notebook("s03")))
    assert marked.grade(marked.root / "late.ipynb") == {
        "s01": ["ok", 3],
        "s02": ["ok", 2],
        "s03": ["ok", 3],
    }
    assert all(marked.files()[x] == before[x] for x in before if "s01" in x or "s02" in x)
    assert totals(marked) == {"s01": "5", "s02": "2", "s03": "3"}
    assert marked.feedback_names() == ["late.html", "s01.html", "s02.html"]


def test_a_folder_named_for_its_student_is_their_pile(marked):
    (marked.root / "s03").mkdir()
    (marked.root / "s03" / "toy.ipynb").write_text(json.dumps(marked.notebook()))
    assert marked.grade(marked.root / "s03")["s03"] == ["ok", 3]


def test_the_first_download_marked_again_does_not_undo_a_resubmission(marked):
    marked.type("s02", written="1")
    marked.grade(marked.zip({"s02.ipynb": marked.notebook(written="Better.")}, "again.zip"))
    assert "The work has changed since you filled in `written`" in marked.said
    assert marked.grade(marked.root / "in.zip")["s02"] == ["ok", 3]
    assert "a later attempt has replaced 's02.ipynb'" in marked.said
    assert marked.grade({"s02.pdf": ""})["s02"] == ["ok", 3]
    assert marked.grade({"s02.ipynb": marked.notebook(two="two = 3")})["s02"] == ["ok", 2]


def test_what_is_typed_reaches_the_feedback_and_the_gradebook_but_not_the_table(marked):
    assert marked.rows("review.csv")[0][:6] == [
        *("student", "written", "override", "comment", "answer", "rubric")
    ]
    assert marked.review()["s01"].items() >= {("answer", "It just is."), ("rubric", "Any reason.")}
    assert totals(marked) == {"s01": "3", "s02": "2", "s03": ""}
    marked.type("s01", written="1.5", comment="- See *me*,\n- please")
    marked.type("s02", written="2", override="1")
    marked.type("s03", override="0")
    assert marked.grade() == {"s01": ["ok", 3], "s02": ["ok", 2], "s03": ["missing", 0]}
    assert marked.table.possible.tolist() == [3, 3, 3]
    assert totals(marked) == {"s01": "4.5", "s02": "1", "s03": "0"}
    assert marked.review()["s01"]["comment"] == "'- See *me*,\n- please"  # no formula
    marked.grade()
    assert "4.5 of 5" in marked.page("s01") and "<li>See <em>me</em>,</li>" in marked.page("s01")
    assert "1 of 5</strong>, as set by your instructor" in marked.page("s02")
    marked.type("s02", override="")
    marked.grade()
    assert totals(marked)["s02"] == "4"


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "cp1252"), ("\t", "utf-16")])
def test_a_spreadsheet_may_respell_and_reorder_everything(delimiter, encoding, course):
    course.assign("\n".join([*IDS, "7"]))
    course.grade({f"{student}/toy.ipynb": course.notebook() for student in [*IDS, "7"]})
    rows = list(course.review().values())
    for row, spelt, mark in zip(rows, ["7", "=1+1", "1,23457E+17", "泵-1", "7"], "01234"):
        row.update(student=spelt, written=f"1,{mark}", comment="Très bien; merci")
    course.save_review([dict(reversed(row.items())) for row in reversed(rows)], delimiter, encoding)
    course.grade()
    assert totals(course) == dict(zip([*IDS, "7"], ["4", "4.1", "4.2", "4.3", "4.4"]))
    assert "Très bien; merci" in course.page("泵-1")
    assert course.said == ""


def test_a_sheet_saved_as_a_workbook_counts_and_does_not_undo_later_typing(marked):
    sheet = pd.read_csv(marked.out / "review.csv")
    sheet["written"] = [2, 0.5, None]
    sheet.to_excel(marked.out / "review.xlsx", index=False)
    marked.grade()
    assert totals(marked) == {"s01": "5", "s02": "2.5", "s03": ""}
    marked.type("s01", written="1")
    os.utime(marked.out / "review.csv", (0, 0))
    marked.grade()
    assert totals(marked)["s01"] == "4"
    (marked.out / "review.ods").touch()
    marked.grade()
    assert "review.ods is not read" in marked.said


def test_two_markers_with_a_copy_each_do_not_undo_each_other(marked):
    second_copy = marked.review()
    marked.type("s01", written="2")
    marked.grade()
    second_copy["s02"]["written"] = "1"
    marked.save_review(second_copy.values())
    marked.grade()
    assert totals(marked) == {"s01": "5", "s02": "3", "s03": ""}
    assert "older copy of the sheet. The newer entries for student s01 were kept" in marked.said


def test_a_copy_of_the_folder_without_its_hidden_files_goes_on(marked):
    for name in (".turbofan-outputs.json", "gradebook.csv"):  # which might be the user's export
        (marked.out / name).unlink()
    assert marked.assign("s04").grade()["s01"] == ["ok", 3]


def test_a_deleted_row_column_or_file_loses_nothing_and_a_new_column_stays(marked):
    marked.type("s01", written="2", comment="Good.", moderator="agreed")
    marked.grade()
    marked.save_review([{"student": "s02", "written": "1"}])
    marked.grade()
    (marked.out / "review.csv").unlink()
    marked.grade()
    kept = {("written", "2"), ("comment", "Good."), ("moderator", "agreed")}
    assert marked.review()["s01"].items() >= kept
    assert totals(marked) == {"s01": "5", "s02": "3", "s03": ""}


def test_typing_over_a_computed_cell_is_noticed_and_the_sheet_is_kept(marked):
    marked.type("s01", total="1", notes="my own note")
    typed = marked.files()["review.csv"]
    marked.grade()
    assert "s01's total" in marked.said and "fill in `override`" in marked.said
    assert marked.files()["marks/reviews/1.csv"] == typed


def test_what_is_saved_while_the_notebooks_run_is_kept(marked, monkeypatch):
    run = execution.run

    def run_and_type(*arguments):
        marked.type("s01", written="2")
        return run(*arguments)

    monkeypatch.setattr(execution, "run", run_and_type)
    marked.grade({"s03.ipynb": marked.notebook()})
    assert totals(marked)["s01"] == "5"


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"written": "good"}, "s01's `written` is 'good'; type a number from 0 to 2"),
        ({"written": "3"}, "from 0 to 2"),
        ({"written": "nan"}, "from 0 to 2"),
        ({"override": "-1"}, "`override` is '-1'"),
        ({"student": "s09", "row": ""}, "'s09' .* is not a student"),
        ({"student": "s02"}, "'s02' .* comes twice"),
        ({"format": "2"}, "has format '2', but this version reads format 1"),
    ],
)
def test_a_slip_in_the_sheet_is_refused_and_nothing_changes(cells, message, marked):
    marked.type("s01", **cells)
    before = marked.files()
    with pytest.raises(InputError, match=message):
        marked.grade({"s03.ipynb": marked.notebook()})
    assert marked.files() == before


@pytest.mark.parametrize("name", ["marks/students/s01.json", "marks/review.json", "key/class.json"])
def test_a_stored_file_of_a_later_format_is_refused(name, marked):
    fields = json.loads((marked.out / name).read_text())
    assert fields["format"] == 1
    (marked.out / name).write_text(json.dumps(fields | {"format": 2}))
    with pytest.raises(InputError, match="has format 2"):
        marked.grade()


@pytest.mark.parametrize("name", ["gradebook.csv", "feedback/s01.html"])
def test_an_output_that_the_instructor_edited_is_not_replaced(name, marked):
    (marked.out / name).write_text("mine")
    with pytest.raises(InputError, match="has been changed since"):
        marked.grade()
    assert (marked.out / name).read_text() == "mine"
