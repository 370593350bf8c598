"""The processor time that intfill's surrogate and Optuna's GPSampler spend on each point."""

import importlib.util
import sys
import time
import warnings
from typing import Any

import numpy as np

import intfill
from benchmarks.report import new_parser, positive, publish, table

N, LEVELS = 10, 8


class _Objective:
    """A bowl under ripples with random phases. It notes the time of each call."""

    def __init__(self) -> None:
        rng = np.random.default_rng(0)
        self._centre, self._waves = rng.uniform(0, LEVELS, N), rng.normal(0, 0.5, (N, N))
        self.times = [time.process_time()]

    def __call__(self, x: Any) -> float:
        self.times.append(time.process_time())
        return float(((x - self._centre) ** 2).sum() + 10 * np.cos(self._waves @ x).sum())

    def milliseconds(self, points: int) -> float:
        """The mean time from one call to the next, over the last so many."""
        return 1e3 * (self.times[-1] - self.times[-1 - points]) / points


def _intfill(told: int, points: int) -> tuple[float, int]:
    """The time for each point after some random ones, and how many the surrogate chose."""
    objective = _Objective()
    solver = intfill.Solver(None, [(0, LEVELS - 1)] * N, max_evals=told + points, rng=0)
    known = list(np.random.default_rng(1).integers(0, LEVELS, (told, N)))
    solver.tell(known, list(map(objective, known)))
    for _ in range(points):
        (x,) = solver.ask(1)
        solver.tell([x], [objective(x)])
    return objective.milliseconds(points), solver.result.phases["surrogate"]


def _gp_sampler(points: int) -> float:
    import optuna

    def study(objective: _Objective, trials: int) -> None:
        def fun(trial: optuna.Trial) -> float:
            return objective(
                np.array([trial.suggest_int(f"x{i}", 0, LEVELS - 1) for i in range(N)])
            )

        sampler = optuna.samplers.GPSampler(seed=0)
        optuna.create_study(sampler=sampler).optimize(fun, trials)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        study(_Objective(), 12)  # imports PyTorch
        study(objective := _Objective(), points)
    return objective.milliseconds(points)


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("tables.own_time", __doc__)
    parser.add_argument("--points", type=positive, default=200, help="the long run has ten times")
    parser.add_argument("--no-peer", action="store_true")
    arguments = parser.parse_args(argv)
    short, long = arguments.points, 10 * arguments.points
    rows: list[list[object]] = []
    for told in 0, long - short:
        each, chosen = _intfill(told, short)
        print(f"the surrogate chose {chosen} of {short} points", file=sys.stderr)
        span = f"{told + 1:,} to {told + short:,}"
        rows.append(["intfill", span, f"{each:.2f}"])
    if not arguments.no_peer and importlib.util.find_spec("torch"):
        rows.append(["Optuna GPSampler", f"1 to {short:,}", f"{_gp_sampler(short):.0f}"])
    publish("own-time", table(["solver", "points", "ms per point"], rows), arguments.write_docs)


if __name__ == "__main__":
    main()
