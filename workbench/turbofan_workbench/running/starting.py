"""`turbofan new`: a study in the user's own folder, from the starter or from a chapter."""

import json
import re
import sys
from dataclasses import replace
from importlib.machinery import PathFinder
from pathlib import Path

from turbofan.errors import InputError, unknown_name
from turbofan.outputs import Outputs
from turbofan_workbench.ledger.chapters import KINDS, Chapter, chapter_names, find_chapter
from turbofan_workbench.ledger.folders import FORMAT, MARKER
from turbofan_workbench.ledger.results import Results
from turbofan_workbench.project import BOOK_PACKAGE, project_root

STARTER = "starter"


def _check_name(name: str, folder: Path) -> None:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise InputError(
            f"A study cannot be called {name!r}. It takes its name from its folder, and that name "
            "may hold only letters, digits, _ and -."
        )
    elsewhere = [x for x in sys.path if Path(x).resolve() not in (folder, folder.parent)]
    if name != "test" and PathFinder.find_spec(name, elsewhere):  # nothing imports Python's tests
        raise InputError(
            f"Python already has a module called {name}, and the study's {name}.py would hide it. "
            "Choose another name for the folder."
        )


def _ledger(original: Chapter, copy: Chapter) -> dict[Path, str]:
    """A chapter's ledger under the copy's name."""
    files = {}
    old_id = re.compile(rf"(?m)(^|,){original.name}\.")
    new_id = rf"\g<1>{copy.name}."
    for kind in KINDS:
        path = original.ledger_path(kind)
        if not path.is_file():
            continue
        if kind == "results":
            saved = Results.read(path)
            values = {old_id.sub(new_id, name): value for name, value in saved.values.items()}
            text = replace(saved, chapter=copy.name, values=values).text()
        else:
            text = old_id.sub(new_id, path.read_text("utf-8"))
        files[copy.ledger_path(kind)] = text
    return files


def _renamed(code: str, old: str, new: str, package: str) -> str:
    """A chapter's or a module's text, with the new study's name, ids and package."""
    code = re.sub(rf"\bturbofan_book[./]{old}\b", package, code)
    code = re.sub(rf"(Study\(\"|\{{glue:text\}}`){old}(?=[.\"])", rf"\g<1>{new}", code)
    return code.replace(f"/{old}.csv", f"/{new}.csv").replace(f"run {old}.py", f"run {new}.py")


def _code(original: Chapter, copy: Chapter) -> dict[Path, str]:
    """A chapter's notebook, and its folder of `turbofan_book` as a package beside the copy."""
    package = re.sub(r"^(?=\d)|-", "_", copy.name) + "_code"
    modules = BOOK_PACKAGE / original.name
    sources = {copy.file: original.file}
    for path in sorted(modules.rglob("*.py")):
        sources[copy.folder / package / path.relative_to(modules)] = path
    return {
        target: _renamed(source.read_text("utf-8"), original.name, copy.name, package)
        for target, source in sources.items()
    }


def _marker(study: Chapter) -> str:
    entries = {"format": FORMAT, "name": study.name, "data": list(study.data)}
    return "".join(f"{key} = {json.dumps(x, ensure_ascii=False)}\n" for key, x in entries.items())


def _original(chapter: str | None) -> Chapter:
    if chapter is None:
        home = project_root() / "chapters" / STARTER
        return Chapter(STARTER, home / f"{STARTER}.py", home, is_study=True, data=("cmapss",))
    if chapter not in chapter_names():
        raise unknown_name("chapter", chapter, chapter_names())
    return find_chapter(chapter)


def new_study(folder: Path, chapter: str | None = None) -> Path:
    """Write a study into the folder, overwriting nothing, and return the path of its notebook."""
    original = _original(chapter)
    name = folder.resolve().name
    _check_name(name, folder.resolve())
    study = Chapter(name, folder / f"{name}.py", folder, is_study=True, data=original.data)
    references = (original.folder if original.is_study else original.folder / "book") / "refs.bib"
    files = _code(original, study) | _ledger(original, study)
    files[folder / "refs.bib"] = references.read_text("utf-8")
    files[folder / MARKER] = _marker(study)
    for path in (*files, study.file.with_suffix(".ipynb")):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists, so nothing was written.")
    outputs = Outputs()
    outputs.write({outputs.named(path): text for path, text in files.items()})
    return study.file
