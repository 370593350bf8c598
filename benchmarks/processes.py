"""Run jobs in forked processes, since jobs that hold C addresses cannot be pickled."""

import multiprocessing
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")

_inherited: list[Callable[[], Any]] = []


def _run_inherited(place: int) -> Any:
    return _inherited[place]()


def run_jobs(jobs: Iterable[Callable[[], T]], processes: int) -> list[T]:
    """The results in the order of the jobs."""
    if processes == 1:
        return [job() for job in jobs]
    _inherited[:] = jobs
    with ProcessPoolExecutor(processes, multiprocessing.get_context("fork")) as pool:
        return list(pool.map(_run_inherited, range(len(_inherited))))
