"""The solver class for `scipy.integrate.solve_ivp`."""

import inspect
import math
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable
from scipy.integrate import DenseOutput, OdeSolver

from ._curve import Curve, CurveOutput, read_curves, warn_of_inexact
from ._events import StepCutter
from ._functions import refuse_args
from ._options import Options, create_integrator
from ._types import Array, Function, Tolerance


class HBVM(OdeSolver):
    """Hamiltonian Boundary Value Method, which keeps the energy at round-off.

    Give this class as the `method` of `scipy.integrate.solve_ivp`. The tolerances govern the error
    of the state. Whatever they are, the energy of a smooth system in canonical form stays at
    round-off: at the steps, at `t_eval`, at events and in the dense output. The exception is the
    inside of a step that passes over a stiff mode or a close encounter, which draws a warning.

    Parameters
    ----------
    fun : callable or scipy.LowLevelCallable
        The right-hand side ``fun(t, y)``. It may keep or change the arrays that it gets. `solve`
        describes the signatures of a compiled function.
    t0 : float
        The initial time.
    y0 : array_like, shape (n,)
        The initial state, real or complex.
    t_bound : float
        The final time, which may be infinite or lie before `t0`. `fun` gets no time beyond it.
    max_step : float, optional
        The longest step. By default there is no limit.
    rtol, atol : float or array_like, optional
        The local error of each component is kept below ``atol + rtol * abs(y)``, in the root mean
        square. The defaults are SciPy's, 1e-3 and 1e-6. Tight tolerances cost little here.
    jac : array_like, sparse matrix or callable, optional
        The Jacobian of `fun`, or a function ``jac(t, y)`` that returns it. It helps with a stiff
        system, and need only be approximate. Without it, a `fun` of up to 100 real numbers gets a
        dense one from differences, unless `k` is given. A complex `jac` is the derivative by y at
        a constant conjugate; if that is a poor approximation, use `jac_sparsity` instead.
    jac_sparsity : array_like, sparse matrix or "auto", optional
        The entries of the Jacobian that may differ from zero, for differences. With "auto" they
        are found from `fun`. It is ignored if `jac` is given.
    vectorized : bool, optional
        If True, `fun` gets y with the shape (n, 1), as from SciPy's explicit methods. That gains
        nothing: see `batched`.
    first_step : float, optional
        The size of the first step. By default the solver chooses it.
    batched : bool, optional
        If True, `fun` gets the stages of a step together, which is several times faster. t then
        has the shape (count,), y has the shape (n, count), and the result must have that of y.
        `count` varies, and may be 1. The `gradients` get such a y too; `jac` and events do not.
    second_order : bool, optional
        If True, the state is the positions q followed by the velocities, and ``fun(t, q)`` returns
        only the acceleration. `jac` and `jac_sparsity` then refer to that function.
    gradients : callable or sequence of callables, optional
        One function ``gradient(y, *args)`` for each invariant that is to be kept at round-off,
        with the energy first. Each returns an array like y. For a complex y that is the derivative
        by the real part, plus i times the derivative by the imaginary part. A system that is not
        in canonical form, such as a rigid body, needs this to keep its energy.
    fixed_step : float, optional
        Take steps of this size. The tolerances then choose only the order.
    k, s : int, optional
        The method HBVM(k, s) has the order 2s, and integrates the change of the energy with k
        nodes. By default the solver chooses both. With `s` alone it still chooses k. A given `k`
        is never checked, so one that is too low loses energy without a warning.
    **extraneous
        Any other option draws a warning.

    Attributes
    ----------
    n, status, t_bound, direction, t, y, t_old, step_size
        As for `scipy.integrate.OdeSolver`.
    nfev : int
        The calls to `fun`, however many states each had. Those for differences are included.
    njev, nlu : int
        The evaluations of the Jacobian, and the factorisations of Newton's matrix.

    See Also
    --------
    solve : The same method, with the whole loop in C.

    Notes
    -----
    A step can be longer than a period of the motion, so use `t_eval` for a plot. If an event
    function has several roots in one step, the step is reported in parts, so that `solve_ivp`
    finds them all. For that, `solve_ivp` must call the constructor of this class or of a subclass
    directly, with no decorator or factory in between.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.integrate import solve_ivp
    >>> import hbvm
    >>> def pendulum(t, y):
    ...     return y[1], -np.sin(y[0])
    >>> solution = solve_ivp(pendulum, (0, 100), [3, 0], method=hbvm.HBVM, rtol=1e-9, atol=1e-9)
    >>> energy = solution.y[1] ** 2 / 2 - np.cos(solution.y[0])
    >>> print(np.ptp(energy) < 1e-14)
    True
    """

    def __init__(
        self,
        fun: Function,
        t0: float,
        y0: ArrayLike,
        t_bound: float,
        max_step: float = math.inf,
        rtol: Tolerance = 1e-3,
        atol: Tolerance = 1e-6,
        jac: Any = None,
        jac_sparsity: Any = None,
        vectorized: bool = False,
        first_step: float | None = None,
        *,
        batched: bool = False,
        second_order: bool = False,
        gradients: Function | Sequence[Function] | None = None,
        fixed_step: float | None = None,
        k: int | None = None,
        s: int | None = None,
        **extraneous: Any,
    ) -> None:
        options = Options.from_keywords(
            max_step=max_step,
            rtol=rtol,
            atol=atol,
            jac=jac,
            jac_sparsity=jac_sparsity,
            vectorized=vectorized,
            first_step=first_step,
            batched=batched,
            second_order=second_order,
            gradients=gradients,
            fixed_step=fixed_step,
            k=k,
            s=s,
            **extraneous,
        )
        # OdeSolver makes closures that refer to the solver. Such a cycle would hold the memory of
        # the C library until Python's garbage collector happens to run, so they get a proxy.
        initialise: Any = OdeSolver.__init__
        initialise(weakref.proxy(self), fun, t0, y0, t_bound, vectorized, support_complex=True)
        y: Array = self.y
        events, args = _arguments_of_solve_ivp()
        self._cutter = None if events is None else StepCutter(events, args, t0, y)
        self._core = create_integrator(fun, t0, y, t_bound, options, args, self._cutter)
        self._counts_jacobians = not options.has_constant_jacobian
        self._y_old = y
        self._parts: list[tuple[float, bytearray]] = []  # of the last step, yet to be reported
        self._curve: Curve | None = None  # of the last step
        self._has_warned_of_curve = False
        self._count()

    def _step_impl(self) -> tuple[bool, str | None]:
        core = self._core
        assert core is not None  # OdeSolver.step handles an empty run itself
        if not self._parts:
            self._curve = None
            message, t, data = core.step()
            self._parts = [(t, data)]
            for cut in self._cutter.take_cuts() if self._cutter else []:
                if message is None:
                    message, state = core.state(cut)
                    self._parts.insert(-1, (cut, state))
            self._count()
            if message is not None:
                return False, message
        self.t, data = self._parts.pop(0)
        self._y_old, self.y = self.y, np.frombuffer(data, self.y.dtype)
        return True, None

    def _dense_output_impl(self) -> DenseOutput:
        assert self._core is not None and self.t_old is not None
        if self._curve is None:
            message, data = self._core.curve()
            if message is not None:
                raise RuntimeError(message)  # SciPy has no other way for an interpolant to fail.
            self._curve = next(read_curves(data, self.y))
            self._count()
        if not self._curve.is_exact and not self._has_warned_of_curve:
            self._has_warned_of_curve = True
            warn_of_inexact(self._curve)
        return CurveOutput(self._curve, self.t_old, self._y_old.copy(), self.t, self.y.copy())

    def _count(self) -> None:
        if self._core:
            self.nfev, jacobians, self.nlu = self._core.counters()
            self.njev = jacobians if self._counts_jacobians else 0


def _arguments_of_solve_ivp() -> tuple[Any, tuple[Any, ...]]:
    """Return the `events` and `args` of the call to `solve_ivp` that is making this solver.

    `solve_ivp` passes neither on. But without the events a long step would hide some of them in
    silence, and the gradients need the `args`. So both are read from the caller's frame.
    """
    frame = inspect.currentframe()
    frame = frame.f_back if frame else None
    # These are the frames of the constructors of HBVM and of its subclasses. A solve_ivp that is
    # further up belongs to another run, in whose callback this solver is being made.
    while frame and frame.f_code.co_name == "__init__":
        frame = frame.f_back
    if not frame or frame.f_code.co_name != "solve_ivp":
        return None, ()
    variables = frame.f_locals
    args = () if variables.get("args") is None else tuple(variables["args"])
    # With `args`, solve_ivp has hidden the user's function in a default argument.
    for hidden in getattr(variables.get("fun"), "__defaults__", None) or ():
        if isinstance(hidden, LowLevelCallable):
            refuse_args(args)
    return variables.get("events"), args
