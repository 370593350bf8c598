"""Objectives that misbehave, and solves that share a process."""

import math
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import drivers
import numpy as np
import pytest

import intfill
from intfill import Status


def hostile(x, raises=True):
    """On 5% of the points each: an exception, NaN, infinity and 1e308."""
    fate = int(20 * drivers.noise(x, "fate"))
    if fate == 0 and raises:
        raise ArithmeticError(f"no value at {x}")
    return [math.nan, math.nan, math.inf, 1e308][fate] if fate < 4 else drivers.rugged(x)


def test_a_hostile_objective_ends_with_the_best_valid_value(solve, driver):
    raises = driver in drivers.POINT_BY_POINT
    settings = {"on_error": "skip", "max_evals": 256}
    result, seen = solve(lambda x: hostile(x, raises), [(-1, 2)] * 4, **settings)
    valid = [value for value in seen.values() if value < math.inf]
    assert (result.success, result.fun) == (True, min(valid))
    assert result.fun == hostile(result.x)
    assert result.nfailed == len(seen) - len(valid) > 0


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
@pytest.mark.parametrize("seed", range(3))
def test_a_hostile_objective_on_a_large_box(method, seed):
    def fun(x):
        return hostile(x), [hostile(x[::-1], raises=False) - 30]

    settings = {"method": method, "rng": seed, "on_error": "skip", "max_evals": 1500}
    result, seen = drivers.solve(
        "python", fun, [(-30, 30)] * 5, [1] * 5, n_constraints=1, **settings
    )
    pairs = [value for value in seen.values() if isinstance(value, tuple)]
    assert result.fun == min(f for f, (g,) in pairs if f < math.inf and g <= 0)


def test_an_exception_that_cannot_be_printed_is_skipped_too():
    class Mute(Exception):
        __str__ = None

    def fun(x):
        raise Mute

    assert intfill.minimize(fun, [(0, 1)], on_error="skip").message.endswith("skipped was Mute")


def test_an_exception_of_a_vectorized_objective_fails_its_whole_round(method):
    sizes = []

    def fun(x):
        sizes.append(x.shape[1])
        if len(sizes) == 1:
            raise OSError("first call")
        return x[0]

    result = intfill.minimize(fun, [(0, 99)], vectorized=True, on_error="skip", method=method)
    assert (result.nfailed, result.nfev) == (sizes[0], sum(sizes))
    assert "OSError: first call" in result.message


@pytest.mark.parametrize("driver", drivers.QUICK)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_value_that_nothing_can_beat_ends_the_run(solve, sign):
    def fun(x):
        return sign * (-math.inf if x[0] == 2 else abs(x[0] - 2.0))

    result, _ = solve(fun, [(0, 40)], maximize=sign < 0)
    assert (result.status, result.x.tolist()) == (Status.UNBOUNDED, [2])
    assert result.fun == -sign * math.inf


def test_minus_infinity_at_an_infeasible_point_does_not_end_the_run(method):
    def fun(x):
        return -math.inf if x[0] < 2 else x[0], [2 - x[0]]

    result = intfill.minimize(fun, [(0, 9)], [0], n_constraints=1, method=method, rng=0)
    assert (result.fun, result.success) == (2, True)


@pytest.mark.parametrize("kind", ["constant", "plateaus", "noisy", "extremes", "failing", "tiny"])
def test_flat_and_noisy_objectives_end_with_no_budget(method, kind):
    draw, values = random.Random(0), []
    shape = {
        "constant": lambda x: 1.0,
        "plateaus": lambda x: float(x[0] // 10),
        "noisy": lambda x: x[0] + draw.gauss(0, 50),
        "extremes": lambda x: draw.choice([-1.7e308, 0, 1.7e308]),
        "failing": lambda x: math.nan if values else 0.0,
        "tiny": lambda x: 5e-324 * int(x[0]),
    }[kind]

    def fun(x):
        values.append(shape(x))
        return values[-1]

    bounds = [(0, 20)] * 2 if method == "exhaustive" else [(0, 200)] * 4
    result = intfill.minimize(fun, bounds, method=method, rng=0)
    assert (result.success, result.fun) == (True, np.nanmin(values))


@pytest.mark.parametrize("driver", ["python", "executor", "native", "native-threads"])
def test_solves_nest(solve, method):
    def outer(x):
        return intfill.minimize(lambda y: (y[0] - x[0]) ** 2 + y[0], [(0, 5)], method=method).fun

    result, seen = solve(outer, [(-3, 3)])
    assert result.fun == 0
    assert all(f == min((y - x) ** 2 + y for y in range(6)) for (x,), f in seen.items())


@pytest.mark.parametrize("native", [False, True])
def test_solves_run_in_several_threads_at_once(method, native, library):
    fun = intfill.NativeFunction.from_library(library, "bumpy") if native else drivers.rugged

    def run(seed):
        return repr(intfill.minimize(fun, [(0, 7)] * 3, method=method, rng=seed, max_evals=512))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(8))) == list(map(run, range(8)))


USES = {
    "solve": lambda solver: solver.solve(),
    "ask": lambda solver: solver.ask(),
    "tell": lambda solver: solver.tell([[1]], [0.0]),
    "result": lambda solver: solver.result,
}


@pytest.mark.parametrize("use", USES)
def test_one_solver_in_two_threads_is_an_error(use):
    inside, leave = threading.Event(), threading.Event()

    def fun(x):
        inside.set()
        assert leave.wait(60)
        return x[0]

    solver = intfill.Solver(fun, [(0, 5)])
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve)
        assert inside.wait(60)
        try:
            with pytest.raises(RuntimeError, match="already in use"):
                USES[use](solver)
        finally:
            leave.set()
        assert running.result().x[0] == 0


@pytest.mark.parametrize("use", USES)
def test_a_solver_in_its_own_objective_is_an_error(use):
    solver = intfill.Solver(lambda x: USES[use](solver), [(0, 5)])
    with pytest.raises(RuntimeError, match="already in use"):
        solver.solve()


def test_the_interpreter_exits_while_a_daemon_thread_solves(run_script, library):
    code = """
        import sys, threading, time
        import intfill

        native = intfill.NativeFunction.from_library(sys.argv[1], "bumpy")
        for fun in native, lambda x: hash(x.tobytes()):
            solver = intfill.Solver(fun, [(0, 99)] * 9, max_time=60, callback=lambda result: None)
            threading.Thread(target=solver.solve, daemon=True).start()
        time.sleep(0.1)
        print("done")
    """
    assert run_script(code, library) == "done\n"
