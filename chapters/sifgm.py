# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # SIFGM: a grey model steered by similar engines
#
# The grey model GM(1,1) extends a short series along an exponential, and noise easily throws it
# off. {cite:t}`yang2021` steady it by mixing in, at every step, the trend that similar engines went
# on to follow. They call the result the similarity-based information fusion grey model, and report
# a mean absolute deviation (MAD) of 7.37 cycles on FD001, against 23.94 for GM(1,1) alone.

# %% [markdown] tags=["verdict"]
# **Our verdict** ({glue:text}`tally`). The idea works: the references cut GM(1,1)'s error by about
# the factor that the paper claims. The headline accuracy does not follow. Our closest reading has a
# MAD of {glue:text}`sifgm.t2.sifgm.mad:.1f` cycles, and {glue:text}`sifgm.t2.sifgm.mad.causal:.1f`
# without look-ahead. Most of the paper's scores come within reach, but only if errors are clipped
# at 30 cycles. And the method needs a step that the paper does not mention: the health index must
# be turned upside down.

# %% [markdown]
# ```{glue:figure} headline
# The paper's Table 2 beside ours. Every method does worse here than reported, but SIFGM keeps a
# wide lead. Bars on the causal run are 95% intervals over engines.
# ```
#
# You need the [data chapter](cmapss.py) and least squares. The chapter runs in about a minute.
#
# ## Parameters

# %% tags=["parameters"]
# The C-MAPSS subset (one of FD001, FD002, FD003, FD004).
subset: str = "FD001"
# Your own file of runs to failure, instead of a subset.
data: str = ""
# How to read that file where guessing fails, as in "unit=ESN; cycle=Flights".
columns: str = ""
# The fusion coefficient: the references' share of each forecast step (0 to 1).
alpha: float = 0.2
# L, the cycles that are matched and that GM(1,1) is fitted on (4 to 1000).
window: int = 60
# h, the most references used (1 to 1000).
neighbours: int = 20
# The engines that are drawn (engine numbers).
engines: list[int] = [1, 2]

# %% tags=["hide-input"]
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import sympy as sp

from turbofan import InputError
from turbofan.evaluation import metrics
from turbofan.evaluation.baselines import life_by_age
from turbofan.evaluation.bootstrap import bootstrap
from turbofan.models import grey
from turbofan.models.drift import fit_drift, fitted_curve
from turbofan.models.estimator import unit_folds
from turbofan.models.passage import crossing_times
from turbofan.models.sifgm import Case
from turbofan.models.wear_curves import WearCurves
from turbofan.replication.figures import (
    BASELINE,
    CAUSAL,
    OTHERS,
    PAPER,
    PUBLISHED,
    RAW,
    TRUTH,
    legend,
    panels,
    show,
)
from turbofan.replication.study import Study
from turbofan.signals.health import (
    end_labels,
    regime_design,
    regression_weights,
    select_sensors,
    trending_sensors,
)
from turbofan.signals.regimes import RegimeScaler
from turbofan.signals.smoothing import trailing_mean

study = Study("sifgm", globals())
fleet = study.fleet()
lives, window = fleet.lengths, study.cycles("window")
START = max(study.cycles(60), window)
if lives.min() <= START:
    raise InputError(f"window must be under the shortest life, {lives.min()} cycles, not {window}.")
LIMIT = int(lives.max()) if data else 240
CUT = int(max(np.quantile(lives, 0.3), np.sort(lives)[1])) if data else 180

# %% [markdown]
# ## The idea
#
# Early in life, wear is small beside the noise. An exponential fitted to the last 60 points may
# then rise too fast, too slowly or not at all. But other engines have been at this stage before,
# and we know how fast they rose afterwards. SIFGM takes the *level* from the engine itself and
# leans on the others for the *rate*.

# %% tags=["hide-input"]
rng, t = np.random.default_rng(0), np.arange(1, 201)
toy = 0.3 + 0.9 * np.exp((t - 200) / 55)
figure, axes = panels(1, 2, x="Cycle", y="Toy index of wear", sharey=True)
noisy = toy[50:110] + rng.normal(0, 0.08, (12, 60))
rate = np.full(len(noisy), grey.fit(toy[110:])[0])
for panel, share, title in zip(axes, (0.0, 0.2), ("GM(1,1) alone", "A fifth from the references")):
    paths = grey.metabolism(noisy, rate, share, 1.2, 200, 1.0)
    panel.plot(np.arange(111, 311), paths.T, color=PUBLISHED, lw=0.8, label="Forecasts")
    panel.plot(t[50:110], noisy[0], ".", color=RAW, label="One noisy window")
    panel.plot(t, toy, color=TRUTH, label="True wear")
    panel.set_title(title)
legend(figure)
show(
    figure,
    "Twelve noisy views of the same 60 cycles. Alone, the grey forecasts fan out and most are "
    "late. With a known rate mixed in, they gather.",
)

# %% [markdown]
# ## The derivation
#
# ### A health index
#
# Seven sensors $v_1, \dots, v_7$ are standardised (eq. 1) and combined linearly:
#
# $$
# x = \beta_0 + \sum_i \beta_i v_i + \varepsilon . \tag{2}
# $$
#
# Nobody has measured $x$, so we label the rows that we are sure of: 1 for each engine's first five
# cycles, 0 for its last five. Least squares on those rows gives $\beta$. With an intercept in the
# model, standardising changes $\beta$ but not the index.
#
# ### Similarity
#
# The engine's last $L$ values are compared with a stretch of each reference engine $j$. Nearer
# references get more weight:
#
# $$
# d_j = \Bigl(\sum_{i=0}^{L-1} (x_{t-i} - x^{j}_{\tau_j-i})^2\Bigr)^{1/2}, \tag{3}
# $$
#
# $$
# s_j = \frac{1}{1 + d_j}, \qquad w_j = \frac{s_j}{\sum_i s_i} . \tag{4, 5}
# $$
#
# Here $\tau_j$ is where the best stretch ends, and only the $h$ nearest references with $d_j < 1$
# count. The paper prints $s_j$ inside the last sum, which would make every weight $1/h$. The plain
# similarity estimate is the weighted mean of what the references had left,
# $\hat R = \sum_j w_j (T_j - \tau_j)$ (eq. 6). It needs references that ran to failure. SIFGM does
# not.
#
# ### GM(1,1)
#
# Running sums $X_k = x_1 + \dots + x_k$ are smoother than the series itself (eq. 7). The grey model
# supposes that they obey
#
# $$
# \frac{dX}{dt} + aX = b . \tag{9}
# $$
#
# Over one cycle $X$ grows by $x_k$, and its mean is about $z_k = (X_{k-1} + X_k)/2$ (eq. 8). So
# $x_k = b - a z_k$, a straight line that least squares can fit. Solving eq. 9 from $X_1 = x_1$, and
# differencing, gives the forecast:
#
# $$
# \hat X_k = \Bigl(x_1 - \frac ba\Bigr) e^{-a(k-1)} + \frac ba \tag{10}
# $$
#
# $$
# \hat x_k = \hat X_k - \hat X_{k-1} = (1 - e^{a}) \Bigl(x_1 - \frac ba\Bigr) e^{-a(k-1)} . \tag{11}
# $$
#
# The paper's eqs. 11 and 14 have $1 - e^{-a}$ for the first factor. SymPy confirms eq. 10 and its
# general form (eqs. 15 and 16), and gives the ratio of the printed forecast to the right one:

# %%
a, b, c, k, n, x1, Xn, Xk = sp.symbols("a b c k n x_1 X_n X_k")
general = c * sp.exp(-a * k) + b / a  # eq. 15
assert sp.simplify(general.diff(k) + a * general - b) == 0
X = general.subs(c, (x1 - b / a) * sp.exp(a))  # eq. 16, with time counted from the first point
assert sp.simplify(X - ((x1 - b / a) * sp.exp(-a * (k - 1)) + b / a)) == 0  # eqs. 10 and 13

shape = (x1 - b / a) * sp.exp(-a * (k - 1))
assert sp.simplify(X - X.subs(k, k - 1) - (1 - sp.exp(a)) * shape) == 0  # eqs. 11 and 14
sp.simplify((1 - sp.exp(-a)) / (1 - sp.exp(a)))

# %% [markdown]
# Since $a$ is near zero, the printed forecast is close to *minus* the right one. The paper's
# results cannot have been computed with it.
#
# ### The mapping sequence
#
# Fit GM(1,1) to each reference from its match onwards, and average the coefficients:
# $a_r = \sum_j w_j a_j$ (eq. 12). That is a rate without a level. Theorem 1 supplies the level from
# the engine's own window of $n$ points. It takes the solution of eq. 9 with $a = a_r$ that passes
# through both $X_1$ and $X_n$, which fixes
#
# $$
# b_m = a_r \, \frac{x_1 - X_n e^{a_r(n-1)}}{1 - e^{a_r(n-1)}} . \tag{17}
# $$
#
# The proof prints $X_k$ for $X_n$; the theorem itself has it right. Putting $b_m$ into eq. 11 shows
# what the mapping sequence is: a geometric series with ratio $e^{-a_r}$ and the same sum as the
# window. Its next value is
#
# $$
# x^m_{n+1} = (x_2 + \dots + x_n) \, \frac{1 - e^{-a_r}}{e^{a_r(n-1)} - 1} .
# $$

# %%
b_m = a * (x1 - Xn * sp.exp(a * (n - 1))) / (1 - sp.exp(a * (n - 1)))
mapping = X.subs(b, b_m)
assert sp.simplify(mapping.subs(k, n) - Xn) == 0
following = (Xn - x1) * (1 - sp.exp(-a)) / (sp.exp(a * (n - 1)) - 1)
assert sp.simplify(mapping.subs(k, n + 1) - mapping.subs(k, n) - following) == 0
sp.simplify(X.subs(b, b_m.subs(Xn, Xk)).subs(k, n))  # as printed, it ends at the wrong sum

# %% [markdown]
# ### Fusion and metabolism
#
# The next value is a mixture of the two forecasts:
#
# $$
# \hat x_{n+1} = (1 - \alpha)\, \hat x^\text{GM}_{n+1} + \alpha\, x^m_{n+1} . \tag{19}
# $$
#
# It is appended to the window, the oldest value is dropped, and both models are refitted. This
# *metabolism* repeats until the forecast reaches the threshold, the references' mean final index.
# The number of steps is the RUL. Because each step is fed back, even a small $\alpha$ soon pulls
# the whole path to the references' rate.
#
# One thing is missing. Eq. 11 is a pure exponential, so a falling forecast can only flatten towards
# zero. A worn engine's index falls ever faster. We therefore forecast $c - x$, with $c$ the largest
# index in the library, which rises as GM(1,1) can.
#
# ## From scratch


# %%
def next_value(x: np.ndarray, a_r: float, alpha: float) -> float:
    accumulated = np.cumsum(x)
    background = (accumulated[1:] + accumulated[:-1]) / 2
    slope, b = np.polyfit(background, x[1:], 1)
    a, n = -slope, x.size
    own = (1 - np.exp(a)) * (x[0] - b / a) * np.exp(-a * n)
    mapped = x[1:].sum() * (1 - np.exp(-a_r)) / (np.exp(a_r * (n - 1)) - 1)
    return (1 - alpha) * own + alpha * mapped


x = noisy[0]
for _ in range(30):
    x = np.append(x, next_value(x[-60:], rate[0], 0.2))
np.testing.assert_allclose(x[60:], grey.metabolism(noisy[:1], rate, 0.2, np.inf, 30, 1.0)[0])

# %% [markdown]
# ## The paper's experiments
#
# Every training engine is predicted at every cycle from the 60th until failure, for at most 240
# steps ahead. Errors are averaged within an engine and then over engines. (Eqs. 20 and 22 end their
# sums at $K$, the number of predictions; they must run to the failure.)
#
# The paper says nothing about smoothing. We match the engine's raw index against an exponential
# fitted to each reference, as {cite:t}`wang2008` do. The paper's distance limit of 1 suits that: it
# is a little more than the noise alone adds over 60 cycles. Its library holds all 100 engines, so
# in the published reading an engine can match its own future.


# %%
@dataclass(frozen=True)
class Reading:
    """The choices that the paper leaves open. The defaults are our published reading."""

    causal: bool = False  # leave the tested engine out of the regression and the references
    cut: int | None = None  # the references end at this cycle
    tested: str = "raw"
    references: str = "curve"
    flip: bool = True
    same_time: bool = False
    span: int = window  # the points that GM(1,1) is fitted on


SMOOTH = {"raw": np.copy, "trailing": lambda x: trailing_mean(x, 10), "curve": fitted_curve}
design = regime_design(fleet, select_sensors(fleet, [2, 4, 7, 8, 11, 12, 15]))
owner = np.repeat(np.arange(len(fleet)), lives)
position = np.concatenate([np.arange(life) for life in lives])


def cases(reading: Reading) -> Iterator[Case]:
    """Each engine up to the cycle before failure, with the library that it is predicted from."""
    cut, labels = reading.cut or lives.max(), np.full(owner.size, np.nan)
    labels[position < cut] = end_labels(fleet.cut(cut), study.cycles(5))
    for engine in range(len(fleet)):
        if reading.causal or engine == 0:
            left_out = engine if reading.causal else -1
            weights = regression_weights(design, np.where(owner == left_out, np.nan, labels))
            indices = fleet.split(design @ weights)
            library = [j for j in range(len(fleet)) if j != left_out]
            references = [SMOOTH[reading.references](indices[j][:cut]) for j in library]
            threshold = np.mean([x.min() for j, x in zip(library, references) if lives[j] <= cut])
            top = max(x.max() for x in references)
        index = SMOOTH[reading.tested](indices[engine])[:-1]
        if reading.flip:
            yield Case(np.maximum(top - index, 0), [top - x for x in references], top - threshold)
        else:
            yield Case(index, references, threshold, sign=-1.0)


# %% [markdown]
# The rivals are GM(1,1) alone ($\alpha = 0$) and exponential regression (ER) on the engine's whole
# past. The paper writes ER as $x_0 - \lambda_1 e^{\lambda_2 t + \lambda_3}$ (eq. 23), where
# $\lambda_3$ only rescales $\lambda_1$. It calls $x_0$ the initial index; we fit that too, since
# one noisy reading would give it poorly. We add the plain similarity estimate.


# %%
def forecasts(case: Case, reading: Reading) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Each method's paths, and its RUL, from every cycle."""
    matches = case.match(window, START, reading.same_time)
    weights = matches.weights(neighbours, limit=1)
    a_r = (weights * case.coefficients(matches)).sum(axis=1)
    paths = {
        "sifgm": case.paths(a_r, alpha, reading.span, LIMIT),
        "gm": case.paths(a_r, 0, reading.span, LIMIT),
        "er": fit_drift(case.index, lengths=np.arange(START, case.index.size + 1)).ahead(LIMIT),
    }
    steps = {name: crossing_times(p, case.threshold, case.sign) for name, p in paths.items()}
    return paths, steps | {"similarity": case.similarity_life(matches, weights)}


def measures(steps: np.ndarray) -> dict[str, float]:
    predicted, true = np.minimum(steps, LIMIT), np.arange(steps.size, 0, -1)
    return {
        "mad": metrics.mae(predicted, true),
        "mps": metrics.phm_scores(predicted, true, clip=30).mean(),
        "printed": metrics.phm_scores(predicted, true).mean(),
        "never": 100 * np.isinf(steps).mean(),
        "close": 100 * np.mean(np.abs(predicted - true) <= 0.2 * true),
    }


@cache
def backtest(reading: Reading) -> tuple[list[dict[str, np.ndarray]], pd.DataFrame]:
    """Every prediction, and each engine's measures under (method, measure) columns."""
    predictions = [forecasts(case, reading)[1] for case in cases(reading)]
    rows = [{(m, k): x for m in p for k, x in measures(p[m]).items()} for p in predictions]
    return predictions, pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples(rows[0]))


published, causal = Reading(), Reading(causal=True)

# %% tags=["hide-input"]
METHODS = {"sifgm": "SIFGM", "gm": "GM(1,1)", "er": "ER", "similarity": "Similarity, eq. 6"}
whole = list(cases(published))
figure, axes = panels(1, 2, x="Cycle", y="Health index", sharey=True)
indices = fleet.split(design @ regression_weights(design, end_labels(fleet, study.cycles(5))))
for index in indices:
    for panel, values in zip(axes, (index, fitted_curve(index))):
        panel.plot(np.arange(1, index.size + 1), values, color=PUBLISHED, lw=0.4, alpha=0.4)
axes[0].set_title("As computed")
axes[1].set_title("The references: fitted curves")
show(
    figure,
    "The paper's Figure 4: the health index of every engine. They start at different levels, and "
    "all fail near zero.",
)

# %% [markdown]
# ### Whole lives: Table 2
#
# The mean prediction score (MPS) averages the [PHM08 score](cmapss.py) of each prediction (eqs. 21
# and 22). As printed, a few very late predictions swamp it. The paper remarks that an error beyond
# 30 cycles gives only 19.09 if late and 9.05 if early. Those are the scores at exactly 30 cycles,
# so we infer that its errors were clipped there, and give both.


# %% tags=["hide-input"]
def paper_table(number: int, cut: int | None) -> None:
    ours, twin = (backtest(replace(reading, cut=cut))[1].mean() for reading in (published, causal))
    for method in ("sifgm", "gm", "er"):
        for measure in ("mad", "mps"):
            study.claim(
                f"t{number}.{method}.{measure}", ours[method, measure], twin[method, measure]
            )
    study.compare(f"t{number}")
    names = {
        "mad": "MAD",
        "mps": "MPS, clipped",
        "printed": "MPS, as printed",
        "never": "No crossing (%)",
    }
    table = ours.unstack().loc[list(METHODS), list(names)].rename(index=METHODS, columns=names)
    show(
        table,
        "The published reading in more detail. A forecast that does not cross within the limit is "
        "counted, and scored at the limit.",
    )
    study.keep({f"t{number}.similarity": ours["similarity", "mad"]})


paper_table(2, None)
ours, twin = backtest(published)[1], backtest(causal)[1]
figure, panel = panels(y="MAD (cycles)")
names = ["sifgm", "gm", "er"]
found = np.array([bootstrap(twin[name, "mad"]) for name in names])
reported = [study.claims[f"sifgm.t2.{name}.mad"].reported for name in names]
panel.bar(np.arange(3) - 0.25, reported, 0.23, color=PAPER, label="Paper")
panel.bar(
    np.arange(3),
    [ours[name, "mad"].mean() for name in names],
    0.23,
    color=PUBLISHED,
    label="Published reading",
)
panel.bar(
    np.arange(3) + 0.25,
    found[:, 0],
    0.23,
    yerr=np.abs(found[:, 1:] - found[:, :1]).T,
    color=CAUSAL,
    label="Causal",
)
panel.set_xticks(range(3), [METHODS[name] for name in names])
legend(figure)
study.headline(figure)

# %% tags=["hide-input"]
figure, axes = panels(len(engines), 3, x="Cycle", y="Wear, $c - x$", sharey=True, sharex="row")
for row, number in zip(axes.reshape(-1, 3), engines):
    case = whole[number - 1]
    paths, steps = forecasts(case, published)
    for panel, (name, rows), colour in zip(row, paths.items(), (PUBLISHED, OTHERS[0], OTHERS[2])):
        for start in range(0, len(rows), 4):
            path = rows[start, : int(min(steps[name][start], LIMIT))]
            panel.plot(START + start + 1 + np.arange(path.size), path, color=colour, lw=0.5)
        panel.plot(np.arange(1, case.index.size + 1), case.index, color=TRUTH, lw=0.5)
        panel.axhline(case.threshold, color=BASELINE, ls="--")
        panel.set(title=f"{METHODS[name]}, engine {number}", ylim=(0, 1.2 * case.threshold))
    study.keep({f"engine{number}.mad": ours["sifgm", "mad"][number - 1]})
show(
    figure,
    "The paper's Figure 8: forecasts from every fourth cycle, over the true index (black), up to "
    "the threshold (dashed). SIFGM's stay together; its rivals' early forecasts scatter.",
)


def rul_figure(reading: Reading, caption: str) -> None:
    rows = -(-len(engines) // 2)
    figure, axes = panels(rows, min(len(engines), 2), x="Cycle", y="RUL (cycles)", sharey=True)
    for panel, number in zip(axes if len(engines) > 1 else [axes], engines):
        cycle = np.arange(START, lives[number - 1])
        true = lives[number - 1] - cycle
        panel.fill_between(
            cycle, 0.8 * true, 1.2 * true, color=RAW, alpha=0.5, lw=0, label="True ± 20%"
        )
        for name, colour, width in (
            ("gm", OTHERS[0], 0.8),
            ("er", OTHERS[2], 0.8),
            ("sifgm", PUBLISHED, 1.6),
        ):
            steps = backtest(reading)[0][number - 1][name]
            panel.plot(cycle, np.minimum(steps, LIMIT), color=colour, lw=width, label=METHODS[name])
        panel.set_title(f"Engine {number}")
    legend(figure)
    show(figure, caption)


rul_figure(
    published,
    "The paper's Figure 9: predicted RUL. A line along the top is a forecast that never crossed.",
)
counts = lives - START
close = [np.average(table["sifgm", "close"], weights=counts) for table in (ours, twin)]
study.keep(close=close[0], forecasts=counts.sum())
study.claim("within_20_percent", close[0] >= 90, close[1] >= 90)
study.claim("within_240", np.sum(lives - 60 < 240))

# %% [markdown]
# The paper shows two engines, and says that almost all of SIFGM's predictions lie within 20% of the
# truth. Of our {glue:text}`forecasts:,.0f` predictions over the fleet, {glue:text}`close:.0f`% do.
#
# ### References cut short: Table 3
#
# Real fleets seldom run to failure. The paper imitates that by ending every reference at cycle 180.
# It counts 48 references that are still whole; in the data there are
# {glue:text}`sifgm.whole_at_180:.0f`. We take the failure labels and the threshold from those
# alone.

# %% tags=["hide-input"]
paper_table(3, CUT)
rul_figure(
    replace(published, cut=CUT),
    "The paper's Figure 10: the same engines, with references that end at the cut.",
)
study.claim("whole_at_180", np.sum(lives <= CUT))


def halves(reading: Reading) -> bool:
    means = [backtest(replace(reading, cut=cut))[1].mean() for cut in (None, CUT)]
    return all(
        m["sifgm", k] < m[rival, k] / 2
        for m in means
        for rival in ("gm", "er")
        for k in ("mad", "mps")
    )


study.claim("half_the_error", halves(published), halves(causal))

# %% [markdown]
# Here SIFGM earns its keep. The plain similarity estimate takes each reference's end for a failure,
# and its MAD goes from {glue:text}`t2.similarity:.1f` to {glue:text}`t3.similarity:.1f`. SIFGM
# borrows only a rate, and goes from {glue:text}`sifgm.t2.sifgm.mad:.1f` to
# {glue:text}`sifgm.t3.sifgm.mad:.1f`.
#
# ### The parameters: Figures 5 to 7
#
# Matching is the costly part, and it depends only on $L$, so one matching serves every $h$ and
# $\alpha$. As in the paper, the study of $L$ starts at cycle 100 and is judged by the MPS. We judge
# $h$ and $\alpha$ by the MAD.


# %%
def vary(
    library: list[Case], length: int, start: int, settings: list[tuple[int, float]]
) -> pd.DataFrame:
    """The fleet's mean measures for each (h, alpha), with windows of one length."""
    rows = []
    for case in library:
        matches = case.match(length, start)
        coefficients = case.coefficients(matches)
        for h, share in settings:
            a_r = (matches.weights(h, limit=1) * coefficients).sum(axis=1)
            steps = crossing_times(case.paths(a_r, share, length, LIMIT), case.threshold)
            rows.append({"L": length, "h": h, "alpha": share, **measures(steps)})
    return pd.DataFrame(rows).groupby(["L", "h", "alpha"], as_index=False).mean()


# %% tags=["hide-input"]
LENGTHS = [max(study.cycles(length), 4) for length in (20, 40, 60, 80, 100)]
studies = {}
for reading, library in ((published, whole), (causal, list(cases(causal)))):
    some = [(h, alpha) for h in (5, 10, 20, 30)]
    studies[reading] = (
        pd.concat([vary(library, length, LENGTHS[-1], some) for length in LENGTHS]),
        vary(library, window, START, [(h, alpha) for h in (1, 5, 10, 15, 20, 25, 30, 40, 50)]),
        vary(library, window, START, [(neighbours, share / 10) for share in range(11)]),
    )
best = [
    (
        by_L.groupby("L")["mps"].mean().idxmin(),
        by_h.set_index("h")["mad"].idxmin(),
        by_alpha.set_index("alpha")["mad"].idxmin(),
    )
    for by_L, by_h, by_alpha in studies.values()
]
for name, values in zip(("best_window", "best_neighbours", "best_alpha"), zip(*best)):
    study.claim(name, *values)

figure, axes = panels(2, 3)
for column, (name, label) in enumerate(
    {"L": "Window $L$ (cycles)", "h": "References $h$", "alpha": r"Fusion $\alpha$"}.items()
):
    for row, measure in enumerate(("mad", "mps")):
        panel = axes[3 * row + column]
        for reading, colour, title in (
            (published, PUBLISHED, "Published reading"),
            (causal, CAUSAL, "Causal"),
        ):
            table = studies[reading][column]
            lines = [line for _, line in table.groupby("h")] if name == "L" else [table]
            for line in lines:
                line = line[line["alpha"] > 0] if name == "alpha" else line
                panel.plot(line[name], line[measure], "o-", color=colour, lw=1, ms=3, label=title)
        panel.axvline((60, 20, 0.2)[column], color=PAPER, label="The paper's choice")
        panel.set(
            xlabel=label if row else "",
            ylabel="" if column else ("MAD (cycles)", "MPS, clipped")[row],
        )
legend(figure)
show(
    figure,
    "The paper's Figures 5 to 7. The left panels have a line for each of h = 5, 10, 20 and 30. "
    "Plain GM(1,1), α = 0, lies far above the right panels.",
)
study.compare("best")

# %% [markdown]
# The best $L$ and $\alpha$ are the paper's, so the method that we run is probably close to the one
# that it ran. The best $h$ is within five of its choice, on a curve that is flat over a wide range.
# The sharp one is $\alpha$: too little of the references is far worse than too much.
#
# ## Without look-ahead
#
# In the causal run the tested engine is left out of the regression, the references and the
# threshold. We put it beside the age-only baseline, and beside the wear-curve model of the
# [benchmark chapter](benchmark.py), the best causal predictor that we know on these data.

# %% tags=["hide-input"]
by_age, by_curve = [], np.zeros(len(fleet))
for engine, life in enumerate(lives):
    by_age.append(measures(life_by_age(np.arange(START, life), np.delete(lives, engine)))["mad"])
for known, held in unit_folds(fleet, 5):
    scale = RegimeScaler(fleet.take(known))
    sensors = trending_sensors(scale(fleet.take(known)))
    curves = WearCurves(scale(fleet.take(known)).with_sensors(sensors))
    for engine in held:
        ages = np.arange(START + 2, lives[engine], 5) if lives[engine] > START + 2 else [START]
        cuts = scale(fleet.cut(ages, [engine] * len(ages))).with_sensors(sensors)
        by_curve[engine] = metrics.mae(curves.expected_life(cuts, LIMIT), cuts.rul)
deviations = {label: twin[name, "mad"] for name, label in METHODS.items()}
deviations |= {"Age only": np.array(by_age), "Wear curves (every fifth cycle)": by_curve}
table = {
    label: (
        bootstrap(mad).text(1),
        bootstrap(mad - twin["sifgm", "mad"]).text(1) if label != "SIFGM" else "–",
    )
    for label, mad in deviations.items()
}
show(
    pd.DataFrame(table, ["MAD (cycles)", "Minus SIFGM's"]).T,
    "Causal predictions, with 95% bootstrap intervals over engines. The differences are paired by "
    "engine.",
)

true = np.concatenate([np.arange(count, 0, -1) for count in counts])
error = np.abs(np.minimum(np.concatenate([p["sifgm"] for p in backtest(causal)[0]]), LIMIT) - true)
late = true <= study.cycles(50)
study.keep(
    age_mad=np.mean(by_age),
    curve_mad=by_curve.mean(),
    late_mad=error[late].mean(),
    early_mad=error[~late].mean() if (~late).any() else np.nan,
    similarity_mad=twin["similarity", "mad"].mean(),
)

# %% [markdown]
# Leaving the engine out costs little, so self-matching does not explain the gap to 7.37. The gap
# comes from young engines. Within 50 cycles of failure SIFGM's mean error is
# {glue:text}`late_mad:.1f` cycles, and before that it is {glue:text}`early_mad:.1f`. Sixty noisy
# cycles of an almost flat index say little about which references are alike, and plain similarity,
# which uses the same matches, is about as good: {glue:text}`similarity_mad:.1f`.
#
# The reported figure is not impossible in itself. A model that uses all the sensors, the whole
# history and the engine's age reaches {glue:text}`curve_mad:.1f`. But we found no way to get there
# with SIFGM's ingredients.
#
# ## Open choices
#
# We settled our reading by comparing such choices on these same engines, as the paper does its
# parameters, which flatters both of our columns a little. The [benchmark](benchmark.py) scores the
# method on other engines, with its own health index. Each row below changes our reading as it says.
# The last ones look ahead heavily, since a curve fitted to the tested engine's whole life contains
# its failure.

# %% tags=["hide-input"]
choices = {
    "Published reading": published,
    "The index not flipped, as printed": replace(published, flip=False),
    "References not smoothed": replace(published, references="raw"),
    "Both smoothed by a trailing mean": replace(
        published, tested="trailing", references="trailing"
    ),
    "Matching at the same cycle only": replace(published, same_time=True),
    "GM(1,1) on half the window": replace(published, span=max(window // 2, 4)),
    "Tested engine smoothed over its whole life": replace(published, tested="curve"),
    "The same, with GM(1,1) on a sixth of the window": replace(
        published, tested="curve", span=max(window // 6, 4)
    ),
}
table = pd.DataFrame(
    {label: backtest(reading)[1].mean().xs("mad", level=1) for label, reading in choices.items()}
)
show(
    table.T.rename(columns=METHODS),
    "MAD in cycles. The paper has 7.37, 23.94 and 25.42 for the first three columns.",
    1,
)
study.keep(
    unflipped=table.loc["sifgm"].iloc[1],
    lowest=table.loc["sifgm"].min(),
    peeking_er=table.loc["er"].iloc[-1],
)

# %% [markdown]
# Without the flip the MAD is {glue:text}`unflipped:.0f`. The lowest of any row is
# {glue:text}`lowest:.1f`, but there ER scores {glue:text}`peeking_er:.1f`, far from the paper's
# 25.42. No reading that we found gives the whole table, and we do not know how the paper reached
# it.
#
# ## Exercises

# %% [markdown]
# ```{exercise}
# :label: sifgm-1
#
# What does GM(1,1) forecast for a constant series? Take the limit of eq. 11.
# ```
#
# ```{solution-start} sifgm-1
# :class: dropdown
# ```
#
# The fit has $a = 0$, and $(1 - e^a)(x_1 - b/a) \to b$, the constant itself.

# %%
assert sp.limit((1 - sp.exp(a)) * shape, a, 0) == b
grey.forecast([3, 3, 3, 3, 3], 2)

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: sifgm-2
#
# For the geometric series $x_k = q^k$, show that the fit is exact and find $a$. How far is it from
# $-\ln q$?
# ```
#
# ```{solution-start} sifgm-2
# :class: dropdown
# ```
#
# Here $z_k$ is linear in $x_k$, with $a = -2(q-1)/(q+1)$. The midpoint rule makes this differ from
# $-\ln q$ only at third order.

# %%
q = 1.05
fitted = grey.fit(q ** np.arange(20))[0]
np.testing.assert_allclose(fitted, -2 * (q - 1) / (q + 1))
print(f"a = {fitted:.6f}, -ln q = {-np.log(q):.6f}")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: sifgm-3
#
# SIFGM borrows a rate, and eq. 6 a remaining life. Does their average beat both, causally?
# ```
#
# ```{solution-start} sifgm-3
# :class: dropdown
# ```
#
# No. Both lean on the same matches, so their errors go together, and the average is no better than
# SIFGM alone.

# %%
mixed = [measures((p["sifgm"] + p["similarity"]) / 2)["mad"] for p in backtest(causal)[0]]
print(f"SIFGM {twin['sifgm', 'mad'].mean():.2f}, eq. 6 {twin['similarity', 'mad'].mean():.2f}")
print(f"their average {np.mean(mixed):.2f}")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ## The check

# %%
study.check()
