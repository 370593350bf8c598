"""The paper's table beside ours, from the published starts and with the published parameters."""

from collections.abc import Iterator
from typing import Any

import intfill
from benchmarks.race.task import target_of
from benchmarks.report import new_parser, positive, publish, table
from intfill.problems import PAPER, Problem

FILLED_FUNCTIONS = ("penalized", "one-parameter", "clipped", "ge")
RESTARTS = 20_000


def from_published_start(
    problem: Problem, rng: int = 0, target: float | None = None, **options: Any
) -> intfill.Result:
    run = problem.published
    assert run is not None
    return intfill.minimize(
        problem.fun,
        problem.bounds,
        run.x0,
        n_constraints=problem.n_constraints,
        penalty=run.penalty,
        method="tian-zhang",
        options=run.options | options,
        target=target,
        rng=rng,
    )


def _value(result: intfill.Result) -> str:
    return f"{result.fun:.7g}" + ("" if result.success else " (infeasible)")


def _rows(number: int, problem: Problem, seeds: int) -> Iterator[list[object]]:
    run = problem.published
    assert run is not None
    counts = run.nfev, run.nfilled, run.nminima
    yield [f"**{number}**", "**published**", f"{run.fun:.7g}", "", *counts, ""]
    descent = from_published_start(problem, max_minima=1)
    yield ["", "first descent", _value(descent), "", descent.nfev, descent.nfilled, 0, ""]
    target = target_of(run.fun)
    for name in FILLED_FUNCTIONS:
        result = from_published_start(problem, filled_function=name)
        restarted = (
            from_published_start(problem, seed, target, filled_function=name, restarts=RESTARTS)
            for seed in range(seeds)
        )
        reached = sum(other.success and other.fun <= target for other in restarted)
        found = _value(result), result.improvements[-1].nfev
        counts = result.nfev, result.nfilled, result.nit - 1
        yield ["", f"`{name}`", *found, *counts, f"{reached}/{seeds}"]


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("paper", __doc__)
    parser.add_argument("-s", "--seeds", type=positive, default=10, help="runs with restarts")
    parser.add_argument("--problems", type=int, nargs="+", choices=range(1, 9), default=range(1, 9))
    arguments = parser.parse_args(argv)
    header = ["problem", "run", "value", "found at", "Nf", "Np", "NL", "with restarts"]
    rows = (row for i in arguments.problems for row in _rows(i, PAPER[i - 1], arguments.seeds))
    publish("paper", table(header, rows), arguments.write_docs)


if __name__ == "__main__":
    main()
