"""Error measures. Each takes the prediction first; a positive error is a late prediction."""

import numpy as np
from numpy.typing import ArrayLike

from turbofan.arrays import Floats, as_series
from turbofan.errors import InputError


def errors(predicted: ArrayLike, true: ArrayLike) -> Floats:
    """Predicted minus true."""
    a, b = as_series(predicted, "predicted"), as_series(true, "true")
    if a.size != b.size:
        raise InputError(f"There are {a.size} predictions for {b.size} true values.")
    return a - b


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


def phm_scores(
    predicted: ArrayLike, true: ArrayLike, late: float = 10, clip: float = np.inf
) -> Floats:
    """Each PHM08 penalty: exp(d / late) - 1 if d cycles late, exp(d / 13) - 1 if early.

    Errors are first limited to `clip` cycles. A fleet's score is the sum.
    """
    d = np.clip(errors(predicted, true), -clip, clip)
    return np.expm1(np.minimum(np.where(d > 0, d / late, -d / 13), 600))
