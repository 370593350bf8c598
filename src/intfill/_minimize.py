"""One-call solves."""

from typing import Any, Unpack

from intfill._plain import solve_plain
from intfill._result import Result, attach
from intfill._settings import Settings, publish
from intfill._solver import Solver


def minimize(fun: Any, bounds: Any, x0: Any = None, **settings: Unpack[Settings]) -> Result:
    """Find the lowest value of `fun` on the points of a box.

    Args:
        fun: A Python function of one point, or a native objective.
        bounds: One entry per variable: an inclusive `(low, high)` pair of integers, a `Real`, a
            `Choice` or any other kind that `Solver` takes. A dict names the variables.
        x0: The first point, in your own values.
        **settings: See the table of settings.
    """
    return _solve_once(fun, bounds, x0, settings, False)


def maximize(fun: Any, bounds: Any, x0: Any = None, **settings: Unpack[Settings]) -> Result:
    """Find the highest value of `fun`, with the arguments of `minimize`.

    Values keep their sign, and `target` stops the run at a value at least as high.

    Args:
        **settings: See the table of settings.
    """
    return _solve_once(fun, bounds, x0, settings, True)


publish(minimize, minimize, Settings)
publish(maximize, maximize, Settings)


def _solve_once(fun: Any, bounds: Any, x0: Any, settings: Any, maximize: bool) -> Result:
    if (result := solve_plain(fun, bounds, x0, settings, maximize)) is not None:
        return result
    if "maximize" in settings:
        raise TypeError(
            "maximize is a setting of Solver only: call minimize or maximize, or for objectives of "
            "both senses Solver(fun, bounds, maximize=[...], ...).solve()"
        )
    settings["maximize"] = maximize
    solver = Solver(fun, bounds, **settings)
    try:
        return solver.solve(x0)
    except BaseException as error:
        attach(solver.result, error)
        raise
