"""What the comparisons with other solvers share: entrants, seeds, stored runs and the command line.

A comparison lists its problems and its entrants, calls `hold`, and turns the result into tables.
"""

import argparse
import importlib
import importlib.util
import json
import math
import re
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from benchmarks.compiler import CACHE
from benchmarks.processes import run_jobs
from benchmarks.report import new_parser, positive
from benchmarks.store import Records

_ACTIONS = {
    "race": "run what is missing of the peers, then intfill, and compare (the default)",
    "peers": "run what is missing of the peers, and nothing else",
    "compare": "run intfill and compare it with the peers' stored runs",
    "report": "run nothing, and show the runs of the last --write-docs again",
}


class Problem(Protocol):
    @property
    def family(self) -> str: ...
    @property
    def name(self) -> str: ...


P = TypeVar("P", bound=Problem)


def rng_of(problem: Problem, seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(f"{purpose} {problem.name}".encode())])


def seed_of(problem: Problem, seed: int) -> int:
    """A solver's own seed, in a range that every peer takes."""
    return int(rng_of(problem, seed, "solver").integers(1, 2**31))


@dataclass(frozen=True)
class Entrant(Generic[P]):
    name: str  # on the command line and in the store
    title: str
    run: Callable[..., Any]  # (problem, seed) -> JSON data; intfill's also takes settings
    seeds: int  # by default; fewer for those that take longer
    package: str = "numpy"
    enters: Callable[[P], bool] = lambda problem: True

    @property
    def installed(self) -> bool:
        return importlib.util.find_spec(self.package) is not None


@dataclass(frozen=True)
class Run:
    problem: str
    seed: int
    outcome: Any
    cpu_seconds: float


Runs = dict[str, list[Run]]  # by problem
Results = dict[str, Runs]  # by the entrant's title, intfill's first


def option(text: str) -> tuple[str, object]:
    """An argparse type for NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    try:
        return name, json.loads(value.lower())
    except ValueError:
        return name, value


def contest_parser(
    name: str, description: str | None, ours: Sequence[Entrant[P]], peers: Sequence[Entrant[P]]
) -> argparse.ArgumentParser:
    parser = new_parser(name, description)
    actions = "; ".join(f"{action}: {text}" for action, text in _ACTIONS.items())
    add = parser.add_argument
    add("action", nargs="?", choices=_ACTIONS, default="race", help=actions)
    add("-k", "--name", default="", metavar="REGEX", help="only matching problems or families")
    add("-l", "--list", action="store_true", help="also print a row for each problem")
    add("--first-seed", type=int, default=0, metavar="S")

    add = parser.add_argument_group("intfill").add_argument
    names = [entrant.name for entrant in ours]
    add("--ours", nargs="+", choices=names, default=names)
    add("-s", "--seeds", type=positive, metavar="N")
    add("-o", "--option", type=option, action="append", default=[], metavar="NAME=VALUE")
    add("--eval-time", type=float, metavar="SECONDS")
    add("-j", "--jobs", type=positive, default=1, help="processes")

    add = parser.add_argument_group("peers").add_argument
    names = [entrant.name for entrant in peers]
    add("--peers", nargs="*", choices=names, default=names)
    add("--peer-seeds", type=positive, metavar="N", help="by default fewer for slower peers")
    add("--cpu-minutes", type=float, default=math.inf, metavar="M", help="start no run after M")
    add("--results", type=Path, default=CACHE, metavar="FOLDER", help="keeps their runs")
    parser.set_defaults(contest=name)
    return parser


def select(arguments: argparse.Namespace, problems: Iterable[P]) -> list[P]:
    chosen = [p for p in problems if re.search(arguments.name, f"{p.name} {p.family}")]
    if not chosen:
        sys.exit("no problem is selected")
    return chosen


def _timed(entrant: Entrant[P], problem: P, seed: int, **settings: Any) -> Run:
    began = time.process_time()
    outcome = entrant.run(problem, seed, **settings)
    return Run(problem.name, seed, outcome, time.process_time() - began)


def _entries(
    entrant: Entrant[P], problems: Sequence[P], first_seed: int, seeds: int | None
) -> list[tuple[P, int]]:
    """A whole seed at a time, so that any first part is of use."""
    chosen = range(first_seed, first_seed + (seeds or entrant.seeds))
    return [(problem, seed) for seed in chosen for problem in problems if entrant.enters(problem)]


def _run_peers(
    arguments: argparse.Namespace, problems: Sequence[P], peers: Sequence[Entrant[P]], kept: Records
) -> None:
    seconds = 0.0
    for peer in peers:
        done = {(record["problem"], record["seed"]) for record in kept.load(peer.name)}
        entries = _entries(peer, problems, arguments.first_seed, arguments.peer_seeds)
        if not (missing := [(p, seed) for p, seed in entries if (p.name, seed) not in done]):
            continue
        if not peer.installed:
            print(f"{peer.title}: skipped, as it needs {peer.package}", file=sys.stderr)
            continue
        print(f"{peer.title}: {len(missing)} runs to do", file=sys.stderr)
        importlib.import_module(peer.package)  # before the clock starts
        for problem, seed in missing:
            if seconds >= 60 * arguments.cpu_minutes:
                print("--cpu-minutes are used; run again to go on", file=sys.stderr)
                return
            kept.add(peer.name, asdict(run := _timed(peer, problem, seed)))
            seconds += run.cpu_seconds


def _run_ours(
    arguments: argparse.Namespace, problems: Sequence[P], entrant: Entrant[P]
) -> list[Run]:
    settings: dict[str, Any] = {"options": dict(arguments.option)} if arguments.option else {}
    if arguments.eval_time is not None:
        settings["eval_time"] = arguments.eval_time
    entries = _entries(entrant, problems, arguments.first_seed, arguments.seeds)
    jobs = (partial(_timed, entrant, *entry, **settings) for entry in entries)
    return run_jobs(jobs, arguments.jobs)


def _by_problem(runs: Iterable[Run], problems: Sequence[P]) -> Runs:
    groups: Runs = {problem.name: [] for problem in problems}
    for run in runs:
        groups.get(run.problem, []).append(run)
    return {name: group for name, group in groups.items() if group}


def hold(
    arguments: argparse.Namespace,
    problems: Sequence[P],
    ours: Sequence[Entrant[P]],
    peers: Sequence[Entrant[P]],
) -> Results:
    """Do what the command line asks. The result is empty if there is nothing to show."""
    if arguments.write_docs and (arguments.name or arguments.option or arguments.eval_time):
        sys.exit("--write-docs is for the default search on every problem")
    kept = Records(arguments.results / arguments.contest)
    ours = [entrant for entrant in ours if entrant.name in arguments.ours]
    peers = [peer for peer in peers if peer.name in arguments.peers]
    if arguments.action in ("race", "peers"):
        _run_peers(arguments, problems, peers, kept)
    if arguments.action == "peers":
        return {}
    runs: dict[str, list[Run]] = {}
    for entrant in (*ours, *peers):
        if entrant in peers or arguments.action == "report":
            runs[entrant.title] = [Run(**record) for record in kept.load(entrant.name)]
            continue
        runs[entrant.title] = _run_ours(arguments, problems, entrant)
        if arguments.write_docs:
            kept.clear(entrant.name)
            for run in runs[entrant.title]:
                kept.add(entrant.name, asdict(run))
    results = {title: _by_problem(group, problems) for title, group in runs.items()}
    return {title: groups for title, groups in results.items() if groups}
