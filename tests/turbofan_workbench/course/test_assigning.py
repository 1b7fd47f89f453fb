"""From a class list to the key and the handouts."""

import io
import json
import re
import shutil
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import nbformat
import openpyxl
import pandas as pd
import pytest

from turbofan import DataWarning, InputError
from turbofan_workbench.course import assigning
from turbofan_workbench.course.assigning import assign_lab, practice_copy
from turbofan_workbench.course.labs import lab_names
from turbofan_workbench.course.roster import read_class_list

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section
    Points Possible,,,,
"One, Student",4101,u9000001,first@uni.example,A
"Two, Student",4102,u9000002,second@uni.example,A
"""


@pytest.mark.parametrize(
    "content",
    [
        b"007\r\n\r\n NA \r\n",
        b"Student ID\n007\nNA\n",
        '\ufeffStudent,ID,Section\n"One, A",007,1\n"Two, B",NA,2\n'.encode(),
        b"Student,ID,Section\n,,Manual Posting\n  Points Possible,,\nA,007,1\nB,NA,2\n",
        "Name;ID number;Username\nÉtudiant;;007\nB;;NA\n".encode("cp1252"),
        b"Name,ID number,Username\nA,12,007\nB,,NA\n",
        "Name\tUsername\nÉtudiant\t007\nB\tNA\n".encode("utf-16"),
        b"007,Student One\nNA,Student Two\n",
        b"ENG 501 roster\nName,Student ID\nStudent One,007\nStudent Two,NA\n",
        b"ENG 501 roster,\nAutumn; week 4,\n\nName,Student ID\nStudent One,007\nStudent Two,NA\n",
        b"ENG 501 roster, autumn\nName;ID\nOne, A;007\nTwo, B;NA\n",
    ],
)
@pytest.mark.filterwarnings("error")
def test_ids_are_read_as_text_from_lists_and_exports(content, tmp_path):
    (tmp_path / "class.csv").write_bytes(content)
    assert read_class_list(tmp_path / "class.csv").ids() == ["007", "NA"]


@pytest.mark.parametrize("rows", ["007\nNA", "007,Student One\nNA,Student Two"])
def test_a_title_above_a_list_without_headings_is_no_id(rows, tmp_path):
    (tmp_path / "class.csv").write_text(f"ENG 501 roster\n{rows}")
    with pytest.warns(DataWarning, match="'ENG 501 roster'.* taken for a title"):
        assert read_class_list(tmp_path / "class.csv").ids() == ["007", "NA"]


def test_a_workbooks_column_can_be_named_and_a_row_without_an_id_is_reported(tmp_path):
    path = tmp_path / "class.xlsx"
    table = pd.DataFrame({"Who": ["Points", "A", "B"], "Matrikel": [None, "007", 12]})
    table.to_excel(path, index=False)
    with pytest.raises(InputError, match=r"--column .* Who, Matrikel"):
        read_class_list(path)
    with pytest.warns(DataWarning, match="'Points' has no id"):
        assert read_class_list(path, "Matrikel").ids() == ["007", "12"]


@pytest.mark.parametrize(
    "ids",
    ["../up", "a/b", "a\\b", "..", "C:x", "a\na", "a\nA", "", "id", "CON", "nul.x", "a?b", "<b>"],
)
def test_a_list_with_unfit_ids_is_refused_before_anything_is_written(ids, course):
    with pytest.raises(InputError, match=r"\bids?\b"):
        course.assign(ids)
    assert not course.out.exists()


def test_the_id_practice_is_refused_in_a_class_list(course):
    with pytest.raises(InputError, match="kept for the practice copy"):
        course.assign("s01\nPractice")


def test_assigning_again_changes_nothing_and_gives_the_same_lab(course, monkeypatch):
    course.assign("a\nb")
    (course.out / "handout" / "a" / "toy.ipynb").write_text("work")
    before = course.files()
    (course.out / "handout" / "b" / "simulated_data.csv").unlink()
    monkeypatch.setattr(assigning, "lab_source", lambda lab: "a later release's master")
    after = course.assign("late\nb\na").files()
    key = json.loads(after["key/course.json"])
    assert key == json.loads(before["key/course.json"]) | {"students": ["a", "b", "late"]}
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {"key/course.json", "key/class.json", "toy.zip"}
    assert len({after[f"handout/{x}/simulated_data.csv"] for x in key["students"]}) == 3


def test_a_repeat_keeps_to_the_column_that_was_chosen(course):
    course.assign(CANVAS, column="SIS User ID").assign(CANVAS)
    assert sorted(x.name for x in (course.out / "handout").iterdir()) == ["u9000001", "u9000002"]


def test_a_student_is_not_added_again_under_another_of_their_ids(course):
    with pytest.raises(InputError, match="already, under the id '4101'"):
        course.assign(CANVAS).assign("first@uni.example")


def test_the_seed_is_random_unless_given(course):
    def files(seed):
        shutil.rmtree(course.out, ignore_errors=True)
        return course.assign("a", seed=seed).files()

    assert files(None)["key/a/simulated_data.csv"] != files(None)["key/a/simulated_data.csv"]
    assert files(5) == files(5)
    assert "guess so short a seed" in course.said


def test_a_folder_refuses_another_lab_seed_or_format_and_a_lost_key(course):
    course.assign()
    with pytest.raises(InputError, match="the lab toy"):
        course.assign(lab="levy")
    with pytest.raises(InputError, match="another seed"):
        course.assign(seed=1)
    (course.out / "key" / "course.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="has format 2, but this version reads format 1"):
        course.assign()
    (course.out / "key").rename(course.root / "elsewhere")
    with pytest.raises(InputError, match=r"has no key/course\.json"):
        course.assign()


def test_a_zip_of_the_users_own_is_not_replaced(course):
    course.out.mkdir()
    (course.out / "toy.zip").write_text("mine")
    with pytest.raises(InputError, match="turbofan did not write it"):
        course.assign()
    assert course.files() == {"toy.zip": b"mine"}


def test_two_runs_at_once_both_count(course):
    for name in "ab":
        (course.root / name).write_text(f"{name}1\n{name}2")
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda x: assign_lab("toy", course.out, course.root / x, None), "ab"))
    pile = {f"{x}.ipynb": course.notebook() for x in ("a1", "a2", "b1", "b2")}
    assert course.grade(pile) == {x.removesuffix(".ipynb"): ["ok", 3] for x in pile}


@pytest.fixture
def enter(course, monkeypatch):
    """Unzip the class's handout, and give a function that runs its first cells with an id."""
    zipfile.ZipFile(course.assign(CANVAS).out / "toy.zip").extractall(course.root)
    monkeypatch.chdir(course.root / "toy")

    def run(entered):
        names = {}
        for cell in [x for x in course.notebook(entered).cells if x.cell_type == "code"][:3]:
            exec(cell.source, names)
        return names["data"].encode()

    return run


def test_any_of_a_students_ids_gives_their_own_data(course, enter):
    files = course.files()
    for entered in ("4101", " U9000001", "first@uni.example", "first"):
        assert enter(entered) == files["key/4101/simulated_data.csv"]
    assert enter("second") == files["key/4102/simulated_data.csv"]


def test_a_mistyped_or_missing_id_and_a_lost_data_file_get_clear_messages(course, enter):
    with pytest.raises(ValueError, match="'4103' is not on the class list"):
        enter("4103")
    with pytest.raises(ValueError, match="Type your id"):
        enter("")
    (course.root / "toy" / "toy.data").unlink()
    with pytest.raises(FileNotFoundError, match=r"Put toy\.data beside this notebook. In Colab"):
        enter("4101")


def test_the_class_handout_holds_no_seed_solution_or_class_list(course, enter):
    assert sorted(path.name for path in (course.root / "toy").iterdir()) == [
        "toy.data",
        "toy.ipynb",
    ]
    notebook = (course.root / "toy" / "toy.ipynb").read_text("utf-8")
    nbformat.validate(nbformat.reads(notebook, 4))
    with zipfile.ZipFile("toy.data") as data:
        text = notebook + " ".join(f"{x} {data.read(x).decode()}" for x in data.namelist())
    seed = json.loads(course.files()["key/course.json"])["seed"]
    for secret in (
        str(seed),
        "return 1",
        "Not quite",
        "Because",
        "Rubric",
        "u900000",
        "uni.example",
    ):
        assert secret not in text
    assert not re.search(r"\b410[12]\b", text)


def test_the_books_practice_copy_is_that_of_seed_0_and_needs_no_nbgrader(
    tmp_path, cli, monkeypatch
):
    monkeypatch.setitem(sys.modules, "nbgrader", None)
    assert [line.split()[0] for line in cli("labs")[1].splitlines()] == lab_names()
    folder = tmp_path / "handout" / "practice"
    assert cli("assign", "leak", "--out", tmp_path, "--seed", "0")[:2] == (0, f"{folder}\n")
    content = practice_copy("leak")
    assert content == practice_copy("leak")
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = {name.removeprefix("leak/"): archive.read(name) for name in archive.namelist()}
    assert unpacked == {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_workbook_with_a_stray_far_cell_is_read_or_refused_at_once(tmp_path):
    book = openpyxl.Workbook()
    for row in (["ID"], ["s01"], [7]):
        book.active.append(row)
    book.active["XFD1048576"] = " "
    book.save(tmp_path / "class.xlsx")
    assert read_class_list(tmp_path / "class.xlsx").ids() == ["s01", "7"]
    book.active["XFD1048576"] = "x"
    book.save(tmp_path / "class.xlsx")
    with pytest.raises(InputError, match=r"class\.xlsx.*XFD1048576"):
        read_class_list(tmp_path / "class.xlsx")
