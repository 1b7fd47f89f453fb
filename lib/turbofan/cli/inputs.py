"""What `predict` and `backtest` share: the files that they read, and saying what was in them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from turbofan.data.fleet import Fleet
from turbofan.data.reading.folders import fleet_files
from turbofan.data.reading.options import Options
from turbofan.errors import InputError, NotInstalledError
from turbofan.estimators.users_code import method_files


def input_files(fleets: Iterable[Path], options: Options, methods: Iterable[str]) -> list[Path]:
    """Every file that a command reads. Call it once the methods have been loaded."""
    files = [file for path in fleets for file in fleet_files(path.expanduser())]
    if isinstance(options.events, str | Path):
        files.append(Path(options.events).expanduser())
    return files + [file for method in methods for file in method_files(method)]


def what_was_read(path: Path, fleet: Fleet) -> str:
    """The line by which a user sees at once that a file was misunderstood."""
    return f"Read {path}: {fleet.describe()}."


def require_failed_units(path: Path, fleet: Fleet, fewest: int, who: str) -> None:
    """Refuse a fleet that has too few runs to failure, or none because its records stop early."""
    if fleet.rul is not None and fleet.rul.any():
        raise InputError(
            f"{path}: {who} needs runs to failure, but its column of remaining lives does not end "
            "at 0. Give whole lives, or say which units failed with --event or --fails-at."
        )
    failed = fleet.failed.sum()
    if failed >= fewest:
        return
    remedy = "Add units that ran to failure"
    if not fleet.failed.all():
        remedy += (
            ". If more of these units did fail, check --event, --failed, --events and --fails-at"
        )
    raise InputError(
        f"{path}: {who} needs at least {fewest} runs to failure, not {failed}. {remedy}."
    )


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put a file's name before a refusal by code that sees only the fleet."""
    try:
        yield
    except NotInstalledError:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
