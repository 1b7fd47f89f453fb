import numpy as np
import pandas as pd
import pytest
from scipy import stats

import turbofan
from turbofan.estimators import default_cap
from turbofan.evaluation import failure_folds, metrics
from turbofan.evaluation.baselines import persistence
from turbofan.evaluation.bootstrap import bootstrap_interval, over_seeds, paired
from turbofan.models.survival import life_by_age


def test_metrics_by_hand():
    predicted, true = [50, 110], [50, 100]
    assert metrics.rmse(predicted, true) == pytest.approx(7.07, abs=0.005)
    assert (metrics.mae(predicted, true), metrics.mape(predicted, true)) == (5, 5)
    assert metrics.r_squared(predicted, true) == pytest.approx(1 - 50 / 625)
    assert metrics.percentage_errors([90], [100]) == -10
    np.testing.assert_allclose(metrics.phm_scores([60, 40], [50, 50]), [1.718, 1.158], atol=5e-4)
    np.testing.assert_allclose(
        metrics.phm_scores([99, 1], [50, 50], clip=30), [19.09, 9.05], atol=5e-3
    )
    assert metrics.phm_scores([65], [50], late=15) == pytest.approx(np.e - 1)
    with pytest.raises(turbofan.InputError, match="1 predictions for 2"):
        metrics.rmse([1], true)


def test_baselines_by_hand():
    assert life_by_age([15, 0, 99], [10, 20, 60], cap=30).tolist() == [17.5, 20, 0]
    assert persistence(np.arange(7.0), 2, 2).tolist() == [1, 1, 3, 3, 5]


def test_the_bootstrap_of_a_mean_is_about_two_standard_errors_wide():
    x = np.random.default_rng(0).normal(size=400)
    assert bootstrap_interval(x) == pytest.approx(
        x.mean() + np.array([0, -1.96, 1.96]) * x.std() / 20, abs=0.01
    )
    assert over_seeds([{"a": 1}, {"a": 2}, {"a": 3}]) == {"a": 2, "a.sd": 1}


def test_a_backtest_never_predicts_a_unit_that_it_learnt(fleet):
    class Memoriser(turbofan.Estimator):
        def learn(self, fleet):
            self.starts_ = {self.mark(x) for x in fleet.series()}

        def mark(self, record):
            return tuple(np.argsort(record[:12, 0]))

        def estimate(self, fleet):
            return [10 if self.mark(x) in self.starts_ else 20 for x in fleet.series()]

    assert set(Memoriser().fit(fleet).predict(fleet)["rul"]) == {10}
    table = turbofan.backtest(Memoriser(), fleet, cuts=2)
    assert set(table["rul"]) == {20} and sorted(table["unit"]) == sorted(2 * fleet.units)
    np.testing.assert_array_equal(table["cycle"] + table["true"], fleet.ages[table["unit"] - 1])


def test_a_paired_interval_cancels_what_engines_share_and_counts_the_seeds():
    engines = np.random.default_rng(0).lognormal(size=400)
    ratio = paired(lambda a, b: a.mean() / b.mean(), engines, 2 * engines)
    assert ratio == pytest.approx((0.5, 0.5, 0.5))
    mean, error = paired(np.mean, engines), engines.std() / 20
    assert mean.high - mean.low == pytest.approx(2 * 1.96 * error, rel=0.1)
    seeds = paired(lambda a, b: a.mean() / b.mean(), [engines, 3 * engines], engines)
    assert seeds == pytest.approx((2, 1, 3))


def test_the_crps_is_the_integral_that_defines_it():
    rng = np.random.default_rng(0)
    samples, true = rng.normal(size=(3, 7)), rng.normal(size=3)
    spread = np.abs(samples[:, :, None] - samples[:, None]).mean()
    expected = np.abs(samples - true[:, None]).mean() - spread / 2
    assert turbofan.metrics.crps(samples, true) == pytest.approx(expected)
    assert turbofan.metrics.crps([[3], [8]], [5, 5]) == 2.5


def test_the_crps_of_a_table_of_quantiles_weighs_its_levels():
    levels = np.r_[np.linspace(0.001, 0.1, 300), np.linspace(0.105, 0.999, 200)]
    table = pd.DataFrame([stats.norm.ppf(levels)], columns=levels).assign(unit=7, cycle=99)
    closed_form = 2 * stats.norm.cdf(1) - 1 + 2 * stats.norm.pdf(1) - 1 / np.sqrt(np.pi)
    assert turbofan.metrics.crps(table, [1]) == pytest.approx(closed_form, rel=1e-3)
    with pytest.raises(turbofan.InputError, match="table of `quantiles`"):
        turbofan.metrics.crps(pd.DataFrame({"unit": [1], "cycle": 2, "rul": 3}), [1])


def test_nasas_score_by_hand():
    assert turbofan.metrics.nasa_score([60, 40], [50, 50]) == pytest.approx(2.876, abs=5e-4)


@pytest.mark.filterwarnings("ignore::turbofan.DataWarning")
def test_a_backtest_takes_a_name_and_adds_risks_on_request(fleet):
    plain = turbofan.backtest(turbofan.make_estimator("age"), fleet, 2, 3)
    table = turbofan.backtest("age", fleet.frame, 2, 3, within=60)
    assert list(plain) == ["unit", "cycle", "rul", "lower", "upper", "true", "capped"]
    pd.testing.assert_frame_equal(table.drop(columns="risk"), plain)
    known, held = failure_folds(fleet, 2)[0]
    model = turbofan.make_estimator("age", default_cap(fleet)).fit(fleet.take(known))
    cuts = fleet.cut(table["cycle"][:3], [held[0]] * 3)
    np.testing.assert_allclose(table["risk"][:3], model.risk(cuts, 60)["risk"])


def test_a_paired_interval_draws_each_samples_seeds_in_turn():
    data = np.random.default_rng(1)
    samples = [data.random(shape) for shape in [(3, 9), (9,), (1, 9), (5, 9)]]

    def statistic(*drawn):
        return sum(x.mean() for x in drawn)

    rng = np.random.default_rng(0)
    redrawn = []
    for engines in rng.integers(9, size=(2000, 9)):
        drawn = [x[rng.integers(len(x), size=len(x))] if x.ndim > 1 else x for x in samples]
        redrawn.append(statistic(*(x[..., engines] for x in drawn)))
    assert paired(statistic, *samples)[1:] == tuple(np.quantile(redrawn, [0.025, 0.975]))
