"""The compiled sifting core under `emd`, `eemd` and `ceemdan`.

One sift subtracts the mean of two cubic splines, through the maxima and through the minima
(Huang et al. 1998). The ends follow Rilling, Flandrin and Gonçalves (2003), and the stopping
thresholds are PyEMD's documented defaults. They are absolute, so callers pass standardised series.

All compiled functions of this family share one file because numba refreshes a cached function only
when its own file changes. The inner ones allocate nothing and count no references (`_nrt=False`).
"""

import numpy as np
from numba import njit, uint64

from turbofan.arrays import Floats, Ints

MIRROR, LINEAR = 0, 1
MAXIMA, MINIMA = 0, 1
TREND, SWELL, MODE = 0, 1, 2  # what sifting found; a swell converged, with under three extrema
MARGIN = 2  # extrema of each kind added beyond each end

_inner = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
_outer = njit(cache=True, nogil=True, error_model="numpy")

Workspace = tuple[Ints, Floats, Floats, Floats]


@_outer
def _workspace(n: int) -> Workspace:
    """Room for the extrema, two splines' knots, their solver and their sum."""
    size = n + 4 * MARGIN
    return (
        np.empty((2, size), np.int64),
        np.empty((2, 2, size)),
        np.empty((2, 5, size)),
        np.empty((2, size)),
    )


@_inner
def _extrema_with_plateaus(x: Floats, found: Ints) -> tuple[int, int]:
    """Count a flat top or bottom once, at its middle (a half rounds to the even sample).

    Two rules at the left end exist only to agree with PyEMD: a plateau that starts at the second
    sample is passed over, and one that starts at the first is entered by the series' last slope.
    """
    n = x.size
    peaks = troughs = start = 0
    while start < n - 1:
        stop = start
        while stop < n - 1 and x[stop + 1] == x[start]:
            stop += 1
        if stop < n - 1 and (start > 1 or (start == 0) == (stop > start)):
            rose = x[start] > x[start - 1] if start else x[n - 1] > x[n - 2]
            middle = int(np.rint((start + stop) / 2))
            if rose and x[stop + 1] < x[stop]:
                found[MAXIMA, peaks] = middle
                peaks += 1
            elif not rose and x[stop + 1] > x[stop]:
                found[MINIMA, troughs] = middle
                troughs += 1
        start = stop + 1
    return peaks, troughs


@_inner
def _extrema(x: Floats, found: Ints) -> tuple[int, int]:
    """Write the positions of the maxima and minima into `found`; return how many of each."""
    ties = 0
    for i in range(x.size - 1):
        ties += x[i] == x[i + 1]
    if ties or x.size < 3:
        return _extrema_with_plateaus(x, found)
    # Noise turns at random, so a branch would be mispredicted: always write, and count the hits.
    peaks = troughs = 0
    rose = x[1] > x[0]
    for i in range(1, x.size - 1):
        rises = x[uint64(i + 1)] > x[uint64(i)]
        found[MAXIMA, uint64(peaks)] = i
        found[MINIMA, uint64(troughs)] = i
        peaks += rose > rises
        troughs += rose < rises
        rose = rises
    return peaks, troughs


@_inner
def _zero_crossings(x: Floats) -> int:
    """Count changes of sign, and each run of exact zeros once."""
    count = int(x[0] == 0)
    for i in range(x.size - 1):
        count += (x[i] * x[i + 1] < 0) | ((x[i + 1] == 0) & (x[i] != 0))
    return count


@_inner
def _nth(found: Ints, kind: int, count: int, k: int, right: bool) -> int:
    """Position of the k-th extremum of a kind, counted inwards from one end."""
    return found[kind, count - 1 - k if right else k]


@_inner
def _mirror_plan(
    x: Floats, found: Ints, counts: tuple[int, int], right: bool
) -> tuple[int, int, int]:
    """Choose the axis of reflection at one end.

    Return the axis, the kind whose outermost extremum lies on it, and the kind that the end sample
    joins (-1 for neither). The outermost extremum is the axis, unless the end sample overshoots
    the other kind or the reflections would not reach the end.
    """
    end = x.size - 1 if right else 0
    peak = _nth(found, MAXIMA, counts[MAXIMA], 0, right)
    trough = _nth(found, MINIMA, counts[MINIMA], 0, right)
    if abs(peak - end) < abs(trough - end):
        outer, axis, overshoots = MAXIMA, peak, x[end] <= x[trough]
    else:
        outer, axis, overshoots = MINIMA, trough, x[end] >= x[peak]
    if overshoots:
        return end, -1, 1 - outer
    for kind in range(2):
        last = min(MARGIN + (kind == outer), counts[kind]) - 1
        if abs(_nth(found, kind, counts[kind], last, right) - axis) < abs(axis - end):
            return end, -1, -1
    return axis, outer, -1


@_inner
def _push(knots: Floats, size: int, time: float, value: float) -> int:
    """Append a knot unless it repeats the last one."""
    if size and knots[0, size - 1] == time:
        return size
    knots[0, size] = time
    knots[1, size] = value
    return size + 1


@_inner
def _mirrored_knots(
    x: Floats,
    found: Ints,
    kind: int,
    count: int,
    plans: tuple[tuple[int, int, int], tuple[int, int, int]],
    knots: Floats,
) -> int:
    """Write one envelope's knots: left reflections, the extrema, right reflections."""
    size = 0
    axis, on_axis, joined = plans[0]
    first = int(kind == on_axis)
    for k in range(min(first + MARGIN - (kind == joined), count) - 1, first - 1, -1):
        size = _push(knots, size, 2 * axis - found[kind, k], x[found[kind, k]])
    if kind == joined:
        size = _push(knots, size, 0, x[0])
    size = _push(knots, size, found[kind, 0], x[found[kind, 0]])
    for k in range(1, count):
        position = found[kind, uint64(k)]
        knots[0, uint64(size)] = position
        knots[1, uint64(size)] = x[uint64(position)]
        size += 1
    axis, on_axis, joined = plans[1]
    if kind == joined:
        size = _push(knots, size, x.size - 1, x[x.size - 1])
    first = int(kind == on_axis)
    for k in range(first, min(first + MARGIN - (kind == joined), count)):
        position = found[kind, count - 1 - k]
        size = _push(knots, size, 2 * axis - position, x[position])
    return size


@_inner
def _extrapolated(x: Floats, found: Ints, kind: int, count: int, right: bool) -> float:
    """An envelope's end value: the line through its two outer extrema, kept outside the signal."""
    end = x.size - 1 if right else 0
    near = _nth(found, kind, count, 0, right)
    value = x[near]
    if count > 1:
        far = _nth(found, kind, count, 1, right)
        value += (x[near] - x[far]) * (end - near) / (near - far)
    return max(value, x[end]) if kind == MAXIMA else min(value, x[end])


@_inner
def _linear_knots(x: Floats, found: Ints, kind: int, count: int, knots: Floats) -> int:
    """Write one envelope's knots with extrapolated ends (Wu and Huang 2009)."""
    size = _push(knots, 0, 0, _extrapolated(x, found, kind, count, False))
    for k in range(count):
        size = _push(knots, size, found[kind, k], x[found[kind, k]])
    return _push(knots, size, x.size - 1, _extrapolated(x, found, kind, count, True))


@_inner
def _spline(knots: Floats, size: int, scratch: Floats, out: Floats, n: int) -> None:
    """Evaluate the not-a-knot cubic spline at 0, ..., n - 1 (natural if it has only three knots).

    With gaps h and chord slopes s, the quadratic coefficients c solve the tridiagonal system
    h[k-1] c[k-1] + 2 (h[k-1] + h[k]) c[k] + h[k] c[k+1] = 3 (s[k] - s[k-1]).
    """
    t, y = knots[0], knots[1]
    h, s, ratio, c, cubic = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    last = size - 1
    for k in range(last):
        h[k] = t[k + 1] - t[k]
        s[k] = (y[k + 1] - y[k]) / h[k]
    c[0] = c[last] = 0.0
    if size == 3:
        c[1] = 1.5 * (s[1] - s[0]) / (h[0] + h[1])
    elif size > 3:
        # Not-a-knot eliminates c[0] and c[last], which alters the first and last rows.
        pivot = h[0] + 2 * h[1]
        r = (h[1] - h[0]) / pivot
        v = 3 * (s[1] - s[0]) * h[1] / ((h[0] + h[1]) * pivot)
        ratio[1], c[1] = r, v
        for k in range(2, last - 1):
            here, before = uint64(k), uint64(k - 1)
            inverse = 1 / (2 * (h[before] + h[here]) - h[before] * r)
            r = h[here] * inverse
            v = (3 * (s[here] - s[before]) - h[before] * v) * inverse
            ratio[here], c[here] = r, v
        a, b = h[last - 2], h[last - 1]
        v = (3 * (s[last - 1] - s[last - 2]) * a / (a + b) - (a - b) * v) / (
            2 * a + b - (a - b) * r
        )
        c[last - 1] = v
        for k in range(last - 2, 0, -1):
            v = c[uint64(k)] - ratio[uint64(k)] * v
            c[uint64(k)] = v
        c[0] = c[1] + (c[1] - c[2]) * h[0] / h[1]
        c[last] = c[last - 1] + (c[last - 1] - c[last - 2]) * b / a
    for k in range(last):
        cubic[k] = (c[k + 1] - c[k]) / (3 * h[k])
        s[k] -= h[k] * (2 * c[k] + c[k + 1]) * (1 / 3)
    for k in range(last):
        stop = n if k == last - 1 else min(int(t[k + 1]), n)
        i = max(int(t[k]), 0)
        origin, c0, c1, c2, c3 = t[k], y[k], s[k], c[k], cubic[k]
        # Four points at a time, since most gaps are that short; the next piece mends the overshoot.
        while i < stop:
            for j in range(4):
                u = (i - origin) + j
                out[uint64(i + j)] = c0 + u * (c1 + u * (c2 + u * c3))
            i += 4


@_inner
def _change_is_small(mode: Floats, mean: Floats) -> bool:
    """PyEMD's three alternative tests on the sift that has just subtracted `mean`."""
    change = before = after = 0.0
    for i in range(mode.size):
        change += mean[i] ** 2
        before += (mode[i] + mean[i]) ** 2
        after += mode[i] ** 2
    if after < 1e-10:
        return False
    if change < 0.2 * before:
        return True
    low, high, pointwise = np.inf, -np.inf, 0.0
    for i in range(mode.size):
        low, high = min(low, mode[i] + mean[i]), max(high, mode[i] + mean[i])
        pointwise += (mean[i] / mode[i]) ** 2
    return change < 0.001 * (high - low) or pointwise < 0.2


@_inner
def _sift(mode: Floats, ends: int, limit: int, fixed: bool, work: Workspace) -> int:
    """Sift `mode` in place into its fastest oscillation, and say what it turned out to be."""
    found, knots, scratch, envelopes = work
    n = mode.size
    counts = _extrema(mode, found)
    for _ in range(limit):
        if counts[MAXIMA] + counts[MINIMA] < 3 or min(counts) == 0:
            return TREND
        plans = _mirror_plan(mode, found, counts, False), _mirror_plan(mode, found, counts, True)
        misplaced = 0  # maxima below zero and minima above it
        for kind in range(2):
            if ends == MIRROR:
                size = _mirrored_knots(mode, found, kind, counts[kind], plans, knots[kind])
            else:
                size = _linear_knots(mode, found, kind, counts[kind], knots[kind])
            _spline(knots[kind], size, scratch[kind], envelopes[kind], n)
            for k in range(size):
                misplaced += knots[kind, 1, k] * (1 - 2 * kind) < 0
        mean, lower = envelopes[MAXIMA], envelopes[MINIMA]
        for i in range(n):
            mean[i] = 0.5 * (mean[i] + lower[i])
            mode[i] -= mean[i]
        counts = _extrema(mode, found)
        if fixed or misplaced:
            continue
        balanced = abs(counts[MAXIMA] + counts[MINIMA] - _zero_crossings(mode)) < 2
        if balanced and _change_is_small(mode, mean):
            break
    return MODE if counts[MAXIMA] + counts[MINIMA] > 2 else SWELL


@_outer
def decompose(x: Floats, ends: int, limit: int, fixed: bool) -> Floats:
    """Sift out modes, fastest first, until a trend is left; it is the last row."""
    work = _workspace(x.size)
    # Each mode about halves the extrema, so this many rows are ample.
    rows = np.empty((8 + 2 * int(np.log2(x.size)), x.size))
    residue = x.copy()
    count = 0
    while count < len(rows) - 1:
        mode = rows[count]
        for i in range(x.size):
            mode[i] = residue[i]
        outcome = _sift(mode, ends, limit, fixed, work)
        rest = residue - mode
        exhausted = rest.max() - rest.min() < 0.001 or np.abs(rest).sum() < 0.005
        if outcome == TREND or (outcome == SWELL and exhausted):
            break
        residue = rest
        count += 1
        if exhausted:
            break
    rows[count] = residue
    return rows[: count + 1]


@_outer
def mean_first_mode(
    x: Floats, noises: Floats, amplitude: float, ends: int, limit: int, fixed: bool
) -> tuple[Floats, Floats]:
    """Average the first mode, and what it leaves, of x + amplitude * noise over the noises.

    A trial that is only a trend has a first mode of zero.
    """
    work = _workspace(x.size)
    modes, rests = np.zeros(x.size), np.zeros(x.size)
    mode = np.empty(x.size)
    for noise in noises:
        for i in range(x.size):
            mode[i] = x[i] + amplitude * noise[i]
            rests[i] += mode[i]
        if _sift(mode, ends, limit, fixed, work) == MODE:
            for i in range(x.size):
                modes[i] += mode[i]
    return modes / len(noises), (rests - modes) / len(noises)
