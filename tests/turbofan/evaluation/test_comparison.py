import io
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import turbofan
from turbofan.estimators.methods import METHODS
from turbofan.evaluation import metrics
from turbofan.evaluation.comparison import Comparison, compare_methods
from turbofan.evaluation.holdout import failure_folds, predict_cuts, readings_by
from turbofan.evaluation.scoring import measures, rmse_gain
from turbofan_book.measured.autorul import predict_along


class Broken(turbofan.Estimator):
    def learn(self, fleet):
        raise turbofan.InputError('It needs <b>two</b> sensors,\nnot "one".')


class Spy(turbofan.Estimator):
    """Predicts how many running units it learnt from, and warns about its first unit."""

    def fit(self, fleet):
        self.cap_, self.known_, self.running_ = self.cap, fleet.units, (~fleet.failed).sum()
        return self

    def predict(self, fleet):
        assert fleet.rul is None and not {x.split()[0] for x in fleet.units} & {*self.known_}
        warnings.warn(f"Unit {fleet.units[0]} is odd. Look at it.", turbofan.DataWarning, 2)
        guesses = dict.fromkeys(("rul", "lower", "upper"), float(self.running_))
        return pd.DataFrame({"unit": fleet.units, "cycle": fleet.ages, **guesses})


@pytest.fixture
def ramps():
    """Nine units whose one sensor rises to 1 at failure."""
    lives = dict(zip("abcdefghi", range(20, 56, 4)))
    rows = [(u, t, (t / life) ** 2) for u, life in lives.items() for t in range(1, life + 1)]
    return turbofan.Fleet(pd.DataFrame(rows, columns=["unit", "cycle", "wear"]), ("wear",))


def test_alpha_lambda_by_hand():
    # The cone allows 20, 10, 4 and 2; the errors are 21, -10, 5 and -1.
    assert metrics.alpha_lambda([121, 40, 25, 9], [100, 50, 20, 10]) == 0.5
    assert metrics.alpha_lambda([121, 40, 25, 9], [100, 50, 20, 10], alpha=0.25) == 1


def test_the_horizon_by_hand():
    # A life of 100 gives a band of 10. The errors are -30, 10, 15, -5 and 2.
    predicted, true = np.array([50, 70, 55, 15, 12]), np.array([80, 60, 40, 20, 10])
    assert metrics.prognostic_horizon(predicted, true, 100) == 60
    assert metrics.prognostic_horizon(predicted, true, 100, stay=True) == 20
    assert metrics.prognostic_horizon(predicted[::-1], true[::-1], 100, stay=True) == 20
    assert metrics.prognostic_horizon(predicted, true, 100, alpha=0.01) == 0
    assert metrics.prognostic_horizon([60] * 5, true, 100, stay=True) == 0


def test_a_row_by_hand():
    # Two lives of 100 under a cap of 50. The errors are 0, 4, -3 and 0, 12, 1.
    true, rul = np.array([80, 40, 10] * 2), np.array([50, 44, 7, 50, 52, 11])
    table = pd.DataFrame({"unit": list("aaabbb"), "cycle": 100 - true, "true": true, "rul": rul})
    table = table.assign(capped=np.minimum(true, 50), lower=rul - 4, upper=rul + 2, crps=[2, 4] * 3)
    expected = {"rmse": np.sqrt(170 / 6), "mae": 20 / 6, "coverage": 4 / 6, "width": 6}
    assert measures(table) == pytest.approx(
        expected | {"alpha_lambda": 0.5, "horizon": 25, "crps": 3}
    )
    assert np.isnan(measures(table.assign(capped=5))["horizon"])


def test_cuts_follow_time_and_not_the_count_of_readings():
    frame = pd.DataFrame({"unit": 1, "cycle": [0.2, 0.7, 0.8, 0.9, 1.0], "x": range(5)})
    assert readings_by(turbofan.Fleet(frame, ("x",)), [0.1, 0.5, 0.7])[0].tolist() == [1, 1, 2]


@pytest.mark.filterwarnings("ignore:Too few units")
@pytest.mark.parametrize("intervals", [True, False])
def test_cuts_and_marked_rows_give_the_same_predictions(ramps, intervals):
    # Lives of 20, 24 and 28 leave 14 on average at age 10, and (2 + 6) / 2 at age 22.
    model, train, held = turbofan.make_estimator("age", 99), ramps.take(range(3)), ramps.take([3])
    cuts = predict_cuts(model, train, held, [np.array([10, 10, 22])], intervals)
    rows = predict_along(model, train, held, held.frame["cycle"].isin([10, 22]), intervals)
    for table in (cuts, rows):
        np.testing.assert_allclose(table[["cycle", "rul", "true"]], [[10, 14, 22], [22, 4, 10]])


def test_methods_share_their_cuts_and_running_units_only_train(ramps, monkeypatch):
    for name in ("age", "wear"):
        monkeypatch.setitem(METHODS, name, Spy)
    found = compare_methods(replace(ramps, running=np.arange(9) >= 7), ["wear"], cap=20)
    wear, age = found.predictions.values()
    pd.testing.assert_frame_equal(wear, age)
    assert set(wear["unit"]) == set("abcdefg") and set(wear["rul"]) == {2}
    lives = wear["unit"].map(dict(zip(ramps.units, ramps.ages)))
    assert (wear["cycle"] + wear["true"] == lives).all() and wear["true"].min() > 0
    assert "2 unit(s) still running" in found.protocol()
    assert len(found.notes) == 1 and found.notes[0].startswith("In a fold of wear, age: Unit ")
    with pytest.raises(turbofan.InputError, match=r"not 2\. A running unit"):
        failure_folds(replace(ramps, running=np.arange(9) >= 2), 5)


def test_a_fault_of_the_fleet_is_named_once_and_for_all_its_units(ramps):
    frame = pd.concat([ramps.frame, ramps.frame.assign(unit=ramps.frame["unit"] + "2")])
    stopped = frame[frame["cycle"] <= 38].reset_index(drop=True)
    notes = compare_methods(turbofan.Fleet(stopped, ("wear",)), ["age"], folds=2).notes
    (note,) = (text for text in notes if "still running" in text)
    assert "of 18 training records" in note and not note.startswith("In a fold")


def test_the_gain_is_paired_and_widens_with_the_choice_of_methods():
    squares = np.random.default_rng(0).lognormal(size=30)
    assert rmse_gain(squares, squares) == (0, 0, 0)
    one, five = (rmse_gain(squares, 1.1 * squares, rivals) for rivals in (1, 5))
    assert one.value == pytest.approx((np.sqrt(1.1) - 1) * np.sqrt(squares.mean()))
    assert 0 < five.low < one.low < one.high < five.high


def with_errors(**errors):
    """A comparison with one cut of each unit."""
    count, tables = len(errors["age"]), {}
    for name, error in errors.items():
        fixed = {"cycle": 50, "true": 50, "capped": 40, "lower": 0, "upper": 40}
        tables[name] = pd.DataFrame({"unit": range(count), "rul": 40 - np.array(error), **fixed})
    return Comparison(tuple(errors), 40, 5, count, 0, "days", tables, {}, ())


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        (
            {"a": [1, 2] * 10, "b": [3] * 20, "age": [4] * 20},
            "a, the best of 2 methods that read sensors, beats age",
        ),
        ({"a": [1, 5] * 10, "age": [5, 2] * 10}, "a does not clearly beat age"),
        ({"a": [5] * 20, "age": [0] * 20}, "a does not beat age alone: its RMSE is 5 days"),
        ({"a": [1] * 10, "age": [4] * 10}, "10 units are few"),
        ({"a": [1] * 5, "age": [4] * 5}, "only 5 failed units, it is too early"),
        ({"age": [4] * 5}, "nothing can be compared"),
    ],
)
def test_the_verdict_says_no_more_than_the_units_show(errors, words):
    assert words in with_errors(**errors).verdict()


def test_the_command_prints_its_table_and_writes_a_safe_report(ramps, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(METHODS, "levy", Broken)
    frame = ramps.frame.assign(wear=ramps.frame["wear"].mask(ramps.frame.index == 5))
    frame.to_csv(path := tmp_path / "a&b.csv", index=False)
    arguments = "--method", "levy", "--method", "similarity", "--folds", 2, "--out", tmp_path
    code, out, err = cli("backtest", "--train", path, *arguments)
    assert code == 0 and out.startswith(
        "method,rmse,mae,coverage,width,alpha_lambda,horizon,crps\n"
    )
    table = pd.read_csv(io.StringIO(out), index_col="method")
    refused = 'levy (cannot run: It needs <b>two</b> sensors, not "one".)'
    assert list(table.index) == [refused, "similarity"]
    assert table.loc[refused].isna().all() and table.loc["similarity"].gt(0).all()
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "similarity beats age alone" in page and "similarity beats age alone" in err
    assert err.count("Too few units") == page.count("Too few units") == 1
    assert "empty" in err and "empty" in page and "a&amp;b.csv" in page
    assert "<b>" not in page and page.count("src=") == page.count('src="data:image/png') == 5


@pytest.mark.parametrize(
    ("arguments", "words"), [(("--method", "wera"), "mean 'wear'"), (("--cap", "-1"), "cap must")]
)
def test_the_command_refuses_a_mistake(ramps, cli, tmp_path, arguments, words):
    ramps.frame.to_csv(path := tmp_path / "fleet.csv", index=False)
    code, out, err = cli("backtest", "--train", path, "--out", tmp_path, *arguments)
    assert (code, out) == (2, "") and words in err
