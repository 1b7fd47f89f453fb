import pickle
import platform

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor

import turbofan
from turbofan.estimators.forests import grow_forest

to_the_last_bit = pytest.mark.skipif(
    platform.machine() not in ("x86_64", "AMD64"),
    reason="elsewhere, scikit-learn's compiler may round a product and a sum as one",
)


def both(rows, labels, leaf, tried, seed, trees=3):
    theirs = ExtraTreesRegressor(
        trees, min_samples_leaf=leaf, max_features=tried, random_state=seed
    )
    return grow_forest(rows, labels, trees, leaf, tried, seed), theirs.fit(rows, labels)


def assert_same(ours, theirs, asked):
    np.testing.assert_array_equal(ours.predict(asked), theirs.predict(asked))
    np.testing.assert_array_equal(ours.apply(asked), theirs.apply(asked))
    np.testing.assert_array_equal(ours.importances, theirs.feature_importances_)


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    rows, new = rng.normal(size=(2, 2500, 6))
    labels = rows[:, 0] + rng.normal(size=2500)
    return *both(rows, labels, leaf=2, tried=1 / 3, seed=4, trees=9), new


@to_the_last_bit
def test_a_forest_is_scikit_learns(large):
    ours, theirs, new = large
    assert_same(ours, theirs, new)
    assert_same(ours, theirs, new[:1])


def test_a_forest_takes_a_quarter_of_the_room(large):
    ours, theirs, _ = large
    assert len(pickle.dumps(ours)) < len(pickle.dumps(theirs)) / 4


@to_the_last_bit
@pytest.mark.parametrize("seed", range(40))
def test_so_it_is_with_ties_constant_features_and_labels_at_a_cap(seed):
    rng = np.random.default_rng(seed)
    count = rng.choice([1, 2, 7, 60, 300])
    smooth = rng.normal(size=(count, 3))
    coarse = rng.integers(3, size=(count, 4))
    rows = np.c_[smooth, coarse, np.ones(count), 4e-8 * smooth, 1e6 + smooth / 10]
    rows = rng.permutation(rows, axis=1)[:, : rng.integers(1, 15)]
    labels = np.minimum(smooth[:, 0] + coarse[:, 0], 1.1) * rng.choice([1e-8, 1, 1e4])
    tried = [1, 1 / 3, rows.shape[1]][seed % 3]
    ours, theirs = both(rows, labels, int(rng.choice([1, 2, 5])), tried, seed)
    assert_same(ours, theirs, np.r_[rows, rng.permuted(rows, axis=0)])


@pytest.mark.parametrize("rows", [np.empty((0, 2)), np.array([[1, np.nan]])])
def test_a_forest_refuses_what_its_compiled_loops_cannot_take(rows):
    with pytest.raises(turbofan.InputError, match="finite"):
        grow_forest(rows, np.ones(len(rows)), trees=1, leaf=1, tried=1, seed=0)
