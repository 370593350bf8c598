"""Conditional variables: those that exist only while others have certain values."""

from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple, TypeAlias

from intfill._common.checks import items, show, warn
from intfill._space.kinds import MAX_VALUES
from intfill._space.variables import Continuous, Ordering, Variable


class When:
    """A variable of named bounds that exists only while each parent has one of the listed values.

    `When((1, 4), depth=[2, 3])` is active while the variable `depth` is active and is 2 or 3. While
    inactive, it is absent from the dict that `fun` gets and from `result.x`.

    Args:
        variable: Any entry of `bounds`, also another `When`.
        **parents: For each parent's name, its values that make the variable active, or one value.
    """

    __slots__ = ("_parents", "_variable")

    def __init__(self, variable: Any, /, **parents: Any) -> None:
        self._variable = variable
        self._parents = {name: _values(name, values) for name, values in parents.items()}

    def __repr__(self) -> str:
        parents = (f"{name}={show(values)}" for name, values in self._parents.items())
        return f"When({', '.join([show(self._variable), *parents])})"


def _values(parent: str, given: Any) -> list[Any]:
    single = isinstance(given, str | bytes | Mapping) or getattr(given, "ndim", None) == 0
    if single or not isinstance(given, Iterable):
        return [given]
    return items(f"the list for {show(parent)} in When", iter(given), MAX_VALUES)


class Condition(NamedTuple):
    parent: int  # its position in bounds
    indices: frozenset[int]  # those of the parent's values that meet the condition


# By the position of each conditional variable. A parent comes before its children.
Conditions: TypeAlias = dict[int, list[Condition]]


def without_conditions(entry: Any) -> Any:
    while isinstance(entry, When):
        entry = entry._variable
    return entry


def read_conditions(
    entries: list[Any],
    names: list[Any] | None,
    variables: list[Variable],
    label: Callable[[int], str],
) -> Conditions:
    children = [i for i, entry in enumerate(entries) if isinstance(entry, When)]
    if not children:
        return {}
    if names is None:
        raise ValueError(
            f"{label(children[0])} is {entries[children[0]]!r}: a condition names its parents, "
            "so bounds must be a dict"
        )
    positions = {name: i for i, name in enumerate(names)}
    conditions = {i: _read(label(i), entries[i], positions, variables) for i in children}
    conditions = parents_first(conditions, names)
    never: set[int] = set()
    for i, own in conditions.items():
        if any(c.parent in never for c in own):
            never.add(i)
            warn(f"{label(i)} is never active, since a variable that it depends on never is")
        elif len(own) > 1 and (parent := _contradiction(i, conditions)) is not None:
            never.add(i)
            warn(
                f"{label(i)} is never active: its conditions and those of its parents leave "
                f"{show(names[parent])} no value"
            )
    return conditions


def _contradiction(child: int, conditions: Conditions) -> int | None:
    """Give an ancestor that would need two different values for the child to be active."""
    needed: dict[int, frozenset[int]] = {}
    waiting = [child]
    while waiting:
        for parent, indices in conditions.get(waiting.pop(), ()):
            if parent not in needed:
                waiting.append(parent)
            needed[parent] = needed.get(parent, indices) & indices
            if not needed[parent]:
                return parent
    return None


def _read(
    name: str, entry: Any, positions: dict[Any, int], variables: list[Variable]
) -> list[Condition]:
    found: dict[int, frozenset[int]] = {}
    while isinstance(entry, When):
        if not entry._parents:
            raise ValueError(f"{name} is {entry!r}: it needs a condition, such as depth=[2, 3]")
        for parent, values in entry._parents.items():
            depends = f"{name} depends on {show(parent)}"
            if (i := positions.get(parent)) is None:
                raise ValueError(f"{depends}, which is not in bounds: it has {show([*positions])}")
            indices = _indices(depends, variables[i], values)
            found[i] = found.get(i, indices) & indices
            if not found[i]:
                raise ValueError(f"{depends}, but no value of it meets the condition")
        entry = entry._variable
    return [Condition(*pair) for pair in sorted(found.items())]


def _indices(depends: str, parent: Variable, values: list[Any]) -> frozenset[int]:
    if isinstance(parent, Continuous | Ordering):
        kind = "Real" if isinstance(parent, Continuous) else "Permutation"
        raise ValueError(f"{depends}, which is a {kind}: a parent must be one discrete variable")
    indices = set()
    for value in values:
        if (index := parent.index(value)) is None:
            raise ValueError(
                f"{depends} being {show(value)}, which it never is: it must be {parent}"
            )
        indices.add(index)
    return frozenset(indices)


def parents_first(conditions: Conditions, names: list[Any]) -> Conditions:
    parents = {child: [c.parent for c in own] for child, own in conditions.items()}
    try:
        order = list(TopologicalSorter(parents).static_order())
    except CycleError as error:
        cycle = " on ".join(show(names[i]) for i in reversed(error.args[1][-20:]))
        raise ValueError(
            f"the conditions in bounds form a cycle, {cycle}: no variable may depend on itself"
        ) from None
    return {i: conditions[i] for i in order if i in conditions}
