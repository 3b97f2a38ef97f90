"""`solve`, which stands in for `scipy.integrate.solve_ivp` and runs its loop in C."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable
from scipy.integrate import OdeSolution, solve_ivp
from scipy.optimize import OptimizeResult

from . import _core
from ._curve import CurveOutput, read_curves, warn_of_inexact
from ._events import EventLog
from ._functions import refuse_args
from ._options import Options, create_integrator
from ._progress import ProgressBar
from ._solver import HBVM
from ._types import Array, Events, Function

_FINISHED = "The solver successfully reached the end of the integration interval."
_TERMINATED = "A termination event occurred."


class OdeResult(OptimizeResult):
    """The result of `solve`, with the fields of that of `scipy.integrate.solve_ivp`.

    Attributes
    ----------
    t : ndarray, shape (n_points,)
        The times of the steps, or those of `t_eval` that were reached.
    y : ndarray, shape (n, n_points)
        The states at those times.
    sol : scipy.integrate.OdeSolution or None
        The solution as a function of t, if `dense_output` was set.
    t_events, y_events : list of ndarray or None
        For each event function, the times of its events and the states there.
    nfev, njev, nlu : int
        The calls to `fun`, the evaluations of the Jacobian, and the factorisations.
    status : int
        0 at the end of the span, 1 after a terminal event, and -1 after a failure.
    message : str
        The reason for that status.
    success : bool
        Whether the status is 0 or 1.
    """

    t: Array
    y: Array
    sol: OdeSolution | None
    t_events: list[Array] | None
    y_events: list[Array] | None
    nfev: int
    njev: int
    nlu: int
    status: int
    message: str
    success: bool


def solve(
    fun: Function,
    t_span: Iterable[float],
    y0: ArrayLike,
    method: str | type[HBVM] = "HBVM",
    t_eval: ArrayLike | None = None,
    dense_output: bool = False,
    events: Events | None = None,
    vectorized: bool = False,
    args: Iterable[Any] | None = None,
    *,
    progress: bool = False,
    **options: Any,
) -> OdeResult:
    """Solve an initial value problem with HBVM, in a loop that runs in C.

    The arguments and the result are those of `scipy.integrate.solve_ivp`. With a compiled `fun`
    the run releases the global interpreter lock. It then returns to Python only for those
    functions that are written in Python, and ten times a second to answer Ctrl-C.

    Parameters
    ----------
    fun : callable or scipy.LowLevelCallable
        The right-hand side ``fun(t, y)``, or a compiled function with one of these signatures::

            int fun(double t, double *y, double *ydot, void *user_data)
            int fun(int count, double *t, double *y, double *ydot, void *user_data)

        The second is batched: ``y[i * count + l]`` is component i of state l, whose time is
        ``t[l]``. Either returns 0, a positive value if a shorter step may work, or a negative
        value to end the run. It sees a complex number as two real components.
    t_span : pair of floats
        The initial and the final time. The second may be infinite, or the smaller.
    y0 : array_like, shape (n,)
        The initial state, real or complex.
    method : "HBVM" or `HBVM`, optional
        There is no other. It is here so that a call to `solve_ivp` can stay as it is.
    t_eval : array_like, optional
        The times at which to store the solution, in the order of the run. By default it is stored
        at the end of each step.
    dense_output : bool, optional
        Whether to return the solution as a function of t.
    events : callable or sequence of callables, optional
        Functions ``event(t, y)`` whose zeros are sought, with SciPy's attributes `terminal` and
        `direction`.
    vectorized : bool, optional
        See `HBVM`.
    args : tuple, optional
        Further arguments for `fun`, `jac`, the events and the gradients. A compiled function
        cannot take them, and has its `user_data` instead.
    progress : bool, optional
        Whether to show a progress bar on standard error.
    **options
        The options of `HBVM`, such as `rtol`, `atol` and `batched`. A compiled function among the
        `gradients` has a signature like that of `fun`, but without t.

    Returns
    -------
    OdeResult
        After a failure it holds the solution so far, the status -1 and the cause.

    Examples
    --------
    >>> import numpy as np
    >>> import hbvm
    >>> def pendulum(t, y):
    ...     return y[1], -np.sin(y[0])
    >>> solution = hbvm.solve(pendulum, (0, 100), [3, 0], rtol=1e-9, atol=1e-9, batched=True)
    >>> print(solution.y[:, -1].round(4))
    [ 1.6906 -1.3195]
    """
    if method not in ("HBVM", HBVM):
        raise ValueError("`method` must be HBVM. Other methods need scipy.integrate.solve_ivp.")
    t0, t_bound = map(float, t_span)
    y0 = _checked_state(y0)
    times = None if t_eval is None else _checked_times(t_eval, t0, t_bound)
    extra = _checked_args(args)
    settings = Options.from_keywords(vectorized=vectorized, **options)
    if isinstance(fun, LowLevelCallable):
        refuse_args(extra)
    else:
        fun = _bind(fun, extra)
    if callable(settings.jac):
        settings.jac = _bind(settings.jac, extra)

    log = None if events is None else EventLog(events, extra, t0, y0)
    core = create_integrator(fun, t0, y0, t_bound, settings, extra, log)
    result = OdeResult()
    if core is None:
        # There is nothing to integrate, so SciPy's loop costs nothing and never calls `fun`.
        run: Any = (fun, (t0, t_bound), y0, HBVM, times, dense_output, events, False, extra or None)
        result.update(solve_ivp(*run))
        return result

    message, t, y, curves = _run(core, t0, t_bound, times, dense_output, progress)
    result.update(t=np.frombuffer(t), y=np.frombuffer(y, y0.dtype).reshape(-1, y0.size).T)
    stop_time = log.stop_time if log else None
    if stop_time == t0:
        # The run has learnt of an event at t0 only from its first step, which is dropped.
        # Without t_eval, solve_ivp reports t0 twice: as the start and as the event.
        count = 2 if times is None else int(np.count_nonzero(times == t0))
        result.update(t=np.full(count, t0), y=np.tile(y0, (count, 1)).T)
    if result.t.size == 0:
        result.update(t=[], y=[])  # as solve_ivp has it

    calls, jacobians, factorisations = core.counters()
    result.update(
        sol=_solution(curves, t0, y0) if dense_output else None,
        t_events=[np.array(times) for times in log.times] if log else None,
        y_events=[np.array(states) for states in log.states] if log else None,
        nfev=calls,
        njev=0 if settings.has_constant_jacobian else jacobians,
        nlu=factorisations,
        status=-1 if message is not None else 0 if stop_time is None else 1,
        message=message or (_FINISHED if stop_time is None else _TERMINATED),
        success=message is None,
    )
    return result


def _checked_state(y0: ArrayLike) -> Array:
    state = np.array(y0, complex if np.iscomplexobj(y0) else float)
    if state.ndim != 1:
        raise ValueError("`y0` must be 1-dimensional.")
    if not np.isfinite(state).all():
        raise ValueError("All components of the initial state `y0` must be finite.")
    return state


def _checked_times(t_eval: ArrayLike, t0: float, t_bound: float) -> Array:
    times = np.asarray(t_eval, float)
    if times.ndim != 1:
        raise ValueError("`t_eval` must be 1-dimensional.")
    if not np.all((times >= min(t0, t_bound)) & (times <= max(t0, t_bound))):
        raise ValueError("Values in `t_eval` are not within `t_span`.")
    if t0 != t_bound and np.any(np.sign(t_bound - t0) * np.diff(times) <= 0):
        raise ValueError("Values in `t_eval` are not properly sorted.")
    return times


def _checked_args(args: Iterable[Any] | None) -> tuple[Any, ...]:
    try:
        return () if args is None else tuple(args)
    except TypeError as error:
        raise TypeError(
            f"Supplied 'args' cannot be unpacked. Give a tuple, such as `args=({args},)`."
        ) from error


def _bind(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[..., Any]:
    return (lambda t, y: function(t, y, *args)) if args else function


def _run(
    core: _core.Integrator,
    t0: float,
    t_bound: float,
    times: Array | None,
    dense_output: bool,
    progress: bool,
) -> tuple[str | None, bytearray, bytearray, bytearray]:
    """Return the message of a failure, and the times, states and curves that were recorded."""
    bar = ProgressBar(t0, t_bound) if progress else None
    try:
        message, reached, t, y, curves = core.run(
            None if times is None else times.tobytes(), dense_output, bar.show if bar else None
        )
        if bar:
            bar.show(reached)
    finally:
        if bar:
            bar.close()
    return message, t, y, curves


def _solution(data: bytearray, t0: float, y0: Array) -> OdeSolution:
    times, y, interpolants = [t0], y0, []
    has_warned = False
    for curve in read_curves(data, y0):
        if not curve.is_exact and not has_warned:
            has_warned = True
            warn_of_inexact(curve)
        interpolants.append(CurveOutput(curve, times[-1], y, curve.t, curve.y))
        times.append(curve.t)
        y = curve.y
    return OdeSolution(times, interpolants)
