"""Reading what an objective returns."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from intfill._checks import show
from intfill._space import Indices, Reals

Outcome: TypeAlias = tuple[float, Reals | None]


def numbers(value: Any) -> Reals | None:
    """Give a new array of floats, or None for what is not real numbers, such as None or "1"."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            floats = array.astype(np.float64)
            if isinstance(value, np.ma.MaskedArray):
                floats[np.ma.getmaskarray(value)] = np.nan
            return floats
        if array.dtype.kind == "O" and all(hasattr(v, "__float__") for v in array.flat):
            return np.array([_float(v) for v in array.flat]).reshape(array.shape)
    except (TypeError, ValueError):
        pass
    except RuntimeError:  # a tensor that tracks its gradient converts only to a float
        return np.array(float(value))
    return None


def _float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


class Reader:
    """Turns a returned value into (f, g), or into an error that shows the point."""

    __slots__ = ("_point", "m")

    def __init__(self, point: Callable[[Indices], Any], m: int) -> None:
        self._point, self.m = point, m

    def failed(self) -> Outcome:
        return math.nan, np.full(self.m, math.nan) if self.m else None

    def one(self, value: Any, index: Indices) -> Outcome:
        if not self.m:
            return self._scalar(value, index), None
        if isinstance(value, float | np.floating) and not math.isfinite(value):
            return self.failed()  # a run that failed has no g to give
        if not isinstance(value, tuple | list) or len(value) != 2:
            raise TypeError(self._complaint(value, index, "a pair (f, g), as n_constraints is set"))
        g = numbers(value[1])
        if g is None or g.size != self.m:
            rule = f"a g with {self.m} numbers, as n_constraints says"
            raise (TypeError if g is None else ValueError)(self._complaint(value, index, rule))
        return self._scalar(value[0], index), g.ravel()

    def _scalar(self, value: Any, index: Indices) -> float:
        if isinstance(value, float | int | np.integer):
            return _float(value)
        f = numbers(value)
        if f is None or f.size != 1:
            rule = "one real number, or NaN for a failed point"
            if isinstance(value, tuple):
                rule += ". To return (f, g), set n_constraints"
            raise (TypeError if f is None else ValueError)(self._complaint(value, index, rule))
        return f.item()

    def many(self, value: Any, indices: Indices) -> tuple[Reals, Reals | None]:
        """Read what a vectorized objective gave for k points; g comes back as (k, m)."""
        k, m = len(indices), self.m
        if not m:
            f = numbers(value)
            if f is not None and f.size == k:
                return f.ravel(), None
        elif isinstance(value, tuple | list) and len(value) == 2:
            f, g = numbers(value[0]), numbers(value[1])
            shapes = [(m, k), (m * k,)] if 1 in (m, k) else [(m, k)]
            if f is not None and f.size == k and g is not None and (g.shape or (1,)) in shapes:
                return f.ravel(), np.ascontiguousarray(g.reshape(m, k).T)
        rule = f"(f, g) with shapes ({k},) and ({m}, {k})" if m else f"{k} numbers"
        raise ValueError(
            f"the vectorized objective returned {show(value)} for {k} points, the first being "
            f"{show(self._point(indices[0]))}: it must give {rule}, as each column of x "
            "is a point"
        )

    def _complaint(self, value: Any, index: Indices, rule: str) -> str:
        x = show(self._point(index))
        return f"the objective returned {show(value)} at x = {x}: it must give {rule}"
