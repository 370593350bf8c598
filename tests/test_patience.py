"""`patience` stops a run after so many evaluations with no gain."""

import json

import pytest

import intfill
from intfill import Solver, Status, problems
from intfill.cli import main

BOX = [(-20, 20)] * 3


def bowl(x):
    return float(((x - 7) ** 2).sum())


def since_gain(result):
    return result.nfev - result.improvements[-1].nfev


@pytest.mark.parametrize("budget", [{}, {"max_evals": 100_000}, {"max_time": 60}])
def test_it_stops_exactly_there(method, budget):
    result = intfill.minimize(bowl, BOX, method=method, patience=25, rng=0, **budget)
    assert (result.status, since_gain(result), result.success) == (Status.STAGNATED, 25, True)
    assert "last 25 of" in result.message
    assert "raise patience" in result.message


def test_it_replaces_the_default_rule():
    assert since_gain(intfill.minimize(bowl, BOX, patience=5000, rng=0)) == 5000


def test_a_native_sweep_heeds_it():
    problem = problems.GEAR_TRAIN
    result = intfill.minimize(problem.fun, problem.bounds, method="exhaustive", patience=500)
    assert (result.status, since_gain(result)) == (Status.STAGNATED, 500)


def test_a_round_is_finished():
    result = intfill.minimize(bowl, BOX, patience=25, batch_size=8, rng=0)
    assert 25 <= since_gain(result) < 25 + 8


def test_ask_and_tell():
    solver = Solver(None, BOX, patience=10, eval_time=1e-6, rng=0)
    while points := solver.ask():
        solver.tell(points, map(bowl, points))
    assert (solver.result.status, since_gain(solver.result)) == (Status.STAGNATED, 10)


def test_a_campaign_that_reopens_its_journal(tmp_path):
    for _ in range(200):
        with Solver(None, BOX, patience=6, rng=0, journal=tmp_path / "j") as solver:
            if not (points := solver.ask()):
                break
            solver.tell(points, map(bowl, points))
    assert (solver.result.status, since_gain(solver.result)) == (Status.STAGNATED, 6)


def test_a_resumed_run_counts_from_its_last_gain(tmp_path):
    def run(patience):
        return intfill.minimize(bowl, BOX, patience=patience, rng=0, journal=tmp_path / "j")

    first = run(200)
    assert run(200).nfev == run(1).nfev == first.nfev
    assert since_gain(run(300)) == 300


@pytest.mark.parametrize("value", [0, -1, 2.5, "3", True])
def test_a_bad_value(value):
    with pytest.raises((TypeError, ValueError), match=f"patience is {value!r}"):
        Solver(bowl, BOX, patience=value)


@pytest.mark.parametrize(("flags", "nfev"), [([], 6), (["--patience", "3"], 4)])
def test_as_a_key_and_a_flag(tmp_path, capfd, flags, nfev):
    path = tmp_path / "flat.toml"
    path.write_text(
        '[variables]\na = [0, 99]\n[objective]\npython = "builtins:len"\n[search]\npatience = 5'
    )
    assert main(["run", str(path), "--json", *flags]) == 0
    printed = json.loads(capfd.readouterr().out)
    assert (printed["status"], printed["nfev"]) == ("STAGNATED", nfev)
