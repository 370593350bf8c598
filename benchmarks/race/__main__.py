"""python -m benchmarks.race"""

import re
import signal
import sys
from argparse import Namespace
from collections import Counter
from pathlib import Path

from benchmarks.race import summary
from benchmarks.race.entrants import PEERS
from benchmarks.race.families import held_out_tasks, public_tasks
from benchmarks.race.options import read_arguments
from benchmarks.race.results import Run, Store
from benchmarks.race.runner import missing_runs, run_all, run_peer
from benchmarks.race.task import Task
from benchmarks.report import publish, published


def _tasks(arguments: Namespace) -> list[Task]:
    tasks = [
        task
        for family in arguments.family
        for task in (
            held_out_tasks(family, arguments.held_out)
            if arguments.held_out
            else public_tasks(family, arguments.minlplib)
        )
    ]
    return [task for task in tasks if re.search(arguments.name, task.name)]


def _seeds(arguments: Namespace, count: int) -> range:
    return range(arguments.first_seed, arguments.first_seed + count)


def _ours(arguments: Namespace, tasks: list[Task]) -> list[Run]:
    return run_all(
        tasks,
        _seeds(arguments, arguments.seeds),
        arguments.jobs,
        budget=arguments.budget,
        method=arguments.method,
        options=dict(arguments.option),
        batch_size=arguments.batch_size,
        **({} if arguments.eval_time is None else {"eval_time": arguments.eval_time}),
    )


def _run_peers(arguments: Namespace, tasks: list[Task]) -> None:
    store = Store(arguments.results)
    seeds = {
        peer: _seeds(arguments, arguments.peer_seeds or peer.seeds)
        for peer in map(PEERS.__getitem__, arguments.peers)
    }
    missing = missing_runs(seeds, tasks, store)
    left = Counter(peer for peer, _, _ in missing)
    for peer in seeds:
        print(f"{peer.title}: {left[peer]} runs to do", file=sys.stderr)
    seconds = 0.0
    for peer, task, seed in missing:
        if seconds >= 60 * arguments.cpu_minutes:
            print("--cpu-minutes are used; run again to go on", file=sys.stderr)
            return
        store.add(peer.name, run := run_peer(peer, task, seed))
        seconds += run.cpu_seconds


def _draw(ours: list[Run], field: summary.Field, path: Path) -> None:
    from benchmarks.race.profiles import draw  # matplotlib is slow to import

    draw(ours, field, path)


def _compare(arguments: Namespace, tasks: list[Task]) -> None:
    ours, store, write = _ours(arguments, tasks), Store(arguments.results), arguments.write_docs
    field = {PEERS[name]: list(store.load(name).values()) for name in arguments.peers}
    if arguments.plot:
        _draw(ours, field, arguments.plot)
    if arguments.held_out:
        publish("race-held-out", summary.standings(ours, field), write)
        return
    publish("race", summary.standings(ours, field), write)
    print(summary.slow_standings(ours, field), end="\n\n")
    publish("race-losses", summary.losses(ours, field), write)


def _refresh(arguments: Namespace, tasks: list[Task]) -> None:
    name = "race-held-out" if arguments.held_out else "race"
    header, _, *peers = published(name)
    families = Counter(task.family for task in tasks)
    if header[1:-2] != [f"{family} ({count})" for family, count in families.items()]:
        sys.exit(f"refresh needs the problems of the published table: {', '.join(header[1:-2])}")
    ours, write = _ours(arguments, tasks), arguments.write_docs
    publish(name, summary.standings(ours, {}, peers), write)
    if not arguments.held_out:
        publish("race-losses", summary.losses(ours, {}, published("race-losses")[1:]), write)


def main(argv: list[str] | None = None) -> None:
    arguments = read_arguments(argv)
    if not (tasks := _tasks(arguments)):
        sys.exit("no problem is selected: see --family, --name, --minlplib and --held-out")
    if arguments.action in ("race", "peers"):
        _run_peers(arguments, tasks)
    if arguments.action == "refresh":
        _refresh(arguments, tasks)
    elif arguments.action == "list":
        ours = _ours(arguments, tasks)
        print(summary.listing(ours), summary.standings(ours, {}), sep="\n\n")
    elif arguments.action != "peers":
        _compare(arguments, tasks)


if __name__ == "__main__":
    # A callback from C would swallow KeyboardInterrupt and go on with a wrong value.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    main()
