"""The library's commands. Each imports what it needs, so that `--help` is instant."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from turbofan.cli.options import (
    PATH,
    cap_option,
    every_option,
    failure_cost_option,
    reading_options,
    say,
    seed_option,
)


@contextmanager
def _importing_quickly() -> Iterator[None]:
    """Imported modules are never garbage, yet searching them for it costs half a second a run."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
def example(folder: Path) -> None:
    """Write small simulated files to try the other commands with.

    DIR gets failed.csv (runs to failure), running.csv (units in service), class.csv (a class
    list), model.py (a scikit-learn model) and about.txt, which describes them. Give . for the
    current folder. If any of those files already exists, nothing is written.
    """
    from turbofan.cli.example import write_example

    names = ", ".join(path.name for path in write_example(folder))
    place = "this folder" if folder == Path() else folder
    say(f"Wrote {names} into {place}. The data are simulated.")


@click.command()
def data() -> None:
    """Fetch and verify the data sets."""
    from turbofan.data.sources import verified

    for line in verified():
        click.echo(line)


@click.command()
@click.option("--train", type=PATH, required=True, help="Units to learn from: a file or folder.")
@click.option("--test", type=PATH, required=True, help="Units in service: a file or folder.")
@click.option(
    "--method",
    default="blend",
    show_default=True,
    help="blend, wear, gru, trees, age, similarity, a paper's chapter, or FILE.py:OBJECT.",
)
@cap_option
@click.option(
    "--level", type=float, default=0.9, show_default=True, metavar="P", help="Of the interval."
)
@click.option(
    "--within",
    type=float,
    multiple=True,
    metavar="H",
    help="Add risk_H, the chance of failing within this time; repeat it for several.",
)
@failure_cost_option
@every_option
@click.option("--out", type=PATH, help="Write the CSV here instead of to standard output.")
@click.option(
    "--plot",
    type=PATH,
    is_flag=False,
    flag_value="predictions.pdf",
    help="Draw each unit's history and interval (.pdf, .png or .svg).  [default: predictions.pdf]",
)
@seed_option
@reading_options
def predict(
    train: Path,
    test: Path,
    method: str,
    cap: float | None,
    level: float,
    within: tuple[float, ...],
    failure_cost: float | None,
    every: float | None,
    out: Path | None,
    plot: Path | None,
    seed: int,
    **reading: Any,
) -> None:
    """Predict each test unit's remaining life, with an interval, as CSV.

    With --failure-cost and --every, the column `due` says which units to service now.
    """
    with _importing_quickly():
        from turbofan.cli.predicting import predict_files
        from turbofan.cli.questions import Questions, terms_of

    questions = Questions(level, within, terms_of(every, failure_cost))
    text = predict_files(train, test, method, cap, seed, questions, out, plot, reading)
    if out is None:
        click.echo(text, nl=False)


@click.command()
@click.option("--train", type=PATH, required=True, help="The fleet: a file, or a folder of them.")
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME",
    help="A method's name, or FILE.py:OBJECT; repeat it for several.  [default: the quick ones]",
)
@cap_option
@failure_cost_option
@every_option
@click.option(
    "--out", type=PATH, default="runs/backtest", show_default=True, help="For report.html."
)
@click.option(
    "--folds", type=click.IntRange(2), default=5, show_default=True, help="Groups to hold out."
)
@seed_option
@reading_options
def backtest(
    train: Path,
    methods: tuple[str, ...],
    cap: float | None,
    failure_cost: float | None,
    every: float | None,
    out: Path,
    folds: int,
    seed: int,
    **reading: Any,
) -> None:
    """Try methods on held-out units of your fleet: a table as CSV, and OUT/report.html.

    With --failure-cost and --every, also what servicing by each would cost, beside a fixed age.
    """
    from turbofan.cli.backtesting import backtest_file
    from turbofan.cli.questions import terms_of

    terms = terms_of(every, failure_cost)
    click.echo(backtest_file(train, methods, cap, folds, seed, out, terms, reading), nl=False)
