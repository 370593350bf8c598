"""Generated tours, quadratic assignments and flow shops, with costs that are black boxes."""

import contextlib
import ctypes
import functools
import itertools
import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

import intfill
from benchmarks.compiler import address_of, load_c
from benchmarks.contest import Entrant, contest_parser, hold, rng_of, seed_of, select
from benchmarks.race.recorder import Interrupt, Recorder
from benchmarks.race.task import LARGE, SMALL, Point, Task
from benchmarks.report import publish
from benchmarks.scores import listing, losses, standings

Cost = Callable[[Any], float]
Order = list[int]


@functools.cache
def _library() -> ctypes.CDLL:
    return load_c(Path(__file__).with_suffix(".c").read_text(encoding="utf-8"), "-O2")


def _distances(n: int, rng: Generator) -> Point:
    places = rng.uniform(0, 1000, (n, 1, 2))
    return np.asarray(np.rint(np.linalg.norm(places - places.swapaxes(0, 1), axis=2)), np.int64)


def _assignment(n: int, rng: Generator) -> Point:
    """Half of the pairs of items have a flow."""
    flows = np.triu(rng.integers(1, 11, (n, n)) * rng.integers(0, 2, (n, n)), 1)
    return np.array([_distances(n, rng), flows + flows.T])


def _uneven(n: int, rng: Generator) -> Point:
    """After Taillard's "b" instances: places in clusters, and flows that span several decades."""
    places = rng.uniform(0, 1000, (3, 1, 2))[rng.integers(3, size=n)] + rng.normal(0, 30, (n, 1, 2))
    distances = np.rint(np.linalg.norm(places - places.swapaxes(0, 1), axis=2))
    flows = np.triu(10 ** rng.uniform(-6, 5, (n, n)), 1).astype(np.int64)
    return np.array([distances, flows + flows.T], np.int64)


def _flow_shop(n: int, rng: Generator, machines: int = 10) -> Point:
    return np.array([machines, *rng.integers(1, 100, n * machines)])


def _reverse(x: Order, i: int, j: int) -> Order:
    return x[:i] + x[i : j + 1][::-1] + x[j + 1 :]


def _swap(x: Order, i: int, j: int) -> Order:
    y = x.copy()
    y[i], y[j] = x[j], x[i]
    return y


def _insert(x: Order, i: int, j: int) -> Order:
    y = x.copy()
    y.insert(j, y.pop(i))
    return y


@dataclass(frozen=True)
class Problem:
    family: str
    function: str  # in orderings.c
    n: int
    generate: Callable[[int, Generator], Point]
    move: Callable[[Order, int, int], Order]  # the textbook's for this family

    @property
    def name(self) -> str:
        kind = "uneven" if self.generate is _uneven else self.function.replace("_", "-")
        return f"{kind}-{self.n}"

    @functools.cached_property
    def task(self) -> Task:
        data = self.generate(self.n, np.random.default_rng(zlib.crc32(self.name.encode())))
        box = np.zeros(self.n, np.int64), np.full(self.n, self.n - 1, np.int64)
        function = address_of(getattr(_library(), self.function))
        return Task(self.family, self.name, *box, 0, 0, function, data, data.ctypes.data)


def _record(problem: Problem, seed: int, search: Callable[[Recorder], object]) -> list[float]:
    """The instances are random, so they need no disguise."""
    points = [budget * (problem.n + 1) for budget in (SMALL, LARGE)]
    search(recorder := Recorder(problem.task, seed, points[-1], traced=True, disguised=False))
    return [float(recorder.trace[:count].min()) for count in points]


def run_intfill(problem: Problem, seed: int, **settings: Any) -> list[float]:
    def search(recorder: Recorder) -> None:
        bounds, rng = [intfill.Permutation(problem.n)], seed_of(problem, seed)
        budget = len(recorder.trace)
        result = intfill.minimize(recorder.native(), bounds, max_evals=budget, rng=rng, **settings)
        if sorted(result.x) != list(range(problem.n)):
            raise RuntimeError(f"{result.x} is not a permutation")

    return _record(problem, seed, search)


def _run_peer(
    attempt: Callable[[Problem, Cost, Generator], None], problem: Problem, seed: int
) -> list[float]:
    def search(recorder: Recorder) -> None:
        rng = rng_of(problem, seed, "solver")
        while not recorder.end:
            with contextlib.suppress(Interrupt):
                attempt(problem, recorder.begin_attempt().rank, rng)

    return _record(problem, seed, search)


def _local_search(problem: Problem, cost: Cost, rng: Generator) -> None:
    """First improvement in a fixed random order, and then a kick of the best order so far.

    The kick is a double bridge for tours, and otherwise three moves.
    """
    n, move = problem.n, problem.move
    pairs = itertools.permutations if move is _insert else itertools.combinations
    moves = rng.permutation(list(pairs(range(n), 2))).tolist()
    turns, x = itertools.cycle(moves), rng.permutation(n).tolist()
    best, lowest = x, math.inf
    while True:
        value, idle = cost(x), 0
        while idle < len(moves):
            tried = cost(y := move(x, *next(turns)))
            x, value, idle = (y, tried, 0) if tried < value else (x, value, idle + 1)
        if value <= lowest:
            best, lowest = x, value
        x = best
        if move is _reverse:
            a, b, c = sorted(1 + rng.choice(n - 1, 3, replace=False))
            x = x[:a] + x[b:c] + x[a:b] + x[c:]
        else:
            for place in rng.integers(len(moves), size=3):
                x = move(x, *moves[place])


def _genetic(problem: Problem, cost: Cost, rng: Generator) -> None:
    """With the operators and the population of pymoo's own examples for tours and flow shops."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.core.termination import NoTermination
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    class Ordering(PymooProblem):  # type: ignore[misc]
        def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"] = np.array(list(map(cost, x)))

    algorithm = GA(
        pop_size=20,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=True,
    )
    ordering = Ordering(n_var=problem.n, xl=0, xu=problem.n - 1, vtype=int)
    minimize(ordering, algorithm, NoTermination(), seed=int(rng.integers(2**31)))


PROBLEMS = tuple(
    Problem(family, function, n, generate, move)
    for family, function, generate, move in (
        ("tours", "tour", _distances, _reverse),
        ("assignments", "assignment", _assignment, _swap),
        ("uneven assignments", "assignment", _uneven, _swap),
        ("flow shops", "flow_shop", _flow_shop, _insert),
    )
    for n in (20, 35, 50)
)
OURS: Sequence[Entrant[Problem]] = (Entrant("intfill", "intfill", run_intfill, 20),)
PEERS: Sequence[Entrant[Problem]] = (
    Entrant("textbook", "local search", partial(_run_peer, _local_search), 20),
    Entrant("ga", "pymoo GA", partial(_run_peer, _genetic), 1, "pymoo"),
)


def main(argv: list[str] | None = None) -> None:
    arguments = contest_parser("mixed.orderings", __doc__, OURS, PEERS).parse_args(argv)
    problems = select(arguments, PROBLEMS)
    if not (results := hold(arguments, problems, OURS, PEERS)):
        return
    lowest = {
        p.name: min(run.outcome[-1] for runs in results.values() for run in runs.get(p.name, ()))
        for p in problems
    }

    def excess(problem: Problem, costs: list[float]) -> list[float]:
        return [100 * (cost / lowest[problem.name] - 1) for cost in costs]

    if arguments.list:
        print(listing(results, problems, excess, ".2f"), end="\n\n")
    write = arguments.write_docs
    publish("orderings", standings(results, problems, excess, ".2f"), write)
    publish("orderings-losses", losses(results, problems, excess, ".2f", margin=0.25), write)


if __name__ == "__main__":
    main()
