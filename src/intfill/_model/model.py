"""What `Result.model()` gives: a regression on a selection of the history."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intfill._common.checks import count, show, warn
from intfill._model.importance import shares
from intfill._model.moves import moves
from intfill._model.regression import FOLDS, Data, Regression
from intfill._space.labelled import rows
from intfill._space.space import Indices, Reals, Space
from intfill._store.history import History

_MOST_POINTS = 300  # a fit's time grows with their cube
_MOST_WORK = 4e7  # points squared times variables, which bounds the time with many variables
_MOST_CANDIDATES = 3000
_MOST_PREDICTIONS = 10_000_000
# Points nearer than this share of a range to another are left out, unless the run is noisy or so
# few remain. A search leaves many about its best point, where any model would predict them.
_NEAR, _ENOUGH = 0.01, 40


class NoModelError(ValueError):
    """The history cannot support a model."""


class Prediction(NamedTuple):
    mean: Reals
    std: Reals


class Model:
    """The surrogate, fitted to a run's history."""

    def __init__(self, history: History, objective: int = 0) -> None:
        if history._points is None:
            raise NoModelError(
                "the Result was pickled by release 0.2.0, without its bounds: "
                "use intfill.load(journal).model()"
            )
        space, indices = history._points
        if not isinstance(space, Space):
            space = Space.from_description(space[0], None, history._layout.noisy, space[1])
        self._space, self._arguments = space, (history, objective)
        values = history[history._layout.objectives[objective]]
        valid = np.isfinite(values) & (history._own("state") != "failed")
        data = _merged(space, indices[valid], values[valid], noisy=history._layout.noisy)
        if len(data.values) < FOLDS:
            raise NoModelError(
                f"the history is too thin for a model: it has {len(data.values)} different "
                f"points with a value, and needs at least {FOLDS}"
            )
        if data.values.min() == data.values.max():
            raise NoModelError("the history is too thin for a model: all its values are equal")
        self._data = data.rows(_selection(data, space))
        self._regression = Regression(self._data)
        differs = (self._data.indices != self._data.indices[0]).any(axis=0)
        self._varied = [i for i, at in enumerate(space.places) if differs[at].any()]
        tried = (data.indices != data.indices[0]).any(axis=0) | (space.core.last == 0)
        self._untried = [i for i, at in enumerate(space.places) if not tried[at].any()]

    def predict(self, points: Iterable[Any]) -> Prediction:
        """Give the objective's mean and standard deviation at each point, as two arrays.

        With noise they are those of the true value, not of one more sample.

        Args:
            points: A list of points, or a DataFrame with one in each row.
        """
        if isinstance(points, Mapping):
            raise TypeError(f"points is {show(points)}: it must be a list of points, [point]")
        given = enumerate(rows("points", points, _MOST_PREDICTIONS))
        indices = [self._space.index(point, f"points[{j}]") for j, point in given]
        return Prediction(*self._regression.predict(np.array(indices, dtype=np.uint64)))

    @property
    def importance(self) -> dict[Any, float]:
        """Each variable's share of the predicted variation over the box, the largest first."""
        names = self._space.names or self._space.titles
        return {names[i]: float(self._shares[i]) for i in self._ranking}

    @cached_property
    def _shares(self) -> Reals:
        return shares(self._regression, self._space, self._data.indices[0], self._varied)

    @cached_property
    def _ranking(self) -> list[int]:
        return list(np.argsort(-self._shares, kind="stable").tolist())

    def _slice(self, through: Indices, i: int, most: int) -> dict[int, tuple[float, float]]:
        """Give the mean and the deviation at about `most` places along variable i: see `moves`."""
        at = self._space.places[i]
        along = moves(self._space.variables[i], through[at].tolist(), most)
        points = np.tile(through, (len(along), 1))
        points[:, at] = np.array([*along.values()], np.uint64).reshape(points[:, at].shape)
        mean, std = self._regression.predict(self._space.core.canonical(points))
        return dict(zip(along, zip(mean.tolist(), std.tolist(), strict=True), strict=True))

    @property
    def _reliable(self) -> bool:
        """Random values seldom reach this bar, which is higher with few points."""
        return self._regression.explained >= max(0.2, 4 / len(self._data.values))

    def _quality(self) -> str:
        fit = self._regression
        scale = " on a log scale" if fit.scale.logarithmic else ""
        return (
            f"explains {math.floor(100 * max(fit.explained, 0))}% of the variance of left-out "
            f"points{scale}, with a median error of {fit.error:.2g}"
        )

    def _doubts(self) -> list[str]:
        doubts = []
        if not self._reliable:
            doubts.append(
                "the history is too thin to predict from: the model fails on left-out points, so "
                "its importances may be chance"
            )
        if untried := [self._space.titles[i] for i in self._untried]:
            doubts.append(
                f"the history has only one value of {len(untried):,} of the variables, so their "
                f"effect is unknown and their importance is given as 0: {show(untried)}"
            )
        return doubts

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, self._arguments

    def __repr__(self) -> str:
        return f"<Model of {len(self._data.values)} points: {self._quality()}>"


def model_or_none(history: History | None, objective: int) -> Model | None:
    """Give None in place of a model that does not predict left-out points."""
    with suppress(NoModelError):
        if history is not None and (model := Model(history, objective))._reliable:
            return model
    return None


def checked_model(history: History | None, objective: int | str) -> Model:
    """Check a user's arguments, and warn of a model that cannot be trusted."""
    if history is None:
        raise NoModelError(
            "the run kept no history to fit a model to: set history=True, or use "
            "intfill.load(journal).model()"
        )
    names = history._layout.objectives
    if isinstance(objective, str):
        if objective not in names:
            raise ValueError(f"objective is {show(objective)}: it must be one of {show(names)}")
        objective = names.index(objective)
    model = Model(history, count("objective", objective, 0, len(names) - 1))
    for doubt in model._doubts():
        warn(doubt)
    return model


def _merged(space: Space, indices: Indices, values: Reals, *, noisy: bool) -> Data:
    """Give each point once, in the order of the history, with the mean of its samples."""
    indices = indices.astype(np.uint64)
    indices[:, space.width :] = 0  # the sample's number
    keys = indices.view(f"V{indices.shape[1] * indices.itemsize}").ravel()
    _, first, point, samples = np.unique(keys, True, True, True)
    means = np.bincount(point, values / samples[point]).astype(np.float64)
    data = Data(space.core, indices[first], means, samples.astype(np.float64), noisy)
    return data.rows(np.argsort(first))


def _selection(data: Data, space: Space) -> NDArray[np.intp]:
    """Take, again and again, the point that is farthest from those taken, in place and in value."""
    total, width = data.indices.shape
    most = max(min(_MOST_POINTS, math.isqrt(int(_MOST_WORK / width))), 4 * FOLDS)
    values = data.values / np.abs(data.values).max()
    values = (values - values.min()) / np.ptp(values)
    candidates = np.arange(total)
    if total > (limit := min(_MOST_CANDIDATES, 10 * most)):
        # Some from each part of the run, and some from each part of the range of values.
        order = np.argsort(values, kind="stable")
        levels = np.searchsorted(values[order], np.linspace(0, 1, limit // 2))
        most_sampled = np.argsort(-data.samples, kind="stable")[: most // 2]
        spaced = np.linspace(0, total - 1, limit // 2, dtype=np.intp)
        candidates = np.unique(np.concatenate([spaced, order[levels], most_sampled]))
    places = (data.indices[candidates] / np.maximum(data.space.last, 1))[:, : space.width]
    unordered = np.array([not v.ordered for v in space.variables for _ in range(v.width)])
    values, weights = values[candidates], np.sqrt(data.samples[candidates])
    weights[values.argmax()] *= 1e9  # the lowest value is taken first, and the highest next
    gaps, taken = np.full(len(candidates), np.inf), [int(values.argmin())]
    while len(taken) < min(most, len(candidates)):
        steps = places - places[taken[-1]]
        apart = np.sqrt((np.where(unordered, steps != 0, steps) ** 2).mean(axis=1))
        gaps = np.minimum(gaps, weights * (apart + np.abs(values - values[taken[-1]])))
        gaps[taken] = -1
        if len(taken) >= _ENOUGH and gaps.max() < _NEAR and not data.noisy:
            break
        taken.append(int(gaps.argmax()))
    return candidates[taken]
