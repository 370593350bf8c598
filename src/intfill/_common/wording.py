"""Messages name a setting as their reader would type it: as a keyword, or as the command's flag."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

AT_COMMAND_LINE = ContextVar("at_command_line", default=False)


@contextmanager
def at_command_line() -> Iterator[None]:
    token = AT_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        AT_COMMAND_LINE.reset(token)


def flag_of(key: str) -> str:
    return "--" + key.replace("_", "-")


def advised(name: str, value: object) -> str:
    """Write `on_error='skip'`, or `--on-error skip`. The setting must have a flag."""
    if not AT_COMMAND_LINE.get():
        return f"{name}={value!r}"
    return flag_of(name) if value is True else f"{flag_of(name)} {value}"
