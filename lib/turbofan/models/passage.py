"""First passage: when forecast paths reach the failure threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from turbofan.arrays import Floats


def crossing_times(paths: ArrayLike, threshold: float, sign: float = 1.0) -> Floats:
    """The step, from 1, at which each (path, step) row first reaches the threshold.

    A path that never does gets infinity. `sign` is 1 for crossing upwards and -1 for downwards.
    """
    rows = np.asarray(paths)
    reached = rows >= threshold if sign > 0 else rows <= threshold
    first = reached.argmax(axis=-1)  # also 0 for a path that never crosses
    return np.where((first > 0) | reached[..., 0], first + 1.0, np.inf)


@dataclass(frozen=True)
class Passage:
    """A Monte Carlo distribution of remaining life. Paths that never cross count as infinite."""

    times: Floats

    @property
    def never(self) -> int:
        """How many paths did not cross."""
        return int(np.isinf(self.times).sum())

    @property
    def mode(self) -> float:
        """The commonest crossing time (the earliest, if tied); infinite if most never cross."""
        if 2 * self.never > self.times.size:
            return np.inf
        return float(np.bincount(self.times[np.isfinite(self.times)].astype(int)).argmax())

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """The central interval, whose ends are infinite if too many paths never cross."""
        tails = [(1 - level) / 2, (1 + level) / 2]
        low, high = np.quantile(self.times, tails, method="inverted_cdf")
        return float(low), float(high)


def first_passage(expected: Floats, noise: Floats, threshold: float) -> Passage:
    """Cross the threshold with the expected path plus each (path, step) row of summed noise."""
    return Passage(crossing_times(noise + expected.astype(noise.dtype), threshold))
