"""The default search on many variables, long choices, failed points and rules."""

import contextlib
import itertools

import numpy as np
import pytest

import intfill
from intfill import Choice

CHEAP = {"eval_time": 1e-5}  # so that the local search is tested, and not the surrogate


def chain(rng, n, levels):
    """A sum of random tables along a shuffled chain, with its minimum by dynamic programming."""
    tables, order = rng.integers(0, 100, (n - 1, levels, levels)), rng.permutation(n)
    best = np.zeros(levels)
    for table in tables:
        best = (best[:, None] + table).min(axis=0)
    places = np.arange(n - 1)
    return lambda x: tables[places, x[order[:-1]], x[order[1:]]].sum(), best.min()


@pytest.mark.parametrize("settings", [{}, CHEAP])
def test_a_sum_of_100_bits_takes_about_one_pass(settings):
    result = intfill.minimize(np.sum, [(0, 1)] * 100, max_evals=1000, target=0, rng=0, **settings)
    assert (result.fun, result.nfev <= 150) == (0, True)


def test_a_linear_function_of_2000_bits_takes_one_pass():
    weights = np.random.default_rng(0).normal(size=2000)
    result = intfill.minimize(lambda x: weights @ x, [(0, 1)] * 2000, max_evals=2400, rng=0)
    assert result.x.tolist() == (weights < 0).tolist()


@pytest.mark.parametrize("settings", [{}, CHEAP])
def test_failed_points_are_left_as_by_random_search(settings):
    def fun(x):
        return np.nan if x.sum() > 10 else -x.sum()

    for seed in range(100):
        assert intfill.minimize(fun, [(0, 9)] * 3, max_evals=50, rng=seed, **settings).success


@pytest.mark.parametrize("settings", [{}, CHEAP])
def test_integers_that_matter_come_before_a_long_choice(settings):
    costs = np.random.default_rng(0).random(500)
    bounds = [Choice(range(500)), (0, 50), (0, 50)]

    def fun(x):
        return costs[x[0]] + (x[1] - 37) ** 2 + (x[2] - 8) ** 2

    for seed in range(10):
        result = intfill.minimize(fun, bounds, max_evals=100, rng=seed, **settings)
        assert result.x[1:].tolist() == [37, 8]


@pytest.mark.parametrize(("n", "levels", "batch_size"), [(150, 2, 1), (100, 3, 1), (100, 2, 8)])
def test_a_chain_is_solved_through_its_interaction_graph(n, levels, batch_size):
    fun, optimum = chain(np.random.default_rng(n), n, levels)
    bounds, settings = [(0, levels - 1)] * n, {"batch_size": batch_size, "rng": 0}
    result = intfill.minimize(fun, bounds, max_evals=150 * n, target=optimum, **settings)
    assert result.fun == optimum == fun(result.x)


def test_no_neighbour_in_a_large_box_is_mistaken_for_another():
    """Their keys are hashes, and a point whose key is taken would not be evaluated."""
    n = 700
    start, seen = np.full(n, 2), set()

    def fun(x):
        seen.add(x.tobytes())
        return np.abs(x - 2).sum()

    solver = intfill.Solver(fun, [(0, 4)] * n, method="tian-zhang", options={"max_minima": 1})
    twos = start + 2 * np.eye(n, dtype=int)
    solver.tell(twos, [2.0] * n)
    assert solver.solve(start).optimality == "local"
    assert len(seen) == 2 * n + 1


@pytest.mark.parametrize("seed", range(3))
def test_a_rule_that_leaves_one_point_in_10000(seed):
    def rule(x):
        return bool(x[0] * x[1] * x[2] == 4096)

    def fun(x):
        return ((np.log2(x) - [5.2, 2.9, 4.1]) ** 2).sum()

    allowed = [x for x in itertools.product([2**k for k in range(7)], repeat=3) if rule(x)]
    best = min(fun(np.array(x)) for x in allowed)
    result = intfill.minimize(
        fun, [(1, 64)] * 3, constraints=rule, max_evals=15, target=best, rng=seed, **CHEAP
    )
    assert result.fun == best


def test_a_search_goes_on_after_a_rule_has_raised():
    calls = itertools.count()

    def rule(x):
        if next(calls) % 200 == 199:
            raise KeyError
        return bool(x[0] % 7 == 0 and x[1] % 5 == 0)

    solver = intfill.Solver(
        lambda x: abs(x - 70).sum(),
        [(0, 999)] * 2,
        constraints=rule,
        max_evals=300,
        target=0,
        rng=0,
        **CHEAP,
    )
    for _ in range(200):
        with contextlib.suppress(KeyError):
            solver.solve()
    assert (solver.result.fun, next(calls) > 200) == (0, True)
