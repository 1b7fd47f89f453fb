"""Whose each file is, and which of a student's files is marked."""

import json
import os
import shutil
import tracemalloc
import unicodedata
import zipfile
from datetime import datetime

import pytest

from turbofan import InputError
from turbofan_workbench.course.notebooks import Lab
from turbofan_workbench.course.owners import find_owner
from turbofan_workbench.course.roster import Directory, read_class_list
from turbofan_workbench.course.storage import key_notebook, stored_copy
from turbofan_workbench.course.submissions import find_submissions

CLASS = """First name,Last name,ID number,Email address,Seat,Quiz
Student,One,s1,first@uni.example,B-14,1
Élève,Deux,s12,second@uni.example,B-15,2
Same,Name,ann,third@uni.example,,7.50
Same,Name,ann-lee,fourth@uni.example,,85
Pupil,Levy,771000,fifth@uni.example,,85
"""
WRONG = {"two": "two = 3"}


@pytest.mark.parametrize(
    ("path", "entered", "whose", "conflict"),
    [
        ("S1.ipynb", "", ["s1"], False),
        ("s12/levy.ipynb", "", ["s12"], False),
        ("s1/levy (1).ipynb", "first", ["s1"], False),
        ("roea_s12_9934_levy-1.ipynb", "", ["s12"], False),
        ("Lab_ann-lee_attempt.ipynb", "", ["ann-lee"], False),
        ("second@uni.example.ipynb", "", ["s12"], False),
        ("deux_eleve/levy.ipynb", "", ["s12"], False),
        ("seat B-14.ipynb", "", ["s1"], False),
        ("levy.ipynb", "SECOND@uni.example", ["s12"], False),
        ("levy-1.ipynb", "", [], False),
        ("s123.ipynb", "", [], False),
        ("s1 and ann.ipynb", "", ["ann", "s1"], False),
        ("s1 and ann.ipynb", "ann", ["ann"], False),
        ("s1.ipynb", "s12", ["s1"], True),
        ("Student One_771000_assignsubmission_file/levy.ipynb", "", ["s1"], False),
        ("Student One_5_assignsubmission_file_/s12.ipynb", "", ["s1"], True),
        ("Élève Deux_6_assignsubmission_file_levy.ipynb", "s1", ["s12"], True),
        ("Same Name_7_assignsubmission_file/levy.ipynb", "", ["ann", "ann-lee"], False),
        ("Same Name_7_assignsubmission_file/levy.ipynb", "fourth", ["ann-lee"], False),
        ("Participant_771000_assignsubmission_file/levy.ipynb", "s12", ["s12"], False),
        ("onestudent_88_771000_levy.ipynb", "", ["s1"], False),
    ],
)
def test_the_owner_is_found_by_path_class_list_and_notebook(
    path, entered, whose, conflict, tmp_path
):
    (tmp_path / "class.csv").write_text(CLASS, "utf-8")
    class_list = read_class_list(tmp_path / "class.csv")
    owner = find_owner(path, entered, Directory(class_list.ids(), [class_list]), "levy")
    assert sorted(owner.students) == whose
    assert bool(owner.conflicts) == conflict


def test_an_id_may_be_the_labs_name():
    directory = Directory(["s1", "levy"])
    assert find_owner("levy/levy.ipynb", "", directory, "levy").students == {"levy"}
    assert find_owner("s1/levy.ipynb", "", directory, "levy").students == {"s1"}


def test_a_conflict_is_told_to_both_but_no_page_names_another_student(course):
    course.assign()
    marks = course.grade(
        {"s01.ipynb": course.notebook("s02"), "s02.ipynb": course.notebook(**WRONG)}
    )
    assert marks == {"s01": ["ok", 3], "s02": ["ok", 2], "s03": ["missing", 0]}
    assert "the id in the notebook points to s02" in course.said
    assert "points to s02" in course.review()["s01"]["notes"]
    assert "The id in your notebook is not yours" in course.page("s01")
    assert "s02" not in course.page("s01")


def test_a_stranger_with_a_students_id_does_not_replace_their_work(course):
    course.assign()
    pile = {
        "s01.ipynb": course.notebook("s01"),
        "Some One_8_assignsubmission_file/z.ipynb": course.notebook("s01", **WRONG),
        "Person Two_9_assignsubmission_file/toy.ipynb": course.notebook("s02"),
        "Person Three_10_assignsubmission_file/toy.ipynb": course.notebook("s02", **WRONG),
    }
    assert course.grade(pile) == {"s01": ["ok", 3], "s02": ["missing", 0], "s03": ["missing", 0]}
    assert course.said.count("but so does another file") == 3


def entry(name, day):
    return zipfile.ZipInfo(name, (2026, 3, day, 12, 0, 0))


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        (entry("one_4101_999_z.ipynb", 9), entry("one_4101_1000_a.ipynb", 1)),
        (entry("4101/final.ipynb", 1), entry("4101/draft.ipynb", 2)),
        (entry("4101/toy-2.ipynb", 1), entry("4101/toy-10.ipynb", 1)),
        (entry("4101/toy.ipynb", 1), entry("4101/toy (1).ipynb", 1)),
        (entry("z_4101_2026-03-01-10-00.ipynb", 9), entry("a_4101_2026-03-02-09-00.ipynb", 1)),
    ],
)
def test_the_latest_attempt_is_marked(earlier, later, course):
    course.assign("4101")
    pile = {later: course.notebook(), earlier: course.notebook(**WRONG)}
    assert course.grade(pile) == {"4101": ["ok", 3]}
    assert f"{later.filename!r} was marked, and {earlier.filename!r} was not" in course.said


def test_an_untouched_handout_beside_the_work_is_no_attempt(course):
    course.assign("s01")
    blank = (course.out / "handout" / "s01" / "toy.ipynb").read_bytes()
    pile = {entry("s01/mine.ipynb", 1): course.notebook(), entry("s01/toy.ipynb", 2): blank}
    assert course.grade(pile) == {"s01": ["ok", 3]}


def test_a_late_attempt_is_flagged_and_keeps_its_marks(course):
    course.assign("1\n2\n3\n4")
    names = ["a_LATE_1_90_toy.ipynb", "b_2_91_toy.ipynb", "3.ipynb"]
    pile = {entry(name, 5): course.notebook() for name in names}
    pile[entry("4.ipynb", 1)] = course.notebook()
    marks = course.grade(pile, due=datetime(2026, 3, 2))
    assert list(marks.values()) == [["ok", 3]] * 4
    assert [row["late"] for row in course.review().values()] == ["late", "", "late", ""]
    assert "late: students 1 and 3" in course.said


def test_a_zip_from_macos_is_matched(course):
    course.assign("müller")
    name = unicodedata.normalize("NFD", "müller.ipynb").encode()
    stand_in = "x" * len(name)
    path = course.zip({stand_in: course.notebook(), "__MACOSX/._x.ipynb": ""})
    path.write_bytes(path.read_bytes().replace(stand_in.encode(), name))  # UTF-8, but not flagged
    assert course.grade(path) == {"müller": ["ok", 3]}
    assert course.said == ""


def test_each_kind_of_file_has_its_status_and_an_inner_zip_is_opened(course):
    course.assign("pdf\nzipped\ncorrupt\nlost\nabsent\nrenamed")
    inner = course.zip({"toy/toy.ipynb": course.notebook(), "toy/toy.data": ""}, "inner.zip")
    other = {"cells": [{"cell_type": "code", "source": "print(1)"}]}
    pile = {"pdf.pdf": "%PDF", "zipped.zip": inner.read_bytes(), "corrupt.ipynb": '{"cells": ['}
    pile |= {"lost/toy.ipynb": other, "renamed.ipynb.txt": course.notebook()}
    pile |= {"stranger.ipynb": "", "absent_and_lost.ipynb": ""}
    marks = course.grade(pile)
    statuses = ["not a notebook", "ok", "corrupt", "wrong lab", "missing", "ok"]
    assert [status for status, _ in marks.values()] == statuses
    for student, status in zip(marks, statuses):
        assert f"Status: {status}." in course.page(student)
    assert "'stranger.ipynb' matches no student" in course.said
    assert "'absent_and_lost.ipynb' matches absent and lost" in course.said


def test_the_key_and_the_handouts_are_never_submissions(course):
    course.assign("s01\ns02")
    nothing = {"s01": ["missing", 0], "s02": ["missing", 0]}
    assert course.grade(course.out) == nothing
    assert course.said.startswith(f"{course.out} holds no student's work")
    assert course.grade(course.out) == nothing  # now with the feedback there too
    assert "matches" not in course.said
    backup = shutil.make_archive(course.root / "backup", "zip", course.root, "week")
    assert course.grade(course.root / backup) == nothing
    for part in ("key", "handout/s01", "key/s01/toy.ipynb", "toy.zip"):
        with pytest.raises(InputError, match="nobody's submission"):
            course.grade(course.out / part)
    (course.out / "in").mkdir()
    (course.out / "in" / "s02.ipynb").write_text(json.dumps(course.notebook()))
    assert course.grade(course.out) == nothing | {"s02": ["ok", 3]}


def test_scraps_and_links_are_passed_over_and_the_pile_is_left_as_it_was(course):
    course.assign("s01\ns02")
    pile = course.root / "in"
    (pile / "s01" / ".ipynb_checkpoints").mkdir(parents=True)
    (pile / "s01" / "toy.ipynb").write_text(json.dumps(course.notebook()))
    os.utime(pile / "s01" / "toy.ipynb", (0, 0))
    (pile / "s01" / ".ipynb_checkpoints" / "z.ipynb").write_text(
        json.dumps(course.notebook(**WRONG))
    )
    (pile / "s02.ipynb").symlink_to(course.out / "key" / "s02" / "toy.ipynb")
    before = sorted(pile.rglob("*"))
    assert course.grade(pile) == {"s01": ["ok", 3], "s02": ["missing", 0]}
    assert "'s02.ipynb' is a link" in course.said
    assert sorted(pile.rglob("*")) == before


def test_a_pile_that_is_no_folder_zip_or_notebook_is_refused(course):
    with pytest.raises(InputError, match="neither a folder nor a zip"):
        course.assign().grade(course.root / "class.csv")
    with pytest.raises(InputError, match="does not exist"):
        course.grade(course.root / "absent.zip")


def test_large_notebooks_are_in_memory_one_at_a_time(course):
    size = 1_000_000
    students = [f"s{k}" for k in range(12)]
    notebook = course.assign("s0").notebook()
    lab = Lab(stored_copy(key_notebook(course.out, "toy", "s0")).notebook)
    notebook.cells[2].outputs = [{"output_type": "stream", "text": "x" * size}]
    text = json.dumps(notebook)
    pile = course.zip({f"{student}.ipynb": text for student in students})
    tracemalloc.start()
    found = find_submissions(pile, course.out, lab, Directory(students))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [submission.status for submission in found.values()] == ["ok"] * 12
    assert peak < 6 * size
