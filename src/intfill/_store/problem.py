"""Comparing the problem that a journal describes with the one that is being solved."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from intfill._common.checks import show
from intfill._store.errors import JournalError, ProblemChangedError
from intfill._store.format import to_json


def check_same(
    path: Path, stored: Mapping[str, Any], given: Mapping[str, Any], evaluations: int
) -> None:
    if (difference := _difference(stored, given)) is None:
        return
    refusal = f"the journal {path} belongs to another problem: {difference}. It was left as it is"
    if not evaluations or not _carries_over(stored, given):
        raise JournalError(f"{refusal}: use another path for this problem")
    names = (path.with_name(f"{path.stem}-{k}{path.suffix}") for k in count(2))
    fresh = next(name for name in names if not name.exists())
    error = ProblemChangedError(
        f"{refusal}: to carry its {evaluations:,} evaluations over, set warm_start={str(path)!r} "
        f"and a new journal, such as journal={str(fresh)!r}"
    )
    error.difference = difference
    raise error


def _carries_over(stored: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """Say whether the same objective gives the same outcomes for variables of the same names."""

    def outcomes(problem: Mapping[str, Any]) -> object:
        objectives = len(problem["other_maximize"]), sorted(problem["objective_names"])
        return problem["objective"], problem["n_constraints"], objectives

    old, new = (
        {i if v["name"] is None else v["name"]: v for i, v in enumerate(problem["variables"])}
        for problem in (stored, given)
    )
    conditional = all("when" in (old | new)[name] for name in old.keys() ^ new.keys())
    return conditional and outcomes(stored) == outcomes(given)


def _difference(stored: Any, given: Any, where: str = "") -> str | None:
    """Name the first place where two descriptions differ."""
    if to_json(stored) == to_json(given):
        return None
    if isinstance(stored, dict) and isinstance(given, dict):
        if where.startswith(".variables[") and given.get("name") == stored.get("name") is not None:
            where = f".variables[{given['name']!r}]"
        parts = [(stored.get(k), given.get(k), f"{where}.{k}") for k in stored | given]
    elif isinstance(stored, list) and isinstance(given, list):
        if where == ".other_maximize" and len(stored) != len(given):
            return f"n_objectives is {len(stored) + 1} there and {len(given) + 1} here"
        if len(stored) != len(given):
            return f"{where[1:]} has {len(stored)} entries there and {len(given)} here"
        parts = [(a, given[i], f"{where}[{i}]") for i, a in enumerate(stored)]
    elif where == ".constraints":  # a digest, which would tell the user nothing
        return "the constraints there differ from those here"
    else:
        return f"{where[1:]} is {show(stored)} there and {show(given)} here"
    return next(filter(None, (_difference(*part) for part in parts)), None)
