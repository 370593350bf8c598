"""`intfill ask`, `intfill tell` and `intfill retract`."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, cast

from intfill._execution import campaign
from intfill._objective.objective import sample_seed
from intfill._solver import Solver
from intfill._space.space import ABSENT, Space
from intfill._store.format import key
from intfill._store.history import Layout
from intfill._store.journal_store import JournalStore
from intfill._tables.cells import ValueReader
from intfill._tables.rows import layout_of
from intfill._tables.sheet import Sheet, without_told
from intfill.cli._console import Outcome, aligned, complain
from intfill.cli._errors import CommandError, Exit
from intfill.cli._text import brief
from intfill.cli.commands.run import explained, prepare
from intfill.cli.problem_file.problem import Problem
from intfill.cli.report.csv import as_sheet

_OF_SOLVES = "workers", "asynchronous", "eval_timeout", "retries"


class _Campaign(NamedTuple):
    problem: Problem
    space: Space
    layout: Layout
    settings: dict[str, Any]

    @contextmanager
    def turn(self) -> Iterator[tuple[Solver, JournalStore]]:
        """Read any input before, and print after: other jobs wait meanwhile."""
        with Solver(None, self.problem.bounds, **self.settings) as solver:
            yield solver, cast(JournalStore, solver._state.store)


@contextmanager
def _read(arguments: Namespace) -> Iterator[_Campaign]:
    problem, journal, settings = prepare(arguments, needs_code=False)
    if journal is None:
        raise CommandError(f"{arguments.problem}: search.journal is false, and campaigns need one")
    settings = {name: value for name, value in settings.items() if name not in _OF_SOLVES}
    with explained(arguments.problem, journal):
        space = Space(problem.bounds, None, settings.get("noisy", False))
        counts = settings.get("n_constraints", 0), settings["n_objectives"]
        layout = layout_of(space, *counts, problem.objective.names)
        yield _Campaign(problem, space, layout, settings)


def ask(arguments: Namespace) -> Outcome:
    with _read(arguments) as read:
        space, layout, fixed = read.space, read.layout, _fixed(arguments.fix, read.space)
        starts = [space.index(start, "search.start") for start in read.problem.starts]
        with read.turn() as (solver, store):
            k = arguments.n
            points = solver._ask(k, fixed, starts) if k else [*store.pending.values()]
            if len(points) < k:
                which = "points with the fixed values" if fixed else "points"
                complain(f"there are {len(points):,} of {k:,} {which}. {solver.result.message}")
    asked = (request for request in store.contents.requests if request.kind == "ask")
    ids = {key(request): number for number, request in enumerate(asked, 1)}
    own: dict[str, list[int]] = {}
    if layout.noisy:
        own[layout.heading("id")] = [ids[tuple(point.tolist())] for point in points]
    if read.settings.get("common_random_numbers"):
        own[layout.heading("seed")] = [sample_seed(solver._state.recipe.seed, p) for p in points]
    rows = [[*(c[j] for c in own.values()), *space.values(p)] for j, p in enumerate(points)]
    headings = [*own, *space.titles]
    if not arguments.json:
        g = [layout.heading(f"g[{j}]") for j in range(layout.n_constraints)]
        empty = [*layout.objectives, *g]
        _print(as_sheet([*headings, *empty], [row + [ABSENT] * len(empty) for row in rows]))
    listed = [{h: v for h, v in zip(headings, row, strict=True) if v is not ABSENT} for row in rows]
    return Outcome(Exit.SOLVED, {"points": listed, "pending": len(store.pending)}, [])


def _fixed(assignments: list[str], space: Space) -> dict[str, Any]:
    fixed = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals or name not in space.titles or name in fixed:
            raise ValueError(
                f"--fix is {brief(assignment)}: it must be NAME=VALUE, once for a name among "
                f"{brief(space.titles)}"
            )
        read = ValueReader(space.variables[space.positions[name]], text=True, mark=".")
        try:
            fixed[name] = read(text)
        except ValueError as error:
            raise ValueError(f"--fix {name} is {error}") from None
    return fixed


def _print(text: str) -> None:
    encoding = "utf-8"
    with suppress(OSError):  # without a byte-order mark, Excel misreads a file's accents
        if not text.isascii() and os.lseek(sys.stdout.fileno(), 0, os.SEEK_END) == 0:
            encoding = "utf-8-sig"
    sys.stdout.buffer.write(text.encode(encoding, errors="backslashreplace"))
    sys.stdout.buffer.flush()


def tell(arguments: Namespace) -> Outcome:
    with _read(arguments) as read:
        sheet = Sheet(_path(arguments.table), read.space, read.layout)
        with read.turn() as (solver, store):
            (numbered, others), state = sheet.matched(store), solver._state
            count = len(numbered) + len(others)
            others = without_told(others, store) if read.space.sampled else others
            new = campaign.tell(state, numbered, numbered=True) + campaign.tell(state, others)
            counts = {"stored": new, "already_known": count - new, "not_filled_in": sheet.unfilled}
            return _summary(solver, counts)


def retract(arguments: Namespace) -> Outcome:
    with _read(arguments) as read:
        layout = read.layout._replace(objectives=[], n_constraints=0)
        sheet = Sheet(_path(arguments.table), read.space, layout)
        with read.turn() as (solver, store):
            numbered, others = ([row.point for row in rows] for rows in sheet.matched(store))
            count = campaign.retract(solver._state, others, numbered)
            return _summary(solver, {"retracted": count})


def _path(table: str) -> Path:
    return Path("/dev/stdin" if table == "-" else table)


def _summary(solver: Solver, counts: dict[str, int]) -> Outcome:
    if not solver.pending and not solver._state.room():
        solver.ask()  # which stores the result
    result, pending = solver.result, len(solver.pending)
    counts |= {"pending": pending, "evaluations": result.nfev, "warm_starts": result.nwarm}
    always = next(iter(counts)), "pending", "evaluations"
    shown = {name.replace("_", " "): f"{n:,}" for name, n in counts.items() if n or name in always}
    return Outcome(Exit.SOLVED, counts, aligned(shown))
