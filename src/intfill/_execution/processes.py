"""Worker processes for an objective, which can be ended when an evaluation takes too long.

Each worker is a loky executor of its own. A shared executor would break as a whole when one
process dies, and could not say whose point was to blame. On POSIX systems each worker leads a
process group, so that the programs which the objective starts end with it.
"""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import cloudpickle
from loky import ProcessPoolExecutor
from loky.process_executor import TerminatedWorkerError

from intfill._common.failure import Failure, WorkerDiedError
from intfill._execution.pools import Broken, FuturePool, Reply, Task, Timed
from intfill._execution.reaper import Reaper, kill_group, kill_with_group

_STARTING = threading.Lock()


def pack(task: Task, workers: int, timeout: float | None) -> bytes:
    """Pickle a task. An error names the setting that made that necessary."""
    try:
        return bytes(cloudpickle.dumps(Timed(task)))
    except Exception as error:
        setting, remedy = f"workers is {workers}", "pass a ThreadPoolExecutor"
        if timeout is not None:
            setting, remedy = f"eval_timeout is {timeout:g}", "let fun keep its own time limit"
        raise TypeError(
            f"{setting}, but fun and args cannot be sent to a process ({error}): "
            f"create what cannot be pickled inside fun, or {remedy}"
        ) from error


@contextmanager
def _fit_to_start() -> Iterator[str | None]:
    """Adjust this process while it starts a worker. Give the PYTHONSAFEPATH that it had.

    Python would look for loky's imports in the working folder first, where a user's random.py
    would hide the library's. And it lets no daemon start a process, though Dask's workers are
    daemons; the rule is there to prevent orphans, which the reaper does too.
    """
    with _STARTING:
        process = multiprocessing.current_process()
        daemon, safe_path = process.daemon, os.environ.get("PYTHONSAFEPATH")
        process.daemon, os.environ["PYTHONSAFEPATH"] = False, "1"
        try:
            yield safe_path
        finally:
            process.daemon = daemon
            _restore_safe_path(safe_path)


def _restore_safe_path(value: str | None) -> None:
    if value is None:
        os.environ.pop("PYTHONSAFEPATH", None)
    else:
        os.environ["PYTHONSAFEPATH"] = value


class _Worker:
    def __init__(self, payload: bytes, reaper: Reaper) -> None:
        self._reaper = reaper
        self._pids: set[int] = set()
        self.began = math.inf  # when its present evaluation did, once the worker had started
        with _fit_to_start() as safe_path:
            self.executor = ProcessPoolExecutor(
                1, initializer=_begin, initargs=(payload, safe_path)
            )
            self.loaded: Future[None] = self.executor.submit(_load)
        self.register()

    def register(self) -> None:
        """Give the reaper the worker's process, which loky replaces if its memory grows."""
        processes = dict(self.executor._processes or {})
        if pids := processes.keys() - self._pids:
            self._release(kill=False)
            self._pids = pids
            for pid in pids:
                self._reaper.add(pid)
                if sys.platform != "win32":  # loky calls this, which its own processes lack
                    processes[pid].kill = partial(kill_with_group, pid)

    def end(self, *, kill: bool) -> None:
        self.executor.shutdown(kill_workers=kill)
        self._release(kill=kill)

    def _release(self, *, kill: bool) -> None:
        for pid in self._pids:
            if kill:
                kill_group(pid)
            self._reaper.discard(pid)


class Processes(FuturePool):
    def __init__(self, payload: bytes, count: int, timeout: float | None) -> None:
        super().__init__()
        self._payload, self.size, self._timeout = payload, count, timeout
        self._reaper = Reaper()
        if sys.platform != "win32":
            # Without psutil or pgrep, loky warns that it cannot find a worker's children, and
            # calls the worker's `kill`. That ends them all the same, with its process group.
            warnings.filterwarnings("ignore", "Failed to kill subprocesses", module=r"loky\.")
        self._idle: list[_Worker] = []
        self._busy: dict[Future[Reply], _Worker] = {}

    def _submit(self, argument: Any) -> Future[Reply]:
        reused = bool(self._idle)
        worker = self._idle.pop() if reused else _Worker(self._payload, self._reaper)
        try:
            future: Future[Reply] = worker.executor.submit(_evaluate, argument)
        except TerminatedWorkerError:
            worker.end(kill=True)
            if not reused:
                raise
            return self._submit(argument)  # it died while idle, which costs no point
        worker.began = time.monotonic() if reused else math.inf
        self._busy[future] = worker
        return future

    def wait(self) -> tuple[Any, Reply] | None:
        now = time.monotonic()
        for future, worker in self._busy.items():
            worker.register()
            if worker.loaded.done():
                worker.began = min(worker.began, now)
            seconds = now - worker.began
            if self._timeout is not None and seconds > self._timeout and not future.done():
                self._busy.pop(future).end(kill=True)
                error = TimeoutError(f"fun was ended after eval_timeout = {self._timeout:g} s")
                return self._jobs.pop(future), Reply(Failure(error), seconds)
        return super().wait()

    def _collect(self, future: Future[Reply]) -> Reply:
        worker = self._busy.pop(future)
        died = isinstance(error := future.exception(), TerminatedWorkerError)
        if died:
            worker.end(kill=True)
        else:
            self._idle.append(worker)
        worker.loaded.result()  # a worker that cannot even start is no point's fault
        if died:
            codes = [line for line in str(error).splitlines() if "exit codes" in line]
            return Reply(Failure(WorkerDiedError(" ".join(["the worker process died.", *codes]))))
        return future.result()

    def close(self) -> None:
        with closing(self._reaper):
            for worker in self._busy.values():
                worker.end(kill=True)
            for worker in self._idle:
                worker.end(kill=False)


class Isolated:
    """A task with a time limit for someone else's pool, whose workers we cannot end.

    Each call runs in a new process, so that none is left behind on those workers.
    """

    def __init__(self, task: Task, timeout: float) -> None:
        self._payload, self._timeout = pack(task, 1, timeout), timeout

    def __call__(self, argument: Any) -> Reply:
        with closing(Processes(self._payload, 1, self._timeout)) as pool:
            pool.start(self, argument)
            while (finished := pool.wait()) is None:
                pass
        if isinstance((reply := finished[1]).value, Broken):
            raise reply.value.error
        return reply


# What follows runs in a worker, which serves one objective for its whole life.
_own: dict[str, Any] = {}


def _begin(payload: bytes, safe_path: str | None) -> None:
    _own["payload"] = payload
    _restore_safe_path(safe_path)
    # Ctrl-C is the parent's to handle. Unlike SIG_IGN, a handler is not passed on to programs
    # that the objective starts.
    signal.signal(signal.SIGINT, lambda *_: None)
    if sys.platform != "win32":
        os.setsid()


def _load() -> None:
    if "task" not in _own:
        _own["task"] = cloudpickle.loads(_own["payload"])


def _evaluate(argument: Any) -> Any:
    _load()  # a process that loky started in place of another has not loaded it yet
    return _own["task"](argument)
