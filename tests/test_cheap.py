"""A cheap objective, which is annealed: the promises of any run hold there too."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intfill
from intfill import Choice, NativeFunction, Permutation, Status

CHEAP = {"eval_time": 2e-8, "rng": 0}
SPACES = {
    "wide": ([(-1000, 1000)] * 5, None),
    "bits": ([(0, 1)] * 40, None),
    "choices": ([Choice([3, -1, 7, 0])] * 8 + [Choice(range(50)), (4, 4)], None),
    "permutations": ([Permutation(9), (0, 30), Permutation(3)], None),
    "more variables than evaluations": ([(0, 1), (-5, 5)] * 2600, None),
    "equality": ([(0, 9)] * 8, LinearConstraint([1, 2, 3, 4, 1, 2, 3, 4], 61, 61)),
}


def bowl(x):
    return float(((x - np.arange(len(x)) - 0.25) ** 2).sum())


@pytest.fixture
def native(library):
    return NativeFunction.from_library(library, "point", user_data=np.array([0.25]))


@pytest.mark.parametrize("kind", SPACES)
def test_every_driver_visits_the_same_points_once(native, kind):
    bounds, constraints = SPACES[kind]
    settings = {"constraints": constraints, "max_evals": 3000, **CHEAP}
    seen = []

    def noting(x):
        seen.append(tuple(x))
        return bowl(x)

    plain = intfill.minimize(noting, bounds, history=False, **settings)
    assert plain.nfev == len(seen) == len(set(seen)) == 3000
    if constraints:
        assert (np.array(seen) @ constraints.A[0] == 61).all()
    assert intfill.minimize(native, bounds, **settings).improvements == plain.improvements
    solver, asked = intfill.Solver(None, bounds, **settings), []
    while len(asked) < 400 and (points := solver.ask()):
        asked.append(tuple(points[0]))
        solver.tell(points, [bowl(points[0])])
    assert asked == seen[:400]


def test_restarts_by_tabu_search_visit_the_same_points_with_any_driver(native):
    bounds, settings = [(0, 1)] * 13 + [Choice([2, 0, 1]), (0, 2)], {"max_evals": 30_000, **CHEAP}
    seen = []
    plain = intfill.minimize(lambda x: seen.append(tuple(x)) or bowl(x), bounds, **settings)
    assert plain.nfev == len(seen) == len(set(seen)) == 30_000
    assert intfill.minimize(native, bounds, **settings).phases == plain.phases
    solver = intfill.Solver(None, bounds, **settings)
    for expected in seen[:20_000]:
        points = solver.ask()
        assert tuple(points[0]) == expected
        solver.tell(points, [bowl(points[0])])


def test_a_callback_sees_each_gain_and_stops_it_at_once(native):
    seen = []

    def callback(result):
        seen.append((result.nfev, result.fun))
        if len(seen) == 20:
            raise StopIteration

    result = intfill.minimize(native, [(-999, 999)] * 9, callback=callback, max_evals=9999, **CHEAP)
    assert seen == [step[:2] for step in result.improvements]
    assert (result.status, result.nfev) == (Status.CALLBACK, seen[-1][0])


def test_an_exception_loses_nothing():
    calls = itertools.count(1)

    def fun(x):
        if next(calls) == 700:
            raise OSError
        return bowl(x)

    solver = intfill.Solver(fun, [(0, 1)] * 30, max_evals=1000, history=False, **CHEAP)
    with pytest.raises(OSError):  # noqa: PT011
        solver.solve()
    assert (solver.result.nfev, solver.result.nerrors) == (700, 1)
    assert solver.solve().nfev == 1000 == next(calls) - 1


@pytest.mark.parametrize(
    "limits", [{"max_evals": 343}, {"max_evals": 999, "target": -1}, {"max_time": 60}]
)
@pytest.mark.parametrize("x0", [None, [1, 1, 1]])
def test_a_box_that_the_budget_covers_is_finished(native, limits, x0):
    result = intfill.minimize(native, [(-3, 3)] * 3, x0, **limits, **CHEAP)
    assert (result.nfev, result.optimality, list(result.x)) == (343, "global", [0, 1, 2])


def test_fixed_values_hold():
    solver = intfill.Solver(None, [Permutation(5), (0, 99), (0, 99)], **CHEAP)
    for _ in range(30):
        points = solver.ask(1, fixed={1: 42})
        assert points[0][5] == 42
        solver.tell(points, [bowl(points[0])])


def test_eval_time_is_measured_only_where_the_clock_is_the_budget(native):
    bounds = [(-999, 999)] * 9
    timed = intfill.minimize(native, bounds, max_time=0.01)
    assert timed.eval_time < 1e-3
    assert f"{timed.eval_time:e}"[:4] in ("1.00", "2.00", "5.00")
    assert intfill.minimize(native, bounds, max_time=0.01, eval_time=3e-7).eval_time == 3e-7
    assert intfill.minimize(native, bounds, max_time=0.01, max_evals=99).eval_time is None
    assert intfill.minimize(bowl, bounds, max_time=0.01).eval_time is None


def test_the_message_says_when_the_solver_took_most_of_the_time(native):
    settings = {"max_time": 0.3, "max_evals": 10**12}
    assert "set eval_time=" in intfill.minimize(native, [(-999, 999)] * 9, **settings).message
    assert "own time" not in intfill.minimize(native, [(-999, 999)] * 9, max_evals=999).message
