"""Notices when rounds leave the workers mostly idle."""

import math

from intfill._common.checks import warn
from intfill._common.text import advised

# Less evidence than this could be chance, or a loss too small to matter.
_LEAST_ROUNDS, _LEAST_SECONDS, _SHORTEST_MEAN_ROUND = 4, 1.0, 0.02


class IdleNotice:
    """It reads only the evaluations' own times, so a slow start of the workers does not count."""

    def __init__(self) -> None:
        self._rounds = 0
        self._elapsed = self._offered = self._used = 0.0
        self._given = False

    def add_round(self, seconds: list[float], workers: int) -> None:
        if self._given or not seconds or math.isnan(used := sum(seconds)):
            return
        workers = min(workers, len(seconds))
        length = max(*seconds, used / workers)
        self._rounds += 1
        self._elapsed += length
        self._offered += length * workers
        self._used += used
        enough = max(_LEAST_SECONDS, self._rounds * _SHORTEST_MEAN_ROUND)
        if self._rounds < _LEAST_ROUNDS or self._elapsed < enough:
            return
        if (idle := 1 - self._used / self._offered) > 0.5:
            self._given = True
            warn(
                f"the workers were idle {idle:.0%} of the time, as each round waits for its "
                f"slowest point: {advised('asynchronous', True)} keeps them busy, but a seed then "
                "no longer repeats the run",
            )
