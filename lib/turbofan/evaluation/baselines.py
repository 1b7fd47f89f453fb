"""Naive predictions that every method should beat."""

import numpy as np
from numpy.typing import ArrayLike

from turbofan.arrays import Floats
from turbofan.data.fleet import Fleet
from turbofan.models.estimator import Estimator


def life_by_age(ages: ArrayLike, lives: ArrayLike, cap: float = np.inf) -> Floats:
    """The mean capped remaining life of the references that reached each age; 0 if none did."""
    distinct, where = np.unique(np.asarray(ages), return_inverse=True)
    left = np.asarray(lives, float) - distinct[:, None]
    return (np.clip(left, 0, cap).sum(axis=1) / np.maximum((left >= 0).sum(axis=1), 1))[where]


def persistence(x: Floats, known: int, steps: int = 1) -> Floats:
    """Forecast x[known:] as the last value seen, which is renewed every `steps`."""
    return np.repeat(x[known - 1 : -1 : steps], steps)[: x.size - known]


class AgeEstimator(Estimator):
    """Ignores the sensors: a unit has as long to live as others of its age had."""

    def learn(self, fleet: Fleet) -> None:
        self.lives_ = fleet.ages

    def estimate(self, fleet: Fleet) -> Floats:
        return life_by_age(fleet.ages, self.lives_, self.cap_)
