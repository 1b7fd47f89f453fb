"""Least-squares drifts: a + b t, a + b t^p and a + b exp(rate t), with t counted from 1.

For a fixed rate the fit is linear, so each rate on a fine grid is tried and the best one kept. That
cannot fail to converge, and running sums give the fit to every prefix of a series at once.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from turbofan.arrays import Floats, as_series
from turbofan.errors import InputError, unknown_name

RATES = {
    "linear": np.ones(1),
    "power": np.geomspace(0.3, 15, 400),
    "exponential": np.geomspace(1e-4, 0.3, 800),
}


@dataclass(frozen=True)
class Drift:
    """Fits to the first n points, as columns. The shape is (t/n)^rate, or exp(rate (t - n))."""

    kind: str
    n: Floats
    level: Floats
    size: Floats
    rate: Floats

    def __call__(self, t: ArrayLike) -> Floats:
        """The curves at times t, as (fit, time)."""
        times = np.asarray(t, float)
        if self.kind == "exponential":
            return self.level + self.size * np.exp(np.minimum(self.rate * (times - self.n), 300))
        return self.level + self.size * (times / self.n) ** self.rate

    def ahead(self, steps: int) -> Floats:
        """Each curve over the `steps` cycles after its last fitted point."""
        return self(self.n + np.arange(1, steps + 1))


def fit_drift(x: ArrayLike, kind: str = "exponential", lengths: ArrayLike | None = None) -> Drift:
    """Fit x[:n] for each n in `lengths` (default: the whole series). No fit sees beyond its n."""
    if kind not in RATES:
        raise unknown_name("drift", kind, RATES)
    series, rates = as_series(x), RATES[kind]
    wanted = np.atleast_1d(series.size if lengths is None else np.asarray(lengths))
    if wanted.min() < 1 or wanted.max() > series.size:
        raise InputError(f"A drift can be fitted to 1 to {series.size} points of this series.")
    y, fits, needed = series - series[0], {}, set(wanted.tolist())
    shape, squares, cross = np.zeros((3, rates.size))
    fade, total = np.exp(-rates), 0.0
    for n in range(1, wanted.max() + 1):
        if kind != "exponential":
            fade = ((n - 1) / n) ** rates
        shape, squares, cross = fade * shape + 1, fade * fade * squares + 1, fade * cross + y[n - 1]
        total += y[n - 1]
        if n in needed:
            covariance = cross - shape * total / n
            size = covariance / np.maximum(squares - shape**2 / n, 1e-300) * (n > 1)
            best = (size * covariance).argmax() if n > 2 else 0
            fits[n] = series[0] + (total - size[best] * shape[best]) / n, size[best], rates[best]
    columns = np.array([(n, *fits[n]) for n in wanted.tolist()]).T[..., None]
    return Drift(kind, *columns)
