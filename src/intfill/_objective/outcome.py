"""Reading what an objective returns, and what `tell` is given in its place."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from intfill import _core
from intfill._common.checks import items, numbers, show, to_float
from intfill._common.failure import describe
from intfill._space.labelled import rows
from intfill._space.space import Indices, Reals, Space

Outcome: TypeAlias = tuple[float, Reals | None]
MAX_TOLD = 10_000_000


class Reader:
    """Turns a returned value into (f, g), or into an error that shows the point."""

    __slots__ = ("_point", "k", "m", "width")

    def __init__(self, point: Callable[[Indices], Any], m: int, k: int = 1) -> None:
        self._point, self.m, self.k = point, m, k
        self.width = k - 1 + m  # of g: the objectives after the first, then the constraints

    def failed(self, f: float = math.nan) -> Outcome:
        return f, np.full(self.width, math.nan) if self.width else None

    def error(self) -> Outcome:
        """An exception, a crash or a time-out. Unlike NaN, it is not the objective's answer."""
        return self.failed(_core.ERROR)

    def one(self, value: Any, index: Indices) -> Outcome:
        if not self.width:
            return self._scalar(value, index), None
        if isinstance(value, float | np.floating) and not math.isfinite(value):
            return self.failed()  # a run that failed has no other values to give
        values, g = value, None
        if self.m:
            if not isinstance(value, tuple | list) or len(value) != 2:
                rule = "a pair (f, g), as n_constraints is set"
                raise TypeError(self._complaint(value, index, rule))
            rule = f"a g with {self.m} numbers, as n_constraints says"
            values, g = value[0], self._sized(value[1], self.m, value, index, rule)
        if self.k == 1:
            return self._scalar(values, index), g
        rule = f"{'an f with ' if self.m else ''}{self.k} numbers, as n_objectives says"
        f = self._sized(values, self.k, value, index, rule)
        return f.item(0), f[1:] if g is None else np.concatenate([f[1:], g])

    def _sized(self, part: Any, size: int, value: Any, index: Indices, rule: str) -> Reals:
        if (array := numbers(part)) is None or array.size != size:
            raise (TypeError if array is None else ValueError)(self._complaint(value, index, rule))
        return array.ravel()

    def _scalar(self, value: Any, index: Indices) -> float:
        if isinstance(value, float | int | np.integer):
            return to_float(value)
        f = numbers(value)
        if f is None or f.size != 1:
            rule = "one real number, or NaN for a failed point"
            if isinstance(value, tuple):
                rule += ". To return (f, g), set n_constraints"
            if f is not None and f.size > 1:
                rule += ". For several objectives, set n_objectives"
            raise (TypeError if f is None else ValueError)(self._complaint(value, index, rule))
        return f.item()

    def many(self, value: Any, indices: Indices) -> tuple[Reals, Reals | None]:
        """Read what a vectorized objective gave for a round; g comes back with a row a point."""
        count, k, m = len(indices), self.k, self.m
        f = g = None
        if not m:
            f = _matrix(value, k, count)
        elif isinstance(value, tuple | list) and len(value) == 2:
            f, g = _matrix(value[0], k, count), _matrix(value[1], m, count)
        if f is not None and (g is not None or not m):
            if not self.width:
                return f[0], None
            return f[0], np.ascontiguousarray((f[1:] if g is None else np.vstack([f[1:], g])).T)
        shape = f"({count},)" if k == 1 else f"({k}, {count})"
        rule = f"{count} numbers" if k == 1 else f"shape {shape}"
        if m:
            rule = f"(f, g) with shapes {shape} and ({m}, {count})"
        raise ValueError(
            f"the vectorized objective returned {show(value)} for {count} points, the first being "
            f"{show(self._point(indices[0]))}: it must give {rule}, as each column of x "
            "is a point"
        )

    def _complaint(self, value: Any, index: Indices, rule: str) -> str:
        x = show(self._point(index))
        return f"the objective returned {show(value)} at x = {x}: it must give {rule}"


def _matrix(value: Any, height: int, width: int) -> Reals | None:
    """With one row or one column, no shape can be mistaken for another."""
    array = numbers(value)
    if array is None or array.size != height * width:
        return None
    unambiguous = 1 in (height, width) or array.shape == (height, width)
    return array.reshape(height, width) if unambiguous else None


def read_answers(
    points: Any, values: Any, space: Space, reader: Reader
) -> Iterator[tuple[Indices, float, Reals | None, str | None]]:
    """Give each point with its f, its g and the text of any exception."""
    try:
        points, values = rows("points", points, MAX_TOLD), items("values", values, MAX_TOLD)
    except TypeError as error:
        error.add_note("For one point, call tell([x], [value]).")
        raise
    if len(points) != len(values):
        raise ValueError(
            f"points has {len(points)} entries and values has {len(values)}: "
            "they must be lists of the same length, also for one point"
        )
    for j, (point, value) in enumerate(zip(points, values, strict=True)):
        index = space.index(point, f"points[{j}]")
        text = describe(value) if isinstance(value, Exception) else None
        yield index, *(reader.error() if text else reader.one(value, index)), text
