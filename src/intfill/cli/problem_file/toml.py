"""Reads a TOML file, and checks the keys and types of its tables."""

import math
import re
import tomllib
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from intfill._common.text import decode
from intfill._settings import Check
from intfill.cli._errors import CommandError, bad_input
from intfill.cli._text import brief, nearest

MAX_FILE_BYTES = 4 * 2**20
# tomllib takes time and memory that grow with the square of the number of parts in a key.
_LONG_KEY = re.compile(
    r"(?:^[ \t\[]*+|[{,][ \t]*+)"
    r"""(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){16}""",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Kind:
    """What a key may hold."""

    rule: str
    accepts: Callable[[Any], bool]

    def __call__(self, name: str, value: Any) -> Any:
        if not self.accepts(value):
            raise ValueError(f"{name} is {brief(value)}: it must be {self.rule}")
        return value


def _is_number(value: Any) -> bool:
    return (type(value) is int and abs(value) < 2**64) or (type(value) is float and value == value)


NUMBER = Kind("a number", _is_number)
FINITE = Kind("a finite number", lambda v: _is_number(v) and math.isfinite(v))
SECONDS = Kind("a number of seconds above 0", lambda v: _is_number(v) and v > 0)
TEXT = Kind("text in quotes", lambda v: isinstance(v, str) and v != "" and "\0" not in v)
FLAG = Kind("true or false", lambda v: isinstance(v, bool))
TABLE = Kind("a table", lambda v: isinstance(v, dict))


def whole(least: int, most: int = 2**63 - 1) -> Kind:
    rule = f"of at least {least:,}" if most == 2**63 - 1 else f"from {least:,} to {most:,}"
    return Kind(f"a whole number {rule}", lambda v: type(v) is int and least <= v <= most)


def one_of(*words: str) -> Kind:
    return Kind(" or ".join(f'"{word}"' for word in words), lambda v: v in words)


def list_of(rule: str, accepts: Callable[[Any], bool]) -> Kind:
    return Kind(rule, lambda v: isinstance(v, list) and v != [] and all(map(accepts, v)))


def check(
    table: Mapping[str, Any], where: str, checks: Mapping[str, Check], *required: str
) -> dict[str, Any]:
    """Give the checked values, and refuse an unknown or a missing key. `where` ends in a dot."""
    values = {}
    for key, value in table.items():
        if key not in checks:
            raise CommandError(f"unknown key {brief(where + key)}: {nearest(key, checks)}")
        with bad_input():
            values[key] = checks[key](where + key, value)
    for key in required:
        if key not in table and isinstance(kind := checks[key], Kind):
            raise CommandError(f"{where}{key} is missing: it must be {kind.rule}")
    return values


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise CommandError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise CommandError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def parse(data: bytes) -> dict[str, Any]:
    try:
        text = decode(data)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise CommandError(
            f"line {line} is not valid {error.encoding.upper()} (byte 0x{data[error.start]:02X}): "
            "save the file as UTF-8"
        ) from None
    if _LONG_KEY.search(text):
        raise CommandError("a key has more than the limit of 16 dotted parts")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise CommandError("its lists or tables are nested too deeply") from None
    except ValueError as error:
        raise CommandError(f"is not valid TOML: {error}{_advice(text, str(error))}") from None


def _advice(text: str, error: str) -> str:
    """Quote the line at fault, with the usual cause."""
    if not (place := re.search(r"at line (\d+), column (\d+)\)$", error)):
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    culprit = line[int(place[2]) - 1 :][:1]
    advice = ""
    if culprit in set("“”‘’"):
        advice = " Use straight quotes."
    elif not culprit.isascii() and unicodedata.category(culprit)[0] in "ZC":
        advice = f" Replace the invisible character U+{ord(culprit):04X} with a plain space."
    elif culprit in set("−–"):
        advice = " Use a plain minus sign."
    elif not culprit.isascii():
        advice = " Put a name with accents in quotes."
    elif culprit == ",":
        advice = " Write numbers with a decimal point and no thousands separator."
    elif "\\" in line:
        advice = " Put a path with backslashes in single quotes."
    return f". The line is {brief(line)}.{advice}"
