"""The search for a front, against enumeration and known fronts."""

import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor

import drivers
import numpy as np
import pytest

import intfill
from benchmarks.fronts.growth import BOUNDS, sphere
from intfill import Choice, Integer, Ordered, Permutation, Real, Solver, Status, When

CHEAP, EXPENSIVE = 1e-6, 1.0


def undominated(values):
    """The distinct rows that no other dominates, in order."""
    values = np.unique(values, axis=0)
    return values[(values[:, None] >= values).all(axis=2).sum(axis=1) == 1]


def scattered(k):
    return lambda x: [drivers.noise(x, j) for j in range(k)]


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize(("batch_size", "eval_time"), [(1, CHEAP), (64, CHEAP), (3, EXPENSIVE)])
def test_a_finished_box_gives_the_enumerated_front(k, batch_size, eval_time):
    box, fun = [(0, 8 if eval_time == CHEAP else 3)] * 3, scattered(k)
    settings = {"batch_size": batch_size, "eval_time": eval_time, "max_evals": 1000, "rng": k}
    result = intfill.minimize(
        fun, box, n_objectives=k, constraints=[lambda x: x[0] != x[1]], **settings
    )
    allowed = [fun(x) for x in drivers.box(box) if x[0] != x[1]]
    assert result.front.fun.tolist() == undominated(allowed).tolist()
    assert (result.nfev, result.status) == (len(allowed), Status.BOX_FINISHED)
    assert result.optimality == "global"


def test_every_ordering_is_tried_once():
    fun = scattered(3)
    result = intfill.minimize(fun, [Permutation(6)], n_objectives=3, max_evals=2000, rng=0)
    exact = undominated(list(map(fun, itertools.permutations(range(6)))))
    assert (result.nfev, result.front.fun.tolist()) == (720, exact.tolist())


MIXED = {
    "kind": Choice(["a", "b", "c"]),
    "depth": When((1, 4), kind=["b"]),
    "size": Ordered([1, 2, 8]),
    "count": Integer(1, 1000, log=True),
    "rate": Real(1e-3, 1, log=True),
    "order": Permutation(list("wxyz")),
}


@pytest.mark.parametrize(("max_evals", "k"), [(60, 3), (60, 4), (1500, 2), (1500, 4)])
@pytest.mark.parametrize("asynchronous", [False, True])
def test_the_front_is_the_best_of_what_was_evaluated(max_evals, k, asynchronous):
    seen = []

    def fun(p):
        assert (sorted(p["order"]), "depth" in p) == (list("wxyz"), p["kind"] == "b")
        place = p["order"].index("w") + p.get("depth", 2)
        values = [
            p["rate"] * p["size"],
            place - math.log(p["rate"]),
            p["count"],
            place / p["count"],
        ]
        if p["size"] == 8 and p["kind"] == "c":
            return [math.nan] * k, [0]
        if place <= 5:
            seen.append(values[:k])
        return values[:k], [place - 5]

    with ThreadPoolExecutor(3) as pool:
        settings = {"workers": pool, "asynchronous": asynchronous, "max_evals": max_evals, "rng": 0}
        result = intfill.minimize(fun, MIXED, n_objectives=k, n_constraints=1, **settings)
    assert result.nfev == max_evals
    assert np.unique(result.front.fun, axis=0).tolist() == undominated(seen).tolist()


def test_a_resumed_run_goes_on_as_an_unbroken_one(tmp_path):
    fun, settings = scattered(3), {"bounds": [(0, 999)], "n_objectives": 3, "eval_time": CHEAP}
    whole = intfill.minimize(fun, max_evals=200, rng=0, **settings)
    for budget in 150, 200:
        resumed = intfill.minimize(fun, max_evals=budget, rng=0, journal=tmp_path / "j", **settings)
    assert resumed.front.x.tolist() == whole.front.x.tolist()


def test_a_resume_leaves_time_for_new_points(tmp_path):
    settings = {"n_objectives": 4, "eval_time": EXPENSIVE, "journal": tmp_path / "j", "rng": 0}
    began = time.monotonic()
    intfill.minimize(sphere, BOUNDS, args=4, max_evals=60, **settings)
    too_short_to_retrace = (time.monotonic() - began) * 0.6
    settings |= {"max_evals": 10**6, "max_time": too_short_to_retrace}
    assert intfill.minimize(sphere, BOUNDS, args=4, **settings).nfev > 60


@pytest.mark.parametrize("k", [2, 4])
def test_results_kept_from_a_callback_hold_the_large_front_of_their_time(k):
    values, results = [], []

    def fun(x):
        values.append(np.round(sphere(x, k), 3 if k == 2 else 1))  # so that some points tie
        return values[-1]

    intfill.minimize(fun, BOUNDS, n_objectives=k, max_evals=2500, callback=results.append, rng=0)
    for result in results[-1], results[len(results) // 2]:
        seen, front = np.array(values[: result.nfev]), result.front.fun
        expected = undominated(seen)
        assert np.unique(front, axis=0).tolist() == expected.tolist()
        assert len(front) == (seen[:, None] == expected).all(axis=2).sum() > 200
        shares = (front - front.min(0)) / np.ptp(front, axis=0)
        assert ((result.fun - front.min(0)) / np.ptp(front, axis=0)).max() == shares.max(1).min()


def test_a_concave_front_is_covered():
    """No weighted sum has its minimum in the middle of a quarter circle."""

    def fun(x):
        radius = 1 + (x[1] - 0.3) ** 2 + (x[2] - 0.8) ** 2
        return radius * math.cos(x[0]), radius * math.sin(x[0])

    bounds = [Real(0, math.pi / 2), Real(0, 1), Real(0, 1)]
    front = intfill.minimize(fun, bounds, n_objectives=2, max_evals=3000, rng=0).front
    close = front.x[np.hypot(*front.fun.T) < 1.01, 0]
    assert np.diff(np.sort([0, *close, math.pi / 2])).max() < 0.1


@pytest.mark.parametrize("eval_time", [CHEAP, EXPENSIVE])
@pytest.mark.parametrize(
    "fun",
    [
        lambda x: (1.0, 2.0),
        lambda x: (x[0], x[0]),
        lambda x: (1e308 * math.sin(x[0]), 1e308 * math.cos(x[0] + x[1])),
        lambda x: (5e-324 * x[0], -5e-324 * x[0]),
    ],
)
def test_flat_and_extreme_objectives(fun, eval_time):
    budget = 600 if eval_time == CHEAP else 40
    solver = Solver(
        None, [(0, 99)] * 2, n_objectives=2, eval_time=eval_time, max_evals=budget, rng=0
    )
    seen = []
    while points := solver.ask(2):
        seen += map(fun, points)
        solver.tell(points, seen[-len(points) :])
    assert len(seen) == budget
    assert np.unique(solver.result.front.fun, axis=0).tolist() == undominated(seen).tolist()
