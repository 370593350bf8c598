"""A Solver kept in step with the finished trials of an Optuna study."""

import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from optuna.trial import FrozenTrial, TrialState

from intfill import Solver
from intfill._tables.related import Source
from intfill.integrations._optuna_axes import Axis, Range
from intfill.integrations._optuna_conditions import (
    Conditions,
    Point,
    bounds,
    infer,
    is_active,
    was_added,
)
from intfill.integrations._optuna_pruned import Curves
from intfill.integrations._optuna_related import constraints_of, in_coordinates
from intfill.integrations._optuna_tree import Tree, Values

# The study decides when to stop, and a Solver with a budget never stops for lack of progress.
_ENDLESS = 2**62
# How many proposals in a row may turn out to be earlier trials before a random point is taken.
_MOST_REPEATS = 30
# A revision reads every trial again. To keep the time linear, all revisions together may read
# this many trials, and so many more for each trial of the study.
_FREE_READS, _READS_PER_TRIAL = 2000, 8

_Key = frozenset[tuple[str, Any]]


def _key(point: Point) -> _Key:
    return frozenset(point.items())


def _is_whole(trial: FrozenTrial) -> bool:
    """A trial that stopped before it had any value may not have named all its parameters."""
    return trial.state == TrialState.COMPLETE or bool(trial.intermediate_values)


class Search:
    """Proposes promising values. Its space is a guess, so the tree has the last word on repeats."""

    def __init__(self, signs: Sequence[float], rng: random.Random, related: list[Source]) -> None:
        self.related = related
        self.tree = Tree()
        self.ranges: dict[str, Range] = {}
        self.space: dict[str, Axis] = {}
        self._signs, self._rng, self._curves = signs, rng, Curves(signs[0])
        self._finished: list[tuple[FrozenTrial, Values, Mapping[str, Axis]]] = []
        self._conditions: Conditions = {}
        self._constraints: list[str] = []
        self._added: set[str] = set()  # parameters that the objective gained during the study
        self._solver: Solver | None = None
        self._told: dict[_Key, TrialState] = {}
        self._stale = False  # the solver must be made anew
        self._doubtful = False  # the conditions must be guessed again
        self._unexplained = False  # some trials lack a parameter, and no condition says why
        self._reads = 0

    def add(self, trial: FrozenTrial, values: Values, axes: Mapping[str, Axis]) -> None:
        self._finished.append((trial, values, axes))
        self.tree.add(values, axes, trial)
        self._curves.add(trial)
        for name, axis in axes.items():
            self.ranges.setdefault(name, Range(axis)).add(axis)
            self._stale |= self._searched(name) != self.space.get(name)
        named = self._coordinates(values)
        active = {name for name, parents in self._conditions.items() if is_active(parents, named)}
        fits = named.keys() == active if _is_whole(trial) else named.keys() <= active
        # A conjunction may turn out to describe only where earlier trials happened to be.
        conjunction = any(len(parents) > 1 for parents in self._conditions.values())
        self._doubtful |= not fits or conjunction or self._unexplained
        if trial.state == TrialState.COMPLETE:
            # A solver has fixed constraints, and keeps a point's first value.
            retried = self._told.get(_key(self._point(values)), trial.state) != trial.state
            self._stale |= retried or not constraints_of(trial).keys() <= set(self._constraints)
        self._stale |= self._curves.is_outdated()
        if self._solver is not None:
            self._tell(self._point(values), trial)

    def _searched(self, name: str) -> Axis | None:
        axis = self.ranges[name].axis()
        return axis if axis is not None and axis.size > 1 else None

    def _revise(self) -> None:
        """Guess the space and its conditions again, and make a new solver if that is needed."""
        self._reads += len(self._finished)
        self.space = {name: axis for name in self.ranges if (axis := self._searched(name))}
        named = [(trial, self._coordinates(values)) for trial, values, _ in self._finished]
        named = [(trial, point) for trial, point in named if None not in point.values()]
        whole = [point for trial, point in named if _is_whole(trial)]
        conditions = infer(self.space, [point for _, point in named], whole)
        lacked = [k for k in self.space if not conditions[k] and any(k not in p for p in whole)]
        self._unexplained = bool(lacked)
        if (added := {name for name in lacked if was_added(name, whole)}) != self._added:
            self._added, self.tree = added, Tree()
            for trial, values, axes in self._finished:
                if added <= values.keys():  # any other trial would now go on to a new question
                    self.tree.add(values, axes, trial)
        if self.space and (self._stale or conditions != self._conditions):
            self._conditions = conditions
            self._begin()
        elif not self.space:
            self._conditions, self._solver = {}, None
        self._stale = self._doubtful = False

    def _begin(self) -> None:
        trials = sorted(self._finished, key=lambda each: each[0].state != TrialState.COMPLETE)
        self._constraints = sorted({key for each in trials for key in constraints_of(each[0])})
        distributions = {k: v for each in trials for k, v in each[0].distributions.items()}
        self._solver = Solver(
            None,
            bounds(self.space, self._conditions),
            n_constraints=len(self._constraints),
            constraint_tol=0.0,
            max_evals=_ENDLESS,
            rng=self._rng.getrandbits(63),
            n_objectives=len(self._signs),
            related=in_coordinates(self.related, self.space, distributions),
        )
        self._solver._state.warned_of_rounding = True  # trials often differ from its proposals
        # One value for all trials that lack a parameter, lest their outcomes seem to depend on it.
        self._fillers = {name: axis.draw(self._rng) for name, axis in self.space.items()}
        self._told = {}
        self._curves.revise()
        self._asked: dict[_Key, Point] = {}  # the solver's proposals that it has yet to be told
        self._holders: dict[_Key, int] = {}  # the number of the trial that each was last given to
        self._uses: Counter[_Key] = Counter()
        for trial, values, _ in trials:
            self._tell(self._point(values), trial)

    def _coordinates(self, values: Values) -> Point:
        """A value outside the space gives None."""
        return {k: self.space[k].coordinate(v) for k, v in values.items() if k in self.space}

    def _point(self, values: Values) -> Point:
        """Give the solver's point for a trial; empty if the trial is outside the space."""
        point: Point = {}
        for name, parents in self._conditions.items():
            if is_active(parents, point):
                point[name] = self.space[name].coordinate(values.get(name, self._fillers[name]))
        return point if values and None not in point.values() else {}

    def _tell(self, point: Point, trial: FrozenTrial | None) -> None:
        if not point or _key(point) in self._told or self._solver is None:
            return
        self._told[_key(point)] = state = TrialState.FAIL if trial is None else trial.state
        self._asked.pop(_key(point), None)
        outcome: object = RuntimeError("the trial failed")
        if trial is not None and state != TrialState.FAIL:
            f = [math.nan] * len(self._signs)
            if state == TrialState.COMPLETE:
                f = [sign * value for sign, value in zip(self._signs, trial.values, strict=True)]
            elif len(f) == 1:
                f = [self._curves.estimate(trial)]
            g = [constraints_of(trial).get(name, 0.0) for name in self._constraints]
            outcome = (f, g) if g else f
        self._solver.tell([point], [outcome])

    def propose(self, number: int, running: Mapping[int, Values]) -> Values:
        """Give values for the trial with this number; random ones if the solver has none."""
        affordable = self._reads <= _FREE_READS + _READS_PER_TRIAL * len(self._finished)
        if (self._stale or self._doubtful) and affordable:
            self._revise()
        if self._solver is None:
            return {}
        waiting = list(self._asked.values())
        for _ in range(len(waiting) + _MOST_REPEATS):
            if not (waiting := waiting or self._solver.ask(1)):
                break  # it has no point left, or must first be told a running trial
            key = _key(point := waiting.pop(0))
            self._asked[key] = point
            values = {name: self.space[name].value(at) for name, at in point.items()}
            if self._holders.get(key) in running or values in running.values():
                continue
            # A proposal comes back if its trial got other values, such as enqueued ones. One that
            # no trial can reach is told as failed, since the solver would wait for it for ever.
            if (twin := self.tree.twin(values)) is not None or self._uses[key] == 2:
                self._tell(point, twin)
                continue
            self._holders[key] = number
            self._uses[key] += 1
            return values
        return {}
