from functools import partial

import numpy as np
import pandas as pd
import PyEMD
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.signal import argrelmax

import turbofan
from turbofan import DataWarning, InputError, ceemdan, ceemdan_batch, eemd, emd, ewt

METHODS = {
    "emd": emd,
    "linear ends": partial(emd, ends="linear"),
    "eemd": partial(eemd, trials=5),
    "ewt": ewt,
    **{form: partial(ceemdan, trials=5, form=form) for form in ("2014", "2011", "raw")},
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
A, B = np.random.default_rng(0).normal(size=(2, 120)) + np.linspace(0, 3, 120) ** 2
WHITE = np.random.default_rng(0).normal(size=100)


@each_method
@pytest.mark.filterwarnings("ignore::turbofan.DataWarning")
@given(st.lists(st.integers(-3, 3) | st.floats(-1e6, 1e6), min_size=1, max_size=70))
def test_rows_sum_to_any_input(method, values):
    rows = method(values)
    assert rows.shape[1] == len(values) and np.isfinite(rows).all()
    np.testing.assert_allclose(rows.sum(axis=0), values, atol=1e-10 * max(np.abs(values).max(), 1))


@each_method
@pytest.mark.parametrize("n", [31, 32])
def test_odd_and_even_lengths(method, n):
    rows = method(A[:n])
    assert len(rows) > 1
    np.testing.assert_allclose(rows.sum(axis=0), A[:n], atol=1e-10)


@each_method
@pytest.mark.parametrize("x", [[0.1] * 40, np.arange(40.0) ** 2, [5, 5, 4, 4, 4, 1, 0, 0]])
def test_a_constant_or_monotone_series_is_its_own_trend(method, x):
    np.testing.assert_array_equal(method(x), [x])


@each_method
def test_no_state_is_kept_and_the_input_is_untouched(method):
    frozen = A.copy()
    frozen.flags.writeable = False
    first, _, again = method(frozen), method(B), method(frozen)
    np.testing.assert_array_equal(first, again)


@pytest.mark.parametrize(
    "function", [*METHODS.values(), turbofan.permutation_entropy, turbofan.fit_stable]
)
def test_containers_agree_and_non_finite_values_are_located(function):
    whole = np.round(10 * A).astype(int)
    for same in (whole, whole.tolist(), pd.Series(whole, index=range(101, 221))):
        np.testing.assert_array_equal(function(same), function(whole.astype(float)))
    for bad in (np.nan, np.inf):
        with pytest.raises(InputError, match="position 17"):
            function(np.r_[A[:17], bad, A[17:]])


@pytest.mark.parametrize("name", [name for name in METHODS if name != "ewt"])
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_and_offsets_do_not_matter(name, factor):
    expected = METHODS[name](A)
    expected[-1] += 500
    np.testing.assert_allclose(METHODS[name](factor * (A + 500)) / factor, expected, atol=1e-8)


def test_two_tones_are_separated():
    t = np.arange(400)
    fast, slow = np.sin(t / 2), np.sin(t / 20)
    for ends in ("mirror", "linear"):
        assert np.abs(emd(fast + slow, ends=ends)[0] - fast)[40:-40].max() < 0.05


@pytest.mark.parametrize("n", [20, 63, 64, 65, 66, 129, 130, 700])
@pytest.mark.parametrize("smoothing", [1, 5])
def test_one_sift_subtracts_the_mean_of_scipys_splines(n, smoothing):
    """Extrema are sought 64 steps at a time, and splines evaluated 8 points at a time."""
    white = np.random.default_rng(n).normal(size=n + smoothing - 1)
    x, t = np.convolve(white, np.hanning(smoothing + 2)[1:-1], "valid"), np.arange(n)

    def upper(x):
        (peaks,) = argrelmax(x)
        left = np.polyval(np.polyfit(peaks[:2], x[peaks[:2]], 1), 0)
        right = np.polyval(np.polyfit(peaks[-2:], x[peaks[-2:]], 1), n - 1)
        values = [max(left, x[0]), *x[peaks], max(right, x[-1])]
        return CubicSpline([0, *peaks, n - 1], values)(t)

    expected = x - (upper(x) - upper(-x)) / 2
    np.testing.assert_allclose(emd(x, ends="linear", sifts=1)[0], expected, atol=1e-10)


STUCK = np.r_[WHITE[:40], np.zeros(300), WHITE[40:80], np.ones(200), WHITE[80:]]
NOISELESS = {"trials": 1, "noise": 0}


@pytest.mark.parametrize(
    "method",
    [emd, partial(emd, ends="linear"), partial(eemd, **NOISELESS), partial(ceemdan, **NOISELESS)],
)
@pytest.mark.parametrize("drift", [0, 1e-9])
def test_overshoot_on_plateaus_is_reported_to_the_caller(method, drift):
    x = STUCK + drift * np.arange(STUCK.size)
    with pytest.warns(DataWarning, match="plateaus at positions 40 to 339, 380 to 579") as caught:
        rows = method(x)
    (warning,) = caught
    reach = np.abs(rows[:-1]).max() / np.ptp(x)
    assert reach > 2 and f"{reach:.1f} times" in str(warning.message)
    assert warning.filename == __file__
    np.testing.assert_allclose(rows.sum(axis=0), x, atol=1e-10)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_batch_warns_once_and_names_the_series(workers):
    with pytest.warns(DataWarning, match="Series 1 has plateaus.* 1 more of the 3") as caught:
        ceemdan_batch([A, STUCK, -STUCK], **NOISELESS, workers=workers)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [eemd, ceemdan])
def test_plateaus_that_noise_fills_with_extrema_pass_in_silence(method):
    assert np.abs(method(STUCK, 10)[:-1]).max() < np.ptp(STUCK)


@pytest.mark.filterwarnings("error::turbofan.DataWarning")
@pytest.mark.parametrize("ends", ["mirror", "linear"])
def test_ordinary_sensors_and_their_prefixes_do_not_warn(real_data, ends):
    records = turbofan.load_cmapss().take(range(10)).series(["s4", "s8", "s17"])
    series = [x[:n] for record in records for x in record.T for n in (5, 12, 31, 80, None)]
    results = [emd(x, ends=ends) for x in series] + ceemdan_batch(series, 5, form="2011", ends=ends)
    for x, rows in zip(2 * series, results):
        assert np.abs(rows[:-1]).max(initial=0) <= 2 * np.ptp(x)


@pytest.mark.parametrize("series", [[A, B, A[:50]], [A[:n] for n in range(40, 52)]])
def test_a_batch_equals_single_calls_on_any_number_of_workers(series):
    for workers in (1, 2):
        for x, rows in zip(series, ceemdan_batch(series, 5, workers=workers)):
            np.testing.assert_array_equal(rows, ceemdan(x, 5))
    assert not np.array_equal(ceemdan(A, 5, seed=1)[0], ceemdan(A, 5)[0])


@pytest.mark.parametrize("form", ["2011", "raw"])
def test_the_older_forms_follow_their_equations(form):
    """Two stages by hand, with PyEMD as the operator that extracts a mode."""
    x, white = (A - A.mean()) / A.std(), np.random.default_rng(0).standard_normal((3, A.size))
    second = [PyEMD.EMD()(w)[0] for w in white] if form == "2011" else white
    residue, rows = x, ceemdan(x, 3, 0.2, form=form)
    for row, noises in zip(rows, (white, second)):
        mode = np.mean([PyEMD.EMD()(residue + 0.2 * residue.std() * w)[0] for w in noises], axis=0)
        np.testing.assert_allclose(row, mode, atol=1e-8)
        residue = residue - mode


def test_eemd_averages_whole_decompositions():
    x, white = (A - A.mean()) / A.std(), np.random.default_rng(0).standard_normal((3, A.size))
    expected = np.mean([PyEMD.EMD()(x + 0.2 * w)[:2] for w in white], axis=0)
    np.testing.assert_allclose(eemd(x, 3, 0.2)[:2], expected, atol=1e-8)


def pyemd_ceemdan(x):
    reference = PyEMD.CEEMDAN(trials=3, epsilon=0.02, parallel=False)
    reference.random = np.random.default_rng(0)
    return reference(x)


@pytest.mark.parametrize(
    ("source", "form", "units", "most_readings"),
    [
        ("simulated", "emd", 1, 1000),
        ("real", "emd", 2, 1000),
        ("simulated", "ceemdan", 1, 50),
        pytest.param("simulated", "emd", 3, 1000, marks=pytest.mark.thorough),
        pytest.param("real", "emd", 24, 1000, marks=pytest.mark.thorough),
        pytest.param("simulated", "ceemdan", 3, 1000, marks=pytest.mark.thorough),
        pytest.param("real", "ceemdan", 24, 1000, marks=pytest.mark.thorough),
    ],
)
def test_agreement_with_pyemd(request, source, form, units, most_readings):
    """Whole-numbered s17 has exact ties in its sifts, which rounding may settle either way."""
    ours = emd if form == "emd" else partial(ceemdan, trials=3)
    theirs = PyEMD.EMD() if form == "emd" else pyemd_ceemdan
    if source == "real":
        request.getfixturevalue("real_data")
    fleet = turbofan.load_cmapss() if source == "real" else turbofan.simulate_fleet(3)
    fleet = fleet.take(range(units)).cut(most_readings)
    names = [f"s{n}" for n in (2, 3, 4, 7, 8, 9, 11, 12, 13, 15, 17, 20, 21)]
    differing, plateaus = [], 0
    for record in fleet.series(names):
        for name, x in zip(names, record.T if source == "real" else record.T.round(2)):
            x = (x - x.mean()) / x.std()
            a, b = ours(x), theirs(x)
            plateaus += (np.diff(x) == 0).any()
            if a.shape != b.shape or np.abs(a - b).max() > 1e-8:
                differing.append(name)
    assert plateaus > len(fleet)
    assert set(differing) <= {"s17"} and len(differing) <= 0.01 * len(fleet) * len(names)


@pytest.mark.parametrize(
    "options", [{"trials": 0}, {"noise": -1}, {"form": "2012"}, {"ends": "wrap"}, {"seed": -1}]
)
def test_wrong_options_are_refused(options):
    with pytest.raises(InputError):
        ceemdan(A, **options)
