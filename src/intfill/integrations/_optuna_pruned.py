"""A final value for a pruned trial, so that it informs the search."""

import math
from bisect import bisect_left, insort
from collections import defaultdict

from optuna.trial import FrozenTrial, TrialState

_BEST_STANDING = 0.25  # no pruned trial is placed among the best quarter of the complete ones


class Curves:
    """What the trials of a study with one objective have reported. Lower values are better."""

    def __init__(self, sign: float) -> None:
        self._sign = sign
        self._finals: list[float] = []  # sorted, as are the others
        self._at_step: defaultdict[int, list[float]] = defaultdict(list)  # of complete trials
        self._pruned: list[tuple[int, float]] = []
        self._basis = 0, False  # the number of trials at the last revision, and if one was complete

    def revise(self) -> None:
        self._basis = len(self._finals) + len(self._pruned), bool(self._finals)

    def is_outdated(self) -> bool:
        """Say whether the estimates given since the last revision should be made again."""
        grown = len(self._finals) + len(self._pruned) >= 1.25 * self._basis[0]
        return bool(self._pruned) and (grown or self._basis[1] != bool(self._finals))

    def add(self, trial: FrozenTrial) -> None:
        if trial.state == TrialState.PRUNED and trial.intermediate_values:
            insort(self._pruned, self._rank(trial))
        elif trial.state == TrialState.COMPLETE and math.isfinite(trial.values[0]):
            insort(self._finals, self._sign * trial.values[0])
            for step, value in trial.intermediate_values.items():
                if math.isfinite(value):
                    insort(self._at_step[step], self._sign * value)

    def _rank(self, trial: FrozenTrial) -> tuple[int, float]:
        step, value = max(trial.intermediate_values.items())
        return -step, self._sign * value if math.isfinite(value) else math.inf

    def estimate(self, trial: FrozenTrial) -> float:
        """Give the final value of a complete trial that stood as well at the last step reached.

        That guides the search better than ranking every pruned trial below every complete one.
        """
        if not trial.intermediate_values or (rank := self._rank(trial))[1] == math.inf:
            return math.nan
        finals, peers, value = self._finals or [0.0], self._at_step[-rank[0]], rank[1]
        spread = finals[-1] - finals[0] or abs(finals[0]) or 1.0
        # Its place among the pruned trials, by the step reached and then by the value.
        share = (bisect_left(self._pruned, rank) + 0.5) / len(self._pruned)
        if len(peers) < 2 or peers[0] == peers[-1]:
            return finals[-1] + share * spread
        if value > peers[-1]:
            return finals[-1] + (value - peers[-1]) * spread / (peers[-1] - peers[0])
        standing = 0.0
        if above := bisect_left(peers, value):
            between = (peers[above] - value) / (peers[above] - peers[above - 1])
            standing = (above - between) / (len(peers) - 1)
        place, rest = divmod(max(standing, _BEST_STANDING) * (len(finals) - 1), 1)
        low, high = finals[int(place)], finals[min(int(place) + 1, len(finals) - 1)]
        return low + rest * (high - low) + 1e-3 * share * spread
