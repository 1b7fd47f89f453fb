import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_generate_sample

from turbofan import DataWarning, InputError
from turbofan.models import arma
from turbofan.models.autoregression import ExtremeLearningMachine, LagModel, best_lag_model
from turbofan.models.drift import fit_drift

T = np.arange(1.0, 151)
NOISE = np.random.default_rng(0).normal(size=150)
AR = arma_generate_sample([1, -0.7], [1], 600, distrvs=np.random.default_rng(1).standard_normal)


def test_a_noisy_ramp_keeps_rising():
    forecast = arma.fit_arma(0.5 * T + NOISE).forecast(40)
    np.testing.assert_allclose(forecast["mean"], 0.5 * (150 + np.arange(1, 41)), atol=2)


@pytest.mark.parametrize(("x", "following"), [(np.full(150, 3.0), [3, 3]), (2 * T, [302, 304])])
def test_an_exact_constant_or_line_is_continued(x, following):
    np.testing.assert_allclose(arma.fit_arma(x).forecast(2).T, [following] * 3)


def test_five_points_are_too_few():
    with pytest.raises(InputError, match=r"ARMA\(4,4\) needs at least 26 points, but has 5"):
        arma.fit_arma([1, 2, 4, 3, 5], 4, 4)


def test_an_ar1_has_the_textbook_forecast_and_interval():
    model = arma.fit_arma(AR, 1, 0)
    phi, forecast = model.fitted.params[0], model.forecast(30)
    assert model.order == (1, 0, 0) and phi == pytest.approx(0.7, abs=0.06)
    np.testing.assert_allclose(
        forecast["mean"], AR.mean() + (AR[-1] - AR.mean()) * phi ** np.arange(1, 31)
    )
    reach = (forecast["upper"] - forecast["mean"]).to_numpy()
    np.testing.assert_allclose(reach[[0, -1]], 1.645 / np.sqrt([1, 1 - phi**2]), rtol=0.06)


def test_an_integrated_interval_equals_that_of_statsmodels():
    model = arma.fit_arma(AR.cumsum(), 1, 0, d=1)
    variance = model.fitted.scale * model.scale**2
    reference = ARIMA(AR.cumsum(), order=(1, 1, 0)).filter([*model.fitted.params, variance])
    forecast = model.forecast(20)
    widths = np.diff(reference.get_forecast(20).conf_int(alpha=0.1))[:, 0]
    np.testing.assert_allclose(forecast["upper"] - forecast["lower"], widths, rtol=1e-5)


def test_a_fit_that_did_not_converge_is_listed_and_not_chosen(monkeypatch):
    fit = ARIMA.fit

    def failing(self, **options):
        result = fit(self, **options)
        result.mle_retvals["converged"] = False
        return result

    monkeypatch.setattr(ARIMA, "fit", failing)
    with pytest.warns(DataWarning, match="No ARMA fit converged"):
        model = arma.fit_arma(AR, 1, 1)
    assert model.order == (0, 0, 0)
    assert model.candidates["converged"].tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    "rolling",
    [
        lambda x: arma.fit_arma(x[:35], 1, 1, d=1).rolling(x),
        lambda x: LagModel(ExtremeLearningMachine(), 3, True).rolling(x, 35),
        lambda x: fit_drift(x, lengths=np.arange(35, x.size)).ahead(1)[:, 0],
    ],
)
def test_forecasts_from_point_40_ignore_what_follows(rolling):
    a, b = rolling(AR[:60]), rolling(np.r_[AR[:40], AR[40:60] + 5])
    np.testing.assert_allclose(a[:6], b[:6], atol=1e-9)
    assert a.size == 25 and abs(a[6] - b[6]) > 0.01


def test_tuning_finds_the_lags_that_a_wave_needs():
    wave, candidates = np.sin(T / 3), [LagModel(LinearRegression(), lags, False) for lags in (1, 2)]
    best = best_lag_model(candidates, [wave])
    assert best.lags == 2
    np.testing.assert_allclose(best.rolling(wave, 100, 7), wave[100:], atol=1e-8)


@pytest.mark.parametrize(
    ("kind", "curve"),
    [
        ("linear", lambda t: 4 - 0.1 * t),
        ("power", lambda t: 1 + (t / 100) ** 3),
        ("exponential", lambda t: 2 - 0.05 * np.exp(0.02 * t)),
    ],
)
def test_each_drift_recovers_its_own_curve(kind, curve):
    ahead = fit_drift(curve(T), kind, [150, 100]).ahead(10)
    np.testing.assert_allclose(ahead, curve(np.array([[150], [100]]) + np.arange(1, 11)), atol=0.02)
