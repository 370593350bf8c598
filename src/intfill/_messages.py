"""Why a run stopped, with the figures and what to do about it."""

import math
from typing import TYPE_CHECKING

from intfill._common.text import advised
from intfill._core import Status, Summary

if TYPE_CHECKING:
    from intfill._result import Context

_MOST_CONSTRAINTS = 20
_LONG_RUN = 0.2  # seconds
_ASSUMED_EVAL_TIME = 2e-6  # kAssumedEvalTime of the core


def explain(status: Status, summary: Summary, context: "Context") -> str:
    parts = [_verdict(summary), _reason(status, summary), context.warm_note, _own_time(summary)]
    if means := constraint_means(summary):
        parts.append(f"The noisy constraints at x are {means}.")
    if summary.nfailed and not _all_failed(summary):
        parts.append(f"{_counted(summary.nfailed, 'point')} failed.")
    if summary.nerrors and summary.feasible and status is Status.BOX_FINISHED:
        parts.append(
            f"An error left the value of {_counted(summary.nerrors, 'point')} unknown, so x need "
            "not be the best: see the settings retries and retry_errors."
        )
    elif summary.nerrors and _all_failed(summary):
        retry = advised("retry_errors", True)
        parts.append(f"Once it is mended, {retry} tries a journal's errors again.")
    if context.constraint_raised:
        parts.append("A point where a constraint raised counts as infeasible, which it may not be.")
    if status is Status.OUTAGE:
        parts.append(f"The error was {context.outage}")
    elif context.skipped is not None:
        parts.append(f"The first exception skipped was {context.skipped}")
    return " ".join(filter(None, parts))


def _own_time(summary: Summary) -> str | None:
    """Say so only where another eval_time would help, and the run was long enough to matter."""
    seconds, each, count = summary.times
    used = summary.eval_time or _ASSUMED_EVAL_TIME
    if seconds < _LONG_RUN or summary.ndelta or each * count > seconds / 2 or used < 5 * each:
        return None
    stated = float(f"{max(each, 1e-8):.0e}")
    return (
        f"The solver's own time was {1 - each * count / seconds:.0%} of the run, since an "
        f"evaluation takes only about {stated:g} s: set {advised('eval_time', stated)}."
    )


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _all_failed(summary: Summary) -> bool:
    return 0 < summary.nfev + summary.nwarm <= summary.nfailed


def _verdict(summary: Summary) -> str | None:
    if summary.feasible or summary.index is None:
        return None
    if _all_failed(summary):
        return (
            f"No valid value was found: every evaluation failed ({summary.nfailed:,}), with NaN, "
            "infinity or an exception. Check the objective at x."
        )
    if not math.isfinite(summary.maxcv):
        return "No feasible point was found, and the constraints gave no finite value at x."
    if summary.constraints and summary.maxcv <= 0:
        return (
            "No point was shown to be feasible: x keeps the noisy constraints in its samples, but "
            "by too little to rule out luck. More samples may show it."
        )
    return (
        "No feasible point with a valid value was found: x is the least violating point, with "
        f"maxcv = {summary.maxcv:.6g}. Check the constraints, or give a feasible x0."
    )


def constraint_means(summary: Summary) -> str:
    """Give the noisy constraints at x. Of very many, give those nearest to being broken."""
    nearest = sorted(summary.constraints, key=lambda each: -each[1] / each[2])[:_MOST_CONSTRAINTS]
    shown = ", ".join(f"g[{k}] = {mean:.3g} ± {error:.2g}" for k, mean, error in sorted(nearest))
    more = len(summary.constraints) - len(nearest)
    return shown and f"{shown} (mean ± standard error)" + f", and {more:,} more" * bool(more)


def _reason(status: Status, summary: Summary) -> str:
    max_evals, max_time, target = map(summary.limits.get, ("max_evals", "max_time", "target"))
    spent = _counted(summary.nfev, "evaluation")
    if summary.ndelta:
        spent += f" and {_counted(summary.ndelta, 'call')} of delta"
    match status:
        case Status.RUNNING if summary.pending:
            return f"Waiting to be told {_counted(summary.pending, 'point')}, after {spent}."
        case Status.RUNNING:
            return f"Not stopped yet, after {spent}."
        case Status.TARGET:
            return f"Reached the target {target!r} with {summary.fun!r}, after {spent}."
        case Status.BOX_FINISHED:
            state = "has been tried" if summary.nerrors else "is accounted for"
            return f"Every point of the box {state}, after {spent}."
        case Status.STAGNATED:
            how = "raise patience" if "patience" in summary.limits else "set max_evals or max_time"
            last = f"{summary.patience:,} of {spent}"
            return f"No gain in the last {last}. To search for longer, {how}."
        case Status.MAX_EVALS:
            how = f", on {spent}" if summary.ndelta else ""
            return f"Used the budget, max_evals = {max_evals:,}{how}. Raise it to search further."
        case Status.MAX_TIME:
            return (
                f"Used the time, max_time = {max_time:g} s, for {spent}. "
                "Raise it to search further."
            )
        case Status.MAX_MINIMA:
            return f"Reached the option max_minima after {spent}. Raise it to search further."
        case Status.NO_MORE_STARTS:
            return (
                f"No start led to a lower minimum, after {spent}. "
                "To search further, raise the option restarts or use method='auto'."
            )
        case Status.NO_NEW_POINTS:
            return (
                f"The last {summary.idle_limit:,} proposals were all known or ruled out by the "
                f"constraints, after {spent}. "
                "Try another x0, or method='exhaustive' on a small box."
            )
        case Status.UNBOUNDED:
            return f"The objective gave {summary.fun}, which nothing can beat, after {spent}."
        case Status.CALLBACK:
            return f"The callback raised StopIteration, after {spent}."
        case Status.INTERRUPTED:
            return f"Interrupted after {spent}. Call solve() again to continue."
        case Status.OUTAGE:
            return (
                f"Stopped by an outage, after {spent}: the objective now fails at a point where it "
                "worked before. Mend the cause and resume, which tries the outage's points again."
            )
        case Status.ERROR:
            return (
                f"An exception ended the run after {spent}. Call solve() again to continue; "
                f"{advised('on_error', 'skip')} passes over exceptions of the objective."
            )
