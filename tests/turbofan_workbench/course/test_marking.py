"""What counts in a notebook, whatever an editor did to it, and what its student is told."""

import html
import re
from copy import deepcopy

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from turbofan_workbench.course import assigning
from turbofan_workbench.course.labs import grade_id


def cell_of(notebook, name):
    return next(cell for cell in notebook.cells if grade_id(cell) == name)


def marks_of(course, notebook, **options):
    course.grade({"s01.ipynb": notebook}, **options)
    return course.table.loc["s01", ["first", "second"]].tolist()


def text_of(course):
    return html.unescape(re.sub(r"<[^>]+>", "", course.page("s01")))


def forget_names(notebook):
    for place, cell in enumerate(notebook.cells):
        cell.update(metadata={}, id=f"new{place}")


def as_colab(notebook):
    for cell in notebook.cells:
        cell.metadata = {"id": cell.pop("id")}


def merge_all(notebook):
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells = [new_code_cell("\n".join(code)), notebook.cells[-1]]


def delete_checks_and_given(notebook):
    gone = ("given", "first", "second", "second-exact")
    notebook.cells = [cell for cell in notebook.cells if grade_id(cell) not in gone]


def copy_a_check_and_answer_in_it(notebook):
    answer = cell_of(notebook, "two")
    answer.metadata = deepcopy(cell_of(notebook, "first").metadata)


def split_an_answer(notebook):
    answer = cell_of(notebook, "two")
    twin = deepcopy(answer)
    answer.source = "half = 1"
    twin.source = "two = 2 * half"
    notebook.cells.insert(notebook.cells.index(answer) + 1, twin)


def import_in_the_given_cell(notebook):
    cell_of(notebook, "given").source += "\nimport math"
    cell_of(notebook, "two").source = "two = math.isqrt(4)"


def answer_in_the_check(notebook):
    cell_of(notebook, "two").source = ""
    check = cell_of(notebook, "second")
    check.source = f"two = 2\n{check.source}"


def answer_at_the_end(notebook):
    cell_of(notebook, "two").source = "raise NotImplementedError()"
    notebook.cells.append(new_code_cell("two = 2"))


def reuse_names(notebook):
    cell_of(notebook, "two").source += "\nlen = 5"
    notebook.cells.append(new_code_cell("two = 7"))


def check_turned_to_text(notebook):
    cell_of(notebook, "second").cell_type = "markdown"


EDITS = [forget_names, as_colab, merge_all, delete_checks_and_given, copy_a_check_and_answer_in_it]
EDITS += [split_an_answer, import_in_the_given_cell, answer_in_the_check, answer_at_the_end]
EDITS += [reuse_names, check_turned_to_text]


@pytest.mark.parametrize("edit", EDITS)
def test_the_work_counts_however_its_cells_were_treated(edit, course):
    notebook = course.assign("s01").notebook("s01")
    edit(notebook)
    assert marks_of(course, notebook) == [1, 2]
    assert course.review()["s01"]["answer"] == "It just is."
    assert course.said == ""


def test_a_line_for_the_students_own_machine_is_set_aside_and_both_are_told(course):
    notebook = course.assign("s01").notebook(
        two="from google.colab import drive\ntwo = math.isqrt(4)"
    )
    given = cell_of(notebook, "given")
    given.source = given.source.replace('"simulated', '"/content/simulated') + "\nimport math"
    assert marks_of(course, notebook) == [1, 2]
    for told in (course.said, course.review()["s01"]["notes"], text_of(course)):
        assert re.search(r"skipped the line `?from google.colab import drive`?, because", told)
        assert re.search(r"/content/simulated_data.csv.* the file is not on the marking", told)


@pytest.mark.parametrize(
    ("name", "source", "told"),
    [
        ("first", "pass", 'A check of "1. Begin" was changed'),
        ("given", "def expect(found, wanted):\n    pass", "was changed"),
    ],
)
def test_a_weakened_check_earns_nothing_and_both_are_told(name, source, told, course):
    notebook = course.assign("s01").notebook(one="def one():\n    return 5", **{name: source})
    cell_of(notebook, "first").metadata.update(tags=["skip-execution"])
    cell_of(notebook, "first").metadata.nbgrader.update(points=50)
    assert marks_of(course, notebook) == [0, 2]
    assert told in course.said and told in text_of(course)


@pytest.mark.parametrize(
    ("answers", "marks", "said"),
    [
        ({"two": "raise NotImplementedError()"}, [1, 0], "Not attempted."),
        ({"two": ""}, [1, 0], "Not attempted: nothing sets two."),
        (
            {"one": "def one():\n    raise NotImplementedError()", "two": "two = one() + 1"},
            [0, 0],
            "This needs one, which was not attempted.",
        ),
        ({"one": "\ndef one():\n    return 1 +* 2"}, [0, 2], "Syntax error in line 3"),
        ({"one": "def one():\n    return [][0]"}, [0, 2], "IndexError in one, in line 2 of its"),
        ({"two": "x = 0\ntwo = 1 / x"}, [1, 0], "ZeroDivisionError, in line 2 of its cell"),
        ({"two": "two = 3"}, [1, 1], "Not quite."),
        ({"two": "two = None"}, [1, 0], "The check could not use your result"),
        (
            {"one": "import numpy\ndef one():\n    return numpy.float64(0.1) + 0.2"},
            [0, 2],
            "Expected 1, but got 0.3.",
        ),
    ],
)
def test_the_feedback_says_in_plain_words_what_went_wrong(answers, marks, said, course):
    assert marks_of(course, course.assign("s01").notebook(**answers)) == marks
    tasks = text_of(course).partition("The tasks")[2].partition("The written question")[0]
    assert said in tasks
    assert not re.search(r"two \+ 40|Because|AssertionError|NotImplementedError", text_of(course))


CONTEST = """# %% nbgrader={"grade_id": "entry", "locked": true}
with open("predictions.csv", "w") as entry:
    entry.write(str(two))

# %% nbgrader={"grade_id": "scored", "grade": true, "points": 1} tags=["outside"]
### BEGIN HIDDEN TESTS
assert "one" not in dir(), "The student's code is within reach."
_standing = float(open("predictions.csv").read()) / 2
### END HIDDEN TESTS

"""


def test_a_contests_entry_is_scored_apart_and_ranked_without_names(course, monkeypatch):
    question = "# %% [markdown]\n# ## In your own words"
    master = assigning.lab_source("toy").replace(question, CONTEST + question)
    monkeypatch.setattr(assigning, "lab_source", lambda lab: master)
    course.assign("s01\ns02\ns03")
    course.grade({"s01.ipynb": course.notebook(two="two = 3"), "s02.ipynb": course.notebook()})
    assert course.table["scored"].tolist() == [1, 1, 0]
    assert [row["rank"] for row in course.review().values()] == ["2", "1", ""]
    assert "You are number 2 of 2" in text_of(course) and "1.500 (you)" in text_of(course)
    assert "1.000" in text_of(course) and "s02" not in course.page("s01")


def test_an_endless_loop_costs_only_its_own_task(course):
    endless = (
        "def one():\n    while True:\n        try: os.getcwd()\n        except Exception: pass"
    )
    assert marks_of(course, course.assign("s01").notebook(one=endless), seconds=0.5) == [0, 2]
    assert course.table.loc["s01", "status"] == "timeout"
    assert "Took too long in one" in text_of(course)


@pytest.mark.parametrize("where", ["below", "in the question", "in a code cell", "no names"])
def test_the_written_answer_is_found_wherever_it_was_typed(where, course):
    notebook = course.assign("s01").notebook(written="YOUR ANSWER HERE")
    if where == "in the question":
        notebook.cells[-2].source += "\n\nMy reason."
    elif where == "in a code cell":
        notebook.cells[-1] = new_code_cell("# My reason.")
    else:
        notebook.cells.append(new_markdown_cell("My reason."))
    if where == "no names":
        forget_names(notebook)
    marks_of(course, notebook)
    assert course.review()["s01"]["answer"] == "My reason."


def test_prose_is_rendered_and_markup_stays_text(course):
    answer = (
        r"**So** $\alpha_1 < \frac{1}{2}$ $<img src=x>$ <script>x</script> ![a](http://x.example)"
    )
    marks_of(course, course.assign("s01").notebook(written=answer, two="two = 2  # </pre><b>"))
    page = course.page("s01")
    assert "x<sup>2</sup></span> <em>even</em>?" in page
    assert "<strong>So</strong>" in page and "α<sub>1</sub> &lt; (1)/(2)" in page
    assert not re.search("<script|<img|<b>", page)
