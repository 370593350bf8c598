"""Variables and conditions as JSON can hold them, and back."""

import math
from typing import Any

import numpy as np

from intfill._space.conditions import Condition, Conditions, parents_first
from intfill._space.kinds import as_typed
from intfill._space.variables import Continuous, Listed, Ordering, Steps, Variable, stable

_MOST_DESCRIPTORS = 1_000_000  # of a variable; more would slow every opening of a journal


class _Described(Listed):
    """Its values are descriptions. It also finds the objects that they describe."""

    def index(self, value: Any) -> int | None:
        return super().index(stable(value))


def descriptors(variables: list[Variable]) -> list[Any] | None:
    """Give each variable's descriptors or None. They are no part of a problem's identity."""
    tables = (v.descriptors if isinstance(v, Listed) else None for v in variables)
    kept = [t.tolist() if t is not None and t.size <= _MOST_DESCRIPTORS else None for t in tables]
    return kept if any(kept) else None


def describe(
    variables: list[Variable], names: list[Any] | None, conditions: Conditions
) -> list[dict[str, Any]]:
    described = [
        {"name": None if names is None else str(names[i]), **variable.describe()}
        for i, variable in enumerate(variables)
    ]
    for child, own in conditions.items():
        # Two objects may have one description, so the indices decide. The values are for readers.
        described[child]["when"] = [
            {
                "parent": described[parent]["name"],
                "values": [stable(variables[parent].value(i)) for i in sorted(indices)],
                "indices": sorted(indices),
            }
            for parent, indices in own
        ]
    return described


def rebuild(
    described: list[dict[str, Any]], tables: list[Any] | None
) -> tuple[list[Variable], list[Any] | None, Conditions]:
    names = [entry["name"] for entry in described]
    positions = {name: i for i, name in enumerate(names)}
    conditions = {
        i: [Condition(positions[c["parent"]], frozenset(c["indices"])) for c in entry["when"]]
        for i, entry in enumerate(described)
        if "when" in entry
    }
    variables = list(map(_variable, described))
    for variable, table in zip(variables, tables or (), strict=False):
        if table and isinstance(variable, Listed):
            variable.descriptors = np.array(table, dtype=np.float64)
    return variables, None if None in names else names, parents_first(conditions, names)


def _variable(entry: dict[str, Any]) -> Variable:
    match kind := entry["kind"]:
        case "real":
            return Continuous(entry["low"], entry["high"], log=entry["log"])
        case "integers" | "grid":
            low, high, step = (as_typed(key, entry[key]) for key in ("low", "high", "step"))
            divisor = math.lcm(low.denominator, step.denominator)
            last, log = round((high - low) / step), entry.get("log", False)
            return Steps(int(low * divisor), int(step * divisor), last, divisor, log=log)
        case "ordered" | "choice" | "permutation":
            listed = _Described(kind, entry["values"], ordered=kind == "ordered", distinct=False)
            return Ordering(listed) if kind == "permutation" else listed
    raise ValueError(f"a variable is of the kind {kind!r}, which this release does not know")
