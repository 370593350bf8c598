"""The fewest staff that keep a noisy service level: python -m benchmarks.noise.staffing"""

import functools
import heapq
import itertools
import math
import random
import statistics
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import intfill
from benchmarks.report import new_parser, positive, publish, table

BUDGETS = 300, 2000
LOADS = 2, 4.5, 7, 5.5, 6, 3  # of each shift
BOUNDS = [(1, 14)] * len(LOADS)
REQUIRED = 0.8

_SHIFT = 3  # in mean service times


class Service(NamedTuple):
    """The service level of a plan is the mean of that of its shifts."""

    mean: Callable[[float, int], float]  # (load, staff)
    sample: Callable[[float, int, int], float]  # (load, staff, seed)

    def level(self, plan: Any, seed: int | None = None) -> float:
        """With no seed, the true one."""
        shifts = zip(LOADS, plan.tolist(), strict=True)
        levels = (self.mean(*s) if seed is None else self.sample(*s, seed) for s in shifts)
        return sum(levels) / len(LOADS)


def _logistic(load: float, staff: int) -> float:
    return 1 / (1 + math.exp(load - staff))


@functools.lru_cache(4096)
def _noise(seed: int) -> float:
    return random.Random(seed).gauss(0, 0.08)


@functools.cache
def _occupancy(load: float, staff: int) -> list[float]:
    """In proportion, how often 0, 1, ... of the staff are busy: Erlang's loss formula."""
    return [load**busy / math.factorial(busy) for busy in range(staff + 1)]


def _answered(load: float, staff: int) -> float:
    return 1 - _occupancy(load, staff)[-1] / sum(_occupancy(load, staff))


@functools.lru_cache(4096)
def _simulate(load: float, staff: int, seed: int) -> float:
    """A call that finds all staff busy is lost. The shift begins in the steady state."""
    rng = random.Random(hash((seed, load)))
    busy = rng.choices(range(staff + 1), _occupancy(load, staff))[0]
    ends = [rng.expovariate(1) for _ in range(BOUNDS[0][1])]
    free = sorted(ends[:busy] + [0.0] * (staff - busy))
    now, lost = 0.0, 0
    while (now := now + rng.expovariate(load)) < _SHIFT:
        end = now + rng.expovariate(1)
        if free[0] <= now:
            heapq.heapreplace(free, end)
        else:
            lost += 1
    return 1 - lost / (load * _SHIFT)


SERVICES = {
    "formula": Service(_logistic, lambda load, staff, seed: _logistic(load, staff) + _noise(seed)),
    "queue": Service(_answered, _simulate),
}


def optimum(service: Service) -> Any:
    """The best plan, by dynamic programming over the shifts."""
    best: dict[int, tuple[float, list[int]]] = {0: (0, [])}  # by the staff so far
    for load, (low, high) in zip(LOADS, BOUNDS, strict=True):
        plans = itertools.product(best.values(), range(low, high + 1))
        longer = sorted((level + service.mean(load, k), [*plan, k]) for (level, plan), k in plans)
        best = {sum(plan): (level, plan) for level, plan in longer}
    return np.array(min((p for v, p in best.values() if v >= REQUIRED * len(LOADS)), key=sum))


def solve_noisy(service: Service, budget: int, run: int, common: bool) -> intfill.Result:
    own = random.Random(run)

    def fun(plan: Any, seed: int | None = None) -> Any:
        return plan.sum(), [REQUIRED - service.level(plan, seed or own.getrandbits(31))]

    settings: dict[str, Any] = {"n_constraints": 1, "max_evals": budget, "rng": run}
    return intfill.minimize(fun, BOUNDS, noisy=True, common_random_numbers=common, **settings)


def _solve_mean(service: Service, budget: int, run: int, count: int) -> intfill.Result:
    """The exact search on the mean of fixed seeds, which must clear the limit by two errors."""
    plan = optimum(service)
    error = statistics.stdev(service.level(plan, seed) for seed in range(300)) / math.sqrt(count)
    seeds = random.Random(run).sample(range(2**31), count)

    def fun(plan: Any) -> Any:
        level = sum(service.level(plan, seed) for seed in seeds) / count
        return plan.sum(), [REQUIRED + 2 * error - level]

    return intfill.minimize(fun, BOUNDS, n_constraints=1, max_evals=budget // count, rng=run)


SOLVERS: dict[str, Callable[[Service, int, int], intfill.Result]] = {
    "`noisy`": functools.partial(solve_noisy, common=False),
    "`common_random_numbers`": functools.partial(solve_noisy, common=True),
    **{f"mean of {k}": functools.partial(_solve_mean, count=k) for k in (5, 10, 30)},
}


def _cell(solve: Callable[..., intfill.Result], service: Service, budget: int, runs: range) -> str:
    results = [solve(service, budget, run) for run in runs]
    extra = np.mean([result.x.sum() for result in results]) - optimum(service).sum()
    kept = np.mean([result.success and service.level(result.x) >= REQUIRED for result in results])
    return f"{extra:.1f} ({kept:.0%})"


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("noise.staffing", "Staff six shifts under a noisy service level.")
    parser.add_argument("-s", "--seeds", type=positive, default=40, metavar="N")
    parser.add_argument("--first-seed", type=int, default=0, metavar="S")
    arguments = parser.parse_args(argv)
    runs = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    cases = list(itertools.product(SERVICES, BUDGETS))
    rows = [
        [title, *(_cell(solve, SERVICES[name], budget, runs) for name, budget in cases)]
        for title, solve in SOLVERS.items()
    ]
    header = ["solver", *(f"{name}, {budget:,}" for name, budget in cases)]
    publish("noise-staffing", table(header, rows), arguments.write_docs)


if __name__ == "__main__":
    main()
