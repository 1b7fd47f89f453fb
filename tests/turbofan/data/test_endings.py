import io

import numpy as np
import pandas as pd
import pytest

from turbofan import DataWarning, InputError, read_fleet
from turbofan.data import parse_options
from turbofan_workbench.studies.inputs import chapter_fleet
from turbofan_workbench.studies.parameters import resolve

pytestmark = pytest.mark.filterwarnings("error::turbofan.DataWarning")
FRAME = pd.DataFrame(
    {
        "unit": list("aaaabbb"),
        "hours": [0, 5, 10, 15, 0, 5, 10],
        "wear": [1, 4, 9.5, 8, 1, 2, 3],
    }
)


def ends(fleet):
    return fleet.ages.tolist(), fleet.running.tolist(), fleet.sensors


@pytest.mark.parametrize(
    "flags",
    [
        [0, 0, 0, 1, 0, 0, 0],
        [1, 1, 1, 1, 0, 0, 0],
        [None, None, None, "TRUE", "false", None, "no"],
        [False, False, False, True, False, False, False],
    ],
)
def test_an_event_marks_the_failed_units_and_is_no_sensor(flags):
    fleet = read_fleet(FRAME.assign(broke=flags)[::-1], event="Broke")
    assert ends(fleet) == ([15, 10], [False, True], ("wear",))


def test_readings_after_an_event_are_left_out_with_a_warning():
    with pytest.warns(DataWarning, match="column e marks a failure of unit a before the record"):
        assert read_fleet(FRAME.assign(e=[0, 1, 0, 0, 0, 0, 1]), event="e").ages.tolist() == [5, 10]


def test_a_record_ends_at_its_first_crossing():
    assert ends(read_fleet(FRAME, fails_at="wear>=9.5")) == ([10, 10], [False, True], ("wear",))
    falling = FRAME.assign(left=-FRAME["wear"], RUL=5)
    fleet = read_fleet(falling, fails_at=" Left <= -3 ", sensors=["wear"])
    assert (*ends(fleet), fleet.rul) == ([5, 10], [False, False], ("wear",), None)


def test_a_loggers_code_is_no_crossing():
    with pytest.warns(DataWarning, match="-999"):
        fleet = read_fleet(FRAME.assign(wear=[9, -999, 5, 1, 9, 8, 7]), fails_at="wear<=2")
    assert fleet.ages.tolist() == [15, 10]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fails_at": "wear"}, "COLUMN>=VALUE"),
        ({"fails_at": "tear>=1"}, "no column 'tear'"),
        ({"event": "e"}, "line 4, column e: '2' could mean either"),
        ({"event": "e", "sensors": ["e"]}, "cannot be a reading"),
        ({"missing": "x"}, "must be numbers"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read_fleet(FRAME.assign(e=[0, 0, 0, 2, 0, 0, 0]), **options)


@pytest.fixture
def cracks(tmp_path):
    """Twelve units, read every 0.001 megacycles, that pass 1.6 inches at 0.04 to 0.095."""
    time, lives = np.arange(91) / 1000, np.arange(40, 100, 5) / 1000 - 1e-6
    for unit, life in enumerate(lives, 1):
        (tmp_path / "rig").mkdir(exist_ok=True)
        frame = pd.DataFrame({"megacycles": time, "inches": 1 + 0.6 * (time / life) ** 2})
        frame.to_csv(tmp_path / "rig" / f"{unit}.csv", index=False)
    return tmp_path / "rig"


@pytest.mark.filterwarnings("default::turbofan.DataWarning")
def test_predict_keeps_small_lives_and_gives_none_to_a_unit_past_the_limit(cli, cracks, tmp_path):
    test = tmp_path / "test.csv"
    test.write_text("unit,megacycles,inches\nA,0,1\nA,0.062,1.5\nB,0,1\nB,0.04,1.7\nB,0.05,1.5\n")
    options = "--method", "age", "--fails-at", "inches>=1.6", "--plot", tmp_path / "p.svg"
    code, out, err = cli("predict", "--train", cracks, "--test", test, *options)
    table = pd.read_csv(io.StringIO(out), index_col="unit")
    assert code == 0 and "are in megacycles" in err and "reached by unit B" in err
    assert table.loc["B"].tolist() == [0.05, 0, 0, 0]
    assert table.loc["A", "cycle"] == 0.062
    assert table.loc["A", "rul"] == pytest.approx(0.08 - 0.062, abs=0.004)
    assert table.loc["A", "rul"] != round(table.loc["A", "rul"], 2)
    assert cli("predict", "--train", cracks, "--test", test, "--out", cracks / "p.csv")[0] == 2


@pytest.mark.filterwarnings("default::turbofan.DataWarning")
def test_a_test_file_may_lack_the_event_column(cli, fleet, tmp_path):
    few = fleet.take(range(6)).with_sensors(["s4"])
    few.frame.assign(e=few.frame["unit"] > 1).to_csv(train := tmp_path / "a.csv", index=False)
    answers = []
    for frame in (few.cut([90] * 6).frame, few.cut([90] * 6).frame.assign(e=1)):
        frame.to_csv(test := tmp_path / "b.csv", index=False)
        answers.append(
            cli("predict", "--train", train, "--test", test, "--event=e", "--method=age")
        )
    assert answers[0][:2] == answers[1][:2] and answers[0][0] == 0


def test_a_papers_chapter_gets_whole_cycles_of_failed_units(cracks):
    assert parse_options("fails-at=x<=2; missing=-9,0") == {
        "fails_at": "x<=2",
        "missing": ["-9", "0"],
    }
    values = resolve("sifgm", {"data": str(cracks), "columns": "fails_at=inches>=1.6"})
    with pytest.warns(DataWarning) as caught:
        fleet = chapter_fleet("sifgm", values)
    said = " ".join(str(warning.message) for warning in caught)
    assert "still running: unit 12" in said and "stands for 0.001 megacycles" in said
    assert fleet.counted and fleet.ages.tolist() == list(range(40, 95, 5))
    whole = chapter_fleet("sifgm", values, as_it_is=True)
    assert (len(whole), whole.failed.sum(), whole.ages[0]) == (12, 11, 0.04)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("censored", [0, 0, 0, 0, 1, 1, 1]),
        ("Is censored", [0, 0, 0, 0, 0, 0, 1]),
        ("running", [1, 1, 1, 0, 1, 1, 1]),
        ("censored", ["failed"] * 4 + ["censored"] * 3),
        ("part", [None, None, "none", "Bearing", "-", None, "normal"]),
    ],
)
def test_a_column_may_mark_the_running_units_or_name_the_part_that_failed(name, cells):
    fleet = read_fleet(FRAME.assign(**{name: cells}), event=name)
    assert ends(fleet) == ([15, 10], [False, True], ("wear",))


@pytest.mark.parametrize(
    ("column", "failed", "running"),
    [
        *[
            ("status", *pair)
            for pair in ("FS", "SF", "FN", "21", ("scrap", "busy"), ("ja", "nein"))
        ],
        ("status", "failed", "busy"),
        ("status", "removed", "ok"),
        ("event", "overhaul", None),
        ("failure", "F", "S"),
        ("failure", "F", None),
        ("failure", "oui", "non"),
        ("censored", "N.C", "C"),
    ],
)
def test_an_unknown_word_is_never_guessed_and_an_option_names_it(column, failed, running):
    frame = FRAME.assign(**{column: [running] * 3 + [failed] + [running] * 3})
    with pytest.raises(InputError, match=rf"data frame, line \d, column {column}: .*--failed"):
        read_fleet(frame, event=column)
    fleet = read_fleet(frame, event=column, failed=failed.lower())
    assert ends(fleet) == ([15, 10], [False, True], ("wear",))
    assert f"1 failed ({failed}), 1 running ({running or 'empty'})" in fleet.describe()


@pytest.mark.parametrize("words", ["TF", "YN", ("Failed", "Suspended"), (1.0, None)])
def test_the_usual_words_need_no_option(words):
    frame = FRAME.assign(e=[words[0]] * 4 + [words[1]] * 3)
    assert read_fleet(frame, event="e").running.tolist() == [False, True]


def test_the_named_values_alone_mean_failure_and_must_occur():
    frame = FRAME.assign(censored=[1, 1, 1, 2.0, 1, None, 1])
    assert read_fleet(frame, event="censored", failed=2).running.tolist() == [False, True]
    with pytest.raises(InputError, match=r"no row holds .*\(3\); choose among .*'1', '2'"):
        read_fleet(frame, event="censored", failed=[3])
    with pytest.warns(DataWarning, match="no row of column censored holds the value '3'"):
        read_fleet(frame, event="censored", failed=["2", "3"])


def test_the_description_gives_the_cause_of_each_ending():
    assert read_fleet(FRAME).describe() == (
        "2 units: 2 failed (each at its last reading), 0 running; 1 sensor (wear); time in hours"
    )
    frame = FRAME.assign(e=[0] * 6 + [1], op1=[1, 2] * 3 + [1])
    both = read_fleet(frame, event="e", fails_at="wear >= 9")
    assert "2 failed (wear>=9, 1), 0 running; 1 sensor (wear); 1 setting (op1)" in both.describe()
    assert both.take([1]).describe().startswith("1 unit: 1 failed (1), 0 running")
