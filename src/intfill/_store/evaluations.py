"""A journal as results, reports and plots see it: named values, ranked."""

import math
import operator
import os
import statistics
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from intfill import _core
from intfill._space.space import Indices, Space
from intfill._store.format import Evaluation
from intfill._store.history import History, objective_columns
from intfill._store.reading import read_existing

State = Literal["feasible", "infeasible", "failed"]


class Entry(NamedTuple):
    number: int  # from 1, in the order of finishing
    point: list[int]
    x: list[Any]  # one value for each variable, or ABSENT
    fun: float  # the first objective
    g: list[float]
    maxcv: float
    state: State
    warm: bool
    error: str | None
    funs: tuple[float, ...]
    sample: int | None
    seconds: float


class Estimate(NamedTuple):
    """The valid samples of one point. The mean of the best is biased, since it was picked."""

    point: list[int]
    x: list[Any]
    mean: float
    stderr: float
    samples: int
    state: State


class Evaluations:
    """What a journal held when it was read."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        contents = read_existing(path)
        self.settings, self.pending = contents.settings, len(contents.unanswered("ask"))
        self.asked = bool(contents.requests)
        problem = self.settings["problem"]
        self.variables: list[dict[str, Any]] = problem["variables"]
        self.noisy: bool = problem["noisy"]
        dtype, descriptors = map(self.settings.get, ("dtype", "descriptors"))
        self.space = Space.from_description(self.variables, dtype, self.noisy, descriptors)
        self.names = self.space.titles
        self.n_constraints: int = problem["n_constraints"]
        self.maximize: bool = problem["maximize"]
        self.senses: tuple[bool, ...] = (self.maximize, *problem["other_maximize"])
        self.objective: str | None = problem["objective"]
        self.objectives = objective_columns(
            len(self.senses), problem["objective_names"], self.names
        )
        # What the last solve knew of its result, unless the journal has changed since.
        outcome: dict[str, Any] | None = self.settings.get("outcome")
        self.outcome = outcome if outcome and outcome["as_of"] == contents.version() else None
        self._signs = [-1 if sense else 1 for sense in self.senses]
        self._stated = self.settings.get("constraint_tol", 0.0)
        corrected = dict(self.settings.get("violations", ()))
        self._rows = [
            row._replace(violation=corrected[number]) if number in corrected else row
            for number, row in contents.standing().items()
        ]
        self.entries = [self._entry(number, row) for number, row in enumerate(self._rows, 1)]

    def _entry(self, number: int, row: Evaluation) -> Entry:
        excess, funs = (row.violation, *row.g), (row.f, *row.others)
        maxcv = math.nan if any(map(math.isnan, excess)) else max(0.0, *excess)
        state: State = "feasible" if self._holds(row.violation, row.g) else "infeasible"
        valid = all(sign * f < math.inf for sign, f in zip(self._signs, funs, strict=True))
        if not valid or math.isnan(maxcv):
            state = "failed"
        x = self.space.values(self.index(row.point))
        seconds = math.nan if row.seconds is None else row.seconds
        outcome = row.f, row.g, maxcv, state, row.warm, row.error
        return Entry(number, row.point, x, *outcome, funs, row.sample, seconds)

    def _holds(self, violation: float, g: Sequence[float]) -> bool:
        """Judge the violation of the given constraints, and the values of the returned ones."""
        tolerances = self._tolerances if g else ()
        return violation <= (self._stated or 0) and all(map(operator.le, g, tolerances))

    @cached_property
    def _tolerances(self) -> list[float]:
        return list(map(float, self._run.tolerances()[len(self.senses) - 1 :]))

    def index(self, point: list[int]) -> Indices:
        return np.array([*point, 0] if self.noisy else point, dtype=np.uint64)

    def having(self, state: State) -> list[Entry]:
        return [entry for entry in self.entries if entry.state == state]

    def rank(self, entry: Entry) -> tuple[int, float, float]:
        """Order feasible points by the first objective, then others by violation, then failures."""
        if entry.state == "failed":
            return 2, 0, 0
        if entry.state == "infeasible":
            return 1, entry.maxcv, self._signs[0] * entry.fun
        return 0, 0, self._signs[0] * entry.fun

    @cached_property
    def ranking(self) -> list[Entry]:
        """The feasible points from the best, and then the others from the least violating."""
        return sorted((e for e in self.entries if e.state != "failed"), key=self.rank)

    def improvements(self) -> Iterator[Entry]:
        """Give the points that rank above all before them."""
        best = None
        for entry in self.entries:
            if best is None or self.rank(entry) < self.rank(best):
                yield (best := entry)

    @cached_property
    def records(self) -> list[Entry]:
        """The feasible points that beat all before them."""
        return [entry for entry in self.improvements() if entry.state == "feasible"]

    @cached_property
    def _indices(self) -> Indices:
        rows = [[*e.point, e.sample] if self.noisy else e.point for e in self._rows]
        return np.array(rows, dtype=np.uint64).reshape(len(rows), len(self.space.core))

    @cached_property
    def _run(self) -> _core.Run:
        """The evaluations alone, with no search. Stored violations stand in for the constraints."""
        run = _core.Run(
            self.space.core,
            maximize=self.maximize,
            n_constraints=self.n_constraints,
            constraint_tol=self._stated,
            other_maximize=self.senses[1:],
        )
        if given := {tuple(row.point): row.violation for row in self._rows if row.violation}:
            width, tolerance = self.space.width, np.array([self._stated or 0.0])
            run.constrain_nonlinear(
                tolerance, lambda x: np.array([given.get(tuple(x[:width].tolist()), 0.0)]), False
            )
        if self._rows:
            f = np.array([row.f for row in self._rows])
            g = np.array([(*row.others, *row.g) for row in self._rows])
            run.tell(self._indices, f, g, np.full_like(f, math.nan))
        return run

    @cached_property
    def summary(self) -> _core.Summary:
        return self._run.summary()

    @cached_property
    def front(self) -> list[Entry]:
        """The non-dominated feasible points, from the best in the first objective."""
        points = self.summary.front[0].tolist() if len(self.senses) > 1 else []
        return sorted((self.samples[tuple(point)][0] for point in points), key=self.rank)

    @cached_property
    def samples(self) -> dict[tuple[int, ...], list[Entry]]:
        """The evaluations of each point that did not fail."""
        samples: dict[tuple[int, ...], list[Entry]] = {}
        for entry in self.entries:
            if entry.state != "failed":
                samples.setdefault(tuple(entry.point), []).append(entry)
        return samples

    @cached_property
    def estimates(self) -> list[Estimate]:
        """The points by their mean made worse by two standard errors, which discounts luck.

        The point believed best comes first. The noise is pooled over all points.
        """
        groups = [[e.fun for e in entries] for entries in self.samples.values()]
        repeated = [v for v in groups if len(v) > 1 and all(map(math.isfinite, v))]
        freedom = sum(len(values) - 1 for values in repeated)
        squares = sum(len(v) * statistics.pvariance(v) for v in repeated)
        noise = math.sqrt(squares / freedom) if freedom else 0.0
        chosen = self.best and self.best.point

        def order(e: Estimate) -> tuple[bool, bool, float]:
            bound = self._signs[0] * e.mean + 2 * noise / math.sqrt(e.samples)
            return e.point != chosen, e.state != "feasible", bound

        return sorted(map(self._estimate, self.samples.values()), key=order)

    def _estimate(self, entries: Sequence[Entry]) -> Estimate:
        values, count = [entry.fun for entry in entries], len(entries)
        spread = count > 1 and all(map(math.isfinite, values))
        stderr = statistics.stdev(values) / math.sqrt(count) if spread else math.nan
        given = [e.maxcv for e in entries if e.maxcv > max(e.g, default=0.0)]
        measured = [sum(g) / count for g in zip(*(e.g for e in entries), strict=True)]
        feasible = self._holds(max(given, default=0.0), measured)
        state: State = "feasible" if feasible else "infeasible"
        return Estimate(entries[0].point, entries[0].x, sum(values) / count, stderr, count, state)

    @cached_property
    def best(self) -> Entry | None:
        """The best valid point, the compromise of a front, or a sample of the one believed best."""
        if self.outcome and (chosen := self.samples.get(tuple(self.outcome["point"] or ()))):
            return chosen[0]
        if (index := self.summary.index) is None:
            return None
        return self.samples.get(tuple(index[: self.space.width].tolist()), [None])[0]

    @cached_property
    def table(self) -> History:
        entries, count, indices = self.entries, len(self.entries), self._indices
        width = len(self.senses) - 1 + self.n_constraints
        kept: dict[str, Any] = {
            "indices": indices,
            "f": np.array([e.fun for e in entries]),
            "g": np.reshape([(*e.funs[1:], *e.g) for e in entries], (count, width)),
            "maxcv": np.array([e.maxcv for e in entries]),
            "failed": np.array([e.state == "failed" for e in entries], dtype=bool),
            "feasible": np.array([e.state == "feasible" for e in entries], dtype=bool),
            "error": np.array([e.error is not None for e in entries], dtype=bool),
            "warm": np.array([e.warm for e in entries], dtype=bool),
            "seconds": np.array([e.seconds for e in entries]),
            "dropped": 0,
        }
        if self.n_constraints:  # as in the run's own history
            kept["maxcv"] = np.where(kept["failed"], math.nan, kept["maxcv"])
        errors = {indices[e.number - 1].tobytes(): e.error for e in entries if e.error is not None}
        return History.of_run(
            kept, self.space, maximize=self.senses, errors=errors, names=self.objectives
        )
