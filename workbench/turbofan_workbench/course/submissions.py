"""From a pile of files to each student's latest attempt."""

import hashlib
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from turbofan_workbench.course import piles
from turbofan_workbench.course.notebooks import LONGEST_CODE, Lab, Notebook, read_notebook
from turbofan_workbench.course.owners import NOTEBOOK, Owner, find_owner
from turbofan_workbench.course.roster import Directory
from turbofan_workbench.course.sheets import folded
from turbofan_workbench.course.sites import MOODLE_NAME, Sender, as_page, sender_of
from turbofan_workbench.course.storage import warn

# What a file may be, from the most use to the least.
WORKED = "worked"
BLANK = "blank"
CORRUPT = "corrupt"
WRONG_LAB = "wrong lab"
OTHER = "not a notebook"
KINDS = [WORKED, BLANK, CORRUPT, WRONG_LAB, OTHER]
COMPANION = re.compile(r"(\.py|\.data|predictions\.csv|simulated_\w+\.\w+)$")  # of a notebook
SAME_MOMENT = 5  # seconds; files that were copied together tell nothing by their times
# As Blackboard, for one, writes the time of handing in into a name.
TIME_IN_NAME = re.compile(r"(20\d\d)-(\d\d)-(\d\d)[-_T ](\d\d)[-.:]?(\d\d)")


class Item(NamedTuple):
    """One file of the pile, with the little that we keep of it."""

    name: str
    saved: float
    sender: Sender | None
    kind: str
    notebook: Notebook | None
    module: bytes  # the content of a .py file, which a notebook may import
    owner: Owner


@dataclass
class Submission:
    """What one student handed in.

    Attributes:
        status: "ok" if there is a notebook to run, or else why not.
        file: The path of what counts.
        feedback_name: The name for their page in the zip of feedback.
        late: Whether it came late, as far as we can tell.
        notebook: What is to be run.
        modules: The .py files that lay beside it.
        notes: For the instructor. They may name other students.
        remarks: For the student. They name nobody.
    """

    status: str
    file: str
    feedback_name: str
    late: bool = False
    notebook: Notebook | None = None
    modules: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def digest(self) -> str:
        """Tells one attempt from another."""
        sources = [cell.source for cell in self.notebook.cells] if self.notebook else []
        return hashlib.sha256(repr([self.file, sources]).encode()).hexdigest()


def _read_item(file: piles.File, name: str, lab: Lab, directory: Directory, pile: str) -> Item:
    kind = OTHER
    notebook = None
    if name.lower().endswith((".ipynb", ".ipynb.txt", ".ipynb.json")):
        notebook = read_notebook(file.read())
        if notebook is None:
            kind = CORRUPT
        elif not lab.is_this_lab(notebook):
            kind = WRONG_LAB
        elif any(map(lab.own_code, notebook.cells)) or lab.written_answer(notebook):
            kind = WORKED
        else:
            kind = BLANK
    module = file.read()[:LONGEST_CODE] if name.endswith(".py") else b""
    owner = find_owner(name, notebook.student if notebook else "", directory, lab.name, pile)
    return Item(name, file.saved, sender_of(name), kind, notebook, module, owner)


def _read_items(pile: Path, course: Path, lab: Lab, directory: Directory) -> list[Item]:
    """One file is in memory at a time."""
    holder = pile.resolve().parent if pile.suffix.lower() == ".ipynb" else pile.resolve()
    label = holder.name if holder.is_dir() else holder.stem
    # One student's folder from Moodle, or one zip from Canvas, may be the whole pile.
    prefix = f"{holder.name}/" if MOODLE_NAME.fullmatch(holder.name) else ""
    if holder.is_file() and sender_of(holder.name):
        prefix = f"{holder.name}/"
    files = piles.files_in(pile, course, lab.name)
    return [_read_item(file, prefix + file.name, lab, directory, label) for file in files]


def _bundle(item: Item) -> tuple[str, ...]:
    """Files with the same bundle were handed in together."""
    if item.sender:
        return item.sender.site, item.sender.number
    return (str(PurePosixPath(item.name).parent),)


def _by_student(items: list[Item]) -> dict[str, list[Item]]:
    """Warns of the files that match nobody, or more than one."""
    bundles: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for item in items:
        bundles[_bundle(item)] |= item.owner.students
    found = defaultdict(list)
    for item in items:
        students = item.owner.students
        # A file without a clue belongs with its neighbours if the site or its kind says so.
        is_companion = item.sender or COMPANION.search(item.name)
        if not students and is_companion and len(bundles[_bundle(item)]) == 1:
            students = bundles[_bundle(item)]
        if len(students) == 1:
            found[min(students)].append(item)
        else:
            whom = " and ".join(sorted(students)) or "no student"
            warn(
                f"{item.name!r} matches {whom}, so it was not marked. "
                "Put its owner's id in its name, and mark it again."
            )
    return found


def _handed_in_at(item: Item) -> float | None:
    """The time in the file's name, if there is one."""
    found = TIME_IN_NAME.search(item.name)
    if found is None:
        return None
    try:
        return datetime.strptime("".join(found.groups()), "%Y%m%d%H%M").timestamp()
    except ValueError:
        return None


def _in_natural_order(item: Item) -> list[str]:
    """So that `levy` comes before `levy-2`, and that before `levy-10`."""
    stem = item.name.rsplit(".", 1)[0].casefold()
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", stem)]


def _latest(items: list[Item]) -> Item:
    """By Canvas's order of uploads, then a time in the name, the file's time, and its name."""

    def stated(item: Item) -> tuple[int, float]:
        return item.sender.upload if item.sender else 0, _handed_in_at(item) or 0.0

    last_stated = max(map(stated, items))
    items = [item for item in items if stated(item) == last_stated]
    last_saved = max(item.saved for item in items)
    return max((x for x in items if x.saved > last_saved - SAME_MOMENT), key=_in_natural_order)


def _is_late(item: Item, due: datetime | None) -> bool:
    """The times in a course site's zip may be those of the download, so they are not used."""
    if item.sender and item.sender.late:
        return True
    handed_in = _handed_in_at(item) or (None if item.sender else item.saved)
    return due is not None and handed_in is not None and handed_in > due.timestamp()


def _note_conflicts(submission: Submission, item: Item, student: str, directory: Directory) -> None:
    for clue in item.owner.conflicts:
        whom = " or ".join(sorted(clue.students))
        submission.notes.append(
            f"{item.name!r} was marked as {student}'s, but {clue.source} points to {whom}."
        )
        if clue.source == NOTEBOOK:
            submission.remarks.append(
                "The id in your notebook is not yours. It was marked on your own data, so "
                "numbers that you typed in may not fit."
            )
    entered = item.notebook.student if item.notebook else ""
    if entered and folded(entered) not in directory.ids:
        submission.notes.append(f"The id in {item.name!r}, {entered!r}, is not on the class list.")


def _modules_beside(chosen: Item, items: list[Item]) -> dict[str, bytes]:
    modules = {}
    for item in items:
        if item.module and _bundle(item) == _bundle(chosen):
            name = item.sender.original if item.sender else item.name
            modules[PurePosixPath(name).name] = item.module
    return modules


def _choose(
    student: str, items: list[Item], directory: Directory, due: datetime | None
) -> Submission | None:
    """A student's submission; None if we cannot tell which of several senders they are."""
    claimed = [item for item in items if item.notebook and not item.owner.by_path]
    if any(item.owner.by_path and item.kind in (WORKED, BLANK) for item in items):
        borrowed = claimed
    elif len({_bundle(item) for item in claimed if item.sender}) > 1:
        borrowed = items
    else:
        borrowed = []
    for item in borrowed:
        warn(
            f"{item.name!r} was not marked. It gives the id of {student}, but so does another "
            "file. Put its owner's id in its name, and mark it again."
        )
    items = [item for item in items if item not in borrowed]
    if not items:
        return None

    kind = min((item.kind for item in items), key=KINDS.index)
    attempts = [item for item in items if item.kind == kind]
    chosen = _latest(attempts)
    feedback_name = chosen.sender.feedback if chosen.sender else as_page(chosen.name)
    late = _is_late(chosen, due)
    if kind not in (WORKED, BLANK):
        note = f"{chosen.name!r} is not a notebook of this lab ({kind})."
        return Submission(kind, chosen.name, feedback_name, late, notes=[note])

    submission = Submission("ok", chosen.name, feedback_name, late, chosen.notebook)
    submission.modules = _modules_beside(chosen, items)
    for item in items:
        if item is not chosen and item.kind in (WORKED, CORRUPT):
            submission.notes.append(f"{chosen.name!r} was marked, and {item.name!r} was not.")
    if len(attempts) > 1:
        submission.remarks.append(f"The latest of your {len(attempts)} notebooks was marked.")
    _note_conflicts(submission, chosen, student, directory)
    return submission


def find_submissions(
    pile: Path, course: Path, lab: Lab, directory: Directory, due: datetime | None = None
) -> dict[str, Submission]:
    """The submission of each student who has one in the pile."""
    submissions = {}
    for student, items in _by_student(_read_items(pile, course, lab, directory)).items():
        submission = _choose(student, items, directory, due)
        if submission:
            submissions[student] = submission
    if not submissions:
        warn(f"{pile} holds no student's work. The key and the handouts are never marked.")
    return submissions
