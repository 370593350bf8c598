"""Follows a study in its storage, and answers the questions of its running trials."""

import copy
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from intfill._core import MAX_OBJECTIVES
from intfill._tables.related import Source
from intfill.integrations._optuna_axes import Axis, Steps, numeric_axis
from intfill.integrations._optuna_search import Search
from intfill.integrations._optuna_tree import Values

# The system attribute in which a trial holds its values before it has asked for them all.
_CLAIM = "intfill:claim"


@dataclass
class _Plan:
    """Of a trial that runs in this process."""

    values: Values = field(default_factory=dict)  # so far
    axes: dict[str, Axis] = field(default_factory=dict)
    claim: Values | None = None
    exhausted: bool = False  # no untried path went on from its values


def _pinned(study: Study) -> dict[str, Any]:
    """Give the parameters that a PartialFixedSampler around ours answers itself."""
    return dict(getattr(study.sampler, "_fixed_params", {}))


class Follower:
    """It reads each finished trial once. All that it knows can be read again from the storage."""

    def __init__(self, study: Study, rng: random.Random, related: list[Source]) -> None:
        if (k := len(study.directions)) > MAX_OBJECTIVES:
            raise ValueError(
                f"the study has {k} objectives: IntfillSampler takes at most {MAX_OBJECTIVES}"
            )
        if related and k > 1:
            raise ValueError(f"the study has {k} objectives: related needs one")
        self._storage, self._id, self._pinned = study._storage, study._study_id, _pinned(study)
        signs = [-1.0 if way == StudyDirection.MAXIMIZE else 1.0 for way in study.directions]
        self._search, self._rng = Search(signs, rng, related), rng
        self._count = 0  # of the trials seen
        self._unfinished: list[int] = []
        self._running: dict[int, Values] = {}  # the claims, by the trial's number
        self._answered: dict[int, Values] = {}
        self._plans: dict[int, _Plan] = {}
        self._places: dict[str, dict[int, int]] = {}  # of choices, by Optuna's index
        self._has_unsearched = False

    def follows(self, study: Study) -> bool:
        own = self._storage, self._id, self._pinned
        return own == (study._storage, study._study_id, _pinned(study))

    def _axis(self, name: str, distribution: BaseDistribution) -> Axis | None:
        if not isinstance(distribution, CategoricalDistribution):
            return numeric_axis(distribution)
        if name not in self._places:  # Optuna lets no trial change the choices
            # It records choices that compare equal, such as 1 and 1.0, as the first of them.
            indices = {int(distribution.to_internal_repr(each)) for each in distribution.choices}
            self._places[name] = {index: place for place, index in enumerate(sorted(indices))}
        return Steps(0, len(self._places[name]) - 1, categorical=True)

    def _value(self, name: str, distribution: BaseDistribution, axis: Axis, param: Any) -> Any:
        if isinstance(distribution, CategoricalDistribution):
            return self._places[name][int(distribution.to_internal_repr(param))]
        return param if axis.coordinate(param) is None else axis.nearest(param)

    def _read(self, trial: FrozenTrial, into: _Plan) -> _Plan:
        claim = trial.system_attrs.get(_CLAIM, {})
        for name, param in trial.params.items():
            if name in into.values or name in self._pinned:
                continue
            if (axis := self._axis(name, trial.distributions[name])) is None:
                self._has_unsearched = True
                continue
            value = self._value(name, trial.distributions[name], axis, param)
            rounded = type(claim.get(name)) is int and float(claim[name]) == value  # past 2**53
            into.values[name], into.axes[name] = claim[name] if rounded else value, axis
        return into

    def _catch_up(self, ended: FrozenTrial | None = None) -> None:
        # Study.get_trials would do, but under Hyperband it hides the trials of other brackets.
        trials = self._storage.get_all_trials(self._id, deepcopy=False)
        numbers = [*self._unfinished, *range(self._count, len(trials))]
        self._count, self._unfinished, self._running = len(trials), [], {}
        self._answered = {}
        for number in numbers:
            trial = ended if ended is not None and ended.number == number else trials[number]
            read = self._read(trial, _Plan())
            if not trial.state.is_finished():
                self._unfinished.append(number)
                if claim := trial.system_attrs.get(_CLAIM, {}) | read.values:
                    self._running[number], self._answered[number] = claim, read.values
                # Optuna answers a question with one value itself, so the tree lacks such last ones.
                while read.values and read.axes[next(reversed(read.values))].size == 1:
                    read.values.popitem()
            elif all(trial.params.get(k, v) == v for k, v in self._pinned.items()):
                self._plans.pop(number, None)
                self._search.add(trial, read.values, read.axes)

    def answer(
        self,
        trial: FrozenTrial,
        name: str,
        distribution: BaseDistribution,
        fall_back: Callable[[str | None], Any],
    ) -> Any:
        """Give the parameter a value. `fall_back` gives another sampler's, and takes a reason."""
        if (axis := self._axis(name, distribution)) is None:
            return fall_back("it has over 2**63 values")
        if trial.number not in self._plans:
            self._catch_up()
        plan = self._read(trial, self._plans.setdefault(trial.number, _Plan()))
        search = self._search
        edited = search.tree.add(plan.values, plan.axes | {name: axis}, None)
        is_new, wanted = plan.claim is None, plan.claim or {}
        if is_new:
            wanted = search.propose(trial.number, self._others(trial))
        if is_left := name in search.ranges and search.ranges[name].axis() is None:
            param = fall_back("its range changes from trial to trial")
            wanted = wanted | {name: self._value(name, distribution, axis, param)}
        elif search.related and not search.space:
            # Until the parameters are known, a trial repeats the best one of a related study.
            best = search.related[trial.number % len(search.related)].rows[0][0]
            with suppress(KeyError, TypeError, ValueError):  # it lacks a value that fits
                value = self._value(name, distribution, axis, best[name])
                wanted, is_new = wanted | {name: axis.nearest(value)}, True
        holds = name in wanted and axis.nearest(wanted[name]) == wanted[name]
        if is_new or is_left or edited or not holds or not plan.values.items() <= wanted.items():
            self._claim(trial, plan, wanted, name, axis)
        if plan.exhausted or plan.claim is None:
            return fall_back(None)
        plan.values[name], plan.axes[name] = plan.claim[name], axis
        if isinstance(distribution, CategoricalDistribution):
            return distribution.choices[list(self._places[name])[plan.values[name]]]
        return plan.values[name]

    def _others(self, trial: FrozenTrial) -> dict[int, Values]:
        return {number: claim for number, claim in self._running.items() if number != trial.number}

    def _claim(
        self, trial: FrozenTrial, plan: _Plan, wanted: Values, name: str, axis: Axis
    ) -> None:
        """Take the untried path nearest to the wanted values, and let other processes see that."""
        space = self._search.space
        axes = plan.axes | {name: axis} | {k: space[k] for k in wanted if k in space}
        axes[name] = axis
        while True:
            untried, claims = self._search.tree.untried, list(self._others(trial).values())
            so_far = [v for number, v in self._answered.items() if v and number != trial.number]
            # Near the end of the space, a running trial may yet prove to have more questions.
            for rivals in claims + so_far, claims, []:
                if (path := untried(wanted, axes, plan.values, rivals, self._rng)) is not None:
                    break
            plan.claim, plan.exhausted = {}, path is None
            if path is None:
                return
            known = {key: value for key, value in path.items() if value is not None}
            plan.claim = known | {name: axis.nearest(path[name])}
            # Write, then read: of two processes that chose one path, at least one sees the other.
            self._storage.set_trial_system_attr(trial._trial_id, _CLAIM, plan.claim)
            self._catch_up()
            news = [claim for claim in self._others(trial).values() if claim not in claims]
            if self._search.tree.untried({}, axes, path, news, self._rng):
                return

    def was_forced_to_repeat(self, trial: FrozenTrial) -> bool:
        plan = self._plans.get(trial.number)
        if plan is None or not plan.exhausted:
            return False
        twin = self._search.tree.twin(self._read(trial, plan).values)
        return twin is not None and twin.params.keys() == trial.params.keys()

    def is_exhausted(
        self, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> bool:
        """Say whether nothing is left to try after this trial, which the storage has as running."""
        ended = copy.copy(self._storage.get_trial(trial._trial_id))
        ended.state, ended.values = state, values
        self._catch_up(ended)
        running = list(self._running.values())
        left = self._search.tree.untried({}, self._search.space, {}, running, self._rng)
        return left is None and not self._has_unsearched
