"""A whole solve in one call of the core: making a Solver takes longer than many a search."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from intfill import _core
from intfill._common.checks import seed
from intfill._objective.delta import native_delta
from intfill._objective.objective import plain_objective
from intfill._objective.outcome import Outcome, Reader
from intfill._result import PLAIN, Context, Result, attach
from intfill._settings import LIMITS, assumed_eval_time, limits_of, read
from intfill._space.kinds import READY, Permutation
from intfill._space.space import Indices, Space

_TAKEN = frozenset(("method", "n_constraints", "eval_time", *LIMITS))
_CONSTANT = READY | {Permutation}  # these never change, and compare by identity
_MOST_KEPT_VALUES = 100_000


def solve_plain(fun: Any, bounds: Any, x0: Any, settings: Any, maximize: bool) -> Result | None:
    """Give None, before any evaluation, for a call that needs a Solver."""
    if type(bounds) not in (list, tuple) or not bounds:
        return None
    space = None
    rest = settings.copy()
    rng, delta, on_move = rest.pop("rng", None), rest.pop("delta", None), rest.pop("on_move", None)
    try:
        if (objective := plain_objective(fun, "n_constraints" in rest)) is None:
            return None
        checked = _check(objective is fun, **rest)
        if type(bounds[0]) not in (list, tuple):
            if objective is fun or x0 is not None:
                return None
            space = _space(*bounds)
        if delta is not None or on_move is not None:
            if objective is fun or checked[1] or checked[0] == "exhaustive":
                return None
            delta = native_delta(fun, delta, on_move, None, 1)
    except (TypeError, ValueError):  # the Solver takes more settings, and reports mistakes in order
        return None
    if not (rng is None or type(rng) is int):
        return None
    context = PLAIN[maximize] if space is None else Context((maximize,), space)
    ended: list[_core.Summary] = []
    try:
        summary = _core.solve_plain(
            objective,
            bounds if space is None else space.core,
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
            attach(Result(ended[0], context), error)
        raise
    return None if summary is None else Result(summary, context)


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


@lru_cache(maxsize=4)  # and its variables
def _space(*kinds: Any) -> Space:
    if not _CONSTANT.issuperset(map(type, kinds)):
        raise TypeError("these variables need a Solver")
    space = Space(kinds)
    is_large = sum(variable.stored for variable in space.variables) > _MOST_KEPT_VALUES
    if is_large or space.form != "int64" or space.misfit(real=True):
        raise TypeError("these values need a Solver")
    return space


def _reader(space: _core.Space, m: int) -> Callable[[Any, Indices], Outcome]:
    return Reader(space.integers, m).one
