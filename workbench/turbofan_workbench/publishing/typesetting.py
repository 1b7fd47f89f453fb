"""Making the site from the chapters' runs: Sphinx's pages, and the downloads beside them."""

import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
import yaml

from turbofan.errors import ChapterError
from turbofan.writing import write_whole
from turbofan_workbench.course.assigning import practice_copy
from turbofan_workbench.course.labs import lab_names
from turbofan_workbench.display import reports
from turbofan_workbench.ledger.results import ledger_path
from turbofan_workbench.project import BOOK_PACKAGE, project_root
from turbofan_workbench.publishing.site import publish, write_vega
from turbofan_workbench.running.execution import EXIT_QUICKLY
from turbofan_workbench.running.portable import (
    for_the_book,
    headline,
    plain_notebook,
    repository,
    with_installing,
)
from turbofan_workbench.running.runs import Run

TYPESET = f"""import turbofan_workbench.startup; {EXIT_QUICKLY}
from jupyter_book.cli.main import main; main()"""
COVER = "own_data"  # the chapter whose first picture opens the book


def plain_text(run: Run) -> str:
    """The file that a chapter's download button offers."""
    return nbformat.writes(with_installing(plain_notebook(run.notebook)))


def _relinked(text: str) -> str:
    """Point links to sources at what the build makes of them: a page, or a lab's practice copy."""

    def plain_link(match: re.Match[str], suffix: str) -> str:  # Sphinx knows of no such target
        label = re.sub(r"`([^`]+)`", r"<code>\1</code>", match[1])
        return f"<a href='{match[2]}{suffix}{match[3]}'>{label}</a>"

    link = r"\[([^][]+)\]\(((?:\.\./chapters/)?{}/[\w/]+)\.py(#\w+|)\)"
    text = re.sub(link.format(BOOK_PACKAGE.name), partial(plain_link, suffix=".html"), text)
    text = re.sub(link.format("labs"), partial(plain_link, suffix=".zip"), text)
    return re.sub(r"(\]\([\w./]+)\.py(?=[)#])", r"\1.ipynb", text)


def _stage(source: Path, runs: dict[str, Run]) -> None:
    """Lay out the book's sources with executed notebooks, and this build's results if real."""
    root = project_root()
    for name in ("book", "data"):
        if (root / name).is_dir():
            shutil.copytree(root / name, source / name)
    for page in (source / "book").rglob("*.md"):
        write_whole(page, _relinked(page.read_text("utf-8")))
    shutil.copy(root / "_toc.yml", source)
    config = yaml.safe_load((root / "_config.yml").read_text("utf-8"))
    config["execute"] = {"execute_notebooks": "off"}
    if any(run.results.simulated for run in runs.values()):
        notice = f"{reports.SIMULATED} The front page shows the results saved from the real data."
        config["sphinx"]["config"]["html_theme_options"]["announcement"] = notice
    config["sphinx"]["config"]["turbofan_repository"] = repository()
    write_whole(source / "_config.yml", yaml.safe_dump(config))
    for chapter, run in runs.items():
        notebook = for_the_book(run.notebook)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _relinked(cell.source)
        write_whole(source / "chapters" / f"{chapter}.ipynb", nbformat.writes(notebook))
        if not run.results.simulated:
            run.results.write(ledger_path("results", chapter, source))
            if chapter == COVER:
                write_whole(source / "book" / "_static" / "cover.png", headline(run.notebook))


def _write_downloads(runs: dict[str, Run], folder: Path) -> None:
    """What each chapter's download button offers, and each lab's practice copy."""
    for chapter, run in runs.items():
        write_whole(folder / "_sources" / "chapters" / f"{chapter}.ipynb", plain_text(run))
    for lab in lab_names():
        write_whole(folder / "chapters" / "labs" / f"{lab}.zip", practice_copy(lab))


def typeset(runs: dict[str, Run], html: Path, stamp: str) -> None:
    """Replace the site in `html`, unless Sphinx reports a warning or an error."""
    with tempfile.TemporaryDirectory(dir=html.parent, prefix=".staging-") as name:
        source = Path(name, "source")
        downloads = Path(name, "downloads")
        built = source / "_build" / "html"
        _stage(source, runs)
        print("Typesetting", file=sys.stderr)
        command = [sys.executable, "-Xutf8", "-c", TYPESET]
        command += ["build", str(source), "--all", "-q", "-W", "--keep-going"]
        with ThreadPoolExecutor(1) as pool:  # Sphinx uses one core, and this uses another
            tasks = []
            if any(run.has_explorer() for run in runs.values()):
                tasks.append(pool.submit(write_vega, built))  # before a page asks for it
            tasks.append(pool.submit(_write_downloads, runs, downloads))
            done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
        for task in tasks:
            task.result()
        if done.returncode:
            report = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).replace(f"{source}/", "")
            raise ChapterError(f"The book has warnings or errors:\n{report}")
        shutil.copytree(downloads, built, dirs_exist_ok=True)
        publish(built, html, stamp)
