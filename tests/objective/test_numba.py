"""Functions under numba.njit, as native objectives."""

import pickle

import numpy as np
import pytest

import intfill
from intfill import Grid, NativeFunction

numba = pytest.importorskip("numba")


@numba.njit
def distance(x, centre, scale):
    total = 0.0
    for i in range(len(x)):
        if x[i] == scale:
            raise ZeroDivisionError(f"at {i}")
        total += scale * (x[i] - centre[i, 0]) ** 2
    return total


@numba.njit
def change(x, i, value, centre, scale):
    if scale == 1001:
        raise KeyError("in delta")
    return scale * ((value - centre[i, 0]) ** 2 - (x[i] - centre[i, 0]) ** 2)


CENTRE = np.arange(24.0).reshape(6, 4)[:, ::2] - 7.2  # neither its rows nor its columns adjoin
BOUNDS = [(-20, 20)] * 6


def test_it_visits_the_points_that_python_does():
    native = NativeFunction.from_numba(distance, (CENTRE, 100))
    settings = {"max_evals": 2000, "eval_time": 1e-7, "rng": 0}
    through_python = intfill.minimize(distance, BOUNDS, args=(CENTRE, 100), **settings)
    for fun in (native, pickle.loads(pickle.dumps(native))):
        result = intfill.minimize(fun, BOUNDS, **settings)
        assert result.improvements == through_python.improvements
        assert list(result.x) == list(np.round(CENTRE[:, 0]))
    fine = intfill.minimize(native, [Grid(-20, 20, 0.1)] * 6, max_evals=5000, rng=0)
    assert fine.x == pytest.approx(CENTRE[:, 0])


@pytest.mark.parametrize(
    "settings", [{}, {"workers": 2}, {"method": "exhaustive"}, {"eval_time": 1e-8}]
)
def test_an_exception_reaches_the_caller(settings):
    fun = NativeFunction.from_numba(distance, (CENTRE, 2))
    with pytest.raises(ZeroDivisionError, match="at ") as caught:
        intfill.minimize(
            fun, [(-3, 3)] * 3, [0, 0, 0], max_evals=340 + 3 * ("method" in settings), **settings
        )
    assert caught.value.intfill_result.nerrors >= 1


def test_an_exception_can_be_skipped():
    fun = NativeFunction.from_numba(distance, (CENTRE, 2))
    result = intfill.minimize(fun, [(0, 3)] * 2, on_error="skip", max_evals=16)
    assert (result.nerrors, list(result.x)) == (7, [0, 0])
    assert "ZeroDivisionError" in result.message


def test_delta_runs_on_threads_with_results_that_repeat():
    fun = NativeFunction.from_numba(distance, (CENTRE, 100))
    runs = [
        intfill.minimize(fun, BOUNDS, delta=change, workers=3, max_evals=20_000, rng=0)
        for _ in range(4)
    ]
    assert len({(r.ndelta, r.nfev, tuple(r.improvements)) for r in runs}) == 1
    assert list(runs[0].x) == list(np.round(CENTRE[:, 0]))
    failing = NativeFunction.from_numba(distance, (CENTRE, 1001))
    for workers in (1, 2):
        with pytest.raises(KeyError, match="in delta"):
            intfill.minimize(failing, BOUNDS, delta=change, workers=workers, max_evals=50)


def test_on_move_keeps_state_in_the_args():
    @numba.njit
    def spread(x, sizes, loads):
        loads[:] = 0
        for i in range(len(x)):
            loads[x[i]] += sizes[i]
        return (loads**2).sum()

    @numba.njit
    def delta(x, i, value, sizes, loads):
        return 2 * sizes[i] * (loads[value] - loads[x[i]] + sizes[i])

    @numba.njit
    def on_move(x, i, old, sizes, loads):
        loads[old] -= sizes[i]
        loads[x[i]] += sizes[i]

    fun = NativeFunction.from_numba(spread, (np.arange(1, 25), np.zeros(4, int)))
    bounds = [intfill.Choice(range(4))] * 24
    result = intfill.minimize(fun, bounds, delta=delta, on_move=on_move, max_evals=500, rng=0)
    assert result.fun == 4 * 75**2


def test_constraints_are_returned_as_a_pair():
    @numba.njit
    def fun(x, limit=9):
        return -x[0] * x[1], (x[0] + x[1] - limit,)

    result = intfill.minimize(NativeFunction.from_numba(fun), [(0, 9)] * 2, n_constraints=1, rng=0)
    assert result.fun == -20


def test_mistakes_are_named():
    with pytest.raises(TypeError, match=r"f is .* under numba\.njit"):
        NativeFunction.from_numba(sum)
    with pytest.raises(TypeError, match=r"args\[1\] is 'two'"):
        NativeFunction.from_numba(distance, (CENTRE, "two"))
    with pytest.raises(TypeError, match=r"cannot compile distance as f\(x, \*args\)"):
        intfill.minimize(NativeFunction.from_numba(distance, (CENTRE,)), BOUNDS)
    with pytest.raises(TypeError, match=r"delta is .* under numba\.njit"):
        intfill.minimize(NativeFunction.from_numba(distance, (CENTRE, 100)), BOUNDS, delta=print)


@pytest.mark.parametrize(
    ("fun", "k", "m"),
    [
        (lambda x: (x[0], (2.5 - x[0], -x[1])), 1, 2),
        (lambda x: (x[0], 0.5 * x[1] - x[0]), 2, 0),
        (lambda x: (x * 1.0, [2.5 - x[0]]), 2, 1),
    ],
)
def test_it_returns_what_a_python_function_may(fun, k, m):
    settings = {"n_objectives": k, "n_constraints": m, "method": "exhaustive"}
    native = NativeFunction.from_numba(numba.njit(fun))
    ours, python = (intfill.minimize(f, [(0, 5)] * 2, **settings) for f in (native, fun))
    assert np.array_equal(ours.x, python.x)
    assert np.array_equal(ours.fun, python.fun)
    with pytest.raises(ValueError, match="n_constraints values"):
        intfill.minimize(native, [(0, 5)] * 2, **settings | {"n_constraints": m + 1})


def test_it_can_be_sent_to_a_process():
    fun = NativeFunction.from_numba(numba.njit(lambda x, k: abs(x[0] - k)), (2,))
    assert intfill.minimize(fun, [(0, 3)], eval_timeout=60).x == 2
