"""`turbofan predict`: from two files to a table of remaining lives, and a picture of each unit."""

import io
import math
import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from turbofan.cli.inputs import input_files, naming, require_failed_units, what_was_read
from turbofan.cli.options import say
from turbofan.cli.questions import Questions, risk_column
from turbofan.data.fleet import Fleet
from turbofan.data.reading.columns import plain
from turbofan.data.reading.endings import predict_unless_reached
from turbofan.data.reading.folders import would_be_read
from turbofan.data.reading.options import Options
from turbofan.data.reading.steps import Readout, read
from turbofan.data.regimes import RegimeScaler
from turbofan.data.writing import to_csv
from turbofan.errors import DataWarning, InputError, a_few
from turbofan.estimators.estimator import Estimator, aligned, cap_in_force
from turbofan.estimators.methods import METHODS, make_estimator
from turbofan.estimators.users_code import explaining_errors
from turbofan.outputs import Outputs
from turbofan.writing import Content

UNITS_A_PAGE = 12
MOST_IN_IMAGE = 300
FEWEST_FAILED = 2
WORKBOOK_ENDINGS = ".xlsx", ".xls", ".ods"
RISK_DIGITS = 4  # significant ones


def _declare_outputs(
    fleets: list[Path], inputs: list[Path], out: Path | None, plot: Path | None
) -> Outputs:
    if plot and plot.suffix.lower() not in (".pdf", ".png", ".svg"):
        raise InputError(f"--plot needs a name ending in .pdf, .png or .svg, not {plot}.")
    if out and out.suffix.lower() in WORKBOOK_ENDINGS:
        message = f"{out} will hold CSV, not a workbook. End its name in .csv, which Excel opens."
        warnings.warn(message, DataWarning, stacklevel=2)
    outputs = Outputs(inputs)
    folders = [path.expanduser().resolve() for path in fleets if path.expanduser().is_dir()]
    for path in filter(None, (out, plot)):
        if any(would_be_read(path.resolve(), folder) for folder in folders):
            raise InputError(
                f"{path} is inside a folder that this command reads, so next time it would be "
                "taken for a unit; write it elsewhere."
            )
        outputs.named(path)
    return outputs


def _running_units(path: Path, history: Readout, options: Options) -> Readout:
    """The training file's units that are still running."""
    readout = history
    running = ~history.fleet.failed
    if options.events:  # of a machine's lives, only the present one is in service
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # they were given for the whole file
            readout = read(path, options, in_service=True)
        running = ~(readout.ended | readout.reached)
    if not running.any():
        raise InputError(f"Every unit in {path} has failed. Give the units in service with --test.")
    fleet = readout.fleet.take(np.flatnonzero(running))
    return Readout(fleet, readout.reached[running], readout.idle, readout.ended[running])


def _read_test_file(test_path: Path, options: Options) -> Readout:
    """All of its units, with a warning of those that have failed."""
    readout = read(test_path, options, in_service=True)
    if readout.ended.any():
        failed = [unit for unit, ended in zip(readout.fleet.units, readout.ended) if ended]
        message = (
            f"{test_path} holds {a_few('unit', failed)}, which already failed. They are predicted "
            "as if they ran on, but are never due. To predict only the running units of --train, "
            "leave out --test."
        )
        warnings.warn(message, DataWarning, stacklevel=2)
    return readout


def _read_both(train_path: Path, test_path: Path | None, options: Options) -> tuple[Fleet, Readout]:
    """The units to learn from, and those to predict. Says what was read."""
    if test_path is None and not (options.event or options.events or options.fails_at):
        raise InputError(
            "Give the units in service with --test. Or, if --train holds them too, say which of "
            "its units failed, with --event, --events or --fails-at."
        )
    history = read(train_path, options)
    train = history.fleet
    say(what_was_read(train_path, train))
    if test_path is None:
        in_service = _running_units(train_path, history, options)
    else:
        in_service = _read_test_file(test_path, options)
    test = in_service.fleet
    which = f"unit(s) of {test_path}" if test_path else f"running unit(s) of {train_path}"
    say(f"Predicting {len(test)} {which}; remaining lives are in {train.time_unit}.")
    # The two files share the options, so one that serves either of them has had its effect.
    messages = [text for name, text in history.idle.items() if name in in_service.idle]
    if plain(train.time_unit) != plain(test.time_unit):
        messages.append(
            f"The training units' column {train.time_column} is in {train.time_unit}, but the test "
            f"units' column {test.time_column} is in {test.time_unit}. They are taken to be the "
            "same measure; if they are not, convert one."
        )
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=2)
    return train, in_service


def _check_fleets(train_path: Path, train: Fleet, test_path: Path, test: Fleet) -> None:
    """Refuse now what would otherwise fail after the fit, which may take minutes."""
    require_failed_units(train_path, train, FEWEST_FAILED, "training")
    with naming(train_path):
        scaler = RegimeScaler(train)
    try:
        aligned(test, scaler)
    except InputError as error:
        raise InputError(
            f"{test_path}, header line, against {train_path}: {error} Add it, or name the columns "
            "that both files have with --sensors and --settings."
        ) from None


def _rounded_risk(risk: float) -> float:
    """A few digits, or as many more as keep a risk below 1 from being printed as 1."""
    digits = RISK_DIGITS
    while risk < 1 and float(f"{risk:.{digits}g}") == 1:
        digits += 1
    return float(f"{risk:.{digits}g}")


def _rounded(table: pd.DataFrame, cap: float) -> pd.DataFrame:
    """Lives to two decimals, or as many as give the cap four digits; times as they were read."""
    rounded = table.round(max(2, 3 - math.floor(math.log10(cap))))
    for name in table.filter(like="risk_"):
        rounded[name] = table[name].map(_rounded_risk)
    if table["cycle"].dtype.kind != "i":
        rounded["cycle"] = [float(f"{x:.12g}") for x in table["cycle"]]
    return rounded


class _Outcome(NamedTuple):
    """A fitted model, the two fleets, and the answers to what was asked."""

    model: Estimator
    train: Fleet
    test: Fleet
    table: pd.DataFrame
    questions: Questions
    threshold: float | None


def _picture(kind: str, outcome: _Outcome) -> bytes:
    """Each unit's panel. If risks were asked for, the highest come first, after a page of bars."""
    from matplotlib.backends.backend_pdf import PdfPages

    from turbofan.plots.predictions import numbered_units, ranking_page, unit_figures

    model, train, test, table, questions, threshold = outcome
    horizon = questions.ranking_horizon
    if horizon is not None:
        table = table.assign(risk=table[risk_column(horizon)])
    each = UNITS_A_PAGE if kind == "pdf" else len(test)
    figures = unit_figures(model, train, test, table, each, questions.level, horizon)
    buffer = io.BytesIO()
    if kind == "pdf":
        with PdfPages(buffer) as pages:
            if horizon is not None:
                pages.savefig(ranking_page(table, horizon, test.time_unit, threshold))
            for figure in figures:
                pages.savefig(figure)
    else:
        next(figures).savefig(buffer, format=kind)
    key = [f"{label} is {unit}" for label, unit in numbered_units(test.units).items()]
    if key:
        more = ", and so on" if len(key) > UNITS_A_PAGE else ""
        say(
            "The plot cannot show some names, so it gives those units' rows in the table: "
            f"{'; '.join(key[:UNITS_A_PAGE])}{more}."
        )
    return buffer.getvalue()


def _say_remarks(outcome: _Outcome) -> None:
    model, train, test, table, questions, threshold = outcome
    remark = model.screen_.remark(aligned(test, model.screen_.scaler))
    if remark:
        say(f"Note: {remark}")
    if questions.terms is None:
        return
    column = risk_column(questions.terms.every)
    due = table[table["due"] == 1].sort_values(column, ascending=False, kind="stable")
    names = f": {a_few('unit', due['unit'].tolist(), most=10)}" if len(due) else ""
    say(
        f"{len(due)} of {len(table)} due for service{names}. A unit is due if its risk within "
        f"{questions.terms.every:g} {train.time_unit} of its last reading is above "
        f"{threshold:.3g}, the threshold that suits your costs on the training units."
    )


def predict_files(
    train_path: Path,
    test_path: Path | None,
    method: str,
    cap: float | None,
    seed: int,
    questions: Questions,
    out: Path | None,
    plot: Path | None,
    reading: Mapping[str, Any],
) -> str:
    """Fit on one fleet and predict the other. Returns the CSV, and writes `out` and `plot`."""
    options = Options(**reading)
    model = make_estimator(method, cap, seed)
    fleets = [train_path, test_path or train_path]
    outputs = _declare_outputs(fleets, input_files(fleets, options, [method]), out, plot)
    train, in_service = _read_both(train_path, test_path, options)
    test = in_service.fleet
    if plot and plot.suffix.lower() != ".pdf" and len(test) > MOST_IN_IMAGE:
        raise InputError(f"One image holds at most {MOST_IN_IMAGE} units; use a .pdf for --plot.")
    _check_fleets(train_path, train, test_path or train_path, test)
    cap = cap_in_force(model.cap, train)
    if model.cap is None:
        say(
            f"Cap: {cap:g} {train.time_unit}, 60% of the median training life. Longer lives are "
            f"not told apart, so an `upper` of {cap:g} means {cap:g} or more. --cap changes it."
        )
    questions.check(train, cap)
    with nullcontext() if method in METHODS else explaining_errors(method):
        with naming(train_path):
            threshold = questions.fit(model, train)
        predictions = predict_unless_reached(model.predict, test, in_service.reached)
        table = questions.answer(model, predictions, in_service, threshold)
    outcome = _Outcome(model, train, test, table, questions, threshold)
    say(
        f"By the method {method}, `rul` is the life left after the last reading (`cycle`), and "
        f"`lower` to `upper` is its {100 * questions.level:g}% interval."
    )
    _say_remarks(outcome)
    text = to_csv(_rounded(table, model.cap_))
    files: dict[Path, Content] = {out: text} if out else {}
    if plot:
        files[plot] = _picture(plot.suffix[1:].lower(), outcome)
    outputs.write(files)
    if out:
        say(f"Wrote {out}")
    if plot:
        say(f"Drew {plot}")
    return text
