"""The Butcher table of a method."""

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._options import check_orders


def tableau(k: int, s: int) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Return the Butcher table of HBVM(k, s).

    Parameters
    ----------
    k : int
        The number of Gauss nodes, and so of stages, from `s` to 128.
    s : int
        The degree of the method's polynomial, from 1 to 32. The order is 2s.

    Returns
    -------
    A : ndarray, shape (k, k)
        The coefficients of the stages. This matrix has the rank s.
    b : ndarray, shape (k,)
        The weights.
    c : ndarray, shape (k,)
        The nodes.

    Examples
    --------
    HBVM(1, 1) is the implicit midpoint rule.

    >>> import hbvm
    >>> hbvm.tableau(1, 1)
    (array([[0.5]]), array([1.]), array([0.5]))
    """
    check_orders(k, s)
    *rows, weights, nodes = (np.frombuffer(row) for row in _core.tableau(k, s))
    return np.array(rows), weights, nodes
