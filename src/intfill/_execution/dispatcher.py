"""Sends points to a pool, and decides what each reply means: a value, a retry or an error."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from intfill._common.checks import show, warn
from intfill._common.failure import Failure, WorkerDiedError
from intfill._common.text import advised
from intfill._execution.outage import Outage, OutageDetector
from intfill._execution.pools import Broken, Reply, SharedDeath
from intfill._execution.state import RunState
from intfill._execution.workers import Execution, open_pool
from intfill._objective.objective import Objective
from intfill._space.space import Indices, Reals
from intfill._store.store import Outcome

Report = Callable[[int, float, Reals | None, float], None]  # row, f, g and seconds


class OutOfTime(Exception):
    """max_time passed with some points not started."""


@dataclass(eq=False, slots=True)
class Job:
    """One call of the objective: a point, or a round of them for a vectorized objective."""

    number: int
    indices: Indices  # shape (k, n)
    report: Report
    row: int = 0  # of its first point, for `report`
    retries: int = 0
    alone: bool = False
    began: float = math.nan


class Dispatcher:
    """After an error, an outage or max_time, it starts no more jobs and awaits those running."""

    def __init__(
        self,
        objective: Objective,
        execution: Execution,
        state: RunState,
        detector: OutageDetector,
        deadline: float,
    ) -> None:
        self._objective, self._state, self._detector = objective, state, detector
        self._retries, self._timeout = execution.retries, execution.timeout
        self._deadline = deadline
        self.pool = open_pool(execution, objective)
        self._numbers = count()
        self._waiting: deque[Job] = deque()
        self._running: set[Job] = set()
        self._alone: Job | None = None
        self._check: Job | None = None  # of a point that worked before; its value is not kept
        self._dropped = False  # some points were never started
        self._errors: dict[float, BaseException] = {}
        self._outage: Exception | None = None
        self.excused: list[Indices] = []  # points whose errors were an outage's
        # Where set, it takes the values of a vectorized round at once, in place of `report`.
        self.report_round: Callable[[tuple[Reals, Reals | None]], None] | None = None

    @property
    def load(self) -> int:
        return len(self._waiting) + len(self._running)

    @property
    def open(self) -> bool:
        return not self._errors and self._outage is None and time.monotonic() < self._deadline

    def submit(self, indices: Indices, report: Report) -> None:
        size = len(indices) if self._objective.takes_rounds else 1
        for row in range(0, len(indices), size):
            part = indices[row : row + size]
            self._waiting.append(Job(next(self._numbers), part, report, row, self._retries))

    def check(self) -> None:
        """Evaluate again a point that has worked. With no such point, the errors stand."""
        if (witness := self._state.known_to_work()) is None:
            self._detector.clear()
        elif self._check is None:
            self._check = Job(next(self._numbers), witness[None], lambda *_: None)
            self._waiting.appendleft(self._check)

    def step(self) -> None:
        """Start what may start, and wait a moment for one reply."""
        if self.open:
            self._start_waiting()
        else:
            cancelled = self.pool.cancel()
            self._dropped |= any(job is not self._check for job in (*self._waiting, *cancelled))
            self._waiting.clear()
            self._running.difference_update(cancelled)
        if self._running and (finished := self.pool.wait()) is not None:
            self._running.discard(finished[0])
            self._receive(*finished)

    def conclude(self) -> None:
        """With no job left, raise the error, outage or time-out that stopped it, and reset it."""
        errors, outage, dropped = self._errors, self._outage, self._dropped
        self._errors, self._outage, self._dropped, self._check = {}, None, False, None
        if errors:
            raise errors[min(errors)]  # by job number, since their order in time varies
        if outage is not None:
            raise Outage from outage
        if dropped:
            raise OutOfTime

    def abort(self, error: BaseException) -> None:
        """End the solve with an error that is no point's fault."""
        self._errors.setdefault(math.inf, error)

    def salvage(self) -> None:
        """Keep the values that have arrived, but not the failures, which Ctrl-C may have caused."""
        for job, reply in self.pool.salvage():
            if job is not self._check and not isinstance(reply.value, Failure):
                self._accept(job, reply)

    def _start_waiting(self) -> None:
        while self._waiting and (self.pool.queues or len(self._running) < self.pool.size):
            job = self._waiting[0]
            if self._running and (job.alone or self._alone in self._running):
                return
            self._waiting.popleft()
            job.began = time.perf_counter()
            try:
                self.pool.start(job, self._objective.argument(job.indices))
            except Exception as error:
                self.abort(error)
                return
            self._running.add(job)
            self._alone = job if job.alone else None

    def _receive(self, job: Job, reply: Reply) -> None:
        value = reply.value
        if type(value) is Broken:
            self.abort(value.error)
        elif isinstance(value, SharedDeath) and not job.alone:
            job.alone = True  # run it with no other job, to learn whether it killed the worker
            self._waiting.appendleft(job)
        elif job is self._check:
            self._checked(job, value)
        elif not isinstance(value, Failure):
            self._accept(job, reply)
        elif job.retries > 0:
            job.retries -= 1
            self._waiting.appendleft(job)
        elif self._state.skips is not None or isinstance(value.error, WorkerDiedError):
            self._skip(job, value.error, reply.seconds)
        else:
            if self._timeout is not None and isinstance(value.error, TimeoutError):
                value.error.add_note(
                    f"It was at x = {self._shown(job)}. A resumed run tries that point again. "
                    f"To go on without it, use {advised('on_error', 'skip')}."
                )
            self._raise(job, value.error, reply.seconds)

    def _checked(self, job: Job, value: object) -> None:
        self._check = None
        if isinstance(value, Failure):
            self._outage = value.error
            self._excuse()
        elif not self.excused:
            self._detector.check_passed(job.began)

    def _excuse(self) -> None:
        suspects = self._detector.take_suspects()
        self.excused += suspects
        self._state.store.withdraw(suspects)

    def _accept(self, job: Job, reply: Reply) -> None:
        reader, indices, (value, seconds) = self._objective.reader, job.indices, reply
        whole = self._objective.takes_rounds
        try:
            f, g = reader.many(value, indices) if whole else reader.one(value, indices[0])
        except (TypeError, ValueError) as error:
            self._raise(job, error, seconds)
            return
        if self._detector.watching:
            self._detector.answered(f, job.began)
        self._detector.measured(seconds)
        if isinstance(f, float):
            self._keep(job, 0, f, g, seconds)
        elif self.report_round is not None:
            self.report_round((f, g))
        else:
            for j in range(len(indices)):
                self._keep(job, j, f[j], None if g is None else g[j], seconds / len(f))

    def _skip(self, job: Job, error: Exception, seconds: float) -> None:
        """Fail the job's points for good, unless this turns out to be an outage."""
        text = self._state.note_error(error, job.indices)
        for j in range(len(job.indices)):
            self._keep(job, j, *self._objective.reader.error(), seconds, text)
        self._detector.failed(job.indices)
        if self._outage is not None:
            self._excuse()
        elif self._detector.due:
            self.check()
        if self._state.skips is None:
            warn(f"x = {self._shown(job)} counts as failed: {error}", RuntimeWarning)

    def _shown(self, job: Job) -> str:
        return show(self._objective.space.point(job.indices[0]))

    def _raise(self, job: Job, error: Exception, seconds: float) -> None:
        """Count the call, but keep it out of the journal: a mended objective may try it again."""
        self._errors[job.number] = error
        self._state.note_error(error, job.indices, skipped=False)
        for j in range(len(job.indices)):
            job.report(job.row + j, *self._objective.reader.error(), seconds)

    def _keep(
        self, job: Job, j: int, f: float, g: Reals | None, seconds: float, error: str | None = None
    ) -> None:
        try:
            self._state.record(Outcome(job.indices[j].copy(), f, g, error, seconds))
        except Exception as failure:
            self.abort(failure)
        finally:
            job.report(job.row + j, f, g, seconds)
