"""Curves of mean value against processor time, and the score that compares two of them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

Run = Callable[[float, int], float]  # from a budget and a seed to the value that was reached

_SLACK = 5e-4  # of the gap from a random point, so that the last digits do not decide
_GROWTH = 2**0.5


@dataclass
class Curve:
    seconds: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def value_at(self, seconds: float) -> float:
        times = np.log(np.maximum.accumulate(self.seconds))
        return float(np.interp(np.log(seconds), times, self.values))

    def time_to(self, value: float) -> float:
        """A curve that never gets there counts as needing twice its longest time."""
        reached = [k for k, own in enumerate(self.values) if own <= value]
        if not reached or not reached[0]:
            return self.seconds[0] if reached else 2 * self.seconds[-1]
        k = reached[0]
        share = (self.values[k - 1] - value) / (self.values[k - 1] - self.values[k])
        return float(self.seconds[k - 1] ** (1 - share) * self.seconds[k] ** share)


def trace(
    run: Run, budget: float, seeds: int, longest: float, enough: float = -np.inf, rows: int = 1
) -> Curve:
    """Raise the budget until a run takes `longest` seconds a row, or reaches `enough`."""
    curve = Curve()
    run(budget, 0)  # imports and page faults are not timed
    while not curve.seconds or (curve.seconds[-1] < longest and curve.values[-1] > enough):
        # Short runs are cheap, and more of them steady the curve.
        last = curve.seconds[-1] * rows if curve.seconds else 0
        count = seeds * (4 if last < 1e-3 else 2 if last < 1e-2 else 1)
        turns = []
        for _ in range(3 if last < 3e-3 else 1):  # other load on the machine only adds time
            began = time.process_time()
            values = [run(budget, seed) for seed in range(count)]
            turns.append(time.process_time() - began)
        curve.seconds.append(min(turns) / count / rows)
        curve.values.append(float(np.mean(values)))
        budget *= _GROWTH
        if budget > 1e15:  # the runs end by themselves
            break
    return curve


def goals(baseline: Curve, random_value: float, times: Sequence[float]) -> list[float]:
    values = [baseline.value_at(seconds) for seconds in times]
    return [value + _SLACK * (random_value - value) for value in values]


def speed_ups(baseline: Curve, curve: Curve, values: Sequence[float]) -> list[float]:
    return [baseline.time_to(value) / curve.time_to(value) for value in values]
