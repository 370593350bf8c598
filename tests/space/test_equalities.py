"""Moves that must keep an equality, or a count of the variables that are not 0."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog, minimize

import intfill
from intfill import Grid, Real, Status


def solved(fun, bounds, optimum, max_evals, seeds=5, error=1e-6, **settings):
    settings |= {"target": optimum + error * abs(optimum), "max_evals": max_evals}
    results = (intfill.minimize(fun, bounds, rng=seed, **settings) for seed in range(seeds))
    return all(result.status is Status.TARGET for result in results)


def mixture(n, most):
    """The squared distance to a mixture, and its least value with `most` shares that sum to 1."""
    wanted = np.random.default_rng(1).dirichlet(np.ones(n))
    rest = np.sort(wanted)[:-most]
    return lambda x: ((x - wanted) ** 2).sum(), rest @ rest + rest.sum() ** 2 / most


def at_most_3(x):
    return np.count_nonzero(x) <= 3


ONE = LinearConstraint(np.ones(8), 1, 1)


@pytest.mark.parametrize("max_evals", [1000, 1001, 3000])
def test_one_ingredient_replaces_another(max_evals):
    fun, best = mixture(8, 3)
    seeds = 2 if max_evals == 1000 else 5
    assert solved(fun, [Real(0, 1)] * 8, best, max_evals, seeds, constraints=[ONE, at_most_3])


@pytest.mark.parametrize(
    ("share", "constraints"),
    [
        (Real(0, 1), [ONE, lambda x: bool((x > 1e-9).sum() <= 3)]),
        (Real(0, 1), [ONE, NonlinearConstraint(np.count_nonzero, 0, 3)]),
        (Real(0, 1), [NonlinearConstraint(np.sum, 1, 1), at_most_3]),
        (Real(-1, 1), [ONE, at_most_3]),
        (Grid(0, 1, 0.001), [ONE, at_most_3]),
    ],
    ids=["threshold", "count", "nonlinear sum", "signed", "grid"],
)
def test_other_ways_to_state_it(share, constraints):
    fun, best = mixture(8, 3)
    assert solved(fun, [share] * 8, best, 4000, 3, 1e-4, constraints=constraints)


def test_5_ingredients_of_80():
    fun, best = mixture(80, 5)
    constraints = [LinearConstraint(np.ones(80), 1, 1), lambda x: np.count_nonzero(x) <= 5]
    assert solved(fun, [Real(0, 1)] * 80, best, 20_000, 2, constraints=constraints)


def tanks(x):
    count, radius, height = x
    return count * (2 * np.pi * radius * (height + radius) + 3) + 40 * radius**3


def valley(x):
    return 100 * (x[2] - x[1] ** 2) ** 2 + (1 - x[1]) ** 2 + (x[3] - 0.3) ** 2 + abs(x[0] - 3) / 10


@pytest.mark.parametrize(
    ("fun", "equality", "reals"),
    [
        (tanks, lambda x: x[0] * np.pi * x[1] ** 2 * x[2] - 100, [(0.1, 10)] * 2),
        (valley, lambda x: x[1] ** 2 + x[2] ** 2 + np.exp(x[3]) - 0.7 * x[0], [(-2, 2)] * 3),
        (valley, lambda x: [x[1:] @ x[1:] - x[0], x[1] * x[3] - np.sin(x[2])], [(-2, 2)] * 3),
    ],
)
def test_a_curved_equality_is_solved_as_by_slsqp_for_each_integer(fun, equality, reals):
    def by_slsqp(k):
        on_curve = {"type": "eq", "fun": lambda y: equality(np.r_[k, y])}
        return minimize(
            lambda y: fun(np.r_[k, y]), np.ones(len(reals)), bounds=reals, constraints=on_curve
        )

    best = min(run.fun for run in map(by_slsqp, range(1, 9)) if run.success)
    bounds, curve = [(1, 8), *(Real(*ends) for ends in reals)], NonlinearConstraint(equality, 0, 0)
    assert solved(fun, bounds, best, 5000, error=1e-4, constraints=curve)


def test_a_curved_equality_on_large_values():
    area = NonlinearConstraint(np.prod, 1e12, 1e12)
    assert solved(lambda x: x @ [1, 4], [Real(1, 1e7)] * 2, 4e6, 2000, constraints=area)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_a_linear_equality_in_any_unit(unit):
    weights, total = np.arange(1.0, 6), LinearConstraint(np.ones(5), unit, unit)
    settings = {"constraints": total, "max_evals": 1500, "rng": 0}
    result = intfill.minimize(lambda x: weights @ (x / unit) ** 2, [Real(0, unit)] * 5, **settings)
    assert result.fun == pytest.approx(1 / np.sum(1 / weights), rel=1e-8)


def test_inequalities_that_together_make_equalities():
    costs = np.random.default_rng(0).uniform(1, 9, 12)
    rows = np.r_[np.kron(np.eye(3), np.ones(4)), -np.kron(np.ones(3), np.eye(4))]
    limits = [3.3, 2.1, 4.6, -1.1, -2.9, -3.7, -2.3]  # the supply is just the demand
    best = linprog(costs, rows, limits, bounds=(0, 5)).fun
    flows = LinearConstraint(rows, ub=limits)
    assert solved(lambda x: costs @ x, [Real(0, 5)] * 12, best, 3000, constraints=flows)


def test_the_other_reals_follow_a_fixed_one_on_a_curve():
    sphere = NonlinearConstraint(lambda p: p["a"] ** 2 + p["b"] ** 2 + p["c"] ** 2, 1, 1)
    solver = intfill.Solver(None, dict.fromkeys("abc", Real(-1, 1)), constraints=sphere, rng=0)
    radii = [p["b"] ** 2 + p["c"] ** 2 for p in solver.ask(3, fixed={"a": 0.6})]
    assert radii == pytest.approx([0.64] * 3)
