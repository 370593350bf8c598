"""The compiled core. Private: it works on indices, 0 to `last` for each variable."""

import enum
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, Literal, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Indices: TypeAlias = NDArray[np.uint64]
_Reals: TypeAlias = NDArray[np.float64]
_Some: TypeAlias = _Reals | float  # a value for each row of indices, or for the only one
_Table: TypeAlias = NDArray[np.int64] | _Reals | RealAxis | None
_Axis: TypeAlias = tuple[int, bool, int, int, float, _Table, *tuple[_Reals, ...]]
_Report: TypeAlias = Callable[[int, float, _Reals | None, float], None]

MAX_VARIABLES: Final[int]
MAX_CONSTRAINTS: Final[int]
MAX_BATCH: Final[int]
MAX_THREADS: Final[int]
MIN_MEMO_BYTES: Final[int]
DEFAULT_MEMO_BYTES: Final[int]
MAX_OBJECTIVES: Final[int]
LARGEST_TOLERANCE: Final[float]  # of those that constraints have by default
EXPENSIVE: Final[float]  # the eval_time of an expensive objective whose cost is not stated
ERROR: Final[float]  # a NaN that stands for an exception, crash or time-out; arithmetic may lose it
PHASES: Final[tuple[str, ...]]
PARTS: Final[tuple[str, ...]]  # the options of "auto": each part is on unless set to False
KEEP_RAISED: Final[int]  # void (): keeps the exception that is set, for the core to throw
C_API: Final[object]  # a capsule that holds intfill_minimize of intfill.h

class Status(enum.IntEnum):
    RUNNING = 0  # not stopped, or waiting for points that were asked for and not told
    TARGET = 1
    BOX_FINISHED = 2
    STAGNATED = 3  # the default rule of "auto": see Summary.patience
    MAX_EVALS = 4
    MAX_TIME = 5
    MAX_MINIMA = 6
    NO_MORE_STARTS = 7
    NO_NEW_POINTS = 8  # Summary.idle_limit proposals in a row were known or ruled out
    UNBOUNDED = 9  # a feasible point gave -inf (+inf when maximising)
    CALLBACK = 10
    INTERRUPTED = 11
    ERROR = 12
    OUTAGE = 13  # never set by the core

@final
class RealAxis:
    """A continuous variable as a fine axis. Both ends and short decimals are exact."""

    def __init__(self, low: float, high: float, log: bool) -> None: ...
    @property
    def last(self) -> int: ...
    def value(self, index: int, /) -> float: ...
    def index(self, value: float, /) -> int:
        """The nearest index. It inverts `value`."""

@final
class Space:
    """The box, and the numbers that its indices stand for."""

    def __init__(
        self,
        axes: Sequence[_Axis],
        logarithmic: Sequence[int] = (),
        conditions: Sequence[tuple[int, int, Sequence[int]]] = (),
        permutations: Sequence[tuple[int, int]] = (),
        sampled: bool = False,
    ) -> None:
        """Each axis is (last, unordered, origin, step, divisor, table), and any descriptors.

        Index i stands for table[i] or, with no table, for (origin + step * i) / divisor. The sum is
        taken modulo 2**64 as an int64.

        A condition is (child, parent, the parent's indices that activate the child), and a
        permutation is (first axis, size). With `sampled`, a row of indices has one more entry, the
        number of the sample, for which there is no value.
        """
    @staticmethod
    def from_pairs(bounds: object, /) -> Space | None:
        """Read a list or tuple of valid (int, int) pairs quickly; None for anything else."""
    def __len__(self) -> int: ...
    @property
    def last(self) -> _Indices: ...
    def active(self, indices: _Indices, /) -> NDArray[np.bool_]: ...
    def canonical(self, indices: _Indices, /) -> _Indices:
        """Give inactive variables their first indices. A Run takes only such points."""
    def integers(self, indices: _Indices, /) -> NDArray[np.int64]:
        """Map shape (n,) or (k, n) to values. Only for a space with no fractional values."""
    def reals(self, indices: _Indices, /) -> _Reals: ...

@final
class Evaluator:
    @staticmethod
    def native(
        address: int, form: str, real: bool, data: int, threads: int, raises: bool, /
    ) -> Evaluator:
        """Call a C function without the GIL. The caller keeps the function and its data alive.

        `form` is that of its Signature. With `raises`, it may raise through KEEP_RAISED.
        """
    @staticmethod
    def python(
        fun: Callable[..., Any],
        args: tuple[Any, ...],
        gives: Literal["int64", "float64", "indices"],
        read: Callable[[Any, _Indices], tuple[float, _Reals | None]],
        skipped: Callable[[Exception, _Indices], None] | None,
        /,
    ) -> Evaluator:
        """Call fun(x, *args) one point at a time, with an array that is the callee's to keep.

        `read` converts every return value but a plain float from a run with no n_constraints.
        With `skipped`, an Exception from `fun` goes to it and fails the point. Without it, the
        point is counted and failed, and the exception ends the solve.
        """
    @staticmethod
    def batch(
        evaluate: Callable[[_Indices, _Report], tuple[_Reals, _Reals | None] | None], /
    ) -> Evaluator:
        """Hand each round of points, shape (k, n), to `evaluate(indices, report)`.

        That calls report(j, f, g, seconds) as point j finishes, in any order. Or it returns (f, g)
        for the whole round, g with shape (k, m). If it raises, the reported points are kept, and
        the others are proposed again by a later solve.
        """
    def call(self, space: Space, index: _Indices, m: int, /) -> tuple[float, _Reals]:
        """Evaluate a native function at one point, without the GIL and outside any run."""

@final
class Delta:
    """The caller keeps the functions and their data alive. An `on_move` of 0 is none."""

    def __init__(
        self, delta: int, on_move: int, data: int, real: bool, chains: int, raises: bool, /
    ) -> None: ...
    @staticmethod
    def from_python(
        delta: Callable[..., float], on_move: Callable[..., Any] | None, gives: str, /
    ) -> Delta:
        """Unless `gives` is "int64" or "float64", they get indices."""

@final
@dataclass(frozen=True, init=False, match_args=False)  # which says that all is read-only
class Summary:
    """A snapshot of a run. Values have the user's sign."""

    status: Status
    # The best point, which may be infeasible or failed; None before the first point. With several
    # objectives it is the front's compromise. With noise it is the point believed best, whose last
    # entry means nothing.
    index: _Indices | None
    # NaN if the best point failed or was never evaluated. With noise it is the mean of samples that
    # had no part in choosing the point. While there is none, it is the mean of those that did, and
    # `fun_stderr` is NaN.
    fun: float
    funs: _Reals  # each objective at `index`; the first is `fun`
    fun_stderr: float  # of a noisy `fun`; 0 if all repeats agree; otherwise NaN
    # The place, the mean and the standard error of each noisy constraint at `index`.
    constraints: list[tuple[int, float, float]]
    gains: int  # how often there has been a new best point, or a new member of the front
    # The non-dominated feasible points and their values, best first in the first objective. Points
    # with equal values are all there, up to 10,000 such repeats in all. It is empty with one
    # objective, as `minima` and `improvements` are with several.
    front: tuple[_Indices, _Reals]
    minima: tuple[_Indices, _Reals]  # as in Result
    improvements: tuple[NDArray[np.int64], _Reals, _Reals]  # nfev, fun and maxcv
    maxcv: float
    feasible: bool  # the best point has a valid value and meets every constraint
    optimality: Literal["global", "local", "unverified"]
    nfev: int
    ndelta: int
    spent: int  # of max_evals, with the calls of delta
    nit: int  # finished descents
    nfailed: int
    nerrors: int  # points at which the objective or a given constraint gave ERROR
    nwarm: int  # points told without being asked for, which are not in nfev
    nrejected: int  # proposals that a given constraint ruled out
    nfilled: int  # values of the filled function that walks compared: the paper's Np
    phases: list[int]  # evaluations in each of PHASES
    pending: int
    patience: int  # evaluations with no gain that the stagnation rule allows now
    idle_limit: int
    eval_time: float
    # Of the latest native solve: its seconds, an evaluation's, and their count. Or zeros.
    times: tuple[float, float, int]
    # Arrays with a row for each evaluation, in order, if the run keeps them: indices, f, g, maxcv,
    # failed, feasible, error, warm and seconds. `dropped` counts the later ones, which did not fit.
    history: dict[str, Any] | None
    space: Space
    seed: int
    limits: dict[str, Any]

@final
class Run:
    """One search with its memo. The caller lets only one thread in at a time."""

    def __init__(
        self,
        space: Space,
        method: str = "auto",
        options: Mapping[str, object] | None = None,
        seed: int = 0,
        maximize: bool = False,
        n_constraints: int = 0,
        constraint_tol: float | None = None,
        penalty: float | None = None,
        memo_bytes: int = ...,
        batch_size: int = 1,
        eval_time: float = 0.0,
        other_maximize: Sequence[bool] = (),
        history: bool = False,
    ) -> None:
        """Check `method` and `options`, raising ValueError.

        `seed` is below 2**64. A `batch_size` of 0 lets rounds grow with the run, from 16 to 1,024
        points. An `eval_time` of 0 is not stated. `other_maximize` has an entry for each objective
        after the first. In an outcome (f, g), those objectives come first in g.
        """
    def constrain_linear(
        self,
        starts: NDArray[np.int64],
        columns: NDArray[np.int64],
        coefficients: _Reals,
        lower: _Reals,
        upper: _Reals,
        /,
    ) -> None:
        """Require lower <= A @ values <= upper, with A as compressed sparse rows. Call it first."""
    def constrain_nonlinear(
        self, tolerances: _Reals, g: Callable[[_Indices], _Reals], has_equality: bool, /
    ) -> None:
        """Require g(index) <= tolerances. Call it first."""
    def given_violation(self, index: _Indices, /) -> tuple[float, bool]:
        """Give the largest violation of those constraints, and whether all of them hold."""
    def tolerances(self) -> _Reals:
        """Give the present tolerance of each value after the first objective."""
    def relate(self, runs: Sequence[tuple[_Indices, _Reals, _Reals]], /) -> None:
        """Add related runs, each as the points, offsets and values of evaluation/problem.hpp."""
    def shares(self) -> list[float]:
        """How much each related run counted when the surrogate last chose a point."""
    def use_delta(self, delta: Delta, /) -> None:
        """Call it first."""
    def limit(self, limits: dict[str, Any], /) -> None:
        """Set these fields of Limits (engine/stopping.hpp), and clear the others.

        Raises ValueError if "exhaustive" cannot finish the box within max_evals.
        """
    def start(self, index: _Indices, /) -> None:
        """Start afresh from this point, or the best of these rows, keeping every evaluation."""
    def restore(self, indices: _Indices, f: _Some, g: _Reals | None, seconds: _Some, /) -> None:
        """Add stored evaluations. They count towards max_evals; solve and ask replay them."""
    def solve(
        self,
        evaluator: Evaluator,
        improved: Callable[[], bool] | None,
        tick: Callable[[], None] | None,
        /,
    ) -> None:
        """Run until a stop. `improved` is called at each new best point, and True ends the solve.

        `tick` is called between evaluations, at most 50 times a second. Both may call summary().
        """
    def ask(self, k: int, fixed: dict[int, int] = ...) -> _Indices:
        """Give at most k new points: none once the run has stopped or must wait for answers.

        `fixed` has the index that they all have at some places.
        """
    def hold(self, index: _Indices, /) -> bool:
        """Make a point pending. False if it is known, pending or ruled out."""
    def tell(self, indices: _Indices, f: _Some, g: _Reals | None, seconds: _Some, /) -> list[int]:
        """Record outcomes. Per point: 0 already known and ignored, 1 asked for, 2 a warm start."""
    def withdraw(self, indices: _Indices, /) -> None:
        """Take pending points back unanswered, so that they may be asked for again."""
    def number_sample(self, index: _Indices, /) -> _Indices:
        """Copy a noisy point, with an unused sample's number as its last entry.

        Samples numbered from 2**40 on are held out from the search, to estimate the best point.
        """
    def summary(self) -> Summary: ...
    def trace(self) -> None:
        """Record from now on the points that descents and walks stand on."""
    def path(self) -> list[tuple[_Indices, bool, int]]:
        """The traced points, each with whether it is a walk's, and the number of its segment."""

def solve_plain(
    fun: object,  # a native Evaluator, or a Python function of one argument
    bounds: object,
    x0: object,
    settings: tuple[Any, ...],  # method, n_constraints, the limits and eval_time, all checked
    seed: int,
    maximize: bool,
    reader: Callable[[Space, int], Callable[[Any, _Indices], tuple[float, _Reals | None]]],
    delta: Delta | None,
    unfinished: list[Summary],
    /,
) -> Summary | None:
    """Do a whole solve, or give None at once unless `bounds` is a Space or plain ints, as `x0`.

    `reader` makes the `read` of `Evaluator.python`, if one is needed.
    If the solve raises, its summary is appended to `unfinished`.
    """

def solve_many(
    model: Run,
    fun: Evaluator,
    arrays: dict[str, Any],
    starts_are_values: bool,
    stops_at_error: bool,
    progress: Callable[[int], object] | None,
    counts: list[Any],
    /,
) -> None:
    """`arrays` has those of Rows, and `counts` gets those of RowCounts: see driver/many.hpp."""

@final
@dataclass(frozen=True, init=False, match_args=False)
class Fit:
    """The surrogate's Gaussian process, fitted to values of mean 0 and variance 1."""

    def __init__(
        self, space: Space, indices: _Indices, values: _Reals, samples: _Reals, noise: float
    ) -> None: ...
    log_likelihood: float
    noise: float  # the fitted variance of one sample about the smooth function
    relevance: _Reals  # for each place of an index row, the sum of its weights in the kernel
    def predict(self, indices: _Indices, variances: bool = True) -> _Reals:
        """A row of means and one of variances. Points that are like the first take less time."""
