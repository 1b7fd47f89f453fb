"""One suite over every estimator, and the accuracy of the default one."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import turbofan
from turbofan import DataWarning, InputError
from turbofan.estimators import random_cuts
from turbofan.estimators.methods import METHODS
from turbofan.evaluation import protocols, uncalibrated
from turbofan_book.benchmark.scores import held_out_rmse, summary

SENSORS = ["s4", "s7", "s11"]
TRAIN = turbofan.simulate_fleet(6, regimes=6, seed=2, life=70).with_sensors(SENSORS)
LATER = turbofan.simulate_fleet(4, regimes=6, seed=3, life=70).with_sensors(SENSORS)
OUTPUTS = ["rul", "lower", "upper"]


def unfitted(method, seed=0):
    estimator = turbofan.make_estimator(method, cap=45, seed=seed)
    if method == "trend_lstm":
        estimator.set_params(epochs=3, trials=2)
    if method == "gru":
        estimator.set_params(updates=20)
    return estimator


def fitted(method):
    with pytest.warns(DataWarning, match="Too few units to calibrate"):
        return unfitted(method).fit(TRAIN)


@pytest.fixture(scope="module", params=METHODS)
def method(request):
    return request.param


@pytest.fixture(scope="module")
def model(method):
    return fitted(method)


@pytest.mark.filterwarnings("ignore::turbofan.DataWarning")
def test_later_cycles_and_true_lives_change_nothing(model):
    frame = LATER.frame.copy()
    frame.loc[frame["cycle"] > 40, SENSORS] += 50
    altered = replace(LATER, frame=frame, rul=np.full(4, 30.0))
    at = frame["cycle"] == 40
    assert at.sum() == 4 and (altered.ages > 40).all()
    expected = model.predict(LATER.cut(40))
    pd.testing.assert_frame_equal(model.predict(altered, at), expected, atol=1e-6)


def test_other_units_change_nothing(model):
    test = LATER.cut([20, 44, 40, 30])
    alone, together = model.predict(test.take([2])), model.predict(test).iloc[[2]]
    np.testing.assert_allclose(alone[OUTPUTS], together[OUTPUTS], atol=1e-3)


@pytest.mark.thorough
def test_a_seed_repeats_the_whole_fit(method, model):
    pd.testing.assert_frame_equal(fitted(method).predict(LATER), model.predict(LATER))


def test_a_seed_repeats_the_calibration():
    pd.testing.assert_frame_equal(fitted("trees").predict(LATER), fitted("trees").predict(LATER))


def test_a_seed_repeats_and_another_changes_only_the_random_methods(method):
    # Without calibration there are no folds, so only the method itself can use the seed.
    cuts = LATER.cut(LATER.lengths - 12)
    first, other, again = (uncalibrated(unfitted(method, x), TRAIN)._point(cuts) for x in (0, 1, 0))
    np.testing.assert_array_equal(again, first)
    assert np.array_equal(first, other) == (method in protocols.STEADY)


def test_risks_rise_with_the_horizon_agree_with_the_interval_and_are_never_certain(model):
    cuts = LATER.cut(LATER.lengths - [2, 12, 25, 40])
    table = model.predict(cuts)
    bounds = model.quantiles(cuts, [0.05, 0.95])
    np.testing.assert_array_equal(bounds[[0.05, 0.95]], table[["lower", "upper"]])
    horizons = np.linspace(0.01, 45, 30)
    risks = np.array([model._distribution(table).risk(x) for x in horizons]).T
    np.testing.assert_array_equal(model.risk(cuts, 45)["risk"], risks[:, -1])
    assert (np.diff(risks) >= 0).all() and risks.min() > 0 and risks.max() < 1
    assert (risks[horizons < table[["lower"]].to_numpy()] <= 0.05).all()
    beyond = (horizons >= table[["upper"]].to_numpy()) & (horizons < 45)
    assert (risks[beyond] >= 0.95).all()


def test_a_pickled_model_predicts_the_same(model):
    again = pickle.loads(pickle.dumps(model))
    cuts = LATER.cut(40)
    pd.testing.assert_frame_equal(again.risk(cuts, 20), model.risk(cuts, 20), check_exact=True)


def test_short_histories_give_ordered_bounds_within_the_cap(model):
    lengths = [1, 2, 3, 4, 5, 8, 12, 16, 35, 40]
    table = model.predict(LATER.cut(lengths, [0] * 10))
    assert table["cycle"].tolist() == lengths
    assert (np.diff(np.c_[[0] * 10, table[["lower", "rul", "upper"]], [45] * 10]) >= 0).all()


@pytest.mark.parametrize(
    "life", [50, *(pytest.param(x, marks=pytest.mark.thorough) for x in (210, 800))]
)
def test_the_default_method_assumes_no_life_length_and_its_intervals_cover(life):
    train, later = (
        turbofan.simulate_fleet(n, seed=s, life=life).with_sensors(SENSORS)
        for n, s in [(40, 0), (80, 1)]
    )
    test, results = random_cuts(later, 3)[0], {}
    for name in ("blend", "age"):
        estimator = turbofan.make_estimator(name).fit(train)
        results[name] = summary(estimator.predict(test), test.rul, estimator.cap_)
        assert 0.83 <= results[name]["coverage"] <= 0.98
    assert results["blend"]["rmse"] < 0.8 * results["age"]["rmse"]


def test_the_wear_curves_learn_signs_units_and_which_sensors_matter(fleet):
    plain = fleet.with_sensors(SENSORS)
    noise = np.random.default_rng(0).normal(size=len(fleet.frame))
    odd = fleet.with_sensors(
        ["a", "b", "c", "noise"], np.c_[plain.values() * [-1, 1e4, -1e-3], noise]
    )
    curves = turbofan.make_estimator("wear").set_params(trees=0)
    assert held_out_rmse(curves, odd) == pytest.approx(held_out_rmse(curves, plain), rel=1e-4)


def test_noiseless_duplicated_sensors_and_equal_lives_work():
    rows = [(unit, t, 1 - t / 50, 1 - t / 50) for unit in "abc" for t in range(1, 41)]
    fleet = turbofan.read_fleet(pd.DataFrame(rows, columns=["unit", "cycle", "x", "y"]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        table = turbofan.make_estimator().fit(fleet).predict(fleet.cut([25, 30, 38]))
    np.testing.assert_allclose(table["rul"], [15, 10, 2], atol=2)


def test_readings_in_other_units_are_flagged():
    scaled = LATER.with_sensors(SENSORS, LATER.values() / 1.8)
    with pytest.warns(DataWarning, match="far outside the training data"):
        fitted("age").predict(scaled)


@pytest.mark.parametrize(
    ("train", "message"),
    [
        (TRAIN.take([0]), "two or more"),
        (TRAIN.cut(20), "has life left"),
        (TRAIN.with_sensors(["x"], np.ones((len(TRAIN.frame), 1))), "No sensor varies"),
    ],
)
def test_unusable_training_fleets_are_refused(train, message):
    with pytest.raises(InputError, match=message):
        turbofan.make_estimator().fit(train)
