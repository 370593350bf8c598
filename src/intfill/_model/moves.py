"""The values that a variable is given to see its effect."""

import numpy as np

from intfill._space.space import Indices
from intfill._space.variables import Ordering, Steps, Variable


def _even(variable: Variable, most: int) -> list[int]:
    """Give indices from first to last, evenly on the variable's scale, where some may repeat."""
    if not (variable.log and isinstance(variable, Steps)):
        count = min(most, variable.last + 1)
        return [k * variable.last // max(count - 1, 1) for k in range(count)]
    values = np.geomspace(float(variable.origin), float(variable.value(variable.last)), most)[1:-1]
    inner = (min(max(round(v) - variable.origin, 0), variable.last) for v in values.tolist())
    return [0, *inner, variable.last]


def spread(variable: Variable, most: int) -> list[int]:
    """Give at most `most` different indices, evenly on the variable's scale."""
    return [*range(variable.last + 1)] if variable.last < most else sorted({*_even(variable, most)})


def draw(variable: Variable, count: int, rng: np.random.Generator) -> Indices:
    """Give a row for each of `count` values, stratified and in random order."""
    if isinstance(variable, Ordering):
        return rng.permuted(np.tile(np.arange(variable.width, dtype=np.uint64), (count, 1)), axis=1)
    levels = rng.permutation(np.array(_even(variable, count), dtype=np.uint64))
    return rng.permutation(np.resize(levels, count))[:, None]


def swapped(order: list[int], place: int) -> list[int]:
    return [*order[:place], order[place + 1], order[place], *order[place + 2 :]]


def moves(variable: Variable, at: list[int], most: int) -> dict[int, list[int]]:
    """Give the indices along a slice through `at`, by their place on it.

    For a permutation that is the place of an item that is swapped with the next.
    """
    if isinstance(variable, Ordering):
        places = range(0, variable.last, max(-(-variable.last // most), 1))
        return {place: swapped(at, place) for place in places}
    return {index: [index] for index in sorted({*spread(variable, most), *at})}
