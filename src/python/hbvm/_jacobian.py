"""The options `jac` and `jac_sparsity`, as the real matrices that the C module takes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import LowLevelCallable, sparse

from . import _core
from ._types import Array

# Like SciPy's implicit methods, HBVM takes differences if a stiff system has no Jacobian. With more
# real unknowns than this, a mere trial of a dense matrix could cost more than the whole run.
_LARGEST_DENSE = 100

# Multiplication by 1 and by i, as they act on the two halves of a complex number.
_ONE = np.eye(2)
_I = np.array([[0.0, -1.0], [1.0, 0.0]])


class CoreJacobian(NamedTuple):
    """The fields for the Jacobian in the struct `Problem` of core/integrator.h."""

    kind: int
    function: Callable[[float, bytearray], object] | None = None
    pattern: object = None


def wrap_jacobian(
    jac: Any, jac_sparsity: Any, t0: float, y0: Array, default_kind: int
) -> CoreJacobian:
    """Prepare the Jacobian of a function whose argument starts as `y0`.

    A small system with neither `jac` nor `jac_sparsity` gets a matrix of the default kind.
    """
    if isinstance(jac, LowLevelCallable):
        raise ValueError("`jac` cannot be a LowLevelCallable. Give a function or a matrix.")
    if jac is not None:
        first = jac(t0, y0.copy()) if callable(jac) else jac
        kind = _core.SPARSE_MATRIX if sparse.issparse(first) else _core.DENSE_MATRIX
        export = _sparse if sparse.issparse(first) else _dense
        matrix = export(first, y0)
        if callable(jac):
            return CoreJacobian(kind, lambda t, y: export(jac(t, np.frombuffer(y, y0.dtype)), y0))
        return CoreJacobian(kind, lambda t, y: matrix)

    if isinstance(jac_sparsity, str):
        if jac_sparsity != "auto":
            raise ValueError(f'`jac_sparsity` must be a matrix or "auto", not "{jac_sparsity}".')
        return CoreJacobian(_core.SPARSE_MATRIX)
    if jac_sparsity is not None:
        pattern: Any = sparse.csc_array(_checked(jac_sparsity, "jac_sparsity", y0), dtype=bool)
        if np.iscomplexobj(y0):
            pattern = pattern * (1 + 1j)
        return CoreJacobian(_core.SPARSE_MATRIX, pattern=_sparse(pattern, y0))

    return CoreJacobian(default_kind if y0.nbytes <= 8 * _LARGEST_DENSE else _core.NO_MATRIX)


def _checked(matrix: Any, name: str, y0: Array) -> Any:
    if not sparse.issparse(matrix):
        matrix = np.atleast_2d(matrix)
    if matrix.shape != (y0.size, y0.size):
        raise ValueError(f"`{name}` has the shape {matrix.shape}, and not {(y0.size, y0.size)}.")
    return matrix


def _dense(matrix: Any, y0: Array) -> Array:
    matrix = _checked(matrix, "jac", y0)
    matrix = np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray(), y0.dtype)
    if np.iscomplexobj(y0):
        matrix = np.kron(matrix.real, _ONE) + np.kron(matrix.imag, _I)
    return np.ascontiguousarray(matrix.T)


def _sparse(matrix: Any, y0: Array) -> tuple[Array, Array, Array]:
    matrix = sparse.csc_array(_checked(matrix, "jac", y0), dtype=y0.dtype)
    if np.iscomplexobj(y0):
        matrix = sparse.csc_array(sparse.kron(matrix.real, _ONE) + sparse.kron(matrix.imag, _I))
    index = np.dtype(f"i{_core.INDEX_BYTES}")
    count = matrix.indptr[-1]
    return (
        matrix.data[:count].astype(float),
        matrix.indices[:count].astype(index),
        matrix.indptr.astype(index),
    )
