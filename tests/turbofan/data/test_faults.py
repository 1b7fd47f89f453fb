"""Faults that parse without trouble: each is planted in a clean fleet, which gets no warning."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import turbofan
from turbofan import DataWarning, read_fleet
from turbofan.data.checks.screening import Screen
from turbofan.data.reading.fleets import read_in_service
from turbofan.data.regimes import RegimeScaler
from turbofan.data.sources import UnreachableError
from turbofan.evaluation.comparison import compare_methods
from turbofan.evaluation.holdout import failure_folds

pytestmark = pytest.mark.filterwarnings("error::turbofan.DataWarning")


@pytest.fixture(scope="module", params=[1, 6], ids=["one regime", "six regimes"])
def clean(request):
    fleet = turbofan.simulate_fleet(20, request.param, seed=3, life=120)
    return fleet.with_sensors(["s4", "s7", "s11", "s12"])


def said(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        action()
    return [str(warning.message) for warning in caught]


def only(action, *words):
    (message,) = said(action)
    assert [word for word in words if word not in message] == [], message


def screen(fleet):
    return Screen(fleet, RegimeScaler(fleet))


def joined(fleet, *pairs):
    """The fleet in which the second unit of each pair is the first after a repair."""
    frame = fleet.frame.copy()
    for unit, sequel in pairs:
        frame.loc[frame["unit"] == sequel, "cycle"] += frame["cycle"][frame["unit"] == unit].max()
        frame.loc[frame["unit"] == sequel, "unit"] = unit
    return replace(fleet, frame=frame, rul=None)


@pytest.mark.parametrize("code", [-999, 9999, 65535, 0, -1, 1e30, 12345])
def test_a_code_for_a_lost_reading(clean, code):
    frame = clean.frame.copy()
    rows = frame.index[(frame["unit"] == 5) & frame["cycle"].isin([20, 21, 60])]
    frame.loc[rows, "s7"] = code
    only(lambda: read_fleet(frame), "3 cell(s)", "column s7", "unit 5", f"--missing={code:.15g}")
    with pytest.warns(DataWarning, match="3 empty cell"):
        mended = read_fleet(frame, missing=code).frame
    assert mended["s7"][rows].tolist() == frame["s7"][rows - [1, 2, 1]].tolist()


def test_a_stuck_sensor_lists_a_few_units_and_counts_the_rest(clean):
    for units, named in (([3], "unit 3"), (range(1, 21), "units 1, 2, 3 and 17 more")):
        frame = clean.frame.copy()
        frame["s12"] = frame["s12"].mask(frame["unit"].isin(units) & (clean.remaining < 40)).ffill()
        only(lambda: read_fleet(frame), "column s12", named, "41 readings", "stuck")  # noqa: B023


HINDSIGHT = {
    "count-down": (lambda left, age: left, "counts down"),
    "in weeks": (lambda left, age: left // 7, "counts down"),
    "capped": (lambda left, age: np.minimum(left, 50), "counts down"),
    "negative": (lambda left, age: -24 * left, "counts down"),
    "per cent": (lambda left, age: np.round(100 * age / (age + left)), "share of life"),
    "life": (lambda left, age: age + left, "length of the record"),
    "flag": (lambda left, age: 1 * (left == 0), "--event z"),
}


@pytest.mark.parametrize("kind", HINDSIGHT)
def test_a_column_written_with_hindsight(clean, kind):
    column, cause = HINDSIGHT[kind]
    frame = clean.frame.assign(z=column(clean.remaining, clean.frame["cycle"]))
    only(lambda: read_fleet(frame), "column z", "units 1, 2, 3 and 17 more", cause)


def test_a_count_down_to_failures_after_the_records_end(clean):
    cut = clean.cut(40 + np.arange(20))
    only(lambda: read_fleet(cut.frame.assign(z=cut.remaining)), "column z counts down")


def test_clocks_modes_and_damage_that_starts_late_are_no_faults(clean):
    age, unit = clean.frame["cycle"], clean.frame["unit"]
    crack = np.maximum(age - 50 - unit, 0) ** 1.5
    extra = {"meter": 2.5 * age + 100 * unit, "fuel": 900 - age, "size": unit % 3, "crack": crack}
    assert said(lambda: read_fleet(clean.frame.assign(mode=age // 25 % 2, **extra))) == []


def test_a_counter_that_runs_through_repairs(clean):
    first, second = clean.ages[3] + 1, clean.ages[3:5].sum() + 1
    repaired = joined(clean, (4, 5), (4, 6))
    only(lambda: screen(repaired), "training unit 4", f"times {first} and {second}", "repair", "s7")
    in_service = repaired.take([3]).cut([first + 20])
    only(lambda: screen(clean).check(in_service), "test unit 4", f"time {first}", "Keep only")
    log = pd.DataFrame({"unit": [*repaired.units, 4, 4]})
    log["cycle"] = [*repaired.ages, first - 1, second - 1]
    mended = read_fleet(repaired.frame, events=log)
    assert mended.ages.tolist() == clean.ages.tolist()
    screen(mended).check(read_in_service(in_service.frame, events=log[-2:-1])[0])


def test_resets_that_are_a_rare_trait_of_a_large_fleet_get_a_remark_only():
    fleet = turbofan.simulate_fleet(160, seed=4, life=40, noise=0.3).with_sensors(["s4", "s7"])
    only(lambda: screen(joined(fleet, (1, 2))), "training unit 1")
    trait = joined(fleet, (1, 2), (3, 4), (5, 6))
    screen(trait).check(trait)
    assert "test units 1, 3 and 5" in screen(trait).remark(trait)


@pytest.mark.parametrize(("count", "named"), [(1, "unit 1."), (8, "units 1, 2, 3 and 5 more")])
def test_training_units_that_had_not_failed(clean, count, named):
    running = np.arange(20) < count
    cut = replace(clean.cut(clean.lengths * np.where(running, 0.5, 1)), rul=None)
    only(lambda: screen(cut), f"{count} of 20", named, "still running", "--event")
    assert said(lambda: screen(replace(cut, running=running))) == []


def worn(lives, levels, kept=1.0):
    """Units whose wear grows exponentially to each one's level, kept for a share of each life."""
    rng, frames = np.random.default_rng(0), []
    for unit, (life, level, share) in enumerate(np.broadcast(lives, levels, kept), 1):
        t = np.arange(1, int(life * share) + 1)
        wear = level * np.expm1(3 * t / life) / np.expm1(3) + rng.normal(0, 0.02, t.size)
        frames.append(pd.DataFrame({"unit": unit, "cycle": t, "x": wear}))
    return turbofan.Fleet(pd.concat(frames, ignore_index=True), ("x",))


LIVES, ODD = np.arange(100, 200, 5), np.arange(20) % 5 < 2


def test_a_failure_at_a_lower_level_is_told_from_a_record_that_stops_there():
    assert said(lambda: screen(worn(LIVES, np.where(ODD, 0.3, 1)))) == []
    assert said(lambda: screen(worn(LIVES, np.where(ODD & (LIVES > 120), -0.1, 1)))) == []
    only(lambda: screen(worn(LIVES, 1, np.where(ODD, 0.63, 1))), "8 of 20", "still running")


def test_a_sharp_level_of_failure_shows_records_that_stop_just_short():
    only(lambda: screen(worn(LIVES, 1, np.where(ODD, 0.9, 1))), "8 of 20", "units 1, 2, 6")


def test_all_units_that_were_stopped_together_are_counted():
    stopped = worn(LIVES, 1, np.minimum(157.5 / LIVES, 1))
    only(lambda: screen(stopped), "8 of 20", "all end at 157")


def test_small_fleets_of_engines_with_a_few_sensors_are_clean():
    try:
        first, third = turbofan.load_cmapss("FD001"), turbofan.load_cmapss("FD003")
    except UnreachableError:
        pytest.skip("needs the real data")
    few = replace(first.take(range(30)), settings=()).with_sensors(
        ["s4", "s9", "s11", "s12", "s15"]
    )
    fleets = [few.take(known) for known, _ in failure_folds(few, 3)]
    # FD003's engines fail in two ways, which end at different levels of these sensors.
    two_ways = third.with_sensors(["s3", "s13", "s14"])
    fleets += [two_ways.take(range(k, k + 25)) for k in (0, 25, 50, 75)]
    assert said(lambda: [screen(fleet) for fleet in fleets]) == []


def test_a_backtest_screens_the_whole_fleet_once():
    def notes(fleet):
        return [x for x in compare_methods(fleet, ["age"], folds=2).notes if "Too few" not in x]

    (note,) = notes(worn(LIVES, 1, np.where(ODD, 0.5, 1)))
    assert note.startswith("8 of 20 training records")
    # Held out, the last unit is older than any that its fold trains on.
    assert notes(worn([*LIVES, 600], 1)) == []


def test_a_sensor_that_drops_out_is_named(clean):
    lost = (clean.frame["unit"] == 7) & (clean.remaining < 40)
    frame = clean.frame.assign(s11=clean.frame["s11"].mask(lost))
    only(lambda: read_fleet(frame), "40 last readings", "column s11 of unit 7", "--sensors")


def test_a_column_of_words_for_failure_is_pointed_out(clean):
    frame = clean.frame.assign(state=np.where(clean.frame["unit"] < 5, "Running", "Failed"))
    only(lambda: read_fleet(frame), "--event state")
    assert "--event" not in said(lambda: read_fleet(frame.assign(state="north")))[0]


def test_a_test_that_was_stopped_at_one_age():
    lengths = np.minimum(np.arange(12, 32, 2), 20)
    frame = pd.DataFrame([(u, t) for u, n in enumerate(lengths) for t in range(n)])
    frame = frame.set_axis(["unit", "hours"], axis=1).assign(x=np.sin(np.arange(len(frame))))
    only(lambda: screen(read_fleet(frame)), "all end at 19 in column hours", "units 4, 5, 6")


def test_a_unit_older_than_any_life_or_read_on_another_scale(clean):
    known, frame = screen(clean), clean.take([0, 1]).frame
    second = frame["unit"] == 2
    old = frame.assign(cycle=frame["cycle"].mask(second, frame["cycle"] + 2 * clean.ages.max()))
    only(lambda: known.check(replace(clean, frame=old)), "unit 2", "cycle", "older than any")
    kelvin = frame.assign(s11=frame["s11"].mask(second, frame["s11"] + 273))
    only(lambda: known.check(replace(clean, frame=kelvin)), "unit 2", "column s11", "measure")


def test_the_checks_leave_a_records_past_alone(clean):
    frame = clean.frame.copy()
    frame.loc[clean.remaining < 20, ["s4", "s7"]] = -999, np.nan
    with pytest.warns(DataWarning):
        past = read_fleet(frame).cut(clean.lengths - 20)
    np.testing.assert_array_equal(past.values(), clean.cut(clean.lengths - 20).values())


@pytest.mark.parametrize(
    "name",
    ["FD001", "FD002", "FD003", "FD004", "PHM08", "filters", "cells", "cracks", "alloy", "lasers"],
)
def test_the_public_fleets_pass_whole_and_cut(name):
    try:
        if name.startswith("FD"):
            train, test = turbofan.load_cmapss(name), turbofan.load_cmapss(name, "test")
        else:
            train = turbofan.load_phm08() if name == "PHM08" else turbofan.load_fleet(name)
            test = train.cut(np.ceil(train.lengths * np.linspace(0.05, 1, len(train))))
    except UnreachableError:
        pytest.skip("needs the real data")

    def read_and_screen():
        whole, cut = (read_fleet(x.frame, settings=x.settings) for x in (train, test))
        screen(whole if train.failed.all() else train).check(cut)

    assert said(read_and_screen) == []
    if name == "cells":
        assert said(lambda: read_fleet(train.frame, fails_at="capacity<=0.885")) == []


def test_the_advice_on_a_column_named_censored_is_right(clean):
    frame = clean.frame.assign(censored=1 * (clean.frame["unit"] < 5))
    only(lambda: read_fleet(frame), "--event censored")
    assert read_fleet(frame, event="censored").running.tolist() == [True] * 4 + [False] * 16


def test_records_that_start_in_mid_life(clean):
    window = clean.cut(0.95 * clean.lengths).frame.groupby("unit").tail(30)
    dated = window.assign(cycle=pd.to_datetime(window["cycle"], unit="D"))
    only(lambda: screen(clean).check(read_fleet(dated)), "mid-life", "--origin zero", "--events")
    installed = pd.DataFrame({"unit": clean.units, "date": pd.Timestamp(0)})
    for mended in (read_fleet(window, origin="zero"), read_in_service(dated, events=installed)[0]):
        assert mended.frame["cycle"].tolist() == window["cycle"].tolist()
        screen(clean).check(mended)
    only(lambda: screen(read_fleet(dated)), "span about 29", "export whole lives")


def test_intervals_hold_where_the_early_readings_are_missing():
    train, test = (turbofan.simulate_fleet(n, seed=n, life=50) for n in (25, 100))
    test = test.cut(np.linspace(0.4, 1, 100) * test.lengths)
    model = turbofan.make_estimator("trees").fit(train.with_sensors(["s4", "s11"]))
    true = pd.Series(np.minimum(test.rul, model.cap_))
    for readings in (1, 10):
        recent = read_fleet(test.frame.groupby("unit").tail(readings), origin="zero")
        with warnings.catch_warnings(record=True, action="always") as caught:
            late = model.predict(recent)
        words = [str(x.message) for x in caught] + [model.screen_.remark(recent)]
        assert sum("Whole histories predict better" in text for text in words) == 1
        assert len(caught) == (readings == 1)
        assert true.between(late["lower"], late["upper"]).mean() >= 0.8
        assert (late["upper"] - late["lower"]).mean() < 0.8 * model.cap_


def stretched(low, high):
    return lambda x: low + (high - low) * (x - x.min()) / (x.max() - x.min())


@pytest.mark.parametrize(
    "scale",
    [lambda x: (x - x.mean()) / x.std(), stretched(0, 1), stretched(0, 100), stretched(0.1, 0.9)],
)
def test_files_or_units_that_were_scaled_separately(clean, scale):
    def scaled(frame, by):
        return frame.assign(**frame.groupby(by)[list(clean.sensors)].transform(scale))

    train, test = clean.frame, clean.cut(0.6 * clean.lengths).frame
    apart = [read_fleet(scaled(x, np.zeros(len(x)))) for x in (train, test)]
    only(lambda: screen(apart[0]).check(apart[1]), "scaled separately", "training file's scale")
    screen(apart[0]).check(apart[0].cut(0.6 * clean.lengths))
    only(lambda: read_fleet(scaled(train, "unit")), "each unit's own", "raw readings")


def test_a_record_under_two_names_is_held_out_with_its_copy(clean):
    copies = clean.cut(clean.lengths - 5).frame
    frame = pd.concat([clean.frame, copies.assign(unit=copies["unit"] + 20)])
    with pytest.warns(DataWarning, match=r"duplicates.* 21 \(of 1\)"):
        fleet = read_fleet(frame)
    assert all(not set(known % 20) & set(held % 20) for known, held in failure_folds(fleet, 5))


def fading():
    """Capacities that fall in a straight line to 0.8, at each life's end."""
    rows = [(u, t, 1 - 0.2 * t / life) for u, life in enumerate(LIVES) for t in range(life + 1)]
    return pd.DataFrame(rows, columns=["unit", "cycle", "capacity"]).round(9)


def test_a_dip_past_the_limit_is_pointed_out_and_straight_wear_is_not():
    frame, limit = fading(), "capacity<=0.8"
    only(lambda: read_fleet(frame), "share of life", "`fails_at`")
    assert read_fleet(frame, fails_at=limit).ages.tolist() == LIVES.tolist()
    frame.loc[6, "capacity"] = 0.75
    only(lambda: read_fleet(frame, fails_at=limit), "unit 0 (at 6)", "glitch", "--missing=0.75")
    with pytest.warns(DataWarning, match="1 empty cell"):
        assert read_fleet(frame, fails_at=limit, missing=0.75).ages.tolist() == LIVES.tolist()


def test_a_last_reading_of_a_partial_cycle():
    fleet = read_fleet(fading(), fails_at="capacity<=0.8")
    frame = fleet.cut([50] * 20).frame
    frame.loc[49, "capacity"] *= 0.93
    only(lambda: screen(fleet).check(read_fleet(frame)), "unit 0", "part of a cycle")
    screen(fleet).check(read_fleet(frame.drop(49)))


def test_rows_of_units_of_measure_that_differ(clean, tmp_path):
    def read(measure):
        header, rows = clean.frame[["unit", "cycle", "s4"]].to_csv(index=False).split("\n", 1)
        (tmp_path / "a.csv").write_text(f"{header}\n,,{measure}\n{rows}")
        return read_fleet(tmp_path / "a.csv")

    model = turbofan.make_estimator("age").fit(read("bar"))
    only(lambda: model.predict(read("barg")), "column s4 (barg, not bar)", "convert")
    model.predict(read("[Bar]"))


@pytest.mark.parametrize("ends", [(0, 100), (0, 255), (4, 20)])
def test_a_single_sensor_that_was_scaled_file_by_file(clean, ends):
    one = clean.with_sensors(["s4"])
    train, test = (
        read_fleet(x.frame.assign(s4=stretched(*ends)(x.frame["s4"])))
        for x in (one, one.cut(0.6 * one.lengths))
    )
    only(lambda: screen(train).check(test), "column s4", "scaled separately")


@pytest.mark.parametrize("lives", [[315] * 2, [315] * 3, [315, 314, 315, 315]])
def test_lives_that_are_all_equal_are_named(lives):
    only(lambda: screen(worn(lives, 1)), "all equal", "315", "by plan", "--fails-at")
    assert said(lambda: screen(worn([*lives, 270], 1))) == []


def test_todays_row_alone_is_pointed_out_also_where_time_is_a_date(clean):
    today = clean.cut([2] * 20).frame.groupby("unit").tail(1).assign(cycle="2024-05-13")
    only(lambda: screen(clean).check(read_fleet(today)), "one reading", "Whole histories")
    assert said(lambda: screen(clean).check(clean.cut(1 + np.arange(20)))) == []


def test_a_screen_keeps_no_copy_of_the_training_fleet(fleet):
    assert len(pickle.dumps(screen(fleet))) < len(pickle.dumps(fleet)) / 4
