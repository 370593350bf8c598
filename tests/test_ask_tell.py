import math

import drivers
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intfill
from intfill import Choice, Grid, Solver, Status

BOX = [(-9, 9)] * 3


def tuples(points):
    return [tuple(x.tolist()) for x in points]


def test_one_at_a_time_visits_the_points_of_solve(method):
    order, settings = [], {"method": method, "rng": 0, "max_evals": 343}
    bounds = [(-3, 3)] * 3
    expected = intfill.minimize(lambda x: order.append(x) or drivers.rugged(x), bounds, **settings)
    solver, asked = Solver(None, bounds, **settings), []
    while points := solver.ask():
        asked += points
        solver.tell(points, map(drivers.rugged, points))
    assert tuples(asked) == tuples(order)
    assert repr(solver.result) == repr(expected)


@pytest.mark.parametrize("method", ["auto", "exhaustive"])
@pytest.mark.parametrize("batch_size", [None, 2])
def test_ask_gives_as_many_points_as_asked_for(method, batch_size):
    solver = Solver(None, BOX, method=method, batch_size=batch_size, rng=0)
    for _ in range(10):
        points = solver.ask(8)
        assert len(set(tuples(points))) == 8
        solver.tell(points, map(drivers.rugged, points))


def test_one_slow_point_does_not_hold_up_the_others():
    solver = Solver(None, BOX, rng=0, batch_size=4)
    slow, *others = solver.ask(4)
    for _ in range(100):
        x = others.pop(0)
        solver.tell([x], [drivers.rugged(x)])
        others += solver.ask()
        assert len(others) == 3
    solver.tell([slow], [-1])
    assert (solver.result.fun, solver.result.nfev) == (-1, 101)


def test_points_that_are_out_count_against_the_budget():
    solver, points = Solver(None, BOX, max_evals=5, batch_size=8), []
    while more := solver.ask(2):
        points += more
    assert len(set(tuples(points))) == 5
    assert solver.result.status is Status.RUNNING
    assert "Waiting to be told 5 points" in solver.result.message
    solver.tell(points, range(5))
    assert (solver.ask(), solver.result.status) == ([], Status.MAX_EVALS)


def test_failed_points():
    solver = Solver(None, BOX, batch_size=4, n_constraints=1)
    points = solver.ask(4)
    solver.tell(points, [math.nan, OSError("crashed"), (math.inf, [0]), (5, [-1])])
    assert (solver.result.nfailed, solver.result.fun) == (3, 5)


def test_a_warm_start_is_free_and_is_never_evaluated(method):
    known, calls = list(drivers.box([(0, 3), (0, 1)])), []
    settings = {"max_evals": 16, "method": method, "rng": 0}
    solver = Solver(lambda x: calls.append(x) or drivers.rugged(x), [(0, 3)] * 2, **settings)
    solver.tell(known, map(drivers.rugged, known))
    assert (solver.result.nfev, solver.result.nwarm) == (0, 8)
    result = solver.solve()
    assert not set(tuples(calls)) & set(known)
    assert result.nfev == len(calls) > 0
    assert result.fun == min(map(drivers.rugged, known + calls))


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
def test_the_search_begins_at_the_best_warm_start(method):
    def needle(x):
        return min(100, abs(x - 7000).sum())

    solver = Solver(needle, [(0, 10**4)] * 3, method=method, target=0, max_evals=2000, rng=0)
    solver.tell([[1, 1, 1], [7003, 6999, 7000]], [100, 4])
    assert solver.solve().fun == 0


def test_a_warm_start_that_breaks_a_constraint_is_not_the_best():
    solver = Solver(None, [(0, 9)], constraints=LinearConstraint([1], lb=4))
    solver.tell([[0], [5]], [0, 5])
    assert (solver.result.fun, solver.result.success) == (5, True)
    solver = Solver(None, [(0, 9)], constraints={"type": "ineq", "fun": lambda x: x[0] - 4})
    solver.tell([[0], [5]], [0, 5])
    assert (solver.result.fun, solver.result.success) == (5, True)


def test_a_point_keeps_its_first_value():
    solver = Solver(None, BOX)
    (x,) = solver.ask()
    with pytest.warns(UserWarning, match="first value, 3.0, and 1.0 is ignored.* retract"):
        solver.tell([x, x], [3, 1])
    solver.tell([x.tolist()], [3])
    assert (solver.result.fun, solver.result.nfev, solver.result.nwarm) == (3, 1, 0)


def test_named_points_come_back_in_any_spelling():
    solver = Solver(None, {"a": Grid(0, 1, 0.1), "b": Choice(["u", None])}, batch_size=2)
    first, second = solver.ask(2)
    solver.tell([dict(reversed(first.items())), list(second.values())], np.array([2.0, 1.0]))
    assert (solver.result.x, solver.result.nfev) == (second, 2)


@pytest.mark.parametrize(
    ("points", "values", "message"),
    [
        ([[0, 0, 0], [0, 0, 10]], [1, 2], r"points\[1\] has 10, outside variable 2"),
        ([[0, 0, 0], [0, 0]], [1, 2], r"points\[1\] has length 2"),
        ([[0, 0, 0], [0, 0, 1]], [1, None], r"None at x = \[0, 0, 1\]"),
        ([0, 0, 0], [1], "also for one point"),
        ([[0, 0, 0]], 1, "values is 1"),
    ],
)
def test_a_mistaken_tell_records_nothing(points, values, message):
    solver = Solver(None, BOX)
    with pytest.raises((TypeError, ValueError), match=message):
        solver.tell(points, values)
    assert solver.result.x is None


@pytest.mark.parametrize("k", [0, -1, 1.5, "2"])
def test_a_mistaken_ask(k):
    with pytest.raises((TypeError, ValueError), match="k is"):
        Solver(None, BOX).ask(k)


def test_the_target_and_the_callback_stop_asking():
    def stop_below_two(result):
        if result.fun < 2:
            raise StopIteration

    for settings, status in ({"target": 1}, "TARGET"), ({"callback": stop_below_two}, "CALLBACK"):
        solver = Solver(None, BOX, **settings)
        for value in 5, 1:
            solver.tell(solver.ask(), [value])
        assert (solver.ask(), solver.result.status.name) == ([], status)
