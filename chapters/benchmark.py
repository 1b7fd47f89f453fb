# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["general"]
# # One benchmark for all five, and a better method
#
# You look after a [fleet](../book/glossary.md#fleet) of engines, and you have read five papers on
# how to predict an engine's [remaining useful life](../book/glossary.md#remaining-useful-life)
# (RUL). Which should you use? Their own numbers cannot tell you, because each paper has its own
# data, horizon and metric. So here they all sit the same test: see the first part of an engine's
# [record](../book/glossary.md#record), and say how many [cycles](../book/glossary.md#cycle) are
# left, with a 90% interval.
#
# ```{glue:figure} headline
# The problem. We have seen the black part of one engine's record. Each green curve is a future that
# agrees with it and with the engines that failed before, and each dot is a failure.
# ```
#
# We also enter a method of our own, which is the default of `turbofan predict`. It asks five simple
# predictors, the *experts*, and learns how far to believe each. Most of this chapter builds it,
# one piece at a time, so that you can write it yourself.

# %% [markdown] tags=["verdict"]
# **The result.** On NASA's four [C-MAPSS](../book/glossary.md#c-mapss) test sets, our blend of
# experts has a root mean squared error ([RMSE](../book/glossary.md#rmse)) of {glue:text}`blend:.1f`
# cycles on average, and its intervals hold the truth for {glue:text}`coverage:.0f`% of the engines.
# A small recurrent network, a GRU, has {glue:text}`gru:.1f`. The best of the five papers is SIFGM,
# which follows similar engines, at {glue:text}`sifgm:.1f`, and the trend LSTM has
# {glue:text}`trend_lstm:.1f`. A plain forest of trees beats both, at {glue:text}`trees:.1f`. The
# other three papers' methods extend one engine's own wear. Two do little better than knowing only
# its age, and one does far worse.

# %% [markdown]
# ```{glue:figure} leaderboard
# Each method's RMSE, with any RUL above 125 cycles counted as 125. The marks are the four subsets
# of C-MAPSS, and a bar is their mean. Ours are green, the papers' blue and the baselines grey. A †
# marks a forecasting method that we extended to give a RUL. {glue:text}`provenance`
# ```

# %% [markdown] tags=["general"]
# You need the [data chapter](cmapss.py), least squares, Bayes' rule and the multivariate Gaussian.
# The chapter runs in about a minute. The leaderboard is a
# [precomputed table](../book/glossary.md#precomputed-table), which
# `turbofan run benchmark -p full true` computes again.
#
# A young engine shows no wear, so nobody can tell 200 cycles left from 300. As is usual, we
# therefore *cap* the RUL: any value above the cap $c$ counts as $c$.

# %% tags=["parameters"]
# The cap on labels and predictions, in cycles (10 to 1000).
cap: int = 125
# The seed of the live fits (0 to 1000000).
seed: int = 0
# Recompute every table, resumably, instead of showing the precomputed ones.
full: bool = False

# %% tags=["hide-input"]
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from myst_nb import glue
from numpy import ndarray as Array
from scipy import linalg, optimize, special, stats
from scipy.spatial.distance import cdist
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

import turbofan
from turbofan import Estimator, Fleet
from turbofan.data import SUBSETS, RegimeScaler
from turbofan.estimators import Calibration, fall_back, random_cuts, stack
from turbofan.models import WearCurves, life_by_age
from turbofan.signals import WearIndex, trending_sensors
from turbofan_book.benchmark import ablation, leaderboard, tables
from turbofan_book.benchmark import figures as plots
from turbofan_book.benchmark.tables import METHODS
from turbofan_workbench.display import picture, show, watch_forecast
from turbofan_workbench.studies import Study

study = Study("benchmark", globals(), edition=3)

# %% [markdown] tags=["general"]
# ## The idea
#
# A method must be judged on engines that it has not learnt from. So before we look at anything, we
# set aside the first fifth of FD001's training engines. These are the *held-out* engines, and the
# rest are the *known* ones. We standardise each sensor by the known engines' mean and standard
# deviation (within each [operating regime](../book/glossary.md#operating-regime), where there are
# several), and keep the sensors that move with age. The test engines, `unseen`, wait until the end.

# %%
fleets = {name: (study.cmapss(name), study.cmapss(name, "test")) for name in SUBSETS}
train, test = fleets["FD001"]
fifth = len(train) // 5
known = train.take(range(fifth, len(train)))
held = train.take(range(fifth))
scaler = RegimeScaler(known)
sensors = trending_sensors(scaler(known))
known, held, unseen = (scaler(x).with_sensors(sensors) for x in (known, held, test))

# %% [markdown]
# Plot wear against the cycle, and every engine has a different curve. Now divide each engine's
# cycle $t$ by its life $T$, the cycle at which it failed. Against this *fraction of life*,
# $u = t/T$, the curves are nearly the same.

# %% tags=["remove-input"]
show(
    plots.common_shape(WearIndex(known)(known)[:40]),
    "Forty known engines, lightly smoothed. The index is a sum of sensors that runs "
    "from about 0 when new to 1 at failure. On the right, the curves differ mainly in "
    "their starting level.",
)

# %% [markdown]
# For a running engine we do not know $T$, so we cannot draw the right-hand picture. But we can try
# every $T$ in turn, and ask: *with this life, would the readings so far look like the start of the
# common curve?* That question is our first expert.
#
# It assumes that wear follows a smooth curve of a common shape, and other fleets may not oblige. So
# we will add four experts that assume less, and let the held-out engines decide whom to believe.

# %% [markdown] tags=["general"]
# ## The first expert: wear curves
#
# ### 1. A curve for one engine
#
# We need a family of curves that can stay flat for long and then bend sharply. Powers of $u$ do
# that: the higher the power, the later it rises. We add up four of them,
#
# $$
# z_t = w_0 + w_1 u^{1.5} + w_2 u^{4} + w_3 u^{9} + \varepsilon_t .
# $$
#
# Here $z_t$ is a measure of wear at cycle $t$, the *weights* $w$ belong to this one engine, and
# $\varepsilon_t$ is noise. Write the four powers as the columns of a matrix $\Phi_T$, with a row
# for each cycle. The whole record is then $z = \Phi_T w + \varepsilon$. An engine that has failed
# has a known $T$, so least squares gives its weights. The powers themselves are a choice, which we
# test near the end of the chapter.

# %%
POWERS = np.array([0, 1.5, 4, 9])


def shapes(cycles: int, life: float) -> Array:
    return (np.arange(1, cycles + 1) / life)[:, None] ** POWERS


def fit_weights(record: Array) -> Array:
    return np.linalg.lstsq(shapes(len(record), len(record)), record)[0]


# %% [markdown]
# ### 2. Many sensors, one signal
#
# What should $z$ be? Each sensor shows the wear through its own noise, so a well-chosen sum of
# sensors is clearer than any one. We have just drawn such a sum, the *index*. To find it, label
# each known engine's first five readings 0 and its last five 1, and regress those labels on the
# sensors. Nobody has to say which sensors matter, or with what sign. The library's `WearIndex` does
# this.
#
# The formulas below are simplest if the noise has variance 1. So we fit a curve to each known
# engine's index, and take what is left over as the noise. Then we divide the index by the noise's
# standard deviation. The result is our *wear signal*.

# %%
index = WearIndex(known)
noise = [x - shapes(x.size, x.size) @ fit_weights(x) for x in index(known)]
deviation = np.concatenate(noise).std()
signals = [x / deviation for x in index(known)]
example = index(held)[0] / deviation  # engine 1, which we will follow

# %% [markdown]
# ### 3. What the fleet teaches: two priors
#
# Each known engine now gives us four weights. We summarise them by their mean $m$ and covariance
# $\Sigma$, and suppose that a new engine draws its weights from the Gaussian
# $\mathcal N(m, \Sigma)$. This is our *prior* on curves, what we believe before seeing a reading.
# It holds how worn new engines are, how the curve bends, and at what level engines fail. We need no
# separate failure threshold.

# %%
weights = np.array([fit_weights(z) for z in signals])
mean = weights.mean(axis=0)
covariance = np.cov(weights.T)

# %% tags=["hide-input"]
rng = np.random.default_rng(seed)
size = signals[0].size
draws = rng.multivariate_normal(mean, covariance, 25, method="cholesky")
basis = shapes(size, size)
show(
    plots.prior(POWERS, signals[0], basis @ weights[0], draws @ basis.T),
    "From four shapes to a prior. The curves on the right belong to no real engine, "
    "but they look like the fleet's.",
)

# %% [markdown]
# The known engines also tell us which lives are usual. We smooth their lives into a second prior,
# $p(T)$, on a grid of candidates. The smoothing is done on $\ln T$, because lives have a long tail
# to the right; dividing the density of $\ln T$ by $T$ gives the density of $T$ itself. A failed
# engine's age is its life, so the known lives are `known.ages`.

# %%
lives = np.arange(2, 1.25 * known.ages.max(), 2).astype(int)
log_prior = stats.gaussian_kde(np.log(known.ages)).logpdf(np.log(lives)) - np.log(lives)

# %% [markdown]
# ### 4. From readings to a life
#
# Here is held-out engine 1 at cycle `now`, three quarters of the way through its life, with the
# fleet's mean curve stretched to three candidate lives.

# %% tags=["hide-input"]
now = 3 * example.size // 4
tried = (now + 10, example.size, now + 130)
show(
    plots.candidates(example, now, [shapes(T, T) @ mean for T in tried]),
    "With too short a life, the signal should have risen further by now. With too "
    "long a life, it should have risen less. This engine also started a little low.",
)

# %% [markdown]
# Bayes' rule turns this comparison into numbers. The *likelihood* $p(z \mid T)$ says how probable
# the readings would be if the life were $T$. The *posterior* is our belief after seeing them. For
# every life that the engine has not yet outlasted,
#
# $$
# p(T \mid z) \propto p(z \mid T)\, p(T) .
# $$
#
# **By hand.** Suppose that every engine follows $z = 6u$, with noise of variance 1, and that only
# three lives are possible. At cycle 50 we take one reading, $z = 3$. Its likelihood is proportional
# to $\exp(-e^2/2)$, where $e$ is its gap from the expected value.
#
# | Life $T$ | Prior | Expected $z$ | Likelihood | Product | Posterior | Capped RUL |
# | --- | --- | --- | --- | --- | --- | --- |
# | 100 | 0.25 | 3 | 1 | 0.250 | 0.426 | 50 |
# | 150 | 0.50 | 2 | 0.607 | 0.303 | 0.517 | 100 |
# | 300 | 0.25 | 1 | 0.135 | 0.034 | 0.058 | 125 |
#
# The product is prior times likelihood, and dividing by its sum gives the posterior. The reading is
# high for this age, so belief has moved towards the short life. To give one number, we take the
# posterior mean of the capped RUL, since a mean has the least squared error:
#
# $$
# \begin{aligned}
# & 0.426 \times 50 + 0.517 \times 100 \\
# & \quad + 0.058 \times 125 \approx 80 \text{ cycles} .
# \end{aligned}
# $$

# %%
toy_lives = np.array([100, 150, 300])
toy_prior = np.array([0.25, 0.5, 0.25])
product = toy_prior * np.exp(-((3 - 6 * 50 / toy_lives) ** 2) / 2)
toy_chance = product / product.sum()
np.testing.assert_allclose(toy_chance, [0.426, 0.517, 0.058], atol=5e-4)
assert round(toy_chance @ np.minimum(toy_lives - 50, 125)) == 80

# %% [markdown]
# In the toy, all engines had the same curve. Really the weights vary, and a high reading may only
# mean that this engine started more worn. We must average the likelihood over all the weights that
# the prior allows. That sounds hard, but $z = \Phi_T w + \varepsilon$ is a sum of Gaussians, so it
# is Gaussian too. Its mean is the mean curve, and its covariance has one part from the noise (the
# identity matrix $I$) and one from the weights:
#
# $$
# z \mid T \sim \mathcal N\bigl(\Phi_T m,\; I + \Phi_T \Sigma \Phi_T^\top\bigr) .
# $$
#
# We could stop here, but that matrix has a row for every reading, and we need it for every $T$.
# There is a way to work with only the four weights. Let $e = z - \Phi_T m$ be the record's gap from
# the mean curve, and $d = w - m$ the weights' gap from theirs. The joint density of $z$ and $w$ has
# the exponent $-Q/2$, where $Q$ has one part from the noise and one from the prior:
#
# $$
# Q = \lVert e - \Phi_T d \rVert^2 + d^\top \Sigma^{-1} d .
# $$
#
# Write $q = \Phi_T^\top e$ and $A = \Sigma^{-1} + \Phi_T^\top \Phi_T$. Multiply out, and complete
# the square in $d$:
#
# $$
# \begin{aligned}
# Q &= e^\top e - 2 q^\top d + d^\top A d \\
# &= e^\top e - q^\top A^{-1} q \\
# &\quad + (d - A^{-1} q)^\top A\, (d - A^{-1} q) .
# \end{aligned}
# $$
#
# The last term says that, given $T$ and the readings, the weights are Gaussian about
# $m + A^{-1} q$, with covariance $A^{-1}$. Integrating over them turns that term into a factor
# $1/\sqrt{\det A}$, and the prior's density brings a factor $1/\sqrt{\det \Sigma}$ with it. So
#
# $$
# \begin{aligned}
# \ln p(z \mid T) = {} & -\tfrac12 e^\top e + \tfrac12 q^\top A^{-1} q \\
# & - \tfrac12 \ln\det(\Sigma A) + \text{const} .
# \end{aligned}
# $$
#
# The first term is the misfit of the mean curve. The second forgives as much of it as other weights
# could explain, and the third charges for that freedom. We check this short form against the long
# one. In the code, `design` is $\Phi_T$.


# %%
def log_likelihood(z: Array, design: Array, mean: Array, covariance: Array) -> float:
    e = z - design @ mean
    q = design.T @ e
    A = np.linalg.inv(covariance) + design.T @ design
    freedom = np.linalg.slogdet(covariance @ A)[1]
    return (-e @ e + q @ np.linalg.solve(A, q) - freedom) / 2


z = example[:now]
design = shapes(now, now + 40)
spread = np.eye(now) + design @ covariance @ design.T
long_form = stats.multivariate_normal(design @ mean, spread).logpdf(z)
short_form = log_likelihood(z, design, mean, covariance)
np.testing.assert_allclose(short_form - now / 2 * np.log(2 * np.pi), long_form)

# %% [markdown]
# The rest is the table that we filled in by hand, with more rows. We work with logarithms, which
# `softmax` turns into probabilities that sum to 1. A life that the engine has already outlasted
# gets none.


# %%
def posterior(z: Array) -> Array:
    logs = np.full(lives.size, -np.inf)
    for i in np.flatnonzero(lives >= min(z.size, lives[-1])):
        design = shapes(z.size, lives[i])
        logs[i] = log_prior[i] + log_likelihood(z, design, mean, covariance)
    return special.softmax(logs)


# %% tags=["hide-input"]
moments = [int(share * example.size) for share in (0.25, 0.55, 0.8)]
beliefs = {t: posterior(example[:t]) for t in moments}
show(
    plots.narrowing(example, lives, special.softmax(log_prior), beliefs),
    "Engine 1, which the priors have not seen. While its signal is flat, we know "
    "little more than the prior. As the wear begins to show, the posterior narrows.",
)


# %% tags=["hide-input"]
def possible_curves(z: Array, life: int, count: int) -> Array:
    """Whole curves, drawn from the weights' Gaussian given this life and record."""
    design = shapes(z.size, life)
    scatter = np.linalg.inv(np.linalg.inv(covariance) + design.T @ design)
    centre = mean + scatter @ design.T @ (z - design @ mean)
    drawn = rng.multivariate_normal(centre, scatter, count, method="cholesky")
    return drawn @ shapes(life, life).T


middle = moments[1]
drawn_lives = rng.choice(lives, 20, p=beliefs[middle])
futures = [possible_curves(example[:middle], T, 1)[0] for T in drawn_lives]
study.headline(plots.problem(example, middle, futures))

# %% [markdown]
# The chapter's first picture came from this posterior: draw a life, then draw weights given that
# life.

# %% [markdown] tags=["interactive"]
# Below, move the present yourself, and find where the range of lives begins to shrink.

# %% tags=["hide-input"]
frames = []
notes = {}
for t in np.linspace(0.15 * example.size, example.size - 4, 16).astype(int).tolist():
    below = posterior(example[:t]).cumsum()
    low, median, high = lives[np.searchsorted(below, [0.05, 0.5, 0.95])]
    cycles = np.linspace(t, median, 20).astype(int)
    curve = possible_curves(example[:t], median, 200).mean(axis=0)[cycles - 1]
    frames.append(pd.DataFrame({"now": t, "cycle": cycles, "value": curve}))
    notes[t] = f"Life {low} to {high}, with 90% probability; really {example.size}."
watch_forecast(
    pd.Series(example, np.arange(1, example.size + 1)),
    pd.concat(frames).assign(method="Forecast"),
    "Engine 1's expected curve, if its life is the posterior's median. The curve ends "
    "at that life.",
    y="Wear signal",
    notes=notes,
)

# %% [markdown]
# ### 5. The library's version
#
# That is the whole idea. But one signal wastes what the other sensors know, so the library's
# `WearCurves` keeps several. It looks for the sums of sensors that vary most for their noise. Let
# $C$ be the covariance matrix of the sensors, and $N$ that of their noise, which is again what the
# fitted curves leave over. A sum with coefficients $v$ has variance $v^\top C v$, of which
# $v^\top N v$ is noise. Let $\lambda$ be the first divided by the second. Setting its gradient with
# respect to $v$ to zero gives
#
# $$
# C v = \lambda N v ,
# $$
#
# so the best sums are the eigenvectors with the largest $\lambda$. The library keeps those with
# $\lambda > 2$, at most four, and scales each to unit noise.
#
# **By hand.** Two sensors show the same wear, of variance 4, each with its own noise of variance 1.
# Either alone has $\lambda = 5$. In their sum the wear doubles, so its variance is 16, while the
# noise variances only add up to 2. That gives $\lambda = 18/2 = 9$. Their difference is pure noise,
# with $\lambda = 1$, and is dropped.

# %%
np.testing.assert_allclose(linalg.eigh([[5, 4], [4, 5]], np.eye(2))[0], [1, 9])

curves = WearCurves(known, seed=seed)

# %% tags=["remove-input"]
show(
    plots.signals([x @ curves.directions for x in known.series()[:40]]),
    "The library's signals for forty known engines, lightly smoothed. Their signs are "
    "arbitrary. Engines differ in how far each signal moves, and not only in when.",
)

# %% [markdown]
# Because engines differ in that way, the library clusters them into at most three *groups*, by the
# direction in which their signals move from new to failed. Each group has its own two priors, and
# the posterior adds up the groups. Within a group, long-lived engines may have a different mean
# curve from short-lived ones: $m$ is a straight line in $\ln T$.
#
# Our `log_likelihood` needs no change for any of this. We interleave the signals into one long $z$,
# with four weights for each signal; `np.kron` spreads $\Phi_T$ out to match. Given the library's
# priors, we get the library's posterior. (It keeps $\Sigma$ as a square root, `root`.)

# %%
record = held.series()[0][:now]
left, chance = curves.posterior(np.arange(1.0, now + 1), record)
z = record @ curves.directions
logs = np.zeros((len(curves.groups), left.size))
for i, life in enumerate(now + left):
    design = np.kron(shapes(now, life), np.eye(z.shape[1]))
    for k, group in enumerate(curves.groups):
        prior = group.mean_at(life)[0], group.root @ group.root.T
        logs[k, i] = log_likelihood(z.ravel(), design, *prior)
        logs[k, i] += group.log_prior(life)[0]
logs += np.log(np.gradient(left))  # the library's candidates are unevenly spaced
np.testing.assert_allclose(special.softmax(logs).sum(axis=0), chance, atol=1e-6)

# %% [markdown]
# :::{dropdown} Two finer points
# Each engine's least-squares weights carry an error of their own, so their raw covariance
# overstates how much engines differ. The library takes that error out of $\Sigma$, by
# expectation–maximisation.
#
# Noise that resembles the last cycle's tells us less than fresh noise. If its correlation from one
# cycle to the next is $r$, it counts as $(1+r)/(1-r)$ times as strong, and the signal is scaled to
# match.
# :::

# %% [markdown] tags=["general"]
# ## Four more experts
#
# The others learn from examples. To make an example, we *cut* a failed engine's record at a random
# cycle. The part before the cut is the question, and the capped number of cycles after it is the
# answer, or *label*. Cuts of the known engines are the `lessons`, and cuts of the held-out ones are
# the `trials`.

# %%
lessons = random_cuts(known, 12, seed)[0]  # twelve cuts of each engine
trials = random_cuts(held, 10, seed)[0]
labels = np.minimum(lessons.rul, cap)
truth = np.minimum(trials.rul, cap)

# %% [markdown]
# ### Age
#
# When the sensors say nothing, we still know how old the engine is. This expert looks at the known
# engines that reached that age, and averages the capped life that they had left. With lives of 150,
# 200, 250 and 300, an engine of age 180 has outlasted the first. The others had 20, 70 and 120
# cycles left, so the prediction is 70.

# %%
np.testing.assert_allclose(life_by_age([180], [150, 200, 250, 300], cap=125), 70)

# %% [markdown]
# ### A record as a row of numbers
#
# The last three experts are ordinary regressions, so each record must become a row of fixed length,
# its *features*. What would you want to know? Where the signal stands, and how fast it is moving. A
# straight line through the latest readings gives both. A short line is up to date but noisy, and a
# long one is steady but behind, so we fit several and leave the choice to the regression. We do
# this for each of the library's signals, and add the engine's age and its starting levels.

# %%
WINDOWS = (0.1, 0.25, 0.5, 1.0)  # how much of the record each line spans


def line(z: Array, window: float) -> Array:
    count = max(round(window * len(z)), 2)
    t = np.arange(count) - (count - 1) / 2
    latest = z[-count:]
    slope = t @ latest / (t @ t)
    return np.r_[slope, latest.mean(axis=0) + slope * t[-1]]  # and the last level


def features(fleet: Fleet) -> Array:
    records = [x @ curves.directions for x in fleet.series()]
    lines = [np.ravel([line(z, window) for window in WINDOWS]) for z in records]
    return np.c_[np.log(fleet.ages), [z[:20].mean(axis=0) for z in records], lines]


# %% [markdown]
# We standardise each feature over the examples, so that none counts for more because of its unit.

# %%
standard = StandardScaler()
rows = standard.fit_transform(features(lessons))

# %% tags=["hide-input"]
late = example[: moments[2]]
fits = {f"Last {s:.0%}": (round(s * late.size), *line(late, s)) for s in WINDOWS}
show(
    plots.lines(late, fits),
    "Four lines through the end of engine 1's record. The shorter ones are steeper "
    "than the longest, which tells a regression that the curve is bending.",
)

# %% [markdown]
# ### Trees
#
# A regression tree splits the examples in two by one feature, splits each part again, and predicts
# the mean label of the part in which a new row lands. Suppose that four examples have levels 1, 2,
# 3 and 4, and labels 100, 80, 30 and 10. A split at 2.5 predicts 90 below and 20 above, and misses
# each label by 10. A split at 1.5 predicts 100 and 40, and misses one label by 40. The tree prefers
# the first, which has the smaller squared error.
#
# One tree is jumpy. *Extra trees* (extremely randomised trees) draw a few splits at random, keep
# the best of those, and average many trees grown in this way. They assume no shape at all.

# %%
tree = DecisionTreeRegressor(max_depth=1).fit([[1], [2], [3], [4]], [100, 80, 30, 10])
np.testing.assert_allclose(tree.predict([[2.4], [2.6]]), [90, 20])

options = {"max_features": 1 / 3, "random_state": seed}  # of the features, per split
forest = ExtraTreesRegressor(40, min_samples_leaf=2, **options).fit(rows, labels)

# %% [markdown]
# ### Planes
#
# The parts in which a tree ends are its *leaves*. A tree gives one answer throughout a leaf,
# although the RUL falls steadily. So our next expert grows coarser trees, and fits a linear
# regression, a *plane*, within each leaf. In the example above, a new level of 1.25 lands with the
# labels 100 and 80. The plain tree says 90, and the line through the two says 95.
#
# A leaf has few examples for so many features, so its slopes need holding back. We add a small
# *ridge* $\rho$ to each feature's variance, which shrinks them. We also keep the answer within the
# labels that the leaf has seen.


# %%
def plane(x: Array, y: Array, new: Array, ridge: float = 0.01) -> Array:
    centre = x.mean(axis=0)
    x = x - centre
    new = new - centre
    scatter = x.T @ x / len(x) + ridge * np.eye(centre.size)
    slopes = np.linalg.solve(scatter, y @ x / len(x))
    return np.clip(y.mean() + new @ slopes, y.min(), y.max())


np.testing.assert_allclose(plane(np.c_[[1, 2]], np.r_[100, 80], np.r_[1.25], 0), 95)

# %% [markdown]
# A plane cannot follow the corner that the cap puts in the labels. So we let its labels run on to
# $1.5\,c$, and cap its answers afterwards. And a few cycles matter more when few are left, so it
# learns the logarithm of the label. We count labels in units of $c$, and add 0.1 so that a label of
# zero has a logarithm.

# %%
longer = np.minimum(lessons.rul / cap, 1.5)
log_labels = np.log(longer + 0.1)


def from_logs(logs: Array) -> Array:
    return cap * np.clip(np.exp(logs) - 0.1, 0, 1)


# %% [markdown]
# Each tree sends a new row to one leaf, whose plane answers. We average over the trees.

# %%
coarse = ExtraTreesRegressor(15, min_samples_leaf=20, **options).fit(rows, longer)


def planes(new: Array) -> Array:
    logs = np.zeros((len(coarse), len(new)))
    for k, (homes, leaves) in enumerate(zip(coarse.apply(rows).T, coarse.apply(new).T)):
        for leaf in np.unique(leaves):
            inside = homes == leaf
            asked = leaves == leaf
            logs[k, asked] = plane(rows[inside], log_labels[inside], new[asked])
    return from_logs(logs).mean(axis=0)


# %% [markdown]
# ### A kernel
#
# Planes still jump from one leaf to the next. *Kernel ridge regression* has no leaves, and is
# smooth everywhere. A *kernel* $k(x, x')$ measures how alike two rows $x$ and $x'$ are. Each
# example $x_i$ gets a coefficient $a_i$, and a new row $x$ is predicted as
#
# $$
# \begin{gathered}
# \bar y + \sum_i a_i\, k(x, x_i), \\
# \text{where} \quad (K + \rho I)\, a = y - \bar y .
# \end{gathered}
# $$
#
# Here $y$ holds the labels, $\bar y$ is their mean, and $K$ holds the kernel between each pair of
# examples. With $\rho = 0$ the fit would pass through every label, noise and all. Once more the
# ridge holds it back.
#
# **By hand.** Two examples have labels 80 and 40, so $\bar y = 60$. Each has a likeness of 1 to
# itself and 0.5 to the other, and $\rho = 0.5$. The equations are $1.5 a_1 + 0.5 a_2 = 20$ and
# $0.5 a_1 + 1.5 a_2 = -20$, so $a = (20, -20)$. A new row with likenesses 0.8 and 0.3 gets
# $60 + 16 - 6 = 70$.


# %%
def kernel_ridge(between: Array, y: Array, ridge: float) -> Callable:
    a = linalg.solve(between + ridge * np.eye(len(y)), y - np.mean(y), assume_a="pos")
    return lambda likeness: np.mean(y) + likeness @ a


toy_fit = kernel_ridge(np.array([[1, 0.5], [0.5, 1]]), np.array([80, 40]), 0.5)
np.testing.assert_allclose(toy_fit([0.8, 0.3]), 70)

# %% [markdown]
# Which rows are alike? We stretch each feature by how useful the trees found it, so that a useless
# one does not count. With $\delta$ proportional to the distance between two rows, our kernel is
#
# $$
# k(x, x') = (1 + \delta) \exp(-\delta) + x^\top x' .
# $$
#
# The first part fades with distance, and the second carries a straight trend beyond the examples.
# The constants in the code set how fast it fades. This expert learns the same logarithms as the
# planes.


# %%
def likeness(new: Array) -> Array:
    stretch = np.sqrt(forest.feature_importances_) / 3
    x = new * stretch
    examples = rows * stretch
    delta = np.sqrt(3) * cdist(x, examples)
    return (1 + delta) * np.exp(-delta) + x @ examples.T


smooth_fit = kernel_ridge(likeness(rows), log_labels, ridge=0.1)

# %% tags=["hide-input"]
level = np.linspace(0, 4, 40)[:, None]
fine = np.linspace(0, 4, 400)[:, None]
toy_labels = 120 / (1 + level[:, 0] ** 2) + rng.normal(0, 4, 40)
tree = DecisionTreeRegressor(max_depth=2, min_samples_leaf=5).fit(level, toy_labels)
homes = tree.apply(level)
leaves = tree.apply(fine)
pieces = [
    plane(level[homes == k], toy_labels[homes == k], fine[leaves == k])
    for k in np.unique(leaves)
]
near, far = ((1 + d) * np.exp(-d) for d in (cdist(level, level), cdist(fine, level)))
fits = {
    "trees": tree.predict(fine),
    "planes": np.concatenate(pieces),
    "kernel": kernel_ridge(near, toy_labels, 0.02)(far),
}
show(
    plots.regressions(level, toy_labels, pd.DataFrame(fits, fine[:, 0])),
    "The three regressions on toy examples with one feature: a single tree's steps, "
    "a line in each of its leaves, and the kernel's smooth curve.",
)

# %% [markdown]
# Now we can put one question to all five.


# %%
def opinions(fleet: Fleet) -> pd.DataFrame:
    new = standard.transform(features(fleet))
    found = {
        "curves": curves.expected_life(fleet, cap),
        "trees": forest.predict(new),
        "planes": planes(new),
        "kernel": from_logs(smooth_fit(likeness(new))),
        "age": life_by_age(fleet.ages, known.ages, cap),
    }
    return pd.DataFrame(found)


# %% tags=["hide-input"]
ages = np.linspace(0.15 * example.size, example.size, 30).astype(int)
along = held.cut(ages, np.zeros(ages.size, int))
show(
    plots.opinions(opinions(along).set_axis(ages), np.minimum(along.rul, cap)),
    "The five experts along the life of engine 1. The four that read the sensors "
    "close in on the truth as failure nears; age alone cannot.",
)

# %% [markdown] tags=["general"]
# ## Whom to believe
#
# We could pick the best expert and dismiss the rest. But experts that err in different ways partly
# cancel, so an average can beat them all. We give expert $j$ a *share* $s_j$ of the say. No share
# is negative, and they add up to 1. From the experts' predictions $\hat R_j$ we form the *blend*,
#
# $$
# \hat R = \sum_j s_j \hat R_j .
# $$
#
# **By hand.** On four cuts, one expert errs by $(2, -2, 2, -2)$ and another by $(4, 4, -4, -4)$.
# Their mean squared errors (MSE) are 4 and 16, and the products of their errors sum to zero. So
# with a share $s$ for the first, the blend's MSE is $4 s^2 + 16 (1 - s)^2$. This is least at
# $s = 0.8$, where it is 3.2. The worse expert has improved the better one.
#
# Learning shares in this way is called *stacking*. The errors must come from held-out engines. On
# their own lessons the trees are nearly perfect, and would win a say that they have not earned.
#
# With few engines, though, even held-out errors are partly luck. So we begin from fixed shares
# $s^0$, the library's defaults, and charge for moving away from them. With $n$ held-out engines, we
# minimise
#
# $$
# \frac{\text{blend's MSE}}{\text{best expert's MSE}}
# + \frac{3}{n}\, \lVert s - s^0 \rVert^2 .
# $$
#
# The first term has no unit, so the same rule serves for cycles or for seconds. The second fades as
# engines are added, and its 3 is a choice of ours. An expert left with under 3% is dropped, which
# saves asking it.


# %%
def learn_shares(errors: Array, start: Array, engines: float) -> Array:
    def cost(s: Array) -> float:
        misfit = np.mean((errors @ s) ** 2) / np.mean(errors**2, axis=0).min()
        return misfit + 3 / engines * np.sum((s - start) ** 2)

    rules = {
        "bounds": optimize.Bounds(0, 1),
        "constraints": optimize.LinearConstraint(np.ones(start.size), 1, 1),
    }
    s = optimize.minimize(cost, start, method="SLSQP", tol=1e-12, **rules).x
    s[s < 0.03] = 0
    return s / s.sum()


# %% [markdown]
# With endless engines this gives the answer that we found by hand. On the held-out cuts it agrees
# with the library's `stack`.

# %%
toy_errors = np.array([[2, -2, 2, -2], [4, 4, -4, -4]]).T
toy_shares = learn_shares(toy_errors, np.array([0.5, 0.5]), np.inf)
np.testing.assert_allclose(toy_shares, [0.8, 0.2], atol=1e-4)

said = opinions(trials)
default = turbofan.make_estimator(cap=cap, seed=seed)
start = np.array([default.get_params()[expert] for expert in said])
shares = learn_shares(said.to_numpy() - truth[:, None], start, len(held))
expected = stack(said.to_numpy(), truth, start, len(held))
np.testing.assert_allclose(shares, expected, atol=1e-4)

# %% [markdown]
# One safeguard remains. If the sensors say nothing, some mixture of five experts may still beat age
# on the held-out cuts, by luck. As a rule of thumb, luck can save a fraction $1/\sqrt n$ of the
# squared error. A blend that saves more keeps its shares. One that saves less is trusted only in
# proportion, and age gets the rest.
#
# With 16 engines, luck is worth a quarter. A blend with an MSE of 9, against age's 10, saves a
# tenth. So it keeps $0.1/0.25 = 40\%$ of the say.


# %%
def guarded(shares: Array, errors: Array, engines: int) -> Array:
    saving = 1 - np.mean((errors @ shares) ** 2) / np.mean(errors[:, -1] ** 2)
    trust = np.clip(saving * np.sqrt(engines), 0, 1)
    return trust * shares + (1 - trust) * np.eye(shares.size)[-1]  # age comes last


toy_case = np.array([1, 0]), np.array([[3, 2], [3, 4]])
np.testing.assert_allclose(guarded(*toy_case, 16), [0.4, 0.6])
np.testing.assert_allclose(fall_back(*toy_case, np.zeros(2), 16), [0.4, 0.6])

shares = guarded(shares, said.to_numpy() - truth[:, None], len(held))
blended = said.to_numpy() @ shares

# %% tags=["hide-input"]
squares = said.assign(blend=blended).sub(truth, axis=0) ** 2
table = pd.DataFrame(
    {
        "Held-out RMSE": np.sqrt(squares.mean()),
        "Starting share": [*start, np.nan],
        "Learnt share": [*shares, np.nan],
    }
)
show(
    table.rename(index=str.capitalize),
    f"The experts on {len(trials)} cuts of the {len(held)} held-out engines. The "
    "blend's error is a little flattering, since these cuts chose its shares.",
)

# %% [markdown] tags=["interprets"]
# The blend is about as good as its best expert, the curves. The gain is that we did not need to
# know beforehand which that would be.

# %% [markdown] tags=["general"]
# ## How sure are we?
#
# One number is not enough to plan by. The posterior offers an interval, but only as good as its
# assumptions, and the other experts offer none. There is a way that works for any method: look at
# how far it missed on held-out engines, and expect the same of the next one. This is *calibration*.
#
# A *miss* is the truth minus the prediction. For a 90% interval we leave out the lowest 5% of the
# misses and the highest 5%, and add the lowest and the highest that remain to the new prediction. A
# sample tends to understate its own extremes, so we keep a little more than 90%, a fraction
# $0.9\,(1 + 1/n)$. This correction comes from *conformal prediction*, which guarantees its
# intervals when the misses are independent draws from one distribution. One engine's misses go
# together, so $n$ counts engines and not cuts.
#
# **By hand.** We predict 50 cycles. With 45 held-out engines we aim at $0.9 \times 46/45 = 92\%$,
# which leaves 4% on each side. Suppose that 26 of their cuts had a prediction like ours, and that
# the misses, in order, were
#
# $$
# -14,\; -11,\; -8,\; \dots,\; 6,\; 9,\; 16 .
# $$
#
# There are 25 steps from the first to the last, and 4% of them is one step. So we step in once from
# each end, to $-11$ and $9$. The interval runs from $50 - 11 = 39$ to $50 + 9 = 59$.

# %%
misses = np.r_[-14, -11, np.linspace(-8, 6, 22), 9, 16]
tail = (1 - 0.9 * (1 + 1 / 45)) / 2
np.testing.assert_allclose(50 + np.quantile(misses, [tail, 1 - tail]), [39, 59])

toy = Calibration.from_errors(np.full(26, 50.0), 50 + misses, units=45)
np.testing.assert_allclose(toy.interval(50.0, cap=125), [39, 59])

# %% [markdown]
# Why only the cuts with "a prediction like ours"? Because misses shrink as failure nears, and one
# width for all would be too wide just when it matters. The library repeats our hand calculation
# along the range of predictions, each time on the nearest eighth of the cuts (40 at least), and
# joins the results with straight lines. The bounds are kept between 0 and the cap.

# %%
calibration = Calibration.from_errors(blended, truth, len(held))

# %% tags=["hide-input"]
grid = np.linspace(0, cap, 126)
show(
    plots.calibration(blended, truth, grid, calibration.interval(grid, cap)),
    "Our blend's misses on the held-out engines, and the interval that they give. It "
    "is narrow near failure. On the right, the cap cuts off the misses above.",
)

# %% [markdown]
# Because it uses nearby cuts, and several from each engine, this recipe does not carry conformal
# prediction's guarantee. We have to measure its [coverage](../book/glossary.md#coverage): how often
# the truth falls inside.

# %% [markdown] tags=["general"]
# ## The whole method
#
# We have used each engine either to learn from or to hold out. The library uses them for both. It
# splits the engines into five *folds*, holds out each in turn, and pools the held-out cuts to set
# the shares and the interval. On a large fleet it stops once a hundred engines have been held out.
# Shares flatter the cuts that chose them, so each fold's misses are measured with shares learnt on
# the other folds. Last, it trains the experts once more, on all the engines.
#
# Here it is on FD001's test engines, which nothing above has seen.

# %%
predictions = default.fit(train).predict(test)
predictions.head(3).round(1)

# %% tags=["remove-input"]
show(
    plots.intervals(predictions, np.minimum(test.rul, cap)),
    "The default method on FD001's test engines. About one in ten should fall outside "
    "its interval.",
)

# %% [markdown] tags=["interprets"]
# The version that we wrote on this page can sit the same test. It has fewer engines to learn from,
# and simpler features, but on this subset it does about as well.

# %%
guess = opinions(unseen).to_numpy() @ shares
lower, upper = calibration.interval(guess, cap)
by_us = pd.DataFrame({"rul": guess, "lower": lower, "upper": upper})

# %% tags=["hide-input"]
table = tables.scores({"Written here": by_us, "The library's": predictions}, test, cap)
live = dict(zip(("live.scratch.rmse", "live.fd001.rmse"), table["RMSE, capped"]))
study.keep(live, slack=0.1)  # another processor's rounding may move a tree's split
show(table, f"FD001's test engines, with seed {seed}. RMSE and width are in cycles.")

# %% [markdown]
# :::{dropdown} What else the library's experts do
# Its regressions follow several signals: the sensor with the sharpest failure level, the sum of
# sensors that best tells the fraction of life, and a few others. They have more examples, trees and
# features, such as the change since new, the time that each line would take to reach the failure
# level, and any operating conditions that differ between units. Time is counted in median lives,
# and readings far from the usual count only by their logarithm.
#
# Its planes scale the ridge to each feature's variance in the leaf. Its kernel chooses the ridge by
# leaving out one engine at a time, and a second forest corrects what the smooth fit misses. It can
# also learn from [units that are still running](measured.py).
# :::

# %% [markdown]
# ## The leaderboard
#
# Each method learns from a subset's training engines, and predicts the RUL at the last cycle of
# each official test engine. All see sensors standardised per regime, all get their intervals by the
# calibration above, and all work [without look-ahead](../book/glossary.md#without-look-ahead): none
# sees a cycle beyond the one at which it predicts.
#
# | Method | What it does |
# | --- | --- |
# | Blend (ours) | The five experts, stacked. It is `blend`, the default. |
# | Wear curves (ours) | The first expert, with a fixed 20% share for boosted trees. It is `wear`. |
# | [SIFGM](sifgm.py) | Extends a health index with a grey model, steered by similar engines. |
# | [Trend LSTM](trend_lstm.py) | A recurrent network on the sensors' trends. |
# | [Lévy motion](levy.py) | Simulates a drift with heavy-tailed noise, up to a threshold. |
# | [Grey–Markov](grey_markov.py) † | Extends the index's trend with a corrected grey model. |
# | [EWT and ARMA](ewt_arma.py) † | Splits the index into bands, and forecasts each. |
# | GRU | A baseline: one recurrent layer on the sensors, their change since new, and the age. |
# | Extra trees | A baseline: one forest on the age and on running averages of every sensor. |
# | Similarity | A baseline: the lives left to the engines whose index matches best. |
# | Age only | A baseline: our age expert, alone. |
#
# A [baseline](../book/glossary.md#baseline) is a plain method that a new one should beat, and a
# [health index](../book/glossary.md#health-index) is one number that follows an engine's wear.
# *Boosted* trees are grown in sequence, each on the errors of those before. A *grey model* fits an
# exponential to a series' running sum.
#
# The two papers marked † forecast an index and no RUL. **Running their forecast to a failure level
# is our extension**, so those rows do not judge the papers' own claims.
#
# :::{dropdown} The settings, and who is handicapped
# Each paper's method has one fixed setting, with cycle counts scaled to the fleet's median life.
# None is tuned here, although the grey–Markov chapter tunes its own. Those that need a health index
# share one, a regression from new (0) to failed (1).
#
# To save time, ARMA's orders stop at (2, 1) and it calibrates on three of the five folds. The LSTM
# uses 30 noise trials and 30 epochs, and is trained only once: a fifth of the engines is kept for
# its interval and a fifth of the rest for choosing the epoch, so it learns from 64% of them. That
# handicaps it somewhat; [its chapter](trend_lstm.py) trains on 80%.
#
# The GRU has 64 units, and reads a record in steps of a fiftieth of a median life. We chose its
# step, learning rate and length of training from four settings tried on training units, and scored
# it on the test sets once. It calibrates on one fold, and then trains on all engines.
#
# Our own methods were developed at far greater length on these subsets' training engines, which is
# an advantage. The blend was designed with the wear curves' test scores known, and also on
# simulated and measured fleets. Two versions of it have been scored on the test sets.
# :::
#
# [leaderboard.py](turbofan_book/benchmark/leaderboard.py) scores each method, by the same code that
# [scores one of yours](../book/methods.md). Each precomputed row has a
# [spot check](../book/glossary.md#spot-check), which reruns it on a few engines and tells us if the
# row is out of date.

# %%
board = {}
for name in METHODS:
    whole = partial(leaderboard.whole_row, name, fleets, cap)
    spot_check = partial(leaderboard.small_row, name, fleets["FD002"][0], cap)
    board[name] = study.costly(name, whole, spot_check)

# %% tags=["remove-input"]
show(
    tables.overview(board),
    "RMSE against capped labels, with the standard deviation over three seeds where a "
    "method is random. Coverage and width (cycles) of the 90% intervals are pooled "
    f"over all test engines. {study.provenance}",
)

# %% tags=["hide-input"]
figure = plots.leaderboard(tables.errors(board), METHODS)
glue("leaderboard", picture(figure, "Each method's error"), display=False)
study.quote(
    {name: row["mean.rmse"] for name, row in board.items()},
    lead=leaderboard.lead(board["blend"], board["gru"], SUBSETS),
    coverage=100 * board["blend"]["pooled.coverage"],
    width=board["blend"]["pooled.width"],
    age_width=board["age"]["pooled.width"],
    unsteady=board["blend"]["fd004.width.sd"],
    steady=board["wear"]["fd004.width.sd"],
    levy_late=board["levy"]["bin0.error.view"],
    stored=True,
)

# %% [markdown]
# All the methods are calibrated alike, and all come near 90% coverage. The weaker ones pay in
# width: the blend's intervals are {glue:text}`width:.0f` cycles wide on average, where age alone
# needs {glue:text}`age_width:.0f`.
#
# The blend's lead depends on the rival. It is wide over the papers' methods, but over the GRU it is
# {glue:text}`lead:.1f` cycles ({glue:text}`lead.low:.1f` to {glue:text}`lead.high:.1f`, paired
# over all test engines). And C-MAPSS was generated from a smooth wear law, which suits wear curves.
#
# Methods that learn from other engines are far ahead of those that extend one engine's own index.
# SIFGM is level with plain similarity. EWT and ARMA comes last: its forecast seldom reaches the
# failure level, probably because its smoothing [levels the index out](ewt_arma.py) at the last
# cycle.
#
# ### Beside published networks
#
# On each subset, one of these two is the best of the sixteen methods that {cite:t}`chen2024`
# compare, as [their repository](https://github.com/LLerDagu/RUL-FFVE) tabulates them.

# %%
published = {
    "FFVE, their own": (12.31, 12.55, 12.43, 14.08),
    "MTSTAN, as they quote it": (10.97, 16.81, 10.90, 18.85),
}

# %% tags=["remove-input"]
show(
    tables.beside_published(board, published),
    f"RMSE in cycles. The first two rows are ours. {study.provenance}",
)

# %% [markdown]
# The protocols differ. FFVE's code caps the test labels at 125 and scores the last cycle, as we do.
# But it sees a window of 30 cycles, where ours see the whole record and the age, and it trains on
# four fifths of the engines, with an architecture chosen for each subset. We could not check
# MTSTAN's protocol. Lower figures are claimed elsewhere, for example for STAR
# (doi:10.3390/s24030824) and RGPD (arXiv:2507.09766), whose tables we have not verified. So we
# claim no record.
#
# ### Whom the blend believes
#
# The blend is never told that this simulator suits the wear curves. Here are the shares that it
# learnt from each subset's training engines.

# %% tags=["hide-input"]
table = tables.shares(board, start)
show(plots.shares(table), f"The shares, averaged over three seeds. {study.provenance}")
learnt = table["curves"].iloc[1:]
study.quote(least=learnt.min(), most=learnt.max(), stored=True)

# %% [markdown]
# The curves get between {glue:text}`least:.0%` and {glue:text}`most:.0%` of the say, and age gets
# none. So the blend, at {glue:text}`blend:.2f`, is level with the wear curves, at
# {glue:text}`wear:.2f`; on no subset is the difference beyond chance. The other experts are there
# for [fleets that do not wear so neatly](measured.py).
#
# The blend has one weakness that the wear curves lack. On FD004 the mean width of its intervals
# varies with the seed, by a standard deviation of {glue:text}`unsteady:.0f` cycles against
# {glue:text}`steady:.0f`. We have not traced the cause.
#
# ### Where the errors fall, and what they cost
#
# An error of ten cycles matters little when a hundred are left, and a great deal when five are. So
# we split the test engines by their true RUL.

# %% tags=["remove-input"]
show(
    plots.errors(*(tables.by_range(board, x) for x in ("error", "bias")), METHODS),
    "Error in seven ranges of true RUL, over all four test sets. The better methods "
    "are sharpest near failure, where it matters. On the right, a late prediction is "
    f"one that promises more life than is left. {study.provenance}",
)

# %% [markdown]
# An operator cares less about the RMSE than about two costs. Suppose that every test engine is
# inspected at its last cycle, and not again for 30 cycles. We pull it from service if its predicted
# RUL is under some threshold. Pulling early throws life away, while leaving an engine that has
# under 30 cycles left means an unplanned failure. Each threshold trades one cost against the other.

# %% tags=["remove-input"]
show(
    plots.costs(
        *(tables.by_threshold(board, x) for x in ("unused", "failures")), METHODS
    ),
    "The two costs as the threshold moves from 0 to 120 cycles. Nearer the lower left "
    "corner is better. Our two methods overlap, and EWT and ARMA lies above the frame. "
    f"{study.provenance}",
)

# %% [markdown]
# The order is not quite the leaderboard's. Grey–Markov and Lévy motion have much the same RMSE, but
# here the first keeps up with the LSTM and the second falls far behind. The errors by range suggest
# why: with much life left, Lévy motion predicts too little, and that would pull healthy engines.
#
# ### Each subset in full
#
# "Raw" is against the uncapped labels, and the score is the [data chapter's](cmapss.py). "Minus
# wear" is the RMSE less that of the wear curves.

# %% tags=["remove-input", "hide-output"] mystnb={"code_prompt_show": "Show the tables"}
for name in SUBSETS:
    show(
        tables.details(board, name),
        f"{name}. Brackets are 95% bootstrap intervals over engines, paired for the "
        "difference. The time is processor time to fit, calibrate and predict. "
        f"{study.provenance}",
        1,
    )

# %% [markdown]
# ## Which parts of the wear curves matter?
#
# The first expert does most of the work here, so
# [ablation.py](turbofan_book/benchmark/ablation.py) removes one part of `wear` at a time. It scores
# the rest by five-fold cross-validation over *training* engines, which is how we chose the design.
# The boosted trees learn from running averages of the same signals as the curves.

# %%
training = {name: pair[0] for name, pair in fleets.items()}
parts = study.costly(
    "ablation",
    lambda: ablation.whole_ablation(training, study.phm08(), cap),
    lambda: ablation.small_ablation(training["FD003"], cap),
)

# %% tags=["hide-input"]
table = tables.variants(parts)
show(
    table,
    "Cross-validated RMSE against capped labels (seed 0). These cuts are spread over "
    "whole lives, so the figures are not comparable with the test sets'. "
    f"{study.provenance}",
)
study.quote(
    {f"cv_{name}": x for name, x in zip(ablation.VARIANTS, table["Mean"])},
    phm_rmse=parts["phm08.rmse"],
    phm_coverage=100 * parts["phm08.coverage"],
    stored=True,
)

# %% [markdown]
# The gain comes from the curves, and not only from the signals. Boosted trees on the same signals
# have {glue:text}`cv_trees:.1f` on average, and the curves {glue:text}`cv_curves:.1f`. But the
# shape has to be flexible enough: with only two powers the error is
# {glue:text}`cv_two_powers:.1f`, worse than the trees. The groups help on every fleet.
#
# Mixing in the boosted trees gains on FD004 and costs a little on FD001, so it is insurance and no
# more. A full backtest of `wear` on PHM08 gives an RMSE of {glue:text}`phm_rmse:.1f`, with
# intervals that cover {glue:text}`phm_coverage:.0f`%.
#
# ## What to take away
#
# Three ideas carry over to other problems. Learn the shape of wear from the fleet, so that one
# engine's noisy record has only to say where on that shape it is. When you cannot know which model
# suits, keep several, and let held-out units weigh them. And take intervals from held-out misses,
# then check their coverage.
#
# As for which method to use:
#
# - **With twenty or more runs to failure**, start with the blend, and [backtest](own_data.py) it
#   against extra trees and age alone. Act on the lower bound.
# - **To explain a prediction**, use similarity or SIFGM: you can show the engines that it leans on.
# - **With no fleet to learn from**, extend an exponential drift through the engine's own index, as
#   the Lévy method does. Within twenty cycles of failure its RMSE is {glue:text}`levy_late:.0f`
#   cycles, but early in life it is worse than age alone. You must supply the index and its failure
#   threshold, which here come from the fleet.
# - **Use the grey–Markov and ARMA methods for what they were made for**: forecasting an index.
# - **For a network**, feed it the standardised sensors, their change since new and the age, and
#   [skip the trend features](trend_lstm.py).

# %% [markdown] tags=["general"]
# ## Exercises

# %% [markdown]
# ```{exercise}
# :label: benchmark-1
#
# In the posterior that we worked by hand, let engines differ: $z = w u$, where $w$ is Gaussian with
# mean 6 and variance 9. Find the mean and variance of the reading under each life, and the new
# posterior. Does the reading now move our belief more, or less?
# ```
#
# ```{solution-start} benchmark-1
# :class: dropdown
# ```
#
# The means are still 3, 2 and 1. The variances are $1 + 9u^2$, which is 3.25, 2 and 1.25. The
# reading now moves our belief less, since a high one may come from a large $w$ as well as from a
# short life.

# %%
u = 50 / toy_lives
product = toy_prior * stats.norm(6 * u, np.sqrt(1 + 9 * u**2)).pdf(3)
print(f"Prior {toy_prior}, posterior {np.round(product / product.sum(), 2)}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: benchmark-2
#
# Why predict the posterior mean of $\min(R, c)$, where $R$ is the RUL, and not the posterior mean
# of $R$, capped afterwards? Compare them for $R$ uniform between $c - 40$ and $c + 40$.
# ```
#
# ```{solution-start} benchmark-2
# :class: dropdown
# ```
#
# Half of the labels are $c$, and the others average $c - 20$, so their mean is $c - 10$. That
# minimises the squared error. Capping the mean gives $c$, which is 10 cycles too high.

# %%
capped = np.minimum(np.linspace(cap - 40, cap + 40, 1001), cap)
for name, guess in {"mean of the capped": capped.mean(), "capped mean": cap}.items():
    print(f"{name}: {guess:.0f}, RMSE {np.sqrt(np.mean((capped - guess) ** 2)):.1f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: benchmark-3
#
# If intervals truly cover 90%, what range of coverage would FD001's 100 test engines show, 95 times
# in 100? And the 707 of all four subsets? Compare the second range with the leaderboard.
# ```
#
# ```{solution-start} benchmark-3
# :class: dropdown
# ```
#
# If the engines are independent, the number covered is binomial. One subset says little, which is
# why the leaderboard pools them. A method above the pooled range probably has wider intervals than
# it needs.

# %%
for engines in (100, 707):
    low, high = np.divide(stats.binom.interval(0.95, engines, 0.9), engines)
    print(f"{engines} engines: {low:.0%} to {high:.0%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: benchmark-4
#
# Enter a method of your own on FD001: average each sensor's last ten readings, find the 15 training
# cuts that are nearest in those averages, and predict their mean label. Subclass `Estimator`, which
# brings `fit`, `predict` and the interval. Its `learn(fleet)` gets standardised runs to failure,
# with the cap in `self.cap_`, and `estimate(fleet)` returns one RUL for each unit.
# ```
#
# ```{solution-start} benchmark-4
# :class: dropdown
# ```
#
# `learn` only keeps the examples. `turbofan.benchmark(Neighbours)` would score it on every fleet.


# %%
class Neighbours(Estimator):
    def recent(self, fleet: Fleet) -> Array:
        return np.array([x[-10:].mean(axis=0) for x in fleet.series()])

    def learn(self, fleet: Fleet) -> None:
        cuts = random_cuts(fleet, 10, self.seed)[0]
        self.rows_ = self.recent(cuts)
        self.labels_ = np.minimum(cuts.rul, self.cap_)

    def estimate(self, fleet: Fleet) -> Array:
        nearest = cdist(self.recent(fleet), self.rows_).argsort(axis=1)[:, :15]
        return self.labels_[nearest].mean(axis=1)


# %%
entered = Neighbours(cap, seed).fit(train).predict(test)["rul"]
print(f"RMSE {np.sqrt(np.mean((entered - np.minimum(test.rul, cap)) ** 2)):.1f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# Then enter the contest in [the lab](labs/contest.py).

# %% [markdown] tags=["general"]
# ## The check

# %%
study.check()
