"""A whole solve in one call of the core: making a Solver takes longer than many a search."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from intfill import _core
from intfill._common.checks import seed
from intfill._objective.delta import native_delta
from intfill._objective.objective import plain_objective
from intfill._objective.outcome import Outcome, Reader
from intfill._result import PLAIN, Result, attach
from intfill._settings import LIMITS, assumed_eval_time, limits_of, read
from intfill._space.space import Indices

_TAKEN = frozenset(("method", "n_constraints", "eval_time", *LIMITS))


def solve_plain(fun: Any, bounds: Any, x0: Any, settings: Any, maximize: bool) -> Result | None:
    """Give None, before any evaluation, for a call that needs a Solver."""
    if type(bounds) not in (list, tuple) or not bounds or type(bounds[0]) not in (list, tuple):
        return None
    rest = settings.copy()
    rng, delta, on_move = rest.pop("rng", None), rest.pop("delta", None), rest.pop("on_move", None)
    try:
        if (objective := plain_objective(fun, "n_constraints" in rest)) is None:
            return None
        checked = _check(objective is fun, **rest)
        if delta is not None or on_move is not None:
            if objective is fun or checked[1] or checked[0] == "exhaustive":
                return None
            delta = native_delta(fun, delta, on_move, None, 1)
    except (TypeError, ValueError):  # the Solver takes more settings, and reports mistakes in order
        return None
    if not (rng is None or type(rng) is int):
        return None
    ended: list[_core.Summary] = []
    try:
        summary = _core.solve_plain(
            objective,
            bounds,
            x0,
            checked,
            seed(rng),
            maximize,
            _reader,
            delta and delta.core,
            ended,
        )
    except BaseException as error:
        if ended:
            attach(Result(ended[0], PLAIN[maximize]), error)
        raise
    return None if summary is None else Result(summary, PLAIN[maximize])


@lru_cache(maxsize=64, typed=True)  # a loop of small solves repeats its settings
def _check(python: bool, /, **given: Any) -> tuple[Any, ...]:
    # Raising keeps out of the cache a value that might change, or that holds on to much memory.
    fixed = all(isinstance(value, int | float | str | None) for value in given.values())
    if not fixed or not _TAKEN.issuperset(given):
        raise TypeError("these settings need a Solver")
    settings = read(given)
    limits = limits_of(settings)
    seconds = assumed_eval_time(settings["eval_time"], python, limits)
    return settings["method"], settings["n_constraints"], limits, seconds


def _reader(space: _core.Space, m: int) -> Callable[[Any, Indices], Outcome]:
    return Reader(space.integers, m).one
