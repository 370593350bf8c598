"""Ask and tell: points that are out with the user, their answers, and corrections."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from intfill._common.checks import show
from intfill._common.warn import warn
from intfill._execution.state import RunState
from intfill._space.space import Indices
from intfill._space.variables import Continuous
from intfill._store.store import Outcome

_ROUNDING = 0.1  # the share of a real's range by which a told value may be a rounded pending one


def ask(state: RunState, k: int, fixed: Mapping[int, int], first: Iterable[Indices]) -> Indices:
    """Hand out at most k points: errors to try again, those of `first`, and then the search's."""
    run, store = state.run, state.store
    points: list[Indices] = []
    try:
        owed = [*store.to_retry.values(), *(p for p in first if p.tobytes() not in store.retracted)]
        if owed and not fixed:
            most = min(k, state.room())
            points += (point for point in owed if len(points) < most and run.hold(point))
        asked = run.ask(k - len(points), dict(fixed))
    except BaseException:
        run.withdraw(np.array(points, dtype=np.uint64))
        raise
    asked = np.vstack([*points, asked]) if points else asked
    store.hand_out(asked)
    return asked


def tell(state: RunState, outcomes: Sequence[Outcome], *, numbered: bool = False) -> int:
    """Take outcomes, and warn of those that look like mistakes. Give how many were new."""
    known, unasked = state.take(outcomes, numbered=numbered)
    if unasked and state.store.pending and not state.warned_of_rounding:
        _warn_of_rounding(state, unasked)
    if known:
        stored = state.store.outcomes(state.run, np.array([o.point for o in known])) or ()
        old = {outcome.point.tobytes(): outcome for outcome in stored}
        pairs = ((old.get(new.point.tobytes(), new), new) for new in known)
        if changed := [(first, new) for first, new in pairs if not first.agrees_with(new)]:
            (first, new), more = changed[0], len(changed) - 1
            warn(
                f"{show(state.space.point(new.point))} keeps its first value, {_values(first)}, "
                f"and {_values(new)} is ignored{f', as for {more:,} more points' * (more > 0)}. "
                "To correct a value, retract its point and tell it again"
            )
    return len(outcomes) - len(known)


def _values(outcome: Outcome) -> str:
    values = [float(outcome.f), *(() if outcome.g is None else outcome.g.tolist())]
    return "an error" if outcome.error else show(values if values[1:] else values[0])


def _warn_of_rounding(state: RunState, told: Sequence[Outcome]) -> None:
    space, pending = state.space, np.array(list(state.store.pending.values()))
    slack = np.zeros(space.width)
    for variable, place in zip(space.variables, space.places, strict=True):
        slack[place] = _ROUNDING * variable.last if isinstance(variable, Continuous) else 0
    for outcome in told if slack.any() else ():
        gaps = np.maximum(pending, outcome.point) - np.minimum(pending, outcome.point)
        if (near := (gaps[:, : space.width] <= slack).all(axis=1)).any():
            state.warned_of_rounding = True
            warn(
                f"{show(space.point(outcome.point))} was not asked for, so "
                f"{show(space.point(pending[near.argmax()]))} stays pending. If values are rounded "
                "before they are used, make the variable a Grid of those that can be, and retract "
                "the points that will not be told"
            )
            return


def retract(state: RunState, points: Sequence[Indices], samples: Sequence[Indices] = ()) -> int:
    """Take pending or told points back, or nothing if one is unknown. Give how many that was.

    A noisy point stands for its latest pending sample, or else for all its told ones. Each of
    `samples` stands for itself.
    """
    store, width = state.store, state.space.width
    taken: dict[bytes, tuple[Indices, bool]] = {}
    rest: dict[bytes, Indices] = {}  # by how their keys begin
    for point, end in (*((p, None) for p in samples), *((p, width) for p in points)):
        name = point[:end].tobytes()
        alike = (key for key in reversed(store.pending) if key.startswith(name))
        if (
            key := name
            if name in store.pending
            else next((k for k in alike if k not in taken), b"")
        ):
            taken[key] = store.pending[key], True
        elif not any(key.startswith(name) for key in taken):
            rest[name] = point
    told = store.outcomes(state.run, np.array(list(rest.values()))[:, :width]) if rest else []
    if told is None:
        raise ValueError(
            "retract needs every evaluation, to start the search again without one: give the "
            "Solver a journal, or history=True if the run is short"
        )
    told = [o for o in told if o.point.tobytes() in rest or o.point[:width].tobytes() in rest]
    taken |= {outcome.point.tobytes(): (outcome.point, not outcome.warm) for outcome in told}
    found = {key[:end] for key in (*taken, *store.retracted) for end in (None, 8 * width)}
    if unknown := [point for name, point in rest.items() if name not in found]:
        raise ValueError(
            f"{show(state.space.point(unknown[0]))} cannot be retracted: it is not pending, and "
            "has no value"
        )
    store.retract(list(taken.values()))
    state.run.withdraw(np.array([point for point, _ in taken.values()], dtype=np.uint64))
    if told:
        state.rebuild([outcome.point for outcome in told])
        if state.begun:
            state.run.ask(0)
    return len(taken)
