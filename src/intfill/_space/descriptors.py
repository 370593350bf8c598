"""The numbers that describe the values of a Choice."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intfill._common.checks import numbers, show


def read_descriptors(table: Any, values: list[Any]) -> NDArray[np.float64] | None:
    """Give a row for each value, with each column scaled to 0..1. Constant columns are left out."""
    name = "descriptors of a Choice"
    headings = list(getattr(table, "columns", ()))
    cells = numbers(table)
    if cells is None or not np.isfinite(cells).all():
        cells = np.asarray(table, dtype=object)
    if cells.ndim not in (1, 2) or not cells.size:
        raise TypeError(f"{name} is {show(table)}: it must be an array or a DataFrame of numbers")
    if len(cells) != len(values):
        raise ValueError(
            f"{name} has {len(cells):,} rows, and there are {len(values):,} values: it must have "
            "one row for each value"
        )
    cells = cells.reshape(len(values), -1)
    labelled = hasattr(table, "loc") and all(type(value) is str for value in values)
    if labelled and {*table.index} & {*values}:  # its index says which row is whose
        if lacking := [value for value in values if value not in table.index]:
            raise ValueError(f"{name} has no row for {show(lacking[0])} in its index")
        cells = cells[table.index.get_indexer(values)]
    for (row, j), cell in np.ndenumerate(cells) if cells.dtype == object else ():
        if (number := numbers(cell)) is None or number.ndim or not math.isfinite(number):
            raise ValueError(
                f"{name} has {show(cell)} in column {show(headings[j] if headings else j)}, in "
                f"the row for {show(values[row])}: each cell must be a finite number"
            )
    halves = cells.astype(np.float64) / 2  # so that no range overflows
    columns = [_scaled(column) for column in halves.T if np.ptp(column) > 0]
    return np.column_stack(columns) if columns else None


def _scaled(column: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give the mean of the value and the rank, so that an outlier cannot squash the others."""
    _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    both = column, (np.cumsum(counts) - counts / 2)[places]
    return np.asarray(np.mean([(each - each.min()) / np.ptp(each) for each in both], axis=0))
