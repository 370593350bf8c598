"""Mistakes in how intfill is called, and in what the user's functions take."""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

from intfill._checks import function, show

_OUR_NAME = {
    "max_evals": ("maxiter", "max_iter", "maxfev", "maxfun", "max_nfev", "budget", "n_trials"),
    "max_time": ("timeout", "time_limit"),
    "rng": ("seed", "random_state"),
    "workers": ("n_jobs", "n_workers", "threads"),
    "progress": ("disp", "verbose"),
}
_ELSEWHERE = {
    "x0": "pass it to solve",
    "integrality": "every variable is discrete, so leave it out",
}


def unknown_setting(name: str, owner: Callable[..., object]) -> TypeError:
    from difflib import get_close_matches

    parameters = inspect.signature(owner).parameters.values()
    known = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    meant = [ours for ours, theirs in _OUR_NAME.items() if name in theirs]
    if meant := meant or get_close_matches(name, known, 1, 0.75):
        return TypeError(f"{name} is not a setting: use {meant[0]}")
    advice = _ELSEWHERE.get(name, f"the settings are {', '.join(known)}")
    return TypeError(f"{name} is not a setting: {advice}")


def _objection(call: Callable[..., Any], *args: object, **kwargs: object) -> str | None:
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


def check_parameters(fun: FunctionType, args: tuple[Any, ...], form: str) -> None:
    """With on_error="skip", this mistake would otherwise fail every point of the budget."""
    code, given = fun.__code__, 1 + len(args)
    needed = code.co_argcount - len(fun.__defaults__ or ())
    if given < needed or (given > code.co_argcount and not code.co_flags & inspect.CO_VARARGS):
        raise TypeError(
            f"fun takes ({', '.join(code.co_varnames[: code.co_argcount])}), but it is called as "
            f"fun(x, *args) with args {show(args)}: x is one "
            f"{'dict' if form == 'dict' else 'array'} that holds all the variables"
        )


def read_callback(callback: Any) -> Callable[[Any], object]:
    """SciPy passes `intermediate_result` by name, so a callback may take it by name only."""
    call = function("callback", callback)
    if type(call) is FunctionType and call.__code__.co_argcount == 1:
        return call
    if (objection := _objection(call, None)) is None:
        return call
    if _objection(call, intermediate_result=None) is None:
        return lambda result: call(intermediate_result=result)
    raise TypeError(f"callback is {show(call)}: it must take one argument, a Result ({objection})")
