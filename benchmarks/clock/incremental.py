"""What delta does for the paper's method and on threads, and what the paper's walk adds to it."""

import time
from collections.abc import Iterator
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
        each = [np.inf, np.inf]
        for k in [0, 1] * bench.repeats:
            settings = {"max_evals": bench.count(budget) + 9, "workers": k + 1}
            began = time.perf_counter()
            moves = solve(problem, **settings, **problem.settings(True)).ndelta
            each[k] = min(each[k], (time.perf_counter() - began) / moves)
        what = f"a move on the {name}, 1 thread / 2 threads"
        yield Line(what, against(*each), each[0] / each[1], at_least=1.8)


def with_walks(race: Race) -> Curve:
    """Give the last fifth of each budget to the filled-function walk, from the best point."""

    def solve(budget: float, seed: int) -> intfill.Result:
        last = max(round(budget / 5), 1)
        first = race.solve(seed, max_evals=4 * last, eval_time=race.eval_time)
        options = {"restarts": 10**9, "max_minima": 10**9}
        return race.solve(seed, first.x, method="tian-zhang", max_evals=last, options=options)

    return race.curve(solve, 5)
