"""Finding the columns of a table of earlier evaluations by their headings."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from intfill._common.checks import show
from intfill._space.space import Space
from intfill._store.history import Layout

_OBJECTIVE_WORDS = "f", "objective", "value"
# Columns of numbers that are not the objective, though it may be the only other one.
_BOOKKEEPING = re.compile(
    r"(|id|no|n|row|run|trial|step|iter|iteration|index|number|evaluation|unnamed\d+|seed|sample"
    r"|heldout|maxcv|warm|seconds|date|timestamp)"
)


class Columns(NamedTuple):
    """Positions in a row. A conditional variable, like the last three, may have none."""

    variables: list[int | None]
    objectives: list[int]
    g: list[int]
    state: int | None
    error: int | None
    seconds: int | None


def folded(text: str) -> str:
    """Set letter case, outer spaces and the two encodings of an accent aside."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _bare(text: str) -> str:
    return re.sub(r"[\s_\-.:'\[\]()]", "", folded(text))


class Headings:
    """Hands each column out once, to the name that matches it most closely."""

    def __init__(self, source: str, headings: Sequence[str]) -> None:
        self._source, self._all = source, list(headings)
        self._free = set(range(len(headings)))
        self._positions: list[tuple[Callable[[str], str], dict[str, list[int]]]] = []
        for form in (str, folded, _bare):
            positions: dict[str, list[int]] = {}
            self._positions.append((form, positions))
            for j, heading in enumerate(headings):
                positions.setdefault(form(heading), []).append(j)

    def _match(self, names: Sequence[str]) -> list[int | None]:
        found: list[int | None] = [None] * len(names)
        for form, positions in self._positions:
            for i, name in enumerate(names):
                matches = [j for j in positions.get(form(name), ()) if j in self._free]
                if found[i] is None and (matches := [j for j in matches if j not in found]):
                    if len(matches) > 1:
                        raise ValueError(
                            f"{self._source} has {len(matches)} columns for {name!r}, headed "
                            f"{show([self._all[j] for j in matches])}: keep one"
                        )
                    found[i] = matches[0]
        return found

    def take(self, *spellings: Sequence[str]) -> list[int | None]:
        """Take the columns of whichever list of names has the most."""
        found = min(map(self._match, spellings), key=lambda columns: columns.count(None))
        self._free -= set(found)
        return found

    def variables(self, space: Space) -> list[int | None]:
        if space.names is not None:
            return self.take(space.titles)
        places = range(len(space.titles))
        return self.take(space.titles, [f"x{i + 1}" for i in places], list(map(str, places)))

    def columns(self, space: Space, layout: Layout, is_numeric: Callable[[int], bool]) -> Columns:
        variables, m = self.variables(space), layout.n_constraints
        if missing := missing_variables(space, variables):
            raise self._lacks(f"the variable{'s' * (len(missing) > 1)}", missing)
        names = [layout.heading(f"g[{j}]") for j in range(m)]
        g = self.take(names, [f"g{j + 1}" for j in range(m)], ["g"] if m == 1 else names)
        if None in g:
            raise self._lacks(f"n_constraints={m}, which needs", names)
        if (extra := self.take([f"g[{m}]"])[0]) is not None and "[" in self._all[extra]:
            raise ValueError(
                f"{self._source} has the column {self._all[extra]!r}, but n_constraints is {m}"
            )
        objectives = self._objectives(layout, is_numeric)
        own = self.take([layout.heading(name) for name in ("state", "error", "seconds")])
        return Columns(variables, objectives, [j for j in g if j is not None], *own)

    def _objectives(self, layout: Layout, is_numeric: Callable[[int], bool]) -> list[int]:
        count = len(layout.objectives)
        numbered = [
            [f"{word}[{j + first}]" for j in range(count)]
            for word in ("fun", "f")
            for first in (0, 1)
        ]
        found = self.take(layout.objectives, *(numbered if count > 1 else ()))
        if None not in found:
            return [j for j in found if j is not None]
        if count > 1:
            raise self._lacks(f"n_objectives={count}, which needs", layout.objectives)
        free = sorted(self._free)
        candidates = [j for j in free if _bare(self._all[j]) in _OBJECTIVE_WORDS] or [
            j for j in free if not _BOOKKEEPING.fullmatch(_bare(self._all[j])) and is_numeric(j)
        ]
        if len(candidates) != 1:
            which = f"which of {show([self._all[j] for j in candidates])} is the objective"
            raise ValueError(
                f"{self._source} does not say {which if candidates else 'what the objective gave'}"
                f": head its column {layout.objectives[0]!r}. The columns are {show(self._all)}"
            )
        self._free -= set(candidates)
        return candidates

    def _lacks(self, what: str, names: Sequence[str]) -> ValueError:
        return ValueError(
            f"{self._source} has no column for {what} {show(list(names))[1:-1]}: its columns are "
            f"{show(self._all)}"
        )


def missing_variables(space: Space, columns: Sequence[int | None]) -> list[str]:
    """A conditional variable needs no column: it may have come with a new value of its parent."""
    absent = (i for i, column in enumerate(columns) if column is None)
    return [space.titles[i] for i in absent if i not in space.conditions]
