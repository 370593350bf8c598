"""What a result claims, checked against enumeration, and what must not change it."""

import math

import drivers
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import intfill
from intfill import Choice, NativeFunction, Status, _core

sides = st.tuples(st.integers(-5, 5), st.integers(0, 5)).map(lambda s: (s[0], s[0] + s[1]))


@settings(max_examples=200)
@given(
    bounds=st.lists(sides, min_size=1, max_size=3),
    method=st.sampled_from(drivers.METHODS),
    driver=st.sampled_from(drivers.QUICK),
    seed=st.integers(0, 2**64 - 1),
    levels=st.sampled_from([1, 3, 1000]),
    holes=st.sampled_from([0, 0.3]),
    constraint=st.sampled_from([None, "linear", "nonlinear", "returned"]),
    unordered=st.booleans(),
    maximize=st.booleans(),
    share=st.sampled_from([None, 0.3, 1]),
)
def test_claims_hold_on_random_small_boxes(
    bounds, method, driver, seed, levels, holes, constraint, unordered, maximize, share
):
    sign = -1 if maximize else 1
    weights = [int(7 * drivers.noise([i], seed)) - 3 for i in range(len(bounds))]

    def f(x):
        return math.nan if drivers.noise(x, 1) < holes else int(levels * drivers.noise(x, seed))

    def g(x):
        return np.dot(weights, x) - 1 if constraint else 0

    def neighbours(x):
        steps = ((y, np.abs(np.subtract(x, y))) for y in valid)
        for y, step in steps:
            if step.sum() == 1 or (unordered and not step[1:].any()):
                yield y

    box = list(drivers.box(bounds))
    valid = {x: sign * f(x) for x in box if g(x) <= 0 and not math.isnan(f(x))}
    given = {"method": method, "rng": seed, "maximize": maximize}
    if share and method != "exhaustive":
        given["max_evals"] = math.ceil(share * len(box))
    if constraint == "linear":
        given["constraints"] = LinearConstraint(weights, ub=1)
    elif constraint == "nonlinear":
        given["constraints"] = {"type": "ineq", "fun": lambda x: -g(x)}
    elif constraint == "returned":
        given["n_constraints"] = 1
    first = Choice(range(bounds[0][0], bounds[0][1] + 1)) if unordered else bounds[0]
    fun = (lambda x: (f(x), [g(x)])) if constraint == "returned" else f

    result, seen = drivers.solve(driver, fun, [first, *bounds[1:]], **given)

    assert set(seen) <= set(box)
    assert constraint == "returned" or all(g(x) <= 0 for x in seen)
    assert result.nfailed == sum(math.isnan(f(x)) for x in seen)
    found = [valid[x] for x in seen if x in valid]
    assert result.success == bool(found)
    if not found:
        assert result.optimality != "local"
        assert not valid or (result.optimality == "unverified" and method != "exhaustive")
        return
    x = tuple(result.x.tolist())
    assert sign * result.fun == valid[x] == min(found)
    assert result.improvements[-1].fun == result.fun
    if method == "exhaustive" or (method == "auto" and share == 1):
        assert result.optimality == "global"
    if result.optimality == "global":
        assert valid[x] == min(valid.values())
    if result.optimality == "local":
        assert all(valid[y] >= valid[x] for y in neighbours(x))
    minima = [(tuple(m.x.tolist()), sign * m.fun) for m in result.minima]
    assert len(dict(minima)) == len(minima)
    assert minima == sorted(minima, key=lambda minimum: minimum[1])
    for point, value in minima:
        assert value == valid[point] == min(valid[y] for y in [point, *neighbours(point)])


def visited(fun, bounds, **settings):
    order = []
    intfill.minimize(lambda x: order.append(x.tolist()) or fun(x), bounds, rng=4, **settings)
    return order


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
@pytest.mark.parametrize("scale", [2.0**-40, 2.0**40])
def test_a_scale_that_does_not_round_changes_no_point(method, scale):
    bounds, settings = [(-20, 20)] * 4, {"method": method, "max_evals": 1500}
    scaled = visited(lambda x: scale * drivers.rugged(x), bounds, **settings)
    assert scaled == visited(drivers.rugged, bounds, **settings)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_a_hard_problem_is_solved_at_any_scale(scale):
    def valley(x):
        a, b, c = x.tolist()
        return scale * (100 * (b - a * a) ** 2 + (a - 5) ** 2 + 100 * (c - a - b) ** 2)

    for seed in range(3):
        result = intfill.minimize(valley, [(-50, 50)] * 3, max_evals=20_000, target=0, rng=seed)
        assert result.x.tolist() == [5, 25, 30]


@pytest.mark.parametrize(
    ("n", "low", "high"),
    [
        (1, 0, 1),
        (1, -(2**40), 2**40),
        (10, -(10**9), 10**9),
        (100, 0, 99),
        (1000, 0, 1),
        (1000, 0, 9),
    ],
)
def test_from_one_variable_to_a_thousand(library, n, low, high):
    centre = np.random.default_rng(0).integers(low, high, n, endpoint=True)
    fun = NativeFunction.from_library(library, "distance", user_data=centre)
    result = intfill.minimize(fun, [(low, high)] * n, target=0, max_evals=1000 * (n + 1), rng=0)
    assert result.x.tolist() == centre.tolist()


@pytest.mark.parametrize("pair", [(0, 2**62), (-(2**62), 2**62), (-(2**63), 2**63 - 1)])
def test_the_exact_integer_in_a_huge_range(pair):
    centre = [2**61 + 12345, 7]

    def fun(x):
        return sum(math.log1p(abs(a - b)) for a, b in zip(x.tolist(), centre, strict=True))

    assert intfill.minimize(fun, [pair] * 2, target=0, max_evals=20_000, rng=0).x.tolist() == centre


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
def test_a_full_memo_leaves_the_result_correct(method):
    values = []

    def fun(x):
        values.append(float(hash(x.tobytes()) % 1000 + x.sum()))
        return values[-1]

    budget = _core.MIN_MEMO_BYTES // 4
    options = {"restarts": 10**9, "max_minima": 10**9} if method == "tian-zhang" else None
    settings = {"memo_bytes": _core.MIN_MEMO_BYTES, "method": method, "options": options}
    result = intfill.minimize(fun, [(0, 50)] * 5, max_evals=budget, rng=0, **settings)
    assert (result.nfev, result.fun) == (len(values), min(values))
    assert (result.nfev, result.fun) == (budget, fun(result.x))
    assert result.optimality != "global"


def test_a_full_memo_makes_no_false_claim_on_the_box():
    side = math.isqrt(_core.MIN_MEMO_BYTES // 4)
    seen = set()

    def fun(x):
        seen.add(point := tuple(x.tolist()))
        return hash(point) % 1009

    settings = {"memo_bytes": _core.MIN_MEMO_BYTES, "max_evals": side**2, "rng": 0}
    result = intfill.minimize(fun, [(1, side)] * 2, **settings)
    assert (result.optimality == "global") == (len(seen) == side**2)


@pytest.mark.parametrize("workers", [1, 3])
def test_exhaustive_skips_what_linear_constraints_rule_out(library, workers):
    fun = NativeFunction.from_library(library, "point")
    settings = {"constraints": LinearConstraint(np.ones(12), ub=3), "workers": workers}
    result = intfill.minimize(fun, [(0, 9)] * 12, method="exhaustive", **settings)
    assert result.nfev == math.comb(15, 3)
    assert (result.fun, result.optimality) == (sum(i * i for i in range(12)) - 59, "global")


@pytest.mark.parametrize(
    ("bounds", "max_evals", "size"),
    [([(1, 10)] * 3, 999, "1,?000"), ([(0, 2**62)] * 50, None, r"\d")],
)
def test_exhaustive_refuses_a_box_that_is_too_large(bounds, max_evals, size):
    with pytest.raises(ValueError, match=size):
        intfill.Solver(sum, bounds, method="exhaustive", max_evals=max_evals)


def test_exhaustive_continues_where_it_stopped():
    calls = []

    def stop(intermediate_result):
        raise StopIteration

    def fun(x):
        calls.append(tuple(x.tolist()))
        return drivers.rugged(x)

    solver = intfill.Solver(fun, [(-2, 3)] * 3, method="exhaustive", callback=stop)
    while (result := solver.solve()).status is Status.CALLBACK:
        assert result.optimality != "global" or len(calls) == 216
    assert sorted(calls) == list(drivers.box([(-2, 3)] * 3))
    assert result.optimality == "global"


@pytest.mark.parametrize("part", _core.PARTS)
def test_auto_works_with_any_part_off(part):
    settings = {"options": {part: False}, "max_evals": 400, "rng": 0}
    result, seen = drivers.solve("python", drivers.rugged, [(-9, 9)] * 4, **settings)
    assert (result.fun, result.nfev) == (min(seen.values()), 400)
