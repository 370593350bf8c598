"""How the command ends."""

import enum
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Exit(enum.IntEnum):
    SOLVED = 0
    NOTHING_FEASIBLE = 1
    BAD_INPUT = 2
    FILE_ERROR = 3
    OBJECTIVE_ERROR = 4


class CommandError(Exception):
    """Ends the command with a message and no traceback."""

    def __init__(self, message: str, code: int = Exit.BAD_INPUT) -> None:
        super().__init__(message)
        self.code = code


@contextmanager
def bad_input(place: str = "") -> Iterator[None]:
    """End the command with a refusal, ours or the library's, and put `place` before its text."""
    try:
        yield
    except (TypeError, ValueError, CommandError) as error:
        code = error.code if isinstance(error, CommandError) else Exit.BAD_INPUT
        # The middle of a huge word that the message quotes is cut out.
        text = re.sub(r"(?<!\S)(\S{200})\S{50,}(\S{150})", r"\1...\2", str(error))
        raise CommandError(place + text, code) from None


class Terminated(KeyboardInterrupt):
    """A signal other than Ctrl-C asked us to stop. It is handled like Ctrl-C."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.number = number


def interruption(cause: KeyboardInterrupt) -> CommandError:
    """Exit with 128 plus the signal's number, as a shell would report it."""
    number = signal.Signals(cause.number if isinstance(cause, Terminated) else signal.SIGINT)
    return CommandError(f"stopped by {number.name}", 128 + number)


@contextmanager
def orderly_termination() -> Iterator[None]:
    """A signal that is ignored, as by nohup, stays ignored."""

    def stop(number: int, _: object) -> None:
        raise Terminated(number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        taken = []
    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
