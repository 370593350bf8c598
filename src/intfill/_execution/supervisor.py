"""A solve that Python watches over: rounds on a pool, errors and outages, and the progress bar."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import cached_property
from typing import Any

from intfill import _core
from intfill._common.failure import describe
from intfill._core import Status
from intfill._execution.dispatcher import Dispatcher, OutOfTime, Report
from intfill._execution.idle import IdleNotice
from intfill._execution.outage import FIRST_STREAK, Outage, OutageDetector
from intfill._execution.state import Improved, RunState
from intfill._execution.stream import Stream
from intfill._execution.workers import Execution
from intfill._objective.objective import Objective
from intfill._space.space import Indices, Reals


class Supervisor(ExitStack):
    """Leaving it ends the workers and the progress bar that it started."""

    def __init__(
        self,
        objective: Objective,
        execution: Execution,
        state: RunState,
        improved: Improved,
        progress: bool,
    ) -> None:
        super().__init__()
        self._objective, self._execution, self._state = objective, execution, state
        self._improved = improved
        self._deadline = time.monotonic() + state.limits.get("max_time", math.inf)
        self._detector, self._idle = OutageDetector(), IdleNotice()
        self._tick: Callable[..., None] | None = None
        if progress:
            from intfill._execution.progress import Progress

            self._tick = self.enter_context(closing(Progress(state))).tick

    @cached_property
    def _dispatcher(self) -> Dispatcher:
        parts = self._objective, self._execution, self._state, self._detector, self._deadline
        dispatcher = Dispatcher(*parts)
        self.callback(dispatcher.pool.close)
        return dispatcher

    def solve(self) -> Status | None:
        while True:
            try:
                return self._search()
            except OutOfTime:
                self._state.run.ask(0)  # counts what was evaluated ahead of the search
                return Status.MAX_TIME
            except Outage as outage:
                reason = describe(outage.__cause__ or outage)
            excused = self._dispatcher.excused
            self._state.forget(excused)
            if not self._recovers():
                self._state.outage = reason
                return Status.OUTAGE
            self._detector.recovered(excused)
            self._dispatcher.excused = []

    def _search(self) -> Status | None:
        status = None
        if len(owed := self._state.owed()):  # the run counts each when its search gets there
            self._evaluate(owed, lambda row, *outcome: self._state.run.restore(owed[row], *outcome))
        if self._execution.asynchronous:
            status = self._search_asynchronously()
        else:
            self._state.run.solve(self._evaluator(), self._improved, self._tick)
        if self._detector.streak >= FIRST_STREAK:  # the budget may have run out in an outage
            self._check()
        return status

    def _evaluator(self) -> _core.Evaluator:
        state, execution = self._state, self._execution
        direct = None
        if state.allows_direct_calls(execution):
            if state.skips is None:
                direct = self._objective.evaluator(execution.workers)
            else:
                direct = self._objective.evaluator(execution.workers, self._skipped, self._watched)
        return direct or _core.Evaluator.batch(self._round)

    def _watched(self, fun: Callable[..., Any]) -> Callable[..., Any]:
        detector = self._detector

        def call(*args: Any) -> Any:
            value = fun(*args)
            if detector.watching:
                f = value[0] if type(value) in (tuple, list) and value else value
                detector.answered(f, time.perf_counter())
            return value

        return call

    def _skipped(self, error: Exception, index: Indices) -> None:
        self._state.note_error(error, index[None])
        self._detector.failed(index[None])
        if self._detector.due:
            self._check()

    def _round(self, indices: Indices, report: Report) -> tuple[Reals, Reals | None] | None:
        times: list[float] = []
        whole: list[tuple[Reals, Reals | None]] = []

        def timed(row: int, f: float, g: Reals | None, seconds: float) -> None:
            report(row, f, g, seconds)
            times.append(seconds)

        dispatcher = self._dispatcher
        dispatcher.report_round = None if self._state.store.durable else whole.append
        try:
            self._evaluate(indices, timed, times)
        finally:
            dispatcher.report_round = None
        if dispatcher.pool.size > 1:
            self._idle.add_round(times, dispatcher.pool.size)
        return whole[0] if whole else None

    def _evaluate(self, indices: Indices, report: Report, finished: Any = ()) -> None:
        self._dispatcher.submit(indices, report)
        self._work(lambda: len(finished))

    def _check(self) -> None:
        self._dispatcher.check()
        self._work()

    def _work(
        self, uncounted: Callable[[], int] = int, refill: Callable[[], None] = lambda: None
    ) -> None:
        """Run the dispatcher until it has no job left. `refill` may add jobs between replies."""
        dispatcher = self._dispatcher
        try:
            refill()
            while dispatcher.load:
                dispatcher.step()
                if self._tick is not None:
                    self._tick(uncounted())
                refill()
        except BaseException:
            dispatcher.salvage()
            raise
        dispatcher.conclude()

    def _search_asynchronously(self) -> Status | None:
        self._state.replay()
        stream = Stream(self._state, self._dispatcher, self._execution, self._improved)
        try:
            self._work(refill=stream.refill)
        finally:
            stream.withdraw()
        if stream.stopped:
            return Status.CALLBACK
        if self._state.run.summary().status is Status.RUNNING and not self._dispatcher.open:
            raise OutOfTime
        return None

    def _recovers(self) -> bool:
        for pause in self._detector.pauses():
            if time.monotonic() + pause > self._deadline:
                break
            time.sleep(pause)
            with suppress(Outage):
                self._check()
                return True
        return False
