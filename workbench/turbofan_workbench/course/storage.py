"""A course's folder: its key, and the JSON in which all else is stored."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import nbformat
from filelock import FileLock

from turbofan.errors import DataWarning, InputError
from turbofan.writing import make_folder
from turbofan_workbench.course.labs import Copy

T = TypeVar("T")
FORMAT = 1  # of every JSON file in a course's folder, and of review.csv
PRACTICE = "practice"  # the id of the copy that is assigned without a class list
KEY = "key/course.json"


class Key(NamedTuple):
    """`key/course.json`. It holds the master, so that a late student gets the same lab."""

    lab: str
    seed: int
    students: list[str]
    master: str


def warn(message: str) -> None:
    """Tell the instructor, on standard error."""
    warnings.warn(message, DataWarning, stacklevel=3)


def lock(folder: Path) -> FileLock:
    """Makes commands on one course take turns."""
    make_folder(folder)
    return FileLock(folder / ".lock")


def as_json(fields: dict[str, Any]) -> str:
    """The text of a stored file."""
    return json.dumps({"format": FORMAT, **fields}, indent=1)


def read_json(path: Path, make: Callable[..., T]) -> T:
    """Call `make` with the fields of a stored file."""
    try:
        fields = json.loads(path.read_bytes())
        found = fields.pop("format")
        if found == FORMAT:
            return make(**fields)
    except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"Cannot read {path} ({error}); restore it from a backup.") from None
    raise InputError(f"{path} has format {found!r}, but this version reads format {FORMAT}.")


def read_key(folder: Path) -> Key:
    """The key of the course in this folder."""
    if not (folder / KEY).is_file():
        raise InputError(f"{folder} has no {KEY}; give the folder that `turbofan assign` wrote.")
    return read_json(folder / KEY, Key)


def key_notebook(folder: Path, lab: str, student: str) -> Path:
    """Where a student's solved copy lies."""
    return folder / "key" / student / f"{lab}.ipynb"


def stored_copy(path: Path) -> Copy:
    """A solved notebook in the key, with its data."""
    try:
        notebook = nbformat.read(path, as_version=4)
        names = notebook.metadata.turbofan.files
        return Copy(notebook, {name: path.with_name(name).read_bytes() for name in names})
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"Cannot use {path} ({error}); remove it and assign again.") from None
