"""A Dask cluster as a pool."""

import io
import math
import pickle
import time
import uuid
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

import cloudpickle
import distributed

from intfill._common.failure import WorkerDiedError
from intfill._execution.pools import GivenExecutor, Reply, SharedDeath, Task, Timed, dask_threads

_RECOUNT_SECONDS = 2.0  # between questions to a cluster about its size
_MOST_BYTES_WITH_A_POINT = 100_000


class DaskExecutor(GivenExecutor):
    """Follows the size of the cluster, which grows and shrinks under a batch system."""

    _counted = -math.inf
    _largest = 0

    def __init__(self, task: Task, executor: Any, size: int, timeout: float | None) -> None:
        super().__init__(task, executor, size)
        self._timeout = timeout
        data, self._futures = _pickle(task)
        self._source: bytes | str = data  # a pickle, or the name of a plugin
        if len(data) > _MOST_BYTES_WITH_A_POINT:
            # Dask gives a plugin to every worker, also to one that joins later. Scattered data
            # would be lost with the workers that hold it, and needs a worker to exist already.
            name = f"intfill-{uuid.uuid4()}"
            executor._client.register_plugin(_Payload(data), name=name)
            self._source = name

    def _submit(self, argument: Any) -> Future[Reply]:
        call = partial(_evaluate, self._source, self._timeout, argument)
        # By default Dask answers a repeated call from memory, which would undo retries and noise.
        future: Future[Reply] = self._executor.submit(call, *self._futures, pure=False)
        return future

    def wait(self) -> tuple[Any, Reply] | None:
        if (now := time.monotonic()) > self._counted + _RECOUNT_SECONDS:
            self._largest = max(self._largest, self.size)
            self.size, self._counted = max(1, dask_threads(self._executor)), now
        return super().wait()

    def _collect(self, future: Future[Reply]) -> Reply:
        if isinstance(error := future.exception(), distributed.KilledWorker):
            return Reply(SharedDeath(WorkerDiedError(str(error))))
        return future.result()

    def cancel(self) -> list[Any]:
        """Spare the oldest calls, as many as could be running: Dask would drop their values."""
        spared = max(self._largest, self.size)
        return [self._jobs.pop(f) for f in list(self._jobs)[spared:] if f.cancel()]

    def close(self) -> None:
        super().close()
        if isinstance(self._source, str):
            with suppress(Exception):  # the cluster may be what failed
                self._executor._client.unregister_worker_plugin(self._source)


class _Payload(distributed.WorkerPlugin):  # type: ignore[misc]
    def __init__(self, data: bytes) -> None:
        self.data = data


def _pickle(task: Task) -> tuple[bytes, list[Any]]:
    """Keep the task's Dask futures apart, since Dask resolves only those that are arguments."""
    futures = []

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: object) -> int | None:
            if not isinstance(value, distributed.Future):
                return None
            futures.append(value)
            return len(futures) - 1

    Pickler(file := io.BytesIO()).dump(task)
    return file.getvalue(), futures


def _evaluate(source: bytes | str, timeout: float | None, argument: Any, *values: Any) -> Reply:
    """This runs on a worker. `values` are those of the futures."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> Any:
            return values[place]

    data = distributed.get_worker().plugins[source].data if isinstance(source, str) else source
    task = Unpickler(io.BytesIO(data)).load()
    if timeout is not None:
        from intfill._execution.processes import Isolated

        task = Isolated(task, timeout)
    return Timed(task)(argument)
