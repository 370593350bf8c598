"""intfill as a method of scipy.optimize.minimize."""

import itertools

import numpy as np
import pytest
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    basinhopping,
    minimize,
)

import intfill
from intfill.integrations.scipy import method as intfill_method

BOX = [(-5, 5)] * 3
WHOLE_BOX = {"maxfev": 11**3, "seed": 0}


def bowl(x, centre=(2, -3, 1)):
    return float(np.sum((x - centre) ** 2))


def run(fun=bowl, x0=(0, 0, 0), bounds=BOX, options=WHOLE_BOX, **keywords):
    return minimize(fun, x0, bounds=bounds, method=intfill_method, options=options, **keywords)


def visited(**keywords):
    points = []
    run(lambda x: points.append(x.tolist()) or bowl(x), **keywords)
    return points


def test_gives_a_real_optimize_result():
    result = run()
    assert type(result) is OptimizeResult
    assert result.x.tolist() == [2, -3, 1]
    assert (result.fun, result.success, result.maxcv, result.nfev) == (0, True, 0, 11**3)
    assert (result.status, result.optimality) == (intfill.Status.BOX_FINISHED, "global")
    assert result.message[:20] in repr(result)


def test_needs_no_options():
    assert run(options=None).x.tolist() == [2, -3, 1]


def test_visits_the_points_of_a_direct_solve():
    direct = []
    intfill.minimize(
        lambda x: direct.append(x.tolist()) or bowl(x), BOX, [0, 0, 0], max_evals=80, rng=3
    )
    assert visited(options={"maxfev": 80, "seed": 3}) == direct


def test_code_written_for_floats_gets_floats():
    def in_place(x):
        x /= 2  # an error on an integer array
        return (x[0] + 3) ** -1

    result = run(in_place, [0], [(-4, 4)])
    assert (result.x.dtype, result.x.tolist(), result.fun) == (np.float64, [4], 0.2)


def test_integers_beyond_floats_need_a_dtype():
    def distance(x):
        return abs(int(x[0]) - (2**60 + 1))

    bounds = [(2**60, 2**60 + 3)]
    with pytest.raises(ValueError, match="dtype"):
        run(distance, [2**60], bounds)
    assert run(distance, [2**60], bounds, {"dtype": np.int64}).x.tolist() == [2**60 + 1]


@pytest.mark.parametrize(
    "bounds",
    [
        [[-5, 5]] * 3,
        np.array(BOX, dtype=float),
        [(-5.5, 5.9)] * 3,
        [(-5, 5)],
        Bounds(-5, 5),
        Bounds([-5, -5, -5], 5, keep_feasible=True),
        [range(-5, 6), intfill.Ordered(range(-5, 6)), intfill.Choice(range(-5, 6))],
    ],
)
def test_bounds_in_any_form(bounds):
    assert sorted(visited(bounds=bounds)) == [*map(list, itertools.product(range(-5, 6), repeat=3))]


def test_a_grid():
    result = run(lambda x: abs(x[0] - 0.31), [0.1], [intfill.Grid(0, 1, 0.1)])
    assert result.x.tolist() == [0.3]


@pytest.mark.parametrize(
    ("constraints", "holds"),
    [
        (None, lambda x: True),
        ([], lambda x: True),
        ({"type": "ineq", "fun": lambda x: x[1] - x[0]}, lambda x: x[1] >= x[0]),
        (
            ({"type": "eq", "fun": lambda x, s: x.sum() - s, "args": (4,), "jac": np.ones_like},),
            lambda x: sum(x) == 4,
        ),
        (LinearConstraint([1, 1, 1], 4, 4), lambda x: sum(x) == 4),
        (NonlinearConstraint(lambda x: x @ x, -np.inf, 5), lambda x: np.dot(x, x) <= 5),
        (
            [LinearConstraint([[1, 0, 0]], ub=0), {"type": "ineq", "fun": lambda x: x[1:] - 2}],
            lambda x: x[0] <= 0 and min(x[1:]) >= 2,
        ),
    ],
)
def test_constraints_in_any_form(constraints, holds):
    feasible = filter(holds, itertools.product(range(-5, 6), repeat=3))
    result = run(constraints=constraints)
    assert result.success
    assert holds(result.x)
    assert result.fun == min(bowl(np.array(x)) for x in feasible)


def test_nothing_feasible():
    result = run(constraints=LinearConstraint([1, 1, 1], lb=17))
    assert (result.success, result.x.tolist(), result.maxcv) == (False, [5, 5, 5], 2)


def test_args():
    assert run(args=([1, 1, 4],)).x.tolist() == [1, 1, 4]
    assert run(args=3).x.tolist() == [3, 3, 3]


def test_x0_is_rounded_into_the_box():
    assert visited(x0=[0.4, -1.7, 4.9], bounds=[(-5, 4.9)])[0] == [0, -2, 4]
    with pytest.warns(OptimizeWarning, match="not within bounds") as caught:
        assert visited(x0=[9, -9, 1])[0] == [5, -5, 1]
    assert caught[0].filename == __file__


def test_derivatives_and_tolerance_are_ignored():
    def unwanted(*_):
        raise AssertionError

    assert run(jac=unwanted, hess=unwanted, hessp=unwanted, tol=1e-9).fun == 0
    assert run(lambda x: (bowl(x), 2 * x), jac=True).fun == 0


def test_unknown_options_warn_unless_they_are_unset():
    with pytest.warns(OptimizeWarning, match="Unknown solver options: maxiter, ftol") as caught:
        assert run(options={**WHOLE_BOX, "maxiter": 5, "ftol": 0.1}).fun == 0
    assert caught[0].filename == __file__
    assert run(options={**WHOLE_BOX, "added_by_a_later_scipy": None}).fun == 0


@pytest.mark.parametrize("name", ["maxfev", "maxfun", "max_evals"])
def test_the_budget_by_each_name(name):
    assert len(visited(options={name: 17})) == 17


def test_an_infinite_budget_is_none():
    assert visited(options={"maxfev": np.inf, "seed": 0}) == visited(options={"seed": 0})


def test_a_native_objective():
    gears = intfill.problems.GEAR_TRAIN
    result = run(gears.fun, [12] * 4, [(12, 15)])
    direct = intfill.minimize(gears.fun, [(12, 15)] * 4, method="exhaustive")
    assert (result.fun, result.nfev) == (direct.fun, 4**4)


def test_settings_reach_the_solver(capsys):
    result = run(options={"method": "exhaustive", "target": 0, "disp": True})
    assert result.status == intfill.Status.TARGET
    assert result.message[:20] in capsys.readouterr().out


def test_both_kinds_of_callback():
    points, results = [], []
    run(callback=points.append)
    run(callback=lambda intermediate_result: results.append(intermediate_result))
    assert {type(each) for each in results} == {OptimizeResult}
    assert [each.x.tolist() for each in results] == [x.tolist() for x in points]
    assert [each.fun for each in results] == sorted({*map(bowl, points)}, reverse=True)
    assert results[-1].fun == 0


def test_a_callback_stops_the_run():
    def stop(xk):
        raise StopIteration

    result = run(callback=stop)
    assert (result.status, result.nfev, result.fun) == (intfill.Status.CALLBACK, 1, 14)
    assert not result.success
    assert not minimize(bowl, [0, 0, 0], method="Nelder-Mead", callback=stop).success


@pytest.mark.parametrize("args", [np.array([1, 3]), range(1, 4, 2), [1, 3]])
def test_the_args_of_a_constraint_are_unpacked_as_scipy_does(args):
    constraint = {"type": "ineq", "fun": lambda x, a, b=0: x[0] - a - b, "args": args}
    theirs = minimize(bowl, [0, 0, 0], method="SLSQP", constraints=constraint)
    assert run(constraints=constraint).x[0] == pytest.approx(theirs.x[0]) == 4


def test_an_array_that_scipy_could_not_unpack_is_one_argument():
    constraint = {"type": "ineq", "fun": lambda x, a: x[0] - a.sum(), "args": np.array([1, 3])}
    assert run(constraints=constraint).x[0] == 4


def test_as_the_local_step_of_basinhopping():
    local = {"method": intfill_method, "bounds": [(-9, 9)], "options": {"seed": 0}}
    result = basinhopping(bowl, [0, 0, 0], niter=2, minimizer_kwargs=local)
    assert result.x.tolist() == [2, -3, 1]


@pytest.mark.parametrize(
    ("mistake", "error", "words"),
    [
        ({"bounds": None}, ValueError, "bounds is None"),
        ({"bounds": [(0, None)] * 3}, ValueError, "variable 0 .* must be finite"),
        ({"bounds": Bounds(0, np.inf)}, ValueError, "variable 0 .* must be finite"),
        ({"bounds": [(5, -5)] * 3}, ValueError, "low must be at most high"),
        ({"bounds": [(0, 1)] * 2}, ValueError, "bounds has 2 entries and x0 has 3"),
        ({"bounds": (0, 1, 2)}, TypeError, r"\(low, high\) pair"),
        ({"bounds": [range(1, 9, 2)]}, ValueError, "x0 has 0.0"),
        ({"x0": [0, np.nan, 0]}, ValueError, "x0 has nan"),
        ({"options": {"maxfev": 5, "max_evals": 6}}, TypeError, "maxfev and max_evals"),
        ({"callback": 3}, TypeError, "callback is 3"),
    ],
)
def test_mistakes_are_named_before_any_evaluation(mistake, error, words):
    with pytest.raises(error, match=words):
        run(lambda x: pytest.fail("evaluated"), **mistake)


def test_integrality_makes_the_other_variables_real():
    seen = []

    def fun(x):
        seen.append(x)
        return bowl(x, (2.3, -3.3, 0.0123))

    options = {"integrality": [True, False, 0], "maxfev": 3000, "seed": 0}
    result = run(fun, (0.6, 0.6, 0.5), [(-4.2, 4.2), (-5, 5), (0.001, 1)], options)
    assert seen[0].tolist() == [1, 0.6, 0.5]
    assert result.x.tolist() == [2, pytest.approx(-3.3, abs=1e-4), pytest.approx(0.0123, abs=1e-4)]
    assert result.optimality == "unverified"


def test_one_integrality_serves_all_variables():
    assert run(options=WHOLE_BOX | {"integrality": True}).x.tolist() == [2, -3, 1]
    first = run(x0=(0.5, 0.25, 1), options={"integrality": False, "maxfev": 1})
    assert first.x.tolist() == [0.5, 0.25, 1]


@pytest.mark.parametrize("integrality", [[True, False], [1, 2, 0], "yes", [[1, 1, 1]]])
def test_a_mistaken_integrality(integrality):
    with pytest.raises(ValueError, match=r"integrality is .* each of the 3"):
        run(options={"integrality": integrality})


def test_a_narrow_pair_warns_unless_integrality_is_stated():
    with pytest.warns(UserWarning, match="holds only the integer 1"):
        run(x0=[1, 1, 1], bounds=[(0.001, 1)])
    assert run(x0=[1, 1, 1], bounds=[(0.001, 1)], options={"integrality": True}).nfev == 1
