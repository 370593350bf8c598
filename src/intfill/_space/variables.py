"""One variable: the map between its values and the indices 0 to `last` that the core sees."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from intfill import _core
from intfill._common.checks import INT64_MAX, items, real, show

if TYPE_CHECKING:
    from intfill._core import _Axis

EXACT_IN_FLOAT = 2**53
GRID_TOLERANCE = Fraction(1, 10**9)  # of a step: 0.1 + 0.2 is the grid's 0.3
_SIMPLE = str, int, float  # where two of these are equal, so are their keys


def is_number(value: object) -> bool:
    """Say whether an int64 or a finite float64 can stand for the value."""
    if isinstance(value, int | np.integer):
        return type(value).__base__ is not int and -INT64_MAX - 1 <= int(value) <= INT64_MAX
    return isinstance(value, float | np.floating) and math.isfinite(value)


class Variable(ABC):
    last: int
    ordered: bool = True
    numeric: bool = True  # the core knows its values, and not only their positions
    whole: bool  # every value is an int64
    fits_float: bool  # a float64 holds every value exactly
    stored: int = 0  # how many values the core must list for it
    log: bool = False  # the search moves by ratios, not by differences
    width: int = 1  # the places that it takes in a row of indices

    @abstractmethod
    def axis(self) -> "_Axis": ...

    @abstractmethod
    def value(self, index: int) -> Any: ...

    def lookup(self) -> Callable[[int], Any]:
        """Give the quickest function that does what `value` does."""
        return self.value

    @abstractmethod
    def index(self, value: Any) -> int | None:
        """Give None for a value that the variable cannot take."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Give what defines the values, as JSON can hold it."""


class Steps(Variable):
    """The values (origin + step * i) / divisor."""

    def __init__(
        self, origin: int, step: int, last: int, divisor: int = 1, *, log: bool = False
    ) -> None:
        self.origin, self.step, self.last, self.divisor = origin, step if last else 1, last, divisor
        self.whole, self.log = divisor == 1, log
        self.fits_float = max(abs(origin), abs(origin + step * last)) <= EXACT_IN_FLOAT

    def axis(self) -> "_Axis":
        step = (self.step + 2**63) % 2**64 - 2**63
        return self.last, False, self.origin, step, float(self.divisor), None

    def value(self, index: int) -> int | float:
        numerator = self.origin + self.step * index
        return numerator if self.whole else numerator / self.divisor

    def lookup(self) -> Callable[[int], Any]:
        if not self.whole:
            return self.value
        return range(self.origin, self.origin + self.step * self.last + 1, self.step).__getitem__

    def index(self, value: Any) -> int | None:
        if isinstance(value, int | np.integer | np.bool_):
            exact: int | Fraction = int(value)
        elif isinstance(value, str | bytes):
            return None
        else:
            try:
                exact = Fraction(float(value) if isinstance(value, float) else str(value))
            except (ValueError, OverflowError):
                return None
        offset = exact * self.divisor - self.origin
        index: int = (2 * offset + self.step) // (2 * self.step)
        if not 0 <= index <= self.last:
            return None
        miss = offset - index * self.step
        if miss == 0:
            return index
        near = abs(Fraction(miss, self.step)) <= GRID_TOLERANCE or self.value(index) == value
        return index if near and not self.whole else None

    def describe(self) -> dict[str, Any]:
        return {
            "kind": "integers" if self.whole else "grid",
            "low": self.value(0),
            "high": self.value(self.last),
            "step": self.step if self.whole else self.step / self.divisor,
            **({"log": True} if self.log else {}),
        }

    def __str__(self) -> str:
        steps = "one of the integers from {low} to {high}"
        if (self.step, self.divisor) != (1, 1):
            steps = "from {low} to {high} in steps of {step}"
        return steps.format_map(self.describe())


class Continuous(Variable):
    """A real variable, which the core divides into very fine steps."""

    whole, fits_float = False, True

    def __init__(self, low: float, high: float, *, log: bool) -> None:
        self.low, self.high, self.log = low, high, log
        self._steps = _core.RealAxis(low, high, log)
        self.last = self._steps.last

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Continuous, log=self.log), (self.low, self.high)

    def axis(self) -> "_Axis":
        return self.last, False, 0, 1, 1.0, self._steps

    def value(self, index: int) -> float:
        return self._steps.value(index)

    def lookup(self) -> Callable[[int], Any]:
        return self._steps.value

    def index(self, value: Any) -> int | None:
        try:
            number = real("value", value)
        except (TypeError, ValueError):
            return None
        return self._steps.index(number) if self.low <= number <= self.high else None

    def describe(self) -> dict[str, Any]:
        return {"kind": "real", "low": self.low, "high": self.high, "log": self.log}

    def __str__(self) -> str:
        return f"a number from {self.low} to {self.high}"


class Listed(Variable):
    """Any values, given one by one."""

    descriptors: NDArray[np.float64] | None = None  # a row for each value

    def __init__(
        self, name: str, values: list[Any], *, ordered: bool, distinct: bool = True
    ) -> None:
        if not values:
            raise ValueError(f"{name} has no values: it needs at least one")
        self.values, self.ordered = values, ordered
        self.last, self.stored = len(values) - 1, len(values)
        first = values[0] if set(map(type, values)) == {int} else EXACT_IN_FLOAT
        self.consecutive = abs(first) + self.last < EXACT_IN_FLOAT and values == list(
            range(first, first + len(values))
        )
        if self.consecutive:  # the usual case, which is spared the slow passes below
            self.numeric = self.whole = self.fits_float = self._only_simple = True
            return
        self.numeric = all(map(is_number, values))
        self.whole = self.numeric and all(v == int(v) and is_number(int(v)) for v in values)
        self.fits_float = self.numeric and all(float(v) == _plain(v) for v in values)
        self._only_simple = all(type(value) in _SIMPLE for value in values)
        if distinct and len(self._positions) < len(values):
            twice = next(v for i, v in enumerate(values) if self._positions[_key(v)] != i)
            raise ValueError(f"{name} has {show(twice)} twice: its values must differ")

    @cached_property
    def _positions(self) -> dict[object, int]:
        """Of equal values, the first counts."""
        return {_key(self.values[i]): i for i in reversed(range(len(self.values)))}

    def __reduce__(self) -> tuple[Any, ...]:
        # The positions are made anew, since they may hold addresses.
        return _relist, (self.values, self.ordered), {"descriptors": self.descriptors}

    def axis(self) -> "_Axis":
        if self.consecutive and self.descriptors is None:
            return self.last, not self.ordered, self.values[0], 1, 1.0, None
        table: Any = None
        if self.numeric:
            table = np.array(self.values, dtype=np.int64 if self.whole else np.float64)
        axis = self.last, not self.ordered, 0, 1, 1.0, table
        return axis if self.descriptors is None else (*axis, self.descriptors)

    def value(self, index: int) -> Any:
        return self.values[index]

    def lookup(self) -> Callable[[int], Any]:
        return self.values.__getitem__

    def index(self, value: Any) -> int | None:
        if (index := self._positions.get(_key(value))) is not None:
            return index
        if self._only_simple and type(value) in _SIMPLE:  # spares a pass over a long list
            return None
        return next((i for i, v in enumerate(self.values) if _equal(v, value)), None)

    def describe(self) -> dict[str, Any]:
        kind = "ordered" if self.ordered else "choice"
        return {"kind": kind, "values": [stable(value) for value in self.values]}

    def __str__(self) -> str:
        return f"one of {show(self.values)}"


class Ordering(Variable):
    """A permutation. Each of its places holds the index of an item; `value` gives that item."""

    ordered = False

    def __init__(self, listed: Listed) -> None:
        self._items, self.values = listed, listed.values
        self.last, self.width = listed.last, listed.last + 1
        self.numeric, self.whole, self.fits_float = listed.numeric, listed.whole, listed.fits_float
        # The core keeps a table for each place, unless the items are consecutive integers.
        self._origin = int(self.values[0]) if self.whole else 0
        consecutive = self.whole and self.values == [self._origin + i for i in range(self.width)]
        self._tabled = self.numeric and not consecutive
        self.stored = self.width**2 if self._tabled else self.width

    def axis(self) -> "_Axis":
        return self._items.axis() if self._tabled else (self.last, True, self._origin, 1, 1.0, None)

    def value(self, index: int) -> Any:
        return self.values[index]

    def lookup(self) -> Callable[[int], Any]:
        return self._items.lookup()

    def index(self, value: Any) -> int | None:
        return self._items.index(value)

    def indices(self, order: Any) -> list[int] | None:
        """Give None unless `order` holds each item once."""
        try:
            found = {self.index(item): None for item in items("order", order, self.width)}
        except (TypeError, ValueError):
            return None
        indices = [index for index in found if index is not None]
        return indices if len(indices) == self.width else None

    def describe(self) -> dict[str, Any]:
        return {**self._items.describe(), "kind": "permutation"}

    def __str__(self) -> str:
        return f"an ordering of {show(self.values)}, with each of them once"


def _relist(values: list[Any], ordered: bool) -> Listed:
    return Listed("the list", values, ordered=ordered, distinct=False)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _key(value: Any) -> object:
    """Tell values apart as a user does: False is not 0, and a list is a value too."""
    value = _plain(value)
    try:
        hash(value)
    except TypeError:
        return id(value)
    return isinstance(value, bool), value


def _equal(a: Any, b: Any) -> bool:
    with suppress(TypeError, ValueError):
        arrays = isinstance(a, np.ndarray) or isinstance(b, np.ndarray)
        return np.array_equal(a, b) if arrays else bool(a == b)
    return False


def stable(value: Any) -> object:
    """Describe a value in the same way in every process, so with no memory address."""
    value = _plain(value)
    if value is None or type(value) in (str, bool, int, float):
        return value
    if isinstance(value, np.ndarray | list | tuple):
        return [stable(v) for v in (value.flat if isinstance(value, np.ndarray) else value)]
    if isinstance(value, dict):
        return {str(stable(k)): stable(v) for k, v in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(str(stable(v)) for v in value)
    text = repr(value)
    return getattr(value, "__qualname__", type(value).__qualname__) if " at 0x" in text else text
