"""The energy stays at round-off wherever the solution is returned."""

import pickle

import numpy as np
import pytest
from problems import (
    KEPLER_START,
    ROUND_OFF,
    TIGHT,
    chain,
    chain_energy,
    chain_start,
    gravity,
    kepler,
    kepler_energy_error,
)
from scipy.integrate import solve_ivp

import hbvm

SPAN = (0, 20 * np.pi)
TIMES = np.linspace(*SPAN, 333)


def apsis(t, y):
    return y[0] * y[2] + y[1] * y[3]


def errors_of(solve, fun, **options):
    steps = solve(fun, SPAN, KEPLER_START, dense_output=True, events=apsis, **options)
    outputs = solve(fun, SPAN, KEPLER_START, t_eval=TIMES, **options)
    assert steps.success and outputs.success
    return [
        kepler_energy_error(y) for y in (steps.y, steps.sol(TIMES), steps.y_events[0].T, outputs.y)
    ]


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-12])
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("second_order", [False, True])
def test_steps_outputs_events_and_sol_keep_it(solve, tolerance, batched, second_order):
    fun = gravity if second_order else kepler
    options = {"rtol": tolerance, "atol": tolerance, "batched": batched}
    assert max(errors_of(solve, fun, second_order=second_order, **options)) < ROUND_OFF


def test_control_dop853_keeps_it_nowhere():
    assert min(errors_of(solve_ivp, kepler, method="DOP853", **TIGHT)) > 1000 * ROUND_OFF


def test_the_state_meets_the_tolerances(solve):
    result = solve(kepler, SPAN, KEPLER_START, **TIGHT)
    np.testing.assert_allclose(result.y[:, -1], KEPLER_START, atol=1e-8)


@pytest.mark.parametrize("masses", [10, 100, 3000])
def test_each_layout_of_a_batch(solve, masses):
    y0 = chain_start(masses)
    plain = solve(chain, (0, 10), y0, **TIGHT)
    batched = solve(chain, (0, 10), y0, batched=True, **TIGHT)
    np.testing.assert_allclose(batched.y[:, -1], plain.y[:, -1], atol=1e-7)
    np.testing.assert_allclose(chain_energy(batched.y), chain_energy(y0), rtol=ROUND_OFF)
    assert batched.nfev < 0.7 * plain.nfev


@pytest.mark.parametrize("batched", [False, True])
def test_a_complex_state_keeps_its_energy_and_norm(solve, batched):
    def nls(t, u):
        return 1j * (np.roll(u, 1, axis=0) + np.roll(u, -1, axis=0) + abs(u) ** 2 * u)

    def invariants(u):
        hopping = 2 * (u.conj() * np.roll(u, 1, axis=0)).real
        return np.ptp([np.sum(hopping + abs(u) ** 4 / 2, axis=0), np.sum(abs(u) ** 2, axis=0)], 1)

    u0 = np.exp(1j * np.arange(8) ** 2) * np.linspace(0.2, 1, 8)
    options = {"batched": batched, "rtol": 1e-4, "atol": 1e-4}
    energy, norm = invariants(solve(nls, (0, 30), u0, **options).y)
    assert energy < ROUND_OFF and norm > 100 * ROUND_OFF
    gradients = [lambda u: -2j * nls(0, u), lambda u: 2 * u]
    assert max(invariants(solve(nls, (0, 30), u0, gradients=gradients, **options).y)) < ROUND_OFF


@pytest.mark.parametrize("batched", [False, True])
def test_gradients_keep_the_energy_of_a_system_that_is_not_canonical(solve, batched):
    def populations(t, y, rate):
        return y[0] * (rate - y[1]), y[1] * (y[0] - 1)

    def gradient(y, rate):
        return 1 - 1 / y[0], 1 - rate / y[1]

    def error(**options):
        y = solve(populations, (0, 50), [1, 1], args=(2,), batched=batched, **options).y
        return np.ptp(y[0] - np.log(y[0]) + y[1] - 2 * np.log(y[1]))

    assert error(gradients=gradient) < ROUND_OFF
    assert error() > 1000 * ROUND_OFF


def test_a_fixed_step_with_k_and_s(solve):
    def run(k):
        return solve(chain, (0, 10), chain_start(8), fixed_step=0.25, k=k, s=2)

    np.testing.assert_array_equal(run(4).t, 0.25 * np.arange(41))
    assert np.ptp(chain_energy(run(4).y)) < ROUND_OFF
    assert np.ptp(chain_energy(run(2).y)) > 1e-7  # Gauss collocation, the control


def test_s_alone_gives_the_order_and_keeps_the_energy(solve):
    runs = [solve(kepler, (0, 2 * np.pi), KEPLER_START, fixed_step=h, s=2) for h in (0.04, 0.02)]
    coarse, fine = (np.abs(run.y[:, -1] - KEPLER_START).max() for run in runs)
    assert coarse / fine == pytest.approx(16, rel=0.1)
    assert kepler_energy_error(runs[0].y) < ROUND_OFF


@pytest.mark.parametrize("end", [20, -20])
def test_sol_can_be_pickled_and_needs_no_fun(solve, end):
    calls = []

    def counted(t, y):
        calls.append(t)
        return kepler(t, y)

    result = solve(counted, (0, end), KEPLER_START, dense_output=True, **TIGHT)
    assert result.nfev == len(calls)
    sol = pickle.loads(pickle.dumps(result)).sol
    np.testing.assert_array_equal(sol(result.t), result.y)
    np.testing.assert_array_equal(sol(result.t[3]), result.y[:, 3])
    assert kepler_energy_error(sol(np.linspace(0, end, 500))) < ROUND_OFF
    assert result.nfev == len(calls)


def stiff_run(solve, **options):
    return solve(
        chain,
        (0, 1),
        chain_start(6),
        args=(1e8,),
        fixed_step=0.1,
        k=6,
        s=3,
        jac_sparsity="auto",
        **options,
    )


def test_steps_without_an_exact_curve_draw_one_warning(solve):
    with pytest.warns(RuntimeWarning, match="no exact curve") as caught:
        assert stiff_run(solve, dense_output=True).success
    assert [warning.filename.endswith(("test_energy.py", "conftest.py")) for warning in caught] == [
        True
    ]


def test_solve_keeps_the_energy_at_the_outputs_of_such_steps():
    y = stiff_run(hbvm.solve, t_eval=np.linspace(0, 1, 17)).y
    np.testing.assert_allclose(chain_energy(y, 1e8), chain_energy(y[:, 0], 1e8), rtol=1e-10)


def test_a_warning_of_the_library_becomes_pythons(solve):
    def single_precision(t, y):
        return y[1], np.float32(-np.sin(y[0]))

    with pytest.warns(RuntimeWarning, match="noisy") as caught:
        assert solve(single_precision, (0, 300), [2, 0], rtol=1e-5).success
    assert len(caught) == 1
    with pytest.raises(RuntimeWarning, match="noisy"):  # pytest turns warnings into errors here
        solve(single_precision, (0, 300), [2, 0], rtol=1e-5)


@pytest.mark.parametrize(("k", "s"), [(1, 1), (2, 2), (6, 2), (20, 12), (128, 32)])
def test_tableau_is_that_of_the_definition(k, s):
    A, b, c = hbvm.tableau(k, s)
    x, weights = np.polynomial.legendre.leggauss(k)
    basis = [np.polynomial.Legendre.basis(j, domain=[0, 1]) * np.sqrt(2 * j + 1) for j in range(s)]
    np.testing.assert_allclose([c, b], [(x + 1) / 2, weights / 2], atol=1e-14)
    expected = sum(np.outer(p.integ(lbnd=0)(c), b * p(c)) for p in basis)
    np.testing.assert_allclose(A, expected, atol=1e-14)
