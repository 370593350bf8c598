"""CSV that a spreadsheet can open safely: the evaluations of a journal, or a sheet to fill in."""

import csv
import io
import json
import math
import re
from collections.abc import Sequence
from itertools import count

import numpy as np

from intfill._common.text import printable, spell
from intfill._space.space import ABSENT
from intfill._store.evaluations import Evaluations

# The full-width signs start a formula too, in East Asian editions of Excel.
_FORMULA = re.compile(r"\s*[-+=@－＋＝＠]|[\t\n]")
# Where the list separator is a semicolon, a spreadsheet starts a cell there, quotes or no quotes.
_LATER_FORMULA = re.compile(r"(?<=[;\t\n])(?=[ \"]*[-+=@－＋＝＠])")
# Text that a spreadsheet would save as a date, a time or another number. 16 and 0.5 stay the same.
_CONVERTED = re.compile(
    r"(?!(0|[1-9]\d{0,10})(\.\d{0,5}[1-9])?$)(\d[-\d/:.,eE% ]*|\.\d+"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[- ]?\d+)",
    re.IGNORECASE,
)


def as_csv(run: Evaluations) -> str:
    """With several objectives, a last column says which points are on the front."""
    headings, rows = [*run.table.columns], [[*row.values()] for row in run.table]
    if len(run.senses) > 1:
        headings.append(next(h for i in count() if (h := "front" + "_" * i) not in headings))
        front = {entry.number for entry in run.front}
        rows = [[*row, e.number in front] for row, e in zip(rows, run.entries, strict=True)]
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(_cell, row) for row in (headings, *rows))
    return text.getvalue()


def as_sheet(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """The sheet comes back, so each cell must survive being opened and saved."""

    def cell(value: object) -> object:
        if isinstance(value, float) and 1e-15 < abs(value) < 1:  # Excel cuts 1.234e-07 to 1.23E-07
            return np.format_float_positional(value)
        if isinstance(value, str) and _CONVERTED.fullmatch(value):
            return f"'{value}"
        return "" if value is ABSENT else _cell(value)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([map(_cell, headings), *(map(cell, row) for row in rows)])
    return text.getvalue()


def _cell(value: object) -> object:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if type(value) in (int, float):
        return value
    if isinstance(value, list):
        value = json.dumps(value, ensure_ascii=False)
    text = _LATER_FORMULA.sub("'", printable(spell(value), keep="\n\t"))
    return f"'{text}" if _FORMULA.match(text) else text
