"""What counts as feasible at any scale, and how close to a limit the search calls the objective."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog

import intfill
from intfill import Grid, Ordered, Real, Solver

TINY = [Real(5e-10, 1e-6, log=True)] * 2
FORMS = ["linear", "nonlinear", "returned"]


def limited(form, fun, row, limit):
    """The settings for row @ x <= limit."""
    return {
        "linear": {"fun": fun, "constraints": LinearConstraint(row, ub=limit)},
        "nonlinear": {
            "fun": fun,
            "constraints": NonlinearConstraint(lambda x: np.dot(row, x), -np.inf, limit),
        },
        "returned": {"fun": lambda x: (fun(x), [np.dot(row, x) - limit]), "n_constraints": 1},
    }[form]


def wants_a_ratio_of_20(x):
    return math.log(x[0] / 1e-9) ** 2 + math.log(x[1] / 2e-8) ** 2


def at_most_4(form):
    return limited(form, wants_a_ratio_of_20, [-4, 1], 0)


@pytest.mark.parametrize(
    ("form", "error"), [("linear", 1e-12), ("nonlinear", 1e-5), ("returned", 1e-3)]
)
def test_a_constraint_on_tiny_values_holds(form, error):
    result = intfill.minimize(bounds=TINY, max_evals=1500, rng=0, **at_most_4(form))
    assert result.success
    assert result.x[1] / result.x[0] <= 4 * (1 + error)
    assert result.fun == pytest.approx(math.log(5) ** 2 / 2, rel=1e-3)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("tolerance", "feasible"), [(None, False), (1e-6, True), (1e-9, False)])
def test_a_stated_tolerance_is_absolute_also_in_the_journal(form, tolerance, feasible, tmp_path):
    settings, point = at_most_4(form), np.array([1e-9, 2e-8])
    journal = tmp_path / "run"
    with Solver(bounds=TINY, constraint_tol=tolerance, journal=journal, **settings) as solver:
        solver.tell([point], [settings["fun"](point)])
    for result in solver.result, intfill.load(journal):
        assert (result.success, result.maxcv) == (feasible, pytest.approx(1.6e-8))
        assert result.history[0]["state"] == ("feasible" if feasible else "infeasible")


@pytest.mark.parametrize("form", FORMS)
def test_a_journal_with_an_absolute_tolerance_is_judged_anew(form, tmp_path):
    settings = at_most_4(form) | {"bounds": TINY, "journal": tmp_path / "run", "rng": 0}
    intfill.minimize(x0=[1e-9, 2e-8], max_evals=1, constraint_tol=1e-6, **settings)
    assert intfill.load(tmp_path / "run").history[0]["state"] == "feasible"
    resumed = intfill.minimize(max_evals=15, eval_time=1e-5, **settings)
    for result in resumed, intfill.load(tmp_path / "run"):
        assert (result.success, result.x[1] / result.x[0] < 4.01) == (True, True)
        assert [row["state"] for row in result.history if row["fun"] == 0] == ["infeasible"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("unit", [1e-12, 1e-7, 0.1, 1e4])
def test_the_unit_of_a_constraint_does_not_change_the_answer(method, form, unit):
    settings = limited(form, lambda x: -(x @ [4, 7]), unit * np.array([3, 5]), 21 * unit)
    result = intfill.minimize(bounds=[(0, 7)] * 2, method=method, rng=0, **settings)
    assert result.success
    assert result.x @ [3, 5] <= 21
    assert method == "tian-zhang" or result.x.tolist() == [2, 3]


def test_listed_values_that_span_decades():
    rates = Ordered([10.0**k for k in range(-10, 1)])
    result = intfill.minimize(bounds=[rates] * 2, method="exhaustive", **at_most_4("linear"))
    assert (result.nfev, result.x[1] <= result.x[0]) == (66, True)


def test_rounding_in_large_sums_is_excused_but_a_whole_step_is_not():
    prices = LinearConstraint([1e11 / 3] * 2, 1e10, 1e10)
    settings = {"constraints": prices, "method": "exhaustive"}
    assert intfill.minimize(sum, [Grid(0, 1, 0.01)] * 2, **settings).nfev == 31
    below = LinearConstraint([1], ub=10**15)
    assert intfill.maximize(sum, [(0, 2 * 10**15)], constraints=below, rng=0).x[0] == 10**15


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("n_objectives", [1, 2])
def test_a_start_just_past_a_limit_of_ordinary_scale_is_feasible(form, n_objectives):
    start = [0.5, 0.5 + 1e-8]
    settings = limited(form, lambda x: [abs(x - start).sum()] * n_objectives, [1, 1], 1)
    result = intfill.minimize(
        bounds=[Real(0, 1)] * 2, x0=start, n_objectives=n_objectives, max_evals=9, rng=0, **settings
    )
    assert (result.success, result.history[0]["state"]) == (True, "feasible")
    assert result.x.tolist() == start


def test_a_constraint_that_is_only_rounding_holds():
    given = {"type": "eq", "fun": lambda x: 0.1 + 0.2 - 0.3}
    settings = {"n_constraints": 1, "constraints": given}
    result = intfill.minimize(lambda x: (x[0], [0.1 + 0.2 - 0.3]), [(0, 5)], **settings)
    assert (result.success, result.fun) == (True, 0)


@pytest.mark.parametrize(
    "settings", [{}, {"constraint_tol": 1e-3}, {"batch_size": 8}, {"n_objectives": 2}], ids=str
)
def test_the_objective_is_not_called_past_a_linear_limit(settings):
    rng = np.random.default_rng(0)
    rows, gains, seen = rng.random((3, 5)), rng.random(5), []

    def fun(x):
        seen.append(x)
        return [-gains @ x] * settings.get("n_objectives", 1)

    limits = LinearConstraint(rows, ub=7)
    result = intfill.minimize(
        fun, [Real(0, 10)] * 5, constraints=limits, max_evals=2000, rng=0, **settings
    )
    assert (seen @ rows.T).max() <= 7 + 1e-13
    best = linprog(-gains, rows, [7] * 3, bounds=(0, 10)).fun
    assert np.max(result.fun) == pytest.approx(best, rel=1e-2)


def test_limits_that_only_the_tolerance_reconciles():
    clash = [LinearConstraint([1, 0], lb=0.3333334), LinearConstraint([3, 0], ub=1)]
    settings = {"constraints": clash, "constraint_tol": 1e-6, "max_evals": 1500, "rng": 0}
    result = intfill.minimize(lambda x: abs(x[1] - 0.7), [Real(0, 1)] * 2, **settings)
    assert (result.success, result.fun < 1e-6) == (True, True)


def test_the_users_own_points_may_use_the_tolerance():
    starts, limit = [[0.1, 0.1], [0.5, 0.5 + 1e-7]], LinearConstraint([1, 1], ub=1)
    result = intfill.maximize(sum, [Real(0, 1)] * 2, starts, constraints=limit, max_evals=2)
    assert (result.x.tolist(), result.success) == (starts[1], True)
