"""Dates in their many spellings, as moments in UTC."""

import re
import warnings
from calendar import month_abbr
from typing import NamedTuple

import numpy as np
import pandas as pd

from turbofan.arrays import Floats
from turbofan.data.reading import columns
from turbofan.data.reading.options import DATE_ORDERS, spelt
from turbofan.data.reading.tables import DATE, Table

# Dates are counted in microseconds, which a float holds exactly.
MINUTE = 60e6
DAY = 1440 * MINUTE
DECADE = pd.Timedelta(days=3653)
#: Three fields in an order that is yet to be found, and whatever follows them.
SHORT_DATE = r"^(\d\d?)[./ -](\d\d?|[A-Za-z]+(?=.\d\d\b))[./ -](\d{4}|\d\d)(?![\d:]),?(.*)$"
IMPOSSIBLE_MONTH = r"\d{4}\D(1[3-9]|[2-9]\d)\D"
ZONE = (
    r"(?:\d:\d\d|\dT\d\d)[\d:.,]* ?(?:[AaPp][Mm] ?)?"
    r"(?P<zone>(?:UTC|GMT)? ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?|Z|UTC|GMT)$"
)
SIGN_OF_ZONE = re.compile(r"[Z+]|UTC|GMT|[:T][^-\n]*-")  # far quicker to rule out than ZONE
MONTHS = {name.lower(): str(number) for number, name in enumerate(month_abbr)}
DIGITS_OF_DATES = (19000000, 22000000)  # the years 1900 to 2199, written as YYYYMMDD


class Epoch(NamedTuple):
    """A way to write a date as a count, and the counts that give a plausible year."""

    start: str
    seconds: float
    lowest: float
    highest: float


EPOCHS = (
    Epoch("1899-12-30", seconds=86_400, lowest=2e4, highest=8e4),  # a spreadsheet's days
    Epoch("unix", seconds=1, lowest=3e8, highest=4e9),
    Epoch("unix", seconds=1e-3, lowest=3e11, highest=4e12),
)


def _iso_dates(texts: pd.Series) -> pd.Series:
    return pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True).dt.as_unit("us")


def _unambiguous_dates(texts: pd.Series) -> pd.Series:
    """Dates that show their own order, by a leading year or a month's name; NaT for the rest."""
    # Apart, since pandas 2 gives a time without a zone the zone of the one before it.
    is_bare = np.isnan(utc_offsets(texts))
    stamps = _iso_dates(texts.where(is_bare)).fillna(_iso_dates(texts.mask(is_bare)))
    # The lenient parser would swap a month above 12 with its day, and invert the sign of UTC+1.
    rest = texts[stamps.isna()].dropna().str.replace(r"(UTC|GMT) ?(?=[-+]\d)", "", regex=True)
    rest = rest[rest.str.match(DATE) & ~rest.str.match(IMPOSSIBLE_MONTH)]
    with warnings.catch_warnings(action="ignore"):  # of unknown zones, which are NaT or dropped
        others = pd.to_datetime(rest, format="mixed", errors="coerce", utc=True)
    return stamps.fillna(others.dt.as_unit("us").where(others.dt.year >= 1000))


def _in_order(parts: pd.DataFrame, order: str) -> pd.Series:
    """The dates that the groups of `SHORT_DATE` give in this order; NaT where they give none."""
    year, month, day = (parts[order.index(field)] for field in "ymd")
    # All stay objects, since pandas 3.0 cannot add an empty column of `str` to one of those.
    month = month.str[:3].str.lower().map(MONTHS).fillna(month).astype(object)
    dates = year + "-" + month + "-" + day
    short = pd.to_datetime(dates, format="%y-%m-%d", errors="coerce")
    long = pd.to_datetime(dates, format="%Y-%m-%d", errors="coerce")
    days = short.where(year.str.len() == 2, long.where(year.str.len() == 4))
    iso_days = days.dt.strftime("%Y-%m-%d").astype(object)
    return _unambiguous_dates((iso_days + parts[3]).astype(object))


def _disorder(dates: pd.Series, units: pd.Series) -> tuple[int, float]:
    """In how many directions time runs within the units, and the longest gap over the usual one."""
    gaps = np.diff(np.unique(dates.astype(np.int64) // DAY))
    directions = np.sign(dates.groupby(units).diff().dt.total_seconds())
    return directions[directions != 0].nunique(), gaps.max() / np.median(gaps)


def _far_fetched(dates: pd.Series, rival: pd.Series, units: pd.Series) -> bool:
    """Whether dates span decades where those of a rival order do not, and are less orderly."""
    if dates.max() - dates.min() < DECADE or dates.equals(rival):
        return False
    span, their_span = (np.ptp(x.astype(np.int64).to_numpy() // DAY) for x in (dates, rival))
    their_directions, their_unevenness = _disorder(rival, units)
    clearly_worse = (their_directions, 1.05 * their_unevenness)
    return span > 3 * their_span and _disorder(dates, units) > clearly_worse


def parse_dates(
    table: Table, column: str, texts: pd.Series, units: pd.Series, order: str | None
) -> pd.Series:
    """Parse each distinct text once. One order of year, month and day serves the whole column."""
    codes, values = pd.factorize(texts)
    distinct = pd.Series(values, dtype=object)
    parts = distinct.str.extract(SHORT_DATE).dropna()
    unambiguous = _unambiguous_dates(distinct.drop(parts.index))
    candidates = [
        pd.concat([unambiguous, _in_order(parts, tried)]).loc[codes].set_axis(texts.index)
        for tried in ([order] if order else DATE_ORDERS)
    ]
    unparsed = max(candidates, key=pd.Series.count).isna()
    if unparsed.any():
        line = unparsed.idxmax()
        problem = f"{texts[line]!r} is no date, or is ambiguous, or is written unlike the others"
        raise table.refuse(line, column, problem, "write dates as 2024-12-31")
    complete = [dates for dates in candidates if dates.notna().all()]
    best, *others = (
        dates for dates in complete if not any(_far_fetched(dates, x, units) for x in complete)
    )
    for other in others:
        differs = other != best
        if differs.any():
            line = differs.idxmax()
            either = f"{best[line]:%d %B %Y} or {other[line]:%d %B %Y}"
            problem = f"the date {texts[line]!r} is ambiguous: {either}"
            raise table.refuse(
                line, column, problem, f"set {spelt('date_order')} to dmy, mdy or ymd"
            )
    return best


def numbered_dates(column: str, numbers: Floats) -> pd.Series | None:
    """Dates written as 20241231 or 2024123123; in a column named so, Unix or spreadsheet times."""
    low = numbers.min()
    high = numbers.max()
    values = pd.Series(numbers)
    earliest, latest = DIGITS_OF_DATES
    for pairs, form in enumerate(("%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S")):
        if earliest < low / 100**pairs <= high / 100**pairs < latest and not (numbers % 1).any():
            digits = values.astype(np.int64).astype(str)
            stamps = pd.to_datetime(digits, format=form, errors="coerce")
            if stamps.notna().all():
                return stamps
    if columns.matching(columns.DATE, [column]):
        for epoch in EPOCHS:
            if epoch.lowest < low and high < epoch.highest:
                milliseconds = (values * epoch.seconds * 1e3).round()
                return pd.to_datetime(milliseconds, unit="ms", origin=epoch.start)
    return None


def utc_offsets(cells: pd.Series) -> Floats:
    """How far each cell's zone is ahead of UTC, in microseconds; NaN for a time without a zone."""
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        ahead = cells.dt.tz_localize(None) - cells.dt.tz_convert(None)
        return ahead.dt.total_seconds().to_numpy() * 1e6
    if cells.dtype.kind != "O" or not SIGN_OF_ZONE.search("\n".join(map(str, cells.tolist()))):
        return np.full(len(cells), np.nan)
    codes, distinct = pd.factorize(cells)
    zones = pd.Series([" ".join(str(x).split()) for x in distinct], dtype=object).str.extract(ZONE)
    minutes = 60 * zones["hours"].astype(float).fillna(0) + zones["minutes"].astype(float).fillna(0)
    minutes = minutes.mask(zones["sign"] == "-", -minutes).where(zones["zone"].notna())
    return np.append(minutes, np.nan)[codes] * MINUTE  # an empty cell has the code -1


def nearest_offsets(local: Floats, known_local: Floats, known_offsets: Floats) -> Floats:
    """For each local time, the offset from UTC at the nearest local time whose zone is known."""
    order = np.argsort(known_local, kind="stable")
    known_local = known_local[order]
    midpoints = (known_local[1:] + known_local[:-1]) / 2
    return known_offsets[order][np.searchsorted(midpoints, local)]
