"""What a Solver keeps between calls: the core's run, its journal, and how to make the run anew."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

from intfill import _core
from intfill._common.failure import Skips, describe
from intfill._execution.workers import Execution
from intfill._objective.outcome import Answers
from intfill._settings import Limits
from intfill._space.space import Indices, Reals, Space

if TYPE_CHECKING:
    from intfill._space.constraints import Constraints
    from intfill._store.recording import Recording

Improved = Callable[[], bool] | None  # called at each new best point; True ends the solve
Rank = tuple[bool, float, float]  # whether it failed, the violation and the value

MAX_ERROR_TEXTS = 100_000
_KNOWN, _WARM = 0, 2  # answers of Run.tell


class Recipe(NamedTuple):
    """The arguments of a Run, after its space."""

    method: str
    options: Mapping[str, object] | None
    seed: int
    maximize: bool
    n_constraints: int
    tolerance: float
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
    recording: "Recording | None" = None
    outage: str | None = None  # the error that showed the last one
    warm_note = ""
    objective_names: tuple[str, ...] = ()
    begun = False
    _start: Indices | None = None
    _excused: tuple[Indices, ...] = ()
    _best_seen: tuple[Rank, Indices] | None = None  # of the values that passed through `record`

    def __init__(
        self,
        space: Space,
        recipe: Recipe,
        limits: Limits,
        constraints: "Constraints | None",
        skips: Skips | None,
    ) -> None:
        self.space, self.recipe, self.limits = space, recipe, limits
        self.constraints, self.skips = constraints, skips
        self.errors: dict[bytes, str] = {}  # by index, for the history
        self.run = self._new_run()

    def _new_run(self) -> _core.Run:
        run = _core.Run(self.space.core, *self.recipe)
        if self.constraints is not None:
            self.constraints.impose(run)
        run.limit(self.limits)
        return run

    def read_stored(
        self,
        journal: Any,
        warm_start: Any,
        *,
        retry_errors: bool,
        seed_given: bool,
        size_given: bool,
    ) -> None:
        """Take in the evaluations of earlier runs. A faulty `warm_start` creates no journal."""
        from intfill._store.recording import Recording
        from intfill._tables.warm_start import read_warm_start

        recipe, space = self.recipe, self.space
        self.objective_names = getattr(journal, "names", ())
        warm = None
        if warm_start is not None:
            warm = read_warm_start(
                warm_start,
                space,
                m=recipe.n_constraints,
                n_objectives=1 + len(recipe.other_maximize),
                noisy=space.sampled,
                names=self.objective_names,
                retry_errors=retry_errors,
            )
        if journal is not None:
            self.recording = recording = Recording(
                journal,
                space,
                recipe.n_constraints,
                recipe.maximize,
                self.constraints,
                recipe.penalty is not None,
                self.skips,
                other_maximize=recipe.other_maximize,
                noisy=space.sampled,
                retry_errors=retry_errors,
            )
            recording.note("constraint_tol", recipe.tolerance)
            recording.settle("method", recipe.method, given=True)
            self.recipe = recipe._replace(
                seed=recording.settle("seed", recipe.seed, given=seed_given),
                batch_size=recording.settle_batch_size(recipe.batch_size, given=size_given),
            )
            self.run = self._new_run()
            self.open()
            self.errors |= recording.errors
        if warm is not None:
            warm.give(self.run, self.recording)
            self.errors |= warm.errors
            self.warm_note = warm.note

    def open(self) -> None:
        if self.recording is not None:
            self.recording.open(self.run)

    def close(self) -> None:
        if self.recording is not None:
            self.recording.close()

    def allows_direct_calls(self, execution: Execution) -> bool:
        """Say whether the core may call the objective itself, with no Python in between."""
        supervised = execution.asynchronous or execution.timeout is not None or execution.retries
        return not supervised and self.recording is None

    def limit(self, limits: Limits) -> None:
        self.run.limit(limits)
        self.limits = limits

    def settle_eval_time(self, seconds: float, *, given: bool, asynchronous: bool) -> None:
        """Call it before the search begins: the default depends on how the run is driven."""
        if self.recording is not None:
            seconds = self.recording.settle("eval_time", seconds, given=given)
            self.recording.note("eval_time", seconds)
        if given and asynchronous:  # a point is wanted this often, and a worker waits for each
            seconds /= self.recipe.batch_size or 1
        if seconds != self.recipe.eval_time:
            self.recipe = self.recipe._replace(eval_time=seconds)
            self._rebuild(())

    def begin(self, start: Indices | None) -> None:
        if self.recording is not None:
            self.recording.open(self.run)
            start = self.recording.begin(start)
        if start is not None:
            self.run.start(start)
        if not self.begun:
            self.begun, self._start = True, start

    def summary(self) -> _core.Summary:
        if self.recording is not None and self.recording.awaits_replay:
            return self.recording.preview(self._new_run()).summary()
        return self.run.summary()

    def best(self) -> bytes:
        """Give a value that changes when the best point or the front does."""
        summary = self.run.summary()
        if self.recipe.other_maximize and summary.feasible:
            return summary.front[0].tobytes()
        return b"" if summary.index is None else summary.index[: self.space.width].tobytes()

    def tell(self, answers: Answers) -> None:
        indices, f, g, errors = answers
        # A sample's number depends on the samples told before it.
        step = 1 if self.space.sampled else max(len(f), 1)
        for first in range(0, len(f), step):
            if self.space.sampled:
                indices[first] = self.run.number_sample(indices[first])
            part = slice(first, first + step)
            kinds = self.run.tell(indices[part], f[part], None if g is None else g[part])
            if self.recording is None and not any(errors[part]):
                continue
            for j in first + np.flatnonzero(kinds != _KNOWN):
                row, warm = None if g is None else g[j], bool(kinds[j - first] == _WARM)
                if (error := errors[j]) is not None:
                    self._note_text(indices[j], error)
                self.record(indices[j], f[j], row, warm=warm, error=error)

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
        if self.recording is not None:
            self.recording.record(index, f, g, warm=warm, error=error, seconds=seconds)
        elif error is None and not warm:
            rank = self._rank(f, () if g is None else g[len(self.recipe.other_maximize) :])
            if self._best_seen is None or rank < self._best_seen[0]:
                self._best_seen = rank, index.copy()

    def _rank(self, f: float, g: Iterable[float]) -> Rank:
        if not math.isfinite(f):
            return True, 0.0, 0.0
        return False, max([0.0, *g]), -f if self.recipe.maximize else f

    def note_error(self, error: Exception, indices: Indices, *, skipped: bool = True) -> str:
        text = describe(error)
        if skipped and self.skips is not None:
            self.skips(error)
        for index in indices:
            self._note_text(index, text)
        return text

    def _note_text(self, index: Indices, text: str) -> None:
        if len(self.errors) < MAX_ERROR_TEXTS:
            self.errors[index.tobytes()] = text

    def known_to_work(self) -> Indices | None:
        """Give the best point that the objective has answered at, or else the best warm start.

        A worse point may have been turned away before the objective needed what is now down.
        """
        if self.recording is not None:  # the run may have yet to replay it
            answers = [row for row in self.recording.stored() if row.error is None and not row.warm]
            if answers:
                return min(answers, key=lambda row: self._rank(row.f, row.g)).index_row()
        elif self._best_seen is not None:  # the run counts it only at the end of its round
            return self._best_seen[1]
        summary, constraints = self.run.summary(), self.constraints
        if summary.index is None or not np.isfinite(summary.fun):
            return None
        # A warm start may break the known constraints, and then fun must not be called there.
        if summary.feasible or constraints is None or self.recipe.penalty is not None:
            return summary.index
        allowed = constraints.violation(summary.index) <= self.recipe.tolerance
        return summary.index if allowed else None

    def owed(self) -> Indices:
        """Give the points to try again before the search goes on, as far as the budget allows."""
        points = list(self._excused if self.recording is None else self.recording.to_retry)
        if points and (max_evals := self.limits.get("max_evals")) is not None:
            summary = self.run.summary()
            stored = 0 if self.recording is None else self.recording.counted
            del points[max(0, max_evals - max(summary.nfev, stored) - summary.pending) :]
        return np.array(points, dtype=np.uint64)

    def restore(
        self, indices: Indices, row: int, f: float, g: Reals | None, seconds: float
    ) -> None:
        """Take the outcome of an owed point. The run counts it when its search gets there."""
        rows = None if g is None else g[None]
        self.run.restore(indices[row : row + 1], np.array([f]), rows, np.array([seconds]))
        self._excused = tuple(i for i in self._excused if not np.array_equal(i, indices[row]))

    def withdraw(self, points: list[Indices]) -> None:
        """Take an outage's errors out of the journal, at once in case the run is killed."""
        if self.recording is not None and points:
            self.recording.withdraw(np.array(points))

    def forget(self, points: list[Indices]) -> None:
        """Take them out of the run too. A search cannot unlearn, so a new one replays the rest."""
        if self.skips is not None:
            forgotten = {self.errors.get(index.tobytes()) for index in points}
            self.skips.first = None if self.skips.first in forgotten else self.skips.first
        if self._rebuild(points):
            self._excused += tuple(points)
            self.begin(self._start)
            self.replay()

    def replay(self) -> None:
        """Let the search run through the stored evaluations, and count them all."""
        with suppress(_NewPoint):
            self.run.solve(_core.BatchEvaluator(_refuse), None, None)
        self.run.ask(0)

    def _rebuild(self, without: Iterable[Indices]) -> bool:
        """Make the run anew from the journal, or from a complete history. False with neither."""
        if self.recording is not None:
            self.run = self._new_run()
            self.recording.rewind()
            self.open()
            return True
        self.run.ask(0)
        summary = self.run.summary()
        if summary.nfev + summary.nwarm == 0:
            self.run = self._new_run()
            return True
        history: Any = summary.history
        if history is None or history["dropped"]:
            return False
        left_out = {index.tobytes() for index in without}
        kept = np.array([index.tobytes() not in left_out for index in history["indices"]])
        f = np.where(history["error"], _core.ERROR, history["f"])
        run = self._new_run()
        for give, rows in (run.tell, history["warm"]), (run.restore, ~history["warm"] & kept):
            give(history["indices"][rows], f[rows], history["g"][rows], history["seconds"][rows])
        self.run = run
        return True
