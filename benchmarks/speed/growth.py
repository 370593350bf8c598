"""How time and memory grow with the number of solves, of evaluations and of variables."""

import multiprocessing
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import intfill
from benchmarks.speed.overhead import visited_points
from benchmarks.speed.reference import (
    bare_loop,
    box,
    python_objective,
    rippled,
    small_python_objective,
)
from benchmarks.speed.timing import Bench, Line, against, solve
from intfill._core import DEFAULT_MEMO_BYTES

_MIB = 2**20


def _peak_bytes() -> int:
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])


def _rise(before: Callable[[], None], job: Callable[[], None]) -> int:
    before()
    peak = _peak_bytes()
    job()
    return _peak_bytes() - peak


def _memory_rise(before: Callable[[], None], job: Callable[[], None]) -> int:
    """How far `job` raises the peak resident memory of a fresh process that has run `before`."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_rise, before, job).result()


def _small_solves(solves: int, evaluations: int) -> None:
    bounds = box(3)
    for seed in range(solves):
        intfill.minimize(small_python_objective, bounds, max_evals=evaluations, rng=seed)


def small(bench: Bench) -> Iterator[Line]:
    solves, tenth = bench.count(100_000), bench.count(10_000)
    points = visited_points(bench.count(100_000))
    triples = list(np.random.default_rng(0).integers(-1000, 1001, (len(points), 3)))
    unit, call = bench.seconds_each(
        len(points),
        lambda: min(map(python_objective, points)),
        lambda: min(map(small_python_objective, triples)),
    )
    shortest, whole = bench.seconds_each(
        tenth, partial(_small_solves, tenth, 1), partial(_small_solves, tenth, 50)
    )
    fixed, own = shortest - call, whole - 50 * call
    yield Line("fixed cost of a solve / Python call", against(fixed, unit), fixed / unit, 20)
    what = "the same with the search for 50 points included"
    yield Line(what, against(own, unit), own / unit)
    rise = _memory_rise(partial(_small_solves, tenth, 50), partial(_small_solves, solves, 50))
    yield Line(f"MiB gained over {solves:,} such solves", f"{rise:,} bytes", rise / _MIB, 1)


def _own_time(bench: Bench, n: int, count: int, method: str = "auto") -> float:
    fun = rippled()
    ours, bare = bench.seconds_each(
        count, partial(solve, fun, n, count, method), partial(bare_loop, fun, n, count)
    )
    return ours - bare


def evaluations(bench: Bench) -> Iterator[Line]:
    counts = [bench.count(full) for full in (200_000, 2_000_000, 20_000_000)]
    times = [_own_time(bench, 10, count) for count in counts]
    for few, many, short, long in zip(counts, counts[1:], times, times[1:], strict=False):
        what = f"own time per evaluation, {many:,} / {few:,} evaluations"
        yield Line(what, against(long, short), long / short, 1.5)


def variables(bench: Bench) -> Iterator[Line]:
    for method in "auto", "tian-zhang":
        few, many = (_own_time(bench, n, bench.count(500_000), method) for n in (100, 1000))
        what = f'own time per evaluation of `"{method}"`, 1,000 / 100 variables'
        yield Line(what, against(many, few), many / few, 10)


def _solve_rippled(n: int, count: int, memo_bytes: int) -> None:
    solve(rippled(), n, count, memo_bytes=memo_bytes)


def memory(bench: Bench) -> Iterator[Line]:
    for n, full, cap in (10, 20_000_000, DEFAULT_MEMO_BYTES), (1000, 3_000_000, 32 * _MIB):
        count = bench.count(full)
        first, job = (partial(_solve_rippled, n, evaluations, cap) for evaluations in (1, count))
        rise = _memory_rise(first, job)
        what = f"memory / the memo's cap, {count:,} evaluations of {n:,} variables"
        yield Line(what, f"{rise / _MIB:.0f} MiB against {cap // _MIB} MiB", rise / cap, 1.2)
