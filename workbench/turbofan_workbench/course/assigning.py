"""`turbofan assign`: a lab's key and its handouts."""

import re
import secrets
from collections import Counter
from pathlib import Path

from turbofan.errors import InputError
from turbofan.outputs import Outputs
from turbofan.progress import progress
from turbofan.writing import Content
from turbofan_workbench.course import roster, storage
from turbofan_workbench.course.handouts import class_handout, files_of, handout, names_in, zipped
from turbofan_workbench.course.labs import Copy, lab_source, needs_library, solved_copy
from turbofan_workbench.course.sheets import folded
from turbofan_workbench.course.storage import PRACTICE, Key, warn

SEED_BITS = 128
GUESSABLE_SEEDS = 2**64
LONGEST_ID = 64
# What some system refuses as a folder's name, and the names that the key itself uses.
UNFIT_ID = re.compile(
    r'^\.|\.$|[/\\:*?"<>|\x00-\x1f]|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|^(course|class)\.json$',
    re.IGNORECASE,
)


def practice_copy(lab: str) -> bytes:
    """A zip of the practice handout for seed 0, with its data; the same bytes every time."""
    files = files_of(lab, handout(solved_copy(lab, lab_source(lab), 0, PRACTICE)))
    return zipped((f"{lab}/{name}", content) for name, content in files.items())


def _check_ids(ids: list[str], known: list[str]) -> None:
    """Refuse new ids that cannot each have a folder of their own, on any system."""
    new = [name for name in ids if name not in known]
    for name in new:
        if UNFIT_ID.search(name) or len(name) > LONGEST_ID:
            raise InputError(
                f"The id {name!r} cannot be the name of a folder on every system; "
                "change it, or choose other ids with --column."
            )
        if folded(name) == PRACTICE:
            raise InputError(f"The id {name!r} is kept for the practice copy; change it.")
    for names in (ids, known + new):
        name, count = Counter(map(folded, names)).most_common(1)[0]
        if count > 1:
            raise InputError(
                f"Two students have the id {name!r}, in capitals or not; give each their own."
            )


def _check_are_new(ids: list[str], known: list[str], lists: list[roster.ClassList]) -> None:
    """Refuse to add a student again under another of their ids, which would change their data."""
    meant = roster.Directory(known, lists).enterable()
    for name in ids:
        if name not in known and folded(name) in meant:
            raise InputError(
                f"{name!r} is in this course already, under the id {meant[folded(name)]!r}; "
                "give a class list with the same kind of id as before, or use a new folder."
            )


def _key_for(lab: str, out: Path, seed: int | None) -> Key:
    """The folder's key, or a new one."""
    master = lab_source(lab)
    if not (out / "key").exists() and not (out / "handout").exists():
        return Key(lab, secrets.randbits(SEED_BITS) if seed is None else seed, [], master)
    key = storage.read_key(out)
    if key.lab != lab or seed not in (None, key.seed):
        other = "another seed" if key.lab == lab else f"the lab {key.lab}"
        raise InputError(f"{out} was assigned with {other}; use that again, or give another --out.")
    return key


def _copy_for(key: Key, out: Path, student: str) -> Copy:
    """The student's solved copy: the one in the key, if there is one."""
    stored = storage.key_notebook(out, key.lab, student)
    if stored.exists():
        return storage.stored_copy(stored)
    return solved_copy(key.lab, key.master, key.seed, student)


def _missing_files(outputs: Outputs, lab: str, student: str, copy: Copy) -> dict[Path, Content]:
    """What the student's two folders lack. A file that is there may hold someone's work."""
    files: dict[Path, Content] = {}
    for part, version in (("key", copy), ("handout", handout(copy))):
        for name, content in files_of(lab, version).items():
            path = outputs.folder / part / student / name
            if not path.exists():
                files[outputs.named(path)] = content
    return files


def _write_course(
    out: Path, key: Key, ids: list[str], lists: list[roster.ClassList], source: Path | None
) -> None:
    """Write the key, what the copies for `ids` lack, and the handout for the whole class."""
    outputs = Outputs([source], out)
    in_class = [student for student in key.students if student != PRACTICE] or [PRACTICE]
    contents = [f"{key.lab}/{key.lab}.data", f"{key.lab}/{key.lab}.ipynb"]
    bundle = outputs.in_folder(f"{key.lab}.zip", lambda path: names_in(path) == contents)
    # The key comes first: with its seed, an interrupted run can be finished.
    stored: dict[Path, Content] = {outputs.named(out / storage.KEY): storage.as_json(key._asdict())}
    if lists:
        stored[outputs.named(out / roster.LISTS)] = roster.lists_as_json(lists)
    outputs.write(stored)

    copies = {}
    for student in progress(dict.fromkeys(in_class + ids), "Assigning"):
        copies[student] = _copy_for(key, out, student)
        if student in ids:
            own = Outputs([source], out)
            own.write(_missing_files(own, key.lab, student, copies[student]))
    if needs_library(key.master):
        warn(
            f"In this folder's version of {key.lab}, each student has a different notebook, so "
            f"there is no zip for the class. Send each their own folder from {out / 'handout'}."
        )
        return
    enterable = roster.Directory(in_class, lists).enterable()
    copies = {student: copies[student] for student in in_class}
    outputs.write({bundle: class_handout(key, copies, enterable)})


def assign_lab(
    lab: str, out: Path, students: Path | None, seed: int | None, column: str | None = None
) -> list[Path]:
    """Write whatever the listed students' keys and handouts lack; return the handouts' folders."""
    lab_source(lab)  # refuses an unknown lab before the folder is made
    class_list = None
    if students:
        known = storage.read_key(out).students if (out / storage.KEY).exists() else []
        class_list = roster.read_class_list(students, column, known, roster.stored_lists(out))
        _check_ids(class_list.ids(), known)

    with storage.lock(out):
        key = _key_for(lab, out, seed)
        lists = roster.stored_lists(out)
        ids = [PRACTICE]
        if class_list:
            ids = class_list.ids()
            _check_ids(ids, key.students)  # again, since another run may have added some
            _check_are_new(ids, key.students, lists)
            lists = roster.with_list(lists, class_list)
            if key.seed < GUESSABLE_SEEDS:
                warn(
                    "A student could guess so short a seed, and then work out the hidden answers. "
                    "For a real class, leave out --seed."
                )
        key.students.extend([name for name in ids if name not in key.students])
        _write_course(out, key, ids, lists, students)
    return [out / "handout" / student for student in ids]
