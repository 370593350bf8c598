"""The default search on the paper's eight problems, disguised, with a million evaluations."""

import argparse
import math
import statistics

from benchmarks.race.families import public_tasks
from benchmarks.race.runner import run_intfill
from benchmarks.report import positive, table


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.million", description=__doc__)
    parser.add_argument("-s", "--seeds", type=positive, default=20)
    parser.add_argument("--budget", type=positive, default=10**6)
    arguments = parser.parse_args(argv)
    rows = []
    for task in public_tasks("paper", None):
        budget = arguments.budget / (task.n + 1)
        runs = [run_intfill(task, seed, budget) for seed in range(arguments.seeds)]
        points = [run.points if run.end == "solved" else math.inf for run in runs]
        solved = f"{sum(map(math.isfinite, points))}/{len(runs)}"
        figures = statistics.median(points), max(points)
        cells = (f"{figure:,.0f}" if math.isfinite(figure) else "–" for figure in figures)
        rows.append([task.name, f"{task.optimum:.9g}", solved, *cells])
    header = ["problem", "optimum", "solved", "median evaluations", "most evaluations"]
    print(table(header, rows))


if __name__ == "__main__":
    main()
