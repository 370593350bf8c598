"""One kind of problem's race: the baseline and intfill, with the whole objective or with delta."""

import time
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from benchmarks.clock.curves import Curve, goals, speed_ups, trace
from benchmarks.clock.problems import Problem
from intfill import Result, minimize

TIMES = (1e-3, 1e-2, 1e-1)


class Race:
    """The seeds go round the instances."""

    def __init__(self, instances: Sequence[Problem], with_delta: bool) -> None:
        self.instances, self.with_delta, self.seeds = instances, with_delta, len(instances)
        self._settings = [problem.settings(with_delta) for problem in instances]

    def _anneal(self, budget: float, seed: int, with_delta: bool = False) -> float:
        problem = self.instances[seed % self.seeds]
        data = problem.data.ctypes.data
        return problem.reference("anneal", data, round(budget), seed, with_delta=with_delta)

    @cached_property
    def eval_time(self) -> float:
        """What a user would state: the time of a call, to one digit."""
        self._anneal(1, 0)
        began = time.process_time()
        self._anneal(2000, 0)
        return float(f"{(time.process_time() - began) / 2000:.0e}")

    @cached_property
    def baseline(self) -> Curve:
        return trace(partial(self._anneal, with_delta=self.with_delta), 8, self.seeds, TIMES[-1])

    @cached_property
    def random_value(self) -> float:
        return float(np.mean([self._anneal(1, seed) for seed in range(20 * self.seeds)]))

    @cached_property
    def goals(self) -> list[float]:
        return goals(self.baseline, self.random_value, TIMES)

    def solve(self, seed: int, x0: Any = None, **settings: Any) -> Result:
        problem, own = self.instances[seed % self.seeds], self._settings[seed % self.seeds]
        return minimize(problem.fun, problem.bounds, x0, rng=seed, **own, **settings)

    def curve(
        self, solve: Callable[[float, int], Result], budget: float, to_the_end: bool = False
    ) -> Curve:
        def run(budget: float, seed: int) -> float:
            result = solve(budget, seed)
            return result.fun if result.success else self.random_value

        if to_the_end:
            return trace(run, budget, self.seeds, TIMES[-1])
        return trace(run, budget, self.seeds, 2 * TIMES[-1], self.goals[-1])

    def ours(self, by_time: bool = False, to_the_end: bool = False) -> Curve:
        """With `max_evals` and `eval_time`, or with `max_time` alone."""
        if by_time:
            return self.curve(lambda budget, seed: self.solve(seed, max_time=budget), 2e-5)
        solve = partial(self.solve, eval_time=self.eval_time)
        return self.curve(lambda budget, seed: solve(seed, max_evals=round(budget)), 4, to_the_end)

    def speed_ups(self, curve: Curve) -> list[float]:
        return speed_ups(self.baseline, curve, self.goals)
