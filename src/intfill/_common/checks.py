"""Checks of what users pass or install. Each error names the argument, its value and the rule."""

import importlib
import inspect
import math
import operator
import os
import reprlib
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sized
from itertools import islice
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

INT64_MAX = 2**63 - 1

_brief = reprlib.Repr()
_brief.maxlist = _brief.maxtuple = _brief.maxdict = 20
_brief.maxstring = _brief.maxother = 200


def show(value: object) -> str:
    """Write a value for a message, briefly however large it is."""
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.size <= 1000):
        value = value.tolist()
    try:
        return _brief.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge number"


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Blame the first caller outside this package, however deep the call is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).partition(".")[0] == "intfill":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def require(module: str, *, extra: str) -> ModuleType:
    """Import `module`, or raise an ImportError that names the extra which installs it."""
    package = module.partition(".")[0]
    try:
        importlib.import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise  # It is there but broken, which installing the extra would not mend.
        raise ModuleNotFoundError(
            f"this needs {package}, which is not installed: install intfill with its "
            f"'{extra}' extra, intfill[{extra}], or run `pip install {package}`",
            name=package,
        ) from None
    return importlib.import_module(module)


def count(name: str, value: Any, low: int, high: int = INT64_MAX) -> int:
    """Read a whole number. A float such as 1e6 will do."""
    if type(value) is not int:
        if isinstance(value, float | np.floating) and float(value).is_integer():
            value = int(value)
        elif isinstance(value, int | np.integer) and not isinstance(value, bool):
            value = operator.index(value)
        else:
            error = ValueError if isinstance(value, float) else TypeError
            raise error(f"{name} is {show(value)}: it must be a whole number")
    if not low <= value <= high:
        rule = f"at least {low:,}" if value < low else f"at most {high:,}"
        raise ValueError(f"{name} is {show(value)}: it must be {rule}")
    return value  # type: ignore[no-any-return]


def real(name: str, value: Any) -> float:
    """Read a real number, which may be infinite but not NaN."""
    if isinstance(value, bool | str | bytes | np.complexfloating) or not hasattr(
        value, "__float__"
    ):
        raise TypeError(f"{name} is {show(value)}: it must be a number")
    try:
        number = float(value)
    except (TypeError, OverflowError):
        number = math.nan
    if math.isnan(number):
        raise ValueError(f"{name} is {show(value)}: it must be a number that a float can hold")
    return number


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    number = real(name, value)
    if number < 0 or number == math.inf or (number == 0 and not or_zero):
        rule = "at least 0" if or_zero else "above 0"
        raise ValueError(f"{name} is {show(value)}: it must be finite and {rule}")
    return number


def flag(name: str, value: object) -> bool:
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} is {show(value)}: it must be True or False")
    return bool(value)


def function(name: str, value: object) -> Callable[..., Any]:
    if not callable(value):
        raise TypeError(f"{name} is {show(value)}: it must be callable")
    return value


def objection(call: Callable[..., Any], *args: object, **kwargs: object) -> str | None:
    """Say why the call cannot be made, where that can be known without making it."""
    try:
        signature = inspect.signature(call, follow_wrapped=False)
    except (TypeError, ValueError):  # some built-in functions have no signature
        return None
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        return str(error)
    return None


def arguments(value: Any) -> tuple[Any, ...]:
    """Read `args`. As in scipy.optimize.minimize, anything but a tuple is one argument."""
    return value if isinstance(value, tuple) else (value,)


def items(name: str, values: Any, limit: int) -> list[Any]:
    """Read a sequence, refusing a long one without building it: it may be endless."""
    unordered = isinstance(values, Mapping | set | frozenset)
    scalar = isinstance(values, str | bytes) or getattr(values, "ndim", None) == 0
    if unordered or scalar or not isinstance(values, Iterable):
        raise TypeError(f"{name} is {show(values)}: it must be a list or another sequence")
    try:
        fits = not isinstance(values, Sized) or len(values) <= limit
    except OverflowError:
        fits = False
    if not fits or len(listed := list(islice(values, limit + 1))) > limit:
        raise ValueError(f"{name} has too many entries: the limit is {limit:,}")
    return listed


def seed(rng: Any) -> int:
    """Give a seed below 2**64 that, passed as `rng`, repeats the run."""
    if type(rng) is int and 0 <= rng < 2**64:
        return rng
    if rng is None:
        return int.from_bytes(os.urandom(6))  # short enough for any reader of JSON
    if isinstance(rng, int | np.integer) and not isinstance(rng, bool):
        if rng < 0:
            raise ValueError(f"rng is {show(rng)}: a seed must be at least 0")
        if rng < 2**64:
            return int(rng)
    try:
        return int(np.random.default_rng(rng).integers(2**48))
    except (TypeError, ValueError):
        raise TypeError(
            f"rng is {show(rng)}: it must be None, an integer or a numpy.random.Generator"
        ) from None


def numbers(value: Any) -> NDArray[np.float64] | None:
    """Give a new array of floats, or None for what is not real numbers, such as None or "1"."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            floats = array.astype(np.float64)
            if isinstance(value, np.ma.MaskedArray):
                floats[np.ma.getmaskarray(value)] = np.nan
            return floats
        if array.dtype.kind == "O" and all(hasattr(v, "__float__") for v in array.flat):
            return np.array([to_float(v) for v in array.flat]).reshape(array.shape)
    except (TypeError, ValueError):
        pass
    except RuntimeError:  # a tensor that tracks its gradient converts only to a float
        return np.array(float(value))
    return None


def to_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
