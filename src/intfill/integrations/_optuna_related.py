"""Earlier studies of similar objectives, as the related runs of a Solver."""

from collections.abc import Mapping
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from intfill._common.checks import show, warn
from intfill._tables.related import Source
from intfill.integrations._optuna_axes import Axis, Steps


def constraints_of(trial: FrozenTrial) -> dict[str, float]:
    if hasattr(trial, "constraints"):
        return trial.constraints
    # Optuna 4 stores a list.
    return {str(i): g for i, g in enumerate(trial.system_attrs.get("constraints") or ())}


def read_studies(studies: Any) -> list[Source]:
    """Copy the parameters and values of each study's complete trials, the feasible ones if any."""
    sources = []
    for i, study in enumerate(studies if isinstance(studies, list | tuple) else [studies]):
        if not isinstance(study, Study) or len(study.directions) > 1:
            raise TypeError(f"related[{i}] is {show(study)}: it must be a Study with one objective")
        sign = -1 if study.direction == StudyDirection.MAXIMIZE else 1
        if not (trials := study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])):
            raise ValueError(f"related[{i}] has no complete trial: leave it out")
        feasible = [t for t in trials if all(g <= 0 for g in constraints_of(t).values())]
        rows = [(trial.params, sign * trial.values[0]) for trial in feasible or trials]
        sources.append(Source(f"related[{i}]", sorted(rows, key=lambda row: row[1])))
    return sources


def in_coordinates(
    sources: list[Source], space: Mapping[str, Axis], distributions: Mapping[str, BaseDistribution]
) -> list[Source]:
    """A study that shares no parameter is only warned of, since later trials may ask for one."""

    def coordinate(name: str, param: Any) -> Any:
        axis, distribution = space[name], distributions[name]
        if isinstance(distribution, CategoricalDistribution):
            choices = distribution.choices  # of those that compare equal, the first has a place
            distinct = [each for i, each in enumerate(choices) if choices.index(each) == i]
            return distinct.index(param) if param in distinct else repr(param)
        if not isinstance(param, int | float):
            return None
        counts_steps = isinstance(axis, Steps) and not isinstance(axis.low, int)
        return round((param - axis.low) / axis.step, 9) if counts_steps else param  # type: ignore[union-attr]

    placed = []
    for name, rows in sources:
        rows = [({k: coordinate(k, v) for k, v in x.items() if k in space}, f) for x, f in rows]
        if any(v is not None for point, _ in rows for v in point.values()):
            placed.append(Source(name, rows))
        else:
            warn(f"{name} has none of the parameters {show(list(space))}, and is not used")
    return placed
