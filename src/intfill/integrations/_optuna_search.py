"""A Solver kept in step with the trials of an Optuna study."""

import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from intfill import Solver
from intfill.integrations._optuna_axes import Categories, Steps, axis

# The system attribute in which a trial holds its point before it has suggested every parameter.
CLAIM = "intfill:point"
# The study decides when to stop, and a Solver with a budget never stops for lack of progress.
_ENDLESS = 2**62

Point = tuple[int, ...]


def constraints_of(trial: FrozenTrial) -> dict[str, float]:
    if hasattr(trial, "constraints"):
        return trial.constraints
    # Optuna 4 stores a list.
    return {str(i): g for i, g in enumerate(trial.system_attrs.get("constraints") or ())}


def first_draw(
    trials: Sequence[FrozenTrial],
    number: int,
    name: str,
    values: Steps | Categories,
    rng: random.Random,
) -> dict[str, int]:
    """Extend the claim of a trial that began before the study's parameters were known.

    It takes a value that is least used among the trials which agree with it so far, so that trials
    which start together end up at different points.
    """
    claims = {trial.number: trial.system_attrs.get(CLAIM, {}) for trial in trials}
    own: dict[str, int] = claims.pop(number)
    if own.get(name, values.size) < values.size:
        return own  # Optuna asks again when rounding makes it think that a value is off the grid.
    used = Counter(c[name] for c in claims.values() if name in c and own.items() <= c.items())
    fewest = min(used.values()) if len(used) >= values.size else 0
    index = values.draw(rng)
    while used[index] > fewest:
        index = (index + 1) % values.size
    return {**own, name: index}


class Search:
    """Proposes points that no trial has. All it knows of the past comes from the trials."""

    def __init__(
        self, space: Mapping[str, BaseDistribution], *, maximize: bool, rng: random.Random
    ) -> None:
        self.space = dict(space)
        self._axes = {name: found for name in space if (found := axis(space[name]))}
        self._size = math.prod(each.size for each in self._axes.values())
        self._sign = -1.0 if maximize else 1.0
        self._rng = rng
        self._begin([])

    def _begin(self, constraints: list[str]) -> None:
        self._constraints = constraints
        self._solver = Solver(
            None,
            [each.variable() for each in self._axes.values()],
            n_constraints=len(constraints),
            constraint_tol=0.0,
            max_evals=_ENDLESS,
            rng=self._rng.getrandbits(63),
        )
        self._read: set[int] = set()  # numbers of the finished trials that the solver knows
        self._told: dict[Point, TrialState] = {}
        self._asked: list[Point] = []
        self._running: list[Point | None] = []

    def update(self, trials: Sequence[FrozenTrial]) -> None:
        """Tell the solver the trials that have finished, and note the points of running ones."""
        news = [t for t in trials if t.number not in self._read and t.state.is_finished()]
        complete = [trial for trial in news if trial.state == TrialState.COMPLETE]
        names = sorted({*self._constraints, *(key for t in complete for key in constraints_of(t))})
        retried = any(self._told.get(self._point(t) or ()) == TrialState.FAIL for t in complete)
        if names != self._constraints or retried:
            # A solver has a fixed number of constraints and keeps a point's first value.
            self._begin(names)
            news = [trial for trial in trials if trial.state.is_finished()]
        for trial in sorted(news, key=lambda trial: trial.state != TrialState.COMPLETE):
            self._tell(trial)
        self._asked = [point for point in self._asked if point not in self._told]
        self._running = [self._point(t) for t in trials if t.state == TrialState.RUNNING]

    def _tell(self, trial: FrozenTrial) -> None:
        self._read.add(trial.number)
        point = self._point(trial)
        if point is None or point in self._told:
            return
        self._told[point] = trial.state
        # A pruned trial's value is from an earlier step, and cannot be ranked with final ones.
        complete = trial.state == TrialState.COMPLETE and trial.value is not None
        f = self._sign * trial.values[0] if complete else math.nan
        known = constraints_of(trial)
        g = [known.get(name, 0.0) for name in self._constraints]
        self._solver.tell([point], [(f, g) if g else f])

    def _point(self, trial: FrozenTrial) -> Point | None:
        """Where the trial is or was going; None if that is unknown or outside the space."""
        claim = trial.system_attrs.get(CLAIM, {})
        point = []
        for name, each in self._axes.items():
            if name not in trial.params:
                index = claim.get(name)
            elif trial.distributions[name] == self.space[name]:
                index = each.index(trial.params[name])
            else:
                return None
            if index is None or index >= each.size:
                return None
            point.append(index)
        return tuple(point)

    @property
    def exhausted(self) -> bool:
        """Every point belongs to a finished or a running trial."""
        running = {point for point in self._running if point and point not in self._told}
        return len(self._told) + len(running) == self._size

    def _is_free(self, point: Point) -> bool:
        return point not in self._told and point not in self._running

    def is_contested(self, point: Point) -> bool:
        """After a trial claimed this point: has another taken it too?"""
        return point in self._told or self._running.count(point) > 1

    def propose(self) -> Point:
        """A free point. There must be one."""
        # An earlier proposal is free again if its trial was given other, fixed, parameters.
        while not (free := [point for point in self._asked if self._is_free(point)]):
            points = self._solver.ask(1)
            if len(points) == 0:
                return self._any_free_point()  # The solver is waiting, and a trial cannot.
            self._asked.append(tuple(int(index) for index in points[0]))
        return free[0]

    def _any_free_point(self) -> Point:
        place = self._rng.randrange(self._size)
        while not self._is_free(point := self._point_at(place)):
            place = (place + 1) % self._size
        return point

    def _point_at(self, place: int) -> Point:
        point = []
        for each in self._axes.values():
            place, index = divmod(place, each.size)
            point.append(index)
        return tuple(point)

    def claim(self, point: Point) -> dict[str, int]:
        return dict(zip(self._axes, point, strict=True))

    def params(self, point: Point) -> dict[str, Any]:
        return {name: self._axes[name].value(index) for name, index in self.claim(point).items()}
