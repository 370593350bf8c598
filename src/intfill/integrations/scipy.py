"""intfill as a method of `scipy.optimize.minimize`."""

# ruff: noqa: E402
from intfill._common.checks import require

require("scipy", extra="scipy")

import inspect
import math
import numbers
import warnings
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from intfill import Integer, Real, Result, Status, minimize
from intfill._common.checks import function, items, show
from intfill._core import MAX_VARIABLES
from intfill._settings import Settings

__all__ = ["method"]

_RENAMED = {"maxfev": "max_evals", "maxfun": "max_evals", "seed": "rng"}
_IGNORED = ("jac", "hess", "hessp", "tol")  # the search uses no derivatives
_FIELDS = ("x", "fun", "success", "status", "message", "nfev", "nit", "maxcv", "optimality", "seed")
_CALLER = 4  # a warning's stack level: a helper here, `method`, SciPy's `minimize`, its caller


def method(
    fun: Any,
    x0: Any,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    disp: bool = False,
    integrality: Any = None,
    **options: Any,
) -> OptimizeResult:
    """Minimise within `bounds`. Pass it to SciPy's `minimize` as `method`.

    Args:
        fun: Gets a float64 array, as from SciPy's own methods.
        x0: Moved to the nearest point within `bounds`.
        args: Extra arguments of `fun`.
        bounds: Finite `(low, high)` pairs or `Bounds`. An entry may also be another of intfill's
            kinds of variable, with numbers for values, of which `x0` must then hold one.
        constraints: `LinearConstraint`, `NonlinearConstraint`, dicts or rules.
        callback: Called at each improvement, as `callback(xk)` or `callback(intermediate_result)`.
        disp: Print the result.
        integrality: For each variable, or once for all, True for an integer and False for a real
            one, as in `differential_evolution`. By default all are integers.
        **options: The settings of `intfill.Solver`. `maxfev` and `maxfun` stand for `max_evals`,
            and `seed` for `rng`. `jac`, `hess`, `hessp` and `tol` are ignored. Any other gives an
            `OptimizeWarning`.
    """
    settings = _settings(options)
    settings["args"] = args
    settings.setdefault("dtype", np.float64)
    if constraints is not None and (not isinstance(constraints, list | tuple) or constraints):
        settings["constraints"] = constraints
    if callback is not None:
        settings["callback"] = _in_scipy_style(function("callback", callback))
    values = np.atleast_1d(x0).tolist()
    entries = _entries(bounds, len(values))
    whole = _integrality(integrality, len(entries))
    start = _start(values, entries, whole)
    entries = [_variable(*each, integrality) for each in zip(entries, whole, strict=True)]
    result = minimize(fun, entries, start, **settings)
    if disp:
        print(result)
    return _convert(result)


def _settings(options: dict[str, Any]) -> Settings:
    settings: dict[str, Any] = {}
    given_as: dict[str, str] = {}
    unknown = []
    for name, value in options.items():
        if value is None or name in _IGNORED:  # a later SciPy may pass more that is not set
            continue
        setting = _RENAMED.get(name, name)
        if setting == "max_evals" and isinstance(value, float) and value == math.inf:
            continue  # SciPy's way to say that there is no limit
        if setting not in Settings.__optional_keys__:
            unknown.append(name)
        elif (other := given_as.setdefault(setting, name)) != name:
            raise TypeError(f"options has {other} and {name}, which mean the same: give one")
        else:
            settings[setting] = value
    if unknown:
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}. intfill ignores them; "
            "its budget is maxfev or max_time",
            OptimizeWarning,
            stacklevel=_CALLER,
        )
    return cast(Settings, settings)


def _entries(bounds: Any, n: int) -> list[Any]:
    if bounds is None:
        raise ValueError("bounds is None: intfill needs a finite (low, high) for each variable")
    if isinstance(bounds, Bounds):
        bounds = zip(bounds.lb, bounds.ub, strict=True)
    entries = items("bounds", bounds, MAX_VARIABLES)
    if len(entries) not in (1, n):
        raise ValueError(
            f"bounds has {len(entries)} entries and x0 has {n}: "
            "give one for each variable, or one for all"
        )
    return entries if len(entries) == n else entries * n


def _integrality(given: Any, n: int) -> list[bool]:
    flags = np.atleast_1d(True if given is None else given)
    binary = flags.dtype.kind in "biuf" and np.isin(flags, (0, 1)).all()
    if not binary or flags.shape not in ((1,), (n,)):
        raise ValueError(
            f"integrality is {show(given)}: it must be True or False, for all variables at once "
            f"or for each of the {n}"
        )
    return list(map(bool, np.broadcast_to(flags, n)))


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, tuple | list | np.ndarray) and len(entry) == 2


def _variable(entry: Any, whole: bool, integrality: Any) -> Any:
    """SciPy's users write fractional bounds around integers, so only a narrow pair may warn."""
    if not _is_pair(entry) or not all(isinstance(end, numbers.Real) for end in entry):
        return entry
    if integrality is None and not entry[0] + 2 <= entry[1]:
        return entry
    return (Integer if whole else Real)(*entry)


def _start(values: list[Any], entries: list[Any], whole: list[bool]) -> list[Any]:
    """Round and clip x0, as code written for real variables has no reason to give integers."""
    start, outside = list(values), False
    for i, (value, entry) in enumerate(zip(values, entries, strict=True)):
        # Anything else is a value to take as it is, or a mistake that the Solver will name.
        if _is_pair(entry) and all(
            isinstance(v, numbers.Real) and math.isfinite(v) for v in (value, *entry)
        ):
            low, high = entry
            outside |= low <= high and not low <= value <= high
            if whole[i]:
                value, low, high = round(value), math.ceil(low), math.floor(high)
            start[i] = min(max(value, low), high)
    if outside:
        warnings.warn(
            f"x0 is {show(values)}, which is not within bounds: starting from {show(start)}",
            OptimizeWarning,
            stacklevel=_CALLER,
        )
    return start


def _in_scipy_style(callback: Callable[..., object]) -> Callable[[Result], object]:
    """SciPy tells its two kinds of callback apart by the name of the parameter."""
    try:
        names = set(inspect.signature(callback).parameters)
    except ValueError:  # some built-in functions have no signature
        names = set()
    if names == {"intermediate_result"}:
        return lambda result: callback(intermediate_result=_convert(result))
    return lambda result: callback(result.x)


def _convert(result: Result) -> OptimizeResult:
    converted = OptimizeResult()
    converted.update((name, getattr(result, name)) for name in _FIELDS)
    converted["success"] = result.success and result.status is not Status.CALLBACK  # as in SciPy
    return converted
