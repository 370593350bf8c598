"""Earlier evaluations of this problem, matched to it by name and value."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from intfill._common.checks import show, warn
from intfill._space.space import ABSENT, Space
from intfill._store.history import Layout
from intfill._store.store import Outcome
from intfill._tables.rows import Row, read_rows
from intfill._tables.sources import Table

_AS_RELATED = "To let its rows only guide the search, pass it as related"


class WarmStart:
    """The rows that are finished values of the problem, and an account of the others."""

    note = ""
    doubtful = False  # an exact objective cannot have given them all, so no claim may rest on them

    def __init__(
        self, sources: Any, space: Space, layout: Layout, objective: str | None, retry_errors: bool
    ) -> None:
        self._space, self._retry_errors = space, retry_errors
        read = []
        for table, rows in read_rows("warm_start", sources, space, layout):
            _check_same_problem(table, rows, layout, objective)
            read.append((table, self._usable(table, rows)))
        self._outcomes = self._samples(read) if layout.noisy else self._values(read)

    def beyond(self, stored: list[Outcome]) -> list[Outcome]:
        """Give the outcomes that are not among the stored ones."""
        known = Counter(map(self._identity, stored))
        return [outcome for outcome in self._outcomes if not take(known, self._identity(outcome))]

    def _identity(self, outcome: Outcome) -> tuple[bytes, str, str]:
        """A sample is renumbered when it is carried over, but keeps its value and its seconds."""
        seconds = f"{outcome.seconds:.9g}" if self._space.sampled else ""
        return outcome.point[: self._space.width].tobytes(), f"{outcome.f:.12g}", seconds

    def _tell_user(self, note: str) -> None:
        warn(note)
        self.note = f"{self.note} {note}".lstrip()

    def _usable(self, table: Table, rows: list[Row]) -> list[Outcome]:
        """An outcome is `warm` here if it was a warm start of its own run too."""
        outcomes, outside, unfinished = [], [], []
        for row in rows:
            try:
                index = self._space.index(row.point, row.place)
            except ValueError as error:
                outside.append(str(error))
                continue
            if not row.finished:
                unfinished.append(f"{row.place} lacks one")
            elif others := [j for j in table.columns.other_variables if _is_set(row.cells[j])]:
                outside.append(f"{row.place} has the variable {table.headings[others[0]]!r}")
            elif row.error is None or not self._retry_errors:
                j = table.columns.warm
                warm = j is not None and str(row.cells[j]).lower() == "true"
                outcomes.append(Outcome(index, row.f, row.g, row.error, row.seconds, warm))
        for skipped, why in ((outside, "outside the space"), (unfinished, "with no value")):
            if skipped:
                self._tell_user(
                    f"{table.source}: skipped {len(skipped):,} of {len(rows):,} rows {why}. "
                    f"For one, {skipped[0]}."
                )
        return outcomes

    def _values(self, read: Iterable[tuple[Table, list[Outcome]]]) -> list[Outcome]:
        """Keep the first answer at each point, or else its first error."""
        kept: dict[bytes, Outcome] = {}
        for table, outcomes in read:
            for outcome in outcomes:
                first = kept.setdefault(key := outcome.point.tobytes(), outcome)
                if first is outcome or outcome.error is not None:
                    continue
                if first.error is not None:
                    kept[key] = outcome
                elif not self.doubtful and not first.agrees_with(outcome):
                    self.doubtful = True
                    self._tell_user(
                        f"{table.source} has another value for a point that already has one, "
                        f"{show(self._space.point(outcome.point))}. The first is used, and no "
                        "optimum is claimed. If the values are samples, set noisy=True."
                    )
        return list(kept.values())

    def _samples(self, read: Iterable[tuple[Table, list[Outcome]]]) -> list[Outcome]:
        """Count a sample once, though several sources hold it.

        Equal values may well be separate samples. They are copies if a history marks them as warm
        starts, or gives them the same measured seconds. Separate runs of an objective that takes
        microseconds can agree in that by chance; to drop such a sample is the safer error.
        """
        originals: Counter[object] = Counter()
        most: Counter[object] = Counter()  # in any one source
        samples: list[Outcome] = []
        for table, outcomes in read:
            samples += outcomes
            most |= Counter(map(self._identity, outcomes))
            timed = table.columns.warm is not None
            originals.update(
                self._identity(o)
                for o in outcomes
                if not o.warm and not (timed and math.isfinite(o.seconds))
            )
        wanted = most | originals
        return [sample for sample in samples if take(wanted, self._identity(sample))]


def take(counts: Counter[Any], key: object) -> bool:
    """Use up one of the key's count, and say whether one was left."""
    counts[key] -= 1
    return counts[key] >= 0


def _is_set(cell: Any) -> bool:
    return cell is not ABSENT and cell is not None and not (isinstance(cell, str) and not cell)


def _check_same_problem(
    table: Table, rows: list[Row], layout: Layout, objective: str | None
) -> None:
    if None not in (table.objective, objective) and table.objective != objective:
        raise ValueError(
            f"{table.source} holds values of {table.objective}, and the objective here is "
            f"{objective}. {_AS_RELATED}. If the two give the same values, export it with "
            "'intfill report --csv', and start from that file"
        )
    if table.columns.held_out is not None and not layout.noisy:
        raise ValueError(
            f"{table.source} holds the samples of a noisy run, and this run takes each value as "
            f"exact: set noisy=True. {_AS_RELATED}"
        )
    finished = [row for row in rows if row.finished]
    for j in table.columns.other_variables:  # one that some rows lack is a conditional one
        if finished and all(_is_set(row.cells[j]) for row in finished):
            raise ValueError(
                f"{table.source} has the variable {table.headings[j]!r}, and bounds does not: give "
                f"it a range of one value, to use the rows that have that value. {_AS_RELATED}"
            )
