"""The solution between the steps, from the curves that HBVMGetCurve gives."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DenseOutput
from scipy.special import eval_legendre

from ._types import Array
from ._warn import warn

_HEAD = 6  # the numbers that come before the vectors of a curve


class Curve(NamedTuple):
    """The Legendre series of one step, and the time and the state at which the step ends."""

    start: float
    end: float
    coefficients: Array  # for each piece, degree and component
    is_exact: bool
    t: float
    y: Array


def read_curves(data: bytearray, like: Array) -> Iterator[Curve]:
    """Read what `record_curve` of core/record.h has written, for states like the given one."""
    numbers = np.frombuffer(data)
    while numbers.size > 0:
        start, end, pieces, degree, is_exact, t = numbers[:_HEAD].tolist()
        stop = _HEAD + (1 + int(pieces * (degree + 1))) * like.nbytes // 8
        states = numbers[_HEAD:stop].view(like.dtype).reshape(-1, like.size)
        coefficients = states[1:].reshape(int(pieces), -1, like.size)
        yield Curve(start, end, coefficients, bool(is_exact), t, states[0])
        numbers = numbers[stop:]


def warn_of_inexact(curve: Curve) -> None:
    """Issue the warning for a curve that is not exact."""
    warn(
        f"The step from t = {curve.start:g} to {curve.end:g} has no exact curve, since it passes "
        "over a stiff mode, a kink or a close encounter. Inside such steps the interpolated "
        "solution does not keep the energy. Shorter steps may help, and hbvm.solve keeps it at "
        "`t_eval` and at events all the same."
    )


class CurveOutput(DenseOutput):
    """A curve, or a part of one, as SciPy's interpolant. It holds nothing but arrays.

    A curve ends one local error away from the result of its step. So at the two ends this returns
    the states that the solver has reported.
    """

    def __init__(self, curve: Curve, t_old: float, y_old: Array, t: float, y: Array) -> None:
        super().__init__(t_old, t)
        self._curve = curve
        self._ends = ((t_old, y_old), (t, y))

    def _call_impl(self, t: Array) -> Any:
        curve = self._curve
        pieces, terms, n = curve.coefficients.shape
        times = np.atleast_1d(t)
        x = pieces * (times - curve.start) / (curve.end - curve.start)
        piece = np.minimum(np.maximum(np.floor(x), 0), pieces - 1)
        legendre = eval_legendre(np.arange(1, terms), 2 * (x - piece)[:, np.newaxis] - 1)

        states = np.full((times.size, n), np.nan, curve.coefficients.dtype)
        for i, series in enumerate(curve.coefficients):
            # The constant term is added last, so that the small ones are not lost.
            inside = piece == i
            states[inside] = legendre[inside] @ series[1:] + series[0]
        for time, state in self._ends:
            states[times == time] = state
        return states.T if t.ndim else states[0]
