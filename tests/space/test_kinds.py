"""Real, logarithmic, conditional and permutation variables: their points and their mistakes."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import intfill
from intfill import Choice, Grid, Integer, Ordered, Permutation, Real, When
from intfill._space.space import ABSENT, Space

MIXED = {
    "width": When(Integer(1, 10**6, log=True), layers=[2, 3]),
    "layers": When((1, 3), model="net"),
    "model": Choice(["net", "tree", None]),
    "order": When(Permutation(["a", "b", "c"]), model=["tree", None]),
    "rate": Real(1e-5, 1, log=True),
    "jobs": Permutation(3),
    "step": Grid(0.1, 1, 1 / 7),
}
NET = {"width": 300, "layers": 2, "model": "net", "rate": 1e-3, "jobs": [2, 0, 1], "step": 0.1}
TREE = {"model": None, "order": ["c", "a", "b"], "rate": 1.0, "jobs": [0, 1, 2], "step": 0.1}


def never(x):
    pytest.fail("the objective was called")


def first_point(bounds, x0, **settings):
    return intfill.minimize(lambda x: 0, bounds, x0, max_evals=1, **settings).x


@pytest.mark.parametrize("point", [NET, TREE])
def test_a_point_comes_back_as_it_was_given(point):
    assert first_point(MIXED, point) == point
    assert list(first_point(MIXED, dict(reversed(point.items())))) == list(point)


def test_what_is_given_for_an_inactive_variable_is_ignored():
    assert first_point(MIXED, TREE | {"layers": 3, "width": "any"}) == TREE
    solver = intfill.Solver(None, MIXED)
    with pytest.warns(UserWarning, match="keeps its first value"):
        solver.tell(pd.DataFrame([NET, TREE, TREE | {"layers": 2}]), [3, 2, 1])
    assert (solver.result.x, solver.result.fun, solver.result.nwarm) == (TREE, 2, 2)


@pytest.mark.parametrize(
    ("bounds", "x0", "dtype"),
    [
        ([(0, 9), Permutation(3)], [7, 2, 0, 1], "int64"),
        ([Permutation([10, 30, 20]), Integer(1, 99, log=True)], [20, 10, 30, 57], "int64"),
        ([Permutation(range(1, 5001))], list(range(5000, 0, -1)), "int64"),
        ([Real(-1, 1), Permutation(2), Real(2, 2)], [0.3, 1, 0, 2], "float64"),
        ([Permutation([0.5, 1.5]), Permutation(1)], [1.5, 0.5, 0], "float64"),
        ([Permutation(["a", (1, 2)]), Real(0, 1)], [(1, 2), "a", 0.25], "object"),
    ],
)
def test_a_permutation_takes_several_places_of_an_array(bounds, x0, dtype):
    x = first_point(bounds, x0)
    assert (x.tolist(), x.dtype) == (x0, dtype)
    assert first_point(bounds, x).tolist() == x0
    batch = []
    intfill.minimize(lambda x: batch.append(x) or [0], bounds, x0, vectorized=True, max_evals=1)
    assert batch[0].tolist() == [[value] for value in x0]


def test_a_permutation_may_be_given_as_one_list():
    assert first_point([(0, 9), Permutation(3)], [7, [2, 0, 1]]).tolist() == [7, 2, 0, 1]
    assert first_point({"p": Permutation(1)}, [[0]]) == {"p": [0]}


def test_many_named_points_have_every_key():
    batch = []
    intfill.minimize(lambda x: batch.append(x) or [0], MIXED, NET, vectorized=True, max_evals=1)
    assert batch[0].pop("order").tolist() == [["a"], ["b"], ["c"]]
    assert {name: np.moveaxis(v, -1, 0).tolist()[0] for name, v in batch[0].items()} == NET


@pytest.mark.parametrize("sampled", [False, True])
def test_a_space_survives_its_description_and_pickle(sampled):
    space = Space(MIXED, sampled=sampled)
    described = json.loads(json.dumps(space.describe()))
    rebuilt = Space.from_description(described, sampled=sampled)
    for copy in (rebuilt, pickle.loads(pickle.dumps(space))):
        assert copy.describe() == described
        for point in (NET, TREE | {"step": 0.1 + 6 / 7}):
            index = space.index(point, "x")
            assert len(index) == 11 + sampled
            assert copy.point(index) == space.point(index)
            assert copy.index(point, "x").tolist() == index.tolist()


def test_objects_that_are_described_alike_keep_their_conditions():
    first, second = object(), object()
    space = Space({"a": Choice([first, second]), "b": When((0, 3), a=[second])})
    rebuilt = Space.from_description(space.describe())
    assert rebuilt.point(space.index({"a": first}, "x")) == {"a": "object"}
    assert rebuilt.point(space.index({"a": second, "b": 2}, "x")) == {"a": "object", "b": 2}


def test_descriptions_of_the_first_kinds_are_those_of_format_1():
    assert Space([Integer(1, 5), Grid(0, 1, 0.5), Ordered([2, 1])]).describe() == [
        {"name": None, "kind": "integers", "low": 1, "high": 5, "step": 1},
        {"name": None, "kind": "grid", "low": 0.0, "high": 1.0, "step": 0.5},
        {"name": None, "kind": "ordered", "values": [2, 1]},
    ]


def test_values_and_columns():
    space = Space(MIXED)
    rows = np.array([space.index(point, "x") for point in (NET, TREE)])
    wanted = [[point.get(name, ABSENT) for name in MIXED] for point in (NET, TREE)]
    assert list(map(space.values, rows)) == wanted
    for j, row in enumerate(wanted):
        assert [v[j] if on is None or on[j] else ABSENT for v, on in space.columns(rows)] == row
    assert Space([(0, 1), Permutation(3), Real(0, 1)]).titles == ["x[0]", "x[1:4]", "x[4]"]


@pytest.mark.parametrize("pair", [(0, 1e6), (1e3, 1e6), (0, 8 / 2), (2.0, 2.0), np.arange(2.0)])
def test_floats_that_are_meant_as_integers_give_no_warning(pair):
    assert intfill.minimize(sum, [pair], x0=[pair[0]], max_evals=1).x.dtype == np.int64


def test_a_variable_that_is_never_active_gets_a_warning():
    bounds = {"a": (6, 7), "b": When((0, 1), a=6), "c": When((0, 1), a=[7], b=[1])}
    with pytest.warns(UserWarning, match="is never active") as caught:
        result = intfill.minimize(len, bounds | {"d": When((0, 1), c=0)})
    first, second = (str(warning.message) for warning in caught)
    assert ("'c'" in first, "'a'" in first, "'d'" in second, result.nfev) == (True, True, True, 3)
    assert intfill.minimize(len, bounds | {"c": When((0, 1), a=[6, 7], b=[1])}).nfev == 4


@pytest.mark.parametrize(
    ("pair", "best"),
    [
        ((0.001, 1.0), 1),
        ((0.5, 1.5), 1),
        ((0.1, 9.9), 9),
        ((0.0, 1.0), 1),
        ((0, 1.0), 1),
        ((-5.0, 5.0), 5),
    ],
)
def test_a_pair_that_looks_real_holds_integers_and_warns(pair, best):
    with pytest.warns(UserWarning, match=rf"'rate'.*Real\({pair[0]}, {pair[1]}\)") as caught:
        result = intfill.maximize(lambda p: p["rate"], {"rate": pair})
    assert (result.x, len(caught), caught[0].filename) == ({"rate": best}, 1, __file__)
    assert intfill.maximize(lambda p: p["rate"], {"rate": Integer(*pair)}).x == {"rate": best}


@pytest.mark.parametrize(
    ("entry", "error", "message"),
    [
        (Real(0, 1, log=True), ValueError, "low must be above 0"),
        (Real(-1, 1, log=True), ValueError, "low must be above 0"),
        (Real(1e-320, 1, log=True), ValueError, "low must be at least 2.2"),
        (Integer(0, 9, log=True), ValueError, "low must be above 0"),
        (Real(1, 0), ValueError, "low must be at most high"),
        (Real(0, math.inf), ValueError, "must be finite"),
        (Real(0, 10**400), ValueError, "a float can hold"),
        (Real(math.nan, 1), ValueError, "a float can hold"),
        (Real("0", 1), TypeError, "must be a number"),
        (Real(1, 2, 0.1), TypeError, "must be True or False"),
        (Integer(0.2, 0.8), ValueError, "holds no integer"),
        (Integer(1, 2**63, log=True), ValueError, "fit in int64"),
        (Permutation(0), ValueError, "at least 1"),
        (Permutation(2.5), ValueError, "whole number"),
        (Permutation(10**12), ValueError, "at most 100,000"),
        (Permutation([]), ValueError, "no values"),
        (Permutation([1, 2, 1]), ValueError, "1 twice"),
        (When((0, 1)), ValueError, "needs a condition"),
        (When((1, 0), n=[1]), ValueError, "low must be at most high"),
        (When((0, 1), m=[1]), ValueError, "depends on 'm', which is not in bounds"),
        (When((0, 1), r=[0.5]), ValueError, "depends on 'r', which is a Real"),
        (When((0, 1), p=[0]), ValueError, "depends on 'p', which is a Permutation"),
        (When((0, 1), n=[1, 4]), ValueError, "'n' being 4, which it never is"),
        (When((0, 1), n=[]), ValueError, "no value of it meets"),
        (When(When((0, 1), n=1), n=2), ValueError, "no value of it meets"),
        (When((0, 1), bad=[1]), ValueError, "cycle"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_mistake_names_the_variable(entry, error, message):
    bounds = {"n": (1, 3), "r": Real(0, 1), "p": Permutation(2), "bad": entry}
    with pytest.raises(error, match=message) as caught:
        intfill.minimize(never, bounds)
    assert "'bad'" in str(caught.value)


def test_mistakes_among_several_variables():
    cycle = {"a": When((0, 1), b=1), "b": When((0, 1), c=1), "c": When((0, 1), a=1)}
    with pytest.raises(ValueError, match="a cycle, 'a' on 'b' on 'c' on 'a'"):
        intfill.minimize(never, cycle)
    with pytest.raises(ValueError, match=r"variable 1 .* must be a dict"):
        intfill.minimize(never, [(0, 1), When((0, 1), a=1)])
    with pytest.raises(TypeError, match=r"a list of variables, \[Permutation\(4\)\]"):
        intfill.minimize(never, Permutation(4))
    with pytest.raises(ValueError, match="too many variables"):
        intfill.minimize(never, [Permutation(60_000)] * 10_000)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": 1.1}, "1.1, outside variable 'rate' .* a number from 1e-05 to 1.0"),
        ({"rate": "0.1"}, "outside variable 'rate'"),
        ({"jobs": [0, 1, 1]}, r"outside variable 'jobs' .* an ordering of \[0, 1, 2\]"),
        ({"jobs": [0, 1]}, "outside variable 'jobs'"),
        ({"jobs": [0, 1, 2, 0]}, "outside variable 'jobs'"),
        ({"jobs": 2}, "outside variable 'jobs'"),
        ({"model": "tree"}, "it needs 'order' too"),
        ({"widht": 3}, "has the keys"),
    ],
)
def test_a_point_outside_the_space(change, message):
    with pytest.raises(ValueError, match=f"x0 .*{message}"):
        intfill.minimize(never, MIXED, NET | change)
