"""A fleet's wear curves as a prior, and the posterior of one unit's life under it.

In the fraction of life u = t / T, a unit's signals are z(t) = sum_j w_j u^(p_j) plus white noise.
The weights w are Gaussian over the units of one group, so they integrate out in closed form, and
only the life T is left to search. The `benchmark` chapter has the derivation.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import joblib
import numpy as np
from scipy import linalg, special

from turbofan.arrays import Floats, Ints
from turbofan.data.fleet import Fleet

POWERS = (0.0, 1.5, 4.0, 9.0)
MOST_SIGNALS = 4
UNITS_PER_GROUP = 20
GRID = np.linspace(0, 1, 100) ** 1.6  # remaining lives to try, denser near failure
HORIZON = 1.25  # the longest remaining life to try, over the longest life known
LEAST_POWER = 2  # a signal's power must be so many times its noise's
MOST_CORRELATION = 0.95  # of the noise at lag one
EM_STEPS = 30
PRIOR_LEVELS = (np.arange(50) + 0.5) / 50  # the quantiles of life on which the prior's kernels sit
RECORDS_AT_ONCE = 8  # enough to spare Python's overhead, and few enough for the processor's cache

Record = tuple[Floats, Floats]  # a unit's cycles so far, and its (cycle, sensor) readings


def _cycles(fleet: Fleet) -> list[Floats]:
    return fleet.split(fleet.values(["cycle"])[:, 0])


def _shapes(cycles: Floats, powers: Floats) -> Floats:
    return (cycles / (cycles[-1] or 1)).clip(0)[:, None] ** powers


def _for_each_signal(matrices: Floats, signals: int) -> Floats:
    """Each matrix's Kronecker product with the identity, several times sooner than `np.kron`."""
    count, size, _ = matrices.shape
    product = np.zeros((count, size * signals, size * signals))
    for signal in range(signals):
        product[:, signal::signals, signal::signals] = matrices
    return product


def wear_directions(fleet: Fleet, powers: Floats) -> Floats:
    """The (sensor, signal) map to the combinations with most wear for their noise, which becomes 1.

    Noise is what each unit's own fitted curve leaves.
    """
    pairs = [(_shapes(t, powers), x) for t, x in zip(_cycles(fleet), fleet.series())]
    noise = np.concatenate([x - shapes @ np.linalg.lstsq(shapes, x)[0] for shapes, x in pairs])
    values = fleet.values()
    floor = 1e-6 * np.eye(len(fleet.sensors))
    ratio, vectors = linalg.eigh(
        values.T @ values / len(values), noise.T @ noise / len(noise) + floor
    )
    count = np.clip((ratio > LEAST_POWER).sum(), 1, MOST_SIGNALS)
    vectors = vectors[:, ::-1][:, :count]
    # Noise with lag-one correlation r hides as much as white noise of (1 + r) / (1 - r) its power.
    left = noise @ vectors
    r = (left[1:] * left[:-1]).sum(axis=0) / ((left**2).sum(axis=0) + 1e-12)
    r = np.clip(r, 0, MOST_CORRELATION)
    return vectors * np.sqrt((1 - r) / (1 + r))


@dataclass(frozen=True)
class Group:
    """Units that wear alike: their weights' mean, its change with log life, and their scatter."""

    log_lives: Floats
    mean: Floats
    slope: Floats
    root: Floats  # the Cholesky factor of the weights' covariance

    @classmethod
    def fit(cls, weights: Floats, errors: Floats, log_lives: Floats) -> "Group":
        """From each unit's least-squares weights and their error covariances.

        The weights' raw scatter includes those errors; expectation-maximisation takes them out.
        """
        count = len(weights)
        age = log_lives - log_lives.mean()
        slope = age @ weights / (age @ age + 1e-9) * (count >= UNITS_PER_GROUP / 2)
        deviations = weights - weights.mean(axis=0) - np.outer(age, slope)
        # Few units understate the scatter, so it gets a floor that fades as they grow in number.
        floor = np.diag(1e-3 + (deviations**2).mean(axis=0) / count**2)
        covariance = deviations.T @ deviations / count + floor
        for _ in range(EM_STEPS):
            gain = covariance @ np.linalg.inv(covariance + errors)
            shrunk = (gain @ deviations[..., None])[..., 0]
            covariance = shrunk.T @ shrunk / count + (covariance - gain @ covariance).mean(axis=0)
            covariance = (covariance + covariance.T) / 2
        return cls(log_lives, weights.mean(axis=0), slope, np.linalg.cholesky(covariance + floor))

    @cached_property
    def _centres(self) -> Floats:
        return np.quantile(self.log_lives, PRIOR_LEVELS)

    @cached_property
    def _precision(self) -> Floats:
        return linalg.cho_solve((self.root, True), np.eye(len(self.root)))

    def mean_at(self, lives: Floats | float) -> Floats:
        """The weights' mean for each life."""
        return self.mean + np.outer(np.log(lives) - self.log_lives.mean(), self.slope)

    def log_prior(self, lives: Floats | float) -> Floats:
        """log p(T, group), up to a constant: a kernel density over the group's log lives."""
        logs = np.log(np.atleast_1d(lives))
        count = self.log_lives.size
        width = max(self.log_lives.std() / 2, 0.3 / np.sqrt(count))
        kernels = -(((logs[:, None] - self._centres) / width) ** 2) / 2
        top = kernels.max(axis=1)
        return top + np.log(np.exp(kernels - top[:, None]).sum(axis=1) * count / width) - logs

    def log_evidence(self, lives: Floats, gram: Floats, moments: Floats) -> Floats:
        """log p(signals, T, group) for each candidate life T, up to a constant."""
        mean = self.mean_at(lives)
        expected = (gram @ mean[..., None])[..., 0]
        # Bordered by the pull, one Cholesky factor holds both the determinant and the solution.
        size = len(self.root)
        bordered = np.empty((len(gram), size + 1, size + 1))
        np.add(gram, self._precision, out=bordered[:, :size, :size])
        bordered[:, size, size] = 1e200  # so large that the whole is positive definite
        bordered[:, size, :size] = bordered[:, :size, size] = moments - expected
        factor = np.linalg.cholesky(bordered)
        fit = (mean * (moments - expected / 2)).sum(axis=1)
        fit += (factor[:, size, :size] ** 2).sum(axis=1) / 2
        volume = np.log(factor.diagonal(0, 1, 2)[:, :size] * self.root.diagonal()).sum(axis=1)
        return fit - volume + self.log_prior(lives)


def _fault_modes(weights: Floats, most_groups: int, seed: int) -> Ints:
    """Each unit's group, by the direction in which its signals move from new to failed.

    There are as many groups as leave none of them small.
    """
    change = weights[:, 1:].sum(axis=1)
    heading = change / (np.linalg.norm(change, axis=1, keepdims=True) + 1e-12)
    distinct = len(np.unique(heading.round(6), axis=0))
    most = min(most_groups, len(weights) // UNITS_PER_GROUP, distinct)
    for count in range(most, 1, -1):
        from sklearn.cluster import KMeans  # slow to import, and a small fleet never needs it

        labels = KMeans(count, n_init=5, random_state=seed).fit_predict(heading)
        if np.bincount(labels).min() >= UNITS_PER_GROUP / 2:
            return labels
    return np.zeros(len(weights), int)


class WearCurves:
    """The prior, learnt from standardised runs to failure."""

    def __init__(
        self, fleet: Fleet, groups: int = 3, powers: Sequence[float] = POWERS, seed: int = 0
    ) -> None:
        self.powers = np.array(powers, float)
        self.horizon = HORIZON * fleet.ages.max()
        self.directions = wear_directions(fleet, self.powers)
        signals = self.directions.shape[1]
        weights = []
        errors = []
        for cycles, record in zip(_cycles(fleet), fleet.series()):
            shapes = _shapes(cycles, self.powers)
            inverse = np.linalg.inv(shapes.T @ shapes + 1e-9 * np.eye(len(powers)))
            weights.append(inverse @ shapes.T @ record @ self.directions)
            errors.append(np.kron(inverse, np.eye(signals)))
        labels = _fault_modes(np.array(weights), groups, seed)
        flat = np.reshape(weights, (len(fleet), -1))
        log_lives = np.log(fleet.ages)
        self.groups = [
            Group.fit(flat[labels == k], np.array(errors)[labels == k], log_lives[labels == k])
            for k in np.unique(labels)
        ]

    def expect(self, lives: Floats) -> None:
        """Stretch the prior over lives to match these, since those that failed were short."""
        known = np.sort(np.concatenate([group.log_lives for group in self.groups]))
        wanted = np.quantile(np.log(lives[lives > 0]), (np.arange(known.size) + 0.5) / known.size)
        self.horizon = max(self.horizon, HORIZON * np.exp(wanted[-1]))
        self.groups = [
            replace(group, log_lives=np.interp(group.log_lives, known, wanted))
            for group in self.groups
        ]

    def _chances(self, records: Sequence[Record]) -> Floats:
        """The probability of each remaining life in the grid, as (record, life)."""
        ages = []
        products = []
        sums = []
        for cycles, readings in records:
            shapes = _shapes(cycles, self.powers)
            ages.append([max(cycles[-1], 1e-6 * self.horizon)])
            products.append([shapes.T @ shapes])
            sums.append([shapes.T @ readings @ self.directions])
        lives = ages + self.horizon * GRID
        # Another life only rescales each power, so the sums over cycles were taken once.
        scale = (ages / lives)[..., None, None] ** self.powers[:, None]
        by_power = products * scale * scale.swapaxes(-1, -2)
        gram = _for_each_signal(by_power.reshape(-1, *by_power.shape[2:]), self.directions.shape[1])
        moments = (sums * scale).reshape(lives.size, -1)
        evidence = [group.log_evidence(lives.ravel(), gram, moments) for group in self.groups]
        log_density = np.logaddexp.reduce(evidence).reshape(lives.shape)
        return special.softmax(log_density + np.log(np.gradient(GRID)), axis=1)

    def posterior(self, cycles: Floats, record: Floats) -> tuple[Floats, Floats]:
        """Remaining lives and their probabilities, given a (cycle, sensor) record so far."""
        return self.horizon * GRID, self._chances([(cycles, record)])[0]

    def posterior_means(self, records: Sequence[Record], cap: float) -> Floats:
        """The mean of min(remaining life, cap) at the end of each record."""
        capped = np.minimum(self.horizon * GRID, cap)
        starts = range(0, len(records), RECORDS_AT_ONCE)
        batches = [records[start : start + RECORDS_AT_ONCE] for start in starts]
        with ThreadPoolExecutor(joblib.cpu_count()) as threads:
            by_record = chain.from_iterable(threads.map(self._chances, batches))
            return np.array([chances @ capped for chances in by_record])

    def expected_life(self, fleet: Fleet, cap: float) -> Floats:
        """Each unit's posterior mean of min(remaining life, cap), at its last cycle."""
        return self.posterior_means(list(zip(_cycles(fleet), fleet.series())), cap)
