"""What the pictures draw, read back from matplotlib's own objects."""

import io
import itertools
import math
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from scipy.optimize import LinearConstraint

import intfill
from intfill import plot

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def drawn(ax, label):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    return [(x, y) for x, y in line.get_xydata().tolist() if not math.isnan(y)]


def legs(ax, label):
    (lines,) = [lines for lines in ax.collections if lines.get_label() == label]
    return [segment.tolist() for segment in lines.get_segments()]


def bowl(x):
    return (x[0] - 2) ** 2 + 3 * (x[1] + 1) ** 2


def two_wells(x):
    return min((x[0] - 3) ** 2 + (x[1] - 4) ** 2 + 5, (x[0] - 15) ** 2 + (x[1] - 5) ** 2)


@pytest.mark.parametrize("sign", [1, -1])
def test_convergence_is_the_running_best_of_the_feasible_values(tmp_path, sign):
    values = []

    def fun(x):
        values.append(bowl(x) if x[0] >= 5 else math.inf)
        return sign * bowl(x), [5 - x[0]]

    settings = {"n_constraints": 1, "max_evals": 60, "rng": 1, "journal": tmp_path / "j"}
    result = intfill.Solver(fun, [(-50, 50)] * 2, maximize=sign < 0, **settings).solve([-9, 40])
    records = [[i + 1, sign * v] for i, v in enumerate(values) if v < min([math.inf, *values[:i]])]
    for source in (result, tmp_path / "j"):
        assert plot.convergence(source).lines[0].get_xydata().tolist() == [
            *records,
            [60, result.fun],
        ]


def test_runs_share_axes_on_a_scale_that_shows_them_all():
    steep = intfill.minimize(lambda x: 10.0 ** x[0], [(0, 9)], [9], max_evals=10)
    ax = plot.convergence(steep, label="steep")
    assert ax.get_yscale() == "log"
    plot.convergence(intfill.minimize(sum, [(0, 9)], max_evals=10), ax=ax, label="zero")
    assert ax.get_yscale() == "linear"
    assert [text.get_text() for text in ax.get_legend().texts] == ["steep", "zero"]


def test_convergence_with_nothing_feasible_says_so():
    result = intfill.minimize(lambda x: (1, [1]), [(0, 3)], n_constraints=1)
    assert [text.get_text() for text in plot.convergence(result).texts] == ["no feasible point"]


def test_slices_go_through_the_best_point_and_leave_the_run_alone(tmp_path):
    solver = intfill.Solver(bowl, [(-4, 4)] * 2, max_evals=81, journal=tmp_path / "j")
    solver.solve()
    for source in (solver, tmp_path / "j"):
        first, second = plot.slices(source).axes
        assert drawn(first, "feasible") == [(a, bowl([a, -1])) for a in range(-4, 5)]
        assert drawn(second, "feasible") == [(b, bowl([2, b])) for b in range(-4, 5)]
        assert drawn(second, "best point") == [(-1, 0)]
    assert solver.result.nfev == 81


def test_slices_respect_constraints_failures_and_the_count_of_points():
    calls = []

    def fun(x):
        calls.append(x["a"])
        return 1 / (x["a"] - 40), [x["a"] - 70]

    given = LinearConstraint([[1]], 15, 100)
    settings = {"n_constraints": 1, "on_error": "skip", "max_evals": 200}
    solver = intfill.Solver(fun, {"a": (0, 100)}, constraints=given, **settings)
    solver.solve()
    calls.clear()
    (ax,) = plot.slices(solver, variables=["a"], points=6).axes
    assert calls == [20, 40, 60, 80, 100]
    assert [x for x, _ in drawn(ax, "feasible")] == [20, 39, 60]
    assert [x for x, _ in drawn(ax, "infeasible")] == [80, 100]


def test_the_landscape_shows_a_descent_a_walk_out_and_the_next_descent():
    solver = intfill.Solver(two_wells, [(0, 20), (0, 9)], method="tian-zhang")
    ax = plot.landscape(solver, [0, 4])
    descents, walks = legs(ax, "descent"), legs(ax, "filled-function walk")
    assert descents[0] == [[0, 4], [1, 4], [2, 4], [3, 4]]
    assert walks[0][0] == [3, 4]
    assert descents[-1][-1] == solver.result.x.tolist() == [15, 5]
    assert drawn(ax, "local minimum") == [(15, 5), (3, 4)]
    expected = [[two_wells([a, b]) for a in range(21)] for b in range(10)]
    assert ax.collections[0].get_array().tolist() == expected


@pytest.mark.parametrize("batch_size", [1, 8])
def test_the_default_search_descends_in_its_landscape(batch_size):
    settings = {"max_evals": 300, "rng": 1, "batch_size": batch_size}
    ax = plot.landscape(intfill.Solver(two_wells, [(0, 40), (0, 40)], **settings), points=5)
    for leg in legs(ax, "descent"):
        assert all(two_wells(a) >= two_wells(b) for a, b in itertools.pairwise(leg))


@pytest.mark.parametrize("method", ["auto", "exhaustive"])
@pytest.mark.parametrize("value", [1.0, math.nan])
def test_any_kind_of_variable_and_any_text_can_be_drawn(method, value):
    bounds = {"$\\oops{$": intfill.Choice(["$a^$", None, 3]), "gap": intfill.Grid(0.1, 0.1, 0.1)}
    solver = intfill.Solver(lambda x: value, bounds, method=method)
    ax = plot.landscape(solver)
    ax.figure.savefig(io.BytesIO(), dpi=30)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["\\$a^\\$", "None", "3"]
    assert np.allclose(ax.get_ylim(), [0.05, 0.15])


def test_mistakes():
    fresh = intfill.Solver(sum, [(0, 1)] * 3)
    with pytest.raises(ValueError, match="has 3 variables: a landscape needs 2"):
        plot.landscape(fresh)
    with pytest.raises(ValueError, match="no feasible point"):
        plot.slices(fresh)
    with pytest.raises(ValueError, match=r"variables is \[3\]"):
        plot.slices(fresh, variables=[3])
    with pytest.raises(TypeError, match="must be a Solver or the path of a journal"):
        plot.slices(fresh.result)
    with pytest.raises(TypeError, match="must be a Result or the path of a journal"):
        plot.convergence(fresh)
    with pytest.raises(TypeError, match="fun is None"):
        plot.landscape(intfill.Solver(None, [(0, 1)] * 2))
    assert (fresh.result.nfev, pyplot.get_fignums()) == (0, [])


def test_without_matplotlib_the_error_names_the_extra():
    code = "import sys; sys.modules['matplotlib'] = None; import intfill.plot"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "intfill[plot]" in ran.stderr


def test_slices_of_real_logarithmic_conditional_and_permutation_variables(tmp_path):
    def fun(p):
        return abs(math.log10(p["size"]) - 2) + p["rate"] + p.get("k", 0) + p["order"].index("b")

    bounds = {
        "size": intfill.Integer(1, 10_000, log=True),
        "rate": intfill.Real(0, 1),
        "on": intfill.Choice([False, True]),
        "k": intfill.When((3, 5), on=[True]),
        "order": intfill.Permutation(["a", "b", "c"]),
    }
    best = {"size": 100, "rate": 0.0, "on": False, "order": ["b", "c", "a"]}
    moves = [{}, {"on": True, "k": 5}, {"on": True, "k": 3}, {"order": ["c", "b", "a"]}]
    points = [best | move for move in [*moves, {"rate": 0.5, "size": 10}]]
    with intfill.Solver(fun, bounds, journal=tmp_path / "j") as solver:
        solver.tell(points, list(map(fun, points)))
    size, rate, on, order = plot.slices(solver, points=5).axes
    assert size.get_xscale() == "log"
    assert drawn(size, "feasible") == [(10**i, abs(i - 2)) for i in range(5)]
    assert np.allclose(drawn(rate, "feasible"), [(i / 4, i / 4) for i in range(5)])
    assert (drawn(on, "feasible"), drawn(order, "feasible")) == ([(0, 0), (1, 3)], [(0, 1), (1, 0)])
    assert [label.get_text() for label in order.get_xticklabels()] == ["b ↔ c", "c ↔ a"]
    size, rate, on, order = plot.slices(tmp_path / "j").axes
    assert (drawn(on, "feasible"), drawn(order, "feasible")) == ([(0, 0), (1, 3)], [(0, 1)])
    (k,) = plot.slices(solver, variables=["k"]).axes
    assert k.texts[0].get_text() == "inactive at the best point"


def test_importance_and_slices_of_many_variables_show_those_that_matter(tmp_path):
    points = list(np.random.default_rng(0).integers(0, 5, (60, 30)))
    with intfill.Solver(None, [(0, 4)] * 30, journal=tmp_path / "j") as solver:
        solver.tell(points, [2 * x[28] + x[26] for x in points])
    for source in (solver.result, tmp_path / "j"):
        ax = plot.importance(source, top=2)
        assert [label.get_text() for label in ax.get_yticklabels()] == ["x[28]", "x[26]", "28 more"]
        assert [bar.get_width() for bar in ax.patches] == pytest.approx([0.8, 0.2, 0], abs=0.05)
    first, second, *others = plot.slices(tmp_path / "j").axes
    assert (first.get_xlabel(), second.get_xlabel(), len(others)) == ("x[28]", "x[26]", 22)
    expected = [(k, 2 * k + solver.result.x[26]) for k in range(5)]
    assert np.allclose(drawn(first, "model ± 2 deviations"), expected, atol=0.3)


def test_the_landscape_of_real_variables():
    bounds = [intfill.Real(1e-3, 10, log=True), intfill.Real(-2, 2)]
    ax = plot.landscape(intfill.Solver(bowl, bounds, max_evals=20), points=5)
    assert ax.get_xscale() == "log"
    assert np.allclose([ax.get_xlim(), ax.get_ylim()], [(1e-3, 10), (-2, 2)])
    expected = [[bowl([10.0**a, b]) for a in range(-3, 2)] for b in range(-2, 3)]
    assert np.allclose(ax.collections[0].get_array(), expected)


def test_a_noisy_run_shows_samples_and_an_estimate_and_not_its_luck(tmp_path):
    noise = np.random.default_rng(0)
    with intfill.Solver(None, [(0, 3)], noisy=True, journal=tmp_path / "j") as solver:
        points = [[i % 4] for i in range(40)]
        solver.tell(points, [x + noise.normal() for (x,) in points])
        result = solver.result
    samples = result.history["fun"]
    for source in (result, tmp_path / "j"):
        dots, estimate = plot.convergence(source).lines
        assert dots.get_ydata().tolist() == samples.tolist()
        assert list(estimate.get_ydata()) == [result.fun] * 2
    for x, y in drawn(plot.slices(tmp_path / "j").axes[0], "feasible"):
        assert y == pytest.approx(samples[result.history["x[0]"] == x].mean())


def trade_off(x, count=2):
    return [x[0] + x[1], 3 * x[0] - x[1], x[1] - x[0], -x[1]][:count]


def test_a_front_of_two_objectives(tmp_path):
    settings = {"n_objectives": 2, "maximize": [False, True], "journal": tmp_path / "j"}
    result = intfill.Solver(trade_off, [(0, 4), (0, 1)], max_evals=10, **settings).solve()
    for source in (result, tmp_path / "j"):
        ax = plot.front(source)
        assert drawn(ax, "front") == [(a, 3 * a) for a in range(5)]
        assert sorted(drawn(ax, "dominated")) == [(a + 1, 3 * a - 1) for a in range(5)]
        assert drawn(ax, "compromise") == [(2, 6)]
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("fun[0] (minimised)", "fun[1] (maximised)")
    (ax,) = plot.slices(tmp_path / "j", variables=[0], objective=1).axes
    assert drawn(ax, "feasible") == [(a, 3 * a) for a in range(5)]
    with pytest.raises(ValueError, match=r"several objectives.*plot\.front"):
        plot.convergence(result)
    with pytest.raises(ValueError, match="has one objective"):
        plot.front(intfill.minimize(sum, [(0, 1)]))


def test_fronts_of_three_and_four_objectives():
    three, four = (
        intfill.minimize(trade_off, [(0, 2)] * 2, args=(count,), n_objectives=count, max_evals=9)
        for count in (3, 4)
    )
    (dots,) = plot.front(three).collections
    assert np.array_equal(np.column_stack([dots.get_offsets(), dots.get_array()]), three.front.fun)
    values = four.front.fun
    shares = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    assert np.allclose(np.array(legs(plot.front(four), "front"))[..., 1], shares)


def test_a_front_with_nothing_feasible_says_so():
    result = intfill.minimize(lambda x: ([1, 2], [1]), [(0, 3)], n_objectives=2, n_constraints=1)
    assert [text.get_text() for text in plot.front(result).texts] == ["no feasible point"]
