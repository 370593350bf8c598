"""One small solve for each row of an array."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from intfill import _core
from intfill._common.checks import show
from intfill._common.failure import describe
from intfill._execution.workers import read_workers
from intfill._objective.native import NativeFunction, as_native
from intfill._objective.objective import NativeObjective
from intfill._settings import LIMITS, TABLE, Settings
from intfill._solver import Solver
from intfill._space.labelled import rows as each_point
from intfill._space.space import Space

_TAKEN = (
    *("args", "delta", "on_move", "dtype", "constraints", "n_constraints", "constraint_tol"),
    *("penalty", "method", "options", *LIMITS, "rng", "workers", "on_error", "progress"),
    *("memo_bytes", "eval_time"),
)
_EVAL_TIME = 1e-7  # unless it is stated: nobody makes a batch of solves of a slow objective
_BLOCK = 1 << 14  # rows that are checked at a time, so that no large temporary array is made


@dataclass
class ManyResult:
    """What `minimize_many` gives. Each array has a row for each row of `data`."""

    x: NDArray[Any]
    fun: NDArray[np.float64]  # NaN if the row has no valid value, or was not reached
    nfev: NDArray[np.int64]
    success: NDArray[np.bool_]
    optimality: str = "unverified"  # "global" if that holds for every row
    message: str = ""


def minimize_many(
    fun: Any, bounds: Any, data: Any, x0: Any = None, **settings: Unpack[Settings]
) -> ManyResult:
    """Minimise `fun` once for each row of `data`, in C++ and without the GIL.

    Args:
        fun: A native objective, which gets the address of `data[j]` as its pointer, or a function
            under `numba.njit`, which is called as `fun(x, data[j], *args)`.
        bounds: As for `minimize`, or an array of integers of shape (rows, n, 2).
        data: A NumPy array, each of whose rows is contiguous.
        x0: The first point of every solve, or one for each row.
        **settings: Those of `minimize` that need no Python, and `progress`. Limits hold for each
            row, and `workers` threads share the rows. An exception of `fun` ends its row alone,
            unless `on_error="raise"` is given.

    Returns:
        The arrays `x`, `fun`, `nfev` and `success`, a `message`, and an `optimality` that is
        "global" if that holds for every row. After Ctrl-C it is the error's `intfill_result`.
    """
    given: dict[str, Any] = {"eval_time": _EVAL_TIME, **settings}
    for name in given:
        if name in TABLE and name not in _TAKEN:
            raise TypeError(
                f"{name} is not a setting of minimize_many: it takes {', '.join(_TAKEN)}"
            )
    data = _read_data(data)
    native = _read_fun(fun, data, given)
    own_bounds = _own_bounds(bounds, len(data))
    if own_bounds is not None:
        bounds = _envelope(own_bounds)
    workers = read_workers(given.pop("workers", 1), None)
    if type(workers) is not int:
        raise TypeError(f"workers is {show(workers)}: minimize_many takes a count of threads")
    exact = given.get("method") == "exhaustive" and own_bounds is not None
    model = Solver(native, _widest(own_bounds) if exact else bounds, **given)
    space, objective = model._space, model._objective
    assert isinstance(objective, NativeObjective)
    if model._constraints is not None and not model._constraints.is_linear:
        raise ValueError(
            "constraints holds a function: minimize_many takes linear ones, and n_constraints"
        )
    starts = None if x0 is None else _read_starts(x0, space, own_bounds, len(data))
    result = ManyResult(
        np.zeros((len(data), space.width), np.float64 if space.is_real else np.int64),
        np.full(len(data), np.nan),
        np.zeros(len(data), np.int64),
        np.zeros(len(data), np.bool_),
    )
    words = getattr(native, "words", np.zeros(0, np.intp)).view(np.uintp)
    arrays = {"data": data, "arguments": words, "bounds": own_bounds, "starts": starts}
    evaluator = objective.native._on_threads(workers)
    counts: list[Any] = []
    try:
        with _progress(len(data), model._settings["progress"]) as tick:
            raises = given.get("on_error") == "raise"
            arrays |= vars(result)
            plain = space.is_plain or own_bounds is not None
            _core.solve_many(model._run, evaluator, arrays, plain, raises, tick, counts)
    except BaseException as error:
        vars(error)["intfill_result"] = result
        raise
    finally:
        if counts:
            _explain(result, *counts)
    return result


def _read_data(data: Any) -> NDArray[Any]:
    if not isinstance(data, np.ndarray) or data.dtype.hasobject:
        raise TypeError(f"data is {show(data)}: it must be a NumPy array of numbers or records")
    if data.ndim == 0:
        raise ValueError("data has shape (): it must have one row for each problem")
    if not (data[:1].flags.c_contiguous and data.flags.aligned and data.dtype.isnative):
        raise ValueError(
            f"data has shape {data.shape}, strides {data.strides} and dtype {data.dtype}: each row "
            "must be contiguous, aligned and in this machine's byte order. "
            "numpy.ascontiguousarray(data, dtype) makes it so"
        )
    return data


def _read_fun(fun: Any, data: NDArray[Any], given: dict[str, Any]) -> NativeFunction:
    if type(fun).__module__.startswith("numba") and hasattr(fun, "py_func"):
        fun = NativeFunction.from_numba(fun, given.pop("args", ()))
    if for_rows := getattr(fun, "for_rows", None):
        native: NativeFunction = for_rows(
            data if len(data) else np.zeros_like(data, shape=(1, *data.shape[1:]))
        )
        return native
    if (found := as_native(fun)) is None:
        raise TypeError(
            f"fun is {show(fun)}: minimize_many needs a native objective, or a function under "
            "numba.njit. For a Python function, call minimize in a loop"
        )
    if found._data:
        raise ValueError("fun has user_data: in minimize_many its pointer is the row of data")
    return found


def _own_bounds(bounds: Any, rows: int) -> NDArray[np.int64] | None:
    """Give None if the rows share them."""
    first = bounds[0] if isinstance(bounds, list | tuple) and bounds else None
    if isinstance(first, list | tuple | np.ndarray) and len(first) and np.ndim(first[0]) == 1:
        if len(set(map(len, bounds))) > 1:
            raise ValueError(f"bounds is {show(bounds)}: each row must have as many variables")
        bounds = np.array(bounds)
    if not isinstance(bounds, np.ndarray) or bounds.ndim != 3:
        return None
    if bounds.dtype.kind not in "iu" or not np.can_cast(bounds.dtype, np.int64):
        raise TypeError(f"bounds has dtype {bounds.dtype}: for each row they must be int64")
    if len(bounds) != rows or bounds.shape[2] != 2 or not bounds.shape[1]:
        raise ValueError(
            f"bounds has shape {bounds.shape}: it must be ({rows}, n, 2), as data has {rows} rows"
        )
    own = np.ascontiguousarray(bounds, np.int64)
    if (row := _first_outside(own[..., 0], own)) is not None:
        raise ValueError(f"bounds[{row}] is {show(own[row].tolist())}: low must be at most high")
    return own


def _first_outside(values: NDArray[Any], bounds: NDArray[Any]) -> int | None:
    for start in range(0, len(values), _BLOCK):
        part, ends = values[start : start + _BLOCK], bounds[start : start + _BLOCK]
        if (outside := ((part < ends[..., 0]) | (part > ends[..., 1])).any(axis=1)).any():
            return start + int(outside.argmax())
    return None


def _envelope(own: NDArray[np.int64]) -> list[Any]:
    """Give the smallest box that holds every row's, against which the settings are checked."""
    if not len(own):
        return [(0, 0)] * own.shape[1]
    return list(
        zip(own[..., 0].min(axis=0).tolist(), own[..., 1].max(axis=0).tolist(), strict=True)
    )


def _widest(own: Any) -> Any:
    """Give the largest row's box, which a sweep's budget must cover."""
    blocks = (own[start : start + _BLOCK].astype(float) for start in range(0, len(own), _BLOCK))
    sizes = [np.log(block[..., 1] - block[..., 0] + 1).sum(axis=1) for block in blocks]
    return own[np.concatenate(sizes).argmax()].tolist() if sizes else _envelope(own)


def _read_starts(x0: Any, space: Space, own: NDArray[np.int64] | None, rows: int) -> NDArray[Any]:
    """Give the values of plain integers, and otherwise indices."""
    if labelled := hasattr(x0, "keys"):  # a dict, a Series or a DataFrame
        x0 = each_point("x0", x0, len(x0)) if getattr(x0, "ndim", 1) == 2 else x0
    first: Any = x0[0] if isinstance(x0, list | tuple | np.ndarray) and len(x0) else None
    shared = not isinstance(first, Mapping | tuple) and np.ndim(first) == 0
    if not shared and len(x0) != rows:
        raise ValueError(f"x0 has {len(x0)} points: it must be one, or one for each of {rows} rows")
    if labelled and (space.is_plain or own is not None):
        points = [space.point(space.index(point, "x0")) for point in ([x0] if shared else x0)]
        x0 = points[0] if shared else points
    elif not space.is_plain and own is None:
        if shared:
            return space.index(x0, "x0")
        indices = (space.index(point, f"x0[{j}]") for j, point in enumerate(x0))
        return np.fromiter(indices, (np.uint64, space.width), rows)
    starts = np.asarray(x0)
    if starts.dtype.kind == "f" and (np.abs(starts) < 2**62).all() and not (starts % 1).any():
        starts = starts.astype(np.int64)
    if not np.can_cast(starts.dtype, np.int64) or starts.shape[not shared :] != (space.width,):
        raise ValueError(f"x0 is {show(x0)}: each point must be {space.width} integers")
    starts = np.ascontiguousarray(starts, np.int64)
    shape = rows, space.width
    ends = np.broadcast_to(space._pairs, (*shape, 2)) if own is None else own
    if (row := _first_outside(each := np.broadcast_to(starts, shape), ends)) is not None:
        raise ValueError(
            f"x0 is {show(each[row].tolist())} in row {row}: it must lie within the bounds, "
            f"{show(ends[row].tolist())}"
        )
    return starts


@contextmanager
def _progress(rows: int, shown: bool) -> Iterator[Any]:
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(total=rows, unit=" rows") as bar:
        yield lambda finished: bar.update(finished - bar.n)
        bar.update(rows - bar.n)


def _explain(
    result: ManyResult, finished: int, proved: int, errors: int, row: int, first: Any
) -> None:
    rows, solved = len(result.fun), int(np.count_nonzero(result.success))
    if proved == solved == rows:
        result.optimality = "global"
    parts = [f"{solved:,} of {rows:,} rows have a feasible point"]
    if proved:
        parts.append(f"in {proved:,} the whole box is accounted for, so the minimum is global")
    if errors:
        parts.append(f"an exception ended {errors:,}, first row {row} with {describe(first)}")
    if finished < rows:
        parts.append(f"{rows - finished:,} were not finished, and have nfev 0")
    result.message = "; ".join(parts) + "."
