"""Names as people type them, and values as messages quote them."""

import difflib
import reprlib
import unicodedata
from collections.abc import Collection

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = 120
_BRIEF.maxlevel = 2


def composed(name: str) -> str:
    """Give one spelling to an accented name, which editors save in two ways that look alike."""
    return unicodedata.normalize("NFC", name)


def brief(value: object) -> str:
    """Quote a value for a message."""
    try:
        return _BRIEF.repr(value)
    except ValueError:  # an integer with more digits than Python will print
        return "a huge number"


def nearest(word: str, valid: Collection[str]) -> str:
    """Suggest what a misspelt word should have been."""
    folded = {name[:100].lower(): name for name in valid}
    if close := difflib.get_close_matches(word[:100].lower(), folded, n=1, cutoff=0.5):
        return f"did you mean {brief(folded[close[0]])}?"
    names = [brief(name) for name in list(valid)[:30]]
    return "the valid ones are " + ", ".join(names) + (", ..." if len(valid) > 30 else "")
