"""Every evaluation of a run, as a table."""

import operator
import pickle
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from intfill._common.checks import require, show
from intfill._space.descriptions import descriptors
from intfill._space.space import Space

if TYPE_CHECKING:
    import pandas

# A variable's values, and where it is active unless that is everywhere.
Column: TypeAlias = tuple[NDArray[Any], NDArray[np.bool_] | None]

_ROWS_AT_ONCE = 4096
_HELD_OUT = 2**40  # the number of the first held-out sample, in the core and in a journal


class Layout(NamedTuple):
    """What the columns mean."""

    variables: list[str]
    objectives: list[str]
    maximize: tuple[bool, ...]
    n_constraints: int
    noisy: bool

    def heading(self, name: str) -> str:
        """Give the heading of a column of ours, which gives way to the user's names."""
        while name in self.variables or (name in self.objectives and len(self.objectives) > 1):
            name += "_"
        return name


def objective_columns(count: int, names: Sequence[str], variables: Sequence[str]) -> list[str]:
    columns = ["fun"] if count == 1 else list(names) or [f"fun[{j}]" for j in range(count)]
    for j in range(count):
        while columns[j] in (*variables, *columns[:j]):
            columns[j] += "_"
    return columns


def objects(values: Sequence[Any]) -> NDArray[Any]:
    """Give one cell for each value, also where the values are lists."""
    return np.fromiter(values, object, len(values))


class History:
    """Every evaluation of a run in order, as a table that can be pickled.

    `history["fun"]` is a column as an array, `history[0]` is a row as a dict, and iterating gives
    the rows. The columns are `evaluation`, the variables, `sample` and `held_out` in a noisy run,
    `fun` or one for each objective, `g[0]` and so on, `maxcv`, `state`, `warm`, `error` and
    `seconds`.

    Attributes:
        dropped: The latest evaluations, which were not kept because the history was full.
    """

    __module__ = "intfill"
    # For a model: the space, which is pickled as its description and descriptors, and the
    # points' indices. Release 0.2.0 pickled neither.
    _points: tuple[Space | tuple[Any, Any], NDArray[Any]] | None = None

    def __init__(
        self,
        layout: Layout,
        variables: Sequence[Column],
        outcomes: Mapping[str, NDArray[Any]],
        dropped: int = 0,
    ) -> None:
        self._layout, self.dropped, own = layout, dropped, layout.heading
        numbers = np.arange(1, len(outcomes["state"]) + 1)
        self._data: dict[str, NDArray[Any]] = {own("evaluation"): numbers}
        self._active: dict[str, NDArray[np.bool_]] = {}
        for name, (values, active) in zip(layout.variables, variables, strict=True):
            self._data[name] = values
            if active is not None:
                self._active[name] = active
        if layout.noisy:
            held_out = outcomes["sample"] >= _HELD_OUT
            self._data[own("sample")] = outcomes["sample"] - _HELD_OUT * held_out
            self._data[own("held_out")] = held_out
        self._data |= zip(layout.objectives, outcomes["funs"].T, strict=True)
        self._data |= {own(f"g[{j}]"): column for j, column in enumerate(outcomes["g"].T)}
        for name in ("maxcv", "state", "warm", "error", "seconds"):
            self._data[own(name)] = outcomes[name]

    @classmethod
    def of_run(
        cls,
        kept: Mapping[str, Any],
        space: Space,
        *,
        maximize: Sequence[bool],
        errors: Mapping[bytes, str],
        names: Sequence[str] = (),
    ) -> Self:
        """Build the table from `Summary.history`, and the errors' texts by index row."""
        indices, others, titles = kept["indices"], len(maximize) - 1, list(space.titles)
        g = np.empty((len(indices), 0)) if kept["g"] is None else kept["g"]
        texts = np.full(len(indices), None)
        for i in np.flatnonzero(kept["error"]):
            texts[i] = errors.get(indices[i].tobytes(), "an exception")
        states = objects(["infeasible", "feasible", "failed"])
        outcomes = {
            "sample": indices[:, -1].astype(np.int64),
            "funs": np.column_stack([kept["f"], g[:, :others]]),
            "g": g[:, others:],
            "state": states[np.where(kept["failed"], 2, kept["feasible"])],
            "error": texts,
            **{name: kept[name] for name in ("maxcv", "warm", "seconds")},
        }
        objectives = objective_columns(len(maximize), names, titles)
        layout = Layout(titles, objectives, tuple(maximize), g.shape[1] - others, space.sampled)
        history = cls(layout, space.columns(indices), outcomes, kept["dropped"])
        history._points = space, indices
        return history

    @property
    def columns(self) -> list[str]:
        """The names of the columns, in order."""
        return list(self._data)

    def __len__(self) -> int:
        return len(next(iter(self._data.values())))

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, key: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, key: str | int | slice) -> Any:
        if isinstance(key, str):
            if key not in self._data:
                raise KeyError(f"the history has no column {key!r}: it has {show(self.columns)}")
            return self._column(key, slice(None)).copy()
        if isinstance(key, slice):
            columns = [self._column(name, key).tolist() for name in self._data]
            return [dict(zip(self._data, row, strict=True)) for row in zip(*columns, strict=True)]
        if not -len(self) <= (row := operator.index(key)) < len(self):
            raise IndexError(f"the history has no row {row}: it has {len(self):,}")
        return self[row : row + 1 or None][0]

    def _own(self, name: str) -> NDArray[Any]:
        return self._data[self._layout.heading(name)]

    def _column(self, name: str, rows: slice) -> NDArray[Any]:
        values = self._data[name][rows]
        if name in self._active:
            return np.where(self._active[name][rows], values.astype(object), objects([None]))
        return values

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            yield from self[start : start + _ROWS_AT_ONCE]

    def to_pandas(self) -> "pandas.DataFrame":
        """Give a `pandas.DataFrame`, in which an inactive variable is a missing value."""
        pandas = require("pandas", extra="pandas")
        frame = pandas.DataFrame({name: self[name] for name in self._data})
        for name in self._active:
            if dtype := {"i": "Int64", "f": "float64"}.get(self._data[name].dtype.kind):
                frame[name] = frame[name].astype(dtype)
        return frame

    def __getstate__(self) -> dict[str, Any]:
        """A choice such as a lambda must not keep a Result from being pickled: keep its repr."""
        data = dict(self._data)
        for name in self._layout.variables:
            if data[name].dtype == object:
                distinct = {id(value): value for value in data[name]}
                sent = {key: _picklable(value) for key, value in distinct.items()}
                data[name] = objects([sent[id(value)] for value in data[name]])
        points = self._points
        if points is not None and isinstance(points[0], Space):
            narrow = np.min_scalar_type(points[1].max(initial=0))
            described = points[0].describe(), descriptors(points[0].variables)
            points = described, points[1].astype(narrow)
        return vars(self) | {"_data": data, "_points": points}

    def __repr__(self) -> str:
        dropped = f", and {self.dropped:,} more that were not kept" if self.dropped else ""
        return f"<History of {len(self):,} evaluations{dropped}: {show(self.columns)[1:-1]}>"


def _picklable(value: object) -> object:
    try:
        pickle.dumps(value)
    except Exception:
        return repr(value)
    return value
