"""The book's commands, which join the library's under the one name `turbofan`.

Each imports what it needs, so that `--help` is instant.
"""

import shlex
from datetime import datetime
from pathlib import Path
from typing import Any

import click

import turbofan_workbench.startup  # noqa: F401
from turbofan.cli.options import PATH, warn
from turbofan_workbench.ledger.chapters import Chapter, chapter_names, find_chapter

commands = click.Group()
Pairs = tuple[tuple[str, str], ...]
parameter_option = click.option(
    "-p",
    "--parameter",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a parameter; repeat it for several. Write a list with commas, as in "
    "`-p engines 5,6`. `turbofan params` lists the parameters.",
)


def _print_table(table: Any, as_csv: bool) -> None:
    from turbofan.data.writing import to_csv

    text = table.to_string(index=False, na_rep="", float_format="{:.5g}".format)
    click.echo(to_csv(table) if as_csv else f"{text}\n", nl=False)


def _chapter(
    _context: click.Context, _argument: click.Parameter, name: str | None
) -> Chapter | None:
    return None if name is None else find_chapter(name)


def _recorded(study: Chapter | None) -> list[Chapter]:
    """The chapters to list, or the one study, with a word on how far their verdicts go."""
    from turbofan_workbench.display import reports
    from turbofan_workbench.ledger.findings import is_scaled_down
    from turbofan_workbench.ledger.results import recorded

    if study is None:
        return [find_chapter(name) for name in chapter_names()]
    values = recorded(study).values
    if not values:
        warn(
            "No results are saved yet. "
            f"To save them, run `turbofan run {shlex.quote(str(study))} --record`."
        )
    if is_scaled_down(study.name, values):
        warn(f"This study is scaled down. {reports.SCALED_DOWN}")
    return [study]


def _print_verdicts(table: Any, chapters: list[Chapter], kind: str) -> None:
    from turbofan_workbench.display import reports

    if table.empty:
        click.echo(
            f"{chapters[0].name} has no {kind}. The numbers that it measures are in the "
            "results.json that `turbofan run` writes.",
            err=True,
        )
    elif chapters[0].is_study:
        # A small study has nothing to put in most of the book's columns.
        is_blank = (table.isna() | (table == "")).all()
        _print_table(table.loc[:, ~is_blank], as_csv=False)
        click.echo("These are the results that `turbofan run --record` last saved.", err=True)
    else:
        _print_table(table, as_csv=False)
        click.echo(reports.PROVISIONAL, err=True)


chapter_argument = click.argument("chapter", metavar="CHAPTER|STUDY", callback=_chapter)
study_argument = click.argument("study", required=False, callback=_chapter)


@commands.command()
@click.option(
    "--out",
    type=PATH,
    default="_build",
    show_default=True,
    help="The folder to build in. The pages go into `html` inside it.",
)
def build(out: Path) -> None:
    """Run the chapters and build the book.

    A chapter runs again only if something that it depends on has changed. Files that you add to
    the built site, such as a CNAME, are kept.
    """
    from turbofan_workbench.publishing.building import build_book

    index, messages = build_book(out)
    for message in messages:
        warn(message)
    click.echo(index)


@commands.command()
@click.option(
    "--out", type=PATH, default="notebooks", show_default=True, help="The folder to write to."
)
def notebooks(out: Path) -> None:
    """Write each chapter as a notebook, with its outputs.

    These are the notebooks that the book's download buttons give. Their prose is in ordinary
    Markdown, for Jupyter.
    """
    from turbofan_workbench.publishing.building import write_notebooks

    for message in write_notebooks(out, Path("_build")):
        warn(message)
    click.echo(out)


@commands.command("list")
def list_chapters() -> None:
    """List the chapters."""
    from turbofan_workbench.studies.chapters import chapter_title

    for name in chapter_names():
        click.echo(f"{name:12} {chapter_title(name)}")


@commands.command()
@chapter_argument
def params(chapter: Chapter) -> None:
    """List the parameters of a chapter or a study.

    Each is shown with its type, its default and its meaning. Give a CHAPTER by its name, and a
    STUDY of your own by the path of its .py or .ipynb file.
    """
    from turbofan_workbench.studies.parameters import declared

    for p in declared(chapter).values():
        click.echo(f"{p.name}: {p.kind} = {p.default!r}\n    {p.meaning}")


@commands.command()
@chapter_argument
@parameter_option
@click.option("--out", type=PATH, help="The folder to write to.  [default: runs/CHAPTER]")
@click.option(
    "--record",
    is_flag=True,
    help="Also save the results in `data/results`, where later runs are checked against them. "
    "This needs the default parameters and the real data. A chapter of the book can be saved only "
    "in a checkout of the project.",
)
def run(chapter: Chapter, pairs: Pairs, out: Path | None, record: bool) -> None:
    """Run a chapter or a study, and write its page.

    Give a CHAPTER by its name, and a STUDY of your own by the path of its .py or .ipynb file. The
    command writes the executed notebook, a web page that needs no network, and `results.json`.

    The parameters are checked before anything runs. A run that changes a parameter gives no
    verdict. If the notebook's code fails, the command exits with 1.
    """
    from turbofan_workbench.running.rerunning import run_chapter

    name = chapter.name
    out = out or Path("runs", name)
    for message in run_chapter(chapter, dict(pairs), out, record).warnings():
        warn(message)
    for file in (f"{name}.ipynb", f"{name}.html", "results.json"):
        click.echo(out / file)


@commands.command()
@click.argument("folder", type=PATH)
@click.option(
    "--from",
    "chapter",
    metavar="CHAPTER",
    help="Start from a copy of this chapter, with its experiment, figures and saved results.  "
    "[default: a small example]",
)
def new(folder: Path, chapter: str | None) -> None:
    """Start a study that replicates a paper of your choice.

    The study is written into FOLDER, takes its name from it, and runs as it stands. No file is
    overwritten.
    """
    from turbofan_workbench.running.starting import new_study

    path = new_study(folder, chapter)
    click.echo(path)
    click.echo(f"Next: turbofan run {shlex.quote(str(path))}", err=True)


@commands.command()
@chapter_argument
@click.option(
    "-g",
    "--grid",
    "axes",
    multiple=True,
    required=True,
    metavar="NAME=V1,V2",
    help="A parameter to vary, and its values; repeat it for several. If each value is itself a "
    'list, put it in brackets, as in `-g "engines=[1,2],[3,4]"`.',
)
@parameter_option
@click.option(
    "--jobs",
    type=click.IntRange(1),
    help="How many points run at once on this machine.  [default: one for each core, up to 4]",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run the points on a Dask cluster, whose scheduler is at `tcp://HOST:PORT`.",
)
@click.option(
    "--show",
    multiple=True,
    metavar="VALUE",
    help="A column of `sweep.csv` to draw in `sweep.png`; repeat it for several.  "
    "[default: the first six that vary]",
)
@click.option("--out", type=PATH, help="The folder to write to.  [default: runs/CHAPTER-sweep]")
def sweep(
    chapter: Chapter,
    axes: tuple[str, ...],
    pairs: Pairs,
    jobs: int | None,
    scheduler: str | None,
    show: tuple[str, ...],
    out: Path | None,
) -> None:
    """Run a chapter or a study over a grid of parameters.

    Each combination of the values is a point, and each point is one run. The command writes
    `sweep.csv`, with a row for each point, and draws `sweep.png`.

    If a point fails, the others still finish, and the command exits with 1. Finished points are
    kept, so repeat the command to go on with a sweep that failed or was interrupted.
    """
    from joblib import cpu_count

    from turbofan_workbench.display import reports
    from turbofan_workbench.running import sweeping
    from turbofan_workbench.running.execution import MOST_KERNELS

    out = out or Path("runs", f"{chapter.name}-sweep")
    jobs = jobs or min(cpu_count(), MOST_KERNELS)
    table = sweeping.sweep(
        chapter, sweeping.parse_grid(axes), dict(pairs), out, jobs, scheduler, show
    )
    if table["simulated"].any():
        warn(reports.SIMULATED)
    click.echo(f"{out / 'sweep.csv'}\n{out / 'sweep.png'}")
    failed = (table["status"] != "ok").sum()
    if failed:
        raise click.ClickException(f"{failed} of {len(table)} points failed; sweep.csv says why.")


@commands.command()
@study_argument
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with the notes and the evidence.")
def claims(study: Chapter | None, as_csv: bool) -> None:
    """Show the papers' numbers beside ours, with verdicts.

    A claim is a number or a statement that a paper prints. Without STUDY, this lists the claims of
    the whole book. STUDY may be a chapter's name, or the path of a study of your own. Nothing is
    run: the values are the saved results.
    """
    from turbofan_workbench.display.terminal import claims_table
    from turbofan_workbench.ledger.claims import whole_ledger

    chapters = _recorded(study)
    if as_csv:
        _print_table(whole_ledger(chapters), as_csv=True)
    else:
        _print_verdicts(claims_table(chapters), chapters, "claims")


@commands.command()
@study_argument
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with every column.")
def findings(study: Chapter | None, as_csv: bool) -> None:
    """Show the papers' conclusions, with verdicts.

    Each conclusion, or finding, is tested by one number, its effect. Without STUDY, this lists the
    findings of the whole book. STUDY may be a chapter's name, or the path of a study of your own.
    Nothing is run: the effects are the saved results.
    """
    from turbofan_workbench.display.terminal import findings_table
    from turbofan_workbench.ledger.overview import all_findings

    chapters = _recorded(study)
    if as_csv:
        _print_table(all_findings(chapters), as_csv=True)
    else:
        _print_verdicts(findings_table(chapters), chapters, "findings")


@commands.command()
@chapter_argument
def readings(chapter: Chapter) -> None:
    """Show the variants of a chapter or a study, as CSV.

    A variant is one way to settle the choices that a paper leaves open. Each row gives the choices,
    and then the effect of each finding, from the saved results. The first row takes the defaults.
    """
    from turbofan_workbench.ledger.readings import deciding_effects

    _print_table(deciding_effects(chapter), as_csv=True)


@commands.command()
@click.option(
    "--method",
    "methods",
    multiple=True,
    required=True,
    metavar="NAME",
    help="The model to score; repeat it for several. Give your own as `FILE.py:OBJECT` or "
    "`MODULE:OBJECT`, where the object is a scikit-learn regressor, a `turbofan.Estimator`, or the "
    "class of either. Give one of ours by its name, as in `turbofan predict`.",
)
@click.option(
    "--label",
    "labels",
    multiple=True,
    metavar="TEXT",
    help="What the tables and figures call a model. Give one for each `--method`, in the same "
    "order.  [default: the name given to `--method`]",
)
@click.option(
    "--fleet",
    "fleets",
    multiple=True,
    metavar="NAME",
    help="A fleet to score on; repeat it for several. NASA's simulated fleets are FD001 to FD004. "
    "The measured ones are filters, cells, cracks, alloy and lasers.  [default: all nine]",
)
@click.option(
    "--out",
    type=PATH,
    default="runs/leaderboard",
    show_default=True,
    help="The folder to write to.",
)
def benchmark(
    methods: tuple[str, ...], labels: tuple[str, ...], fleets: tuple[str, ...], out: Path
) -> None:
    """Score your model on public fleets, beside the book's.

    Your model is trained and tested just as the book's methods were. The command prints the scores
    as CSV. It also writes a report, every prediction, LaTeX tables, and figures as PDF.
    """
    from turbofan_workbench.running import benchmarking

    distinct = list(dict.fromkeys(methods))
    table = benchmarking.benchmark(distinct, fleets, out, labels)
    _print_table(table.round(6), as_csv=True)
    said = [
        benchmarking.standing(table, benchmarking.row_names(distinct, labels)),
        "The other rows come from the book's saved results.",
        "Errors are in cycles on FD001 to FD004, and in median lives on the other fleets.",
        f"Wrote report.html, predictions.csv, table.tex and figures/ into {out}",
    ]
    click.echo("\n".join(said), err=True)


@commands.command()
def labs() -> None:
    """List the labs that you can assign to a class.

    Each line gives a lab's name, which `turbofan assign` takes, and then its title.
    """
    from turbofan_workbench.course.labs import lab_names, lab_title

    for name in lab_names():
        click.echo(f"{name:12} {lab_title(name)}")


@commands.command()
@click.argument("lab")
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    required=True,
    help="The folder to write. Give each lab a folder of its own, and keep it for marking.",
)
@click.option(
    "--students",
    type=PATH,
    metavar="FILE",
    help="The class list. It may be an export from Canvas or Moodle, any CSV or xlsx file with a "
    "column of ids, or a file with one id a line. Without it, one practice copy is written.",
)
@click.option(
    "--column",
    metavar="NAME",
    help="The heading of the class list's column of ids. Without it, the command looks for a "
    "heading such as ID, Username or Email.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    metavar="N",
    help="The seed from which the students' data are simulated. Without it, a random one is chosen "
    "and kept in the key. A student could find a short seed by trying, so for a real class give "
    "none, or one of 20 digits or more. The book's practice copies have the seed 0.",
)
def assign(
    lab: str, out: Path, students: Path | None, column: str | None, seed: int | None
) -> None:
    """Write a lab's handout for the class, and its key.

    LAB is a name from `turbofan labs`. The handout to post is DIR/LAB.zip. The solutions are in
    DIR/key, so keep the rest of DIR to yourself. Each student also gets a separate handout, in case
    you would rather send those, and the command prints their folders.

    To add students, repeat the command with a newer class list, and post the zip again. Everyone
    else keeps the same data.
    """
    from turbofan_workbench.course.assigning import assign_lab

    for folder in assign_lab(lab, out, students, seed, column):
        click.echo(folder)
    if students and (out / f"{lab}.zip").exists():
        click.echo(f"Post {out / lab}.zip for the class, and keep the rest to yourself.", err=True)


@commands.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.argument("submissions", type=PATH, required=False)
@click.option(
    "--students",
    type=PATH,
    metavar="FILE",
    help="A newer export of the class list. The gradebook is then made from this file. If it is "
    "Moodle's grading worksheet, it also says who was late.",
)
@click.option(
    "--due",
    type=click.DateTime(["%Y-%m-%d %H:%M"]),
    metavar='"YYYY-MM-DD HH:MM"',
    help="The deadline, for work that did not come through Canvas or Moodle. A file that was saved "
    "after it is flagged as late, and loses no marks.",
)
@click.option(
    "--timeout",
    type=click.IntRange(1),
    default=30,
    show_default=True,
    metavar="SECONDS",
    help="The time that one cell may take. A whole notebook may take three times as long. No cell "
    "gets more than half of the time that is left, so that later tasks still run.",
)
@click.option(
    "--memory",
    type=click.IntRange(500),
    default=2000,
    show_default=True,
    metavar="MB",
    help="The memory that one notebook may use. The limit holds on Linux alone.",
)
@click.option(
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    help="How many notebooks run at once.  [default: one for each core, up to 4]",
)
def grade(
    folder: Path,
    submissions: Path | None,
    students: Path | None,
    due: datetime | None,
    timeout: int,
    memory: int,
    jobs: int | None,
) -> None:
    """Mark students' notebooks, and print the class's marks as CSV.

    DIR is the folder that `turbofan assign` wrote. SUBMISSIONS is the zip from your course site, a
    folder, or one notebook. Only the students in it are marked again, and the others keep their
    marks. The printed marks are those from the automatic checks alone.

    Type your marks for the written answers into DIR/review.csv, and then run the command without
    SUBMISSIONS. That runs no notebook. It carries what you typed into DIR/gradebook.csv and
    DIR/feedback.zip, which are the files to upload.

    To mark a practice copy from the book, give only its notebook: `turbofan grade levy.ipynb`.

    Marking runs the students' code with your rights, and it is no sandbox. Use a container or a
    spare account.
    """
    from turbofan_workbench.course.execution import Limits
    from turbofan_workbench.course.grading import grade_class, grade_practice

    limits = Limits(timeout, memory)
    if submissions is None and folder.suffix == ".ipynb":
        if students or due:
            raise click.UsageError("--students and --due are for a course, not a practice copy.")
        graded = grade_practice(folder, limits)
    elif submissions is None and due:
        raise click.UsageError("--due is compared with the times of SUBMISSIONS; give those too.")
    else:
        graded = grade_class(folder, submissions, limits, jobs, students, due)
    _print_table(graded.table, as_csv=True)
    click.echo(graded.summary, err=True)
