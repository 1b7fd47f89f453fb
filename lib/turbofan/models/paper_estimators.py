"""The five papers' methods as causal estimators, and plain similarity matching.

Cycle counts that the papers fix for NASA's engines are scaled to the training fleet's median life.
"""

import numpy as np

from turbofan.arrays import Floats
from turbofan.data.fleet import Fleet
from turbofan.models.drift import fit_drift
from turbofan.models.estimator import Estimator, random_cuts, unit_folds
from turbofan.models.passage import crossing_times, first_passage
from turbofan.progress import progress
from turbofan.signals.health import WearIndex, trending_sensors
from turbofan.signals.smoothing import trailing_mean

NASA_LIFE = 200
MOST_REFERENCES = 500  # so that matching costs no more on a larger fleet


class IndexEstimator(Estimator):
    """A method that predicts each unit from one rising index of wear.

    A record too short for the method is given what the median training life would leave it.
    """

    shortest = 4

    def cycles(self, count: int, least: int = 1) -> int:
        """A number of cycles on NASA's engines, scaled to this fleet."""
        return max(round(count * self.life_ / NASA_LIFE), least)

    def smooth(self, index: Floats) -> Floats:
        """The trailing mean over ten of NASA's cycles."""
        return trailing_mean(index, self.cycles(10))

    def learn(self, fleet: Fleet) -> None:
        self.index_, self.life_ = WearIndex(fleet), float(np.median(fleet.ages))
        self.references_ = [self.smooth(x) for x in self.index_(fleet)[:MOST_REFERENCES]]
        self.threshold_ = float(np.mean([x[-1] for x in self.references_]))
        self.horizon_ = int(min(np.ceil(self.cap_), 3 * fleet.ages.max()))

    def life_of(self, index: Floats) -> float:
        """One unit's remaining life, from its unsmoothed index so far."""
        raise NotImplementedError

    def estimate(self, fleet: Fleet) -> Floats:
        units = progress(zip(self.index_(fleet), fleet.ages), "Predicting", len(fleet))
        return np.array(
            [self.life_of(x) if x.size >= self.shortest else self.life_ - age for x, age in units]
        )


class SimilarityEstimator(IndexEstimator):
    """The weighted remaining life of the twenty most similar stretches (eq. 6 of `sifgm`)."""

    def life_of(self, index: Floats) -> float:
        from turbofan.models.sifgm import Case

        case = Case(self.smooth(index), self.references_, self.threshold_)
        matches = case.match(min(self.cycles(60), index.size), index.size)
        return float(case.similarity_life(matches, matches.weights(20, 1.0))[0])


class SifgmEstimator(IndexEstimator):
    """The similarity-based information fusion grey model, with the paper's parameters."""

    def learn(self, fleet: Fleet) -> None:
        super().learn(fleet)
        self.floor_ = min(x.min() for x in self.references_)
        self.references_ = [x - self.floor_ for x in self.references_]

    def life_of(self, index: Floats) -> float:
        from turbofan.models.sifgm import Case

        lifted = np.maximum(self.smooth(index) - self.floor_, 0)
        case = Case(lifted, self.references_, self.threshold_ - self.floor_)
        matches = case.match(min(self.cycles(60), index.size), index.size)
        reference = (matches.weights(20, 1.0) * case.coefficients(matches)).sum(axis=1)
        paths = case.paths(reference, 0.2, min(self.cycles(30, 4), index.size), self.horizon_)
        return float(crossing_times(paths, case.threshold)[0])


class GreyMarkovEstimator(IndexEstimator):
    """CEEMDAN, entropy groups and grey-Markov forecasts. The crossing is our extension."""

    shortest, cuts = 8, 4

    def life_of(self, index: Floats) -> float:
        from turbofan.models.markov import recursive_forecast
        from turbofan.signals.decomposition import ceemdan
        from turbofan.signals.entropy import regroup

        groups = regroup(ceemdan(index, 100, 0.02, self.seed, form="2011"))[
            :, -self.cycles(150, 8) :
        ]
        path = recursive_forecast(groups, self.horizon_, self.cycles(6), 6).sum(axis=0)
        return float(crossing_times(path, self.threshold_))


class EwtArmaEstimator(IndexEstimator):
    """ARMA on the index's slowest wavelet mode. The index and the crossing are our extension."""

    shortest, rounds, cuts = 16, 3, 3

    def smooth(self, index: Floats) -> Floats:
        from turbofan.signals.wavelets import ewt

        return (
            ewt(index + 100)[0] - 100
        )  # the offset makes frequency zero a peak, as on raw sensors

    def life_of(self, index: Floats) -> float:
        from turbofan.models.arma import fit_arma

        model = fit_arma(self.smooth(index), 2, 1)
        return float(crossing_times(model.forecast(self.horizon_)["mean"], self.threshold_))


class LevyEstimator(IndexEstimator):
    """Exponential drift with stable noise; the mode of the first passage (eqs. 21 and 39)."""

    shortest = 16

    def life_of(self, index: Floats) -> float:
        from turbofan.models.fractional import stable_noise
        from turbofan.models.stable import fit_stable

        x = self.smooth(index)
        drift = fit_drift(x)
        curve = drift(np.arange(1, x.size + self.horizon_ + 1))[0]
        expected = x[-1] + curve[x.size :] - curve[x.size - 1]
        steps = np.diff(x - curve[: x.size])
        if np.ptp(np.quantile(steps, [0.25, 0.75])) == 0:
            return float(crossing_times(expected, self.threshold_))
        law = fit_stable(steps)
        noise = law.scale * stable_noise(law.alpha, 500, self.horizon_, self.seed).cumsum(axis=1)
        return first_passage(expected, noise, self.threshold_).mode


class TrendLstmEstimator(Estimator):
    """An LSTM on the CEEMD trend of each sensor. Training is slow, so one fold calibrates it."""

    rounds, cuts = 1, 8

    def __init__(
        self, cap: float | None = None, seed: int = 0, epochs: int = 30, trials: int = 30
    ) -> None:
        super().__init__(cap, seed)
        self.epochs, self.trials = epochs, trials

    def _inputs(self, fleet: Fleet) -> list[Floats]:
        from turbofan.signals.trends import trend_features

        records = [2 * (x - self.low_) / self.span_ - 1 for x in fleet.series(self.sensors_)]
        options = {"form": "2011", "ends": "linear", "trials": self.trials, "seed": self.seed}
        return [q[0] for q in trend_features(records, **options)]

    def learn(self, fleet: Fleet) -> None:
        from turbofan.models.networks import train_network

        self.sensors_ = trending_sensors(fleet)[:13]
        values = fleet.values(self.sensors_)
        self.low_, self.span_ = values.min(axis=0), np.ptp(values, axis=0)
        known, held = next(unit_folds(fleet, 5, self.seed))
        units = np.repeat(known if known.size else held, 5)
        dropped = np.random.default_rng(self.seed).uniform(
            0, np.median(fleet.lengths) / 2, units.size
        )
        dropped[::5] = 0
        crops = fleet.cut(np.maximum(fleet.lengths[units] - dropped, 4), units)
        check = random_cuts(fleet.take(held), 5, self.seed)[0]
        self.network_ = train_network(
            self._inputs(crops),
            np.asarray(crops.rul),
            self._inputs(check),
            np.asarray(check.rul),
            cap=self.cap_,
            epochs=self.epochs,
            seed=self.seed,
        )

    def estimate(self, fleet: Fleet) -> Floats:
        return self.network_.predict_last(self._inputs(fleet))
