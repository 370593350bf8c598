"""Runs on similar problems, placed in this problem's space for the surrogate."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from intfill._space.space import Indices, Reals, Space
from intfill._space.variables import Continuous, Listed, Ordering, Variable, is_number, stable
from intfill._tables.rows import layout_of, read_rows

_MOST_VARIABLES = 1000
_FARTHEST = 0.5  # the most that a value counts as lying outside a range, as a share of it


class Source(NamedTuple):
    name: str  # for messages
    rows: Sequence[tuple[Mapping[str, Any], float]]  # points by title, and values to be minimised


def read_related(
    settings: Mapping[str, Any], space: Space, senses: Sequence[bool]
) -> list[tuple[Indices, Reals, Reals]]:
    """Give the argument of `Run.relate`. An integration may pass Sources that it has read."""
    if isinstance(given := settings["related"], list | tuple) and not given:
        return []
    for breaks, rule in (
        (len(senses) > 1, f"one objective, and n_objectives is {len(senses)}"),
        (settings["method"] != "auto", f"method 'auto', and method is {settings['method']!r}"),
        (not (settings["options"] or {}).get("surrogate", True), "the option 'surrogate' on"),
        (space.width > _MOST_VARIABLES, f"at most {_MOST_VARIABLES:,} variables"),
    ):
        if breaks:
            raise ValueError(f"related guides the surrogate, and for that it needs {rule}")
    if not (type(given) is list and type(given[0]) is Source):
        given = _read(given, space, senses[0])
    return [_placed(source, space) for source in given]


def _read(given: Any, space: Space, maximize: bool) -> list[Source]:
    """Infeasible rows are left out where there are others, since a run's best is a feasible one."""
    sources = []
    for table, rows in read_rows("related", given, space, layout_of(space, 0, 1), related=True):
        sign = -1 if (table.maximize or [maximize])[0] else 1
        rows, j = [row for row in rows if row.finished], table.columns.state
        feasible = [row for row in rows if j is None or str(row.cells[j]) != "infeasible"]
        rows = feasible if any(math.isfinite(row.f) for row in feasible) else rows
        sources.append(Source(table.source, [(row.point, sign * row.f) for row in rows]))
    return sources


def _placed(source: Source, space: Space) -> tuple[Indices, Reals, Reals]:
    """Rows at one point, such as samples, are merged. They have failed only if all of them have."""
    values = np.array([f for _, f in source.rows], dtype=np.float64)
    if not (valid := np.isfinite(values)).any():
        raise ValueError(f"{source.name} has no row with a value: leave it out")
    points = np.zeros((len(values), len(space.core)), dtype=np.uint64)
    offsets = np.full((len(values), space.width), math.nan)
    for title, variable, at in zip(space.titles, space.variables, space.places, strict=True):
        foreign: dict[str, int] = {}
        for j, (point, _) in enumerate(source.rows):
            if title in point and (place := _place(variable, point[title], foreign)) is not None:
                points[j, at], offsets[j, at] = place
    if (lacking := np.isnan(offsets).all(axis=0)).all():
        raise ValueError(f"{source.name} has no value for any variable of this problem")
    offsets = np.where(space.core.active(points), np.nan_to_num(offsets, nan=_FARTHEST), 0.0)
    points = space.core.canonical(points)[:, : space.width]
    keys = np.hstack([points, offsets.view(np.uint64)])
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    counts = np.bincount(group := group.ravel(), valid)
    means = np.bincount(group, np.where(valid, values, 0) / np.maximum(counts, 1)[group])
    offsets[:, lacking] = math.nan
    return points[first], offsets[first], np.where(counts > 0, means, math.nan)


def _place(variable: Variable, value: Any, foreign: dict[str, int]) -> tuple[Any, float] | None:
    """Give the nearest index, and the value's offset from it as a share of the range.

    `foreign` numbers the listed values that are not the variable's, so that each differs from all.
    """
    if isinstance(variable, Ordering):
        return None if (order := variable.indices(value)) is None else (order, 0.0)
    if (index := variable.index(value)) is not None:
        return index, 0.0
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if not (variable.ordered and variable.numeric):
        return 0, -1.0 - foreign.setdefault(repr(stable(value)), len(foreign))
    if not is_number(value) or (variable.log and value <= 0):
        return None
    ends = variable.value(0), variable.value(variable.last)
    if isinstance(variable, Listed):
        index = int(np.abs(np.subtract(variable.values, float(value))).argmin())
    elif isinstance(variable, Continuous) or not ends[0] < value < ends[1]:
        index = 0 if value <= ends[0] else variable.last
    else:
        index = min(round((value - ends[0]) / (ends[1] - ends[0]) * variable.last), variable.last)
    scale = math.log if variable.log else float
    span = scale(ends[1]) / 2 - scale(ends[0]) / 2 or 1.0  # halves cannot overflow
    offset = (scale(value) / 2 - scale(variable.value(index)) / 2) / span
    return index, min(max(offset, -_FARTHEST), _FARTHEST)
