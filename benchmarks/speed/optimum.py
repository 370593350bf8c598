"""The time to the optimum, against the two peers that are written in C++."""

import statistics
from collections.abc import Iterator

from benchmarks.race.entrants import PEERS
from benchmarks.race.families import public_tasks
from benchmarks.race.runner import run_intfill, run_peer
from benchmarks.speed.timing import Bench, Line, duration


def optimum(bench: Bench) -> Iterator[Line]:
    compiled = ("paper", "classic", "minlplib")
    tasks = [task for family in compiled for task in public_tasks(family, bench.minlplib)]
    tasks = tasks[: bench.count(len(tasks))]
    for peer in PEERS["biteopt"], PEERS["fcmaes_de"]:
        run_intfill(tasks[0], 0), run_peer(peer, tasks[0], 0)  # imports are not timed
        ratios, seconds, calls = [], 0.0, 0
        for task in tasks:
            if (ours := run_intfill(task, 0)).end != "solved":
                continue
            if (theirs := run_peer(peer, task, 0)).end == "solved":
                ratios.append(theirs.cpu_seconds / ours.cpu_seconds)
                seconds, calls = seconds + theirs.cpu_seconds, calls + theirs.calls
        measured = (
            f"{len(ratios)} problems, from {min(ratios):.1f} to {max(ratios):,.0f}; "
            f"the peer takes {duration(seconds / calls)} a call"
        )
        what = f"time to the optimum, {peer.title} / intfill"
        yield Line(what, measured, statistics.geometric_mean(ratios), at_least=30)
