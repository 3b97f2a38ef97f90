"""The problems of the Python benchmark, each in the form that suits each integrator best."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import heyoka
import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# NumPy's model of errors has no test for a division by zero, which would prevent SIMD code.
compile_inline = numba.njit(error_model="numpy", inline="always")


@dataclass
class Problem:
    name: str
    y0: Array
    end: float
    energy: Callable[[Any], Any]  # of the columns of an array
    plain: Callable[[float, Array], Any]  # for solve_ivp
    batched: Callable[[Array, Array], Any]  # for batched=True
    compiled: Callable[[Any, Any], None]  # sets out from y, which are arrays or pointers
    compiled_batch: Callable[[Array, Array], None]  # the same for arrays of shape (n, count)
    symbolic: Callable[[], Any]  # heyoka's system
    masses: Array | None = None  # times G, if REBOUND can solve the problem
    is_second_order: bool = False  # whether the two batched functions give only the acceleration


def small_problem(
    name: str,
    y0: list[float],
    end: float,
    energy: Callable[[Any], Any],
    formula: Callable[[Any], Any],
    is_second_order: bool,
) -> Problem:
    """A system of four equations. formula(module) gives f in terms of that module's functions."""
    for_floats, for_arrays = formula(math), formula(np)
    kernel = compile_inline(for_floats)

    @compile_inline
    def compiled(y: Any, out: Any) -> None:
        out[0], out[1], out[2], out[3] = kernel(y[0], y[1], y[2], y[3])

    @compile_inline
    def compiled_batch(y: Array, out: Array) -> None:
        for i in range(y.shape[1]):
            out[0, i], out[1, i], out[2, i], out[3, i] = kernel(y[0, i], y[1, i], y[2, i], y[3, i])

    @compile_inline
    def accelerations(q: Array, out: Array) -> None:
        for i in range(q.shape[1]):
            _, _, out[0, i], out[1, i] = kernel(q[0, i], q[1, i], 0.0, 0.0)

    def symbolic() -> Any:
        variables = heyoka.make_vars("q0", "q1", "p0", "p1")
        return list(zip(variables, formula(heyoka)(*variables), strict=True))

    return Problem(
        name,
        np.array(y0),
        end,
        energy,
        lambda t, y: for_floats(*y.tolist()),  # Python's floats are faster than NumPy's scalars.
        (lambda t, q: for_arrays(q[0], q[1], 0, 0)[2:])
        if is_second_order
        else (lambda t, y: for_arrays(y[0], y[1], y[2], y[3])),
        compiled,
        accelerations if is_second_order else compiled_batch,
        symbolic,
        is_second_order=is_second_order,
    )


def kepler() -> Problem:
    def formula(module: Any) -> Any:
        sqrt = module.sqrt

        def f(q0: Any, q1: Any, p0: Any, p1: Any) -> Any:
            square = q0 * q0 + q1 * q1
            pull = -1.0 / (square * sqrt(square))
            return p0, p1, pull * q0, pull * q1

        return f

    def energy(y: Any) -> Any:
        return (y[2] ** 2 + y[3] ** 2) / 2 - 1 / np.hypot(y[0], y[1])

    problem = small_problem("Kepler", [0.4, 0, 0, 2], 2000 * math.pi, energy, formula, True)
    problem.symbolic = lambda: heyoka.model.fixed_centres(1.0, [1.0], [[0.0, 0.0, 0.0]])
    problem.masses = np.array([1.0, 0.0])
    return problem


def henon_heiles() -> Problem:
    def f(q0: Any, q1: Any, p0: Any, p1: Any) -> Any:
        return p0, p1, q0 * (-1.0 - 2.0 * q1), q1 * (q1 - 1.0) - q0 * q0

    def energy(y: Any) -> Any:
        return np.sum(y**2, axis=0) / 2 + y[0] ** 2 * y[1] - y[1] ** 3 / 3

    y0 = [0, 0.2, math.sqrt(1 / 6 - 0.2**2 + 2 * 0.2**3 / 3), 0]
    return small_problem("Henon-Heiles", y0, 1e4, energy, lambda module: f, True)


def double_pendulum() -> Problem:
    def formula(module: Any) -> Any:
        sin, cos = module.sin, module.cos

        def f(q0: Any, q1: Any, p0: Any, p1: Any) -> Any:
            angle = q0 - q1
            s, c = sin(angle), cos(angle)
            inertia = 1.0 + s * s
            v0, v1 = (p0 - p1 * c) / inertia, (p1 + p1 - p0 * c) / inertia
            twist = s * v0 * v1
            return v0, v1, -2.0 * sin(q0) - twist, twist - sin(q1)

        return f

    def energy(y: Any) -> Any:
        q0, q1, p0, p1 = y
        kinetic = p0**2 + 2 * p1**2 - 2 * p0 * p1 * np.cos(q0 - q1)
        return kinetic / (2 + 2 * np.sin(q0 - q1) ** 2) - 2 * np.cos(q0) - np.cos(q1)

    return small_problem("double pendulum", [0.8, 0.3, 0, 0], 1000, energy, formula, False)


def solar_system() -> Problem:
    """The data are those of Hairer, Lubich and Wanner, Geometric Numerical Integration."""
    masses = 2.95912208286e-4 * np.array(
        [
            1.00000597682,
            9.54786104043e-4,
            2.85583733151e-4,
            4.37273164546e-5,
            5.17759138449e-5,
            1 / 1.3e8,
        ]
    )
    start = np.array(
        [
            [0, 0, 0, 0, 0, 0],
            [-3.5023653, -3.8169847, -1.5507963, 0.00565429, -0.00412490, -0.00190589],
            [9.0755314, -3.0458353, -1.6483708, 0.00168318, 0.00483525, 0.00192462],
            [8.3101420, -16.2901086, -7.2521278, 0.00354178, 0.00137102, 0.00055029],
            [11.4707666, -25.7294829, -10.8169456, 0.00288930, 0.00114527, 0.00039677],
            [-15.5387357, -25.2225594, -3.1902382, 0.00276725, -0.00170702, -0.00136504],
        ]
    )
    # Two matrices take the positions to the 15 distances, and the 15 pulls to the accelerations.
    first, second = np.triu_indices(6, 1)
    incidence = np.eye(6)[second] - np.eye(6)[first]
    shares = (np.eye(6)[first] * masses[second, None] - np.eye(6)[second] * masses[first, None]).T

    def plain(t: float, y: Array) -> Array:
        d = incidence @ y[:18].reshape(6, 3)
        pulls = shares * np.einsum("pc,pc->p", d, d) ** -1.5
        return np.concatenate([y[18:], (pulls @ d).ravel()])

    def batched(t: Array, q: Array) -> Any:
        d = (incidence @ q.reshape(6, -1)).reshape(15, 3, -1)
        d *= np.einsum("pcl,pcl->pl", d, d)[:, None] ** -1.5
        return (shares @ d.reshape(15, -1)).reshape(18, -1)

    @compile_inline
    def compiled(y: Any, out: Any) -> None:
        for i in range(18):
            out[i], out[18 + i] = y[18 + i], 0.0
        for a in range(0, 18, 3):
            for b in range(a + 3, 18, 3):
                d = y[b] - y[a], y[b + 1] - y[a + 1], y[b + 2] - y[a + 2]
                square = d[0] * d[0] + d[1] * d[1] + d[2] * d[2]
                pull = 1.0 / (square * math.sqrt(square))
                for c in range(3):
                    out[18 + a + c] += masses[b // 3] * pull * d[c]
                    out[18 + b + c] -= masses[a // 3] * pull * d[c]

    # The compiler gives up on a loop over the states that touches many rows, so there are several.
    @compile_inline
    def compiled_batch(q: Array, out: Array) -> None:
        count = q.shape[1]
        pull = np.empty(count)
        out[:] = 0.0
        for a in range(0, 18, 3):
            for b in range(a + 3, 18, 3):
                for i in range(count):
                    d = q[b, i] - q[a, i], q[b + 1, i] - q[a + 1, i], q[b + 2, i] - q[a + 2, i]
                    square = d[0] * d[0] + d[1] * d[1] + d[2] * d[2]
                    pull[i] = 1.0 / (square * math.sqrt(square))
                for c in range(3):
                    for i in range(count):
                        force = pull[i] * (q[b + c, i] - q[a + c, i])
                        out[a + c, i] += masses[b // 3] * force
                        out[b + c, i] -= masses[a // 3] * force

    def energy(y: Any) -> Any:
        q, v = y.reshape(2, 6, 3, -1)
        distances = np.sqrt(np.sum((q[second] - q[first]) ** 2, axis=1))
        return masses @ np.sum(v**2, axis=1) / 2 - (masses[first] * masses[second]) @ (
            1 / distances
        )

    y0 = np.concatenate([start[:, :3].ravel(), start[:, 3:].ravel()])
    return Problem(
        "outer solar system",
        y0,
        1e6,
        energy,
        plain,
        batched,
        compiled,
        compiled_batch,
        lambda: heyoka.model.nbody(6, masses=masses),
        masses,
        is_second_order=True,
    )


def chain() -> Problem:
    """A ring of unit masses with the springs r^2/2 + r^4/4, and random velocities."""
    n = 1000

    def acceleration(t: Any, q: Array) -> Any:
        r = np.concatenate([q[-1:], q, q[:1]])
        r = r[1:] - r[:-1]
        r += r * r * r
        return r[1:] - r[:-1]

    @compile_inline
    def force(left: float, here: float, right: float) -> float:
        a, b = here - left, right - here
        return (b + b * b * b) - (a + a * a * a)

    @compile_inline
    def compiled(y: Any, out: Any) -> None:
        for i in range(n):
            out[i] = y[n + i]
        for i in range(n - 2):
            out[n + 1 + i] = force(y[i], y[i + 1], y[i + 2])
        out[n], out[2 * n - 1] = force(y[n - 1], y[0], y[1]), force(y[n - 2], y[n - 1], y[0])

    @compile_inline
    def compiled_batch(q: Array, out: Array) -> None:
        left, here, right, inner = q[:-2].ravel(), q[1:-1].ravel(), q[2:].ravel(), out[1:-1].ravel()
        for i in range(inner.size):
            inner[i] = force(left[i], here[i], right[i])
        for i in range(q.shape[1]):
            out[0, i] = force(q[n - 1, i], q[0, i], q[1, i])
            out[n - 1, i] = force(q[n - 2, i], q[n - 1, i], q[0, i])

    def symbolic() -> Any:
        q = heyoka.make_vars(*(f"q{i}" for i in range(n)))
        p = heyoka.make_vars(*(f"p{i}" for i in range(n)))
        tension = [r + r * r * r for r in (q[(i + 1) % n] - q[i] for i in range(n))]
        return [*zip(q, p, strict=True), *((p[i], tension[i] - tension[i - 1]) for i in range(n))]

    def energy(y: Any) -> Any:
        r = np.roll(y[:n], -1, axis=0) - y[:n]
        return np.sum(y[n:] ** 2 / 2 + r**2 / 2 + r**4 / 4, axis=0)

    def plain(t: float, y: Array) -> Array:
        return np.concatenate([y[n:], acceleration(t, y[:n])])

    y0 = np.concatenate([np.zeros(n), np.random.default_rng(0).normal(0, 0.5, n)])
    return Problem(
        "chain of 1000",
        y0,
        100,
        energy,
        plain,
        acceleration,
        compiled,
        compiled_batch,
        symbolic,
        is_second_order=True,
    )


PROBLEMS = {f.__name__: f for f in (kepler, henon_heiles, double_pendulum, solar_system, chain)}
