"""Result.model(): its importances against known variances, and its deviations by their rate."""

import math
import pickle
import warnings
import zlib

import numpy as np
import pytest

import intfill


def told(fun, bounds, points, **settings):
    solver = intfill.Solver(None, bounds, **settings)
    solver.tell(points, [fun(x) for x in points])
    return solver.result


def random_points(count, n, levels, seed=0):
    return list(np.unique(np.random.default_rng(seed).integers(0, levels, (count, n)), axis=0))


def ridge(x):
    return 3 * x[0] + (x[1] - 4) ** 2 + 0 * x[2]


@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (-1e-200, 0), (1e306, 0), (1, 1e9)])
def test_importance_is_the_share_of_the_variance_in_any_unit(unit, origin):
    result = told(lambda x: origin + unit * float(ridge(x)), [(0, 9)] * 3, random_points(60, 3, 10))
    levels = np.arange(10)
    variances = np.array([np.var(3 * levels), np.var((levels - 4) ** 2), 0])
    model = result.model()
    assert list(model.importance) == ["x[0]", "x[1]", "x[2]"]
    assert list(model.importance.values()) == pytest.approx(variances / variances.sum(), abs=0.04)
    mean, std = model.predict([[5, 4, 1], [0, 9, 9]])
    assert (mean - origin) / unit == pytest.approx([15, 25], abs=2)
    assert (std / abs(unit) > 0).all()
    assert (std / abs(unit) < 3).all()


def test_variables_that_act_only_together_matter():
    result = told(lambda x: x[1] ^ x[4], [(0, 1)] * 8, random_points(70, 8, 2))
    importance = result.model().importance
    assert [importance["x[1]"], importance["x[4]"]] == pytest.approx([0.5, 0.5], abs=0.05)


def test_three_flags_among_150_come_first():
    slight = np.random.default_rng(0).normal(0, 0.02, 150)

    def time(x):
        return 3 * x[140] + 2 * (1 - x[31]) + x[77] + slight @ x

    result = intfill.minimize(time, [(0, 1)] * 150, max_evals=250, rng=0)
    assert list(result.model().importance)[:3] == ["x[140]", "x[31]", "x[77]"]


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: math.exp(0.4 * x[0] + np.sin(x[1])) + x[2],  # a long tail
        lambda x: ridge(x) + 1e6 * (x[2] > 7),  # a penalty
        lambda x: math.nan if x[0] == 3 else ridge(x) + zlib.crc32(x.tobytes()) % 7,  # rough
    ],
)
def test_two_deviations_hold_most_unseen_points_after_a_search(fun):
    held, unseen = [], [x for x in random_points(200, 4, 10) if not math.isnan(fun(x))]
    for seed in range(5):
        with warnings.catch_warnings(action="ignore"):
            model = intfill.minimize(fun, [(0, 9)] * 4, max_evals=80, rng=seed).model()
        mean, std = model.predict(unseen)
        held.append(np.abs(mean - [fun(x) for x in unseen]) <= 2 * std)
    assert np.mean(held) >= 0.75


def test_with_noise_it_predicts_the_true_value():
    rng = np.random.default_rng(0)
    result = intfill.minimize(
        lambda x: ridge(x) + rng.normal(0, 3), [(0, 9)] * 3, noisy=True, max_evals=300, rng=0
    )
    (mean,), (std,) = result.model().predict([result.x])
    assert std < 1.5  # one sample's is 3
    assert abs(mean - ridge(result.x)) < 4 * std


@pytest.mark.parametrize(("count", "n"), [(10, 3), (30, 5), (40, 60)])
def test_random_values_are_seldom_taken_for_a_pattern(count, n):
    doubted = 0
    for seed in range(15):
        rng = np.random.default_rng(seed)
        result = told(
            lambda _, rng=rng: rng.normal(), [(0, 9)] * n, random_points(count, n, 10, seed)
        )
        with warnings.catch_warnings(record=True, action="always") as caught:
            result.model()
        doubted += any("too thin to predict" in str(warning.message) for warning in caught)
    assert doubted >= 13


def test_a_variable_that_was_never_varied_is_named():
    points = [[*x, 5] for x in random_points(40, 2, 10)]
    with pytest.warns(UserWarning, match=r"only one value of 1 .*\['x\[2\]'\]"):
        assert told(ridge, [(0, 9)] * 3, points).model().importance["x[2]"] == 0


def test_every_kind_of_variable_from_a_result_a_pickle_and_a_journal(tmp_path):
    bounds = {
        "rate": intfill.Real(1e-5, 1, log=True),
        "kind": intfill.Choice(["tree", None, abs]),
        "depth": intfill.When(intfill.Integer(1, 1000, log=True), kind=["tree"]),
        "order": intfill.Permutation(list("abcd")),
        "fixed": (3, 3),
    }

    def loss(p):
        return 2 * math.log10(p["rate"]) + 2 * p["order"].index("a") + 0.1 * ("depth" in p)

    result = intfill.minimize(loss, bounds, max_evals=80, rng=0, journal=tmp_path / "j")
    model = result.model()
    assert list(model.importance)[:2] == ["rate", "order"]
    assert sum(model.importance.values()) == pytest.approx(1)
    point = {"rate": 0.01, "kind": None, "order": list("bacd"), "fixed": 3}
    assert model.predict([point]).mean == pytest.approx([loss(point)], abs=1.5)
    others = pickle.loads(pickle.dumps(result)), intfill.load(tmp_path / "j")
    for other in (*(other.model() for other in others), pickle.loads(pickle.dumps(model))):
        assert other.importance == pytest.approx(model.importance)
        np.testing.assert_allclose(other.predict([point]), model.predict([point]))


def test_a_journal_and_a_pickle_keep_descriptors_and_find_tuples(tmp_path):
    table = np.random.default_rng(0).normal(size=(200, 3))
    pool = [(k, "mol") for k in range(200)]
    bounds = {"candidate": intfill.Choice(pool, descriptors=table)}
    points = [{"candidate": candidate} for candidate in pool]
    with intfill.Solver(None, bounds, journal=tmp_path / "j") as solver:
        solver.tell(points[:40], table[:40, 0])
    for result in pickle.loads(pickle.dumps(solver.result)), intfill.load(tmp_path / "j"):
        assert np.corrcoef(result.model().predict(points[40:]).mean, table[40:, 0])[0, 1] > 0.9


def test_each_objective_has_its_model_in_its_own_sign():
    settings = {"n_objectives": 2, "maximize": [False, True]}
    result = told(lambda x: (x[0], 5 * x[1]), [(0, 9)] * 2, random_points(30, 2, 10), **settings)
    assert result.model().importance["x[0]"] > 0.95
    assert result.model(1).importance == result.model("fun[1]").importance
    assert result.model(1).predict([[0, 8]]).mean == pytest.approx([40], abs=2)
    for wrong in 2, "mass":
        with pytest.raises(ValueError, match="objective is"):
            result.model(wrong)


def test_points_are_read_as_for_tell():
    pandas = pytest.importorskip("pandas")
    points = [{"a": a, "b": b} for a, b in random_points(30, 2, 10)]
    model = told(lambda p: p["a"] - p["b"], {"a": (0, 9), "b": (0, 9)}, points).model()
    frame = pandas.DataFrame({"b": [1, 2], "a": [7, 0]})
    assert model.predict(frame).mean == pytest.approx([6, -2], abs=0.5)
    assert model.predict([]).std.shape == (0,)
    with pytest.raises(ValueError, match=r"points\[0\] has 10, outside variable 'a'"):
        model.predict([{"a": 10, "b": 0}])
    with pytest.raises(TypeError, match="must be a list of points"):
        model.predict({"a": 1, "b": 0})


@pytest.mark.parametrize(
    ("fun", "settings", "complaint"),
    [
        (sum, {"max_evals": 4}, "too thin for a model: it has 4 different points"),
        (lambda x: math.nan, {"max_evals": 9}, "it has 0 different points"),
        (lambda x: 1, {"max_evals": 9}, "all its values are equal"),
        (sum, {"max_evals": 9, "history": False}, "set history=True"),
    ],
)
def test_a_history_that_supports_no_model_is_refused(fun, settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        intfill.minimize(fun, [(0, 9)] * 3, rng=0, **settings).model()
