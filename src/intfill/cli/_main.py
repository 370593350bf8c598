"""Runs one subcommand, and turns its outcome into output and an exit code."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextvars import copy_context

from intfill._common.text import AT_COMMAND_LINE
from intfill._store.errors import JournalError
from intfill.cli._arguments import parse_arguments
from intfill.cli._console import Outcome, complain, show
from intfill.cli._errors import CommandError, Exit, interruption, orderly_termination
from intfill.cli.commands.campaign import ask, retract, tell
from intfill.cli.commands.report import report
from intfill.cli.commands.run import run

_COMMANDS = {command.__name__: command for command in (run, report, ask, tell, retract)}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, and give its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost a finished run its output.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        outcome = copy_context().run(_outcome, words)  # which undoes its setting of AT_COMMAND_LINE
        show(outcome, as_json="--json" in words)
    except OSError as error:
        # Python would flush standard output once more as it exits, and fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # `| head` has seen enough
            complain(f"cannot write the output: {error}")
        return Exit.FILE_ERROR
    return outcome.code


def _outcome(words: list[str]) -> Outcome:
    AT_COMMAND_LINE.set(True)
    try:
        with orderly_termination(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            arguments = parse_arguments(words)
            return _COMMANDS[arguments.command](arguments)
    except CommandError as error:
        failure = error
    except JournalError as error:
        failure = CommandError(str(error), Exit.FILE_ERROR)
    except KeyboardInterrupt as cause:
        failure = interruption(cause)
    return Outcome(failure.code, {}, [], str(failure))
