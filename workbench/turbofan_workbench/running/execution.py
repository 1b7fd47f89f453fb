"""Executing a chapter through papermill, in a kernel of this very Python."""

import json
import logging
import os
import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode

from turbofan.data.reading.folders import fleet_files
from turbofan.errors import ChapterError, InputError
from turbofan_workbench.ledger.chapters import Chapter, find_chapter
from turbofan_workbench.ledger.results import Results
from turbofan_workbench.running.pages.cautions import add_cautions
from turbofan_workbench.running.runs import Run as Run
from turbofan_workbench.studies.caching.states import UNKNOWN, States
from turbofan_workbench.studies.chapters import chapter_notebook
from turbofan_workbench.studies.inputs import events_log
from turbofan_workbench.studies.parameters import changed, declared, resolve

FILE_PARAMETERS = ("data", "test_data")
INJECTED = "injected-parameters"  # papermill's tag for the cell that sets a run's values
# As ipykernel's own launcher, which keeps the folder's files from hiding modules while it starts.
LAUNCH = """import sys; sys.path[:] = filter(None, sys.path)
import turbofan_workbench.startup, ipykernel.kernelapp; ipykernel.kernelapp.launch_new_instance()"""
NEW_KERNEL = (sys.executable, "-c", LAUNCH)
READS = "__import__('turbofan_workbench.studies.caching.reads', fromlist=['save'])"
# Spares Python its last looks for garbage, which take a second. Those also close any file that
# was left open, so this is only for the book's own code, which leaves none.
EXIT_QUICKLY = "import atexit, gc; atexit.register(gc.freeze)"
MOST_KERNELS = 4  # at once, unless the user asks for more
KERNEL_WAIT = 300  # seconds
# Jupyter stops a kernel by force after half of this time, and a file left open then loses its end.
EXIT_WAIT = 60  # seconds
LONGEST_SOCKET_FOLDER = 80  # characters, since a socket's whole path may have about 100
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _seen_from(folder: Path, path: str) -> str:
    """A path relative to a folder, or absolute if they lie on two Windows drives."""
    try:
        return os.path.relpath(path, folder)
    except ValueError:
        return str(Path(path).resolve())


def run_values(chapter: Chapter, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's checked value, with the files that were named here as a study sees them."""
    values = resolve(chapter, given)
    for name in given if chapter.is_study else ():
        if name in FILE_PARAMETERS and values[name] and Path(str(values[name])).exists():
            values[name] = _seen_from(chapter.folder, str(values[name]))
    return values


def named_files(chapter: Chapter, values: Mapping[str, Any]) -> dict[str, Path]:
    """The files and folders that the parameters name. A study may mean anything by `data`."""
    given = {name: values.get(name) for name in FILE_PARAMETERS}
    given["columns"] = events_log(values.get("columns"))
    paths = {
        name: chapter.working_folder / Path(str(text)).expanduser()
        for name, text in given.items()
        if text
    }
    return {name: path for name, path in paths.items() if path.exists() or not chapter.is_study}


def input_files(chapter: Chapter, values: Mapping[str, Any]) -> list[Path]:
    """The files that a run is known to read: the chapter's own, and any that a parameter names."""
    named = []
    for path in named_files(chapter, values).values():
        with suppress(InputError):  # a study's folder of data need not hold a fleet
            named += fleet_files(path)
    for value in values.values():
        for text in value if isinstance(value, list) else [value]:
            path = chapter.working_folder / str(text)
            with suppress(OSError):  # text that is too long to be a path
                named += [path] if path.is_file() else []
    return [*chapter.inputs(), *named]


def _with_values(notebook: NotebookNode, values: Mapping[str, Any]) -> NotebookNode:
    """Set these values after every cell of parameters; papermill would do so after the first."""
    source = "\n".join(["# Parameters", *(f"{name} = {x!r}" for name, x in values.items())])
    cells = []
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", ())
        if INJECTED not in tags:  # or an earlier run's values would hold in silence
            cells.append(cell)
        if values and "parameters" in tags:
            cells.append(nbformat.v4.new_code_cell(source, metadata={"tags": [INJECTED]}))
    notebook.cells = cells
    return notebook


def _manager(
    launcher: Sequence[str], environment: Mapping[str, str], folder: Path, home: Path
) -> type[AsyncKernelManager]:
    """A kernel manager that ignores installed kernels, which may belong to another Python."""
    command = [*launcher, "-f", "{connection_file}"]
    # Shutting down starts with an interrupt, which a kernel may log as an error after a good run.
    command.append("--IPKernelApp.log_level=CRITICAL")
    command.append(f"--IPKernelApp.exec_lines={READS}.start()")

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            self.shutdown_wait_time = EXIT_WAIT
            if os.name == "posix" and len(str(folder)) < LONGEST_SOCKET_FOLDER:
                self.transport = "ipc"  # sockets cannot race for ports
                self.ip = str(folder / "kernel")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options | {"cwd": str(home)})

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=command, language="python", env=dict(environment))

    return Manager


def tidy(notebook: NotebookNode, results: Results, chapter: Chapter | str) -> None:
    """Remove progress bars and papermill's bookkeeping; put a banner on an unusual run."""
    notebook.metadata.pop("papermill", None)
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if cell.cell_type == "code":
            for output in cell.outputs:
                if output.get("name") == "stderr":
                    output.text = re.sub(r"\n*\r[^\r\n]*|\x1b\[A", "", output.text)
            cell.outputs = [output for output in cell.outputs if output.get("text", "-").strip()]
    changes = {
        name: (declared(chapter)[name].default, results.parameters[name])
        for name in changed(chapter, results.parameters)
    }
    add_cautions(notebook, changes, results.simulated)


def _in_kernel(
    chapter: Chapter,
    notebook: NotebookNode,
    manager: type[AsyncKernelManager],
    show_progress: bool,
) -> NotebookNode:
    """Execute a notebook, and turn a failure into one of our errors."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        return papermill.execute_notebook(
            notebook,
            None,
            kernel_name="python3",
            kernel_manager_class=manager,
            progress_bar={"desc": chapter.name, "leave": False} if show_progress else False,
            stderr_file=sys.stderr if show_progress else None,
            start_timeout=KERNEL_WAIT,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "NotInstalledError", "UnreachableError"):
            raise InputError(error.evalue) from None
        trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
        where = f"{chapter} failed in code cell {error.exec_count}"
        raise ChapterError(f"{where}: {error.ename}: {error.evalue}\n{trace}") from None
    except RuntimeError as error:
        if not str(error).startswith("Kernel died"):  # in a cell, or as it started
            raise
        raise ChapterError(f"The kernel of {chapter} died, perhaps for lack of memory.") from None


def _states(path: Path, variables: Mapping[str, str]) -> States:
    """What a run has read, less the variables that we set ourselves."""
    if not path.is_file():  # a cell called `sys.exit(0)`, which papermill takes for success
        return {"unseen:what the run read": UNKNOWN}
    ours = {f"variable:{name}" for name in variables}
    return {name: x for name, x in json.loads(path.read_bytes()).items() if name not in ours}


def execute(
    chapter: Chapter | str,
    values: Mapping[str, Any],
    environment: Mapping[str, str] | None = None,
    *,
    show_progress: bool = False,
    launcher: Sequence[str] = NEW_KERNEL,
) -> Run:
    """Run a chapter with checked parameter values, and extra variables in its environment.

    `launcher` is the command that starts its kernel.
    """
    chapter = find_chapter(chapter)
    injected = {name: values[name] for name in changed(chapter, values)}
    if values.get("full"):
        injected["full"] = True
    notebook = _with_values(chapter_notebook(chapter), injected)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        results_path = scratch / "results.json"
        reads_path = scratch / "reads.json"
        variables = {**ONE_THREAD, **(environment or {}), "TURBOFAN_STUDY": str(chapter)}
        variables["TURBOFAN_RESULTS"] = str(results_path)
        ending = f"{READS}.save({str(reads_path)!r})"
        if not chapter.is_study:
            ending += f"\n{EXIT_QUICKLY}"
        notebook.cells.append(nbformat.v4.new_code_cell(ending))
        manager = _manager(launcher, variables, scratch, chapter.working_folder)
        notebook = _in_kernel(chapter, notebook, manager, show_progress)
        notebook.cells.pop()
        if not results_path.is_file():
            raise InputError(f"{chapter} never calls study.check(), which must end it.")
        run = Run(notebook, Results.read(results_path), _states(reads_path, variables))
    tidy(run.notebook, run.results, chapter)
    return run
