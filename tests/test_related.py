"""Related runs guide the search, and are never taken for evaluations."""

import math
import pickle

import numpy as np
import pytest

import intfill
from intfill import Choice, Grid, Integer, Ordered, Permutation, Real, Solver, When, minimize

pd = pytest.importorskip("pandas")

BOX = dict.fromkeys("abcdef", (0, 7))
CENTRE = dict(zip(BOX, (6, 1, 5, 2, 0, 7), strict=True))


def bowl(x):
    return float(sum((x[name] - CENTRE[name]) ** 2 for name in BOX))


def table(fun=bowl, bounds=BOX, rows=150, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {k: rng.integers(low, high + 1, rows) for k, (low, high) in bounds.items()}
    )
    return frame.assign(fun=[fun(x) for x in frame.to_dict("records")])


def median(budget=10, fun=bowl, bounds=BOX, seeds=7, **settings):
    runs = [minimize(fun, bounds, max_evals=budget, rng=s, **settings) for s in range(seeds)]
    return np.median([run.fun for run in runs])


def points(result):
    return [tuple(row[name] for name in BOX) for row in result.history]


def test_values_are_this_problems_own():
    result = minimize(bowl, BOX, related=table(lambda x: bowl(x) - 1000), max_evals=6, rng=0)
    assert (result.nfev, result.nwarm, len(result.history)) == (6, 0, 6)
    assert result.fun == bowl(result.x)
    assert result.optimality == "unverified"


def test_scale_and_direction_do_not_matter():
    def run(source):
        return points(minimize(bowl, BOX, related=source, max_evals=8, rng=0))

    assert run(table()) == run(table(lambda x: 1024 * bowl(x)))
    negated = intfill.maximize(lambda x: -bowl(x), BOX, max_evals=40, rng=1)
    assert run(negated) == run(minimize(bowl, BOX, max_evals=40, rng=1))


@pytest.mark.parametrize(
    "source",
    [
        table(),
        table(bounds=dict.fromkeys(BOX, (-2, 9)), rows=400),
        table(lambda x: bowl(x | {"c": 5})).drop(columns="c"),
        table().assign(a=lambda frame: frame.a + 0.25, other=3),
        table(lambda x: math.nan if x["a"] < 2 else bowl(x)).replace(math.nan, "nan"),
        table(rows=1000),
    ],
    ids=["same", "wider", "lacks one", "between steps", "failures", "long"],
)
def test_a_source_helps(source):
    assert median(related=source) <= 8  # about 18 with none; a random point has 104


def test_poor_sources_lose_their_weight():
    noise = table().assign(fun=np.random.default_rng(1).normal(size=150))
    sources = [table(lambda x: -bowl(x)), table(), noise]
    result = minimize(bowl, BOX, related=sources, max_evals=25, rng=0)
    negated, good, unrelated = result.related
    assert max(negated, unrelated) < 0.2 < 0.5 < good
    assert sum(result.related) <= 1 + 1e-12
    assert pickle.loads(pickle.dumps(result)).related == result.related
    assert f"{good:.2f}" in repr(result)
    assert minimize(bowl, BOX, related=[], max_evals=3).related == ()


def test_one_good_source_is_found_among_many():
    rng = np.random.default_rng(0)
    sources = [table(rows=30, seed=s).assign(fun=rng.normal(size=30)) for s in range(40)]
    shares = minimize(bowl, BOX, related=[*sources, table()], max_evals=40, rng=0).related
    assert np.argmax(shares) == 40


def test_every_kind_of_variable_with_other_values():
    def fun(x):
        wrong = (x["kind"] != "b") + (x["order"] != [2, 0, 1]) + (x.get("depth") != 3)
        return wrong + abs(math.log10(x["rate"]) + 2) + abs(x["size"] - 32) / 32 + x["step"]

    def bounds(kinds, sizes, low, step):
        return {
            "kind": Choice(kinds),
            "depth": When(Integer(1, 6, log=True), kind=["b"]),
            "size": Ordered(sizes),
            "rate": Real(low, 1, log=True),
            "step": Grid(0, 1, step),
            "order": Permutation(3),
        }

    source = minimize(
        fun, bounds(["z", "b", "y"], [8, 24, 32, 512], 1e-6, 0.1), max_evals=150, rng=0
    )
    target = bounds(["a", "c", "b"], [4, 16, 32, 64], 1e-4, 0.25)
    assert median(3, fun, target, related=source) < source.fun + 0.5


def test_constraints_of_both_kinds():
    def fun(x):
        assert x["b"] >= 2
        return bowl(x), [x["a"] - 3]

    source = minimize(lambda x: (bowl(x), [x["a"] - 3]), BOX, n_constraints=1, max_evals=80, rng=0)
    settings = {"n_constraints": 1, "constraints": lambda x: x["b"] >= 2}
    assert median(8, fun, related=source, **settings) <= 13  # the least is 10


def test_batches_and_fixed_values():
    solver = Solver(None, BOX, related=[table(), table(seed=1)], rng=0)
    for fixed in (None, {"a": 0}, None):
        batch = solver.ask(6, fixed)
        assert len({tuple(x.values()) for x in batch}) == 6
        assert fixed is None or {x["a"] for x in batch} == {0}
        solver.tell(batch, map(bowl, batch))
    assert solver.result.fun <= 8


def test_noise():
    rng = np.random.default_rng(0)
    settings = {"noisy": True, "max_evals": 25, "related": table()}
    runs = [minimize(lambda x: bowl(x) + rng.normal(), BOX, rng=s, **settings) for s in range(7)]
    assert np.median([bowl(run.x) for run in runs]) <= 8


def test_many_variables_start_at_the_best_point():
    source = minimize(np.sum, [(0, 1)] * 100, max_evals=300, rng=0)
    assert minimize(np.sum, [(0, 1)] * 100, related=source, max_evals=3).fun <= source.fun + 2


def test_a_resume_is_the_same_call(tmp_path):
    settings = {"related": [table(), table(seed=1)], "rng": 3}
    whole = minimize(bowl, BOX, max_evals=14, **settings)
    minimize(bowl, BOX, max_evals=6, journal=tmp_path / "run", **settings)
    resumed = minimize(bowl, BOX, max_evals=14, journal=tmp_path / "run", **settings)
    assert (points(resumed), resumed.related) == (points(whole), whole.related)
    assert len(intfill.load(tmp_path / "run").history) == 14


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"related": [table(), pd.DataFrame({"q": [1], "fun": [1]})]}, r"related\[1\].*variable"),
        ({"related": table().iloc[:0]}, "related has no row with a value"),
        ({"n_objectives": 2}, "related .* n_objectives is 2"),
        ({"method": "exhaustive"}, "related .* 'exhaustive'"),
        ({"options": {"surrogate": False}}, "related .* 'surrogate'"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(ValueError, match=message):
        minimize(pytest.fail, BOX, **{"related": table()} | settings)


def test_a_source_that_leads_to_a_plateau_is_soon_left():
    def capped(x):
        return min(bowl(x), 90.0)

    negated = table(lambda x: -bowl(x))
    runs = (minimize(capped, BOX, max_evals=7, rng=seed, related=negated) for seed in range(10))
    assert sum(run.fun < 90 for run in runs) >= 8
