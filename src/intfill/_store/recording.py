"""A Solver's use of its journal: what is remembered, restored and recorded."""

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from intfill import _core
from intfill._common.checks import show
from intfill._common.failure import Skips
from intfill._space.constraints import Constraints
from intfill._space.space import ABSENT, Indices, Reals, Space
from intfill._store.errors import JournalError
from intfill._store.file import Journal
from intfill._store.format import Evaluation, standing
from intfill._store.outcome import describe_outcome


@dataclass(frozen=True)
class NamedJournal:
    """A journal's path, with names that later runs must match: the objective's, and its values'."""

    path: str | os.PathLike[str]
    objective: str
    names: Sequence[str] = ()

    def __fspath__(self) -> str:
        return os.fspath(self.path)


class Recording:
    """Holds the journal's lock from `open` to `close`, and may be opened again.

    Index rows and `g` are the core's: a noisy run's rows end with the sample's number, and `g`
    starts with the objectives after the first.
    """

    def __init__(
        self,
        path: Any,
        space: Space,
        m: int,
        maximize: bool,
        constraints: Constraints | None,
        penalised: bool,
        skips: Skips | None,
        *,
        other_maximize: Sequence[bool] = (),
        noisy: bool = False,
        retry_errors: bool = False,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"journal is {show(path)}: it must be the path of a file")
        self._path = os.path.abspath(path)  # the objective may change the working folder
        self._space, self._others, self._noisy = space, len(other_maximize), noisy
        self._constraints, self._penalised, self._skips = constraints, penalised, skips
        self._retry_errors = retry_errors
        named = path if isinstance(path, NamedJournal) else None
        self._description = {
            "variables": space.describe(),
            "n_constraints": m,
            "maximize": maximize,
            "other_maximize": other_maximize,
            "noisy": noisy,
            "constraints": None if constraints is None else constraints.fingerprint(),
            "objective": named.objective if named else None,
            "objective_names": named.names if named and other_maximize else [],
        }
        self._journal: Journal | None = None
        self._recorded: set[int] = set()  # the numbers of the errors that this Solver stored
        self.errors: dict[bytes, str] = {}  # the texts of stored errors, by index row
        self.rewind()

    def rewind(self) -> None:
        """Get ready for a new run, which `open` will give every stored evaluation."""
        self._in_step = False
        self._known = 0  # rows of the file that the run has seen
        self.counted = 0  # those of them that count towards max_evals
        self._early: list[Evaluation] | None = []  # those rows, until the search begins
        self._to_retry: dict[bytes, Indices] = {}

    def _opened(self) -> Journal:
        if self._journal is None:
            self._journal = Journal(self._path, self._description)
        return self._journal

    def close(self) -> None:
        journal, self._journal, self._in_step = self._journal, None, False
        if journal is not None:
            journal.close()

    def note(self, name: str, value: Any) -> None:
        """Store a setting that readers of the journal need, and that a later run may change."""
        self._opened().update(name, value)

    def settle(self, name: str, value: Any, *, given: bool) -> Any:
        """Give the stored setting, unless the user has asked for this one."""
        stored = self._opened().remember(name, value)
        return value if given else stored

    def settle_batch_size(self, size: int, *, given: bool) -> int:
        """Keep the stored size, which repeats the search, unless it would leave workers idle."""
        settled: int = self.settle("batch_size", size, given=given)
        if 0 < settled < size:
            self.note("batch_size", settled := size)
        return settled

    def begin(self, start: Indices | None) -> Indices | None:
        """Give the point to start from. The first time, that may be the stored one."""
        if self._early is None:
            return start
        given = start is not None
        stored = self.settle("x0", None if start is None else start.tolist(), given=given)
        self._early = None
        return None if stored is None else np.array(stored, dtype=np.uint64)

    def open(self, run: _core.Run) -> None:
        """Lock the journal, and give the run the evaluations that it has not seen."""
        if self._in_step:
            return
        journal, rows = self._opened(), []
        journal.update("dtype", None if self._space.form == "dict" else self._space.form)
        stands = standing(journal.settings, journal.rows)
        for number, row in enumerate(journal.rows[self._known :], self._known + 1):
            if row.error is not None:
                index = row.index_row()
                again = self._retry_errors and number not in self._recorded
                if again or number not in stands:
                    self._to_retry[index.tobytes()] = index
                    continue
                self.errors[index.tobytes()] = row.error
            if self._to_retry:
                self._to_retry.pop(row.index_row().tobytes(), None)
            rows.append(row)
        _give(run, rows)
        self._known, self._in_step = len(journal.rows), True
        self.counted += sum(not row.warm for row in rows)
        if self._early is not None:
            self._early += rows
        if self._skips is not None and self._skips.first is None:
            self._skips.first = next((row.error for row in rows if row.error), None)

    @property
    def to_retry(self) -> Indices:
        """The points of stored errors that `open` held back, and that still lack a later row."""
        rows = np.array(list(self._to_retry.values()), dtype=np.uint64)
        return rows.reshape(-1, len(self._space.core))

    @property
    def awaits_replay(self) -> bool:
        """The run counts a stored evaluation only when its search gets to it."""
        return self._early is not None and self.counted > 0

    def preview(self, spare: _core.Run) -> _core.Run:
        """Let a spare run count every stored evaluation now, with no search."""
        _give(spare, self._early or [])
        spare.ask(0)
        return spare

    def stored(self) -> Iterable[Evaluation]:
        journal = self._opened()
        return standing(journal.settings, journal.rows).values()

    def record(
        self,
        index: Indices,
        f: float,
        g: Reals | None,
        *,
        warm: bool = False,
        error: str | None = None,
        seconds: float = math.nan,
    ) -> None:
        """Store one evaluation. With a text in `error` it is an error, and not an answer."""
        self.record_many([(index, f, g, error, seconds)], warm=warm)

    def record_many(
        self,
        outcomes: Iterable[tuple[Indices, float, Reals | None, str | None, float]],
        *,
        warm: bool,
    ) -> None:
        """Store (index, f, g, error, seconds) for each evaluation, in one commit."""
        journal, rows = self._opened(), [self._row(*outcome, warm) for outcome in outcomes]
        for number, row in enumerate(rows, len(journal.rows) + 1):
            if row.error is not None:
                self._recorded.add(number)
            if self._to_retry:
                self._to_retry.pop(row.index_row().tobytes(), None)
        self._known += len(rows)
        self.counted += 0 if warm else len(rows)
        if self._early is not None:
            self._early += rows
        journal.record(*rows)

    def _row(
        self,
        index: Indices,
        f: float,
        g: Reals | None,
        error: str | None,
        seconds: float,
        warm: bool,
    ) -> Evaluation:
        violation = 0.0
        if self._constraints is not None and (warm or self._penalised):  # others have passed them
            violation = self._constraints.violation(index)
        point, values = index.tolist(), [] if g is None else [float(value) for value in g]
        sample = point.pop() if self._noisy else None
        return Evaluation(
            point=point,
            x=[None if value is ABSENT else value for value in self._space.values(index)],
            f=float(f),
            g=values[self._others :],
            violation=violation,
            warm=warm,
            error=error,
            others=tuple(values[: self._others]),
            sample=sample,
            seconds=None if math.isnan(seconds) else float(seconds),
        )

    def withdraw(self, indices: Iterable[Indices]) -> None:
        """Take back the stored errors at these points: an outage caused them."""
        journal, points = self._opened(), {index.tobytes() for index in indices}
        numbers = [
            number
            for number, row in standing(journal.settings, journal.rows).items()
            if row.error is not None and row.index_row().tobytes() in points
        ]
        if numbers:
            journal.update("withdrawn", [*journal.settings.get("withdrawn", ()), *numbers])
        for point in points:
            self.errors.pop(point, None)

    def finish(self, result: Any) -> None:
        """Keep what only the search knows of its `Result`, for `intfill.load`."""
        journal = self._opened()
        outcome = describe_outcome(result, self._space.width, journal.settings, len(journal.rows))
        with suppress(JournalError):  # with no room for this, the result must still be returned
            journal.update("outcome", outcome)


def _give(run: _core.Run, rows: list[Evaluation]) -> None:
    if warm := [row for row in rows if row.warm]:
        run.tell(*_arrays(warm))
    if asked := [row for row in rows if not row.warm]:
        run.restore(*_arrays(asked))


def _arrays(rows: list[Evaluation]) -> tuple[Indices, Reals, Reals | None, Reals]:
    f = np.array([row.f if row.error is None else _core.ERROR for row in rows])
    g = np.array([(*row.others, *row.g) for row in rows], dtype=np.float64)
    seconds = np.array([row.seconds for row in rows], dtype=np.float64)
    return np.array([row.index_row() for row in rows]), f, g if g.size else None, seconds
