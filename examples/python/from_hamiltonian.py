"""A double pendulum, whose equations SymPy derives from its Hamiltonian."""

import numpy as np
import sympy
from scipy.integrate import solve_ivp

import hbvm

q0, q1, p0, p1 = state = sympy.symbols("q0 q1 p0 p1")
kinetic = p0**2 + 2 * p1**2 - 2 * p0 * p1 * sympy.cos(q0 - q1)
H = kinetic / (2 + 2 * sympy.sin(q0 - q1) ** 2) - 2 * sympy.cos(q0) - sympy.cos(q1)

# Hamilton's equations are q' = dH/dp and p' = -dH/dq.
slopes = sympy.lambdify(state, [H.diff(p0), H.diff(p1), -H.diff(q0), -H.diff(q1)], cse=True)
energy = sympy.lambdify(state, H)


def f(t: np.ndarray, y: np.ndarray) -> np.ndarray:
    # A slope that is constant comes back as a scalar, which the assignment spreads over its row.
    ydot = np.empty_like(y)
    for i, slope in enumerate(slopes(*y)):
        ydot[i] = slope
    return ydot


times = np.linspace(0, 100, 1001)
solution = solve_ivp(
    f, (0, 100), [0.8, 0.3, 0, 0], hbvm.HBVM, t_eval=times, rtol=1e-9, atol=1e-9, batched=True
)
print("angles at the end:", solution.y[:2, -1].round(4))
print(f"largest energy error: {np.ptp(energy(*solution.y)):.0e}")
