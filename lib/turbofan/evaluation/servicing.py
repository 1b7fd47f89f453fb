"""Which units to service now."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from turbofan.data.fleet import Fleet
from turbofan.data.reading.fleets import as_fleet
from turbofan.errors import DataWarning, InputError, a_few
from turbofan.estimators.methods import as_estimator
from turbofan.evaluation.policies import Terms, fit_with_threshold


def _still_running(fleet: Fleet, is_training_fleet: bool) -> Fleet:
    """The fleet without the units that it marks as failed."""
    if fleet.running is None and not is_training_fleet:
        return fleet
    if fleet.failed.all():
        raise InputError(
            "Every unit to decide on counts as failed, so none can be serviced. Give the running "
            "units apart, or say which failed with the `event` of `read_fleet`."
        )
    if fleet.failed.any() and not is_training_fleet:
        failed = [unit for unit, has_failed in zip(fleet.units, fleet.failed) if has_failed]
        message = f"Left out {a_few('unit', failed)}, as already failed or at the limit."
        warnings.warn(message, DataWarning, stacklevel=3)
    return fleet.take(np.flatnonzero(~fleet.failed))


def due_for_service(
    method: Any,
    train: Fleet | pd.DataFrame,
    running: Fleet | pd.DataFrame,
    *,
    every: float,
    failure_cost: float,
) -> pd.DataFrame:
    """Say which running units to service now, as `turbofan predict --every --failure-cost` does.

    It fits the method, and chooses the threshold of risk that would have cost least on held-out
    training units. A unit is due if its risk of failing before the next inspection is above that.

    Args:
        method: An `Estimator`, or whatever `make_estimator` takes, such as a method's name.
        train: The units to learn from.
        running: The units to decide on. This may be the same fleet as `train`, if it marks
            which units failed. Those are left out, and so are any that reached `fails_at`.
        every: The time between two inspections.
        failure_cost: What a failure costs, as a multiple of a planned service.

    Returns:
        The columns of `Estimator.predict`, then each unit's `risk`, the `threshold`, and `due`.
    """
    model = clone(as_estimator(method))
    in_service = _still_running(as_fleet(running, in_service=True), running is train)
    threshold = fit_with_threshold(model, as_fleet(train), Terms(every, failure_cost))
    table = model.predict(in_service)
    risk = model._distribution(table).risk(every)
    return table.assign(risk=risk, threshold=threshold, due=risk > threshold)
