"""A CSV file of the descriptors of a choice's values."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from intfill._common.checks import show
from intfill._space.variables import Listed
from intfill._tables.cells import ValueReader, decimal_marks, number
from intfill._tables.csv_file import read_csv
from intfill._tables.headings import folded


def read_descriptor_file(path: Path, name: str, values: Sequence[Any]) -> list[list[float]]:
    """Give a row for each value of the variable `name`, in the order of the values."""
    source = f"the file {str(path)!r}"
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{source} cannot be read: {error.strerror}") from None
    variable = Listed(name, list(values), ordered=False)
    try:
        return _table(source, *read_csv(source, data, lambda _: [])[:2], name, variable)
    except ValueError:
        with suppress(ValueError):  # it may have one column, and so no delimiter
            return _table(source, *read_csv(source, data, None)[:2], name, variable)
        raise


def _table(
    source: str, header: list[str], rows: list[tuple[str, list[str]]], name: str, variable: Listed
) -> list[list[float]]:
    count, numerals = variable.last + 1, list(map(str, range(len(header))))
    is_data = all(number(cell, ".") is not None for cell in header[1:] or header)
    is_data &= header not in (numerals, ["", *numerals[:-1]]) and "," not in header[0]
    if is_data and len(rows) + 1 == count:
        header, rows = [str(j + 1) for j in range(len(header))], [("the first line", header), *rows]
    if len(rows) != count:
        raise ValueError(
            f"{source} has {len(rows):,} rows below its header, and there are {count:,} values: "
            "it must have one row for each value"
        )
    # A column that names the values says which row is whose. It is headed by the variable's name,
    # or starts with a value that is no number.
    reader = ValueReader(variable, text=True, mark=".")
    labels = (
        j
        for j, (heading, cell) in enumerate(zip(header, rows[0][1], strict=False))
        if folded(heading) == folded(name)
        or (number(cell, ".") is None and variable.index(reader(cell)) is not None)
    )
    if (label := next(labels, None)) is not None:
        places = {variable.index(reader(row[1][label])): row for row in rows}
        if lacking := [value for i, value in enumerate(variable.values) if i not in places]:
            raise ValueError(f"{source} has no row for {show(lacking[0])} in {header[label]!r}")
        rows = [places[i] for i in range(count)]
    # A column with no heading holds row numbers, as pandas and R write them, or is empty.
    used = [j for j, heading in enumerate(header) if j != label and heading.strip()]
    marks = decimal_marks(cells[j] for _, cells in rows[:1000] for j in used)
    mark = "," if marks == {","} else "."

    def read(place: str, j: int, cell: str) -> float:
        if (value := number(cell, mark)) is None or not math.isfinite(value):
            raise ValueError(
                f"in {place} of {source}, {header[j]!r} is {show(cell)}: it must be a finite number"
            )
        return value

    return [[read(place, j, cells[j]) for j in used] for place, cells in rows]
