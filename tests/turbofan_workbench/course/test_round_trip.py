"""Whole weeks through the commands, and notebooks in processes of their own.

The guide, book/teaching.md, is such a week too, and `make test-guides` follows it.
"""

import csv
import io
import json
import os
import subprocess
import sys
import tarfile
import zipfile
from importlib.util import find_spec

import nbformat
import pytest

from turbofan_workbench.course.assigning import practice_copy
from turbofan_workbench.course.labs import grade_id, is_answer, lab_names, lab_source, solved_copy

pytestmark = pytest.mark.xdist_group("grading")
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section
    Points Possible,,,,
"One, Student",4101,9000001,first,A
"Two, Student",4102,9000002,second,A
"Three, Student",4103,9000003,third,A
"""
MOODLE = """First name,Last name,ID number,Institution,Department,Email address
Student,One,9000001,,,first@uni.example
Student,Two,9000002,,,second@uni.example
Student,Three,9000003,,,third@uni.example
"""


def solve(notebook, solved):
    answers = {grade_id(cell): cell.source for cell in solved.cells if is_answer(cell)}
    for cell in notebook.cells:
        cell.source = answers.get(grade_id(cell), cell.source)
    return notebook


def from_class_handout(out, lab, student, entered, old="", new=""):
    """The class's notebook with an id typed in, solved but for one change."""
    text = zipfile.ZipFile(out / f"{lab}.zip").read(f"{lab}/{lab}.ipynb").decode()
    notebook = solve(
        nbformat.reads(text, 4), nbformat.read(out / "key" / student / f"{lab}.ipynb", 4)
    )
    for cell in notebook.cells:
        cell.source = cell.source.replace('id = ""', f'id = "{entered}"').replace(old, new)
    return notebook


def table(printed):
    return [row[:4] for row in csv.reader(io.StringIO(printed))][1:]


@pytest.mark.thorough
def test_a_week_on_canvas(real_course, cli):
    course = real_course
    (course.root / "export.csv").write_text(CANVAS)
    code, _, said = cli(
        "assign", "sifgm", "--students", course.root / "export.csv", "--out", course.out
    )
    assert code == 0 and "sifgm.zip" in said
    slip = ("has_offsets = free", "has_offsets = not free")
    download = {
        "onestudent_4101_701_sifgm.ipynb": from_class_handout(course.out, "sifgm", "4101", "first"),
        "twostudent_LATE_4102_702_sifgm-1.ipynb": from_class_handout(
            course.out, "sifgm", "4102", "9000002", *slip
        ),
    }
    code, printed, said = cli("grade", course.out, course.zip(download))
    assert printed.startswith(
        "student,status,total,possible,grey_fit,grey_forecast,matching,backtest,offsets\n"
        "4101,ok,10,10,1,2,2,2,3\n4102,ok,9,10,1,2,2,2,2\n4103,missing,0,10,"
    )
    assert "Written answers to mark: 2" in said and "4101 is like the public solution" in said
    assert course.review()["4102"]["late"] == "late"
    assert course.page("4101").count("<img") == 2

    course.type("4101", written="1.5", comment="Say *why*.")
    assert cli("grade", course.out)[:2] == (0, printed)
    assert [row[-1] for row in course.rows("gradebook.csv")] == ["sifgm", "12", "11.5", "9", ""]
    assert course.feedback_names() == [name.replace(".ipynb", ".html") for name in download]
    page = zipfile.ZipFile(course.out / "feedback.zip").read(course.feedback_names()[0]).decode()
    assert "11.5 of 12" in page and "Say <em>why</em>." in page


@pytest.mark.thorough
def test_a_week_on_moodle_with_the_contests_ranking(real_course, cli):
    course = real_course.assign(MOODLE, "contest", seed=2**70)
    noisier = (
        "np.argpartition(abs(known - rises[:, None]), 150)[:, :150]",
        "np.argsort(abs(known - rises[:, None]))[:, :2]",
    )
    folder = "Student {}_77100{}_assignsubmission_file/contest.ipynb"
    download = {
        folder.format("One", 0): from_class_handout(
            course.out, "contest", "9000001", "first", *noisier
        ),
        folder.format("Two", 1): from_class_handout(course.out, "contest", "9000002", "second"),
    }
    rows = table(cli("grade", course.out, course.zip(download))[1])
    assert rows[1:] == [["9000002", "ok", "10", "10"], ["9000003", "missing", "0", "10"]]
    assert [row["rank"] for row in course.review().values()] == ["2", "1", ""]
    assert "You are number 2 of 2" in course.page("9000001")
    assert "1.000" in course.page("9000001") and "9000002" not in course.page("9000001")

    course.type("9000001", override="7")
    course.type("9000002", written="2")
    cli("grade", course.out)
    assert [row[-1] for row in course.rows("gradebook.csv")] == ["contest", "7", "12", ""]
    assert course.feedback_names() == [name.replace(".ipynb", ".html") for name in download]


@pytest.fixture
def light(monkeypatch):
    """The toy lab needs no NumPy, so its processes can start without."""
    monkeypatch.setattr("turbofan_workbench.course.execution.run.__defaults__", ((),))


def test_a_notebook_that_ends_badly_keeps_what_it_earned_and_leaves_no_trace(
    real_course, light, monkeypatch
):
    monkeypatch.setenv("COURSE", str(real_course.out))
    elsewhere = real_course.root / "notes.txt"
    answers = {
        "dead": "two = 2; os._exit(1)",
        "hungry": "two = 2 + len(bytearray(900_000_000))",
        "nosy": "two = 2 + ('COURSE' in os.environ or 'PWD' in os.environ)",
        "untidy": f"two = 2\nopen('own.txt', 'w')\nopen({str(elsewhere)!r}, 'w')",
        "modular": "from helpers import two",
    }
    real_course.assign("\n".join(answers))
    pile = {f"{name}/toy.ipynb": real_course.notebook(two=code) for name, code in answers.items()}
    assert real_course.grade(pile | {"modular/helpers.py": "two = 2"}) == {
        "dead": ["crashed", 1],
        "hungry": ["out of memory" if sys.platform == "linux" else "ok", 1],
        "nosy": ["ok", 3],
        "untidy": ["ok", 3],
        "modular": ["ok", 3],
    }
    assert not elsewhere.exists()
    assert real_course.said.count("may change files only in its own folder") == 1
    assert "Python stopped before it" in real_course.page("dead")


WITHOUT_LANDLOCK = """
import os, pathlib, shutil
from turbofan_workbench.course import confinement

confinement._landlock = lambda scratch: False
confinement.confine(pathlib.Path.cwd(), 2000)
for change in ["open('own', 'w')", "open('../other', 'w')", "os.rename('own', '../other')",
               "os.remove('../kept')", "open('../kept').read()"]:
    try:
        exec(change)
    except PermissionError:
        print("refused")
    else:
        print("done")
"""


def test_without_landlock_pythons_own_writing_is_confined(tmp_path):
    (tmp_path / "scratch").mkdir()
    (tmp_path / "kept").touch()
    command = [sys.executable, "-c", WITHOUT_LANDLOCK]
    said = subprocess.check_output(command, cwd=tmp_path / "scratch", text=True)
    assert said.split() == ["done", "refused", "refused", "refused", "done"]


BY_HAND = """import sysconfig
with open(sysconfig.get_path("purelib") + "/toy_two.py", "w") as module:
    module.write("two = 2")
!python -c "import toy_two"
"""
BY_PIP = "%pip install --no-index {wheel}"


@pytest.mark.parametrize(
    "install", [BY_HAND, pytest.param(BY_PIP, marks=pytest.mark.thorough)], ids=["by hand", "pip"]
)
def test_what_one_installs_counts_for_them_and_for_nobody_else(install, real_course, light):
    wheel = real_course.zip(
        {
            "toy_two.py": "two = 2",
            "toy_two-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: toy_two\nVersion: 1\n",
            "toy_two-1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
            "toy_two-1.dist-info/RECORD": "",
        },
        "toy_two-1-py3-none-any.whl",
    )
    installs = f"%matplotlib inline\n{install.format(wheel=wheel)}\nfrom toy_two import two"
    real_course.assign("a\nb")
    pile = {"a.ipynb": real_course.notebook(two=installs)}
    pile["b.ipynb"] = real_course.notebook(two="from toy_two import two")
    assert real_course.grade(pile, seconds=120, jobs=1) == {"a": ["ok", 3], "b": ["ok", 1]}
    assert "a: " not in real_course.said
    assert find_spec("toy_two") is None


@pytest.mark.thorough
def test_code_that_cannot_be_interrupted_is_ended(real_course, light):
    stubborn = "import time\nfor _ in range(60):\n    try: time.sleep(1)\n    except: pass"
    notebook = real_course.assign("a").notebook(two=stubborn)
    assert real_course.grade({"a.ipynb": notebook}, seconds=1) == {"a": ["timeout", 1]}


@pytest.mark.parametrize(
    "lab",
    [pytest.param(x, marks=() if x == "ewt_arma" else pytest.mark.thorough) for x in lab_names()],
)
def test_a_reader_marks_their_practice_copy_with_one_command(lab, tmp_path, cli):
    zipfile.ZipFile(io.BytesIO(practice_copy(lab))).extractall(tmp_path)
    path = tmp_path / lab / f"{lab}.ipynb"
    solved = solved_copy(lab, lab_source(lab), 0, "practice").notebook
    nbformat.write(solve(nbformat.read(path, 4), solved), path)
    code, printed, said = cli("grade", path, "--timeout", 300)
    assert (code, table(printed)) == (0, [["practice", "ok", "10", "10"]])
    page = (tmp_path / lab / f"{lab}-feedback.html").read_text("utf-8")
    assert page.count("<img") == lab_source(lab).count("plt.show()")
    assert 'class="problem"' not in page and said.startswith("Your feedback is in")


def test_a_courses_notebook_is_no_practice_copy(course, cli):
    (course.root / "toy.ipynb").write_text(json.dumps(course.assign().notebook("s01")))
    code, _, said = cli("grade", course.root / "toy.ipynb")
    assert code == 2 and "needs the course's folder" in said


@pytest.mark.thorough
@pytest.mark.parametrize("lab", lab_names())
def test_the_class_handout_runs_in_a_kernel_without_the_library(lab, real_course):
    from nbclient import NotebookClient

    out = real_course.assign(MOODLE, lab).out
    zipfile.ZipFile(out / f"{lab}.zip").extractall(real_course.root)
    notebook = from_class_handout(out, lab, "9000002", "second")
    absent = "import sys; sys.modules.update(dict.fromkeys(['turbofan', 'scipy', 'sklearn']))"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(absent))
    NotebookClient(notebook, resources={"metadata": {"path": real_course.root / lab}}).execute()
    assert "These checks pass" in json.dumps(notebook)
    assert real_course.grade({"work.ipynb": notebook}, seconds=300)["9000002"] == ["ok", 10]


@pytest.fixture(scope="module")
def released(root, tmp_path_factory):
    """Runs a command of the first release with labs, taken from git's history."""
    pytest.importorskip("nbgrader")
    command = ["git", "archive", "965a726", "lib", "chapters/labs", "book/refs.bib"]
    done = subprocess.run(command, cwd=root, capture_output=True)
    if done.returncode:
        pytest.skip("the release comes from git's history, which this copy lacks")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")

    def run(*arguments):
        command = [sys.executable, "-c", "from turbofan.cli import main; main()"]
        variables = os.environ | {"PYTHONPATH": str(folder / "lib")}
        return subprocess.check_output([*command, *map(str, arguments)], env=variables, text=True)

    return run


def from_own_handout(out, lab, student):
    parts = [nbformat.read(out / part / student / f"{lab}.ipynb", 4) for part in ("handout", "key")]
    return solve(*parts)


@pytest.mark.parametrize(
    "lab",
    [pytest.param(x, marks=() if x == "ewt_arma" else pytest.mark.thorough) for x in lab_names()],
)
def test_a_course_that_the_release_assigned_is_marked_and_can_grow(lab, released, request):
    course = request.getfixturevalue("course" if lab == "ewt_arma" else "real_course")
    (course.root / "ids").write_text("9000001\npractice\nCON" if os.name == "posix" else "9000001")
    released("assign", lab, "--out", course.out, "--students", course.root / "ids")
    assert not (course.out / f"{lab}.zip").exists()
    before = course.files()
    name = "Student One_771000_assignsubmission_file/work"
    marks = course.grade(
        {f"{name}.ipynb": from_own_handout(course.out, lab, "9000001")}, seconds=300
    )
    assert marks["9000001"] == ["ok", 10]
    assert course.feedback_names() == [f"{name}.html"]
    assert course.review()["9000001"]["rubric"].startswith("Up to 2 marks for: ")
    assert before.items() <= course.files().items()

    course.assign(MOODLE, lab).grade()
    assert course.rows("gradebook.csv")[1][-2:] == ["first@uni.example", "10"]
    assert all(course.files()[x] == before[x] for x in before if x != "key/course.json")
    assert (course.out / f"{lab}.zip").exists() == (lab != "leak")


@pytest.mark.thorough
def test_marks_that_the_release_gave_outlast_a_late_notebook(released, real_course, cli):
    course = real_course
    (course.root / "ids").write_text("s01\ns02")
    released("assign", "ewt_arma", "--out", course.out, "--students", course.root / "ids")
    first = course.zip({"s01.ipynb": from_own_handout(course.out, "ewt_arma", "s01")})
    theirs = released("grade", course.out, first, "--timeout", 300)
    page = course.page("s01")
    assert cli("grade", course.out)[1] == theirs
    late = course.grade({"s02.ipynb": from_own_handout(course.out, "ewt_arma", "s02")})
    assert late == {"s01": ["ok", 10], "s02": ["ok", 10]}
    assert course.page("s01") == page
    assert course.review()["s01"]["answer"].startswith("The transform works on the whole record")
    course.type("s01", written="2")
    course.grade()
    assert "12 of 12" in course.page("s01") and course.page("s01").endswith(page[-500:])


@pytest.mark.thorough
@pytest.mark.parametrize("lab", lab_names())
def test_a_practice_copy_from_the_release_is_marked(lab, released, tmp_path, cli):
    released("assign", lab, "--out", tmp_path, "--seed", 0)
    path = tmp_path / "handout" / "practice" / f"{lab}.ipynb"
    nbformat.write(from_own_handout(tmp_path, lab, "practice"), path)
    _, printed, said = cli("grade", path, "--timeout", 300)
    assert table(printed) == [["practice", "ok", "10", "10"]]
    assert said.startswith("Your feedback is in")
