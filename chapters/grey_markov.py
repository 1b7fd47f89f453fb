# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Grey–Markov: forecasting a decomposed index
#
# {cite:t}`jiang2019` forecast an engine's degradation index in four moves. They split it into modes
# with CEEMDAN, group the modes by permutation entropy (PE), forecast each group with a
# moving-window grey–Markov model (IGMMW), and add the forecasts up. On one PHM08 engine they report
# an MAE of 0.047 and an $R^2$ of 0.982, the best of eight models.

# %% [markdown] tags=["verdict"]
# **Our verdict** ({glue:text}`tally`). The grouping rule and the first five entropies replicate.
# The MAE is within reach, at {glue:text}`grey_markov.t5.ceemdan_pe_igmmw.mae:.3f`, if the index is
# rescaled to run from 0 to 1, the whole series is decomposed, and the window slides over real
# values. The $R^2$ is not: we get {glue:text}`grey_markov.t5.ceemdan_pe_igmmw.r2:.2f`, and the
# sensor noise makes 0.982 impossible for any forecast without look-ahead. The three hybrids are
# practically equal, a tuned neural network is close behind, and a plain exponential fit beats them
# all without any look-ahead.

# %% [markdown]
# ```{glue:figure} headline
# Median error over the engines for the proposed model and two simple baselines. It beats
# persistence, but even with look-ahead it does not beat an exponential fitted to the past. Bars are
# 95% intervals.
# ```
#
# You need GM(1,1) from the [SIFGM chapter](sifgm.py). The chapter runs in under a minute. Our copy
# of the paper has lost its displayed equations and the chosen values of two parameters. **The
# equations here are reconstructed from its prose**, and carry the paper's numbers only where the
# prose gives them.
#
# ## Parameters

# %% tags=["parameters"]
# The fleet (one of PHM08, FD001, FD002, FD003, FD004).
subset: str = "PHM08"
# Your own file of runs to failure, instead of a subset.
data: str = ""
# How to read that file where guessing fails, as in "unit=ESN; cycle=Flights".
columns: str = ""
# The engine that is drawn (engine number).
engine: int = 1
# How many long-lived engines the tables are judged on (1 to 1000).
judged: int = 20
# The cycles known before the forecast, and the moving window's length (24 to 100000).
known: int = 150
# The cycles forecast between refits; 0 chooses on the known cycles (0 to 20).
step: int = 0
# The number of Markov states; 0 chooses on the known cycles (0 to 50).
states: int = 0
# CEEMDAN's noise trials (1 to 1000).
trials: int = 100
# CEEMDAN's noise, relative to the series' standard deviation (0 to 2).
noise: float = 0.02
# The number of points in each ordinal pattern (2 to 7).
order: int = 5

# %% tags=["hide-input"]
import math
import time
import warnings
from collections import Counter
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.svm import SVR

import turbofan
from turbofan import InputError
from turbofan.evaluation import metrics
from turbofan.evaluation.baselines import persistence
from turbofan.evaluation.bootstrap import bootstrap
from turbofan.models import grey
from turbofan.models.arma import fit_arma
from turbofan.models.autoregression import ExtremeLearningMachine, LagModel, best_lag_model
from turbofan.models.drift import fit_drift, fitted_curve
from turbofan.models.markov import grey_markov, recursive_forecast, rolling_forecast
from turbofan.replication.figures import (
    BASELINE,
    CAUSAL,
    OTHERS,
    PAPER,
    PUBLISHED,
    TRUTH,
    legend,
    panels,
    show,
)
from turbofan.replication.study import Study
from turbofan.signals.entropy import entropy_groups, grouping_width, regroup
from turbofan.signals.health import regime_design, regression_weights, select_sensors
from turbofan.signals.regimes import find_regimes

study = Study("grey_markov", globals())
fleet = study.fleet()
known, SEEDS = study.cycles("known"), (0, 1, 2)
LONG = known + study.cycles(57)  # the paper discusses cycle 207, so its engine lived that long
if data and "known" not in study.changed and np.sum(fleet.lengths >= LONG) < len(fleet) / 2:
    known, LONG = max(int(0.7 * np.median(fleet.lengths)), 24), int(np.median(fleet.lengths))
    study.notice(f"These lives are too short for the default, so `known` is {known} cycles.")
chosen = np.flatnonzero(fleet.lengths >= LONG)[: min(judged, len(fleet) // 2)]
if not chosen.size:
    raise InputError(f"No engine lives {LONG} cycles; lower `known`.")
if data and "engine" not in study.changed:
    engine = int(chosen[0]) + 1
if fleet.lengths[engine - 1] < known + 3:
    raise InputError(
        f"Engine {engine} lives {fleet.lengths[engine - 1]} cycles; it needs {known + 3}."
    )

# %% [markdown]
# ## The idea
#
# Join a signal's maxima by a smooth curve, and its minima by another. The mean of these two
# *envelopes* is what the signal does slowly. Subtract it, and the fastest oscillation is left. That
# step is a *sift*. Sifting until the envelopes are symmetric gives a *mode*; taking it away and
# starting again gives the next one, until only a trend remains. This is empirical mode
# decomposition, or EMD {cite:p}`huang1998`. The hope is that each part is simpler to forecast than
# their sum.

# %% tags=["hide-input"]
t = np.arange(200)
toy = 0.3 * np.sin(t / 1.6) + 0.4 * np.sin(t / 11) + (t / 140) ** 2
rows = turbofan.emd(toy)
figure, axes = panels(1, 2, x="Time", y="Toy signal")
axes[0].plot(t, toy, color=TRUTH, lw=0.8, label="Signal")
axes[0].plot(t, toy - rows[0], color=OTHERS[0], label="Mean of the envelopes")
axes[0].legend()
for offset, row, name in zip(
    (3.4, 2.4, 0), (rows[0], rows[1], rows[2:].sum(axis=0)), ("Mode 1", "Mode 2", "The rest")
):
    axes[1].plot(t, row + offset, lw=1, color=PUBLISHED)
    axes[1].text(203, offset + row[-20:].mean(), name, va="center")
axes[1].set(yticks=[], xlim=(0, 250), ylabel="Parts (offset)")
show(figure, "Two sine waves on a parabola, and what EMD finds without being told any frequency.")

# %% [markdown]
# ## The derivation
#
# ### The degradation index
#
# Stack seven sensors' readings as the rows of $Q$, for cycles that are surely healthy (over 200
# left) or surely faulty (the last four). Label them $v = 0$ and $v = 1$. The least-squares weights,
# one set for each operating regime, map any later row to an index:
#
# $$
# T = (Q^\top Q)^{-1} Q^\top v, \qquad y_t = q_t \, T . \tag{21}
# $$
#
# ### CEEMDAN
#
# Plain EMD can switch scale in the middle of a mode. Adding white noise, which has every scale,
# prevents that, and averaging over many noises removes the noise again. Write $E_k(\cdot)$ for the
# $k$-th mode that EMD finds. The 2011 form {cite:p}`torres2011`, which the paper cites, starts from
# $r_0 = y$ and takes one mode at a time:
#
# $$
# c_k = \frac1I \sum_{i=1}^I E_1\bigl(r_{k-1} + \varepsilon_{k-1} E_{k-1}(w^i)\bigr),
# \qquad r_k = r_{k-1} - c_k ,
# $$
#
# with $E_0(w) = w$. The modes and the last residue sum to $y$ exactly (eq. 6). The 2014 form
# {cite:p}`colominas2014` averages what each trial *leaves*, and so keeps less noise in the modes.
# It is the library's default; `form="2011"` selects the paper's. Both are [fast
# enough](../book/performance.md) to run afresh at every forecast.
#
# ### Permutation entropy and the groups
#
# Take $m$ consecutive points and note only their order. If the $m!$ orders occur with frequencies
# $p_j$,
#
# $$
# \text{PE} = -\frac{1}{\ln m!} \sum_j p_j \ln p_j ,
# $$
#
# which is 0 for a monotone series and near 1 for noise. Of two equal values we count the earlier as
# smaller. Components with similar PE are summed. The paper's one worked example fits a group width
# of $2(\max \text{PE} - \min \text{PE})/K$ for $K$ components: the largest PE left takes everything
# within one width below it (eq. 28). Its Table 3, with the misprint "0687" read as 0.687, then
# gives its Table 4:

# %%
NAMES = [f"imf{k}" for k in range(1, 9)] + ["residue"]
table_3 = [study.claims[f"grey_markov.t3.{name}"].reported for name in NAMES]
study.claim("interval", grouping_width(table_3))
study.claim("t4.groups", entropy_groups(table_3) == [[0], [1, 2], [3, 4], [5, 6, 7, 8]])
print(f"Width {grouping_width(table_3):.3f}")
for group in entropy_groups(table_3):
    print(*(NAMES[i] for i in group))

# %% [markdown]
# ### The grey–Markov forecast
#
# GM(1,1) fits a smooth curve $\hat x_k$ to a window (eqs. 10 to 15) and misses every wiggle. The
# Markov chain models those misses. Cut the range of the relative error $e_k = (x_k - \hat x_k)/x_k$
# into $S$ equal *states*, and count how often state $i$ is followed by state $j$ after $l$ steps:
#
# $$
# P^{(l)}_{ij} = \frac{M^{(l)}_{ij}}{\sum_j M^{(l)}_{ij}} .
# $$
#
# From the last state, take the likeliest successor, with midpoint $c$. Solving $c = (x - \hat x)/x$
# for $x$ gives the corrected forecast $\hat x / (1 - c)$. The window forecasts $s$ steps, slides by
# $s$, and is refitted.
#
# A mode swings about zero, where GM(1,1) and relative errors both break down. The paper is silent
# on this. We shift each window so that its minimum equals its range, and shift the forecast back.
#
# ## From scratch


# %%
def entropy(x: np.ndarray, m: int) -> float:
    patterns = Counter(
        tuple(np.argsort(x[i : i + m], kind="stable")) for i in range(x.size - m + 1)
    )
    p = np.array(list(patterns.values())) / patterns.total()
    return -np.sum(p * np.log(p)) / np.log(math.factorial(m))


def one_step(window: np.ndarray, states: int) -> float:
    shift = np.ptp(window) - window.min()
    x = window + shift
    a, b = grey.fit(x)
    curve = (1 - np.exp(a)) * (x[0] - b / a) * np.exp(-a * np.arange(1, x.size + 1))
    error = 1 - curve[:-1] / x[1:]
    edges = np.linspace(error.min(), error.max(), states + 1)
    state = np.digitize(error, edges[1:-1])
    likeliest = np.bincount(state[1:][state[:-1] == state[-1]]).argmax()
    return curve[-1] / (1 - edges[likeliest : likeliest + 2].mean()) - shift


np.testing.assert_allclose(entropy(toy, 5), turbofan.permutation_entropy(toy, order=5))
np.testing.assert_allclose(one_step(toy[:150], 6), grey_markov(toy[:150], 1, 6).item())

# %% [markdown]
# ## The paper's experiments
#
# The paper names no engine, except that it lives at least 207 cycles. We draw the first such
# engine, and judge the tables on the median over the first {glue:text}`engines:.0f`. The index is
# fitted on all the *other* engines. The paper says that it lies between 0 and 1. Least squares does
# not ensure that, so we rescale it by those engines' range.

# %%
remaining = fleet.remaining
healthy = remaining > (0.85 * np.repeat(fleet.lengths, fleet.lengths) if data else 200)
labels = np.where(remaining <= 3, 1.0, np.where(healthy, 0.0, np.nan))
others = ~np.isin(np.repeat(np.arange(len(fleet)), fleet.lengths), [*chosen, engine - 1])

design = regime_design(fleet, select_sensors(fleet, [2, 3, 4, 7, 11, 12, 15]), intercept=bool(data))
unscaled = design @ regression_weights(design[others], labels[others])
index = fleet.split((unscaled - unscaled[others].min()) / np.ptp(unscaled[others]))
series, y = [index[i] for i in chosen], index[engine - 1]


def ceemdan(many: list[np.ndarray], seed: int = 0, form: str = "2011") -> list[np.ndarray]:
    return turbofan.ceemdan_batch(many, trials, noise, seed, form=form)


# %% tags=["hide-input"]
regimes = find_regimes(fleet)
study.claim("regimes", len(regimes))
study.keep(engines=len(series), stretch=np.ptp(unscaled[others]))
if regimes.settings:
    centres = pd.DataFrame(
        regimes.centres, [f"Regime {k + 1}" for k in range(len(regimes))], regimes.settings
    )
    show(centres, "The paper's Table 1: operating regimes, found from the settings.")
cycle = np.arange(1, y.size + 1)
figure, panel = panels(x="Cycle", y="Degradation index")
panel.plot(cycle, y, color=TRUTH, lw=0.9)
panel.axvline(known + 0.5, color=BASELINE, ls="--")
show(
    figure,
    f"The paper's Figure 5: the index of engine {engine}. Cycles to the right of the dashed line "
    "are to be forecast. Note how large the noise is beside the rise.",
)

# %% [markdown]
# ### Modes, entropies and groups: Tables 3 and 4

# %% tags=["hide-input"]
modes = {"CEEMDAN": ceemdan([y])[0], "EMD": turbofan.emd(y)}
depth = max(map(len, modes.values()))
figure, axes = panels(depth, 2, x="Cycle", height=1 + 0.62 * depth, sharex=True)
for column, (name, rows) in zip(axes.reshape(-1, 2).T, modes.items()):
    column[0].set_title(name)
    for k, (panel, row) in enumerate(zip(column, rows)):
        panel.plot(cycle, row, color=PUBLISHED, lw=0.8)
        panel.set_ylabel(f"IMF {k + 1}" if k < len(rows) - 1 else "Residue", fontsize=8)
        panel.tick_params(labelsize=7)
    for panel in column[len(rows) :]:
        panel.set_axis_off()
show(
    figure,
    "The paper's Figures 6 and 7: the modes, or intrinsic mode functions (IMFs), of the whole "
    "series. Here EMD finds fewer than CEEMDAN; the paper has it find more.",
)

decomposed = {seed: ceemdan(series, seed) for seed in SEEDS}
every = [rows for seed in SEEDS for rows in decomposed[seed]]
entropies = [[turbofan.permutation_entropy(row, order) for row in rows] for rows in every]
# A decomposition with fewer than k modes has an empty k-th mode, whose entropy is 0.
padded = np.array([(pe[:-1] + [0] * 8)[:8] + pe[-1:] for pe in entropies])
for name, value in zip(NAMES, np.median(padded, axis=0)):
    study.claim(f"t3.{name}", value)
study.claim("imfs.ceemdan", np.median([len(rows) - 1 for rows in every]))
study.claim("imfs.emd", np.median([len(turbofan.emd(x)) - 1 for x in series]))
study.keep(oversifted=np.median([len(turbofan.emd(x, sifts=1000)) - 1 for x in series]))
study.compare("imfs", "t3")

groups = regroup(modes["CEEMDAN"], order)
figure, (left, right) = panels(1, 2, height=3.2)
left.plot(padded.T, color=PUBLISHED, lw=0.4, alpha=0.25)
left.plot(np.median(padded, axis=0), "o-", color=PUBLISHED, label="Median")
left.plot(table_3, "s-", color=PAPER, label="Paper")
left.set(
    xticks=range(9), xticklabels=[*range(1, 9), "res."], xlabel="IMF", ylabel="Permutation entropy"
)
left.legend()
for k, row in enumerate(groups):
    right.plot(cycle, row - row.mean() - 0.3 * k, lw=0.8, color=PUBLISHED)
right.set(
    xlabel="Cycle",
    yticks=-0.3 * np.arange(len(groups)),
    yticklabels=[f"Group {k + 1}" for k in range(len(groups))],
)
show(
    figure,
    "The paper's Figures 8 and 9. Left: entropy falls from mode to mode; there is a thin line for "
    f"each engine and seed. Right: the groups of engine {engine}, on one scale.",
)

# %% [markdown]
# The paper gives no noise level. We took the library's usual 0.02 because the first five entropies
# then match Table 3, so that match is no independent test. Our sifting then stops, so the paper's
# sixth to eighth modes have no counterpart, and we count them as empty. The number of modes depends
# on how hard one sifts: with a thousand sifts for each mode, plain EMD finds
# {glue:text}`oversifted:.0f`.
#
# ### Choosing the step and the states: Figure 10
#
# We search the paper's grid on the known cycles alone. They are decomposed by themselves, and their
# last third is forecast with a window of the first two thirds.


# %%
def errors(forecast: np.ndarray, true: np.ndarray) -> dict[str, float]:
    measures = {"mae": metrics.mae, "mape": metrics.mape, "r2": metrics.r_squared}
    return {name: measure(forecast, true) for name, measure in measures.items()}


pasts, inner = [x[:known] for x in series], 2 * known // 3
past_groups = [regroup(rows, order) for rows in ceemdan(pasts)]
grid = {}
for s, S in product(range(1, 7), range(3, 10)):
    found = [rolling_forecast(rows, inner, s, S).sum(axis=0) for rows in past_groups]
    grid[s, S] = pd.DataFrame([errors(f, x[inner:]) for f, x in zip(found, pasts)]).median()
grid = pd.DataFrame(grid).T
best_step, best_states = grid["mae"].idxmin()
step, states = step or int(best_step), states or int(best_states)

# %% tags=["hide-input"]
LABELS = {"mae": "MAE", "mape": "MAPE (%)", "r2": "R²"}
figure, axes = panels(1, 3, x="States $S$", y="Step $s$", height=2.5, sharey=True)
for panel, (name, label) in zip(axes, LABELS.items()):
    colours = "viridis" if name == "r2" else "viridis_r"
    figure.colorbar(panel.pcolormesh(range(3, 10), range(1, 7), grid[name].unstack(), cmap=colours))
    panel.plot(best_states, best_step, "x", color=TRUTH, ms=8)
    panel.set(title=label, xticks=range(3, 10))
show(
    figure,
    "The paper's Figure 10: median errors on the known cycles; lighter is better. The cross marks "
    "the least MAE.",
)
study.keep(step=step, states=states)

# %% [markdown]
# We use $s$ = {glue:text}`step:.0f` and $S$ = {glue:text}`states:.0f`.
#
# ### Eight models: Tables 5 and 6
#
# The paper can be read in two ways. Its procedure decomposes only the known cycles and feeds
# forecasts back into the window. Its Figure 11 compares each group's forecast with that group's
# *actual* values, which exist only if the whole series was decomposed, and its Section 4.3
# describes the groups over the whole life. Our published reading decomposes the whole series. It
# also slides the window over real values, without which the reported errors are out of reach. The
# written procedure is measured further down.
#
# The four rivals also forecast from real earlier values. Each learner gets a grid of lags and
# settings, and may work on levels or on departures from the recent mean. It is tuned on the last
# fifth of the known cycles. ARIMA's differencing is tuned in the same way, and its orders by AIC.


# %%
def igmmw(rows: np.ndarray) -> np.ndarray:
    return rolling_forecast(rows, known, step, states).sum(axis=0)


def arima_error(d: int, n: int = known - known // 5) -> float:
    return sum(metrics.mae(fit_arma(x[:n], 2, 1, d).rolling(x, step), x[n:]) for x in pasts[:10])


def tuned(regressors: list[object]) -> Callable[[np.ndarray, int], np.ndarray]:
    lags = [lag for lag in (3, 10, 20) if lag < known / 3]
    candidates = [LagModel(*choice) for choice in product(regressors, lags, (False, True))]
    best = best_lag_model(candidates, pasts[:10], step)
    return lambda x, seed: best.seeded(seed).rolling(x, known, step)


differences = min((0, 1), key=arima_error)
warnings.simplefilter("ignore", ConvergenceWarning)  # the iteration limit is the BPNN's early stop
models = {
    "ceemdan_pe_igmmw": lambda x, seed: igmmw(regroup(ceemdan([x], seed)[0], order)),
    "emd_pe_igmmw": lambda x, seed: igmmw(regroup(turbofan.emd(x), order)),
    "ceemdan_igmmw": lambda x, seed: igmmw(ceemdan([x], seed)[0]),
    "igmmw": lambda x, seed: igmmw(x[None]),
    "elm": tuned([ExtremeLearningMachine(20, ridge) for ridge in (0.1, 3, 30)]),
    "svr": tuned([SVR(C=c, gamma=gamma) for c in (0.3, 3) for gamma in (0.01, 0.1)]),
    "arima": lambda x, seed: fit_arma(x[:known], 2, 1, differences).rolling(x, step),
    "bpnn": tuned(
        [
            MLPRegressor(
                hidden_layer_sizes=8, activation="tanh", solver="lbfgs", alpha=a, max_iter=40
            )
            for a in (1, 10)
        ]
    ),
}

# %% tags=["hide-input"]
RANDOM = ("ceemdan_pe_igmmw", "ceemdan_igmmw", "elm", "bpnn")
TITLES = {name: name.upper().replace("_", "-") for name in models}
per_engine, medians, spreads = {}, {}, {}
for name, model in models.items():
    seeds, start = SEEDS if name in RANDOM else SEEDS[:1], time.perf_counter()
    runs = [pd.DataFrame([errors(model(x, seed), x[known:]) for x in series]) for seed in seeds]
    study.claim(f"t6.{name}", (time.perf_counter() - start) / len(seeds) / len(series))
    by_seed = pd.DataFrame([run.median() for run in runs])
    per_engine[name], medians[name], spreads[name] = (
        sum(runs) / len(runs),
        by_seed.mean(),
        by_seed.std(),
    )
medians, spreads = pd.DataFrame(medians).T, pd.DataFrame(spreads).T

test_cycles = cycle[known:]
figure, axes = panels(-(-len(groups) // 2), 2, x="Cycle", y="Group value")
for k, (panel, row, forecast) in enumerate(
    zip(axes, groups, rolling_forecast(groups, known, step, states))
):
    panel.plot(test_cycles, row[known:], color=TRUTH, lw=0.9, label="Actual")
    panel.plot(test_cycles, forecast, color=PUBLISHED, lw=1.1, label="Forecast")
    panel.set_title(f"Group {k + 1}")
for panel in axes[len(groups) :]:
    panel.set_axis_off()
legend(figure)
show(
    figure,
    "The paper's Figure 11. The slowest group is followed closely. The faster ones, which are "
    "mostly sensor noise, are not.",
)

figure, axes = panels(4, 2, x="Cycle", y="Index", height=6.2, sharex=True, sharey=True)
for panel, (name, model) in zip(axes, models.items()):
    forecast = model(y, 0)
    panel.plot(test_cycles, y[known:], color=TRUTH, lw=0.7, label="Actual")
    panel.plot(test_cycles, forecast, color=PUBLISHED, lw=1.2, label="Forecast")
    panel.set_title(f"{TITLES[name]}: MAE {metrics.mae(forecast, y[known:]):.3f}")
legend(figure)
study.keep(shown_mae=metrics.mae(models["ceemdan_pe_igmmw"](y, 0), y[known:]))
show(figure, f"The paper's Figures 12 (top left) and 14: all eight models on engine {engine}.")

papers = pd.DataFrame(
    {k: [study.claims[f"grey_markov.t5.{name}.{k}"].reported for name in models] for k in LABELS}
)
figure, axes = panels(1, 3, height=3.2, sharey=True)
for panel, (name, label) in zip(axes, LABELS.items()):
    panel.barh(np.arange(8) - 0.2, papers[name], 0.38, color=PAPER, label="Paper")
    panel.barh(np.arange(8) + 0.2, medians[name], 0.38, color=PUBLISHED, label="Published reading")
    panel.set(xlabel=label, yticks=range(8), yticklabels=list(TITLES.values()), ylim=(7.6, -0.6))
legend(figure)
show(
    figure,
    "The paper's Figure 15. Our values are medians over the engines, averaged over three seeds "
    "where a model is random.",
)
table = medians.rename(columns=LABELS).assign(**{"MAE, seed spread": spreads["mae"]})
table["Seconds, ours"] = [study.values[f"grey_markov.t6.{name}"] for name in models]
table["Seconds, paper"] = [study.claims[f"grey_markov.t6.{name}"].reported for name in models]
show(
    table.rename(index=TITLES),
    "Tables 5 and 6 in the published reading. Times are for one engine, without tuning, and on "
    "other hardware than the paper's.",
    4,
)

# %% [markdown]
# The hybrids do come first, as the paper says, but by little, and the proposed one is not ahead of
# the other two. The rivals' MAE and MAPE are far lower than in the paper. The index keeps rising
# beyond anything in the known cycles, which a bounded learner cannot follow unless it works on
# departures from the recent mean. We do not know how the paper set its rivals up.
#
# ### Can MAE 0.047 and R² 0.982 both hold?
#
# By definition $R^2 = 1 - \text{RMSE}^2/\sigma^2$, where $\sigma$ is the standard deviation of the
# true values. An RMSE is never below the MAE, so the pair needs
#
# $$
# \sigma \ge \frac{\text{MAE}}{\sqrt{1 - R^2}} = \frac{0.047}{\sqrt{0.018}} = 0.35 .
# $$

# %%
long_lived = [x for x in index if x.size >= LONG]
widest = max(x[known:].std() for x in long_lived)
hindsight = [metrics.r_squared(fitted_curve(x)[known:], x[known:]) for x in long_lived]
uncentred = [
    1 - np.mean((persistence(x, known) - x[known:]) ** 2) / np.mean(x[known:] ** 2) for x in series
]
study.keep(widest=widest, ceiling=1 - (0.047 / widest) ** 2, hindsight=max(hindsight))
study.keep(long_lived=len(long_lived), uncentred=np.median(uncentred))

# %% [markdown]
# Over all {glue:text}`long_lived:.0f` long-lived engines, $\sigma$ is at most
# {glue:text}`widest:.3f`, so an MAE of 0.047 allows an $R^2$ of {glue:text}`ceiling:.3f` at best.
# Rescaling the index cannot help, because $R^2$ ignores scale and the noise sets its limit: an
# exponential fitted in hindsight never gets above {glue:text}`hindsight:.3f`. So the two cannot
# both hold under the usual definition. As conjecture only: an $R^2$ that divides by $\sum y^2$,
# without centring, is of the reported size. By that measure, repeating the last value already
# scores {glue:text}`uncentred:.3f`.
#
# ## Without look-ahead
#
# There are two causal forms. The **rolling** one decomposes the latest window afresh before each
# forecast. The **recursive** one is the paper's written procedure: decompose the known cycles once,
# and run on forecasts to the end. Each has two baselines at the same horizon: persistence, which
# repeats the last value, and an exponential fitted to the past.


# %%
def causal_rolling(x: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    windows = [x[n - known : n] for n in range(known, x.size, step)]
    decompositions = ceemdan(windows, seed)
    parts = {
        "ceemdan_pe_igmmw": [regroup(rows, order) for rows in decompositions],
        "emd_pe_igmmw": [regroup(turbofan.emd(window), order) for window in windows],
        "ceemdan_igmmw": decompositions,
    }
    return {
        name: np.ravel([grey_markov(rows, step, states).sum(axis=0) for rows in each])[
            : x.size - known
        ]
        for name, each in parts.items()
    }


def baselines(x: np.ndarray, ahead: int) -> tuple[np.ndarray, np.ndarray]:
    curves = fit_drift(x, lengths=np.arange(known, x.size, ahead)).ahead(ahead)
    return persistence(x, known, ahead), curves.ravel()[: x.size - known]


# %% tags=["hide-input"]
def scored(forecasts: list[np.ndarray]) -> pd.DataFrame:
    return pd.DataFrame([errors(f, x[known:]) for f, x in zip(forecasts, series)])


HYBRIDS = list(models)[:3]
rolled = [causal_rolling(x, SEEDS[k % 3]) for k, x in enumerate(series)]
twin = per_engine | {name: scored([found[name] for found in rolled]) for name in HYBRIDS}
twins = pd.DataFrame({name: table.median() for name, table in twin.items()}).T
twins.iloc[3:] = medians.iloc[3:]  # the single models never looked ahead
for name, measure in product(models, LABELS):
    slack = 0.02 * abs(medians.loc[name, measure]) * (name in ("arima", "bpnn"))  # iterative fits
    study.claim(
        f"t5.{name}.{measure}", medians.loc[name, measure], twins.loc[name, measure], slack=slack
    )
both = medians["mae"], twins["mae"]
study.claim("lowest_error", *(mae.idxmin() == HYBRIDS[0] for mae in both))
study.claim("grouping_helps", *(mae[HYBRIDS[0]] < mae[HYBRIDS[2]] for mae in both))
study.claim("hybrids_win", *(mae[HYBRIDS].max() < mae.drop(HYBRIDS).min() for mae in both))

near, far = [baselines(x, step) for x in series], [baselines(x, x.size - known) for x in series]
recursive = [
    recursive_forecast(rows, x.size - known, step, states).sum(axis=0)
    for rows, x in zip(past_groups, series)
]
protocols = {
    "Whole series decomposed": per_engine[HYBRIDS[0]],
    "Causal rolling": twin[HYBRIDS[0]],
    "Persistence, rolling": scored([pair[0] for pair in near]),
    "Exponential, rolling": scored([pair[1] for pair in near]),
    "Causal recursive": scored(recursive),
    "Persistence, to the end": scored([pair[0] for pair in far]),
    "Exponential, to the end": scored([pair[1] for pair in far]),
}
maes = [table["mae"] for table in protocols.values()]
rows = {}
for k, (name, table) in enumerate(protocols.items()):
    rivals = maes[2:4] if k < 2 else maes[5:] if k == 4 else []
    wins = [f"{(table['mae'] < rival).sum()} of {len(series)}" for rival in rivals] or ["–", "–"]
    rows[name] = bootstrap(table["mae"], np.median).text(3), table["r2"].median(), *wins
show(
    pd.DataFrame(rows, ["Median MAE", "Median R²", "Beats persistence", "Beats the exponential"]).T,
    "The proposed model under each protocol, with 95% bootstrap intervals over engines. The "
    "causal rolling run takes the three noise seeds in turn, one to an engine.",
)
study.keep(
    dict(
        zip(
            (
                "whole",
                "rolling",
                "persistence",
                "exponential",
                "recursive",
                "far_persistence",
                "far_exponential",
            ),
            map(np.median, maes),
        )
    )
)

found = np.array([bootstrap(mae, np.median) for mae in maes[:4]])
figure, panel = panels(y="Median MAE of the index")
names = ["Whole series\ndecomposed", "Causal\nrolling", "Persistence", "Exponential\nfit"]
panel.bar(
    names,
    found[:, 0],
    0.6,
    yerr=np.abs(found[:, 1:] - found[:, :1]).T,
    color=[PUBLISHED, CAUSAL, BASELINE, BASELINE],
)
panel.axhline(0.047, color=PAPER, label="The paper's MAE")
legend(figure)
study.headline(figure)

# %% [markdown]
# Without look-ahead the rolling MAE rises from {glue:text}`whole:.3f` to {glue:text}`rolling:.3f`.
# That still beats persistence, at {glue:text}`persistence:.3f`, because any smoothing of so noisy a
# series does. The exponential gives {glue:text}`exponential:.3f` with three parameters. Run
# recursively, as the paper's procedure says, the model has an MAE of {glue:text}`recursive:.3f`.
# That is its most interesting form, since it forecasts the whole remaining life; the exponential
# has {glue:text}`far_exponential:.3f` there, with an interval too wide to call a winner.
#
# ## Open choices


# %% tags=["hide-input"]
def variant(
    decompositions: list[np.ndarray],
    m: int = order,
    s: int = step,
    S: int = states,
    floor: float = 1,
) -> pd.Series:
    return scored(
        [
            rolling_forecast(regroup(rows, m), known, s, S, floor).sum(axis=0)
            for rows in decompositions
        ]
    ).median()


first = decomposed[0]
plain = fleet.split(unscaled)
choices = {
    "Published reading, seed 0": variant(first),
    "The index not rescaled": pd.DataFrame(
        [errors(models[HYBRIDS[0]](plain[i], 0), plain[i][known:]) for i in chosen]
    ).median(),
    "The 2014 form of CEEMDAN": variant(ceemdan(series, form="2014")),
    "Ten times the noise": variant(turbofan.ceemdan_batch(series, trials, 10 * noise, form="2011")),
    "Patterns of 4 points": variant(first, m=4),
    "Patterns of 6 points": variant(first, m=6),
    "Windows shifted by 10 ranges": variant(first, floor=10),
    "Steps of 6": variant(first, s=6),
    "3 states": variant(first, S=3),
}
show(
    pd.DataFrame(choices).T.rename(columns=LABELS),
    "The proposed model's medians, with one choice changed in each row.",
    3,
)
study.keep(unscaled_mae=choices["The index not rescaled"]["mae"])

# %% [markdown]
# The largest choice is the scale. The fitted index spans {glue:text}`stretch:.2f`, not 1, and left
# that way it has an MAE of {glue:text}`unscaled_mae:.3f`. The agreement with the paper's MAE
# therefore says less than it seems to. $R^2$ does not depend on the scale, and no choice brings it
# near 0.982.
#
# ## Exercises

# %% [markdown]
# ```{exercise}
# :label: grey-markov-1
#
# A slow sine wave is almost always rising or falling. What is its permutation entropy for $m = 5$?
# Compare with the paper's last modes, 0.167 and 0.166.
# ```
#
# ```{solution-start} grey-markov-1
# :class: dropdown
# ```
#
# Two patterns, equally likely, give $\ln 2 / \ln 120$. The turning points add a little. That is one
# reason to think that the paper used $m = 5$.

# %%
wave = np.sin(np.arange(2000) / 200)
print(f"{np.log(2) / np.log(120):.3f} in the limit, {turbofan.permutation_entropy(wave):.3f} here")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: grey-markov-2
#
# Show that the whole-series decomposition leaks: how much does the first mode at the last known
# cycle change when the later cycles are added?
# ```
#
# ```{solution-start} grey-markov-2
# :class: dropdown
# ```
#
# Decompose with and without them, and compare the change with the mode's own size.

# %%
changes = [
    abs(whole[0, known - 1] - past[0, -1]) / whole[0].std()
    for whole, past in zip(first, ceemdan(pasts))
]
print(f"Median change: {np.median(changes):.2f} standard deviations of the mode")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: grey-markov-3
#
# Give the decomposition pure white noise, which nothing can forecast. Do the one-step forecasts of
# the whole-series protocol correlate with what comes next?
# ```
#
# ```{solution-start} grey-markov-3
# :class: dropdown
# ```
#
# They do, and that can only be look-ahead.

# %%
whites = list(np.random.default_rng(0).normal(size=(10, known + 60)))
ahead = [rolling_forecast(rows, known, 1, states).sum(axis=0) for rows in ceemdan(whites)]
print(
    f"Correlation: {np.corrcoef(np.ravel(ahead), np.ravel([w[known:] for w in whites]))[0, 1]:.2f}"
)

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ## The check

# %%
study.check()
