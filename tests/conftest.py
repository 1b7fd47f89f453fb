import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

import turbofan
from turbofan.data.sources import UnreachableError

ROOT = Path(__file__).parents[1]

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")

TOY = """# %% [markdown]
# # A toy chapter
#
# The mean life is {glue:text}`mean_life:.1f`, and $x^2$ is an equation {cite:p}`saxena2008`.

# %% [markdown] tags=["verdict"]
# Our verdict is favourable.

# %% tags=["parameters"]
# A fleet (one of FD001, FD002).
subset: str = "FD001"
# A file.
data: str = ""
# A factor (0 to 10).
factor: float = 1.0
# Some engines (engine numbers).
engines: list[int] = [1]
# Seconds to wait (0 to 600).
wait: float = 0.0
# Compute the costly table.
full: bool = False

# %%
import os
import time
from pathlib import Path

from toy_maths import mean
from turbofan import Study, show

if folder := os.environ.get("TOY_MARKS"):
    Path(folder, f"{factor}-{os.getpid()}").touch()
study = Study("toy", globals())
fleet = study.fleet() if data else None
if fleet:
    show(fleet.frame.head(2), "A table.")
if os.environ.get("TOY_LOADS"):
    fleet = study.fleet()
study.keep(mean_life=factor * (fleet.lengths.mean() if fleet else 200), inverse=1 / (factor - 7))
study.claim("answer", factor * mean([40, 44]))
study.costly("first", lambda: {"value": 3 * factor}, lambda: {"x": mean([1])})
time.sleep(wait + float(os.environ.get("TOY_WAIT", 0)))
study.costly("second", lambda: {"value": 4 * factor})
study.check()
"""
RECORD = """{"format": 1, "chapter": "toy", "parameters": {}, "simulated": false, "data": [],
"versions": {}, "values": {"toy.answer": 42.0, "mean_life": 200.0, "inverse": -0.16666666666666666,
"full.first.value": 3.0, "full.first.miniature.x": 1.0, "full.second.value": 4.0}}"""

# Points each Python process that a test starts at the toy project, with no copy of our code.
SITE = """import pathlib, turbofan_workbench.project as project
project.ROOT = pathlib.Path(__file__).parents[1]
project.BOOK_PACKAGE = project.ROOT / "chapters" / "turbofan_book"
"""


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="Also run the slowest checks.")


def pytest_collection_modifyitems(config, items):
    """The chapters first, since the book is built from their runs; the quickest tests last."""
    if not (config.getoption("thorough") or "thorough" in config.getoption("markexpr")):
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]
    order = ["test_chapters.py", "test_pages.py", "test_building.py", "test_sweeping.py"]
    order += ["test_running.py", "test_wheel.py", "test_released.py"]
    items.sort(key=lambda item: [*order, item.path.name].index(item.path.name))


class Project:
    """A project whose only chapter is a toy, with a module of its own, to edit and break."""

    def __init__(self, root):
        self.root = root
        shutil.copytree(ROOT / "book" / "_static", root / "book" / "_static")
        for folder in ("chapters", "modules", "data/claims", "data/results"):
            (root / folder).mkdir(parents=True)
        for file in ("_config.yml", "book/refs.bib"):
            shutil.copy(ROOT / file, root / file)
        files = {
            "_toc.yml": "format: jb-book\nroot: book/index\nparts:\n"
            "  - chapters:\n      - file: chapters/toy\n",
            "book/index.md": "# Toy\n\nThe answer is {measured}`toy/toy.answer:.1f`.\n\n"
            "```{scoreboard}\n```\n\n```{bibliography}\n```\n",
            "chapters/toy.py": TOY,
            "modules/toy_maths.py": "def mean(x):\n    return sum(x) / len(x)\n",
            "modules/sitecustomize.py": SITE,
            "data/claims/toy.csv": "id,source,what,kind,reported,tolerance,unstated,note\n"
            "toy.answer,Table 1,The answer,number,40,4,,\n",
            "data/results/toy.json": RECORD,
        }
        for name, text in files.items():
            (root / name).write_text(text)
        paths = [root / "modules", ROOT / "lib", ROOT / "workbench"]
        self.env = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(str, paths)),
            "TURBOFAN_CACHE": str(root / "cache"),
            "TURBOFAN_OFFLINE": "1",
            "TURBOFAN_DATA": "",
            "GITHUB_REPOSITORY": "",
        }

    def edit(self, name, old, new):
        text = (self.root / name).read_text()
        assert old in text
        (self.root / name).write_text(text.replace(old, new))

    def start(self, *arguments, **variables):
        command = [sys.executable, "-c", "from turbofan.cli import main; main()"]
        return subprocess.Popen(
            [*command, *map(str, arguments)],
            cwd=self.root,
            env=self.env | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
        )

    def turbofan(self, *arguments, **variables):
        process = self.start(*arguments, **variables)
        out, err = process.communicate(timeout=600)
        return subprocess.CompletedProcess(arguments, process.returncode, out, err)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project")


@pytest.fixture
def toy_cli(project, cli, monkeypatch):
    """Like `cli`, in the toy project. Only the kernels are processes of their own."""
    monkeypatch.setattr("turbofan_workbench.project.ROOT", project.root)
    monkeypatch.chdir(project.root)
    for name, value in project.env.items():
        monkeypatch.setenv(name, value)
    return cli


@pytest.fixture(scope="session")
def root():
    return ROOT


@cache
def _real_data_problem():
    try:
        turbofan.load_cmapss(), turbofan.load_phm08(), turbofan.load_rates()
    except UnreachableError as error:
        return str(error)
    return None


@pytest.fixture
def real_data(request):
    if _real_data_problem():
        pytest.skip(f"{request.node.name} needs the real data")


@pytest.fixture(scope="session")
def has_real_data():
    return _real_data_problem() is None


@pytest.fixture(scope="session")
def fleet():
    return turbofan.simulate_fleet(24, seed=1)


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command in this process; returns (exit code, standard output, standard error)."""
    from turbofan.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["turbofan", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def nbval():
    """Convert a chapter to a notebook and run it under nbval, which leaves its outputs in it."""

    def run(source, folder, env=None, then="", launcher=None):
        import jupytext

        notebook = folder / f"{source.stem}.ipynb"
        text = source.read_text("utf-8") + f"\n# %%\n{then}\n"
        jupytext.write(jupytext.reads(text, "py:percent"), notebook)
        shutil.copy(ROOT / "tests" / "book" / "keep_outputs.py", folder / "conftest.py")
        command = [sys.executable, "-m", "pytest", "-p", "turbofan_workbench.startup"]
        command += ["-p", "nbval.plugin", "--nbval-lax"]
        variables = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        if launcher:
            kernel = folder / "kernels" / "launched" / "kernel.json"
            kernel.parent.mkdir(parents=True)
            argv = [*launcher, "-f", "{connection_file}"]
            kernel.write_text(json.dumps({"argv": argv, "display_name": "", "language": "python"}))
            variables["JUPYTER_PATH"] = str(folder)
            command += ["--nbval-kernel-name", "launched"]
        else:
            command.append("--nbval-current-env")
        return subprocess.run(
            [*command, "-q", "-x", "-p", "no:cacheprovider", notebook.name],
            cwd=folder,
            env={**(env or os.environ), **variables, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            capture_output=True,
            text=True,
        )

    return run


@pytest.fixture(scope="session")
def chapter_lock(tmp_path_factory):
    """Held while a chapter runs, so that the book's build waits for it instead of repeating it."""
    return lambda chapter: FileLock(tmp_path_factory.getbasetemp().parent / f"{chapter}.lock")
