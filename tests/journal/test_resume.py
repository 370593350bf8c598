"""A Solver with a journal. The file's own faults are in the journal's tests."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import drivers
import pytest
from journals import read
from scipy.optimize import LinearConstraint

import intfill
from intfill import Choice, Grid, JournalError, Solver

BOX = [(-9, 9)] * 3


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "run.journal"


@pytest.fixture
def spy(tmp_path):
    return drivers.Spy(drivers.rugged, tmp_path)


def outcome(result):
    return result.x.tolist(), result.fun, result.nfev, result.status, result.optimality


def test_a_finished_run_is_not_repeated(method, journal, spy):
    first = intfill.minimize(spy, [(0, 4)] * 2, method=method, journal=journal)
    again = intfill.minimize(spy, [(0, 4)] * 2, method=method, journal=journal)
    assert outcome(again) == outcome(first)
    assert (again.seed, again.improvements) == (first.seed, first.improvements)
    assert len(spy.calls()) == first.nfev


@pytest.mark.parametrize("batch_size", [1, 4])
def test_a_larger_budget_continues_with_the_stored_seed_and_start(journal, spy, batch_size):
    first = intfill.minimize(
        spy, BOX, [5, 5, 5], max_evals=30, batch_size=batch_size, journal=journal
    )
    result = intfill.minimize(spy, BOX, max_evals=70, journal=journal)
    assert result.nfev == len(spy.calls()) == len(dict(spy.calls())) == 70
    unbroken = Solver(drivers.rugged, BOX, max_evals=70, batch_size=batch_size, rng=first.seed)
    assert outcome(result) == outcome(unbroken.solve([5, 5, 5]))


@pytest.mark.parametrize("change", [{"rng": 2}, {"method": "tian-zhang"}, {"batch_size": 5}])
def test_another_search_repeats_nothing_and_keeps_to_the_budget(journal, spy, change):
    intfill.minimize(spy, BOX, max_evals=30, rng=1, journal=journal)
    result = intfill.minimize(spy, BOX, max_evals=40, journal=journal, **change)
    assert 30 < result.nfev == len(spy.calls()) == len(dict(spy.calls())) <= 40
    assert result.fun == min(dict(spy.calls()).values())


def test_a_smaller_budget_still_gives_the_best_stored_point(journal, spy):
    first = intfill.minimize(spy, BOX, max_evals=50, journal=journal)
    assert intfill.minimize(spy, BOX, max_evals=3, journal=journal).fun == first.fun
    assert len(spy.calls()) == 50


def test_a_point_that_raised_is_tried_again_and_one_that_was_skipped_is_not(journal):
    calls, settings = [], {"bounds": [(0, 5)], "method": "exhaustive", "journal": journal}

    def fun(x, broken):
        calls.append(int(x[0]))
        return 1 / 0 if x[0] == broken else x[0]

    with pytest.raises(ZeroDivisionError):
        intfill.minimize(fun, args=(2,), **settings)
    intfill.minimize(fun, args=(4,), on_error="skip", **settings)
    assert intfill.minimize(fun, args=(None,), **settings).nfailed == 1
    assert sorted(calls) == [0, 1, 2, 2, 3, 4, 5]


def test_a_resumed_solver_shows_what_is_stored_before_it_goes_on(method, journal):
    settings = {"bounds": [(0, 4)] * 2, "method": method, "journal": journal, "on_error": "skip"}
    first = intfill.minimize(lambda x: 1 / int(x[0]) + x[1], **settings)
    solver = Solver(pytest.fail, **settings)
    stored = solver.result
    assert (stored.fun, stored.nfev, stored.nfailed) == (first.fun, first.nfev, first.nfailed)
    assert "ZeroDivisionError" in first.message
    assert repr(solver.solve()) == repr(first)


def test_ask_tell_and_warm_starts_are_stored(journal):
    bounds = {"rate": Grid(0, 1, 0.1), "kind": Choice(["a", None, (1, 2)])}
    settings = {"n_constraints": 1, "maximize": True, "journal": journal, "batch_size": 3}
    with Solver(None, bounds, **settings) as solver:
        solver.tell([{"rate": 0.3, "kind": (1, 2)}], [(7.0, [0.0])])
        solver.tell(solver.ask(3)[:2], [(9.0, [1.0]), OSError("lost")])
    with Solver(None, bounds, **settings) as solver:
        result = solver.result
    assert (result.x, result.fun) == ({"rate": 0.3, "kind": (1, 2)}, 7)
    assert (result.nfev, result.nwarm, result.nfailed) == (2, 1, 1)


@pytest.mark.parametrize(
    "change",
    [
        {"bounds": [(-9, 9)] * 2},
        {"bounds": [(-8, 10)] * 3},
        {"maximize": True},
        {"n_constraints": 1},
        {"constraints": LinearConstraint([1, 1, 1], ub=0)},
    ],
)
def test_the_journal_of_another_problem_is_refused(journal, change):
    intfill.minimize(sum, BOX, max_evals=5, journal=journal)
    with pytest.raises(JournalError, match="another problem"):
        Solver(sum, **{"bounds": BOX} | change, journal=journal)
    assert intfill.minimize(pytest.fail, BOX, max_evals=5, journal=journal).nfev == 5


def test_two_solvers_take_turns(journal, spy):
    first = Solver(spy, BOX, journal=journal)
    with pytest.raises(JournalError, match="in use"):
        Solver(spy, BOX, journal=journal)
    first.solve(max_evals=10)
    Solver(spy, BOX, journal=journal).solve(max_evals=20)
    assert first.solve(max_evals=30).nfev == len(spy.calls()) == len(dict(spy.calls())) == 30


def test_a_resume_with_more_workers_keeps_them_busy(journal):
    intfill.minimize(sum, BOX, max_evals=2, journal=journal)
    met, running = threading.Event(), []

    def fun(x):
        running.append(1)
        if len(running) == 4:
            met.set()
        met.wait(0.5)
        running.pop()
        return sum(x)

    with ThreadPoolExecutor(4) as pool:
        intfill.minimize(fun, BOX, max_evals=18, journal=journal, workers=pool)
    assert met.is_set()
    assert read(journal)[0]["batch_size"] == 4


KILLED = """
import os, signal, sys
from concurrent.futures import ThreadPoolExecutor

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # so that there is no thread beside a fork
sys.path.append(sys.argv[3])
import drivers, intfill

method, workers = sys.argv[1], int(sys.argv[2])
spy, calls = drivers.Spy(drivers.rugged, "."), []

def fun(x):
    calls.append(value := spy(x))
    if len(calls) >= 11:
        os.kill(os.getpid(), signal.SIGKILL)
    return value

for kills in range(30):
    if os.fork() == 0:
        pool = ThreadPoolExecutor(workers) if workers > 1 else 1
        settings = dict(method=method, batch_size=workers, max_evals=64, rng=0)
        intfill.minimize(fun, [(-1, 2)] * 3, workers=pool, journal="run.journal", **settings)
        sys.exit(print(kills))
    if (code := os.waitstatus_to_exitcode(os.wait()[1])) != -signal.SIGKILL:
        sys.exit(code)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.parametrize("workers", [1, 3])
def test_a_run_that_is_killed_again_and_again(method, workers, run_script, journal, spy):
    kills = int(run_script(KILLED, method, workers, Path(__file__).parents[1]))
    settings = {"method": method, "batch_size": workers, "max_evals": 64, "rng": 0}
    expected, seen = drivers.solve("python", drivers.rugged, [(-1, 2)] * 3, **settings)
    result = intfill.minimize(spy, [(-1, 2)] * 3, journal=journal, **settings)
    assert kills > 0
    assert outcome(result) == outcome(expected)
    assert dict(spy.calls()) == seen
    assert len(spy.calls()) <= len(seen) + kills * workers
