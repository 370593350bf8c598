"""How often a noisy run's claims are true: python -m benchmarks.noise.calibration"""

import itertools
import math
import random
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import intfill
from benchmarks.report import new_parser, positive, publish, slashed, table

BUDGETS = 100, 1000
SURROGATE_EVERY = {100: 5, 1000: 50}  # one seed in so many has the surrogate, which is slow

_BOX = [(0, 20)] * 2
_LIMIT = 0.2  # of the constraint's level


class Shape(NamedTuple):
    """Noise about a mean that rises with a level from 0 to 1."""

    mean: Callable[[float], float]
    draw: Callable[[float, random.Random], float]  # a sample with the given mean


def _student(mean: float, rng: random.Random) -> float:
    return mean + rng.gauss() / math.sqrt(rng.gammavariate(1.5, 2) / 3)


def _poisson(mean: float, rng: random.Random) -> float:
    count = 0
    while (mean := mean - rng.expovariate(1)) > 0:
        count += 1
    return count


def _linear(level: float) -> float:
    return 0.5 + 10 * level


SHAPES = {
    "normal": Shape(_linear, lambda mean, rng: rng.gauss(mean)),
    "Student's t, 3 degrees": Shape(_linear, _student),
    "log-normal, σ = 1": Shape(_linear, lambda m, rng: m + rng.lognormvariate(0, 1) - math.e**0.5),
    "0/1": Shape(lambda level: 0.05 + 0.9 * level, lambda mean, rng: float(rng.random() < mean)),
    "counts": Shape(_linear, _poisson),
    "largest at the optimum": Shape(_linear, lambda mean, rng: rng.gauss(mean, 2 / (0.5 + mean))),
    "30% of the value": Shape(lambda level: 100**level, lambda m, rng: rng.gauss(m, 0.3 * m)),
}


def _levels(x: Any) -> tuple[float, float]:
    """Of the objective, a bowl, and of the constraint, which cuts its bottom off.

    The points next to the limit break it only slightly.
    """
    a, b = x.tolist()
    return ((a - 6) ** 2 + (b - 13) ** 2) / 365, max(_LIMIT + 0.005 + (21 - a - b) / 30, 0)


class Claims(NamedTuple):
    covered: bool  # the truth is within two standard errors
    false_target: bool
    false_success: bool
    success: bool


def claims(shape: Shape, budget: int, common: bool, constrained: bool, seed: int) -> Claims:
    """Those of one run, and of another whose target is just out of reach."""
    own = random.Random(seed)

    def fun(x: Any, seed: int | None = None) -> Any:
        # Half of the seeds act alike on all points.
        rng = own if seed is None else random.Random(seed if seed % 2 else hash((seed, *x)))
        level, load = _levels(x)
        value = shape.draw(shape.mean(level), rng)
        if not constrained:
            return value
        return value, [shape.draw(shape.mean(load), rng) - shape.mean(_LIMIT)]

    settings: dict[str, Any] = {
        "noisy": True,
        "max_evals": budget,
        "common_random_numbers": common,
        "n_constraints": int(constrained),
        "eval_time": 1e-6 if seed % SURROGATE_EVERY[budget] else 1,
        "rng": seed,
    }
    result = intfill.minimize(fun, _BOX, **settings)
    level, load = _levels(result.x)
    best = _levels(np.array([7, 15] if constrained else [6, 13]))[0]
    settings |= {"eval_time": 1e-6, "target": shape.mean(best - 0.005)}
    return Claims(
        abs(result.fun - shape.mean(level)) <= 2 * result.fun_stderr,
        intfill.minimize(fun, _BOX, **settings).status is intfill.Status.TARGET,
        constrained and result.success and load > _LIMIT,
        result.success,
    )


def _row(shape: Shape, seeds: range) -> list[str]:
    """The worst cell of each budget, of those with and without a constraint and common numbers."""
    worst = []
    for budget in BUDGETS:
        cells = [
            100 * np.mean([claims(shape, budget, common, limited, seed) for seed in seeds], axis=0)
            for common, limited in itertools.product((False, True), repeat=2)
        ]
        worst.append(np.where([True, False, False, True], np.min(cells, 0), np.max(cells, 0)))
    return [slashed(column, ".0f") for column in np.transpose(worst)]


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("noise.calibration", "Count the true and false claims of noisy runs.")
    parser.add_argument("-s", "--seeds", type=positive, default=100, metavar="N")
    parser.add_argument("--first-seed", type=int, default=0, metavar="S")
    arguments = parser.parse_args(argv)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    rows = [[name, *_row(shape, seeds)] for name, shape in SHAPES.items()]
    header = ["noise", "covered", "false `TARGET`", "false `success`", "`success`"]
    publish("noise-calibration", table(header, rows), arguments.write_docs)


if __name__ == "__main__":
    main()
