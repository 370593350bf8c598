"""Users' names and values as text for a terminal, a page, a picture or a program."""

from collections.abc import Iterable


def variable_name(name: object, i: int) -> str:
    return f"x[{i}]" if name is None else str(name)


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
