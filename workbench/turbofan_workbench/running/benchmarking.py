"""`turbofan benchmark`: methods scored by the book's protocols, beside its saved results."""

import multiprocessing
import pickle
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from warnings import warn

import cloudpickle
import numpy as np
import pandas as pd
from joblib.externals.loky import get_reusable_executor

from turbofan.data.datasets import SUBSETS, load_cmapss
from turbofan.data.measured import FLEETS, load_fleet
from turbofan.errors import DataWarning, InputError, joined, unknown_name
from turbofan.estimators.estimator import Estimator
from turbofan.estimators.methods import METHODS, make_estimator, name_of
from turbofan.estimators.users_code import explaining_errors, method_files
from turbofan.evaluation.metrics import nasa_score
from turbofan.evaluation.protocols import Folds, Job, official_jobs, recorded_squares
from turbofan.evaluation.scoring import covered, mean_crps, rmse_gain, unit_squares
from turbofan_workbench.ledger.results import recorded
from turbofan_workbench.running.results_section import ResultsSection
from turbofan_workbench.studies.cache import run_all

COLUMNS = ["method", "fleet", "rmse", "coverage", "width", "gap", "gap_low", "gap_high"]
COLUMNS += ["rmse_sd", "score", "crps"]
PREDICTIONS = ["method", "fleet", "seed", "unit", "cycle", "rul", "lower", "upper"]
PREDICTIONS += ["true", "capped", "crps"]
TOO_SMALL = "alloy", "lasers"
Plan = Callable[[Estimator], list[Job]]
Row = dict[str, Any]


def _plan(fleet: str) -> Plan:
    """What turns a method into its jobs on this fleet."""
    if fleet in SUBSETS:
        return partial(official_jobs, train=load_cmapss(fleet), test=load_cmapss(fleet, "test"))
    if fleet in FLEETS:
        return partial(Folds().jobs, fleet=load_fleet(fleet))
    raise unknown_name("fleet", fleet, [*SUBSETS, *FLEETS])


def _attempt(packed_job: bytes) -> pd.DataFrame | str:
    """A job's table, or why there is none: one failure must not cost the other rows."""
    if multiprocessing.get_start_method(allow_none=True) == "loky":
        # A method may start processes of its own, as a DataLoader does, and expects the usual kind.
        multiprocessing.set_start_method(None, force=True)
    try:
        with explaining_errors("It"):  # unpacking imports the user's file, which may print or fail
            job = pickle.loads(packed_job)
            return job().assign(seed=job.args[0].seed)
    except InputError as error:
        return str(error)


def _run(method: Any, name: str, plans: Mapping[str, Plan]) -> dict[str, pd.DataFrame | str]:
    """By fleet, a method's predictions, or why it cannot run."""
    model = make_estimator(method)  # again, since two files may import modules of the same name
    if not (isinstance(method, str) and method in METHODS):
        get_reusable_executor().shutdown()  # idle workers may hold its modules as they once were
    with explaining_errors("Sending the method to the worker processes"):
        jobs = [(x, cloudpickle.dumps(job)) for x, plan in plans.items() for job in plan(model)]
        done = run_all([partial(_attempt, job) for _, job in jobs], name)
    found: dict[str, pd.DataFrame | str] = {}
    for fleet in plans:
        parts = [part for (x, _), part in zip(jobs, done) if x == fleet]
        reasons = [part for part in parts if isinstance(part, str)]
        found[fleet] = reasons[0] if reasons else pd.concat(parts, ignore_index=True)
    return found


def _measured_row(fleet: str, table: pd.DataFrame) -> Row:
    """The measures of a method that has just run, and each unit's squared error."""
    row = {
        "coverage": covered(table).mean(),
        "width": (table["upper"] - table["lower"]).mean(),
        "crps": mean_crps(table),
        "squares": unit_squares(table),
    }
    if fleet not in SUBSETS:  # each fold has its own seed, and NASA's score is for cycles
        return row | {"rmse": np.sqrt(row["squares"].mean())}
    seeds = [part for _, part in table.groupby("seed")]
    errors = [np.sqrt(unit_squares(part).mean()) for part in seeds]
    return row | {
        "rmse": np.mean(errors),
        "rmse_sd": np.std(errors, ddof=1) if len(seeds) > 1 else 0.0,
        "score": np.mean([nasa_score(part["rul"], part["capped"]) for part in seeds]),
    }


def _chapter_of(fleet: str) -> str:
    return "benchmark" if fleet in SUBSETS else "measured"


def _saved_rows(fleet: str) -> dict[str, Row]:
    """The same for the book's own methods, from its saved results."""
    values = recorded(_chapter_of(fleet)).values
    rows = {}
    for name in METHODS:
        prefix = f"full.{name}.{fleet.lower()}."
        if f"{prefix}rmse" not in values:
            continue
        keys = "rmse", "coverage", "width", "score", "crps"
        row: Row = {key: values.get(prefix + key, np.nan) for key in keys}
        if fleet in SUBSETS:  # a method that depends on no seed has no saved spread
            row["rmse_sd"] = values.get(f"{prefix}rmse.sd", 0.0)
        rows[name] = row | {"squares": recorded_squares(values, prefix)}
    return rows


def _gap(row: Row, blend: Row) -> Row:
    """A row's RMSE less the blend's, with a paired interval if its units' errors are known."""
    gap = row["rmse"] - blend["rmse"]
    paired = np.full(3, np.nan)
    if row["squares"].size:
        paired = np.array(rmse_gain(blend["squares"], row["squares"]))
    # The interval pools a unit's seeds, where the RMSE is a mean over them; so it is centred.
    gaps = np.r_[gap, gap + paired[1:] - paired[0]].round(6) + 0  # adding 0 turns -0 into 0
    return dict(zip(("gap", "gap_low", "gap_high"), gaps))


def _table(
    runs: Mapping[tuple[str, str], pd.DataFrame], own: Sequence[str], fleets: Sequence[str]
) -> pd.DataFrame:
    """The rows of the methods that were run, then the saved rows of the others."""
    rows = []
    for fleet in fleets:
        saved = _saved_rows(fleet)
        found = {x: _measured_row(fleet, runs[x, fleet]) for x in own if (x, fleet) in runs}
        found |= {name: row for name, row in saved.items() if name not in own}
        for name, row in found.items():
            rows.append({"method": name, "fleet": fleet} | row | _gap(row, saved["blend"]))
    return pd.DataFrame(sorted(rows, key=lambda row: row["method"] not in own), columns=COLUMNS)


def standing(table: pd.DataFrame, own: Sequence[str]) -> str:
    """For each of these methods, a sentence on where it beats the blend and where it loses."""
    sentences = []
    for name, rows in table[table["method"].isin(own)].groupby("method", sort=False):
        if name == "blend":
            sentences.append("blend is the method that the others are measured against.")
            continue
        words = pd.Series("not clearly apart from", rows.index)
        words = words.mask(rows["gap_high"] < 0, "ahead of").mask(rows["gap_low"] > 0, "behind")
        parts = (f"{word} the blend on {joined(x)}" for word, x in rows["fleet"].groupby(words))
        sentences.append(f"{name} is {'; '.join(parts)}.")
    small = [name for name in TOO_SMALL if name in set(table["fleet"])]
    if small:
        sentences.append(f"There are too few failures in {joined(small)} to rank methods.")
    return " ".join(sentences)


def row_names(methods: Sequence[Any], labels: Sequence[str] = ()) -> list[str]:
    """What the table calls each method: its label if there are labels, and else its own name."""
    if not labels:
        names = [name_of(method) for method in methods]
        if len(set(names)) < len(names):
            return [f"{name} {k}" for k, name in enumerate(names, 1)]
        return names
    if len(labels) != len(methods):
        raise InputError(f"Give one label for each method: {len(methods)}, not {len(labels)}.")
    for method, label in zip(methods, labels):
        if not label.strip() or labels.count(label) > 1:
            raise InputError(f"The label {label!r} is empty or is given twice.")
        if label in METHODS and label != method:
            raise InputError(f"The label {label!r} is the name of one of the book's rows.")
    return list(labels)


def _run_each(
    methods: Mapping[str, Any], plans: Mapping[str, Plan]
) -> tuple[dict[tuple[str, str], pd.DataFrame], list[str]]:
    """The predictions by method and fleet, and a sentence for each pair that has none."""
    runs = {}
    failures = []
    for name, method in methods.items():
        for fleet, found in _run(method, name, plans).items():
            if isinstance(found, str):
                failures.append(f"{name} cannot run on {fleet}. {found}")
            else:
                runs[name, fleet] = found.assign(method=name, fleet=fleet)
    if not runs:
        raise InputError(failures[0])
    return runs, failures


def benchmark(
    method: Any,
    fleets: Sequence[str] | None = None,
    out: Path | str | None = None,
    labels: Sequence[str] = (),
) -> pd.DataFrame:
    """Score a method by the book's protocols. Nothing is cached.

    Args:
        method: Whatever `make_estimator` takes, or a list of such.
        fleets: Some of "FD001" to "FD004" and of `load_fleet`'s names; by default, all nine.
        out: A folder for `report.html`, `predictions.csv`, `table.tex` and `figures/`.
        labels: What the table and the figures call the methods, one for each.

    Returns:
        `method`, `fleet`, `rmse`, `coverage`, `width`; the `gap` to the blend's RMSE with its
        paired 95% interval, `gap_low` to `gap_high`; on C-MAPSS the RMSE's spread over seeds,
        `rmse_sd`, and NASA's `score`; and the `crps`. Your rows come first, then the book's.
        Times are in cycles on C-MAPSS, and in median lives on the measured fleets.
    """
    methods = method if isinstance(method, list | tuple) else [method]
    names = row_names(methods, [labels] if isinstance(labels, str) else labels)
    inputs = []
    for each in methods:
        make_estimator(each)  # so that a mistake in the last method costs no time
        inputs += method_files(each)
    chosen = [fleets] if isinstance(fleets, str) else fleets or [*SUBSETS, *FLEETS]
    plans = {fleet: _plan(fleet) for fleet in chosen}
    section = ResultsSection(Path(out), list(plans), inputs) if out else None
    runs, failures = _run_each(dict(zip(names, methods)), plans)
    for text in failures:
        warn(text, DataWarning, stacklevel=2)
    table = _table(runs, names, list(plans))
    if section:
        predictions = pd.concat([x.reindex(columns=PREDICTIONS) for x in runs.values()])
        section.write(table, predictions, names, standing(table, names), failures)
    return table
