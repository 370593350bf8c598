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
    """Positions in a row. A conditional variable, like each field after `g`, may have none."""

    variables: list[int | None]
    other_variables: list[int]  # of the source, which the problem does not have
    objectives: list[int]
    g: list[int]
    state: int | None
    error: int | None
    seconds: int | None
    warm: int | None
    held_out: int | None  # only the history of a noisy run has it
    id: int | None  # on the sheet of a noisy campaign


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
        spellings, places = [space.titles], range(len(space.titles))
        if space.names is None:
            spellings += [[f"x{i + 1}" for i in places], list(map(str, places))]
        # Optuna's prefix goes first, since its export has a `value` and a `state` of its own.
        return self.take(*([f"params_{name}" for name in s] for s in spellings), *spellings)

    def _other_variables(self, space: Space, variables: list[int | None]) -> list[int]:
        """Find the free columns that the table itself shows to be variables."""
        forms = ["params_.+", *([r"[xX]_?\[?[0-9:]+\]?"] if space.names is None else [])]
        if space.names is None and {*map(_bare, self._all)} & {"fun", *_OBJECTIVE_WORDS}:
            forms.append("[0-9]+")  # else such a column may be the objective's
        own = [self._all[j] for j in variables if j is not None]
        forms = [form for form in forms if all(re.fullmatch(form, h) for h in own)]
        others = {j for j in self._free if any(re.fullmatch(form, self._all[j]) for form in forms)}
        if {"evaluation", "fun", "maxcv"} <= {*self._all}:  # a history lists them between these
            between = range(self._all.index("evaluation") + 1, self._all.index("fun"))
            noisy = "held_out" in self._all
            others |= self._free.intersection(between[:-2] if noisy else between)
        self._free -= others
        return sorted(others)

    def columns(
        self, space: Space, layout: Layout, related: bool, is_numeric: Callable[[int], bool]
    ) -> Columns:
        variables, m = self.variables(space), layout.n_constraints
        if missing := missing_variables(space, variables, related):
            raise self._lacks(f"the variable{'s' * (len(missing) > 1)}", missing)
        names = [layout.heading(f"g[{j}]") for j in range(m)]
        g = self.take(names, [f"g{j + 1}" for j in range(m)], ["g"] if m == 1 else names)
        if None in g:
            raise self._lacks(f"n_constraints={m}, which needs", names)
        extra = self.take([f"g[{m}]"])[0]
        if extra is not None and "[" in self._all[extra] and layout.objectives and not related:
            raise ValueError(
                f"{self._source} has the column {self._all[extra]!r}, but n_constraints is {m}"
            )
        others = self._other_variables(space, variables)
        objectives = self._objectives(layout, is_numeric)
        own = [self.take([layout.heading(name)])[0] for name in Columns._fields[4:-1]]
        own += self.take([layout.heading("id")]) if layout.noisy else [None]
        return Columns(variables, others, objectives, [j for j in g if j is not None], *own)

    def _objectives(self, layout: Layout, is_numeric: Callable[[int], bool]) -> list[int]:
        count = len(layout.objectives)
        numbered = [
            [f"{word}[{j + first}]" for j in range(count)]
            for word in ("fun", "f")
            for first in (0, 1)
        ]
        optuna = [[heading for heading in self._all if re.match("values?_", heading)]]
        if len(optuna[0]) != count or not {"number", "state"} <= {*self._all}:
            optuna = []
        named = [f"values_{name}" for name in layout.objectives]
        found = self.take(layout.objectives, named, *(numbered if count > 1 else ()), *optuna)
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


def missing_variables(space: Space, columns: Sequence[int | None], related: bool) -> list[str]:
    """A conditional variable needs no column: it may have come with a new value of its parent."""
    if related and any(column is not None for column in columns):
        return []
    absent = (i for i, column in enumerate(columns) if column is None)
    return [space.titles[i] for i in absent if i not in space.conditions]
