"""Each kind of source for a warm start, as one kind of table."""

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

Rows = list[tuple[str, Sequence[Any]]]  # each row's place, for messages, and its cells


class Table(NamedTuple):
    source: str  # its name in messages
    headings: list[str]
    columns: Columns
    rows: Rows
    text: bool  # a string may be the spelling of a number or of another value
    semicolons: bool = False  # they come from locales where 1.234 may be a whole number


def read_table(name: str, source: Any, space: Space, layout: Layout) -> Table:
    if isinstance(source, str | os.PathLike):
        return _from_file(name, Path(source), space, layout)
    if hasattr(source, "optimality") and (source := getattr(source, "history", None)) is None:
        raise ValueError(f"{name} is a Result that kept no history: run with history=True")
    if isinstance(source, History):
        return _from_history(name, source, space, layout)
    if hasattr(source, "columns") and hasattr(source, "isna"):
        return _from_frame(name, source, space, layout)
    raise TypeError(
        f"{name} is {show(source)}: it must be the path of a journal or of a CSV file, a pandas "
        "DataFrame or a Result. Solver.tell takes points and values"
    )


def _from_file(name: str, path: Path, space: Space, layout: Layout) -> Table:
    try:
        with path.open("rb") as stream:
            is_journal = stream.read(len(_DATABASE)) == _DATABASE
        if is_journal:
            return _from_history(name, Evaluations(path).table, space, layout)
        header, rows, delimiter = read_csv(name, path, space)
    except OSError as error:
        raise ValueError(f"{name} cannot be read: {error.strerror}") from None
    table = _with_headings(name, list(map(unguarded, header)), list(rows), space, layout)
    return table._replace(semicolons=delimiter == ";")


def _from_frame(name: str, frame: Any, space: Space, layout: Layout) -> Table:
    labels = [str(label) for label in frame.index]
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()  # the index may hold variables
    cells = frame.astype(object).to_numpy(copy=True)
    cells[frame.isna().to_numpy()] = None
    rows: Rows = [(f"row {label}", row) for label, row in zip(labels, cells, strict=True)]
    return _with_headings(name, list(map(str, frame.columns)), rows, space, layout)


def _with_headings(
    name: str, headings: list[str], rows: Rows, space: Space, layout: Layout
) -> Table:
    def is_numeric(j: int) -> bool:
        values = (number(c[j], ".") if isinstance(c[j], str) else c[j] for _, c in rows)
        return not rows or any(isinstance(v, int | float) and v == v for v in values)

    columns = Headings(name, headings).columns(space, layout, is_numeric)
    return Table(name, headings, columns, rows, text=True)


def _from_history(name: str, history: History, space: Space, layout: Layout) -> Table:
    """A history says what its columns are, so a problem that differs is refused, not guessed at."""
    old, headings = history._layout, history.columns
    for setting, there, here in (
        ("n_objectives", len(old.objectives), len(layout.objectives)),
        ("n_constraints", old.n_constraints, layout.n_constraints),
    ):
        if there != here:
            raise ValueError(f"{name} has {setting}={there}, and this problem has {here}")
    position = {heading: j for j, heading in enumerate(headings)}
    variables = [position[title] if title in old.variables else None for title in space.titles]
    if missing := missing_variables(space, variables):
        raise ValueError(
            f"{name} has no variable {missing[0]!r}: it has {show(old.variables)}. To give one "
            "value for all its rows, add a column to its history and pass that table"
        )
    gone = [title for title in old.variables if title not in space.titles]
    if fixed := [title for title in gone if title not in history._active]:
        raise ValueError(
            f"{name} has the variable {fixed[0]!r}, and bounds does not: give it a range of one "
            "value, to use the rows that have that value"
        )
    objectives = layout.objectives if {*layout.objectives} == {*old.objectives} else old.objectives
    columns = Columns(
        variables,
        [position[heading] for heading in objectives],
        [position[old.heading(f"g[{j}]")] for j in range(old.n_constraints)],
        *(position[old.heading(heading)] for heading in ("state", "error", "seconds")),
    )
    rows: Rows = []
    for i, row in enumerate(history):
        row |= {title: ABSENT for title, active in history._active.items() if not active[i]}
        if any(row[title] is not ABSENT for title in gone):
            row |= dict.fromkeys(old.variables, ABSENT)  # which puts it outside the space
        rows.append((f"evaluation {i + 1}", list(row.values())))
    return Table(name, headings, columns, rows, text=False)
