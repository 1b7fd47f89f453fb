"""The reader's options. `read_fleet`, the commands and a chapter's `columns` all take them here.

This module imports neither NumPy nor pandas, so that `turbofan --help` is instant.
"""

from collections.abc import Mapping, Sequence
from dataclasses import Field, dataclass, field, fields
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Any

from turbofan.errors import InputError, unknown_name

if TYPE_CHECKING:
    import pandas as pd

DATE_ORDERS = ("dmy", "mdy", "ymd")


class Form(Enum):
    """How an option is written in a command, or in `columns`."""

    TEXT = auto()
    LIST = auto()  # separated by commas
    PATH = auto()
    FLAG = auto()


@dataclass(frozen=True)
class Usage:
    """What an option means, and how it is written."""

    meaning: str
    placeholder: str
    form: Form
    choices: tuple[str, ...]


def _option(
    meaning: str, placeholder: str = "", form: Form = Form.TEXT, choices: tuple[str, ...] = ()
) -> Any:
    default = False if form is Form.FLAG else None
    return field(default=default, metadata={"usage": Usage(meaning, placeholder, form, choices)})


@dataclass(frozen=True)
class Options:
    """How to read a fleet."""

    unit: str | None = _option(
        "The column of unit names, if it is not found by its name. In a file without a header, "
        "give any column as its number, from 1.",
        "COLUMN",
    )
    cycle: str | None = _option(
        "The column of time: cycles, any other number, or dates. Dates become days since the "
        "unit's first reading.",
        "COLUMN",
    )
    count_rows: bool = _option(
        "For a file without a column of time: count each of a unit's rows as one cycle, in the "
        "file's order.",
        form=Form.FLAG,
    )
    sensors: Sequence[str] | None = _option(
        "The sensor columns. By default, every numeric column without another role.",
        "A,B",
        Form.LIST,
    )
    settings: Sequence[str] | None = _option(
        "The columns that describe the operating condition, such as load or altitude. By default, "
        "they are found by their names.",
        "A,B",
        Form.LIST,
    )
    event: str | None = _option(
        "The column that marks a failure, with a value such as 1 or true. A unit without such a "
        "mark is still running. The column may be in the readings or in the log of failures.",
        "COLUMN",
    )
    failed: Sequence[str | float] | str | float | None = _option(
        "The values of the event column that mean failure, such as F. Every other value then "
        "means that the unit was running.",
        "X,Y",
        Form.LIST,
    )
    events: "str | Path | pd.DataFrame | None" = _option(  # noqa: RUF009
        "A separate log of failures, with a unit and a time in each row. Each failure ends a life, "
        "so the record of unit A is split into the lives A#1, A#2 and so on.",
        form=Form.PATH,
    )
    fails_at: str | None = _option(
        'The limit at which a unit counts as failed: "COLUMN>=VALUE", or "COLUMN<=VALUE" for a '
        "reading that falls. A life ends at its first reading at or past the limit. A unit that "
        "never reaches the limit is still running.",
        '"COLUMN>=VALUE"',
    )
    average: bool = _option(
        "Take the mean of a unit's rows that have the same time.", form=Form.FLAG
    )
    missing: Sequence[float | str] | float | str | None = _option(
        "Numbers, such as -999, that stand for a lost reading. They count as empty cells in every "
        "sensor and setting, except that a setting may still be 0.",
        "X,Y",
        Form.LIST,
    )
    origin: str | None = _option(
        'Where a unit\'s age is counted from. Give "first" to count from its first reading, if the '
        'time is a calendar or a counter that was not reset. Give "zero" to confirm that the times '
        "are ages already, even where a record starts late.",
        choices=("zero", "first"),
    )
    date_order: str | None = _option(
        "The order of day, month and year, if the dates do not show it.", choices=DATE_ORDERS
    )
    sheet: str | None = _option(
        "The sheet of an Excel workbook. By default, the first that holds a table. A log of "
        "failures is always read from its first such sheet.",
        "NAME",
    )
    encoding: str | None = _option(
        "The text encoding, if it is none of UTF-8, UTF-16 and Windows-1252.", "NAME"
    )
    decimal: str | None = _option(
        "The decimal mark, if the file does not show which it is.", choices=(".", ",")
    )

    def __post_init__(self) -> None:
        for name, usage in USAGES.items():
            given = getattr(self, name)
            if usage.choices and given not in (None, *usage.choices):
                allowed = " or ".join(map(repr, usage.choices))
                raise InputError(f"{name} must be {allowed}, not {given!r}.")
        if self.failed is not None and not self.event:
            raise InputError(
                f"{spelt('failed')} lists values of the event column; name that column with "
                f"{spelt('event')}."
            )
        if self.count_rows and self.cycle:
            raise InputError(
                f"{spelt('count_rows')} and {spelt('cycle')} both give the time; keep one of them."
            )

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "Options":
        """The options of these names. A misspelt one is refused, with the nearest."""
        for name in keywords:
            if name not in USAGES:
                raise unknown_name("option", name, USAGES)
        return cls(**keywords)


FIELDS: tuple[Field[Any], ...] = fields(Options)
USAGES: dict[str, Usage] = {option.name: option.metadata["usage"] for option in FIELDS}


def flag_of(name: str) -> str:
    """An option as a command spells it."""
    return "--" + name.replace("_", "-")


def spelt(name: str) -> str:
    """An option in both spellings, for a message that may reach Python or a terminal."""
    return f"`{name}` ({flag_of(name)})"


def split_list(text: str) -> list[str]:
    """The entries of "A, B"."""
    return [entry.strip() for entry in text.split(",") if entry.strip()]


def _parse_value(name: str, text: str) -> Any:
    form = USAGES[name].form
    if form is Form.LIST:
        return split_list(text)
    if form is Form.FLAG:
        if text.lower() not in ("", "true", "false"):
            raise InputError(f"`{name}` in `columns` is true or false, not {text!r}.")
        return text.lower() != "false"
    if not text:
        raise InputError(f"`{name}` in `columns` needs a value; write {name}=VALUE.")
    return text


def parse_options(text: str) -> dict[str, Any]:
    """Turn "unit=ESN; sensors=EGT,N1; fails_at=EGT>=950" into arguments of `read_fleet`."""
    options: dict[str, Any] = {}
    for part in filter(str.strip, text.split(";")):
        key, _, written = part.partition("=")
        name = key.strip().replace("-", "_")
        if name not in USAGES:
            raise unknown_name("option in `columns`", name, USAGES)
        value = _parse_value(name, written.strip())
        if isinstance(value, list):
            value = options.get(name, []) + value
        elif options.get(name, value) != value:
            raise InputError(f"`{name}` stands twice in `columns`, but takes one value; keep one.")
        options[name] = value
    return options
