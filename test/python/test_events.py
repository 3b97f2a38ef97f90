"""Events are all found, although a step can span several of them."""

import numpy as np
import pytest
from problems import TIGHT, oscillator
from scipy.integrate import solve_ivp

import hbvm


def event(function, **attributes):
    vars(function).update(attributes)
    return function


@pytest.mark.parametrize("tolerance", [1e-3, 1e-9])
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("end", [200, -200])
def test_no_event_is_lost_in_a_long_step(solve, tolerance, batched, end):
    options = {"rtol": tolerance, "atol": tolerance, "batched": batched}
    assert np.abs(np.diff(solve(oscillator, (0, end), [1, 0], **options).t)).max() > np.pi
    events = [lambda t, y: y[0], event(lambda t, y: y[0] * y[1] - 0.1, direction=1)]
    result = solve(oscillator, (0, end), [1, 0], events=events, **options)
    zeros = np.sign(end) * np.pi * (np.arange(64) + 0.5)
    np.testing.assert_allclose(result.t_events[0], zeros, atol=100 * tolerance)
    np.testing.assert_allclose(np.abs(np.diff(result.t_events[1])), np.pi, atol=100 * tolerance)
    assert len(result.t_events[1]) in (63, 64)
    np.testing.assert_allclose(np.sum(result.y**2, axis=0), 1, atol=1e-13)


def test_a_subclass_finds_them_too():
    class Derived(hbvm.HBVM):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, s=16, **options)

    def level(t, y, height):
        return y[0] - height

    result = solve_ivp(
        lambda t, y, _: oscillator(t, y), (0, 200), [1, 0], Derived, events=level, args=(0.9,)
    )
    assert len(result.t_events[0]) == 63


@pytest.mark.parametrize("direction", [-1, 0, 1])
@pytest.mark.parametrize("terminal", [False, True, 3])
@pytest.mark.parametrize("t_eval", [None, np.linspace(0, 20, 11)])
def test_a_zero_at_the_start_counts_as_in_scipy(solve, direction, terminal, t_eval):
    events = [event(lambda t, y: y[0], direction=direction, terminal=terminal), lambda t, y: t - 1]
    ours = solve(oscillator, (0, 20), [0, 1], events=events, t_eval=t_eval, **TIGHT)
    theirs = solve_ivp(oscillator, (0, 20), [0, 1], "DOP853", t_eval, events=events, **TIGHT)
    assert (ours.status, ours.message, ours.keys()) == (
        theirs.status,
        theirs.message,
        theirs.keys(),
    )
    for name in ("t_events", "y_events"):
        for our, their in zip(ours[name], theirs[name], strict=True):
            np.testing.assert_allclose(our, their, atol=1e-7)
            assert our.shape == their.shape
    np.testing.assert_allclose(ours.t[-1], theirs.t[-1], atol=1e-7)
    np.testing.assert_allclose(ours.y[:, -1], theirs.y[:, -1], atol=1e-7)


def test_an_infinite_span_ends_at_its_terminal_event(solve):
    landing = event(lambda t, y: y[0], terminal=True, direction=-1)
    result = solve(lambda t, y: [y[1], -10], (0, np.inf), [0, 5], events=landing, dense_output=True)
    assert result.status == 1
    np.testing.assert_allclose([result.t[-1], *result.y[:, -1]], [1, 0, -5], atol=1e-12)
    np.testing.assert_allclose(result.sol(0.5), [1.25, 0], atol=1e-14)


def test_a_root_at_the_end_of_a_step_or_of_the_span(solve):
    events = [lambda t, y: t - 2, lambda t, y: t - 4]
    result = solve(oscillator, (0, 4), [1, 0], events=events, fixed_step=0.5)
    np.testing.assert_array_equal(result.t, 0.5 * np.arange(9))
    assert [set(times) for times in result.t_events] == [{2}, {4}]


def test_an_empty_list_of_events(solve):
    assert solve(oscillator, (0, 1), [1, 0], events=[]).t_events == []


@pytest.mark.parametrize("value", [-np.inf, np.inf, np.nan])
def test_solve_ivp_passes_over_an_event_that_is_not_finite(value):
    events = [lambda t, y: value if t < 1 else y[0] + 2, lambda t, y: y[0]]
    options = {"method": hbvm.HBVM, "max_step": 0.5, **TIGHT}
    result = solve_ivp(oscillator, (0, 10), [1, 0], events=events, **options)
    assert result.status == 0
    np.testing.assert_allclose(result.t_events[1], np.pi * (np.arange(3) + 0.5), atol=1e-7)


def test_a_solver_made_in_a_callback_does_not_take_the_outer_events():
    def outer_event(t, y):
        assert len(y) == 1
        return 1.0

    def fun(t, y):
        inner = hbvm.HBVM(oscillator, 0, [1, 0], 0.1, first_step=0.1)
        inner.step()
        return [inner.y[0]]

    for method in (hbvm.HBVM, "RK45"):
        result = solve_ivp(fun, (0, 1), [0], method=method, events=outer_event)
        np.testing.assert_allclose(result.y[0, -1], np.cos(0.1), rtol=1e-4)
