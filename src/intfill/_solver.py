"""The Solver: one problem, one memo and one budget, driven by solve or by ask and tell."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from threading import Lock, get_ident
from typing import Any, NoReturn, Self, Unpack

import numpy as np

from intfill import _core, _settings
from intfill._common.checks import arguments, count, seed
from intfill._common.failure import Skips
from intfill._core import Status
from intfill._execution import campaign
from intfill._execution.state import Recipe, RunState
from intfill._execution.workers import read_execution, round_size
from intfill._objective.delta import read_delta, reword_mismatch
from intfill._objective.objective import Objective, PythonObjective, read_objective, sample_seed
from intfill._objective.outcome import MAX_TOLD, Reader, read_answers
from intfill._result import Context, Result
from intfill._settings import SolverSettings
from intfill._space.labelled import rows
from intfill._space.reading import read_fixed, read_starts
from intfill._space.space import Indices, Space
from intfill._store.store import Outcome


class Solver:
    """A search over the points of a box. It keeps its evaluations and its budget for life.

    Args:
        fun: A Python function of one point, or a native objective. None will do for ask and tell.
        bounds: One entry per variable: an inclusive `(low, high)` pair, a `range`, a `Grid`, an
            `Ordered`, a `Choice`, a `Real`, an `Integer`, a `Permutation` or a `When`. A dict names
            the variables, and `fun` then gets a dict. `scipy.optimize.Bounds` works too.
        **settings: See the table of settings.
    """

    _status: Status | None = None  # a stop that the core does not know of
    _in_callback: int | None = None  # the thread that is running the callback

    def __init__(self, fun: Any, bounds: Any, **settings: Unpack[SolverSettings]) -> None:
        self._settings = s = _settings.read(settings)
        self._lock = Lock()

        # The problem.
        self._seeded = s["common_random_numbers"]
        self._space = space = Space(bounds, s["dtype"], s["noisy"])
        senses, m = _settings.senses_of(s), s["n_constraints"]
        self._reader = Reader(space.point, m, len(senses))
        if fun is not None:
            args = arguments(s["args"])
            fun = read_objective(fun, args, space, self._reader, s["vectorized"], self._seeded)
        self._objective: Objective | None = fun
        self._related = []
        if s["related"] is not None:
            from intfill._tables.related import read_related

            self._related = read_related(s, space, senses)

        # How it is run.
        limits = _settings.limits_of(s)
        self._execution = execution = read_execution(fun, s)
        self._delta = None
        if s["delta"] is not None or s["on_move"] is not None:
            self._delta = read_delta(fun, space, s, execution.workers)
        self._callback = s["callback"]
        self._skips = Skips() if s["on_error"] == "skip" else None
        if (history := s["history"]) is None:  # a native objective with a time-out is a slow one
            history = fun is None or fun.needs_gil or execution.timeout is not None
        recipe = Recipe(
            s["method"],
            s["options"],
            seed(s["rng"]),
            senses[0],
            m,
            s["constraint_tol"],
            s["penalty"],
            s["memo_bytes"],
            round_size(execution, fun) if self._delta is None else 1,
            self._assumed_eval_time(limits, asking=fun is None),
            senses[1:],
            history,
        )

        # Only now is the user's code called, and only after that is a file made.
        self._constraints = None
        if s["constraints"] is not None:
            from intfill._space.constraints import Constraints

            self._constraints = Constraints(s["constraints"], space, self._skips, recipe.tolerance)
            if self._delta is not None and not self._constraints.is_linear:
                raise ValueError("constraints holds a function: with delta they must be linear")
        self._state = RunState(
            space, recipe, limits, self._constraints, self._skips, self._related, self._delta
        )
        if s["journal"] is not None or s["warm_start"] is not None:
            with self._turn():
                self._state.read_stored(s, wait=fun is None)
        if self._seeded and isinstance(fun, PythonObjective):
            fun.run_seed = self._state.recipe.seed

    def solve(
        self, x0: Any = None, *, max_evals: int | None = None, max_time: float | None = None
    ) -> Result:
        """Search until a stop. A second call continues.

        Args:
            x0: Start the search afresh from this point, keeping every evaluation. The points of
                a list are evaluated first, and the search starts from the best.
            max_evals: A new budget for the Solver's whole life.
            max_time: A new time limit for each solve.
        """
        self._acquire()
        state = self._state
        try:
            if (objective := self._objective) is None:
                raise TypeError(
                    "fun is None: solve needs an objective. Without one, use ask and tell"
                )
            start = None if x0 is None else read_starts(self._space, x0)
            if max_evals is not None or max_time is not None:
                given = {"max_evals": max_evals, "max_time": max_time}
                limits = state.limits | {name: v for name, v in given.items() if v is not None}
                state.limit(_settings.limits_of(_settings.read(limits)))
            self._status = None
            self._begin(start, asking=False)
            try:
                self._status = self._search(objective)
            except BaseException as error:
                reword_mismatch(error, self._space)
                interrupted = isinstance(error, KeyboardInterrupt)
                self._status = Status.INTERRUPTED if interrupted else Status.ERROR
                with suppress(Exception):  # the journal may be what failed
                    self._finish()
                raise
            return self._finish()
        finally:
            try:
                state.store.close()
            finally:
                self._lock.release()

    def _search(self, objective: Objective) -> Status | None:
        """Run until a stop. Give its status if the core does not know it."""
        state, execution, progress = self._state, self._execution, self._settings["progress"]
        improved = None if self._callback is None else self._improved
        unattended = state.skips is None and not progress and state.allows_direct_calls(execution)
        if unattended and (evaluator := objective.evaluator(execution.workers)) is not None:
            state.run.solve(evaluator, improved, None)
            return None
        from intfill._execution.supervisor import Supervisor  # its imports are slow

        with Supervisor(objective, execution, state, improved, progress) as supervisor:
            return supervisor.solve()

    def ask(self, k: int = 1, fixed: Mapping[Any, Any] | None = None) -> list[Any]:
        """Give up to `k` new points to evaluate. They are pending until they are told.

        The list is empty once the run has stopped, or while it must wait to be told earlier points.
        With `common_random_numbers`, each entry is a pair of a point and its seed.

        Args:
            k: The most points.
            fixed: Values that each of them has, by the name or the position of their variable.
        """
        return self._entries(self._ask(count("k", k, 1), fixed))

    def _ask(self, k: int, fixed: Any, first: Sequence[Indices] = ()) -> Sequence[Indices]:
        fixed = {} if fixed is None else read_fixed(self._space, fixed)
        with self._turn():
            if self._status is Status.CALLBACK:
                return []
            self._status, store = None, self._state.store
            self._begin(None, asking=True)
            indices = campaign.ask(self._state, min(k, _core.MAX_BATCH), fixed, first)
            if not indices and store.durable and not store.pending:
                self._finish()
                store.close()
            return indices

    def _entries(self, indices: Iterable[Indices]) -> list[Any]:
        point, run_seed = self._space.point, self._state.recipe.seed
        return [(point(i), sample_seed(run_seed, i)) if self._seeded else point(i) for i in indices]

    @property
    def pending(self) -> list[Any]:
        """The points that were asked for and are not yet told, oldest first, as `ask` gave them."""
        return self._entries(list(self._state.store.pending.values()))

    def tell(self, points: Iterable[Any], values: Iterable[Any]) -> None:
        """Record the values of points, in any order.

        A point that was not asked for is a warm start, and does not count towards `max_evals`.
        A point that is already known keeps its first value: see `retract`.

        Args:
            points: The points.
            values: For each, what `fun` would return. NaN or an exception marks it as failed.
        """
        outcomes = [Outcome(*a) for a in read_answers(points, values, self._space, self._reader)]
        with self._turn():
            self._state.open()
            before = None if self._callback is None else self._state.best()
            campaign.tell(self._state, outcomes)
            if before is not None and before != self._state.best() and self._improved():
                self._status = Status.CALLBACK

    def retract(self, points: Iterable[Any]) -> None:
        """Give up pending points, and withdraw the values of told ones.

        Each frees its part of the budget, and may be told or proposed again. With noise, an entry
        gives up one pending sample of its point, or else withdraws all the told ones.
        """
        indices = []
        for j, entry in enumerate(rows("points", points, MAX_TOLD)):
            paired = self._seeded and type(entry) is tuple and len(entry) == 2
            paired = paired and isinstance(entry[0], dict | np.ndarray)  # as `pending` gives it
            indices.append(self._space.index(entry[0] if paired else entry, f"points[{j}]"))
        with self._turn():
            self._state.open()
            campaign.retract(self._state, indices)
            self._status = None

    @property
    def result(self) -> Result:
        """The best so far. It can be read after an exception, and from the callback."""
        if self._in_callback == get_ident():
            return self._snapshot(self._state.summary())
        self._acquire()
        try:
            return self._snapshot(self._state.summary())
        finally:
            self._lock.release()

    def close(self) -> None:
        """Let other runs use the journal. `solve` does this itself; after ask and tell, call it."""
        with self._turn():
            self._state.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Solver cannot be pickled or copied: to go on with a run later or elsewhere, give it "
            "a journal. Its result can be pickled"
        )

    def _acquire(self) -> None:
        if not self._lock.acquire(False):
            raise RuntimeError(
                "this Solver is already in use, by another thread or by the solve that called you: "
                "give each thread and each nested solve its own. To watch a run, use callback"
            )

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Keep other callers out. After an error, a new Solver must be able to take the journal."""
        self._acquire()
        try:
            yield
        except BaseException:
            self._state.store.close()
            raise
        finally:
            self._lock.release()

    @property
    def _run(self) -> _core.Run:
        return self._state.run

    def _assumed_eval_time(self, limits: _settings.Limits, *, asking: bool) -> float:
        objective, given = self._objective, self._settings["eval_time"]
        if given is None and self._delta is not None:
            return 0.0
        if given is None and (asking or self._related or objective is None or objective.expensive):
            return _core.EXPENSIVE
        return _settings.assumed_eval_time(given, objective is None or objective.needs_gil, limits)

    def _begin(self, start: Indices | None, *, asking: bool) -> None:
        state = self._state
        state.open()
        if first := not state.begun:
            seconds = self._assumed_eval_time(state.limits, asking=asking)
            given = self._settings["eval_time"] is not None
            asynchronous = self._execution.asynchronous
            state.settle_eval_time(seconds, given=given, asynchronous=asynchronous and not asking)
        state.begin(start)
        if first and asking and state.store.durable:
            campaign.resume(state)

    def _finish(self) -> Result:
        """Give the result of a run that has stopped, and let the journal keep its verdict."""
        result = self._snapshot(self._run.summary())
        self._state.store.finish(result)
        return result

    def _snapshot(self, summary: _core.Summary) -> Result:
        state, recipe = self._state, self._state.recipe
        context = Context(
            (recipe.maximize, *recipe.other_maximize),
            self._space,
            self._status,
            None if self._skips is None else self._skips.first,
            state.outage,
            state.warm_note,
            state.store.errors,
            state.objective_names,
            self._skips is not None and self._skips.in_constraint,
            "doubtful" in state.store.settings,
            tuple(state.run.shares()) if state.related else (),
        )
        return Result(summary, context)

    def _improved(self) -> bool:
        assert self._callback is not None
        self._in_callback = get_ident()
        try:
            self._callback(self._snapshot(self._state.summary()))
        except StopIteration:
            return True
        finally:
            self._in_callback = None
        return False


_settings.publish(Solver.__init__, Solver, SolverSettings)
