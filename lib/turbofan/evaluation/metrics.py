"""Error measures. Each takes the prediction first; a positive error is a late prediction."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from turbofan.arrays import Floats, as_number, as_series
from turbofan.errors import InputError

ROUNDING = 1 + 1e-12  # so that an error exactly on a bound counts as within it
EARLY = 13  # cycles; in NASA's score, an error this early costs as much as one 10 cycles late
LARGEST_EXPONENT = 600  # so that a sum of penalties stays finite


def _truth(true: ArrayLike, count: int) -> Floats:
    truth = as_series(true, "true")
    if truth.size != count:
        raise InputError(f"There are {count} predictions for {truth.size} true values.")
    return truth


def errors(predicted: ArrayLike, true: ArrayLike) -> Floats:
    """Predicted minus true."""
    guesses = as_series(predicted, "predicted")
    return guesses - _truth(true, guesses.size)


def mae(predicted: ArrayLike, true: ArrayLike) -> float:
    """The mean absolute error."""
    return float(np.abs(errors(predicted, true)).mean())


def rmse(predicted: ArrayLike, true: ArrayLike) -> float:
    """The root mean squared error."""
    return float(np.sqrt((errors(predicted, true) ** 2).mean()))


def percentage_errors(predicted: ArrayLike, true: ArrayLike) -> Floats:
    """100 (predicted - true) / true, with its sign; NaN where the true value is zero."""
    truth = as_series(true, "true")
    return 100 * errors(predicted, true) / np.where(truth == 0, np.nan, truth)


def mape(predicted: ArrayLike, true: ArrayLike) -> float:
    """The mean absolute percentage error, in %, over the points whose true value is not zero."""
    return float(np.nanmean(np.abs(percentage_errors(predicted, true))))


def r_squared(predicted: ArrayLike, true: ArrayLike) -> float:
    """1 minus the mean squared error over the true values' variance; NaN if they do not vary."""
    variance = as_series(true, "true").var()
    return float(1 - rmse(predicted, true) ** 2 / variance) if variance else np.nan


def alpha_lambda(predicted: ArrayLike, true: ArrayLike, alpha: float = 0.2) -> float:
    """The share of predictions within `alpha` times the true remaining life, either way.

    This is the α-λ accuracy of Saxena et al. (2010) for point predictions, averaged over the
    times λ at which they were made. The allowed error is a cone that closes at failure.
    """
    allowed = as_number(alpha, "alpha", 0) * as_series(true, "true")
    return float(np.mean(np.abs(errors(predicted, true)) <= allowed * ROUNDING))


def prognostic_horizon(
    predicted: ArrayLike, true: ArrayLike, life: float, alpha: float = 0.1, stay: bool = False
) -> float:
    """How long before one unit's failure its predictions become accurate (Saxena et al. 2010).

    A prediction counts as accurate if its error is within `alpha` times the unit's whole `life`.
    The horizon is the true remaining life at the first accurate prediction, or 0 if there is none.
    Even a constant prediction is accurate at some time. So with `stay`, a prediction counts only if
    all the later ones are accurate too.
    """
    left = as_series(true, "true")
    band = as_number(alpha, "alpha", 0) * as_number(life, "life", 0)
    inside = np.abs(errors(predicted, true)) <= band * ROUNDING
    if stay:
        inside &= left < left[~inside].min(initial=np.inf)
    return float(left[inside].max(initial=0))


def phm_scores(
    predicted: ArrayLike, true: ArrayLike, late: float = 10, clip: float = np.inf
) -> Floats:
    """Each PHM08 penalty: exp(d / late) - 1 if d cycles late, exp(d / 13) - 1 if early.

    Errors are first limited to `clip` cycles. A fleet's score is the sum.
    """
    d = np.clip(errors(predicted, true), -clip, clip)
    return np.expm1(np.minimum(np.where(d > 0, d / late, -d / EARLY), LARGEST_EXPONENT))


def nasa_score(predicted: ArrayLike, true: ArrayLike) -> float:
    """The score of NASA's PHM08 challenge, for lives in cycles (Saxena et al. 2008).

    A prediction that is d cycles too long costs exp(d / 10) - 1. One that is d cycles too short
    costs exp(d / 13) - 1, which is less. The score is the sum of these costs, so it grows with the
    number of predictions. Lower is better.
    """
    return float(phm_scores(predicted, true).sum())


def _weighted_lives(forecast: ArrayLike | pd.DataFrame) -> tuple[Floats, Floats]:
    """Rising lives as (prediction, life), and the edges of their shares of the probability."""
    edges = None
    if isinstance(forecast, pd.DataFrame) and "unit" in forecast:
        table = forecast.drop(columns=["unit", "cycle"], errors="ignore")
        levels = np.sort(np.asarray(pd.to_numeric(table.columns, errors="coerce"), float))
        if not ((levels > 0) & (levels < 1)).all():
            raise InputError("The CRPS needs the table of `quantiles`, whose columns are levels.")
        edges = np.r_[0, (levels[1:] + levels[:-1]) / 2, 1]
        forecast = table
    values = np.asarray(forecast)
    if values.ndim != 2:
        raise InputError(f"The CRPS needs a row of lives for each prediction, not {values.shape}.")
    lives = as_series(values.ravel(), "forecast").reshape(values.shape)
    if edges is None:
        edges = np.linspace(0, 1, len(lives.T) + 1)
    return np.sort(lives, axis=1), edges


def crps_each(forecast: ArrayLike | pd.DataFrame, true: ArrayLike) -> Floats:
    """Each prediction's CRPS: twice its quantiles' pinball loss, averaged over the levels."""
    lives, edges = _weighted_lives(forecast)
    late = lives - _truth(true, len(lives))[:, None]
    levels = (edges[1:] + edges[:-1]) / 2
    return 2 * (late * ((late > 0) - levels)) @ np.diff(edges)


def crps(forecast: ArrayLike | pd.DataFrame, true: ArrayLike) -> float:
    """The mean continuous ranked probability score, in the unit of the lives. Lower is better.

    It is the integral over t of (F(t) - [true ≤ t])², where F is the predicted distribution. For a
    forecast of a single life it is the absolute error.

    Args:
        forecast: The table of `Estimator.quantiles`, at many levels; or an array with a row of
            equally likely lives for each prediction.
        true: The true remaining lives, capped as the forecasts are.
    """
    return float(crps_each(forecast, true).mean())
