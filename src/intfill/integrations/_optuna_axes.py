"""Optuna's distributions as variables.

A value is the number that a trial has, or for a categorical parameter the place of its choice.
A coordinate is the number that the Solver sees. They differ only for floats with a step.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution

from intfill import Choice, Integer, Real
from intfill._common.checks import INT64_MAX
from intfill._space.variables import Continuous

_MOST_VALUES = 2**63  # so that the last index fits in int64
_MOST_EDITS = 3  # more ranges than this in a row are not taken for edits of the objective
_MOST_WIDENINGS = 12  # a range that keeps growing is left to the fallback


def _as_typed(value: float) -> int | Fraction:
    """Seven steps of 0.1 are then 0.7, not 0.7000000000000001."""
    return value if isinstance(value, int) else Fraction(str(value))


@dataclass(frozen=True)
class Steps:
    """An integer parameter, a float parameter with a step, or the places of choices."""

    low: float
    high: float
    step: float = 1
    log: bool = False
    categorical: bool = False

    @cached_property
    def size(self) -> int:
        return self._steps_to(self.high) + 1

    @cached_property
    def coordinates(self) -> range:
        """The integers themselves if possible: the search uses their ratios and factors of 2."""
        if isinstance(self.low, int) and max(-self.low, self.high) <= INT64_MAX:
            return range(self.low, int(self.high) + 1, int(self.step))
        return range(self.size)

    def _steps_to(self, value: float) -> int:
        step = _as_typed(self.step)
        return (2 * (_as_typed(value) - _as_typed(self.low)) + step) // (2 * step)  # rounds

    def _at(self, index: int) -> Any:
        value = _as_typed(self.low) + index * _as_typed(self.step)
        return value if isinstance(value, int) else min(float(value), self.high)

    def variable(self) -> range | Integer | Choice:
        own = self.coordinates
        if self.categorical:
            return Choice(own)
        return Integer(own[0], own[-1], log=True) if self.log and own[0] > 0 else own

    def value(self, coordinate: Any) -> Any:
        return self._at(self.coordinates.index(coordinate))

    def coordinate(self, value: Any) -> int | None:
        """None for a value out of range, which an enqueued trial may have."""
        index = self._steps_to(value)
        return self.coordinates[index] if 0 <= index < self.size else None

    def draw(self, rng: random.Random) -> Any:
        if not self.log:
            return self._at(rng.randrange(self.size))
        return self.nearest(int(math.exp(rng.uniform(math.log(self.low), math.log(self.high + 1)))))

    def nearest(self, value: Any) -> Any:
        return self._at(min(max(self._steps_to(value), 0), self.size - 1))

    def around(self, value: Any, rng: random.Random) -> Iterator[Any]:
        """Give every value, the nearest first."""
        first = self._steps_to(self.nearest(value))
        for distance in range(self.size):
            places = dict.fromkeys((first + distance, first - distance))
            yield from (self._at(index) for index in places if 0 <= index < self.size)


@dataclass(frozen=True)
class Floats:
    """A float parameter with no step."""

    low: float
    high: float
    log: bool
    size = math.inf

    @cached_property
    def _own(self) -> Continuous:
        return Continuous(self.low, self.high, log=self.log)

    def variable(self) -> Real:
        return Real(self.low, self.high, self.log)

    def value(self, coordinate: Any) -> Any:
        return coordinate

    def coordinate(self, value: Any) -> float | None:
        index = self._own.index(value)
        return None if index is None else self._own.value(index)

    def draw(self, rng: random.Random) -> float:
        return self._own.value(rng.randint(0, self._own.last))

    def nearest(self, value: Any) -> Any:
        return min(max(value, self.low), self.high)

    def around(self, value: Any, rng: random.Random) -> Iterator[Any]:
        yield self.nearest(value)
        yield from (self.draw(rng) for _ in range(10))


Axis: TypeAlias = Steps | Floats


def numeric_axis(distribution: BaseDistribution) -> Axis | None:
    """None if the values are too many to number."""
    match distribution:
        case IntDistribution(low=low, high=high, step=step, log=log):
            steps = Steps(low, high, step, log)
        case FloatDistribution() if math.isfinite(distribution.high - distribution.low):
            if distribution.step is None and not distribution.single():
                return Floats(distribution.low, distribution.high, distribution.log)
            steps = Steps(distribution.low, distribution.high, float(distribution.step or 1))
        case _:
            return None
    return steps if steps.size <= _MOST_VALUES else None


def _hull(a: Axis, b: Axis) -> Axis:
    """Give a range that holds the values of both."""
    if a.size == 1 or (isinstance(b, Floats) and not isinstance(a, Floats)):
        a, b = b, a
    both = replace(a, low=min(a.low, b.low), high=max(a.high, b.high))
    if isinstance(both, Floats) or isinstance(b, Floats):
        return both
    samples = a.low, b.low, b.nearest(b.low + b.step)
    if all(both.nearest(value) == value for value in samples):
        return both
    return replace(both, step=1) if type(both.low) is int else Floats(both.low, both.high, False)


class Range:
    """The range in which one parameter is searched, though trials may give it different ones.

    If no range has come back after another, the objective was edited, and the latest holds.
    Otherwise the range depends on other parameters, and the search covers them all.
    """

    def __init__(self, first: Axis) -> None:
        self._seen, self._hull, self._widenings = [first], first, 0

    def add(self, axis: Axis) -> None:
        if axis != self._seen[-1]:
            if self._is_edited():
                self._seen.append(axis)
            if (hull := _hull(self._hull, axis)) != self._hull:
                self._hull, self._widenings = hull, self._widenings + 1

    def _is_edited(self) -> bool:
        return len(set(self._seen)) == len(self._seen) <= 1 + _MOST_EDITS

    def axis(self) -> Axis | None:
        """None if it is not to be searched."""
        if self._is_edited():
            return self._seen[-1]
        uncountable = isinstance(self._hull, Steps) and self._hull.size > _MOST_VALUES
        return None if self._widenings > _MOST_WIDENINGS or uncountable else self._hull
