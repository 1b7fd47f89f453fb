"""The distribution of lives, from units that failed and units that are still running."""

import numpy as np
import scipy  # which loads each of its slow subpackages only when it is first used
from numpy.typing import ArrayLike

from turbofan.arrays import Floats
from turbofan.data.fleet import Fleet

TAIL = (np.arange(20) + 0.5) / 20  # the quantiles that stand for lives beyond every record
QUANTILES = (np.arange(15) + 0.5) / 15  # those that stand for the life of one running unit
STEEPEST = 20  # a Weibull shape; failures that all fall at the last age would make it infinite
FLATTEST = 0.3
ROUNDING = 1e-9  # by which a sum of chances may fall short of a level that it really reaches
RIDGE = 0.01
EM_STEPS = 100


def kaplan_meier(ages: ArrayLike, failed: ArrayLike) -> tuple[Floats, Floats]:
    """The distinct ages of failure, and the estimated share of units that outlive each."""
    times = np.asarray(ages, float)
    has_failed = np.asarray(failed, bool)
    lives, failures = np.unique(times[has_failed], return_counts=True)
    if has_failed.all():  # then it is a plain share, and a slow import is spared
        return lives, 1 - failures.cumsum() / times.size
    sample = scipy.stats.CensoredData.right_censored(times, ~has_failed)
    return lives, scipy.stats.ecdf(sample).sf.evaluate(lives)


def weibull(ages: ArrayLike, failed: ArrayLike) -> tuple[float, float]:
    """The shape and scale of greatest likelihood. The scale has a closed form at each shape."""
    times = np.asarray(ages, float)
    has_failed = np.asarray(failed, bool)
    relative = np.maximum(times / times.max(), 1e-9)

    def cost(shape: float) -> float:
        return np.log((relative**shape).sum() / shape) - shape * np.log(relative[has_failed]).mean()

    shape = scipy.optimize.minimize_scalar(cost, bounds=(FLATTEST, STEEPEST), method="bounded").x
    return shape, times.max() * ((relative**shape).sum() / has_failed.sum()) ** (1 / shape)


def life_distribution(ages: ArrayLike, failed: ArrayLike) -> tuple[Floats, Floats]:
    """Rising lives and their probabilities, by Kaplan and Meier. Some unit must have failed.

    If the oldest unit is still running, the data say nothing on how the rest of the probability
    is spread. It then follows the tail of a fitted Weibull law.
    """
    lives, surviving = kaplan_meier(ages, failed)
    chances = -np.diff(surviving, prepend=1)
    if not surviving[-1]:
        return lives, chances
    shape, scale = weibull(ages, failed)
    oldest = np.asarray(ages).max()
    beyond = scale * ((oldest / scale) ** shape - np.log1p(-TAIL)) ** (1 / shape)
    return np.r_[lives, beyond], np.r_[chances, np.full(TAIL.size, surviving[-1] / TAIL.size)]


def life_by_age(
    ages: ArrayLike, lives: ArrayLike, cap: float = np.inf, weights: Floats | float = 1
) -> Floats:
    """The mean capped remaining life of the references that reached each age; 0 if none did."""
    distinct, where = np.unique(np.asarray(ages), return_inverse=True)
    left = np.asarray(lives, float) - distinct[:, None]
    reached = np.maximum((weights * (left >= 0)).sum(axis=1), 1e-300)
    return ((weights * np.clip(left, 0, cap)).sum(axis=1) / reached)[where]


def possible_lives(ages: ArrayLike, failed: ArrayLike) -> Floats:
    """Each unit's life as (unit, quantile): its age if it failed, else those that outlived it."""
    times = np.asarray(ages, float)
    lives, chances = life_distribution(times, failed)
    shares = np.r_[0, chances.cumsum()]
    gone = shares[np.searchsorted(lives, times, "right")][:, None]
    levels = gone + (1 - gone) * QUANTILES - ROUNDING
    later = np.searchsorted(shares[1:], levels).clip(0, lives.size - 1)
    running = ~np.asarray(failed, bool)[:, None]
    return np.maximum(lives[later] * running, times[:, None])


def censored_regression(features: Floats, target: Floats, exact: ArrayLike, new: Floats) -> Floats:
    """Quantiles of the target at `new` rows, as (row, quantile), given that it is above 0.

    The model is linear with normal errors. Where a target is not `exact` it is a lower bound, and
    expectation-maximisation replaces it by its mean above that bound (Schmee and Hahn 1979).
    """
    centre = features.mean(axis=0)
    spread = features.std(axis=0) + 1e-6
    x = np.c_[np.ones(len(features)), (features - centre) / spread]
    new = np.c_[np.ones(len(new)), (new - centre) / spread]
    ridge = RIDGE * len(x) * np.diag(np.arange(x.shape[1]) > 0)
    solver = np.linalg.solve(x.T @ x + ridge, x.T)
    bound = ~np.asarray(exact, bool)
    weights = solver @ target
    sigma = target.std() + 1e-6
    for _ in range(EM_STEPS):
        mean = x @ weights
        z = (target - mean) / sigma
        hazard = np.sqrt(2 / np.pi) / scipy.special.erfcx(z / np.sqrt(2))
        weights = solver @ np.where(bound, mean + sigma * hazard, target)
        sigma = sigma * np.sqrt(np.where(bound, 1 + z * hazard, z**2).mean()) + 1e-6
    mean = (new @ weights)[:, None]
    above = scipy.special.log_ndtr(mean / sigma) + np.log1p(-QUANTILES)
    return np.maximum(mean - sigma * scipy.special.ndtri_exp(above), 0)


def median_life(fleet: Fleet) -> float:
    """The median life of a training fleet, allowing for its running units."""
    if fleet.failed.all() or not fleet.failed.any():
        return float(np.median(fleet.ages))
    lives, chances = life_distribution(fleet.ages, fleet.failed)
    return float(lives[np.searchsorted(chances.cumsum(), 0.5 - ROUNDING)])
