"""Which of a study's parameters exist at which values of the others, as its trials show.

Optuna's objectives state no conditions: they simply ask for a parameter or do not. A guess here
never excludes what a trial has shown. If it is wrong, the objective asks for a parameter that was
thought inactive, and that trial corrects it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any, TypeAlias

from intfill import When
from intfill.integrations._optuna_axes import Axis, Floats

Point: TypeAlias = dict[str, Any]  # the coordinates of the active parameters
# For each parameter, the coordinates of each parent that make it active. Parents come first.
Conditions: TypeAlias = dict[str, dict[str, frozenset[int]]]

# Nearly every trial has a new value of a larger parameter, so that one would explain anything.
_LARGEST_PARENT = 64
# Lower odds repeat trials of a rare branch; higher ones are slower to see a changed objective.
_ODDS_OF_ADDITION = 1000


def infer(axes: Mapping[str, Axis], named: Sequence[Point], whole: Sequence[Point]) -> Conditions:
    """Guess the conditions.

    Args:
        axes: The parameters.
        named: What each finished trial asked for, in the order that it did.
        whole: Those of them that got to ask for all that they wanted.
    """
    conditions: Conditions = {}
    for name in dict.fromkeys([*(name for point in named for name in point), *axes]):
        present = [point for point in named if name in point]
        absent = [point for point in whole if name not in point]
        conditions[name] = {}
        if present and absent:
            parents = _cover(dict(_candidates(axes, name, present, absent)), absent)
            # Several parents can part nearly any old trials from the new, and none would refute it.
            if len(parents) == 1 or not was_added(name, whole):
                conditions[name] = parents
    return conditions


def _candidates(
    axes: Mapping[str, Axis], name: str, present: list[Point], absent: list[Point]
) -> Iterator[tuple[str, frozenset[int]]]:
    """Give each possible parent, with its values but those seen only without the parameter."""
    for parent in present[0]:
        if parent == name:
            return
        axis = axes[parent]
        if isinstance(axis, Floats) or axis.size > _LARGEST_PARENT:
            continue
        if all(parent in point for point in present):
            against = {p.get(parent) for p in absent} - {p[parent] for p in present}
            yield parent, frozenset(axis.coordinates) - against


def _cover(candidates: dict[str, frozenset[int]], absent: list[Point]) -> dict[str, frozenset[int]]:
    """Choose few parents that explain every absence, or none if no choice does."""
    chosen = {}
    while absent:
        left = {
            parent: [point for point in absent if point.get(parent) in values]
            for parent, values in candidates.items()
        }
        best = min(left, key=lambda parent: len(left[parent]), default=None)
        if best is None or len(left[best]) == len(absent):
            return {}
        chosen[best], absent = candidates[best], left[best]
    return chosen


def was_added(name: str, record: Sequence[Point]) -> bool:
    """The trials that have the parameter all follow those that lack it, and hardly by chance.

    Trials that agree up to the parameter count as one, since a search stays in a new branch.
    """
    before = (tuple(takewhile(lambda item: item[0] != name, p.items())) for p in record)
    seen = dict.fromkeys(zip(before, (name in point for point in record), strict=True))
    has = [found for _, found in seen]
    return has == sorted(has) and math.comb(len(has), sum(has)) >= _ODDS_OF_ADDITION


def is_active(parents: Mapping[str, frozenset[int]], point: Point) -> bool:
    return all(point.get(parent) in values for parent, values in parents.items())


def bounds(axes: Mapping[str, Axis], conditions: Conditions) -> dict[str, Any]:
    return {
        name: When(axes[name].variable(), **parents) if parents else axes[name].variable()
        for name, parents in conditions.items()
    }
