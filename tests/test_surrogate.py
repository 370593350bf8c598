"""The search for expensive objectives."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intfill
from intfill import Choice, Integer, Permutation, Real, Solver, When

BOX = [(0, 7)] * 6
CENTRE = np.array([6, 1, 2, 5, 0, 6])


def coupled(x):
    d = x - CENTRE
    return float(np.log1p(d @ d + 2 * np.diff(d) @ np.diff(d)))


def is_rare(x):
    return bool(x @ 8 ** np.arange(6) % 997 == 5)


def median_best(fun, bounds, budget, seeds=7, **settings):
    runs = (
        intfill.minimize(fun, bounds, max_evals=budget, rng=seed, **settings)
        for seed in range(seeds)
    )
    return np.median([run.fun if run.maxcv == 0 else math.inf for run in runs])


def ask_and_tell(solver, fun, rounds, size):
    asked = []
    for _ in range(rounds):
        points = solver.ask(size)
        solver.tell(points, [fun(x) for x in points])
        asked += [tuple(x) for x in points]
    return asked


@pytest.mark.parametrize(
    ("settings", "used"),
    [
        ({"max_evals": 20}, True),
        ({"max_evals": 1001}, False),
        ({"max_evals": 1001, "eval_time": 5, "target": 1.5}, True),
        ({"max_evals": 20, "eval_time": 1e-6}, False),
        ({"max_evals": 20, "options": {"surrogate": False}}, False),
    ],
)
def test_eval_time_and_the_option_decide_whether_it_is_used(settings, used):
    result = intfill.minimize(coupled, BOX, rng=0, **settings)
    assert (result.phases.get("surrogate", 0) > 0) == used


def test_it_beats_random_search_with_ten_times_the_budget():
    runs = np.random.default_rng(0).integers(0, 8, (7, 400, 6))
    by_chance = np.median([min(map(coupled, points)) for points in runs])
    assert median_best(coupled, BOX, 40) < by_chance


def test_the_seed_decides_the_points():
    runs = [ask_and_tell(Solver(None, BOX, rng=seed), coupled, 10, 3) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


def test_a_smooth_problem_still_ends_exactly_at_its_minimum():
    centre = np.array([712, -333, 58, 901])
    for seed in range(3):
        result = intfill.minimize(
            lambda x: float(np.sum((x - centre) ** 2 * [1, 3, 10, 30])),
            [(-1000, 1000)] * 4,
            max_evals=250,
            rng=seed,
        )
        assert (result.fun, result.optimality) == (0, "local")


def test_a_small_box_is_finished_with_no_point_twice():
    solver = Solver(None, [(0, 2)] * 3, rng=0)
    asked = ask_and_tell(solver, sum, 7, 4)
    assert sorted(asked) == list(itertools.product(range(3), repeat=3))


@pytest.mark.parametrize("count", [60, 3000])
def test_it_learns_from_warm_starts(count):
    points = np.unique(np.random.default_rng(0).integers(0, 8, (count, 6)), axis=0)
    points = [x for x in points if coupled(x) > 3.5]
    solver = Solver(None, BOX, rng=0)
    solver.tell(points, [coupled(x) for x in points])
    assert min(coupled(np.array(x)) for x in ask_and_tell(solver, coupled, 6, 1)) < 3


def test_a_batch_spreads_around_the_pending_points():
    def bowl(x):
        return (x[0] - 0.3) ** 2 + (x[1] - 0.8) ** 2

    for seed in range(3):
        solver = Solver(None, [Real(0, 1)] * 2, rng=seed)
        ask_and_tell(solver, bowl, 5, 1)
        points = [*solver.ask(3), *solver.ask(3)]
        assert min(math.dist(a, b) for a, b in itertools.combinations(points, 2)) > 0.01


def test_it_finds_the_corner_that_measured_constraints_leave():
    def design(x):
        return -float(x @ [3, 2, 4, 1]), [x @ x - 60.0, x[0] * x[2] - 12.0]

    outcomes = map(design, map(np.array, itertools.product(range(8), repeat=4)))
    optimum = min(f for f, g in outcomes if max(g) <= 0)
    assert median_best(design, [(0, 7)] * 4, 30, n_constraints=2) == optimum


def test_it_learns_where_evaluations_fail():
    def fragile(x):
        return math.nan if x[0] + x[1] < 7 else coupled(x)

    runs = [intfill.minimize(fragile, BOX, max_evals=60, rng=seed) for seed in range(5)]
    assert np.median([run.fun for run in runs]) < 1.5
    assert sum(run.nfailed for run in runs) < 0.3 * 300  # of random points, 44% fail


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        (LinearConstraint(np.ones(6), 20, 20), lambda x: x.sum() == 20),
        (is_rare, is_rare),
    ],
    ids=["equality", "rare rule"],
)
def test_it_proposes_only_allowed_points(constraint, holds):
    seen = []

    def fun(x):
        seen.append(x)
        return coupled(x)

    result = intfill.minimize(fun, BOX, constraints=[constraint], max_evals=25, rng=0)
    assert result.phases["surrogate"] > 0
    assert len(seen) == 25
    assert all(map(holds, seen))


def test_a_long_choice_does_not_delay_the_integers_that_matter():
    offsets = np.random.default_rng(0).random(300)

    def fun(p):
        return (p["a"] - 31) ** 2 + (p["b"] - 8) ** 2 + offsets[p["kind"]]

    bounds = {"kind": Choice(range(300)), "a": (0, 40), "b": (0, 40)}
    assert median_best(fun, bounds, 100, seeds=3) < 1


def test_conditional_and_logarithmic_variables():
    bounds = {
        "model": Choice(["tree", "net", "linear"]),
        "leaves": When(Integer(2, 10**5, log=True), model=["tree"]),
        "rate": When(Real(1e-6, 1, log=True), model=["net"]),
        "decay": Real(1e-8, 1, log=True),
    }

    def loss(p):
        own = {
            "tree": lambda: 0.5 + math.log10(p["leaves"] / 40) ** 2,
            "net": lambda: math.log10(p["rate"] / 3e-4) ** 2 / 2,
            "linear": lambda: 2,
        }
        return own[p["model"]]() + math.log10(p["decay"] / 1e-6) ** 2 / 4

    assert median_best(loss, bounds, 40) < 0.2  # the second best model gives 0.5


def test_an_ordering():
    lengths, weights = np.random.default_rng(0).uniform(1, 9, (2, 8))

    def waiting(order):
        return float(np.cumsum(lengths[order]) @ weights[order])

    optimum = waiting(np.argsort(lengths / weights))  # Smith's rule
    assert median_best(waiting, [Permutation(8)], 40) < 1.02 * optimum


@pytest.mark.parametrize("value", [0.0, math.nan, math.inf, 1e308, -1e308, 5e-324])
def test_extreme_values_do_not_stop_it(value):
    def fun(x):
        return value if x[0] % 2 else value * (x[1] % 2)

    assert intfill.minimize(lambda x: fun(x.tolist()), BOX, max_evals=30, rng=0).nfev == 30


@pytest.mark.parametrize("seed", range(4))
def test_the_budget_is_used_after_an_exact_model_has_found_the_minimum(seed):
    def fun(x):
        return (x[0] - 2) ** 2 + 3 * (x[1] + 1) ** 2, [5 - x[0]]

    result = intfill.minimize(fun, [(-50, 50)] * 2, n_constraints=1, max_evals=80, rng=seed)
    assert (result.fun, result.nfev) == (9, 80)
