"""Several methods on the same held-out units, and whether the best of them beats age alone."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from turbofan.arrays import Ints
from turbofan.data.checks.screening import RecordWarning, record_warnings
from turbofan.data.fleet import Fleet
from turbofan.errors import DataWarning, InputError
from turbofan.estimators.calibration import FEWEST_UNITS
from turbofan.estimators.estimator import cap_in_force
from turbofan.estimators.methods import make_estimator
from turbofan.estimators.users_code import explaining_errors
from turbofan.evaluation.holdout import failure_folds, hold_out, hold_out_fixed_age, readings_by
from turbofan.evaluation.policies import Terms, relative_cost
from turbofan.evaluation.scoring import MEASURES, measures, rmse_gain, unit_squares

QUICK = ("blend", "trees", "similarity", "age")
SHARES = tuple(percent / 100 for percent in range(10, 100, 5))
FEWEST_TO_JUDGE = 8  # resamples of fewer units say little about a new one
# Risks are checked at this share of the cap. The cuts stop too early to check a shorter horizon.
RISK_SHARE = 0.25
FIXED_AGE = "fixed age"


def amount(x: float) -> str:
    """A length of time to three figures, or whole if it is longer."""
    return f"{x:,.0f}" if abs(x) >= 100 else f"{x:z.3g}"


@dataclass(frozen=True)
class Comparison:
    """What `compare_methods` found.

    Attributes:
        methods: Those that were asked for, and then `age` if it was not among them.
        predictions: For each that ran, a row a cut, with the columns of `turbofan.backtest`.
        reasons: For each that could not run, why not.
        notes: The warnings about the whole fleet, then the folds' own, one of each kind.
        terms: The inspections and the cost of a failure, if policies were tried.
        outcomes: Then, for each method that ran and for a fixed age, what became of each unit.
    """

    methods: tuple[str, ...]
    cap: float
    folds: int
    failed: int
    running: int
    time_unit: str
    predictions: dict[str, pd.DataFrame] = field(repr=False)
    reasons: dict[str, str]
    notes: tuple[str, ...]
    terms: Terms | None = None
    outcomes: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)

    @property
    def within(self) -> float:
        """The horizon of the predictions' column `risk`."""
        return RISK_SHARE * self.cap

    def table(self) -> pd.DataFrame:
        """The measures by method; NaN for one that could not run."""
        rows = {name: measures(table) for name, table in self.predictions.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=list(MEASURES))
        return table.reindex(self.methods).rename_axis("method")

    @cached_property
    def costs(self) -> pd.DataFrame:
        """By policy: `cost` over that of foresight, from `low` to `high`, and `failures`."""
        rows = {}
        for name, outcomes in self.outcomes.items():
            assert self.terms is not None
            rows[name] = (*relative_cost(outcomes, self.terms), outcomes["failed"].sum())
        return pd.DataFrame.from_dict(rows, "index", columns=["cost", "low", "high", "failures"])

    def policy_summary(self) -> str:
        """What each policy cost, the cheapest first; empty if none was tried."""
        if self.terms is None:
            return ""
        lines = [
            f"Suppose that you inspect every {self.terms.every:g} {self.time_unit}, and that a "
            f"failure costs as much as {self.terms.failure_cost:g} services. As a multiple of the "
            f"least possible cost, with 95% intervals over {self.failed} units:"
        ]
        for name, cost, low, high, failures in self.costs.sort_values("cost").itertuples():
            lines.append(
                f"{self._describe_policy(name)} costs {cost:.2f} ({low:.2f} to {high:.2f}), and "
                f"lets {failures} fail."
            )
        return "\n".join(lines)

    def _describe_policy(self, name: str) -> str:
        if name != FIXED_AGE:
            return f"Servicing by the risks of {name}"
        age = self.outcomes[name]["age"].median()  # each fold chooses its own
        if math.isinf(age):
            return "Running every unit until it fails (the best fixed age)"
        return f"Servicing at a fixed age (about {amount(age)} {self.time_unit})"

    def protocol(self) -> str:
        """How the methods were tried, and what became of the running units."""
        text = (
            f"The {self.failed} failed units were held out in {self.folds} folds, and each was "
            f"predicted at up to {len(SHARES)} ages from {SHARES[0]:.0%} to {SHARES[-1]:.0%} of "
            f"its life. True and predicted lives are capped at {amount(self.cap)} {self.time_unit}."
        )
        if self.running:
            text += (
                f" The {self.running} unit(s) still running joined every fold's training units, "
                "but were not scored, since their lives are unknown. The scored units may "
                "therefore lean towards short lives, which flatters a method that predicts early."
            )
        return text

    def verdict(self) -> str:
        """One sentence on whether the method with the lowest RMSE beats age alone."""
        rmse = self.table()["rmse"].dropna()
        rivals = rmse.drop("age", errors="ignore")
        if rivals.empty or "age" not in rmse:
            missing = "No method that reads the sensors ran" if rivals.empty else "Age did not run"
            return f"{missing}, so nothing can be compared with age alone."
        best = str(rivals.idxmin())
        who = best
        if rivals.size > 1:
            who += f", the best of {rivals.size} methods that read sensors,"
        errors = f"its RMSE is {amount(rmse[best])} {self.time_unit} against {amount(rmse['age'])}"
        if self.failed < FEWEST_TO_JUDGE:
            return (
                f"With only {self.failed} failed units, it is too early to say whether {who} "
                f"beats age alone: {errors}."
            )
        ours = unit_squares(self.predictions[best])
        gain = rmse_gain(ours, unit_squares(self.predictions["age"]), rivals.size)
        outcome = "does not beat"
        if rmse[best] < rmse["age"]:
            outcome = "beats" if gain.low > 0 else "does not clearly beat"
        picked = ", allowing for picking the best" if rivals.size > 1 else ""
        few = f"; {self.failed} units are few, so check again as more fail"
        return (
            f"On this fleet {who} {outcome} age alone: {errors}, and the difference lies between "
            f"{amount(gain.low)} and {amount(gain.high)} (95% interval over {self.failed} "
            f"units{picked}){few if self.failed < FEWEST_UNITS else ''}."
        )


def _one_of_each_kind(said: Sequence[tuple[str, str]]) -> tuple[str, ...]:
    """Merge (method, warning) pairs. Folds differ in counts and names, but not in the advice."""
    first_texts: dict[str, str] = {}
    methods: dict[str, list[str]] = {}
    for method, text in said:
        last_clause = re.split(r"[.;:] ", text)[-1]
        advice = re.sub(r"[\d.,]+", "", last_clause)
        first_texts.setdefault(advice, text)
        methods.setdefault(advice, []).append(method)
    return tuple(
        f"In a fold of {', '.join(dict.fromkeys(methods[advice]))}: {text}"
        for advice, text in first_texts.items()
    )


@contextmanager
def _collecting_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """The folds' warnings, less those that are given once for the whole fleet."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        warnings.simplefilter("ignore", RecordWarning)
        yield caught


def _cuts(held: Fleet) -> list[Ints]:
    return [np.unique(counts) for counts in readings_by(held, SHARES)]


def compare_methods(
    fleet: Fleet,
    methods: Sequence[str] = QUICK,
    cap: float | None = None,
    folds: int = 5,
    seed: int = 0,
    terms: Terms | None = None,
) -> Comparison:
    """Backtest these methods, and age alone, on the same folds and cuts of the failed units.

    With `terms`, each is also tried as a policy of service, beside the best fixed age.
    """
    splits = failure_folds(fleet, folds, seed)
    cap = cap_in_force(cap, fleet)
    if terms is not None:
        terms.check(fleet, cap)
    names = tuple(dict.fromkeys((*methods, "age")))
    for name in names:  # so that a mistake in the last name costs no time
        make_estimator(name)
    within = RISK_SHARE * cap
    run = partial(hold_out, fleet=fleet, splits=splits, lengths=_cuts, within=within, terms=terms)
    found = {}
    reasons = {}
    said = []
    for name in names:
        # Made only now, since two users' files may import different modules under one name.
        model = make_estimator(name, cap, seed)
        try:
            with _collecting_warnings() as caught, explaining_errors("It"):
                found[name] = run(model, label=f"Backtest of {name}")
            said += [(name, str(warning.message)) for warning in caught]
        except InputError as error:  # one method's failure must not cost the others' rows
            reasons[name] = " ".join(str(error).split())
    if not found:
        raise InputError(f"No method can run on this fleet. {reasons['age']}")
    outcomes = {name: x.outcomes for name, x in found.items() if x.outcomes is not None}
    if terms is not None:
        outcomes[FIXED_AGE] = hold_out_fixed_age(fleet, splits, terms)
    failed = int(fleet.failed.sum())
    about = names, cap, len(splits), failed, len(fleet) - failed, fleet.time_unit
    predictions = {name: x.predictions for name, x in found.items()}
    notes = *record_warnings(fleet), *_one_of_each_kind(said)
    return Comparison(*about, predictions, reasons, notes, terms, outcomes)
