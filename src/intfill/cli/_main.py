"""Runs one subcommand, and turns its outcome into output and an exit code."""

import os
import sys
import warnings
from collections.abc import Sequence

from intfill._common.wording import at_command_line
from intfill._store.file import JournalError
from intfill.cli._arguments import parse_arguments
from intfill.cli._console import Outcome, complain, prepare_streams, show
from intfill.cli._errors import CommandError, Exit, interruption, orderly_termination
from intfill.cli.commands.campaign import ask, retract, tell
from intfill.cli.commands.report import report
from intfill.cli.commands.run import run

_COMMANDS = {command.__name__: command for command in (run, report, ask, tell, retract)}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, and give its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    prepare_streams()
    try:
        outcome = _outcome(words)
        show(outcome, as_json="--json" in words)
    except OSError as error:
        # Python would flush standard output once more as it exits, and fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # `| head` has seen enough
            complain(f"cannot write the output: {error}")
        return Exit.FILE_ERROR
    return outcome.code


def _outcome(words: list[str]) -> Outcome:
    try:
        with orderly_termination(), at_command_line(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            arguments = parse_arguments(words)
            return _COMMANDS[arguments.command](arguments)
    except CommandError as error:
        return Outcome.of(error)
    except JournalError as error:
        return Outcome.of(CommandError(str(error), Exit.FILE_ERROR))
    except KeyboardInterrupt as cause:
        return Outcome.of(interruption(cause))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    complain(f"warning: {message}")
