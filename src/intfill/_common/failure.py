"""An exception of the objective, carried back from wherever the objective ran."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any


class Failure:
    """Stands in for the value of a point whose evaluation raised `error`."""

    def __init__(self, error: Exception) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle drops the traceback, and cannot rebuild every exception: make up for both."""
        import cloudpickle

        error = self.error
        trace = "".join(traceback.format_exception(error))
        for parts in ((error,), (type(error), error.args, vars(error))):
            with suppress(Exception):
                copy = _arrive(trace, *cloudpickle.loads(cloudpickle.dumps(parts))).error
                if type(copy) is type(error) and (str(copy) == str(error) or len(parts) > 1):
                    return _arrive, (trace, *parts)
        with suppress(Exception):
            cloudpickle.dumps(type(error))
            return _arrive, (trace, type(error), (str(error),), {})
        return _arrive, (trace, RuntimeError(describe(error)))


class WorkerDiedError(RuntimeError):
    """The process that held a point ended without an answer."""


class WorkerTraceback(Exception):
    """The traceback of an exception in another process."""


def _arrive(trace: str, error: Any, args: Any = None, state: Any = None) -> Failure:
    if isinstance(error, type):
        error = error.__new__(error)  # type: ignore[call-overload]
        error.args = args
        vars(error).update(state)
    error.__cause__ = WorkerTraceback(f"\n{trace}")
    return Failure(error)


def describe(error: BaseException) -> str:
    with suppress(Exception):
        return f"{type(error).__name__}: {error}"
    return type(error).__name__  # its own __str__ is broken


class Skips:
    """Remembers the first exception that was skipped, for the result's message."""

    first: str | None = None
    in_constraint = False  # then a point that counts as infeasible may not be

    def __call__(self, error: Exception) -> None:
        if self.first is None:
            self.first = describe(error)

    def of_constraint(self, error: Exception) -> None:
        self.in_constraint = True
        self(error)


class Guarded:
    """A function that returns a Failure instead of raising, so that no pool loses other points."""

    def __init__(self, fun: Callable[..., Any], args: tuple[Any, ...] = ()) -> None:
        self._fun, self._args = fun, args

    def __call__(self, x: Any) -> Any:
        try:
            return self._fun(x, *self._args)
        except Exception as error:
            return Failure(error)
