"""The paper's table beside ours, from the published starts and with the published parameters."""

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


def _row(number: int, problem: Problem, filled_function: str, seeds: int) -> list[object]:
    run = problem.published
    assert run is not None
    descent = from_published_start(problem, max_minima=1)
    whole = from_published_start(problem, filled_function=filled_function)
    target = target_of(run.fun)
    options = {"filled_function": filled_function, "restarts": RESTARTS}
    restarted = (from_published_start(problem, seed, target, **options) for seed in range(seeds))
    reached = sum(other.success and other.fun <= target for other in restarted)
    return [
        number,
        f"{run.fun:.7g} ({run.nfev}, {run.nfilled}, {run.nminima})",
        f"{_value(descent)} ({descent.nfev})",
        f"{_value(whole)} ({whole.nfev}, {whole.nfilled}, {whole.nit - 1})",
        f"{reached}/{seeds}",
    ]


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("paper", __doc__)
    parser.add_argument("-s", "--seeds", type=positive, default=10, help="runs with restarts")
    parser.add_argument("--problems", type=int, nargs="+", choices=range(1, 9), default=range(1, 9))
    parser.add_argument("--filled-function", choices=FILLED_FUNCTIONS, default=FILLED_FUNCTIONS[0])
    arguments = parser.parse_args(argv)
    header = ["problem", "published", "first descent", "whole run", "with restarts"]
    rows = (
        _row(i, PAPER[i - 1], arguments.filled_function, arguments.seeds)
        for i in arguments.problems
    )
    publish("paper", table(header, rows), arguments.write_docs)


if __name__ == "__main__":
    main()
