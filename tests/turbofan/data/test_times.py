import numpy as np
import pandas as pd
import pytest

from turbofan import DataWarning, InputError, read_fleet

pytestmark = pytest.mark.filterwarnings("error::turbofan.DataWarning")
STAMPS = pd.to_datetime(["2024-01-05", "2024-01-20", "2024-03-02"])


@pytest.fixture
def read(tmp_path):
    def from_times(times, column="time", **options):
        frame = pd.DataFrame({"unit": "A", column: times, "x": np.arange(len(times)) ** 2 + 0.5})
        frame.to_csv(tmp_path / "a.csv", index=False)
        return read_fleet(tmp_path / "a.csv", **options)

    return from_times


def times(fleet):
    return fleet.frame["cycle"].tolist()


@pytest.mark.parametrize(
    "given", [[0.1, 0.2, 0.3], [0, 5529, 10408], [0, 250, 500], [1, 2, 900_000_000], [1, 2, 5, 9]]
)
def test_fractional_coarse_and_uneven_time_stays_as_it_is(read, given):
    assert times(read(given)) == given


@pytest.mark.parametrize(
    ("column", "unit"),
    [
        ("Cycle", "cycles"),
        ("load_cycles", "load cycles"),
        ("megacycles", "megacycles"),
        ("Time (s)", "seconds"),
        ("OperatingHours", "hours"),
        ("Zeit", "units of column Zeit"),
    ],
)
def test_the_time_unit_comes_from_the_name(read, column, unit):
    assert read([1, 2], column).time_unit == unit


@pytest.mark.parametrize(
    ("column", "unit"), [("Starts", "starts"), ("Progress", "units of column Progress")]
)
def test_a_named_column_gives_its_unit_only_if_it_is_a_known_count(read, column, unit):
    assert read([1, 2], column, cycle=column).time_unit == unit


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%d-%b-%Y"),
        *("%b %d, %Y", "%A, %d %B %Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p"),
    ],
)
def test_dates_become_days_since_the_first_reading(read, spelling):
    fleet = read(STAMPS.strftime(spelling), "date")
    assert (times(fleet), fleet.time_unit) == ([0, 15, 57], "days")


def test_other_forms_of_time(read):
    assert times(read([1_704_412_800, 1_704_456_000], "timestamp")) == [0, 0.5]
    assert times(read([45296, 45311], "date")) == [0, 15]
    assert times(read(["2024-03-30 12:00+01:00", "2024-03-31 01:00+02:00"], "when")) == [0, 0.5]
    assert times(read(["0:00:00", "0:01:30"])) == [0, 90]
    apart = {
        "unit": 1,
        "date": ["2024-01-05", "2024-01-06"],
        "time": ["18:00", "06:00"],
        "x": [1, 2],
    }
    assert times(read_fleet(pd.DataFrame(apart))) == [0, 0.5]


def test_an_ambiguous_date_is_refused_until_its_order_is_given(read):
    dates = ["01/02/2024", "01/04/2024"]
    with pytest.raises(InputError, match=r"line 2, column time: the date '01/02/2024' is ambig"):
        read(dates)
    assert times(read(dates, date_order="dmy")) == [0, 60]
    assert times(read(dates, date_order="mdy")) == [0, 2]
    with pytest.raises(InputError, match=r"line 4, column time: '01/15/2024' is no date"):
        read(["13/01/2024", "14/01/2024", "01/15/2024"])


def test_a_calendar_gets_a_warning_and_an_option():
    starts = np.repeat([412, 655, 90], 50)
    frame = pd.DataFrame({"unit": np.repeat([1, 2, 3], 50), "day": starts + np.arange(150) % 50})
    frame["x"] = np.sin(np.arange(150))
    with pytest.warns(
        DataWarning, match=r"column day starts late for units 1 \(at 412\).*calendar"
    ):
        assert read_fleet(frame).ages.tolist() == [461, 704, 139]
    assert read_fleet(frame, origin="zero").ages.tolist() == [461, 704, 139]
    assert read_fleet(frame, origin="first").ages.tolist() == [49] * 3


@pytest.mark.parametrize("spelling", ["%y/%m/%d", "%y.%m.%d", "%y-%b-%d", "%d/%m/%y", "%d-%b-%y"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_short_year_may_lead_or_follow(read, spelling, shuffled):
    dates = pd.Series(pd.date_range("2023-11-01", periods=59))
    dates = dates.sample(frac=1, random_state=0) if shuffled else dates
    assert read(dates.dt.strftime(spelling).tolist()).ages.tolist() == [58]


@pytest.mark.parametrize(
    "given",
    [
        [f"23/11/{day}" for day in range(13, 25)],  # daily, or yearly on 23 November
        ["Jan-24", "Feb-24"],
        ["2024-01-05", "2024-13-01"],
        ["23:59:50", "00:00:10", "00:00:30"],
    ],
)
def test_what_could_be_misread_is_refused(read, given):
    with pytest.raises(InputError, match="ambiguous"):
        read(given)


@pytest.mark.parametrize(
    "given",
    [
        [2024010523, 2024010611],
        [20240105230000, 20240106110000],
        ["2024-03-30 12:00 UTC+01:00", "2024-03-31 01:00 UTC+02:00"],
        ["30.03.2024 12:00 GMT+1", "31.03.2024 01:00 GMT+2"],
        ["05-Jan-2024 10:00:00.250", "05-Jan-2024 22:00:00.250"],
    ],
)
def test_half_a_day(read, given):
    assert times(read(given, "timestamp")) == [0, 0.5]


@pytest.mark.parametrize("spelling", ["%I:%M:%S %p", "%I:%M %p", "%I:%M:%S.000%p"])
@pytest.mark.parametrize("dotted", [False, True])
def test_the_afternoon_follows_the_morning(read, spelling, dotted):
    hours = [0.5, 6, 11, 12.5, 13, 21]
    texts = pd.to_datetime(hours, unit="h").strftime(spelling).str.lstrip("0")
    texts = texts.str.replace("AM", "a.m.").str.replace("PM", "p.m.") if dotted else texts
    fleet = read(texts)
    assert times(fleet) == [3600 * hour for hour in hours]
    assert fleet.frame["x"].is_monotonic_increasing


@pytest.mark.parametrize("kind", ["date32", "date64", "timestamp[s]", "string"])
def test_arrow_types_are_read(kind):
    frame = pd.DataFrame({"unit": "A", "date": STAMPS.date, "x": [1, 2, 4]})
    frame = frame.convert_dtypes(dtype_backend="pyarrow")
    dates = frame["date"].astype("date32[pyarrow]").astype(f"{kind}[pyarrow]")
    fleet = read_fleet(frame.assign(date=dates))
    assert (times(fleet), fleet.sensors) == ([0, 15, 57], ("x",))


def test_a_time_without_a_zone_takes_that_of_its_neighbours(read):
    given = ["2024-01-05 00:00+09:00", "2024-01-05 12:00", "2024-01-06 00:00+09:00"]
    assert times(read(given, "timestamp")) == [0, 0.5, 1]
