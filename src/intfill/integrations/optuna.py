"""An Optuna sampler that searches a study's parameters with intfill."""

# ruff: noqa: E402
from intfill._common.checks import require

require("optuna", extra="optuna")

import contextlib
import math
import random
import threading
from collections.abc import Callable, Sequence
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, TPESampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from intfill._common.checks import count, flag, function, show, warn
from intfill.integrations._optuna_related import read_studies
from intfill.integrations._optuna_study import Follower

__all__ = ["IntfillSampler"]

_EXHAUSTED = "every combination of the parameters has been tried"


class IntfillSampler(BaseSampler):
    """Search integer, float and categorical parameters, repeating no trial.

    The parameters, and the conditions under which the objective asks for each, are learnt from
    the finished trials. The first value of each is random. A pruned trial counts as a poor point,
    by the step that it reached and its value there. The sampler needs only the study's trials, so
    a study may be reloaded from storage or shared by threads and processes. It takes up to 4
    objectives.

    Args:
        seed: Makes a study that runs one trial at a time repeatable.
        independent_sampler: Samples parameters whose range keeps growing, and everything once no
            untried combination is left. Its first use gives a warning. The default
            is Optuna's `TPESampler`.
        constraints_func: Gives a complete trial's constraint values, feasible when at most 0.
            Values from `Trial.set_constraint` are used without it.
        stop_when_exhausted: End `Study.optimize` once every combination has been tried, instead
            of repeating some to reach `n_trials`.
        related: Earlier studies of similar objectives, which guide the search from its first trial.
    """

    def __init__(
        self,
        seed: int | None = None,
        *,
        independent_sampler: BaseSampler | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        stop_when_exhausted: bool = False,
        related: Study | Sequence[Study] = (),
    ) -> None:
        if not isinstance(independent_sampler, BaseSampler | None):
            raise TypeError(
                f"independent_sampler is {show(independent_sampler)}: it must be an Optuna sampler"
            )
        if constraints_func is not None:
            function("constraints_func", constraints_func)
        self._rng = random.Random(None if seed is None else count("seed", seed, 0, 2**64 - 1))
        self._fallback = independent_sampler or TPESampler(
            seed=self._rng.getrandbits(32), multivariate=False
        )
        self._constraints_func = constraints_func
        self._stop_when_exhausted = flag("stop_when_exhausted", stop_when_exhausted)
        self._related = read_studies(related)
        self._warned = False
        self._lock = threading.Lock()
        self._follower: Follower | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_lock": None, "_follower": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"_related": []} | state, _lock=threading.Lock(), _follower=None)

    def reseed_rng(self) -> None:
        self._rng.seed()
        self._fallback.reseed_rng()

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        # Only sample_independent learns the range that a parameter has in this very trial.
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {k: self.sample_independent(study, trial, k, v) for k, v in search_space.items()}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        def fall_back(why: str | None) -> Any:
            if why is not None:
                self._warn(f"the parameter {param_name!r}", why)
            return self._fallback.sample_independent(study, trial, param_name, param_distribution)

        with self._lock:
            return self._follow(study).answer(trial, param_name, param_distribution, fall_back)

    def _follow(self, study: Study) -> Follower:
        if self._follower is None or not self._follower.follows(study):
            self._follower = Follower(study, self._rng, self._related)
        return self._follower

    def _warn(self, what: str, why: str) -> None:
        if not self._warned:
            self._warned = True
            warn(
                f"IntfillSampler leaves {what} to {self._fallback}, because {why}. "
                "It will not warn of other parameters."
            )

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        self._fallback.before_trial(study, trial)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func is not None and state == TrialState.COMPLETE:
            constraints = [float(g) for g in self._constraints_func(trial)]
            if any(math.isnan(g) for g in constraints):
                raise ValueError(f"constraints_func gave {constraints}; a value may not be NaN")
            study._storage.set_trial_system_attr(trial._trial_id, "constraints", constraints)
        self._fallback.after_trial(study, trial, state, values)
        with self._lock:
            follower = self._follow(study)
            if follower.was_forced_to_repeat(trial):
                self._warn("the parameters", _EXHAUSTED)
            if self._stop_when_exhausted and follower.is_exhausted(trial, state, values):
                with contextlib.suppress(RuntimeError):  # Study.tell has no loop to stop.
                    study.stop()
