"""Tells an outage of the objective from a region where it fails.

After a streak of errors, the best point so far is evaluated again. If it still works, the
errors belong to their points. If not, they say nothing about them.
"""

import math
import time
from collections import Counter, deque
from collections.abc import Iterator

from intfill._space.space import Indices

# A shorter streak finds an outage sooner, and spends more evaluations on checks. The streak doubles
# with each check that passes, so a large bad region costs few.
FIRST_STREAK, LONGEST_STREAK = 5, 80
# The first pause is about one evaluation long, within these seconds. Then they double.
SHORTEST_PAUSE, LONGEST_FIRST_PAUSE, PAUSES = 0.25, 30.0, 4
# A point may itself bring the objective down, so its error is excused only this often.
_EXCUSES = 2


class Outage(Exception):
    """A point that worked before gives an error."""


class OutageDetector:
    def __init__(self) -> None:
        # Errors, with their times, after which the objective has not been seen to work.
        self.suspects: deque[tuple[float, Indices]] = deque()
        self.streak = 0
        self._threshold = FIRST_STREAK
        self._latest = "", -math.inf  # the latest value, and when its call began
        self._seconds, self._timed = 0.0, 0
        self._excused: Counter[bytes] = Counter()

    @property
    def due(self) -> bool:
        return self.streak >= self._threshold

    def failed(self, indices: Indices) -> None:
        """One call gave an error, for these points."""
        now = time.perf_counter()
        self.streak += 1
        self.suspects += [(now, i) for i in indices if self._excused[i.tobytes()] < _EXCUSES]

    @property
    def watching(self) -> bool:
        """Whether there are recent errors, so that `answered` needs to hear of values."""
        return self.streak > 0 or bool(self.suspects)

    def answered(self, f: object, began: float) -> None:
        """One call gave a value. It takes two different ones to show that the objective works.

        Many objectives return NaN or a fixed penalty for a hopeless point, before they need
        whatever is down.
        """
        (before, earlier), value = self._latest, repr(f)
        self._latest = value, began
        if value != before:
            self.clear(min(began, earlier))

    def clear(self, began: float = math.inf) -> None:
        """End the streak. A call that began before an error is no evidence about that error."""
        self.streak = 0
        while self.suspects and self.suspects[0][0] <= began:
            self.suspects.popleft()

    def measured(self, seconds: float) -> None:
        if math.isfinite(seconds):
            self._seconds, self._timed = self._seconds + seconds, self._timed + 1

    def check_passed(self, began: float) -> None:
        self.clear(began)
        self._threshold = min(2 * self._threshold, LONGEST_STREAK)

    def take_suspects(self) -> list[Indices]:
        taken = [index for _, index in self.suspects]
        self.clear()
        return taken

    def recovered(self, excused: list[Indices]) -> None:
        self._excused.update(index.tobytes() for index in excused)

    def pauses(self) -> Iterator[float]:
        mean = self._seconds / max(self._timed, 1)
        first = min(max(mean, SHORTEST_PAUSE), LONGEST_FIRST_PAUSE)
        return (first * 2**k for k in range(PAUSES))
