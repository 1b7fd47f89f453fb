"""The library's commands. Each imports what it needs, so that `--help` is instant."""

from pathlib import Path
from typing import Any

import click

from turbofan.cli.importing import importing_quickly
from turbofan.cli.options import (
    PATH,
    cap_option,
    every_option,
    failure_cost_option,
    reading_options,
    say,
    seed_option,
)

METHOD_NAMES = (
    "blend, wear, gru, trees, similarity or age; a paper's method (sifgm, grey_markov, ewt_arma, "
    "levy or trend_lstm); or your own, as FILE.py:OBJECT or MODULE:OBJECT"
)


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
    """Download the public data sets, and verify their checksums.

    You need not run this first, since a chapter downloads what it needs. It is useful before you
    go offline. If TURBOFAN_DATA names a folder, the files there are verified, and nothing is
    downloaded.
    """
    from turbofan.data.sources import verified

    for line in verified():
        click.echo(line)


@click.command()
@click.option(
    "--train",
    type=PATH,
    required=True,
    help="The units to learn from: a file, or a folder with a file for each unit. Each is taken "
    "to have failed at its last reading, unless you give --event, --events or --fails-at.",
)
@click.option(
    "--test",
    type=PATH,
    help="The units in service, whose remaining life you want: a file or a folder, with each "
    "unit's readings so far. Leave it out to predict the units of --train that are still running.",
)
@click.option(
    "--method",
    default="blend",
    show_default=True,
    metavar="NAME",
    help=f"How to predict: {METHOD_NAMES}.",
)
@cap_option
@click.option(
    "--level",
    type=float,
    default=0.9,
    show_default=True,
    metavar="P",
    help="The chance that the remaining life lies between `lower` and `upper`.",
)
@click.option(
    "--within",
    type=float,
    multiple=True,
    metavar="H",
    help="Add the column `risk_H`: the chance of failing within the time H of the last reading. "
    "H cannot exceed the cap. Repeat the option for several times.",
)
@failure_cost_option
@every_option
@click.option(
    "--out",
    type=PATH,
    metavar="FILE",
    help="Write the table into this CSV file, and not to standard output.",
)
@click.option(
    "--plot",
    type=PATH,
    is_flag=False,
    flag_value="predictions.pdf",
    metavar="[FILE]",
    help="Draw each unit's wear and predicted failure. FILE ends in .pdf, .png or .svg, and is "
    "predictions.pdf if you give no name. A PDF has as many pages as it needs; a PNG or SVG "
    "holds up to 300 units.",
)
@seed_option
@reading_options
def predict(
    train: Path,
    test: Path | None,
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
    """Predict the remaining life of units in service.

    It learns from the units in --train, and prints CSV with a row for each unit in service. `rul`
    is the remaining life after the unit's last reading, and `lower` and `upper` are the ends of
    its interval. All times, those in the options too, are in the file's own unit of time.

    With --failure-cost and --every, it adds the risk of failing before the next inspection, and
    the column `due`, which is 1 for a unit that should be serviced now.

    The options from --unit on say how to read both files. Many files need none of them.
    """
    with importing_quickly():
        from turbofan.cli.predicting import predict_files
        from turbofan.cli.questions import Questions, terms_of

    questions = Questions(level, within, terms_of(every, failure_cost))
    text = predict_files(train, test, method, cap, seed, questions, out, plot, reading)
    if out is None:
        click.echo(text, nl=False)


@click.command()
@click.option(
    "--train",
    type=PATH,
    required=True,
    help="The fleet: a file, or a folder with a file for each unit. At least three units must "
    "have failed.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME",
    help=f"A method to try: {METHOD_NAMES}. Repeat the option for several. By default, the quick "
    "ones are tried: blend, trees, similarity and age.",
)
@cap_option
@failure_cost_option
@every_option
@click.option(
    "--out",
    type=PATH,
    default="runs/backtest",
    show_default=True,
    metavar="DIR",
    help="The folder for report.html.",
)
@click.option(
    "--folds",
    type=click.IntRange(2),
    default=5,
    show_default=True,
    metavar="N",
    help="How many groups the failed units are split into. Each group is held out in turn, which "
    "takes about as long as one `predict` for each method.",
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
    """Test how well each method predicts your own fleet.

    It hides some of the failed units, learns from the rest, and predicts the hidden ones at many
    ages. It repeats that until every failed unit has been hidden once. Then it prints each
    method's errors as CSV, and writes report.html, which has the pictures.

    With --failure-cost and --every, it adds what servicing by each method would have cost. The
    row `fixed age` gives the cost of servicing every unit at the same age.

    The options from --unit on say how to read the file. Many files need none of them.
    """
    from turbofan.cli.backtesting import backtest_file
    from turbofan.cli.questions import terms_of

    terms = terms_of(every, failure_cost)
    click.echo(backtest_file(train, methods, cap, folds, seed, out, terms, reading), nl=False)
