"""Runs on real processes and a local Dask cluster, under kills, hangs, crashes and outages.

The objective logs each call, and plays the faults that a seed has planned. The log and the journal
are then held against each other, and the result against enumeration.
"""

import itertools
import math
import os
import pickle
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import intfill
from benchmarks.report import new_parser, positive, publish, table

Point = tuple[int, ...]

SIDE = 7
POINTS: list[Point] = list(itertools.product(range(SIDE), repeat=2))
IN_FLIGHT = 3
TIMEOUT = 1.0
STREAK = 5  # errors after which a run may check a point that worked
CHECKS_TO_GIVE_UP = 5
ATTEMPT = "import sys; from benchmarks.soak import attempt; attempt(sys.argv[1])"


@dataclass
class Plan:
    folder: Path
    seed: int
    asynchronous: bool
    scheduler: str | None  # the address of a Dask cluster
    timeout: bool
    values: dict[Point, float] = field(default_factory=dict)
    always: dict[Point, str] = field(default_factory=dict)  # the fault at every call
    once: dict[Point, str] = field(default_factory=dict)  # the fault at the first call
    kills: list[int] = field(default_factory=list)  # after this many points have a value
    outages: dict[int, int] = field(default_factory=dict)  # the same, and the checks that it fails
    run_pid: int = 0

    def __post_init__(self) -> None:
        rng = random.Random(self.seed)
        self.values = {x: rng.random() for x in POINTS}
        faults = ["raise", "crash", *(["hang"] if self.timeout else [])]
        spots = rng.sample(POINTS, len(POINTS))
        self.values[spots.pop()] = math.nan
        self.once = {spots.pop(): fault for fault in faults}
        if self.seed % 3:  # the other runs may claim the global minimum
            self.always = {spots.pop(): fault for fault in faults}
            self.values[rng.choice(list(self.always))] = -1.0
        # An outage needs enough points after it for a streak, or no run could tell it from errors.
        moments = rng.sample([3 + 8 * k + rng.randrange(2) for k in range(4)], 4)
        self.kills = moments[:2]
        self.outages = {moments[2]: rng.randint(1, 2), moments[3]: CHECKS_TO_GIVE_UP}

    def log(self, event: str, *numbers: int) -> None:
        with open(self.folder / "log", "ab", buffering=0) as file:
            file.write(" ".join(map(str, [event, *numbers])).encode() + b"\n")

    def events(self) -> list[tuple[str, Point]]:
        events, ended = [], set()
        for line in (self.folder / "log").read_text().split("\n")[:-1]:
            event, *words = line.split()
            numbers = tuple(map(int, words))
            if event == "end":
                ended.add(numbers[0])
            elif event == "done":  # a Dask worker finishes its call after the run was killed
                event, numbers = "late" if numbers[0] in ended else event, numbers[1:]
            events.append((event, numbers))
        return events

    def first_time(self, name: object) -> bool:
        with suppress(FileExistsError), open(self.folder / f"once {name}", "x"):
            return True
        return False

    def __call__(self, array: Any) -> float:
        x, events = tuple(array.tolist()), self.events()
        done = _finished(events)
        self.log("start", *x)
        if self.scheduler is None or self.timeout:
            self.log("pid", os.getpid())
        for moment, checks in self.outages.items():
            ever = {point for event, point in events if event == "done"}
            if len(ever) >= moment and events.count(("check", (moment,))) < checks:
                self.log(*(("check", moment) if x in done else ("refused", moment)))
                raise ConnectionError("the licence server is down")
        if any(len(done) >= moment and self.first_time(moment) for moment in self.kills):
            os.kill(self.run_pid, signal.SIGKILL)
        if fault := self.always.get(x) or (x in self.once and self.first_time(x) and self.once[x]):
            self._fail(fault)
        time.sleep(0.02 * random.Random(str(x)).random())
        self.log("done", self.run_pid, *x)
        return self.values[x]

    def _fail(self, fault: str) -> None:
        self.log(fault)
        if fault == "raise":
            raise ArithmeticError("the simulation diverged")
        if self.scheduler is None or self.timeout:  # Dask ends no program of a dead worker
            program = subprocess.Popen(["sleep", "300"])
            self.log("pid", program.pid)
            if fault == "hang":
                program.wait()
        os._exit(9)


def _finished(events: list[tuple[str, Point]]) -> set[Point]:
    done = set()
    for event, x in events:
        if event == "done":
            done.add(x)
        elif event == "lost":
            done.discard(x)
    return done


def attempt(folder: str) -> None:
    """Start or resume the run. Exit with 4 after an outage, as the command does."""
    plan = pickle.loads(Path(folder, "plan").read_bytes())
    plan.run_pid = os.getpid()
    plan.log("begin", plan.run_pid)
    with ExitStack() as stack:
        workers: Any = IN_FLIGHT
        if plan.scheduler is not None:
            from distributed import Client

            workers = stack.enter_context(Client(plan.scheduler))
        result = intfill.minimize(
            plan,
            [(0, SIDE - 1)] * 2,
            max_evals=len(POINTS),
            method="exhaustive" if plan.seed % 5 == 0 else "auto",
            rng=plan.seed,
            workers=workers,
            batch_size=IN_FLIGHT,
            asynchronous=plan.asynchronous,
            eval_timeout=TIMEOUT if plan.timeout else None,
            retries=1,
            on_error="skip",
            journal=plan.folder / "journal",
        )
    Path(folder, "result").write_bytes(pickle.dumps(result))
    sys.exit(4 if result.status is intfill.Status.OUTAGE else 0)


def _stored(plan: Plan) -> list[tuple[Point, bool]]:
    """Each point of the journal, and whether it is stored as an error."""
    history: Any = intfill.load(plan.folder / "journal").history
    return [((row["x[0]"], row["x[1]"]), bool(row["error"])) for row in history]


def _alive(pid: int) -> bool:
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def _left_running(plan: Plan) -> int:
    pids = {numbers[0] for event, numbers in plan.events() if event == "pid"}
    deadline = time.monotonic() + 20
    while (pids := set(filter(_alive, pids))) and time.monotonic() < deadline:
        time.sleep(0.02)
    return len(pids)


def _false_claim(plan: Plan, result: intfill.Result) -> bool:
    """Points with errors have values too, which the run could not see."""
    x = tuple(result.x.tolist())
    rivals = {
        "global": POINTS,
        "local": [y for y in POINTS if math.dist(x, y) == 1],
        "unverified": [],
    }[result.optimality]
    return result.fun != plan.values[x] or any(plan.values[y] < result.fun for y in rivals)


def trial(seed: int, asynchronous: bool, scheduler: str | None, timeout: bool) -> Counter[str]:
    """Resume one run until it ends. Count what it suffered, and what it got wrong."""
    counts: Counter[str] = Counter(runs=1)
    with tempfile.TemporaryDirectory() as folder:
        plan = Plan(Path(folder), seed, asynchronous, scheduler, timeout)
        Path(folder, "plan").write_bytes(pickle.dumps(plan))
        valued: set[Point] = set()
        for _ in range(10):
            command = [sys.executable, "-c", ATTEMPT, folder]
            root = Path(__file__).parents[1]
            ended = subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=600)
            if ended.returncode not in (0, 4, -signal.SIGKILL):
                raise RuntimeError(f"seed {seed}: {ended.stderr}")
            plan.log("end", [pid for event, pid in plan.events() if event == "begin"][-1][0])
            killed = ended.returncode == -signal.SIGKILL
            counts["kills"] += killed
            counts["stops for an outage"] += ended.returncode == 4
            counts["left running"] += _left_running(plan)
            stored = _stored(plan)
            before, valued = valued, {x for x, error in stored if not error}
            missing = _finished(plan.events()) - valued
            for x in missing:
                plan.log("lost", *x)
            counts["lost"] += len(before - valued) + max(0, len(missing) - killed * IN_FLIGHT)
            counts["wrongly failed"] += sum(error and x not in plan.always for x, error in stored)
            if ended.returncode == 0:
                break
        result = pickle.loads(Path(folder, "result").read_bytes())
        events = plan.events()
    kinds = Counter(event for event, _ in events)
    errors = kinds["raise"] + kinds["crash"] + kinds["hang"]
    # A point may finish again as a check, or if it was in flight on a Dask worker that died.
    allowed = kinds["lost"] + len(plan.outages) + errors // (2 * STREAK)
    allowed += kinds["crash"] if scheduler is not None and not timeout else 0
    counts["repeated"] += max(0, kinds["done"] - len(valued) - allowed)
    counts["repeated"] += len(stored) - len(dict(stored))
    counts["never evaluated"] += len(POINTS) - len(dict(stored))
    counts["false claims"] += _false_claim(plan, result)
    counts["claims"] += result.optimality != "unverified"
    counts["outages"] += len({moment for event, moment in events if event == "check"})
    counts.update(calls=kinds["start"], hangs=kinds["hang"], crashes=kinds["crash"])
    return counts


SUFFERED = ("runs", "calls", "kills", "hangs", "crashes", "outages")
WRONG = ("lost", "repeated", "never evaluated", "wrongly failed", "left running", "false claims")


@contextmanager
def local_cluster() -> Iterator[Any]:
    """Its workers have two threads, so that a crash takes a healthy point with it."""
    import dask
    from distributed import LocalCluster

    shape = {"n_workers": 2, "threads_per_worker": 2, "silence_logs": 50}
    config = {
        "distributed.scheduler.allowed-failures": 0,
        "distributed.deploy.lost-worker-timeout": "1h",  # or it drops a worker that dies often
    }
    with (
        dask.config.set(config),
        LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **shape) as cluster,
    ):
        yield cluster


def _row(title: str, seeds: range, scheduler: str | None, timeout: bool) -> list[Any]:
    total: Counter[str] = Counter()
    for seed in seeds:
        counts = trial(seed, seed % 2 == 1, scheduler, timeout)
        if wrong := {name: counts[name] for name in WRONG if counts[name]}:
            print(f"{title}, seed {seed}: {wrong}", file=sys.stderr)
        total.update(counts)
    return [title, *(total[name] for name in SUFFERED), sum(total[name] for name in WRONG)]


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("soak", __doc__)
    parser.add_argument(
        "-s", "--seeds", type=positive, default=12, help="odd ones are asynchronous"
    )
    arguments = parser.parse_args(argv)
    seeds = range(arguments.seeds)
    rows = [_row("processes", seeds, None, True)]
    with local_cluster() as cluster:
        rows.append(_row("Dask", seeds[: len(seeds) // 2 + 1], cluster.scheduler_address, False))
        rows.append(_row("Dask, `eval_timeout`", seeds[1:3], cluster.scheduler_address, True))
    publish("soak", table(["workers", *SUFFERED, "faults"], rows), arguments.write_docs)
    sys.exit(any(row[-1] for row in rows))


if __name__ == "__main__":
    from benchmarks import soak  # so that the plan is pickled under a name that workers can import

    soak.main()
