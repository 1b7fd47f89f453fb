# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lévy motion: heavy tails and long memory
#
# {cite:t}`qi2024` model an engine's health index as a drift plus fractional Lévy stable motion
# (fLsm), a random walk with heavy tails and long memory. They simulate many futures, and take the
# commonest time of crossing a threshold as the RUL. On one FD001 engine they report a mean absolute
# error of 1.2 cycles, better than three rivals.

# %% [markdown] tags=["verdict"]
# **Our verdict** ({glue:text}`tally`). An error of that size appears,
# {glue:text}`levy.t2.m3.mae:.2f` cycles over the fleet, when the drift is fitted to the engine's
# whole life and "failure" means the index crossing the threshold. From the past alone, and against
# the real failure, it is {glue:text}`levy.t2.m3.mae.causal:.1f`. The accuracy comes from the drift.
# Heavy tails and long memory add nothing to the point forecast, although an accumulating memory
# does mend the intervals, and the reported Hurst exponent is about what smoothing does to white
# noise.

# %% [markdown]
# ```{glue:figure} headline
# The exponential-drift model as its help is taken away, step by step. Bars are 95% intervals over
# engines.
# ```
#
# You need the [data chapter](cmapss.py) and characteristic functions. The chapter runs in under a
# minute. The LSTM rival's row is shown as recorded by `turbofan run levy -p full true`.
#
# ## Parameters

# %% tags=["parameters"]
# The C-MAPSS subset (one of FD001, FD002, FD003, FD004).
subset: str = "FD001"
# Your own file of runs to failure, instead of a subset.
data: str = ""
# How to read that file where guessing fails, as in "unit=ESN; cycle=Flights".
columns: str = ""
# The engine that is drawn (engine number).
engine: int = 1
# The span of the moving mean on each sensor, in cycles (1 to 200).
span: int = 10
# The failure threshold; with your own data it defaults to the mean final index (0.01 to 1000).
threshold: float = 4.25
# Simulated paths for each prediction (10 to 100000).
paths: int = 1000
# Train the LSTM rival in full, instead of showing its recorded row.
full: bool = False

# %% tags=["hide-input"]
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np
import pandas as pd
import sympy as sp
from scipy import stats

import turbofan
from turbofan import InputError
from turbofan.evaluation import metrics
from turbofan.evaluation.baselines import life_by_age
from turbofan.evaluation.bootstrap import bootstrap, over_seeds
from turbofan.models import fractional
from turbofan.models.drift import fit_drift, fitted_curve
from turbofan.models.extrapolator import lstm_continuations
from turbofan.models.passage import Passage, crossing_times, first_passage
from turbofan.models.stable import second_point
from turbofan.replication.cache import cached, run_all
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
from turbofan.signals.health import PrincipalIndex, select_sensors
from turbofan.signals.regimes import RegimeScaler
from turbofan.signals.roughness import fractal_dimension, hurst
from turbofan.signals.smoothing import centred_mean, trailing_mean

study = Study("levy", globals())
fleet = study.fleet()
sensors = select_sensors(fleet, [2, 3, 4, 7, 8, 9, 11, 12, 13, 14, 15, 17, 20, 21])
scaler = RegimeScaler(fleet)
records = scaler(fleet).series(sensors)
if len(scaler.regimes) > 1:
    study.notice(
        "The levels of the regimes come from the whole fleet, so the causal runs look ahead "
        "slightly."
    )
span, SEEDS = study.cycles("span"), (0, 1, 2)
AHEAD = study.cycles(5) * np.arange(10, 0, -1)  # the true RULs at which predictions start
HORIZON = 4 * int(AHEAD[0])

# %% [markdown]
# ## The idea
#
# Brownian motion adds up small independent steps. Two changes make it richer. With *stable* steps
# of index $\alpha < 2$, rare large jumps appear. With *memory*, each step echoes in the later ones,
# so that a path keeps its direction; the Hurst exponent $H$ measures that.

# %% tags=["hide-input"]
grid = np.linspace(-5, 5, 61)
figure, axes = panels(1, 4, x="$x$", y="Density", height=2.3, sharey=True)
laws = {
    "α": [(a, 0, 0, 1) for a in (0.8, 1.4, 2)],
    "β": [(1.4, b, 0, 1) for b in (-1, 0, 1)],
    "μ": [(1.4, 0, m, 1) for m in (-1, 0, 1)],
    "scale": [(1.4, 0, 0, s) for s in (0.7, 1, 2)],
}
for k, (panel, (name, each)) in enumerate(zip(axes, laws.items())):
    for law in each:
        panel.plot(grid, stats.levy_stable.pdf(grid, *law), label=f"{name} = {law[k]}")
    panel.set_ylim(0, 0.68)
    panel.legend(fontsize=7.5, loc="upper center")
show(
    figure,
    "The paper's Figure 1: α sets the weight of the tails, β the skew, μ the location, and the "
    "scale the width.",
)

figure, axes = panels(1, 3, height=2.7)
for alpha in (1.4, 2.0):
    axes[0].plot(
        fractional.fractional_stable_noise(alpha, 0.8, 1, 500, 2)[0].cumsum(),
        lw=0.9,
        label=f"α = {alpha}",
    )
axes[0].set(xlabel="Time", ylabel="Motion, H = 0.8")
axes[0].legend()
alphas = np.linspace(1, 2, 50)
axes[1].fill_between(alphas, 1 / alphas, 1, color=OTHERS[1], alpha=0.4, lw=0)
axes[1].text(1.33, 0.8, "Long\nmemory")
axes[1].text(0.3, 0.3, "No long memory")
axes[1].set(xlim=(0, 2), ylim=(0, 1), xlabel="α", ylabel="H")
steps = 0.2 + 0.195 * 2**0.75 * fractional.stable_noise(1.75, 6, 50)
axes[2].plot(np.arange(2, 101, 2), steps.cumsum(axis=1).T, lw=0.8, color=PUBLISHED)
axes[2].set(xlabel="Time", ylabel="Degradation")
show(
    figure,
    "The paper's Figures 2 to 4: sample motions; the region αH > 1, where memory is long; and "
    "paths of its degradation model, to which we gave a drift of 0.1.",
)

# %% [markdown]
# ## The derivation
#
# ### Estimating a stable law
#
# A stable law has no density in closed form, but it has a characteristic function. For $\theta > 0$
# and $\alpha \ne 1$,
#
# $$
# \ln \varphi(\theta) = -\delta \theta^\alpha
# + i \Bigl(\mu\theta + \delta\beta\,\theta^\alpha \tan\frac{\pi\alpha}{2}\Bigr) . \tag{1}
# $$
#
# Here $\mu$ is the location, and $\delta$ the scale to the power $\alpha$; the paper's prose swaps
# the two. The sample estimates $\varphi$ by the mean of $e^{i\theta x}$. Evaluate that at
# $\theta = 1$ and at one other point $\theta_0$. The real parts give two of the parameters:
#
# $$
# \delta = -\ln|\varphi(1)|, \qquad
# \alpha = \frac{1}{\ln\theta_0} \ln\frac{\ln|\varphi(\theta_0)|}{\ln|\varphi(1)|} . \tag{26, 31}
# $$
#
# The imaginary parts, $A_1 = \arg\varphi(1)$ and $A_0 = \arg\varphi(\theta_0)$, are linear in the
# other two:
#
# $$
# \beta = \frac{A_0 - \theta_0 A_1}{\delta \tan(\pi\alpha/2)\,(\theta_0^\alpha - \theta_0)}, \qquad
# \mu = \frac{\theta_0^\alpha A_1 - A_0}{\theta_0^\alpha - \theta_0} . \tag{37, 38}
# $$
#
# The second point should be where $\alpha$ matters most, which is where the Gaussian
# $e^{-\delta\theta^2}$ and the Cauchy $e^{-\delta\theta}$ differ most. Setting the derivative of
# their difference to zero gives $\ln 2\theta_0 = \delta(\theta_0^2 - \theta_0)$ (eq. 29).

# %%
a, d, theta = sp.symbols("alpha delta theta", positive=True)
b, mu, A0, A1 = sp.symbols("beta mu A_0 A_1", real=True)
tangent = sp.tan(sp.pi * a / 2)
phase = mu * theta + d * b * theta**a * tangent
solved = sp.solve([phase - A0, phase.subs(theta, 1) - A1], [b, mu])
assert sp.simplify(solved[b] - (A0 - theta * A1) / (d * tangent * (theta**a - theta))) == 0
assert sp.simplify(solved[mu] - (theta**a * A1 - A0) / (theta**a - theta)) == 0
assert sp.simplify(sp.log((-d * theta**a) / -d) / sp.log(theta) - a) == 0

# %% [markdown]
# ### The scaling law
#
# The motion is a weighted sum of all earlier stable shocks $M(ds)$:
#
# $$
# L(t) = \frac{1}{\Gamma(d+1)} \int_0^t (t - s)^{d} \, M(ds),
# \qquad d = H - \frac1\alpha . \tag{3–5}
# $$
#
# Old shocks keep growing in weight when $d > 0$, that is, when $\alpha H > 1$: this is long memory.
# Now stretch time by $c$. The kernel gains $c^{d}$. A sum of $c$ stable shocks has $c^{1/\alpha}$
# times the scale of one, so $M$ gains $c^{1/\alpha}$. Together, $L(ct)$ has the law of
# $c^{H} L(t)$.
#
# The paper's eq. 10 uses $c^{1/2}$, which holds only for Gaussian shocks. That gives it the
# exponent $H - 1/\alpha + 1/2$ in eq. 11, and eq. 20 has $H - 1/2 + 1/\alpha$. Its forecast then
# steps by
#
# $$
# X_{t+\Delta t} - X_t = f(t + \Delta t) - f(t) + \delta^{1/\alpha}\, w_t\, \Delta t^{H} , \tag{21}
# $$
#
# here with the exponent and the scale mended. The shocks $w_t$ are independent, and at
# $\Delta t = 1$ the factor $\Delta t^H$ is 1. So **eq. 21 has no memory, and at our step of one
# cycle $H$ drops out of it.** The paper's eqs. 15 and 16 use true fLsm increments instead. We take
# eq. 21, its final form, as the published reading, and try the real thing further down.
#
# ## From scratch
#
# The estimator needs a standardised sample, or the phase wraps round. We try it on the first row of
# the paper's Table 1, and set each printed formula beside the mended one.

# %%
ALPHA, BETA, MU, DELTA, H = 1.7019, 0.0686, 1.3723, 1.9623, 0.8669
sample = stats.levy_stable.rvs(ALPHA, BETA, MU, DELTA ** (1 / ALPHA), size=200_000, random_state=0)
unit = stats.iqr(sample) / 2
z = (sample - np.median(sample)) / unit


def log_phi(theta: float) -> complex:
    return np.log(np.exp(1j * theta * z).mean())


delta = -log_phi(1).real
theta = second_point(delta)
ratio = log_phi(theta).real / log_phi(1).real
alpha = np.log(ratio) / np.log(theta)
A0, A1, gap = log_phi(theta).imag, log_phi(1).imag, theta**alpha - theta
beta = (A0 - theta * A1) / (delta * np.tan(np.pi * alpha / 2) * gap)
loc = np.median(sample) + unit * (theta**alpha * A1 - A0) / gap
np.testing.assert_allclose(
    (alpha, beta, loc, unit * delta ** (1 / alpha)), turbofan.fit_stable(sample)
)

# %% tags=["hide-input"]
from scipy.optimize import brentq

motion = fractional.fractional_stable_noise(ALPHA, H, 4000, 256).cumsum(axis=1)
times = 2 ** np.arange(3, 9)
exponent = np.polyfit(np.log(times), np.log(stats.iqr(motion[:, times - 1], axis=0)), 1)[0]
far = brentq(lambda x: np.log(2 * x) - delta * (x * x - x), 0.6, 50)
on_moduli = np.log(np.abs(np.exp([log_phi(theta), log_phi(1)]))).imag
misprints = {
    "Eq. 1: μ and δ swapped in the prose (μ)": (MU, unit**alpha * delta, loc),
    "Eq. 11: the scaling exponent": (H, H - 1 / ALPHA + 0.5, exponent),
    "Eq. 20: the scaling exponent": (H, H - 0.5 + 1 / ALPHA, exponent),
    "Eq. 21: δ used as the scale": (
        DELTA ** (1 / ALPHA),
        unit**alpha * delta,
        unit * delta ** (1 / alpha),
    ),
    "Eq. 29: its other root (α)": (
        ALPHA,
        np.log(log_phi(far).real / log_phi(1).real) / np.log(far),
        alpha,
    ),
    "Eq. 31: an extra factor (α)": (ALPHA, ratio / np.log(theta) * alpha, alpha),
    "Eq. 37: the phase of a modulus (β)": (
        BETA,
        0.0 + abs(on_moduli[0] - theta * on_moduli[1]),
        beta,
    ),
    "Eq. 38: the same (μ)": (MU, 0.0 + abs(theta**alpha * on_moduli[1] - on_moduli[0]), loc),
}
show(
    pd.DataFrame(misprints, ["True", "As printed", "Mended, measured"]).T,
    "Each slip and its effect, on 200,000 draws. Eq. 29 is a trap rather than a slip: it has two "
    "roots, and the largest difference is at the lower. The upper one works too on so large a "
    "sample.",
    3,
)
study.keep(exponent=exponent)

# %% [markdown]
# ## The paper's experiments
#
# ### The health index: Figures 7 and 8
#
# Fourteen sensors are smoothed with a centred mean, scaled to $[-1, 1]$ over the engine's own life,
# and reduced to their first principal component. The paper names no scaling. We choose this one
# because it ends the index near the paper's threshold, 4.25.


# %%
def smoothed(record: np.ndarray, smoother: object) -> np.ndarray:
    return np.column_stack([smoother(x, span) for x in record.T])


centred = [smoothed(record, centred_mean) for record in records]
indices = [PrincipalIndex([record])(record) for record in centred]
if data and "threshold" not in study.changed:
    # The causal reading rescales its index to the threshold, so this choice cannot inform it.
    threshold = float(np.mean([x[-1] for x in indices]))

# %% tags=["hide-input"]
x = indices[engine - 1]
explained = PrincipalIndex([centred[engine - 1]]).pca.explained_variance_ratio_
figure, (left, right) = panels(1, 2, width_ratios=(2, 3))
left.bar(np.arange(1, explained.size + 1), 100 * explained, color=PUBLISHED)
left.set(
    xlabel="Principal component",
    ylabel="Variance explained (%)",
    xticks=range(1, explained.size + 1, 2),
)
for other in indices:
    right.plot(np.arange(1, other.size + 1), other, color=RAW, lw=0.3)
right.plot(np.arange(1, x.size + 1), x, color=PUBLISHED)
right.axhline(threshold, color=TRUTH, ls="--")
right.set(xlabel="Cycle", ylabel="Health index")
show(
    figure,
    f"The paper's Figures 7 and 8, for engine {engine}, with the other engines in grey. Scaled by "
    "its own life, each engine's index ends near the threshold by construction.",
)
study.keep(explained=explained[0])

# %% [markdown]
# ### The fitted parameters: Table 1
#
# The three drifts are $a + bt$ (M1), $a + bt^p$ (M2) and $a + be^{\lambda t}$ (M3). We fit each to
# the whole life. $H$ is the rescaled-range estimate of what is left, and the stable law is fitted
# to that residual's increments. The paper names no engine, so we report medians over the fleet.

# %%
DRIFTS = {"m1": "linear", "m2": "power", "m3": "exponential"}


def parameters(residual: np.ndarray) -> dict[str, float]:
    law = turbofan.fit_stable(np.diff(residual))
    named = {"alpha": law.alpha, "beta": law.beta, "mu": law.loc, "delta": law.scale**law.alpha}
    return {"hurst": hurst(residual), **named}


residuals = {name: [x - fitted_curve(x, kind) for x in indices] for name, kind in DRIFTS.items()}
fitted = {name: pd.DataFrame(map(parameters, each)) for name, each in residuals.items()}

# %% tags=["hide-input"]
# The paper has one H for all three models, so it cannot come from three different residuals.
for name, table in fitted.items():
    for column, value in table.median().items():
        study.claim(
            f"t1.{name}.{column}", fitted["m3"]["hurst"].median() if column == "hurst" else value
        )
study.claim("long_range", (fitted["m3"]["alpha"] * fitted["m3"]["hurst"]).median() > 1)
study.compare("t1", "long_range")

# %% [markdown]
# The paper gives all three models one $H$, so we use M3's for all. Its $\mu$ and $\delta$ cannot
# describe this index. Steps of about 1.3 a cycle, or of scale 1.4, would cross the index's whole
# range within a few cycles.
#
# ### Does smoothing alone produce that H?

# %%
rng = np.random.default_rng(0)
whites = [rng.normal(size=x.size) for x in indices]
unsmoothed = [PrincipalIndex([c])(r) for c, r in zip(centred, records)]
memory = {
    "White noise": whites,
    "Residual, sensors not smoothed": [x - fitted_curve(x) for x in unsmoothed],
    "White noise, smoothed": [centred_mean(x, span) for x in whites],
    "Residual, as published": residuals["m3"],
}
estimates = {name: [hurst(x) for x in each] for name, each in memory.items()}

# %% tags=["hide-input"]
figure, panel = panels(x="Rescaled-range estimate of H", height=2.4)
for k, values in enumerate(estimates.values()):
    panel.plot(
        values, k + rng.uniform(-0.2, 0.2, len(values)), ".", color=(BASELINE, PUBLISHED)[k % 2]
    )
panel.axvline(H, color=PAPER, label="The paper's H")
panel.set(yticks=range(4), yticklabels=list(estimates))
legend(figure)
show(
    figure,
    "One point for each engine. The engines' residuals cannot be told from white noise, before "
    "the smoothing or after it.",
)
study.keep(dict(zip(("white_h", "rough_h", "smooth_white_h"), map(np.median, estimates.values()))))

# %% [markdown]
# Yes. White noise has no memory, yet after the same smoothing its estimate is
# {glue:text}`smooth_white_h:.2f`. Without the smoothing the engines give {glue:text}`rough_h:.2f`
# and white noise {glue:text}`white_h:.2f`; the estimator is biased above 0.5 on short series.
#
# ### Where did the predictions start?
#
# The paper does not say, but its tables do. Its health degree is
# $\text{HD} = 1 - \text{SSE}/\text{SST}$ (eq. 43). Every MAE has one decimal, which suggests ten
# whole-number errors. Then $\text{SSE} = 10\,\text{RMSE}^2$, and each row implies an SST:

# %%
for row in ("t2.m1", "t2.m2", "t2.m3", "t3.lstm"):
    rmse, hd = (study.claims[f"levy.{row}.{name}"].reported for name in ("rmse", "hd"))
    print(f"{row:8} SSE {10 * rmse**2:5.1f}   SST {10 * rmse**2 / (1 - hd):5.0f}")
print("Ten values five apart have an SST of", 10 * np.var(5 * np.arange(10)))

# %% [markdown]
# The sums of squares are whole numbers, and the SST is the same in each row, up to the rounding of
# HD. So there were ten starts, five cycles apart, and SST is that of the true RULs, although eq. 43
# prints the predictions. The offset remains unknown; we start at true RULs of 50, 45, …, 5.
#
# ### Three drifts and three rivals: Tables 2 and 3
#
# From the current index we add the drift's increments and a random motion, and take the mode of the
# first passage (eq. 39). The rivals change only the motion. One is fractional Brownian motion
# (fBm). The other is the generalized Cauchy process (fGC), which is Gaussian and has the
# correlation $(1 + |\tau|^{4-2D})^{-(1-H)/(2-D)}$, with fractal dimension $D$
# {cite:p}`gneiting2004`.


# %%
@dataclass(frozen=True)
class Start:
    """One prediction: what is known of an engine, and how long it really has."""

    engine: int
    seen: tuple[float, ...]  # the index that the drift is fitted to
    now: int  # the cycles elapsed
    true: int


@cache
def decomposed(seen: tuple[float, ...], drift: str) -> tuple[np.ndarray, np.ndarray]:
    """The fitted drift, carried on to the horizon, and what it leaves of the index."""
    curve = fit_drift(np.array(seen), drift)(np.arange(1, len(seen) + HORIZON + 1))[0]
    return curve, seen - curve[: len(seen)]


def rounded(value: float, low: float, high: float) -> float:
    """A shape parameter to the nearest 0.05, so that predictions can share simulated paths."""
    return round(20 * min(max(value, low), high)) / 20


@cache
def noise_model(seen: tuple[float, ...], drift: str, kind: str) -> tuple[float, tuple]:
    """The size and the shape parameters of one kind of motion, estimated from the residual."""
    residual, shape = decomposed(seen, drift)[1], []
    size = np.diff(residual).std()
    if kind in ("stable", "memory"):
        law = turbofan.fit_stable(np.diff(residual))
        size, shape = law.scale, [rounded(law.alpha, 1.1, 2)]
    if kind in ("memory", "fbm", "fgc"):
        shape.append(rounded(hurst(residual), 0.05, 0.95))
    if kind == "fgc":
        shape.append(rounded(fractal_dimension(residual), 1, 1.95))
    return size, tuple(shape)


# %%
NOISES = {
    "brownian": partial(fractional.fractional_gaussian_noise, 0.5),
    "stable": fractional.stable_noise,
    "memory": fractional.fractional_stable_noise,
    "fbm": fractional.fractional_gaussian_noise,
    "fgc": fractional.generalized_cauchy_noise,
}


@lru_cache(maxsize=64)
def motion(kind: str, shape: tuple, seed: int) -> np.ndarray:
    return NOISES[kind](*shape, paths, HORIZON, seed).cumsum(axis=1).astype(np.float32)


def passage(start: Start, drift: str, kind: str, seed: int) -> Passage:
    curve, now = decomposed(start.seen, drift)[0], start.now
    expected = start.seen[now - 1] + curve[now : now + HORIZON] - curve[now - 1]
    if kind == "none":
        return Passage(crossing_times([expected], threshold))
    size, shape = noise_model(start.seen, drift, kind)
    return first_passage(expected, np.float32(size) * motion(kind, shape, seed), threshold)


# %% [markdown]
# In the published reading the drift is fitted to the whole life, and the truth is the cycle at
# which the index crosses the threshold. The causal reading smooths with a trailing mean, takes the
# scaling and the component from the other engines, fits the drift to the past, and is judged
# against the real failure.


# %%
def starts(indices: list[np.ndarray], whole: bool, crossing: bool) -> Iterator[Start]:
    for engine, index in enumerate(indices):
        x = tuple(index.tolist())
        end = crossing_times(x, threshold) if crossing else len(x)
        if np.isfinite(end) and end - AHEAD[0] >= 16:
            for true in AHEAD:
                now = int(end - true)
                yield Start(engine, x if whole else x[:now], now, true)


def index_from(others: list[np.ndarray], wanted: list[np.ndarray]) -> list[np.ndarray]:
    """Indices on the scale where the other engines end, on average, at the threshold."""
    index = PrincipalIndex(others)
    factor = threshold / np.mean([index(record[-1:]) for record in others])
    return [factor * index(record) for record in wanted]


trailing = [smoothed(record, trailing_mean) for record in records]
causal_indices = [
    index_from(trailing[:i] + trailing[i + 1 :], [x])[0] for i, x in enumerate(trailing)
]

READINGS = {
    "published": list(starts(indices, whole=True, crossing=True)),
    "failure": list(starts(indices, whole=True, crossing=False)),
    "past": list(starts(indices, whole=False, crossing=False)),
    "causal": list(starts(causal_indices, whole=False, crossing=False)),
}

# %% tags=["hide-input"]
if not all(READINGS.values()):
    raise InputError(f"No engine reaches the threshold {threshold:g} late enough to be predicted.")


@cache
def simulated(cases: tuple[Start, ...], drift: str, kind: str, seed: int) -> pd.DataFrame:
    rows = {}
    # In order of shape, so that each set of paths is drawn once.
    for i in sorted(range(len(cases)), key=lambda i: noise_model(cases[i].seen, drift, kind)[1]):
        found = passage(cases[i], drift, kind, seed)
        mode, never = min(found.mode, HORIZON), found.never / found.times.size
        rows[i] = cases[i].engine, cases[i].true, mode, *found.interval(), never
    header = ["engine", "true", "rul", "lower", "upper", "never"]
    return pd.DataFrame.from_dict(rows, "index", columns=header).sort_index()


def predictions(
    reading: str, drift: str = "exponential", kind: str = "stable", seed: int = 0
) -> pd.DataFrame:
    return simulated(tuple(READINGS[reading]), drift, kind, seed)


def measures(table: pd.DataFrame) -> dict[str, float]:
    """Eqs. 40 to 43: the first three pooled, and HD as the median over engines."""
    rul, true = table["rul"].to_numpy(), table["true"].to_numpy()
    degrees = [metrics.r_squared(*pair) for pair in zip(rul.reshape(-1, 10), true.reshape(-1, 10))]
    return {
        "mae": metrics.mae(rul, true),
        "rmse": metrics.rmse(rul, true),
        "mape": metrics.mape(rul, true) / 100,
        "hd": np.median(degrees),
    }


def per_engine(table: pd.DataFrame) -> pd.Series:
    return (table["rul"] - table["true"]).abs().groupby(table["engine"]).mean()


MEASURES = ("mae", "rmse", "mape", "hd")
MODELS = {f"t2.{name}": (drift, "stable") for name, drift in DRIFTS.items()}
MODELS |= {"t3.fgc": ("exponential", "fgc"), "t3.fbm": ("exponential", "fbm")}
found = {}
for name, model in MODELS.items():
    found[name] = [
        over_seeds([measures(predictions(reading, *model, seed)) for seed in SEEDS])
        for reading in ("published", "causal")
    ]
    for measure in MEASURES:
        study.claim(f"{name}.{measure}", *(table[measure] for table in found[name]))
study.compare("t2")
study.keep(judged=len(READINGS["published"]) // 10, mae_spread=found["t2.m3"][0]["mae.sd"])

shown = [i for i, start in enumerate(READINGS["failure"]) if start.engine == engine - 1]
figure, axes = panels(
    1, 3, x="RUL (cycles)", y="Start, by true RUL (cycles)", height=3.2, sharey=True
)
for panel, (name, drift) in zip(axes, DRIFTS.items()):
    for i in shown:
        start = READINGS["failure"][i]
        times, true = passage(start, drift, "stable", 0).times, start.true
        counts = np.bincount(times[np.isfinite(times)].astype(int), minlength=HORIZON + 1)
        panel.fill_between(
            np.arange(HORIZON + 1),
            true,
            true + 0.85 * AHEAD[-1] * counts / max(counts.max(), 1),
            color=PUBLISHED,
            lw=0,
        )
    panel.plot(AHEAD, AHEAD, ".", color=TRUTH, label="Real failure")
    panel.set(
        title=f"{name.upper()}: {drift}", xlim=(0, HORIZON if name == "m1" else 1.5 * AHEAD[0])
    )
legend(figure)
show(
    figure,
    f"The paper's Figure 9: simulated RUL distributions of engine {engine}, with whole-life "
    "drifts, each drawn to the same height. A straight line cannot follow the final rise, so M1 "
    "is very late.",
)

# %% [markdown]
# Table 2's values are means over three seeds of the simulation; M3's MAE has a deviation of
# {glue:text}`mae_spread:.2f` between them. The published reading covers the {glue:text}`judged:.0f`
# engines whose index reaches the threshold. A prediction whose paths mostly never cross is scored
# at the end of the simulation, four times the longest true RUL.
#
# The LSTM has the paper's two layers of 200 units and learning rate of 0.005. It learns the index's
# next change, and is then fed its own forecasts. Like the drifts, it is trained on the whole lives
# in the published reading. For the causal one, each half of the fleet is predicted by a network
# trained on the other half.


# %% tags=["hide-input"]
def lstm_job(
    reading: str,
    series: list[np.ndarray],
    training: list[np.ndarray],
    chosen: list[int],
    seed: int,
    epochs: int = 60,
) -> partial:
    histories = [series[READINGS[reading][i].engine][: READINGS[reading][i].now] for i in chosen]
    return partial(cached(lstm_continuations), training, histories, HORIZON, epochs, seed)


def lstm_table(reading: str, chosen: list[int], futures: np.ndarray) -> pd.DataFrame:
    rul = np.minimum(crossing_times(futures, threshold), HORIZON)
    return pd.DataFrame({"rul": rul, "true": [READINGS[reading][i].true for i in chosen]})


def lstm_rows() -> dict[str, float]:
    everyone = list(range(len(READINGS["published"])))
    halves = [
        [i for i, start in enumerate(READINGS["causal"]) if start.engine % 2 == k] for k in (0, 1)
    ]
    jobs = [lstm_job("published", indices, indices, everyone, seed) for seed in SEEDS]
    by_half = [index_from(trailing[1 - k :: 2], trailing) for k in (0, 1)]
    jobs += [
        lstm_job("causal", by_half[k], by_half[k][1 - k :: 2], halves[k], seed, 120)
        for seed in SEEDS
        for k in (0, 1)
    ]
    futures = run_all(jobs, "Training")
    published = [measures(lstm_table("published", everyone, rows)) for rows in futures[:3]]
    causal = [
        measures(lstm_table("causal", halves[0] + halves[1], np.vstack(futures[k : k + 2])))
        for k in (3, 5, 7)
    ]
    return over_seeds(published, "published.") | over_seeds(causal, "causal.")


lstm = study.costly("lstm", lstm_rows)
for measure in MEASURES:
    slack = 4 * max(lstm[f"{reading}.{measure}.sd"] for reading in ("published", "causal"))
    study.claim(
        f"t3.lstm.{measure}",
        lstm[f"published.{measure}"],
        lstm[f"causal.{measure}"],
        slack=slack,
        stored=True,
    )
study.compare("t3")
maes = [{name: pair[k]["mae"] for name, pair in found.items()} for k in (0, 1)]
study.claim("exponential_wins", *(mae["t2.m3"] < min(mae["t2.m1"], mae["t2.m2"]) for mae in maes))
rivals = [
    min(mae["t3.fgc"], mae["t3.fbm"], lstm[f"{reading}.mae"])
    for mae, reading in zip(maes, ("published", "causal"))
]
study.claim("levy_wins", *(mae["t2.m3"] < rival for mae, rival in zip(maes, rivals)), stored=True)
study.quote(lstm_spread=lstm["published.mae.sd"])

figure, panel = panels(x="True RUL (cycles)", y="Predicted minus true (cycles)")
for label, kind, colour in (
    ("fLsm", "stable", PUBLISHED),
    ("fGC", "fgc", OTHERS[0]),
    ("fBm", "fbm", OTHERS[2]),
):
    table = simulated(tuple(READINGS["failure"][i] for i in shown), "exponential", kind, 0)
    panel.plot(table["true"], table["rul"] - table["true"], "o-", color=colour, label=label)
if shown:
    small = lstm_table(
        "failure",
        shown,
        lstm_job("failure", indices, [indices[engine - 1], *indices[:7]], shown, 0, 50)(),
    )
    panel.plot(small["true"], small["rul"] - small["true"], "o-", color=OTHERS[3], label="LSTM")
    study.keep(
        live_lstm_mae=measures(small)["mae"],
        slack=4 * lstm["causal.mae.sd"] + 4 * lstm["published.mae.sd"],
    )
panel.axhline(0, color=TRUTH, lw=0.8)
panel.invert_xaxis()
legend(figure)
show(
    figure,
    f"The paper's Figure 10, for engine {engine} against its real failure. The three motions share "
    "one drift; fBm's wide distribution has an early mode. This LSTM was trained in this run, on "
    f"eight lives, this one among them. The table's LSTM row: {study.provenance}",
)

# %% [markdown]
# In Table 3, fLsm does not win. The three motions share one drift, and differ mainly in how far
# they blur it. fGC's paths spread least, so its mode is the steadiest. fBm's spread most, and the
# mode of a wide, skewed distribution comes early. The LSTM, which is given no curve to follow, is
# well behind, in every seed (standard deviation {glue:text}`lstm_spread:.2f`). No MAPE comes near
# the paper's. An MAE of 1.2 with a MAPE of 0.0054 needs true RULs of about 200 cycles, while the
# LSTM's row needs about 40, so no one set of starts fits that column.
#
# ## Without look-ahead
#
# The opening figure takes the help away in three steps. First the truth becomes the real failure.
# Then the drift is fitted to the past only. Last, the index itself becomes causal.

# %% tags=["hide-input"]
LABELS = {
    "published": "Whole-life drift,\nthreshold crossing",
    "failure": "Against\nreal failure",
    "past": "Drift from\nthe past",
    "causal": "Causal\nindex too",
}
steps = {label: bootstrap(per_engine(predictions(reading))) for reading, label in LABELS.items()}
by_age = predictions("causal").assign(
    rul=[life_by_age([s.now], np.delete(fleet.lengths, s.engine))[0] for s in READINGS["causal"]]
)
values = np.array(list(steps.values()))
figure, panel = panels(y="MAE (cycles)")
panel.bar(
    list(steps),
    values[:, 0],
    0.6,
    yerr=np.abs(values[:, 1:] - values[:, :1]).T,
    color=[PUBLISHED] * 3 + [CAUSAL],
)
panel.axhline(1.2, color=PAPER, label="The paper's MAE")
legend(figure)
study.headline(figure)
steps["Age only"] = bootstrap(per_engine(by_age))
table = pd.Series(
    {label.replace("\n", " "): value.text() for label, value in steps.items()}, name="MAE (cycles)"
)
show(
    table.to_frame(),
    "The exponential-drift model (seed 0) and the naive baseline, with 95% bootstrap intervals "
    "over engines.",
)
study.keep(failure_mae=values[1, 0], age_mae=steps["Age only"].value)

# %% [markdown]
# Within 50 cycles of failure, the causal model is still far better than age alone.
#
# ### Do heavy tails or long memory help?
#
# We keep the causal drift, and change only the random motion.

# %% tags=["hide-input"]
MOTIONS = {
    "none": "None: the drift alone",
    "brownian": "Brownian",
    "stable": "Heavy tails (eq. 21)",
    "fbm": "Memory (fBm)",
    "fgc": "Memory (fGC)",
    "memory": "Both (real fLsm)",
}
rows, alone = {}, per_engine(predictions("causal", kind="none"))
for kind, label in MOTIONS.items():
    table = predictions("causal", kind=kind)
    covered = 100 * table["true"].between(table["lower"], table["upper"]).mean()
    width = (table["upper"].clip(upper=HORIZON) - table["lower"].clip(upper=HORIZON)).median()
    rows[label] = (
        per_engine(table).mean(),
        bootstrap(per_engine(table) - alone).text(),
        covered,
        width,
        100 * table["never"].mean(),
    )
    study.keep({f"{kind}_mae": rows[label][0], f"{kind}_covered": covered, f"{kind}_width": width})
header = [
    "MAE",
    "Minus the drift's",
    "90% interval covers (%)",
    "Median width",
    "Paths not crossing (%)",
]
show(
    pd.DataFrame(rows, header).T,
    "Causal predictions, in cycles (seed 0). The differences are paired by engine, with 95% "
    "bootstrap intervals.",
)

# %% [markdown]
# For the point forecast, no. The drift alone has an MAE of {glue:text}`none_mae:.2f`, and no motion
# improves on it.
#
# For the interval, heavy tails change almost nothing: the paper's iteration covers
# {glue:text}`stable_covered:.0f`% of the true RULs where it should cover 90%, and Brownian motion
# {glue:text}`brownian_covered:.0f`%. Memory in the steps does help: real fLsm covers
# {glue:text}`memory_covered:.0f`%, by widening the median interval from
# {glue:text}`stable_width:.0f` to {glue:text}`memory_width:.0f` cycles, and fBm does likewise. The
# stationary fGC never spreads far, and covers only {glue:text}`fgc_covered:.0f`%. We found no sign
# of such memory in the engines. Our conjecture is that it stands in for something that the model
# leaves out: the error in the fitted drift, which also pushes a whole path in one direction.
#
# ## Open choices
#
# The large choices are the three steps above. Two more remain: which part of the simulated
# distribution is the prediction, and how early the ten starts lie.

# %% tags=["hide-input"]
medians = [
    min(np.median(passage(start, "exponential", "stable", 0).times), HORIZON)
    for start in READINGS["causal"]
]
rows = {
    "Causal, as above": predictions("causal"),
    "The median instead of the mode": predictions("causal").assign(rul=medians),
}
for name, whole in (("Whole-life drift", True), ("Causal", False)):
    base = READINGS["failure" if whole else "causal"]
    earlier = [
        Start(
            s.engine,
            s.seen if whole else s.seen[: s.now - AHEAD[0]],
            s.now - AHEAD[0],
            s.true + AHEAD[0],
        )
        for s in base
        if fleet.lengths[s.engine] >= 2 * AHEAD[0] + 16
    ]
    if earlier:
        READINGS[name] = earlier
        rows[f"{name}, starts twice as early"] = predictions(name)
show(
    pd.DataFrame({name: measures(table) for name, table in rows.items()}).T.rename(
        columns=str.upper
    ),
    "Against the real failure. Far from failure the past hardly fixes an exponential, while a "
    "whole-life drift loses nothing.",
)

# %% [markdown]
# ## Exercises

# %% [markdown]
# ```{exercise}
# :label: levy-1
#
# The sum of $n$ independent stable steps has $n^{1/\alpha}$ times the scale of one. Derive this
# from eq. 1, and check it for $\alpha = 1.5$ and $n = 8$.
# ```
#
# ```{solution-start} levy-1
# :class: dropdown
# ```
#
# Characteristic functions multiply, so $\delta$ becomes $n\delta$, and the scale
# $\delta^{1/\alpha}$ gains $8^{2/3} = 4$.

# %%
sums = fractional.stable_noise(1.5, 20_000, 8).sum(axis=1)
print(f"Scale of the sum: {turbofan.fit_stable(sums).scale:.2f}")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: levy-2
#
# How well can 200 points tell $\alpha = 1.95$ from a Gaussian? Fit Gaussian samples of that size.
# ```
#
# ```{solution-start} levy-2
# :class: dropdown
# ```
#
# Poorly: purely Gaussian samples often give less than 1.95.

# %%
alphas = [turbofan.fit_stable(rng.normal(size=200)).alpha for _ in range(500)]
print(f"{np.mean(np.array(alphas) < 1.95):.0%} of the estimates are below 1.95")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise}
# :label: levy-3
#
# The Table 3 rows for fGC and fBm were left out of the search for the start points. Check them.
# ```
#
# ```{solution-start} levy-3
# :class: dropdown
# ```
#
# With an SST of 2062.5, RMSE and HD must give the same SSE. In these two rows they do not, so each
# has a misprint.

# %%
for row in ("t3.fgc", "t3.fbm"):
    rmse, hd = (study.claims[f"levy.{row}.{name}"].reported for name in ("rmse", "hd"))
    print(f"{row}: SSE {10 * rmse**2:.1f} from the RMSE, {2062.5 * (1 - hd):.1f} from HD")

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ## The check

# %%
study.check()
