"""Pending points, retraction, fixed values and several starts."""

import itertools
import math

import drivers
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intfill
from intfill import Choice, Permutation, Real, Solver, Status, When

BOX = [(-20, 20)] * 3


@pytest.fixture(params=["memory", "journal"])
def store(request, tmp_path):
    return {"journal": tmp_path / "j" if request.param == "journal" else None, "rng": 0}


def listed(points):
    return [tuple(x.tolist()) for x in points]


def stepwise(journal, sizes, **settings):
    """Ask and tell, with a new Solver for each step."""
    asked = []
    for k in sizes:
        with Solver(None, BOX, journal=journal, **settings) as solver:
            asked += listed(points := solver.ask(k))
        with Solver(None, BOX, journal=journal, **settings) as solver:
            assert listed(solver.pending) == listed(points)
            solver.tell(points[::-1], map(drivers.rugged, points[::-1]))
    return asked, solver.result


def test_a_new_solver_for_each_step_keeps_the_budget_and_the_path(tmp_path):
    asked, result = stepwise(tmp_path / "j", [8] * 5, max_evals=24, rng=0)
    assert (len(asked), result.nfev, result.nwarm, result.status) == (24, 24, 0, Status.MAX_EVALS)
    unbroken = Solver(None, BOX, max_evals=24, rng=0)
    while points := unbroken.ask(8):
        assert listed(points) == asked[unbroken.result.nfev :][:8]
        unbroken.tell(points, map(drivers.rugged, points))


@pytest.mark.parametrize("settings", [{}, {"noisy": True}, {"eval_time": 1e-6}])
def test_an_irregular_campaign_takes_one_path_however_often_it_is_reopened(tmp_path, settings):
    def campaign(name, reopen_at):
        solver, asked = None, []
        for step, k in enumerate([5, 2, 7, 3, 4, 6, 1, 5]):
            if step in reopen_at:
                solver and solver.close()
                solver = Solver(None, BOX, journal=tmp_path / name, rng=0, **settings)
            asked += listed(solver.ask(k, fixed={0: 3} if step == 2 else None))
            told = [*solver.pending[:0:-1], np.array([step, 20, 20])]
            solver.tell(told, map(drivers.rugged, told))
            solver.retract(told[:1] if step == 3 else solver.pending if step == 5 else [])
        solver.close()
        return asked

    # The search begins afresh after the retraction of a value.
    assert campaign("seldom", [0, 4]) == campaign("always", range(8))


def test_a_replay_that_leaves_its_path_chooses_from_all_that_is_known(tmp_path):
    def distance(x):
        return float(np.abs(x - [7, -11, 3]).sum())

    near = []
    for seed in range(5):
        with Solver(None, BOX, journal=tmp_path / str(seed), rng=seed) as solver:
            for _ in range(8):
                solver.tell(points := solver.ask(5), map(distance, points))
        with Solver(None, BOX, journal=tmp_path / str(seed), rng=seed + 100) as solver:
            near += map(distance, solver.ask(3))
    assert np.median(near) < 15  # a random point is 35 away


@pytest.mark.parametrize(
    "change", [{"rng": 1}, {"eval_time": 1e-6}, {"batch_size": 7}, {"method": "tian-zhang"}]
)
def test_a_resume_whose_path_diverges_loses_and_repeats_nothing(tmp_path, change):
    calls = []

    def fun(x):
        calls.append(tuple(x.tolist()))
        return drivers.rugged(x)

    intfill.minimize(fun, BOX, max_evals=25, journal=tmp_path / "j", rng=0)
    result = intfill.minimize(fun, BOX, max_evals=45, journal=tmp_path / "j", **change)
    assert len(set(calls)) == len(calls) == result.nfev == 45
    for history in (result.history, intfill.load(tmp_path / "j").history):
        assert sorted(tuple(row.values())[1:4] for row in history) == sorted(calls)
    assert result.fun == min(map(drivers.rugged, calls))


def test_a_corrected_value_leaves_no_trace(store):
    solver = Solver(None, [(0, 3)], maximize=True, max_evals=4, target=800, **store)
    points = solver.ask(4)
    solver.tell(points, [850, 90, 80, 70])
    assert solver.result.status is Status.TARGET
    with pytest.warns(UserWarning, match="850.0, and 85.0 is ignored.* retract"):
        solver.tell(points[:1], [85])
    solver.retract(points[:1])
    result = solver.result
    assert (result.fun, result.nfev, result.status) == (90, 3, Status.RUNNING)
    assert result.optimality != "global"
    solver.tell(points[:1], [85])
    assert solver.ask() == []
    results = [solver.result, *([intfill.load(store["journal"])] if store["journal"] else [])]
    for result in results:
        assert (result.fun, result.nfev, result.optimality) == (90, 4, "global")
        assert sorted(result.history["fun"]) == [70, 80, 85, 90]
        assert max(step.fun for step in result.improvements) == 90


def test_a_front_gets_back_what_a_retracted_point_dominated(store):
    with Solver(None, BOX, n_objectives=2, **store) as solver:
        solver.tell(points := solver.ask(3), [(0, 0), (1, 2), (2, 1)])
        solver.retract(points[:1])
        assert solver.result.front.fun.tolist() == [[1, 2], [2, 1]]


def test_retracting_samples(store):
    with Solver(None, [(0, 1)], noisy=True, common_random_numbers=True, **store) as solver:
        solver.tell([[0], [0], [1], [1]], [1, -100, 2, 3])
        assert len(solver.ask(3)) == len(solver.pending) == 3
        solver.retract(solver.pending)
        assert (solver.pending, len(solver.result.history)) == ([], 4)
        solver.retract([[0]])
        assert solver.result.history["fun"].tolist() == [2, 3]


def test_a_warm_start_does_not_bring_a_retracted_value_back(tmp_path):
    (tmp_path / "old.csv").write_text("n,fun\n1,-850\n2,5\n")
    settings = {"journal": tmp_path / "j", "warm_start": tmp_path / "old.csv"}
    with Solver(None, {"n": (0, 9)}, **settings) as solver:
        solver.retract([{"n": 1}])
    with Solver(None, {"n": (0, 9)}, **settings) as solver:
        assert (solver.result.fun, solver.result.nwarm) == (5, 1)


def test_what_cannot_be_retracted_changes_nothing():
    solver = Solver(None, [(0, 9)], history=False)
    told, out = solver.ask(2)
    solver.tell([told], [1])
    with pytest.raises(ValueError, match="history=True"):
        solver.retract([out, told])
    solver = Solver(None, [(0, 9)])
    (out,) = solver.ask()
    with pytest.raises(ValueError, match="not pending, and has no value"):
        solver.retract([out, (out + 1) % 10])
    assert listed(solver.pending) == listed([out])


def test_rounded_reals_get_one_warning():
    solver = Solver(None, {"t": Real(20, 90), "n": (0, 3)}, rng=0)
    with pytest.warns(UserWarning, match="Grid.* retract") as said:  # noqa: PT031
        for _ in range(6):
            points = [x | {"t": round(x["t"])} for x in solver.ask(4)]
            solver.tell(points, [(x["t"] - 50) ** 2 for x in points])
    assert len(said) == 1


def test_other_reals_get_none():
    solver, rng = Solver(None, [Real(0, 1)], rng=0), np.random.default_rng(0)
    points = [*solver.ask(20)[:10], *rng.random((20, 1))]
    for _ in range(2):
        solver.tell(points, [x[0] for x in points])
    assert (solver.result.nfev, solver.result.nwarm) == (10, 20)


MIXED = {
    "kind": Choice([*"abc"]),
    "depth": When((1, 3), kind=["b", "c"]),
    "order": Permutation([*"xyz"]),
    "n": (0, 2),
}


@pytest.mark.parametrize(
    "settings", [{}, {"eval_time": 1e-6, "history": False}, {"n_objectives": 2}]
)
@pytest.mark.parametrize(
    ("fixed", "count"),
    [({"depth": 2}, 36), ({"order": [*"zxy"], "n": 1}, 7), ({"kind": "a", "n": 0}, 6)],
)
def test_fixed_values_give_each_point_of_their_slice_once(fixed, count, settings):
    solver, seen = Solver(None, MIXED, rng=0, **settings), []
    while points := solver.ask(5, fixed=fixed):
        assert all(x[name] == value for x in points for name, value in fixed.items())
        seen += map(repr, points)
        values = np.random.default_rng(len(seen)).random((5, settings.get("n_objectives", 1)))
        solver.tell(points[1:], values[1 : len(points)])  # and one stays pending
    assert len(set(seen)) == len(seen) == count
    assert repr(solver.ask()[0]) not in seen


def test_fixed_values_under_noise_are_sampled_again():
    solver, rng = Solver(None, [(0, 2), (0, 9)], noisy=True, max_evals=30), np.random.default_rng(0)
    while points := solver.ask(4, fixed={1: 7}):
        solver.tell(points, [x[0] + rng.normal() for x in points])
    assert (solver.result.nfev, set(solver.result.history["x[1]"])) == (30, {7})


def test_fixed_values_keep_an_equality():
    whole = LinearConstraint(np.ones(4), 1, 1)
    points = Solver(None, [Real(0, 1)] * 4, constraints=whole, rng=0).ask(6, fixed={0: 0.25})
    assert np.array(points)[:, 0] == pytest.approx([0.25] * 6)
    assert np.sum(points, axis=1) == pytest.approx([1] * 6, abs=1e-5)


def test_the_model_of_all_points_chooses_those_with_a_fixed_value():
    def cost(x):
        return (x[0] - x[2]) ** 2 + (x[1] - 4) ** 2

    best, rng = [], np.random.default_rng(0)
    for seed in range(7):
        solver, points = Solver(None, BOX, rng=seed), rng.integers(-20, 21, (60, 3))
        points = np.unique(points[points[:, 2] != 10], axis=0)
        solver.tell(points, map(cost, points))
        best.append(min(map(cost, solver.ask(2, fixed={2: 10}))))
    assert np.median(best) < 40  # the better of two random points costs about 200


@pytest.mark.parametrize(
    ("fixed", "words"),
    [
        ({"size": 1}, "fixed has 'size': the variables are"),
        ({"n": 3}, "fixed has 3, outside variable 'n'"),
        ({"kind": "a", "depth": 1}, "make inactive"),
        ([1], "it must be a dict"),
    ],
)
def test_bad_fixed_values(fixed, words):
    with pytest.raises((TypeError, ValueError), match=words):
        Solver(None, MIXED).ask(fixed=fixed)


@pytest.mark.parametrize(
    ("method", "size"), list(itertools.product(["auto", "tian-zhang"], [1, 2]))
)
def test_a_list_of_starts_is_evaluated_first(method, size, store):
    starts, calls = [[1, 2, 3], [-5, 0, 5], [9, 9, 9], [1, 2, 3], [0, 0, 1]], []
    settings = {"method": method, "batch_size": size, "constraints": [lambda x: x[0] < 9]}

    def fun(x):
        calls.append(x.tolist())
        return math.hypot(*x)

    assert intfill.minimize(fun, BOX, starts, max_evals=8, **settings, **store).nfev == 8
    assert calls[:3] == [[1, 2, 3], [-5, 0, 5], [0, 0, 1]]
