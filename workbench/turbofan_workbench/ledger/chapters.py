"""The `Chapter`: one of the book's chapters, or a user's study, and how to find it."""

import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from turbofan.errors import InputError, unknown_name
from turbofan_workbench.ledger.folders import SUFFIXES, marked_name, read_marker, read_text
from turbofan_workbench.project import project_root

KINDS = ("claims", "findings", "readings", "results")  # the folders of the ledger in `data/`


@dataclass(frozen=True)
class Paper:
    """What other pages say of a chapter's paper. `chapters/chapters.toml` explains the fields."""

    label: str
    citation: str
    predicts_life: bool
    error_finding: str
    look_ahead: str
    fleets_caveat: str = ""

    @property
    def method_label(self) -> str:
        """Its name in a leaderboard, where a dagger marks a method that we had to extend."""
        return self.label if self.predicts_life else f"{self.label} †"


@dataclass(frozen=True)
class Chapter:
    """A notebook with a ledger. The book declares its own in `chapters/chapters.toml`.

    Attributes:
        name: Starts its ids, and names its ledger's files.
        file: Its source, a `.py` or an `.ipynb`.
        folder: The folder whose `data/` holds its ledger.
        is_study: Whether it is a user's, and not the book's.
        edition: A saved copy that passes a lower one to `Study` is outdated.
        data: The public data sets that it declares.
        quotes_papers: Whether it reads the ledgers of the book's papers.
        any_fleet: Whether it takes a user's fleet as it is, and not only whole lives in cycles.
        paper: The paper that it rebuilds, if it is one of the book's.
    """

    name: str
    file: Path
    folder: Path
    is_study: bool = False
    edition: int = 1
    data: tuple[str, ...] = ()
    quotes_papers: bool = False
    any_fleet: bool = False
    paper: Paper | None = None

    def __str__(self) -> str:
        """What `find_chapter` takes to find it again."""
        return str(self.file) if self.is_study else self.name

    @property
    def command_name(self) -> str:
        """What follows `turbofan run`, in a study's own folder."""
        return self.file.name if self.is_study else self.name

    @property
    def working_folder(self) -> Path:
        """Where a run's relative paths start: a study's own folder, as in Jupyter, or else here."""
        return self.folder if self.is_study else Path.cwd()

    def ledger_path(self, kind: str, edition: int | None = None) -> Path:
        """Its file of one of the `KINDS`, or the one that is kept for an earlier edition."""
        subfolder = f"editions/{edition}" if edition else kind
        suffix = "json" if kind == "results" else "csv"
        return self.folder / "data" / subfolder / f"{self.name}.{suffix}"

    def inputs(self) -> list[Path]:
        """Its source, and each file that its ledger or one that it quotes may have."""
        quoted = [find_chapter(name) for name in papers()] if self.quotes_papers else []
        ledgers = [chapter.ledger_path(kind) for chapter in (self, *quoted) for kind in KINDS]
        return [self.file, *ledgers]


def _declarations() -> dict[str, dict[str, Any]]:
    table = project_root() / "chapters" / "chapters.toml"
    return tomllib.loads(table.read_text("utf-8")) if table.is_file() else {}


def chapter_names() -> list[str]:
    """The book's chapters in order, and then any in `chapters/` that is not declared yet."""
    present = sorted(path.stem for path in (project_root() / "chapters").glob("*.py"))
    declared = [name for name in _declarations() if name in present]
    return list(dict.fromkeys([*declared, *present]))


def papers() -> dict[str, Paper]:
    """The book's papers in order, by their chapters' names."""
    entries = _declarations().items()
    return {name: Paper(**entry["paper"]) for name, entry in entries if "paper" in entry}


def _book_chapter(name: str) -> Chapter | None:
    file = project_root() / "chapters" / f"{name}.py"
    if not (name.isidentifier() and file.is_file()):
        return None
    entry = _declarations().get(name, {})
    entry["data"] = tuple(entry.get("data", ()))
    entry["paper"] = Paper(**entry["paper"]) if "paper" in entry else None
    return Chapter(name, file, project_root(), **entry)


def _study_name(file: Path) -> str:
    """The name in `study.toml`. Any other file has only its call of `Study` to declare one."""
    if file.stem == marked_name(file.parent):
        return file.stem
    call = re.search(r"""Study\(\s*\\?["']([\w-]+)""", read_text(file))
    return call[1] if call else file.stem


def _study(file: Path, name: str) -> Chapter:
    data = tuple(read_marker(file.parent).get("data", ()))
    return Chapter(name, file, file.parent, is_study=True, data=data)


def _study_in(folder: Path, name: str | None) -> Chapter | None:
    """The study of that name in a folder. Of a paired script and notebook, the later saved."""
    candidates = [folder / f"{name}{suffix}" for suffix in SUFFIXES]
    files = [path for path in candidates if path.is_file()]
    if name is None or not files:
        return None
    return _study(max(files, key=lambda path: path.stat().st_mtime), name)


def _from_file(file: Path) -> Chapter:
    name = _study_name(file)
    ours = _book_chapter(name)
    if ours is None or name == marked_name(file.parent):
        return _study(file, name)
    if file.samefile(ours.file):
        return ours
    raise InputError(
        f"{file} is a copy of the book's chapter {name}, and has no ledger of its own. Run it "
        f"in Jupyter, or make a study of it with `turbofan new FOLDER --from {name}`."
    )


def find_chapter(given: Chapter | Path | str) -> Chapter:
    """What a user means by a chapter's name, or by the path of a study or of its folder."""
    if isinstance(given, Chapter):
        return given
    path = Path(given).expanduser().absolute()
    if path.suffix in SUFFIXES:
        if not path.is_file():
            raise InputError(f"There is no file {given}.")
        return _from_file(path)
    found = _book_chapter(str(given)) or _study_in(path, marked_name(path))
    if found is None:
        error = unknown_name("chapter", str(given), chapter_names())
        raise InputError(f"{error} For a study of your own, give the path of its file.")
    return found


def running_chapter(name: str) -> Chapter:
    """What a notebook means by `Study(name)`: a study in or above its folder, or our chapter."""
    started = os.environ.get("TURBOFAN_STUDY")  # set by the command that runs the notebook
    if started and find_chapter(started).name == name:
        return find_chapter(started)
    here = Path.cwd()
    for folder in (here, *here.parents):
        study = _study_in(folder, name) if marked_name(folder) == name else None
        if study:
            return study
    found = _book_chapter(name) or _study_in(here, name)
    if found is None:
        raise InputError(
            f"There is no {name}.py or {name}.ipynb in {here}. Give Study the name of this "
            "notebook's file, without its ending. The name may hold letters, digits, _ and -. "
            "To start a study, run `turbofan new FOLDER`."
        )
    return found
