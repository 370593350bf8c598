"""What a Solver keeps of its evaluations and its pending points, and the store in memory."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from intfill import _core
from intfill._space.space import Indices, Reals


class Outcome(NamedTuple):
    """An evaluation as the core has it."""

    point: Indices  # which ends with the number of the sample, in a noisy run
    f: float
    g: Reals | None  # the objectives after the first, and then the constraints
    error: str | None = None
    seconds: float = math.nan
    warm: bool = False

    def agrees_with(self, other: "Outcome") -> bool:
        """Say whether the values are the same, to the digits that a spreadsheet keeps."""
        own, theirs = ([o.f, *(() if o.g is None else o.g)] for o in (self, other))
        return np.allclose(own, theirs, rtol=1e-9, atol=0, equal_nan=True)


class Step(NamedTuple):
    """A point was handed out or retracted."""

    kind: Literal["ask", "retract"]
    point: Indices
    # On the first point of a batch, how many the search was asked for; 0 on the others. None if the
    # search did not propose it.
    batch: int | None = None


def as_arrays(outcomes: Sequence[Outcome]) -> tuple[Indices, Reals, Reals | None, Reals]:
    """Give the arguments of `Run.tell` and `Run.restore`."""
    f = np.array([o.f if o.error is None else _core.ERROR for o in outcomes])
    g = None if outcomes[0].g is None else np.array([o.g for o in outcomes])
    return np.array([o.point for o in outcomes]), f, g, np.array([o.seconds for o in outcomes])


class Store:
    """The store in memory, whose evaluations are the run's own history. JournalStore has a file.

    Each dict has the bytes of a point for its key.
    """

    durable = False  # whether every evaluation must pass through `record`
    counted = 0  # the stored evaluations that count towards max_evals, if it is durable

    def __init__(self) -> None:
        self.settings: dict[str, Any] = {}
        self.pending: dict[bytes, Indices] = {}  # oldest first
        self.retracted: dict[bytes, bool] = {}  # and whether the point had been asked for
        self.to_retry: dict[bytes, Indices] = {}  # errors that the run is not given
        self.errors: dict[bytes, str] = {}

    def open(self) -> bool:
        """Keep other runs out until `close`. Say whether there is news for the run."""
        return False

    def close(self) -> None:
        pass

    def note(self, name: str, value: Any) -> None:
        """Store a setting in place of any earlier one."""
        self.settings[name] = value

    def settle(self, name: str, value: Any, *, given: bool) -> Any:
        """Give an earlier run's setting, unless the user has asked for this one."""
        return value

    def outcomes(self, run: _core.Run, at: Indices | None = None) -> list[Outcome] | None:
        """Give the evaluations that stand, or None if they were not all kept.

        With `at`, give only those whose points begin with one of its rows.
        """
        run.ask(0)
        summary = run.summary()
        if summary.nfev + summary.nwarm == 0:
            return []
        history: Any = summary.history
        if history is None or history["dropped"]:
            return None
        points, g, outcomes = history["indices"], history["g"], []
        wanted = np.ones(len(points), bool)
        if at is not None:
            wanted = np.isin(_as_keys(points[:, : at.shape[1]]), _as_keys(at))
        for j in np.flatnonzero(wanted):
            error = None
            if history["error"][j]:
                error = self.errors.get(points[j].tobytes(), "an exception")
            values = history["f"][j], None if g is None or not g.size else g[j]
            rest = history["seconds"][j], history["warm"][j]
            outcomes.append(Outcome(points[j], *values, error, *rest))
        return outcomes

    def ever_stored(self) -> list[Outcome]:
        """Give what earlier runs have stored, with the values that were retracted."""
        return []

    def record(self, outcome: Outcome) -> None:
        """Take an evaluation. It is safe from a kill after `commit`."""
        key = outcome.point.tobytes()
        for points in (self.pending, self.retracted, self.to_retry):
            points.pop(key, None)

    def commit(self) -> None:
        pass

    def hand_out(self, steps: Sequence[Step]) -> None:
        self.pending |= {step.point.tobytes(): step.point for step in steps}

    def retract(self, points: Sequence[tuple[Indices, bool]]) -> None:
        """Take pending or told points back. Each comes with whether it had been asked for."""
        for point, asked in points:
            self.pending.pop(key := point.tobytes(), None)
            self.retracted[key] = asked

    def withdraw(self, points: Sequence[Indices]) -> None:
        """Take back the errors at these points at once, since an outage caused them."""

    def finish(self, result: Any) -> None:
        """Keep what only the search knows of its `Result`."""


def _as_keys(rows: Indices) -> Any:
    return np.ascontiguousarray(rows).view(f"V{8 * rows.shape[1]}").ravel()
