"""The rows of a CSV file, as people and spreadsheets save it."""

import csv
from collections.abc import Callable, Iterator
from itertools import chain, islice, product

from intfill._common.checks import show
from intfill._common.text import decode

_DELIMITERS = ",;\t| "
_TITLE_LINES = 100  # the most that may stand above the header
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_csv(
    source: str, data: bytes, lacks: Callable[[list[str]], list[str]] | None
) -> tuple[list[str], list[tuple[str, list[str]]], str]:
    """Give the header, each row with its place, and the delimiter.

    `lacks` names the columns that keep the cells of a line from being the header. With None, the
    table has one column.
    """
    lines = [f"{line}\n" for line in _text(source, data).split("\n")]
    start, delimiter = (0, ";") if lacks is None else _find_header(source, lines, lacks)
    (_, header), *records = _records(source, lines, start, delimiter)
    rows = []
    for line, cells in records:
        filled = [cell for cell in cells if cell.strip()]
        remark = len(filled) == 1 and filled[0].startswith("#")
        if not filled or remark or cells == header:
            continue
        if any(cell.strip() for cell in cells[len(header) :]):
            hint = ". A number with a comma in it needs quotes" if delimiter == "," else ""
            raise ValueError(
                f"line {line} of {source} has {len(cells)} cells, and the header has "
                f"{len(header)}{hint}"
            )
        rows.append((f"line {line}", cells + [""] * (len(header) - len(cells))))
    return header, rows, delimiter


def _text(source: str, data: bytes) -> str:
    if data.startswith(_WORKBOOKS):
        raise ValueError(f"{source} is a workbook or an archive: save the sheet as CSV")
    try:
        text = decode(data)
    except UnicodeDecodeError:  # what Excel saves in Western locales
        text = decode(data.decode("cp1252", "replace").encode())
    if "\0" in text:
        raise ValueError(f"{source} is not text: it must be a journal or a CSV file")
    return text


def _records(
    source: str, lines: list[str], start: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    header = lines[start].removeprefix("# ")  # as numpy.savetxt writes it
    rest = (line.rstrip(" \n") + "\n" for line in chain([header], islice(lines, start + 1, None)))
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = start + 1
    try:
        for cells in reader:
            yield line, cells
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line} of {source} cannot be read as CSV: {error}") from None


def _find_header(
    source: str, lines: list[str], lacks: Callable[[list[str]], list[str]]
) -> tuple[int, str]:
    """Take the first line that names the variables. Any line, a title too, may split at spaces."""
    starts = range(min(len(lines), _TITLE_LINES))
    closest: tuple[tuple[int, int], list[str], list[str]] | None = None
    for start, delimiter in (*product(starts, _DELIMITERS[:-1]), *product(starts, " ")):
        try:
            _, cells = next(_records(source, lines, start, delimiter))
        except ValueError:
            continue
        if len(cells) < 2:
            continue
        if not (missing := lacks(cells)):
            return start, delimiter
        distance = len(missing), delimiter == " "
        if closest is None or distance < closest[0]:
            closest = distance, missing, cells
    if closest is None:
        raise ValueError(f"{source} holds no table: it needs a header and a row for each point")
    raise ValueError(
        f"{source} has no column for {show(closest[1])[1:-1]}: it needs a header that names each "
        f"variable, and the closest line has {show(closest[2])}"
    )
