# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["general"]
# # Your own fleet, from spreadsheet to prediction
#
# You have readings from some machines that wore out, and from others that are still at work. They
# may be engines, pumps or batteries; we call each a [unit](../book/glossary.md#unit), and all of
# them together a [fleet](../book/glossary.md#fleet). You would like to know each working unit's
# [remaining life](../book/glossary.md#remaining-useful-life), and how far to trust the answer.
#
# ```{glue:figure} headline
# Where this chapter leads. The prediction is for the first unit that we keep out of training, and
# uses only the black part of its [record](../book/glossary.md#record). The grey part is what
# happened next, where that is known. One unit may be lucky; step 4 measures the usual error.
# ```
#
# The short way is two commands. The first learns from units that ran to failure (`history.xlsx`),
# prints the life left in each working one (`running.xlsx`), and draws them in `predictions.pdf`.
# The second tests whether to believe it. Both files are laid out as in step 1, and CSV files will
# do as well. [The guide to predicting](../book/predict.md) follows them on example files.
#
# ```bash
# turbofan predict --train history.xlsx --test running.xlsx --plot
# turbofan backtest --train history.xlsx
# ```
#
# This chapter takes the same road slowly, in four steps: read, look, predict and test. Then it
# turns to the ways in which real records are awkward. You need only the [data chapter](cmapss.py).
# It takes under a minute on a few dozen units, and this command writes the whole page for your own
# files, to `runs/own_data/own_data.html`:
#
# ```bash
# turbofan run own_data -p data history.xlsx -p test_data running.xlsx
# ```

# %% tags=["parameters"]
# Your file or folder of units to learn from. Without it, an example is made from FD001.
data: str = ""
# Your units in service. Without it, a fifth of the failed units are cut short instead.
test_data: str = ""
# How to read the files, as in "unit=ESN; cycle=Flights; fails_at=EGT>=950".
columns: str = ""
# The method of predicting (one of blend, wear, sifgm, grey_markov, ewt_arma, levy,
# trend_lstm, similarity, trees, age).
method: str = "blend"
# The cap: the longest life to predict, in the fleet's unit of time; 0 chooses it for
# you (0 to 1000000000000).
cap: float = 0.0
# The groups into which the backtest splits the failed units (2 to 100).
folds: int = 3

# %% tags=["hide-input"]
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

import turbofan
from turbofan.data import (
    RegimeScaler,
    parse_options,
    predict_unless_reached,
    read_in_service,
)
from turbofan.evaluation import compare_methods
from turbofan.models import life_distribution
from turbofan.plots import comparisons as backtesting
from turbofan.plots import unit_figures, wear_records
from turbofan.signals import trending_sensors
from turbofan_book.own_data import examples
from turbofan_book.own_data import figures as plots
from turbofan_workbench.display import show
from turbofan_workbench.studies import Study, cached

study = Study("own_data", globals(), edition=2)
if test_data and not data:
    raise turbofan.InputError("`test_data` needs `data`, the units to learn from.")
fleet = study.fleet(as_it_is=True)

# %% [markdown] tags=["general"]
# ## 1. Read the table
#
# The table needs a row for each [reading](../book/glossary.md#reading), with the unit's name, its
# age, and at least one sensor. It need not be tidy. Unless you give a file of your own, we use
# thirty of NASA's engines with five of their sensors, saved as a person might save them: with a
# title above the header, names such as ESN-1 for the engines, rows out of order and a few empty
# cells ([examples.py](turbofan_book/own_data/examples.py)). `read_fleet` finds the header, works
# out which column is which, and sorts the rows.

# %%
if not data:
    with examples.scratch_folder(), study.notices():
        examples.write_workbook(fleet, "history.xlsx")
        fleet = turbofan.read_fleet("history.xlsx")
print(textwrap.fill(fleet.describe(), 80))
show(fleet.frame.head(3), "The first rows of the fleet.")

# %% [markdown]
# Check the line from `describe` first; both commands print it too. If the count of units is wrong,
# or it lists a column that is no sensor, the file was misunderstood and no result can be trusted.
#
# `read_fleet` also says what it changed. An empty cell takes the unit's previous reading, which
# uses nothing from the future. What it cannot read, it refuses, with the line and the column. If it
# guesses a column wrongly, tell it: `unit="Engine ID"` in Python, `--unit` in a command, or
# `unit=Engine ID` in this chapter's parameter `columns`. [Fleet files](../book/files.md) lists
# every option.

# %% [markdown] tags=["general"]
# ## 2. Look before you fit
#
# A model can only find what is there, so a minute with a picture is well spent. Ask two things of
# it. Does some sensor change as the units age? And does each record really end in a failure? Unless
# you [say otherwise](#saying-which-units-failed), the library assumes that it does.

# %%
scaled = RegimeScaler(fleet)(fleet)
clearest = trending_sensors(scaled)[:3]

# %% tags=["remove-input"]
show(
    plots.records(scaled, clearest),
    "The sensors that move most clearly with age, with a line for each unit. A cross "
    "is a failure; a unit that is still running would end in a ring. Crosses at much "
    "the same height mean that units fail at much the same reading, which helps.",
)

# %% [markdown] tags=["general"]
# ## 3. Predict
#
# We need units to learn from, `train`, and units to predict, `in_service`. If you gave no
# `test_data`, we set aside a fifth of the failed units, and cut each record short at 40% to 90% of
# its readings. The model never sees the rest, but we can use it to check the answers.

# %%
if test_data:
    with study.notices():
        in_service, reached = read_in_service(test_data, **parse_options(columns))
    train = fleet
    whole = in_service  # nothing more is known of these units
else:
    train, whole, in_service = examples.set_aside(fleet)
    reached = np.zeros(len(whole), bool)  # none is past a limit set by `fails_at`

# %% [markdown]
# Every method is used in the same way: `fit` it on the history, then `predict`. The default,
# `blend`, asks several predictors, from fitted wear curves to age alone. It tries mixes of them on
# training units that they have not seen, and favours those that do best there. A unit that has
# already `reached` a limit that you set needs no prediction, and gets zero life.

# %%
with study.notices():
    model = turbofan.make_estimator(method, cap=cap or None).fit(train)
    predictions = predict_unless_reached(model.predict, in_service, reached)

# %% tags=["hide-input"]
table = predictions if test_data else predictions.assign(true=in_service.rul)
digits = max(0, 2 - int(np.floor(np.log10(2 * model.cap_))))
more = f" These are the first 40 of {len(table)} units." if len(table) > 40 else ""
known = "" if test_data else " The last column is the life that was really left."
show(
    table.head(40),
    f"Each unit's age (cycle), its predicted remaining life (rul), and the ends of a "
    f"90% interval, all in {fleet.time_unit}.{known}{more}",
    digits,
)
study.keep(cap=model.cap_)
# Trees may split elsewhere on another processor.
study.keep(mean_rul=predictions["rul"].mean(), slack=0.5)

# %% [markdown] tags=["general"]
# No prediction or bound exceeds the *cap*, which is {glue:text}`cap:g` here. Unless you set it, it
# is 60% of the median training life. Young units show too little wear to be told apart, so the
# model does not try to see further. An interval that reaches the cap therefore has no upper end,
# and we write it as its lower bound, "or more". A prediction at the cap promises nothing by itself:
# the unit may still fail as early as its lower bound.
#
# To draw a prediction, we merge the sensors into one measure of wear, a
# [health index](../book/glossary.md#health-index) that is 0 for a new unit and about 1 at failure.
# The index is only for our eyes; the model reads the sensors themselves.

# %% tags=["remove-input"]
show(
    next(unit_figures(model, train, in_service, predictions, 6)),
    "The first units: their wear so far, and where failure is expected. The "
    "command's option --plot draws the same.",
)

# %% tags=["hide-input"]
wear = wear_records(model, train, whole.take([0]))[0]
words = (fleet.time_unit, "Wear") if data else ("flights", "Engine wear")
study.headline(plots.cover(wear, predictions.iloc[0], model.cap_, *words))

# %% [markdown]
# ### Where the interval comes from
#
# The interval is a record of past mistakes. While it fits, the model hides some training units from
# itself, predicts them, and notes each miss: the true life less the predicted one, which is what we
# should have added. Suppose that among its predictions near 50 there were 21 misses, one each of
# $-10, -9, \dots, 10$. Leaving out the lowest and the highest 5% leaves $-9$ to $9$. So a new
# prediction of 50 gets the interval 41 to 59.

# %%
misses = np.arange(-10, 11)
np.testing.assert_allclose(50 + np.quantile(misses, [0.05, 0.95]), [41, 59])

# %% [markdown]
# The library does this separately for short and for long predictions, and widens the result a
# little when units are few. A 5% tail is one case in twenty, so it takes about twenty units to find
# one. With fewer you still get an answer, and a warning that its bounds are rough.
#
# ### Watch a prediction change
#
# In service you would predict again after every reading. The argument `at` replays that: it
# predicts at the readings that you choose, each time from the record up to there. We choose twenty
# readings of `first`, the unit at the top of the page.

# %%
first = whole.take([0])
n = first.lengths[0]
chosen = np.zeros(n, bool)
chosen[np.linspace(n // 5, n - 1, 20).astype(int)] = True
with study.notices():
    replay = model.predict(first, at=chosen)

# %% tags=["remove-input"]
plots.watch(
    wear,
    replay,
    model.cap_,
    fleet.time_unit,
    "The first unit again, with its predicted failure and 90% interval in green. "
    "Early on, the cap holds both back, so the failure may come far later than either. "
    "See where the prediction settles, and how the interval changes, as wear shows.",
)

# %% [markdown] tags=["general"]
# ## 4. Test it
#
# A few good predictions may be luck. A *backtest* gives every failed unit a turn at being the
# unknown one. It splits them into groups, or *folds*, hides one fold, fits on the others, and
# predicts each hidden unit at many ages. Then it does the same for the next fold. Whole units are
# hidden, never single rows, since a model that has seen a unit's neighbouring rows has as good as
# seen the answer.
#
# An error means little until it has a rival. So the backtest always runs `age` too, the
# [baseline](../book/glossary.md#baseline) that ignores the sensors.

# %%
found = cached(compare_methods)(fleet, [method], cap=model.cap_, folds=folds)
print(textwrap.fill(found.verdict(), 80))

# %% tags=["hide-input"]
for name, reason in found.reasons.items():
    study.notice(f"{name} could not run: {reason}")
for note in found.notes:
    study.notice(note)
show(backtesting.score_table(found), found.protocol())
for name, rmse in found.table()["rmse"].dropna().items():
    study.keep({f"backtest.{name}.rmse": rmse}, slack=0.2 * (name != "age"))

# %% [markdown]
# Read the table from left to right.
#
# - **[RMSE](../book/glossary.md#rmse)** and **[MAE](../book/glossary.md#mae)** are the root mean
#   squared and the mean absolute error, in the fleet's unit of time.
# - **[Coverage](../book/glossary.md#coverage)** is the share of intervals that held the truth, and
#   should be near 90%. **Width** is their mean length. Read the two together, since a wide enough
#   interval covers anything.
# - **α-λ** (alpha-lambda accuracy) is the share of predictions within 20% of the true remaining
#   life. With 50 cycles left that allows 40 to 60; with 10 left, only 8 to 12.
# - **Horizon** is the notice that you get: how long before failure the error comes within a tenth
#   of the unit's whole life, and stays there, averaged over units. Higher is better for this and
#   for α-λ, and both leave out predictions whose true remaining life is above the cap.
#
# Averages can hide the cases that matter most, which are those near failure. So look at the error
# against the life that was really left.

# %% tags=["remove-input"]
show(
    backtesting.error_figure(found),
    "Failure is on the left, and true lives above the cap count as the cap. The gap "
    "between a method and age is what its use of the sensors is worth.",
)
show(
    backtesting.alpha_lambda_figure(found),
    "Each line follows one hidden unit towards its failure. The black line is the "
    "truth, and the grey cone is the 20% that α-λ allows.",
)

# %% [markdown]
# Trust a method if it clearly beats age alone, and its intervals cover about nine cases in ten.
# `turbofan backtest` runs this same comparison on several methods at once, with five folds, and
# writes it up in `runs/backtest/report.html`. Either way, the test speaks only for units like those
# in your history. A new fault, or a new way of operating, is outside what it can know.

# %% [markdown] tags=["general"]
# ## Records as they really come
#
# NASA's engines are read once a flight, and all of them fail. Few fleets are so obliging. The small
# examples in this section are made up, so that you can check them by eye.
#
# ### Folders, dates and uneven time
#
# Loggers often write a file for each unit, with dates in place of ages. Here are two pumps, which
# were inspected whenever someone had time.


# %%
def write_pumps() -> None:
    Path("pumps").mkdir()
    a = "2024-01-01,2.0", "2024-01-20,3.1", "2024-03-01,7.4", "2024-03-05,8.0"
    b = "2024-02-01,2.2", "2024-02-11,2.5", "2024-04-21,4.0"
    for name, lines in {"A": a, "B": b}.items():
        Path(f"pumps/{name}.csv").write_text("\n".join(["date,vibration", *lines]))


# %% [markdown]
# Give the folder's name, and each file becomes a unit. Dates become days since that unit's first
# reading, so each unit is taken to be new on that day. The column of ages is always called
# [`cycle`](../book/glossary.md#cycle), but it may hold hours, kilometres or any other measure of
# use, at any spacing. Remaining life comes back in the same measure.

# %%
with examples.scratch_folder():
    write_pumps()
    pumps = turbofan.read_fleet("pumps")
show(pumps.frame, f"The two files as one fleet, with ages in {pumps.time_unit}.", 1)

# %% [markdown]
# ### Saying which units failed
#
# Read like that, both pumps are taken to have failed at their last reading. But suppose that a pump
# is worn out when its vibration reaches 7. Then A failed on day 60, and its last row is no part of
# its life. B has not failed at all: on day 80 it was still running. The option `fails_at` states
# such a limit.

# %%
with examples.scratch_folder():
    write_pumps()
    pumps = turbofan.read_fleet("pumps", fails_at="vibration>=7")
assert pumps.ages.tolist() == [60, 80]
assert pumps.failed.tolist() == [True, False]

# %% [markdown]
# If failure is an event that someone wrote down, name its column with `event` instead. It holds 1
# in the row where a unit failed, and a unit without a 1 is still running.

# %%
log = pumps.frame.assign(broke=[0, 0, 1, 0, 0, 0])
assert turbofan.read_fleet(log, event="broke").failed.tolist() == [True, False]

# %% [markdown]
# Many files use codes of their own, such as F for failed and S for suspended, which means taken out
# of the test before failing. F could as well mean "false", so the reader does not guess. It stops
# and asks which values mean failure, and `failed` answers that.

# %%
coded = pumps.frame.rename(columns={"cycle": "days"})
coded["state"] = ["", "", "F", "", "", "S"]
description = turbofan.read_fleet(coded, event="state", failed="F").describe()
print(textwrap.fill(description, 80))

# %% [markdown]
# Failures may also be in a log of their own, with a unit and a time in each row. `events` then
# splits each record into lives. Had A been repaired on day 19, it would be 41 days into its second.

# %%
repairs = pd.DataFrame({"unit": ["A"], "cycle": [19]})
split = turbofan.read_fleet(pumps.frame, events=repairs)
assert dict(zip(split.units, split.ages)) == {"A#1": 19, "A#2": 41, "B#1": 80}

# %% [markdown]
# The commands take `--fails-at`, `--event`, `--failed` and `--events`. This chapter takes the same
# options in its parameter `columns`.
#
# ### Why running units matter
#
# A running unit's life is *censored*: we know only that it is longer than its age. It is tempting
# to drop such units, or to count them as failures. Take four pumps, of which three failed at 100,
# 200 and 300 days, and one is still running at 150. What is the mean life?
#
# Counting the fourth as a failure gives $750/4 = 187.5$, but cuts its life short. Dropping it gives
# $600/3 = 200$, but forgets that it outlived the first. The Kaplan–Meier estimate uses just what we
# know. Each pump starts with a weight of $1/4$. The running one will fail some time after day 150,
# so it hands its weight, in equal parts, to the two pumps that lasted longer. They now have $3/8$
# each, and the mean is
#
# $$\tfrac14 \cdot 100 + \tfrac38 \cdot 200 + \tfrac38 \cdot 300 = 212.5.$$

# %%
lives, weights = life_distribution([100, 150, 200, 300], [True, False, True, True])
np.testing.assert_allclose(weights @ lives, 212.5)

# %% [markdown]
# Both short cuts came out lower, and would have us replace pumps sooner. So keep your running units
# in the history. The default method and `age` learn from them; a method that cannot leaves them
# out, and says so.
#
# ### What the warnings look like
#
# The worst faults are those that still give an answer. Let us plant two in a simulated fleet: a
# logger that writes −999 for a lost reading, and a column that someone worked out after the
# failures.

# %%
toy = turbofan.simulate_fleet(24, life=100).with_sensors(["s4", "s11"])
spoilt = toy.frame.assign(to_overhaul=toy.remaining)
spoilt.loc[[30, 400], "s4"] = -999
with study.notices():
    turbofan.read_fleet(spoilt)

# %% [markdown]
# The second would make any backtest look wonderful, since it holds the answer. Other faults show
# only when units are compared, so they are reported by `fit` and `predict`. Here four records stop
# half way, and we forget to say that those units are still running.

# %%
stopped = toy.cut(toy.lengths * np.where(np.arange(len(toy)) < 4, 0.5, 1))
with study.notices():
    turbofan.make_estimator("age").fit(turbofan.read_fleet(stopped.frame))

# %% [markdown]
# [Other faults](../book/files.md#files-that-look-fine) get such warnings too. None changes your
# data, since only you know whether the guess is right.

# %% [markdown] tags=["general"]
# ## What to take away
#
# - You need each unit's name, its age and a sensor, in a file or a folder.
# - Say which units failed, and keep those that are still running.
# - Check what was read, heed the warnings, and look at the records before any prediction.
# - Plan by the lower bound. An interval that reaches the cap has no upper end.
# - Backtest on whole units, beside age alone. Believe a method only as far as it wins there.

# %% [markdown] tags=["general"]
# ## Exercises

# %% [markdown]
# ```{exercise}
# :label: own-data-1
#
# You can service units today, and then not again for `model.cap_ / 4` (a quarter of the cap). You
# accept a risk of about 5% that a unit fails in between. Which of the units in `predictions` would
# you service today?
# ```
#
# ```{solution-start} own-data-1
# :class: dropdown
# ```
#
# Those whose *lower* bound is shorter than the wait. The interval leaves about 5% on each side, so
# each of the others runs about that risk, or less. Going by `rul`, a unit on the borderline would
# fail about half of the time.

# %%
predictions.loc[predictions["lower"] < model.cap_ / 4, "unit"].tolist()[:40]

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: own-data-2
#
# Suppose that the fourth pump is still running at 250 days, not 150. Work out the Kaplan–Meier mean
# life by hand. What happens to the estimate that drops it?
# ```
#
# ```{solution-start} own-data-2
# :class: dropdown
# ```
#
# Only the pump that failed at 300 lasted longer, so it takes the whole weight:
#
# $$\tfrac14 \cdot 100 + \tfrac14 \cdot 200 + \tfrac12 \cdot 300 = 225.$$
#
# The estimate that drops the running pump stays at 200, however long that pump goes on.

# %%
lives, weights = life_distribution([100, 250, 200, 300], [True, False, True, True])
np.testing.assert_allclose(weights @ lives, 225)

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: own-data-3
#
# `found.predictions` has a table for each method, with a row for each prediction of the backtest.
# Its columns are those of `predictions`, with the `true` life and its `capped` value. The bounds
# are capped too, so use the latter. How often was it below the interval, and how often above? Which
# is the dangerous side?
# ```
#
# ```{solution-start} own-data-3
# :class: dropdown
# ```
#
# Below is the dangerous side: the unit failed before even the lower bound. Each share should be
# near 5%, or less. With few units it can stray far from that, since one odd unit may be missed at
# every age.

# %%
for name, rows in found.predictions.items():
    below = (rows["capped"] < rows["lower"]).mean()
    above = (rows["capped"] > rows["upper"]).mean()
    print(f"{name}: {below:.0%} below, {above:.0%} above")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: own-data-4
#
# The `replay` was given the whole record of `first`. Check that it did not
# [look ahead](look_ahead.py). (`first.cut([k])` keeps the first `k` readings.)
# ```
#
# ```{solution-start} own-data-4
# :class: dropdown
# ```
#
# Take the future away, and see whether a prediction moves. We cut the record at the middle one of
# the chosen readings, and predict from what is left.

# %%
middle = len(replay) // 2
with study.notices():
    alone = model.predict(first.cut([np.flatnonzero(chosen)[middle] + 1]))
np.testing.assert_allclose(alone["rul"], replay["rul"][middle], atol=model.cap_ / 1e5)
print("The same.")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ## The check

# %%
study.check()
