"""Forecasting a series from its last few values with any regressor, tuned on its known part."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import BaseEstimator, clone

from turbofan.arrays import Floats


class ExtremeLearningMachine(BaseEstimator):
    """A random, fixed tanh layer, with output weights by ridge regression."""

    def __init__(self, units: int = 20, ridge: float = 1.0, random_state: int = 0) -> None:
        self.units, self.ridge, self.random_state = units, ridge, random_state

    def _hidden(self, x: Floats) -> Floats:
        rng = np.random.default_rng(self.random_state)
        weights = rng.uniform(-1, 1, (x.shape[1], self.units)) / np.sqrt(x.shape[1])
        return np.c_[np.tanh(x @ weights + rng.uniform(-1, 1, self.units)), np.ones(len(x))]

    def fit(self, x: Floats, y: Floats) -> Self:
        """Solve for the output weights."""
        hidden = self._hidden(x)
        self.output_ = np.linalg.solve(
            hidden.T @ hidden + self.ridge * np.eye(self.units + 1), hidden.T @ y
        )
        return self

    def predict(self, x: Floats) -> Floats:
        """One value for each row."""
        return self._hidden(x) @ self.output_


@dataclass(frozen=True)
class LagModel:
    """A regressor from the last `lags` values to the next.

    If `relative`, inputs and target are measured from the inputs' mean, which lets a bounded
    regressor follow a series out of the range that it was trained on.
    """

    regressor: Any
    lags: int
    relative: bool

    def seeded(self, seed: int) -> "LagModel":
        """The same model with this seed, if its regressor is random."""
        if "random_state" not in self.regressor.get_params():
            return self
        return replace(self, regressor=clone(self.regressor).set_params(random_state=seed))

    def rolling(self, x: Floats, known: int, steps: int = 1) -> Floats:
        """Train on x[:known], then forecast the rest `steps` at a time, from real values."""
        centre, scale = x[:known].mean(), x[:known].std() or 1.0
        z = (x - centre) / scale

        def base(inputs: Floats) -> Floats:
            return inputs.mean(axis=1, keepdims=True) * self.relative

        inputs = sliding_window_view(z[: known - 1], self.lags)
        model = clone(self.regressor).fit(
            inputs - base(inputs), z[self.lags : known] - base(inputs)[:, 0]
        )
        paths = sliding_window_view(z[known - self.lags : -1], self.lags)[::steps]
        for _ in range(steps):
            inputs = paths[:, -self.lags :]
            paths = np.c_[paths, model.predict(inputs - base(inputs)) + base(inputs)[:, 0]]
        return centre + scale * paths[:, self.lags :].ravel()[: x.size - known]


def best_lag_model(
    candidates: Sequence[LagModel], histories: Sequence[Floats], steps: int = 1
) -> LagModel:
    """The candidate with the least absolute error over the last fifth of the histories."""

    def error(model: LagModel) -> float:
        splits = [(x, x.size - x.size // 5) for x in histories]
        return float(
            np.mean([np.abs(model.rolling(x, n, steps) - x[n:]).mean() for x, n in splits])
        )

    return min((model.seeded(0) for model in candidates), key=error)
