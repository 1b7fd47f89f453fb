"""Uncertainty: bootstrap intervals over engines, and spread over seeds.

Every interval here draws its units with `resamples` and reads its bounds with `percentiles`. The
functions differ only in how they apply a statistic to the draws.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from turbofan.arrays import Ints
from turbofan.errors import InputError

RESAMPLES = 2000
TAIL = 0.025  # on each side of a 95% interval


class Estimate(NamedTuple):
    """A statistic with its 95% interval."""

    value: float
    low: float
    high: float

    def text(self, digits: int = 2) -> str:
        """As "value (low to high)"."""
        return "{:z.{d}f} ({:z.{d}f} to {:z.{d}f})".format(*self, d=digits)


def resamples(units: int, rng: np.random.Generator, count: int = RESAMPLES) -> Ints:
    """The positions of units drawn with replacement, as (resample, unit)."""
    return rng.integers(units, size=(count, units))


def percentiles(value: float, redrawn: ArrayLike, tail: float = TAIL) -> Estimate:
    """A statistic with the percentile interval of its values on the resamples."""
    low, high = np.quantile(np.asarray(redrawn), [tail, 1 - tail])
    return Estimate(float(value), float(low), float(high))


def bootstrap_interval(
    per_engine: ArrayLike, statistic: Callable[..., Any] = np.mean, seed: int = 0
) -> Estimate:
    """The percentile interval of `statistic(values, axis=...)` over 2,000 resamples of the engines.

    For a paired comparison, pass each engine's difference, or one row of values for each method.
    """
    values = np.asarray(per_engine, float)
    draws = resamples(values.shape[-1], np.random.default_rng(seed))
    return percentiles(statistic(values, axis=-1), statistic(values[..., draws], axis=-1))


def _resampled_seeds(counts: Sequence[int], rng: np.random.Generator) -> list[Ints]:
    """For samples with so many seeds, each one's seeds drawn by itself, as (resample, seed)."""
    limits = np.repeat(counts, counts)
    draws = rng.integers(limits, size=(RESAMPLES, limits.size))
    return np.split(draws, np.cumsum(counts)[:-1], axis=1)


def paired(statistic: Callable[..., Any], *samples: ArrayLike, seed: int = 0) -> Estimate:
    """`statistic(*samples)` with its 95% bootstrap interval, as (value, low, high).

    A sample holds one method's value on each engine. Each of the 2,000 resamples draws the same
    engines from every sample, which makes the comparison paired.

    For a random method, give an array of shape (seed, ..., engine). A method that is not random
    then has a first axis of length 1. Seeds are drawn separately for each sample.
    """
    arrays = [np.asarray(sample, float) for sample in samples]
    counts = {x.shape[-1] for x in arrays}
    if len(counts) != 1:
        raise InputError(f"Paired samples need the same number of engines, not {sorted(counts)}.")
    rng = np.random.default_rng(seed)
    engines = resamples(counts.pop(), rng)
    seeds = _resampled_seeds([len(x) if x.ndim > 1 else 0 for x in arrays], rng)
    redrawn = []
    for k in range(RESAMPLES):
        drawn = [x[chosen[k]] if chosen.shape[1] > 1 else x for x, chosen in zip(arrays, seeds)]
        redrawn.append(statistic(*(x[..., engines[k]] for x in drawn)))
    return percentiles(statistic(*arrays), redrawn)


def _mean(sample: ArrayLike) -> Any:
    """The mean of all values, NaN included. On small arrays it is thrice as fast as `np.mean`."""
    values = np.asarray(sample)
    return values.sum() / values.size


def over_best(ours: Any, *rivals: Any) -> float:
    """A statistic: our mean error over that of the rival that is best on the whole sample."""
    return float(_mean(ours) / min(map(_mean, rivals)))


def root_mean(squares: ArrayLike, axis: int) -> Any:
    """The statistic that turns squared errors into an RMSE."""
    return np.sqrt(np.mean(np.asarray(squares), axis=axis))


def over_seeds(runs: Sequence[Mapping[str, float]], prefix: str = "") -> dict[str, float]:
    """Each value's mean over the runs, and its standard deviation under the name plus ".sd"."""
    summary = {}
    for name in runs[0]:
        values = [run[name] for run in runs]
        summary[prefix + name] = float(np.mean(values))
        summary[f"{prefix}{name}.sd"] = float(np.std(values, ddof=1))
    return summary
