"""Each kind of problem that a part of the default search is there for, with a known answer."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intfill

pytestmark = pytest.mark.parametrize("seed", range(3))


def reaches(optimum, fun, bounds, seed, per_variable, **settings):
    result = intfill.minimize(
        fun,
        bounds,
        rng=seed,
        max_evals=per_variable * (len(bounds) + 1),
        target=optimum + 1e-9 * abs(optimum),
        **settings,
    )
    assert result.success
    assert result.fun == pytest.approx(optimum, rel=1e-9, abs=0)


def rotated_bowl(rng, n, digits):
    axes = np.linalg.qr(rng.normal(size=(n, n)))[0] * np.logspace(0, digits, n)
    bottom = rng.integers(-40, 40, n)
    return lambda x: (((x - bottom) @ axes) ** 2).sum()


def test_a_narrow_rotated_quadratic(seed):
    reaches(0, rotated_bowl(np.random.default_rng(seed), 30, 2), [(-50, 50)] * 30, seed, 100)


def test_a_narrow_rotated_valley_that_is_not_quadratic(seed):
    bowl = rotated_bowl(np.random.default_rng(seed), 6, 2)
    reaches(0, lambda x: bowl(x) ** 0.7, [(-50, 50)] * 6, seed, 1000)


def test_a_quadratic_under_returned_constraints(seed):
    rng = np.random.default_rng(seed)
    costs, weights = rng.normal(size=(16, 16)), rng.integers(1, 20, (2, 16))
    room = weights.sum(axis=1) // 3
    points = np.array(list(itertools.product((0, 1), repeat=16)))
    points = points[(points @ weights.T <= room).all(axis=1)]
    optimum = ((points @ costs) * points).sum(axis=1).min()

    def fun(x):
        return x @ costs @ x, weights @ x - room

    reaches(optimum, fun, [(0, 1)] * 16, seed, 50, n_constraints=2)


def test_a_function_that_is_quadratic_only_where_it_was_first_tested(seed):
    bottom = np.random.default_rng(seed).integers(-900, 900, 4)

    def fun(x):
        away = x - bottom
        return -5 if (away == [1, 1, 0, 0]).all() else away @ away + 50 * (not away.any())

    reaches(-5, fun, [(-1000, 1000)] * 4, seed, 200)


def test_traps_in_groups_of_variables(seed):
    rng = np.random.default_rng(seed)
    mask, order = rng.integers(0, 2, 32), rng.permutation(32)
    cost_by_count = np.array([1, 2, 3, 4, 0])

    def fun(x):
        return cost_by_count[(x ^ mask)[order].reshape(8, 4).sum(axis=1)].sum()

    reaches(0, fun, [(0, 1)] * 32, seed, 300)


def test_a_chain_of_choices(seed):
    costs = np.random.default_rng(seed).normal(size=(7, 5, 5))
    cheapest = np.zeros(5)
    for table in costs:
        cheapest = (cheapest[:, None] + table).min(axis=0)

    def fun(x):
        return sum(table[a, b] for table, a, b in zip(costs, x, x[1:], strict=False))

    reaches(cheapest.min(), fun, [intfill.Choice(range(5))] * 8, seed, 200)


def test_a_large_budget_to_share_out(seed):
    demands = np.random.default_rng(seed).uniform(1, 50, 30)
    shares = np.ones(30)
    for _ in range(470):  # the terms are convex, so the greedy answer is the best
        shares[np.argmax(demands / shares - demands / (shares + 1))] += 1

    def fun(x):
        return (demands / x).sum()

    total = LinearConstraint(np.ones(30), 500, 500)
    reaches(fun(shares), fun, [(1, 500)] * 30, seed, 500, constraints=total)


def test_ripples_along_each_variable(seed):
    bottom = np.random.default_rng(seed).integers(-40, 40, 8)

    def fun(x):
        return (0.01 * (x - bottom) ** 2 + 10 - 10 * np.cos(np.pi * (x - bottom) / 5)).sum()

    reaches(0, fun, [(-50, 50)] * 8, seed, 1000)


def test_contradictory_linear_constraints_end_the_run(seed):
    clash = LinearConstraint(np.ones((2, 40)), [30, -np.inf], [np.inf, 10])
    result = intfill.minimize(sum, [(0, 1)] * 40, constraints=clash, max_evals=100, rng=seed)
    assert (result.success, result.nfev, result.maxcv >= 10) == (False, 0, True)


def test_the_best_point_on_a_plateau_is_verified(seed):
    result = intfill.minimize(lambda x: (abs(x) // 10).sum(), [(-99, 99)] * 5, rng=seed)
    assert (result.fun, result.optimality) == (0, "local")


def test_a_long_run_uses_up_its_budget_on_new_points(seed):
    seen = set()

    def fun(x):
        seen.add(tuple(x))
        return abs(x[0] - x[1]) + abs(x[0] - 7)

    result = intfill.minimize(fun, [(0, 10**6)] * 2, max_evals=20_000, rng=seed)
    assert (result.fun, result.nfev, len(seen)) == (0, 20_000, 20_000)
