"""Risks and quantiles, importance, and what a fitted model carries."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import turbofan
from turbofan import DataWarning, InputError
from turbofan.estimators.distribution import LifeDistribution, MissQuantiles


class Reader(turbofan.Estimator):
    """Reads the remaining life off the sensor `gauge`."""

    any_time = True

    def learn(self, fleet):
        self.line_ = np.polyfit(fleet.values(["gauge"])[:, 0], fleet.remaining, 1)

    def estimate(self, fleet):
        return np.polyval(self.line_, [x[-1, 0] for x in fleet.series(["gauge"])])


def gauged(units, seed):
    """Lives of 80 to 120, a gauge of the life left with an error of 4, and a useless sensor."""
    rng = np.random.default_rng(seed)
    frames = []
    for unit, life in enumerate(rng.integers(80, 121, units)):
        cycle = np.arange(1, life + 1)
        readings = {"noise": rng.normal(size=life), "gauge": life - cycle + rng.normal(0, 4, life)}
        frames.append(pd.DataFrame({"unit": unit, "cycle": cycle, **readings}))
    return turbofan.Fleet(pd.concat(frames, ignore_index=True), ("noise", "gauge"))


TRAIN, LATER = gauged(150, 0), gauged(60, 1)
CUTS = LATER.cut(LATER.lengths - 30)


@pytest.fixture(scope="module")
def model():
    return Reader(cap=60).fit(TRAIN)


def around(misses, predicted):
    predicted = np.atleast_1d(np.asarray(predicted, float))
    return misses.around(predicted, *misses.calibration.interval(predicted, misses.cap))


def test_risks_and_quantiles_by_hand():
    levels, lives = np.array([0, 0.2, 0.6, 0.9, 1]), np.array([[0.0, 10, 10, 50, 50]])
    found = LifeDistribution(levels, lives, cap=50)
    assert [found.risk(x)[0] for x in (5, 10, 30, 50)] == pytest.approx([0.1, 0.6, 0.75, 0.9])
    np.testing.assert_allclose(found.quantiles([0.1, 0.4, 0.75, 0.95]), [[5, 10, 30, 50]])


def test_a_miss_beyond_all_that_were_seen_keeps_the_chance_of_one_more_unit():
    found = around(
        MissQuantiles.from_errors(np.full(21, 50.0), np.arange(40.0, 61), 24, cap=100), 50
    )
    # One 25th is left over, half on each side; below, it is spread evenly down to 0.
    assert [found.risk(x)[0] for x in (20, 40, 50, 60)] == pytest.approx([0.01, 0.02, 0.5, 0.98])


def test_perfect_predictions_of_a_few_units_give_no_certainty():
    lives = np.arange(0.0, 31)
    found = around(MissQuantiles.from_errors(lives, lives, 3, cap=30), [0, 30])
    assert 0.95 <= found.risk(30)[0] < 1 and 0 < found.risk(1)[1] < 0.05


def test_labels_at_the_cap_are_not_taken_for_failures_just_before_it():
    predicted = np.random.default_rng(0).uniform(80, 100, 40)
    misses = MissQuantiles.from_errors(predicted, np.full(40, 100.0), 40, cap=100)
    assert around(misses, 90).risk(100)[0] <= 0.06


def test_a_users_method_gets_the_distribution_of_its_errors(model):
    rul = model.predict(CUTS)["rul"]
    expected = stats.norm.cdf(32, rul, 4)
    assert np.abs(model.risk(CUTS, 32)["risk"] - expected).mean() < 0.05
    table = model.quantiles(CUTS, [0.16, 0.84])
    assert list(table) == ["unit", "cycle", 0.16, 0.84]
    assert (table[0.84] - table[0.16]).mean() == pytest.approx(8, rel=0.15)


def test_intervals_of_other_levels_nest_and_cover(model):
    at = (LATER.remaining % 5 == 0) & (LATER.remaining > 10) & (LATER.remaining < 50)
    widths = []
    for level in (0.5, 0.8, 0.9, 0.97):
        table = model.predict(LATER, at, level)
        inside = pd.Series(LATER.remaining[at]).between(table["lower"], table["upper"])
        assert inside.mean() == pytest.approx(level, abs=0.06)
        widths.append(table["upper"] - table["lower"])
    assert (np.diff(widths, axis=0) > 0).all()


def test_risks_along_a_record_are_those_of_its_cuts(model):
    along = model.risk(LATER, 30, LATER.remaining == 30)
    pd.testing.assert_frame_equal(along, model.risk(CUTS, 30))


@pytest.mark.filterwarnings("ignore::turbofan.DataWarning")
def test_the_wider_interval_of_a_late_start_widens_the_distribution(model, monkeypatch):
    monkeypatch.setattr(type(model.screen_), "peers", lambda *_: np.array([[5.0], [55.0]]))
    whole = CUTS.take([0])
    late = replace(whole, frame=whole.frame.iloc[-5:])
    levels = [0.05, 0.25, 0.75, 0.95]
    usual, wide = (model.quantiles(x, levels)[levels].to_numpy()[0] for x in (whole, late))
    assert wide[[0, 3]].tolist() == [5, 55] and wide[1] < usual[1] - 5 and wide[2] > usual[2] + 5


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: m.risk(CUTS, 61), r"beyond the cap of 60.*Raise `cap` \(--cap\)"),
        (lambda m: m.risk(CUTS, 0), "above 0"),
        (lambda m: m.risk(CUTS, np.nan), "finite"),
        (lambda m: m.predict(CUTS, level=90), "as 0.9 does for 90%"),
        (lambda m: m.quantiles(CUTS, [0.5, 1]), "between 0 and 1"),
        (lambda m: m.quantiles(CUTS, []), "one or more levels"),
        (lambda m: Reader().risk(CUTS, 5), "Call fit before risk"),
        (lambda m: m.sensor_importance(replace(LATER, running=np.ones(60, bool))), "running"),
    ],
)
def test_mistakes_are_refused(model, call, words):
    with pytest.raises(InputError, match=words):
        call(model)


@pytest.mark.parametrize("units", [LATER, CUTS], ids=["whole lives", "known rul"])
def test_importance_finds_the_sensor_that_the_model_reads(model, units):
    table = model.sensor_importance(units)
    assert table["sensor"].tolist() == ["gauge", "noise"]
    # Shuffled, the gauge tells another row's life: the error is that of two independent draws.
    blind = np.sqrt(2) * np.minimum(units.remaining, 60).std()
    assert table["importance"].tolist() == [pytest.approx(blind - 3, rel=0.2), 0]


def test_importance_on_training_units_is_warned_of(model):
    with pytest.warns(DataWarning, match="learnt from units 3 and 4"):
        model.sensor_importance(TRAIN.take([3, 4]))


def test_a_data_frame_does_for_a_fleet(model):
    few = TRAIN.take(range(20))
    shuffled = CUTS.frame.sample(frac=1, random_state=0)
    expected = Reader(cap=60).fit(few).risk(CUTS, 30)
    found = Reader(cap=60).fit(few.frame).risk(shuffled, 30)
    pd.testing.assert_frame_equal(found.sort_values("unit", ignore_index=True), expected)
    at = CUTS.frame["cycle"] == 20
    pd.testing.assert_frame_equal(model.predict(CUTS.frame, at), model.predict(CUTS, at))
    with pytest.raises(InputError, match="`at` would mark others"):
        model.predict(shuffled, shuffled["cycle"] == 20)
    with pytest.raises(InputError, match="read the file first"):
        model.predict("test.csv")
