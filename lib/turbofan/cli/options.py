"""The options that several commands share, and how a command prints a warning."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from turbofan.data.reading.options import USAGES, Form, Usage, flag_of, split_list
from turbofan.errors import InputError

Command = Callable[..., None]
PATH = click.Path(path_type=Path)


def say(text: str) -> None:
    """Print to standard error, which keeps standard output for the results."""
    click.echo(text, err=True)


def warn(message: object, *_: Any, **__: Any) -> None:
    """Print a warning. It takes the place of `warnings.showwarning`, and ignores the rest."""
    say(f"Warning: {message}")


def _joined_lists(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> Any:
    return [entry for text in texts for entry in split_list(text)] if texts else None


def _only_value(_context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> Any:
    """click would keep the last of several values, and drop the others without a word."""
    if len(set(values)) > 1:
        raise InputError(f"{option.opts[0]} was given twice, but takes one value; keep one.")
    return values[0] if values else None


def _reading_option(name: str, usage: Usage) -> Callable[[Command], Command]:
    if usage.form is Form.FLAG:
        return click.option(flag_of(name), is_flag=True, help=usage.meaning)
    kind: click.ParamType = PATH if usage.form is Form.PATH else click.STRING
    return click.option(
        flag_of(name),
        type=click.Choice(usage.choices) if usage.choices else kind,
        metavar=usage.placeholder or None,
        multiple=True,
        callback=_joined_lists if usage.form is Form.LIST else _only_value,
        help=usage.meaning,
    )


def reading_options(command: Command) -> Command:
    """Give a command the options of `read_fleet`, which it receives under the same names."""
    for name, usage in reversed(USAGES.items()):
        command = _reading_option(name, usage)(command)
    return command


def _checked_cap(_context: click.Context, _option: click.Parameter, cap: float | None) -> Any:
    if cap is not None and not 0 < cap < math.inf:
        raise InputError(f"--cap must be a finite number above 0, not {cap:g}.")
    return cap


cap_option = click.option(
    "--cap",
    type=float,
    callback=_checked_cap,
    metavar="N",
    help="The longest remaining life to tell apart. A longer one counts as N, in training, in "
    "scoring and in the output. By default, N is 60% of the median training life.",
)
seed_option = click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    metavar="N",
    help="The seed of every random choice. The same seed gives the same result.",
)
failure_cost_option = click.option(
    "--failure-cost",
    type=float,
    metavar="R",
    help="What a failure costs, as a multiple of a planned service: 10 means ten times as much. "
    "Give --every too.",
)
every_option = click.option(
    "--every",
    type=float,
    metavar="T",
    help="The time between two inspections, at which a unit can be serviced. Give --failure-cost "
    "too.",
)
