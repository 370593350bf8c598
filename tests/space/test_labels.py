"""Labels count wherever a point is read."""

from collections import namedtuple

import numpy as np
import pandas as pd
import pytest

import intfill
from intfill import Choice, Grid

BOUNDS = {"a": (0, 9), "b": (0, 9)}
BA = namedtuple("BA", "b a")
FRAME = pd.DataFrame({"b": [2], "note": ["old"], "a": [7]})

POINTS = {
    "dict": {"b": 2, "a": 7},
    "series": pd.Series({"b": 2, "a": 7}),
    "series of floats": pd.Series({"b": 2.0, "a": 7.0, "fun": 0.5}),
    "named tuple": BA(b=2, a=7),
    "row": FRAME.iloc[0],
    "itertuples": next(FRAME.itertuples()),
    "one-row frame": FRAME,
    "record": FRAME.to_records()[0],
    "series with no labels": pd.Series([7, 2]),
    "sorted series with no labels": pd.Series([7, 2]).sort_values(),
    "list": [7, 2],
}


def told(bounds, points):
    solver = intfill.Solver(None, bounds)
    solver.tell(points, [1.0] * len(points))
    return solver.result.x


@pytest.mark.parametrize("point", POINTS.values(), ids=POINTS)
def test_in_tell_and_x0(point):
    assert told(BOUNDS, [point]) == {"a": 7, "b": 2}
    assert intfill.minimize(lambda p: 0, BOUNDS, point, max_evals=1).x == {"a": 7, "b": 2}


@pytest.mark.parametrize("convert", [lambda frame: frame, pd.DataFrame.to_records])
def test_a_table_of_points(convert):
    frame = pd.DataFrame({"b": [2, 3, 4], "fun": [5.0, 1.0, 3.0], "a": [7, 8, 9]}, index=[9, 4, 6])
    solver = intfill.Solver(None, BOUNDS)
    solver.tell(convert(frame), frame["fun"])
    assert (solver.result.x, solver.result.nwarm) == ({"a": 8, "b": 3}, 3)


def test_a_table_keeps_each_columns_type():
    bounds = {"big": (0, 2**62), "step": Grid(0, 1, 0.5), "pick": Choice([None, 0.5])}
    points = [{"big": 2**61 + 1, "step": 0.5, "pick": pick} for pick in (None, 0.5)]
    assert told(bounds, pd.DataFrame(points)) == points[0]
    assert told(bounds, pd.DataFrame(points).convert_dtypes()) == points[0]


@pytest.mark.parametrize(
    "point", [pd.Series({"x[1]": 2, "x[0]": 7}), pd.Series({1: 2, 0: 7}), BA(7, 2)]
)
def test_variables_with_no_names(point):
    assert told([(0, 9)] * 2, [point]).tolist() == [7, 2]
    first = intfill.minimize(lambda x: 0, [(0, 9)] * 2, point, max_evals=1)
    assert first.x.tolist() == [7, 2]


def test_labels_that_are_no_names_are_taken_in_order_with_a_warning():
    with pytest.warns(UserWarning, match=r"\['p', 'q'\], none of which is in bounds") as caught:
        assert told(BOUNDS, [pd.Series({"p": 2, "q": 7})]) == {"a": 2, "b": 7}
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("point", "message"),
    [
        (pd.Series({"b": 2, "A": 7}), r"it needs \['a', 'b'\]"),
        (pd.Series([1, 2, 3], index=["a", "b", "a"]), "the label 'a' twice"),
        (pd.Series({"b": np.nan, "a": 7}), "nan, outside variable 'b'"),
        (FRAME[:0], "a table of 0 rows"),
    ],
)
def test_mistakes(point, message):
    with pytest.raises(ValueError, match=message):
        intfill.minimize(lambda p: 0, BOUNDS, point)


def test_pandas_is_not_imported(run_script):
    code = """
        import collections, sys, intfill
        point = collections.namedtuple("P", "b a")(2, 7)
        print(intfill.minimize(lambda p: 0, {"a": (0, 9), "b": (0, 9)}, point, max_evals=1).x)
        print("pandas" in sys.modules)
    """
    assert run_script(code).splitlines() == ["{'a': 7, 'b': 2}", "False"]
