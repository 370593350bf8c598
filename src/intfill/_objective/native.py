"""A C function as an objective."""

import ctypes
import importlib
import os
from collections.abc import Callable
from types import ModuleType
from typing import Any, Self

import numpy as np

from intfill import _core
from intfill._common.checks import show
from intfill._objective.pointers import Pointer, checked_address, data_address, function_pointer
from intfill._objective.signature import INCREMENTAL, UNSTATED, Signature, find, parse, refusal


class NativeFunction:
    """A C function that the solver calls directly, without the GIL.

    Args:
        pointer_or_address: An address, a ctypes or cffi function pointer, a numba `cfunc`, a
            `scipy.LowLevelCallable` or a capsule. It is kept alive.
        signature: The C signature, as text. By default it is read from the object, and for one
            that has none it is `double (const int64_t *x, size_t n, void *data)`.
        user_data: What the function gets as `data`: an address, a NumPy array, bytes, a capsule,
            or a ctypes or cffi object. It is kept alive.
    """

    __slots__ = ("_address", "_data", "_evaluator", "_owner", "_recipe", "_signature", "_user_data")

    def __init__(
        self, pointer_or_address: Any, signature: str | None = None, user_data: Any = None
    ) -> None:
        pointer = _pointer(pointer_or_address)
        if not pointer.address:
            raise ValueError("the function pointer is null: it must point to a C function")
        self._signature = _agree(pointer.signature, signature)
        self._address = pointer.address
        self._data = pointer.data if user_data is None else data_address(user_data)
        self._owner, self._user_data = pointer_or_address, user_data
        self._recipe: tuple[Callable[..., Self], tuple[Any, ...]] | None = None
        self._evaluator = None if self._signature in INCREMENTAL else self._on_threads(1)

    def _on_threads(self, threads: int) -> _core.Evaluator:
        _, form, real = self._signature
        return _core.Evaluator.native(self._address, form, real, self._data, threads, False)

    def _for(self, *, real: bool, constrained: bool) -> "NativeFunction":
        """Give the function to call on such a problem. Only one of numba's has several."""
        return self

    @classmethod
    def from_library(
        cls,
        path: str | os.PathLike[str],
        symbol: str,
        signature: str | None = None,
        user_data: Any = None,
    ) -> Self:
        """Load `symbol` from a shared library. C++ must declare it `extern "C"`."""
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path is {show(path)}: it must be the path of a shared library")
        if not isinstance(symbol, str):
            raise TypeError(f"symbol is {show(symbol)}: it must be the name of a function")
        path = os.path.abspath(path) if os.path.isfile(path) else os.fspath(path)
        library = ctypes.CDLL(path)
        try:
            function = library[symbol]
        except AttributeError:
            raise ValueError(
                f'{path} has no symbol {show(symbol)}: it must be exported, in C++ as extern "C"'
            ) from None
        native = cls(function, signature, user_data)
        native._recipe = cls.from_library, (path, symbol, signature)
        return native

    @classmethod
    def from_cython(cls, module: ModuleType | str, name: str, user_data: Any = None) -> Self:
        """Take a function that a Cython module declares `cdef api`, or in its .pxd file."""
        if isinstance(module, str):
            module = importlib.import_module(module)
        exported = getattr(module, "__pyx_capi__", {})
        if name not in exported:
            raise ValueError(
                f"{show(module)} exports no C function {show(name)}, only {show(list(exported))}: "
                "declare it `cdef api`, or in the module's .pxd file"
            )
        native = cls(exported[name], None, user_data)
        native._recipe = cls.from_cython, (module.__name__, name)
        return native

    @staticmethod
    def from_numba(f: Any, args: Any = ()) -> "NativeFunction":
        """Take a function under `numba.njit`, which is called as `f(x, *args)`.

        Args:
            f: It returns a number or, with `n_constraints`, a pair `(f, g)`. It is compiled when it
                is first used. An exception inside it reaches the caller of the solve.
            args: NumPy arrays and numbers. The arrays are not copied.
        """
        from intfill._objective.jitted import Jitted

        return Jitted(f, args)

    @property
    def address(self) -> int:
        """The address of the function."""
        return self._address

    @property
    def signature(self) -> str:
        """The signature, in its standard spelling."""
        return self._signature.text

    @property
    def user_data(self) -> Any:
        """The `user_data` that was given."""
        return self._user_data

    def __repr__(self) -> str:
        return f"NativeFunction({self._address:#x}, {self.signature!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        data = self._user_data
        if self._recipe is None or not (data is None or isinstance(data, np.ndarray | bytes)):
            raise TypeError(
                "an address means nothing in another process: only a NativeFunction made by "
                "from_library or from_cython, with no user_data or with an array or bytes, can be "
                "sent there. workers=k runs any native objective on k threads"
            )
        return self._recipe[0], (*self._recipe[1], data)


def as_native(fun: Any) -> NativeFunction | None:
    """Give None for an object that is not a C function."""
    if isinstance(fun, NativeFunction):
        return fun
    if (pointer := function_pointer(fun)) is None:
        return None
    if pointer.address and pointer.signature is None:
        raise refusal(
            f"fun is {show(fun)}, which does not tell its signature: "
            "pass NativeFunction(fun, signature)"
        )
    return NativeFunction(fun)


def _pointer(given: Any) -> Pointer:
    if isinstance(given, NativeFunction):
        return Pointer(given._address, given.signature, given._data)
    if given is None or isinstance(given, int | np.integer | ctypes.c_void_p):
        address = getattr(given, "value", given)
        return Pointer(0 if address is None else checked_address("the address", address))
    if (pointer := function_pointer(given)) is None:
        raise TypeError(
            f"pointer_or_address is {show(given)}: it must be an address, a ctypes or cffi "
            "function pointer, a numba cfunc, a scipy.LowLevelCallable or a capsule"
        )
    return pointer


def _agree(own: str | None, given: str | None) -> Signature:
    """A given signature may replace one that we cannot read, but not contradict one that we can."""
    if given is None:
        return UNSTATED if own is None else parse(own)
    signature = parse(given)
    if own is not None and find(own) not in (None, signature):
        raise refusal(f"signature is {show(given)}, but the function has {show(own)}")
    return signature
