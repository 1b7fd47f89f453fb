"""The checks that come before a run, so that a mistake costs no time."""

import sys
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from turbofan.errors import InputError
from turbofan_workbench.ledger.chapters import Chapter
from turbofan_workbench.project import INSTALLED
from turbofan_workbench.studies.chapters import chapter_notebook
from turbofan_workbench.studies.inputs import chapter_fleet
from turbofan_workbench.studies.parameters import changed


def _code(chapter: Chapter) -> list[str]:
    cells = chapter_notebook(chapter).cells
    sources = [cell.source.strip() for cell in cells if cell.cell_type == "code"]
    return [source for source in sources if source]


def check_twin(chapter: Chapter, record: bool = False) -> None:
    """If a study is both a script and a notebook, and their code differs, say which one runs."""
    file = chapter.file
    twin = file.with_suffix(".ipynb" if file.suffix == ".py" else ".py")
    if not (chapter.is_study and twin.is_file()):
        return
    try:
        if _code(chapter) == _code(replace(chapter, file=twin)):
            return
    except InputError:  # a twin that cannot be read is no copy of the study
        return
    if twin.stat().st_mtime_ns <= file.stat().st_mtime_ns:
        print(f"Running {file.name}; {twin.name} is older, and its code differs.", file=sys.stderr)
        return
    problem = f"{twin.name} was saved after {file.name}, and their code differs."
    if record:
        raise InputError(
            f"{problem} Either run {twin.name} with --record, or bring {file.name} up to date."
        )
    warnings.warn(f"{problem} This run takes {file.name}.", stacklevel=2)


def check_recording(chapter: Chapter, values: Mapping[str, Any]) -> None:
    """Refuse `--record` where the results could not stand as the chapter's own."""
    if INSTALLED and not chapter.is_study:
        raise InputError(
            "The results of a chapter of the book can be saved only in a checkout of the project; "
            f"`turbofan new FOLDER --from {chapter.name}` gives you a copy of your own."
        )
    different = changed(chapter, values)
    if different:
        raise InputError(f"--record needs the default parameters, but {different[0]} is changed.")


def prepare_run(chapter: Chapter, values: Mapping[str, Any], record: bool) -> dict[str, str]:
    """Make every check, and return the variables for the run's environment."""
    check_twin(chapter, record)
    if record:
        check_recording(chapter, values)
    environment = {"TURBOFAN_RECORD": "1" if record else ""}
    # A study need not be about engines, so it checks its own data.
    if chapter.is_study:
        return environment
    fleet = chapter_fleet(chapter, values, chapter.any_fleet)
    if fleet.simulated and not values.get("data"):
        environment["TURBOFAN_OFFLINE"] = "1"  # the download has just failed
    return environment
