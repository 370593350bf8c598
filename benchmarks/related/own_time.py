"""The processor time for each point with many related rows, and with a large pool."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import intfill
from benchmarks.report import new_parser, positive, publish, table


def _measure(fun: Callable[[Any], float], state: Callable[[], Any], points: int) -> list[str]:
    """The set-up runs from before `state()`, which gives the arguments, to the first point."""
    times = [time.process_time()]

    def timed(x: Any) -> float:
        times.append(time.process_time())
        return fun(x)

    intfill.minimize(timed, **state(), max_evals=points, rng=0)
    return [f"{times[1] - times[0]:.2f}", f"{1e3 * np.diff(times[1:]).mean():.1f}"]


def main(argv: list[str] | None = None) -> None:
    import pandas as pd

    parser = new_parser("related.own_time", __doc__)
    parser.add_argument("--points", type=positive, default=200)
    arguments = parser.parse_args(argv)
    rng = np.random.default_rng(0)
    centre, waves = rng.uniform(0, 8, 10), rng.normal(0, 0.5, (10, 10))

    def rippled(x: Any) -> Any:
        return ((x - centre) ** 2).sum(axis=-1) + 10 * np.cos(x @ waves).sum(axis=-1)

    def related(count: int, rows: int) -> Callable[[], Any]:
        frames = [
            pd.DataFrame(x).assign(fun=rippled(x + rng.normal(0, 0.3, 10)))
            for x in rng.integers(0, 8, (count, rows, 10))
        ]
        return lambda: {"bounds": [(0, 7)] * 10, "related": frames}

    pool = rng.uniform(0, 8, (100_000, 20))
    cases = {
        "neither": (rippled, related(0, 0)),
        "10 sources of 1,000 rows": (rippled, related(10, 1000)),
        "100 such sources": (rippled, related(100, 1000)),
        "a pool of 100,000 with 20 descriptors": (
            lambda x: rippled(pool[x[0], :10]),
            lambda: {"bounds": [intfill.Choice(range(len(pool)), pool)]},
        ),
    }
    rows = [[title, *_measure(*case, arguments.points)] for title, case in cases.items()]
    text = table([f"{arguments.points} points", "set-up, s", "ms per point"], rows)
    publish("related-time", text, arguments.write_docs)


if __name__ == "__main__":
    main()
