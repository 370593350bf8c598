"""The tables of the race."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from benchmarks.race.entrants import Peer
from benchmarks.race.results import Run, share
from benchmarks.race.task import LARGE, SMALL
from benchmarks.report import slashed, table

BUDGETS = (SMALL, LARGE)

Field = Mapping[Peer, Sequence[Run]]


def grouped(runs: Iterable[Run], key: Callable[[Run], str]) -> dict[str, list[Run]]:
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return groups


def by_family(runs: Iterable[Run]) -> dict[str, list[Run]]:
    return grouped(runs, lambda run: run.family)


def whole_seeds(runs: Sequence[Run], ours: Sequence[Run]) -> list[Run]:
    """The runs of those seeds in which a peer has finished every problem that we ran."""
    names = {run.problem for run in ours}
    entered = [run for run in runs if run.problem in names]
    finished = Counter(run.seed for run in entered)
    return [run for run in entered if finished[run.seed] == len(names)]


def _shares(runs: Sequence[Run]) -> list[float]:
    return [share(runs, budget) for budget in BUDGETS] if runs else []


def _means(pairs: Iterable[Sequence[float]]) -> list[float]:
    """Nothing, if a family is missing."""
    return [statistics.mean(column) for column in zip(*pairs, strict=False)]


def _row(title: str, pairs: Sequence[Sequence[float]], form: str = ".0f") -> list[str]:
    mean_form = form.replace("0", "1")
    return [title, *(slashed(pair, form) for pair in pairs), slashed(_means(pairs), mean_form)]


def _seeds(runs: Iterable[Run]) -> int:
    return len({run.seed for run in runs})


def standings(ours: Sequence[Run], field: Field, published: Sequence[list[str]] = ()) -> str:
    """`published` holds rows of peers whose runs are not at hand."""
    families = by_family(ours)
    rows = [[*_row("**intfill**", list(map(_shares, families.values()))), _seeds(ours)]]
    for peer, runs in field.items():
        parts = [whole_seeds(runs, family) for family in families.values()]
        if not peer.slow and any(parts):
            seeds = min(_seeds(part) for part in parts if part)
            rows.append([*_row(peer.title, list(map(_shares, parts))), seeds])
    sizes = (f"{name} ({len(runs) // _seeds(runs)})" for name, runs in families.items())
    return table(["solver", *sizes, "mean", "seeds"], [*rows, *published])


def _cut(ours: Run, theirs: Run) -> Run:
    """Our run, had it been stopped at the point where the time limit stopped theirs."""
    late = theirs.end == "time" and ours.points > theirs.points
    return replace(ours, end="time") if late else ours


def slow_standings(ours: Sequence[Run], field: Field) -> str:
    """Compare on exactly the problems and seeds that a slow peer has finished."""
    own = {run.key: run for run in ours}
    rows = []
    for peer, runs in field.items():
        common = [run for run in runs if peer.slow and run.key in own]
        families = by_family(common)
        groups = {name: families[name] for name in by_family(ours) if name in families}
        for family, theirs in (groups | {"**all**": common}).items() if common else ():
            mine = [own[run.key] for run in theirs]
            cut = list(map(_cut, mine, theirs))
            late = sum(run.end == "time" for run in theirs)
            shares = (f"{share(part, SMALL):.0f}" for part in (theirs, mine, cut))
            rows.append([f"{peer.title}, {peer.cpu_limit:g} s", family, len(theirs), late, *shares])
    header = ["peer, time limit", "family", "runs", "hit the limit", "peer", "intfill"]
    return table([*header, "intfill, cut alike"], rows)


def listing(ours: Sequence[Run]) -> str:
    rows = []
    for name, runs in grouped(ours, lambda run: run.problem).items():
        solved = (sum(run.cost <= budget for run in runs) for budget in BUDGETS)
        median = statistics.median(run.cost for run in runs)
        cost = f"{median:.1f}" if math.isfinite(median) else "–"
        own_time = 1e6 * sum(run.cpu_seconds for run in runs) / sum(run.calls for run in runs)
        stopped = sum(run.end == "stopped" for run in runs) or ""
        rows.append([runs[0].family, name, runs[0].n, *solved, cost, f"{own_time:.1f}", stopped])
    header = ["family", "problem", "n", "small", "large", "median/(n+1)", "µs/eval", "gave up"]
    return table(header, rows)


def losses(ours: Sequence[Run], field: Field, published: Sequence[list[str]] = ()) -> str:
    """The problems that some peer solves at the large budget far more often than we do.

    `published` holds earlier rows, which stay with our new count.
    """
    known = {problem: [peers] for _, problem, _, peers in published}
    theirs = {
        peer.title: grouped(runs, lambda run: run.problem)
        for peer, runs in field.items()
        if not peer.slow
    }
    rows = []
    for name, runs in grouped(ours, lambda run: run.problem).items():
        better = known.get(name) or [
            f"{title} {_fraction(problems[name])}"
            for title, problems in theirs.items()
            if name in problems and share(problems[name], LARGE) - share(runs, LARGE) >= 25
        ]
        if better:
            rows.append([runs[0].family, name, _fraction(runs), ", ".join(better)])
    unsolved = [
        name
        for name, runs in grouped(ours, lambda run: run.problem).items()
        if not share(runs, LARGE)
    ]
    text = table(["family", "problem", "intfill", "peers"], rows)
    return f"{text}\n\nProblems that intfill solves in no seed: {', '.join(unsolved) or 'none'}."


def _fraction(runs: Sequence[Run]) -> str:
    return f"{sum(run.cost <= LARGE for run in runs)}/{len(runs)}"
