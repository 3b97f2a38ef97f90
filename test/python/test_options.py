"""SciPy's options, and what happens when they are wrong."""

import numpy as np
import pytest
from problems import KEPLER_START, TIGHT, chain, chain_energy, chain_start, kepler, oscillator
from scipy import sparse

import hbvm

MASSES, STIFFNESS = 20, 1e6
RING = sparse.csr_array(
    np.roll(np.eye(MASSES), 1, 0) + np.roll(np.eye(MASSES), -1, 0) - 2 * np.eye(MASSES)
)
LINEAR_PART = sparse.bmat([[None, sparse.identity(MASSES)], [STIFFNESS * RING, None]])
STIFF_STEP = {"fixed_step": 0.1, "k": 4, "s": 2}


def stiff_run(solve, fun=chain, **options):
    return solve(fun, (0, 1), chain_start(MASSES), args=(STIFFNESS,), **STIFF_STEP, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"jac": LINEAR_PART},
        {"jac": LINEAR_PART.toarray()},
        {"jac": LINEAR_PART.toarray().astype(int).tolist()},
        {"jac": lambda t, y, stiffness: LINEAR_PART},
        {"jac": lambda t, y, stiffness: LINEAR_PART.toarray()},
        {"jac": lambda t, y, stiffness: LINEAR_PART if t > 0 else LINEAR_PART.toarray()},
        {"jac": lambda t, y, stiffness: LINEAR_PART.toarray() if t > 0 else LINEAR_PART.tolil()},
        {"jac_sparsity": LINEAR_PART},
        {"jac_sparsity": LINEAR_PART.toarray() != 0},
        {"jac_sparsity": "auto"},
    ],
)
def test_each_form_of_the_jacobian_solves_a_stiff_step(solve, options):
    result = stiff_run(solve, **options)
    assert result.success and result.nlu > 0
    assert (result.njev == 0) == ("jac" in options and not callable(options["jac"]))
    energy = chain_energy(result.y, STIFFNESS)
    np.testing.assert_allclose(energy, energy[0], rtol=1e-11)


def test_control_without_a_jacobian_that_step_fails_with_the_librarys_message(solve):
    with np.errstate(all="ignore"):
        result = stiff_run(solve)
    assert (result.status, result.success) == (-1, False)
    assert "Jacobian" in result.message
    np.testing.assert_array_equal(result.y.T, [chain_start(MASSES)])


def test_the_jacobian_of_the_second_order_form(solve):
    def acceleration(t, q, stiffness):
        return chain(t, np.concatenate([q, q]), stiffness)[MASSES:]

    result = stiff_run(solve, acceleration, second_order=True, jac=STIFFNESS * RING)
    np.testing.assert_allclose(result.y, stiff_run(solve, jac=LINEAR_PART).y, atol=1e-9)


def test_the_automatic_method_takes_differences_for_a_stiff_step(solve):
    result = solve(chain, (0, 1), chain_start(MASSES), args=(STIFFNESS,), fixed_step=0.1)
    assert result.success and result.njev > 0


def test_adaptive_steps_take_differences_only_for_a_stiff_system(solve):
    def van_der_pol(t, y):
        return y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]

    assert solve(van_der_pol, (0, 3000), [2, 0]).t.size < 1000
    assert solve(kepler, (0, 300), KEPLER_START).njev == 0


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("option", ["jac", "jac_sparsity"])
def test_a_complex_jacobian(solve, form, option):
    A = 1e4j * np.array([[2, 1j], [-1j, 3]])
    result = solve(lambda t, y: A @ y, (0, 1), [1, 1j], **STIFF_STEP, **{option: form(A)})
    assert result.success and result.nfev < 500
    np.testing.assert_allclose(np.linalg.norm(result.y, axis=0), np.sqrt(2), rtol=1e-12)


def test_each_component_has_its_own_tolerances(solve):
    def pair(t, y):
        return y[1], -y[0], 20 * y[3], -20 * y[2]

    def steps(**tolerances):
        return solve(pair, (0, 20), [1, 0, 1, 0], s=4, **tolerances).t.size

    assert 2 * steps(rtol=1e-10, atol=[1e-10, 1e-10, 1e-3, 1e-3]) < steps(rtol=1e-10, atol=1e-10)
    assert 2 * steps(rtol=[1e-10, 1e-10, 1e-3, 1e-3], atol=1e-10) < steps(rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("atol", [0, [1e-9, 1e-9, np.inf, np.inf]])
def test_extreme_absolute_tolerances(solve, atol):
    result = solve(kepler, (0, 2 * np.pi), KEPLER_START, rtol=1e-9, atol=atol)
    assert result.success
    np.testing.assert_allclose(result.y[:, -1], KEPLER_START, atol=1e-6)


@pytest.mark.parametrize("scale", [1e-150, 1e200])
def test_a_relative_tolerance_holds_at_any_scale(solve, scale):
    result = solve(lambda t, y: -y, (0, 30), [scale], rtol=1e-9, atol=0)
    assert result.y[0, -1] / scale / np.exp(-30) == pytest.approx(1)


def test_vectorized_gives_a_column_and_a_scalar_time(solve):
    def fun(t, y):
        assert isinstance(t, float) and y.shape == (2, 1)
        return np.vstack([y[1], -y[0]])

    assert solve(fun, (0, 1), [1, 0], vectorized=True, **TIGHT).y[0, -1] == pytest.approx(np.cos(1))


def test_batched_gives_each_state_its_time(solve):
    def fun(t, y):
        assert y.shape == (1, *t.shape)
        return [np.cos(t)]

    assert solve(fun, (0, 9), [0], batched=True, **TIGHT).y[0, -1] == pytest.approx(np.sin(9))


def test_a_batched_function_that_mixes_its_states_is_refused(solve):
    def fun(t, y):
        return np.concatenate([y[2:], -y[:2] / np.linalg.norm(y[:2]) ** 3])

    result = solve(fun, (0, 1), KEPLER_START, batched=True)
    assert result.status == -1 and "check its formula" in result.message


def test_an_unknown_option_draws_scipys_warning(solve):
    with pytest.warns(UserWarning, match="no effect for a chosen solver: `lband`, `uband`"):
        assert solve(oscillator, (0, 1), [1, 0], lband=1, uband=1).success


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_step": 0}, "max_step"),
        ({"max_step": np.nan}, "max_step"),
        ({"first_step": 2}, "exceeds bounds"),
        ({"fixed_step": -1}, "fixed_step"),
        ({"fixed_step": 0.5, "max_step": 0.1}, "fixed_step"),
        ({"atol": -1}, "atol"),
        ({"atol": [1, 1, 1]}, "atol"),
        ({"rtol": np.nan}, "rtol"),
        ({"k": 4}, "needs `s`"),
        ({"k": 2, "s": 3}, "s <= k"),
        ({"s": 33}, "s <= 32"),
        ({"jac": np.eye(3)}, "jac"),
        ({"jac": lambda t, y: sparse.identity(3)}, "jac"),
        ({"jac_sparsity": np.eye(3)}, "jac_sparsity"),
        ({"jac_sparsity": "dense"}, "auto"),
        ({"gradients": lambda y: [1, 2, 3]}, "gradients"),
        ({"gradients": [lambda y: y] * 33}, "at most 32"),
        ({"t_eval": [0.5, 0.2]}, "sorted"),
        ({"t_eval": [2]}, "within"),
    ],
)
def test_a_bad_option_is_named(solve, options, cause):
    with pytest.raises(ValueError, match=cause):
        solve(oscillator, (0, 1), [1, 0], **options)


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("length", [2, 100])
@pytest.mark.parametrize("spoil", [lambda y: y[1:], lambda y: y[None], lambda y: 1.0])
def test_a_wrong_shape_raises_at_any_time(solve, batched, length, spoil):
    def fun(t, y):
        return spoil(y) if np.any(t > 0.5) else -y

    with pytest.raises(ValueError, match="`fun` returned an array of shape"):
        solve(fun, (0, 1), np.ones(length), batched=batched)


def test_an_odd_state_has_no_second_order_form(solve):
    with pytest.raises(ValueError, match="second_order"):
        solve(oscillator, (0, 1), [1, 0, 0], second_order=True)


def test_solve_has_no_other_method():
    with pytest.raises(ValueError, match="method"):
        hbvm.solve(oscillator, (0, 1), [1, 0], "RK45")
    with pytest.raises(ValueError, match="s <= k"):
        hbvm.tableau(1, 2)
