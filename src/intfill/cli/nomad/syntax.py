"""The lines and values of a NOMAD parameter file, as the user guide of NOMAD 4 defines them."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeVar

from intfill.cli._errors import CommandError
from intfill.cli._text import brief

T = TypeVar("T")

_TOKEN = re.compile(r""""([^"]*+)"|'([^']*+)'|#.*|([()\[\]"']|[^\s()\[\]#]++)""")
_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,400}\.?[0-9]{0,400}|\.[0-9]{1,400})(?:e[+-]?[0-9]{1,3})?")
_UNDEFINED = ("-", "inf", "+inf", "-inf")
_TRUTHS = {"yes": True, "y": True, "true": True, "1": True}
_TRUTHS |= {"no": False, "n": False, "false": False, "0": False}


class Line(NamedTuple):
    number: int
    keyword: str
    words: list[str]

    def fault(self, text: str) -> CommandError:
        return CommandError(f"line {self.number}: {self.keyword} {text}")

    def must_be(self, rule: str) -> CommandError:
        return self.fault(f"is {brief(' '.join(self.words))}: it must be {rule}")

    def truth(self) -> bool:
        if (value := _TRUTHS.get(" ".join(self.words).lower())) is None:
            raise self.must_be("yes or no")
        return value

    def real(self, word: str) -> Fraction | None:
        """Give the number exactly as typed, or None for one that is left undefined."""
        if (word := word.lower()) in _UNDEFINED:
            return None
        if not _NUMBER.fullmatch(word) or abs(float(word)) == float("inf"):
            advice = ". Write a decimal point, and spaces between numbers" if "," in word else ""
            raise self.fault(f"has {brief(word)}, which is not a number{advice}")
        return Fraction(word)

    def whole(self, least: int, most: int = 2**63 - 1) -> int | None:
        """Give None for INF."""
        rule = f"a whole number from {least:,}" + (f" to {most:,}" if most < 2**63 - 1 else " up")
        if len(self.words) != 1:
            raise self.must_be(rule)
        if (value := self.real(self.words[0])) is None:
            return None
        if value.denominator != 1 or not least <= value <= most:
            raise self.must_be(rule)
        return int(value)

    def indices(self, word: str, n: int) -> range:
        """Read `i`, `i-j` or `*`."""
        if word == "*":
            return range(n)
        if match := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", word):
            first, last = int(match[1]), int(match[2] or match[1])
            if first <= last < n:
                return range(first, last + 1)
        raise self.fault(
            f"has {brief(word)} where variables belong: write *, i or i-j, from 0 to {n - 1}, "
            "or a value for each variable in ( )"
        )

    def assignments(self, n: int, read: Callable[[str], T]) -> dict[int, T]:
        """Read `( v0 v1 ... )`, or variables and then their one value."""
        words = self.words
        if words[0] in ("(", "["):
            if words[-1] not in (")", "]"):
                raise self.fault("has no closing bracket at the end of its line")
            if len(words) != n + 2:
                raise self.fault(f"has {len(words) - 2} values, and DIMENSION is {n}")
            return dict(enumerate(map(read, words[1:-1])))
        if len(words) == 1 and words[0].startswith("*") and words[0] != "*":
            words = ["*", words[0][1:]]
        if len(words) != 2:
            raise self.must_be("( v0 v1 ... ), or variables and a value, as in * 1 or 0-2 1")
        return dict.fromkeys(self.indices(words[0], n), read(words[1]))


def read_lines(text: str) -> list[Line]:
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        tokens = (match for match in _TOKEN.finditer(line) if match.lastindex)
        if words := [match[match.lastindex or 0] for match in tokens]:
            lines.append(entry := Line(number, words[0].upper()[:100], words[1:]))
            if '"' in words or "'" in words:
                raise entry.fault("has a quote that is not closed")
    return lines


def merged(lines: Iterable[Line], n: int, read: Callable[[Line, str], T]) -> dict[int, T]:
    """Give each variable's value. A later line takes the place of an earlier one."""
    values: dict[int, T] = {}
    for line in lines:
        values |= line.assignments(n, lambda word, line=line: read(line, word))  # type: ignore[misc]
    return values
