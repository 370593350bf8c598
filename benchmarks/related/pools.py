"""What descriptors gain in pools of candidates, and what descriptors of pure noise cost."""

import csv
import gzip
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import intfill
from benchmarks.contest import rng_of, seed_of
from benchmarks.related.sources import read_tasks
from benchmarks.report import new_parser, positive, publish, slashed
from benchmarks.report import table as markdown
from benchmarks.tables.summary import log_gain
from benchmarks.tables.table import Table, Variable, add_tables_option

BUDGETS = 10, 25, 50
_HELD_OUT = "pool-frameworks"  # no constant was tuned on it
_NOISE_COLUMNS = 5


def _read_pool(path: Path) -> tuple[Table, NDArray[np.float64]]:
    with gzip.open(path, "rt", encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    cells, name = np.array(rows, dtype=np.float64), path.name.partition(".")[0]
    values = cells[:, -1:] * (-1 if header[-1] == "maximise" else 1)
    candidate = Variable("candidate", False, list(range(len(rows))))
    return Table(name, name, [candidate], np.arange(len(rows))[:, None], values), cells[:, :-1]


def _log_gain(table: Table, seed: int, descriptors: Any) -> list[float]:
    """`descriptors` is a pool's table, None or "noise". All the variables are choices."""
    rng, bounds, rows = rng_of(table, seed, "descriptors"), {}, []
    for variable in table.disguised(seed).variables:
        described = None
        if isinstance(descriptors, str):
            described = rng.normal(size=(len(variable.levels), _NOISE_COLUMNS))
        elif descriptors is not None:
            described = descriptors[variable.levels]
        bounds[variable.name] = intfill.Choice(variable.levels, described)

    def measure(x: Any) -> float:
        rows.append(row := table.row(x))
        return float(table.values[row, 0])

    settings: Any = table.statement() | {"bounds": bounds, "target": np.nanmin(table.values)}
    intfill.minimize(measure, max_evals=BUDGETS[-1], rng=seed_of(table, seed), **settings)
    return log_gain(table, rows, BUDGETS)


def _cell(gains: Sequence[Any]) -> str:
    return slashed(np.exp(np.mean(gains, axis=(0, 1))) if gains else [], ".1f")


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("related.pools", __doc__)
    add_tables_option(parser)
    parser.add_argument("-s", "--seeds", type=positive, default=40, metavar="N")
    arguments = parser.parse_args(argv)
    pools = list(map(_read_pool, sorted(arguments.tables.glob("pool-*.csv.gz"))))
    choices = [t for t in read_tasks(arguments.tables) if not any(v.ordered for v in t.variables)]

    def run(table: Table, descriptors: Any) -> list[list[float]]:
        return [_log_gain(table, seed, descriptors) for seed in range(arguments.seeds)]

    rows = []
    for title, kind in (("their own", "own"), ("none", None), ("pure noise", "noise")):
        gains = {pool.name: run(pool, own if kind == "own" else kind) for pool, own in pools}
        held_out = [gain for name, gain in gains.items() if name == _HELD_OUT]
        others = [] if kind == "own" else [run(table, kind) for table in choices]
        rows.append([title, *map(_cell, (list(gains.values()), held_out, others))])
    header = ["descriptors", f"pools ({len(pools)})", "held out", f"reactions ({len(choices)})"]
    publish("pools", markdown(header, rows), arguments.write_docs)


if __name__ == "__main__":
    main()
