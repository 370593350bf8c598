"""minimize_many: each row is the solve that minimize would make."""

import itertools
import threading

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intfill
from intfill import NativeFunction, minimize_many

SHIFTS = np.random.default_rng(0).uniform(-4, 4, (40, 1))
BOX = [(-6, 6)] * 3
CONSTRAINED = "double (const int64_t *x, size_t n, double *g, size_t m, void *data)"


@pytest.fixture
def point(library):
    return NativeFunction.from_library(library, "point")


@pytest.fixture(scope="module")
def rippled():
    def fun(x, row, scale=1.0):
        if row[0] == 99:
            raise ArithmeticError("a bad row")
        return scale * (np.abs(x - row[0]) + np.sin(x * row[0])).sum()

    return pytest.importorskip("numba").njit(fun)


@pytest.mark.parametrize(
    "settings",
    [
        {"max_evals": 60},
        {"max_evals": 2197},
        {},
        {"target": 2.0, "max_evals": 500},
        {"method": "tian-zhang"},
        {"method": "exhaustive"},
        {"constraints": LinearConstraint([1, 1, 2], 3, 3), "max_evals": 30},
        {"constraints": LinearConstraint([1, 1, 2], ub=3), "method": "exhaustive"},
        {"n_constraints": 2, "max_evals": 80},
        {"delta": True, "max_evals": 50},
        {"delta": True, "method": "tian-zhang"},
    ],
)
@pytest.mark.parametrize("own_bounds", [False, True])
def test_a_row_is_what_minimize_gives(library, settings, own_bounds):
    named = ("constrained", CONSTRAINED) if "n_constraints" in settings else ("point", None)
    settings = {**settings, "rng": 5, "eval_time": 1e-7}
    if "delta" in settings:
        settings["delta"] = NativeFunction.from_library(library, "point_delta")
    rng = np.random.default_rng(1)
    bounds = np.stack([rng.integers(-6, 0, (40, 3)), rng.integers(3, 7, (40, 3))], axis=-1)
    starts = rng.integers(-1, 3, (40, 3)) if own_bounds else None
    fun = NativeFunction.from_library(library, *named)
    many = minimize_many(fun, bounds if own_bounds else BOX, SHIFTS, starts, workers=3, **settings)
    for j, shift in enumerate(SHIFTS):
        fun = NativeFunction.from_library(library, *named, shift)
        given = (bounds[j], starts[j]) if own_bounds else (BOX,)
        one = intfill.minimize(fun, *given, **settings)
        assert (list(many.x[j]), many.fun[j], many.nfev[j]) == (list(one.x), one.fun, one.nfev)
        assert many.success[j] == one.success


def test_a_budget_that_covers_the_box_gives_the_global_minima(rippled):
    result = minimize_many(rippled, BOX, SHIFTS, max_evals=10_000, args=(2.0,))
    points = np.array(list(itertools.product(range(-6, 7), repeat=3)))
    lowest = [2 * (np.abs(points - s) + np.sin(points * s)).sum(axis=1).min() for s in SHIFTS]
    assert result.fun == pytest.approx(lowest)
    assert (result.optimality, set(result.nfev)) == ("global", {13**3})
    assert minimize_many(rippled, BOX, SHIFTS, max_evals=99).optimality == "unverified"


def test_a_row_that_fails_harms_no_other(rippled):
    data = SHIFTS.copy()
    data[3], data[7] = 99, np.nan
    result = minimize_many(rippled, BOX, data, max_evals=50, rng=0, workers=2)
    clean = minimize_many(rippled, BOX, SHIFTS, max_evals=50, rng=0)
    assert np.flatnonzero(~result.success).tolist() == [3, 7]
    assert np.flatnonzero(result.fun != clean.fun).tolist() == [3, 7]
    assert "row 3 with ArithmeticError: a bad row" in result.message
    with pytest.raises(ArithmeticError) as caught:
        minimize_many(rippled, BOX, data, max_evals=50, rng=0, on_error="raise")
    assert (caught.value.intfill_result.fun[:3] == clean.fun[:3]).all()


def test_rows_may_be_numbers_or_records_and_variables_of_any_kind():
    numba = pytest.importorskip("numba")
    bounds = {"a": intfill.Grid(0, 1, 0.25), "b": intfill.Choice([2, 5])}
    result = minimize_many(
        numba.njit(lambda x, v: abs(x[0] + x[1] - v)), bounds, np.array([2.5, 6])
    )
    assert result.x.tolist() == [[0.5, 2], [1, 5]]
    records = np.array([(1, 7.0), (0, 3.0)], [("k", "i4"), ("v", "f8")])
    fun = numba.njit(lambda x, record: abs(x[record.k] - record.v) + x[1 - record.k])
    assert minimize_many(fun, [(0, 9)] * 2, records, [5, 5]).x.tolist() == [[0, 7], [3, 0]]
    assert minimize_many(fun, [(0, 9)] * 2, records[:0]).x.shape == (0, 2)


@pytest.mark.parametrize("settings", [{}, {"target": -1, "max_evals": 9}, {"dtype": "float64"}])
def test_a_row_may_have_one_point(point, settings):
    bounds = np.array([[[0, 5], [0, 5]], [[3, 3], [4, 4]]])
    result = minimize_many(
        point, bounds, np.zeros((2, 1)), bounds[..., 0] + [[0, 1], [0, 0]], **settings
    )
    assert result.x.tolist() == [[0, 1], [3, 4]]


def test_a_row_holds_the_state_of_on_move():
    numba = pytest.importorskip("numba")

    @numba.njit
    def fun(x, row):
        row[1] = x.sum() - row[0]
        return row[1] ** 2

    @numba.njit
    def on_move(x, i, old, row):
        row[1] += x[i] - old

    delta = numba.njit(lambda x, i, value, row: (row[1] + value - x[i]) ** 2 - row[1] ** 2)
    data = np.stack([np.arange(100, 400), np.zeros(300, int)], axis=1)
    settings = {"delta": delta, "on_move": on_move, "max_evals": 60, "workers": 2}
    assert (minimize_many(fun, [(0, 50)] * 9, data, rng=0, **settings).x.sum(1) == data[:, 0]).all()


def test_ctrl_c_keeps_the_finished_rows(point, ctrl_c):
    threading.Timer(0.2, ctrl_c).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize_many(point, [(-99, 99)] * 6, np.zeros((10**6, 1)), max_evals=5000, workers=2)
    result = caught.value.intfill_result
    assert set(result.nfev) == {0, 5000}
    assert (result.success == (result.nfev > 0)).all()
    assert "were not finished" in result.message


def test_progress_counts_rows(point, capsys):
    minimize_many(point, BOX, SHIFTS, max_evals=9, progress=True)
    assert "40/40" in capsys.readouterr().err


def test_dask_gives_the_same_answers_for_any_chunks(rippled):
    array, distributed = pytest.importorskip("dask.array"), pytest.importorskip("distributed")

    def solve(rows):
        return minimize_many(rippled, BOX, np.ascontiguousarray(rows), max_evals=40, rng=0).x

    with distributed.Client(processes=False, n_workers=2, dashboard_address=None):
        for size in (7, 40):
            rows = array.from_array(SHIFTS, (size, -1))
            found = rows.map_blocks(solve, chunks=(rows.chunks[0], 3), meta=np.zeros((0, 0), int))
            assert (found.compute() == solve(SHIFTS)).all()


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"data": [[1.0]]}, "data is .* NumPy array"),
        ({"data": np.array(1.0)}, r"data has shape \(\)"),
        ({"data": np.zeros((3, 4))[:, ::2]}, "each row must be contiguous"),
        ({"data": np.zeros((3, 1), ">f8")}, "byte order"),
        ({"data": np.array([[None]])}, "data is"),
        ({"bounds": np.zeros((39, 3, 2), int)}, r"bounds has shape \(39, 3, 2\)"),
        ({"bounds": np.zeros((40, 3, 2))}, "bounds has dtype float64"),
        ({"bounds": np.tile([[[0, 1]], [[1, 0]]], (20, 3, 1))}, r"bounds\[1\]"),
        ({"x0": np.zeros((2, 3), int)}, "x0 has 2 points"),
        ({"x0": [0, 0]}, "must be 3 integers"),
        ({"x0": [0, 0, 7]}, "x0 is .* within the bounds"),
        ({"fun": sum}, "call minimize in a loop"),
        ({"journal": "run.journal"}, "journal is not a setting of minimize_many"),
        ({"max_eval": 3}, "use max_evals"),
        ({"constraints": lambda x: True}, "constraints holds a function"),
        ({"method": "exhaustive", "max_evals": 5}, "cannot finish"),
    ],
)
def test_bad_arguments_are_refused(point, given, named):
    with pytest.raises((TypeError, ValueError), match=named):
        minimize_many(**{"fun": point, "bounds": BOX, "data": SHIFTS, **given})


def test_starts_are_read_by_label(point):
    pd = pytest.importorskip("pandas")
    table = pd.DataFrame({"c": [1, 4], "b": [2, 5], "a": [3, 6]})
    unnamed = table.set_axis(["x[2]", "x[1]", "x[0]"], axis=1)
    for bounds, x0 in (BOX, unnamed), (dict(zip("abc", BOX, strict=True)), table):
        each = minimize_many(point, bounds, SHIFTS[:2], x0, max_evals=1)
        assert each.x.tolist() == [[3, 2, 1], [6, 5, 4]]
        shared = minimize_many(point, bounds, SHIFTS[:2], x0.iloc[0], max_evals=1)
        assert shared.x.tolist() == [[3, 2, 1]] * 2
