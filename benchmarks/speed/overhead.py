"""A whole solve against a bare loop that calls the same objective."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import intfill
from benchmarks.race.task import Point
from benchmarks.speed.reference import bare_loop, gear_loop, python_objective, rippled
from benchmarks.speed.timing import CHEAP, Bench, Line, against, solve
from intfill import problems

_LENGTHS = (20_000, 2_000_000)
_SEEDS = 5


def _by_length(
    bench: Bench, title: str, targets: tuple[float, ...], **settings: Any
) -> Iterator[Line]:
    fun = rippled()
    for full, at_most in zip(_LENGTHS, targets, strict=True):
        count = bench.count(full)
        solves = (partial(solve, fun, 10, count, rng=seed, **settings) for seed in range(_SEEDS))
        bare, *times = bench.seconds_each(count, partial(bare_loop, fun, 10, count), *solves)
        ours = sum(times) / _SEEDS
        what = f"{title} / bare C loop, {count:,} evaluations"
        yield Line(what, against(ours, bare), ours / bare, at_most)


def auto(bench: Bench) -> Iterator[Line]:
    return _by_length(bench, "default settings", (25, 4))


def cheap(bench: Bench) -> Iterator[Line]:
    return _by_length(bench, "`eval_time=2e-8`", (6, 3), eval_time=CHEAP)


def tian_zhang(bench: Bench) -> Iterator[Line]:
    return _by_length(bench, '`"tian-zhang"`', (4, 4), method="tian-zhang")


def visited_points(count: int) -> list[Point]:
    """An even sample of a solve's points, since the time of Python's integers depends on them."""
    points: list[Point] = []

    def keep(x: Point) -> float:
        points.append(x)
        return python_objective(x)

    solve(keep, 10, count)
    return [x.copy() for x in points[:: max(1, count // 1000)]]


def python(bench: Bench) -> Iterator[Line]:
    count = bench.count(500_000)
    sample = visited_points(count)
    points = (sample * (count // len(sample) + 1))[:count]

    def plain_loop() -> None:
        best = float("inf")
        for x in points:
            if (value := python_objective(x)) < best:
                best = value

    ours, plain = bench.seconds_each(count, partial(solve, python_objective, 10, count), plain_loop)
    yield Line("default settings / plain Python loop", against(ours, plain), ours / plain, 1.3)


def exhaustive(bench: Bench) -> Iterator[Line]:
    gear = problems.GEAR_TRAIN
    low, high = gear.bounds[0]
    lowest = gear_loop(gear.fun, low, high)

    def search(fun: object) -> None:
        result = intfill.minimize(fun, gear.bounds, method="exhaustive")
        if (result.fun, result.optimality) != (lowest, "global"):
            raise RuntimeError(f"the exhaustive search missed {lowest}:\n{result}")

    loop, single, batch = bench.seconds_each(
        (high - low + 1) ** 4,
        partial(gear_loop, gear.fun, low, high),
        partial(search, gear.fun),
        partial(search, gear.batch),
    )
    yield Line('`"exhaustive"` / nested C loops', against(single, loop), single / loop, 1.3)
    what = '`"exhaustive"`, one-point form / batch form'
    yield Line(what, against(single, batch), single / batch, at_least=2)
