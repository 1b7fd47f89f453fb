"""The posterior of a wear curve, blended with boosted trees."""

import numpy as np
from sklearn.base import RegressorMixin
from threadpoolctl import threadpool_limits

from turbofan.arrays import Floats, as_number
from turbofan.data.fleet import Fleet
from turbofan.estimators.estimator import Estimator
from turbofan.estimators.history import running_features
from turbofan.models.wear_curves import POWERS, WearCurves
from turbofan.signals.health import trending_sensors

SPANS = (0.04, 0.1, 0.25, 0.6)  # of the moving averages, in median lives
EARLY = 0.15  # the opening share of a median life, which gives a unit's own baseline
MOST_ROWS = 12_000  # neighbouring cycles say nearly the same, so the trees see a sample


class WearEstimator(Estimator):
    """Wear curves with a fixed share of trees. It learns which sensors matter, and the life scale.

    Args:
        cap: As in `Estimator`.
        seed: As in `Estimator`.
        trees: The boosted trees' share of the prediction; the wear curves have the rest.
        groups: The most groups of units that wear alike.
        powers: The powers of the fraction of life that make up a wear curve; the first is 0.
    """

    def __init__(
        self,
        cap: float | None = None,
        seed: int = 0,
        trees: float = 0.2,
        groups: int = 3,
        powers: tuple[float, ...] = POWERS,
    ) -> None:
        super().__init__(cap, seed)
        self.trees = trees
        self.groups = groups
        self.powers = powers

    def _features(self, fleet: Fleet) -> list[Floats]:
        spans = self.life_ * np.array(SPANS)
        opening = max(round(EARLY * self.life_) - 1, 0)
        features = []
        for record in fleet.series(["cycle", *self.sensors_]):
            signals = record[:, 1:] @ self.curves_.directions
            features.append(running_features(record[:, 0], signals, spans, opening, with_new=True))
        return features

    def _boosted_trees(self, fleet: Fleet) -> RegressorMixin:
        from sklearn.ensemble import HistGradientBoostingRegressor  # no other method waits for it

        rows = np.random.default_rng(self.seed).permutation(len(fleet.frame))[:MOST_ROWS]
        features = np.concatenate(self._features(fleet))[rows]
        labels = np.minimum(fleet.remaining, self.cap_)[rows]
        booster = HistGradientBoostingRegressor(
            max_iter=150,
            learning_rate=0.06,
            max_leaf_nodes=15,
            min_samples_leaf=max(rows.size // 200, 3),
            max_features=0.3,
            early_stopping=False,
            random_state=self.seed,
        )
        return booster.fit(features, labels)

    def learn(self, fleet: Fleet) -> None:
        self.sensors_ = trending_sensors(fleet)
        self.life_ = float(np.median(fleet.ages))
        trending = fleet.with_sensors(self.sensors_)
        with threadpool_limits(1):  # small problems, on which threads mostly wait for each other
            self.curves_ = WearCurves(trending, self.groups, self.powers, self.seed)
            if as_number(self.trees, "trees", 0, 1):
                self.booster_ = self._boosted_trees(fleet)

    def estimate(self, fleet: Fleet) -> Floats:
        lives = np.zeros(len(fleet))
        with threadpool_limits(1):
            if self.trees < 1:
                by_curves = self.curves_.expected_life(fleet.with_sensors(self.sensors_), self.cap_)
                lives += (1 - self.trees) * by_curves
            if self.trees > 0:
                latest = np.array([rows[-1] for rows in self._features(fleet)])
                lives += self.trees * self.booster_.predict(latest).clip(0, self.cap_)
        return lives
