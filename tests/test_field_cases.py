"""What users of other optimisers trip over, by every method and driver that it applies to.

`drivers.solve` checks in each run that no point repeats and that `nfev` is the number of calls.
Ctrl-C is in test_interrupt, killed runs in test_resume, and memory in test_limits.
"""

import math
import traceback
from contextlib import ExitStack

import drivers
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intfill
from intfill import Grid, NativeFunction, Ordered, Status


@pytest.mark.parametrize("constraints", [None, LinearConstraint([[1, 1, 0]], ub=2.5)])
def test_only_integer_points_of_the_box_are_evaluated(solve, constraints):
    bounds = [(0, 2)] * 3
    result, seen = solve(np.sum, bounds, constraints=constraints)
    assert (result.x.tolist(), result.fun, result.success) == ([0, 0, 0], 0, True)
    assert set(seen) <= set(drivers.box(bounds))
    assert {type(value) for point in seen for value in point} == {int}


@pytest.mark.parametrize(("hole", "best"), [(3, 0), (0, 1)])
def test_nan_is_never_the_best(solve, hole, best):
    result, _ = solve(lambda x: math.nan if x[0] == hole else x[0] ** 2, [(0, 5)])
    assert (result.x.tolist(), result.fun, result.success) == ([best], best, True)


@pytest.mark.parametrize("hole", range(6))
@pytest.mark.parametrize("start", range(6))
def test_a_nan_is_no_wall_from_any_start(method, hole, start):
    def fun(x):
        return math.nan if x[0] == hole else x[0] ** 2

    assert intfill.minimize(fun, [(0, 5)], [start], method=method, rng=0).fun == (hole == 0)


def test_nan_everywhere(solve):
    result, seen = solve(lambda x: math.nan, [(0, 3)] * 2)
    assert not result.success
    assert math.isnan(result.fun)
    assert result.nfailed == len(seen)
    assert "every evaluation failed" in result.message


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
def test_a_shifted_bowl(solve):
    def fun(x):
        return (x[0] - 2) ** 2 + (x[1] + 3) ** 2 + (x[2] - 1) ** 2

    result, _ = solve(fun, [(-100, 99)] * 3, target=0)
    assert result.x.tolist() == [2, -3, 1]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_shifted_bowl_to_the_end(method, workers, library):
    fun = NativeFunction.from_library(library, "distance", user_data=np.array([2, -3, 1]))
    result = intfill.minimize(fun, [(-100, 99)] * 3, method=method, workers=workers, rng=0)
    assert (result.x.tolist(), result.fun) == ([2, -3, 1], 0)
    assert result.optimality == ("global" if method == "exhaustive" else "local")


def test_a_feasible_point_beats_an_infeasible_one(solve):
    result, _ = solve(lambda x: (-x.sum(), [x[2]]), [(0, 1)] * 3, [1, 1, 1], n_constraints=1)
    assert (result.x.tolist(), result.fun, result.maxcv) == ([1, 1, 0], -2, 0)


def test_constraints_that_nothing_satisfies(solve):
    result, _ = solve(lambda x: (x.sum(), [10 - x.sum()]), [(0, 3)] * 2, n_constraints=1)
    assert (result.success, result.x.tolist(), result.maxcv) == (False, [3, 3], 4)
    assert "No feasible point" in result.message


def test_maximising_under_a_constraint(solve):
    at_most_two = LinearConstraint(np.ones(7), ub=2)
    result, seen = solve(np.sum, [(0, 1)] * 7, constraints=at_most_two, maximize=True)
    assert (result.fun, result.x.sum()) == (2, 2)
    assert max(seen.values()) == 2


def test_some_variables_fixed(solve):
    result, seen = solve(np.sum, [(1, 1), (0, 4), (1, 1)])
    assert result.x.tolist() == [1, 0, 1]
    assert {(a, c) for a, _, c in seen} == {(1, 1)}


def test_all_variables_fixed(solve):
    result, seen = solve(np.sum, [(1, 1)] * 3)
    assert seen == {(1, 1, 1): 3}
    assert (result.fun, result.optimality) == (3, "global")


def test_fractional_bounds_hold_the_integers_between_them(solve):
    assert set(solve(np.sum, [(-0.5, 1.5)])[1]) == {(0,), (1,)}


def test_bounds_with_no_integer_name_the_variable():
    with pytest.raises(ValueError, match=r"variable 1 of bounds is \(0.2, 0.8\).*no integer"):
        intfill.Solver(np.sum, [(0, 1), (0.2, 0.8)])
    with pytest.raises(ValueError, match="variable 'width' of bounds"):
        intfill.Solver(np.sum, {"width": (0.2, 0.8)})


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
def test_the_widest_bounds(solve):
    top = 2**62

    def fun(x):
        return float(top - int(x[0])) + float(top + int(x[1]))

    result, seen = solve(fun, [(-top, top)] * 2, [top - 3, 2 - top], max_evals=150)
    assert result.x.tolist() == [top, -top]
    assert all(-top <= value <= top for point in seen for value in point)


@pytest.mark.parametrize(
    "pair", [(0, math.inf), (-np.inf, 0), (0, None), (0, 2**63), (-(2**63) - 1, 0), (0, 1e19)]
)
def test_infinite_bounds_and_those_beyond_int64(method, pair):
    with pytest.raises(ValueError, match=r"variable 0 of bounds.*(finite|int64)"):
        intfill.Solver(np.sum, [pair], method=method)


def test_only_some_values_allowed(solve):
    result, seen = solve(lambda x: x[0] - x[1], [range(2, 9, 2), Ordered([2, 4, 6, 8])])
    assert result.x.tolist() == [2, 8]
    assert {value for point in seen for value in point} <= {2, 4, 6, 8}


def test_a_grid_has_its_values_as_typed(solve):
    result, seen = solve(lambda x: -x[0], [Grid(0, 0.3, 0.1)], [0], real=True)
    assert set(seen) == {(0.0,), (0.1,), (0.2,), (0.3,)}
    assert result.x.tolist() == [0.3]


@pytest.mark.parametrize("driver", [*drivers.PYTHON, "ask-tell"])
def test_the_objective_may_keep_and_change_its_x(solve):
    kept = []

    def fun(x):
        value = drivers.rugged(x)
        x += 100
        kept.append((x, x.copy()))
        assert all((array == copy).all() for array, copy in kept)
        return value

    assert solve(fun, [(0, 3)] * 2)[1] == solve(drivers.rugged, [(0, 3)] * 2)[1]


@pytest.mark.parametrize("driver", drivers.PYTHON)
def test_an_exception_arrives_with_its_traceback(method, driver):
    def brittle(x):
        if x[0] == 0:
            raise ValueError("too small", 7)
        return x[0]

    with ExitStack() as stack:
        solver = drivers.make_solver(driver, brittle, [(0, 9)], stack, method=method, rng=0)
        solver.tell([[5]], [5])
        with pytest.raises(ValueError, match="too small") as caught:
            solver.solve()
    assert type(caught.value) is ValueError
    assert caught.value.args == ("too small", 7)
    assert "in brittle" in "".join(traceback.format_exception(caught.value))
    assert 1 <= solver.result.fun == solver.result.x[0] <= 5
    assert (solver.result.status, solver.result.success) == (Status.ERROR, False)


@pytest.mark.parametrize("driver", [*drivers.POINT_BY_POINT, "ask-tell"])
def test_kinds_of_number_that_the_objective_may_return(solve):
    kinds = [int, np.int8, np.uint64, np.float32, np.array, lambda v: np.array([v]), float]
    result, _ = solve(lambda x: kinds[x[0]](9 - x[0]), [(0, 6)], [0])
    assert (result.fun, type(result.fun), result.nfailed) == (3, float, 0)


@pytest.mark.parametrize("driver", [*drivers.PYTHON, "ask-tell"])
@pytest.mark.parametrize("value", [None, np.ones(2)])
def test_a_value_that_is_not_one_number_shows_the_point(solve, value):
    with pytest.raises((TypeError, ValueError), match=r"returned .* \[17, 42\]"):
        solve(lambda x: value, [(17, 17), (42, 42)])


def test_a_closure_with_workers_in_a_script_with_no_main_guard(run_script):
    printed = run_script("""
        import intfill
        centre = 3
        print(intfill.minimize(lambda x: abs(x[0] - centre), [(0, 9)], workers=2).x)
    """)
    assert printed == "[3]\n"


def test_a_budget_of_zero_is_an_error(method):
    with pytest.raises(ValueError, match="max_evals is 0: it must be at least 1"):
        intfill.Solver(np.sum, [(0, 9)], max_evals=0, method=method)


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
@pytest.mark.parametrize("budget", [1, 11])
def test_the_budget_is_used_and_never_exceeded(solve, budget):
    result, _ = solve(drivers.rugged, [(-50, 50)] * 6, max_evals=budget, batch_size=4)
    assert (result.nfev, result.status) == (budget, Status.MAX_EVALS)


@pytest.mark.parametrize("driver", drivers.DRIVERS[1:])
@pytest.mark.parametrize(
    ("method", "eval_time", "max_evals"),
    [*((method, 1e-6, 216) for method in drivers.METHODS), ("auto", 1, 40)],
)
def test_every_driver_visits_the_same_points(method, driver, eval_time, max_evals):
    settings = {"method": method, "batch_size": 4, "max_evals": max_evals, "rng": 5}
    settings["eval_time"] = eval_time
    bounds = [(0, 5)] * 3 if method == "exhaustive" else [(-9, 9)] * 4
    expected, visited = drivers.solve("python", drivers.rugged, bounds, **settings)
    result, seen = drivers.solve(driver, drivers.rugged, bounds, **settings)
    assert seen == visited
    assert (result.x.tolist(), result.status) == (expected.x.tolist(), expected.status)
    assert driver == "ask-tell" or result.improvements == expected.improvements  # told backwards


@pytest.mark.usefixtures("quick_workers")
def test_one_and_four_workers_give_the_same_result(method):
    settings = {"method": method, "batch_size": 4, "max_evals": 64, "rng": 1}
    one, four = (
        intfill.minimize(drivers.rugged, [(0, 7)] * 2, workers=workers, **settings)
        for workers in (1, 4)
    )
    assert repr(one) == repr(four)


def test_a_start_that_coarse_steps_move_is_warned_of():
    with pytest.warns(UserWarning, match="moves by over 0.1%"):
        intfill.minimize(sum, [intfill.Real(-1e20, 1e20)], [1.5], max_evals=1)
    assert intfill.minimize(sum, [intfill.Real(-1e6, 1e6)], [1.5], max_evals=1).x == 1.5


def test_tables_are_read_by_their_labels():
    pd = pytest.importorskip("pandas")
    starts = pd.DataFrame({"x[1]": [0, 1], "x[0]": [4, 3]})
    history = intfill.minimize(sum, [(0, 9)] * 2, starts, max_evals=2).history
    assert history["x[0]"].tolist() == [4, 3]
    with pytest.raises(ValueError, match="no row for 'oak'"):
        intfill.Choice(["ash", "oak"], descriptors=pd.DataFrame([1, 2], index=["Oak", "ash"]))
    bounds = {"c": intfill.Choice([None, "None"])}
    table = intfill.minimize(lambda p: len(repr(p)), bounds).history.to_pandas()
    assert intfill.Solver(None, bounds, warm_start=table).result.nwarm == 2


def test_a_journal_keeps_the_weights_and_the_counts(tmp_path):
    first = intfill.minimize(sum, [(0, 9)] * 3, max_evals=20, rng=0)
    for name, value in ("related", first), ("delta", lambda x, i, value: value - x[i]):
        settings = {name: value, "journal": tmp_path / name, "eval_time": 2}
        ran = intfill.minimize(sum, [(0, 9)] * 3, max_evals=20, **settings)
        loaded = intfill.load(tmp_path / name)
        assert ran.related or ran.ndelta
        assert (loaded.related, loaded.ndelta, loaded.eval_time) == (ran.related, ran.ndelta, 2)
