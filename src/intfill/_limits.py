"""The limits that the user sets on a run."""

import math
from typing import Any, TypeAlias

from intfill._checks import INT64_MAX, count, positive, real

Limits: TypeAlias = tuple[int | None, float | None, float | None]


def read_limits(max_evals: Any, max_time: Any, target: Any) -> Limits:
    if max_evals is not None and not (type(max_evals) is int and 0 < max_evals <= INT64_MAX):
        max_evals = None if _endless(max_evals) else count("max_evals", max_evals, 1)
    if max_time is not None:
        max_time = None if _endless(max_time) else positive("max_time", max_time)
    return max_evals, max_time, None if target is None else real("target", target)


def _endless(limit: object) -> bool:
    return isinstance(limit, float) and limit == math.inf
