"""The search for copies, measured on made-up answers. book/course_files.md quotes the counts."""

import re
from copy import deepcopy
from functools import cache
from pathlib import Path

import pytest

from turbofan_workbench.course.labs import is_answer, lab_source, solved_copy
from turbofan_workbench.course.marks import Marks
from turbofan_workbench.course.notebooks import Lab, statements_of
from turbofan_workbench.course.reporting import find_copies

ALL = {"sifgm": 8, "grey_markov": 8}
NONE = {"sifgm": 0, "grey_markov": 0}
each_lab = pytest.mark.parametrize("name", ["sifgm", "grey_markov"])


@cache
def key(name):
    return solved_copy(name, lab_source(name), 0, "a")


def honest(name):
    """Eight pairs of code and written answer."""
    text = (Path(__file__).parent / "made_up" / f"{name}.txt").read_text("utf-8")
    return [attempt.split("-----\n") for attempt in text.split("=====\n")]


def leads(name, attempts):
    marks = {
        str(k): Marks(code="\n".join(statements_of(code)), answer=answer)
        for k, (code, answer) in enumerate(attempts)
    }
    return {lead[:3] for lead in find_copies(marks, Lab(key(name).notebook))}


def disguised(code):
    """With every variable renamed, comments added and the functions in another order."""
    for variable in set(re.findall(r"(?m)^ +(\w+) = ", code)):
        code = re.sub(rf"(?<![.\w\"']){variable}\b(?!=)", f"my_{variable}", code)
    return "\n# my own idea\n".join(reversed(statements_of(code)))


def reworded(answer, every):
    words = answer.split()
    return " ".join("indeed" if k % every == 0 else word for k, word in enumerate(words, 1))


def half_and_half(theirs, own):
    return "\n".join(
        [*statements_of(own)[:2], *statements_of(theirs)[2:4], *statements_of(own)[4:]]
    )


def found(name, copy, kind):
    """How many of eight are caught, when each in turn copies from a classmate."""
    attempts = honest(name)
    count = 0
    for source in range(8):
        copier = (source + 3) % 8
        changed = list(attempts)
        changed[copier] = copy(attempts[source], attempts[copier])
        pair = map(str, sorted([source, copier]))
        count += (*pair, kind) in leads(name, changed)
    return count


@each_lab
def test_no_honest_attempt_is_reported(name):
    assert leads(name, honest(name)) == set()


@each_lab
@pytest.mark.parametrize(
    ("copy", "kind", "caught"),
    [
        (lambda theirs, own: theirs, "code", ALL),
        (lambda theirs, own: (disguised(theirs[0]), own[1]), "code", ALL),
        (
            lambda theirs, own: (half_and_half(theirs[0], own[0]), own[1]),
            "code",
            {"sifgm": 8, "grey_markov": 7},
        ),
        (lambda theirs, own: theirs, "written answer", ALL),
        (lambda theirs, own: (own[0], reworded(theirs[1], 6)), "written answer", ALL),
        (lambda theirs, own: (own[0], reworded(theirs[1], 3)), "written answer", NONE),
    ],
)
def test_copies_are_caught_unless_they_are_rewritten(name, copy, kind, caught):
    assert found(name, copy, kind) == caught[name]


@each_lab
def test_the_public_solution_is_known_in_disguise_however_many_use_it(name):
    lab = Lab(key(name).notebook)
    code = "\n".join(x.source for x in lab.solved.cells if is_answer(x) and x.cell_type == "code")
    copy = disguised(code), reworded(lab.model_answer()[0], 6)
    reported = leads(name, [copy] * 6 + honest(name))
    kinds = ("code", "written answer")
    assert {x for x in reported if x[1] is None} == {(k, None, x) for k in "012345" for x in kinds}


@pytest.mark.thorough
@each_lab
def test_the_made_up_attempts_earn_full_marks(name, sit):
    """So the checks are fair to other ways of writing an answer, too."""
    for code, _ in honest(name):
        work = deepcopy(key(name))
        first, *others = (x for x in work.notebook.cells if is_answer(x) and x.cell_type == "code")
        first.source = code
        for cell in others:
            cell.source = ""
        assert sit(work)[0] == {}


def test_a_lead_changes_no_mark_and_is_on_no_page(course):
    course.assign("s01\ns02\ns03\ns04")
    own, shared = (answer for _, answer in honest("sifgm")[:2])
    answers = {"s01": shared, "s02": shared, "s03": own, "s04": "No."}
    marks = course.grade(
        {f"{x}.ipynb": course.notebook(written=text) for x, text in answers.items()}
    )
    assert list(marks.values()) == [["ok", 3]] * 4
    assert "Possible copies: s01 is like s02. " in course.said
    alike = [row["alike"] for row in course.review().values()]
    assert alike == ["written answer like s02 (100%)", "written answer like s01 (100%)", "", ""]
    assert "s02" not in course.page("s01") and "alike" not in course.page("s01")


def test_the_warning_names_ten_pairs_and_counts_the_rest(course):
    students = "abcdef"  # 15 pairs
    notebook = course.assign("\n".join(students)).notebook(written=honest("sifgm")[0][1])
    course.grade({f"{student}.ipynb": notebook for student in students})
    assert course.said.count(" is like ") == 10 and "; and 5 more. " in course.said
