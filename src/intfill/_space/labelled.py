"""Points whose values carry labels. pandas is recognised by its attributes, and never imported."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from intfill._common.checks import items, show


class Row(NamedTuple):
    """One row of a table, which may have columns beside the variables."""

    labels: list[Any]
    values: list[Any]


def _is_frame(table: Any) -> bool:
    return hasattr(table, "columns") and len(getattr(table, "shape", ())) == 2


def rows(name: str, points: Any, limit: int) -> list[Any]:
    """Read a sequence of points, or a DataFrame with one in each row."""
    if not _is_frame(points):
        return items(name, points, limit)
    labels = list(points.columns)
    # Whole rows would be cast to one type, which rounds large integers beside a float.
    if hasattr(points, "itertuples"):
        cells: Iterable[Any] = points.itertuples(index=False, name=None)
    else:
        cells = zip(*(points[label] for label in labels), strict=True)
    return [Row(labels, list(row)) for row in items(name, cells, limit)]


def as_row(name: str, point: Any) -> Row | None:
    """Read a Series, a named tuple, a NumPy record or a one-row DataFrame; None for the rest."""
    if isinstance(point, Row):
        return point
    if isinstance(point, tuple) and hasattr(point, "_fields"):
        return Row(list(point._fields), list(point))
    if isinstance(point, np.void) and point.dtype.names:
        return Row(list(point.dtype.names), list(point.item()))
    if _is_frame(point):
        if point.shape[0] != 1:
            raise ValueError(f"{name} is a table of {point.shape[0]:,} rows: it must be one point")
        row: Row = rows(name, point, 1)[0]
        return row
    if hasattr(point, "keys") and not isinstance(point, Mapping):
        labels = list(point.keys())
        return Row(labels, items(name, point, len(labels)))
    return None


def by_label(name: str, row: Row, wanted: Mapping[Any, int]) -> dict[int, Any]:
    """Give the row's values by the position that `wanted` has for their labels."""
    found: dict[int, Any] = {}
    for label, value in zip(row.labels, row.values, strict=True):
        if (i := wanted.get(label)) is not None:
            if i in found:
                raise ValueError(f"{name} has the label {show(label)} twice: it must have it once")
            found[i] = value
    return found


def is_blank(value: Any) -> bool:
    """Say whether the value may stand for None, which pandas stores as NaN or as NA."""
    return type(value).__name__ == "NAType" or (isinstance(value, float) and value != value)
