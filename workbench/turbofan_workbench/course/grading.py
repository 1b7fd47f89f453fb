"""`turbofan grade`: from a pile of submissions to marks that last."""

from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from joblib import cpu_count

from turbofan.errors import InputError, a_few
from turbofan.outputs import Outputs
from turbofan.progress import progress
from turbofan_workbench.course import roster, storage
from turbofan_workbench.course.execution import Limits
from turbofan_workbench.course.feedback import Result, make_page
from turbofan_workbench.course.labs import lab_names, lab_source, solved_copy, task_of
from turbofan_workbench.course.marking import mark
from turbofan_workbench.course.marks import MISSING, Marks, marks_path, stored_marks
from turbofan_workbench.course.notebooks import Lab, read_notebook
from turbofan_workbench.course.reporting import Report
from turbofan_workbench.course.review import Review, read_review
from turbofan_workbench.course.sites import sender_of
from turbofan_workbench.course.storage import PRACTICE, Key, warn
from turbofan_workbench.course.submissions import Submission, find_submissions

MOST_JOBS = 4


class Graded(NamedTuple):
    """The table of marks from checks, and what to tell the user beside it."""

    table: pd.DataFrame
    summary: str


def _table(marks: dict[str, Marks], lab: Lab) -> pd.DataFrame:
    tasks = dict.fromkeys(map(task_of, lab.points))
    rows = []
    for student, each in marks.items():
        row: dict[str, Any] = {"student": student, "status": each.status, "total": each.total}
        row["possible"] = sum(lab.points.values())
        rows.append(row | {task: each.for_task(task) for task in tasks})
    return pd.DataFrame(rows)


def _replaces(student: str, submission: Submission, earlier: Marks, alone: bool) -> bool:
    """Whether a submission is to be marked in place of the stored one. Warns if it is not."""
    if submission.notebook is None and earlier.parts:
        warn(
            f"{student}: {submission.file!r} is not a notebook of this lab, so their earlier "
            "marks stay."
        )
        return False
    # The first download may be marked again after a resubmission that came by itself.
    if submission.digest() in earlier.replaced and not alone:
        warn(
            f"{student}: a later attempt has replaced {submission.file!r}, so this file was not "
            "marked again. To go back to it, mark it by itself."
        )
        return False
    return True


def _carry_over(student: str, new: Marks, earlier: Marks, review: Review) -> None:
    """Give new marks what must outlast the earlier ones."""
    new.replaced = [x for x in (*earlier.replaced, earlier.digest) if x and x != new.digest]
    if sender_of(earlier.feedback_name) and not sender_of(new.feedback_name):
        new.feedback_name = earlier.feedback_name  # the course site takes no other
    changed = {"written": new.answer != earlier.answer, "override": new.total != earlier.total}
    for column in changed:
        if changed[column] and review.text(student, column):
            new.notes.append(
                f"The work has changed since you filled in `{column}`. What you typed still "
                "counts, so check it."
            )


def _mark_pile(
    folder: Path,
    key: Key,
    submissions: dict[str, Submission],
    review: Review,
    limits: Limits,
    jobs: int | None,
) -> None:
    """Store each student's marks as they come, so that an interruption loses none."""

    def mark_one(student: str) -> Marks:
        solved = storage.stored_copy(storage.key_notebook(folder, key.lab, student))
        return mark(submissions[student], solved, limits)

    outputs = Outputs()
    pool = ThreadPoolExecutor(jobs or min(cpu_count(), MOST_JOBS))
    try:
        running = {pool.submit(mark_one, student): student for student in submissions}
        for finished in progress(as_completed(running), "Marking", len(running)):
            student = running.pop(finished)
            marks = finished.result()
            _carry_over(student, marks, stored_marks(folder, student), review)
            outputs.write({outputs.named(marks_path(folder, student)): marks.as_json()})
            for note in marks.notes:
                warn(f"{student}: {note}")
    finally:
        pool.shutdown(cancel_futures=True)


def _updated_lists(folder: Path, key: Key, export: Path | None) -> list[roster.ClassList]:
    """The stored class lists, to which a newer export is added."""
    lists = roster.stored_lists(folder)
    if export is None:
        return lists
    newest = roster.read_class_list(export, None, key.students, lists)
    strangers = [name for name in newest.ids() if name not in key.students]
    if len(strangers) == len(newest.ids()):
        raise InputError(
            f"{export} holds none of the ids with which {folder} was assigned. If it is another "
            "class, run `turbofan assign` for it, into a new folder."
        )
    if strangers:
        warn(
            f"The lab was never assigned to {a_few('student', strangers)}. "
            f"To add them, run `turbofan assign` again with {export}."
        )
    lists = roster.with_list(lists, newest)
    outputs = Outputs([export])
    outputs.write({outputs.named(folder / roster.LISTS): roster.lists_as_json(lists)})
    return lists


def _students_to_report(folder: Path, key: Key, submissions: dict[str, Submission]) -> list[str]:
    """Beside a class, the practice copy has a row only once it has been handed in."""
    has_practised = PRACTICE in submissions or stored_marks(folder, PRACTICE).status != MISSING
    return [name for name in key.students if name != PRACTICE or has_practised] or [PRACTICE]


def _keep_released_marks(folder: Path, students: list[str]) -> None:
    """Store the marks that only a page of the first release holds, before that page changes."""
    outputs = Outputs()
    for student in students:
        marks = stored_marks(folder, student)
        if marks.released_page and not marks_path(folder, student).exists():
            outputs.write({outputs.named(marks_path(folder, student)): marks.as_json()})


def _summary(folder: Path, marked: int, results: dict[str, Result]) -> str:
    lines = [f"Marked {marked} of {len(results)} students in this run."] if marked else []
    absent = [student for student, result in results.items() if result.total is None]
    if absent:
        lines.append(
            f"Nothing has come from {a_few('student', absent)}. They get no mark unless you type "
            "an override."
        )
    waiting = sum(
        x.marks.answer != "" and x.written is None and x.override is None for x in results.values()
    )
    if waiting:
        lines.append(
            f"Written answers to mark: {waiting}. They count as 0 so far, so do not upload yet. "
            f"Fill in {folder / 'review.csv'}, then run `turbofan grade {folder}`."
        )
    else:
        lines.append(f"To upload: {folder / 'gradebook.csv'} and {folder / 'feedback.zip'}.")
    return "\n".join(lines)


def grade_class(
    folder: Path,
    pile: Path | None,
    limits: Limits,
    jobs: int | None = None,
    export: Path | None = None,
    due: datetime | None = None,
) -> Graded:
    """Mark those who are in the pile, and bring the whole class's files up to date.

    Args:
        folder: The course's, from `assign`.
        pile: A folder, a zip or a notebook; None to take in only what was typed in the review.
        limits: For each notebook.
        jobs: How many run at once.
        export: A newer class list.
        due: After which a file counts as late.
    """
    storage.read_key(folder)  # so that no lock is left in a folder that is no course
    with storage.lock(folder):
        key = storage.read_key(folder)
        anyone = storage.stored_copy(storage.key_notebook(folder, key.lab, key.students[0]))
        lab = Lab(anyone.notebook)
        review = read_review(folder, key.students, lab.written_points)
        lists = _updated_lists(folder, key, export)
        directory = roster.Directory(key.students, lists)
        submissions = find_submissions(pile, folder, lab, directory, due) if pile else {}
        students = _students_to_report(folder, key, submissions)
        report = Report(Outputs([pile, export], folder), lab, students, lists)
        _keep_released_marks(folder, students)
        to_mark = {
            student: submission
            for student, submission in submissions.items()
            if _replaces(student, submission, stored_marks(folder, student), len(submissions) == 1)
        }
        _mark_pile(folder, key, to_mark, review, limits, jobs)

        if to_mark:  # again, since it may have been saved while the notebooks ran
            review = read_review(folder, key.students, lab.written_points)
        marks = {student: stored_marks(folder, student) for student in students}
        results = report.write(marks, review)
    return Graded(_table(marks, lab), _summary(folder, len(to_mark), results))


def grade_practice(path: Path, limits: Limits) -> Graded:
    """Mark a reader's practice copy, and write its page beside it."""
    try:
        notebook = read_notebook(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if notebook is None:
        raise InputError(f"{path} cannot be read as a notebook.")
    if notebook.student not in ("", PRACTICE):
        raise InputError(
            f"{path} is not a practice copy, so marking it needs the course's folder; "
            f"run `turbofan grade DIR {path}`."
        )
    for name in sorted(lab_names(), key=lambda name: name not in path.stem):
        solved = solved_copy(name, lab_source(name), 0, PRACTICE)
        lab = Lab(solved.notebook)
        if lab.is_this_lab(notebook):
            break
    else:
        raise InputError(f"{path} holds none of the labs' tasks.")
    for name, content in solved.files.items():
        beside = path.with_name(name)
        if beside.is_file() and beside.read_bytes().splitlines() != content.splitlines():
            warn(
                f"{beside} differs from the book's practice data. The notebook is marked on the "
                "book's data, and not on this file."
            )

    outputs = Outputs([path], path.parent)
    page = outputs.in_folder(f"{path.stem}-feedback.html")
    modules = {each.name: each.read_bytes() for each in path.parent.glob("*.py") if each.is_file()}
    submission = Submission("ok", path.name, page.name, notebook=notebook, modules=modules)
    marks = mark(submission, solved, limits)
    outputs.write({page: make_page(PRACTICE, Result(marks), lab, [])})
    return Graded(_table({PRACTICE: marks}, lab), f"Your feedback is in {page}.")
