"""The default method: five different experts, weighted by how they fare on held-out units."""

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import partial
from typing import NamedTuple

import joblib
import numpy as np
from scipy import optimize
from threadpoolctl import ThreadpoolController

from turbofan.arrays import Floats, Ints, as_number
from turbofan.data.fleet import Fleet
from turbofan.errors import InputError
from turbofan.estimators.estimator import Estimator, Trial
from turbofan.estimators.forests import PackedForest, grow_forest
from turbofan.estimators.history import History, spread_readings
from turbofan.estimators.splits import last_readings
from turbofan.models.kernel import KernelRidge
from turbofan.models.linear_forest import LinearForest
from turbofan.models.survival import (
    QUANTILES,
    censored_regression,
    life_by_age,
    life_distribution,
    possible_lives,
)
from turbofan.models.wear_curves import POWERS, WearCurves
from turbofan.signals.health import trending_sensors

EXPERTS = ("curves", "trees", "planes", "kernel", "age")
REGRESSIONS = {"trees", "planes", "kernel"}
# Neighbouring readings say nearly the same, so a sample will do. Comparing experts needs less yet.
ROWS = 8000
TRIAL_ROWS = 3000
TREES = 100
TRIAL_TREES = 20
PAST_CAP = 1.5  # smooth fits cannot follow a corner, so their labels run on to this many caps
OFFSET = 0.1  # of the longest label, added to a remaining life before its logarithm is taken
DOUBT = 3  # the starting weights count for as much as this many held-out units
SLIGHTEST = 0.03  # an expert with less weight is not worth consulting
THREADS = ThreadpoolController()  # small problems, on which threads mostly wait for each other


def stack(opinions: Floats, true: Floats, start: Floats, units: int) -> Floats:
    """Weights of least squared error for (row, expert) opinions: none negative, and summing to 1.

    They are pulled towards `start`, the more so the fewer units the rows come from.
    """
    errors = opinions - true[:, None]
    least = np.sqrt((errors**2).sum(axis=0).min())
    errors /= least + 1e-6 * np.linalg.norm(errors) + 1e-300  # the best expert may be perfect
    pull = np.sqrt(DOUBT / units) * (np.eye(start.size) - start[:, None] / start.sum())
    # Both costs are quadratic forms, so a soft constraint on the sum changes only the scale.
    system = np.vstack([errors, pull, np.ones(start.size)])
    weights = optimize.nnls(system, np.r_[np.zeros(len(system) - 1), 1])[0]
    weights *= weights >= SLIGHTEST * weights.sum()
    return weights / weights.sum()


def fall_back(weights: Floats, opinions: Floats, true: Floats, units: int) -> Floats:
    """Hand weight to the last expert, age, as far as the blend's lead over it could be chance.

    Chance alone saves a share of the squared error of about 1 / sqrt(units).
    """
    blended = np.mean((opinions @ weights - true) ** 2)
    by_age = np.mean((opinions[:, -1] - true) ** 2)
    trust = np.clip((1 - blended / by_age) * np.sqrt(units), 0, 1) if by_age else 0
    return trust * weights + (1 - trust) * np.eye(weights.size)[-1]


def _from_logs(logs: Floats) -> Floats:
    return (np.exp(logs) - OFFSET).clip(0, 1)


class _Hearing(NamedTuple):
    """A trial, the model that was trained for it, and its experts' (cut, expert) opinions."""

    trial: Trial
    model: "BlendEstimator"
    opinions: Floats


class BlendEstimator(Estimator):
    """The default method. It learns which sensors matter, the life scale, and whom to believe.

    Each expert has a starting weight, which the held-out units revise; 0 switches it off. After
    `fit`, the attribute `weights_` holds each expert's share by name.

    Args:
        cap: As in `Estimator`.
        seed: As in `Estimator`.
        trees: For extra trees on the levels, slopes and bends of the record so far.
        groups: As in `WearEstimator`.
        powers: As in `WearEstimator`.
        curves: For the posterior of a wear curve, which is at its best on noisy sensors.
        planes: For trees on the same features with a plane in each leaf.
        kernel: For a smooth fit to the same features, with trees to correct what it misses.
        age: For the lives of other units of that age, which is all there is if sensors say nothing.
    """

    any_time = True
    censoring = True
    enough = 100
    #: The weights that cross-validation found, if it has run. `learn` trains only those experts.
    stacked_: dict[str, float] | None = None
    _on_trial = False

    def __init__(
        self,
        cap: float | None = None,
        seed: int = 0,
        trees: float = 0.25,
        groups: int = 3,
        powers: tuple[float, ...] = POWERS,
        curves: float = 0.2,
        planes: float = 0.2,
        kernel: float = 0.25,
        age: float = 0.1,
    ) -> None:
        super().__init__(cap, seed)
        self.trees = trees
        self.groups = groups
        self.powers = powers
        self.curves = curves
        self.planes = planes
        self.kernel = kernel
        self.age = age

    def _starting_weights(self) -> dict[str, float]:
        start = {name: as_number(getattr(self, name), name, 0) for name in EXPERTS}
        total = sum(start.values())
        if not total:
            raise InputError(f"One of {', '.join(EXPERTS)} needs a weight above 0.")
        return {name: weight / total for name, weight in start.items() if weight}

    def _history(self, fleet: Fleet) -> History:
        lives = np.median(possible_lives(fleet.ages, fleet.failed), axis=1)
        return History(fleet, lives, self.scaler_.watched)

    def _beyond(self, fleet: Fleet, history: History) -> Floats:
        """How long each unit may outlast its record, as (unit, quantile); 0 if it failed."""
        if fleet.failed.all():
            return np.zeros((len(fleet), QUANTILES.size))
        readings, units, left = spread_readings(fleet, TRIAL_ROWS, self.seed)
        _, along = history(fleet, readings)
        _, last = history(fleet, last_readings(fleet))
        offset = history.life / 20
        logs = censored_regression(along, np.log1p(left / offset), fleet.failed[units], last)
        return offset * np.expm1(logs) * ~fleet.failed[:, None]

    def outlasting(self, fleet: Fleet) -> Floats:
        scaled = self.scaler_(fleet)
        return self._beyond(scaled, self._history(scaled))

    def _forest(self, x: Floats, y: Floats, leaf: int, share: float = 1) -> PackedForest:
        """Extra trees with so many rows to a leaf, and this share of the usual number."""
        trees = TRIAL_TREES if self._on_trial else TREES
        return grow_forest(x, y, int(share * trees), leaf, tried=1 / 3, seed=self.seed)

    def _learn_regressions(self, fleet: Fleet, beyond: Floats) -> None:
        rows = TRIAL_ROWS if self._on_trial else ROWS // self.history_.main
        readings, units, left = spread_readings(fleet, rows, self.seed)
        features = self.history_.standardise_on(fleet, readings)
        lives = left[:, None] + beyond[units]
        self.span_ = min(self.cap_, lives.max()) or self.cap_  # a cap may lie far beyond every life
        lives /= self.span_
        capped = np.minimum(lives, 1).mean(axis=1)
        longer = np.minimum(lives, PAST_CAP).mean(axis=1)
        logs = np.log(longer + OFFSET)
        if self.weights_.keys() & {"trees", "kernel"}:  # the kernel asks which features matter
            forest = self._forest(features, capped, leaf=2)
        if "trees" in self.weights_:
            self.forest_ = forest
        if "planes" in self.weights_:
            coarse = self._forest(features, longer, leaf=20, share=0.5)
            self.planes_ = LinearForest(coarse, features, logs)
        if "kernel" in self.weights_:
            self.kernel_ = KernelRidge(features, logs, units, forest.importances)
            smooth = _from_logs(self.kernel_.held_out)
            self.corrector_ = self._forest(np.c_[features, smooth], capped - smooth, leaf=5)

    def _learn_curves(self, fleet: Fleet, beyond: Floats) -> None:
        failed = fleet.take(np.flatnonzero(fleet.failed))
        self.sensors_ = trending_sensors(failed)
        trending = failed.with_sensors(self.sensors_)
        self.curves_ = WearCurves(trending, self.groups, self.powers, self.seed)
        if not fleet.failed.all():
            self.curves_.expect(fleet.ages[:, None] + beyond)

    def learn(self, fleet: Fleet) -> None:
        self.weights_ = self.stacked_ or self._starting_weights()
        with THREADS.limit(limits=1):
            self.lives_, self.chances_ = life_distribution(fleet.ages, fleet.failed)
            self.history_ = self._history(fleet)
            beyond = self._beyond(fleet, self.history_)
            if self.weights_.keys() & REGRESSIONS:
                self._learn_regressions(fleet, beyond)
            if "curves" in self.weights_:
                self._learn_curves(fleet, beyond)

    def _ask_curves(self, fleet: Fleet, readings: list[Ints]) -> Floats:
        seen = []
        for record, at in zip(fleet.series(["cycle", *self.sensors_]), readings):
            seen += [(record[:count, 0], record[:count, 1:]) for count in at + 1]
        return self.curves_.posterior_means(seen, self.cap_)

    def _ask_regressions(self, features: Floats) -> dict[str, Floats]:
        shares = {}
        if "trees" in self.weights_:
            shares["trees"] = self.forest_.predict(features)
        if "planes" in self.weights_:
            shares["planes"] = _from_logs(self.planes_(features)).mean(axis=0)
        if "kernel" in self.weights_:
            smooth = _from_logs(self.kernel_(features))
            shares["kernel"] = smooth + self.corrector_.predict(np.c_[features, smooth])
        return {name: self.span_ * share for name, share in shares.items()}

    def opinions(self, fleet: Fleet, readings: list[Ints]) -> Floats:
        """The capped remaining life at these readings of each standardised unit, by each expert.

        The columns are in the order of `weights_`.
        """
        ages = np.concatenate([t[at, 0] for t, at in zip(fleet.series(["cycle"]), readings)])
        found = {"age": life_by_age(ages, self.lives_, self.cap_, self.chances_)}
        with THREADS.limit(limits=1):
            if "curves" in self.weights_:
                found["curves"] = self._ask_curves(fleet, readings)
            if self.weights_.keys() & REGRESSIONS:
                found |= self._ask_regressions(self.history_.rows(fleet, readings))
        return np.column_stack([found[name] for name in self.weights_]).clip(0, self.cap_)

    def estimate_at(self, fleet: Fleet, readings: list[Ints]) -> Floats:
        return self.opinions(fleet, readings) @ list(self.weights_.values())

    def _smaller_copy(self, known: Fleet, cap: float) -> "BlendEstimator":
        """Trained for one trial, with every expert."""
        model = copy(self)
        model._on_trial = True
        model.stacked_ = None
        return model._fit_point(known, cap)

    def _hear(self, trials: Sequence[Trial], cap: float) -> list[_Hearing]:
        """Train a copy for each trial, side by side, and ask its experts about the cuts."""
        train = partial(self._smaller_copy, cap=cap)
        threads = ThreadPoolExecutor(joblib.cpu_count())
        # A thread sets BLAS's limit and the warning filters, and may restore what another had set.
        with THREADS.limit(limits=1), warnings.catch_warnings(), threads:
            models = list(threads.map(train, [trial.known for trial in trials]))
        hearings = []
        # Asking takes many small steps of Python, in which threads would wait for each other.
        for trial, model in zip(trials, models):
            opinions = model.opinions(model.standardise(trial.held), trial.readings)
            hearings.append(_Hearing(trial, model, opinions))
        return hearings

    def _weigh(self, hearings: Sequence[_Hearing]) -> dict[str, float]:
        """Each expert's weight, as these held-out cuts revise it."""
        start = self._starting_weights()
        if not hearings:
            return start
        opinions = np.concatenate([x.opinions for x in hearings])
        true = np.concatenate([x.trial.labels for x in hearings])
        units = sum(len(x.trial.held) for x in hearings)
        weights = stack(opinions, true, np.array(list(start.values())), units)
        if self.age:
            weights = fall_back(weights, opinions, true, units)
        return dict(zip(start, weights.tolist()))

    def _run_trials(
        self, trials: Iterator[Trial], cap: float
    ) -> Iterator[tuple[Trial, Estimator, Floats]]:
        """As in `Estimator`, on copies side by side. The held-out cuts also set the weights.

        Each fold is predicted with weights from the other folds, so its errors are not flattered.
        """
        hearings = self._hear(list(trials), cap)
        self.stacked_ = {name: weight for name, weight in self._weigh(hearings).items() if weight}
        for k, (trial, model, opinions) in enumerate(hearings):
            model.weights_ = self._weigh(hearings[:k] + hearings[k + 1 :])
            yield trial, model, opinions @ list(model.weights_.values())
