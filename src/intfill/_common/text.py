"""Text as users save it, and their names, values and settings as they would type them."""

import codecs
from collections.abc import Iterable
from contextvars import ContextVar

AT_COMMAND_LINE = ContextVar("at_command_line", default=False)  # then messages name flags
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, errors: str = "strict") -> str:
    """Read UTF-8, UTF-16 or UTF-32, with any line ending and with or without a byte-order mark."""
    text = data.decode(_encoding(data), errors).lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def flag_of(key: str) -> str:
    return "--" + key.replace("_", "-")


def advised(name: str, value: object) -> str:
    """Write `on_error='skip'`, or `--on-error skip`. The setting must have a flag."""
    if not AT_COMMAND_LINE.get():
        return f"{name}={value!r}"
    return flag_of(name) if value is True else f"{flag_of(name)} {value}"


def spell(value: object) -> str:
    """Write a value as a problem file does."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def assignments(point: Iterable[tuple[str, object]]) -> str:
    return ", ".join(f"{name} = {spell(value)}" for name, value in point)


def shortened(text: str, most: int) -> str:
    """Cut out the middle, since long names often share a beginning or an end."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def printable(text: str, keep: str = "") -> str:
    """Spell out control characters, so that users' text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in keep else ascii(c)[1:-1] for c in text)
