"""The time to the optimum, against the peers that are written in C++."""

import ctypes
import functools
import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from benchmarks.compiler import address_of
from benchmarks.race.entrants import PEERS, Peer
from benchmarks.race.families import public_tasks
from benchmarks.race.recorder import BlackBox, Recorder, _library
from benchmarks.race.runner import run_intfill
from benchmarks.race.task import LARGE, Reals, Task
from benchmarks.speed.timing import CHEAP, Bench, Line, against, duration

_SEEDS = 3  # with one, the luck of a single run moves the mean by a tenth
_STOP = -1e101  # under the value at which the peers stop


@functools.cache
def _compiled_rank() -> Any:
    """fcmaes takes only a Python callable, and the quickest is a compiled one."""
    import numba

    rank = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)(address_of(_library().rank))

    def call(state: int, proposal: Reals, x: Reals) -> float:
        for i in range(len(x)):
            proposal[i] = x[i]
        return float(max(rank(state), _STOP))

    compiled: Any = numba.njit(call)
    return compiled.compile("float64(int64, float64[::1], float64[::1])")


class _QuickRecorder(Recorder):
    def begin_attempt(self) -> BlackBox:
        rank = functools.partial(_compiled_rank(), ctypes.addressof(self._state), self._proposal)
        return replace(super().begin_attempt(), rank=rank)


def _peer_run(peer: Peer, task: Task, seed: int) -> tuple[bool, float, int]:
    """Whether it reached the optimum, its seconds and its calls."""
    from benchmarks.race import peers

    recorder, rng = _QuickRecorder(task, seed, LARGE * (task.n + 1)), task.rng(seed, "solver")
    seconds = 0.0
    for restarts in itertools.count():
        box, own = recorder.begin_attempt(), rng.spawn(1)[0]
        began = time.process_time()
        getattr(peers, peer.name)(box, rng=own, restarts=restarts)
        seconds += time.process_time() - began
        if recorder.end:
            break
    return recorder.end == "solved", seconds, recorder.calls


def _our_run(task: Task, seed: int) -> tuple[bool, float, int]:
    run = run_intfill(task, seed, 10 * LARGE, eval_time=CHEAP)
    return run.end == "solved", run.cpu_seconds, run.calls


def _quickest(bench: Bench, job: Callable[[], tuple[bool, float, int]]) -> tuple[bool, float, int]:
    """The job visits the same points each time. Only one that solves its problem is repeated."""
    first = job()
    return min([first, *(job() for _ in range(bench.repeats - 1 if first[0] else 0))])


def optimum(bench: Bench) -> Iterator[Line]:
    compiled = ("paper", "classic", "minlplib")
    tasks = [task for family in compiled for task in public_tasks(family, bench.minlplib)]
    cases = list(itertools.product(tasks[: bench.count(len(tasks))], range(bench.count(_SEEDS))))
    ours = [_quickest(bench, functools.partial(_our_run, *case)) for case in cases]
    for peer in PEERS["biteopt"], PEERS["fcmaes_de"]:
        _peer_run(peer, *cases[0])  # imports are not timed
        theirs = [_quickest(bench, functools.partial(_peer_run, peer, *case)) for case in cases]
        pairs = list(zip(ours, theirs, strict=True))
        both = [(a[1], b[1]) for a, b in pairs if a[0] and b[0]]
        own, other = map(statistics.geometric_mean, zip(*both, strict=True))
        in_time = sum(a[0] and a[1] <= b[1] for a, b in pairs)
        solved = sum(b[0] for b in theirs)
        call = statistics.median(seconds / calls for _, seconds, calls in theirs)
        measured = f"{against(other, own)}; solved: {solved} against {in_time} of {len(cases)}"
        measured += f"; {duration(call)} a call"
        what = f"time to the optimum, {peer.title} / intfill"
        yield Line(what, measured, other / own, at_least=100)
