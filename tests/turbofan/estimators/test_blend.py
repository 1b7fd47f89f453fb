"""The default method and its parts, on fleets unlike the turbofans."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.ensemble import ExtraTreesRegressor

import turbofan
from turbofan import InputError
from turbofan.data.regimes import RegimeScaler
from turbofan.estimators.blend import BlendEstimator, stack
from turbofan.estimators.history import WINDOWS, trailing_lines
from turbofan.models import kernel
from turbofan.models.linear_forest import LinearForest
from turbofan.models.survival import QUANTILES, censored_regression, possible_lives
from turbofan.models.wear_curves import WearCurves

pytestmark = pytest.mark.filterwarnings("ignore:Too few units")


def ramps(units, seed=0, readings=12):
    """Wear that rises in a line to 1, read at uneven times, over lives of 1 to 3."""
    rng, frames = np.random.default_rng(seed), []
    for unit, life in enumerate(rng.permutation(np.linspace(1, 3, units))):
        steps = rng.uniform(0.5, 1.5, readings).cumsum()
        share = steps / steps[-1]
        wear = share + 0.005 * rng.normal(size=readings)
        frames.append(pd.DataFrame({"unit": unit, "cycle": life * share, "wear": wear}))
    return turbofan.Fleet(pd.concat(frames, ignore_index=True), ("wear",))


def trained(fleet, cap=2, **weights):
    """With the starting weights, which spares the cross-validation."""
    return BlendEstimator(**weights)._fit_point(fleet, cap)


TRAIN, LATER = ramps(12), ramps(8, seed=1).cut(6)


@pytest.fixture(scope="module")
def model():
    return BlendEstimator(cap=2).fit(TRAIN)


def test_it_follows_sensors_that_tell_the_life(model):
    assert "age" not in model.weights_ and sum(model.weights_.values()) == pytest.approx(1)
    np.testing.assert_allclose(model.predict(LATER)["rul"], LATER.rul, atol=0.1)


def test_a_fit_repeats_though_its_folds_run_side_by_side(model):
    again = BlendEstimator(cap=2).fit(TRAIN)
    pd.testing.assert_frame_equal(again.predict(LATER), model.predict(LATER), check_exact=True)


def test_it_turns_to_age_when_the_sensors_say_nothing():
    rng = np.random.default_rng(0)
    rows = [(unit, t, rng.normal()) for unit in range(30) for t in range(1, rng.integers(8, 20))]
    noise = turbofan.Fleet(pd.DataFrame(rows, columns=["unit", "cycle", "x"]), ("x",))
    estimator = BlendEstimator(planes=0, kernel=0, curves=0)
    estimator.cross_validate(noise, 10, 5)
    assert estimator.stacked_["age"] > 0.8


def test_the_units_of_time_and_of_the_sensor_do_not_matter():
    def other(fleet):
        frame = fleet.frame
        return replace(fleet, frame=frame.assign(cycle=frame.cycle / 1e4, wear=5 - 40 * frame.wear))

    np.testing.assert_allclose(
        trained(other(TRAIN), 2e-4)._point(other(LATER)) * 1e4,
        trained(TRAIN)._point(LATER),
        rtol=0.01,
    )


def test_running_units_teach_lives_longer_than_any_seen():
    seen = np.array([(t <= 1.6).sum() for t in TRAIN.series(["cycle"])])
    stopped = replace(TRAIN.cut(seen), rul=None, running=seen < TRAIN.lengths)
    assert stopped.failed.sum() == 4
    errors = [
        np.abs(trained(fleet)._point(LATER) - LATER.rul).mean()
        for fleet in (stopped, stopped.take(np.flatnonzero(stopped.failed)))
    ]
    assert errors[0] < 0.15 and errors[0] < errors[1] / 2


def test_lives_of_four_readings_are_enough():
    later = ramps(8, seed=1, readings=4).cut(2)
    np.testing.assert_allclose(trained(ramps(20, readings=4))._point(later), later.rul, atol=0.25)


@pytest.mark.parametrize("method", ["blend", "trees", "age"])
def test_predictions_along_a_record_are_those_of_its_cuts(model, method):
    fitted = model if method == "blend" else turbofan.make_estimator(method)
    if method != "blend":
        fitted.rounds = 1
        fitted.fit(TRAIN)
    at = np.isin(np.arange(len(LATER.frame)), [0, 4, 13, 17])
    along, cuts = fitted.predict(LATER, at), fitted.predict(LATER.cut([1, 5, 2, 6], [0, 0, 2, 2]))
    assert along["unit"].tolist() == [0, 0, 2, 2]
    np.testing.assert_allclose(along.iloc[:, 1:], cuts.iloc[:, 1:], atol=1e-6)


def test_mistaken_arguments_are_refused(model):
    with pytest.raises(InputError, match="true or false for each row"):
        model.predict(LATER, [0, 4])
    with pytest.raises(InputError, match="needs a weight above 0"):
        trained(TRAIN, trees=0, planes=0, kernel=0, curves=0, age=0)


def test_stacking_cancels_opposite_errors_unless_units_are_few():
    true, error = np.random.default_rng(0).normal(size=(2, 200))
    opinions, start = true[:, None] + np.outer(error, [1, -3]), np.array([0.5, 0.5])
    np.testing.assert_allclose(stack(opinions, true, start, 10**9), [0.75, 0.25], atol=1e-6)
    assert 0.5 < stack(opinions, true, start, 1)[0] < 0.7


def test_trailing_lines_are_least_squares_on_uneven_times():
    rng = np.random.default_rng(0)
    t, x = rng.random(300).cumsum(), rng.normal(size=(300, 1))
    levels, slopes = trailing_lines(t, x, np.array([250]))
    for window, level, slope in zip(WINDOWS, levels.ravel(), slopes.ravel()):
        inside = (t <= t[250]) & (t >= t[250] - window * (t[250] - t[0]))
        expected = np.polyfit(t[inside] - t[250], x[inside, 0], 1)
        np.testing.assert_allclose([slope, level], expected, rtol=1e-6)


def test_the_kernels_held_out_predictions_are_those_of_a_refit(monkeypatch):
    monkeypatch.setattr(kernel, "RIDGES", (0.1,))
    rng, units = np.random.default_rng(0), np.repeat(np.arange(4), 5)
    x, y = rng.normal(size=(20, 2)), rng.normal(size=20)
    y[:5], y[5:] = y[:5] - y[:5].mean(), y[5:] - y[5:].mean()  # so both fits have one mean
    whole, rest = (kernel.KernelRidge(x[k:], y[k:], units[k:], np.ones(2)) for k in (0, 5))
    np.testing.assert_allclose(whole.held_out[:5], rest(x[:5]), atol=1e-6)


def test_planes_follow_a_slope_that_their_trees_turn_into_steps():
    x = np.linspace(-2, 2, 200)[:, None]
    forest = ExtraTreesRegressor(1, min_samples_leaf=40, random_state=0).fit(x, x[:, 0])
    smooth, steps = LinearForest(forest, x, x[:, 0])(x)[0], forest.predict(x)
    assert np.std(smooth - x[:, 0]) < 0.1 * np.std(steps - x[:, 0])


def test_planes_that_were_kept_change_neither_the_answers_nor_the_pickle():
    x = np.random.default_rng(0).normal(size=(200, 2))
    y = x.prod(axis=1)
    forest = ExtraTreesRegressor(3, min_samples_leaf=20, random_state=0).fit(x, y)
    used = LinearForest(forest, x, y)
    size = len(pickle.dumps(used))
    used(x[:9])
    np.testing.assert_array_equal(used(x), LinearForest(forest, x, y)(x))
    assert len(pickle.dumps(used)) == size


def test_posteriors_taken_together_are_those_taken_one_by_one(fleet):
    curves = WearCurves(RegimeScaler(fleet)(fleet))
    cuts = RegimeScaler(fleet)(fleet.take(range(11)).cut(np.arange(1, 111, 10)))
    expected = []
    for record in cuts.series(["cycle", *cuts.sensors]):
        lives, chances = curves.posterior(record[:, 0], record[:, 1:])
        expected.append(chances @ np.minimum(lives, 125))
    np.testing.assert_allclose(curves.expected_life(cuts, 125), expected, rtol=1e-9)


def test_a_running_unit_shares_the_lives_of_those_that_outlived_it():
    lives = possible_lives([1, 2, 3, 4, 5], [True, False, True, True, True])
    assert (lives[0] == 1).all() and lives[1].tolist() == [3] * 5 + [4] * 5 + [5] * 5


def test_censored_regression_recovers_what_lies_beyond_the_bounds():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4000, 1))
    y = 10 + x[:, 0] + 0.5 * rng.normal(size=4000)
    found = censored_regression(x, np.minimum(y, 10), y < 10, np.ones((1, 1)))
    np.testing.assert_allclose(found[0], stats.norm.ppf(QUANTILES, 11, 0.5), atol=0.1)
