"""Reads the numbers that an external program prints."""

import math
import re
from collections.abc import Sequence

from intfill._common.text import decode
from intfill.cli._text import brief

_DECIMAL = re.compile(r"([+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++))(?:[edq]([+-]?[0-9]++))?")
# Fortran drops the letter to make room for a third digit: 0.15+101.
_BARE_EXPONENT = re.compile(r"([+-]?[0-9]*+\.[0-9]++)([+-][0-9]{3})")
_SPECIAL = re.compile(r"([+-]?(?:inf(?:inity)?|nan))(?:(?<=nan)\(\w*\))?")
# Only ASCII blanks part words: a no-break space may be a thousands separator.
_WORD = re.compile(r"[^ \t\f\v]+")
_COMMA = re.compile(r"[0-9] ?, ?[-+.0-9]")


class UnreadableOutput(ValueError):
    pass


def read_numbers(output: bytes, count: int) -> list[float]:
    """Give the `count` numbers that the output ends with.

    All the closing lines that hold only numbers are read. Taking just the last `count` numbers
    would silently use a constraint as the objective when `count` is too small.
    """
    rest = decode(output, errors="replace").rstrip(" \t\n")
    if not rest:
        raise UnreadableOutput("it printed nothing")
    numbers: list[float] = []
    end = len(rest)
    while end > 0 and len(numbers) <= count:
        start = rest.rfind("\n", 0, end) + 1
        line = rest[start:end]
        if (found := _numbers_of(line, count + 1)) is None:
            if len(numbers) == count:
                break
            raise UnreadableOutput(_not_numbers(line, count, len(numbers)))
        numbers[:0] = found
        end = start - 1
    if len(numbers) != count:
        amount = "more" if len(numbers) > count else f"only {len(numbers)}"
        raise UnreadableOutput(
            f"expected {_amount(count)}, but it printed {amount}: {brief(rest[-100:])}. "
            "Set 'n_constraints' or 'outputs' to match, or 'read_from'"
        )
    return numbers


def read_first_line(output: bytes, outputs: Sequence[str]) -> list[float]:
    """Read as NOMAD does: the first line has every output, and an ignored one may be any word."""
    line = decode(output, errors="replace").lstrip(" \t\n").partition("\n")[0]
    if not line:
        raise UnreadableOutput("it gave no output")
    words = [word[0] for word, _ in zip(_WORD.finditer(line), [*outputs, "one more"], strict=False)]
    pairs = zip(words, outputs, strict=False)
    numbers = [math.nan if role == "ignore" else _number(word) for word, role in pairs]
    if len(words) != len(outputs) or None in numbers:
        raise UnreadableOutput(
            f"expected {_amount(len(outputs))} on the first line, but it is {brief(line)}"
            + _about_commas(line)
        )
    return [number for number in numbers if number is not None]


def _numbers_of(line: str, most: int) -> list[float] | None:
    numbers = []
    for word in _WORD.finditer(line):
        if (number := _number(word[0])) is None:
            return None
        numbers.append(number)
        if len(numbers) > most + 1000:  # too many, whatever follows
            break
    return numbers


def _number(word: str) -> float | None:
    word = word.lower().replace("−", "-")
    if match := _DECIMAL.fullmatch(word) or _BARE_EXPONENT.fullmatch(word):
        return float(f"{match[1]}e{match[2] or 0}")
    match = _SPECIAL.fullmatch(word)
    return float(match[1]) if match else None


def _not_numbers(line: str, count: int, found: int) -> str:
    where = f"found {found} after the line" if found else "its last line is"
    message = f"expected the output to end with {_amount(count)}, but {where} {brief(line)}"
    return message + _about_commas(line)


def _about_commas(line: str) -> str:
    advice = ". A comma is ambiguous: print a decimal point, and spaces between numbers"
    return advice if _COMMA.search(line) else ""


def _amount(count: int) -> str:
    return "1 number" if count == 1 else f"{count} numbers"
