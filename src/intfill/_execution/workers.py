"""What the settings for running evaluations mean, and which pool they call for."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from intfill import _core
from intfill._common.checks import count, show
from intfill._objective.objective import Objective

if TYPE_CHECKING:
    from intfill._execution.pools import Pool, Task

GROWING = 0  # the batch size that lets the core choose


class Execution(NamedTuple):
    workers: Any = 1  # a count, an executor or a map-like callable
    batch_size: int | None = None  # as the user gave it
    asynchronous: bool = False
    timeout: float | None = None
    retries: int = 0


def read_execution(objective: Objective | None, settings: Mapping[str, Any]) -> Execution:
    """Refuse settings that are each valid, but do not go together."""
    workers, asynchronous = settings["workers"], settings["asynchronous"]
    timeout, retries = settings["eval_timeout"], settings["retries"]
    if type(workers) is not int or workers != 1:
        workers = read_workers(workers, objective)
    if asynchronous:
        if objective is not None and objective.takes_rounds:
            raise ValueError("asynchronous is True, but a vectorized objective takes whole rounds")
        if type(workers) is not int and not hasattr(workers, "submit"):
            raise ValueError(
                f"asynchronous is True, but workers is {show(workers)}, which takes whole rounds: "
                "pass a count or an executor"
            )
    if objective is None and (timeout is not None or retries):
        raise ValueError(
            f"{'retries' if retries else 'eval_timeout'} is {show(retries or timeout)}, but fun is "
            "None: with ask and tell you run the evaluations yourself"
        )
    return Execution(workers, settings["batch_size"], asynchronous, timeout, retries)


def read_workers(workers: Any, objective: Objective | None) -> Any:
    """Give a count, an executor or a map-like callable."""
    if isinstance(workers, int | float | np.integer):
        workers = _cores() if workers == -1 else count("workers", workers, 1, _core.MAX_THREADS)
    elif isinstance(workers, type) if hasattr(workers, "submit") else not callable(workers):
        raise TypeError(
            f"workers is {show(workers)}: it must be a count, -1 for all cores, "
            "an instance of concurrent.futures.Executor, or a map-like callable such as pool.map"
        )
    elif hasattr(workers, "get_executor"):  # a Dask client, whose own futures are of another kind
        workers = workers.get_executor()
    if objective is not None and objective.takes_rounds and workers != 1:
        raise ValueError(
            f"workers is {show(workers)} and vectorized is True: a Python objective gets either "
            "whole rounds or workers"
        )
    return workers


def round_size(execution: Execution, objective: Objective | None) -> int:
    workers = execution.workers
    if execution.batch_size is not None:
        return execution.batch_size
    if type(workers) is not int:
        return _capacity(workers)
    if objective is None or execution.asynchronous:
        return workers
    threads = workers > 1 and not objective.needs_gil and execution.timeout is None
    return GROWING if objective.vectorized or threads else workers


def _cores() -> int:
    import loky

    return min(int(loky.cpu_count()), _core.MAX_THREADS)


def _capacity(workers: Any) -> int:
    """Executors have no public way to tell their size, so look where the common ones keep it."""
    from intfill._execution.pools import dask_threads, is_dask

    owner = getattr(workers, "__self__", workers)
    size: object
    if is_dask(owner):
        size = dask_threads(owner)
    else:
        size = getattr(owner, "_max_workers", None) or getattr(owner, "_processes", None)
    return min(size, _core.MAX_BATCH) if isinstance(size, int) and size > 0 else _cores()


def open_pool(execution: Execution, objective: Objective) -> "Pool":
    from intfill._execution import pools

    workers, timeout = execution.workers, execution.timeout
    task: Task = objective.task()
    if pools.is_dask(workers):
        from intfill._execution.dask import DaskExecutor

        return DaskExecutor(task, workers, _capacity(workers), timeout)
    if type(workers) is not int:
        if timeout is not None:
            from intfill._execution.processes import Isolated

            task = Isolated(task, timeout)
        given = pools.GivenExecutor if hasattr(workers, "submit") else pools.GivenMap
        return given(task, workers, _capacity(workers))
    if timeout is None and workers == 1:
        return pools.Serial(task)
    if timeout is None and not objective.needs_gil:
        return pools.Threads(task, workers)
    from intfill._execution.processes import Processes, pack

    return Processes(pack(task, workers, timeout), workers, timeout)
