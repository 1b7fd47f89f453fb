"""Measures of memory and roughness: the Hurst exponent and the fractal dimension."""

import numpy as np
from numpy.typing import ArrayLike

from turbofan.arrays import as_series
from turbofan.errors import InputError


def hurst(x: ArrayLike) -> float:
    """The rescaled-range estimate: the slope of log(R/S) on log(n), for blocks of 4, 8, 16, ...

    R is the range of a block's accumulated deviations from its mean, and S their standard
    deviation. On a few hundred points white noise gives about 0.6, not 0.5. Uses the whole series.
    """
    series = as_series(x, shortest=16)
    points = []
    for n in 2 ** np.arange(2, int(np.log2(series.size)) + 1):
        blocks = series[: series.size // n * n].reshape(-1, n)
        blocks = blocks[np.ptp(blocks, axis=1) > 0]
        if blocks.size:
            walks = (blocks - blocks.mean(axis=1, keepdims=True)).cumsum(axis=1)
            points.append((n, (np.ptp(walks, axis=1) / blocks.std(axis=1)).mean()))
    if len(points) < 2:
        raise InputError("x hardly varies, so it has no Hurst exponent.")
    lengths, ranges = np.log(points).T
    return float(np.polyfit(lengths, ranges, 1)[0])


def fractal_dimension(x: ArrayLike) -> float:
    """The variogram estimate from lags 1 and 2: 1 for a smooth curve, 2 for white noise."""
    series = as_series(x, shortest=4)
    near, far = (float(np.mean((series[lag:] - series[:-lag]) ** 2)) for lag in (1, 2))
    return float(np.clip(2 - np.log2(max(far / near, 1)) / 2, 1, 2)) if near else 1.0
