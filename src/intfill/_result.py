"""What a run found."""

import math
import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from intfill._common.checks import show
from intfill._core import PHASES, Status, Summary
from intfill._display import as_html, as_text
from intfill._messages import explain
from intfill._space.space import Indices, Reals, Space

if TYPE_CHECKING:
    from intfill._model.model import Model
    from intfill._store.history import History

_UNFINISHED = Status.ERROR, Status.INTERRUPTED, Status.OUTAGE


class Minimum(NamedTuple):
    x: Any
    fun: float


class Improvement(NamedTuple):
    nfev: int
    fun: float
    maxcv: float


class Front(NamedTuple):
    """The feasible points that no other beats in every objective."""

    x: Any  # an array with a row for each point, or a list of dicts for named variables
    fun: Reals  # shape (points, n_objectives)


class Context(NamedTuple):
    """What the core's summary does not know."""

    maximize: tuple[bool, ...] = (False,)
    space: Space | None = None  # None for plain pairs of integers
    status: Status | None = None
    skipped: str | None = None  # the first exception that was skipped
    outage: str | None = None
    warm_note: str = ""
    errors: Mapping[bytes, str] = {}
    objective_names: tuple[str, ...] = ()
    constraint_raised: bool = False
    doubtful: bool = False  # the warm start had two values for one point
    related: tuple[float, ...] = ()


PLAIN = {False: Context((False,)), True: Context((True,))}  # by `maximize`


class Result:
    """A snapshot of a run, which later solves do not change. It can be pickled."""

    # Each field is worked out on first use, so that a small solve pays only for what is read.
    def __init__(self, summary: Summary, context: Context = PLAIN[False]) -> None:
        self._summary, self._context = summary, context

    def _point(self, index: Indices) -> Any:
        space = self._context.space
        return self._summary.space.integers(index) if space is None else space.point(index)

    @cached_property
    def _maximize(self) -> tuple[bool, ...]:
        return self._context.maximize

    @cached_property
    def x(self) -> Any:
        """The best point, as the objective gets it. None before the first point.

        With several objectives it is a compromise on the front; with noise, the one believed best.
        """
        index = self._summary.index
        return None if index is None else self._point(index)

    @cached_property
    def fun(self) -> Any:
        """The objective at `x`, without any penalty. NaN if `x` failed or was not evaluated.

        It is a float, or an array for several objectives. With noise it is an estimate.
        """
        return self._summary.fun if len(self._maximize) == 1 else np.array(self._summary.funs)

    @cached_property
    def fun_stderr(self) -> float:
        """The standard error of `fun` in a noisy run. NaN otherwise, or with too few samples."""
        space = self._context.space
        return self._summary.fun_stderr if space is not None and space.sampled else math.nan

    @cached_property
    def front(self) -> Front | None:
        """The non-dominated feasible points, as `.x` and `.fun`. None for one objective."""
        if len(self._maximize) == 1:
            return None
        indices, values = self._summary.front
        order = np.argsort(values[:, 0], kind="stable")
        return front_of(self.x, [self._point(index) for index in indices[order]], values[order])

    @cached_property
    def history(self) -> "History | None":
        """Every evaluation in order. None if it was not kept: see the setting `history`."""
        from intfill._store.history import History

        if (rows := self._summary.history) is None:
            return None
        context = self._context
        return History.of_run(
            rows,
            context.space or _plain_space(self._summary),
            maximize=context.maximize,
            errors=context.errors,
            names=context.objective_names,
        )

    @cached_property
    def success(self) -> bool:
        """`x` is feasible with a valid value, and no exception, Ctrl-C or outage ended the run."""
        return self._summary.feasible and self.status not in _UNFINISHED

    @cached_property
    def status(self) -> Status:
        """Why the run stopped."""
        return self._summary.status if self._context.status is None else self._context.status

    @cached_property
    def message(self) -> str:
        """Why the run stopped, in words and figures."""
        return explain(self.status, self._summary, self._context)

    @cached_property
    def optimality(self) -> Literal["global", "local", "unverified"]:
        """Whether nothing in the box, or no neighbour, is better than `x`, or neither is known."""
        unsure = self._context.constraint_raised or self._context.doubtful
        return "unverified" if unsure else self._summary.optimality

    @cached_property
    def maxcv(self) -> float:
        """The largest violation of a constraint at `x`."""
        return self._summary.maxcv

    @cached_property
    def nfev(self) -> int:
        """Points evaluated, those stored in a journal included."""
        return self._summary.nfev

    @cached_property
    def ndelta(self) -> int:
        """The calls of `delta`. For n variables, n of them use up one evaluation of `max_evals`."""
        return self._summary.ndelta

    @cached_property
    def eval_time(self) -> float | None:
        """The seconds for an evaluation that the search used: stated, measured or assumed.

        It is None if the search had no figure, and took the objective to be fairly cheap.
        """
        return self._summary.eval_time or None

    @cached_property
    def nit(self) -> int:
        """Finished descents."""
        return self._summary.nit

    @cached_property
    def nfailed(self) -> int:
        """Points that failed."""
        return self._summary.nfailed

    @cached_property
    def nerrors(self) -> int:
        """Those of `nfailed` that raised, crashed or timed out, so that their value is unknown."""
        return self._summary.nerrors

    @cached_property
    def nwarm(self) -> int:
        """Points of `warm_start`, or told without being asked for. They are not in `nfev`."""
        return self._summary.nwarm

    @cached_property
    def related(self) -> tuple[float, ...]:
        """How much each run of `related` counted in the end, from 0 to 1. The sum is at most 1."""
        return self._context.related

    @cached_property
    def nrejected(self) -> int:
        """Proposals that `constraints` ruled out."""
        return self._summary.nrejected

    @cached_property
    def nfilled(self) -> int:
        """Values of the filled function that walks compared."""
        return self._summary.nfilled

    @cached_property
    def seed(self) -> int:
        """Pass it as `rng` to repeat the run."""
        return self._summary.seed

    @cached_property
    def phases(self) -> dict[str, int]:
        """The evaluations that each phase of the search used."""
        return dict(zip(PHASES, self._summary.phases, strict=True))

    @cached_property
    def minima(self) -> list[Minimum]:
        """The best distinct feasible local minima as (x, fun), best first; at most 1,000."""
        indices, values = self._summary.minima
        return list(map(Minimum, map(self._point, indices), values.tolist()))

    @cached_property
    def improvements(self) -> list[Improvement]:
        """(nfev, fun, maxcv) of each new best point, in order."""
        return list(map(Improvement, *(part.tolist() for part in self._summary.improvements)))

    def model(self, objective: int | str = 0) -> "Model":
        """Fit the surrogate to the history. It warns where its predictions cannot be trusted.

        Args:
            objective: The position or the name of the objective, if there are several.

        Returns:
            A model. `predict(points)` gives means and standard deviations in the objective's
                units, and `importance` is a dict of each variable's share, the largest first.

        Raises:
            ValueError: The history was not kept, or has too few different points or values.
        """
        from intfill._model.model import checked_model

        return checked_model(self.history, objective)

    def __getstate__(self) -> dict[str, Any]:
        fields = (name for name, kind in vars(Result).items() if isinstance(kind, cached_property))
        return {name: getattr(self, name) for name in fields}

    def __setstate__(self, state: dict[str, Any]) -> None:
        absent_in_0_1 = {"fun_stderr": math.nan, "front": None, "history": None, "nerrors": 0}
        absent_in_0_2 = {"related": (), "ndelta": 0, "eval_time": None}
        vars(self).update({"_maximize": (False,), **absent_in_0_1, **absent_in_0_2, **state})

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def front_of(x: Any, points: list[Any], values: Reals) -> Front:
    if isinstance(x, np.ndarray):  # x gives an empty front its width too
        return Front(np.stack([x, *points])[1:], values)
    return Front(points, values)


def _plain_space(summary: Summary) -> Space:
    core = summary.space
    ends = core.integers(np.stack([np.zeros_like(core.last), core.last]))
    return Space(ends.T.tolist())


def load(path: str | os.PathLike[str]) -> Result:
    """Give the `Result` that a journal holds. Its run may still be going.

    Raises:
        JournalError: The file is missing, damaged or not a journal.
    """
    from intfill._store.evaluations import Evaluations
    from intfill._stored_result import stored_result

    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path is {show(path)}: it must be the path of a journal")
    return stored_result(Evaluations(path))


def attach(result: Result, error: BaseException) -> None:
    """Keep the work of a one-call solve that raised: its caller has no Solver to ask."""
    if result.x is not None:
        vars(error)["intfill_result"] = result
