"""A thousand orbits of a planet, with a batched acceleration that numba compiles."""

from typing import Any

import numpy as np
from numba import carray, cfunc, types
from scipy import LowLevelCallable

import hbvm

doubles = types.CPointer(types.double)


@cfunc(types.intc(types.intc, doubles, doubles, doubles, types.voidptr), error_model="numpy")
def gravity(count: int, t: Any, positions: Any, accelerations: Any, user_data: Any) -> int:
    q, a = carray(positions, (2, count)), carray(accelerations, (2, count))
    for i in range(count):
        square = q[0, i] ** 2 + q[1, i] ** 2
        pull = -1 / (square * np.sqrt(square))
        a[0, i], a[1, i] = pull * q[0, i], pull * q[1, i]
    return 0


span, y0 = (0, 2000 * np.pi), [0.4, 0, 0, 2]
fun = LowLevelCallable(gravity.ctypes)
q0, q1, p0, p1 = hbvm.solve(fun, span, y0, second_order=True, rtol=1e-10, atol=1e-10).y
print(f"distance at the end: {np.hypot(q0[-1], q1[-1]):.6f}")
print(f"largest energy error: {np.ptp((p0**2 + p1**2) / 2 - 1 / np.hypot(q0, q1)):.0e}")
