"""The command line of the race."""

import argparse
import math
from pathlib import Path

from benchmarks.compiler import CACHE
from benchmarks.contest import option
from benchmarks.race.entrants import PEERS
from benchmarks.race.families import FAMILIES
from benchmarks.race.task import LARGE
from benchmarks.report import new_parser, positive

_ACTIONS = {
    "race": "run what is missing of the peers, then intfill, and compare (the default)",
    "peers": "run what is missing of the peers, and nothing else",
    "compare": "run intfill and compare it with the peers' stored runs",
    "refresh": "run intfill and set it beside the peers' published rows",
    "list": "run intfill alone, with a row for each problem",
}


def read_arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = new_parser("race", "Race intfill against other solvers on disguised problems.")
    actions = "; ".join(f"{name}: {text}" for name, text in _ACTIONS.items())
    parser.add_argument("action", nargs="?", choices=_ACTIONS, default="race", help=actions)
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the data profiles here")

    add = parser.add_argument_group("problems").add_argument
    add("--minlplib", type=Path, metavar="JSON", help="without it, that family is left out")
    add("-f", "--family", nargs="+", choices=FAMILIES, default=FAMILIES)
    add("-k", "--name", default="", metavar="REGEX", help="only problems whose name has a match")
    add("--held-out", type=positive, metavar="I", help="instance I of bbob and pbo, in other sizes")
    add("--first-seed", type=int, default=0, metavar="S")

    add = parser.add_argument_group("intfill").add_argument
    add("-s", "--seeds", type=positive, default=5, metavar="N")
    add("--method", default="auto")
    add("-o", "--option", type=option, action="append", default=[], metavar="NAME=VALUE")
    add("--batch-size", type=positive, metavar="K")
    add("--eval-time", type=float, metavar="SECONDS")
    add("--budget", type=positive, default=LARGE, help="distinct points per (n + 1), for list")
    add("-j", "--jobs", type=positive, default=1, help="processes")

    add = parser.add_argument_group("peers").add_argument
    add("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    add("--peer-seeds", type=positive, metavar="N", help="by default from 1 to 5, by their cost")
    add("--cpu-minutes", type=float, default=math.inf, metavar="M", help="start no run after M")
    add("--results", type=Path, default=CACHE / "race", metavar="FOLDER", help="keeps their runs")

    arguments = parser.parse_args(argv)
    if arguments.minlplib and not arguments.minlplib.is_file():
        parser.error(f"--minlplib is {arguments.minlplib}: there is no such file")
    if arguments.first_seed < 0:
        parser.error(f"--first-seed is {arguments.first_seed}: it must be 0 or more")
    if arguments.budget != LARGE and arguments.action != "list":
        parser.error("--budget is only for list")
    changed = arguments.option or arguments.eval_time or arguments.method != "auto"
    if arguments.write_docs and (arguments.name or changed):
        parser.error("--write-docs is for the default search on whole families")
    return arguments
