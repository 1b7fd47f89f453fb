"""The files in a pile of submissions: a folder, a zip, or one file. Nothing is unpacked."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple
from unicodedata import normalize
from zipfile import BadZipFile, ZipFile, ZipInfo

from turbofan.errors import InputError
from turbofan_workbench.course.storage import KEY, warn

LARGEST = 50_000_000  # bytes, of a notebook or of a zip inside the pile
DEEPEST = 3  # zips within zips
UTF8_FLAG = 0x800
SCRAP = re.compile(r"(^|/)(\.[^./]|__MACOSX/|__pycache__/|(course|class)\.json$|Thumbs\.db$)")
# What `assign` and `grade` write into a course's folder.
OURS = re.compile(r"(key|handout|feedback|marks)/|(feedback\.zip|gradebook\.csv|review\.\w+)$")


class File(NamedTuple):
    """A file that was handed in. It can be read only until the next one is asked for.

    Attributes:
        name: Its path in the pile. A zip inside the pile counts as a folder.
        saved: When it was last changed, as a Unix time.
        open: Gives its content.
    """

    name: str
    saved: float
    open: Callable[[], IO[bytes]]

    def read(self) -> bytes:
        """Its content, or nothing if it is damaged or too large."""
        try:
            with self.open() as stream:
                content = stream.read(LARGEST + 1)
        except Exception:  # each kind of damage to a zip's entry raises another error
            return b""
        return content if len(content) <= LARGEST else b""


def _entry_name(entry: ZipInfo) -> str:
    """macOS writes names in UTF-8 without saying so, and Windows with backslashes."""
    name = entry.filename
    if not entry.flag_bits & UTF8_FLAG:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return normalize("NFC", name.replace("\\", "/"))


def _entry_time(entry: ZipInfo) -> float:
    try:
        return datetime(*entry.date_time).timestamp()
    except (ValueError, OverflowError, OSError):
        return 0.0


def _in_zip(archive: ZipFile, prefix: str = "") -> list[File]:
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    return [
        File(prefix + _entry_name(x), _entry_time(x), partial(archive.open, x)) for x in entries
    ]


def _on_disk(path: Path, name: str) -> File:
    return File(normalize("NFC", name), path.stat().st_mtime, lambda: path.open("rb"))


def _in_folder(folder: Path) -> list[File]:
    files = []
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if path.is_symlink() and not SCRAP.search(name):
            warn(f"{name!r} is a link. It was not marked, because it might lead to the key.")
        elif path.is_file():
            files.append(_on_disk(path, name))
    return files


def _is_ours(name: str, course: str, lab: str) -> bool:
    """Whether a file is one that we wrote into the course's folder, whose name is `course`."""
    inside = name.removeprefix(course)
    return name.startswith(course) and (bool(OURS.match(inside)) or inside == f"{lab}.zip")


def _work_among(files: list[File], lab: str, depth: int = 0) -> Iterator[File]:
    """The files less scraps, keys and handouts, with each zip replaced by what it holds."""
    courses = [file.name.removesuffix(KEY) for file in files if f"/{file.name}".endswith(f"/{KEY}")]
    for file in files:
        if SCRAP.search(file.name) or any(_is_ours(file.name, each, lab) for each in courses):
            continue
        inner: Iterable[File] = []
        if file.name.lower().endswith(".zip") and depth < DEEPEST:
            with suppress(BadZipFile, NotImplementedError, ValueError):
                inner = _in_zip(ZipFile(io.BytesIO(file.read())), f"{file.name}/")
        yield from _work_among(list(inner), lab, depth + 1) if inner else [file]


def files_in(pile: Path, course: Path, lab: str) -> Iterator[File]:
    """Each file that may be a student's work."""
    if not pile.exists():
        raise InputError(f"{pile} does not exist.")
    name = pile.resolve().as_posix() + "/" * pile.is_dir()
    if _is_ours(name, f"{course.resolve().as_posix()}/", lab):
        raise InputError(
            f"{pile} is one of the course's own files, so it is nobody's submission; "
            "to mark work that was done there, copy it out of the course's folder."
        )
    if pile.is_dir():
        yield from _work_among(_in_folder(pile), lab)
    elif pile.suffix.lower() == ".ipynb":
        yield _on_disk(pile, pile.name)
    else:
        try:
            archive = ZipFile(pile)
        except (OSError, BadZipFile) as error:
            raise InputError(
                f"{pile} is neither a folder nor a zip nor a notebook ({error})."
            ) from None
        with archive:
            yield from _work_among(_in_zip(archive), lab)
