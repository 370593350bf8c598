"""The store in a journal: what is remembered, restored and recorded."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from intfill import _core
from intfill._common.checks import show
from intfill._space.constraints import Constraints
from intfill._space.descriptions import descriptors
from intfill._space.space import ABSENT, Indices, Space
from intfill._store.errors import JournalError
from intfill._store.file import Journal
from intfill._store.format import OUTCOME_FIELDS, Contents, Evaluation, Request, key
from intfill._store.store import Outcome, Step, Store


@dataclass(frozen=True)
class NamedJournal:
    """A journal's path, if any, with the names of the objective and of its values.

    Later runs and warm starts must match them.
    """

    path: str | os.PathLike[str] | None
    objective: str | None
    names: Sequence[str] = ()


class JournalStore(Store):
    """Holds the journal's lock from `open` to `close`, and may be opened again."""

    durable = True
    contents: Contents

    def __init__(
        self,
        path: Any,
        space: Space,
        problem: Mapping[str, Any],
        constraints: Constraints | None,
        settings: Mapping[str, Any],
        *,
        wait: bool,
    ) -> None:
        super().__init__()
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"journal is {show(path)}: it must be the path of a file")
        self._path = os.path.abspath(path)  # the objective may change the working folder
        self._space, self._constraints, self._wait = space, constraints, wait
        self._penalised, self._retry_errors = bool(settings["penalty"]), settings["retry_errors"]
        self._others = len(problem["other_maximize"])
        self._problem = {
            "variables": space.describe(),
            "noisy": space.sampled,
            "constraints": None if constraints is None else constraints.fingerprint(),
            **problem,
        }
        self._journal: Journal | None = None
        self._uncommitted: list[Evaluation] = []
        self._own_errors: set[bytes] = set()  # which this Solver stored, and so does not retry
        self._seen: list[int] = []  # the counts of evaluations and requests that the run knows of

    def open(self) -> bool:
        if self._journal is not None:
            return False
        self._journal = journal = Journal(self._path, self._problem, wait=self._wait)
        self.contents, self.settings = journal.contents, journal.settings
        journal.update("dtype", None if self._space.form == "dict" else self._space.form)
        if (tables := descriptors(self._space.variables)) or "descriptors" in self.settings:
            journal.update("descriptors", tables)
        if self._seen == (counts := [len(journal.rows), len(journal.requests)]):
            return False
        self._seen = counts
        self._read()
        return True

    def _read(self) -> None:
        contents, standing = self.contents, self.contents.standing()
        warm = {key(row): (row.warm, number) for number, row in enumerate(contents.evaluations, 1)}
        asks = {key(r): r.evaluations for r in contents.requests if r.kind == "ask"}
        self.pending = {(p := _index(r)).tobytes(): p for r in contents.unanswered("ask")}
        self.retracted = {}
        for request in contents.unanswered("retract"):
            was_warm, number = warm.get(key(request), (False, 0))
            asked = not was_warm or asks.get(key(request), -1) >= number
            self.retracted[_index(request).tobytes()] = asked
        self.to_retry, self.counted = {}, 0
        for number, row in enumerate(contents.evaluations, 1):
            if row.error is not None or self.to_retry:
                name = (point := _index(row)).tobytes()
                self.to_retry.pop(name, None)
                if row.error is not None and name not in self.retracted:
                    self.errors[name] = row.error
                    again = self._retry_errors and name not in self._own_errors
                    if again or number not in standing:
                        self.to_retry[name] = point
        self.counted = sum(not row.warm for row in self._given().values())

    def _given(self) -> dict[int, Evaluation]:
        """Give the evaluations that a run gets, by number."""
        rows, held_back = self.contents.standing().items(), self.to_retry
        return {n: r for n, r in rows if r.error is None or _index(r).tobytes() not in held_back}

    def _opened(self) -> Journal:
        assert self._journal is not None
        return self._journal

    def close(self) -> None:
        journal, self._journal = self._journal, None
        if journal is not None:
            journal.close()

    def note(self, name: str, value: Any) -> None:
        self._opened().update(name, value)

    def note_tolerance(self, tolerance: float | None) -> None:
        """A reader cannot call the constraints, so say where a new tolerance changes a verdict."""
        if self._constraints is not None and self.settings.get("constraint_tol", 0.0) != tolerance:
            corrections = [
                [number, violation]
                for number, row in enumerate(self.contents.evaluations, 1)
                if ((violation := self._violation(_index(row), tolerance)) <= (tolerance or 0))
                != (row.violation <= (tolerance or 0))
            ]
            if corrections or "violations" in self.settings:
                self.note("violations", corrections)
        self.note("constraint_tol", tolerance)

    def _violation(self, index: Indices, tolerance: float | None) -> float:
        """With the default tolerances, which a reader does not know, it is 0 if they all hold."""
        violation, holds = self._constraints.check(index) if self._constraints else (0.0, True)
        return 0.0 if holds and tolerance is None else violation

    def settle(self, name: str, value: Any, *, given: bool) -> Any:
        if name not in self.settings:
            self.note(name, value)
        return value if given else self.settings[name]

    def outcomes(self, run: _core.Run, at: Indices | None = None) -> list[Outcome]:
        rows = list(self._given().values())
        if at is not None:
            wanted, width = set(map(tuple, at.tolist())), at.shape[1]
            rows = [row for row in rows if key(row)[:width] in wanted]
        return list(map(_outcome, rows))

    def ever_stored(self) -> list[Outcome]:
        rows = self.contents.evaluations
        return [_outcome(row) for row in rows if _index(row).tobytes() not in self.to_retry]

    def record(self, outcome: Outcome) -> None:
        super().record(outcome)
        index, f, g, error, seconds, warm = outcome
        violation = 0.0
        if warm or self._penalised:  # others have passed the constraints
            violation = self._violation(index, self.settings.get("constraint_tol"))
        point, x, sample = self._described(index)
        values = [] if g is None else [float(value) for value in g]
        others, measured = tuple(values[: self._others]), values[self._others :]
        time = None if math.isnan(seconds) else float(seconds)
        self._uncommitted.append(
            Evaluation(point, x, float(f), measured, violation, warm, error, others, sample, time)
        )
        self.counted += not warm
        if error is not None:
            self._own_errors.add(index.tobytes())

    def commit(self) -> None:
        rows, self._uncommitted = self._uncommitted, []
        self._seen[0] += len(rows)
        self._opened().record(*rows)

    def _described(self, index: Indices) -> tuple[list[int], list[Any], int | None]:
        point, values = index.tolist(), self._space.values(index)
        sample = point.pop() if self._space.sampled else None
        return point, [None if value is ABSENT else value for value in values], sample

    def _request(self, steps: Sequence[Step]) -> None:
        count = len(self.contents.evaluations)
        self._seen[1] += len(steps)
        rows = (Request(s.kind, *self._described(s.point), count, s.batch) for s in steps)
        self._opened().record(*rows)

    def hand_out(self, steps: Sequence[Step]) -> None:
        super().hand_out(steps)
        self._request(steps)

    def retract(self, points: Sequence[tuple[Indices, bool]]) -> None:
        self._request([Step("retract", point) for point, _ in points])
        self._read()

    def restart_search(self) -> None:
        self.note("search_from", [len(self.contents.evaluations), len(self.contents.requests)])

    def campaign(self) -> tuple[list[Outcome], list[Outcome | Step | None]]:
        """Give what was known when the search last began, and then each event in order.

        None stands for an evaluation that no longer holds.
        """
        (settings, rows, requests, _), given = self.contents, self._given()
        told, requested = settings.get("search_from", (0, 0))
        pending = Contents(settings, rows[:told], requests[:requested]).unanswered("ask")
        events: list[tuple[float, Outcome | Step | None]]  # each with its place in time
        events = [(0, Step("ask", _index(r))) for r in pending]
        for r in requests[requested:]:
            events.append((r.evaluations + 0.5, Step(r.kind, _index(r), r.batch)))
        for n in range(told + 1, len(rows) + 1):
            events.append((n, _outcome(given[n]) if n in given else None))
        events.sort(key=lambda event: event[0])
        return [_outcome(row) for n, row in given.items() if n <= told], [e for _, e in events]

    def withdraw(self, points: Sequence[Indices]) -> None:
        keys, rows = {tuple(point.tolist()) for point in points}, self.contents.standing().items()
        if numbers := [n for n, row in rows if row.error is not None and key(row) in keys]:
            self.note("withdrawn", [*self.settings.get("withdrawn", ()), *numbers])
            self._read()

    def finish(self, result: Any) -> None:
        best, (minima, values) = result._summary.index, result._summary.minima
        width = self._space.width  # which leaves out the number of a sample
        outcome = {
            "as_of": self.contents.version(),
            "status": result.status.name,
            "point": None if best is None else best[:width],
            "minima": list(zip(minima[:, :width], values, strict=True)),
            **{name: getattr(result, name) for name in OUTCOME_FIELDS},
        }
        with suppress(JournalError):  # with no room for this, the result must still be returned
            self.note("outcome", outcome)


def _index(row: Evaluation | Request) -> Indices:
    return np.array(key(row), dtype=np.uint64)


def _outcome(row: Evaluation) -> Outcome:
    g = np.array([*row.others, *row.g], dtype=np.float64) if row.others or row.g else None
    seconds = math.nan if row.seconds is None else row.seconds
    return Outcome(_index(row), row.f, g, row.error, seconds, row.warm)
