"""Each mistake gets an error that names the argument, its value and the rule, before any call."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import intfill
from intfill import Choice, Grid, Ordered

BOX = [(0, 5), (0, 5)]


def never(x):
    pytest.fail("the objective was called")


@pytest.mark.parametrize(
    ("bounds", "error", "message"),
    [
        ([], ValueError, "bounds is empty"),
        ({}, ValueError, "bounds is empty"),
        (None, TypeError, "bounds is None"),
        ("0..5", TypeError, "bounds is '0..5'"),
        ({(0, 1), (2, 3)}, TypeError, "must be a list"),
        ((0, 5), TypeError, r"variable 0 of bounds is 0: .*bounds=\[\(low, high\)\]"),
        ([(0, 1), (5, 2)], ValueError, r"variable 1 of bounds is \(5, 2\): low must be at most"),
        ([(0, 1, 2)], ValueError, r"\(0, 1, 2\): .* pair.* takes a step"),
        ([("a", "b")], TypeError, "the low of variable 0 of bounds is 'a'"),
        ([(0, math.nan)], ValueError, "the high of variable 0 of bounds is nan"),
        ([(0, 1j)], TypeError, "must be a number"),
        ([(0, 10**5000)], ValueError, "int64"),
        ([range(0)], ValueError, "no values"),
        ([range(2**64)], ValueError, "int64"),
        (Bounds(), ValueError, "finite"),
        (Bounds([0, 3], [1, 2]), ValueError, "variable 1"),
        (Choice(["ab"]), TypeError, "must be a list"),
    ],
    ids=lambda _: "",
)
def test_bounds(bounds, error, message):
    with pytest.raises(error, match=message):
        intfill.minimize(never, bounds)


@pytest.mark.parametrize(
    ("x0", "error", "message"),
    [
        ([0, 6], ValueError, "x0 has 6, outside variable 1 of bounds: .* from 0 to 5"),
        ([-1, 0], ValueError, "x0 has -1, outside variable 0"),
        ([0.5, 0], ValueError, "x0 has 0.5"),
        ([math.nan, 0], ValueError, "x0 has nan"),
        ([math.inf, 0], ValueError, "x0 has inf"),
        ([2**64, 0], ValueError, "outside variable 0"),
        (["1", 0], ValueError, "x0 has '1'"),
        ([None, 0], ValueError, "x0 has None"),
        ([1], ValueError, "x0 has length 1: .* bounds has 2"),
        ([1, 2, 3], ValueError, "x0 has length 3"),
        (np.full((2, 2), 9), ValueError, r"x0\[0\] has 9"),
        (3, TypeError, "x0 is 3"),
        ({"a": 1}, TypeError, "x0 is"),
    ],
)
def test_x0(method, x0, error, message):
    with pytest.raises(error, match=message):
        intfill.minimize(never, BOX, x0, method=method)


@pytest.mark.parametrize(
    ("name", "value", "error", "rule"),
    [
        ("max_evals", -1, ValueError, "at least 1"),
        ("max_evals", 2.5, ValueError, "whole number"),
        ("max_evals", "9", TypeError, "whole number"),
        ("max_evals", True, TypeError, "whole number"),
        ("max_evals", 2**70, ValueError, "at most"),
        ("max_time", 0, ValueError, "above 0"),
        ("max_time", math.nan, ValueError, "number"),
        ("target", math.nan, ValueError, "number"),
        ("target", "0", TypeError, "number"),
        ("rng", -1, ValueError, "at least 0"),
        ("rng", 1.5, TypeError, "Generator"),
        ("rng", "abc", TypeError, "Generator"),
        ("n_constraints", -1, ValueError, "at least 0"),
        ("constraint_tol", -1, ValueError, "at least 0"),
        ("penalty", 0, ValueError, "above 0"),
        ("penalty", math.inf, ValueError, "finite"),
        ("method", "newton", ValueError, "'tian-zhang'"),
        ("method", None, TypeError, "name of a method"),
        ("options", [1], TypeError, "dict"),
        ("callback", 3, TypeError, "callable"),
        ("vectorized", "yes", TypeError, "True or False"),
        ("progress", None, TypeError, "True or False"),
        ("workers", 0, ValueError, "at least 1"),
        ("workers", -2, ValueError, "at least 1"),
        ("workers", "4", TypeError, "Executor"),
        ("batch_size", 0, ValueError, "at least 1"),
        ("on_error", ["skip"], ValueError, "'raise' or 'skip'"),
        ("on_error", "ignore", ValueError, "'raise' or 'skip'"),
        ("journal", 3, TypeError, "path"),
        ("memo_bytes", 1, ValueError, "at least"),
        ("dtype", "int8", ValueError, "int64, float64 or object"),
        ("dtype", "nonsense", ValueError, "int64, float64 or object"),
        ("constraints", 3, TypeError, "list"),
    ],
)
def test_settings(name, value, error, rule):
    with pytest.raises(error) as caught:
        intfill.minimize(never, BOX, **{name: value})
    assert f"{name} is {value!r}" in str(caught.value)
    assert rule in str(caught.value)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("maxiter", "use max_evals"),
        ("max_eval", "use max_evals"),
        ("seed", "use rng"),
        ("integrality", "use Real"),
        ("popsize", "the settings are .* batch_size"),
        ("maximize", "call minimize or maximize"),
    ],
)
def test_an_unknown_setting(name, advice):
    with pytest.raises(TypeError, match=f"{name} is .*{advice}"):
        intfill.minimize(never, BOX, **{name: 1})


def test_functions_that_take_other_arguments():
    with pytest.raises(TypeError, match=r"takes \(a, b\).*x is one dict"):
        intfill.minimize(lambda a, b: a + b, {"a": (0, 1), "b": (0, 1)}, on_error="skip")
    with pytest.raises(TypeError, match=r"with args \(None,\)"):
        intfill.minimize(never, BOX, args=None)
    with pytest.raises(TypeError, match=r"callback is .* one argument, a Result"):
        intfill.minimize(never, BOX, callback=lambda xk, convergence: None)
    for fun in lambda x, a=1: 0, lambda *anything: 0, lambda x, *, a=1: 0:
        assert intfill.minimize(fun, BOX, max_evals=1).success


def test_an_executor_class_is_no_executor():
    with pytest.raises(TypeError, match="an instance of"):
        intfill.minimize(never, BOX, workers=ThreadPoolExecutor)


def test_a_solver_cannot_be_pickled():
    with pytest.raises(TypeError, match="give it a journal"):
        pickle.dumps(intfill.Solver(None, BOX))


def test_an_unknown_option(method):
    with pytest.raises(ValueError, match=f"unknown key 'tol'.*{method}"):
        intfill.minimize(never, BOX, method=method, options={"tol": 1})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mu", 0),
        ("mu", -1.0),
        ("mu", math.nan),
        ("mu", "big"),
        ("mu", [1]),
        ("rho", 0),
        ("r", math.inf),
        ("shrink", 1),
        ("shrink", 0),
        ("max_minima", 0),
        ("max_minima", 1.5),
        ("restarts", -1),
        ("filled_function", "none"),
    ],
)
def test_options_of_tian_zhang(name, value):
    with pytest.raises(ValueError, match="must be") as caught:
        intfill.minimize(never, BOX, method="tian-zhang", options={name: value})
    assert f"options[{name!r}] is {value!r}" in str(caught.value)


@pytest.mark.parametrize("options", [{1: 2}, {None: 1}, {"\ud800": 1}, {"mu": "\ud800"}])
def test_odd_options(options):
    with pytest.raises((TypeError, ValueError)):
        intfill.minimize(never, BOX, method="tian-zhang", options=options)


@pytest.mark.parametrize(
    ("constraint", "error", "message"),
    [
        ("x > 0", TypeError, r"constraints\[0\] is .*LinearConstraint"),
        (LinearConstraint([1, 2, 3], ub=1), ValueError, r"shape \(1, 3\): it needs 2 columns"),
        (LinearConstraint([1, math.nan], ub=1), ValueError, "must be finite"),
        (LinearConstraint([1, 1], 2, 1), ValueError, "no number lies between"),
        (LinearConstraint([1, 1], math.nan), ValueError, "the lb of"),
        (NonlinearConstraint(lambda x: x, [0, 0, 0], 1), ValueError, "one number or 2"),
        (NonlinearConstraint(lambda x: None, 0, 1), TypeError, "returned None"),
        ({"type": "ineq", "fun": lambda x: x[0] > 1}, TypeError, "must give numbers"),
        ({"type": "le", "fun": sum}, ValueError, "'le': it must be 'eq' or 'ineq'"),
        ({"type": "eq"}, TypeError, r"the fun of constraints\[0\] is None"),
        ({"type": "eq", "func": sum}, ValueError, "the key 'func'"),
    ],
)
def test_constraints(constraint, error, message):
    with pytest.raises(error, match=message):
        intfill.minimize(never, BOX, constraints=[constraint])


@pytest.mark.parametrize(
    ("kind", "arguments", "error", "message"),
    [
        (Grid, (0, 1, 0), ValueError, "step 0: it must be above 0"),
        (Grid, (1, 0, 0.1), ValueError, "reversed"),
        (Grid, (0, math.inf, 1), ValueError, "finite"),
        (Grid, (0, 1, "0.1"), TypeError, "the step of a Grid"),
        (Grid, (0, 1, 1e-300), ValueError, "15 digits"),
        (Ordered, ([],), ValueError, "no values"),
        (Choice, ([1, 2, 1.0],), ValueError, "1.0 twice"),
        (Choice, ("abc",), TypeError, "must be a list"),
        (Choice, ({"a", "b"},), TypeError, "must be a list"),
    ],
)
def test_kinds_of_variable(kind, arguments, error, message):
    with pytest.raises(error, match=message):
        kind(*arguments)


@pytest.mark.parametrize(
    ("fun", "message"), [(None, "ask and tell"), ("f", "callable"), (8, "Nat")]
)
def test_fun(fun, message):
    with pytest.raises(TypeError, match=message):
        intfill.minimize(fun, BOX)


def test_vectorized_and_workers_exclude_each_other():
    with pytest.raises(ValueError, match="workers is 2 and vectorized is True"):
        intfill.minimize(never, BOX, vectorized=True, workers=2)


@pytest.mark.parametrize(
    ("m", "value", "message"),
    [
        (0, "1.5", "one real number"),
        (0, 1j, "one real number"),
        (0, np.complex128(1), "one real number"),
        (0, [], "one real number"),
        (0, (1.0, [2.0]), "set n_constraints"),
        (2, 1.0, r"a pair \(f, g\)"),
        (2, (1.0, [1.0]), "a g with 2 numbers"),
        (2, (1.0, None), "a g with 2 numbers"),
        (2, (None, [1, 2]), "one real number"),
    ],
)
def test_what_the_objective_returns(m, value, message):
    with pytest.raises((TypeError, ValueError), match=rf"at x = \[3\].*{message}"):
        intfill.minimize(lambda x: value, [(3, 3)], n_constraints=m, on_error="skip")


def test_a_mistake_leaves_no_journal_behind(tmp_path):
    with pytest.raises(ValueError, match="unknown key"):
        intfill.minimize(never, BOX, options={"x": 1}, journal=tmp_path / "run")
    assert not list(tmp_path.iterdir())
