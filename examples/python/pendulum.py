import numpy as np
from scipy.integrate import solve_ivp

import hbvm


def f(t: float, y: np.ndarray) -> list[float]:
    return [y[1], -np.sin(y[0])]


for method in ("DOP853", hbvm.HBVM):
    q, p = solve_ivp(f, (0, 1000), [2, 0], method=method, rtol=1e-9, atol=1e-9).y
    print(f"q = {q[-1]:.3f}, largest energy error {np.ptp(p**2 / 2 - np.cos(q)):.0e}")
