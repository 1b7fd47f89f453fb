"""Cholesky factors and inverses, by SciPy's own LAPACK, while other threads run.

`scipy.linalg` gives the same numbers, but holds the GIL as it works. Then the folds of a
cross-validation would take turns, however many cores there are. A call by ctypes releases it.
"""

import ctypes

import numpy as np
from numba.extending import get_cython_function_address

from turbofan.arrays import Floats

# LAPACK is built with integers of 32 or of 64 bits. This serves both, since every processor that
# numba supports stores the lower half first.
Integer = ctypes.c_int64
UPPER = b"U"
NOT_UNIT_DIAGONAL = b"N"


def _call(routine: str, *arguments: bytes | int | Floats) -> None:
    """Run a routine of LAPACK with all its arguments but the last, which is its status.

    It overwrites its matrices, which must be of float64 and stored by columns.
    """
    status = Integer()
    pointers: list[object] = []
    for argument in arguments:
        if isinstance(argument, bytes):
            pointers.append(argument)
        elif isinstance(argument, int):
            pointers.append(ctypes.byref(Integer(argument)))
        else:
            pointers.append(argument.ctypes.data)
    pointers.append(ctypes.byref(status))
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(pointers))
    address = get_cython_function_address("scipy.linalg.cython_lapack", routine)
    signature(address)(*pointers)
    if status.value:
        raise np.linalg.LinAlgError(f"The matrix is not positive definite ({routine}).")


class Cholesky:
    """The upper triangular U for which U'U is a symmetric matrix, with a ridge on its diagonal."""

    def __init__(self, matrix: Floats, ridge: float) -> None:
        size = len(matrix)
        if matrix.shape != (size, size):  # LAPACK would read beyond its end
            raise ValueError(f"A square matrix is needed, not one of shape {matrix.shape}.")
        self._factor = np.asarray_chkfinite(np.triu(matrix), float, order="F")
        self._factor[np.diag_indices(size)] += ridge
        _call("dpotrf", UPPER, size, self._factor, size)

    def inverse_root(self) -> Floats:
        """The inverse of U. The matrix's inverse is this times its transpose."""
        size = len(self._factor)
        root = self._factor.copy(order="F")
        _call("dtrtri", UPPER, NOT_UNIT_DIAGONAL, size, root, size)
        return root

    def inverse(self) -> Floats:
        """The inverse of the matrix with its ridge."""
        size = len(self._factor)
        inverse = np.eye(size, order="F")
        _call("dpotrs", UPPER, size, size, self._factor, size, inverse, size)
        return inverse
