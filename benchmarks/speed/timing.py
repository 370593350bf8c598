"""What every row shares: the settings, the stopwatch and the form of its result."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import intfill
from benchmarks.speed.reference import box

Clock = Callable[[], float]

CHEAP = 2e-8  # the eval_time that is stated for the compiled objectives


@dataclass(frozen=True)
class Line:
    what: str
    measured: str
    value: float
    at_most: float | None = None
    at_least: float | None = None

    def verdict(self) -> str:
        if self.at_most is not None:
            return f"≤ {self.at_most:g}{'' if self.value <= self.at_most else ', missed'}"
        if self.at_least is not None:
            return f"≥ {self.at_least:g}{'' if self.value >= self.at_least else ', missed'}"
        return "none"


@dataclass(frozen=True)
class Bench:
    repeats: int = 3
    shorten: int = 1
    minlplib: Path | None = None

    def count(self, full: int) -> int:
        return max(1, full // self.shorten)

    def seconds_each(
        self, count: int, *jobs: Callable[[], object], clock: Clock = time.process_time
    ) -> list[float]:
        """The best time of each job over `count`. They take turns, so that drift hits all alike."""
        best = [math.inf] * len(jobs)
        for _ in range(self.repeats):
            for place, job in enumerate(jobs):
                began = clock()
                job()
                best[place] = min(best[place], (clock() - began) / count)
        return best


def solve(fun: Any, n: int, count: int, method: str = "auto", **settings: Any) -> None:
    """Spend exactly `count` evaluations."""
    options = {"restarts": 10**12, "max_minima": 10**12} if method == "tian-zhang" else None
    settings = {"bounds": box(n), "rng": 0, **({"options": options} if options else {}), **settings}
    result = intfill.minimize(fun, max_evals=count, method=method, **settings)
    if result.nfev != count:
        raise RuntimeError(f"{method} stopped after {result.nfev} of {count}: {result.message}")


def duration(seconds: float) -> str:
    if seconds >= 1e-2:
        return f"{1e3 * seconds:,.0f} ms"
    return f"{1e9 * seconds:,.1f} ns" if seconds < 1e-6 else f"{1e6 * seconds:,.2f} µs"


def against(ours: float, reference: float) -> str:
    return f"{duration(ours)} against {duration(reference)}"
