"""Each variable's total effect on a regression's prediction: Sobol's index, by Jansen's formula."""

import numpy as np

from intfill._model.regression import Regression
from intfill._space.space import Indices, Reals, Space
from intfill._space.variables import Ordering, Steps, Variable

_PREDICTIONS = 30_000  # a share is then within about 0.02 of the model's own
_LEAST_SAMPLES, _MOST_SAMPLES = 64, 2048
_LEVELS = 256
_MOST_VARIABLES = 200  # of more, those with the least weight in the kernel get no share


def spread(variable: Variable, most: int) -> list[int]:
    """Give `most` indices or all, from first to last and evenly on the variable's scale."""
    if not (variable.log and isinstance(variable, Steps)):
        count = min(most, variable.last + 1)
        return [k * variable.last // max(count - 1, 1) for k in range(count)]
    values = np.geomspace(float(variable.origin), float(variable.value(variable.last)), most)[1:-1]
    inner = (min(max(round(v) - variable.origin, 0), variable.last) for v in values.tolist())
    return [0, *inner, variable.last]


def _draw(variable: Variable, count: int, rng: np.random.Generator) -> Indices:
    if isinstance(variable, Ordering):
        return rng.permuted(np.tile(np.arange(variable.width, dtype=np.uint64), (count, 1)), axis=1)
    levels = np.array(spread(variable, min(_LEVELS, count)), dtype=np.uint64)
    return rng.permutation(np.resize(levels, count))[:, None]


def total_effects(regression: Regression, space: Space, base: Indices, varied: list[int]) -> Reals:
    """Give shares that sum to 1. A variable that is not in `varied` stays as in `base`."""
    rng, relevance = np.random.default_rng(0), regression.fit.relevance
    varied = sorted(varied, key=lambda i: -relevance[space.places[i].start])[:_MOST_VARIABLES]
    count = min(max(_PREDICTIONS // len(varied), _LEAST_SAMPLES), _MOST_SAMPLES)
    first, second = np.tile(base, (2, count, 1))
    owner = np.full(len(base), -1)
    for i in varied:
        owner[at := space.places[i]] = i
        first[:, at], second[:, at] = (_draw(space.variables[i], count, rng) for _ in range(2))
    redrawn = owner == np.array([-2, *varied])[:, None]  # no variable, and then each in turn
    groups = (
        space.core.canonical(np.where(redrawn, b, a)) for a, b in zip(first, second, strict=True)
    )
    values = regression.scale.value(np.array([regression.fit.predict(g, False)[0] for g in groups]))
    changes = values[:, 1:] / 2 - values[:, :1] / 2  # halves cannot overflow
    effects = np.zeros(len(space.variables))
    effects[varied] = ((changes / (np.abs(changes).max() or 1)) ** 2).sum(axis=0)
    return effects / (effects.sum() or 1)
