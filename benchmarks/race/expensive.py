"""The race's problems with the objective stated as expensive, at 10 and 100 points per (n + 1)."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.contest import Entrant, contest_parser, hold, select
from benchmarks.race.families import FAMILIES, public_tasks
from benchmarks.race.runner import run_intfill
from benchmarks.race.task import Task
from benchmarks.report import publish
from benchmarks.scores import listing, standings

BUDGETS = (10, 100)
EVAL_TIME = 60.0  # seconds


def _cost(task: Task, seed: int, **settings: Any) -> float | None:
    run = run_intfill(task, seed, BUDGETS[-1], **settings)
    return run.cost if run.end == "solved" else None


def _solved(task: Task, cost: float | None) -> list[float]:
    return [100 * (cost is not None and cost <= budget) for budget in BUDGETS]


OURS: Sequence[Entrant[Task]] = (
    Entrant(
        "expensive", f"intfill, `eval_time={EVAL_TIME:g}`", partial(_cost, eval_time=EVAL_TIME), 3
    ),
    Entrant("default", "intfill, by default", _cost, 10),
)


def main(argv: list[str] | None = None) -> None:
    parser = contest_parser("race.expensive", __doc__, OURS, ())
    parser.add_argument("--minlplib", type=Path, metavar="JSON", help="adds that family")
    parser.add_argument("-f", "--family", nargs="+", choices=FAMILIES, default=FAMILIES)
    arguments = parser.parse_args(argv)
    families = (public_tasks(family, arguments.minlplib) for family in arguments.family)
    tasks = select(arguments, (task for family in families for task in family))
    if not (results := hold(arguments, tasks, OURS, ())):
        return
    if arguments.list:
        print(listing(results, tasks, _solved, ".0f"), end="\n\n")
    publish("race-expensive", standings(results, tasks, _solved, ".1f"), arguments.write_docs)


if __name__ == "__main__":
    main()
