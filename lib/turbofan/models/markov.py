"""The grey-Markov forecast with a moving window (Jiang et al. 2019, as we reconstruct it)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from turbofan.arrays import Floats, as_count, as_series
from turbofan.errors import InputError
from turbofan.models import grey


def grey_markov(windows: ArrayLike, steps: int, states: int, floor: float = 1.0) -> Floats:
    """Forecast `steps` values after each (window, time) row, from that row alone.

    A row is shifted so that its minimum is `floor` times its range, since GM(1,1) needs positive
    data. The fit's relative errors are cut into equal `states`. For lead k, the last state's
    commonest k-step successor has midpoint c, and the grey forecast is divided by 1 - c. A last
    state that was never seen before leaves the forecast uncorrected.
    """
    rows = np.array([as_series(row, "window", grey.SHORTEST) for row in np.atleast_2d(windows)])
    steps, states = as_count(steps, "steps"), as_count(states, "states")
    n, span = rows.shape[1], np.ptp(rows, axis=1, keepdims=True)
    shift = floor * np.where(span > 0, span, 1.0) - rows.min(axis=1, keepdims=True)
    x = rows + shift
    a, b = grey.fit_windows(x).T[..., None]
    curve = grey.response(a, b, x[:, :1], np.arange(1.0, n + steps))
    error = 1 - curve[:, : n - 1] / x[:, 1:]
    low, width = error.min(axis=1, keepdims=True), np.ptp(error, axis=1, keepdims=True) / states
    state = np.minimum((error - low) / np.where(width > 0, width, 1.0), states - 1).astype(int)
    like_last, cell = state == state[:, -1:], state + states * np.arange(len(x))[:, None]
    midpoints = np.zeros((len(x), steps))
    for k in range(1, steps + 1):
        counts = np.bincount(cell[:, k:][like_last[:, :-k]], minlength=states * len(x))
        counts = counts.reshape(len(x), states)
        midpoint = low[:, 0] + (counts.argmax(axis=1) + 0.5) * width[:, 0]
        midpoints[:, k - 1] = np.where(counts.any(axis=1), midpoint, 0)
    return curve[:, n - 1 :] / (1 - midpoints) - shift


def rolling_forecast(
    rows: Floats, known: int, steps: int, states: int, floor: float = 1.0
) -> Floats:
    """Forecast each row after its first `known` points, refitting on real values every `steps`.

    It looks ahead only if the rows do, as those of a whole-series decomposition do.
    """
    if not 0 < known < rows.shape[1]:
        raise InputError(
            f"A series of {rows.shape[1]} points leaves none to forecast after {known}."
        )
    windows = sliding_window_view(rows[:, :-1], known, axis=1)[:, ::steps]
    ahead = grey_markov(windows.reshape(-1, known), steps, states, floor)
    return ahead.reshape(len(rows), -1)[:, : rows.shape[1] - known]


def recursive_forecast(rows: Floats, horizon: int, steps: int, states: int) -> Floats:
    """Forecast `horizon` values after each row, sliding the window over its own forecasts."""
    n = rows.shape[1]
    while rows.shape[1] < n + horizon:
        rows = np.c_[rows, grey_markov(rows[:, -n:], steps, states)]
    return rows[:, n : n + horizon]
