"""The Result, the reasons to stop, the callback and the progress bar."""

import copy
import math
import pickle
import re
import time

import drivers
import numpy as np
import pytest

import intfill
from intfill import Choice, Solver, Status

BOX = [(-20, 20)] * 4


def bowl(x):
    return float(((x - 3) ** 2).sum())


def test_the_display():
    result = intfill.minimize(bowl, [(0, 4)] * 2, method="exhaustive", rng=7)
    assert repr(result).splitlines() == [
        "   message: Every point of the box is accounted for, after 25 evaluations.",
        "   success: True",
        "    status: BOX_FINISHED",
        "       fun: 0.0",
        "         x: [3, 3]",
        "optimality: global",
        "     maxcv: 0",
        "      nfev: 25 (sweep 25)",
        "       nit: 0",
        "      seed: 7",
    ]


def test_a_long_point_is_shortened_and_wrapped():
    text = repr(intfill.minimize(sum, [(0, 10**6)] * 1000, max_evals=1))
    assert "980 more" in text
    assert max(map(len, text.splitlines())) <= 88


def test_names_and_values_stay_text_in_a_notebook():
    page = intfill.minimize(lambda x: 0, {"<b>": Choice(["<script>"])})._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert "<b>" not in page


def test_the_result_before_any_point():
    result = Solver(bowl, BOX).result
    assert (result.x, result.success, result.status) == (None, False, Status.RUNNING)
    assert (result.nfev, result.minima, result.improvements) == (0, [], [])
    assert math.isnan(result.fun)
    assert "Not stopped yet" in repr(result)


def test_a_result_is_a_snapshot_that_can_be_pickled():
    solver = Solver(drivers.rugged, BOX, max_evals=100, rng=0)
    early = solver.solve()
    solver.solve(max_evals=500)
    expected = intfill.minimize(drivers.rugged, BOX, max_evals=100, rng=0)
    for result in early, pickle.loads(pickle.dumps(early)), copy.deepcopy(early):
        assert (repr(result), result.improvements) == (repr(expected), expected.improvements)


def test_improvements_are_the_running_best(method):
    values = []

    def fun(x):
        values.append(drivers.rugged(x))
        return values[-1]

    result = intfill.maximize(fun, [(0, 9)] * 2, method=method, rng=0)
    records = [(i + 1, v, 0) for i, v in enumerate(values) if v > max(values[:i], default=-1)]
    assert result.improvements == records


@pytest.mark.parametrize(
    ("settings", "status", "words"),
    [
        ({"target": 0.5}, Status.TARGET, "target 0.5 with 0.0"),
        ({"max_evals": 1200}, Status.MAX_EVALS, "max_evals = 1,200"),
        ({"max_time": 0.01}, Status.MAX_TIME, "max_time = 0.01 s"),
        ({}, Status.STAGNATED, "No gain in the last"),
        ({"method": "tian-zhang"}, Status.NO_MORE_STARTS, "restarts"),
        ({"method": "tian-zhang", "options": {"max_minima": 1}}, Status.MAX_MINIMA, "max_minima"),
    ],
)
def test_reasons_to_stop(settings, status, words):
    result = intfill.minimize(bowl, BOX, rng=0, **settings)
    assert (result.status, result.success) == (status, True)
    assert words in result.message


@pytest.mark.parametrize("driver", drivers.QUICK)
def test_the_target_of_maximize_is_a_floor(solve):
    result, _ = solve(lambda x: -bowl(x), [(0, 9)] * 2, target=-1, maximize=True)
    assert result.status is Status.TARGET
    assert result.fun in (-1, 0)


def test_an_infeasible_point_does_not_reach_the_target(method):
    settings = {"n_constraints": 1, "target": 4, "method": method, "rng": 0}
    assert intfill.minimize(lambda x: (x[0], 4 - x), [(0, 9)], [0], **settings).fun == 4


@pytest.mark.parametrize("driver", [d for d in drivers.QUICK if d != "ask-tell"])
def test_max_time_stops_a_slow_objective(solve):
    def slow(x):
        time.sleep(0.001)
        return drivers.rugged(x)

    result, _ = solve(slow, [(0, 999)] * 3, max_time=0.02)
    assert result.status is Status.MAX_TIME
    assert result.nfev < 300


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
def test_x0_is_the_first_point_and_a_second_one_starts_afresh(method):
    calls = []
    solver = Solver(lambda x: calls.append(x.tolist()) or bowl(x), BOX, method=method, max_evals=9)
    solver.solve([1, 2, 3, 4])
    result = solver.solve(np.array([-9.0, 9, -9, 9]), max_evals=20)
    assert (calls[0], calls[9]) == ([1, 2, 3, 4], [-9, 9, -9, 9])
    assert (result.nfev, result.fun) == (20, min(map(bowl, np.array(calls))))


def test_an_infinite_limit_is_no_limit():
    solver = Solver(bowl, BOX, max_evals=10, max_time=math.inf, rng=0)
    assert solver.solve().status is Status.MAX_EVALS
    assert solver.solve(max_evals=math.inf).status is Status.STAGNATED


def test_a_callable_object_may_take_the_result_by_name():
    class Watcher(list):
        def __call__(self, *, intermediate_result):
            self.append(intermediate_result.fun)

    result = intfill.minimize(bowl, BOX, max_evals=20, callback=(seen := Watcher()))
    assert seen[-1] == result.fun


def test_a_spent_budget_stays_spent():
    solver = Solver(bowl, BOX, max_evals=10)
    assert [solver.solve().nfev, solver.solve().nfev, solver.solve([0] * 4).nfev] == [10] * 3


@pytest.mark.parametrize("rng", [None, 2**80, np.random.default_rng(1), np.int32(5), [1, 2]])
def test_the_seed_repeats_the_run(rng):
    first = intfill.minimize(drivers.rugged, BOX, max_evals=60, rng=rng)
    again = intfill.minimize(drivers.rugged, BOX, max_evals=60, rng=first.seed)
    assert (repr(again), again.improvements) == (repr(first), first.improvements)


def test_seeds_differ():
    generator = np.random.default_rng(0)
    for rng in None, generator:
        assert Solver(bowl, BOX, rng=rng).result.seed != Solver(bowl, BOX, rng=rng).result.seed
    runs = {repr(intfill.minimize(sum, BOX, max_evals=30, rng=i).improvements) for i in range(3)}
    assert len(runs) == 3


@pytest.mark.parametrize("driver", drivers.QUICK)
def test_the_callback_sees_ever_better_points(solve, driver):
    seen = []
    result, _ = solve(drivers.rugged, [(-4, 4)] * 2, callback=seen.append)
    values = [r.fun for r in seen]
    assert values == sorted(set(values), reverse=True)
    assert all(r.fun == drivers.rugged(r.x) for r in seen)
    assert values[-1] == result.fun
    assert driver != "python" or values == [step.fun for step in result.improvements]


def test_stop_iteration_pauses_the_run(method):
    def pause(*, intermediate_result):
        assert solver.result.fun == intermediate_result.fun
        raise StopIteration

    settings = {"method": method, "rng": 0, "max_evals": 400}
    solver, pauses = Solver(drivers.rugged, [(-9, 9)] * 2, callback=pause, **settings), 0
    while (result := solver.solve()).status is Status.CALLBACK:
        assert result.success
        pauses += 1
    assert pauses == len(result.improvements)
    assert repr(result) == repr(intfill.minimize(drivers.rugged, [(-9, 9)] * 2, **settings))


@pytest.mark.parametrize("driver", ["python", "vectorized", "native", "native-threads"])
def test_an_exception_of_the_callback_is_never_skipped(solve):
    with pytest.raises(ZeroDivisionError):
        solve(bowl, [(0, 9)], callback=lambda result: 1 / 0, on_error="skip")


@pytest.mark.parametrize("driver", ["python", "vectorized", "executor", "journal"])
def test_stop_iteration_from_the_objective_is_an_exception_like_any_other(driver):
    with pytest.raises((StopIteration, RuntimeError)):
        drivers.solve(driver, lambda x: next(iter(())), BOX)


@pytest.mark.parametrize("driver", ["python", "native", "executor"])
def test_progress(driver, capsys):
    def slow(x):
        time.sleep(0.01)
        return bowl(x)

    result, _ = drivers.solve(driver, slow, BOX, max_evals=60, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert " left" in err
    assert f"60/60 evaluations, best {result.fun:.8g}" in err.split("\r")[-1]


def test_progress_moves_within_a_round_and_starts_from_a_journal(tmp_path, capsys):
    def slow(x):
        time.sleep(0.11)
        return bowl(x)

    settings = {"batch_size": 4, "rng": 0, "journal": tmp_path / "run"}
    intfill.minimize(bowl, BOX, max_evals=12, **settings)
    intfill.minimize(slow, BOX, max_evals=16, progress=True, **settings)
    counts = re.findall(r"(\d+)/16", capsys.readouterr().err)
    assert list(dict.fromkeys(counts)) == ["12", "13", "14", "15", "16"]


def test_a_solve_prints_nothing(capfd, method):
    intfill.minimize(bowl, [(0, 9)], method=method)
    assert capfd.readouterr() == ("", "")
