"""Checks the options that `HBVM` and `solve` share, and makes the C module's integrator."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import LowLevelCallable

from . import _core
from ._events import EventFunctions
from ._functions import wrap_gradient, wrap_rhs
from ._jacobian import wrap_jacobian
from ._types import Array, Function, Tolerance
from ._warn import warn

_LEAST_RTOL = 100 * np.finfo(float).eps


@dataclass
class Options:
    """The options, which the docstring of `HBVM` explains."""

    max_step: float = math.inf
    rtol: Tolerance = 1e-3
    atol: Tolerance = 1e-6
    jac: Any = None
    jac_sparsity: Any = None
    vectorized: bool = False
    first_step: float | None = None
    batched: bool = False
    second_order: bool = False
    gradients: Function | Sequence[Function] | None = None
    fixed_step: float | None = None
    k: int | None = None
    s: int | None = None

    @classmethod
    def from_keywords(cls, **keywords: Any) -> "Options":
        """Take the known keywords, and warn of the others as SciPy's solvers do."""
        known = {field.name for field in fields(cls)}
        unknown = ", ".join(f"`{name}`" for name in keywords if name not in known)
        if unknown:
            warn(
                f"The following arguments have no effect for a chosen solver: {unknown}.",
                UserWarning,
            )
        return cls(**{name: keywords[name] for name in known & keywords.keys()})

    @property
    def has_constant_jacobian(self) -> bool:
        """Whether `jac` is a matrix, whose uses SciPy does not count."""
        return self.jac is not None and not callable(self.jac)


def check_orders(k: int, s: int) -> None:
    """Raise ValueError unless HBVM(k,s) is a method of the library."""
    if not (1 <= operator.index(s) <= _core.MAX_S and s <= operator.index(k) <= _core.MAX_K):
        raise ValueError(
            f"HBVM(k, s) needs 1 <= s <= {_core.MAX_S} and s <= k <= {_core.MAX_K}, "
            f"but k = {k} and s = {s}."
        )


def _check_steps(options: Options, t0: float, t_bound: float) -> None:
    if not math.isfinite(t0) or math.isnan(t_bound):
        raise ValueError("The initial time must be finite, and the final time must not be NaN.")
    if not options.max_step > 0:
        raise ValueError("`max_step` must be positive.")
    if options.first_step is not None:
        if not options.first_step > 0:
            raise ValueError("`first_step` must be positive.")
        if options.first_step > abs(t_bound - t0) or math.isinf(options.first_step):
            raise ValueError("`first_step` exceeds bounds.")
    if options.fixed_step is not None:
        if not 0 < options.fixed_step < math.inf:
            raise ValueError("`fixed_step` must be positive and finite.")
        if options.fixed_step > options.max_step or options.first_step is not None:
            raise ValueError("`fixed_step` allows no `first_step`, and no smaller `max_step`.")


def _tolerance(value: Tolerance, name: str, y0: Array) -> Array:
    """Return one tolerance for each real number of the state."""
    tolerance = np.asarray(value, float)
    if tolerance.shape not in ((), y0.shape):
        raise ValueError(f"`{name}` has wrong shape.")
    if np.isnan(tolerance).any() or (name == "atol" and (tolerance < 0).any()):
        raise ValueError(f"`{name}` must be positive.")
    if name == "rtol" and (tolerance < _LEAST_RTOL).any():
        warn(
            "At least one element of `rtol` is too small. "
            f"Setting `rtol = np.maximum(rtol, {_LEAST_RTOL})`.",
            UserWarning,
        )
        tolerance = np.maximum(tolerance, _LEAST_RTOL)
    return np.repeat(np.broadcast_to(tolerance, y0.shape), y0.itemsize // 8)


def _gradients(options: Options) -> list[Function]:
    given = options.gradients
    if given is None:
        return []
    return [given] if callable(given) or isinstance(given, LowLevelCallable) else list(given)


def _default_matrix(options: Options) -> int:
    """Return the kind of matrix for a small system that has neither `jac` nor `jac_sparsity`."""
    if options.k is not None:
        return _core.NO_MATRIX  # HBVM(k, s) would use a matrix even where it does not pay.
    # Adaptive steps shrink until stiffness shows, but a fixed step would fail at once.
    return _core.DENSE_IF_STIFF if options.fixed_step is None else _core.DENSE_MATRIX


def create_integrator(
    fun: Function,
    t0: float,
    y0: Array,
    t_bound: float,
    options: Options,
    args: tuple[Any, ...],
    events: EventFunctions | None,
) -> _core.Integrator | None:
    """Return the integrator, or None if there is nothing to integrate.

    `fun` and `jac` have their `args` already, since `solve_ivp` binds those itself.
    """
    _check_steps(options, t0, t_bound)
    rtol = _tolerance(options.rtol, "rtol", y0)
    atol = _tolerance(options.atol, "atol", y0)
    k, s = options.k, options.s
    if s is not None:
        check_orders(s if k is None else k, s)
    elif k is not None:
        raise ValueError("`k` needs `s` as well.")
    if options.second_order and y0.size % 2:
        raise ValueError("With `second_order`, `y0` must hold as many velocities as positions.")
    if y0.size == 0 or t0 == t_bound:
        return None

    y0 = y0.copy()
    argument = y0[: y0.size // 2] if options.second_order else y0
    rhs = wrap_rhs(fun, argument, options.batched, options.vectorized)
    jacobian = wrap_jacobian(
        options.jac, options.jac_sparsity, t0, argument, _default_matrix(options)
    )
    return _core.Integrator(
        y0=y0,
        rtol=rtol,
        atol=atol,
        t0=t0,
        t_bound=t_bound,
        first_step=options.first_step or 0,
        max_step=options.max_step,
        fixed_step=options.fixed_step or 0,
        k=k or 0,
        s=s or 0,
        is_complex=np.iscomplexobj(y0),
        second_order=options.second_order,
        rhs=rhs,
        gradients=tuple(wrap_gradient(g, y0, options.batched, args) for g in _gradients(options)),
        matrix_kind=jacobian.kind,
        jacobian=jacobian.function,
        pattern=jacobian.pattern,
        event_count=len(events.functions) if events else 0,
        events=events.values if events else None,
        on_root=events.on_root if events else None,
        warn=warn,
    )
