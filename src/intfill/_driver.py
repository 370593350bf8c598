"""One solve: choosing the evaluator, and handing it to the core's loop."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any

from intfill import _core
from intfill._failure import Skips
from intfill._limits import Limits
from intfill._objective import NativeObjective, Objective
from intfill._rounds import OutOfTime, Rounds

if TYPE_CHECKING:
    from intfill._recording import Recording


def direct_evaluator(
    objective: Objective, workers: Any, skips: Skips | None
) -> _core.Evaluator | None:
    """Give an evaluator that needs no Python between the core and the objective, if any does."""
    if isinstance(objective, NativeObjective):
        return objective.evaluator(workers) if type(workers) is int else None
    return objective.evaluator(skips) if workers == 1 and not objective.vectorized else None


def drive(
    run: _core.Run,
    objective: Objective,
    workers: Any,
    skips: Skips | None,
    recording: "Recording | None",
    limits: Limits,
    improved: Callable[[], bool] | None,
    progress: bool,
) -> _core.Status | None:
    """Run until a stop. Give its status if the core does not know it."""
    evaluator = direct_evaluator(objective, workers, skips) if recording is None else None
    if evaluator is not None and not progress:
        run.solve(evaluator, improved, None)
        return None
    max_evals, max_time, _ = limits
    with ExitStack() as stack:
        tick = None
        if progress:
            from intfill._progress import Progress

            stored = 0 if recording is None else recording.counted
            tick = stack.enter_context(closing(Progress(run, max_evals, max_time, stored))).tick
        if evaluator is None:
            rounds = Rounds(objective, workers, skips, recording, max_time, tick)
            evaluator = _core.BatchEvaluator(stack.enter_context(closing(rounds)))
        try:
            run.solve(evaluator, improved, tick)
        except OutOfTime:
            return _core.Status.MAX_TIME
    return None
