"""Growing one extremely randomised regression tree (Geurts et al. 2006), in compiled loops.

The tree is that of scikit-learn's `ExtraTreeRegressor` to the last bit, and the tests hold it to
that. So it takes the same random numbers, and adds up the labels in the same order. It grows
sooner because it sorts rows to either side of a threshold without branching, where a processor
would often guess the branch wrongly.

A node's rows are a slice of one array of row numbers, which each split reorders in place.
Indices are unsigned in the inner loops, so that those need not look out for negative ones.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from turbofan.arrays import Floats

Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]

LEAF = -1  # in place of a child, for a node that has none
LARGEST_DRAW = 2**31 - 1
LEAST_RANGE = np.float32(1e-7)  # a feature that varies no more within a node is constant there
ROUNDING = np.finfo(float).eps  # a variance this small is none

# These allocate nothing, so they need not count the references to their arrays (_nrt).
_step = njit(error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)


class Tree(NamedTuple):
    """Nodes in depth-first order, so that a node's left child is the next node.

    Attributes:
        right: The right child, or `LEAF`.
        feature: Rows go left if this feature is at most the node's number.
        number: The threshold; in a leaf, the mean label.
        error: The sum of the squared deviations of the node's labels from their mean.
    """

    right: NDArray[np.int32]
    feature: NDArray[np.int32]
    number: Floats
    error: Floats


class _Growth(NamedTuple):
    """The arguments of `grow_tree`, and what it works on."""

    columns: Singles
    labels: Floats
    leaf: int
    tried: int
    state: Indices  # of the random numbers
    features: Indices  # in the order of drawing, with a node's constant ones first
    constants: Indices  # those constant features, in the order in which they were found
    spare: Indices  # three rows of room for `_partition`


@_step
def _draw(state: Indices) -> np.uint32:
    """The next number, up to `LARGEST_DRAW`, of Marsaglia's (2003) xorshift generator."""
    state[0] ^= state[0] << 13
    state[0] ^= state[0] >> 17
    state[0] ^= state[0] << 5
    return np.uint32(state[0] & LARGEST_DRAW)


@_step
def _swap(values: Indices, i: int, j: int) -> None:
    values[i], values[j] = values[j], values[i]


@_step
def _extremes(column: Singles, rows: Indices) -> tuple[float, float]:
    low = high = column[rows[0]]
    for row in rows:
        value = column[row]
        low = value if value < low else low
        high = value if value > high else high
    return low, high


@_step
def _partition(column: Singles, threshold: float, rows: Indices, spare: Indices) -> int:
    """Move the rows that are at most the threshold to the front, and count them.

    The order is the one left by going through from the front, and swapping each row that belongs
    on the right with the last row not yet seen.
    """
    before = spare[0]
    lefts = spare[1]  # the places of the rows that belong on the left
    rights = spare[2]
    count = 0
    for place in range(len(rows)):
        row = before[place] = rows[place]
        lefts[np.uintp(count)] = place  # written to both lists, and kept by one
        rights[np.uintp(place - count)] = place
        count += column[row] <= threshold
    # Rows that are on the right already move up by one place.
    for place in range(count, len(rows) - 1):
        rows[np.uintp(place)] = before[np.uintp(place + 1)]
    # The others go before the place last vacated, and the last stray on the right takes theirs.
    vacated = np.uint32(len(rows))
    for k in range(len(rows) - count):
        stray = rights[k]
        if stray <= count:
            rows[np.uintp(vacated - 1)] = before[stray]
        if stray >= count:
            break
        vacated = lefts[np.uintp(count - 1 - k)]
        rows[stray] = before[vacated]
    return count


@_step
def _sums(labels: Floats, rows: Indices) -> tuple[float, float]:
    """The sum of these rows' labels, and that of their squares."""
    total = squares = 0.0
    for row in rows:
        total += labels[row]
        squares += labels[row] * labels[row]
    return total, squares


@_step
def _left_total(labels: Floats, rows: Indices, count: int, total: float) -> float:
    """The sum of the first `count` rows' labels, taken from whichever end is nearer."""
    if 2 * count <= len(rows):
        return _sums(labels, rows[:count])[0]
    for place in range(len(rows) - 1, count - 1, -1):
        total -= labels[rows[np.uintp(place)]]
    return total


@_step
def _variance(total: float, squares: float, count: int) -> float:
    return squares / count - (total / count) ** 2


@_step
def _split(growth: _Growth, rows: Indices, total: float, known: int) -> tuple[int, float, int, int]:
    """Try random features at a random threshold each, and partition the rows by the best.

    The labels of the rows sum to `total`, and `known` features were constant in their parent.
    Returns the feature, the threshold, the count of rows on the left (0 if no split will do), and
    the count of features now known to be constant.
    """
    columns, labels, leaf, tried, state, features, constants, spare = growth
    best = (0, 0.0, 0)
    best_score = -np.inf
    # `features` holds the known constants, of which the first have been drawn; then the constants
    # just found; then those still to draw; and from `end` on, those that have been tried.
    drawn = found = draws = feature = 0
    end = len(features)
    while end > known + found and (draws < tried or end == len(features)):
        draws += 1
        place = drawn + _draw(state) % np.uint32(end - found - drawn)
        if place < known:
            _swap(features, place, drawn)
            drawn += 1
            continue
        place += found
        feature = features[place]
        low, high = _extremes(columns[feature], rows)
        if high <= low + LEAST_RANGE:
            _swap(features, place, known + found)
            constants[known + found] = feature
            found += 1
            continue
        end -= 1
        _swap(features, place, end)
        threshold = low + (np.float64(high) - low) * _draw(state) / LARGEST_DRAW
        if threshold == high:
            threshold = low
        count = _partition(columns[feature], threshold, rows, spare)
        if count < leaf or len(rows) - count < leaf:
            continue
        left = _left_total(labels, rows, count, total)
        score = left**2 / count + (total - left) ** 2 / (len(rows) - count)
        if score > best_score:  # the higher the score, the less the squared error
            best_score = score
            best = (feature, threshold, count)
    chosen, threshold, count = best
    if count and chosen != feature:
        _partition(columns[chosen], threshold, rows, spare)
    for place in range(known):
        features[place] = constants[place]
    return chosen, threshold, count, known + found


@njit(cache=True, nogil=True, error_model="numpy")
def _grow(growth: _Growth, order: Indices, tree: Tree) -> int:
    """Fill in the tree's nodes, and count them."""
    labels = growth.labels
    total, squares = _sums(labels, order)
    # Each node that waits: its slice of the rows, its variance, its count of constant features,
    # and its parent if it is a right child.
    waiting = [(0, len(order), _variance(total, squares, len(order)), 0, -1)]
    node = -1
    while waiting:
        start, stop, variance, known, parent = waiting.pop()
        node += 1
        if parent >= 0:
            tree.right[parent] = node
        rows = order[start:stop]
        size = len(rows)
        total, squares = _sums(labels, rows)
        tree.number[node] = total / size
        tree.error[node] = size * variance
        if size < 2 * growth.leaf or variance <= ROUNDING:
            continue
        feature, threshold, count, known = _split(growth, rows, total, known)
        if not count:
            continue
        left_total = _left_total(labels, rows, count, total)
        left_squares = _sums(labels, rows[:count])[1]
        left = _variance(left_total, left_squares, count)
        right = _variance(total - left_total, squares - left_squares, size - count)
        removed = variance - (size - count) / size * right - count / size * left
        if size / len(order) * removed < -ROUNDING:
            continue
        tree.feature[node] = feature
        tree.number[node] = threshold
        waiting.append((start + count, stop, right, known, node))
        waiting.append((start, start + count, left, known, -1))
    return node + 1


@lru_cache(maxsize=1000)  # a generator is slow to make, and the forests of a fit share their seeds
def _first_state(seed: int) -> int:
    state = np.random.RandomState(seed).randint(LARGEST_DRAW)
    return max(state, 1)  # from 0, xorshift would never move


def grow_tree(columns: Singles, labels: Floats, leaf: int, tried: int, seed: int) -> Tree:
    """One tree, grown on all rows. Other threads run meanwhile.

    Args:
        columns: As (feature, row), contiguous and without NaN.
        labels: For each row.
        leaf: The fewest rows in a leaf.
        tried: How many features to draw at each split. More are drawn if all are constant.
        seed: The tree's `random_state`.
    """
    size = len(labels)
    state = np.array([_first_state(seed)], np.uint32)
    features = np.arange(len(columns), dtype=np.uint32)
    spare = np.empty((3, size), np.uint32)
    growth = _Growth(columns, labels, leaf, tried, state, features, features.copy(), spare)
    most = 2 * size  # nodes
    room = Tree(
        right=np.full(most, LEAF, np.int32),
        feature=np.zeros(most, np.int32),
        number=np.empty(most),
        error=np.empty(most),
    )
    nodes = _grow(growth, np.arange(size, dtype=np.uint32), room)
    return Tree._make(values[:nodes].copy() for values in room)
