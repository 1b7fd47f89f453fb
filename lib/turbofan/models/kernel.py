"""Kernel ridge regression that knows which rows come from the same unit."""

import numpy as np

from turbofan.arrays import Floats, Ints
from turbofan.models.cholesky import Cholesky

MOST_CENTRES = 750
RIDGES = (0.01, 0.1, 1.0)
REACH = 3  # the kernel's length, in standard deviations of the features
ROWS_AT_ONCE = 2000  # to bound the memory
ROWS_IN_BLOCK = 128  # enough that threads seldom wait for the GIL


def similarity(a: Floats, b: Floats) -> Floats:
    """A Matérn kernel of order 3/2, plus a linear one that carries trends beyond the data."""
    kernel = a @ b.T
    own = (a * a).sum(axis=1)[:, None]
    other = (b * b).sum(axis=1)
    for start in range(0, len(a), ROWS_IN_BLOCK):
        rows = slice(start, start + ROWS_IN_BLOCK)
        squares = own[rows] + other - 2 * kernel[rows]
        distance = np.sqrt(3 * np.abs(squares))
        kernel[rows] += (1 + distance) * np.exp(-distance)
    return kernel


def _left_out_error(factor: Cholesky, y: Floats, blocks: list[Ints]) -> float:
    """The squared error with each block left out in turn.

    Only the diagonal blocks of the inverse are formed, which saves most of the work.
    """
    root = factor.inverse_root()  # the inverse is root @ root.T
    weights = root @ (y @ root)
    errors = [np.linalg.solve(root[b] @ root[b].T, weights[b]) for b in blocks]
    return float(np.square(np.concatenate(errors)).sum())


class KernelRidge:
    """A smooth fit to (row, feature) values, with the ridge that best predicts unseen units.

    A unit's rows are so alike that leaving out one row tests nothing. With P the inverse of the
    ridged kernel matrix and a = P y, leaving out all of unit u's rows turns the coefficients into
    a - P[:, u] P[u, u]^-1 a[u], so no refitting is needed.

    Args:
        features: Standardised, as (row, feature).
        target: For each row.
        units: Each row's unit.
        importance: Each feature's share of the squared distance between rows.

    Attributes:
        held_out: Each row's prediction by the fit without its unit.
    """

    def __init__(self, features: Floats, target: Floats, units: Ints, importance: Floats) -> None:
        self.scale = np.sqrt(importance) / REACH
        self.mean = target.mean()
        chosen = np.linspace(0, len(target) - 1, min(len(target), MOST_CENTRES)).astype(int)
        self.centres = features[chosen] * self.scale
        y = target[chosen] - self.mean
        kernel = similarity(features * self.scale, self.centres)
        names = np.unique(units)
        blocks = [np.flatnonzero(units[chosen] == unit) for unit in names]
        between_centres = kernel[chosen]
        factors = (Cholesky(between_centres, ridge) for ridge in RIDGES)
        best = min(factors, key=lambda factor: _left_out_error(factor, y, blocks))
        inverse = best.inverse()
        self.weights = inverse @ y
        errors = [np.linalg.solve(inverse[np.ix_(b, b)], self.weights[b]) for b in blocks]
        self.held_out = np.full(len(target), self.mean)
        for unit, block, error in zip(names, blocks, errors):
            rows = units == unit
            self.held_out[rows] += kernel[rows] @ (self.weights - inverse[:, block] @ error)

    def __call__(self, features: Floats) -> Floats:
        """The fit at other rows."""
        parts = np.array_split(features * self.scale, len(features) // ROWS_AT_ONCE + 1)
        return self.mean + np.concatenate(
            [similarity(part, self.centres) @ self.weights for part in parts]
        )
