"""`turbofan build`: execute the chapters whose inputs changed, then typeset the book.

What executes and what typesets are imported only when needed, so that an unchanged build is quick.
"""

import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from importlib.metadata import distributions
from pathlib import Path

import nbformat
from joblib import cpu_count

from turbofan.data.sources import available_files
from turbofan.errors import InputError
from turbofan.files import PACKAGE
from turbofan.outputs import Outputs
from turbofan.writing import make_folder, write_whole
from turbofan_workbench.ledger.chapters import chapter_names, find_chapter
from turbofan_workbench.project import BOOK_PACKAGE, WORKBENCH, project_root
from turbofan_workbench.publishing.site import is_our_site, site_stamp
from turbofan_workbench.running.forking import can_fork, forked_kernels
from turbofan_workbench.running.pages.labels import repository
from turbofan_workbench.running.reuse import (
    keep_results,
    reads_path,
    run_identity,
    standing_results,
)
from turbofan_workbench.running.runs import Run
from turbofan_workbench.studies.fingerprints import DIGEST_LENGTH, code_files, digest
from turbofan_workbench.studies.parameters import resolve

# These start after the other chapters, so that no core waits long for another at the end.
SHORT_CHAPTERS = ("sifgm", "measured", "own_data", "decisions", "cmapss", "look_ahead")
# Installed modules that several chapters import, and that are slow to import.
SHARED_MODULES = (
    "altair",
    "ipykernel.kernelapp",
    "jupytext",
    "matplotlib.backends.backend_agg",
    "matplotlib.pyplot",
    "numba.np.arraymath",
    "pandas",
    "scipy.signal",
    "scipy.stats",
    "sklearn.cluster",
    "sklearn.ensemble",
    "torch._dynamo",  # which every optimiser imports
)
NO_PROGRESS_BARS = {"TQDM_DISABLE": "1"}  # which tqdm reads as it is imported
FEWEST_TO_FORK = 4  # chapters; fewer may not repay the import of all the shared modules


def _contents(*paths: Path) -> list[tuple[str, str]]:
    """A digest of each of these files, and of each file in these folders."""
    files = [file for path in paths for file in ([path] if path.is_file() else code_files(path))]
    return [(file.name, digest(file.read_bytes())) for file in files]


def _surroundings() -> str:
    """A digest of the installed packages and of the data that can be had."""
    headers = [package.metadata for package in distributions()]  # parsed anew at each use
    packages = sorted({(header["Name"], header["Version"]) for header in headers}, key=str)
    return digest(packages, list(available_files()))


def _kept_path(chapter: str, out: Path, surroundings: str) -> Path:
    """The results file of a chapter's kept run. Its notebook lies beside it."""
    identity = digest(surroundings, run_identity(find_chapter(chapter)))
    return out / "executed" / f"{chapter}-{identity}.json"


def _keep(run: Run, path: Path) -> None:
    earlier = f"{run.results.chapter}-{'[0-9a-f]' * DIGEST_LENGTH}.*"
    for old in [*path.parent.glob(earlier), *reads_path(path).parent.glob(earlier)]:
        old.unlink()
    write_whole(path.with_suffix(".ipynb"), nbformat.writes(run.notebook))
    keep_results(path, run.results, run.states)


def keep_run(run: Run, out: Path) -> None:
    """Store a chapter's run at its defaults, for the build in `out` to use while it stands."""
    _keep(run, _kept_path(run.results.chapter, out, _surroundings()))


def _kept_run(path: Path) -> Run | None:
    """The run kept at `path`, if nothing that it read has changed."""
    notebook_path = path.with_suffix(".ipynb")
    results = standing_results(path) if notebook_path.is_file() else None
    if results is None:
        return None
    return Run(_read_notebook(path), results)


def _read_notebook(path: Path) -> nbformat.NotebookNode:
    return nbformat.v4.reads(path.with_suffix(".ipynb").read_text("utf-8"))


def _new_run(chapter: str, path: Path, cores: int, launcher: Sequence[str]) -> Run:
    """Run a chapter on so many cores, and keep the run at `path`."""
    from turbofan_workbench.running.execution import execute

    print(f"Running {chapter}", file=sys.stderr)
    start = time.perf_counter()
    environment = {"TURBOFAN_OFFLINE": "1", "LOKY_MAX_CPU_COUNT": str(cores)}
    run = execute(chapter, resolve(chapter, {}), environment, launcher=launcher)
    print(f"Finished {chapter} in {time.perf_counter() - start:.0f} s", file=sys.stderr)
    _keep(run, path)
    return Run(_read_notebook(path), run.results)  # as the next build will find it


def kernel_launcher(chapter_count: int) -> AbstractContextManager[Sequence[str]]:
    """Provides the command that starts the kernels of so many chapters soonest."""
    from turbofan_workbench.running.execution import NEW_KERNEL, ONE_THREAD

    if can_fork() and chapter_count >= FEWEST_TO_FORK:
        return forked_kernels(SHARED_MODULES, ONE_THREAD | NO_PROGRESS_BARS)
    return nullcontext(NEW_KERNEL)


def starting_order(chapters: Sequence[str]) -> list[str]:
    """The long chapters, and then the short ones. They are given in the book's order."""
    # The longest chapters stand near the back of the book.
    long = [chapter for chapter in reversed(chapters) if chapter not in SHORT_CHAPTERS]
    return long + [chapter for chapter in SHORT_CHAPTERS if chapter in chapters]


def _new_runs(paths: dict[str, Path]) -> dict[str, Run]:
    """Run these chapters side by side.

    They divide the cores, since a worker process without a core of its own only repeats imports.
    """
    from turbofan_workbench.running.execution import MOST_KERNELS

    order = starting_order(list(paths))
    kernels = min(cpu_count(), MOST_KERNELS, len(order))
    with kernel_launcher(len(order)) as launcher, ThreadPoolExecutor(kernels) as pool:
        run = partial(_new_run, cores=cpu_count() // kernels, launcher=launcher)
        return dict(zip(order, pool.map(run, order, [paths[chapter] for chapter in order])))


def _run_chapters(out: Path, surroundings: str) -> dict[str, Run]:
    """Every chapter's run, in the book's order."""
    runs = {}
    outdated = {}
    for chapter in chapter_names():
        path = _kept_path(chapter, out, surroundings)
        run = _kept_run(path)
        if run is None:
            outdated[chapter] = path
        else:
            runs[chapter] = run
    if outdated:
        runs |= _new_runs(outdated)
    return {chapter: runs[chapter] for chapter in chapter_names()}


def _warnings(runs: dict[str, Run]) -> list[str]:
    return list(dict.fromkeys(warning for run in runs.values() for warning in run.warnings()))


def write_notebooks(folder: Path, out: Path) -> list[str]:
    """Write the chapters as plain notebooks, reusing the runs of the build in `out`."""
    from turbofan_workbench.publishing.typesetting import plain_text

    outputs = Outputs(folder=folder)
    paths = {}
    for chapter in chapter_names():
        path = folder / f"{chapter}.ipynb"
        if path.exists():
            raise InputError(f"{path} may hold your work; move it, or give another --out.")
        paths[chapter] = outputs.in_folder(path.name)
    runs = _run_chapters(out, _surroundings())
    outputs.write({paths[chapter]: plain_text(run) for chapter, run in runs.items()})
    return _warnings(runs)


def build_book(out: Path) -> tuple[Path, list[str]]:
    """Build into `out/html`, which a failure leaves alone; return its index and any warnings."""
    root = project_root()
    html = Outputs(folder=out.absolute()).whole_folder("html", is_our_site)
    make_folder(out)
    address = repository()
    surroundings = _surroundings()
    pages = ("book", "chapters", "data", "_config.yml", "_toc.yml")
    sources = _contents(PACKAGE, WORKBENCH, BOOK_PACKAGE, *(root / name for name in pages))
    runs = _run_chapters(out, surroundings)
    stamp = digest(surroundings, address, sources, list(runs.values()))
    if site_stamp(html) != stamp:
        from turbofan_workbench.publishing.typesetting import typeset

        typeset(runs, html.resolve(), stamp)
    return html / "index.html", _warnings(runs)
