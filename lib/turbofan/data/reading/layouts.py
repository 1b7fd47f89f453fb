"""Tables with more than one row for a unit and time: copies, a row for each sensor, and others.

`keys` are each row's `unit` and time (`cycle`), by line.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from turbofan.data.reading import columns
from turbofan.data.reading.options import spelt
from turbofan.data.reading.tables import Table
from turbofan.data.reading.times import Clock
from turbofan.errors import a_few

MOST_TAGS = 1000
MOST_LONG_COLUMNS = 7  # a wider table is long only if a column is named like `value`
MOST_SCANS_A_ROW = 0.6  # with more, the rows of unnamed tags do not gather into scans
SAME_SCAN = 20  # tags that are read within this fraction (1/n) of a step share a row
MONTHS_OF_CLOCK_CHANGES = (3, 4, 10, 11)  # autumn in either hemisphere


def _without_copies(table: Table, keys: pd.DataFrame) -> pd.DataFrame:
    """Leave out the rows that repeat an earlier one in every named cell."""
    cells = table.cells[keys.duplicated(keep=False)].filter(regex=rf"^(?!({columns.NAMELESS})$)")
    lines = cells.index[cells.assign(unit=keys["unit"][cells.index]).duplicated()]
    if lines.empty:
        return keys
    units = a_few("unit", keys["unit"][lines].unique().tolist())
    table.warn(f"{len(lines)} row(s) of {units} are exact copies, and were left out")
    table.cells = table.cells.drop(lines)
    return keys.drop(lines)


def _scans(keys: pd.DataFrame, tags: pd.Series) -> pd.Series:
    """For each row, the first line among those that read the unit's other tags at that moment."""
    rows = keys.assign(tag=tags).sort_values("cycle", kind="stable")
    units = rows["unit"]
    time = rows["cycle"]
    steps = rows.groupby(["unit", "tag"])["cycle"].diff()
    step = steps[steps > 0].groupby(tags).median().min()
    follows_closely = time.groupby(units).diff() < step / SAME_SCAN
    opening = time.mask(follows_closely).groupby(units).ffill()
    moment = opening.where(time - opening < step / 2, time)
    repeat = rows.groupby([units, moment, "tag"]).cumcount()
    return rows.index.to_series().groupby([units, moment, repeat]).transform("first")


def _pivot(table: Table, time: str, tags: pd.Series, value: str, scans: pd.Series) -> None:
    """Give each tag a column, and keep the other columns that are the same throughout a scan."""
    long = pd.DataFrame({"line": scans, "tag": tags, "value": table.cells[value]})
    wide = long.pivot(index="line", columns="tag", values="value")
    wide = wide[sorted(wide, key=columns.natural)].rename_axis(index=None, columns=None)
    rest = table.cells.drop(columns=[time, tags.name, value]).groupby(scans)
    shared = rest.first().loc[:, rest.nunique().max() <= 1]
    taken = ["unit", "cycle", time, *shared]
    wide = wide.rename(columns={name: f"{name} ({tags.name})" for name in taken})
    table.cells = wide.join([table.cells[time], shared])
    table.warn(f"this is a long table, so column {tags.name} gave {a_few('sensor', list(wide))}")


def _widened(table: Table, keys: pd.DataFrame, time: str) -> pd.DataFrame:
    """Turn a historian's long table, with a row for each tag and time, into a column a tag."""
    names = [name for name in table.names if name != time]
    if len(names) > MOST_LONG_COLUMNS and not columns.matching(columns.VALUE, names):
        return keys
    numeric = [name for name in names if np.isfinite(table.numbers(name)).any()]
    named_tags = columns.matching(columns.TAG, names)
    named_values = columns.matching(columns.VALUE, numeric)
    values = named_values or [name for name in numeric if name not in named_tags]
    if len(values) != 1:
        return keys
    for column in named_tags + [name for name in names if name not in numeric]:
        tags = table.cells[column].map(str).str.strip()
        if tags.nunique() > MOST_TAGS:
            continue
        scans = _scans(keys, tags)
        varies_within_units = tags.groupby(keys["unit"]).nunique().median() > 1
        is_named_so = column in named_tags and named_values and varies_within_units
        if is_named_so or scans.nunique() < MOST_SCANS_A_ROW * len(scans):
            _pivot(table, time, tags, values[0], scans)
            return keys.loc[table.cells.index]
    return keys


def _remedy_for_repeats(clock: Clock, repeats: pd.Series) -> str:
    if clock.is_calendar:
        moment = pd.Timestamp(clock.keys.at[repeats.idxmax(), "cycle"], unit="us")
        if moment.month in MONTHS_OF_CLOCK_CHANGES and 0 < moment.hour < 4:
            return "clocks may have gone back in autumn: add each time's UTC offset"
    share_backwards = (clock.keys.groupby("unit")["cycle"].diff() < 0).mean()
    if repeats.mean() < 0.9 and 0 < share_backwards < 0.1:  # it runs on, and now and then restarts
        return (
            "its clock may restart after a repair, or two units may share a name: give each life "
            "a name of its own"
        )
    return f"there seem to be many rows a cycle: give a finer time as {spelt('cycle')}"


def _refuse_repeats(table: Table, clock: Clock) -> None:
    """Refuse two rows for one unit and time, naming the likely layout."""
    repeats = clock.keys.duplicated()
    if not repeats.any():
        return
    line = repeats.idxmax()
    when = f"time {table.cells.at[line, clock.column]}"
    if clock.measure == "cycles":
        when = f"cycle {clock.keys.at[line, 'cycle']:.15g}"
    problem = f"unit {clock.keys.at[line, 'unit']} repeats {when}"
    averaging = f"or set {spelt('average')} to take the mean of such rows"
    remedy = f"{_remedy_for_repeats(clock, repeats)}, {averaging}"
    raise table.refuse(line, clock.column, problem, remedy)


def one_row_a_time(table: Table, clock: Clock, will_average: bool) -> Clock:
    """Bring a table to one row for each unit and time, and return the clock of those rows."""
    keys = clock.keys
    has_repeats = not will_average and keys.duplicated().any()
    if has_repeats:
        keys = _without_copies(table, keys)
    keys = _widened(table, keys, clock.column)
    offsets = None if clock.offsets is None else clock.offsets.loc[keys.index]
    clock = replace(clock, keys=keys, offsets=offsets)
    if has_repeats:
        _refuse_repeats(table, clock)
    return clock
