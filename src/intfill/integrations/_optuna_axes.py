"""Optuna's discrete distributions as variables whose values are numbered from 0."""

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState

from intfill import Choice

_MOST_VALUES = 2**63  # so that the last index fits in int64


def _as_typed(value: float) -> int | Fraction:
    """Seven steps of 0.1 are then 0.7, not 0.7000000000000001."""
    return value if isinstance(value, int) else Fraction(str(value))


class Steps:
    """An integer parameter, or a float parameter with a step."""

    def __init__(self, low: float, high: float, step: float, *, log: bool = False) -> None:
        self._low, self._step, self._log = _as_typed(low), _as_typed(step), log
        self._high = high
        self.size = self._steps_to(high) + 1

    def _steps_to(self, value: float) -> int:
        return (2 * (_as_typed(value) - self._low) + self._step) // (2 * self._step)  # rounds

    def variable(self) -> range:
        return range(self.size)

    def value(self, index: int) -> Any:
        value = self._low + index * self._step
        return value if isinstance(value, int) else min(float(value), self._high)

    def index(self, value: Any) -> int | None:
        """None for a value out of range, which an enqueued trial may have."""
        index = self._steps_to(value)
        return index if 0 <= index < self.size else None

    def draw(self, rng: random.Random) -> int:
        if not self._log:
            return rng.randrange(self.size)
        value = math.exp(rng.uniform(math.log(self._low), math.log(self._high + 1)))
        return min(max(int(value - self._low), 0), self.size - 1)


class Categories:
    """A categorical parameter."""

    def __init__(self, distribution: CategoricalDistribution) -> None:
        self._distribution = distribution
        self.size = len(distribution.choices)

    def variable(self) -> Choice:
        return Choice(range(self.size))

    def value(self, index: int) -> Any:
        return self._distribution.choices[index]

    def index(self, value: Any) -> int | None:
        return int(self._distribution.to_internal_repr(value))

    def draw(self, rng: random.Random) -> int:
        return rng.randrange(self.size)


def axis(distribution: BaseDistribution) -> Steps | Categories | None:
    """Number the values of a distribution; None if it is continuous, or as good as."""
    match distribution:
        case CategoricalDistribution():
            return Categories(distribution)
        case IntDistribution(low=low, high=high, step=step, log=log):
            steps = Steps(low, high, step, log=log)
        case FloatDistribution() if distribution.step is not None:
            steps = Steps(distribution.low, distribution.high, float(distribution.step))
        case _:
            return None
    return steps if steps.size <= _MOST_VALUES else None


class SharedSpace:
    """The discrete parameters that every complete trial of a study has, with one distribution.

    A pruned or failed trial may have ended before it named every parameter, so it counts only
    until a trial completes.
    """

    def __init__(self) -> None:
        self._read: set[int] = set()  # numbers of the complete trials
        self._space: dict[str, BaseDistribution] = {}

    @property
    def settled(self) -> bool:
        """A trial has completed, so a parameter that is missing now will stay so."""
        return bool(self._read)

    def update(self, trials: Sequence[FrozenTrial]) -> dict[str, BaseDistribution]:
        news = [t for t in trials if t.number not in self._read and t.state.is_finished()]
        for trial in (t for t in news if t.state == TrialState.COMPLETE):
            space = self._space if self.settled else _discrete(trial)
            self._space = {k: v for k, v in space.items() if trial.distributions.get(k) == v}
            self._read.add(trial.number)
        if news and not self.settled:
            return _discrete(max(news, key=lambda trial: len(trial.params)))
        return dict(self._space)


def _discrete(trial: FrozenTrial) -> dict[str, BaseDistribution]:
    return {
        name: distribution
        for name, distribution in sorted(trial.distributions.items())
        if axis(distribution) is not None and not distribution.single()
    }
