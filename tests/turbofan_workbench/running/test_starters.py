"""The study that `turbofan new` writes, today and in earlier releases."""

import shutil
import subprocess
from pathlib import Path

import pytest

from turbofan_workbench.ledger.results import Results
from turbofan_workbench.running.starting import new_study

# What `turbofan new mine` and `turbofan run mine/mine.py --record` wrote at 965a726. The notebook
# has the suffix .txt, so that no formatter changes it.
RELEASED = Path(__file__).with_name("released_study")
FINDING = "mine.finding.alike"


@pytest.fixture
def released(tmp_path, real_data):
    folder = shutil.copytree(RELEASED, tmp_path / "mine")
    return (folder / "mine.py.txt").rename(folder / "mine.py")


@pytest.fixture
def run_here(tmp_path, monkeypatch):
    """Run a study's script in this process, as a notebook would, and return its `Study`."""
    monkeypatch.setenv("TURBOFAN_CACHE", str(tmp_path / "cache"))

    def run(script):
        monkeypatch.chdir(script.parent)
        names = {"__name__": "__main__"}
        exec(compile(script.read_text("utf-8"), script.name, "exec"), names)
        return names["study"]

    return run


def test_a_released_study_with_variants_and_a_placebo_matches_its_results(
    released, run_here, capsys
):
    study = run_here(released)
    assert "recomputed values match the saved results" in capsys.readouterr().out
    assert study.values[f"{FINDING}.readings"] == 9
    assert {f"{FINDING}.causal", "mine.placebo"} <= study.values.keys()


def test_the_last_starter_with_variants_gives_the_same_results(root, released, run_here, capsys):
    command = ["git", "show", "391cf10:chapters/starter/starter.py"]
    done = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8")
    if done.returncode:
        pytest.skip("that starter comes from git's history, which this copy lacks")
    released.write_text(done.stdout.replace("starter", "mine"), "utf-8")
    run_here(released)
    assert "recomputed values match the saved results" in capsys.readouterr().out


def test_the_starter_measures_the_released_effect_without_look_ahead(tmp_path, run_here, real_data):
    study = run_here(new_study(tmp_path / "mine"))
    saved = Results.read(RELEASED / "data/results/mine.json").values
    assert list(study.claims) == ["mine.within_240"] and list(study.findings) == [FINDING]
    assert study.values["mine.within_240"] == 96  # the paper's count
    for end in ("", ".low", ".high"):
        assert study.values[FINDING + end] == pytest.approx(saved[f"{FINDING}.causal{end}"])


def test_a_studys_tables_leave_out_the_columns_that_it_has_no_use_for(released, cli):
    headings = cli("claims", released)[1].splitlines()[0]
    assert "replication" in headings and "look-ahead" not in headings
    headings = cli("findings", released)[1].splitlines()[0]
    assert "without look-ahead" in headings and "fleets" not in headings
