"""What `predict` is asked beyond a life: another level, risks, and which units are due."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turbofan.data.fleet import Fleet
from turbofan.data.reading.steps import Readout
from turbofan.errors import InputError
from turbofan.estimators.estimator import Estimator, as_horizon, as_level
from turbofan.evaluation.policies import Terms, fit_with_threshold


def terms_of(every: float | None, failure_cost: float | None) -> Terms | None:
    """The terms of a policy, if its two options were given."""
    if every is None and failure_cost is None:
        return None
    if every is None or failure_cost is None:
        raise InputError(
            "--failure-cost and --every go together. Give what a failure costs, as a multiple of "
            "a planned service, and the time between inspections."
        )
    return Terms(every, failure_cost)


def risk_column(horizon: float) -> str:
    """The name of the column that holds the risks within this time."""
    return f"risk_{horizon:.12g}"


@dataclass(frozen=True)
class Questions:
    """The options --level and --within, and the terms of a policy."""

    level: float
    within: tuple[float, ...]
    terms: Terms | None

    @property
    def horizons(self) -> list[float]:
        """Each horizon that gets a column: those that were named, then the policy's."""
        policy = [] if self.terms is None else [self.terms.every]
        return list(dict.fromkeys([*self.within, *policy]))

    @property
    def ranking_horizon(self) -> float | None:
        """The one by whose risk a plot orders the units."""
        return self.terms.every if self.terms else next(iter(self.within), None)

    def check(self, train: Fleet, cap: float) -> None:
        """Refuse what a model of this fleet could not answer, before it is fitted."""
        as_level(self.level, "--level")
        for horizon in self.within:
            as_horizon(horizon, "--within", cap)
        if self.terms:
            self.terms.check(train, cap)

    def fit(self, model: Estimator, train: Fleet) -> float | None:
        """Fit the model. With a policy, return the risk above which a unit is due."""
        if self.terms:
            return fit_with_threshold(model, train, self.terms)
        model.fit(train)
        return None

    def answer(
        self,
        model: Estimator,
        predictions: pd.DataFrame,
        in_service: Readout,
        threshold: float | None,
    ) -> pd.DataFrame:
        """The predictions with the further columns.

        A unit that has reached its limit has no life left, and is due, unless the file also
        reports its failure: then it is past servicing.
        """
        reached = in_service.reached
        table = model._at_level(predictions, self.level).copy()
        table.loc[reached, ["lower", "upper"]] = 0.0
        if self.horizons:
            distribution = model._distribution(predictions)
            for horizon in self.horizons:
                table[risk_column(horizon)] = np.where(reached, 1.0, distribution.risk(horizon))
        if self.terms:
            too_risky = table[risk_column(self.terms.every)] > threshold
            table["due"] = (too_risky & ~in_service.ended).astype(int)
        return table
