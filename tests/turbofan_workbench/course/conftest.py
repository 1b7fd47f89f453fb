"""A toy lab and a course of it, marked in this process, which is quick."""

import contextlib
import csv
import hashlib
import io
import json
import os
import warnings
import zipfile
from concurrent.futures import Future
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import pytest

from turbofan_workbench.course import assigning, execution
from turbofan_workbench.course.grading import grade_class
from turbofan_workbench.course.labs import grade_id
from turbofan_workbench.course.sitting import Sitting

TOY = """# %% [markdown]
# # A toy

# %% nbgrader={"grade_id": "given", "locked": true}
import os


def expect(found, wanted):
    assert found == wanted, f"Expected {wanted}, but got {found!r}."


data = open("simulated_data.csv").read()

# %% [markdown]
# ## 1. Begin (1 mark)

# %% nbgrader={"grade_id": "one", "solution": true}
def one():
    ### BEGIN SOLUTION
    return 1
    ### END SOLUTION

# %% nbgrader={"grade_id": "first", "grade": true, "points": 1}
expect(one(), 1)
assert data.startswith("x")

# %% [markdown]
# ## 2. Count on (2 marks)

# %% nbgrader={"grade_id": "two", "solution": true}
### BEGIN SOLUTION
two = one() + 1
### END SOLUTION

# %% nbgrader={"grade_id": "second", "grade": true, "points": 1}
assert two > 0, "Count upwards."

# %% nbgrader={"grade_id": "second-exact", "grade": true, "points": 1}
assert two < 100
### BEGIN HIDDEN TESTS
assert two + 40 == "<<secret>>", "Not quite."
expect(len([two]), 1)
### END HIDDEN TESTS

# %% [markdown]
# ## In your own words
#
# Why is $x^2$ *even*?

# %% [markdown] nbgrader={"grade_id": "written", "grade": true, "solution": true, "points": 2}
# Because.
#
# **Rubric.** Any reason.

# %% tags=["instructor"]
def deal(rng):
    return {"simulated_data.csv": f"x\\n{rng.random()}\\n"}, {"secret": 42}
"""
RIGHT = {"one": "def one():\n    return 1", "two": "two = 2", "written": "It just is."}


def run_here(steps, files, limits, imports=()):
    """Does what `execution.run` does, but in this process and with no confinement."""
    outcomes = {}
    with TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, content in files.items():
            Path(name).write_bytes(content)
        Sitting(steps, limits.seconds, {}).run(lambda x: outcomes.update({x.step: x}))
        entry = Path(execution.PREDICTIONS)
        return execution.Run(outcomes, "ok", entry.read_bytes() if entry.exists() else b"")


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(execution, "run", run_here)


class Course:
    """The toy lab's folder, and what an instructor does with it."""

    def __init__(self, root):
        self.root = root
        self.out = root / "week"
        self.said = ""

    @contextlib.contextmanager
    def listening(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
        self.said = "\n".join(str(warning.message) for warning in caught)

    def assign(self, class_list="s01\ns02\ns03", lab="toy", seed=None, column=None):
        content = class_list.encode() if isinstance(class_list, str) else class_list
        (self.root / "class.csv").write_bytes(content)
        with self.listening():
            assigning.assign_lab(lab, self.out, self.root / "class.csv", seed, column)
        return self

    def notebook(self, entered="", **answers):
        """The class's handout, with right answers unless others are given."""
        with zipfile.ZipFile(self.out / "toy.zip") as archive:
            notebook = nbformat.reads(archive.read("toy/toy.ipynb").decode(), 4)
        for cell in notebook.cells:
            cell.source = (RIGHT | answers).get(grade_id(cell), cell.source)
            cell.source = cell.source.replace('student_id = ""', f'student_id = "{entered}"')
        return notebook

    def zip(self, files, name="in.zip"):
        with zipfile.ZipFile(self.root / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for path, content in files.items():
                archive.writestr(
                    path, json.dumps(content) if isinstance(content, dict) else content
                )
        return self.root / name

    def grade(self, pile=None, seconds=30, **options):
        """The printed table, as {student: [status, total]}. A dictionary is zipped first."""
        pile = self.zip(pile) if isinstance(pile, dict) else pile
        with self.listening():
            graded = grade_class(self.out, pile, execution.Limits(seconds, 800), **options)
        self.table = graded.table.set_index("student")
        return {name: [row.status, row.total] for name, row in self.table.iterrows()}

    def page(self, student):
        return (self.out / "feedback" / f"{student}.html").read_text("utf-8")

    def rows(self, name, delimiter=","):
        text = (self.out / name).read_text("utf-8-sig")
        return list(csv.reader(io.StringIO(text), delimiter=delimiter))

    def review(self):
        headings, *rows = self.rows("review.csv")
        return {row[0]: dict(zip(headings, row)) for row in rows}

    def save_review(self, rows, delimiter=",", encoding="utf-8"):
        rows = list(rows)
        text = io.StringIO()
        writer = csv.DictWriter(
            text, dict.fromkeys(k for x in rows for k in x), delimiter=delimiter
        )
        writer.writeheader()
        writer.writerows(rows)
        (self.out / "review.csv").write_bytes(text.getvalue().encode(encoding, "replace"))

    def type(self, student, /, **cells):
        rows = self.review()
        rows[student].update(cells)
        self.save_review(rows.values())

    def files(self):
        paths = [x for x in self.out.rglob("[!.]*") if x.is_file()]
        return {path.relative_to(self.out).as_posix(): path.read_bytes() for path in paths}

    def feedback_names(self):
        with zipfile.ZipFile(self.out / "feedback.zip") as archive:
            return sorted(archive.namelist())


class Serial:
    """Stands in for the pool of threads, since only the main thread can keep time by signals."""

    def __init__(self, jobs):
        pass

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future

    def shutdown(self, cancel_futures):
        pass


@pytest.fixture
def real_course(tmp_path, monkeypatch):
    """A course whose notebooks run in processes of their own."""
    source = assigning.lab_source
    monkeypatch.setattr(assigning, "lab_source", lambda lab: TOY if lab == "toy" else source(lab))
    return Course(tmp_path)


@pytest.fixture
def course(real_course, in_process, monkeypatch):
    """A course that is marked in this process, and whose ids are scrambled in a single round."""
    derive = hashlib.pbkdf2_hmac
    monkeypatch.setattr(hashlib, "pbkdf2_hmac", lambda *arguments: derive(*arguments[:3], 1))
    monkeypatch.setattr("turbofan_workbench.course.grading.ThreadPoolExecutor", Serial)
    return real_course


@pytest.fixture
def sit(tmp_path, monkeypatch):
    """Run a copy's given code, answers and checks in this process, without its plots.

    Gives the error of each check that failed, and the names that the notebook defined.
    """
    monkeypatch.chdir(tmp_path)

    def run(copy, only=None):
        (tmp_path / "predictions.csv").unlink(missing_ok=True)
        for name, content in copy.files.items():
            (tmp_path / name).write_bytes(content)
        names = {}
        failed = {}
        for cell in copy.notebook.cells:
            if cell.cell_type != "code" or not grade_id(cell):
                continue
            check = cell.metadata.nbgrader.grade
            if check and only and grade_id(cell).partition("-")[0] not in only:
                continue
            try:
                with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    exec(cell.source, names)
            except Exception as error:
                if check:
                    failed[grade_id(cell)] = repr(error)
        return failed, names

    return run


@pytest.fixture
def seeds():
    """The fleets to try for each lab. Set TURBOFAN_LAB_SEEDS higher after changing a lab."""
    return range(int(os.environ.get("TURBOFAN_LAB_SEEDS", 8)))
