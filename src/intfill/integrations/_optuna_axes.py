"""Optuna's discrete distributions as variables whose values are numbered from 0."""

import math
import random
from collections.abc import Iterable
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState

from intfill import Choice


class Steps:
    """An integer parameter, or a float parameter with a step."""

    def __init__(self, low: float, high: float, step: float, *, log: bool = False) -> None:
        self._low, self._high, self._step, self._log = low, high, step, log
        self.size = self._steps_to(high) + 1

    def _steps_to(self, value: float) -> int:
        # Floor division of a shifted value rounds, and stays exact for integers beyond 2**53.
        return int((2 * (value - self._low) + self._step) // (2 * self._step))

    def variable(self) -> range:
        return range(self.size)

    def value(self, index: int) -> Any:
        return min(self._low + index * self._step, self._high)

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
    """Number the values of a distribution; None if it is continuous."""
    match distribution:
        case CategoricalDistribution():
            return Categories(distribution)
        case IntDistribution(low=low, high=high, step=step, log=log):
            return Steps(low, high, step, log=log)
        case FloatDistribution() if distribution.step is not None:
            return Steps(distribution.low, distribution.high, float(distribution.step))
    return None


def shared_space(trials: Iterable[FrozenTrial]) -> dict[str, BaseDistribution]:
    """The discrete parameters that every complete trial has, with the same distribution.

    A pruned or failed trial may have ended before it named every parameter, so it counts only
    until a trial completes.
    """
    finished = [trial for trial in trials if trial.state.is_finished()]
    if not finished:
        return {}
    first, *others = [trial for trial in finished if trial.state == TrialState.COMPLETE] or [
        max(finished, key=lambda trial: len(trial.params))
    ]
    return {
        name: distribution
        for name, distribution in sorted(first.distributions.items())
        if axis(distribution) is not None
        and not distribution.single()
        and all(trial.distributions.get(name) == distribution for trial in others)
    }
