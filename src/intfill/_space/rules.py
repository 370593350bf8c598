"""Rules: plain functions that return True where a point is allowed."""

from collections.abc import Callable
from typing import Any

import numpy as np

from intfill._common.checks import show
from intfill._common.failure import Skips
from intfill._space.space import Indices, Space
from intfill._space.variables import Ordering


class Rules:
    """Gives one constraint value for each rule: 0 where it holds, and above 0 where it does not."""

    def __init__(self, space: Space, skips: Skips | None, tolerance: float) -> None:
        self._space, self._skips = space, skips
        # A rule may change its point, so each gets a copy; of a permutation's list too.
        self._nested = space.form == "dict" and any(type(v) is Ordering for v in space.variables)
        self._broken = max(1.0, 2 * tolerance)  # no tolerance excuses a broken rule
        self._rules: list[tuple[str, Callable[[Any], object]]] = []
        self.texts: list[str] = []  # of the rules that were parsed from expressions

    def __len__(self) -> int:
        return len(self._rules)

    def add(self, name: str, rule: Callable[[Any], object]) -> None:
        if isinstance(text := getattr(rule, "text", None), str):
            self.texts.append(text)
            name = f"the rule {show(text)}"
        self._rules.append((name, rule))

    def __call__(self, index: Indices) -> list[float]:
        # Every rule is called, since the number that are broken guides the search.
        g: list[float] = []
        point = self._space.point(index)
        for name, rule in self._rules:
            try:
                allowed = rule(self._space.point(index) if self._nested else point.copy())
            except Exception as error:
                if not any(g):  # else an earlier rule guards this one, as `b != 0` does `a % b`
                    self._raised(name, error, point)
                allowed = False
            if allowed is not True and allowed is not False and type(allowed) is not np.bool_:
                raise _not_boolean(name, allowed, point)
            g.append(0.0 if allowed else self._broken)
        return g

    def _raised(self, name: str, error: Exception, point: Any) -> None:
        if self._skips is not None:
            self._skips.of_constraint(error)
            return
        note = f"It was raised by {name} at {show(point)}."
        if isinstance(error, KeyError) and self._space.conditions:
            note += " An inactive variable is absent from the point."
        error.add_note(note)
        raise error


def _not_boolean(name: str, returned: object, point: Any) -> TypeError:
    advice = "For a number that must stay within limits, use NonlinearConstraint(fun, lb, ub)"
    if isinstance(returned, np.ndarray | list) and np.asarray(returned).dtype == bool:
        advice = "To require each of several conditions, return all(...)"
    return TypeError(
        f"{name} returned {show(returned)} at {show(point)}: a rule must return True or False. "
        + advice
    )
