# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["general"]
# # The engines, the data and the task
#
# A jet engine wears a little on every flight. Take it off the wing too early, and good flights are
# thrown away; leave it too long, and it fails in service. Its sensors hint at how far the wear has
# gone, and we would like to turn those hints into a number: how many flights are left? That number
# is the engine's **remaining useful life**, or RUL.
#
# ```{glue:figure} headline
# The task, seen through one sensor (°R is degrees Rankine). Three engines ran hotter as they wore,
# and failed at very different ages (left). A fourth is still flying, and its record simply stops
# (right).
# ```
#
# All five papers in this book try their methods on records from C-MAPSS, NASA's simulator of a
# turbofan engine {cite:p}`saxena2008`. This chapter shows what those records hold, how a prediction
# is scored, and what a method must beat before it deserves attention. You need only Python and some
# statistics. It runs in a few seconds.
#
# The subsets and the cap are explained below. You can
# [change these values and run again](../book/rerun.md).

# %% tags=["parameters"]
# The C-MAPSS subset (one of FD001, FD002, FD003, FD004).
subset: str = "FD001"
# The training engine that is drawn (engine number).
engine: int = 1
# The cap on labels, in cycles (1 to 10000).
cap: int = 125

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from turbofan.data import RegimeScaler, find_regimes
from turbofan.evaluation import bootstrap_interval, metrics, root_mean
from turbofan.models import crossing_times, fit_drift, fitted_curve, life_by_age
from turbofan.signals import WearIndex
from turbofan_book.cmapss import figures as plots
from turbofan_book.cmapss import subsets
from turbofan_workbench.display import show
from turbofan_workbench.studies import Study

study = Study("cmapss", globals())
train = study.fleet()
test = study.cmapss(subset, "test")
trains = {subset: train}
tests = {subset: test}
for name in subsets.FAULT_MODES:
    if name != subset:
        trains[name] = study.cmapss(name)
        tests[name] = study.cmapss(name, "test")
study.headline(plots.problem(*subsets.examples(trains["FD001"], tests["FD001"])))

# %% [markdown] tags=["general"]
# ## The engine
#
# A turbofan draws air in with a large fan. Most of that air bypasses the rest of the engine, and
# gives most of the thrust. The remainder enters the *core*, where it is squeezed by a low-pressure
# and then a high-pressure compressor (LPC and HPC), and burnt with fuel. The hot gas leaves through
# a high-pressure and a low-pressure turbine (HPT and LPT), which drive the compressors and the fan.

# %% tags=["remove-input"]
show(
    plots.engine(),
    "A two-shaft turbofan, with air flowing from left to right. The arrows from below "
    "mark where temperatures (T) and pressures (P, or Ps if static) are read; the "
    "numbers name the places. The thin shaft joins the LPT to the fan and LPC, and the "
    "thick one joins the HPT to the HPC.",
)

# %% [markdown]
# Real engines are seldom flown until they fail, and their records are seldom published. So NASA
# simulated them. It let the flow and efficiency of one part decay, slowly at first and then ever
# faster, until a safety margin was used up. That moment counts as *failure*. We never see the decay
# itself, only what it does to the sensors.
#
# ## An engine's record
#
# Each flight, or *cycle*, leaves one row of numbers. The row has the engine's number (`unit`), the
# cycle, three *settings* that say how the engine was being flown (altitude, Mach number and
# throttle), and a snapshot of 21 sensors. One engine's rows are its *record*, and a set of engines
# is a *fleet*. Here are a few columns from the first rows of `train`, a fleet that ran to failure.

# %%
train.frame[["unit", "cycle", "setting1", "s2", "s3", "s4", "s7", "s11"]].head(3)

# %% [markdown]
# The story is in how the rows change over a life.

# %% tags=["remove-input"]
show(
    plots.sensors(train.series()[engine - 1]),
    f"All 21 sensors of engine {engine}, from new to failure. In FD001 a third of them "
    "are flat. The others drift up or down, slowly at first. Pressures are in pounds "
    "per square inch (psia), and flows in pounds per second (pps or lbm/s). T50 is the "
    "exhaust temperature of the first figure.",
)

# %% tags=["hide-input"]
study.keep(engine_life=train.lengths[engine - 1])
study.quote(shortest=train.ages.min(), longest=train.ages.max())

# %% [markdown]
# Three things make prediction hard. Every reading carries noise, which for much of the life is
# larger than the drift. Every engine starts with some unknown wear, so a high reading need not mean
# an old engine. And engines wear at different rates: this one lasted {glue:text}`engine_life:.0f`
# cycles, while lives in its fleet run from {glue:text}`shortest:.0f` to {glue:text}`longest:.0f`.
#
# ## Four fleets
#
# The data come as [four subsets](turbofan_book/cmapss/subsets.py), FD001 to FD004.
# Each has *training* engines, whose records run to
# failure, and *test* engines, whose records stop some time before it. A separate file gives the
# cycles that each test engine had left, so that predictions can be marked. The subsets differ in
# two ways: how the engines are flown (the *regimes*), and what wears out
# (the *fault modes*). We keep them in `trains` and `tests`.

# %% tags=["remove-input"]
show(
    subsets.overview(trains, tests),
    "The four subsets. The fault modes are as NASA documents them; the rest is counted "
    "from the files.",
)

# %% [markdown]
# ### Operating regimes
#
# An engine at sea level reads quite differently from the same engine at cruising height. In FD002
# and FD004 each snapshot is taken in one of six such *operating regimes*, and they move the sensors
# far more than wear does. The cure is to compare like with like. Write $x_t$ for a sensor's reading
# at cycle $t$. We *standardise* it,
#
# $$z_t = \frac{x_t - \mu}{\sigma},$$
#
# where $\mu$ and $\sigma$ are that sensor's mean and standard deviation over all training rows *in
# the same regime*. Suppose that the exhaust usually reads 1400 in one regime and 1100 in another,
# with a standard deviation of 10 in both. A reading of 1400 in the first has $z = 0$, which is
# ordinary. A reading of 1120 in the second is far cooler, yet it has $z = 2$: that is the one to
# worry about.
#
# The settings give each row's regime. Here is the exhaust temperature, `s4`; the library's
# `RegimeScaler` does the same for every sensor.

# %%
six = trains["FD002"]
regime = find_regimes(six).of(six)
x = six.frame["s4"]
alike = x.groupby(regime)
z = (x - alike.transform("mean")) / alike.transform("std", ddof=0)
np.testing.assert_allclose(z, RegimeScaler(six)(six).frame["s4"], atol=1e-8)

# %% tags=["remove-input"]
show(
    plots.regimes(six.split(x)[0], six.split(z)[0]),
    "One engine of FD002. The regimes hide its wear (left), until each reading is "
    "compared with others from the same regime (right).",
)

# %% [markdown]
# ### Fault modes
#
# In FD001 and FD002 it is always the HPC that decays. In FD003 and FD004 the fan may decay too.
# These two *fault modes* leave different marks, so a method cannot assume that a sensor always
# moves the same way.

# %% tags=["remove-input"]
show(
    plots.fault_modes(trains["FD003"].series(["s7"])[:30]),
    "Thirty engines of FD003, lined up at their failures. The pressure at the HPC "
    "outlet rises in some (blue) and falls in others (orange).",
)

# %% [markdown] tags=["general"]
# ## The task, and how it is scored
#
# An engine that fails at cycle $T$ has
#
# $$R_t = T - t$$
#
# cycles left at cycle $t$. If it fails at cycle 200, its RUL at cycle 150 is 50. This true value is
# called the *label*. A method may study the whole training fleet, and the test engine's record up
# to $t$. It then gives a prediction, $\hat R_t$.
#
# Its error is $d = \hat R - R$. A positive error is a *late* prediction: the engine fails sooner
# than we promised. A negative one is *early*. Take three engines that each have 50 cycles left, and
# predict 40, 50 and 70. The errors are $-10$, $0$ and $20$.

# %%
true = np.array([50, 50, 50])
predicted = np.array([40, 50, 70])
d = predicted - true

# %% [markdown]
# To compare methods, we need one number for all $n$ errors. Their plain mean will not do, since
# early and late would cancel. The **mean absolute error** drops the signs:
#
# $$\text{MAE} = \frac1n \sum |d| = \frac{10 + 0 + 20}{3} = 10.$$
#
# The **root mean squared error** squares them instead, so that a large miss counts for more. The
# root brings the result back to cycles:
#
# $$
# \begin{aligned}
# \text{RMSE} &= \sqrt{\frac1n \sum d^2} \\
# &= \sqrt{\frac{100 + 0 + 400}{3}} \approx 12.9.
# \end{aligned}
# $$

# %%
mae = np.mean(np.abs(d))
rmse = np.sqrt(np.mean(d**2))
assert mae == metrics.mae(predicted, true) == 10
assert round(rmse, 1) == round(metrics.rmse(predicted, true), 1) == 12.9

# %% [markdown]
# Both treat early and late alike, but an airline would not. An early prediction wastes some life,
# while a late one lets an engine fail in service. The **PHM08 score**, from the data challenge of
# the 2008 conference on prognostics and health management, gives each error a penalty $s(d)$ that
# grows faster on the late side:
#
# $$
# s(d) = \begin{cases} e^{-d/13} - 1 & d < 0 \\ e^{d/10} - 1 & d \ge 0 . \end{cases}
# $$
#
# Our early engine costs $e^{10/13} - 1 \approx 1.16$, the exact one nothing, and the late one
# $e^{20/10} - 1 \approx 6.39$. The score is the sum of the penalties, 7.55, and lower is better.

# %%
penalty = np.where(d < 0, np.exp(-d / 13), np.exp(d / 10)) - 1
np.testing.assert_allclose(penalty, [1.16, 0, 6.39], atol=0.005)
np.testing.assert_allclose(penalty, metrics.phm_scores(predicted, true))

# %% tags=["hide-input"]
misses = np.linspace(-40, 40, 161)
show(
    plots.penalties(misses, metrics.phm_scores(misses, 0 * misses)),
    "What one error costs under each measure. Only the PHM08 score tells late from "
    "early.",
)
ten, sixty = metrics.phm_scores([10, 60], [0, 0])
study.quote(one_miss=sixty / ten)

# %% [markdown]
# The score needs care. It is a sum, so it grows with the number of engines. And it is exponential:
# one prediction that is 60 cycles late costs as much as {glue:text}`one_miss:.0f` that are 10 late.
# Read it beside the RMSE, never alone.

# %% [markdown] tags=["general"]
# ## What a cap does
#
# A young engine shows hardly any wear, so its sensors can barely tell 150 cycles left from 250.
# Asking a model to learn that difference is asking it to fit noise. Most papers therefore train on
# $\min(R, c)$, where the *cap* $c$ is near 125 cycles. A label at the cap then stands for "that
# long or longer".
#
# That is sensible. But many papers also cap the *test* labels, and that changes the task. Say an
# engine has 185 cycles left and we predict 125. Against its raw label we are 60 cycles early;
# against its capped label we are perfect. The hardest engines have become the easiest.
#
# How much can this matter? Imagine a predictor that gets every capped label exactly right, and
# score it against the raw ones.

# %%
floors = {
    name: metrics.rmse(np.minimum(tests[name].rul, cap), tests[name].rul)
    for name in sorted(tests)
}
study.keep(floor_fd001=floors["FD001"], floor_fd004=floors["FD004"])

# %% tags=["remove-input"]
show(
    plots.capping(train.split(train.remaining)[engine - 1], cap, floors),
    "Left: the cap flattens the early part of a life. Right: a predictor with no error "
    "at all on capped labels still has this error on the raw ones.",
)

# %% [markdown]
# On FD004 the same predictor has an RMSE of 0 or of {glue:text}`floor_fd004:.1f`, depending only on
# the labels. So two papers' figures cannot be compared unless both say which labels they used.

# %% [markdown] tags=["general"]
# ## The baseline to beat
#
# Is an RMSE of 25 cycles good? We cannot say until we know what can be had for nothing. A
# *baseline* is a method so simple that any serious one must beat it, and ours ignores the sensors.
# It asks: of the training engines that reached this age, how much longer did they last, on average?
#
# Say that three engines lived for 100, 200 and 300 cycles, and ours has flown 150. The first never
# got so far, and drops out. The other two had 50 and 150 cycles left, so we predict 100. With a cap
# of 125 we average 50 and 125 instead, and predict 87.5.


# %%
def from_age(age: int, lives: np.ndarray, cap: float = np.inf) -> float:
    left = lives[lives >= age] - age
    return np.minimum(left, cap).mean() if left.size else 0.0


lives = np.array([100, 200, 300])
assert from_age(150, lives) == 100 and from_age(150, lives, cap=125) == 87.5

# %% [markdown]
# Now we ask it about every test engine. An engine's age is its last recorded cycle, so the ages of
# the training engines are their lives. The library calls this baseline `life_by_age`.

# %%
by_age = np.array([from_age(age, train.ages, cap) for age in test.ages])
np.testing.assert_allclose(by_age, life_by_age(test.ages, train.ages, cap))

# %% tags=["remove-input", "interprets"]
show(
    plots.baseline(np.minimum(test.rul, cap), by_age),
    f"Each dot is a test engine of {subset}. Age knows something, but it is late for "
    "the engines nearest to failure (on the left, above the line), where that matters "
    "most.",
)

# %% [markdown]
# Another set of test engines would have given another RMSE. To see how different, we use the
# *bootstrap*: draw as many engines as we have, at random and with repeats, and compute the RMSE
# again. After 2,000 such draws, the middle 95% of the results is our interval. Most intervals in
# this book are made in this way.

# %%
labels = {"Raw labels": test.rul, "Capped labels": np.minimum(test.rul, cap)}
errors = {
    name: bootstrap_interval((by_age - true) ** 2, root_mean)
    for name, true in labels.items()
}

# %% tags=["hide-input"]
scores = [metrics.phm_scores(by_age, true).sum() for true in labels.values()]
columns = {"RMSE": [e.text(1) for e in errors.values()], "PHM08 score": scores}
show(
    pd.DataFrame(columns, list(labels)),
    f"The age-only baseline on the test engines of {subset}, with 95% bootstrap "
    "intervals over engines.",
)
study.keep(
    age_rmse=errors["Capped labels"].value, age_rmse_raw=errors["Raw labels"].value
)

# %% [markdown]
# So a method that reads the sensors needs an RMSE clearly below {glue:text}`age_rmse:.0f` cycles on
# capped labels. The width of the interval is a second lesson: with so few test engines, a small
# difference between two methods may be chance.
#
# ## A first method, and a trap
#
# Many methods share one plan. They merge the sensors into a single *index* of wear, extend its
# curve into the future, and see when it reaches the level at which engines fail. Our index is a
# weighted sum of the standardised sensors, fitted by least squares to be 0 in an engine's first few
# cycles and 1 in its last few. We learn the weights on half of the training fleet, and try them on
# the other half.

# %%
half = len(train) // 2
known = train.take(range(half))
unseen = train.take(range(half, len(train)))
scale = RegimeScaler(known)
wear = WearIndex(scale(known))(scale(unseen))

# %% [markdown]
# We stop each engine 50 cycles before its failure, fit an exponential curve to its index so far,
# and count the cycles until that curve reaches 1, giving up at 200. The right answer is always 50.


# %%
def life_after(past: np.ndarray) -> float:
    future = fit_drift(past).ahead(200)
    return min(crossing_times(future, threshold=1)[0], 200)


causal = [life_after(index[:-50]) for index in wear]

# %% [markdown]
# The index is noisy, and it is tempting to tidy it first: replace each engine's index by the
# exponential curve that fits it best, and only then cut off the last 50 cycles.

# %%
peeking = [life_after(fitted_curve(index)[:-50]) for index in wear]

# %% tags=["hide-input"]
index = wear[0]
pasts = index[:-50], fitted_curve(index)[:-50]
show(
    plots.trap(index, *(fit_drift(past).ahead(50)[0] for past in pasts)),
    "The first unseen engine, stopped at the dotted line, with its future in grey. A "
    "perfect forecast would reach 1 just as the record ends.",
)
truth = np.full(len(unseen), 50)
study.keep(
    causal_mae=metrics.mae(causal, truth), peeking_mae=metrics.mae(peeking, truth)
)

# %% [markdown]
# Over all the unseen engines, smoothing first takes the MAE from {glue:text}`causal_mae:.1f` cycles
# to {glue:text}`peeking_mae:.1f`, and none of that gain could be had in service. The smooth curve
# was fitted to the whole record, failure included, so its early part already knows how the story
# ends. A prediction that depends on its own engine's later cycles **looks ahead**. The
# [chapter on look-ahead](look_ahead.py) shows how such leaks arise, and how to test for them.
#
# This is why each paper's experiments run twice in this book.
# [Our replication](../book/glossary.md#our-replication) follows the paper's text as closely as we
# can, and looks ahead where the paper seems to. The run
# [without look-ahead](../book/glossary.md#without-look-ahead) uses only the engine's own past and
# other engines' records. In figures, the paper's own values are orange, our replication is blue,
# and the run without look-ahead is green.

# %% [markdown] tags=["general"]
# ## What to take away
#
# - A record has a row of noisy readings for each flight. The task is to say, from the rows so far,
#   how many flights are left.
# - Standardise within each operating regime before you look for wear.
# - The MAE and RMSE are in cycles, and treat early and late alike. The PHM08 score punishes late
#   predictions more, and a few misses can dominate it.
# - Before you believe an error, ask three things. Were the test labels capped? What does age alone
#   achieve? Was the record cut before anything else was done to it?
#
# ## Exercises

# %% [markdown]
# ```{exercise}
# :label: cmapss-1
#
# A prediction 20 cycles late has some PHM08 penalty. How early must a prediction be to cost the
# same?
# ```
#
# ```{solution-start} cmapss-1
# :class: dropdown
# ```
#
# The penalties are equal when their exponents are: $20/10 = |d|/13$, so 26 cycles.

# %%
late, early = metrics.phm_scores([120, 74], [100, 100])
np.testing.assert_allclose(late, early)
print(f"Both cost {late:.2f}.")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: cmapss-2
#
# Try caps of 150, 100 and 50. What happens to the age-only baseline's RMSE on capped labels, and
# has the baseline improved?
# ```
#
# ```{solution-start} cmapss-2
# :class: dropdown
# ```
#
# The figure falls steadily, although the method has learnt nothing. On raw labels it gets worse.

# %%
for limit in (150, 100, 50):
    guess = life_by_age(test.ages, train.ages, limit)
    capped = metrics.rmse(guess, np.minimum(test.rul, limit))
    raw = metrics.rmse(guess, test.rul)
    print(f"cap {limit}: {capped:.1f} on capped labels, {raw:.1f} on raw ones")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: cmapss-3
#
# How far do a few engines decide the result? On capped labels, find the share of the baseline's
# total penalty that comes from its five worst test engines. Do so for each of the three penalties:
# $|d|$, $d^2$ and $s(d)$.
# ```
#
# ```{solution-start} cmapss-3
# :class: dropdown
# ```
#
# The faster a penalty grows, the more of the total belongs to the worst few. A ranking by PHM08
# score can therefore turn on a handful of engines.

# %%
capped = np.minimum(test.rul, cap)
d = by_age - capped
phm = metrics.phm_scores(by_age, capped)
for name, costs in {"MAE": np.abs(d), "RMSE": d**2, "PHM08": phm}.items():
    print(f"{name}: {np.sort(costs)[-5:].sum() / (costs.sum() or 1):.0%}")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: cmapss-4
#
# Write the bootstrap yourself, for the baseline's RMSE on capped labels. Compare your interval with
# the table's.
# ```
#
# ```{solution-start} cmapss-4
# :class: dropdown
# ```
#
# Each row of `draws` is one imagined test fleet. The ends differ a little from the table's, since
# the draws do.

# %%
squares = (by_age - np.minimum(test.rul, cap)) ** 2
draws = np.random.default_rng(1).choice(squares, size=(2000, len(test)))
low, high = np.quantile(np.sqrt(draws.mean(axis=1)), [0.025, 0.975])
print(f"{low:.1f} to {high:.1f}")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown] tags=["general"]
# ## The check
#
# Every chapter ends by comparing its numbers with [the saved
# results](../book/glossary.md#saved-results).

# %%
study.check()
