"""Every evaluation of a journal, as CSV that a spreadsheet can open safely."""

import csv
import io
import json
import math
import re
from itertools import count

from intfill._common.labels import printable, spell
from intfill._store.evaluations import Evaluations

# The full-width signs start a formula too, in East Asian editions of Excel.
_FORMULA = re.compile(r"\s*[-+=@－＋＝＠]|[\t\n]")
# Where the list separator is a semicolon, a spreadsheet starts a cell there, quotes or no quotes.
_LATER_FORMULA = re.compile(r"(?<=[;\t\n])(?=[ \"]*[-+=@－＋＝＠])")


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


def _cell(value: object) -> object:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if type(value) in (int, float):
        return value
    if isinstance(value, list):
        value = json.dumps(value, ensure_ascii=False)
    text = _LATER_FORMULA.sub("'", printable(spell(value), keep="\n\t"))
    return f"'{text}" if _FORMULA.match(text) else text
