"""The three files of `turbofan run`, and how to tell an earlier run's from a user's own."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from turbofan.errors import InputError
from turbofan.outputs import Outputs, containing
from turbofan_workbench.ledger.chapters import Chapter
from turbofan_workbench.ledger.results import Results
from turbofan_workbench.running.execution import input_files

# A run writes its notebook and its page within so many seconds; a later notebook was saved by hand.
WRITTEN_TOGETHER = 60
is_early_page = containing('<link rel="icon" href="data:,">', "options: {enableMenu: false}")
has_our_mark = containing('<meta name="generator" content="turbofan run">')


def is_our_page(path: Path) -> bool:
    """Whether a page has our mark, or else the head that the first releases wrote."""
    return has_our_mark(path) or is_early_page(path)


def is_our_results(path: Path) -> bool:
    """Whether a file has the format of `results.json`."""
    return bool(Results.read(path).versions)


def is_our_notebook(path: Path) -> bool:
    """Whether the page beside a notebook is an early release's, made from that notebook."""
    page = path.with_suffix(".html")
    if not is_early_page(page) or path.stat().st_mtime > page.stat().st_mtime + WRITTEN_TOGETHER:
        return False
    cells = json.loads(path.read_bytes())["cells"]
    anchors = [f"cell-id={cell['id']}" for cell in cells if cell["cell_type"] == "code"]
    return bool(anchors) and containing(*anchors)(page)


class RunOutputs:
    """Declares a run's files, so that a refusal comes before the run, and writes them together."""

    def __init__(self, chapter: Chapter, values: Mapping[str, Any], out: Path) -> None:
        if chapter.is_study and out.resolve() == chapter.folder.resolve():
            raise InputError(
                "--out may not be the study's own folder, because the run could replace your "
                f"{chapter.name}.ipynb there. Give another folder."
            )
        self._outputs = Outputs(input_files(chapter, values), out)
        self.notebook = self._outputs.in_folder(f"{chapter.name}.ipynb", is_our_notebook)
        self.page = self._outputs.in_folder(f"{chapter.name}.html", is_our_page)
        self.results = self._outputs.in_folder("results.json", is_our_results)

    def write(self, notebook: str, page: str, results: Results) -> None:
        """Write all three, or none."""
        files = {self.notebook: notebook, self.page: page, self.results: results.text()}
        self._outputs.write(files)
