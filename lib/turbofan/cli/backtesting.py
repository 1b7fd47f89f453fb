"""`turbofan backtest`: from a fleet's file to a table of methods and a report."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from turbofan.cli.inputs import input_files, naming, require_failed_units, what_was_read
from turbofan.cli.options import say, warn
from turbofan.data.fleet import Fleet
from turbofan.data.reading.fleets import read_fleet
from turbofan.data.reading.options import Options
from turbofan.data.writing import to_csv
from turbofan.errors import DataWarning
from turbofan.estimators.estimator import cap_in_force
from turbofan.estimators.methods import make_estimator
from turbofan.estimators.users_code import method_files
from turbofan.evaluation.comparison import FIXED_AGE, QUICK, Comparison, compare_methods
from turbofan.evaluation.holdout import FEWEST_FAILED, failure_folds
from turbofan.evaluation.policies import Terms
from turbofan.outputs import Outputs, containing
from turbofan.plots.report_pages import report_page

#: Knows a report of the first releases, which kept no checksum of it.
RELEASED_REPORT = containing(
    "<title>Backtest of ", "<h2>Warnings about the data</h2>", "<h2>α-λ plots</h2>"
)


def _csv(found: Comparison, methods: Sequence[str]) -> str:
    """The reason shares the method's cell, so that the other columns hold only numbers."""
    table = found.table().loc[list(methods)]
    if found.terms:
        table = table.reindex([*methods, FIXED_AGE]).join(found.costs[["cost", "failures"]])
    table = table.map(lambda x: float(f"{x:.6g}"))
    if found.terms:
        table["failures"] = table["failures"].astype("Int64")
    refused = {name: f"{name} (cannot run: {reason})" for name, reason in found.reasons.items()}
    return to_csv(table.rename(index=refused).reset_index())


def _read(path: Path, reading: Mapping[str, Any]) -> tuple[Fleet, list[str]]:
    """The fleet, and the warnings about it, which the report repeats. Says what was read."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        fleet = read_fleet(path, **reading)
    notes = list(dict.fromkeys(str(warning.message) for warning in caught))
    for note in notes:
        warn(note)
    say(what_was_read(path, fleet))
    return fleet, notes


def backtest_file(
    path: Path,
    methods: Sequence[str],
    cap: float | None,
    folds: int,
    seed: int,
    out: Path,
    terms: Terms | None,
    reading: Mapping[str, Any],
) -> str:
    """Compare methods on a fleet's held-out units. Returns the CSV, and writes the report."""
    methods = list(dict.fromkeys(methods or QUICK))
    outputs = Outputs(input_files([path], Options(**reading), []), out)
    for method in methods:
        make_estimator(method)  # only loading a method shows which files it is made of
        outputs.inputs += method_files(method)
    report = outputs.in_folder("report.html", RELEASED_REPORT)
    fleet, notes = _read(path, reading)
    require_failed_units(path, fleet, FEWEST_FAILED, "a backtest")
    if terms:
        terms.check(fleet, cap_in_force(cap, fleet))
    count = len(failure_folds(fleet, folds, seed))
    say(f"Backtesting {', '.join(methods)} on {len(fleet)} units, in {count} folds.")
    with naming(path):
        found = compare_methods(fleet, methods, cap, folds, seed, terms)
    for note in found.notes:
        warn(note)
    for method, reason in found.reasons.items():
        warn(f"{method} cannot run: {reason}")
    page = report_page(
        "backtest.html",
        title=f"Backtest of {path.resolve().name}" + (" (simulated)" if fleet.simulated else ""),
        verdict=found.verdict(),
        notes=[*notes, *found.notes],
        found=found,
    )
    outputs.write({report: page})
    wrote = f"Wrote {report}, which explains each column."
    said = found.protocol(), found.verdict(), found.policy_summary(), wrote
    say("\n".join(filter(None, said)))
    return _csv(found, methods)
