"""The `turbofan` command: the library's subcommands, and the book's where it is installed."""

import io
import sys
import warnings

import click

from turbofan import __version__, moved
from turbofan.cli import commands
from turbofan.cli.options import warn
from turbofan.errors import ChapterError, DataWarning, InputError


class _Commands(click.Group):
    """Adds the book's commands on demand, so that `predict` does not wait for them."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        names = super().list_commands(ctx)
        if moved.has_workbench():
            names += moved.BOOK_COMMANDS
        return sorted(names)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in moved.BOOK_COMMANDS:
            return moved.book_command(cmd_name)
        return super().get_command(ctx, cmd_name)


@click.group(
    cls=_Commands,
    commands=[commands.example, commands.predict, commands.backtest, commands.data],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def turbofan() -> None:
    """Predict remaining useful life. With the book installed, also build it and rerun it.

    To begin, `turbofan example DIR` writes files to try. Every command has its own --help.
    """


def main() -> None:
    """Run the command. A user's mistake exits with 2, and a failing chapter with 1."""
    for stream in (sys.stdout, sys.stderr):  # a narrower encoding would lose units' names
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    warnings.showwarning = warn
    warnings.simplefilter("default", DataWarning)
    try:
        turbofan()
    except (InputError, ChapterError) as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
