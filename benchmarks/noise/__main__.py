"""python -m benchmarks.noise"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import intfill
from benchmarks.contest import (
    Entrant,
    Results,
    Runs,
    contest_parser,
    hold,
    rng_of,
    seed_of,
    select,
)
from benchmarks.noise.problems import INVENTORIES, INVENTORY, Problem, with_normal_noise
from benchmarks.report import publish, slashed, table
from benchmarks.scores import by_family, mean_score, seed_count
from benchmarks.tables.peers import optuna_rows
from benchmarks.tables.table import add_tables_option, read_tables

BUDGET = 300  # samples

Outcome = dict[str, Any]  # the row of the answer


def run_intfill(problem: Problem, seed: int, **settings: Any) -> Outcome:
    space, noise = problem.table.disguised(seed), rng_of(problem, seed, "noise")
    settings |= space.statement() | {"max_evals": BUDGET, "rng": seed_of(problem, seed)}

    def sample(x: Any, seed: int | None = None) -> float:
        return problem.sample(space.row(x), noise if seed is None else np.random.default_rng(seed))

    result = intfill.minimize(sample, noisy=True, **settings)
    return {"row": space.row(result.x)}


def _averaged(count: int, problem: Problem, seed: int) -> Outcome:
    space, noise = problem.table.disguised(seed), rng_of(problem, seed, "noise")

    def mean(x: Any) -> float:
        return sum(problem.sample(space.row(x), noise) for _ in range(count)) / count

    settings = space.statement()
    settings |= {"max_evals": BUDGET // count, "rng": seed_of(problem, seed)}
    return {"row": space.row(intfill.minimize(mean, **settings).x)}


def _tpe(problem: Problem, seed: int) -> Outcome:
    """Its answer is its best trial. A failure gives the worst sample so far."""
    noise = rng_of(problem, seed, "noise")
    samples: list[float] = []

    def observe(rows: list[int]) -> list[float]:
        if math.isnan(value := problem.sample(rows[-1], noise)):
            value = max(samples, default=np.nanmax(problem.table.values[:, 0]))
        samples.append(value)
        return [value]

    space = problem.table.disguised(seed)
    rows = optuna_rows(space, seed, BUDGET, "TPESampler", observe, repeats=True)
    return {"row": rows[np.argmin(samples)]}


OURS: Sequence[Entrant[Problem]] = (
    Entrant("intfill", "intfill", run_intfill, 10),
    Entrant(
        "common",
        "intfill, common random numbers",
        partial(run_intfill, common_random_numbers=True),
        10,
        enters=lambda problem: problem.family == INVENTORY,
    ),
)
PEERS: Sequence[Entrant[Problem]] = (
    Entrant("mean3", "intfill without `noisy`, mean of 3", partial(_averaged, 3), 10),
    Entrant("tpe", "Optuna TPE", _tpe, 3, "optuna"),
)


def _rank(runs: Runs, problems: Sequence[Problem]) -> str:
    logs = mean_score(runs, problems, lambda p, found: [math.log(p.table.ranks[found["row"], 0])])
    return slashed(np.exp(logs), ".1f")


def _ranks(results: Results, groups: dict[str, list[Problem]]) -> str:
    rows = [
        [title, *(_rank(runs, group) for group in groups.values()), seed_count(runs)]
        for title, runs in results.items()
    ]
    return table(["true rank", *groups, "seeds"], rows)


def main(argv: list[str] | None = None) -> None:
    parser = contest_parser("noise", "Compare on noisy objectives.", OURS, PEERS)
    add_tables_option(parser, required=False)
    arguments = parser.parse_args(argv)
    tables = read_tables(arguments.tables) if arguments.tables else []
    problems = select(arguments, [*map(with_normal_noise, tables), *INVENTORIES])
    if not (results := hold(arguments, problems, OURS, PEERS)):
        return
    if arguments.list:
        rows = [[p.name, *(_rank(runs, [p]) for runs in results.values())] for p in problems]
        print(table(["true rank", *results], rows), end="\n\n")
    groups = by_family(problems)
    simulated = groups.pop(INVENTORY, [])
    groups |= {"all tables": [p for p in problems if p not in simulated], INVENTORY: simulated}
    publish("noise", _ranks(results, groups), arguments.write_docs)


if __name__ == "__main__":
    main()
