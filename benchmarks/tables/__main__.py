"""python -m benchmarks.tables"""

import math
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import intfill
from benchmarks.contest import (
    Entrant,
    contest_parser,
    hold,
    seed_of,
    select,
)
from benchmarks.report import DOCS, publish
from benchmarks.tables import peers, summary
from benchmarks.tables.summary import BUDGET, KERNEL_TUNER
from benchmarks.tables.table import Table, add_tables_option, read_tables

_PICTURE = "tables.png"
_STRATEGIES = (
    "genetic_algorithm",
    "pso",
    "dual_annealing",
    "simulated_annealing",
    "diff_evo",
    "greedy_ils",
    "firefly_algorithm",
    "hybrid_vndx",
    "adaptive_tabu_greywolf",
    "bayes_opt",
)


def replay(table: Table, seed: int, at_a_time: int = 1, **settings: Any) -> list[int | None]:
    """The rows that intfill evaluates. None stands for a place that it left empty in a round."""
    table = table.disguised(seed)
    settings |= table.statement() | {"max_evals": BUDGET, "rng": seed_of(table, seed)}
    rows: list[int | None] = []

    def measure(x: Any) -> float:
        rows.append(row := table.row(x))
        return float(table.values[row, 0])

    if at_a_time == 1:
        intfill.minimize(measure, **settings)
        return rows
    solver = intfill.Solver(None, **settings)
    for _ in range(math.ceil(BUDGET / at_a_time)):
        points = solver.ask(at_a_time)
        solver.tell(points, list(map(measure, points)))
        rows += [None] * (at_a_time - len(points))
    return rows[:BUDGET]


def campaign(table: Table, seed: int) -> list[int | None]:
    """Batches of 8 through a journal, with a new Solver for each step, as a new process has."""
    table = table.disguised(seed)
    settings: Any = table.statement() | {"max_evals": BUDGET, "rng": seed_of(table, seed)}
    rows: list[int | None] = []
    with tempfile.TemporaryDirectory() as folder:
        reopen = partial(intfill.Solver, None, journal=Path(folder, "journal"), **settings)
        for _ in range(math.ceil(BUDGET / 8)):
            with reopen() as solver:
                points = solver.ask(8)
            rows += [*map(table.row, points), *[None] * (8 - len(points))]
            with reopen() as solver:
                solver.tell(points, [table.values[table.row(x), 0] for x in points])
    return rows[:BUDGET]


def _is_kernel(table: Table) -> bool:
    return table.family == summary.KERNELS


OURS: Sequence[Entrant[Table]] = (
    Entrant("serial", "intfill", replay, 20),
    Entrant("by4", "intfill, 4 at a time", partial(replay, at_a_time=4), 20),
    Entrant("by8", "intfill, 8 at a time", partial(replay, at_a_time=8), 20),
    Entrant("campaign", "intfill, 8 at a time, reopened", campaign, 20),
)
_optuna = partial(peers.optuna, budget=BUDGET)
PEERS: Sequence[Entrant[Table]] = (
    Entrant("tpe", "Optuna TPE", partial(_optuna, sampler="TPESampler"), 10, "optuna"),
    Entrant("gp", "Optuna GPSampler", partial(_optuna, sampler="GPSampler"), 3, "torch"),
    Entrant("smac", "SMAC3", partial(peers.smac, budget=BUDGET), 1, "smac"),
    *(
        Entrant(
            strategy,
            f"{KERNEL_TUNER}, {strategy}",
            partial(peers.kernel_tuner, budget=BUDGET, strategy=strategy),
            3,
            "kernel_tuner",
            _is_kernel,
        )
        for strategy in _STRATEGIES
    ),
)


def main(argv: list[str] | None = None) -> None:
    parser = contest_parser("tables", "Replay searches on tables of measurements.", OURS, PEERS)
    add_tables_option(parser)
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the picture here")
    arguments = parser.parse_args(argv)
    tables = select(arguments, read_tables(arguments.tables))
    if not (results := hold(arguments, tables, OURS, PEERS)):
        return
    results, write = summary.with_best_strategy(results, tables), arguments.write_docs
    if arguments.list:
        print(summary.listing(results, tables), end="\n\n")
    if path := DOCS / _PICTURE if write else arguments.plot:
        from benchmarks.tables.picture import draw  # matplotlib is slow to import

        draw(results, tables, path)
    publish("tables", summary.standings(results, tables), write)
    publish("tables-domains", summary.domains(results, tables), write)
    publish("tables-losses", summary.losses(results, tables), write)


if __name__ == "__main__":
    main()
