"""Records that mislead about a life: hindsight, a scale of their own, copies, and a calendar.

Each check takes a frame sorted by unit and time. It changes nothing, and yields messages.
"""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from turbofan.arrays import Floats, Ints
from turbofan.data.fleet import Marks
from turbofan.data.reading import columns
from turbofan.errors import a_few

FEWEST_STEPS = 10  # fewer could follow the time left by chance
UNRELATED = 0.05  # a correlation
# Correlations that no sensor reaches: with a record's length, and with the share of life used.
EXACT_LENGTH = 0.9999
EXACT_SHARE = 0.9995
MARKS_LAST_ROW = "marks the last row"

#: The ranges to which readings are commonly stretched.
USUAL_RANGES = ((0, 1), (-1, 1), (0, 100))
ROUNDING = 2e-3  # how far a standardised column's mean may be from 0, and its deviation from 1
MOST_AT_THE_ENDS = 0.1  # with a larger share of its readings there, a sensor is clipped or coarse
SAMPLED_UNITS = 20  # so many show whether each unit has a scale of its own
FEWEST_TO_SCALE = 5  # readings

OPENING = 20  # two noisy records that share so many first readings are one
FEWEST_TURNS = 6  # a noisy opening has so many steps up, and so many down

# A record starts late if it does so after so many steps, and after this share of a usual record.
LATE_STEPS = 5
LATE_SHARE = 0.2


def _correlation(x: Floats, y: Floats) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if np.ptp(x) and np.ptp(y) else 0.0


def _decided_by(clock: Floats, values: Floats) -> bool:
    """Whether the values, of all units together, only rise or only fall with the clock."""
    if abs(_correlation(clock, values)) < UNRELATED:
        return False
    signed = values * np.sign(_correlation(clock, values))
    ordered = signed[np.lexsort((signed, np.round(clock / np.ptp(clock), 9)))]
    travelled = np.abs(np.diff(ordered)).sum()
    return bool(travelled < 1.01 * np.ptp(values))


def _first_and_last_rows(codes: Ints) -> tuple[Ints, Ints]:
    changes = np.diff(codes) != 0
    return np.flatnonzero(np.r_[True, changes]), np.flatnonzero(np.r_[changes, True])


def _is_second_clock(values: Floats, time: Floats, codes: Ints) -> bool:
    """Whether the values follow the time, the age or the count of readings, all known at once."""
    first, last = _first_and_last_rows(codes)
    first_rows = np.repeat(first, last - first + 1)
    readings = np.arange(len(time), dtype=float) - first_rows
    return any(_decided_by(clock, values) for clock in (time, time - time[first_rows], readings))


def _counts_down(values: Floats, time: Floats, codes: Ints) -> bool:
    first, last = _first_and_last_rows(codes)
    last_rows = np.repeat(last, last - first + 1)
    readings_left = last_rows - np.arange(len(time), dtype=float)
    if _decided_by(time[last_rows] - time, values) or _decided_by(readings_left, values):
        return True
    inside = np.diff(codes) == 0
    slopes = np.diff(values)[inside] / np.diff(time)[inside]
    if slopes.max() < 0 and np.ptp(slopes) < 1e-6 * -slopes.max():
        return True  # at one steady pace, to a failure after the record's end
    # In the days of another clock: from about the record's length, to 0.
    ends_at_zero = np.mean(values[last] == 0) > 0.8
    return bool(ends_at_zero and abs(_correlation(values[first], time[last] - time[first])) > 0.9)


def _is_share_of_life(values: Floats, time: Floats, codes: Ints) -> bool:
    first, last = _first_and_last_rows(codes)
    start = np.repeat(time[first], last - first + 1)
    end = np.repeat(time[last], last - first + 1)
    tiny = 1e-300  # a record of one reading has no length
    shares = [time / np.maximum(end, tiny), (time - start) / np.maximum(end - start, tiny)]
    ends_alike = np.ptp(values[last]) <= 0.02 * np.ptp(values)
    return bool(ends_alike and max(abs(_correlation(x, values)) for x in shares) > EXACT_SHARE)


def _kind_of_hindsight(values: Floats, time: Floats, codes: Ints) -> str | None:
    """What a column tells of each record's end, if it does so more exactly than a sensor could."""
    first, last = _first_and_last_rows(codes)
    steps = np.diff(values)[np.diff(codes) == 0]
    if len(last) < 2 or len(steps) < FEWEST_STEPS or not np.ptp(values):
        return None
    if steps.min() < 0 < steps.max():
        return None
    if not steps.any():
        lengths = [time[last], time[last] - time[first]]
        exact = max(abs(_correlation(values[last], x)) for x in lengths) > EXACT_LENGTH
        return "gives the length of the record" if exact and len(set(values[last])) > 3 else None
    if len(set(values)) == 2 and not np.ptp(np.delete(values, last)):
        return MARKS_LAST_ROW
    if _is_second_clock(values, time, codes):
        return None
    if _counts_down(values, time, codes):
        return "counts down to the end"
    return "gives the share of life used" if _is_share_of_life(values, time, codes) else None


def hindsight(frame: pd.DataFrame, names: list[str]) -> Iterator[str]:
    """Find columns that could only be filled in once each record's end was known."""
    codes = pd.factorize(frame["unit"])[0]
    time = frame["cycle"].to_numpy(float)
    for name in names:
        values = frame[name].to_numpy(float)
        known = ~np.isnan(values)
        if not known.any():
            continue
        kind = _kind_of_hindsight(values[known], time[known], codes[known])
        is_flag = columns.matching(columns.EVENT, [name]) and set(values[known]) == {0, 1}
        if not kind and not is_flag:
            continue
        units = a_few("unit", frame["unit"][known].unique().tolist())
        if is_flag or kind == MARKS_LAST_ROW:
            yield (
                f"column {name} of {units} looks like a flag for failure, not a sensor. If so, "
                f"set `event` (--event {name}); otherwise leave it out with `sensors` (--sensors)"
            )
        else:
            yield (
                f"column {name} {kind} in {units}. It was likely computed afterwards, and leaks "
                "the answer, which no unit in service can know. Remove it, or name the true "
                "sensors with `sensors` (--sensors). If it really measures wear, give its limit "
                "with `fails_at` (--fails-at)"
            )


def _barely_reach_their_ends(values: Floats) -> Marks:
    at_the_ends = (values == values.min(axis=0)) | (values == values.max(axis=0))
    return at_the_ends.mean(axis=0) < MOST_AT_THE_ENDS + 2 / len(values)


def ranges(values: Floats) -> Floats:
    """The lowest and the highest value of each column, as (column, 2), free of rounding errors."""
    return np.c_[values.min(axis=0), values.max(axis=0)].round(6)


def is_normalised(values: Floats) -> Marks:
    """Which columns have just a mean of 0 and a deviation of 1, or were stretched to a range.

    That range is one of the usual ones, or one that all of three or more columns share.
    """
    is_centred = np.abs(values.mean(axis=0)) < ROUNDING
    has_unit_spread = np.abs(values.std(axis=0) - 1) < ROUNDING + 1 / len(values)
    spans = ranges(values)
    is_usual = np.array([tuple(span) in USUAL_RANGES for span in spans])
    distinct_columns = np.unique(values[:OPENING], axis=1).shape[1]
    is_shared = distinct_columns > 2 and (spans == spans[0]).all()
    is_stretched = (is_usual | is_shared) & _barely_reach_their_ends(values)
    return (is_centred & has_unit_spread) | is_stretched


def has_round_range(values: Floats, others: Floats) -> Marks:
    """Which columns of fractions reach from just the same whole numbers as `others` ranges do."""
    spans = ranges(values)
    are_fractions = (values % 1 != 0).mean(axis=0) > 0.5
    is_same_and_whole = ((spans == others) & (spans % 1 == 0)).all(axis=1)
    return is_same_and_whole & are_fractions & _barely_reach_their_ends(values)


def own_scales(frame: pd.DataFrame, codes: Ints, sensors: list[str]) -> Iterator[str]:
    """Find sensors that were scaled unit by unit."""
    sampled = codes < SAMPLED_UNITS
    sample = frame[sampled][sensors].ffill().to_numpy(float)
    records = np.split(sample, np.flatnonzero(np.diff(codes[sampled])) + 1)
    found = [is_normalised(record) for record in records if len(record) >= FEWEST_TO_SCALE]
    if len(found) < 2:
        return
    names = list(compress(sensors, np.mean(found, axis=0) > 0.9))
    if names:
        yield (
            f"{a_few('column', names, 5)} of {a_few('unit', frame['unit'].unique().tolist())} "
            "seem scaled to each unit's own range or mean. That uses the unit's future, so a "
            "backtest looks too good, and real predictions fail. Use the raw readings, or one "
            "scale for all units"
        )


def twins(frame: pd.DataFrame, codes: Ints, sensors: list[str]) -> dict[Any, Any]:
    """By unit, an earlier one with the same record, or with the same noisy opening."""
    seen: dict[bytes, Any] = {}
    found = {}
    starts, _ = _first_and_last_rows(codes)
    records = np.split(frame[["cycle", *sensors]].to_numpy(float, copy=True), starts[1:])
    for unit, record in zip(frame["unit"].iloc[starts].tolist(), records):
        record[:, 0] = (record[:, 0] - record[0, 0]).round(9)
        steps = np.diff(record[:OPENING], axis=0)
        turns = np.minimum((steps > 0).sum(axis=0), (steps < 0).sum(axis=0))
        if (turns >= FEWEST_TURNS).any():
            found[unit] = seen.setdefault(record[:OPENING].tobytes(), unit)
        elif len(record) >= OPENING:
            found[unit] = seen.setdefault(record.tobytes(), unit)
    return {unit: first for unit, first in found.items() if unit != first}


def copies(found: dict[Any, Any]) -> Iterator[str]:
    """The message for what `twins` found."""
    names = [f"{copy} (of {first})" for copy, first in found.items()]
    if names:
        yield (
            f"there are duplicates, one record under two names: {a_few('unit', names)}. Folds keep "
            "them together, but they count twice, so remove them"
        )


def late_starts(frame: pd.DataFrame, codes: Ints, column: str) -> Iterator[str]:
    """Find records that start well after time 0: by several steps, and a fifth of a record."""
    time = frame["cycle"].to_numpy(float)
    steps = np.diff(time)[np.diff(codes) == 0]
    if not steps.size:
        return
    first, last = _first_and_last_rows(codes)
    allowed = max(LATE_STEPS * np.median(steps), LATE_SHARE * np.median(time[last] - time[first]))
    late = first[time[first] > allowed]
    if late.size:
        starts = [f"{frame['unit'].iloc[row]} (at {time[row]:.10g})" for row in late]
        yield (
            f"column {column} starts late for {a_few('unit', starts)}. It is taken for the unit's "
            "age, but may be a calendar or a counter that was not reset. To count from each unit's "
            "first reading, set `origin` (--origin first). If these are true ages, confirm that "
            "with --origin zero"
        )
