"""What the search finds in spaces with real variables, against answers known in closed form."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intfill
from benchmarks.mixed import designs
from benchmarks.mixed.box import run_intfill
from intfill import Integer, Permutation, Real


def solved(fun, bounds, target, max_evals, seeds=5, **settings):
    settings |= {"target": target, "max_evals": max_evals, "eval_time": 1e-5}
    results = (intfill.minimize(fun, bounds, rng=seed, **settings) for seed in range(seeds))
    return sum(result.status is intfill.Status.TARGET for result in results)


def rotation(n):
    return np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]


@pytest.mark.parametrize("problem", designs.PROBLEMS, ids=lambda problem: problem.name)
def test_engineering_designs_reach_their_published_values(problem):
    for seed in range(3):
        assert problem.error(run_intfill(problem, seed), 1000) <= problem.precision


def test_it_follows_a_curved_constraint():
    slopes = np.arange(1.0, 9)

    def fun(x):
        return slopes @ x, [x @ x - 1]

    problem = fun, [Real(-2, 3)] * 8, 1e-6 - np.linalg.norm(slopes), 1200
    assert solved(*problem, n_constraints=1) == 5


def test_it_stays_on_a_linear_equation():
    weights = np.arange(1.0, 6)
    total = LinearConstraint(np.ones(5), 1, 1)
    least = 1 / np.sum(1 / weights)
    bounds = [Real(-1, 2)] * 5
    assert solved(lambda x: weights @ x**2, bounds, least + 1e-8, 300, constraints=total) == 5


def test_reals_follow_an_integer_along_a_narrow_valley():
    def fun(x):
        return abs(x[0] - 13) + 1e4 * (x[1] - math.sqrt(x[0])) ** 2

    assert solved(fun, [(0, 40), Real(0, 7)], 1e-8, 400) == 5


def test_a_rotated_function_with_edges():
    axes = rotation(8) * np.logspace(0, 1.5, 8)[:, None]
    optimum = np.array([3, -2, 0.3, -1.7, 2.2, 0.9, -3.1, 1.4])
    bounds = [(-5, 5)] * 2 + [Real(-5, 5)] * 6
    problem = lambda x: np.abs(axes @ (x - optimum)).max(), bounds, 1e-5, 30_000
    assert solved(*problem) >= 3


def test_the_best_of_many_minima_along_each_axis():
    def fun(x):
        z = x - np.linspace(-3.3, 4.1, 6)
        return np.sum(z**2 + 30 * (1 - np.cos(2 * np.pi * z)))

    assert solved(fun, [Real(-5, 5)] * 6, 1e-6, 40_000) >= 3


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e308, -1e308])
@pytest.mark.parametrize("m", [0, 1])
def test_extreme_values_in_part_of_the_space_do_not_derail_it(bad, m):
    def fun(x):
        f = bad if x[0] + x[1] > 1 else (x[0] - 0.2) ** 2 + (x[1] - 0.3) ** 2 + x[2]
        return (f, [bad if x[0] < 0.1 else -1]) if m else f

    bounds = [Real(0, 1), Real(0, 1), (0, 5)]
    result = intfill.minimize(fun, bounds, n_constraints=m, max_evals=2000, rng=0)
    assert result.nfev == 2000
    assert result.fun == pytest.approx(min(0, bad), abs=1e-9)


@pytest.mark.parametrize("batch", [1, 4, 16])
def test_every_kind_at_once_by_ask_and_tell(batch):
    bounds = {
        "shift": Real(-1, 1),
        "rate": Real(1e-6, 1, log=True),
        "units": Integer(1, 4096, log=True),
        "order": Permutation(3),
    }

    def loss(p):
        misplaced = sum(a != b for a, b in zip(p["order"], [2, 0, 1], strict=True))
        logs = math.log10(p["rate"] / 3e-4), math.log10(p["units"] / 48)
        return (p["shift"] - 0.4) ** 2 + logs[0] ** 2 + logs[1] ** 2 + misplaced

    solver = intfill.Solver(None, bounds, max_evals=160, target=0.01, rng=0)
    while points := solver.ask(batch):
        solver.tell(points, list(map(loss, points)))
    assert solver.result.status is intfill.Status.TARGET
