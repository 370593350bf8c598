"""python -m benchmarks.large"""

import statistics
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import intfill
from benchmarks.contest import (
    Entrant,
    Results,
    contest_parser,
    hold,
    select,
)
from benchmarks.large import searches
from benchmarks.large.problems import LINEAR, PROBLEMS, Problem
from benchmarks.race.recorder import Recorder
from benchmarks.race.task import target_of
from benchmarks.report import publish, table
from benchmarks.scores import listing, losses, standings

BUDGETS = (10, 100)  # distinct points per (n + 1)

Outcome = dict[str, Any]


def _record(problem: Problem, seed: int, search: Callable[[Recorder], object]) -> Outcome:
    points = [budget * (problem.n + 1) for budget in BUDGETS]
    search(recorder := Recorder(problem.task, seed, points[-1], traced=True))
    gaps = [problem.gap(recorder.trace[:count].min()) for count in points]
    return {"gaps": gaps, "solved": recorder.points if recorder.end == "solved" else None}


def run_intfill(problem: Problem, seed: int, **settings: Any) -> Outcome:
    def search(recorder: Recorder) -> None:
        intfill.minimize(
            recorder.native(),
            recorder.bounds,
            n_constraints=task.n_constraints,
            max_evals=len(recorder.trace),
            target=target_of(task.optimum),
            rng=task.solver_seed(seed),
            **settings,
        )

    task = problem.task
    return _record(problem, seed, search)


def run_peer(search: Callable[..., None], problem: Problem, seed: int, **settings: str) -> Outcome:
    return _record(problem, seed, partial(search, rng=problem.task.rng(seed, "solver"), **settings))


_compiled = partial(run_peer, searches.compiled)
OURS: Sequence[Entrant[Problem]] = (Entrant("intfill", "intfill", run_intfill, 5),)
PEERS: Sequence[Entrant[Problem]] = (
    Entrant("textbook", "local search", partial(_compiled, function="iterated_local_search"), 5),
    Entrant("ea", "(1+1) EA", partial(_compiled, function="one_plus_one"), 3),
    Entrant("gomea", "GOMEA", partial(run_peer, searches.gomea), 1, "gomea"),
)


def _gaps(problem: Problem, outcome: Outcome) -> list[float]:
    return list(outcome["gaps"])


def _linear(results: Results) -> str:
    rows = []
    for title, runs in results.items():
        if counts := [run.outcome["solved"] or np.inf for run in runs.get(LINEAR.name, ())]:
            figures = (statistics.median(counts) / LINEAR.n, max(counts) / LINEAR.n)
            rows.append([title, *(f"{v:.2f} n" if v < np.inf else "unsolved" for v in figures)])
    return table(["solver", "median evaluations", "most evaluations"], rows)


def main(argv: list[str] | None = None) -> None:
    parser = contest_parser("large", "Compare on hundreds of variables.", OURS, PEERS)
    arguments = parser.parse_args(argv)
    problems = select(arguments, (*PROBLEMS, LINEAR))
    if arguments.jobs > 1:
        for problem in problems:
            _ = problem.random_value  # once, and not in each process
    if not (results := hold(arguments, problems, OURS, PEERS)):
        return
    write = arguments.write_docs
    if family := [problem for problem in problems if problem is not LINEAR]:
        if arguments.list:
            print(listing(results, family, _gaps, ".2f"), end="\n\n")
        publish("large", standings(results, family, _gaps, ".2f"), write)
        publish("large-losses", losses(results, family, _gaps, ".1f", margin=1), write)
    if LINEAR in problems:
        print(_linear(results))


if __name__ == "__main__":
    main()
