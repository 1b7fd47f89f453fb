"""The interface that every remaining-life method shares."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone

from turbofan.arrays import Floats, Ints, as_number
from turbofan.data.columns import plain
from turbofan.data.fleet import Fleet
from turbofan.errors import DataWarning, InputError
from turbofan.models.calibration import FEWEST_UNITS, Calibration
from turbofan.signals.regimes import RegimeScaler

SHORTEST_LIFE = 8


def default_cap(fleet: Fleet) -> float:
    """Six tenths of the median life: earlier than that, wear hardly shows in the sensors."""
    return float(max(round(0.6 * np.median(fleet.ages)), 1))


def random_cuts(fleet: Fleet, each: int, seed: int = 0) -> tuple[Fleet, Ints]:
    """Cut each unit `each` times, spread from a tenth of its record to its end.

    Returns the cuts, whose `rul` is known, and the position of the unit that each came from.
    """
    positions = np.repeat(np.arange(len(fleet)), each)
    strata = np.tile(np.arange(each), len(fleet)) + np.random.default_rng(seed).random(
        positions.size
    )
    return fleet.cut(
        np.ceil((0.1 + 0.9 * strata / each) * fleet.lengths[positions]), positions
    ), positions


def unit_folds(fleet: Fleet, folds: int, seed: int = 0) -> Iterator[tuple[Ints, Ints]]:
    """The positions of the training units and of the held-out units in each fold."""
    order = np.random.default_rng(seed).permutation(len(fleet))
    for held in np.array_split(order, min(folds, len(fleet))):
        yield np.setdiff1d(order, held), np.sort(held)


class Estimator(BaseEstimator):
    """Fit on runs to failure, then predict remaining life with a 90% interval.

    A method is a subclass with `learn` and `estimate`. This class standardises the sensors within
    each operating regime, applies the cap, and calibrates the interval by cross-validation over
    the training units. A prediction uses only its own unit's record and the training fleet.

    Args:
        cap: Labels and all outputs are capped here. By default, 60% of the median training life.
        seed: For every random choice.

    Attributes:
        cap_: The cap in force, after `fit`.
    """

    #: The units are split into this many folds for calibration.
    folds = 5
    #: How many of the folds are run. A costly method runs fewer.
    rounds = 5
    #: How often each held-out unit is cut and predicted.
    cuts = 10

    def __init__(self, cap: float | None = None, seed: int = 0) -> None:
        self.cap, self.seed = cap, seed

    def learn(self, fleet: Fleet) -> None:
        """Learn from standardised runs to failure."""
        raise NotImplementedError(f"{type(self).__name__} must define learn(fleet).")

    def estimate(self, fleet: Fleet) -> ArrayLike:
        """Each standardised unit's remaining life at its last cycle; infinite if none is in sight."""
        raise NotImplementedError(f"{type(self).__name__} must define estimate(fleet).")

    def _fit_point(self, fleet: Fleet, cap: float) -> Self:
        self.cap_, self.scaler_, self.settings_ = cap, RegimeScaler(fleet), fleet.settings
        self.learn(self.scaler_(fleet))
        return self

    def _point(self, fleet: Fleet) -> Floats:
        lives = np.asarray(self.estimate(self.scaler_(replace(fleet, rul=None))), float)
        if lives.shape != (len(fleet),) or np.isnan(lives).any():
            raise ValueError(
                f"{type(self).__name__}.estimate must return one number for each unit."
            )
        return np.clip(lives, 0, self.cap_)

    def fit(self, fleet: Fleet) -> Self:
        """Learn from units whose records end at failure."""
        if fleet.rul is not None and fleet.rul.any():
            unit = fleet.units[np.flatnonzero(fleet.rul)[0]]
            raise InputError(f"Training needs runs to failure, but unit {unit} has life left.")
        if len(fleet) < 2 or fleet.lengths.min() < SHORTEST_LIFE:
            raise InputError(
                f"Training needs two or more runs to failure of at least {SHORTEST_LIFE} cycles; "
                f"there are {len(fleet)}, and unit {fleet.units[fleet.lengths.argmin()]} has "
                f"{fleet.lengths.min()}."
            )
        cap = default_cap(fleet) if self.cap is None else as_number(self.cap, "cap", 1)
        predicted, true, units = [], [], 0
        for known, held in list(unit_folds(fleet, self.folds, self.seed))[: self.rounds]:
            trial = random_cuts(fleet.take(held[:200]), self.cuts, self.seed)[0]
            predicted.append(clone(self)._fit_point(fleet.take(known), cap)._point(trial))
            true.append(np.minimum(np.asarray(trial.rul), cap))
            units += len(held[:200])
        if units < FEWEST_UNITS:
            message = (
                f"Too few units to calibrate a 90% interval: {units} held out, {FEWEST_UNITS} "
                "needed. Take the bounds as a rough guide only."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
        self.calibration_ = Calibration.from_errors(
            np.concatenate(predicted), np.concatenate(true), units
        )
        return self._fit_point(fleet, cap)

    def _aligned(self, fleet: Fleet) -> Fleet:
        """The fleet under the training columns' names, which may differ in case and spacing."""
        scaler, frame = self.scaler_, fleet.frame
        for name in (*scaler.regimes.settings, *scaler.drivers, *scaler.sensors):
            alike = [column for column in frame.columns if plain(column) == plain(name)]
            if name not in frame and len(alike) != 1:
                raise InputError(f"The units to predict lack column {name}, which training used.")
            frame = frame if name in frame else frame.rename(columns={alike[0]: name})
        return Fleet(frame, scaler.sensors, tuple(name for name in self.settings_ if name in frame))

    def predict(self, fleet: Fleet) -> pd.DataFrame:
        """`unit`, `cycle`, `rul`, `lower` and `upper` at each unit's last cycle.

        A `rul` equal to the cap means that many cycles or more.
        """
        if not hasattr(self, "calibration_"):
            raise InputError("Call fit before predict.")
        lives = self._point(self._aligned(fleet))
        lower, upper = self.calibration_.interval(lives, self.cap_)
        columns = {"unit": fleet.units, "cycle": fleet.ages, "rul": lives}
        return pd.DataFrame(columns | {"lower": lower, "upper": upper})
