"""The time to the optimum, against the peers that are written in C++."""

import itertools
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from benchmarks.race.entrants import PEERS, Peer
from benchmarks.race.families import public_tasks
from benchmarks.race.results import Run, Store
from benchmarks.race.runner import run_intfill, run_peer
from benchmarks.race.task import Task
from benchmarks.speed.timing import Bench, Line, against, duration

_SEEDS = 3  # with one, the luck of a single run moves the mean by a tenth


def _quickest(bench: Bench, job: Callable[[], Run]) -> Run | None:
    """Nothing if the job misses the optimum. It visits the same points each time."""
    if (first := job()).end != "solved":
        return None
    again = (job() for _ in range(bench.repeats - 1))
    return min([first, *again], key=lambda run: run.cpu_seconds)


def _pairs(bench: Bench, peer: Peer, tasks: Sequence[Task]) -> Iterator[tuple[Run, Run]]:
    """Our run and the peer's on each problem and seed that both solve."""
    stored = Store(bench.results).load(peer.name).values() if bench.results else ()
    missed = {run.key for run in stored if run.end != "solved"}
    run_intfill(tasks[0], 0), run_peer(peer, tasks[0], 0)  # imports are not timed
    for task, seed in itertools.product(tasks, range(bench.count(_SEEDS))):
        if (
            (task.name, seed) not in missed
            and (ours := _quickest(bench, partial(run_intfill, task, seed)))
            and (theirs := _quickest(bench, partial(run_peer, peer, task, seed)))
        ):
            yield ours, theirs


def optimum(bench: Bench) -> Iterator[Line]:
    compiled = ("paper", "classic", "minlplib")
    tasks = [task for family in compiled for task in public_tasks(family, bench.minlplib)]
    for peer in PEERS["biteopt"], PEERS["biteopt_deep"], PEERS["fcmaes_de"]:
        pairs = list(_pairs(bench, peer, tasks[: bench.count(len(tasks))]))
        ratios = [theirs.cpu_seconds / ours.cpu_seconds for ours, theirs in pairs]
        own, other = (
            statistics.geometric_mean(run.cpu_seconds for run in runs)
            for runs in zip(*pairs, strict=True)
        )
        call = statistics.median(theirs.cpu_seconds / theirs.calls for _, theirs in pairs)
        measured = (
            f"{against(other, own)} in {len(pairs)} runs, ratios from {min(ratios):.1f} to "
            f"{max(ratios):,.0f}; the peer takes {duration(call)} a call"
        )
        yield Line(
            f"time to the optimum, {peer.title} / intfill", measured, other / own, at_least=30
        )
