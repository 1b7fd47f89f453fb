"""Trees with a plane in each leaf, which follow a smooth trend where plain trees make steps."""

from typing import Any, NamedTuple

import numpy as np

from turbofan.arrays import Floats

RIDGE = 0.05  # of a feature's variance in the leaf, and of a floor under it of the same size


class _Plane(NamedTuple):
    """A ridge regression, kept within the least and the greatest target that it has seen."""

    centre: Floats
    slopes: Floats
    level: float
    least: float
    greatest: float

    @classmethod
    def through(cls, x: Floats, y: Floats) -> "_Plane":
        centre = x.mean(axis=0)
        x = x - centre
        covariance = x.T @ x / len(x)
        covariance.flat[:: len(centre) + 1] += RIDGE * (covariance.diagonal() + RIDGE)
        slopes = np.linalg.solve(covariance, y @ x / len(x))
        return cls(centre, slopes, y.mean(), y.min(), y.max())

    def at(self, x: Floats) -> Floats:
        return (self.level + (x - self.centre) @ self.slopes).clip(self.least, self.greatest)


class LinearForest:
    """A plane through the standardised (row, feature) values in each leaf of a grown forest.

    A plane is fitted when its leaf is first asked, since a few rows reach only a few leaves. The
    forest needs only scikit-learn's method `apply`.
    """

    def __init__(self, forest: Any, features: Floats, target: Floats) -> None:
        self.forest = forest
        self.features = features
        self.target = target
        self.homes = forest.apply(features).T
        self._planes: dict[tuple[int, int], _Plane] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves out the planes, which can be fitted again."""
        return vars(self) | {"_planes": {}}

    def _plane(self, tree: int, leaf: int) -> _Plane:
        if (tree, leaf) not in self._planes:
            known = np.flatnonzero(self.homes[tree] == leaf)
            self._planes[tree, leaf] = _Plane.through(self.features[known], self.target[known])
        return self._planes[tree, leaf]

    def __call__(self, features: Floats) -> Floats:
        """Each tree's answer, as (tree, row), kept within the targets that its leaf has seen."""
        answers = np.empty((len(self.homes), len(features)))
        for tree, leaves in enumerate(self.forest.apply(features).T):
            for leaf in np.unique(leaves).tolist():
                asked = np.flatnonzero(leaves == leaf)
                answers[tree, asked] = self._plane(tree, leaf).at(features[asked])
        return answers
