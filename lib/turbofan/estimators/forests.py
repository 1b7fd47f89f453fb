"""Extra trees that grow sooner than scikit-learn's forest, and take a fifth of its room."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import joblib
import numpy as np
from numpy.typing import NDArray

from turbofan.arrays import Floats, Ints
from turbofan.errors import InputError
from turbofan.models.extra_trees import LARGEST_DRAW, LEAF, Tree, grow_tree

MOST_AT_ONCE = 2000  # rows, so that their paths through all trees stay small


def grow_forest(
    rows: Floats, labels: Floats, trees: int, leaf: int, tried: float, seed: int
) -> "PackedForest":
    """The trees of scikit-learn's `ExtraTreesRegressor`, grown on all cores.

    Args:
        rows: As (row, feature).
        labels: For each row.
        trees: How many to grow.
        leaf: The fewest rows in a leaf.
        tried: The number of features to try at a split, or their share.
        seed: The forest's `random_state`.
    """
    count, features = rows.shape
    if isinstance(tried, float):
        tried = max(int(tried * features), 1)
    columns = np.array(rows.T, np.float32, order="C")
    if not (count and np.isfinite(columns).all() and np.isfinite(labels).all()):
        raise InputError("The trees need at least one row, and numbers that are all finite.")
    grow = partial(grow_tree, columns, np.array(labels, float), leaf, tried)
    stream = np.random.RandomState(seed)
    seeds = [stream.randint(LARGEST_DRAW) for _ in range(trees)]
    with ThreadPoolExecutor(joblib.cpu_count()) as threads:
        grown = list(threads.map(grow, seeds))
    return PackedForest(grown, _importances(grown, count, features))


def _importances(trees: Sequence[Tree], rows: int, features: int) -> Floats:
    """Each feature's share of the error that a tree's splits removed, averaged over the trees."""
    shares = []
    for tree in trees:
        splits = np.flatnonzero(tree.right != LEAF)
        if not splits.size:
            continue
        removed = tree.error[splits] - tree.error[splits + 1] - tree.error[tree.right[splits]]
        by_feature = np.bincount(tree.feature[splits], removed, features) / rows
        total = by_feature.sum()
        shares.append(by_feature / total if total > 0 else by_feature)
    if not shares:
        return np.zeros(features)
    mean = np.mean(shares, axis=0)
    return mean / mean.sum()


class PackedForest:
    """Gives the answers of scikit-learn's forest, to the last bit, without a record of its growth.

    The nodes of all trees stand in one row, each as in `Tree`.

    Attributes:
        importances: Each feature's share of the error that the splits removed.
    """

    def __init__(self, trees: Sequence[Tree], importances: Floats) -> None:
        self.importances = importances
        self.roots = np.cumsum([0, *(tree.right.size for tree in trees[:-1])])
        self.right = np.concatenate([tree.right for tree in trees])  # from the node's own root
        feature = np.concatenate([tree.feature for tree in trees])
        self.feature = feature.astype(np.min_scalar_type(importances.size))
        self.number = np.concatenate([tree.number for tree in trees])

    def _leaves(self, rows: Floats) -> Ints:
        """The node in which each row ends, as (tree, row)."""
        values = rows.astype(np.float32)  # as scikit-learn compares them
        roots = np.repeat(self.roots, len(rows))
        row_of = np.tile(np.arange(len(rows)), len(self.roots))
        nodes = roots.copy()
        moving = np.flatnonzero(self.right[nodes] != LEAF)
        while moving.size:
            at = nodes[moving]
            goes_left = values[row_of[moving], self.feature[at]] <= self.number[at]
            reached = np.where(goes_left, at + 1, roots[moving] + self.right[at])
            nodes[moving] = reached
            moving = moving[self.right[reached] != LEAF]
        return nodes.reshape(len(self.roots), len(rows))

    def _batches(self, rows: Floats) -> list[Floats]:
        return np.array_split(rows, len(rows) // MOST_AT_ONCE + 1)

    def apply(self, rows: Floats) -> NDArray[np.unsignedinteger]:
        """The number, within its tree, of the leaf in which each row ends, as (row, tree)."""
        leaves = np.hstack([self._leaves(batch) for batch in self._batches(rows)]).T - self.roots
        return leaves.astype(np.min_scalar_type(leaves.max(initial=0)))

    def predict(self, rows: Floats) -> Floats:
        """The mean of the trees' answers, added up in the trees' order."""
        totals = [self.number[self._leaves(x)].cumsum(axis=0)[-1] for x in self._batches(rows)]
        return np.concatenate(totals) / len(self.roots)
