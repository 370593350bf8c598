"""Ask and tell: points that are out with the user, their answers, and corrections."""

from collections import deque
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, cast

import numpy as np

from intfill import _core
from intfill._common.checks import show, warn
from intfill._execution.state import RunState
from intfill._space.space import Indices
from intfill._space.variables import Continuous
from intfill._store.store import Outcome, Step, as_arrays

if TYPE_CHECKING:
    from intfill._store.journal_store import JournalStore

# A told real may be a rounded pending one if they differ by at most this many units of its last
# digit, and this share of its range.
_ROUNDING_UNITS, _ROUNDING_SHARE = 2.5, 0.1


def resume(state: RunState) -> None:
    """Bring a new run to where the journal's search stands, by asking and telling it all again.

    Where that fails, as after a retraction or with other settings, the search begins afresh from
    what is known. The journal notes the place, so that later processes can follow that search.
    """
    store = cast("JournalStore", state.store)
    while True:
        known, events = store.campaign()
        (run := state.run_with(known)).ask(0)
        if state.start is not None and not known:
            run.start(state.start)
        if _follows(run, events):
            state.run = run
            return
        store.restart_search()


def _follows(run: _core.Run, events: list[Outcome | Step | None]) -> bool:
    out: set[bytes] = set()
    batch: deque[bytes] = deque()
    for event in events:
        if event is None:
            return False
        key = event.point.tobytes()
        if isinstance(event, Step) and event.kind == "ask":
            out.add(key)
            if event.batch is None:
                run.hold(event.point)
                continue
            batch += (point.tobytes() for point in (run.ask(event.batch) if event.batch else ()))
            if not batch or batch.popleft() != key:
                return False
            continue
        answers_a_request = isinstance(event, Step) or not event.warm
        if answers_a_request != (key in out):
            return False
        out.discard(key)
        if isinstance(event, Step):
            run.withdraw(event.point)
        else:
            run.tell(*as_arrays([event]))
    return not batch


def ask(state: RunState, k: int, fixed: dict[int, int], first: Iterable[Indices]) -> list[Indices]:
    """Hand out at most k points: errors to try again, those of `first`, and then the search's."""
    run, store = state.run, state.store
    if store.durable:  # so that a replay with a larger budget gives the same batch
        k = int(min(k, state.room() or k))
    held: list[Indices] = []
    try:
        owed = [*store.to_retry.values(), *(p for p in first if p.tobytes() not in store.retracted)]
        if owed and not fixed and state.room():
            held += (point for point in owed if len(held) < k and run.hold(point))
        asked = list(run.ask(k := k - len(held), fixed))
    except BaseException:
        run.withdraw(np.array(held, dtype=np.uint64))
        raise
    steps = [Step("ask", point) for point in held]
    steps += (Step("ask", point, None if fixed else k * (j == 0)) for j, point in enumerate(asked))
    store.hand_out(steps)
    return held + asked


def tell(state: RunState, outcomes: Sequence[Outcome], *, numbered: bool = False) -> int:
    """Take outcomes, and warn of those that look like mistakes. Give how many were new."""
    known, warm = state.take(outcomes, numbered=numbered)
    if warm and state.store.pending and not state.warned_of_rounding:
        _warn_of_rounding(state, warm)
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
    variables = zip(space.variables, space.places, strict=True)
    reals = {at.start: variable for variable, at in variables if isinstance(variable, Continuous)}
    for outcome in told if reals else ():
        near = np.delete(pending == outcome.point, [*reals], axis=1)[:, : space.width - len(reals)]
        near = near.all(axis=1)
        for place, real in reals.items():
            value = real.value(int(outcome.point[place]))
            unit = 10.0 ** int(Decimal(f"{value:.10g}").normalize().as_tuple().exponent)
            gaps = np.abs(space.core.reals(pending)[:, place] - value)
            near &= gaps <= min(_ROUNDING_UNITS * unit, _ROUNDING_SHARE * (real.high - real.low))
        if near.any():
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
        key = name if name in store.pending else next((k for k in alike if k not in taken), None)
        if key is not None:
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
