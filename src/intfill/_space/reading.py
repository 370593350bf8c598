"""Finding the indices of a point that the user gave."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from intfill import _core
from intfill._common.checks import items, show, warn
from intfill._space.labelled import Row, as_row, by_label, is_blank, rows
from intfill._space.variables import Continuous, Ordering, Variable

if TYPE_CHECKING:
    from intfill._space.space import Indices, Space

_MOST_STARTS = 100_000


def read_point(space: "Space", point: Any, name: str) -> list[int]:
    """Labels count where a point has them, and positions otherwise."""
    given = _values(space, point, name)
    conditions = space.conditions
    found: dict[int, list[int]] = {}
    for i in (*(i for i in range(len(space.variables)) if i not in conditions), *conditions):
        own = conditions.get(i, ())
        if all(c.parent in found and found[c.parent][0] in c.indices for c in own):
            if i not in given:
                raise _missing(space, name, given, i)
            found[i] = _indices(space, name, i, given[i])
    row: list[int] = []
    for i, variable in enumerate(space.variables):
        row += found.get(i) or range(variable.width)  # what the core gives an inactive one
    return row


def _missing(space: "Space", name: str, given: dict[int, Any], i: int) -> ValueError:
    names = space.names or space.titles
    has = f"{name} has the keys {show([names[j] for j in given])}"
    if space.conditions:
        return ValueError(f"{has}: it needs {show(names[i])} too, which is active there")
    return ValueError(f"{has}: it needs {show(names)}")


def _indices(space: "Space", name: str, i: int, value: Any) -> list[int]:
    variable = space.variables[i]
    if isinstance(variable, Ordering):
        if (indices := variable.indices(value)) is not None:
            return indices
    elif (index := variable.index(value)) is not None or (
        is_blank(value) and (index := variable.index(None)) is not None
    ):
        if type(variable) is Continuous and is_far(variable.value(index), value):
            warn(
                f"the steps of {space.label(i)} are so coarse that a given value moves "
                f"by over 0.1%: it is {variable}. Give it bounds of its real size"
            )
        return [index]
    raise ValueError(f"{name} has {show(value)}, outside {space.label(i)}: it must be {variable}")


def _values(space: "Space", point: Any, name: str) -> dict[int, Any]:
    """Give the values that the point has, by the position of their variables."""
    if isinstance(point, Mapping):
        return _from_dict(space, point, name)
    if type(point) not in (list, tuple, np.ndarray) and (row := as_row(name, point)):
        return _from_row(space, row, name)
    if len(space.variables) == 1 and np.isscalar(point):
        point = [point]
    return _from_sequence(space, items(name, point, _core.MAX_VARIABLES), name)


def _from_dict(space: "Space", point: Mapping[Any, Any], name: str) -> dict[int, Any]:
    positions, names = space.positions, space.names
    if all(key in positions for key in point):
        return {positions[key]: value for key, value in point.items()}
    if names is None:
        raise TypeError(f"{name} is {show(point)}: it must be a list or another sequence")
    raise ValueError(f"{name} has the keys {show(list(point))}: it needs {show(names)}")


def _from_row(space: "Space", row: Row, name: str) -> dict[int, Any]:
    if found := by_label(name, row, space.positions):
        return found
    values, numbers = row.values, range(len(row.values))
    if set(row.labels) == set(numbers):  # the labels are positions, perhaps shuffled
        values = list(map(dict(zip(row.labels, values, strict=True)).get, numbers))
    elif space.names is not None and len(values) == len(space.names):
        warn(
            f"a point has the labels {show(row.labels)}, none of which is in bounds: its "
            f"values are taken in the order of {show(space.names)}"
        )
    return _from_sequence(space, values, name)


def _from_sequence(space: "Space", values: list[Any], name: str) -> dict[int, Any]:
    """A permutation may be spread over its places, or be one list."""
    if len(values) == space.width:
        pairs = zip(space.variables, (values[place] for place in space.places), strict=True)
        return {i: _value(variable, part) for i, (variable, part) in enumerate(pairs)}
    if len(values) != len(space.variables):
        places = f", which take {space.width} places" * (space.width > len(space.variables))
        raise ValueError(
            f"{name} has length {len(values)}: it needs one value for each variable, and "
            f"bounds has {len(space.variables)}{places}"
        )
    return dict(enumerate(values))


def is_far(nearest: float, given: float) -> bool:
    """A real variable has a fixed number of steps, so bounds like ±1e20 make them coarse."""
    return not math.isclose(nearest, given, rel_tol=1e-3, abs_tol=1e-9)


def read_fixed(space: "Space", fixed: Any) -> dict[int, int]:
    """Give the index of each fixed place."""
    if not isinstance(fixed, Mapping):
        raise TypeError(f"fixed is {show(fixed)}: it must be a dict of values by variable")
    numbers = {} if space.names else {i: i for i in range(len(space.variables))}
    positions = space.positions | numbers
    found: dict[int, int] = {}
    for name, value in fixed.items():
        if (i := positions.get(name)) is None:
            raise ValueError(f"fixed has {show(name)}: the variables are {show(space.titles)}")
        indices = _indices(space, "fixed", i, value)
        found |= dict(enumerate(indices, space.places[i].start))
    return dict(sorted(found.items()))


def read_starts(space: "Space", x0: Any) -> "Indices":
    """Read one point, or else a list of them."""
    try:
        return space.index(x0, "x0")
    except (TypeError, ValueError):
        listed = isinstance(x0, list | tuple) or getattr(x0, "ndim", 0) == 2
        points = rows("x0", x0, _MOST_STARTS) if listed else []
        kinds = Mapping, list, tuple, np.ndarray
        if not points or not all(isinstance(point, kinds) for point in points):
            raise
    starts = np.array([space.index(point, f"x0[{j}]") for j, point in enumerate(points)])
    return starts if len(starts) > 1 else starts[0]


def _value(variable: Variable, part: list[Any]) -> Any:
    """An ordering of one item takes one place in either form."""
    spread = isinstance(variable, Ordering) and not (len(part) == 1 and isinstance(part[0], list))
    return part if spread else part[0]
