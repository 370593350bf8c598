"""What a user may write for the values of one variable."""

import math
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from intfill import _core
from intfill._common.checks import INT64_MAX, count, flag, items, real, show, warn
from intfill._space.descriptors import read_descriptors
from intfill._space.variables import (
    EXACT_IN_FLOAT,
    GRID_TOLERANCE,
    Continuous,
    Listed,
    Ordering,
    Steps,
    Variable,
)

MAX_VALUES = 1_000_000


class _Kind:
    __slots__ = ("_variable",)
    _variable: Variable


class Grid(_Kind):
    """The values `low`, `low + step`, ... up to and including `high`.

    Decimals are taken as typed: `Grid(0, 0.3, 0.1)` is exactly 0.0, 0.1, 0.2 and 0.3.
    """

    __slots__ = ("_typed",)

    def __init__(self, low: float, high: float, step: float) -> None:
        self._typed = low, high, step
        first = as_typed("the low of a Grid", low)
        end = as_typed("the high of a Grid", high)
        stride = as_typed("the step of a Grid", step)
        if stride <= 0:
            raise ValueError(f"{self!r} has step {show(step)}: it must be above 0")
        if end < first:
            raise ValueError(f"{self!r} is reversed: low must be at most high")
        self._variable = _grid(repr(self), first, end, stride)

    def __repr__(self) -> str:
        return f"Grid({', '.join(map(show, self._typed))})"


class _List(_Kind):
    __slots__ = ()
    _variable: Listed

    def _read(self, values: Iterable[Any], *, ordered: bool) -> None:
        name = type(self).__name__
        self._variable = Listed(name, _listed(name, values, MAX_VALUES), ordered=ordered)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({show(self._variable.values)})"


class Ordered(_List):
    """Any distinct values, in an order that matters: each is a neighbour of the next."""

    __slots__ = ()

    def __init__(self, values: Iterable[Any]) -> None:
        self._read(values, ordered=True)


class Choice(_List):
    """Any distinct values, with no order: each is a neighbour of all the others.

    `descriptors` is an array or a DataFrame with one row of numbers for each value. Values with
    like descriptors are expected to give like results.
    """

    __slots__ = ()

    def __init__(self, values: Iterable[Any], descriptors: Any = None) -> None:
        self._read(values, ordered=False)
        if descriptors is not None:
            self._variable.descriptors = read_descriptors(descriptors, self._variable.values)


READY = frozenset((Grid, Ordered, Choice))  # the kinds that were checked when they were made


class _Interval:
    """Its ends are checked when `bounds` is read, so that an error can name the variable."""

    __slots__ = ("_high", "_log", "_low")

    def __init__(self, low: float, high: float, log: bool = False) -> None:
        self._low, self._high, self._log = low, high, log

    def __repr__(self) -> str:
        scale = "" if self._log is False else f", log={show(self._log)}"
        return f"{type(self).__name__}({show(self._low)}, {show(self._high)}{scale})"


class Real(_Interval):
    """Any number from `low` to `high`, both included.

    With `log=True` the search moves by ratios, so each decade gets the same attention. `low` must
    then be above 0.
    """

    __slots__ = ()


class Integer(_Interval):
    """The integers from `low` to `high`, both included, as for a `(low, high)` pair.

    With `log=True` the search moves by ratios, and can still reach every integer. `low` must then
    be above 0.
    """

    __slots__ = ()


class Permutation:
    """An ordering of distinct items or, given a count n, of the integers 0 to n - 1.

    It takes one place for each item in an array `x`, and is one list in a dict.
    """

    __slots__ = ("_given", "_variable")

    def __init__(self, n_or_items: int | Iterable[Any]) -> None:
        self._given: Any = n_or_items
        if not isinstance(n_or_items, int | float | np.number):
            self._given = _listed("Permutation", n_or_items, _core.MAX_VARIABLES)

    def __repr__(self) -> str:
        return f"Permutation({show(self._given)})"

    def _read(self, name: str) -> Variable:
        if not hasattr(self, "_variable"):  # a loop of short solves reads it once
            if not isinstance(given := self._given, list):
                given = list(range(count(f"the length of {name}", given, 1, _core.MAX_VARIABLES)))
            self._variable: Variable = Ordering(Listed(name, given, ordered=False))
        return self._variable


def _listed(name: str, values: Any, limit: int) -> list[Any]:
    listed = items(f"the argument of {name}", values, limit)
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biufU":
        listed = values.tolist()  # plain values, which print well and which JSON takes
    return listed


def is_kind(entry: Any) -> bool:
    return isinstance(entry, _Kind | _Interval | Permutation)


def read_variable(name: str, entry: Any) -> Variable:
    """Read one entry of `bounds`."""
    if type(entry) is tuple and len(entry) == 2:
        first, last = entry
        if type(first) is int and type(last) is int and first <= last:  # by far the most usual
            return _integers(name, first, last, step=1)
    if isinstance(entry, _Kind):
        return entry._variable
    if isinstance(entry, _Interval):
        return _interval(name, entry)
    if isinstance(entry, Permutation):
        return entry._read(name)
    if isinstance(entry, range):
        if not entry:
            raise ValueError(f"{name} is {show(entry)}: it has no values")
        return _integers(name, *sorted((entry[0], entry[-1])), step=abs(entry.step))
    sequence = isinstance(entry, tuple | list) or getattr(entry, "ndim", None) == 1
    if not sequence or len(entry) != 2:
        raise (ValueError if sequence else TypeError)(
            f"{name} is {show(entry)}: it must be a (low, high) pair, a range, a Real, "
            f"an Integer, a Grid, an Ordered, a Choice or a Permutation{_advice(entry, sequence)}"
        )
    low, high = _ends(name, entry, *entry)
    steps = _integers_between(name, entry, low, high)
    if _looks_real(entry, max(low.denominator, high.denominator), steps.last + 1):
        first, last = steps.value(0), steps.value(steps.last)
        held = f"the integers from {first} to {last}" if steps.last else f"the integer {first}"
        ends = ", ".join(map(show, entry))
        warn(
            f"{name} is {show(entry)}, which holds only {held}. For a continuous variable, use "
            f"Real({ends}); to keep the integers with no warning, Integer({ends})"
        )
    return steps


def _looks_real(pair: Any, denominator: int, integers: int) -> bool:
    """Halves, as in (0, n / 2), and floats such as 1e6 are common ways to ask for integers."""
    if denominator > 1:
        return denominator > 2 or integers == 1
    floats = sum(type(end) is float for end in pair)  # NumPy's were computed, not typed
    return 1 < integers <= (0, 2, 1000)[floats]


def _interval(name: str, entry: _Interval) -> Variable:
    low, high = _ends(name, entry, entry._low, entry._high)
    log = flag(f"the log of {name}", entry._log)
    if log and real(f"the low of {name}", low) <= 0:
        raise ValueError(f"{name} is {entry!r}: on a logarithmic scale, low must be above 0")
    if isinstance(entry, Real):
        ends = real(f"the low of {name}", low), real(f"the high of {name}", high)
        if log and ends[0] < sys.float_info.min:
            raise ValueError(
                f"{name} is {entry!r}: on a logarithmic scale, low must be at least "
                f"{sys.float_info.min}"
            )
        return Continuous(*ends, log=log)
    steps = _integers_between(name, entry, low, high)
    return Steps(steps.origin, 1, steps.last, log=log)


def _ends(name: str, entry: Any, low: Any, high: Any) -> tuple[int | Fraction, int | Fraction]:
    ends = _bound(f"the low of {name}", low), _bound(f"the high of {name}", high)
    if ends[1] < ends[0]:
        raise ValueError(f"{name} is {show(entry)}: low must be at most high")
    return ends


def _integers_between(name: str, entry: Any, low: int | Fraction, high: int | Fraction) -> Steps:
    if math.floor(high) < math.ceil(low):
        raise ValueError(
            f"{name} is {show(entry)}: it holds no integer. For fractions, use Grid or Real"
        )
    return _integers(name, math.ceil(low), math.floor(high), step=1)


def _advice(entry: Any, sequence: bool) -> str:
    if sequence:
        return ". Ordered(values) lists the values, and Grid(low, high, step) takes a step"
    if isinstance(entry, int | float | np.number):
        return ". One variable is bounds=[(low, high)], a fixed one is (v, v), and x0 comes third"
    return ""


def _bound(name: str, value: Any) -> int | Fraction:
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if value is None or math.isinf(number := real(name, value)):
        raise ValueError(f"{name} is {show(value)}: it must be finite")
    return Fraction(value if isinstance(value, Fraction | Decimal) else number)


def _integers(name: str, low: int, high: int, *, step: int) -> Steps:
    if low < -INT64_MAX - 1 or high > INT64_MAX:
        raise ValueError(
            f"{name} runs from {show(low)} to {show(high)}: "
            "it must fit in int64, from -2**63 to 2**63 - 1"
        )
    return Steps(low, step, (high - low) // step)


def as_typed(name: str, value: Any) -> Fraction:
    """Give the number that was typed: 1/10 for 0.1, and 1/3 for 1/3."""
    binary = Fraction(_bound(name, value))
    if not isinstance(value, float | np.floating) or binary.denominator == 1:
        return binary
    typed, simple = Fraction(str(value)), binary.limit_denominator(10**6)
    return simple if typed.denominator > 10**12 and float(simple) == value else typed


def _grid(name: str, low: Fraction, high: Fraction, step: Fraction) -> Variable:
    last = (high - low) // step
    divisor = math.lcm(low.denominator, step.denominator)
    if divisor == 1:
        return _integers(name, int(low), int(low + step * last), step=int(step))
    # One division of two exact floats gives the float nearest to each value. Half of the exact
    # range keeps neighbouring values apart.
    steps = Steps(int(low * divisor), int(step * divisor), last, divisor)
    if max(Fraction(1), abs(low), abs(high)) * divisor <= EXACT_IN_FLOAT // 2:
        return steps
    last = math.floor((high - low) / step + GRID_TOLERANCE)  # a computed step has been rounded
    if last >= MAX_VALUES:
        raise ValueError(
            f"{name} needs more than 15 digits, and such a grid may have at most {MAX_VALUES:,} "
            "values: round its step, or scale an integer variable inside the objective"
        )
    values = [min(steps.value(i), float(high)) for i in range(last + 1)]
    return Listed(name, values, ordered=True)
