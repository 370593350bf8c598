"""The score of a replay, and the tables of scores.

A run's rank is that of its best row. The gain is the geometric mean of random search's rank over
the solver's.
"""

import functools
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from benchmarks.contest import Results, Runs
from benchmarks.report import slashed
from benchmarks.report import table as markdown
from benchmarks.scores import by_family, mean_score, seed_count
from benchmarks.tables.table import Table

BUDGET = 100
BUDGETS = (25, 50, 100)
KERNELS = "kernels"  # the domain in which Kernel Tuner takes part
KERNEL_TUNER = "Kernel Tuner"

Rows = Sequence[int | None]


def best_ranks(table: Table, rows: Rows) -> NDArray[np.int64]:
    """After 1, 2, ... BUDGET evaluations."""
    ranks = np.full(BUDGET, len(table))
    for i, row in enumerate(rows):
        if row is not None:
            ranks[i] = table.ranks[row, 0]
    return np.minimum.accumulate(ranks)


@functools.cache
def random_search(table: Table) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """After 1, 2, ... BUDGET distinct rows: the mean logarithm of the rank, and the chance of 1."""
    ranks, size = np.sort(table.ranks[:, 0]), len(table)
    at_or_after = np.ones(size)  # the chance that no row before each of the sorted rows is drawn
    logs, optimal = [], []
    for drawn in range(BUDGET):
        if drawn < size:
            at_or_after *= np.maximum(size - np.arange(size) - drawn, 0) / (size - drawn)
        chances = -np.diff(at_or_after, append=0)
        logs.append(chances @ np.log(ranks))
        optimal.append(chances[ranks == 1].sum())
    return np.array(logs), np.array(optimal)


def _at(curve: NDArray[np.generic], budgets: Sequence[int]) -> list[float]:
    return [float(curve[budget - 1]) for budget in budgets]


def log_gain(table: Table, rows: Rows, budgets: Sequence[int] = BUDGETS) -> list[float]:
    return _at(random_search(table)[0] - np.log(best_ranks(table, rows)), budgets)


def at_optimum(table: Table, rows: Rows, budgets: Sequence[int] = BUDGETS) -> list[float]:
    return _at(100 * (best_ranks(table, rows) == 1), budgets)


def gains(runs: Runs, tables: Sequence[Table], budgets: Sequence[int] = BUDGETS) -> list[float]:
    return list(np.exp(mean_score(runs, tables, partial(log_gain, budgets=budgets))).tolist())


def random_at_optimum(tables: Sequence[Table]) -> NDArray[np.float64]:
    domains = by_family(tables).values()
    shares = [np.mean([random_search(table)[1] for table in group], axis=0) for group in domains]
    return np.asarray(100 * np.mean(shares, axis=0))


def with_best_strategy(results: Results, tables: Sequence[Table]) -> Results:
    """Of Kernel Tuner's strategies, keep the one with the highest gain at the full budget."""
    kernels = by_family(tables).get(KERNELS, [])
    strategies = [title for title in results if title.startswith(KERNEL_TUNER)]
    best = max(strategies, key=lambda title: gains(results[title], kernels)[-1:], default=None)
    return {title: runs for title, runs in results.items() if title not in {*strategies} - {best}}


def standings(results: Results, tables: Sequence[Table]) -> str:
    rows = []
    for title, runs in results.items():
        if gain := gains(runs, tables):
            seconds = np.mean([run.cpu_seconds for group in runs.values() for run in group])
            optimal = slashed(mean_score(runs, tables, at_optimum), ".0f")
            own_time = f"{1e3 * seconds / BUDGET:.{2 if seconds < 1 else 3}g}"
            rows.append([title, slashed(gain, ".1f"), optimal, own_time, seed_count(runs)])
    optimal = slashed(_at(random_at_optimum(tables), BUDGETS), ".0f")
    rows.append(["random search", slashed([1, 1, 1], ".1f"), optimal, "", "exact"])
    return markdown(["solver", "gain", "% of runs at the optimum", "ms per point", "seeds"], rows)


def domains(results: Results, tables: Sequence[Table]) -> str:
    """The gain at the full budget, of serial intfill and the peers."""
    groups = by_family(tables)
    rows = [
        [title, *(slashed(gains(runs, part)[-1:], ".1f") for part in groups.values())]
        for title, runs in results.items()
        if not title.startswith("intfill,")
    ]
    names = (f"{name} ({len(group)})" for name, group in groups.items())
    return markdown([f"gain at {BUDGET}", *names], rows)


def _rank(runs: Runs, table: Table) -> float:
    """The geometric mean at the full budget."""
    ranks = [best_ranks(table, run.outcome)[-1] for run in runs[table.name]]
    return float(np.exp(np.mean(np.log(ranks))))


def losses(results: Results, tables: Sequence[Table]) -> str:
    """The tables on which a peer's rank at the full budget is at most half of ours."""
    ours = next(iter(results.values()))
    peers = {title: runs for title, runs in results.items() if not title.startswith("intfill")}
    rows = []
    for table in tables:
        better = [
            f"{title} {_rank(runs, table):.1f}"
            for title, runs in peers.items()
            if table.name in runs and 2 * _rank(runs, table) <= _rank(ours, table)
        ]
        if better:
            rows.append([table.name, f"{_rank(ours, table):.1f}", "; ".join(better)])
    return markdown(["table", "intfill's rank", "peers' ranks"], rows) if rows else "None."


def listing(results: Results, tables: Sequence[Table]) -> str:
    rows = [
        [table.name, *(slashed(gains(runs, [table]), ".1f") for runs in results.values())]
        for table in tables
    ]
    return markdown(["gain", *results], rows)
