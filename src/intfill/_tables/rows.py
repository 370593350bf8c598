"""The rows of a table as values: of the variables, and of what the objective gave."""

import math
import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from intfill._common.checks import numbers, show
from intfill._space.space import ABSENT, Reals, Space
from intfill._store.history import Layout, objective_columns
from intfill._tables.cells import ValueReader, decimal_marks, number, unguarded
from intfill._tables.headings import folded
from intfill._tables.sources import Table, Target, read_table

# Words of a `state` column. "failed" is the objective's own answer, as a history writes it.
# Optuna's "fail" is not: it also stands for a trial that Ctrl-C cut short.
_FINISHED = {"feasible", "infeasible", "failed", "complete", "completed", "finished", "done", "ok"}
_FINISHED |= {"success", "succeeded", ""}
_UNFINISHED = {"pruned", "fail", "running", "waiting", "pending", "abandoned", "cancelled"}


class Row(NamedTuple):
    place: str  # for messages
    point: dict[str, Any]  # by title. A value need not be one that its variable takes.
    f: float
    g: Reals | None  # the objectives after the first, and then the constraints
    error: str | None
    seconds: float
    finished: bool  # else the row holds no value
    cells: Sequence[Any]


def layout_of(space: Space, m: int, n_objectives: int, names: Sequence[str] = ()) -> Layout:
    objectives = objective_columns(n_objectives, names, space.titles)
    return Layout(space.titles, objectives, (), m, space.sampled)


def read_rows(
    argument: str, sources: Any, space: Space, layout: Layout, *, related: bool = False
) -> list[tuple[Table, list[Row]]]:
    """Read a journal, a CSV file, a cache file, a DataFrame, a Result, or a list of them."""
    target = Target(space, layout._replace(n_constraints=0) if related else layout, related)
    several, read = type(sources) in (list, tuple), []
    for i, source in enumerate(sources if several else [sources]):
        name = f"{argument}[{i}]" if several else argument
        if isinstance(source, str | os.PathLike):
            name += f" {os.fspath(source)!r}"
        table = read_table(name, source, target)
        read.append((table, list(map(_RowReader(table, space), table.rows))))
    return read


def _decimal_marks(table: Table) -> dict[int | None, str | None]:
    """Give each column's decimal mark: as its own cells show, or else the other columns'."""
    columns = table.columns
    used = {*columns.variables, *columns.objectives, *columns.g, columns.seconds}
    texts = {
        j: [cells[j] for _, cells in table.rows if table.text and isinstance(cells[j], str)]
        for j in used
        if j is not None
    }
    shown = {j: decimal_marks(column) for j, column in texts.items()}
    overall = set().union(*shown.values())
    marks: dict[int | None, str | None] = {}
    for j, column in texts.items():
        likely = shown[j] or overall
        # Semicolons come from locales where 1.234 may be a whole number.
        if not likely and table.delimiter != ";" and not any("," in text for text in column):
            likely = {"."}
        marks[j] = next(iter(likely)) if len(likely) == 1 else None
    return marks


def _real(cell: Any, mark: str | None) -> float | None:
    """Give None for an empty cell of a file."""
    if cell is None:
        return math.nan
    if isinstance(cell, str) and not cell.strip():
        return None
    array = numbers(number(cell, mark) if isinstance(cell, str) else cell)
    if array is None or array.size != 1:
        raise ValueError(f"{show(cell)}, which is not a number. For a failed point, write nan")
    return float(array.item())


class _RowReader:
    def __init__(self, table: Table, space: Space) -> None:
        self._table, self._marks = table, _decimal_marks(table)
        variables = zip(space.titles, space.variables, table.columns.variables, strict=True)
        reader = partial(ValueReader, text=table.text, file=bool(table.delimiter))
        self._variables = [
            (title, j, reader(v, mark=self._marks[j])) for title, v, j in variables if j is not None
        ]
        # A column with none of the known words is the user's own, such as a state of matter.
        states = {self._state(cells) for _, cells in table.rows} - {""}
        self._has_states = bool(states & (_FINISHED | _UNFINISHED))

    def __call__(self, row: tuple[str, Sequence[Any]]) -> Row:
        (place, cells), table, columns = row, self._table, self._table.columns

        def read(j: int, reader: Callable[[Any], Any]) -> Any:
            try:
                return reader(cells[j])
            except ValueError as error:
                raise ValueError(
                    f"in {place} of {table.source}, {table.headings[j]!r} is {error}"
                ) from None

        point = {title: read(j, how) for title, j, how in self._variables if cells[j] is not ABSENT}
        outputs = *columns.objectives, *columns.g
        values = [read(j, partial(_real, mark=self._marks[j])) for j in outputs] or [None]
        state, error = self._state(cells), self._text(cells, columns.error) or None
        finished = None not in values or bool(error) or state == "failed"
        finished &= state in _FINISHED or not self._has_states
        f, *g = (math.nan if value is None else value for value in values)
        if state == "failed" and all(map(math.isfinite, (f, *g))):
            f = math.nan
        outcome = f, np.array(g) if g else None, error if math.isnan(f) else None
        return Row(place, point, *outcome, self._seconds(cells), finished, cells)

    def _text(self, cells: Sequence[Any], j: int | None) -> str:
        cell = None if j is None else cells[j]
        return (unguarded(cell) if self._table.text else cell) if isinstance(cell, str) else ""

    def _state(self, cells: Sequence[Any]) -> str:
        return folded(self._text(cells, self._table.columns.state)).removeprefix("trialstate.")

    def _seconds(self, cells: Sequence[Any]) -> float:
        j = self._table.columns.seconds
        try:
            seconds = None if j is None else _real(cells[j], self._marks[j])
        except ValueError:  # a column of the user's own, which the search does not need
            return math.nan
        return seconds if seconds is not None and 0 <= seconds < math.inf else math.nan
