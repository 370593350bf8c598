"""How the time of a run with a large front grows: python -m benchmarks.fronts.growth"""

import math
import tempfile
import time
from pathlib import Path
from typing import Any

import intfill
from benchmarks.report import new_parser, publish, table

BOUNDS = [(0, 10**6)] * 6


def sphere(x: Any, objectives: int) -> list[float]:
    """DTLZ2, whose front is a part of a sphere. Nearly every point near it is a new member."""
    shares = (x / 10**6).tolist()
    radius = 1.0 + sum((share - 0.3) ** 2 for share in shares[objectives - 1 :])
    values = []
    for share in shares[: objectives - 1]:
        values.append(radius * math.sin(share * math.pi / 2))
        radius *= math.cos(share * math.pi / 2)
    return [*values, radius]


def _solve(objectives: int, max_evals: int, **settings: Any) -> intfill.Result:
    settings |= {"args": objectives, "n_objectives": objectives, "max_evals": max_evals}
    return intfill.minimize(sphere, BOUNDS, rng=0, **settings)


def _growth(objectives: int, max_evals: int, **settings: Any) -> list[str]:
    def seconds(count: int) -> float:
        began = time.process_time()
        _solve(objectives, count, **settings)
        return time.process_time() - began

    small, large = min(seconds(max_evals) for _ in range(3)), seconds(10 * max_evals)
    return [f"{max_evals:,}", f"{small:.2f}", f"{large / small:.1f}"]


def _resumed() -> int:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"journal": Path(folder) / "journal", "eval_time": 1}
        _solve(4, 500, **settings)
        return _solve(4, 10**6, max_time=1, **settings).nfev - 500


def main(argv: list[str] | None = None) -> None:
    arguments = new_parser("fronts.growth", "Time runs with large fronts.").parse_args(argv)
    rows = [
        ["two objectives, a callback that reads `x`", *_growth(2, 3000, callback=lambda r: r.x)],
        ["four objectives", *_growth(4, 30_000)],
    ]
    text = table(["run", "evaluations", "seconds", "factor for ten times as many"], rows)
    text += f"\n\nResuming 500 evaluations of four objectives with `max_time=1` adds {_resumed()}."
    publish("front-growth", text, arguments.write_docs)


if __name__ == "__main__":
    main()
