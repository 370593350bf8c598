"""python -m benchmarks.related"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import intfill
from benchmarks import scores
from benchmarks.contest import Entrant, Results, contest_parser, hold, seed_of, select
from benchmarks.related.baybe_peer import baybe_rows
from benchmarks.related.sources import read_tasks, sources
from benchmarks.report import publish, slashed
from benchmarks.report import table as markdown
from benchmarks.tables.summary import gains
from benchmarks.tables.table import Table, add_tables_option

BUDGETS = 5, 10, 25, 50
_PEER_BUDGETS = 5, 10  # it takes seconds for each point
_HELD_OUT = "suzuki"  # no constant was tuned on it
_KINDS = {
    "none": "no sources",
    "all": "all other tasks",
    "one": "one of them",
    "negated": "all, negated",
    "noise": "as many of pure noise",
}


def _replay(
    tasks: Sequence[Table], kind: str, table: Table, seed: int, *, guided: bool, **settings: Any
) -> list[int]:
    """Unless it is `guided`, it only starts at each source's best point. It ends at the optimum."""
    given, rows = sources(table, tasks, seed, kind), []

    def measure(x: Any) -> float:
        rows.append(row := table.row(x))
        return float(table.values[row, 0])

    if guided:
        settings["related"] = given
    else:
        best = (source.nsmallest(1, "fun").drop(columns="fun") for source in given)
        settings["x0"] = [row.to_dict("records")[0] for row in best]
    settings |= table.disguised(seed).statement() | {"target": np.nanmin(table.values)}
    intfill.minimize(measure, max_evals=BUDGETS[-1], rng=seed_of(table, seed), **settings)
    return rows


def _standings(results: Results, tasks: Sequence[Table]) -> str:
    groups = {"gain": tasks, "held out": [task for task in tasks if task.family == _HELD_OUT]}
    rows = [
        [title, *(slashed(gains(runs, group, BUDGETS), ".1f") for group in groups.values())]
        for title, runs in results.items()
        if all(task.name in runs for task in tasks)
    ]
    return markdown(["sources", *groups], rows)


def _against_peer(results: Results, tasks: Sequence[Table], title: str) -> str:
    """On the tasks and seeds that the peer has run, and so with the same sources."""
    done = {(run.problem, run.seed) for runs in results[title].values() for run in runs}
    tasks, rows = [task for task in tasks if task.name in results[title]], []
    for name, key in (("intfill", _KINDS["one"]), (title, title)):
        runs = {p: [r for r in rs if (p, r.seed) in done] for p, rs in results[key].items()}
        flat = [run for group in runs.values() for run in group]
        each = sum(run.cpu_seconds for run in flat) / sum(len(run.outcome) for run in flat)
        rows.append([name, slashed(gains(runs, tasks, _PEER_BUDGETS), ".1f"), f"{1e3 * each:.0f}"])
    return markdown([f"one source, {len(done)} runs", "gain", "ms per point"], rows)


def main(argv: list[str] | None = None) -> None:
    tasks: list[Table] = []

    def baybe(table: Table, seed: int) -> list[int]:
        return baybe_rows(table, sources(table, tasks, seed, "one"), seed, _PEER_BUDGETS[-1])

    ours: list[Entrant[Table]] = [
        Entrant(kind, title, partial(_replay, tasks, kind, guided=True), 20)
        for kind, title in _KINDS.items()
    ]
    for kind in "all", "one":
        run = partial(_replay, tasks, kind, guided=False)
        ours.append(Entrant(f"{kind}-x0", f"{_KINDS[kind]}: only the best as `x0`", run, 20))
    peer: Entrant[Table] = Entrant("baybe", "BayBE", baybe, 1, "baybe")
    parser = contest_parser("related", "Solve each task with runs on the others.", ours, [peer])
    add_tables_option(parser)
    arguments = parser.parse_args(argv)
    tasks += read_tasks(arguments.tables)
    chosen = select(arguments, tasks)
    if not (results := hold(arguments, chosen, ours, [peer])):
        return
    if arguments.list:
        for family, group in scores.by_family(chosen).items():
            print(family, _standings(results, group), sep="\n", end="\n\n")
    own = {title: runs for title, runs in results.items() if title != peer.title}
    publish("related", _standings(own, chosen), arguments.write_docs)
    if peer.title in results and _KINDS["one"] in results:
        publish("related-peer", _against_peer(results, chosen, peer.title), arguments.write_docs)


if __name__ == "__main__":
    main()
