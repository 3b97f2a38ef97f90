"""What the user's functions get, and what follows when they fail."""

import contextlib
import ctypes
import gc
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from problems import KEPLER_START, TIGHT, chain, chain_start, kepler, oscillator

import hbvm


class Trouble(Exception):
    pass


def run_with_all_callbacks(solve, watch, **options):
    """Runs a stiff oscillator, and calls watch(name) before each of its functions."""

    def watched(name, function):
        return lambda *arguments: watch(name) or function(*arguments)

    return solve(
        watched("fun", lambda t, y: (y[1], -100 * y[0] - y[0] ** 3)),
        (0, 1),
        [1, 0],
        jac=watched("jac", lambda t, y: [[0, 1], [-100, 0]]),
        events=watched("event", lambda t, y: y[0]),
        gradients=watched("gradient", lambda y: (100 * y[0] + y[0] ** 3, y[1])),
        dense_output=True,
        t_eval=[0.3, 0.9],
        k=8,
        s=4,
        **options,
    )


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("kind", [Trouble, KeyboardInterrupt, OverflowError])
def test_an_exception_comes_out_unchanged_and_nothing_follows_it(solve, kind, batched):
    names = []
    assert run_with_all_callbacks(solve, names.append, batched=batched).success
    firsts = [names.index(name) for name in ("fun", "jac", "event", "gradient")]
    for last in [*firsts, *np.random.default_rng(0).integers(len(names), size=25), len(names) - 1]:
        calls, error = [], kind()

        def watch(name, calls=calls, error=error, last=last):
            calls.append(name)
            if len(calls) > last:
                raise error

        with pytest.raises(kind) as caught:
            run_with_all_callbacks(solve, watch, batched=batched)
        assert caught.value is error
        assert calls == names[: last + 1]


@pytest.mark.parametrize("batched", [False, True])
def test_fun_may_keep_change_and_reuse_its_arrays(solve, batched):
    kept, results = [], {}

    def fun(t, y):
        result = results.setdefault(y.shape, np.empty(y.shape))
        result[:] = kepler(t, y)
        y[:] = len(kept)
        kept.append(y)
        return result

    y0 = KEPLER_START.copy()
    result = solve(fun, (0, 3), y0, batched=batched)
    np.testing.assert_array_equal(result.y, solve(kepler, (0, 3), y0, batched=batched).y)
    np.testing.assert_array_equal(y0, KEPLER_START)
    assert all(np.all(y == i) for i, y in enumerate(kept))


def test_fun_gets_no_time_outside_the_span(solve):
    random = np.random.default_rng(2)
    for case in range(200):
        t0 = random.choice([0, 1, -1]) * 10 ** random.uniform(-3, 9)
        length = max(10 ** random.uniform(-16, 1.3), np.spacing(abs(t0)))
        span = (t0, t0 + random.choice([1, -1]) * length)
        times = []

        def fun(t, y, times=times):
            times.extend(np.ravel(t))
            return y[1], -np.sin(y[0])

        step = {"fixed_step": max(length / 7.3, 1e-5)} if case % 3 == 0 else {}
        result = solve(fun, span, [1, 1], batched=case % 2 == 0, dense_output=True, **step)
        assert result.success and result.t[-1] == span[1], (case, span, result.message)
        assert min(span) <= min(times) and max(times) <= max(span), (case, span)


def test_a_function_that_turns_nan_ends_the_run_with_the_cause(solve, capfd):
    result = solve(lambda t, y: [1 if t < 1 else np.nan], (0, 2), [0], dense_output=True)
    assert (result.status, result.success) == (-1, False)
    assert "not finite" in result.message or "NaN" in result.message
    assert result.t[-1] == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(result.y[0], result.t)
    assert capfd.readouterr() == ("", "")


def test_a_solution_that_blows_up_ends_the_run(solve, capfd):
    result = solve(lambda t, y: y**2, (0, 2), [1], **TIGHT)
    assert result.status == -1 and result.message
    assert result.t[-1] == pytest.approx(1)
    assert np.all(np.diff(result.t) > 0)
    assert capfd.readouterr() == ("", "")


def test_runs_can_nest(solve):
    def outer(t, y):
        return solve(oscillator, (0, t), [1, 0], events=lambda t, y: y[1], **TIGHT).y[0, -1]

    assert solve(outer, (0, 1), [0], rtol=1e-6).y[0, -1] == pytest.approx(np.sin(1))


def test_a_solver_refuses_a_step_inside_its_own():
    def fun(t, y):
        if t > 0:
            solver.step()
        return -y

    solver = hbvm.HBVM(fun, 0, [1], 1)
    with pytest.raises(RuntimeError, match="middle of a step"):
        solver.step()


def test_runs_in_threads_equal_those_in_turn(solve):
    def run(masses):
        return solve(chain, (0, 10), chain_start(masses), batched=masses % 2 == 0).y

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(run, range(3, 11)))
    sys.setswitchinterval(interval)
    for masses, y in zip(range(3, 11), together, strict=True):
        np.testing.assert_array_equal(y, run(masses))


def test_a_function_that_refers_to_its_solver_is_collected():
    class Model:
        def fun(self, t, y):
            return -y

    model = Model()
    model.solver = hbvm.HBVM(model.fun, 0, [1], 1)
    model.solver.step()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_a_solver_is_freed_without_the_garbage_collector():
    reference = weakref.ref(hbvm.HBVM(oscillator, 0, [1, 0], 1))
    assert reference() is None


class MallocInfo(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]


mallinfo2 = getattr(ctypes.CDLL(None), "mallinfo2", None)


def allocated_bytes():
    """The bytes that malloc has mapped one by one, and those in use on its heap."""
    mallinfo2.restype = MallocInfo
    counts = mallinfo2().counts
    return counts[4] + counts[7]


@pytest.mark.skipif(mallinfo2 is None, reason="needs the GNU C library")
def test_runs_leak_nothing(solve):
    y0 = chain_start(500)

    def failing(t, y):
        if t > 0.01:
            raise Trouble
        return y

    def runs(count):
        for _ in range(count):
            solve(
                chain, (0, 0.01), y0, dense_output=True, events=lambda t, y: t - 0.005, batched=True
            )
            with contextlib.suppress(Trouble):
                solve(failing, (0, 1), y0)
        gc.collect()
        return sys.getallocatedblocks(), allocated_bytes()

    blocks, allocated = runs(30)
    later_blocks, later_allocated = runs(150)
    assert later_blocks - blocks < 100
    assert later_allocated - allocated < 10 * y0.nbytes
