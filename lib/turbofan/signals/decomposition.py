"""Empirical mode decomposition and its noise-assisted forms.

Every function returns rows that sum to the input: the fastest mode first, the trend last. Series
are standardised inside, so units and offsets do not matter. A decomposition **looks ahead**: every
value of every row depends on the whole series.
"""

from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import repeat
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from turbofan.arrays import Floats, as_count, as_number, as_series
from turbofan.errors import unknown_name
from turbofan.signals import sifting

Form = Literal["2014", "2011", "raw", "eemd"]
Ends = Literal["mirror", "linear"]
FORMS = ("2014", "2011", "raw", "eemd")
ENDS = {"mirror": sifting.MIRROR, "linear": sifting.LINEAR}


class Rule(NamedTuple):
    """How to sift, in the order that the compiled core takes its arguments."""

    ends: int
    limit: int
    fixed: bool


def _rule(ends: str, max_sifts: int, sifts: int | None) -> Rule:
    if ends not in ENDS:
        raise unknown_name("end handling", ends, ENDS)
    if sifts is None:
        return Rule(ENDS[ends], as_count(max_sifts, "max_sifts"), False)
    return Rule(ENDS[ends], as_count(sifts, "sifts"), True)


def _standardised(x: Floats) -> tuple[Floats, float]:
    """Return x with mean 0 and variance 1, and its standard deviation; (zeros, 0) if constant."""
    span = float(np.ptp(x))
    if span == 0:
        return np.zeros_like(x), 0.0
    centred = (x - x.mean()) / span  # first by the span, so that squares cannot overflow
    return centred / centred.std(), span * float(centred.std())


def _with_trend(x: Floats, modes: ArrayLike, scale: float) -> Floats:
    rows = scale * np.reshape(modes, (-1, x.size))
    return np.vstack([rows, x - rows.sum(axis=0)])


def _oscillates(x: Floats, rule: Rule) -> bool:
    return bool(sifting.mean_first_mode(x, np.zeros((1, x.size)), 0.0, *rule)[0].any())


class Ensemble:
    """White noise of one length, decomposed at most once for all the series that share it."""

    def __init__(self, white: Floats, rule: Rule) -> None:
        self.white, self.rule = white, rule

    @cached_property
    def modes(self) -> Floats:
        """The noise's modes as (stage, trial, time), with zeros where a trial has run out."""
        trials = [sifting.decompose(row, *self.rule) for row in self.white]
        stages = np.zeros((max(map(len, trials)) + 1, *self.white.shape))
        for trial, rows in enumerate(trials):
            stages[: len(rows), trial] = rows
        return stages

    @cached_property
    def unit_modes(self) -> Floats:
        """The same, scaled so that each trial's first mode has unit variance."""
        return self.modes / self.modes[0].std(axis=1)[:, None]

    def added_at(self, stage: int, form: str) -> Floats:
        """The noise that a form of CEEMDAN adds before it extracts mode `stage` (from 0)."""
        if form == "raw" or (form == "2011" and stage == 0):
            return self.white
        modes, index = (self.modes, stage - 1) if form == "2011" else (self.unit_modes, stage)
        return modes[min(index, len(modes) - 1)]

    def ceemdan(self, residue: Floats, noise: float, form: str) -> list[Floats]:
        """Peel ensemble-mean modes off a standardised series until no oscillation is left."""
        modes: list[Floats] = []
        # With raw noise a smooth residue yields only noise, so that form may never end by itself.
        while len(modes) < 2 * np.log2(residue.size) and _oscillates(residue, self.rule):
            added = self.added_at(len(modes), form)
            mode, rest = sifting.mean_first_mode(residue, added, noise * residue.std(), *self.rule)
            if form == "2014" and modes:
                mode = residue - rest  # average the local means, which carry less noise
            modes.append(mode)
            residue = residue - mode
            if np.ptp(residue) < 0.01 or np.abs(residue).sum() < 0.05 or not mode.any():
                break
        return modes

    def eemd(self, x: Floats, noise: float) -> Floats:
        """Average each mode over whole decompositions; a trial that lacks it adds zero."""
        trials = [sifting.decompose(x + noise * row, *self.rule)[:-1] for row in self.white]
        total = np.zeros((max(map(len, trials)), x.size))
        for rows in trials:
            total[: len(rows)] += rows
        return total / len(trials)

    def decompose(self, x: Floats, noise: float, form: str) -> Floats:
        """Decompose one series in its own units."""
        z, scale = _standardised(x)
        if not _oscillates(z, self.rule):
            return x[None]
        modes = self.eemd(z, noise) if form == "eemd" else self.ceemdan(z, noise, form)
        return _with_trend(x, modes, scale)


def emd(
    x: ArrayLike, *, ends: Ends = "mirror", max_sifts: int = 999, sifts: int | None = None
) -> Floats:
    """Empirical mode decomposition (Huang et al. 1998), as rows that sum to `x`.

    The fastest mode comes first and the trend last. The defaults agree with PyEMD on a
    standardised series. Looks ahead.

    Args:
        x: The series.
        ends: "mirror" reflects the outer extrema; "linear" extrapolates each envelope.
        max_sifts: The most sifts spent on one mode.
        sifts: If given, sift each mode exactly this often instead of testing for convergence.
    """
    series = as_series(x)
    z, scale = _standardised(series)
    return _with_trend(series, sifting.decompose(z, *_rule(ends, max_sifts, sifts))[:-1], scale)


def ceemdan_batch(
    series: Iterable[ArrayLike],
    trials: int = 100,
    noise: float = 0.02,
    seed: int = 0,
    *,
    form: Form = "2014",
    ends: Ends = "mirror",
    max_sifts: int = 999,
    sifts: int | None = None,
    workers: int | None = None,
) -> list[Floats]:
    """Apply `ceemdan` to many series, of any lengths, on `workers` threads (default: all cores).

    Series of one length share their noise, which is decomposed once. Each result equals that of a
    single call, whatever the number of workers.
    """
    from joblib import cpu_count

    checked = [as_series(x, f"series {i}") for i, x in enumerate(series)]
    if form not in FORMS:
        raise unknown_name("form", str(form), FORMS)
    rule = _rule(ends, max_sifts, sifts)
    trials, noise = as_count(trials, "trials"), as_number(noise, "noise", 0)
    seed = as_count(seed, "seed", 0)
    workers = cpu_count() if workers is None else as_count(workers, "workers")
    by_length = defaultdict(list)
    for i, x in enumerate(checked):
        by_length[x.size].append(i)
    results: dict[int, Floats] = {}

    def ensemble(length: int) -> Ensemble:
        return Ensemble(np.random.default_rng(seed).standard_normal((trials, length)), rule)

    def run(shared: Ensemble, indices: Iterable[int]) -> None:
        for i in indices:
            results[i] = shared.decompose(checked[i], noise, form)

    if workers == 1 or len(checked) < 2:
        for length, indices in by_length.items():
            run(ensemble(length), indices)
    else:
        with ThreadPoolExecutor(workers) as pool:
            if len(by_length) >= 4 * workers:
                list(pool.map(lambda n: run(ensemble(n), by_length[n]), sorted(by_length)[::-1]))
            else:
                for length, indices in by_length.items():
                    list(pool.map(run, repeat(ensemble(length)), zip(indices)))
    return [results[i] for i in range(len(checked))]


def ceemdan(
    x: ArrayLike,
    trials: int = 100,
    noise: float = 0.02,
    seed: int = 0,
    *,
    form: Form = "2014",
    ends: Ends = "mirror",
    max_sifts: int = 999,
    sifts: int | None = None,
) -> Floats:
    """Complete ensemble EMD with adaptive noise, as rows that sum to `x`.

    The fastest mode comes first and the trend last. Looks ahead.

    Args:
        x: The series.
        trials: How many noisy copies are averaged at each stage.
        noise: The noise's size, relative to the standard deviation of what is left to decompose.
        seed: The noise is `numpy.random.default_rng(seed).standard_normal((trials, len(x)))`.
        form: "2014" is the improved form of Colominas et al. as PyEMD has it; "2011" is that of
            Torres et al.; "raw" adds the undecomposed noise at every stage; "eemd" is `eemd`.
        ends: As in `emd`.
        max_sifts: As in `emd`.
        sifts: As in `emd`.
    """
    return ceemdan_batch(
        [as_series(x)],
        trials,
        noise,
        seed,
        form=form,
        ends=ends,
        max_sifts=max_sifts,
        sifts=sifts,
        workers=1,
    )[0]


def eemd(x: ArrayLike, trials: int = 100, noise: float = 0.02, seed: int = 0) -> Floats:
    """Ensemble EMD (Wu and Huang 2009): each mode is averaged over noisy copies of `x`.

    The last row is `x` minus the modes, so it also holds the noise that did not average out.
    Looks ahead.
    """
    return ceemdan(x, trials, noise, seed, form="eemd")
