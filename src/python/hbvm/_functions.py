"""The right-hand side and the gradients, as the C module calls them.

The module passes flat buffers, and expects a contiguous array in return. The closures here give
the user's functions their arrays, and check the shapes of the results.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import LowLevelCallable

from ._types import Array, Function

# NumPy's inner loop runs along the axis that is contiguous. Beyond this many components that
# should be the axis of the components, and not that of the few states of a batch.
_LONGEST_SHORT_STATE = 64

# A larger temporary array comes fresh from the operating system, whose page faults cost far more
# than the arithmetic.
_MOST_BYTES_PER_CALL = 1 << 17

_RHS_SIGNATURES = (
    "int (double, double *, double *, void *)",
    "int (int, double *, double *, double *, void *)",
)
_GRADIENT_SIGNATURES = (
    "int (double *, double *, void *)",
    "int (int, double *, double *, void *)",
)


class CoreFunction(NamedTuple):
    """The struct `Function` of core/integrator.h."""

    function: Any
    is_batched: bool
    states_per_call: int = 0


def wrap_rhs(fun: Function, like: Array, batched: bool, vectorized: bool) -> CoreFunction:
    """Prepare ``fun(t, y)`` for states that are like the given one."""
    if isinstance(fun, LowLevelCallable):
        return _compiled(fun, "fun", _RHS_SIGNATURES, batched)
    if batched:
        return _batched(lambda t, y: fun(np.frombuffer(t), y), "fun", like)
    if vectorized:
        return _plain(lambda t, y: np.ravel(fun(t, y[:, np.newaxis])), "fun", like)
    return _plain(fun, "fun", like)


def wrap_gradient(
    gradient: Function, like: Array, batched: bool, args: tuple[Any, ...]
) -> CoreFunction:
    """Prepare ``gradient(y, *args)`` for states that are like the given one."""
    if isinstance(gradient, LowLevelCallable):
        refuse_args(args)
        return _compiled(gradient, "gradients", _GRADIENT_SIGNATURES, must_be_batched=False)
    wrap = _batched if batched else _plain
    return wrap(lambda _, y: gradient(y, *args), "gradients", like)


def refuse_args(args: tuple[Any, ...]) -> None:
    """Raise ValueError if a compiled function would have to take `args`."""
    if args:
        raise ValueError(
            "`args` cannot be passed to a LowLevelCallable. Give its parameters as `user_data`."
        )


def _compiled(
    function: LowLevelCallable, name: str, signatures: tuple[str, str], must_be_batched: bool
) -> CoreFunction:
    plain, batched = signatures
    if function.signature != batched and (must_be_batched or function.signature != plain):
        raise ValueError(
            f"A LowLevelCallable for `{name}` needs the signature '{plain}', or '{batched}' if it "
            f"is batched. This one has '{function.signature}'."
        )
    # SciPy's own C code takes the capsule from the first place of this tuple.
    capsule = tuple.__getitem__(function, 0)
    return CoreFunction(capsule, is_batched=function.signature == batched)


def _wrong_shape(name: str, value: Array, shape: tuple[int, ...]) -> ValueError:
    return ValueError(f"`{name}` returned an array of shape {value.shape}, and not {shape}.")


def _plain(function: Callable[[Any, Array], Any], name: str, like: Array) -> CoreFunction:
    dtype, shape = like.dtype, like.shape

    def call(t: Any, data: bytearray) -> Array:
        # A scalar becomes an array of one entry here.
        value = np.ascontiguousarray(function(t, np.ndarray(shape, dtype, data)), dtype)
        if value.shape != shape:
            raise _wrong_shape(name, value, shape)
        return value

    return CoreFunction(call, is_batched=False)


def _batched(function: Callable[[Any, Array], Any], name: str, like: Array) -> CoreFunction:
    dtype, n, state_bytes = like.dtype, like.size, like.nbytes

    def by_component(t: Any, data: bytearray) -> Array:
        shape = (n, len(data) // state_bytes)
        value = np.ascontiguousarray(function(t, np.ndarray(shape, dtype, data)), dtype)
        if value.shape != shape:
            raise _wrong_shape(name, value, shape)
        return value

    def by_state(t: Any, data: bytearray) -> Array:
        shape = (n, len(data) // state_bytes)
        value = np.asarray(function(t, np.ndarray(shape, dtype, data, order="F")), dtype, "F")
        if value.shape != shape:
            raise _wrong_shape(name, value, shape)
        return value.T

    # A batch by component would part the two halves of a complex number.
    if n <= _LONGEST_SHORT_STATE and dtype.kind != "c":
        return CoreFunction(by_component, is_batched=True)
    return CoreFunction(by_state, True, max(1, _MOST_BYTES_PER_CALL // state_bytes))
