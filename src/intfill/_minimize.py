"""One-call solves."""

import os
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any, Literal, TypedDict, Unpack

from intfill import _core
from intfill._checks import seed
from intfill._native import NativeFunction
from intfill._outcome import Outcome, Reader
from intfill._result import Result
from intfill._solver import Solver
from intfill._space import Indices


class Settings(TypedDict, total=False):
    args: Any
    dtype: Any
    constraints: Any
    n_constraints: int
    constraint_tol: float
    penalty: float | None
    method: str
    options: Mapping[str, object] | None
    max_evals: int | None
    max_time: float | None
    target: float | None
    rng: Any
    callback: Callable[..., object] | None
    vectorized: bool
    workers: Any
    batch_size: int | None
    on_error: Literal["raise", "skip"]
    journal: str | os.PathLike[str] | None
    progress: bool
    memo_bytes: int


def minimize(fun: Any, bounds: Any, x0: Any = None, **settings: Unpack[Settings]) -> Result:
    """Find the lowest value of `fun` on the points of a box.

    Args:
        fun: A Python function of one point, or a native objective.
        bounds: One entry per variable: an inclusive `(low, high)` pair, a `range`, a `Grid`, an
            `Ordered` or a `Choice`. A dict names the variables. `scipy.optimize.Bounds` works too.
        x0: The first point, in your own values.
        **settings: Those of `Solver`.
    """
    return _solve_once(fun, bounds, x0, settings, False)


def maximize(fun: Any, bounds: Any, x0: Any = None, **settings: Unpack[Settings]) -> Result:
    """Find the highest value of `fun`, with the arguments of `minimize`.

    Values keep their sign, and `target` stops the run at a value at least as high.
    """
    return _solve_once(fun, bounds, x0, settings, True)


def _solve_once(fun: Any, bounds: Any, x0: Any, settings: Any, maximize: bool) -> Result:
    """Try the core's own way in first: making a Solver takes longer than many a whole search."""
    objective: object
    if type(fun) is NativeFunction:
        objective = fun._evaluator
    elif type(fun) is FunctionType and fun.__code__.co_argcount == 1:
        objective = fun
    else:
        return _use_solver(fun, bounds, x0, settings, maximize)
    if (rng := settings.get("rng")) is None:
        rng = seed(None)
    unfinished: list[_core.Summary] = []
    try:
        summary = _core.solve_plain(
            objective, bounds, x0, settings, rng, maximize, _reader, unfinished
        )
    except BaseException as error:
        if unfinished:
            _attach(Result(unfinished[0]), error)
        raise
    if summary is None:
        return _use_solver(fun, bounds, x0, settings, maximize)
    return Result(summary)


def _reader(space: _core.Space, m: int) -> Callable[[Any, Indices], Outcome]:
    return Reader(space.integers, m).one


def _use_solver(fun: Any, bounds: Any, x0: Any, settings: Any, maximize: bool) -> Result:
    if "maximize" in settings:
        raise TypeError("maximize is a setting of Solver only: call minimize or maximize")
    settings["maximize"] = maximize
    solver = Solver(fun, bounds, **settings)
    try:
        return solver.solve(x0)
    except BaseException as error:
        _attach(solver.result, error)
        raise


def _attach(result: Result, error: BaseException) -> None:
    """The caller has no Solver to ask, and hours of work may be at stake."""
    if result.x is not None:
        vars(error)["intfill_result"] = result
