"""One solve: in the core's loop alone, or supervised if it has a pool, journal or the like."""

from intfill._core import Status
from intfill._execution.state import Improved, RunState
from intfill._execution.workers import Execution
from intfill._objective.objective import Objective


def drive(
    objective: Objective, execution: Execution, state: RunState, improved: Improved, progress: bool
) -> Status | None:
    """Run until a stop. Give its status if the core does not know it."""
    unattended = state.skips is None and not progress and state.allows_direct_calls(execution)
    if unattended and (evaluator := objective.evaluator(execution.workers)) is not None:
        state.run.solve(evaluator, improved, None)
        return None
    from intfill._execution.supervisor import Supervisor  # its imports are slow

    with Supervisor(objective, execution, state, improved, progress) as supervisor:
        return supervisor.solve()
