"""Each variable's share of the variance of a regression's prediction over the box.

It is the mean of Sobol's first-order and total effects, by Saltelli's and Jansen's estimators, so
two variables that interact get half of their interaction each.
"""

import numpy as np

from intfill._model.moves import draw
from intfill._model.regression import Regression
from intfill._space.space import Indices, Reals, Space

_PREDICTIONS = 40_000
_MOST_SAMPLES = 2048
_MOST_VARIABLES = 200  # of more, those with the least weight in the kernel get no share


def shares(regression: Regression, space: Space, base: Indices, varied: list[int]) -> Reals:
    """Give shares that sum to 1. A variable that is not in `varied` stays as in `base`."""
    rng, relevance = np.random.default_rng(0), regression.fit.relevance
    varied = sorted(varied, key=lambda i: -relevance[space.places[i].start])[:_MOST_VARIABLES]
    count = min(_PREDICTIONS // len(varied), _MOST_SAMPLES)
    first, second = np.tile(base, (2, count, 1))
    # The rows of a group are the first point, the second, and the first with one variable of the
    # second.
    from_second = np.zeros((2 + len(varied), len(base)), dtype=bool)
    from_second[1] = True
    for row, i in enumerate(varied, 2):
        from_second[row, at := space.places[i]] = True
        first[:, at], second[:, at] = (draw(space.variables[i], count, rng) for _ in range(2))
    groups = (np.where(from_second, b, a) for a, b in zip(first, second, strict=True))
    standard = [regression.fit.predict(space.core.canonical(group), False)[0] for group in groups]
    values = regression.scale.value(np.array(standard))
    values /= np.abs(values).max()
    changes = values[:, 2:] - values[:, :1]
    total = (changes**2).mean(axis=0) / 2
    alone = ((values[:, 1:2] - values[:, :2].mean()) * changes).mean(axis=0)
    effects = np.zeros(len(space.variables))
    effects[varied] = total + alone.clip(0, total)
    return effects / (effects.sum() or 1)
