"""Warnings about fleets that would give a wrong answer without a word. No value is changed."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from turbofan.arrays import Floats, Ints
from turbofan.data.checks.gauge import WearGauge
from turbofan.data.checks.leaks import has_round_range, is_normalised, ranges
from turbofan.data.fleet import Fleet, Marks
from turbofan.data.reading.columns import plain
from turbofan.data.regimes import RegimeScaler
from turbofan.errors import DataWarning, a_few

OLDEST = 1.5  # times the longest training record
# Repairs in so many training units, but under this share of them, are a trait of the fleet.
RECURRING = 3
RARE = 0.02
NEW_SHARE = 0.05  # of a usual life: so long after the usual start, a unit counts as new
NEW_READINGS = 10  # at most so many give a unit's wear when new
RECENT_READINGS = 5  # so many give its wear today, and a record with fewer is a mere snapshot
LONG_RECORD = 10  # readings; shorter records end alike by chance
FEWEST_ALIKE = 5  # records that must end alike before it is remarkable
ALIKE_SPANS = 0.05  # the middle 80% of the spans lie within this share of their median
EQUAL_LIVES = 0.01  # all lives lie within this share of their median
# In units of a whole life's wear: how far a unit may lie from the training units when new, beyond
# what noise explains; how far beyond their wear at twice its age; and the least leap that counts.
NEW_MARGIN = 0.2
WORN_MARGIN = 0.15
LEAST_LEAP = 0.05
# The peers of a reading are this fraction (1/n) of the training readings, within these counts.
PEER_FRACTION = 20
FEWEST_PEERS = 40
MOST_PEERS = 1000
AFTER_REPAIR = {
    "training": "If the unit failed there, list that failure in a log for `events` (--events). If "
    "the repair was planned, give the life before it a name of its own, and mark that life as not "
    "failed with `event` (--event)",
    "test": "Keep only the readings since the last repair, and count the age from there with "
    "`origin` (--origin first). Or list the repair in a log for `events` (--events)",
}


class RecordWarning(DataWarning):
    """About how records run and end. A backtest asks that of the whole fleet, not of each fold."""


def _warn(message: str, kind: type[DataWarning] = RecordWarning) -> None:
    warnings.warn(f"{message}.", kind, stacklevel=5)


def _units(fleet: Fleet, chosen: Marks) -> str:
    return a_few("unit", np.array(fleet.units, object)[chosen].tolist())


def _ages(fleet: Fleet) -> Floats:
    return fleet.values(["cycle"])[:, 0]


def _stopped_together(fleet: Fleet) -> Marks:
    """The units that end at the greatest age, if far more end there than at any other."""
    counts = np.unique(fleet.ages, return_counts=True)[1]
    heaped = counts[-1] >= max(FEWEST_ALIKE, 0.2 * len(fleet), 3 * counts[:-1].max(initial=0))
    return (fleet.ages == fleet.ages.max()) & (heaped and np.median(fleet.lengths) >= LONG_RECORD)


class _Traits(NamedTuple):
    """For each unit: its wear when new, from how many readings; its last rise, and its steepest."""

    when_new: Floats
    new_readings: Floats
    last_rise: Floats
    steepest_rise: Floats


class Screen:
    """Looks over a training fleet, and keeps what it needs to look over the units in service."""

    def __init__(self, fleet: Fleet, scaler: RegimeScaler) -> None:
        scaled = scaler(fleet)
        self.scaler = scaler
        self.gauge = WearGauge(scaled)
        self.clock = fleet.time_column
        self.measures = fleet.measures
        self.rows = len(fleet.frame)
        self.ranges = ranges(fleet.values(scaler.sensors))
        self.oldest = fleet.ages.max()
        #: A record that starts after this age has no readings of its unit when new.
        self.late = np.median(fleet.starts) + NEW_SHARE * np.median(fleet.ages)
        self.usual = self._traits(scaled)
        #: The most wear that any unit has shown by each age.
        self.most = pd.Series(self.gauge(scaled)).groupby(_ages(fleet)).max().cummax()
        self._keep_peers(fleet)
        repairs = self.gauge.repairs(scaled)
        self.repaired = scaled.frame["unit"].iloc[repairs].unique().tolist()
        #: Whether resets are a rare trait of this fleet, as in FD004, and so get no warning.
        self.tolerant = RECURRING <= len(self.repaired) < RARE * len(fleet)
        if not self.tolerant:
            self._report_repairs(scaled, repairs, "training")
        are_alike = self._check_spans(fleet) or self._check_equal_lives(fleet)
        if not are_alike and fleet.running is None:  # otherwise the user has said which failed
            self._check_ends(scaled)

    def _keep_peers(self, fleet: Fleet) -> None:
        """Keep the age, the wear and the life left at each reading of the units that failed."""
        self.peer_states = np.zeros((0, 2))
        self.peer_lives = np.zeros(0)
        if fleet.failed.any():
            failed = fleet.take(np.flatnonzero(fleet.failed))
            self.peer_states = self._states(failed)
            self.peer_lives = failed.remaining

    def _states(self, fleet: Fleet) -> Floats:
        return np.c_[_ages(fleet), self.gauge(self.scaler(fleet))]

    def check(self, fleet: Fleet) -> None:
        """Warn about units to predict, whose columns have the training fleet's names."""
        self._check_ages(fleet)
        self._check_snapshots(fleet)
        scaled = self.scaler(fleet)
        far = self._check_scale(fleet) or self._check_range(fleet)
        traits = self._traits(scaled)
        if not far:
            self._check_likeness(scaled, traits)
        self._check_last_rise(scaled, traits)
        if not far and not self.tolerant:
            self._report_repairs(fleet, self.gauge.repairs(scaled), "test")

    def remark(self, fleet: Fleet) -> str:
        """What is worth knowing about the units to predict, but is no fault; often nothing."""
        return " ".join(filter(None, [self._remark_resets(fleet), self._remark_starts(fleet)]))

    def _remark_resets(self, fleet: Fleet) -> str:
        if not self.tolerant:
            return ""
        rows = self.gauge.repairs(self.scaler(fleet))
        if not rows.size:
            return ""
        units = a_few("unit", fleet.frame["unit"].iloc[rows].unique().tolist())
        return (
            f"Wear in {a_few('column', self.gauge.sensors)} starts afresh within test {units}, as "
            f"after a repair. It does so in training {a_few('unit', self.repaired)} too. For a "
            "surer prediction, keep only the readings since then."
        )

    def _remark_starts(self, fleet: Fleet) -> str:
        late = (fleet.starts > self.late) & ~self._are_snapshots(fleet)
        if not late.any():
            return ""
        return (
            f"There are no readings of test {_units(fleet, late)} when new, so the interval may be "
            "wider there. Whole histories predict better."
        )

    def _are_snapshots(self, fleet: Fleet) -> Marks:
        """The units of which only the latest readings were given."""
        if self.gauge.length < RECENT_READINGS:
            return np.zeros(len(fleet), bool)
        # Dates count from a unit's first reading, so there a lone reading does not start late.
        all_are_lone = fleet.lengths.max() == 1
        return (fleet.lengths < RECENT_READINGS) & ((fleet.starts > self.late) | all_are_lone)

    def _check_snapshots(self, fleet: Fleet) -> None:
        snapshots = self._are_snapshots(fleet)
        if snapshots.any():
            most = fleet.lengths[snapshots].max()
            _warn(
                f"Only {'one reading' if most == 1 else 'a few readings'} of "
                f"{_units(fleet, snapshots)} can be seen, which shows neither the level when new "
                "nor the trend, so the prediction is rough. Whole histories predict better: give "
                "every reading since the unit was new"
            )

    def _check_spans(self, fleet: Fleet) -> bool:
        spans = (fleet.ages - fleet.starts)[fleet.failed]
        if len(spans) < FEWEST_ALIKE or fleet.lengths.max() < LONG_RECORD:
            return False
        low, span, high = np.quantile(spans, [0.1, 0.5, 0.9])
        if high - low >= ALIKE_SPANS * span:
            return False
        _warn(
            f"Training {_units(fleet, fleet.failed)} all span about {span:.4g} in column "
            f"{self.clock}, so predictions are too early. A backtest also looks better than it "
            "should, since the lives are nearly equal. If only their last stretch was exported, "
            "export whole lives. If they were still running, set `event` (--event)"
        )
        return True

    def _check_equal_lives(self, fleet: Fleet) -> bool:
        lives = fleet.ages[fleet.failed]
        if len(lives) < 2:
            return False
        life = np.median(lives)
        allowed = EQUAL_LIVES * life if len(lives) > 2 else 0  # two may be close by chance
        if np.ptp(lives) > allowed:
            return False
        _warn(
            f"The lives of training {_units(fleet, fleet.failed)} are all equal, at "
            f"{'about ' if np.ptp(lives) else ''}{life:.10g} in column {self.clock}. They were "
            "likely stopped by plan, not by failure. Age alone then seems exact, and errors and "
            "intervals near 0 mean nothing. Say where a unit is worn out, with `fails_at` "
            "(--fails-at) or `event` (--event)"
        )
        return True

    def _report_repairs(self, scaled: Fleet, rows: Ints, part: str) -> None:
        if not rows.size:
            return
        units = scaled.frame["unit"].iloc[rows]
        times = scaled.frame["cycle"].iloc[rows[units == units.iloc[0]]]
        which = f"in unit {units.iloc[0]}, " if units.nunique() > 1 else ""
        _warn(
            f"Wear in {a_few('column', self.gauge.sensors)} falls back abruptly in {part} "
            f"{a_few('unit', units.unique().tolist())} ({which}at "
            f"{a_few('time', [f'{x:.10g}' for x in times])}). That is likely a repair or "
            f"replacement that reset the wear while column {self.clock} ran on. "
            f"{AFTER_REPAIR[part]}"
        )

    def _check_ends(self, scaled: Fleet) -> None:
        short = self.gauge.unfinished(scaled)
        stopped = _stopped_together(scaled)
        if (short & ~stopped).any():
            names = a_few("column", self.gauge.sensors)
            sign = f"end with far less wear in {names} than the others fail at"
        elif stopped.any():
            short = stopped
            sign = f"all end at {self.oldest:.10g} in column {self.clock}"
        else:
            return
        _warn(
            f"{short.sum()} of {len(scaled)} training records {sign}: {_units(scaled, short)}. "
            "Unless they failed in another way, they were still running, and counting them as "
            "failures makes predictions too early. Check the rest too, and say which units failed "
            "with `event` (--event) or `fails_at` (--fails-at)"
        )

    def _check_ages(self, fleet: Fleet) -> None:
        old = fleet.ages > OLDEST * self.oldest
        if old.any():
            _warn(
                f"Column {self.clock} reaches {fleet.ages.max():.10g} in "
                f"{_units(fleet, old)}, far older than any training life (at most "
                f"{self.oldest:.10g}), so the prediction there is an extrapolation and not to be "
                "trusted. The likely cause is an unusually long life, "
                "another unit of time, a calendar, or a counter that ran on through a repair: "
                "check the column, or train on units that lived as long"
            )

    def _traits(self, scaled: Fleet) -> _Traits:
        rows = []
        for wear, ages in zip(scaled.split(self.gauge(scaled)), scaled.split(_ages(scaled))):
            new = wear[ages <= self.late][:NEW_READINGS]
            rises = np.r_[0, 0, np.diff(wear)]
            rows.append((new.mean() if new.size else np.nan, new.size, rises[-1], rises[:-1].max()))
        return _Traits(*np.array(rows).T)

    def _check_likeness(self, scaled: Fleet, traits: _Traits) -> None:
        """Ask whether the units to predict start, and move, as training units of their age do."""
        low, high = np.nanquantile(self.usual.when_new, [0, 1])
        for_few_units = 5 * (high - low) / len(self.usual.when_new)
        for_noise = 2 * self.gauge.noise / traits.new_readings.clip(1)
        margin = NEW_MARGIN + for_few_units + for_noise
        starts_apart = (traits.when_new < low - margin) | (traits.when_new > high + margin)
        today = [np.median(wear[-RECENT_READINGS:]) for wear in scaled.split(self.gauge(scaled))]
        at_twice_the_age = np.interp(2 * scaled.ages, self.most.index, self.most, right=np.inf)
        odd = starts_apart | (today > at_twice_the_age + WORN_MARGIN)
        if odd.any():
            _warn(
                f"Wear in {a_few('column', self.gauge.sensors)} of {_units(scaled, odd)} is unlike "
                "any training unit's at that age. The record likely starts in mid-life, or has "
                "another scale. Export whole records, all on one scale. If the early readings are "
                "lost, give true ages as the time (--origin zero), or list the start of each life "
                "in a log for `events` (--events)"
            )

    def _check_last_rise(self, scaled: Fleet, traits: _Traits) -> None:
        sudden = traits.last_rise > max(3 * self.usual.steepest_rise.max(), LEAST_LEAP)
        if sudden.any():
            _warn(
                f"Wear in {a_few('column', self.gauge.sensors)} leaps at the last reading of "
                f"{_units(scaled, sudden)}. If that reading covers only part of a cycle, remove "
                "its row"
            )

    def _is_scaled_separately(self, fleet: Fleet) -> bool:
        if len(fleet.frame) == self.rows:  # it may be the training fleet itself
            return False
        values = fleet.values(self.scaler.sensors)
        return bool((is_normalised(values) | has_round_range(values, self.ranges)).all())

    def _other_measures(self, fleet: Fleet) -> list[str]:
        ours = {plain(name): measure for name, measure in self.measures.items()}
        return [
            f"{name} ({theirs}, not {ours[plain(name)]})"
            for name, theirs in fleet.measures.items()
            if plain(theirs) != plain(ours.get(plain(name), theirs))
        ]

    def _check_scale(self, fleet: Fleet) -> bool:
        if self._is_scaled_separately(fleet):
            odd = list(fleet.sensors)
            cause = "seems scaled separately: use the training file's scale"
        else:
            odd = self._other_measures(fleet)
            cause = "has other units of measure than in training: convert it"
        if odd:
            _warn(f"In the units to predict, the data of {a_few('column', odd)} {cause}")
        return bool(odd)

    def peers(self, fleet: Fleet, rows: Ints) -> Floats:
        """The 5% and 95% points of the life left at training readings of like age and wear."""
        from scipy.spatial import KDTree  # slow to import, and only a late start needs it

        known = self.peer_states
        scale = known.std(axis=0) + 1e-12
        count = min(np.clip(len(known) // PEER_FRACTION, FEWEST_PEERS, MOST_PEERS), len(known))
        _, near = KDTree(known / scale).query(self._states(fleet)[rows] / scale, count)
        return np.quantile(self.peer_lives[near], [0.05, 0.95], axis=1)

    def _check_range(self, fleet: Fleet) -> bool:
        outside = self.scaler.outside(fleet)
        rows = outside.any(axis=1).to_numpy()
        if not rows.any():
            return False
        counts = outside.sum().sort_values(ascending=False, kind="stable")
        name = counts.index[0]
        units = fleet.frame["unit"][rows].unique().tolist()
        _warn(
            f"{rows.sum()} row(s) of {a_few('unit', units)} lie far outside the training data in "
            f"{a_few('column', counts.index[counts > 0].tolist(), 5)} ({name} reads "
            f"{fleet.frame[name][outside[name]].iloc[0]:g}). The likely cause is another unit of "
            "measure, a faulty sensor or a new operating condition. Check those columns, or leave "
            "them out with `sensors` (--sensors); until then, do not trust those predictions",
            DataWarning,
        )
        return True


def record_warnings(fleet: Fleet) -> list[str]:
    """What a fit on this whole fleet would say of repairs and unfinished records."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RecordWarning)
        Screen(fleet, RegimeScaler(fleet))
    return [str(warning.message) for warning in caught]
