"""Each kind of source of earlier evaluations, as one kind of table."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from intfill._common.checks import show
from intfill._space.space import ABSENT, Space
from intfill._store.evaluations import Evaluations
from intfill._store.history import History, Layout
from intfill._tables.cells import number, unguarded
from intfill._tables.csv_file import read_csv
from intfill._tables.headings import Columns, Headings, missing_variables

_DATABASE = b"SQLite format 3\0"
# What Kernel Tuner stores in place of a value.
_FAILURES = "ErrorConfig", "InvalidConfig", "CompilationFailedConfig", "RuntimeFailedConfig"

Cells = list[tuple[str, Sequence[Any]]]  # each row's place, for messages, and its cells


class Table(NamedTuple):
    source: str  # its name in messages
    headings: list[str]
    columns: Columns
    rows: Cells
    text: bool  # a string may be the spelling of a number or of another value
    delimiter: str | None = None  # of a CSV file
    maximize: tuple[bool, ...] | None = None  # if the source says
    objective: str | None = None  # the command's name for it, if the source says


class Target(NamedTuple):
    """The problem for which a table is read."""

    space: Space
    layout: Layout
    related: bool  # the table may lack variables and have others, and its constraints are ignored


def read_table(name: str, source: Any, target: Target) -> Table:
    if isinstance(source, str | os.PathLike):
        return _from_file(name, Path(source), target)
    if hasattr(source, "optimality") and (source := getattr(source, "history", None)) is None:
        raise ValueError(f"{name} is a Result that kept no history: run with history=True")
    if isinstance(source, History):
        return _from_history(name, source, target)
    if hasattr(source, "columns") and hasattr(source, "isna"):
        return _from_frame(name, source, target)
    raise TypeError(
        f"{name} is {show(source)}: it must be the path of a journal or of a CSV file, a pandas "
        "DataFrame or a Result. Solver.tell takes points and values"
    )


def _from_file(name: str, path: Path, target: Target) -> Table:
    try:
        with path.open("rb") as stream:  # in one pass, since it may be a pipe
            if (data := stream.read(len(_DATABASE))) != _DATABASE:
                data += stream.read()
    except OSError as error:
        raise ValueError(f"{name} cannot be read: {error.strerror}") from None
    if data == _DATABASE:
        stored = Evaluations(path)
        return _from_history(name, stored.table, target)._replace(objective=stored.objective)
    if data.lstrip().startswith(b"{") and b'"tune_params_keys"' in data:
        return _from_kernel_tuner(name, data, target)

    def lacks(header: list[str]) -> list[str]:
        found = Headings(name, list(map(unguarded, header))).variables(target.space)
        return missing_variables(target.space, found, target.related)

    header, rows, delimiter = read_csv(name, data, lacks)
    table = _with_headings(name, list(map(unguarded, header)), list(rows), target)
    return table._replace(delimiter=delimiter)


def _from_kernel_tuner(name: str, data: bytes, target: Target) -> Table:
    """Kernel Tuner closes the last two braces of its cache file only when its run ends."""
    data = data.rstrip()
    try:
        try:
            cache = json.loads(data)
        except ValueError:
            cache = json.loads(data.removesuffix(b",") + b"}}")
        keys, objective = cache["tune_params_keys"], cache.get("objective", "time")
        rows: Cells = []
        for key, entry in cache["cache"].items():
            failed = "__error__" in entry or any(v in _FAILURES for v in entry.values())
            value = "nan" if failed else entry.get(objective, "")
            rows.append((f"entry {key!r}", [*(entry[k] for k in keys), value]))
        headings = [*(f"params_{key}" for key in keys), "value"]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{name} is a damaged cache file of Kernel Tuner: {error!r}") from None
    return _with_headings(name, headings, rows, target)


def _from_frame(name: str, frame: Any, target: Target) -> Table:
    labels = [str(label) for label in frame.index]
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()  # the index may hold variables
    cells = frame.astype(object).to_numpy(copy=True)
    cells[frame.isna().to_numpy()] = None
    rows: Cells = [(f"row {label}", row) for label, row in zip(labels, cells, strict=True)]
    headings = list(map(str, frame.columns))
    if frame.columns.nlevels > 1:  # as Optuna's multi_index=True gives
        headings = ["_".join(map(str, levels)).removesuffix("_") for levels in frame.columns]
    return _with_headings(name, headings, rows, target)


def _with_headings(name: str, headings: list[str], rows: Cells, target: Target) -> Table:
    def is_numeric(j: int) -> bool:
        values = (number(c[j], ".") if isinstance(c[j], str) else c[j] for _, c in rows)
        return not rows or any(isinstance(v, int | float) and v == v for v in values)

    columns = Headings(name, headings).columns(*target, is_numeric)
    return Table(name, headings, columns, rows, text=True)


def _from_history(name: str, history: History, target: Target) -> Table:
    """A history says what its columns are, so a problem that differs is refused, not guessed at."""
    (space, layout, related), old, headings = target, history._layout, history.columns
    for setting, there, here in (
        ("n_objectives", len(old.objectives), len(layout.objectives)),
        ("n_constraints", 0 if related else old.n_constraints, layout.n_constraints),
    ):
        if there != here:
            raise ValueError(f"{name} has {setting}={there}, and this problem has {here}")
    position = {heading: j for j, heading in enumerate(headings)}
    variables = [position[title] if title in old.variables else None for title in space.titles]
    if missing := missing_variables(space, variables, related):
        raise ValueError(
            f"{name} has no variable {missing[0]!r}: it has {show(old.variables)}. To give one "
            "value for all its rows, add a column to its history and pass that table"
        )
    objectives = layout.objectives if {*layout.objectives} == {*old.objectives} else old.objectives
    columns = Columns(
        variables,
        [position[title] for title in old.variables if title not in space.titles],
        [position[heading] for heading in objectives],
        [position[old.heading(f"g[{j}]")] for j in range(layout.n_constraints)],
        *(position.get(old.heading(heading)) for heading in Columns._fields[4:]),
    )
    rows: Cells = []
    for i, row in enumerate(history):
        row |= {title: ABSENT for title, active in history._active.items() if not active[i]}
        rows.append((f"evaluation {i + 1}", list(row.values())))
    senses = tuple(old.maximize[old.objectives.index(heading)] for heading in objectives)
    return Table(name, headings, columns, rows, text=False, maximize=senses)
