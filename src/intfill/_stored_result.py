"""The Result that a journal holds."""

import math
from typing import Any

import numpy as np

from intfill._core import PHASES, Status
from intfill._result import Improvement, Minimum, Result, front_of
from intfill._store.evaluations import Evaluations
from intfill._store.format import OUTCOME_FIELDS


def stored_result(stored: Evaluations) -> Result:
    entries, count = stored.entries, len(stored.senses)
    warm = sum(entry.warm for entry in entries)
    fields = {
        "nfev": len(entries) - warm,
        "nwarm": warm,
        "nfailed": len(stored.having("failed")),
        "nerrors": sum(entry.error is not None for entry in entries),
        "history": stored.table,
        "_maximize": stored.senses,
        **(_ended(stored, stored.outcome) if stored.outcome else _unfinished(stored)),
    }
    if count > 1:
        funs = np.reshape([entry.funs for entry in stored.front], (-1, count))
        points = [_point(stored, entry.point) for entry in stored.front]
        fields["front"] = front_of(fields["x"], points, funs)
        fields["fun"] = np.full(count, fields["fun"], dtype=np.float64)
    (result := Result.__new__(Result)).__setstate__(fields)
    return result


def _point(stored: Evaluations, point: list[int]) -> Any:
    return stored.space.point(stored.index(point))


def _ended(stored: Evaluations, outcome: dict[str, Any]) -> dict[str, Any]:
    return {
        **{name: outcome[name] for name in OUTCOME_FIELDS if name in outcome},
        "related": tuple(outcome.get("related", ())),
        "x": None if outcome["point"] is None else _point(stored, outcome["point"]),
        "status": Status[outcome["status"]],
        "minima": [Minimum(_point(stored, point), fun) for point, fun in outcome["minima"]],
        "improvements": [Improvement(*step) for step in outcome["improvements"]],
    }


def _unfinished(stored: Evaluations) -> dict[str, Any]:
    """Give what the evaluations alone show."""
    summary, several = stored.summary, len(stored.senses) > 1
    fields = {
        "x": None if summary.index is None else stored.space.point(summary.index),
        "fun": summary.funs if several else summary.fun,
        "fun_stderr": summary.fun_stderr,
        "maxcv": summary.maxcv,
        "success": summary.feasible,
        "status": Status.RUNNING,
        "optimality": "unverified",
        "seed": stored.settings.get("seed"),
        "phases": dict.fromkeys(PHASES, 0),
        "minima": [],
        "improvements": [] if stored.noisy or several else _improvements(stored),
        **dict.fromkeys(("nit", "nrejected", "nfilled"), 0),
    }
    message = (
        f"The journal holds {len(stored.entries):,} evaluations, and does not say how its run "
        "ended: it may be going on, have been killed, or be of format 1."
    )
    if stored.asked:
        message = f"Evaluations: {len(stored.entries):,}. Points pending: {stored.pending:,}."
    if stored.noisy and summary.feasible and math.isnan(summary.fun_stderr):
        message += " fun is the mean of the samples that picked x, so it is probably too good."
    if not summary.feasible:
        message = f"No feasible point with a valid value is stored. {message}"
    return fields | {"message": message}


def _improvements(stored: Evaluations) -> list[Improvement]:
    nfev = np.cumsum([not entry.warm for entry in stored.entries]).tolist()
    valid = (entry for entry in stored.improvements() if entry.state != "failed")
    return [Improvement(nfev[entry.number - 1], entry.fun, entry.maxcv) for entry in valid]
