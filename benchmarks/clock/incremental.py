"""What delta does for the paper's method and on threads, and what the paper's walk adds to it."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import intfill
from benchmarks.clock import problems
from benchmarks.clock.curves import Curve
from benchmarks.clock.race import Race
from benchmarks.speed.timing import Bench, Line, against


def costs(bench: Bench) -> Iterator[Line]:
    dense = problems.qubo(np.random.default_rng(1), max(400 // bench.shorten, 8))

    def solve(problem: problems.Problem, **settings: Any) -> intfill.Result:
        return intfill.minimize(problem.fun, problem.bounds, rng=0, **settings)

    paper = {"method": "tian-zhang"}
    results: list[intfill.Result] = []
    whole, quick = bench.seconds_each(
        1,
        lambda: results.append(solve(dense, **paper)),
        lambda: results.append(solve(dense, **paper, **dense.settings(True))),
    )
    if len({(result.fun, result.nit, result.nfilled) for result in results}) > 1:
        raise RuntimeError("delta has changed the path of the paper's method")
    what = '`"tian-zhang"` on the dense QUBO, without `delta` / with'
    yield Line(what, against(whole, quick), whole / quick, at_least=50)

    glass = problems.spin_glass(np.random.default_rng(1))
    for name, problem, budget in ("dense QUBO", dense, 5000), ("spin glass", glass, 20_000):
        run = partial(solve, problem, max_evals=bench.count(budget) + 9, **problem.settings(True))
        with ThreadPoolExecutor(2) as pool:
            one, two, apart = bench.seconds_each(
                run().ndelta,
                run,
                partial(run, workers=2),
                partial(_twice, pool, run),
                clock=time.perf_counter,
            )
        what = f"a move on the {name}, 1 thread / 2 threads"
        measured = f"{against(one, two)}; two separate runs gain {2 * one / apart:.2f}"
        yield Line(what, measured, one / two, at_least=1.8)


def _twice(pool: ThreadPoolExecutor, run: Callable[[], object]) -> None:
    for future in [pool.submit(run) for _ in range(2)]:
        future.result()


def with_walks(race: Race) -> Curve:
    """Give the last fifth of each budget to the filled-function walk, from the best point."""

    def solve(budget: float, seed: int) -> intfill.Result:
        last = max(round(budget / 5), 1)
        first = race.solve(seed, max_evals=4 * last, eval_time=race.eval_time)
        options = {"restarts": 10**9, "max_minima": 10**9}
        return race.solve(seed, first.x, method="tian-zhang", max_evals=last, options=options)

    return race.curve(solve, 5)
