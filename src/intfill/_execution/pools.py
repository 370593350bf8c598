"""Where an evaluation runs. A pool is handed jobs, and gives back their replies."""

import math
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from intfill._common.failure import Failure

Task = Callable[[Any], Any]  # gives the objective's value, or a Failure

_POLL_SECONDS = 0.05  # not every system lets Ctrl-C break a wait


class Reply(NamedTuple):
    value: Any
    seconds: float = math.nan


class Broken(NamedTuple):
    """Stands in for a value where the pool itself failed, which is no point's fault."""

    error: Exception


class SharedDeath(Failure):
    """A worker died while it held this point, and perhaps others."""


class Timed:
    """Times a task where it runs, so that waiting in a queue does not count."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def __call__(self, argument: Any) -> Reply:
        began = time.perf_counter()
        value = self._task(argument)
        return value if type(value) is Reply else Reply(value, time.perf_counter() - began)


class Pool(ABC):
    size = 1  # the evaluations that can run at once
    queues = False  # it accepts more than `size` jobs, and holds the others back

    @abstractmethod
    def start(self, job: Hashable, argument: Any) -> None: ...

    @abstractmethod
    def wait(self) -> tuple[Any, Reply] | None:
        """Give a finished job with its reply, or None if there is none within a moment."""

    def cancel(self) -> list[Any]:
        """Take back the jobs that have not begun."""
        return []

    def salvage(self) -> list[tuple[Any, Reply]]:
        """The solve is ending at once: give the replies that have already arrived."""
        return []

    def close(self) -> None:  # noqa: B027
        """End what the pool itself started."""


class Serial(Pool):
    def __init__(self, task: Task) -> None:
        self._task = Timed(task)

    def start(self, job: Hashable, argument: Any) -> None:
        self._job, self._argument = job, argument

    def wait(self) -> tuple[Any, Reply]:
        return self._job, self._task(self._argument)


class GivenMap(Pool):
    """A map-like callable. Calls are not timed, since it must see the objective's own values."""

    queues = True

    def __init__(self, task: Task, map_like: Callable[..., Any], size: int) -> None:
        self._task, self._map, self.size = task, map_like, size
        self._queued: dict[Hashable, Any] = {}
        self._mapped: deque[Hashable] = deque()
        self._values: Iterator[Any] = iter(())
        self._count = 0

    def start(self, job: Hashable, argument: Any) -> None:
        self._queued[job] = argument

    def wait(self) -> tuple[Any, Reply]:
        if not self._mapped:
            queued, self._queued = self._queued, {}
            self._values = iter(self._map(self._task, list(queued.values())))
            self._mapped, self._count = deque(queued), len(queued)
        if (value := next(self._values, self)) is self:
            raise ValueError(
                f"workers gave {self._count - len(self._mapped)} values for {self._count} points: "
                "it must work like map(function, points)"
            )
        return self._mapped.popleft(), value if type(value) is Reply else Reply(value)

    def cancel(self) -> list[Any]:
        jobs, self._queued = list(self._queued), {}
        if isinstance(self._values, map):  # the built-in one evaluates nothing ahead
            jobs += self._mapped
            self._mapped.clear()
        return jobs


class FuturePool(Pool):
    def __init__(self) -> None:
        self._jobs: dict[Future[Reply], Hashable] = {}
        self._finished: SimpleQueue[Future[Reply]] = SimpleQueue()

    @abstractmethod
    def _submit(self, argument: Any) -> Future[Reply]: ...

    def _collect(self, future: Future[Reply]) -> Reply:
        return future.result()

    def start(self, job: Hashable, argument: Any) -> None:
        future = self._submit(argument)
        self._jobs[future] = job
        future.add_done_callback(self._finished.put)

    def wait(self) -> tuple[Any, Reply] | None:
        try:
            future = self._finished.get(timeout=_POLL_SECONDS)
        except Empty:
            return None
        if (job := self._jobs.pop(future, None)) is None:
            return None
        try:
            return job, self._collect(future)
        except Exception as error:
            return job, Reply(Broken(error))

    def salvage(self) -> list[tuple[Any, Reply]]:
        done = [future for future in self._jobs if future.done() and not future.cancelled()]
        return [(self._jobs.pop(f), f.result()) for f in done if f.exception() is None]


class GivenExecutor(FuturePool):
    queues = True

    def __init__(self, task: Task, executor: Any, size: int) -> None:
        super().__init__()
        self._task, self._executor, self.size = Timed(task), executor, size

    def _submit(self, argument: Any) -> Future[Reply]:
        return self._executor.submit(self._task, argument)  # type: ignore[no-any-return]

    def cancel(self) -> list[Any]:
        return [self._jobs.pop(future) for future in list(self._jobs) if future.cancel()]

    def close(self) -> None:
        for future in self._jobs:
            future.cancel()


def is_dask(executor: Any) -> bool:
    return hasattr(getattr(executor, "_client", None), "nthreads")


def dask_threads(executor: Any) -> int:
    return int(sum(executor._client.nthreads().values()))


class Threads(GivenExecutor):
    """For a native objective whose points must pass through Python."""

    queues = False

    def __init__(self, task: Task, count: int) -> None:
        super().__init__(task, ThreadPoolExecutor(count, thread_name_prefix="intfill"), count)

    def salvage(self) -> list[tuple[Any, Reply]]:
        self.close()  # a thread cannot be stopped, so its value may as well be kept
        return super().salvage()

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)
