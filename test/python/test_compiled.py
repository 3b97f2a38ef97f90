"""Functions that numba has compiled, given as scipy.LowLevelCallable."""

import ctypes
import os
import signal
import sys
import threading

import numpy as np
import pytest
from numba import carray, cfunc, types
from problems import KEPLER_START, ROUND_OFF, TIGHT, kepler_energy_error, oscillator
from scipy import LowLevelCallable

import hbvm

DOUBLES = types.CPointer(types.double)
PLAIN = types.intc(types.double, DOUBLES, DOUBLES, types.voidptr)
BATCHED = types.intc(types.intc, DOUBLES, DOUBLES, DOUBLES, types.voidptr)
GRADIENT = types.intc(DOUBLES, DOUBLES, types.voidptr)
BATCHED_GRADIENT = types.intc(types.intc, DOUBLES, DOUBLES, types.voidptr)


def compiled(signature):
    return lambda function: LowLevelCallable(cfunc(signature)(function).ctypes)


@compiled(PLAIN)
def kepler(t, y, ydot, data):
    pull = -((y[0] ** 2 + y[1] ** 2) ** -1.5)
    ydot[0], ydot[1], ydot[2], ydot[3] = y[2], y[3], pull * y[0], pull * y[1]
    return 0


@compiled(BATCHED)
def batched_gravity(count, t, positions, accelerations, data):
    q, a = carray(positions, (2, count)), carray(accelerations, (2, count))
    for i in range(count):
        pull = -((q[0, i] ** 2 + q[1, i] ** 2) ** -1.5)
        a[0, i], a[1, i] = pull * q[0, i], pull * q[1, i]
    return 0


@compiled(GRADIENT)
def energy_gradient(y, out, data):
    pull = (y[0] ** 2 + y[1] ** 2) ** -1.5
    out[0], out[1], out[2], out[3] = pull * y[0], pull * y[1], y[2], y[3]
    return 0


@compiled(BATCHED_GRADIENT)
def momentum_gradient(count, states, gradients, data):
    y, out = carray(states, (4, count)), carray(gradients, (4, count))
    for i in range(count):
        out[0, i], out[1, i], out[2, i], out[3, i] = y[3, i], -y[2, i], -y[1, i], y[0, i]
    return 0


@compiled(PLAIN)
def limited(t, y, ydot, data):
    """Beyond t = 1 it returns its user data, or raises an exception if that is 0."""
    flag = carray(data, 1, types.intc)[0]
    if t > 1 and flag == 0:
        raise ValueError("too late")
    ydot[0] = 1
    return flag if t > 1 else 0


@pytest.mark.parametrize(
    ("fun", "options"), [(kepler, {}), (batched_gravity, {"second_order": True, "batched": True})]
)
def test_an_orbit_closes_and_keeps_its_energy(solve, fun, options):
    result = solve(fun, (0, 20 * np.pi), KEPLER_START, events=lambda t, y: y[0], **options, **TIGHT)
    np.testing.assert_allclose(result.y[:, -1], KEPLER_START, atol=1e-8)
    assert kepler_energy_error(result.y) < ROUND_OFF
    assert result.t_events[0].size == 20


def test_compiled_gradients_keep_the_angular_momentum():
    def error(gradients):
        y = hbvm.solve(kepler, (0, 100), KEPLER_START, gradients=gradients).y
        return np.ptp(y[0] * y[3] - y[1] * y[2])

    assert error([energy_gradient, momentum_gradient]) < ROUND_OFF
    assert error([]) > 1000 * ROUND_OFF


def test_the_loop_makes_no_python_calls():
    def python_calls(end):
        calls = []
        sys.setprofile(lambda frame, event, argument: calls.append(event))
        hbvm.solve(kepler, (0, end), KEPLER_START, t_eval=np.linspace(0, end, 1000))
        sys.setprofile(None)
        return calls.count("call")

    python_calls(1)  # Python fills its caches.
    assert python_calls(1000) == python_calls(1)


@pytest.mark.parametrize("progress", [False, True])
def test_another_thread_can_run_and_interrupt_an_endless_run(progress, capsys):
    """That thread needs the GIL to send its signal, so this ends only if the run releases it."""
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        hbvm.solve(kepler, (0, np.inf), KEPLER_START, t_eval=[], progress=progress)
    assert ("\rt = " in capsys.readouterr().err) == progress


@pytest.mark.parametrize("fun", [kepler, lambda t, y: [*oscillator(t, y), 0, 0]])
def test_the_progress_bar_ends_full(fun, capsys):
    hbvm.solve(fun, (0, -10), KEPLER_START, progress=True)
    output, bar = capsys.readouterr()
    assert output == ""
    assert bar.split("\r")[-1].startswith(f"100% [{'#' * 30}] t = -10,") and bar.endswith("\n")


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("flag", [-1, 0, 1])
def test_a_failure_or_an_exception_is_no_success(flag):
    data = ctypes.cast(ctypes.pointer(ctypes.c_int(flag)), ctypes.c_void_p)
    result = hbvm.solve(LowLevelCallable(limited, data), (0, 2), [0])
    assert result.status == -1
    assert ("returned" if flag else "finite") in result.message
    assert result.t[-1] <= 1.01


def test_what_a_compiled_function_cannot_do_is_refused(solve):
    with pytest.raises(ValueError, match="user_data"):
        solve(kepler, (0, 1), KEPLER_START, args=(1,))
    with pytest.raises(ValueError, match="signature"):
        solve(kepler, (0, 1), KEPLER_START, batched=True)
    with pytest.raises(ValueError, match="signature"):
        solve(energy_gradient, (0, 1), KEPLER_START)
    with pytest.raises(ValueError, match="jac"):
        solve(kepler, (0, 1), KEPLER_START, jac=kepler)
