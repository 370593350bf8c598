"""Known constraints. SciPy's are read by their attributes, so that SciPy is never imported."""

import hashlib
import math
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from intfill import _core
from intfill._common.checks import function, items, numbers, objection, show
from intfill._common.failure import Failure, Guarded, Skips
from intfill._space.linear import LinearRows, sides
from intfill._space.rules import Rules
from intfill._space.space import Indices, Reals, Space
from intfill._space.variables import Continuous, Ordering

_PROBES = 100
_FEW_PROBES = 20  # more would catch rarer mistakes and larger values, and slow every start
_ONE_NUMBER = float, np.integer


class Nonlinear:
    """lower <= fun(x, *args) <= upper, as one value g <= 0 for each finite side."""

    def __init__(
        self, name: str, fun: Guarded, lower: Any, upper: Any, space: Space, skips: Skips | None
    ) -> None:
        self._name, self._fun, self._skips = name, fun, skips
        for x in map(space.point, _probes(space)):  # only a call tells how many values it gives
            returned = self._fun(x)
            if not isinstance(returned, Failure) or self._skips is None:
                break
        self._size = len(self._values(returned, x))
        self.lower, self.upper = sides(self._name, lower, upper, self._size)
        below, above = np.flatnonzero(self.upper < np.inf), np.flatnonzero(self.lower > -np.inf)
        self._rows = np.concatenate([below, above])
        self._signs = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.limits = np.concatenate([self.upper[below], self.lower[above]])
        self.count = len(self._rows)
        # A band this narrow is as hard to stay in as an equality.
        width, size = self.upper - self.lower, np.maximum(1, np.abs(self.upper))
        self.is_equality = ((width < np.inf) & (width <= 1e-4 * size))[self._rows]
        self._sides = list(zip(self._signs.tolist(), self.limits.tolist(), strict=True))

    def _values(self, returned: Any, x: Any) -> Reals:
        if isinstance(returned, Failure):
            raise returned.error
        values = numbers(returned)
        if values is None or np.asarray(returned).dtype == bool:  # is True 1, or "satisfied"?
            raise TypeError(
                f"{self._name} returned {show(returned)} at {show(x)}: it must give numbers. "
                "A function that returns True or False goes in constraints by itself"
            )
        return values.ravel()

    def __call__(self, x: Any) -> list[float]:
        returned = self._fun(x)
        if self._size == 1 and isinstance(returned, _ONE_NUMBER):  # usual, and NumPy is slow on it
            value = float(returned)
            return [sign * (value - limit) for sign, limit in self._sides]
        if isinstance(returned, Failure) and self._skips is not None:
            self._skips.of_constraint(returned.error)
            return [math.nan] * self.count
        values = self._values(returned, x)
        if len(values) != self._size:
            raise ValueError(
                f"{self._name} returned {len(values)} values at {show(x)}, and {self._size} "
                "before: their number must not change"
            )
        g: list[float] = (self._signs * (values[self._rows] - self.limits)).tolist()
        return g


class Constraints:
    """The `constraints` of a problem."""

    def __init__(
        self, given: Any, space: Space, skips: Skips | None, tolerance: float | None
    ) -> None:
        self._space, self._skips, self._tolerance = space, skips, tolerance
        self._nonlinear: list[Nonlinear] = []
        self._rules = Rules(space, skips, tolerance or 0.0)
        linear = LinearRows(space)
        if isinstance(given, Mapping) or hasattr(given, "lb") or callable(given):
            given = [given]
        for i, constraint in enumerate(items("constraints", given, _core.MAX_CONSTRAINTS)):
            self._add(f"constraints[{i}]", constraint, linear)
        self._linear, self._conditional = linear.joined()
        self._count = sum(c.count for c in self._nonlinear) + len(self._rules)
        if (total := self._count + linear.count) > _core.MAX_CONSTRAINTS:
            raise ValueError(
                f"constraints has {total:,} rows: the limit is {_core.MAX_CONSTRAINTS:,}"
            )
        if self._rules:
            # A rule such as `a and b > 2` returns a number at some points only.
            for index in islice(_probes(space), _FEW_PROBES):
                self._rules(index)
        self._has_equality = any(c.is_equality.any() for c in self._nonlinear)
        if (rows := self._conditional) is not None:
            self._has_equality |= bool((rows.lower == rows.upper).any())
            self._count += len(rows.lower)
        self._tolerances = np.full(self._count, tolerance or 0.0)
        if tolerance is None and self._count > len(self._rules):
            self._tolerances[len(self._rules) :] = self._default_tolerances()

    def _default_tolerances(self) -> Reals:
        """A scale is the limit or, where that is 0, the largest magnitude at a few points."""
        sides = [(c.limits, c.is_equality) for c in self._nonlinear]
        if (rows := self._conditional) is not None:
            sides.append((np.minimum(abs(rows.lower), abs(rows.upper)), rows.lower == rows.upper))
        limits, equal = (np.abs(np.concatenate(part)) for part in zip(*sides, strict=True))
        scales = limits.copy()
        for index in islice(_probes(self._space), _FEW_PROBES):
            if (scales[limits == 0] >= 1).all():
                break
            with suppress(Exception):  # it is raised if the search meets such a point
                g = np.abs(self._excesses(index))
                scales = np.where((limits == 0) & (g < np.inf), np.fmax(scales, g), scales)
        by_scale = _core.LARGEST_TOLERANCE * np.where(scales > 0, np.minimum(scales, 1), 1)
        # Rounding grows with the limit, and real variables meet an equality only to their step.
        real = any(isinstance(variable, Continuous) for variable in self._space.variables)
        rounding = np.minimum(np.where(equal & real, 1e-12, 1e-15) * limits, 0.5)
        rounding[(limits == 0) & (scales <= 1e-15)] = 1e-15  # the values themselves may be rounding
        return np.asarray(np.maximum(by_scale, rounding))

    @property
    def is_linear(self) -> bool:
        """Whether the core can check them all, with no call of Python."""
        return not self._count

    def _add(self, name: str, given: Any, linear: LinearRows) -> None:
        if isinstance(given, Mapping):
            self._add_nonlinear(name, *_read_dict(name, given))
        elif hasattr(given, "lb") and hasattr(given, "ub"):
            if hasattr(given, "fun"):
                self._add_nonlinear(name, given.fun, (), given.lb, given.ub)
            else:
                linear.add(name, getattr(given, "A", None), given.lb, given.ub)
        elif callable(given):
            self._rules.add(name, given)
        else:
            raise TypeError(
                f"{name} is {show(given)}: it must be a LinearConstraint, a NonlinearConstraint, "
                "a function that returns True where a point is allowed, "
                "or a dict such as {'type': 'ineq', 'fun': g} for g(x) >= 0"
            )

    def _add_nonlinear(self, name: str, fun: Any, args: Any, lower: Any, upper: Any) -> None:
        guarded = Guarded(function(f"the fun of {name}", fun), args)
        self._nonlinear.append(Nonlinear(name, guarded, lower, upper, self._space, self._skips))

    def _excesses(self, index: Indices) -> list[float]:
        g: list[float] = []
        for constraint in self._nonlinear:
            g += constraint(self._space.point(index))
        if self._conditional is not None:
            core = self._space.core
            g += self._conditional.excess(core.reals(index) * core.active(index)).tolist()
        return g

    def _g(self, index: Indices) -> Reals:
        if self._space.sampled and len(index) == self._space.width:  # a point, not one sample
            index = np.append(index, np.uint64(0))
        return np.array((self._rules(index) if self._rules else []) + self._excesses(index))

    def impose(self, run: _core.Run) -> None:
        if self._linear is not None:
            run.constrain_linear(*self._linear.compressed())
        if self._count:
            run.constrain_nonlinear(self._tolerances, self._g, self._has_equality)

    @cached_property
    def _checker(self) -> _core.Run:
        run = _core.Run(self._space.core, constraint_tol=self._tolerance)
        self.impose(run)
        return run

    def check(self, index: Indices) -> tuple[float, bool]:
        """Give the largest violation at a point outside any run, and whether all of them hold."""
        return self._checker.given_violation(index)

    def fingerprint(self) -> str | None:
        """Digest the coefficients and the sides. The code of a function cannot be compared."""
        if self._linear is None and not self._count:
            return None
        arrays = [side for c in self._nonlinear for side in (c.lower, c.upper)]
        for rows in (self._linear, self._conditional):
            if rows is not None:
                arrays += [np.asarray(part, dtype=np.float64) for part in rows.compressed()]
        digest = hashlib.sha256(b"".join((a + 0.0).astype("<f8").tobytes() for a in arrays))
        for text in self._rules.texts:
            digest.update(ascii(text).encode())
        linear = 0 if self._linear is None else len(self._linear.lower)
        return f"{linear} linear, {self._count} nonlinear, {digest.hexdigest()[:16]}"


def _probes(space: Space) -> Iterator[Indices]:
    """Give the middle of the box, then other points for a function that raises there."""
    rng = random.Random(0)
    for attempt in range(1 + _PROBES):
        row: list[int] = []
        for variable in space.variables:
            if isinstance(variable, Ordering):
                row += rng.sample(range(variable.width), variable.width)
            else:
                row.append(rng.randint(0, variable.last) if attempt else (variable.last + 1) // 2)
        index = np.array(row + [0] * space.sampled, dtype=np.uint64)
        yield space.core.canonical(index) if space.conditions else index


def _read_dict(name: str, given: Mapping[str, Any]) -> tuple[Any, tuple[Any, ...], float, float]:
    if unknown := [key for key in given if key not in ("type", "fun", "args", "jac")]:
        raise ValueError(f"{name} has the key {show(unknown[0])}: it takes type, fun, args and jac")
    kind = given.get("type")
    if not isinstance(kind, str) or kind.lower() not in ("eq", "ineq"):
        raise ValueError(f"the type of {name} is {show(kind)}: it must be 'eq' or 'ineq'")
    args = given.get("args", ())
    unpacks = isinstance(args, list | tuple)
    if not unpacks and (isinstance(args, range) or getattr(args, "ndim", 0) > 0):
        # SciPy unpacks any sequence. Where that call would fail, the array is one argument.
        fun = given.get("fun")
        unpacks = not callable(fun) or objection(fun, None, *args) is None
    args = tuple(args) if unpacks else (args,)
    return given.get("fun"), args, 0.0, 0.0 if kind.lower() == "eq" else math.inf
