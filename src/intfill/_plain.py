"""A whole solve in one call of the core: making a Solver takes longer than many a search."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from intfill import _core
from intfill._common.checks import seed
from intfill._objective.objective import plain_objective
from intfill._objective.outcome import Outcome, Reader
from intfill._result import PLAIN, Result, attach
from intfill._settings import LIMITS, assumed_eval_time, limits_of, read
from intfill._space.space import Indices

_TAKEN = frozenset(("method", "n_constraints", "eval_time", *LIMITS))


def solve_plain(fun: Any, bounds: Any, x0: Any, settings: Any, maximize: bool) -> Result | None:
    """Give None, before any evaluation, for a call that needs a Solver."""
    if (objective := plain_objective(fun)) is None:
        return None
    rng = settings.pop("rng", None)
    try:
        checked = _check(objective is fun, **settings)
    except (TypeError, ValueError):  # the Solver takes more settings, and reports mistakes in order
        checked = None
    settings["rng"] = rng
    if checked is None or not (rng is None or type(rng) is int):
        return None
    ended: list[_core.Summary] = []
    try:
        summary = _core.solve_plain(
            objective, bounds, x0, checked, seed(rng), maximize, _reader, ended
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
