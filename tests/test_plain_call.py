"""minimize skips the Solver where its arguments are plain. Nobody must be able to tell."""

import math
import pickle

import numpy as np
import pytest

import intfill
from intfill import Solver, Status, _minimize, problems

BOX = [(-20, 20), (0, 9), (-5, 30)]
GEAR = problems.GEAR_TRAIN


def rough(x):
    return float(((x - 3) ** 2).sum() + 9 * (x[0] * x[1] % 7))


def limited(x):
    return np.float32(rough(x)), np.array([10 - x[0] - x[1], x[2] - 1])


def fields(result):
    state = vars(pickle.loads(pickle.dumps(result)))
    if state["history"] is not None:
        state["history"] = repr([row | {"seconds": None} for row in state["history"]])
    return pickle.dumps(state)


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(_minimize, "Solver", None)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("fun", "bounds", "x0", "settings"),
    [
        (rough, BOX, None, {}),
        (rough, tuple(map(list, BOX)), (20, 0, -5), {"max_evals": 70}),
        (rough, BOX, [1, 2, 3], {"method": "tian-zhang", "max_time": 1000}),
        (rough, BOX, None, {"target": 30}),
        (rough, BOX, None, {"target": np.float64(200.5), "method": "exhaustive"}),
        (limited, BOX, None, {"n_constraints": 2, "max_evals": 300}),
        (GEAR.fun, GEAR.bounds, None, {"max_evals": 9000}),
        (GEAR.fun, [intfill.Choice([40, 12, 19])] * 3 + [intfill.Grid(12, 60, 2)], None, {}),
        (GEAR.fun, [intfill.Permutation([16, 19, 43, 49])], None, {"eval_time": 1e-8}),
        (GEAR.batch, GEAR.bounds, None, {"max_evals": 900}),
    ],
)
def test_the_result_is_that_of_a_solver(no_solver, fun, bounds, x0, settings, maximize):
    call = intfill.maximize if maximize else intfill.minimize
    expected = Solver(fun, bounds, maximize=maximize, rng=5, **settings).solve(x0)
    assert fields(call(fun, bounds, x0, rng=5, **settings)) == fields(expected)


def test_without_a_seed_each_run_has_its_own_which_repeats_it(no_solver):
    first, second = (intfill.minimize(rough, BOX, max_evals=40) for _ in range(2))
    assert first.seed != second.seed
    assert fields(intfill.minimize(rough, BOX, max_evals=40, rng=first.seed)) == fields(first)


@pytest.mark.parametrize(
    "arguments",
    [
        *({"max_evals": value} for value in (0, -1, True, 2**63, 2.5, "9")),
        *({"max_time": value} for value in (0, -1.0, math.nan, True)),
        *({"target": value} for value in (math.nan, False, "1", 10**400)),
        *({"n_constraints": value} for value in (-1, None, True, 10**6)),
        *({"method": value} for value in ("", "best", "a\nb", "é", None, 1)),
        *({"rng": value} for value in (-1, "1", 1.5)),
        *({"x0": value} for value in ([], [0, 0], [0] * 4, [0, 10, 0], [0, -1, 0], [0, 0.5, 0])),
        *({"bounds": value} for value in ([], [(1, 0)], [(0, 1, 2)], [()], None)),
        *({name: None} for name in ("workers", "on_error", "memo_bytes", "maxevals")),
        {"method": "exhaustive", "max_evals": 9},
        {"fun": GEAR.fun, "n_constraints": 1},
        {"fun": GEAR.batch, "bounds": [(1, 2**53 + 1)] * 4},
        {"fun": lambda x: "1", "rng": 0},
        {"fun": lambda x: (1, [2]), "rng": 0, "n_constraints": 2},
    ],
)
def test_a_mistake_gets_the_error_of_a_solver(arguments):
    arguments = {"fun": rough, "bounds": BOX, "x0": None} | arguments
    with pytest.raises((TypeError, ValueError)) as ours:
        intfill.minimize(**arguments)
    x0 = arguments.pop("x0")
    with pytest.raises(ours.type) as theirs:
        Solver(**arguments).solve(x0)
    assert str(ours.value) == str(theirs.value)


@pytest.mark.parametrize(
    ("kind", "status"), [(KeyError, Status.ERROR), (KeyboardInterrupt, Status.INTERRUPTED)]
)
def test_an_exception_carries_the_result(no_solver, kind, status):
    values = []

    def breaks(x):
        if len(values) == 20:
            raise kind
        values.append(rough(x))
        return values[-1]

    with pytest.raises(kind) as caught:
        intfill.minimize(breaks, BOX)
    result = caught.value.intfill_result
    assert (result.fun, rough(result.x), result.status) == (min(values), min(values), status)
