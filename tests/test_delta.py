"""delta and on_move: the same answers as the objective alone gives, and never a value of theirs."""

import ctypes
import itertools
import pickle
import time

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import intfill
from intfill import Choice, Grid, Ordered, Permutation, Real, Status, When


class Quadratic:
    """It has state, and checks the rules by which that may be kept."""

    def __init__(self, n, seed=0, allowed=lambda x: True):
        matrix = np.random.default_rng(seed).integers(-9, 10, (n, n))
        self.matrix, self.allowed = matrix + matrix.T, allowed
        self.points, self.ndelta, self.state = [], 0, None

    def value(self, x):
        return float(x @ self.matrix @ x)

    def fun(self, x):
        assert self.allowed(x)
        self.points.append(tuple(x))
        self.state = x.copy()
        return self.value(x)

    def delta(self, x, i, value):
        self.ndelta += 1
        step = value - x[i]
        return float(step * (2 * self.matrix[i] @ x + step * self.matrix[i, i]))

    def delta_of_state(self, x, i, value):
        assert (x == self.state).all()
        return self.delta(x, i, value)

    def on_move(self, x, i, old):
        assert self.state[i] == old != x[i]
        self.state[i] = x[i]

    def settings(self, stateful):
        if stateful:
            return {"delta": self.delta_of_state, "on_move": self.on_move}
        return {"delta": self.delta}


def boxes():
    bits = list(itertools.product((0, 1), repeat=12))
    values = [
        (-2, -1, 0, 1, 2),
        (0, 0.5, 1, 1.5),
        (3, -4, 1),
        (1, 2, 8),
        (0, 1),
        (-1, 0, 1),
        (0, 1),
    ]
    mixed = [
        (-2, 2),
        Grid(0, 1.5, 0.5),
        Choice(values[2]),
        Ordered(values[3]),
        (0, 1),
        (-1, 1),
        (0, 1),
    ]
    row = np.arange(1, 13)
    return {
        "bits": ([(0, 1)] * 12, None, bits),
        "mixed": (mixed, None, list(itertools.product(*values))),
        "permutation": ([Permutation(7)], None, list(itertools.permutations(range(7)))),
        "equality": (
            [(0, 1)] * 12,
            LinearConstraint(row, 30, 30),
            [x for x in bits if row @ x == 30],
        ),
        "inequality": (
            [(0, 1)] * 12,
            LinearConstraint(row, ub=20),
            [x for x in bits if row @ x <= 20],
        ),
    }


BOXES = boxes()


@pytest.mark.parametrize("stateful", [False, True])
@pytest.mark.parametrize("kind", BOXES)
def test_it_finds_what_enumeration_finds(kind, stateful):
    bounds, constraints, points = BOXES[kind]
    n, allowed, found = len(points[0]), set(points), 0
    for seed in range(6):
        sign = (-1) ** seed
        problem = Quadratic(n, seed, lambda x: tuple(x) in allowed)
        solve = intfill.minimize if sign > 0 else intfill.maximize
        settings = problem.settings(stateful)
        result = solve(
            problem.fun, bounds, constraints=constraints, max_evals=200, rng=seed, **settings
        )
        assert result.fun == problem.value(result.x)
        assert result.nfev == len(problem.points) == len(set(problem.points)) == len(result.history)
        assert result.ndelta == problem.ndelta > 0
        assert result.nfev + result.ndelta / n <= 200
        rows = np.array(points)
        found += sign * result.fun == (sign * ((rows @ problem.matrix) * rows).sum(axis=1)).min()
    assert found >= 4


@pytest.mark.parametrize("stateful", [False, True])
@pytest.mark.parametrize("kind", BOXES)
def test_the_papers_method_visits_the_same_minima(kind, stateful):
    bounds, constraints, points = BOXES[kind]
    for seed in range(4):
        problem = Quadratic(len(points[0]), seed)
        shared = {"method": "tian-zhang", "constraints": constraints, "rng": seed}
        plain = intfill.minimize(problem.fun, bounds, **shared)
        quick = intfill.minimize(problem.fun, bounds, **shared, **problem.settings(stateful))
        for field in ("fun", "nit", "nfilled", "status", "optimality"):
            assert getattr(quick, field) == getattr(plain, field)
        assert [(list(x), f) for x, f in quick.minima] == [(list(x), f) for x, f in plain.minima]
        assert quick.nfev <= plain.nfev


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
@pytest.mark.parametrize("budget", [1, 2, 3, 7, 40])
def test_a_small_budget_is_kept_and_used(method, budget):
    problem = Quadratic(30)
    result = intfill.minimize(
        problem.fun, [(-3, 3)] * 30, method=method, max_evals=budget, rng=0, delta=problem.delta
    )
    assert result.status is Status.MAX_EVALS
    assert budget - 1 < result.nfev + result.ndelta / 30 <= budget


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
@pytest.mark.parametrize("wrong_at", [range(20), [13]])
def test_a_wrong_delta_is_named_early(method, wrong_at):
    problem = Quadratic(20)

    def delta(x, i, value):
        return problem.delta(x, i, value) - 500 * (i in wrong_at)

    with pytest.raises(ValueError, match=r"delta gives .* fun changes by .* x was \[") as caught:
        intfill.minimize(
            problem.fun, [(0, 3)] * 20, method=method, max_evals=10**6, rng=0, delta=delta
        )
    assert any(f"when x[{i}] becomes" in str(caught.value) for i in wrong_at)
    assert len(problem.points) + problem.ndelta / 20 < 1000
    assert caught.value.intfill_result.nfev == len(problem.points)


@pytest.mark.parametrize("error", [np.nan, np.inf, 1e6])
def test_a_delta_that_only_keeps_a_variable_from_moving_is_named_too(error):
    problem = Quadratic(20)

    def delta(x, i, value):
        return problem.delta(x, i, value) + (error if i == 17 else 0)

    with pytest.raises(ValueError, match=r"when x\[17\] becomes"):
        intfill.minimize(problem.fun, [(0, 1)] * 20, max_evals=5000, rng=0, delta=delta)


@pytest.mark.parametrize("stateful", [False, True])
@pytest.mark.parametrize(
    "bounds", [[Permutation(25), Permutation(2)], [(0, 1)] * 15 + [Choice([2, 0, 1]), (0, 2)]]
)
def test_long_runs_add_up_their_moves_rightly(bounds, stateful):
    n = 27 if isinstance(bounds[0], Permutation) else 17
    problem = Quadratic(n)
    result = intfill.minimize(
        problem.fun, bounds, max_evals=1500, rng=0, **problem.settings(stateful)
    )
    assert result.fun == min(map(problem.value, np.array(problem.points)))
    assert result.ndelta == problem.ndelta > 500 * n


def test_delta_is_used_after_points_were_asked_for_in_a_batch():
    problem = Quadratic(20)
    solver = intfill.Solver(problem.fun, [(0, 3)] * 20, max_evals=100, delta=problem.delta)
    points = solver.ask(3)
    solver.tell(points, [problem.fun(x) for x in points])
    assert solver.solve().ndelta > 1000


def test_rounding_is_no_disagreement_and_does_not_build_up():
    weights = np.random.default_rng(0).normal(size=(40, 40)).astype(np.float32)

    def fun(x):
        return float(x.astype(np.float32) @ weights @ x.astype(np.float32))

    def delta(x, i, value):
        step = value - x[i]
        return step * ((weights[i] + weights[:, i]) @ x + step * weights[i, i])

    for method in ("auto", "tian-zhang"):
        result = intfill.minimize(
            fun, [(-2, 2)] * 40, delta=delta, method=method, max_evals=600, rng=0
        )
        assert result.fun == fun(result.x)


def test_named_variables_are_passed_and_reported_by_name():
    bounds = {
        "metal": Choice(["tin", "zinc", "lead"]),
        "size": (0, 99),
        "order": Permutation(list("abcd")),
    }

    def fun(x, price):
        return price[x["metal"]] + (x["size"] - 7) ** 2 + sum(map(str.__ne__, x["order"], "dcba"))

    def delta(x, i, value, price):
        moved = {**x, "order": list(x["order"])}
        if isinstance(i, tuple):
            moved[i[0]][i[1]] = value
        else:
            moved[i] = value
        return fun(moved, price) - fun(x, price)

    args = ({"tin": 3, "zinc": 1, "lead": 2},)
    result = intfill.minimize(fun, bounds, args=args, delta=delta, max_evals=300, rng=0)
    assert result.x == {"metal": "zinc", "size": 7, "order": list("dcba")}
    with pytest.raises(ValueError, match=r"x\['(metal|size)'\] becomes .* x was \{'metal'"):
        intfill.minimize(fun, bounds, args=args, delta=lambda *_: 0.5, max_evals=300, rng=0)


def test_points_that_fail_do_not_stop_it():
    problem = Quadratic(14)

    def fun(x):
        return np.nan if x[0] == x[1] == 1 or x[5] == x[6] else problem.fun(x)

    result = intfill.minimize(fun, [(0, 1)] * 14, max_evals=2000, rng=0, **problem.settings(True))
    assert result.success
    assert result.fun == fun(result.x)


def test_a_target_or_no_limit_ends_it():
    problem = Quadratic(16)
    bounds = [(-1, 1)] * 16
    open_ended = intfill.minimize(problem.fun, bounds, delta=problem.delta, rng=0, patience=300)
    assert open_ended.status is Status.STAGNATED
    aimed = intfill.minimize(problem.fun, bounds, delta=problem.delta, rng=1, target=open_ended.fun)
    assert aimed.status is Status.TARGET


@pytest.mark.parametrize("method", ["auto", "tian-zhang"])
def test_max_time_and_ctrl_c_reach_a_slow_delta(method):
    problem = Quadratic(300)

    def slow(x, i, value):
        time.sleep(0.002)
        return problem.delta(x, i, value)

    result = intfill.minimize(problem.fun, [(0, 1)] * 300, delta=slow, method=method, max_time=0.05)
    assert result.status is Status.MAX_TIME
    assert result.ndelta < 40

    def interrupted(x, i, value):
        if problem.ndelta == 500:
            problem.ndelta += 1
            raise KeyboardInterrupt
        return problem.delta_of_state(x, i, value)

    solver = intfill.Solver(
        problem.fun,
        [(0, 1)] * 300,
        delta=interrupted,
        on_move=problem.on_move,
        method=method,
        max_evals=30,
    )
    with pytest.raises(KeyboardInterrupt):
        solver.solve()
    problem.fun(np.ones(300, int))  # the user may set the state between solves
    assert solver.solve().status is Status.MAX_EVALS


def test_the_point_of_the_last_moves_is_evaluated_when_time_is_up():
    problem = Quadratic(300)
    result = intfill.minimize(
        problem.fun, [(0, 1)] * 300, delta=problem.delta, max_time=0.02, rng=0
    )
    assert result.fun < problem.value(np.array(problem.points[0])) - 1000


@pytest.mark.parametrize("stateful", [False, True])
def test_a_journal_holds_evaluations_alone_and_resumes(tmp_path, stateful):
    problem = Quadratic(20)
    shared = {"journal": tmp_path / "run.journal", "rng": 0, **problem.settings(stateful)}
    first = intfill.minimize(problem.fun, [(0, 2)] * 20, max_evals=60, **shared)
    assert intfill.load(shared["journal"]).nfev == first.nfev == len(problem.points)
    second = intfill.minimize(problem.fun, [(0, 2)] * 20, max_evals=200, **shared)
    assert second.fun <= first.fun
    assert second.nfev == len(problem.points) == len(set(problem.points))
    assert pickle.loads(pickle.dumps(second)).ndelta == second.ndelta > 0


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"bounds": [(0, 1), Real(0, 1)]}, "variable 1 of bounds is a Real"),
        ({"bounds": {"a": (0, 1), "b": When((0, 1), a=[1])}}, "variable 'b' of bounds is a When"),
        ({"n_constraints": 1}, "n_constraints"),
        ({"n_objectives": 2}, "n_objectives"),
        ({"noisy": True}, "noisy"),
        ({"vectorized": True}, "vectorized"),
        ({"penalty": 1.0}, "penalty"),
        ({"batch_size": 4}, "batch_size"),
        ({"method": "exhaustive"}, "exhaustive"),
        ({"constraints": NonlinearConstraint(sum, 0, 1)}, "constraints"),
        ({"on_move": lambda x, i, old: None, "workers": 2}, "workers is 2: with on_move"),
        ({"on_move": lambda x, i, old: None, "delta": None}, "on_move needs delta"),
        ({"delta": lambda x: 0}, r"delta\(x, i, value"),
        ({"delta": "change"}, "delta is 'change'"),
        ({"delta": 12345}, "beside a Python fun"),
    ],
)
def test_what_it_cannot_go_with_is_refused_by_name(settings, named):
    def fun(x):
        raise AssertionError

    with pytest.raises((TypeError, ValueError), match=named):
        intfill.minimize(fun, **{"bounds": [(0, 1)] * 2, "delta": lambda *_: 0, **settings})


@pytest.mark.parametrize("kind", ["library", "ctypes", "cffi", "address", "real"])
def test_a_c_function_of_any_kind(library, kind):
    shift = np.array([0.4])
    fun = intfill.NativeFunction.from_library(library, "point", user_data=shift)
    delta, bounds = intfill.NativeFunction.from_library(library, "point_delta"), [(-50, 50)] * 5
    if kind == "ctypes":
        word, pointer = ctypes.c_size_t, ctypes.POINTER(ctypes.c_int64)
        types = ctypes.c_double, pointer, word, word, ctypes.c_int64, ctypes.c_void_p
        delta = ctypes.CFUNCTYPE(*types)(delta.address)
    elif kind == "cffi":
        text = "double (*)(const int64_t *, size_t, size_t, int64_t, void *)"
        delta = pytest.importorskip("cffi").FFI().cast(text, delta.address)
    elif kind == "address":
        delta = delta.address
    elif kind == "real":
        text = "double (const double *x, size_t n, void *data)"
        fun = intfill.NativeFunction.from_library(library, "point_real", text, shift)
        delta = intfill.NativeFunction.from_library(library, "point_real_delta")
        bounds = [Grid(-50, 50, 0.2)] * 5
    result = intfill.minimize(fun, bounds, delta=delta, max_evals=500, rng=0)
    assert result.x == pytest.approx(np.arange(5) + 0.4 * (kind == "real"))
    assert result.ndelta > result.nfev


def test_a_c_function_of_another_signature_is_refused(library):
    fun = intfill.NativeFunction.from_library(library, "point")
    typed = intfill.NativeFunction(fun.address, "double (const int64_t *x, size_t n, void *data)")
    with pytest.raises(TypeError, match=r"delta has the signature .* int64_t value"):
        intfill.minimize(fun, [(0, 9)], delta=typed)
    with pytest.raises(TypeError, match="it must be a C function too"):
        intfill.minimize(fun, [(0, 9)], delta=lambda x, i, value: 0)


@pytest.mark.parametrize("eval_time", [1e-6, 1e-4])
def test_it_mostly_finds_a_planted_colouring(eval_time):
    """About 85% of runs do. With a Choice's values tried in a fixed order, under 5% would."""
    numba = pytest.importorskip("numba")
    rng, links = np.random.default_rng(0), np.empty((200, 8), np.int64)
    for k in range(4):  # cycles on which neighbours differ modulo 4
        order = rng.permuted(np.arange(200).reshape(-1, 4), axis=0)[:, rng.permutation(4)].ravel()
        links[order, 2 * k], links[order, 2 * k + 1] = np.roll(order, 1), np.roll(order, -1)

    @numba.njit
    def clashes(x, links):
        return sum([(x[links[i]] == x[i]).sum() for i in range(len(x))]) / 2

    @numba.njit
    def delta(x, i, value, links):
        change = 0.0
        for j in links[i]:
            change += (x[j] == value) - (x[j] == x[i])
        return change

    fun, bounds = intfill.NativeFunction.from_numba(clashes, (links,)), [Choice(range(4))] * 200
    settings = {"delta": delta, "max_evals": 3000, "eval_time": eval_time}
    assert sum(intfill.minimize(fun, bounds, rng=k, **settings).fun == 0 for k in range(20)) >= 10
