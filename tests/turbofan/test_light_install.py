"""The library's own wheel, in a Python that can import only what that wheel asks for."""

import os
import subprocess
import sys
import zipfile
from importlib import metadata

import pytest
from benchmarks.dependencies import needed

import turbofan
from turbofan import moved

pytestmark = pytest.mark.xdist_group("light")
COMMAND = "from turbofan.cli import main; main()"


@pytest.fixture(scope="module")
def site(root, tmp_path_factory):
    """A folder with the unpacked wheel, and links to the packages that it needs."""
    folder = tmp_path_factory.mktemp("light")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=root / "lib", check=True, capture_output=True)
    site = folder / "site"
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(site)
    for need in needed(metadata.Distribution.at(next(site.glob("*.dist-info"))).requires):
        for top in {file.parts[0] for file in need.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(need.locate_file(top))
    return site


@pytest.fixture
def python(site, tmp_path):
    def run(code, *arguments):
        command = [sys.executable, "-S", "-c", code, *arguments]  # -S: without site-packages
        env = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


@pytest.fixture
def files(tmp_path):
    fleet = turbofan.simulate_fleet(8, life=70).with_sensors(["s2", "s4"])
    fleet.take(range(6)).frame.to_csv(tmp_path / "train.csv", index=False)
    fleet.take([6, 7]).cut(35).frame.to_csv(tmp_path / "test.csv", index=False)
    return "--train", "train.csv", "--test", "test.csv"


def test_it_brings_no_torch_jupyter_or_sphinx(site):
    names = {path.name.lower() for path in site.iterdir()}
    assert {"turbofan", "numpy"} <= names
    assert not names & {"torch", "ipython", "jupyter_core", "sphinx", "turbofan_workbench"}


def test_every_module_imports_but_the_networks(python):
    done = python(
        "import importlib, pkgutil, turbofan\n"
        "from turbofan import *\n"
        "for module in pkgutil.walk_packages(turbofan.__path__, 'turbofan.'):\n"
        "    try: importlib.import_module(module.name)\n"
        "    except turbofan.InputError: print(module.name.rpartition('.')[2])"
    )
    assert done.stdout.split() == ["networks", "pytorch", "recurrence"], done.stderr


def test_it_predicts_draws_and_backtests(python, files, tmp_path):
    done = python(COMMAND, "predict", *files, "--plot", "units.png")
    assert len(done.stdout.splitlines()) == 3, done.stderr
    assert (tmp_path / "units.png").is_file()
    done = python(COMMAND, "backtest", *files[:2], "--method", "age", "--folds", "2")
    assert done.stdout.splitlines()[1].startswith("age,"), done.stderr


@pytest.mark.parametrize("method", ["gru", "trend_lstm"])
def test_a_network_says_what_to_install(python, files, method):
    done = python(COMMAND, "predict", *files, "--method", method)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("Error: The neural networks need PyTorch: run")


def test_the_book_says_what_to_install(python):
    done = python(COMMAND, "run", "sifgm")
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1 and "run `pip install .`" in done.stderr
    for code in ("import turbofan; turbofan.Study", "from turbofan.replication.study import Study"):
        assert "run `pip install .`" in python(code).stderr.splitlines()[-1]
    assert "sweep" not in python(COMMAND, "--help").stdout


def test_the_library_knows_each_of_the_books_commands():
    from turbofan_workbench.cli import commands

    assert sorted(commands.commands) == sorted(moved.BOOK_COMMANDS)
