"""The search of a noisy objective, against true values."""

import math
import random

import numpy as np
import pytest

import intfill
from benchmarks.noise import calibration, staffing
from intfill import Choice, Permutation, Real, Solver, Status, When

BOX = [(0, 20)] * 3
CHEAP = {"noisy": True, "eval_time": 1e-6}  # with no surrogate, so that many runs are quick


def bowl(x):
    return float(np.sum((x - np.array([3, 17, 8])) ** 2))


def with_noise(deviation, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: bowl(x) + rng.normal(0, deviation)


@pytest.mark.parametrize(("max_evals", "eval_time"), [(25, 1), (200, 1e-6)])
@pytest.mark.parametrize("solve", [intfill.minimize, intfill.maximize])
def test_the_estimate_is_unbiased_where_all_is_luck(max_evals, eval_time, solve):
    rng = random.Random(0)
    settings = {"noisy": True, "max_evals": max_evals, "eval_time": eval_time}
    results = [solve(lambda x: rng.gauss(), BOX, rng=seed, **settings) for seed in range(80)]
    errors = np.array([result.fun / result.fun_stderr for result in results])
    assert abs(errors.mean()) < 0.35
    assert np.mean(np.abs(errors) <= 2) >= 0.9
    assert errors.std() > 0.4


@pytest.mark.parametrize(("max_evals", "most"), [(100, 6), (3000, 2)])
def test_the_answer_is_far_closer_than_the_noise(max_evals, most):
    settings = {"noisy": True, "max_evals": max_evals}
    results = [intfill.minimize(with_noise(8, k), BOX, rng=k, **settings) for k in range(7)]
    assert np.median([bowl(result.x) for result in results]) <= most


@pytest.mark.parametrize("max_evals", [100, 3000])
def test_an_exact_objective_loses_few_evaluations(max_evals):
    result = intfill.minimize(bowl, BOX, noisy=True, max_evals=max_evals, rng=0)
    assert (result.fun, result.fun_stderr, result.optimality) == (0, 0, "unverified")
    assert 0 < result.phases["repeat"] <= 2 * math.log2(max_evals)


def test_an_exact_objective_reaches_a_target_that_it_only_equals():
    result = intfill.minimize(bowl, BOX, noisy=True, target=0, max_evals=2000, rng=0)
    assert (result.status, result.fun) == (Status.TARGET, 0)


def test_a_tiny_budget_goes_mostly_to_new_points():
    result = intfill.minimize(with_noise(1), BOX, noisy=True, max_evals=12, rng=0)
    assert result.phases["repeat"] < 6


def test_equal_samples_do_not_end_a_run_of_rare_failures():
    rng, chances = random.Random(0), [0.05, 0.1, 0.15, 0.01]

    def fails(x):
        return float(rng.random() < chances[x[0]])

    results = [
        intfill.minimize(fails, [(0, 3)], noisy=True, max_evals=2000, rng=k) for k in range(30)
    ]
    assert {(r.status, r.nfev, r.fun_stderr > 0) for r in results} == {
        (Status.MAX_EVALS, 2000, True)
    }
    assert sum(result.x[0] == 3 for result in results) >= 26


@pytest.mark.parametrize("least", [0.3, 0.07])
def test_a_run_of_zeros_does_not_reach_a_target(least):
    rng = random.Random(0)

    def fails(x):
        return float(rng.random() < least + x[0] / 50)

    settings = {"target": 0.05, "max_evals": 300, **CHEAP}
    results = [intfill.minimize(fails, BOX, rng=k, **settings) for k in range(60)]
    assert sum(result.status is Status.TARGET for result in results) <= 3
    assert sum(result.fun_stderr == 0 for result in results) <= (0 if least == 0.3 else 3)


@pytest.mark.parametrize("shape", calibration.SHAPES)
def test_claims_hold_under_noise_of_any_shape(shape, monkeypatch):
    monkeypatch.setitem(calibration.SURROGATE_EVERY, 100, 41)
    runs = [
        calibration.claims(calibration.SHAPES[shape], 100, seed % 2, seed % 4 > 1, seed)
        for seed in range(160)
    ]
    covered, false_target, false_success, _ = np.mean(runs, axis=0)
    assert covered >= 0.9
    assert max(false_target, 2 * false_success) <= 0.05


def test_the_noise_of_far_worse_points_does_not_widen_the_error():
    rng = random.Random(0)

    def seconds(x):
        return (1 + bowl(x)) * rng.gauss(1, 0.05)

    results = [intfill.minimize(seconds, BOX, max_evals=400, rng=k, **CHEAP) for k in range(9)]
    assert np.median([result.fun_stderr / result.fun for result in results]) < 0.05


def at_least(total, deviation, **settings):
    """Runs that minimise x + y, which is measured with noise and must be at least `total`."""
    rng = random.Random(0)

    def fun(x):
        return x.sum(), [total - rng.gauss(x.sum(), deviation)]

    settings = {"n_constraints": 1, "max_evals": 300, **CHEAP, **settings}
    return [intfill.minimize(fun, [(0, 20)] * 2, rng=k, **settings) for k in range(60)]


@pytest.mark.parametrize("settings", [{}, {"batch_size": 8}, {"target": 19}])
def test_success_under_a_noisy_constraint_means_that_it_holds(settings):
    results = at_least(20, 3, **settings)
    assert sum(result.success and result.x.sum() < 20 for result in results) <= 3
    assert sum(result.success for result in results) >= 54
    assert np.median([result.x.sum() for result in results]) <= 23


def test_a_constraint_that_every_point_just_breaks_gives_no_success():
    rng = random.Random(0)
    settings = {"n_constraints": 1, "max_evals": 300, **CHEAP}
    results = [
        intfill.minimize(lambda x: (bowl(x), [rng.gauss(0.1)]), BOX, rng=k, **settings)
        for k in range(100)
    ]
    assert sum(result.success for result in results) <= 5
    lucky = next(result for result in results if result.maxcv == 0 and not result.success)
    assert lucky.message.startswith("No point was shown to be feasible")


def test_a_constraint_that_is_clipped_at_0_can_be_kept():
    rng = random.Random(0)

    def fun(x):
        return x.sum(), [max(0, 20 - x.sum() + rng.uniform(-2, 2))]

    settings = {"n_constraints": 1, "max_evals": 500, **CHEAP}
    results = [intfill.minimize(fun, BOX, rng=k, **settings) for k in range(20)]
    assert sum(result.success and 22 <= result.x.sum() <= 24 for result in results) >= 16


def test_the_message_gives_the_mean_and_error_of_each_noisy_constraint():
    solver = Solver(None, [(0, 1)], noisy=True, n_constraints=2)
    solver.tell([[0]] * 100, [(5, [-1, -3 + (-1) ** k]) for k in range(100)])
    assert solver.result.success
    assert "constraints at x are g[1] = -3 ± 0.1" in solver.result.message


@pytest.mark.parametrize("service", staffing.SERVICES.values(), ids=staffing.SERVICES)
def test_staffing_gives_a_plan_that_is_feasible_and_nearly_the_cheapest(service):
    results = [staffing.solve_noisy(service, 2000, run, common=True) for run in range(8)]
    assert sum(r.success and service.level(r.x) >= staffing.REQUIRED for r in results) >= 7
    assert np.median([r.x.sum() for r in results]) <= staffing.optimum(service).sum() + 4


@pytest.mark.parametrize("eval_time", [1e-6, 1])
def test_a_run_goes_on_from_warm_samples_that_differ(eval_time):
    earlier = Solver(None, [(0, 50)], noisy=True)
    earlier.tell([[0], [0], [0], [1], [1]], [4, 4, 5, 4, 6])
    settings = {"max_evals": 20, "eval_time": eval_time, "warm_start": earlier.result, "rng": 0}
    result = intfill.minimize(sum, [(0, 50)], noisy=True, **settings)
    assert (result.status, result.nfev, result.nwarm) == (Status.MAX_EVALS, 20, 5)


def test_a_target_is_reached_by_the_mean_and_not_by_luck():
    settings = {"noisy": True, "target": 4, "max_evals": 20_000}
    results = [intfill.minimize(with_noise(5, k), BOX, rng=k, **settings) for k in range(10)]
    reached = [result for result in results if result.status is Status.TARGET]
    assert sum(bowl(result.x) <= 4 for result in reached) >= 8
    assert all(result.fun + 2 * result.fun_stderr <= 4 for result in reached)


@pytest.mark.parametrize("max_evals", [200, 2000])
def test_noise_that_all_points_share_does_not_mislead(max_evals):
    def fun(x, seed):
        return bowl(x) + random.Random(seed).gauss(0, 100)

    settings = {"noisy": True, "common_random_numbers": True, "max_evals": max_evals}
    assert np.median([bowl(intfill.minimize(fun, BOX, rng=k, **settings).x) for k in range(5)]) <= 2


@pytest.mark.parametrize("max_evals", [150, 1500])
@pytest.mark.parametrize("batch_size", [1, 16])
def test_every_kind_of_variable_with_a_noisy_constraint_and_failures(max_evals, batch_size):
    rng, calls = np.random.default_rng(0), []
    bounds = {
        "kind": Choice(["a", "b"]),
        "depth": When((1, 4), kind=["b"]),
        "rate": Real(0, 1),
        "order": Permutation(list("xyz")),
    }

    def fun(p):
        calls.append(p)
        value = p["order"].index("z") - p.get("depth", 0) + p["rate"] + rng.normal(0, 0.1)
        return math.nan if rng.random() < 0.1 else value, [
            p.get("depth", 0) - 3.5 + rng.normal(0, 0.1)
        ]

    settings = {"max_evals": max_evals, "batch_size": batch_size, "n_constraints": 1}
    results = [intfill.minimize(fun, bounds, noisy=True, rng=k, **settings) for k in range(5)]
    assert sum((r.x.get("depth"), r.x["order"][0]) == (3, "z") for r in results) >= 3
    assert sum(result.nfev for result in results) == len(calls) == 5 * max_evals


@pytest.mark.parametrize("eval_time", [1e-6, 1])
def test_a_finished_journal_gives_the_same_answer_again(eval_time, tmp_path):
    settings = {"noisy": True, "max_evals": 60, "eval_time": eval_time, "journal": tmp_path / "j"}
    first = intfill.minimize(with_noise(3), BOX, rng=0, **settings)
    for again in intfill.minimize(pytest.fail, BOX, **settings), intfill.load(tmp_path / "j"):
        assert again.x.tolist() == first.x.tolist()
        assert (again.fun, again.fun_stderr) == (first.fun, first.fun_stderr)


@pytest.mark.parametrize("command", [calibration, staffing])
def test_the_benchmarks_print_a_row_for_each_case(command, monkeypatch, capsys):
    monkeypatch.setattr(command, "BUDGETS", (100,) if command is calibration else (30,))
    command.main(["--seeds", "1", "--first-seed", "1"])
    names = calibration.SHAPES if command is calibration else staffing.SOLVERS
    rows = capsys.readouterr().out.splitlines()[2:-1]
    assert [row.split("|")[1].strip() for row in rows] == list(names)
