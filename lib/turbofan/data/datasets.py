"""The public data sets as fleets and frames, with stand-ins for a machine that has no network."""

import decimal
import io

import numpy as np
import pandas as pd

from turbofan.data.fleet import NASA_SENSORS, NASA_SETTINGS, Fleet
from turbofan.data.simulation import simulate_fleet, simulate_rates
from turbofan.data.sources import fetch, fetched
from turbofan.errors import unknown_name

SUBSETS = ("FD001", "FD002", "FD003", "FD004")
CURRENCIES = {"Euro": "EUR", "United Kingdom": "GBP", "Japan": "JPY", "China": "CNY"}


def _nasa_frame(content: bytes) -> pd.DataFrame:
    frame = pd.read_csv(io.BytesIO(content), sep=r"\s+", header=None, dtype=float)
    frame.columns = ["unit", "cycle", *NASA_SETTINGS, *NASA_SENSORS]
    return frame.astype({"unit": int, "cycle": int})


def load_cmapss(subset: str = "FD001", part: str = "train", *, fallback: bool = False) -> Fleet:
    """One of NASA's four C-MAPSS subsets. Nothing is scaled, and no label is capped.

    Args:
        subset: "FD001" to "FD004".
        part: "train" for runs to failure; "test" for cut records, with their true `rul`.
        fallback: If the data cannot be had, warn and return a fleet marked `simulated`.
    """
    if subset not in SUBSETS:
        raise unknown_name("subset", subset, SUBSETS)
    if part not in ("train", "test"):
        raise unknown_name("part", part, ("train", "test"))
    content = fetched(fetch, f"cmapss/{part}_{subset}.txt", fallback)
    if content is None:
        index = SUBSETS.index(subset)
        seed = 2 * index + (part == "test")
        fleet = simulate_fleet(100, regimes=6 if index % 2 else 1, seed=seed)
        shares = np.random.default_rng(seed).uniform(0.3, 0.95, len(fleet))
        return fleet if part == "train" else fleet.cut(shares * fleet.lengths)
    rul = np.loadtxt(io.BytesIO(fetch(f"cmapss/RUL_{subset}.txt"))) if part == "test" else None
    return Fleet(_nasa_frame(content), NASA_SENSORS, NASA_SETTINGS, rul)


def load_phm08(*, fallback: bool = False) -> Fleet:
    """The PHM08 challenge's runs to failure, rounded to five significant digits.

    The data may come from NASA's file, or from a public copy that is already rounded. We round
    exactly as that copy does, so that both give the same results. It rounds the number as stored in
    binary, and not its text. So 1589.25, an exact tie, goes up. But 1589.35 is stored as a little
    less than that, and goes down.
    """
    content = fetched(fetch, "phm08/train_5digits.txt", fallback)
    if content is None:
        return simulate_fleet(218, regimes=6, seed=8)
    frame = _nasa_frame(content)
    rounded = decimal.Context(prec=5, rounding=decimal.ROUND_HALF_UP).create_decimal_from_float
    for column in (*NASA_SETTINGS, *NASA_SENSORS):
        distinct, where = np.unique(frame[column], return_inverse=True)
        frame[column] = np.array([float(rounded(value)) for value in distinct])[where]
    return Fleet(frame, NASA_SENSORS, NASA_SETTINGS)


def load_rates(*, fallback: bool = False) -> pd.DataFrame:
    """EUR, GBP, JPY and CNY per US dollar on each quoted day from May 2009 to May 2014."""
    content = fetched(fetch, "fx/usd_daily.csv", fallback)
    if content is None:
        return simulate_rates()
    table = pd.read_csv(io.BytesIO(content), index_col=0, parse_dates=True).sort_index()
    table = table.rename(columns=CURRENCIES).rename_axis("date")
    return table.loc["2009-05-01":"2014-05-30", list(CURRENCIES.values())].dropna().astype(float)
