"""The kinds of objective: Python, vectorized Python, and C. Only here are they told apart."""

import inspect
from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from intfill import _core
from intfill._common.checks import function, objection, show
from intfill._common.failure import Failure, Guarded
from intfill._objective.native import NativeFunction, as_native
from intfill._objective.outcome import Outcome, Reader
from intfill._objective.signature import INCREMENTAL, refusal
from intfill._space.space import Indices, Space

Skipped = Callable[[Exception, Indices], None] | None
Wrapper = Callable[[Callable[..., Any]], Callable[..., Any]] | None


def sample_seed(run_seed: int, index: Indices) -> int:
    """Give a seed for the sample's number, from 1 to 2**31 - 2, which any simulator takes."""
    state = np.random.SeedSequence([run_seed, int(index[-1])]).generate_state(1)
    return 1 + int(state[0]) % (2**31 - 2)


class PythonObjective:
    __slots__ = ("args", "fun", "reader", "run_seed", "space", "takes_rounds", "vectorized")
    needs_gil = True

    def __init__(
        self,
        fun: Callable[..., Any],
        args: tuple[Any, ...],
        space: Space,
        reader: Reader,
        vectorized: bool,
    ) -> None:
        self.fun, self.args, self.space, self.reader = fun, args, space, reader
        self.vectorized = self.takes_rounds = vectorized
        self.run_seed: int | None = None  # set for common random numbers

    @property
    def expensive(self) -> bool:
        """The command marks the callable that runs an external program."""
        return getattr(self.fun, "_intfill_expensive", False) is True

    def evaluator(
        self, workers: Any, skipped: Skipped = None, wrap: Wrapper = None
    ) -> _core.Evaluator | None:
        """Let the core call it directly. None if the calls must go through a pool."""
        if workers != 1 or self.vectorized or self.run_seed is not None:
            return None
        form, fun = self.space.form, self.fun if wrap is None else wrap(self.fun)
        if self.reader.k > 1:
            fun = partial(_call_for_several, fun)
        if form == "int64" or form == "float64":
            return _core.Evaluator.python(fun, self.args, form, self.reader.one, skipped)
        at_index = partial(_call_at, fun, self.space.point)
        return _core.Evaluator.python(at_index, self.args, "indices", self.reader.one, skipped)

    def task(self) -> Guarded:
        """Give what a worker calls on each `argument`."""
        fun = self.fun if self.run_seed is None else partial(_call_seeded, self.fun)
        return Guarded(fun, self.args)

    def argument(self, indices: Indices) -> Any:
        """For one row, or for a round of them if it is vectorized."""
        x = self.space.point(indices.T if self.vectorized else indices[0])
        if self.run_seed is None:
            return x
        seeds = [sample_seed(self.run_seed, index) for index in indices]
        return x, np.array(seeds) if self.vectorized else seeds[0]

    def evaluate(self, index: Indices) -> Outcome:
        """Evaluate one point outside any run."""
        if isinstance(value := self.task()(self.argument(index[None])), Failure):
            raise value.error
        if not self.vectorized:
            return self.reader.one(value, index)
        f, g = self.reader.many(value, index[None])
        return f.item(), None if g is None else g[0]


def _call_for_several(fun: Callable[..., Any], *args: Any) -> Any:
    """The core reads a tuple by itself, as its own (f, g). A list goes to the Reader."""
    value = fun(*args)
    return list(value) if type(value) is tuple else value


def _call_seeded(fun: Callable[..., Any], argument: tuple[Any, Any], *args: Any) -> Any:
    return fun(argument[0], *args, seed=argument[1])


def _call_at(fun: Callable[..., Any], point: Callable[..., Any], index: Indices, *args: Any) -> Any:
    return fun(point(index), *args)


class NativeObjective:
    __slots__ = ("given", "native", "reader", "space", "vectorized")
    needs_gil = takes_rounds = expensive = False

    def __init__(self, given: NativeFunction, space: Space, reader: Reader) -> None:
        self.given, m = given, reader.width
        native = given._for(real=space.is_real, constrained=m > 0)
        if (signature := native._signature) in INCREMENTAL:
            raise refusal(f"fun has the signature of {signature.form}, {signature.text!r}")
        if (signature.form == "constrained") != (m > 0):
            setting = f"n_objectives is {reader.k}" if reader.k > 1 else f"n_constraints is {m}"
            need = "must have g and m" if m else "has g and m, so n_constraints must be set"
            raise refusal(f"{setting}, and the signature {signature.text!r} {need}")
        if misfit := space.misfit(real=signature.real):
            raise refusal(f"the signature is {signature.text!r}, but {misfit}")
        self.native, self.space, self.vectorized = native, space, signature.form == "batch"
        self.reader = Reader(space.point, m)  # it writes the other objectives to g itself

    def evaluator(
        self, workers: Any, skipped: Skipped = None, wrap: Wrapper = None
    ) -> _core.Evaluator | None:
        can_raise = self.native is not self.given  # as a function of numba's can
        if type(workers) is not int or (can_raise and skipped is not None):
            return None
        return self.native._on_threads(workers)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker compiles a function of numba's again, since its address means nothing there."""
        return NativeObjective, (self.given, self.space, self.reader)

    def task(self) -> Guarded:
        return Guarded(self._returned)

    def argument(self, indices: Indices) -> Any:
        return indices[0]

    def evaluate(self, index: Indices) -> Outcome:
        f, g = self.native._on_threads(1).call(self.space.core, index, self.reader.m)
        return f, g if self.reader.m else None

    def _returned(self, index: Indices) -> float | Outcome:
        outcome = self.evaluate(index)
        return outcome if self.reader.m else outcome[0]


Objective = PythonObjective | NativeObjective


def plain_objective(fun: Any, constrained: bool) -> object:
    """Give what the core can call as it is, or None for what needs `read_objective`."""
    if type(fun) is NativeFunction:
        return fun._evaluator
    if isinstance(fun, NativeFunction):
        return None if constrained else fun._for(real=False, constrained=False)._evaluator
    return fun if type(fun) is FunctionType and fun.__code__.co_argcount == 1 else None


def read_objective(
    fun: Any, args: tuple[Any, ...], space: Space, reader: Reader, vectorized: bool, seeded: bool
) -> Objective:
    """With `seeded`, it is to be called with the keyword `seed`."""
    if type(fun) is FunctionType or (native := as_native(fun)) is None:
        if not callable(fun):
            function("fun (wrap an address in NativeFunction)" if type(fun) is int else "fun", fun)
        if seeded and (reason := objection(fun, None, *args, seed=0)):
            raise TypeError(
                "common_random_numbers is True, so fun is called as fun(x, *args, seed=seed), "
                f"which {show(fun)} refuses: {reason}"
            )
        if not seeded and type(fun) is FunctionType and fun.__code__.co_argcount != 1 + len(args):
            _check_parameters(fun, args, space.form)
        return PythonObjective(fun, args, space, reader, vectorized)
    if seeded:
        raise ValueError(
            "common_random_numbers is True, but a native objective takes no seed: "
            "call it from a Python function that does"
        )
    if args:
        raise ValueError(
            f"args is {show(args)}: a native objective takes none. "
            "Pass NativeFunction(fun, user_data=...), or NativeFunction.from_numba(f, args)"
        )
    objective = NativeObjective(native, space, reader)
    if vectorized and not objective.vectorized:
        raise refusal(f"vectorized is True, but {native.signature!r} takes one point")
    return objective


def _check_parameters(fun: FunctionType, args: tuple[Any, ...], form: str) -> None:
    """With on_error="skip", this mistake would otherwise fail every point of the budget."""
    code, given = fun.__code__, 1 + len(args)
    needed = code.co_argcount - len(fun.__defaults__ or ())
    if given < needed or (given > code.co_argcount and not code.co_flags & inspect.CO_VARARGS):
        raise TypeError(
            f"fun takes ({', '.join(code.co_varnames[: code.co_argcount])}), but it is called as "
            f"fun(x, *args) with args {show(args)}: x is one "
            f"{'dict' if form == 'dict' else 'array'} that holds all the variables"
        )
