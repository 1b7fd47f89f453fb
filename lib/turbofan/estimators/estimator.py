"""The interface that every remaining-life method shares."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from turbofan.arrays import Floats, Ints, as_count, as_number
from turbofan.data.checks.screening import Screen
from turbofan.data.fleet import Fleet, require_failures
from turbofan.data.reading.columns import plain
from turbofan.data.reading.fleets import as_fleet
from turbofan.data.regimes import RegimeScaler
from turbofan.data.resampling import cycle_length, regular
from turbofan.errors import DataWarning, InputError, a_few
from turbofan.estimators.calibration import FEWEST_UNITS, LEVEL, Calibration
from turbofan.estimators.distribution import LifeDistribution, MissQuantiles
from turbofan.estimators.importance import fingerprints, permutation_importance
from turbofan.estimators.splits import cut_lengths, last_readings, unit_folds
from turbofan.models.survival import QUANTILES, median_life, possible_lives

CAP_SHARE = 0.6  # of the median life
STEPS_IN_CAP = 125  # where time counts no cycles, it is taken to be as fine as on C-MAPSS
SHORTEST_LIFE = 8  # in cycles; shorter lives are resampled for a method that counts them
MOST_CUT_ROWS = 2_000_000  # of cut records in memory at once
MOST_HELD_OUT = 200  # in one fold; more would not sharpen the calibration


class Trial(NamedTuple):
    """One fold of the calibration: readings of each held-out unit, and their capped labels."""

    known: Fleet
    held: Fleet
    readings: list[Ints]
    labels: Floats


def default_cap(fleet: Fleet) -> float:
    """Six tenths of the median life: earlier than that, wear hardly shows in the sensors."""
    cap = CAP_SHARE * median_life(fleet)
    return float(max(round(cap), 1)) if fleet.counted else cap


def cap_in_force(cap: float | None, fleet: Fleet) -> float:
    """The cap that was given, if it is usable, or else the training fleet's default."""
    if cap is None:
        return default_cap(fleet)
    if as_number(cap, "cap", 0) == 0:
        raise InputError("cap must be above 0.")
    return float(cap)


def as_horizon(value: float, name: str, cap: float) -> float:
    """Return `value` if it is a time above 0 that a model with this cap can see to the end of."""
    horizon = as_number(value, name)
    if horizon <= 0:
        raise InputError(f"{name} must be a time above 0, not {horizon:g}.")
    if horizon > cap:
        raise InputError(
            f"{name} is {horizon:g}, beyond the cap of {cap:g}, and the model does not tell longer "
            f"lives apart. Raise `cap` (--cap) well above {horizon:g}, or look less far ahead."
        )
    return horizon


def as_level(value: float, name: str = "level") -> float:
    """Return `value` if it is a probability strictly between 0 and 1."""
    level = as_number(value, name)
    if not 0 < level < 1:
        raise InputError(f"{name} must lie between 0 and 1, as 0.9 does for 90%; not {level:g}.")
    return level


def _check_training(fleet: Fleet) -> None:
    require_failures(replace(fleet, running=None), "Training needs")
    failures = int(fleet.failed.sum())
    if failures < 2:
        raise InputError(
            f"Training needs two or more runs to failure, but there is {failures or 'none'}."
        )
    single = fleet.failed & (fleet.lengths < 2)
    if single.any():
        raise InputError(
            f"Unit {fleet.units[single.argmax()]} fails at its only reading; a run to failure "
            "needs two or more."
        )


def _without_running(fleet: Fleet) -> Fleet:
    if fleet.failed.all():
        return fleet
    message = (
        f"This method cannot learn from units that are still running, so it left out "
        f"{(~fleet.failed).sum()} of {len(fleet)}. Those that failed tend to be the "
        "short-lived, so it may predict too early; the default method and age use all."
    )
    warnings.warn(message, DataWarning, stacklevel=3)
    return fleet.take(np.flatnonzero(fleet.failed))


def _units_to_predict(given: Fleet | pd.DataFrame, at: ArrayLike | None) -> Fleet:
    """A fleet, or a data frame as one. Reading a frame sorts it, which would misplace `at`."""
    fleet = as_fleet(given, in_service=True)
    if at is None or isinstance(given, Fleet):
        return fleet
    shared = [name for name in fleet.sensors if name in given]
    before = given[shared].apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    after = fleet.values(shared)
    if not shared or len(before) != len(after) or (np.abs(before - after) > 0).any():
        raise InputError(
            "Reading this data frame moves or changes rows, so `at` would mark others. Call "
            "fleet = turbofan.read_fleet(frame) first, and mark the rows of fleet.frame."
        )
    return fleet


def aligned(fleet: Fleet, scaler: RegimeScaler) -> Fleet:
    """The columns that the scaler needs, under its names, which may differ in case and spacing."""
    settings = (*scaler.regimes.settings, *scaler.drivers)
    frame = fleet.frame
    for name in (*settings, *scaler.sensors):
        if name in frame:
            continue
        alike = [column for column in frame.columns if plain(column) == plain(name)]
        if len(alike) != 1:
            raise InputError(f"The units to predict lack column {name}, which training uses.")
        frame = frame.rename(columns={alike[0]: name})
    return Fleet(
        frame, scaler.sensors, settings, time_unit=fleet.time_unit, measures=fleet.measures
    )


class Estimator(BaseEstimator):
    """Fit on runs to failure, then predict remaining life, with an interval and a distribution.

    A method is a subclass with `learn` and `estimate`. This class standardises the sensors within
    each operating regime, applies the cap, and finds the method's errors by cross-validation over
    the training units. Those give the interval, the quantiles and the risks. A prediction uses only
    its own unit's record and the training fleet. Wherever a fleet is asked for, a data frame will
    do, which is read as `read_fleet` reads it.

    Args:
        cap: Labels and all outputs are capped here. By default, 60% of the median training life.
            After `fit`, the attribute `cap_` holds the cap in force.
        seed: For every random choice.
    """

    #: The units are split into this many folds for calibration.
    folds = 5
    #: How many of the folds are run. With 1, that fold's model is kept instead of training again.
    rounds = 5
    #: Calibration runs no further fold once this many units have been held out.
    enough = np.inf
    #: How often each held-out unit is cut and predicted.
    cuts = 10
    #: Whether the method takes time as it comes. If not, it gets records of whole cycles, which are
    #: resampled if need be, and `cap_` is in those cycles while it works.
    any_time = False
    #: Whether it can learn from units that are still running. If not, they are left out.
    censoring = False

    _fold_watcher: "Callable[[Estimator, Fleet], None] | None" = None

    def __init__(self, cap: float | None = None, seed: int = 0) -> None:
        self.cap = cap
        self.seed = seed

    def learn(self, fleet: Fleet) -> None:
        """Learn from standardised runs to failure, replacing whatever was learnt before."""
        raise InputError(f"{type(self).__name__} must define learn(fleet).")

    def estimate(self, fleet: Fleet) -> ArrayLike:
        """Return each unit's remaining life at its last cycle, which may be infinite.

        As in `learn`, the fleet's sensors are already standardised.
        """
        lives = self.estimate_at(fleet, last_readings(fleet))
        if lives is None:
            raise InputError(f"{type(self).__name__} must define estimate(fleet).")
        return lives

    def estimate_at(self, fleet: Fleet, readings: list[Ints]) -> ArrayLike | None:
        """Like `estimate`, at these readings of each unit (counted from 0), without look-ahead.

        A method that takes `any_time` may define it instead, to be spared cutting the records.
        """
        return None

    def outlasting(self, fleet: Fleet) -> Floats:
        """How long each training unit may outlast its record, as (unit, quantile); 0 if failed."""
        return possible_lives(fleet.ages, fleet.failed) - fleet.ages[:, None]

    def _fit_point(self, fleet: Fleet, cap: float) -> Self:
        """Learn once, which is enough for point predictions."""
        self.cap_ = cap
        self.scaler_ = RegimeScaler(fleet)
        as_it_is = self.any_time or (fleet.counted and fleet.lengths.min() >= SHORTEST_LIFE)
        self.step_ = 1.0 if as_it_is else cycle_length(fleet)
        with self._own_time(self.scaler_(fleet)) as records:
            self.learn(records)
        return self

    @contextmanager
    def _own_time(self, fleet: Fleet) -> Iterator[Fleet]:
        """The records, and meanwhile the cap, in the time that the method works in."""
        cap = self.cap_
        as_it_is = self.any_time or (self.step_ == 1 and fleet.counted)
        self.cap_ = cap / self.step_
        try:
            yield fleet if as_it_is else regular(fleet, self.step_)
        finally:
            self.cap_ = cap

    def _checked(self, answer: ArrayLike, count: int) -> Floats:
        """A method's answer as capped lives in the fleet's time."""
        try:
            lives = np.asarray(answer, float)
        except (TypeError, ValueError, RuntimeError) as error:
            got = type(answer).__name__
            raise InputError(f"`estimate` returned a {got} that is no array ({error})") from None
        if lives.shape == (count, 1):  # as networks and some regressors answer
            lives = lives[:, 0]
        if lives.shape != (count,):
            got = "None" if answer is None else f"an array of shape {lives.shape}"
            raise InputError(f"The method returned {got}, where {count} lives were due.")
        missing = np.isnan(lives).sum()
        if missing:
            raise InputError(f"The method returned NaN for {missing} of {count} lives.")
        return np.clip(self.step_ * lives, 0, self.cap_)

    def _point(self, fleet: Fleet) -> Floats:
        """The point prediction at each unit's last reading."""
        with self._own_time(self.standardise(fleet)) as records:
            lives = self.estimate(records)
        return self._checked(lives, len(fleet))

    def _points(self, fleet: Fleet, readings: list[Ints]) -> Floats:
        """The point predictions at these readings of each unit, counted from 0."""
        counts = [len(at) for at in readings]
        scaled = self.standardise(fleet)
        lives = self.estimate_at(scaled, readings) if self.any_time else None
        if lives is not None:
            return self._checked(lives, sum(counts))
        lengths = np.concatenate(readings) + 1
        positions = np.repeat(np.arange(len(fleet)), counts)
        batches = np.flatnonzero(np.diff(lengths.cumsum() // MOST_CUT_ROWS)) + 1
        cuts = map(fleet.cut, np.split(lengths, batches), np.split(positions, batches))
        return np.concatenate([self._point(cut) for cut in cuts])

    def _trials(self, fleet: Fleet, cap: float, cuts: int, enough: float) -> Iterator[Trial]:
        """The folds to run.

        A running unit's labels are drawn from the lives that it may yet have. To keep only those
        that are certain would favour the short-lived.
        """
        units = 0
        beyond = None
        rng = np.random.default_rng(self.seed)
        for known, positions in list(unit_folds(fleet, self.folds, self.seed))[: self.rounds]:
            if units >= enough or not fleet.failed[known].any():
                continue
            positions = positions[:MOST_HELD_OUT]
            held = fleet.take(positions)
            readings = cut_lengths(held, cuts, self.seed) - 1
            labels = np.array([left[at] for left, at in zip(held.split(held.remaining), readings)])
            if not held.failed.all():
                if beyond is None:
                    self.scaler_ = RegimeScaler(fleet.take(known))
                    beyond = self.outlasting(fleet)
                drawn = rng.integers(QUANTILES.size, size=labels.shape)
                labels += beyond[positions[:, None], drawn]
            units += len(held)
            yield Trial(fleet.take(known), held, list(readings), np.minimum(labels.ravel(), cap))

    def _run_trials(
        self, trials: Iterator[Trial], cap: float
    ) -> Iterator[tuple[Trial, "Estimator", Floats]]:
        """Each trial with its model, which serves until the next one, and its predictions."""
        for trial in trials:
            self._fit_point(trial.known, cap)
            yield trial, self, self._points(trial.held, trial.readings)

    @contextmanager
    def _watching_folds(self, watcher: Callable[["Estimator", Fleet], None]) -> Iterator[None]:
        """Meanwhile, each fold of a fit shows its model and its held-out units to the watcher."""
        self._fold_watcher = watcher
        try:
            yield
        finally:
            del self._fold_watcher

    def cross_validate(
        self, fleet: Fleet, cap: float, cuts: int, enough: float = np.inf
    ) -> tuple[Floats, Floats, int]:
        """Point predictions for cuts of held-out units, their capped labels, and the unit count.

        It stops once `enough` units have been held out, and leaves this estimator trained on the
        last fold that it ran.
        """
        predicted = []
        true = []
        units = 0
        for trial, model, lives in self._run_trials(self._trials(fleet, cap, cuts, enough), cap):
            predicted.append(lives)
            true.append(trial.labels)
            units += len(trial.held)
            if self._fold_watcher:
                self._fold_watcher(model, trial.held)
        return np.concatenate(predicted), np.concatenate(true), units

    def fit(self, fleet: Fleet | pd.DataFrame) -> Self:
        """Learn from units whose records end at failure, or are marked as still running."""
        fleet = as_fleet(fleet)
        _check_training(fleet)
        cap = cap_in_force(self.cap, fleet)
        self.screen_ = Screen(fleet, RegimeScaler(fleet))
        self.trained_on_ = fingerprints(fleet, self.screen_.scaler)
        if not self.censoring:
            fleet = _without_running(fleet)
        self.resolution_ = 1.0 if fleet.counted else cap / STEPS_IN_CAP
        predicted, true, units = self.cross_validate(fleet, cap, self.cuts, self.enough)
        if units < FEWEST_UNITS:
            message = (
                f"Too few units to calibrate a 90% interval: {units} held out, {FEWEST_UNITS} "
                "needed. Take the bounds as a rough guide only."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
        self.calibration_ = Calibration.from_errors(predicted, true, units)
        self.miss_quantiles_ = MissQuantiles.from_errors(
            predicted, true, units, cap, self.resolution_
        )
        return self if self.rounds == 1 else self._fit_point(fleet, cap)

    def standardise(self, fleet: Fleet) -> Fleet:
        """A fleet as `estimate` sees it: scaled as in training, and without its true lives."""
        return self.scaler_(aligned(fleet, self.scaler_))

    def _require_fit(self, action: str) -> None:
        if not hasattr(self, "calibration_"):
            raise InputError(f"Call fit before {action}.")

    def _interval(self, fleet: Fleet, rows: Ints, lives: Floats) -> tuple[Floats, Floats]:
        """The 90% bounds of the predictions at these rows of the fleet."""
        lower, upper = self.calibration_.interval(lives, self.cap_, self.resolution_)
        # Calibration saw whole records, so it says too little about one that starts in mid-life.
        late = np.repeat(fleet.starts, fleet.lengths)[rows] > self.screen_.late
        if late.any():
            low, high = np.minimum(self.screen_.peers(fleet, rows[late]), self.cap_)
            lower[late] = np.minimum(lower[late], low)
            upper[late] = np.maximum(upper[late], high)
        return lower, upper

    def _distribution(self, predictions: pd.DataFrame) -> LifeDistribution:
        """The distributions about a table of predictions with their 90% intervals."""
        lives, lower, upper = predictions[["rul", "lower", "upper"]].to_numpy(float).T
        return self.miss_quantiles_.around(lives, lower, upper)

    def _at_level(self, predictions: pd.DataFrame, level: float) -> pd.DataFrame:
        """A table of predictions with its 90% intervals exchanged for others."""
        if level == LEVEL:
            return predictions
        tail = (1 - level) / 2
        lower, upper = self._distribution(predictions).quantiles([tail, 1 - tail]).T
        lives = predictions["rul"]
        return predictions.assign(lower=np.minimum(lower, lives), upper=np.maximum(upper, lives))

    def predict(
        self, fleet: Fleet | pd.DataFrame, at: ArrayLike | None = None, level: float = LEVEL
    ) -> pd.DataFrame:
        """`unit`, `cycle`, `rul`, `lower` and `upper` at each unit's last cycle.

        If `upper` equals the cap, read it as "the cap or longer".

        Args:
            fleet: The units to predict.
            at: True or false for each row of `fleet.frame`, to predict at those readings instead.
                Each prediction uses its record only up to that reading.
            level: The chance that the interval holds the capped remaining life. An interval is
                widened where it would not hold `rul` itself.
        """
        self._require_fit("predict")
        level = as_level(level)
        fleet = _units_to_predict(fleet, at)
        if at is None:
            rows = fleet.lengths.cumsum() - 1
            lives = self._point(fleet)
            table = pd.DataFrame({"unit": fleet.units, "cycle": fleet.ages})
        else:
            chosen = np.asarray(at)
            if chosen.dtype != bool or chosen.shape != (len(fleet.frame),) or not chosen.any():
                raise InputError("`at` needs true or false for each row, and at least one true.")
            rows = np.flatnonzero(chosen)
            lives = self._points(fleet, [np.flatnonzero(marks) for marks in fleet.split(chosen)])
            table = fleet.frame.loc[chosen, ["unit", "cycle"]].reset_index(drop=True)
        fleet = aligned(fleet, self.screen_.scaler)
        self.screen_.check(fleet)
        lower, upper = self._interval(fleet, rows, lives)
        return self._at_level(table.assign(rul=lives, lower=lower, upper=upper), level)

    def risk(
        self, fleet: Fleet | pd.DataFrame, within: float, at: ArrayLike | None = None
    ) -> pd.DataFrame:
        """`unit`, `cycle` and `risk`: the chance of failing within this time of the last reading.

        It is worked out from the method's errors on held-out units whose prediction was similar.
        It is never exactly 0 or 1.

        Args:
            fleet: The units to predict.
            within: In the fleet's unit of time, and no longer than the cap.
            at: As in `predict`.
        """
        self._require_fit("risk")
        horizon = as_horizon(within, "within", self.cap_)
        table = self.predict(fleet, at)
        return table[["unit", "cycle"]].assign(risk=self._distribution(table).risk(horizon))

    def quantiles(
        self, fleet: Fleet | pd.DataFrame, levels: ArrayLike, at: ArrayLike | None = None
    ) -> pd.DataFrame:
        """Quantiles of each unit's remaining life: `unit`, `cycle`, and a column for each level.

        The unit has a chance of 0.1 of failing within the time in the column 0.1. The levels 0.05
        and 0.95 give the 90% interval. Read a quantile that equals the cap as "the cap or longer".

        Args:
            fleet: The units to predict.
            levels: Probabilities between 0 and 1. The columns are named by these numbers.
            at: As in `predict`.
        """
        self._require_fit("quantiles")
        chosen = list(dict.fromkeys(as_level(x, "A level") for x in np.ravel(levels).tolist()))
        if not chosen:
            raise InputError("Give one or more levels, such as [0.1, 0.5, 0.9].")
        table = self.predict(fleet, at)
        lives = pd.DataFrame(self._distribution(table).quantiles(chosen), columns=chosen)
        return table[["unit", "cycle"]].join(lives)

    def sensor_importance(self, fleet: Fleet | pd.DataFrame, repeats: int = 3) -> pd.DataFrame:
        """How far the RMSE on held-out units rises when each sensor's readings are shuffled.

        A sensor that others can stand in for counts for little, however much it tells by itself.

        Args:
            fleet: Units that the model did not learn from: runs to failure, or records with a
                `rul`. Those marked as running are left out.
            repeats: How often each sensor is shuffled.

        Returns:
            `sensor`, its `importance` in the fleet's unit of time, and the `sd` of that over the
            repeats; the most important first. Sensors that never varied in training are left out.
        """
        self._require_fit("sensor_importance")
        repeats = as_count(repeats, "repeats", 2)
        fleet = as_fleet(fleet)
        if not fleet.failed.any():
            raise InputError("Importance needs units whose lives are known, but all are running.")
        fleet = fleet.take(np.flatnonzero(fleet.failed))
        scaler = self.screen_.scaler
        held = replace(aligned(fleet, scaler), rul=fleet.rul)
        seen = np.isin(fingerprints(held, scaler), self.trained_on_)
        if seen.any():
            names = a_few("unit", np.array(held.units, object)[seen].tolist())
            message = (
                f"The model learnt from {names}, so whatever it memorised will look important. "
                "Fit on some units, and ask about others."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
        return permutation_importance(self._points, held, scaler, self.cap_, repeats, self.seed)
