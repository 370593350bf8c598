"""Linear constraints, gathered into the compressed sparse rows that the core takes."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from intfill import _core
from intfill._common.checks import numbers, show
from intfill._space.space import Reals, Space

Places: TypeAlias = NDArray[np.int64]

MAX_COEFFICIENTS = 10_000_000


class Rows(NamedTuple):
    """lower <= A @ x <= upper, with the entries of A listed row by row."""

    rows: Places
    columns: Places
    coefficients: Reals
    lower: Reals
    upper: Reals

    def excess(self, x: Reals) -> Reals:
        """Give by how much each row is violated; at most 0 where it holds."""
        sums = np.bincount(self.rows, self.coefficients * x[self.columns], len(self.lower))
        return np.asarray(np.maximum(self.lower - sums, sums - self.upper))

    def compressed(self) -> tuple[Places, Places, Reals, Reals, Reals]:
        starts = np.searchsorted(self.rows, np.arange(len(self.lower) + 1))
        return (
            starts.astype(np.int64, copy=False),
            self.columns,
            self.coefficients,
            self.lower,
            self.upper,
        )


def _joined(blocks: list[Rows]) -> Rows | None:
    height, moved = 0, []
    for block in blocks:
        moved.append(block._replace(rows=block.rows + height))
        height += len(block.lower)
    return Rows(*map(np.concatenate, zip(*moved, strict=True))) if height else None


class LinearRows:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._plain: list[Rows] = []
        self._conditional: list[Rows] = []
        self._stored = 0
        self.count = 0

    def joined(self) -> tuple[Rows | None, Rows | None]:
        """Give the rows that the core can check, and those that it cannot.

        An inactive variable counts as 0 in a row, whereas the core would read its first value.
        """
        return _joined(self._plain), _joined(self._conditional)

    def add(self, name: str, matrix: Any, lower: Any, upper: Any) -> None:
        """Add lower <= matrix @ x <= upper. No matrix is the identity, as in SciPy's Bounds."""
        if matrix is None:
            height = self._space.width
            rows, columns, values = np.arange(height), np.arange(height), np.ones(height)
        else:
            height, rows, columns, values = self._entries(name, matrix)
        if not np.isfinite(values).all():
            raise ValueError(f"the A of {name} holds NaN or infinity: it must be finite")
        space, blocks = self._space, self._plain
        used: list[int] = []  # of the variables that may be unfit
        if not space.is_plain:
            firsts = [place.start for place in space.places]
            used = np.unique(np.searchsorted(firsts, columns, "right") - 1).tolist()
        for i in used:
            variable = space.variables[i]
            if not variable.numeric:
                raise ValueError(
                    f"{name} has a coefficient for {space.label(i)}, whose values are "
                    "not numbers: use a NonlinearConstraint"
                )
            if i in space.conditions and (variable.width > 1 or variable.value(0) != 0):
                blocks = self._conditional
        blocks.append(Rows(rows, columns, values, *sides(name, lower, upper, height)))
        self.count += height

    def _entries(self, name: str, matrix: Any) -> tuple[int, Places, Places, Reals]:
        sparse = hasattr(matrix, "tocsr")
        matrix = matrix if sparse else np.atleast_2d(np.asarray(matrix))
        n = self._space.width
        if matrix.ndim != 2 or matrix.shape[1] != n:
            raise ValueError(
                f"the A of {name} has shape {matrix.shape}: it needs {n} columns, one per variable"
                + (" or place of a permutation" if n > len(self._space.variables) else "")
            )
        height = matrix.shape[0]
        if self.count + height > _core.MAX_CONSTRAINTS:
            raise ValueError(
                f"{name} has too many rows: the limit is {_core.MAX_CONSTRAINTS:,} in all"
            )
        self._stored += matrix.nnz if sparse else matrix.size
        if self._stored > MAX_COEFFICIENTS:
            raise ValueError(
                f"the A of {name} has too many entries: the limit is {MAX_COEFFICIENTS:,} in all. "
                "The zeros of a sparse matrix do not count"
            )
        if sparse:
            matrix = matrix.tocsr(copy=True)
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
            rows = np.repeat(np.arange(height), np.diff(matrix.indptr))
            columns, entries = matrix.indices, matrix.data
        else:
            rows, columns = np.nonzero(matrix)
            entries = matrix[rows, columns]
        if (values := numbers(entries)) is None:
            raise TypeError(f"the A of {name} holds {show(entries)}: it must hold real numbers")
        return height, rows.astype(np.int64), columns.astype(np.int64), values


def sides(name: str, lower: Any, upper: Any, size: int) -> tuple[Reals, Reals]:
    """Read the lb and ub of a constraint with `size` values."""
    low, high = _side(f"the lb of {name}", lower, size), _side(f"the ub of {name}", upper, size)
    if np.count_nonzero((low > high) | (low == np.inf) | (high == -np.inf)):
        raise ValueError(
            f"{name} has lb {show(lower)} and ub {show(upper)}: no number lies between them"
        )
    return low, high


def _side(name: str, given: Any, size: int) -> Reals:
    side = numbers(given)
    if side is None or side.size not in (1, size) or np.count_nonzero(np.isnan(side)):
        raise ValueError(f"{name} is {show(given)}: it must be one number or {size}, and not NaN")
    return np.full(size, side.ravel())
