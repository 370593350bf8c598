"""The limits that the user sets on a run."""

import math
from typing import Any, TypeAlias

from intfill._checks import count, positive, real

Limits: TypeAlias = tuple[int | None, float | None, float | None]


def read_limits(max_evals: Any, max_time: Any, target: Any) -> Limits:
    return (
        None if max_evals is None else count("max_evals", max_evals, 1),
        None if max_time is None or max_time == math.inf else positive("max_time", max_time),
        None if target is None else real("target", target),
    )
