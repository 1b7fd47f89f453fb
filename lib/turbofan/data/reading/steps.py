"""From a table to a checked `Fleet`, step by step. `read` lists the steps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from turbofan.data.checks import faults, leaks
from turbofan.data.fleet import SIMULATED_PREFIX, Fleet, Marks
from turbofan.data.reading import layouts, roles
from turbofan.data.reading.dates import DAY
from turbofan.data.reading.endings import Limit
from turbofan.data.reading.filling import filled
from turbofan.data.reading.logs import Log, lives_in_log, read_log
from turbofan.data.reading.opening import Source, open_table
from turbofan.data.reading.options import Options, spelt
from turbofan.data.reading.records import Records
from turbofan.data.reading.sensors import Readings, checked_numbers, lost_codes, read_readings
from turbofan.data.reading.statuses import read_statuses
from turbofan.data.reading.tables import Table
from turbofan.data.reading.times import Clock, read_clock
from turbofan.errors import a_few

AGE_DECIMALS = 10  # a difference of two times is rounded, so that 0.3 - 0.1 is 0.2


@dataclass(frozen=True)
class Readout:
    """A fleet as it was read.

    Attributes:
        reached: For each unit, whether it has reached the limit of `fails_at`.
        idle: For each option that was given but could have no effect on this source, a warning.
        ended: For each unit, whether its record ends in a failure that the file or the log reports.
    """

    fleet: Fleet
    reached: Marks
    idle: dict[str, str]
    ended: Marks


def _last_lives(table: Table, lives: pd.DataFrame) -> pd.DataFrame:
    """Keep only the life that each machine is now in."""
    lives = lives[lives["life"] == lives.groupby("machine")["life"].transform("max")]
    table.cells = table.cells.loc[lives.index]
    over = lives["machine"][lives["end"].notna()].unique().tolist()
    if over:
        table.warn(f"the log has a failure of {a_few('unit', over)}, and no reading since")
    return lives


def _split_into_lives(
    table: Table, clock: Clock, log: Log | None, in_service: bool
) -> pd.DataFrame:
    """By line: the `unit`, its time (`cycle`), its `machine`, and its logged `start` and `end`."""
    if log is None:
        return clock.keys.assign(machine=clock.keys["unit"], start=np.nan, end=np.nan)
    lives = clock.keys.join(lives_in_log(log, clock))
    if in_service:
        return _last_lives(table, lives)
    return lives.assign(unit=lives["unit"].astype(str) + "#" + lives["life"].astype(str))


def _with_ages(lives: pd.DataFrame, clock: Clock, origin: str | None) -> pd.DataFrame:
    """Count `cycle` and `end` from the start of each life; in days, if they are dates."""
    from_first_reading = clock.is_calendar or origin == "first"
    unlogged = lives.groupby("unit")["cycle"].transform("min") if from_first_reading else 0
    births = lives["start"].fillna(unlogged)
    ages = lives[["cycle", "end"]].sub(births, axis=0)
    if clock.is_calendar:
        ages = ages / DAY
    elif births.any():
        ages = ages.round(AGE_DECIMALS)
    are_whole = not (ages % 1).any(axis=None)
    return lives.assign(
        cycle=ages["cycle"].astype(np.int64 if are_whole else float), end=ages["end"]
    )


def _event_column(table: Table, log: Log | None, options: Options, in_service: bool) -> str | None:
    """The readings may lack the event column if the log has it, or if they are to be predicted."""
    if not options.event:
        return None
    may_lack_it = in_service or (log is not None and log.has_event)
    if may_lack_it and not roles.alike(table, options.event):
        return None
    return roles.named(table, options.event)


def _mark_failures(
    table: Table, records: Records, event: str | None, options: Options, in_service: bool
) -> tuple[Records, pd.Series]:
    """Mark where units fail. Also returns each unit's status, in the file's own words."""
    words = pd.Series("", records.frame.index, object)
    limit = None if options.fails_at is None else Limit.parse(options.fails_at)
    if limit:
        column = roles.named(table, limit.column)
        numbers = checked_numbers(table, column, records.frame)
        values = pd.Series(numbers, table.cells.index, name=column)
        records, doubts = records.with_limit(limit, values, lost_codes(options))
        table.warn(*doubts)
    if event:
        statuses = read_statuses(table, event, options.failed, strict=not in_service)
        records = records.with_flags(statuses)
        words = statuses.words[records.frame.index]
    words = words.mask(records.past_limit & ~records.flagged, str(limit))
    deciding = records.failing | records.last_rows
    return records, words[deciding].groupby(records.codes[deciding]).first()


def _words_on_failures(
    records: Records, event: str | None, options: Options, in_service: bool
) -> Iterator[str]:
    later = records.after(records.flagged)
    if later.any():
        yield (
            f"column {event} marks a failure of {records.named_units(later)} before the record "
            f"ends, perhaps followed by a repair. The {later.sum()} later row(s) were "
            f"{'kept' if in_service else 'left out'}; if they are a new life, list the failures "
            f"in a log for {spelt('events')}"
        )
    if in_service and records.past_limit.any():
        yield (
            f"the limit {options.fails_at} has already been reached by "
            f"{records.named_units(records.past_limit)}, so no life remains there, unless that is "
            "a glitch or a partial cycle: then remove it"
        )


def _ended_in_failure(records: Records, lives: pd.DataFrame) -> Marks:
    """By unit, whether the event column or the log has a failure with no reading after it."""
    logged = lives["end"][records.frame.index].notna().to_numpy()
    return records.units_with((records.flagged & records.last_rows) | logged)


def _outcomes(
    records: Records, lives: pd.DataFrame, statuses: pd.Series, log: Log | None
) -> pd.DataFrame:
    """By unit: its `machine` and logged `start`, whether it `failed`, and its `status`.

    `end` is the age at which the log ends a life that has not ended otherwise.
    """
    by_unit = lives.loc[records.frame.index].groupby(records.frame["unit"].to_numpy(), sort=False)
    outcomes = by_unit[["machine", "start", "end"]].first()
    marked = records.units_with(records.failing)
    outcomes["end"] = outcomes["end"].mask(marked) if log else np.nan
    outcomes["failed"] = marked | outcomes["end"].notna()
    outcomes["status"] = statuses.to_numpy()
    if log:
        outcomes["status"] = outcomes["status"].mask(outcomes["end"].notna(), log.status)
    return outcomes


def _words_on_faults(
    table: Table, records: Records, readings: Readings, complete: Marks, options: Options
) -> Iterator[str]:
    """Look for faults that parse without trouble. `complete` units may show hindsight."""
    frame = records.frame
    codes = records.codes
    suspects = readings.sensors + readings.settings
    if options.fails_at is not None:  # the column that defines failure may well foretell it
        defining = roles.named(table, Limit.parse(options.fails_at).column)
        suspects = [name for name in suspects if name != defining]
    yield from faults.lost_readings(frame, codes, readings.sensors, readings.settings)
    yield from faults.stuck_sensors(frame, codes, readings.sensors)
    yield from leaks.hindsight(frame[complete[codes]], suspects)
    yield from leaks.own_scales(frame, codes, readings.sensors)


def _with_logged_ends(frame: pd.DataFrame, ends: pd.Series) -> pd.DataFrame:
    """A life that the log ends between two readings gains a last row: the one before, again."""
    last = frame.groupby("unit", sort=False).tail(1)
    short = ends.to_numpy() > last["cycle"].to_numpy()
    if not short.any():
        return frame
    added = last[short].assign(cycle=ends[short].to_numpy(last["cycle"].dtype))
    return pd.concat([frame, added]).sort_index(kind="stable", ignore_index=True)


def _machines(outcomes: pd.DataFrame, twins: dict[Any, Any]) -> dict[Any, Any]:
    """By unit, the machine whose life or copy it is."""
    machines = outcomes["machine"][outcomes["machine"] != outcomes.index].to_dict()
    return machines | {copy: machines.get(first, first) for copy, first in twins.items()}


def _time_unit(table: Table, clock: Clock, frame: pd.DataFrame) -> str:
    if clock.is_calendar:
        return "days"
    if not table.has_header and frame["cycle"].dtype.kind == "i":
        return "cycles"
    return clock.measure


def _idle_options(table: Table, clock: Clock, log: Log | None, options: Options) -> dict[str, str]:
    formats = table.formats | (log.table.formats if log else set())
    reasons = {}
    if options.sheet is not None and "workbook" not in table.formats:
        reasons["sheet"] = "this is no workbook"
    if options.encoding is not None and "text" not in formats:
        reasons["encoding"] = "this is no text file"
    if options.decimal is not None and formats == {"frame"}:
        reasons["decimal"] = "it applies only to text files and workbooks"
    if options.date_order is not None and not clock.is_calendar:
        reasons["date_order"] = f"column {clock.column} was read as numbers, and not as dates"
    if options.origin == "zero" and clock.is_calendar:
        reasons["origin"] = f"the dates of column {clock.column} cannot be ages"
    return {
        name: f"{table.name}: {spelt(name)} has no effect, since {reason}; leave it out."
        for name, reason in reasons.items()
    }


def _fleet(table: Table, clock: Clock, frame: pd.DataFrame, readings: Readings) -> Fleet:
    rul = None
    if readings.label:
        rul = frame.groupby("unit", sort=False)[readings.label].tail(1).to_numpy()
        frame = frame.drop(columns=readings.label)
    return Fleet(
        frame,
        tuple(readings.sensors),
        tuple(readings.settings),
        rul,
        simulated=all(str(unit).startswith(SIMULATED_PREFIX) for unit in frame["unit"].unique()),
        time_unit=_time_unit(table, clock, frame),
        time_column=clock.column,
        measures=table.measures,
    )


def read(source: Source, options: Options, in_service: bool = False) -> Readout:
    """Read units to learn from, or units `in_service`, whose records no failure cuts short."""
    table, units, time = open_table(source, options)
    clock = read_clock(table, time, units, options.date_order, signed=options.origin == "first")
    clock = layouts.one_row_a_time(table, clock, options.average)
    log = read_log(clock, options)
    lives = _with_ages(_split_into_lives(table, clock, log, in_service), clock, options.origin)

    event = _event_column(table, log, options, in_service)
    knows_failures = not in_service and bool(event or log or options.fails_at is not None)
    # A column of true lives counts down to the file's own ends, which those options replace.
    wants_label = not (knows_failures or in_service)
    readings = read_readings(table, lives, time, event, options, wants_label)
    records = Records.sorted(lives[["unit", "cycle"]].join(readings.values))

    records, statuses = _mark_failures(table, records, event, options, in_service)
    if options.average:  # a mean would hide a logger's codes, so look for them first
        names = readings.sensors, readings.settings
        table.warn(*faults.lost_readings(records.frame, records.codes, *names))
        records = records.averaged()
    table.warn(*_words_on_failures(records, event, options, in_service))
    reached = records.units_with(records.past_limit)
    ended = _ended_in_failure(records, lives)
    outcomes = _outcomes(records, lives, statuses, None if in_service else log)
    failed = outcomes["failed"].to_numpy()
    if knows_failures:
        records = records.only(~records.after(records.failing))

    complete = failed if knows_failures else np.ones_like(failed)
    table.warn(*_words_on_faults(table, records, readings, complete, options))
    twins = {} if in_service else leaks.twins(records.frame, records.codes, readings.sensors)
    table.warn(*leaks.copies(twins))
    if not options.origin:
        unlogged = records.only(outcomes["start"].isna().to_numpy()[records.codes])
        table.warn(*leaks.late_starts(unlogged.frame, unlogged.codes, time))

    frame = _with_logged_ends(filled(table, records.frame, records.codes), outcomes["end"])
    fleet = replace(_fleet(table, clock, frame, readings), machines=_machines(outcomes, twins))
    if knows_failures:
        fleet = replace(fleet, running=~failed, statuses=outcomes["status"].to_dict())
    return Readout(fleet, reached, _idle_options(table, clock, log, options), ended)
