# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["general"]
# # Look-ahead: how the future leaks
#
# To test a prediction, we pretend that it is cycle 120 and that the rest of the engine's life has
# not happened. But the whole life is in our file, and it is natural to tidy the file first: smooth
# it, scale it, split it into trend and noise. Each of those steps can carry later readings back
# into earlier ones. The prediction then draws on a future that no operator has. We call this
# **[look-ahead](../book/glossary.md#look-ahead)**. Other books call a method without it *causal*.
#
# ```{glue:figure} headline
# Two records that agree up to the dotted line and differ after it. Look to the left of the line.
# The raw pasts are the same, yet smoothing, scaling and taking a trend (by empirical mode
# decomposition, EMD) each make them differ. Anything computed from those pasts knows something
# about the future.
# ```
#
# We show three leaks, build a test for them, and see what look-ahead is worth in the five papers.
# You need only the [data chapter](cmapss.py). It runs in a few seconds.

# %% tags=["parameters"]
# The C-MAPSS subset (one of FD001, FD002, FD003, FD004).
subset: str = "FD001"
# Your own file of runs to failure, instead of a subset.
data: str = ""
# How to read that file where guessing fails, as in "unit=ESN; cycle=Flights".
columns: str = ""
# The engine whose record is used (engine number).
engine: int = 1
# The share of its life that counts as the past (0.3 to 0.9).
share: float = 0.625
# The cycles in a moving mean; an even number loses one (3 to 99).
span: int = 31

# %% tags=["hide-input"]
from collections.abc import Callable

import numpy as np
import pandas as pd

import turbofan
from turbofan.data import RegimeScaler
from turbofan.signals import centred_mean, select_sensors, trailing_mean
from turbofan_book.look_ahead import figures as plots
from turbofan_book.look_ahead import gaps
from turbofan_workbench.display import show
from turbofan_workbench.studies import Study

study = Study("look_ahead", globals(), edition=2)
fleet = study.fleet()
span -= 1 - span % 2

# %% [markdown] tags=["general"]
# ## One signal
#
# We follow one sensor of one engine, and write $x_t$ for its reading at cycle $t$. By default it is
# sensor 11, a pressure that rises with wear. We standardise it by
# the mean and standard deviation of the *other* engines, which an operator would have on file. The
# first `now` cycles count as the past.

# %%
others = fleet.take(np.delete(np.arange(len(fleet)), engine - 1))
sensor = select_sensors(others, [11])
x = RegimeScaler(others)(fleet.take([engine - 1])).values(sensor)[:, 0]
now = round(share * x.size)

# %% [markdown] tags=["general"]
# ## Smoothing
#
# Noise hides the wear, so we average it away. A *centred* mean replaces each reading by the mean of
# those around it. A *trailing* mean uses only the reading and those before it.
#
# Take the readings 1, 1, 1, 1, 10, and means of three. At the fourth reading nothing has happened
# yet, and the trailing mean says so: $(1 + 1 + 1)/3 = 1$. The centred mean is
# $(1 + 1 + 10)/3 = 4$. It has announced the jump one cycle early.

# %%
jump = [1, 1, 1, 1, 10]
assert trailing_mean(jump, 3)[3] == 1
assert centred_mean(jump, 3)[3] == 4

# %% [markdown]
# That is enough to "predict" pure noise. Suppose for a moment that the $x_t$ are independent with
# variance 1, so that nothing in the past says anything about $x_{t+1}$. A centred mean $m_t$ of $w$
# readings holds $x_{t+1}$ with weight $1/w$, so their covariance is $1/w$. A mean of $w$ such
# readings has a standard deviation of $\sqrt{1/w}$, and dividing by it gives the correlation,
#
# $$\operatorname{corr}(m_t, x_{t+1}) = \frac{1/w}{\sqrt{1/w}} = \frac{1}{\sqrt{w}}.$$
#
# With $w = 5$ that is 0.45, out of nothing.

# %%
noise = np.random.default_rng(0).normal(size=100_000)
centred = np.corrcoef(centred_mean(noise, 5)[:-1], noise[1:])[0, 1]
trailing = np.corrcoef(trailing_mean(noise, 5)[:-1], noise[1:])[0, 1]
np.testing.assert_allclose([centred, trailing], [1 / np.sqrt(5), 0], atol=0.02)
print(f"Correlation: {centred:.2f} centred, {trailing:z.2f} trailing")

# %% [markdown]
# The trailing mean pays for its honesty by lagging: on a steady rise it shows the level of
# $(w - 1)/2$ cycles ago. That lag is the real price of smoothing, and a centred mean only hides it.

# %% [markdown] tags=["general"]
# ## Scaling
#
# Many methods want their input between 0 and 1, and get it by subtracting the record's smallest
# value and dividing by its range.


# %%
def scaled(x: np.ndarray) -> np.ndarray:
    return (x - x.min()) / (x.max() - x.min())


# %% [markdown]
# A wearing engine is at its most extreme near failure. So the scaled value says how far the engine
# has come *towards its own failure level*, which is much of what we set out to predict. Take two
# engines that both read 1, 2, 3 so far. One will fail at 5, and the other at 9.

# %%
print(scaled(np.array([1, 2, 3, 5]))[:3])
print(scaled(np.array([1, 2, 3, 9]))[:3])

# %% [markdown]
# The same past is now half worn in one and a quarter worn in the other. The cure is to take the
# scale from other engines, as we did when we standardised our signal.

# %% [markdown] tags=["general"]
# ## Decomposition
#
# A decomposition splits a record into slow and fast parts. The
# [empirical mode decomposition](grey_markov.py) (EMD) does it with curves through the record's
# peaks, and the [empirical wavelet transform](ewt_arma.py) with the record's spectrum. Both work on
# the record as a whole, so in principle every reading bears on every output. Here we take the
# slowest part that EMD finds, and call it the *trend*.


# %%
def trend(x: np.ndarray) -> np.ndarray:
    return turbofan.emd(x)[-1]


# %% [markdown]
# Brute force can rid any step of look-ahead: at each cycle, run it on the record so far and keep
# only its last value. That is what an operator would see, cycle by cycle. (We begin at the eighth,
# to have something to decompose.)


# %%
def cycle_by_cycle(step: Callable, x: np.ndarray, first: int = 8) -> np.ndarray:
    latest = [step(x[:n])[-1] for n in range(first, x.size + 1)]
    return np.r_[np.full(first - 1, np.nan), latest]


# %%
whole = trend(x)
live = cycle_by_cycle(trend, x)
study.keep(jumpier=np.nanmean(np.abs(np.diff(live))) / np.abs(np.diff(whole)).mean())

# %% tags=["remove-input"]
show(
    plots.trends(x, whole, live),
    "The same decomposition, with and without hindsight. The smooth curve exists only "
    "once the engine has failed.",
)

# %% [markdown]
# From one cycle to the next, the operator's trend moves {glue:text}`jumpier:.0f` times as much, on
# average, as the one drawn with hindsight. A forecaster that is tested on the smooth curve has been
# given a far easier task than the one that it will meet. A fair test scores it against the raw
# readings, beside a naive forecast such as repeating the last value.

# %% [markdown] tags=["general"]
# ## The test
#
# Reading code for leaks is unreliable, since they hide inside library calls. The definition gives a
# better way. Without look-ahead, the outputs up to now depend only on the inputs up to now. So
# **change the future, and see whether the past moves**. Here we let the engine recover, by
# reflecting its future about the mean of its past. We smooth both records, and print the largest
# gap between their pasts.

# %%
recovers = np.r_[x[:now], 2 * x[:now].mean() - x[now:]]


def past_moves(step: Callable) -> float:
    return np.abs(step(x)[:now] - step(recovers)[:now]).max()


print(f"{past_moves(lambda x: trailing_mean(x, span)):.2f} for the trailing mean")
print(f"{past_moves(lambda x: centred_mean(x, span)):.2f} for the centred mean")

# %% [markdown]
# Any movement proves a leak, but a single trial can miss one: scaling passes if the new future
# happens to leave the record's extremes as they were. So `turbofan.look_ahead` tries several
# futures (noise, far higher readings, far lower ones, and no future at all), and cuts the record at
# several cycles. It takes any function with one output for each reading.

# %%
turbofan.look_ahead(lambda x: centred_mean(x, span), x).round(2)

# %% [markdown]
# `change` is the largest movement of a past output, and `reach` is how many cycles before the `cut`
# any movement goes. A centred mean reaches back half its span, as it should. Next we cut at `now`,
# and try six steps. The figure at the top of the page draws the first three.

# %%
steps = {
    "Centred mean": lambda x: centred_mean(x, span),
    "Scaled to its own range": scaled,
    "Trend by EMD": trend,
    "Slowest wavelet mode": lambda x: turbofan.ewt(x)[0],
    "Trailing mean": lambda x: trailing_mean(x, span),
    "Trend by EMD, cycle by cycle": lambda x: cycle_by_cycle(trend, x),
}
reach = {k: turbofan.look_ahead(f, x, [now])["reach"][0] for k, f in steps.items()}

# %% tags=["hide-input"]
study.keep({f"reach.{k}": cycles for k, cycles in enumerate(reach.values())})
study.headline(plots.two_futures(x, recovers, now, steps))

# %% tags=["remove-input"]
show(
    plots.reaches(reach),
    f"Which steps look ahead, with {now} cycles as the past. A reach of {now} means "
    "that even the first cycle's value depends on the future.",
)

# %% [markdown]
# Filling a gap can leak too, so the test also cuts inside gaps. A straight line needs the far end.

# %%
gappy = pd.Series(x).mask(np.arange(x.size) // 3 == 2)
assert turbofan.look_ahead(pd.Series.interpolate, gappy)["leaks"].any()
assert not turbofan.look_ahead(pd.Series.ffill, gappy)["leaks"].any()

# %% [markdown]
# The test sees only what happens inside the function that you give it. A model that was fitted
# beforehand on this engine's whole life passes, and so does one whose settings were tuned on the
# test engines. So put the fitting inside the function too, or keep the tested engine out of it.
#
# ## What it is worth in the five papers
#
# Each paper's chapter runs its experiment twice. [Our
# replication](../book/glossary.md#our-replication) follows the paper's text, and the second run
# goes [without look-ahead](../book/glossary.md#without-look-ahead). Both runs are ours, so neither
# number below is the one that the paper prints. We take one measure of error from each chapter's
# [saved results](../book/glossary.md#saved-results) ([gaps.py](turbofan_book/look_ahead/gaps.py)).

# %%
errors = gaps.recorded_errors()
study.keep(gap=gaps.ratios(errors), stored=study.mixed)

# %% tags=["remove-input"]
show(
    gaps.table(errors),
    "Compare along a row, not down a column. SIFGM and Lévy motion have an MAE of "
    "remaining life, and Trend LSTM an RMSE, in cycles. The other two have an MAE of "
    "a forecast index, divided by a rival's: the best of four models for Grey–Markov, "
    "and repeating the last value for EWT and ARMA. " + plots.provenance(study.mixed),
)

# %% tags=["remove-input"]
show(
    plots.gaps(errors),
    "Each paper's error in both runs, with 95% intervals. The further a square lies to "
    "the right of its circle, the more look-ahead is worth. "
    + plots.provenance(study.mixed),
)

# %% [markdown]
# Look-ahead does not explain every good result. Two of the papers have none in these experiments,
# and taking it from [SIFGM](sifgm.py) multiplies the error by only {glue:text}`gap.sifgm:.2f`. But
# it multiplies that of [Lévy motion](levy.py) by {glue:text}`gap.levy:.1f`, and that of
# [EWT and ARMA](ewt_arma.py) by {glue:text}`gap.ewt_arma:.1f`. In those two, the very curve that is
# extended has been shaped by the readings that it is meant to predict.
#
# The papers do not always say what was computed when, so we had to choose. A gap shows what
# look-ahead *would* be worth; it does not prove that the authors' code had it.

# %% [markdown] tags=["general"]
# ## What to take away
#
# - Cut first, then process. Whatever is done to a record before it is cut may leak.
# - Take scales and settings from other engines, and use trailing windows.
# - Score a forecast against the raw readings, and beside a naive forecast.
# - Do not rely on reading the code. Change the future and see whether the past moves, and keep
#   that among your tests.
#
# ## Exercises
#
# ```{exercise}
# :label: look-ahead-1
#
# A forecaster smooths independent noise of variance 1 with a centred mean of $w$ readings. She
# predicts the next *smoothed* value by the present one. Derive her mean squared error, and compare
# it with the variance of the smoothed series. How good does she look with $w = 25$?
# ```
#
# ```{solution-start} look-ahead-1
# :class: dropdown
# ```
#
# Two successive means share all their readings but one at each end. Their difference is one reading
# less another, over $w$, so its variance is $2/w^2$. The series' own variance is $1/w$. She seems
# to explain a share $1 - 2/w$ of it, which is 92%. A trailing mean would score the same: this fault
# lies in scoring against a smoothed target, and is a separate one from look-ahead.

# %%
smooth = centred_mean(noise, 25)
print(f"{1 - np.mean(np.diff(smooth) ** 2) / smooth.var():.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: look-ahead-2
#
# Which of these look ahead: `np.gradient`, `np.cumsum`, and the feature "cycle divided by the
# record's length"? Guess each reach, then test it.
# ```
#
# ```{solution-start} look-ahead-2
# :class: dropdown
# ```
#
# `np.gradient` takes centred differences, so its reach is one cycle. A running sum has none. The
# last uses no reading at all, but the record's length is the very life that we want to predict.

# %%
tried = {
    "gradient": np.gradient,
    "cumsum": np.cumsum,
    "share of life": lambda x: np.arange(1, x.size + 1) / x.size,
}
{name: int(turbofan.look_ahead(f, x, [now])["reach"][0]) for name, f in tried.items()}

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: look-ahead-3
#
# Write a scaling to between 0 and 1 that uses only the record itself and passes the test. What has
# it lost?
# ```
#
# ```{solution-start} look-ahead-3
# :class: dropdown
# ```
#
# Use the smallest and the largest value *so far*. The result is 1 at every new high, early in life
# or late, so it no longer says how near failure is. That knowledge has to come from other engines.


# %%
def scaled_so_far(x: np.ndarray) -> np.ndarray:
    low = np.minimum.accumulate(x)
    high = np.maximum.accumulate(x)
    return (x - low) / np.maximum(high - low, 1e-12)


assert not turbofan.look_ahead(scaled_so_far, x)["leaks"].any()

# %% [markdown]
# ```{solution-end}
# ```
#
# For more, try [the lab](labs/leak.py).

# %% [markdown] tags=["general"]
# ## The check

# %%
study.check()
