"""The command's arguments and its help."""

import argparse
from collections.abc import Callable, Container
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from intfill._common.text import flag_of
from intfill._settings import Check
from intfill._version import __version__
from intfill.cli._errors import CommandError, bad_input
from intfill.cli.problem_file.settings import KEYS, LISTS_OF_PATHS, check_of
from intfill.cli.problem_file.toml import whole

# Each takes the place of its key in the problem file.
FLAGS = {key: setting for key, setting in KEYS.items() if setting.metavar is not None}
_CAMPAIGN_FLAGS = "max_evals", "seed", "warm_start", "related"

_EXIT_CODES = """\
exit codes:
  0      there is a feasible point; or ask, tell or retract is done
  1      there is none
  2      a mistake in the arguments or in the problem file
  3      a journal or an output file cannot be used
  4      the objective raised an error, never worked or stopped working
  128+N  stopped by signal N: 130 for Ctrl-C
"""

_EXAMPLE = """\
a problem file:
  [variables]
  teeth = [12, 60]
  gap = { low = 0, high = 0.3, step = 0.1 }
  alloy = { choice = ["brass", "steel"] }
  speed = { real = [0.1, 100], log = true }

  [objective]
  command = ["./simulate", "{teeth}", "{gap}", "{alloy}", "{speed}"]
  # or: python = "model.py:cost"
  # or: library = "libmodel.so" and symbol = "cost"

  [[constraints]]
  rule = "alloy == 'steel' or teeth * speed <= 500"

  [search]
  max_evals = 200

"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, epilog: str = _EXIT_CODES, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(epilog=epilog, formatter_class=formatter, allow_abbrev=False, **settings)
        self.add_argument(
            "--json",
            action="store_true",
            default=argparse.SUPPRESS,
            help="print the outcome as one JSON object",
        )

    def error(self, message: str) -> NoReturn:
        raise CommandError(f"{message}. See '{self.prog} --help'")


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="intfill",
        description="Search a box for the lowest value of a black-box function.",
    )
    parser.add_argument("--version", action="version", version=f"intfill {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    _add_run(commands.add_parser)
    _add_report(commands.add_parser)
    _add_campaign(commands.add_parser)
    return parser.parse_args(words, argparse.Namespace(json=False, no_journal=False))


def _add_problem(parser: _Parser, keys: Container[str]) -> Any:
    """Give the group of the flags for the journal."""
    parser.add_argument("problem", type=Path, help="the problem file")
    for key, setting in ((key, FLAGS[key]) for key in FLAGS if key in keys):
        how: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
        if key in LISTS_OF_PATHS:
            how = {"action": "append", "type": Path, "metavar": setting.metavar}
        elif setting.metavar:
            how = {"type": _reader(key, check_of(key, setting)), "metavar": setting.metavar}
        text = setting.help.partition(". ")[0].removesuffix(".")
        parser.add_argument(flag_of(key), help=text[0].lower() + text[1:], **how)
    journal = parser.add_mutually_exclusive_group()
    journal.add_argument(
        "--journal",
        type=Path,
        metavar="FILE",
        help="store the evaluations here (default: the problem file's name, ending in .journal)",
    )
    return journal


def _add_run(add_parser: Callable[..., _Parser]) -> None:
    parser = add_parser(
        "run",
        help="solve the problem in a file, or resume it",
        description="Solve the problem in a TOML file or a NOMAD parameter file. Running it again\n"
        "resumes from its journal. Options take the place of the same keys in the file.",
        epilog=_EXAMPLE + _EXIT_CODES,
    )
    journal = _add_problem(parser, FLAGS)
    journal.add_argument("--no-journal", action="store_true", help="store nothing")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal)",
    )


def _add_report(add_parser: Callable[..., _Parser]) -> None:
    parser = add_parser(
        "report",
        help="show or export what a journal holds",
        description="Show the best points of a journal. Its run may still be going.",
    )
    parser.add_argument("journal", type=Path, help="the journal")
    parser.add_argument(
        "--top",
        type=_reader("top", whole(1)),
        default=10,
        metavar="N",
        help="show the N best points (default: 10)",
    )
    parser.add_argument(
        "--csv", metavar="FILE", help="write every evaluation as CSV; - for standard output"
    )
    parser.add_argument("--html", metavar="FILE", help="write one self-contained page")


def _add_campaign(add_parser: Callable[..., _Parser]) -> None:
    for name, text in {
        "ask": "print new points as a CSV sheet, with an empty column for each value",
        "tell": "store the values in a sheet; rows that are not filled in stay pending",
        "retract": "give up the pending points in a sheet, and withdraw the values of told ones",
    }.items():
        parser = add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        if name == "ask":
            text = "the most points (default: 1); 0 prints the pending ones again"
            parser.add_argument("-n", type=_reader("n", whole(0)), default=1, help=text)
            how: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME=VALUE"}
            parser.add_argument("--fix", help="give every point this value; may be repeated", **how)
        _add_problem(parser, _CAMPAIGN_FLAGS)
        if name != "ask":
            parser.add_argument("table", help="the CSV sheet; - for standard input")


def _reader(key: str, rule: Check) -> Callable[[str], object]:
    """Hold a flag to the rule of its key in the problem file."""

    def read(text: str) -> object:
        value: object = text
        with suppress(ValueError):
            value = float(text)
            value = int(text)
        with bad_input():  # argparse would replace the text of a ValueError
            rule("-n" if key == "n" else flag_of(key), value)
        return value

    return read
