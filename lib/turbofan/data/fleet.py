"""The `Fleet`: sensor records of several units, one row for each unit and reading."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from turbofan.arrays import Floats, Ints, as_count, as_number
from turbofan.errors import InputError, unknown_name

Marks = NDArray[np.bool_]

NASA_SETTINGS = ("setting1", "setting2", "setting3")
NASA_SENSORS = tuple(f"s{number}" for number in range(1, 22))
SIMULATED_PREFIX = "simulated-"  # of units' names, since those stay with the data in any format
MOST_LISTED = 6  # names or values in a description


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _in_brackets(names: Iterable[str]) -> str:
    """The distinct names as " (a, b and 3 more)", or nothing if there are none."""
    distinct = list(dict.fromkeys(filter(None, names)))
    listed = ", ".join(distinct[:MOST_LISTED])
    if len(distinct) > MOST_LISTED:
        listed += f" and {len(distinct) - MOST_LISTED} more"
    return f" ({listed})" if listed else ""


@dataclass(frozen=True, eq=False)
class Fleet:
    """Records of several units. Methods return new fleets and leave this one as it is.

    Attributes:
        frame: The columns `unit`, `cycle`, the settings and the sensors. A unit's rows stand
            together, in order of time. `cycle` is its age, which may be fractional or uneven.
        sensors: The names of the measured columns.
        settings: The names of the columns that describe the operating condition.
        rul: For records that stop before failure, each unit's true remaining life, if known.
            Without it, a fleet used for training is taken to fail at each unit's last cycle.
        simulated: Whether this is the library's own stand-in for real data. A file counts as one if
            every unit's name begins with `simulated-`, as in those of `turbofan example`.
        running: For each unit, whether it had not yet failed at its last reading, so that its life
            is only known to be longer (censored). Without it, none is known to be running.
        time_unit: What `cycle` and every remaining life are measured in, as a word for the output.
        time_column: What the file called `cycle`, for messages.
        machines: The machine that each unit came from. Several units may be lives or cuts of one
            machine, and cross-validation keeps those in the same fold.
        measures: Each column's unit of measure, if the file gave one below its header.
        statuses: The file's own words for whether each unit had failed or was running.
    """

    frame: pd.DataFrame = field(repr=False)
    sensors: tuple[str, ...]
    settings: tuple[str, ...] = ()
    rul: Floats | None = field(default=None, repr=False)
    simulated: bool = False
    running: Marks | None = field(default=None, repr=False)
    time_unit: str = "cycles"
    time_column: str = field(default="cycle", repr=False)
    machines: Mapping[Any, Any] = field(default_factory=dict, repr=False)
    measures: Mapping[str, str] = field(default_factory=dict, repr=False)
    statuses: Mapping[Any, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.frame.empty or not self.sensors or "unit" not in self.frame:
            raise InputError("A fleet needs a column named 'unit', a sensor and at least one row.")
        for column in ("cycle", *self.settings, *self.sensors):
            bad = ~np.isfinite(self._column(column))
            if bad.any():
                row = self.frame.iloc[[int(bad.argmax())]].to_dict("records")[0]
                raise InputError(
                    f"Unit {row['unit']}, column {column}, cycle {row['cycle']} is {row[column]}."
                )
        if (self.steps <= 0).any() or len(set(self.units)) < len(self):
            raise InputError(
                "A unit's rows must stand together, in order of time; read_fleet(frame) sorts them."
            )
        if self.rul is not None and len(self.rul) != len(self):
            raise InputError(f"There are {len(self.rul)} true RULs for {len(self)} units.")
        if self.running is not None and len(self.running) != len(self):
            raise InputError(f"`running` has {len(self.running)} entries for {len(self)} units.")

    @cached_property
    def _bounds(self) -> Ints:
        codes = pd.factorize(self.frame["unit"])[0]
        return np.r_[0, np.flatnonzero(np.diff(codes)) + 1, len(codes)]

    def _column(self, name: str) -> Floats:
        if name not in self.frame:
            raise unknown_name("column", name, map(str, self.frame.columns))
        return self.frame[name].to_numpy(float)

    def __len__(self) -> int:
        return len(self._bounds) - 1

    @property
    def units(self) -> list[int | str]:
        """The units' names, in order."""
        return self.frame["unit"].iloc[self._bounds[:-1]].tolist()

    @property
    def kin(self) -> Ints:
        """Each unit's machine, numbered from 0. If there is only one, its lives stand alone."""
        codes = pd.factorize(pd.Series([self.machines.get(x, x) for x in self.units]))[0]
        return codes if codes.any() else np.arange(len(self))

    @property
    def lengths(self) -> Ints:
        """How many readings each unit's record holds."""
        return np.diff(self._bounds)

    @property
    def ages(self) -> NDArray[Any]:
        """The time of each unit's last reading. They are integers if all are whole numbers."""
        last = self._column("cycle")[self._bounds[1:] - 1]
        return last.astype(np.int64) if (last == np.floor(last)).all() else last

    @property
    def starts(self) -> Floats:
        """The time of each unit's first reading."""
        return self._column("cycle")[self._bounds[:-1]]

    @property
    def steps(self) -> Floats:
        """The time between each two successive readings of one unit."""
        return np.delete(np.diff(self._column("cycle")), self._bounds[1:-1] - 1)

    @property
    def counted(self) -> bool:
        """Whether time counts whole cycles, with a reading at every one."""
        return bool((self.steps == 1).all()) and self.ages.dtype.kind == "i"

    @property
    def failed(self) -> Marks:
        """For each unit, true unless it is marked as still running."""
        return np.ones(len(self), bool) if self.running is None else ~np.asarray(self.running, bool)

    @property
    def remaining(self) -> Floats:
        """The true remaining life at every row, which is 0 at failure. Looks ahead.

        For a unit that is still running, it is a lower bound: the time to its last reading.
        """
        failure = self.ages if self.rul is None else self.ages + self.rul
        return np.repeat(failure, self.lengths).astype(float) - self._column("cycle")

    def values(self, columns: Sequence[str] | None = None) -> Floats:
        """A copy of some columns (default: the sensors), as (row, column)."""
        names = self.sensors if columns is None else columns
        table = np.empty((len(self.frame), len(names)))
        for k, name in enumerate(names):
            table[:, k] = self._column(name)
        return table

    def split(self, rows: ArrayLike) -> list[Floats]:
        """Cut an array that has an entry for each row into one array for each unit."""
        return np.split(np.asarray(rows), self._bounds[1:-1])

    def series(self, columns: Sequence[str] | None = None) -> list[Floats]:
        """Each unit's record of some columns (default: the sensors), as (cycle, column)."""
        return self.split(self.values(columns))

    def windows(
        self,
        length: int,
        *,
        cap: float | None = None,
        columns: Sequence[str] | None = None,
        last: bool = False,
    ) -> tuple[Floats, Floats]:
        """A network's inputs, as (window, reading, column), and a label for each window.

        There is a window for each row of `frame`, in its order. It holds that reading and those
        just before it, so the inputs do not look ahead. Where a record is still too short, its
        first reading is repeated in front. Nothing is scaled.

        The label is the remaining life at the window's last reading. That of a running unit is not
        known, so its label is NaN, unless the unit is known to outlast the cap.

        Args:
            length: How many readings a window holds.
            cap: Labels are capped here. By default, they are not.
            columns: By default, the sensors.
            last: Give only each unit's last window, as a prediction needs.
        """
        length = as_count(length, "length")
        ends = self._bounds[1:] - 1 if last else np.arange(len(self.frame))
        first_rows = np.repeat(self._bounds[:-1], self.lengths)[ends]
        rows = np.maximum(ends[:, None] + np.arange(1 - length, 1), first_rows[:, None])
        highest = np.inf if cap is None else as_number(cap, "cap", 0)
        labels = np.minimum(self.remaining, highest)
        is_known = np.repeat(self.failed, self.lengths) | (labels == highest)
        return self.values(columns)[rows], np.where(is_known, labels, np.nan)[ends]

    def _describe_endings(self) -> str:
        if self.rul is not None and self.rul.any():
            return "their remaining lives are known"
        if self.running is None:
            return f"{len(self)} failed (each at its last reading), 0 running"
        statuses = np.array([self.statuses.get(unit, "") for unit in self.units], object)
        failed = f"{self.failed.sum()} failed{_in_brackets(statuses[self.failed])}"
        running = f"{(~self.failed).sum()} running{_in_brackets(statuses[~self.failed])}"
        return f"{failed}, {running}"

    def describe(self) -> str:
        """One line on the units, which of them failed and why, the sensors and the unit of time."""
        noun = "simulated unit" if self.simulated else "unit"
        parts = [
            f"{_counted(len(self), noun)}: {self._describe_endings()}",
            _counted(len(self.sensors), "sensor") + _in_brackets(self.sensors),
        ]
        if self.settings:
            parts.append(_counted(len(self.settings), "setting") + _in_brackets(self.settings))
        return "; ".join([*parts, f"time in {self.time_unit}"])

    def take(self, positions: Iterable[int]) -> "Fleet":
        """The units at these positions, counted from 0."""
        chosen = np.arange(len(self))[list(positions)]
        rows = [np.arange(self._bounds[i], self._bounds[i + 1]) for i in chosen]
        frame = self.frame.iloc[np.concatenate(rows) if rows else []].reset_index(drop=True)
        rul = None if self.rul is None else self.rul[chosen]
        return replace(self, frame=frame, rul=rul, running=self._running(chosen))

    def _running(self, positions: NDArray[Any]) -> Marks | None:
        return None if self.running is None else ~self.failed[positions]

    def cut(self, lengths: ArrayLike, positions: ArrayLike | None = None) -> "Fleet":
        """Keep each unit's first `lengths` readings, as if it were still in service.

        The time that was cut off is added to the unit's `rul`. A unit that was marked as running
        keeps that mark, since its `rul` is only a lower bound.

        With `positions`, cut only the units at those positions. A position may repeat, to cut one
        unit at several ages, so the new fleet's units are numbered afresh.
        """
        chosen = np.arange(len(self)) if positions is None else np.asarray(positions)
        kept = np.minimum(np.asarray(lengths), self.lengths[chosen]).astype(int)
        if (kept < 1).any():
            raise InputError("A cut must keep at least one cycle of each unit.")
        rows = [np.arange(start, start + n) for start, n in zip(self._bounds[chosen], kept)]
        frame = self.frame.iloc[np.concatenate(rows)].reset_index(drop=True)
        if positions is not None:
            frame["unit"] = np.repeat(np.arange(1, len(kept) + 1), kept)
        rul = self.remaining[[row[-1] for row in rows]]
        statuses = self.statuses if positions is None else {}
        return replace(self, frame=frame, rul=rul, running=self._running(chosen), statuses=statuses)

    def with_sensors(self, names: Sequence[str], values: ArrayLike | None = None) -> "Fleet":
        """Keep only these sensors, with new (row, sensor) values if given."""
        readings = self.values(names) if values is None else np.asarray(values)
        frame = self.frame[["unit", "cycle", *self.settings]].reset_index(drop=True)
        frame = pd.concat([frame, pd.DataFrame(readings, columns=list(names))], axis=1)
        return replace(self, frame=frame, sensors=tuple(names))


def require_failures(fleet: Fleet, who_needs: str) -> None:
    """Refuse a fleet in which some unit is known to have life left."""
    if fleet.rul is not None and fleet.rul.any():
        unit = fleet.units[np.flatnonzero(fleet.rul)[0]]
        raise InputError(f"{who_needs} runs to failure, but unit {unit} has life left.")
    if not fleet.failed.all():
        unit = fleet.units[fleet.failed.argmin()]
        raise InputError(f"{who_needs} runs to failure, but unit {unit} is still running.")
