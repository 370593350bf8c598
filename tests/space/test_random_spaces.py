"""Generated spaces of every finite kind, against a plain enumeration."""

import itertools
import math
import random
import zlib

import pytest
from drivers import METHODS, ask_and_tell

import intfill
from intfill import Choice, Integer, Ordered, Permutation, When


def generate(rng):
    """Give bounds in a random order, and all their points."""
    bounds, points, parents = {}, [{}], {}
    for name in "abcde"[: rng.randint(1, 5)]:
        size = rng.randint(1, 3)
        orders = list(map(list, itertools.permutations(range(size))))
        entry, values = rng.choice(
            [
                ((-1, size - 2), range(-1, size - 1)),
                (Integer(2, size + 2, log=True), range(2, size + 3)),
                (Choice(["x", None, 0.5][:size]), ["x", None, 0.5][:size]),
                (Ordered([8, 2, 4][:size]), [8, 2, 4][:size]),
                (Permutation(size), orders),
            ]
        )
        when = {
            parent: rng.sample(own, rng.randint(1, len(own)))
            for parent, own in parents.items()
            if rng.random() < 0.35
        }
        if not isinstance(entry, Permutation):
            parents[name] = list(values)
        bounds[name] = When(entry, **when) if when else entry
        points = [
            point | extra
            for point in points
            for extra in (
                [{name: value} for value in values]
                if all(parent in point and point[parent] in own for parent, own in when.items())
                else [{}]
            )
        ]
    return dict(rng.sample(list(bounds.items()), len(bounds))), points


def key(point):
    return repr(sorted(point.items()))


def scatter(point, salt=b""):
    return zlib.crc32(salt + key(point).encode()) % 1009


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(25))
@pytest.mark.filterwarnings("ignore:.*is never active")
def test_a_run_agrees_with_enumeration(method, seed):
    rng = random.Random(seed)
    bounds, points = generate(rng)
    share, batch, seen = rng.choice([1, 1, 0.6]), rng.choice([1, 1, 3, 16]), []

    def rule(point):
        return scatter(point, b"rule") < 1009 * share

    def value(point):
        return math.nan if scatter(point) % 7 == 0 else scatter(point)

    def fun(point):
        seen.append(point)
        return value(point)

    solver = intfill.Solver(
        fun,
        bounds,
        method=method,
        constraints=rule if share < 1 else None,
        batch_size=batch,
        max_evals=10 * len(points),
        eval_time=rng.choice([1e-6, 10]),
        rng=seed,
    )
    start = rng.choice([None, rng.choice(points)])
    result = ask_and_tell(solver, fun, batch) if rng.random() < 0.3 else solver.solve(start)
    allowed = list(filter(rule, points))
    assert len(set(map(key, seen))) == len(seen) == result.nfev
    assert set(map(key, seen)) <= set(map(key, allowed))
    assert method == "tian-zhang" or len(seen) == len(allowed)
    if valid := [f for f in map(value, seen) if not math.isnan(f)]:
        assert result.fun == value(result.x) == min(valid)
        assert result.optimality != "global" or len(seen) == len(allowed)
        assert method == "tian-zhang" or result.optimality == "global"
