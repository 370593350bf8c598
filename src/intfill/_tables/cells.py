"""Reading a table's cells as numbers, and as values of variables."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from intfill._common.checks import show
from intfill._common.text import printable, spell
from intfill._space.variables import Listed, Ordering, Variable, stable
from intfill._tables.headings import folded


def _numeral(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{separator} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?", re.ASCII)


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}  # by their decimal mark
_NOT_A_NUMBER = "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "#num!", "#div/0!"
_INFINITY = re.compile(r"([-+]?)(?:inf|infinity|∞)")
_TRUTH = {True: ("yes", "wahr", "vrai", "verdadero"), False: ("no", "falsch", "faux", "falso")}
# The apostrophes with which the CSV export keeps a spreadsheet from running text as a formula.
_GUARD = re.compile(r"^'(?=\s*[-+=@－＋＝＠]|[\t\n])|(?<=[;\t\n])'(?=[ \"]*[-+=@－＋＝＠])")
_LONGEST_NUMBER = 400


def unguarded(text: str) -> str:
    return _GUARD.sub("", text)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip().lower().replace("−", "-")
    return text.removeprefix("'") if len(text) <= _LONGEST_NUMBER else ""


def _marks(text: str) -> set[str]:
    """Give the decimal marks with which the text is a number."""
    return {mark for mark, numeral in _NUMERALS.items() if numeral.fullmatch(text)}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Give the decimal marks that some cell leaves no doubt about."""
    found = (_marks(_tidy(cell)) for cell in cells)
    return {marks.pop() for marks in found if len(marks) == 1}


def number(text: str, mark: str | None) -> int | float | None:
    """Give None for what is not a number. `mark` decides a text such as 1,234."""
    text = _tidy(text)
    if text in _NOT_A_NUMBER:
        return math.nan
    if infinite := _INFINITY.fullmatch(text):
        return float(f"{infinite[1]}inf")
    if not (marks := _marks(text)):
        return None
    if len(marks) > 1 and mark is None and ("." in text or "," in text):
        raise ValueError(
            f"{text!r}, and no other cell shows whether that has decimals or thousands: write it "
            "with one more decimal, or with no separator"
        )
    mark = mark if mark in marks else marks.pop()
    digits = "".join(c for c in text if c not in ".,'’ " or c == mark).replace(",", ".")
    return int(digits) if digits.lstrip("+-").isdigit() else float(digits)


def _digits(value: float) -> str:
    return f"{value:.15g}"  # as many as a spreadsheet keeps


class ValueReader:
    """Turns a cell into a value of one variable. What stands for none is given back as it is."""

    def __init__(
        self, variable: Variable, *, text: bool, mark: str | None, file: bool = False
    ) -> None:
        self._variable, self._text, self._mark, self._file = variable, text, mark, file
        self._values = variable.values if isinstance(variable, Listed | Ordering) else []
        self._spellings: dict[object, set[int]] = {}
        for i, value in enumerate(self._values):
            for key in self._keys(value):
                self._spellings.setdefault(key, set()).add(i)

    def _keys(self, value: Any) -> Iterable[object]:
        described = stable(value)
        yield "described", json.dumps(described)
        if isinstance(described, float):
            yield "digits", _digits(described)
        texts = [spell(value), spell(described), *([""] if value is None else [])]
        if isinstance(described, list | dict):
            texts.append(json.dumps(described, ensure_ascii=False))
        for text in (*texts, *(printable(text, keep="\n\t") for text in texts)):
            yield from (("exact", text), ("folded", folded(text)))
        if isinstance(described, bool):
            yield from (("word", word) for word in _TRUTH[described])

    def __call__(self, cell: Any) -> Any:
        if not isinstance(self._variable, Ordering):
            return self._value(cell)
        if isinstance(cell, str):
            cell = _items(unguarded(cell))
        return list(map(self._value, cell)) if isinstance(cell, Iterable) else cell

    def _value(self, cell: Any) -> Any:
        if not (self._text and isinstance(cell, str)):
            if not self._values or self._variable.index(cell) is not None:
                return cell
            keys = [("described", json.dumps(stable(cell)))]
            if isinstance(cell, float):
                keys.append(("digits", _digits(cell)))
            return self._listed(cell, keys)
        text = unguarded(cell)
        if not self._variable.numeric:
            # Only a file spells a text and another value alike, such as "" and None.
            if not self._file and self._variable.index(cell) is not None:
                return cell
            keys = [("exact", cell), ("exact", text), ("exact", cell.removeprefix("'"))]
            keys.append(("folded", folded(text)))
            if (value := self._listed(cell, [*keys, ("word", folded(text))])) is not cell:
                return value
            if self._variable.index(cell) is not None:
                return cell
        if (parsed := number(text, self._mark)) is not None:
            return self._value(parsed)
        if not self._values and text.strip():
            raise ValueError(f"{show(cell)}, which is not a number")
        return cell

    def _listed(self, cell: Any, keys: list[tuple[str, str]]) -> Any:
        for key in keys:
            if len(found := sorted(self._spellings.get(key, ()))) == 1:
                return self._values[found[0]]
            if found:
                alike = show([self._values[i] for i in found])
                raise ValueError(f"{show(cell)}, which may stand for any of {alike}")
        return cell


def _items(text: str) -> list[Any]:
    """Read an ordering that is written as JSON, as Python prints a list, or as plain words."""
    with suppress(ValueError, RecursionError):
        if isinstance(listed := json.loads(text), list):
            return listed
    word = r"[^,;\s][^,;]*" if re.search(r"[,;]", text) else r"\S+"
    found = re.findall(rf"""'([^']*)'|"([^"]*)"|({word})""", text.strip(" []()"))
    return [single or double or plain.strip() for single, double, plain in found]
