"""The integrators of the Python benchmark. Each makes its runs ready, so that no time to compile
is counted, and then gives the last state or all that it has stored, as columns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import CyRK
import heyoka
import numba
import numbalsoda
import numpy as np
import rebound
from numba import carray, types
from problems import Array, Problem
from scipy import LowLevelCallable
from scipy.integrate import solve_ivp

import hbvm

DOUBLES = types.CPointer(types.double)


@dataclass
class Run:
    settings: str
    integrate: Callable[[], Array]


# The runs of one method, from the tightest tolerance to the loosest.
Ladder = Iterator[Run]


def tolerances(tightest: float, loosest: float, per_decade: int) -> list[float]:
    count = round(per_decade * np.log10(loosest / tightest)) + 1
    return [float(tolerance) for tolerance in np.geomspace(tightest, loosest, count)]


def ladder(name: str, integrate: Callable[[float], Array], values: list[float]) -> Ladder:
    for value in values:
        yield Run(f"{name}, {value:.1e}", lambda value=value: integrate(value))


def through_solve_ivp(problem: Problem, fun: Any, **options: Any) -> Callable[[float], Array]:
    span = (0, problem.end)
    return lambda tol: solve_ivp(fun, span, problem.y0, rtol=tol, atol=tol / 100, **options).y


def dop853(problem: Problem) -> list[Ladder]:
    integrate = through_solve_ivp(problem, problem.plain, method="DOP853")
    return [ladder("DOP853", integrate, tolerances(2.3e-14, 2.3e-10, 3))]


def hbvm_plain(problem: Problem) -> list[Ladder]:
    integrate = through_solve_ivp(problem, problem.plain, method=hbvm.HBVM)
    return [ladder("solve_ivp", integrate, tolerances(1e-12, 1e-7, 1))]


def hbvm_batched(problem: Problem) -> list[Ladder]:
    options = {"method": hbvm.HBVM, "batched": True, "second_order": problem.is_second_order}
    integrate = through_solve_ivp(problem, problem.batched, **options)
    return [ladder("solve_ivp", integrate, tolerances(1e-12, 1e-7, 2))]


def through_solve(problem: Problem, f: Any, is_second_order: bool) -> list[Ladder]:
    def integrate(tol: float) -> Array:
        return hbvm.solve(
            LowLevelCallable(f.ctypes),
            (0, problem.end),
            problem.y0,
            t_eval=[problem.end],
            rtol=tol,
            atol=tol / 100,
            second_order=is_second_order,
        ).y

    return [ladder("solve", integrate, tolerances(1e-13, 1e-7, 4))]


def hbvm_plain_numba(problem: Problem) -> list[Ladder]:
    kernel = problem.compiled

    @numba.cfunc(types.intc(types.double, DOUBLES, DOUBLES, types.voidptr), error_model="numpy")
    def f(t: float, y: Any, ydot: Any, data: Any) -> int:
        kernel(y, ydot)
        return 0

    return through_solve(problem, f, is_second_order=False)


def hbvm_batched_numba(problem: Problem) -> list[Ladder]:
    kernel, n = problem.compiled_batch, problem.y0.size // (2 if problem.is_second_order else 1)
    signature = types.intc(types.intc, DOUBLES, DOUBLES, DOUBLES, types.voidptr)

    @numba.cfunc(signature, error_model="numpy")
    def f(count: int, t: Any, y: Any, ydot: Any, data: Any) -> int:
        kernel(carray(y, (n, count)), carray(ydot, (n, count)))
        return 0

    return through_solve(problem, f, problem.is_second_order)


def with_numbalsoda(problem: Problem) -> list[Ladder]:
    kernel, span = problem.compiled, np.array([0.0, problem.end])

    @numba.cfunc(numbalsoda.lsoda_sig, error_model="numpy")
    def f(t: float, y: Any, ydot: Any, data: Any) -> None:
        kernel(y, ydot)

    def integrate(tol: float) -> Array:
        y, has_succeeded = numbalsoda.dop853(
            f.address, problem.y0, span, rtol=tol, atol=tol / 100, mxstep=10**8
        )
        return y.T if has_succeeded else np.full_like(y.T, np.nan)

    return [ladder("DOP853", integrate, tolerances(1e-16, 1e-9, 4))]


def with_cyrk(problem: Problem) -> list[Ladder]:
    kernel, span = problem.compiled, (0.0, float(problem.end))

    @numba.cfunc(types.void(DOUBLES, types.double, DOUBLES, DOUBLES), error_model="numpy")
    def f(ydot: Any, t: float, y: Any, args: Any) -> None:
        kernel(y, ydot)

    def by(method: str) -> Ladder:
        def integrate(tol: float) -> Array:
            result = CyRK.nbsolve2_ivp(
                f.address, span, problem.y0, method, np.array(span), rtol=tol, atol=tol / 100
            )
            y = result.y.copy()
            result.free()
            return y

        return ladder(method, integrate, tolerances(2.3e-14, 2.3e-9, 4))

    return [by("DOP853"), by("Vern8")]


def taylor_integrator(problem: Problem, real: Any, **options: Any) -> Callable[[], Array]:
    """heyoka's own models of gravity have three dimensions, and store body after body."""
    system = problem.symbolic()
    order = np.arange(len(system))
    if problem.masses is not None:
        order = (
            order.reshape(-1, 2, 3).transpose(1, 0, 2)[..., : min(problem.y0.size // 2, 3)].ravel()
        )
    start = np.zeros(len(system), real)
    start[order] = problem.y0
    is_large = len(system) > 100 or real is not float
    integrator = heyoka.taylor_adaptive(
        system, start, compact_mode=is_large, fp_type=real, **options
    )

    def integrate() -> Array:
        integrator.time, integrator.state[:] = real(0), start
        integrator.propagate_until(real(problem.end))
        return np.array(integrator.state[order, np.newaxis])

    return integrate


def with_heyoka(problem: Problem) -> list[Ladder]:
    def runs() -> Ladder:
        for tolerance in (1e-18, 2e-16, 1e-14, 1e-13, 1e-12, 1e-11):
            yield Run(f"Taylor, {tolerance:.0e}", taylor_integrator(problem, float, tol=tolerance))

    return [runs()]


def with_rebound(problem: Problem) -> list[Ladder]:
    if problem.masses is None:
        return []
    masses = problem.masses
    # Kepler's plane orbit becomes a test particle about a star at rest.
    bodies = np.zeros((2, masses.size, 3))
    given = np.s_[:, 1, :2] if problem.y0.size == 4 else np.s_[:]
    bodies[given] = problem.y0.reshape(bodies[given].shape)

    def integrate(epsilon: float) -> Array:
        simulation = rebound.Simulation()
        for mass, (x, y, z), (vx, vy, vz) in zip(masses, *bodies, strict=True):
            simulation.add(m=mass, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
        simulation.integrator = "ias15"
        simulation.integrator.epsilon = epsilon
        simulation.integrate(problem.end)
        end = np.array(
            [[p.xyz for p in simulation.particles], [p.vxyz for p in simulation.particles]]
        )
        return end[given].reshape(-1, 1)

    return [ladder("IAS15", integrate, tolerances(1e-10, 1e-3, 1))]


CONTESTANTS: dict[str, Callable[[Problem], list[Ladder]]] = {
    "SciPy": dop853,
    "HBVM, plain NumPy": hbvm_plain,
    "HBVM, batched NumPy": hbvm_batched,
    "numbalsoda": with_numbalsoda,
    "CyRK": with_cyrk,
    "HBVM, plain numba": hbvm_plain_numba,
    "HBVM, batched numba": hbvm_batched_numba,
    "heyoka": with_heyoka,
    "REBOUND": with_rebound,
}
