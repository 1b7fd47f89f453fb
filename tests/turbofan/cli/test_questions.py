"""Levels, risks and policies on the command line."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import turbofan
from turbofan.cli.predicting import _rounded_risk
from turbofan.plots import unit_figures

pytestmark = pytest.mark.filterwarnings("ignore::turbofan.DataWarning")
METHOD = "--method", "sklearn.linear_model:Ridge"
PREDICT = ("predict", "--train", "train.csv", "--test", "test.csv", *METHOD)
POLICY = ("--failure-cost", 10, "--every", 4)
WHOLE = turbofan.simulate_fleet(13, life=40, noise=0.3).with_sensors(["s4", "s11"])
WHOLE = turbofan.read_fleet(WHOLE.frame[["unit", "cycle", "s4", "s11"]])
TRAIN, LATER = WHOLE.take(range(10)), WHOLE.take(range(10, 13))
TEST = LATER.cut(LATER.lengths - [22, 1, 14])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TRAIN.frame.to_csv("train.csv", index=False)
    TEST.frame.to_csv("test.csv", index=False)


@pytest.fixture(scope="module")
def model():
    return turbofan.make_estimator(Ridge).fit(TRAIN)


def table_of(result):
    code, out, err = result
    assert code == 0, err
    return pd.read_csv(io.StringIO(out))


def test_risks_and_levels_are_those_of_the_model(cli, model):
    table = table_of(cli(*PREDICT, "--within", 15, "--within", 2.5, "--level", 0.5))
    assert list(table) == ["unit", "cycle", "rul", "lower", "upper", "risk_15", "risk_2.5"]
    np.testing.assert_allclose(table["risk_15"], model.risk(TEST, 15)["risk"], rtol=1e-3)
    np.testing.assert_allclose(table.iloc[:, :5], model.predict(TEST, level=0.5), atol=0.01)


def test_only_the_worn_unit_is_due_and_the_other_columns_stay(cli):
    result = cli(*PREDICT, *POLICY, "--plot", "a.pdf")
    table = table_of(result)
    assert table["due"].tolist() == [0, 1, 0] and "1 of 3 due for service: unit 12" in result[2]
    pd.testing.assert_frame_equal(table.drop(columns=["risk_4", "due"]), table_of(cli(*PREDICT)))
    assert b"/Count 2" in Path("a.pdf").read_bytes()  # the ranking, then the units


def test_the_plot_puts_the_highest_risk_first(model):
    table = model.predict(TEST).assign(risk=[0.1, 0.9, 0.5], due=[0, 1, 0])
    figure = next(unit_figures(model, TRAIN, TEST, table, 3, horizon=4))
    assert [panel.get_title()[:2] for panel in figure.axes] == ["12", "13", "11"]
    assert figure.axes[0].texts[0].get_text() == "Risk in 4: 90%\nDue"


def test_a_unit_past_its_limit_has_failed(cli):
    for name, fleet in (("train.csv", TRAIN), ("test.csv", TEST)):
        used = fleet.frame["cycle"] / (fleet.frame["cycle"] + fleet.remaining)
        fleet.frame.assign(used=used).to_csv(name, index=False)
    table = table_of(cli(*PREDICT, *POLICY, "--level", 0.99, "--fails-at", "used>=0.9"))
    assert table.iloc[1, 2:].tolist() == [0, 0, 0, 1, 1] and table["risk_4"][0] < 1


def test_no_risk_is_printed_as_certain():
    assert [_rounded_risk(x) for x in (1.23456e-7, 0.999987, 1)] == [1.235e-7, 0.99999, 1]


def test_a_backtest_sets_each_policy_beside_a_fixed_age(cli):
    command = "backtest", "--train", "train.csv", *METHOD, "--folds", 2, "--out", "."
    result = cli(*command, *POLICY)
    table = table_of(result).set_index("method")
    assert list(table)[-3:] == ["crps", "cost", "failures"] and table["failures"].dtype.kind == "i"
    assert list(table.index) == [METHOD[1], "fixed age"]
    assert table.loc["fixed age"].notna().sum() == 2 and (table["cost"] >= 1).all()
    cost = f"{table.loc['fixed age', 'cost']:.2f}"
    assert f"cycles) costs {cost} (" in result[2] and cost in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--within", 500), "--within is 500, beyond the cap"),
        (("--within", -1), "above 0"),
        (("--level", 95), "as 0.9 does for 90%"),
        (("--every", 4), "go together"),
        (("--every", 4, "--failure-cost", 0.5), "must be above 1"),
        (("--every", 500, "--failure-cost", 5), "Raise `cap` (--cap)"),
    ],
)
def test_a_question_without_an_answer_is_refused(cli, arguments, words):
    code, out, err = cli(*PREDICT, *arguments)
    assert (code, out) == (2, "") and words in err


def test_python_names_the_same_units_as_due_and_leaves_out_those_that_failed(cli):
    command = pd.read_csv(io.StringIO(cli(*PREDICT, *POLICY)[1]))
    terms = {"every": 4, "failure_cost": 10}
    found = turbofan.due_for_service(Ridge(), TRAIN.frame, TEST.frame, **terms)
    assert found["due"].tolist() == (command["due"] == 1).tolist() == [False, True, False]
    np.testing.assert_allclose(found["risk"], command["risk_4"], rtol=1e-3)
    marked = replace(TEST, rul=None, running=np.array([True, False, True]))
    with pytest.warns(turbofan.DataWarning, match="Left out unit 12"):
        assert turbofan.due_for_service("age", TRAIN, marked, **terms)["unit"].tolist() == [11, 13]
    with pytest.raises(turbofan.InputError, match="counts as failed"):
        turbofan.due_for_service("age", TRAIN, TRAIN, **terms)


@pytest.fixture
def one_file():
    """Failed and running units together; also a log of the same failures."""
    both = pd.concat([TRAIN.frame.assign(state="broken"), TEST.frame.assign(state="in use")])
    both.to_csv("both.csv", index=False)
    both.drop(columns="state").to_csv("unmarked.csv", index=False)
    pd.DataFrame({"unit": TRAIN.units, "cycle": TRAIN.ages}).to_csv("log.csv", index=False)


MARKED = "--train", "both.csv", "--event", "state", "--failed", "broken"


@pytest.mark.parametrize("given", [MARKED, ("--train", "unmarked.csv", "--events", "log.csv")])
def test_without_a_test_file_the_running_units_are_predicted(cli, one_file, given):
    code, out, err = cli("predict", *given, *METHOD, *POLICY)
    assert code == 0 and "Predicting 3 running unit(s)" in err and "no reading since" not in err
    assert out == cli("predict", *given, "--test", "test.csv", *METHOD, *POLICY)[1]


def test_a_reading_after_a_failure_does_not_put_a_unit_back_in_service(cli, one_file):
    both = pd.read_csv("both.csv")
    both["state"] = both["state"].mask(both.duplicated("unit", keep="last"), "in use")
    after = both[both["unit"] == 1].tail(1).assign(state="in use")
    pd.concat([both, after.assign(cycle=after["cycle"] + 1)]).to_csv("both.csv", index=False)
    assert table_of(cli("predict", *MARKED, *METHOD))["unit"].tolist() == [11, 12, 13]


def test_a_unit_that_has_failed_is_not_due(cli, one_file):
    _, out, err = cli("predict", *MARKED, "--test", "both.csv", *METHOD, *POLICY)
    assert pd.read_csv(io.StringIO(out)).query("due == 1")["unit"].tolist() == [12]
    assert "1 of 13 due" in err and "which already failed" in err


def test_without_a_test_file_some_unit_must_be_running(cli):
    code, _, err = cli("predict", "--train", "train.csv")
    assert code == 2 and "Give the units in service with --test" in err
    TRAIN.frame.assign(broke=1).to_csv("over.csv", index=False)
    code, _, err = cli("predict", "--train", "over.csv", "--event", "broke")
    assert code == 2 and "Every unit in over.csv has failed" in err


def test_a_table_that_is_named_like_a_workbook_gets_a_warning(cli):
    _, _, err = cli(*PREDICT, "--out", "due.xlsx")
    assert "due.xlsx will hold CSV" in err and "Wrote due.xlsx" in err
