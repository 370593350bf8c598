"""What a report says of the variables: their importance, their slices, and their changes."""

import math
from typing import Any, NamedTuple

import numpy as np

from intfill._common.text import shortened, spell
from intfill._model.model import Model, NoModelError
from intfill._space.space import ABSENT
from intfill._space.variables import Ordering
from intfill._store.evaluations import Evaluations
from intfill.cli.report.tables import cell, number

_MOST_LEADERS = 9
_LEAST_SHARE = 0.01  # of a leader, unless all variables can be shown
_SLICE_POINTS = 5


class Effects(NamedTuple):
    """Of the variables on one objective."""

    objective: int
    title: str
    model: Model | None
    quality: str
    doubts: list[str]
    leaders: list[int]  # the variables that matter, the most important first

    @property
    def trusted(self) -> Model | None:
        return self.model if self.model and self.model._reliable else None


class Explanation:
    """The models of a run, and its best point against its start."""

    def __init__(self, run: Evaluations) -> None:
        self.run, self.best = run, run.best if run.records else None
        x0, own = run.settings.get("x0") or [], [e for e in run.entries if not e.warm]
        given = (e for e in own if e.point == x0[: len(e.point)])
        self.start = next(given, None) or next(iter(own or run.entries), None)
        self.changed: list[int] = []
        if self.best and self.start:
            pairs = enumerate(zip(self.start.x, self.best.x, strict=True))
            self.changed = [i for i, (a, b) in pairs if spell(a) != spell(b)]
        self.effects = [self._effects(k) for k in range(len(run.senses))]
        shares = [e.model._shares for e in self.effects if e.model]
        weight = np.max(shares, axis=0) if shares else np.isin(range(len(run.names)), self.changed)
        self.order: list[int] = np.argsort(-1.0 * weight, kind="stable").tolist()
        self.changed.sort(key=lambda i: -1.0 * weight[i])

    def _effects(self, k: int) -> Effects:
        title = "The variables that matter"
        title += f" for {self.run.objectives[k]}" if len(self.run.senses) > 1 else ""
        try:
            model = Model(self.run.table, k)
        except NoModelError as error:
            return Effects(k, title, None, _sentence(str(error)), [], [])
        leaders = model._ranking[:_MOST_LEADERS]
        if len(self.run.names) > _MOST_LEADERS:
            leaders = [i for i in leaders if model._shares[i] >= _LEAST_SHARE] or leaders
        quality = f"The model {model._quality()}."
        quality += " It is of the objective alone, feasible or not." * bool(
            self.run.having("infeasible")
        )
        return Effects(k, title, model, quality, list(map(_sentence, model._doubts())), leaders)

    def ends(self, i: int) -> list[str]:
        """Give a variable's value at the start and at the best point."""
        return [_shown(entry.x[i]) if entry else "" for entry in (self.start, self.best)]

    def importances(self, effects: Effects) -> list[list[str]]:
        assert effects.model is not None
        shares, names = effects.model._shares, self.run.names
        rows = [["variable", "importance", "start", "best"]]
        rows += [[names[i], f"{shares[i]:.0%}", *self.ends(i)] for i in effects.leaders]
        if others := len(names) - len(effects.leaders):
            rest = max(shares.sum() - shares[effects.leaders].sum(), 0)
            rows.append([f"{others:,} more", f"{rest:.0%}", "", ""])
        return rows

    def sliced(self, effects: Effects) -> list[int]:
        """Give the variables whose slices are shown: those that can move at the best point."""
        if self.best is None:
            return []
        x, variables = self.best.x, self.run.space.variables
        chosen = effects.leaders or self.order[:_MOST_LEADERS]
        return [i for i in chosen if x[i] is not ABSENT and variables[i].last]

    def slice(self, effects: Effects, i: int) -> list[str]:
        """Give a few predictions. Of values with no order, they are the best ones and the worst."""
        assert effects.model is not None
        assert self.best is not None
        variable, index = self.run.space.variables[i], self.run.index(self.best.point)
        found = effects.model._slice(index, i, _SLICE_POINTS - 1 if variable.ordered else 200)
        places = list(found)
        if not variable.ordered:
            places.sort(key=lambda k: found[k][0], reverse=self.run.senses[effects.objective])
            del places[_SLICE_POINTS - 1 : -1]

        def label(k: int) -> str:
            if isinstance(variable, Ordering):
                return " ↔ ".join(map(spell, self.best.x[i][k : k + 2])) if self.best else ""
            return f"{v:.4g}" if isinstance(v := variable.value(k), float) else cell(v)

        return [f"{shortened(label(k), 32)}: {_interval(*found[k])}" for k in places]

    def difference(self) -> str | None:
        """Say how far the best point is from the start. `changed` lists the variables."""
        if self.best is None or self.start is None:
            return None
        outcome = ", ".join(map(number, self.start.funs))
        if self.start.state != "feasible":
            outcome = self.start.state
        start = f"the start (evaluation {self.start.number}: {outcome})"
        if not self.changed:
            return f"The best point is {start}."
        share = f"{len(self.changed):,} of {len(self.order):,} variables"
        return f"The best point differs from {start} in {share}."


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _shown(value: Any) -> str:
    return "inactive" if value is ABSENT else cell(value)


def _interval(mean: float, std: float) -> str:
    """Show two digits of the uncertainty, and none of the mean below them."""
    places = 1 - math.floor(math.log10(2 * std)) if 0 < 2 * std < math.inf else 12
    return f"{round(mean, places):.12g} ± {round(2 * std, places):g}"
