"""python -m benchmarks.clock"""

import sys
from argparse import Namespace
from collections.abc import Sequence
from statistics import geometric_mean

import numpy as np

from benchmarks.clock import incremental, picture, problems, small, specialist
from benchmarks.clock.curves import Curve, speed_ups
from benchmarks.clock.race import Race
from benchmarks.report import DOCS, new_parser, positive, publish, table
from benchmarks.speed.timing import Bench

_PARTS = ("race", "specialist", "small", "costs")
_PICTURED = ("dense QUBO, 400 bits", "spin glass, 800 bits", "quadratic assignment, 30")
_COLUMNS = ("whole", "whole, `max_time`", "`delta`", "`delta`, `max_time`", "`delta` and walks")


def _instances(make: problems.Maker, arguments: Namespace) -> list[problems.Problem]:
    return [make(np.random.default_rng(100 + k)) for k in range(arguments.seeds)]


def _with_mean(name: str, rows: dict[str, list[float]]) -> list[list[str]]:
    means = [geometric_mean(column) for column in zip(*rows.values(), strict=True)]
    listed = {**rows, f"**mean, {name}**": means}
    return [[title, *(f"{score:.1f}" for score in scores)] for title, scores in listed.items()]


def race(arguments: Namespace) -> str:
    rows: list[list[str]] = []
    curves: dict[str, dict[str, Curve]] = {}
    random_values = {}
    for group, makers in ("tuned on", problems.TUNED), ("held out", problems.HELD_OUT):
        scores = {}
        for name, make in makers.items():
            whole, quick = (Race(_instances(make, arguments), delta) for delta in (False, True))
            own = [
                (each, each.ours(by_time)) for each in (whole, quick) for by_time in (False, True)
            ]
            own.append((quick, incremental.with_walks(quick)))
            scores[name] = [geometric_mean(each.speed_ups(curve)) for each, curve in own]
            print(name, np.round(scores[name], 2), file=sys.stderr)
            if name in _PICTURED and arguments.write_docs:
                random_values[name] = whole.random_value
                curves[name] = {
                    "annealing by hand": whole.baseline,
                    "annealing by hand, with delta": quick.baseline,
                    "intfill": whole.ours(to_the_end=True),
                    "intfill, with delta": quick.ours(to_the_end=True),
                }
        rows += _with_mean(group, scores)
    if curves:
        picture.draw(curves, random_values, DOCS / "clock.png")
    return table(["times sooner", *_COLUMNS], rows)


def against_specialist(arguments: Namespace) -> str:
    rows = []
    for name in list(problems.TUNED)[:3]:
        each = Race(_instances(problems.TUNED[name], arguments), True)
        ours = each.ours()
        scores = [
            geometric_mean(speed_ups(own, ours, each.goals)) for own in specialist.curves(each)
        ]
        rows.append([name, *(f"{score:.1f}" for score in scores)])
    return table(
        ["times sooner than `dwave-samplers`", "with its set-up", "its sweeps alone"], rows
    )


def race_small(arguments: Namespace) -> str:
    rows = []
    for group, kinds in zip(
        ("tuned on", "held out"), problems.small_problems(arguments.rows), strict=True
    ):
        scores = {
            name: small.race(problem, arguments.seeds // 2 + 1) for name, problem in kinds.items()
        }
        rows += _with_mean(
            group, {name: [*own, geometric_mean(own)] for name, own in scores.items()}
        )
    return table(["times sooner, at", "10 µs", "30 µs", "100 µs", "mean"], rows)


def costs(arguments: Namespace) -> str:
    bench, rows = Bench(7, arguments.shorten), []
    for line in (*incremental.costs(bench), *small.costs(bench)):
        rows.append([line.what, line.measured, f"{line.value:.2f}"])
        print(f"{line.what}: target {line.verdict()}", file=sys.stderr)
    return table(["what", "measured", "ratio"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = new_parser("clock", "Race intfill on the clock against annealing written by hand.")
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--seeds", type=positive, default=10, help="and instances of each problem")
    parser.add_argument("--rows", type=positive, default=500, help="of each small problem")
    parser.add_argument(
        "--shorten", type=positive, default=1, help="divide the costs' work by this"
    )
    arguments = parser.parse_args(argv)
    parts, write = arguments.parts, arguments.write_docs
    if "race" in parts:
        publish("clock", race(arguments), write)
    if "specialist" in parts:
        publish("clock-specialist", against_specialist(arguments), write)
    if "small" in parts:
        publish("clock-small", race_small(arguments), write)
    if "costs" in parts:
        publish("clock-costs", costs(arguments), write)


if __name__ == "__main__":
    main()
