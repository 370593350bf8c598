"""Reads the numbers that an external program prints."""

import re

from intfill.cli._text import brief, decode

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
            "Set 'n_constraints' or 'outputs' to match"
        )
    return numbers


def _numbers_of(line: str, most: int) -> list[float] | None:
    numbers = []
    for word in _WORD.finditer(line):
        if (number := _number(word[0].lower().replace("−", "-"))) is None:
            return None
        numbers.append(number)
        if len(numbers) > most + 1000:  # too many, whatever follows
            break
    return numbers


def _number(word: str) -> float | None:
    if match := _DECIMAL.fullmatch(word) or _BARE_EXPONENT.fullmatch(word):
        return float(f"{match[1]}e{match[2] or 0}")
    match = _SPECIAL.fullmatch(word)
    return float(match[1]) if match else None


def _not_numbers(line: str, count: int, found: int) -> str:
    where = f"found {found} after the line" if found else "its last line is"
    message = f"expected the output to end with {_amount(count)}, but {where} {brief(line)}"
    if _COMMA.search(line):
        message += ". A comma is ambiguous: print a decimal point, and spaces between numbers"
    return message


def _amount(count: int) -> str:
    return "1 number" if count == 1 else f"{count} numbers"
