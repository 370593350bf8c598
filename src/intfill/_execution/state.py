"""What a Solver keeps between calls: the core's run, its store, and how to make the run anew."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

from intfill import _core
from intfill._common.failure import Skips, describe
from intfill._execution.workers import Execution
from intfill._objective.delta import Delta
from intfill._settings import Limits
from intfill._space.space import Indices, Reals, Space
from intfill._store.store import Outcome, Store, as_arrays

if TYPE_CHECKING:
    from intfill._space.constraints import Constraints

Improved = Callable[[], bool] | None  # called at each new best point; True ends the solve

MAX_ERROR_TEXTS = 100_000
_KNOWN, _ASKED = 0, 1  # answers of Run.tell
_MOST_ANSWERS = 1024  # beyond this many, only the best of `_answers` is kept


class Recipe(NamedTuple):
    """The arguments of a Run, after its space."""

    method: str
    options: Mapping[str, object] | None
    seed: int
    maximize: bool
    n_constraints: int
    tolerance: float | None
    penalty: float | None
    memo_bytes: int
    batch_size: int
    eval_time: float
    other_maximize: tuple[bool, ...]
    history: bool


class _NewPoint(Exception):
    """A replay has reached a point that is not stored."""


def _refuse(*_: object) -> NoReturn:
    raise _NewPoint


class RunState:
    outage: str | None = None  # the error that revealed the last outage
    warm_note = ""
    objective_names: tuple[str, ...] = ()
    begun = warned_of_rounding = False
    start: Indices | None = None

    def __init__(
        self,
        space: Space,
        recipe: Recipe,
        limits: Limits,
        constraints: "Constraints | None",
        skips: Skips | None,
        related: Sequence[tuple[Indices, Reals, Reals]],
        delta: Delta | None,
    ) -> None:
        self.space, self.recipe, self.limits = space, recipe, limits
        self.constraints, self.skips, self.related, self.delta = constraints, skips, related, delta
        self.store = Store()
        self._answers: list[Outcome] = []  # of the objective itself; the best is among them
        self.run = self._new_run()

    def _new_run(self) -> _core.Run:
        run = _core.Run(self.space.core, *self.recipe)
        if self.constraints is not None:
            self.constraints.impose(run)
        if self.related:
            run.relate(self.related)
        if self.delta is not None:
            run.use_delta(self.delta.core)
        run.limit(self.limits)
        return run

    def read_stored(self, settings: Mapping[str, Any], *, wait: bool) -> None:
        """Take in the evaluations of earlier runs. A faulty `warm_start` creates no journal."""
        from intfill._store.journal_store import JournalStore, NamedJournal
        from intfill._tables.rows import layout_of
        from intfill._tables.warm_start import WarmStart

        recipe, space = self.recipe, self.space
        if not isinstance(journal := settings["journal"], NamedJournal):
            journal = NamedJournal(journal, None)
        self.objective_names = names = tuple(journal.names) if recipe.other_maximize else ()
        warm = None
        if (sources := settings["warm_start"]) is not None:
            layout = layout_of(space, recipe.n_constraints, 1 + len(recipe.other_maximize), names)
            warm = WarmStart(sources, space, layout, journal.objective, settings["retry_errors"])
        if journal.path is not None:
            problem = {
                "n_constraints": recipe.n_constraints,
                "maximize": recipe.maximize,
                "other_maximize": recipe.other_maximize,
                "objective": journal.objective,
                "objective_names": names,
            }
            self.store = JournalStore(
                journal.path, space, problem, self.constraints, settings, wait=wait
            )
            self.store.open()
            self.store.note_tolerance(recipe.tolerance)
            self._settle_recipe(settings)
            self.rebuild()
        if warm is not None:
            self.take(warm.beyond(self.store.ever_stored()))
            self.warm_note = warm.note
            if warm.doubtful:
                self.store.note("doubtful", True)

    def _settle_recipe(self, settings: Mapping[str, Any]) -> None:
        """Keep the stored seed and size of a round, which repeat the search."""
        recipe, store = self.recipe, self.store
        store.settle("method", recipe.method, given=True)
        seed_given = isinstance(settings["rng"], int | np.integer)
        seed = store.settle("seed", recipe.seed, given=seed_given)
        size = store.settle("batch_size", recipe.batch_size, given=bool(settings["batch_size"]))
        if 0 < size < recipe.batch_size:  # it would leave workers idle
            store.note("batch_size", size := recipe.batch_size)
        self.recipe = recipe._replace(seed=seed, batch_size=size)

    def open(self) -> None:
        """Take the store. If another run has used it meanwhile, begin as a new process would."""
        if self.store.open():
            self.begun = False
            self.rebuild()

    def allows_direct_calls(self, execution: Execution) -> bool:
        """Say whether the core may call the objective itself, with no Python in between."""
        supervised = execution.asynchronous or execution.timeout is not None or execution.retries
        return not supervised and not self.store.durable

    def limit(self, limits: Limits) -> None:
        self.run.limit(limits)
        self.limits = limits

    def settle_eval_time(self, seconds: float, *, given: bool, asynchronous: bool) -> None:
        """Call it before the search begins: the default depends on how the run is driven."""
        seconds = self.store.settle("eval_time", seconds, given=given)
        self.store.note("eval_time", seconds)
        if given and asynchronous:  # a point is wanted this often, and a worker waits for each
            seconds /= self.recipe.batch_size or 1
        if seconds != self.recipe.eval_time:
            self.recipe = self.recipe._replace(eval_time=seconds)
            self.rebuild()

    def begin(self, start: Indices | None) -> None:
        """The first time, the start may be the stored one, and stored points may be pending."""
        if not self.begun:
            given = start is not None
            stored = self.store.settle("x0", start, given=given)
            self.start = start = None if stored is None else np.array(stored, dtype=np.uint64)
            self._hold_pending(self.run)
            self.begun = True
        if start is not None:
            self.run.start(start)

    def _hold_pending(self, run: _core.Run) -> None:
        for point in self.store.pending.values():
            run.hold(point)

    def summary(self) -> _core.Summary:
        """Until the search begins it has counted no stored evaluation, so a spare run does that."""
        run = self.run
        if not self.begun and (self.store.counted or self.store.pending):
            run = self.run_with(self.store.outcomes(run) or [])
            self._hold_pending(run)
            run.ask(0)
        return run.summary()

    def best(self) -> bytes:
        """Give a value that changes when the best point or the front does."""
        summary = self.summary()
        if self.recipe.other_maximize and summary.feasible:
            return summary.gains.to_bytes(8)
        return b"" if summary.index is None else summary.index[: self.space.width].tobytes()

    def room(self) -> float:
        """Give how many more points the budget allows."""
        if (max_evals := self.limits.get("max_evals")) is None:
            return math.inf
        used: int = max(self.run.summary().nfev, self.store.counted) + len(self.store.pending)
        return int(max(0, max_evals - used))

    def take(
        self, outcomes: Sequence[Outcome], *, numbered: bool = False
    ) -> tuple[list[Outcome], list[Outcome]]:
        """Tell the run and the store. Give those that were known, and the new warm starts."""
        known, warm = [], []
        try:
            for outcome in outcomes:
                if self.space.sampled and not numbered:
                    outcome = outcome._replace(point=self._number_sample(outcome.point))
                if (kind := self._tell(outcome)) == _KNOWN:
                    known.append(outcome)
                    continue
                self._keep(outcome._replace(warm=kind != _ASKED))
                if kind != _ASKED:
                    warm.append(outcome)
        finally:
            self.store.commit()
        return known, warm

    def _number_sample(self, point: Indices) -> Indices:
        """A told sample answers the oldest that is pending at its point."""
        name, pending = point[:-1].tobytes(), self.store.pending
        key = next((key for key in pending if key.startswith(name)), None)
        return self.run.number_sample(point) if key is None else pending[key]

    def _tell(self, outcome: Outcome) -> int:
        """A point that was asked for and retracted counts again, while the budget has room."""
        key, store, arrays = outcome.point.tobytes(), self.store, as_arrays([outcome])
        again = store.retracted.get(key, False) and self.room() > 0
        if not self.begun and (again or key in store.pending):
            self.run.restore(*arrays)  # the run holds the pending points only once it has begun
            return _ASKED
        if again:
            self.run.hold(outcome.point)
        return self.run.tell(*arrays)[0]

    def record(self, outcome: Outcome) -> None:
        """Store an evaluation of a solve."""
        self._keep(outcome)
        self.store.commit()

    def _keep(self, outcome: Outcome) -> None:
        self.store.record(outcome)
        if outcome.error is not None:
            self._note_text(outcome.point, outcome.error)
        elif not outcome.warm:
            self._answers.append(outcome)
            if len(self._answers) > _MOST_ANSWERS:
                self._answers = [self._best_answer()]

    def _best_answer(self) -> Outcome:
        """Let the core rank them by the first objective, with their positions for points."""
        count, recipe = len(self._answers), self.recipe
        positions = _core.Space.from_pairs([(0, count - 1)])
        assert positions is not None
        run = _core.Run(
            positions,
            maximize=recipe.maximize,
            n_constraints=recipe.n_constraints,
            constraint_tol=recipe.tolerance,
        )
        _, f, g, seconds = as_arrays(self._answers)
        g = None if g is None else g[:, len(recipe.other_maximize) :]
        run.tell(np.arange(count, dtype=np.uint64), f, g, seconds)
        best = run.summary().index
        return self._answers[0 if best is None else best[0]]

    def note_error(self, error: Exception, indices: Indices, *, skipped: bool = True) -> str:
        text = describe(error)
        if skipped and self.skips is not None:
            self.skips(error)
        for index in indices:
            self._note_text(index, text)
        return text

    def _note_text(self, index: Indices, text: str) -> None:
        if len(self.store.errors) < MAX_ERROR_TEXTS:
            self.store.errors[index.tobytes()] = text

    def known_to_work(self) -> Indices | None:
        """Give the best point that the objective has answered at, or else the best warm start.

        An objective may return early at a poor point, before it needs the service that has failed.
        The run's own best will not do: it lacks the present round, and may have yet to replay.
        """
        if self._answers:
            return self._best_answer().point
        summary, constraints = self.run.summary(), self.constraints
        if summary.index is None or not np.isfinite(summary.fun):
            return None
        # A warm start may break the known constraints, and then fun must not be called there.
        if summary.feasible or constraints is None or self.recipe.penalty is not None:
            return summary.index
        return summary.index if constraints.check(summary.index)[1] else None

    def owed(self) -> Indices:
        """Give the points to try again before the search goes on, as far as the budget allows."""
        points = [p for key, p in self.store.to_retry.items() if key not in self.store.pending]
        return np.array(points and points[: int(min(self.room(), len(points)))], dtype=np.uint64)

    def forget(self, points: list[Indices]) -> None:
        """Take an outage's errors out of the run, and owe their points."""
        if self.rebuild(points):
            self.store.to_retry |= {point.tobytes(): point for point in points}
            self.begin(self.start)
            self.replay()

    def replay(self) -> None:
        """Let the search run through the stored evaluations, and count them all."""
        with suppress(_NewPoint):
            self.run.solve(_core.Evaluator.batch(_refuse), None, None)
        self.run.ask(0)

    def rebuild(self, without: Sequence[Indices] = ()) -> bool:
        """Make the run anew, since a search cannot unlearn. False if evaluations were not kept."""
        left_out = {point.tobytes() for point in without}
        if self.skips is not None and self.skips.first in map(self.store.errors.get, left_out):
            self.skips.first = None
        if (outcomes := self.store.outcomes(self.run)) is None:
            return False
        outcomes = [o for o in outcomes if o.point.tobytes() not in left_out]
        self.run = self.run_with(outcomes)
        if self.begun:
            self._hold_pending(self.run)
        self._answers = [o for o in outcomes if o.error is None and not o.warm]
        if self.skips is not None and self.skips.first is None:
            self.skips.first = next((o.error for o in outcomes if o.error), None)
        return True

    def run_with(self, outcomes: Sequence[Outcome]) -> _core.Run:
        run = self._new_run()
        for give, warm in ((run.tell, True), (run.restore, False)):
            if given := [outcome for outcome in outcomes if outcome.warm == warm]:
                give(*as_arrays(given))
        return run
