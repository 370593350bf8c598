"""The runs on a table's sister tasks that a solver is given. FAMILY.TASK names a table."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.contest import rng_of
from benchmarks.tables.__main__ import replay
from benchmarks.tables.table import Table, read_tables

_RUNS = 10  # of each task; the seeds share them


def read_tasks(folder: Path) -> list[Table]:
    return [replace(table, family=table.name.partition(".")[0]) for table in read_tables(folder)]


@functools.cache
def _rows(table: Table, run: int) -> list[int]:
    """Those of 100 evaluations by intfill, with a seed that no race uses."""
    return [row for row in replay(table, 1000 + run) if row is not None]


def sources(table: Table, tasks: Sequence[Table], seed: int, kind: str) -> list[Any]:
    """A DataFrame for each source. `kind` is none, all, one, negated or noise."""
    import pandas as pd

    rng = rng_of(table, seed, "sources")
    others = [task for task in tasks if task.family == table.family and task is not table]
    if kind in ("none", "one"):
        others = [others[rng.integers(len(others))]] if kind == "one" else []
    frames = []
    for other in others:
        rows = _rows(other, int(rng.integers(_RUNS)))
        values = other.values[rows, 0] * (-1 if kind == "negated" else 1)
        if kind == "noise":
            rows = rng.choice(len(other), len(rows), replace=False).tolist()
            values = rng.normal(size=len(rows))
        frames.append(pd.DataFrame(map(other.point, rows)).assign(fun=np.array(values)))
    return frames
