"""A strategy for Kernel Tuner. Pass this module to `tune_kernel` as `strategy`."""

# ruff: noqa: E402
from intfill._common.checks import require

require("kernel_tuner", extra="kernel_tuner")

import math
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from kernel_tuner.strategies.common import get_options
from kernel_tuner.strategies.wrapper import OptAlgWrapper

from intfill import Choice, Ordered, Solver, Status
from intfill._common.checks import items, seed, show
from intfill._core import MAX_VARIABLES
from intfill._space.variables import is_number

__all__ = ["tune"]

# What `strategy_options` may hold beside Kernel Tuner's own keys, as (meaning, default).
_SETTINGS = {
    "options": ("The options of intfill's default method", None),
    "related": ("Cache files of runs on other devices or sizes, to guide the search", None),
}
_FAILED = sys.float_info.max  # Kernel Tuner's cost of a kernel that did not compile or run


def tune(searchspace: Any, runner: Any, tuning_options: Any) -> list[dict[str, Any]]:
    """Search the configurations that pass the restrictions. `tune_kernel` calls this."""
    results: list[dict[str, Any]]
    results = OptAlgWrapper(_Optimizer()).tune(searchspace, runner, tuning_options)
    return results


class _Optimizer:
    """Kernel Tuner's cost function keeps the results, and raises once a budget is spent."""

    def __call__(self, cost: Any, searchspace: Any) -> None:
        given, names = cost.tuning_options.strategy_options, searchspace.param_names
        options, related = get_options(given, _SETTINGS)
        rng = seed(cost.tuning_options.seed)
        limited = any(given.get(key) is not None for key in ("max_fevals", "time_limit"))
        # Values that no allowed configuration has would only lengthen the steps between the others.
        used = map(set, zip(*searchspace.list, strict=True))
        variables = map(_variable, searchspace.params_values, used)
        # A cost is always minimised, but a cache file holds the objective with its own sign.
        sign = -1 if related and np.all(cost.objective_higher_is_better) else 1
        solver = Solver(
            None,
            dict(zip(names, variables, strict=True)),
            constraints=lambda point: searchspace.is_param_config_valid(tuple(point.values())),
            max_evals=cost.tuning_options.budget.max_fevals if limited else None,
            options=options,
            related=related,
            maximize=sign < 0,
            rng=rng,
            n_objectives=len(cost.objective),
        )
        order = np.random.default_rng(rng).permutation(searchspace.size)
        first = _place(given["x0"], searchspace) if "x0" in given else order[0]
        points, tried = [searchspace.list[first]], set()
        if related and "x0" not in given:
            points = [tuple(point.values()) for point in solver.ask()] or points
        while points:
            tried.update(points)
            costs = [math.nan if c == _FAILED else sign * c for c in np.ravel(cost(points[0]))]
            solver.tell(points, [costs])
            points = [tuple(point.values()) for point in solver.ask()]
        if limited or solver.result.status is Status.NO_NEW_POINTS:
            # Spend the rest on allowed configurations that the search could not find.
            for place in order:
                if searchspace.list[place] not in tried:
                    cost(searchspace.list[place])


def _variable(values: Iterable[Any], used: set[Any]) -> Ordered | Choice:
    kept = [value for value in dict.fromkeys(values) if value in used]
    return Ordered(sorted(kept)) if all(map(is_number, kept)) else Choice(kept)


def _place(x0: Any, searchspace: Any) -> int:
    names = searchspace.param_names
    values = [x0.get(name) for name in names] if hasattr(x0, "keys") else x0
    place = searchspace.get_param_config_index(tuple(items("x0", values, MAX_VARIABLES)))
    if place is None:
        raise ValueError(
            f"x0 is {show(x0)}: it must have a value for each of {show(names)}, from tune_params, "
            "and pass the restrictions"
        )
    return int(place)
