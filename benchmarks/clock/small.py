"""Small problems by the hundred: minimize_many against a loop of the baseline."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import intfill
from benchmarks.clock.curves import goals, speed_ups, trace
from benchmarks.clock.problems import Problem
from benchmarks.speed.timing import Bench, Line, against

TIMES = (1e-5, 3e-5, 1e-4)


def reference(problem: Problem, name: str, *more: int) -> float:
    rows = problem.a
    return problem.reference(name, rows.ctypes.data, rows.strides[0], len(rows), *more)


def solve(problem: Problem, **settings: Any) -> Any:
    fun = intfill.NativeFunction(problem.address())
    return intfill.minimize_many(fun, problem.bounds, problem.a, **{"rng": 0, **settings})


def race(problem: Problem, seeds: int) -> list[float]:
    """How many times sooner intfill is, at each of TIMES."""
    rows = len(problem.a)

    def anneal(budget: float, seed: int) -> float:
        return reference(problem, "anneal_rows", round(budget), seed)

    def ours(budget: float, seed: int) -> float:
        return float(solve(problem, max_evals=round(budget), rng=seed).fun.mean())

    baseline = trace(anneal, 8, seeds, TIMES[-1], rows=rows)
    values = goals(baseline, anneal(1, 0), TIMES)
    return speed_ups(baseline, trace(ours, 8, seeds, 2 * TIMES[-1], values[-1], rows), values)


def costs(bench: Bench) -> Iterator[Line]:
    """What a solve costs beside its evaluations, and how that grows with rows and threads."""
    rows = bench.count(100_000)
    centres = np.random.default_rng(0).uniform(0, 63, (10 * rows, 3))
    bowl = Problem("bowl", 3, 63, a=centres[:rows])
    ours, bare, more = bench.seconds_each(
        rows,
        lambda: solve(bowl, max_evals=50),
        lambda: reference(bowl, "bare_rows", 50),
        lambda: solve(replace(bowl, a=centres), max_evals=50),
    )
    what = "3 variables and 50 evaluations / bare C loop"
    yield Line(what, against(ours, bare), ours / bare, at_most=12)
    what = f"a row of {10 * rows:,} / a row of {rows:,}"
    yield Line(what, against(more / 10, ours), more / 10 / ours, at_most=1.05)

    one, two = bench.seconds_each(
        rows,
        lambda: solve(bowl, max_evals=200),
        lambda: solve(bowl, max_evals=200, workers=2),
        clock=time.perf_counter,
    )
    yield Line("1 thread / 2 threads", against(one, two), one / two, at_least=1.9)

    plane = Problem("bowl", 2, 63, a=centres[: max(rows // 20, 1)])
    ours, loops = bench.seconds_each(
        len(plane.a) * 64**2,
        lambda: solve(plane, method="exhaustive"),
        lambda: reference(plane, "nested_rows"),
    )
    what = '`"exhaustive"` on 64 × 64 / nested C loops'
    yield Line(what, against(ours, loops), ours / loops, at_most=1.3)
