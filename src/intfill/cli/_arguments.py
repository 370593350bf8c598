"""The command's arguments and its help."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from intfill._version import __version__
from intfill.cli._errors import CommandError
from intfill.cli._text import brief
from intfill.cli.problem_file.objective import OBJECTIVE
from intfill.cli.problem_file.problem import SEARCH
from intfill.cli.problem_file.toml import Kind, whole

# Each takes the place of its key in the problem file. One with no word for its value is a switch.
OVERRIDES = {
    "max_evals": ("N", "evaluate at most N points, counting those in the journal"),
    "max_time": ("SECONDS", "start no evaluation after this time"),
    "target": ("VALUE", "stop at a feasible value this good"),
    "seed": ("N", "the seed of the search"),
    "workers": ("N", "evaluate N points at once; -1 for one on each core"),
    "asynchronous": (None, "give a worker a new point as soon as it is free"),
    "eval_time": ("SECONDS", "roughly what one evaluation costs; the search thinks in proportion"),
    "eval_timeout": ("SECONDS", "end an evaluation that takes longer"),
    "retries": ("N", "try a point up to N more times after an error"),
    "on_error": ("{raise,skip}", "with skip, an exception or a time-out fails only its point"),
    "retry_errors": (None, "try the errors in the journal again"),
    "noisy": (None, "take values as samples, and repeat those that decide the answer"),
    "common_random_numbers": (None, "give each sample a seed that is the same at every point"),
    "n_objectives": ("K", "the objective gives K values"),
}
_SETTING = re.compile(rf"`?\b({'|'.join(OVERRIDES)})=(True|[0-9]+\b|'skip')`?")

_EXIT_CODES = """\
exit codes:
  0      there is a feasible point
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
    commands = parser.add_subparsers(dest="command", required=True, metavar="{run,report}")
    _add_run(commands.add_parser)
    _add_report(commands.add_parser)
    return parser.parse_args(words, argparse.Namespace(json=False))


def in_options(message: str) -> str:
    """Reword the library's advice, such as retries=2, for someone at a command line."""
    message = message.replace(" of bounds", "")
    return _SETTING.sub(lambda m: _with_value(m[1], m[2]), message)


def _with_value(key: str, value: str) -> str:
    return _option(key) if value == "True" else " ".join([_option(key), value.strip("'")])


def _option(key: str) -> str:
    return "--" + key.replace("_", "-")


def _add_run(add_parser: Callable[..., _Parser]) -> None:
    parser = add_parser(
        "run",
        help="solve the problem in a file, or resume it",
        description="Solve the problem in a TOML file or a NOMAD parameter file. Running it again\n"
        "resumes from its journal. Options take the place of the same keys in the file.",
        epilog=_EXAMPLE + _EXIT_CODES,
    )
    parser.add_argument("problem", type=Path, help="the problem file")
    for key, (metavar, text) in OVERRIDES.items():
        if metavar is None:
            parser.add_argument(_option(key), action=argparse.BooleanOptionalAction, help=text)
        else:
            read = _reader((SEARCH | OBJECTIVE)[key])
            parser.add_argument(_option(key), type=read, metavar=metavar, help=text)
    parser.add_argument(
        "--warm-start",
        action="append",
        type=Path,
        metavar="FILE",
        help="use the evaluations of this journal or CSV file; may be repeated",
    )
    journal = parser.add_mutually_exclusive_group()
    journal.add_argument(
        "--journal",
        type=Path,
        metavar="FILE",
        help="store the evaluations here (default: the problem file's name, ending in .journal)",
    )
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
        type=_reader(whole(1)),
        default=10,
        metavar="N",
        help="show the N best points (default: 10)",
    )
    parser.add_argument(
        "--csv", metavar="FILE", help="write every evaluation as CSV; - for standard output"
    )
    parser.add_argument("--html", metavar="FILE", help="write one self-contained page")


def _reader(kind: Kind) -> Callable[[str], object]:
    """Hold an option to the rule of its key in the problem file."""

    def read(text: str) -> object:
        for convert in (int, float, str):
            with suppress(ValueError):
                if kind.accepts(value := convert(text)):
                    return value
        raise argparse.ArgumentTypeError(f"it is {brief(text)}, and must be {kind.rule}")

    return read
