import numpy as np
import pytest
from scipy import linalg

from turbofan.models.cholesky import Cholesky


@pytest.mark.parametrize("size", [1, 7, 300])
@pytest.mark.parametrize("order", ["C", "F"])
def test_the_inverses_are_scipys_to_the_last_bit(size, order):
    rows = np.random.default_rng(0).normal(size=(size, 5))
    matrix = np.array(rows @ rows.T, order=order)
    before = matrix.copy()
    ours = Cholesky(matrix, ridge=0.1)
    factor = linalg.cholesky(matrix + 0.1 * np.eye(size))
    np.testing.assert_array_equal(ours.inverse_root(), linalg.lapack.dtrtri(factor)[0])
    np.testing.assert_array_equal(ours.inverse(), linalg.cho_solve((factor, False), np.eye(size)))
    np.testing.assert_array_equal(matrix, before)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (-np.eye(2), "not positive definite"),
        (np.ones((3, 2)), "square"),
        (np.full((2, 2), np.nan), "NaN"),
    ],
)
def test_a_matrix_without_a_factor_is_refused(matrix, cause):
    with pytest.raises(ValueError, match=cause):
        Cholesky(matrix, ridge=0.1)
