"""`turbofan example`: its files serve the other commands, are labelled, and replace nothing."""

import io
import re
import warnings
from pathlib import Path

import pandas as pd
import pytest

import turbofan
from turbofan_workbench.course.roster import read_class_list

NAMES = ["about.txt", "class.csv", "failed.csv", "model.py", "running.csv"]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.mark.parametrize("folder", [".", "new/nested"])
def test_it_writes_the_five_files_and_says_that_they_are_simulated(cli, folder):
    code, out, err = cli("example", folder)
    assert (code, out) == (0, "")
    assert "simulated" in err
    assert names_in(folder) == NAMES


def test_the_model_predicts_the_lives_in_the_note_without_a_warning(cli):
    cli("example", ".")
    files = "--train", "failed.csv", "--test", "running.csv"
    code, out, err = cli("predict", *files, "--method", "model.py:model")
    assert code == 0 and "Warning" not in err
    assert "24 simulated units" in err
    predicted = pd.read_csv(io.StringIO(out), index_col="unit")["rul"]
    noted = re.findall(r"(simulated-\d+) +(\d+)", Path("about.txt").read_text())
    true = pd.Series({unit: int(left) for unit, left in noted})
    assert list(true.index) == list(predicted.index)
    assert predicted.idxmin() == true.idxmin()
    assert predicted.corr(true) > 0.9


def test_a_backtests_report_is_labelled(cli):
    cli("example", ".")
    assert cli("backtest", "--train", "failed.csv", "--method", "age", "--folds", 2)[0] == 0
    assert "failed.csv (simulated)" in Path("runs/backtest/report.html").read_text("utf-8")


def test_the_label_stays_with_the_units_in_any_form(cli):
    cli("example", ".")
    frame = pd.read_csv("failed.csv")
    with warnings.catch_warnings(action="error"):
        assert turbofan.read_fleet("running.csv").simulated
        assert turbofan.read_fleet(frame).simulated
    assert not turbofan.read_fleet(frame.replace("simulated-07", "pump-07")).simulated


def test_the_class_list_is_read(cli):
    cli("example", ".")
    assert read_class_list(Path("class.csv")).ids() == ["s01", "s02", "s03"]


@pytest.mark.parametrize("name", NAMES)
def test_one_taken_name_stops_all_of_them(cli, name):
    Path(name).write_text("mine")
    code, _, err = cli("example", ".")
    assert code == 2 and f"{name} already exists" in err
    assert names_in(".") == [name]
    assert Path(name).read_text() == "mine"


def test_a_link_that_leads_nowhere_is_not_written_through(cli):
    Path("model.py").symlink_to("elsewhere.py")
    assert cli("example", ".")[0] == 2
    assert names_in(".") == ["model.py"]


def test_a_file_is_no_folder(cli):
    Path("notes").write_text("mine")
    code, _, err = cli("example", "notes")
    assert code == 2 and "as a folder" in err
    assert Path("notes").read_text() == "mine"


def test_a_full_disk_leaves_no_file(cli, monkeypatch):
    write = Path.write_bytes

    def fail_at_the_model(path, content):
        if b"Ridge" in content:
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fail_at_the_model)
    code, _, err = cli("example", ".")
    assert code == 2 and "No space left" in err
    assert names_in(".") == []


def test_a_chapter_on_these_files_is_labelled_and_not_judged(cli):
    cli("example", ".")
    study = turbofan.Study("sifgm", {"data": "failed.csv"})
    assert len(study.fleet()) == 24
    assert study.simulated and not study.judged
