"""How much sooner several workers reach the optimum of an objective that takes time."""

import math
import random
import signal
import statistics
import threading
import time
import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import intfill
from benchmarks.processes import run_jobs
from benchmarks.race.families import FAMILIES, public_tasks
from benchmarks.race.recorder import Recorder
from benchmarks.race.task import LARGE, Point, Task, target_of
from benchmarks.report import new_parser, positive, publish, table

WORKERS = (8, 32)
MIN_VARIABLES = 5
SLEPT_POINTS = 600  # the longest run of one worker that is repeated with real sleep

Times = dict[str, float]  # the time to the optimum under each of DURATIONS

DURATIONS: dict[str, Callable[[Point], float]] = {  # each has mean 1
    "equal": lambda x: 1.0,
    "tenfold": lambda x: (1 + 9 * zlib.crc32(x.tobytes()) / 2**32) / 5.5,
}


def log_normal(x: Point) -> float:
    """A duration with mean 1 and σ = 1, which depends only on the point."""
    return random.Random(x.tobytes()).lognormvariate(-0.5, 1)


def _solve(
    task: Task, seed: int, k: int, pause: Callable[[Point], None], workers: Any, **settings: Any
) -> bool:
    """Each worker may evaluate the large budget, so every run has about the same time."""
    budget = k * LARGE * (task.n + 1)
    recorder = Recorder(task, seed, budget)
    evaluate, lock = recorder.python(), threading.Lock()

    def objective(x: Point) -> object:
        pause(x)
        with lock:
            return evaluate(x)

    intfill.minimize(
        objective,
        recorder.bounds,
        n_constraints=task.n_constraints,
        max_evals=budget,
        target=target_of(task.optimum),
        rng=task.solver_seed(seed),
        workers=workers,
        batch_size=k,
        **settings,
    )
    return recorder.end == "solved"


def counted(task: Task, seed: int, k: int) -> Times:
    """Add up the longest duration of each round, without sleeping."""
    clock = dict.fromkeys(DURATIONS, 0.0)

    def timed_map(function: Callable[[Point], object], points: Sequence[Point]) -> list[object]:
        for name, duration in DURATIONS.items():
            clock[name] += max(map(duration, points))
        return list(map(function, points))

    solved = _solve(task, seed, k, lambda x: None, timed_map)
    return clock if solved else dict.fromkeys(DURATIONS, math.inf)


class Occupancy(NamedTuple):
    seconds: float  # until the optimum, or for a miss until the time was up
    slept: float  # by all the workers in that time
    solved: bool


def occupancy(task: Task, seed: int, k: int, asynchronous: bool, mean: float) -> Occupancy:
    """Time a real run on a pool of threads, of an objective that sleeps for log-normal times."""
    sleeps: list[tuple[float, float]] = []
    found: list[float] = []

    def pause(x: Point) -> None:
        start = time.perf_counter()
        time.sleep(seconds := mean * log_normal(x))
        sleeps.append((start, start + seconds))  # oversleeping counts as idle

    def improved(result: intfill.Result) -> None:
        if result.success and result.fun <= target_of(task.optimum):
            found.append(time.perf_counter())

    settings = {"asynchronous": asynchronous, "eval_time": mean, "callback": improved}
    with ThreadPoolExecutor(k) as pool:
        began = time.perf_counter()
        _solve(task, seed, k, pause, pool, max_time=SLEPT_POINTS * mean, **settings)
    end = found[0] if found else time.perf_counter()
    slept = sum(max(0.0, min(stop, end) - start) for start, stop in sleeps)
    return Occupancy(end - began, slept, bool(found))


def _median(task: Task, seeds: int, k: int) -> Times:
    runs: list[Times] = []
    for seed in range(seeds):
        runs.append(counted(task, seed, k))
        if 2 * sum(math.isinf(run["equal"]) for run in runs) >= seeds:
            return runs[-1]  # the median is a miss, whatever the other seeds do
    return {name: statistics.median(run[name] for run in runs) for name in DURATIONS}


def _row(title: str, tasks: Sequence[Task], times: Mapping[tuple[str, int], Times]) -> list[object]:
    def speed_up(task: Task, k: int, name: str) -> float:
        allowed = LARGE * (task.n + 1)
        taken = times[task.name, k][name]
        return times[task.name, 1][name] / (taken if math.isfinite(taken) else allowed)

    means = (
        statistics.geometric_mean(speed_up(task, k, name) for task in tasks)
        for name, k in product(DURATIONS, WORKERS)
    )
    missed = (sum(math.isinf(times[task.name, k]["equal"]) for task in tasks) for k in WORKERS)
    return [title, len(tasks), *(f"{mean:.1f}" for mean in means), " / ".join(map(str, missed))]


def _counted_rows(tasks: Sequence[Task], seeds: int, jobs: int) -> Iterable[list[object]]:
    def medians(cases: Sequence[tuple[Task, int]]) -> dict[tuple[str, int], Times]:
        found = run_jobs((partial(_median, task, seeds, k) for task, k in cases), jobs)
        return {(task.name, k): times for (task, k), times in zip(cases, found, strict=True)}

    times = medians([(task, 1) for task in tasks])
    solved = [task for task in tasks if math.isfinite(times[task.name, 1]["equal"])]
    times |= medians(list(product(solved, WORKERS)))
    for family in dict.fromkeys(task.family for task in solved):
        yield _row(family, [task for task in solved if task.family == family], times)
    if solved:
        yield _row("**all**", solved, times)


def _short_runs(tasks: Sequence[Task], count: int) -> list[Task]:
    shuffled = sorted(tasks, key=lambda task: task.rng(0, "order").random())
    short = (task for task in shuffled if counted(task, 0, 1)["equal"] <= SLEPT_POINTS)
    return list(islice(short, count))


def _occupancy_rows(
    sample: Sequence[Task], seeds: int, mean: float, jobs: int
) -> Iterable[list[object]]:
    """Rounds and asynchronous runs have the same problems, seeds and durations.

    A process has one run at a time, since a search holds the GIL while it chooses a point.
    """
    warnings.filterwarnings("ignore", "the workers were idle")
    cases = list(product(sample, range(seeds), WORKERS, (False, True)))
    runs = run_jobs((partial(occupancy, *case, mean) for case in cases), jobs)
    for k in WORKERS:
        rounds, free = modes = [
            [run for case, run in zip(cases, runs, strict=True) if case[2:] == (k, mode)]
            for mode in (False, True)
        ]
        busy = (sum(r.slept for r in mode) / sum(k * r.seconds for r in mode) for mode in modes)
        ratios = (a.seconds / b.seconds for a, b in zip(rounds, free, strict=True))
        sooner = statistics.geometric_mean(ratios)
        missed = " / ".join(str(sum(not run.solved for run in mode)) for mode in modes)
        yield [k, len(free), *(f"{share:.0%}" for share in busy), f"{sooner:.1f}", missed]


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("workers", __doc__)
    parser.add_argument("--minlplib", type=Path, metavar="JSON", help="add that family")
    parser.add_argument("-f", "--family", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("-s", "--seeds", type=positive, default=3)
    parser.add_argument("--sample", type=int, default=12, help="problems to run with real sleep")
    parser.add_argument("--sleep", type=positive, default=1000, metavar="MS", help="its mean")
    parser.add_argument("-j", "--jobs", type=positive, default=1, help="processes")
    parser.add_argument(
        "--asynchronous", action="store_true", help="compare that with rounds, by real sleeps"
    )
    arguments = parser.parse_args(argv)
    tasks = [
        task
        for family in arguments.family
        for task in public_tasks(family, arguments.minlplib)
        if task.n >= MIN_VARIABLES
    ]
    if arguments.asynchronous:
        sample = _short_runs(tasks, arguments.sample)
        header = [
            "workers",
            "runs",
            "busy in rounds",
            "busy asynchronously",
            "times sooner",
            "missed",
        ]
        mean = arguments.sleep / 1000
        rows = list(_occupancy_rows(sample, arguments.seeds, mean, arguments.jobs))
        publish("asynchronous", table(header, rows), arguments.write_docs)
        return
    rows = list(_counted_rows(tasks, arguments.seeds, arguments.jobs))
    columns = (f"{k} workers, {name}" for name, k in product(DURATIONS, WORKERS))
    header = ["problems", "count", *columns, "missed by " + " / ".join(map(str, WORKERS))]
    print(table(header, rows[:-1]), end="\n\n")
    publish("workers", table(header, rows[-1:]), arguments.write_docs)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # as in the race
    main()
