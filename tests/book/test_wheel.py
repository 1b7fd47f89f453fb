import json
import os
import subprocess
import sys
import zipfile
from importlib.util import find_spec

import pytest

pytestmark = [pytest.mark.book, pytest.mark.xdist_group("wheel")]


@pytest.fixture(scope="module")
def site(root, tmp_path_factory):
    """The wheel, unpacked as an installation would be."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=root, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    return folder / "site"


@pytest.fixture
def env(site):
    return os.environ | {"PYTHONPATH": str(site), "TURBOFAN_OFFLINE": "1"}


@pytest.fixture
def installed(env, tmp_path):
    def run(*arguments):
        command = [sys.executable, "-c", "from turbofan.cli import main; main()", *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


def test_the_wheel_holds_the_book_and_three_packages(site):
    for needed in ("_config.yml", "book/_static/book.css", "book/index.md", "data/claims/levy.csv"):
        assert (site / "turbofan_workbench" / "_project" / needed).is_file()
    assert {x.name for x in site.iterdir() if "-" not in x.name} == {
        "turbofan",
        "turbofan_book",
        "turbofan_workbench",
    }
    assert find_spec("turbofan_book.sifgm.experiment") and not find_spec("sifgm")


@pytest.mark.thorough
def test_a_chapter_copied_from_the_wheel_matches_its_record(installed, tmp_path):
    assert "only in a checkout" in installed("run", "ewt_arma", "--record").stderr
    assert installed("new", "mine", "--from", "ewt_arma").returncode == 0
    done = installed("run", "mine/mine.py")
    assert done.returncode == 0 and "departs" not in done.stderr, done.stderr
    assert "is stale" not in done.stderr
    assert json.loads((tmp_path / "runs/mine/results.json").read_text())["values"]["mine.lwm_peaks"]


def test_a_study_is_made_recorded_and_checked_from_the_wheel(
    installed, site, env, tmp_path, nbval, real_data
):
    def packaged():
        return {x: x.stat().st_mtime for x in site.rglob("*.*") if "__pycache__" not in x.parts}

    before, study = packaged(), tmp_path / "mine" / "mine.py"
    assert installed("new", "mine").returncode == 0
    done = installed("run", "mine/mine.py", "--record")
    assert done.returncode == 0, done.stderr
    assert "mine.within_240,96.0,0.0,96.0,,replicates" in installed("claims", study, "--csv").stdout
    record = study.parent / "data/results/mine.json"
    record.write_text(record.read_text().replace("96.0", "95.0"))
    moved = "saved results: the verdict on mine.within_240 went from “differs” to “replicates”. If"
    assert moved in nbval(study, study.parent, env).stdout
    assert packaged() == before
