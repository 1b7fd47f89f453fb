"""A table's time column as a clock: numbers, dates or durations, and what they count."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from turbofan.data.reading import columns
from turbofan.data.reading.dates import nearest_offsets, numbered_dates, parse_dates, utc_offsets
from turbofan.data.reading.options import spelt
from turbofan.data.reading.tables import DATE, Table

LATEST = 1e15  # beyond this, a float no longer tells one whole number from the next
TIME_OF_DAY = r"(\d+ days?,? )?\d+:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp]\.? ?[Mm]\.?)?"
TWELVE_HOURS = re.compile(
    r"(?P<hour>\d+)(?P<minute>:\d\d)(?P<second>:[\d.]+)? ?(?P<half>[ap])\.? ?m\.?$", re.IGNORECASE
)
MEASURES = {
    "s|secs?|seconds?": "seconds",
    "ms|milliseconds?": "milliseconds",
    "mins?|minutes?": "minutes",
    "h|hrs?|hours?": "hours",
    "d|days?": "days",
    "weeks?": "weeks",
    "months?": "months",
    "years?": "years",
    "km": "km",
    "miles": "miles",
    "flights?": "flights",
    "starts": "starts",
    "landings": "landings",
    "megacycles?": "megacycles",
    "kilocycles?": "kilocycles",
    r"\w*cycles?\w*": "cycles",
}


@dataclass(frozen=True)
class Clock:
    """A time column, read.

    Attributes:
        column: Its name.
        keys: By line, the `unit` and the time (`cycle`). Dates are microseconds since 1970, in UTC.
        measure: What the time counts, or "dates".
        offsets: By line, how far a date's zone is ahead of UTC. None if no date has a zone.
    """

    column: str
    keys: pd.DataFrame
    measure: str
    offsets: pd.Series | None = None

    @property
    def is_calendar(self) -> bool:
        """Whether it holds dates."""
        return self.measure == "dates"

    @property
    def local_times(self) -> pd.Series:
        """By line, the time as a clock on the wall showed it."""
        return self.keys["cycle"] if self.offsets is None else self.keys["cycle"] + self.offsets


def time_unit(column: str) -> str:
    """What a numeric time column counts, as far as its name tells."""
    if columns.plain(column) == "loadcycles":
        return "load cycles"
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).lower())
    for word in reversed(words):
        for pattern, measure in MEASURES.items():
            if re.fullmatch(pattern, word):
                return measure
    return f"units of column {column}"


def _on_24_hours(time: re.Match[str]) -> str:
    """Turn 1:30 PM into 13:30:00. Some versions of pandas would drop the PM without a word."""
    hour = int(time["hour"])
    if hour <= 12:
        hour = hour % 12 + (12 if time["half"] in "pP" else 0)
    return f"{hour:02}{time['minute']}{time['second'] or ':00'}"


def _durations(table: Table, column: str, texts: pd.Series, units: pd.Series) -> pd.Series | None:
    """Times without a date. 1:30 may be hours or minutes, so it is not read."""
    spans = pd.to_timedelta(texts.where(texts.str.count(":") == 2), errors="coerce")
    leaps = spans.groupby(units).diff().abs() > pd.Timedelta(hours=12)
    if leaps.any() and spans.max() < pd.Timedelta(days=1):
        problem = "the time is ambiguous, as it seems to pass midnight"
        remedy = "add a column `date`, or give the age as a number"
        raise table.refuse(leaps.idxmax(), column, problem, remedy)
    return spans if spans.notna().all() else None


def _stamps(table: Table, column: str, units: pd.Series, order: str | None) -> pd.Series | None:
    """The column as dates or as durations, if it holds either."""
    cells = table.cells[column]
    if cells.dtype.kind in "mM":
        return cells
    numbers = table.numbers(column)
    if np.isfinite(numbers).all():
        return numbered_dates(column, numbers)
    texts = cells.astype(str).str.replace(r"\s+", " ", regex=True).str.strip().astype(object)
    if not texts.str.fullmatch(TIME_OF_DAY).all():
        mostly_dates = texts.str.match(DATE).mean() > 0.5
        return parse_dates(table, column, texts, units, order) if mostly_dates else None
    texts = texts.str.replace(TWELVE_HOURS, _on_24_hours, regex=True)
    days = [name for name in columns.matching(columns.DATE, table.names) if name != column]
    if not days:
        return _durations(table, column, texts, units)
    dates = table.cells.pop(days[0]).astype(str)
    return parse_dates(table, days[0], dates + " " + texts, units, order)


def _calendar(cells: pd.Series, stamps: pd.Series, units: pd.Series) -> Clock:
    """A date without a zone takes that of the nearest one that has a zone, if any has."""
    times = stamps.dt.as_unit("us").astype(np.int64).to_numpy(float)
    offsets = utc_offsets(cells)
    bare = np.isnan(offsets)
    if bare.any() and not bare.all():
        offsets[bare] = nearest_offsets(times[bare], (times + offsets)[~bare], offsets[~bare])
        times[bare] -= offsets[bare]
    keys = pd.DataFrame({"unit": units, "cycle": times})
    return Clock(
        str(cells.name), keys, "dates", None if bare.all() else pd.Series(offsets, keys.index)
    )


def read_clock(
    table: Table, column: str, units: pd.Series, order: str | None, signed: bool = False
) -> Clock:
    """Read the time of each row. A negative one is refused unless it may be `signed`."""
    cells = table.cells[column]
    empty = cells.isna()
    if empty.any():
        remedy = "fill it in, or remove the row"
        raise table.refuse(empty.idxmax(), column, "an empty cell is no time", remedy)
    stamps = _stamps(table, column, units, order)
    if stamps is not None and stamps.dtype.kind == "m":
        seconds = stamps.dt.total_seconds().to_numpy(float)
        return Clock(column, pd.DataFrame({"unit": units, "cycle": seconds}), "seconds")
    if stamps is not None:
        return _calendar(cells, stamps, units)
    times = table.numbers(column)
    valid = (np.abs(times) < LATEST) & ((times >= 0) | signed)
    if not valid.all():
        first = valid.argmin()
        problem = f"{str(cells.iloc[first])!r} is neither a date nor a time of 0 or more"
        remedy = f"correct it, or name another column with {spelt('cycle')}"
        if times[first] < 0 and not signed:
            remedy = "correct it, or count from each unit's first reading (--origin first)"
        raise table.refuse(cells.index[first], column, problem, remedy)
    return Clock(column, pd.DataFrame({"unit": units, "cycle": times}), time_unit(column))
