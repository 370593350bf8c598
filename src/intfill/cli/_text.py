"""Text as people and programs save it, and as messages quote it."""

import codecs
import difflib
import re
import reprlib
import unicodedata
from collections.abc import Collection

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = 120
_BRIEF.maxlevel = 2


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


def composed(name: str) -> str:
    """Give one spelling to an accented name, which editors save in two ways that look alike."""
    return unicodedata.normalize("NFC", name)


def brief(value: object) -> str:
    """Quote a value for a message."""
    try:
        return _BRIEF.repr(value)
    except ValueError:  # an integer with more digits than Python will print
        return "a huge number"


def abridged(message: str) -> str:
    """Cut the middle out of a huge word that a message quotes."""
    return re.sub(r"(?<!\S)(\S{200})\S{50,}(\S{150})", r"\1...\2", message)


def nearest(word: str, valid: Collection[str]) -> str:
    """Suggest what a misspelt word should have been."""
    folded = {name[:100].lower(): name for name in valid}
    if close := difflib.get_close_matches(word[:100].lower(), folded, n=1, cutoff=0.5):
        return f"did you mean {brief(folded[close[0]])}?"
    names = [brief(name) for name in list(valid)[:20]]
    return "the valid ones are " + ", ".join(names) + (", ..." if len(valid) > 20 else "")
