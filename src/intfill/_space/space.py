"""All the variables: the map between the user's points and the core's indices."""

import enum
import operator
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import accumulate, compress, pairwise
from types import MappingProxyType
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from intfill import _core
from intfill._common.checks import items, show
from intfill._common.text import AT_COMMAND_LINE
from intfill._space import descriptions
from intfill._space.conditions import Condition, read_conditions, without_conditions
from intfill._space.kinds import READY, is_kind, read_variable
from intfill._space.reading import read_point
from intfill._space.variables import Ordering, Steps, Variable

Indices: TypeAlias = NDArray[np.uint64]
Reals: TypeAlias = NDArray[np.float64]
Form: TypeAlias = Literal["int64", "float64", "object", "dict"]

MAX_STORED_VALUES = 10_000_000


class _Absent(enum.Enum):
    ABSENT = "absent"


ABSENT = _Absent.ABSENT  # the value of an inactive variable; None may be a Choice's


class Space:
    """The variables of a problem: one for each entry of `bounds`.

    A row of indices has one place for each variable, or for each item of a permutation. With
    `sampled`, the number of a noisy objective's sample follows, which no point shows.
    """

    core: _core.Space
    form: Form  # of the point that the objective gets
    names: list[Any] | None = None
    conditions: Mapping[int, list[Condition]] = MappingProxyType({})  # parents come first
    sampled = False
    _pairs: tuple[tuple[int, int], ...] = ()  # all of bounds, if it is plain pairs of integers

    def __init__(self, bounds: Any, dtype: Any = None, sampled: bool = False) -> None:
        small = type(bounds) is np.ndarray and bounds.size <= 2 * _core.MAX_VARIABLES
        if small and bounds.dtype.kind in "iu":
            bounds = bounds.tolist()
        core = _core.Space.from_pairs(bounds) if dtype is None and not sampled else None
        if core is not None:
            self.core, self.form, self._pairs = core, "int64", tuple(map(tuple, bounds))
            return
        entries = self._entries(bounds)
        if READY.issuperset(map(type, entries)):  # they need no checks, which saves time
            self.variables = list(map(operator.attrgetter("_variable"), entries))
        else:
            self._read(entries)
        if (stored := sum(map(operator.attrgetter("stored"), self.variables))) > MAX_STORED_VALUES:
            raise ValueError(
                f"bounds lists {stored:,} values in all: the limit is {MAX_STORED_VALUES:,}"
            )
        self._complete(dtype, sampled)

    def _read(self, entries: list[Any]) -> None:
        self.variables, width = [], 0
        for i, entry in enumerate(entries):
            self.variables.append(read_variable(self.label(i), without_conditions(entry)))
            if (width := width + self.variables[i].width) > _core.MAX_VARIABLES:
                raise ValueError(
                    f"bounds has too many variables, with each item of a permutation counted as "
                    f"one: the limit is {_core.MAX_VARIABLES:,}"
                )
        self.conditions = read_conditions(entries, self.names, self.variables, self.label)

    @classmethod
    def from_description(
        cls,
        variables: list[dict[str, Any]],
        dtype: Any = None,
        sampled: bool = False,
        descriptors: list[Any] | None = None,
    ) -> Self:
        """Undo `describe`. An object that JSON cannot hold comes back as its description."""
        space = cls.__new__(cls)
        space.variables, space.names, space.conditions = descriptions.rebuild(
            variables, descriptors
        )
        space._complete(dtype, sampled)
        return space

    def describe(self) -> list[dict[str, Any]]:
        return descriptions.describe(self.variables, self.names, dict(self.conditions))

    def __getstate__(self) -> tuple[Any, ...]:
        return self.variables, self.names, dict(self.conditions), self.form, self.sampled

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.variables, self.names, self.conditions, form, sampled = state
        self._complete(None if form == "dict" else form, sampled)

    def _complete(self, dtype: Any, sampled: bool) -> None:
        self.form, self.sampled = self._form(dtype), sampled
        axes = {v: v.axis() for v in dict.fromkeys(self.variables)}
        if not self.conditions and not any(v.log or type(v) is Ordering for v in axes):
            self.core = _core.Space(list(map(axes.__getitem__, self.variables)), sampled=sampled)
            return  # the general call below would give the same, more slowly
        placed = list(zip(self.variables, self.places, strict=True))
        self.core = _core.Space(
            [axis for v in self.variables for axis in [axes[v]] * v.width],
            logarithmic=[at.start for v, at in placed if v.log and isinstance(v, Steps)],
            conditions=[
                (place, self.places[parent].start, sorted(indices))
                for child, own in self.conditions.items()
                for place in range(self.places[child].start, self.places[child].stop)
                for parent, indices in own
            ],
            permutations=[(at.start, v.width) for v, at in placed if isinstance(v, Ordering)],
            sampled=sampled,
        )

    def _entries(self, bounds: Any) -> list[Any]:
        if isinstance(bounds, Mapping):
            self.names = items("bounds", iter(bounds), _core.MAX_VARIABLES)
            bounds = bounds.values()
        elif is_kind(bounds):
            raise TypeError(f"bounds is {bounds!r}: it must be a list of variables, [{bounds!r}]")
        elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = zip(*np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub), strict=True)
        if not (entries := items("bounds", bounds, _core.MAX_VARIABLES)):
            raise ValueError("bounds is empty: it needs at least one variable")
        return entries

    def _form(self, dtype: Any) -> Form:
        if self.names is not None:
            if dtype is not None:
                raise ValueError(
                    f"dtype is {show(dtype)}: named variables come in a dict, with none"
                )
            return "dict"
        forms: tuple[Form, ...] = "int64", "float64", "object"
        for form in forms:
            if dtype is None or form == _dtype_name(dtype):
                if form == "object" or (misfit := self.misfit(real=form == "float64")) is None:
                    return form
                if dtype is not None:
                    raise ValueError(f"dtype is {form}, but {misfit}. dtype=object holds any value")
        raise ValueError(f"dtype is {show(dtype)}: it must be int64, float64 or object")

    @cached_property
    def variables(self) -> list[Variable]:
        return [read_variable("bounds", pair) for pair in self._pairs]

    @cached_property
    def places(self) -> list[slice]:
        """Where each variable lies in a row of indices."""
        ends = accumulate((variable.width for variable in self.variables), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def width(self) -> int:
        return len(self.core) - self.sampled

    @property
    def is_plain(self) -> bool:
        """Whether bounds was a list of pairs of integers."""
        return bool(self._pairs)

    @property
    def is_real(self) -> bool:
        """Whether an array of its values is one of floats."""
        return self.form != "int64" and (self.form == "float64" or bool(self.misfit(real=False)))

    @cached_property
    def titles(self) -> list[str]:
        """The heading of each variable's column in a table."""
        if self.names is not None:
            return list(map(str, self.names))
        return [
            f"x[{at.start}:{at.stop}]" if isinstance(variable, Ordering) else f"x[{at.start}]"
            for variable, at in zip(self.variables, self.places, strict=True)
        ]

    def label(self, i: int) -> str:
        label = f"variable {i if self.names is None else self.names[i]!r}"
        return label if AT_COMMAND_LINE.get() else f"{label} of bounds"

    def misfit(self, *, real: bool) -> str | None:
        """Name a variable whose values a float64, or an int64, cannot hold."""
        if not real and (self._pairs or all(map(operator.attrgetter("whole"), self.variables))):
            return None
        for i, variable in enumerate(self.variables):
            if not variable.numeric:
                return f"{self.label(i)} has values that are not numbers"
            if real and not variable.fits_float:
                return f"{self.label(i)} has integers beyond 2**53, which a float64 would round"
            if not real and not variable.whole:
                return f"{self.label(i)} has fractional values"
        return None

    def point(self, index: Indices) -> Any:
        """Give the user's point for shape (n,), or k points for shape (n, k).

        Among k points, an inactive variable has its first value.
        """
        if self.form in ("int64", "float64"):
            values = self.core.integers if self.form == "int64" else self.core.reals
            if index.ndim == 1:
                return values(index)
            return np.ascontiguousarray(values(np.ascontiguousarray(index.T)).T)
        if index.ndim == 2:
            return self._points(index)
        if self.names is None:
            return np.fromiter(map(operator.call, self._lookups, index.tolist()), object)
        pairs = zip(self.names, self._row(index), strict=True)
        return dict(compress(pairs, self._active(index).tolist()) if self.conditions else pairs)

    def _points(self, index: Indices) -> Any:
        typed = self.names is not None
        blocks = [
            _decode(variable, index[at], typed=typed)
            for variable, at in zip(self.variables, self.places, strict=True)
        ]
        if self.names is None:
            return np.concatenate(blocks)
        return {
            name: block if isinstance(variable, Ordering) else block[0]
            for name, variable, block in zip(self.names, self.variables, blocks, strict=True)
        }

    def values(self, index: Indices) -> list[Any]:
        """Give one value for each variable: a list for a permutation, ABSENT if it is inactive."""
        row = self._row(index)
        if not self.conditions:
            return row
        return [v if on else ABSENT for v, on in zip(row, self._active(index), strict=True)]

    def columns(self, indices: Indices) -> list[tuple[NDArray[Any], NDArray[np.bool_] | None]]:
        """For k rows, give each variable's k values and, for a When, where it is active."""
        active = self._active(indices) if self.conditions else None
        columns = []
        for i, (variable, at) in enumerate(zip(self.variables, self.places, strict=True)):
            block = _decode(variable, indices[:, at], typed=not isinstance(variable, Ordering))
            if isinstance(variable, Ordering):
                block = np.fromiter(block.tolist(), object, len(block))[:, None]
            where = active[:, i] if active is not None and i in self.conditions else None
            columns.append((block[:, 0], where))
        return columns

    @cached_property
    def _lookups(self) -> list[Callable[[int], Any]]:
        return [lookup for v in self.variables for lookup in [v.lookup()] * v.width]

    @cached_property
    def _cuts(self) -> list[slice | int] | None:
        """For each variable, its place or slice in a row. None if there is no permutation."""
        pairs = zip(self.variables, self.places, strict=True)
        cuts = [at if isinstance(variable, Ordering) else at.start for variable, at in pairs]
        return cuts if slice in map(type, cuts) else None

    def _row(self, index: Indices) -> list[Any]:
        row = list(map(operator.call, self._lookups, index.tolist()))
        return row if self._cuts is None else [row[cut] for cut in self._cuts]

    def _active(self, indices: Indices) -> NDArray[np.bool_]:
        active = self.core.active(indices)
        return active if self._cuts is None else active[..., [at.start for at in self.places]]

    def index(self, point: Any, name: str) -> Indices:
        """Find a point that the user gave as the argument `name`. A sample's number is 0."""
        row = (self._pairs and self._plain_index(point)) or read_point(self, point, name)
        return np.array([*row, 0] if self.sampled else row, dtype=np.uint64)

    @cached_property
    def positions(self) -> dict[Any, int]:
        """The position of a variable, by its name or its title."""
        return {label: i for own in (self.titles, self.names or ()) for i, label in enumerate(own)}

    def _plain_index(self, point: Any) -> list[int] | None:
        """Read integers within plain pairs quickly. None for anything else, mistakes included."""
        if type(point) is np.ndarray and point.shape == (len(self._pairs),):
            point = point.tolist()
        if type(point) not in (list, tuple) or len(point) != len(self._pairs):
            return None
        offsets = []
        for value, (low, high) in zip(point, self._pairs, strict=True):
            if type(value) is not int or not low <= value <= high:
                return None
            offsets.append(value - low)
        return offsets


def _dtype_name(dtype: Any) -> str | None:
    try:
        return str(np.dtype(dtype))
    except (TypeError, ValueError):
        return None


def _decode(variable: Variable, indices: Indices, *, typed: bool) -> NDArray[Any]:
    dtype: type = object
    if typed and variable.numeric:
        dtype = np.int64 if variable.whole else np.float64
    values = map(variable.lookup(), indices.ravel().tolist())
    return np.fromiter(values, dtype, indices.size).reshape(indices.shape)
