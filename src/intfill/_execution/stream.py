"""The points of an asynchronous solve."""

from functools import partial

from intfill._execution.dispatcher import Dispatcher
from intfill._execution.state import Improved, RunState
from intfill._execution.workers import Execution
from intfill._space.space import Indices, Reals


class Stream:
    """Asks for a point whenever a worker is free, and tells each value as it arrives."""

    def __init__(
        self, state: RunState, dispatcher: Dispatcher, execution: Execution, improved: Improved
    ) -> None:
        self._run, self._dispatcher, self._improved = state.run, dispatcher, improved
        self._batch_size = execution.batch_size
        self._pending: dict[bytes, Indices] = {}
        self._state, self._best = state, state.best()
        self._told = True  # a value has arrived since the last refill
        self._worth_asking = True  # false while the search waits for a value
        self.stopped = False  # by the callback

    def refill(self) -> None:
        dispatcher, pool = self._dispatcher, self._dispatcher.pool
        wanted = self._batch_size or pool.size
        free = (wanted if pool.queues else min(wanted, pool.size)) - dispatcher.load
        try:
            if self._told:
                self._told, self._worth_asking = False, True
                self._announce()
            if free > 0 and self._worth_asking and not self.stopped and dispatcher.open:
                indices = self._run.ask(free)
                self._worth_asking = len(indices) == free
                self._pending |= {index.tobytes(): index for index in indices}
                dispatcher.submit(indices, partial(self._tell, indices))
        except Exception as error:  # of the callback or a constraint; running points are kept
            dispatcher.abort(error)

    def _tell(self, indices: Indices, row: int, f: float, g: Reals | None, seconds: float) -> None:
        self._run.tell(indices[row], f, g, seconds)
        del self._pending[indices[row].tobytes()]
        self._told = True

    def _announce(self) -> None:
        if self._improved is None or self.stopped:
            return
        before, self._best = self._best, self._state.best()
        if before != self._best:
            self.stopped = True  # also if the callback raises
            self.stopped = self._improved()

    def withdraw(self) -> None:
        """Let a later solve propose the unanswered points again."""
        for index in self._pending.values():
            self._run.withdraw(index)
