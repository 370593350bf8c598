"""Switch off each part of the default search, on the problems that it is for.

A problem's target is the median of the final values of all its runs, with every part and without
each. The cost of a target is the expected running time: all that the runs spent until they reached
it or ended, over the number that reached it.
"""

import functools
import itertools
import math
import re
import statistics
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint

import intfill
from benchmarks.large import problems as large
from benchmarks.mixed import box, coco, designs, orderings
from benchmarks.race.families import public_tasks
from benchmarks.race.recorder import Recorder
from benchmarks.race.task import LARGE, SMALL, Task, target_of
from benchmarks.report import new_parser, positive, publish, table
from benchmarks.tables.table import Table, add_tables_option, read_tables

Settings = dict[str, Any]  # the arguments of intfill.minimize, and any "owner" of a native fun
Problem = tuple[str, Callable[[int], Settings]]  # its name, and its settings for a seed


class Run(NamedTuple):
    value: float
    evaluations: int
    seconds: float


def _native(task: Task, budget: int, **settings: Any) -> Problem:
    def state(seed: int) -> Settings:
        points = budget * (task.n + 1)
        recorder = Recorder(task, seed, points, disguised="bounds" not in settings)
        return {
            "owner": recorder,
            "fun": recorder.native(),
            "bounds": recorder.bounds,
            "n_constraints": task.n_constraints,
            "max_evals": points,
            "target": target_of(task.optimum),
        } | settings

    return f"{task.family} {task.name}", state


def _race(arguments: Namespace, *families: str) -> Iterator[Problem]:
    for family in families:
        yield from (_native(task, LARGE) for task in public_tasks(family, arguments.minlplib))


def _large(pattern: str) -> Iterator[Problem]:
    for problem in large.PROBLEMS:
        if problem.n <= 500 and re.search(pattern, problem.family):
            yield _native(problem.task, SMALL)


def _dense(n: int) -> Problem:
    """A spin glass in which every pair interacts."""

    def generate(n: int, rng: np.random.Generator) -> large.Instance:
        pairs = np.transpose(np.triu_indices(n, 1))
        edges = np.column_stack([pairs, rng.integers(-100, 101, len(pairs))])
        return large.Instance("ising", -1e9, np.r_[len(edges), edges.ravel()].astype(np.int32))

    return _native(large.Problem("dense", "spin-glass", n, generate).task, SMALL)


def _long_runs(arguments: Namespace) -> Iterator[Problem]:
    """The compiled problems that take longest, with a million evaluations."""
    for problem in large.PROBLEMS:
        if problem.family == "graphs" and problem.n <= 200:
            yield _native(problem.task, 5 * LARGE)
    for task in public_tasks("paper", None):
        if re.search("cubic|gear", task.name):
            yield _native(task, 200 * LARGE)


def _mixed(problem: box.Problem) -> Problem:
    return f"{problem.family} {problem.name}", lambda seed: {
        "fun": problem.function,
        "bounds": box.bounds_of(problem.lower, problem.upper, problem.whole),
        "n_constraints": problem.n_constraints,
        "max_evals": LARGE * (problem.n + 1),
        "target": problem.optimum + problem.precision,
    }


def _table(measured: Table) -> Problem:
    def state(seed: int) -> Settings:
        shuffled = measured.disguised(seed)
        return shuffled.statement() | {
            "fun": lambda x: shuffled.ranks[shuffled.row(x), 0],
            "max_evals": 50,
            "target": 1,
        }

    return f"{measured.family} {measured.name}", state


def _budget(n: int, equalities: int) -> Problem:
    """Shares of one or more budgets, with returns that diminish."""
    rng = np.random.default_rng([n, equalities])
    demands, prices = rng.uniform(1, 50, n), rng.integers(1, 4, (equalities, n))
    totals = prices @ rng.integers(5, 30, n)
    return f"budgets {equalities}-n{n}", lambda seed: {
        "fun": lambda x: (demands / x).sum(),
        "bounds": [(1, 100)] * n,
        "constraints": LinearConstraint(prices, totals, totals),
        "max_evals": SMALL * (n + 1),
    }


def _tiles(n: int) -> Problem:
    """Sizes that divide each other, and have a given product in the first three."""
    wanted = np.random.default_rng(n).uniform(2, 5, n)
    return f"tiles n{n}", lambda seed: {
        "fun": lambda x: ((np.log2(x) - wanted) ** 2).sum(),
        "bounds": [(1, 64)] * n,
        "constraints": [
            lambda x: bool(x[0] * x[1] * x[2] == 4320),
            lambda x: not (x[3:] % x[0]).any(),
        ],
        "max_evals": 10 * (n + 1),
        "eval_time": 1e-5,
    }


def _mixture(n: int) -> Problem:
    """Real shares that sum to 1, of which at most a third are not 0."""
    wanted, weights = np.random.default_rng(n).uniform(0.5, 1.5, (2, n))
    return f"mixtures n{n}", lambda seed: {
        "fun": lambda x: round(weights @ (x - wanted / n) ** 2, 9),
        "bounds": [intfill.Real(0, 1)] * n,
        "constraints": [LinearConstraint(np.ones(n), 1, 1), lambda x: np.count_nonzero(x) <= n / 3],
        "max_evals": 2 * SMALL * (n + 1),
    }


def _reals(arguments: Namespace) -> Iterator[Problem]:
    yield from map(_mixed, designs.PROBLEMS)
    yield from (_mixed(problem) for problem in coco.problems(1) if problem.n <= 10)


def _orderings(arguments: Namespace) -> Iterator[Problem]:
    for problem in orderings.PROBLEMS:
        yield _native(problem.task, LARGE, bounds=[intfill.Permutation(problem.n)])


# Each set of problems, with the parts that are switched off on it.
SETS: dict[str, tuple[Callable[[Namespace], Any], tuple[str, ...]]] = {
    "integers": (
        lambda arguments: _race(arguments, "paper", "classic", "bbob"),
        ("strides", "fit", "walk", "recombine", "restart", "flood", "valley"),
    ),
    "minlplib": (lambda arguments: _race(arguments, "minlplib"), ("quadratic",)),
    "many variables": (
        lambda _: _large("ioh|graphs|chains"),
        ("links", "pairwise", "walk", "recombine"),
    ),
    "dense graphs": (lambda _: map(_dense, (80, 120, 160, 200)), ("anneal",)),
    "long runs": (_long_runs, ("flood",)),
    "knapsacks": (lambda _: _large("knapsacks"), ("exchange",)),
    "reals": (_reals, ("sqp", "covariance")),
    "orderings": (_orderings, ("permutation",)),
    "equalities": (lambda _: (_budget(n, m) for n in (6, 12, 24) for m in (1, 2)), ("repair",)),
    "rules": (lambda _: (*map(_tiles, (3, 4, 5, 6)), *map(_mixture, (6, 12, 18))), ("rules",)),
    "tables": (
        lambda arguments: map(_table, read_tables(arguments.tables) if arguments.tables else ()),
        ("surrogate",),
    ),
}


def _run(settings: Settings) -> Run:
    began = time.process_time()
    result = intfill.minimize(**{name: settings[name] for name in settings.keys() - {"owner"}})
    seconds = time.process_time() - began
    value = max(result.fun, settings.get("target", -math.inf)) if result.success else math.inf
    return Run(value, max(result.nfev, 1), seconds)


def costs(problem: Problem, parts: list[str], seeds: range) -> np.ndarray[Any, Any]:
    """The evaluations and the CPU seconds to the target, with every part and then without each."""

    @functools.cache
    def run(part: str, seed: int, target: float | None = None) -> Run:
        options = dict.fromkeys(part.split(","), False) if part else {}
        settings = problem[1](seed) | {"rng": seed, "options": options}
        return _run(settings if target is None else settings | {"target": target})

    variants = ["", *parts]
    finals = [run(part, seed).value for seed in seeds for part in variants]
    target = statistics.median_low([value for value in finals if value < math.inf] or [0])
    spent, reached = np.zeros((len(variants), 2)), np.zeros((len(variants), 1))
    for seed, (k, part) in itertools.product(seeds, enumerate(variants)):
        if (each := run(part, seed)).value <= target:  # it repeats exactly, so time it up to there
            each = run(part, seed, target)
        spent[k] += each.evaluations, each.seconds
        reached[k] += each.value <= target
    return spent / np.maximum(reached, 0.5)


def _factor(logarithms: np.ndarray[Any, Any]) -> str:
    """The geometric mean, with one standard error over the problems."""
    mean = math.exp(logarithms.mean())
    error = logarithms.std(ddof=1) / math.sqrt(len(logarithms)) if len(logarithms) > 1 else 0
    return f"{mean:.2f} ± {mean * error:.2f}"


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("ablation", __doc__)
    add = parser.add_argument
    add("--minlplib", type=Path, metavar="JSON", help="without it, that set is left out")
    add_tables_option(parser, required=False)
    add("--sets", nargs="+", choices=SETS, default=list(SETS))
    add("--parts", nargs="+", metavar="A[,B]", help="these parts or groups, on each set")
    add("-k", "--name", default="", metavar="REGEX", help="only matching problems or families")
    add("-l", "--list", action="store_true", help="also print the factors of each problem")
    add("-s", "--seeds", type=positive, default=5, metavar="N")
    add("--first-seed", type=int, default=0, metavar="S")
    arguments = parser.parse_args(argv)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    rows = []
    for title in arguments.sets:
        make, parts = SETS[title][0], list(arguments.parts or SETS[title][1])
        ratios = []
        for problem in (each for each in make(arguments) if re.search(arguments.name, each[0])):
            found = costs(problem, parts, seeds)
            ratios.append(np.log(found[1:] / found[0]))
            if arguments.list:
                factors = (f"{a:.2f}/{b:.2f}" for a, b in np.exp(ratios[-1]))
                print(problem[0], *factors, sep="\t", file=sys.stderr)
        for k, part in enumerate(parts if ratios else ()):
            evaluations, seconds = map(_factor, np.array(ratios)[:, k].T)
            rows.append([f"`{part}`", f"{title} ({len(ratios)})", evaluations, seconds])
    text = table(["without", "problems", "evaluations", "CPU time"], rows)
    publish("ablation", f"{text}\n\nSeeds: {arguments.seeds}.", arguments.write_docs)


if __name__ == "__main__":
    main()
