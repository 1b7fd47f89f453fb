import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import turbofan
from turbofan_workbench.ledger.claims import read_claims
from turbofan_workbench.ledger.findings import read_findings
from turbofan_workbench.studies.chapters import chapter_names


@pytest.fixture
def files(tmp_path, fleet):
    train = fleet.with_sensors(["s4", "s7"]).frame
    test = fleet.take([0, 1, 2]).cut([12, 35, 40]).with_sensors(["s7", "s4"]).frame
    test["unit"] = test["unit"].map({1: "007", 2: "<b>x</b>", 3: "=1+1"})
    train.to_csv(tmp_path / "train.csv", index=False)
    test.rename(columns={"s4": "S4 "}).to_csv(tmp_path / "test.csv", index=False)
    return "predict", "--train", tmp_path / "train.csv", "--test", tmp_path / "test.csv"


def test_predict_gives_a_row_for_each_unit_and_says_the_cap(cli, files, fleet):
    code, out, err = cli(*files)
    header, *rows = csv.reader(io.StringIO(out))
    assert code == 0
    assert header == ["unit", "cycle", "rul", "lower", "upper"]
    assert [row[:2] for row in rows] == [["007", "12"], ["<b>x</b>", "35"], ["'=1+1", "40"]]
    assert f"Cap: {round(0.6 * np.median(fleet.ages))} cycles" in err


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_predict_caps_all_outputs_and_writes_its_files(cli, files, tmp_path, name, magic):
    options = "--method", "age", "--cap", 30, "--out", tmp_path / "p.csv", "--plot", tmp_path / name
    assert cli(*files, *options)[:2] == (0, "")
    assert pd.read_csv(tmp_path / "p.csv")[["rul", "lower", "upper"]].max().max() == 30
    assert (tmp_path / name).read_bytes().startswith(magic)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "sifg"], "did you mean 'sifgm'"),
        (["--cap", "-3"], "cap must be"),
        (["--cap", "nan"], "cap must be"),
        (["--plot", "a.txt"], ".pdf, .png or .svg"),
        (["--unit", "serial"], "no column 'serial'"),
        (["--test", "absent.csv"], "Cannot read absent.csv"),
    ],
)
def test_a_mistake_exits_with_2_and_names_the_cause(cli, files, options, message):
    code, out, err = cli(*files, *options)
    assert (code, out) == (2, "")
    assert message in err


def test_predict_will_not_overwrite_its_input(cli, files):
    before = files[2].read_bytes()
    assert cli(*files, "--out", files[2])[0] == 2
    assert files[2].read_bytes() == before


def test_a_column_missing_from_the_test_file_is_named(cli, files):
    pd.read_csv(files[4]).drop(columns="s7").to_csv(files[4], index=False)
    code, _, err = cli(*files)
    assert code == 2
    assert "test.csv" in err and "column s7" in err


def test_list_params_and_claims(cli):
    assert "sifgm" in cli("list")[1]
    assert "alpha: float = 0.2" in cli("params", "sifgm")[1]
    table = pd.read_csv(io.StringIO(cli("claims", "--csv")[1]))
    columns = "id,reported,tolerance,published,causal,verdict,note,cause,evidence"
    assert ",".join(table.columns) == columns
    assert table["id"].tolist() == [x for name in chapter_names() for x in read_claims(name)]


def test_data_verifies_every_file(cli, real_data):
    code, out, _ = cli("data")
    assert (code, out.count("verified")) == (0, 22 if "fleets/" in out else 14)


def test_four_battery_cells_get_a_sensible_answer_and_a_warning(cli, tmp_path):
    path = Path(os.environ.get("TURBOFAN_DATA", "")) / "battery" / "capacity.csv"
    if not path.is_file():
        pytest.skip("the battery check needs battery/capacity.csv in TURBOFAN_DATA")
    cells = turbofan.read_fleet(path)
    cut = cells.cut([60, 120, 160, 110])
    cut.frame.to_csv(tmp_path / "cut.csv", index=False)
    code, out, err = cli("predict", "--train", path, "--test", tmp_path / "cut.csv")
    table = pd.read_csv(io.StringIO(out))
    assert code == 0 and "Too few units to calibrate" in err
    assert table["unit"].tolist() == ["B0005", "B0006", "B0007", "B0018"]
    assert np.abs(table["rul"] - np.minimum(cut.rul, 101)).max() < 25


def test_a_units_name_survives_a_narrow_terminal(files):
    files[4].write_text(files[4].read_text().replace("\n007,", "\n泵-1,"), "utf-8")
    command = [sys.executable, "-c", "from turbofan.cli import main; main()"]
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    out = subprocess.check_output([*command, *files, "--method", "age"], env=env)
    assert "泵-1,12," in out.decode("utf-8")


def test_findings_and_readings(cli):
    table = pd.read_csv(io.StringIO(cli("findings", "--csv")[1]), index_col="id")
    assert ",".join(table.columns) == (
        "better,threshold,published,published_low,published_high,causal,causal_low,causal_high,"
        "readings,supporting,verdict,paper,mark,depends_on,fleets,agreeing,"
        "fleets_supporting,fleets_refuting"
    )
    assert list(table.index) == [x for name in chapter_names() for x in read_findings(name)]
    assert table["verdict"].notna().all()
    assert (table["depends_on"].notna() == (table["verdict"] == "fragile")).all()
    fewest = {"sifgm": 200, "grey_markov": 100, "levy": 100, "ewt_arma": 50, "trend_lstm": 8}
    for chapter, count in fewest.items():
        readings = pd.read_csv(io.StringIO(cli("readings", chapter)[1]))
        assert len(readings) >= count and not any("." in name for name in readings.columns[:-5])
        assert set(table.loc[readings.columns[-5:], "readings"]) == {len(readings)}
    assert "did you mean 'levy'" in cli("readings", "levi")[2]
    assert cli("readings", "cmapss")[:2] == (2, "")


@pytest.mark.parametrize("kind", ["findings", "claims"])
def test_a_chapter_that_judges_no_paper_says_so(cli, kind):
    code, out, err = cli(kind, "look_ahead")
    assert (code, out) == (0, "")
    assert err.startswith(f"look_ahead has no {kind}.") and "provisional" not in err
