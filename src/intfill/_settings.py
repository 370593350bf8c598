"""The table of settings: each one's type, default, check and help, stated once.

The keywords of `Solver` and `minimize`, the command's flags, the keys of a problem file and the
manual's reference are all made from it.
"""

import inspect
import math
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import FunctionType
from typing import Annotated, Any, Literal, NamedTuple, TypedDict, get_type_hints

from intfill import _core
from intfill._common.checks import INT64_MAX, count, flag, function, objection, positive, real, show
from intfill._common.text import advised

Check = Callable[[str, Any], Any]  # takes a name for messages and a value; gives the value to use
Limits = dict[str, Any]  # the stopping rules that are set, by name


class Setting(NamedTuple):
    default: Any
    check: Check | None  # None if the part that uses the value checks it
    help: str  # the first sentence is also the help of the flag
    table: Literal["search", "objective"] | None = None  # where a problem file has the key
    metavar: str | None = None  # gives it a flag. "" is a switch, and "FILE" a list of paths.
    limit: bool = False  # the core gets it as the field of Limits with the same name
    key: str | None = None  # its name in a problem file and as a flag, if that differs


def _whole(low: int, high: int = INT64_MAX) -> Check:
    return lambda name, value: count(name, value, low, high)


def _or_endless(check: Check) -> Check:
    """Let infinity stand for no limit."""
    return lambda name, v: None if isinstance(v, float) and v == math.inf else check(name, v)


def _senses(name: str, value: Any) -> bool | list[bool]:
    if not isinstance(value, list | tuple) and not getattr(value, "ndim", 0):
        return flag(name, value)
    return [flag(f"{name}[{i}]", sense) for i, sense in enumerate(value)]


def _method(name: str, value: Any) -> str:
    """The core knows the names, and refuses any other."""
    if not isinstance(value, str) or not value.isprintable():
        raise TypeError(f"{name} is {show(value)}: it must be the name of a method")
    return value


def _options(name: str, value: Any) -> dict[str, object]:
    """The core knows the keys, and refuses any other."""
    if not isinstance(value, Mapping):
        raise TypeError(f"{name} is {show(value)}: it must be a dict")
    return dict(value)


def _callback(name: str, value: Any) -> Callable[[Any], object]:
    """SciPy passes `intermediate_result` by name, so a callback may take it by name only."""
    call = function(name, value)
    if type(call) is FunctionType and call.__code__.co_argcount == 1:
        return call
    if (reason := objection(call, None)) is None:
        return call
    if objection(call, intermediate_result=None) is None:
        return lambda result: call(intermediate_result=result)
    raise TypeError(f"{name} is {show(call)}: it must take one argument, a Result ({reason})")


def _on_error(name: str, value: Any) -> str:
    if not isinstance(value, str) or value not in ("raise", "skip"):
        raise ValueError(f"{name} is {show(value)}: it must be 'raise' or 'skip'")
    return value


# fmt: off
class Settings(TypedDict, total=False):
    """The keywords of `minimize` and `maximize`."""

    args: Annotated[Any, Setting((), None, "Extra arguments of a Python `fun`.")]
    delta: Annotated[Any, Setting(
        None, None, "What a change of one variable adds to `fun`: `delta(x, i, value, *args)`, or "
        "a C function beside a C objective. n calls use up one evaluation of `max_evals`.")]
    on_move: Annotated[Any, Setting(
        None, None, "For a `delta` that keeps state: `on_move(x, i, old, *args)` is called after "
        "`x[i]` has changed. `fun` sets that state.")]
    dtype: Annotated[Any, Setting(
        None, None, "Of the array that `fun` gets: int64, float64 or object. By default the first "
        "of these that holds every value.")]
    constraints: Annotated[Any, Setting(
        None, None, "SciPy's `LinearConstraint`, `NonlinearConstraint` or dicts, or functions that "
        "return True where a point is allowed. `fun` is not called where they fail, unless "
        "`penalty` is set.")]
    n_constraints: Annotated[int, Setting(
        0, _whole(0, _core.MAX_CONSTRAINTS),
        "If m > 0, `fun` returns `(f, g)` with m values in g, and g <= 0 is feasible.",
        "objective")]
    constraint_tol: Annotated[float | None, Setting(
        None, partial(positive, or_zero=True),
        "The violation that still counts as feasible. By default a millionth of each constraint's "
        "own scale, up to 1e-6.", "search")]
    penalty: Annotated[float | None, Setting(
        None, positive, "A weight selects the exact penalty. By default none is needed.", "search")]
    method: Annotated[str, Setting(
        "auto", _method, '"auto", "tian-zhang" or "exhaustive".', "search")]
    options: Annotated[Mapping[str, object] | None, Setting(
        None, _options, "The method's own options.", "search")]
    max_evals: Annotated[int | None, Setting(
        None, _or_endless(_whole(1)),
        "The most points to evaluate, over all solves and counting those in the journal.",
        "search", "N", limit=True)]
    max_time: Annotated[float | None, Setting(
        None, _or_endless(positive), "The seconds after which a solve starts no more evaluations.",
        "search", "SECONDS", limit=True)]
    target: Annotated[float | None, Setting(
        None, real, "Stop at a feasible value this good.", "search", "VALUE", limit=True)]
    patience: Annotated[int | None, Setting(
        None, _or_endless(_whole(1)), "Stop after this many evaluations with no gain. A round that "
        "has begun is finished.", "search", "N", limit=True)]
    rng: Annotated[Any, Setting(
        None, None, "The seed of the search. By default one is drawn, and a journal keeps it. In "
        "Python it may be a `numpy.random.Generator`.", "search", "N", key="seed")]
    callback: Annotated[Callable[..., object] | None, Setting(
        None, _callback,
        "Called with a `Result` at each improvement. `StopIteration` ends the run.")]
    vectorized: Annotated[bool, Setting(
        False, flag, "`fun` gets shape (n, k) and returns k values.")]
    workers: Annotated[Any, Setting(
        1, None, "How many points to evaluate at once; -1 for one on each core. In Python it may "
        "be a `concurrent.futures.Executor` or a map-like callable.", "search", "N")]
    batch_size: Annotated[int | None, Setting(
        None, _whole(1, _core.MAX_BATCH),
        "The points in each round. With the seed, it decides the points visited.", "search")]
    on_error: Annotated[Literal["raise", "skip"], Setting(
        "raise", _on_error, 'With "skip", an exception or a time-out fails only its point. A '
        "command always skips.", "objective", "{raise,skip}")]
    journal: Annotated[str | os.PathLike[str] | None, Setting(
        None, None, "A file that stores each evaluation. An existing one is resumed.", "search")]
    progress: Annotated[bool, Setting(False, flag, "Show a progress bar.")]
    memo_bytes: Annotated[int, Setting(
        _core.DEFAULT_MEMO_BYTES, _whole(_core.MIN_MEMO_BYTES),
        "The memory that the record of evaluated points may take; 256 MiB by default.", "search")]
    eval_time: Annotated[float | None, Setting(
        None, positive, "Roughly the seconds that one evaluation takes. The search thinks in "
        "proportion. A command counts as expensive by default.", "objective", "SECONDS")]
    n_objectives: Annotated[int, Setting(
        1, _whole(1, _core.MAX_OBJECTIVES), "How many values the objective gives. With several, "
        "`result.front` holds the trade-offs.", "objective", "K")]
    noisy: Annotated[bool, Setting(
        False, flag, "Values are samples, so a point may be evaluated again.", "objective", "")]
    common_random_numbers: Annotated[bool, Setting(
        False, flag, "Give the i-th sample of every point the same seed. It needs `noisy`, and "
        "`fun` gets the keyword `seed`.", "objective", "")]
    asynchronous: Annotated[bool, Setting(
        False, flag, "Give a worker a new point as soon as it is free. The points then depend on "
        "timing.", "search", "")]
    eval_timeout: Annotated[float | None, Setting(
        None, _or_endless(positive), "The seconds after which an evaluation is ended, as an "
        "error. `fun` then runs in a process of its own.", "objective", "SECONDS")]
    retries: Annotated[int, Setting(
        0, _whole(0), "How often an evaluation that raises, crashes or times out is tried again.",
        "objective", "N")]
    retry_errors: Annotated[bool, Setting(
        False, flag, "Evaluate again the points that the journal or a warm start holds as errors.",
        "search", "")]
    warm_start: Annotated[Any, Setting(
        None, None, "Earlier evaluations: the path of a journal or a CSV file, or several. In "
        "Python also a DataFrame or a `Result`.", "search", "FILE")]
    related: Annotated[Any, Setting(
        None, None, "Runs on similar problems, in the forms that `warm_start` takes. They guide "
        "the search, and are never evaluations of this problem.", "search", "FILE")]
    history: Annotated[bool | None, Setting(
        None, flag,
        "Keep every evaluation for `result.history`. By default, unless `fun` is native.")]


class SolverSettings(Settings, total=False):
    """The keywords of `Solver`."""

    maximize: Annotated[bool | Sequence[bool], Setting(
        False, _senses, "Seek the highest value. For several objectives, it may be a list.",
        "objective")]
# fmt: on


_HINTS = get_type_hints(SolverSettings, include_extras=True)
TABLE: dict[str, Setting] = {name: hint.__metadata__[0] for name, hint in _HINTS.items()}
LIMITS = tuple(name for name, setting in TABLE.items() if setting.limit)
_DEFAULTS = {name: setting.default for name, setting in TABLE.items()}

# A Python objective with so small a budget is taken to be slow, unless eval_time says otherwise.
_SMALL_BUDGET = 1000

_OUR_NAME = {
    "max_evals": ("maxiter", "max_iter", "maxfev", "maxfun", "max_nfev", "budget", "n_trials"),
    "max_time": ("time_limit",),
    "rng": ("seed", "random_state"),
    "workers": ("n_jobs", "n_workers", "threads"),
    "progress": ("disp", "verbose"),
    "n_objectives": ("n_obj", "num_objectives"),
    "retries": ("max_retries", "retry"),
}
_ELSEWHERE = {
    "timeout": "use max_time for the run, or eval_timeout for one evaluation",
    "x0": "pass it to solve",
    "integrality": "use Real(low, high) in bounds for a continuous variable",
}


def read(given: Mapping[str, Any]) -> dict[str, Any]:
    """Give every setting, checked. One left at its default costs no check, for quick solves."""
    settings = _DEFAULTS.copy()
    for name, value in given.items():
        if (setting := TABLE.get(name)) is None:
            raise _unknown(name)
        if value is not setting.default:
            settings[name] = value if setting.check is None else setting.check(name, value)
    if settings["common_random_numbers"] and not settings["noisy"]:
        raise ValueError(
            f"common_random_numbers is True, but noisy is False: set {advised('noisy', True)} too"
        )
    if settings["n_objectives"] > 1:
        _check_several_objectives(settings)
    return settings


def _unknown(name: str) -> TypeError:
    from difflib import get_close_matches

    meant = [ours for ours, theirs in _OUR_NAME.items() if name in theirs]
    if meant := meant or get_close_matches(name, TABLE, 1, 0.75):
        return TypeError(f"{name} is not a setting: use {meant[0]}")
    advice = _ELSEWHERE.get(name, f"the settings are {', '.join(TABLE)}")
    return TypeError(f"{name} is not a setting: {advice}")


def _check_several_objectives(settings: Mapping[str, Any]) -> None:
    """Refuse what has a meaning for one objective only."""
    k, target = settings["n_objectives"], settings["target"]
    if target is not None:
        raise ValueError(
            f"target is {target!r} and n_objectives is {k}: a target is a value of one objective. "
            "Stop the run with max_evals, max_time or a callback"
        )
    if settings["noisy"]:
        raise ValueError(
            f"noisy is True and n_objectives is {k}: noise is handled for one objective only. "
            "Average several samples in fun, and leave noisy out"
        )


def limits_of(settings: Mapping[str, Any]) -> Limits:
    return {name: settings[name] for name in LIMITS if settings[name] is not None}


def senses_of(settings: Mapping[str, Any]) -> tuple[bool, ...]:
    """Say for each objective whether it is maximised."""
    maximize = settings["maximize"]
    k: int = settings["n_objectives"]
    if type(maximize) is bool:
        return (maximize,) * k
    if len(maximize) != k:
        raise ValueError(
            f"maximize is {show(maximize)} and n_objectives is {k}: "
            "it must be True, False, or a list with one of them for each objective"
        )
    return tuple(maximize)


def assumed_eval_time(given: float | None, python: bool, limits: Limits) -> float:
    """Give the seconds that the search assumes. With 0 it makes no assumption."""
    if given is not None:
        return given
    small = python and limits.get("max_evals", math.inf) <= _SMALL_BUDGET
    return _core.EXPENSIVE if small else 0.0


def publish(call: Any, documented: Any, keywords: Any) -> None:
    """Show the keywords of a TypedDict in the signature of `call`, and in help(documented)."""
    signature = inspect.signature(call)
    *parameters, _ = signature.parameters.values()
    lines = []
    for name in keywords.__annotations__:
        setting, kind = TABLE[name], inspect.Parameter.KEYWORD_ONLY
        hint = _HINTS[name].__origin__
        parameters.append(inspect.Parameter(name, kind, default=setting.default, annotation=hint))
        lines += textwrap.wrap(f"{name}: {setting.help}", 92, subsequent_indent="    ")
    call.__signature__ = signature.replace(parameters=parameters)
    head = inspect.cleandoc(documented.__doc__ or "").partition("    **settings")[0]
    documented.__doc__ = head + textwrap.indent("\n".join(lines), "    ")
