"""The rows of a campaign's sheet, matched to the points that were handed out."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from intfill._common.checks import show
from intfill._space.space import Indices, Space
from intfill._space.variables import Continuous
from intfill._store.format import key
from intfill._store.history import Layout
from intfill._store.journal_store import JournalStore
from intfill._store.store import Outcome
from intfill._tables.cells import number
from intfill._tables.rows import Row, read_rows
from intfill._tables.warm_start import take

# A spreadsheet saves a number as it shows it, which may be with 6 digits if it has over 11.
_SHOWN, _LONG = 1e-5, 1e11


class Sheet:
    """With no objectives in `layout`, it lists points alone."""

    def __init__(self, path: Path, space: Space, layout: Layout) -> None:
        self._space = space
        ((self._table, rows),) = read_rows("the sheet", path, space, layout)
        if others := self._table.columns.other_variables:
            name = self._table.headings[others[0]]
            raise ValueError(f"{self._table.source} has the variable {name!r}, and bounds does not")
        self._rows = [
            (row, self._index(row)) for row in rows if row.finished or not layout.objectives
        ]
        self.unfilled = len(rows) - len(self._rows)
        for row in rows:
            values = [row.f, *(() if row.g is None else row.g)]
            if not row.finished and 0 < sum(map(math.isnan, values)) < len(values):
                raise ValueError(
                    f"{self._place(row)} has only some of its values: give all or none"
                )

    def _place(self, row: Row) -> str:
        return f"{row.place} of {self._table.source}"

    def _index(self, row: Row) -> Indices:
        point = dict(row.point)
        for title, variable in zip(self._space.titles, self._space.variables, strict=True):
            if isinstance(variable, Continuous) and isinstance(value := point.get(title), float):
                inside = min(max(value, variable.low), variable.high)
                point[title] = inside if math.isclose(value, inside, rel_tol=_SHOWN) else value
        return self._space.index(point, self._place(row))

    def matched(self, store: JournalStore) -> tuple[list[Outcome], list[Outcome]]:
        """Give the rows whose id names their sample, and the others."""
        asked = [key(request) for request in store.contents.requests if request.kind == "ask"]
        points = self._undo_rounding(np.array(list(dict.fromkeys(asked)), dtype=np.uint64))
        numbered, others, j = [], [], self._table.columns.id
        for (row, _), point in zip(self._rows, points, strict=True):
            outcome = Outcome(point, row.f, row.g, row.error, row.seconds)
            if j is None or not (text := str(row.cells[j]).strip()):
                others.append(outcome)
                continue
            n = number(text, ".") or 0
            sample = asked[int(n) - 1] if n in range(1, len(asked) + 1) else ()
            if list(sample[:-1]) != point[:-1].tolist():
                raise ValueError(
                    f"{self._place(row)} has the id {show(text)}, which was not handed out with "
                    "these values. For a point of your own, leave the id empty"
                )
            numbered.append(outcome._replace(point=np.array(sample, dtype=np.uint64)))
        return numbered, others

    def _undo_rounding(self, asked: Indices) -> list[Indices]:
        """Take each row for the nearest point that was asked for, if only rounding parts them."""
        space, points = self._space, [point for _, point in self._rows]
        if not len(asked):
            return points
        values, uses = space.core.reals(asked), np.zeros(len(asked))
        loose = np.abs(values) >= _LONG
        for variable, place in zip(space.variables, space.places, strict=True):
            loose[:, place] |= isinstance(variable, Continuous)
        for i, point in enumerate(points):
            same = (asked == point)[:, : space.width]
            gaps = np.abs(values - space.core.reals(point)) / np.maximum(np.abs(values), 1e-300)
            gaps = np.where(same, 0, np.where(loose, gaps, np.inf)).max(axis=1)
            if 0 < gaps.min() <= _SHOWN:  # rows that are rounded alike go to different points
                uses[j := np.where(gaps <= _SHOWN, gaps + uses, np.inf).argmin()] += 1
                points[i] = asked[j]
        return points


def without_told(samples: list[Outcome], store: JournalStore) -> list[Outcome]:
    """Leave out the samples with no id that a journal has, unless their point is pending."""
    waiting = {point[:-1].tobytes() for point in store.pending.values()}
    rows = store.contents.standing().values()
    told = Counter((*row.point, repr(row.f)) for row in rows)
    return [
        s
        for s in samples
        if not take(told, (*s.point[:-1].tolist(), repr(s.f))) or s.point[:-1].tobytes() in waiting
    ]
