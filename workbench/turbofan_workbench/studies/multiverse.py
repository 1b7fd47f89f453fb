"""Running a chapter's open choices as a grid of variants (Steegen et al. 2016)."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from turbofan.errors import InputError
from turbofan_workbench.ledger.findings import flatten
from turbofan_workbench.studies.cache import cached, run_all
from turbofan_workbench.studies.fingerprints import digest

Reading = dict[str, Any]
Grid = Mapping[str, Sequence[Any]]
Measure = Callable[..., Mapping[str, float]]


def draw_readings(grid: Grid, published: Mapping[str, Any], sample: int | None) -> list[Reading]:
    """Our replication's variant, then all the others, or a seeded sample that makes up `sample`."""
    for name, options in grid.items():
        if published[name] not in options:
            raise InputError(
                f"The options of {name} lack its default, {published[name]!r}. Add it, since the "
                "first variant takes every default."
            )
    shape = [len(options) for options in grid.values()]
    first = np.ravel_multi_index([list(x).index(published[k]) for k, x in grid.items()], shape)
    size = math.prod(shape)
    count = min(sample or size, size)
    others = np.sort(np.random.default_rng(0).choice(size - 1, count - 1, replace=False))
    others += others >= first  # to step over the first
    rows = np.transpose(np.unravel_index(np.r_[first, others], shape))
    return [{name: grid[name][i] for name, i in zip(grid, row)} for row in rows]


def covering(grid: Grid) -> list[Reading]:
    """The fewest variants that together use every option."""
    rows = range(max(map(len, grid.values())))
    return [{name: options[k % len(options)] for name, options in grid.items()} for k in rows]


def fingerprint(readings: Sequence[Reading]) -> dict[str, float]:
    """A value whose name changes with the variants, so that a changed grid makes a table stale."""
    return {f"grid_{digest(list(readings))[:8]}": len(readings)}


def _measure_group(
    prepare: Callable[..., Any], measure: Measure, shared: Reading, members: list[Reading]
) -> list[dict[str, float]]:
    prepared = prepare(**shared)
    rests = [{name: x for name, x in member.items() if name not in shared} for member in members]
    if measure is dict and not isinstance(prepared, Mapping):
        raise InputError('A variant must return its effects by name, as in {"accuracy": 7.4}.')
    return [flatten(measure(prepared, **rest)) for rest in rests]


def run_readings(
    readings: Sequence[Reading],
    prepare: Callable[..., Any],
    measure: Measure,
    shared: Sequence[str],
    parallel: bool = True,
) -> list[dict[str, float]]:
    """Measure each variant. Those that agree on the `shared` choices are prepared once.

    Each such group is a job, whose result is cached.
    """
    groups = defaultdict(list)
    for i, reading in enumerate(readings):
        groups[tuple(reading[name] for name in shared)].append(i)
    jobs = []
    for common, members in groups.items():
        choices = dict(zip(shared, common))
        variants = [readings[i] for i in members]
        jobs.append(partial(cached(_measure_group), prepare, measure, choices, variants))
    done = run_all(jobs, "Variants") if parallel else [job() for job in jobs]
    found = {i: x for members, rows in zip(groups.values(), done) for i, x in zip(members, rows)}
    return [found[i] for i in range(len(readings))]
