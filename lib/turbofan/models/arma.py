"""ARMA forecasts through statsmodels: differencing by ADF, and orders by AIC."""

import warnings
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import norm
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma2ma
from statsmodels.tsa.stattools import acf, adfuller, pacf

from turbofan.arrays import Floats, as_count, as_series
from turbofan.errors import DataWarning, InputError

MOST_DIFFERENCES = 2


def _is_flat(x: Floats, scale: float) -> bool:
    return bool(np.ptp(x) <= 1e-10 * scale)


def differences_needed(x: Floats) -> int:
    """How often x must be differenced, at most twice, until ADF rejects a unit root at 5%."""
    for d in range(MOST_DIFFERENCES):
        changes = np.diff(x, d)
        if _is_flat(changes, np.ptp(x)):
            return d
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a very smooth series makes the lags collinear
            if adfuller(changes / changes.std())[1] < 0.05:
                return d
    return MOST_DIFFERENCES


def order_ranges(x: Floats, max_p: int, max_q: int) -> tuple[int, int]:
    """The last lags, within the limits, at which the PACF and the ACF leave the 95% band.

    If either does, both ranges reach at least 1: an ARMA(1, 1) may hide in such a pattern.
    """
    band, lags = 1.96 / np.sqrt(x.size), max(max_p, max_q, 1)
    partial, plain = pacf(x, lags, method="ldb")[1 : max_p + 1], acf(x, nlags=lags)[1 : max_q + 1]
    p, q = (int(np.flatnonzero(np.r_[True, np.abs(r) > band])[-1]) for r in (partial, plain))
    least = int(p + q > 0)
    return min(max(p, least), max_p), min(max(q, least), max_q)


@dataclass(frozen=True)
class Arma:
    """A fitted model of the differenced, standardised series.

    Attributes:
        order: (p, d, q).
        candidates: Every order tried, with its AIC and whether its fit converged.
        fitted: The statsmodels result; None if the differenced series is constant.
    """

    series: Floats
    order: tuple[int, int, int]
    candidates: pd.DataFrame
    fitted: Any
    centre: float
    scale: float

    def _continued(self, x: Floats, state: Floats | None, steps: int) -> Floats:
        """The values after x, from the filter's state there, with the differencing undone."""
        mean = np.full(steps, self.centre)
        if state is not None:
            for step in range(steps):
                mean[step] += self.scale * state[0]
                state = self.fitted.filter_results.transition[..., 0] @ state
        for d in reversed(range(self.order[1])):
            mean = np.diff(x, d)[-1] + mean.cumsum()
        return mean

    def forecast(self, steps: int, level: float = 0.9) -> pd.DataFrame:
        """The `mean`, `lower` and `upper` of the next values. The coefficients count as exact."""
        steps, fit = as_count(steps, "steps"), self.fitted
        mean = self._continued(self.series, fit and fit.predicted_state[:, -1], steps)
        weights = np.zeros(steps)
        if fit:
            weights += np.sqrt(fit.scale) * arma2ma(fit.polynomial_ar, fit.polynomial_ma, steps)
        for _ in range(self.order[1]):
            weights = weights.cumsum()
        reach = norm.ppf((1 + level) / 2) * self.scale * np.sqrt((weights**2).cumsum())
        return pd.DataFrame({"mean": mean, "lower": mean - reach, "upper": mean + reach})

    def rolling(self, x: Floats, steps: int = 1) -> Floats:
        """Forecast the rest of x, which starts with the fitted series, `steps` at a time.

        Each forecast uses the real values before it; the coefficients stay as they are.
        """
        known, d, fit = self.series.size, self.order[1], self.fitted
        z = (np.diff(x, d) - self.centre) / self.scale
        states = fit and fit.model.clone(z).filter(fit.params, cov_type="none").predicted_state
        origins = range(known, x.size, steps)
        ahead = [self._continued(x[:n], fit and states[:, n - d], steps) for n in origins]
        return np.ravel(ahead)[: x.size - known]


def _estimate(z: Floats, p: int, q: int) -> Any:
    """The maximum-likelihood fit, or None if it did not converge."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # convergence is read from the result
        try:
            model = ARIMA(z, order=(p, 0, q), trend="n", concentrate_scale=True)
            if p + q == 0:
                return model.filter([], cov_type="none")
            fitted = model.fit(cov_type="none", method_kwargs={"maxiter": 100})
        except (np.linalg.LinAlgError, ValueError):
            return None
    # At the edge of stationarity the filter can skip points, which fakes a good likelihood.
    sound = np.isfinite(fitted.aic) and (fitted.forecasts_error_cov > 0).all()
    return fitted if fitted.mle_retvals["converged"] and sound else None


def fit_arma(x: ArrayLike, max_p: int = 3, max_q: int = 3, d: int | None = None) -> Arma:
    """Difference x until it is stationary, then choose ARMA(p, q) by AIC. Sees only x.

    The mean of the differenced series is kept, so a ramp goes on rising; after two differences it
    is not, since it would bend every forecast into a parabola. Fits that did not converge are
    listed in `candidates` and never chosen; if only white noise is left, a warning says so.
    """
    max_p, max_q = as_count(max_p, "max_p", 0), as_count(max_q, "max_q", 0)
    series = as_series(x, f"A series for ARMA({max_p},{max_q})", 10 + 2 * (max_p + max_q))
    d = differences_needed(series) if d is None else as_count(d, "d", 0)
    if d > MOST_DIFFERENCES:
        raise InputError(f"d must be at most {MOST_DIFFERENCES}, not {d}.")
    changes = np.diff(series, d)
    if _is_flat(changes, np.ptp(series)):
        listed = pd.DataFrame({"p": [0], "q": [0], "aic": [np.nan], "converged": [True]})
        return Arma(series, (0, d, 0), listed, None, float(changes.mean()), 1.0)
    centre, scale = float(changes.mean()) * (d < 2), float(changes.std())
    z = (changes - centre) / scale
    most_p, most_q = order_ranges(z, max_p, max_q)
    fits = {(p, q): _estimate(z, p, q) for p, q in product(range(most_p + 1), range(most_q + 1))}
    listed = pd.DataFrame(
        [(*order, fit.aic if fit else np.nan, fit is not None) for order, fit in fits.items()],
        columns=["p", "q", "aic", "converged"],
    )
    if len(fits) > 1 and listed["converged"].sum() == 1:
        warnings.warn("No ARMA fit converged; using white noise.", DataWarning, stacklevel=2)
    p, q = list(fits)[listed["aic"].idxmin()]
    return Arma(series, (p, d, q), listed, fits[p, q], centre, scale)
