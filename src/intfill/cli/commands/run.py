"""`intfill run`."""

import math
import re
import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, chdir, closing, contextmanager
from pathlib import Path
from typing import Any

from intfill._core import Status
from intfill._execution.workers import read_workers
from intfill._solver import Solver
from intfill._store.errors import JournalError, ProblemChangedError
from intfill._store.evaluations import Evaluations
from intfill._store.file import set_aside_if_futile
from intfill._store.journal_store import NamedJournal
from intfill.cli._arguments import FLAGS
from intfill.cli._console import Outcome, complain, stdout_to_stderr
from intfill.cli._errors import CommandError, Exit, bad_input, interruption
from intfill.cli.commands.summary import summarise
from intfill.cli.problem_file.loading import users_traceback
from intfill.cli.problem_file.problem import Problem, read_problem
from intfill.cli.problem_file.settings import LISTS_OF_PATHS
from intfill.cli.program.objective import GaveUp, Program, ProgramObjective
from intfill.cli.program.processes import Processes


def run(arguments: Namespace) -> Outcome:
    problem, journal, settings = prepare(arguments, needs_code=True)
    settings["progress"] = sys.stderr.isatty() if arguments.progress is None else arguments.progress
    with ExitStack() as stack:
        if arguments.json:
            stack.enter_context(stdout_to_stderr())
        stack.enter_context(chdir(problem.folder))
        with explained(arguments.problem, journal):
            fun = _objective(problem, settings, stack)
            solver = stack.enter_context(Solver(fun, problem.bounds, **settings))
        stored = [] if journal is None else Evaluations(settings["journal"].path).entries
        if any(not entry.warm for entry in stored):
            complain(f"resuming from {journal}, which holds {len(stored):,} evaluations")
        if isinstance(fun, ProgramObjective):
            fun.recall(stored, retrying=settings.get("retry_errors", False))
        failure = _solve(solver, problem, fun)
        result = solver.result
    return summarise(result, failure, journal, problem)


def _successor(journal: Path, sources: Sequence[Path]) -> Path:
    """A journal that serves as a warm start is only read: p.journal is followed by p-2.journal."""
    pattern = re.escape(journal.stem) + r"(?:-([0-9]{1,9}))?" + re.escape(journal.suffix)
    beside = [source for source in sources if source.parent.resolve() == journal.parent.resolve()]
    numbers = [int(m[1] or 1) for source in beside if (m := re.fullmatch(pattern, source.name))]
    return journal.with_stem(f"{journal.stem}-{max(numbers) + 1}") if numbers else journal


@contextmanager
def explained(file: Path, journal: Path | None) -> Iterator[None]:
    """Turn what the library refuses into the command's errors."""
    try:
        with bad_input(f"{file}: "):
            yield
    except ProblemChangedError as error:
        raise CommandError(
            f"the problem has changed since the journal {journal} was made: {error.difference}. "
            "To carry its evaluations over to a new journal, add "
            f"--warm-start {shlex.quote(str(journal))}",
            Exit.FILE_ERROR,
        ) from None


def prepare(
    arguments: Namespace, *, needs_code: bool
) -> tuple[Problem, Path | None, dict[str, Any]]:
    """Give the problem, its journal and the Solver's settings, whose paths are absolute."""
    options = {key: v for key, v in vars(arguments).items() if key in FLAGS and v is not None}
    problem = read_problem(arguments.problem, options, needs_code=needs_code)
    journal = None if arguments.no_journal else arguments.journal or problem.journal
    journal = journal and _successor(journal, problem.search.get("warm_start", []))
    objective = problem.objective
    settings = problem.search | objective.settings
    for name in settings.keys() & LISTS_OF_PATHS:
        settings[name] = [path.absolute() for path in settings[name]]
    named = NamedJournal(journal and journal.absolute(), objective.name, objective.names)
    settings |= {"constraints": problem.constraints or None, "journal": named, "history": False}
    return problem, journal, settings


def _objective(problem: Problem, settings: dict[str, Any], stack: ExitStack) -> Any:
    source = problem.objective.source
    assert source is not None
    if not isinstance(source, Program):
        fun = source.load()
        settings |= {key: each.load() for key, each in problem.objective.incremental.items()}
        _forget_failures(settings, math.inf)
        return fun
    _forget_failures(settings, source.give_up_after)
    # Threads will do, since each only waits for a program. On the way out the programs are ended
    # first, so that the threads can be joined.
    if (count := read_workers(settings.pop("workers", 1), None)) > 1:
        settings["workers"] = stack.enter_context(ThreadPoolExecutor(count))
    processes = stack.enter_context(closing(Processes()))
    return ProgramObjective(source, processes)


def _forget_failures(settings: dict[str, Any], give_up_after: float) -> None:
    """After a run in which nothing worked, the user has presumably mended the objective."""
    if (journal := settings["journal"].path) is not None:
        tried = min(give_up_after, settings.get("max_evals", math.inf))
        if kept := set_aside_if_futile(Path(journal), tried):
            complain(f"the journal held only failures, so it starts afresh. They are in {kept}")


def _solve(solver: Solver, problem: Problem, fun: Any) -> CommandError | None:
    try:
        solver.solve(problem.starts or None)
        if isinstance(fun, ProgramObjective):
            fun.require_one_success()
    except KeyboardInterrupt as cause:
        return interruption(cause)
    except JournalError as error:
        notes = getattr(error, "__notes__", [])
        return CommandError("\n".join([str(error), *notes]), Exit.FILE_ERROR)
    except GaveUp as error:
        return CommandError(str(error), Exit.OBJECTIVE_ERROR)
    except (Exception, SystemExit) as error:
        message = f"the objective failed:\n{users_traceback(error)}"
        return CommandError(message, Exit.OBJECTIVE_ERROR)
    if (result := solver.result).status is Status.OUTAGE:
        return CommandError(result.message, Exit.OBJECTIVE_ERROR)
    return None
