"""Earlier evaluations, matched to a problem by name and value."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from intfill import _core
from intfill._common.checks import numbers, show
from intfill._common.warn import warn
from intfill._space.space import ABSENT, Indices, Reals, Space
from intfill._store.history import Layout, objective_columns
from intfill._tables.cells import ValueReader, decimal_marks, number, unguarded
from intfill._tables.headings import folded
from intfill._tables.sources import Table, read_table

if TYPE_CHECKING:
    from intfill._store.recording import Recording

_KNOWN = 0  # an answer of Run.tell


class Outcome(NamedTuple):
    point: Indices
    f: float
    g: Reals | None  # the objectives after the first, and then the constraints
    error: str | None
    seconds: float


class WarmStart:
    """The rows that fit the problem, and an account of the others."""

    def __init__(self, space: Space, layout: Layout, retry_errors: bool) -> None:
        self._space, self._layout, self._retry_errors = space, layout, retry_errors
        self._outcomes: list[Outcome] = []
        self.errors: dict[bytes, str] = {}  # by index row, once they are given to a run
        self.total = self.outside = 0
        self.note = ""

    def add(self, table: Table) -> None:
        marks = _decimal_marks(table)
        readers = [
            ValueReader(variable, text=table.text, mark=marks.get(j))
            for variable, j in zip(self._space.variables, table.columns.variables, strict=True)
        ]
        outside, unfinished = [], []
        for place, cells in table.rows:
            row = _Row(table, place, cells, marks)
            point = {
                title: row.read(j, reader)
                for title, j, reader in zip(
                    self._space.titles, table.columns.variables, readers, strict=True
                )
                if j is not None and cells[j] is not ABSENT
            }
            try:
                index = self._space.index(point, place)
            except ValueError as error:
                outside.append(str(error))
                continue
            if (outcome := row.outcome(index)) is None:
                unfinished.append(f"{place} lacks one")
            elif outcome.error is None or not self._retry_errors:
                self._outcomes.append(outcome)
        self.total += len(table.rows)
        self.outside += len(outside)
        for skipped, why in ((outside, "outside the space"), (unfinished, "with no value")):
            if skipped:
                note = (
                    f"{table.source}: skipped {len(skipped):,} of {len(table.rows):,} rows {why}. "
                    f"For one, {skipped[0]}."
                )
                warn(note)
                self.note = f"{self.note} {note}".lstrip()

    def give(self, run: _core.Run, recording: "Recording | None") -> None:
        """Tell the run, and store, the evaluations that it does not have."""
        # An answer goes before an error at the same point, since the run keeps the first.
        answered = {o.point.tobytes() for o in self._outcomes if o.error is None}
        outcomes = [
            o
            for o in self._outcomes
            if o.error is None or self._layout.noisy or o.point.tobytes() not in answered
        ]
        if not self._layout.noisy:
            told = _tell(run, outcomes)
        else:
            told = []
            for outcome in _unstored_samples(outcomes, recording):
                told += _tell(run, [outcome._replace(point=run.number_sample(outcome.point))])
        self.errors |= {o.point.tobytes(): o.error for o in told if o.error is not None}
        if recording is not None:
            recording.record_many(told, warm=True)


def read_warm_start(
    source: Any,
    space: Space,
    *,
    m: int,
    n_objectives: int = 1,
    noisy: bool = False,
    names: Sequence[str] = (),
    retry_errors: bool = False,
) -> WarmStart:
    """Read a journal, a CSV file, a DataFrame, a Result or a History, or a list of them."""
    objectives = objective_columns(n_objectives, names, space.titles)
    layout = Layout(space.titles, objectives, (), m, noisy)
    warm = WarmStart(space, layout, retry_errors)
    several = type(source) in (list, tuple)
    for i, one in enumerate(source if several else [source]):
        name = f"warm_start[{i}]" if several else "warm_start"
        if isinstance(one, str | os.PathLike):
            name += f" {os.fspath(one)!r}"
        warm.add(read_table(name, one, space, layout))
    return warm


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
        if not likely and not table.semicolons and not any("," in text for text in column):
            likely = {"."}
        marks[j] = next(iter(likely)) if len(likely) == 1 else None
    return marks


class _Row(NamedTuple):
    table: Table
    place: str
    cells: Sequence[Any]
    marks: dict[int | None, str | None]

    def read(self, j: int, reader: Any) -> Any:
        try:
            return reader(self.cells[j])
        except ValueError as error:
            raise ValueError(
                f"in {self.place} of {self.table.source}, {self.table.headings[j]!r} is {error}"
            ) from None

    def _real(self, j: int) -> float | None:
        """Give None for an empty cell of a file."""

        def real(cell: Any) -> float | None:
            if isinstance(cell, str) and not cell.strip():
                return None
            value = number(cell, self.marks[j]) if isinstance(cell, str) else cell
            if cell is None:
                return math.nan
            if (array := numbers(value)) is None or array.size != 1:
                raise ValueError(f"{show(cell)}, which is not a number")
            return float(array.item())

        return self.read(j, real)  # type: ignore[no-any-return]

    def _text(self, j: int | None) -> str | None:
        cell = None if j is None else self.cells[j]
        return (unguarded(cell) if self.table.text else cell) if isinstance(cell, str) else None

    def outcome(self, index: Indices) -> Outcome | None:
        """Give None where a value is missing, and nothing says that the evaluation failed."""
        columns = self.table.columns
        read = [self._real(j) for j in (*columns.objectives, *columns.g)]
        error = self._text(columns.error) or None
        if None in read and not error and folded(self._text(columns.state) or "") != "failed":
            return None
        f, *g = (math.nan if value is None else value for value in read)
        try:
            seconds = None if columns.seconds is None else self._real(columns.seconds)
        except ValueError:  # a column of the user's own, which the search does not need
            seconds = None
        seconds = seconds if seconds is not None and 0 <= seconds < math.inf else math.nan
        return Outcome(index, f, np.array(g) if g else None, error if f != f else None, seconds)


def _unstored_samples(outcomes: list[Outcome], recording: "Recording | None") -> list[Outcome]:
    """A sample has no identity but its point and value, so count those."""
    rows = () if recording is None else recording.stored()
    stored = Counter((*row.point, repr(row.f)) for row in rows)
    fresh = []
    for outcome in outcomes:
        stored[key := (*outcome.point[:-1].tolist(), repr(outcome.f))] -= 1
        if stored[key] < 0:
            fresh.append(outcome)
    return fresh


def _tell(run: _core.Run, outcomes: list[Outcome]) -> list[Outcome]:
    """Give those that were new to the run."""
    if not outcomes:
        return []
    f = np.array([o.f if o.error is None else _core.ERROR for o in outcomes])
    g = None if outcomes[0].g is None else np.array([o.g for o in outcomes])
    seconds = np.array([o.seconds for o in outcomes])
    kinds = run.tell(np.array([o.point for o in outcomes]), f, g, seconds)
    return [o for o, kind in zip(outcomes, kinds, strict=True) if kind != _KNOWN]
