"""Reading the arguments of `tell`. All are checked before any is recorded."""

from typing import Any, NamedTuple

import numpy as np

from intfill._checks import items
from intfill._failure import describe
from intfill._outcome import Reader
from intfill._space import Indices, Reals, Space

MAX_TOLD = 10_000_000


class Answers(NamedTuple):
    indices: Indices
    f: Reals
    g: Reals | None
    errors: list[str | None]


def read_answers(points: Any, values: Any, space: Space, m: int) -> Answers:
    try:
        points, values = items("points", points, MAX_TOLD), items("values", values, MAX_TOLD)
    except TypeError as error:
        error.add_note("For one point, call tell([x], [value]).")
        raise
    if len(points) != len(values):
        raise ValueError(
            f"points has {len(points)} entries and values has {len(values)}: "
            "they must be lists of the same length, also for one point"
        )
    k, reader = len(points), Reader(space.point, m)
    indices = np.empty((k, len(space.core)), dtype=np.uint64)
    f, g = np.empty(k), np.empty((k, m)) if m else None
    errors = [describe(value) if isinstance(value, Exception) else None for value in values]
    for j, (point, value) in enumerate(zip(points, values, strict=True)):
        indices[j] = space.index(point, f"points[{j}]")
        f[j], row = reader.failed() if errors[j] else reader.one(value, indices[j])
        if g is not None:
            g[j] = row
    return Answers(indices, f, g, errors)
