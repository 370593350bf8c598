"""What the command prints: the outcome on standard output, all else on standard error."""

import ctypes
import json
import math
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, NamedTuple

from intfill._common.text import printable


class Outcome(NamedTuple):
    code: int
    data: Mapping[str, Any]  # for --json
    lines: list[str]  # for people
    error: str | None = None


def complain(message: str) -> None:
    with suppress(OSError):  # the terminal may be gone
        print("intfill: " + printable(message, keep="\n\t"), file=sys.stderr)


def show(outcome: Outcome, *, as_json: bool) -> None:
    try:
        if as_json:
            data = {**outcome.data, "error": outcome.error, "exit_code": outcome.code}
            print(json.dumps(_finite(data), indent=2), flush=True)
        elif outcome.lines:
            print(*map(printable, outcome.lines), sep="\n", flush=True)
    finally:
        if outcome.error is not None:
            complain(outcome.error)


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def aligned(rows: Mapping[str, str], between: str = "  ") -> list[str]:
    labels = list(map(printable, rows))
    width = max(map(len, labels))
    pairs = zip(labels, rows.values(), strict=True)
    return [f"{label:<{width}}{between}{text}" for label, text in pairs]


def columns(rows: list[list[str]]) -> list[str]:
    shown = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in shown]


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep what an objective prints out of the JSON, be it from Python, from C or from a worker."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
