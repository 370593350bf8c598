"""Functions under numba.njit, as C functions. Only a user of numba imports this module.

Their `data` is an array of words: for each argument its address, then its shape and its strides.
"""

from functools import lru_cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, is_jitted, overload
from numba.np import arrayobj

from intfill import _core
from intfill._common.checks import arguments, show
from intfill._objective.native import NativeFunction

_CALLED_AS = {
    "fun": "f(x, *args)",
    "constrained": "f(x, *args), which must return its objectives and then g",
    "delta": "delta(x, i, value, *args)",
    "on_move": "on_move(x, i, old, *args)",
}


class Jitted(NativeFunction):
    """What `NativeFunction.from_numba` gives. With `rows`, one of them goes before the `args`."""

    __slots__ = ("_args", "_arrays", "_compiled", "_f", "_kinds", "words")

    def __init__(self, f: Any, args: Any, rows: Any = None) -> None:
        self._f, self._args = _checked("f", f), arguments(args)
        self._arrays = [_as_array(f"args[{k}]", arg) for k, arg in enumerate(self._args)]
        kinds = [numba.typeof(arg) for arg in self._args]
        if rows is not None:
            self._arrays.insert(0, row := _as_array("data", rows[0, ...]))
            kinds.insert(0, numba.typeof(row if row.ndim else row[()]))
        self._kinds = tuple(kinds)
        words = [w for a in self._arrays for w in (a.ctypes.data, *a.shape, *a.strides)]
        self.words = np.array([*words, 0], np.intp)
        self._compiled: dict[tuple[Any, ...], NativeFunction] = {}

    def for_rows(self, rows: Any) -> "Jitted":
        return Jitted(self._f, self._args, rows)

    def beside(self, role: str, f: Any, *, real: bool) -> NativeFunction:
        """Compile a function that takes the same `args`."""
        if (key := (role, f, real)) not in self._compiled:
            compiled = _compile(role, _checked(role, f), real, self._kinds)
            self._compiled[key] = _Raising(compiled, user_data=self.words)
            self._compiled[key]._owner = compiled, self._arrays
        return self._compiled[key]

    def _for(self, *, real: bool, constrained: bool) -> NativeFunction:
        return self.beside("constrained" if constrained else "fun", self._f, real=real)

    def __getattr__(self, name: str) -> Any:
        if name not in NativeFunction.__slots__:
            raise AttributeError(name)
        return getattr(self._for(real=False, constrained=False), name)

    def __repr__(self) -> str:
        return f"NativeFunction.from_numba({self._f.__name__}, {show(self._args)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return NativeFunction.from_numba, (self._f, self._args)


class _Raising(NativeFunction):
    __slots__ = ()

    def _on_threads(self, threads: int) -> _core.Evaluator:
        _, form, real = self._signature
        return _core.Evaluator.native(self._address, form, real, self._data, threads, True)


def _checked(name: str, f: Any) -> Any:
    if not is_jitted(f) or f.targetoptions.get("forceobj"):
        raise TypeError(f"{name} is {show(f)}: it must be a function under numba.njit")
    return f


def _as_array(name: str, value: Any) -> Any:
    array = value
    if isinstance(value, int | float | complex | np.number | np.bool_):
        array = np.array(value)
    if not isinstance(array, np.ndarray) or array.dtype.hasobject or not array.dtype.isnative:
        raise TypeError(
            f"{name} is {show(value)}: it must be a number, or a NumPy array that numba can read"
        )
    return array


@lru_cache(maxsize=256)
def _compile(role: str, f: Any, real: bool, kinds: tuple[Any, ...]) -> Any:
    """Give a cfunc with the C signature of that role. Other arrays of the same types can use it."""
    value = types.float64 if real else types.int64
    own = {"constrained": [types.CPointer(types.float64), types.uintp], "fun": []}.get(
        role, [types.uintp, value]
    )
    result = types.void if role == "on_move" else types.float64
    signature = result(types.CPointer(value), types.uintp, *own, types.voidptr)
    given = {"constrained": [types.float64[::1]], "fun": []}.get(role, [types.intp, value])
    wanted = (value[::1], *given, *kinds)
    try:
        callee = _with_constraints(f) if role == "constrained" else f
        callee.typingctx.refresh()
        found = callee.typingctx.resolve_function_type(numba.typeof(callee), wanted, {})
        if found is None:
            raise TypeError("it was declared with other types")
        if role != "on_move" and not isinstance(found.return_type, types.Integer | types.Float):
            raise TypeError(f"it returns {found.return_type}, which is not a number")
    except (TypeError, numba.NumbaError) as error:
        raise TypeError(
            f"numba cannot compile {f.__name__} as {_CALLED_AS[role]}, with x as an array of "
            f"{value} and args of the types ({', '.join(map(str, kinds))}): {error}"
        ) from error
    lower = _lowering(role, callee.overloads[found.args], wanted)
    if role == "fun":
        call = intrinsic(lambda _, x, n, data: (signature, lower))
        return numba.cfunc(signature)(lambda x, n, data: call(x, n, data))
    call = intrinsic(lambda _, x, n, a, b, data: (signature, lower))
    return numba.cfunc(signature)(lambda x, n, a, b, data: call(x, n, a, b, data))


def _with_constraints(f: Any) -> Any:
    def call(x: Any, g: Any, *args: Any) -> Any:
        count, value = _spread(f(x, *args), g, 0, 0.0)
        if count != 1 + len(g):
            raise ValueError("f must return n_objectives values, and then n_constraints values")
        return value

    return numba.njit(call)


def _spread(values: Any, g: Any, count: Any, first: Any) -> Any:
    """Count one more number. The first is the objective, and the others go to g."""
    if 0 < count <= len(g):
        g[count - 1] = values
    return count + 1, first if count else 1.0 * values


def _spread_any(values: Any, g: Any, count: Any, first: Any) -> Any:
    """Tuples may nest and mix types, so numba must take them apart as it compiles."""

    def each(values: Any, g: Any, count: Any, first: Any) -> Any:
        for value in values:
            count, first = _spread(value, g, count, first)
        return count, first

    def mixed(values: Any, g: Any, count: Any, first: Any) -> Any:
        count, first = _spread(values[0], g, count, first)
        return _spread(values[1:], g, count, first)

    if isinstance(values, types.Tuple):
        return mixed if len(values) else lambda values, g, count, first: (count, first)
    return _spread if isinstance(values, types.Number) else each


overload(_spread)(_spread_any)


def _lowering(role: str, compiled: Any, wanted: tuple[Any, ...]) -> Any:
    """The body of the C function. In a plain cfunc, an exception would be printed and lost."""

    def lower(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        def view(kind: Any, address: Any, shape: Any, strides: Any = None) -> Any:
            array = context.make_array(kind)(context, builder)
            size = context.get_constant(types.intp, arrayobj.get_itemsize(context, kind))
            data = builder.bitcast(address, array.data.type)
            strides = [size] if strides is None else strides
            arrayobj.populate_array(array, data, shape, strides, size, meminfo=None)
            return array._getvalue()

        x, n, *own, data = given
        if role == "constrained":
            own = [view(wanted[1], own[0], [own[1]])]
        values = [view(wanted[0], x, [n]), *own]
        words, place = builder.bitcast(data, cgutils.intp_t.as_pointer()), 0
        for kind in wanted[len(values) :]:
            ndim = kind.ndim if isinstance(kind, types.Array) else 0
            places = range(place, place := place + 1 + 2 * ndim)
            first, *rest = (builder.load(cgutils.gep(builder, words, k)) for k in places)
            address = builder.inttoptr(first, cgutils.voidptr_t)
            if isinstance(kind, types.Array):
                values.append(view(kind, address, rest[:ndim], rest[ndim:]))
            else:
                pointer = builder.bitcast(address, context.get_data_type(kind).as_pointer())
                values.append(context.unpack_value(builder, kind, pointer, 1))
        returned, declared = compiled.signature.return_type, compiled.signature.args
        if declared and isinstance(declared[-1], types.StarArgTuple | types.StarArgUniTuple):
            cut = len(declared) - 1
            values[cut:] = [context.make_tuple(builder, declared[-1], values[cut:])]
        for k, kind in enumerate(declared):
            if k >= len(values):
                values.append(context.get_constant_null(kind))  # an argument left at its default
            elif not isinstance(kind, types.BaseTuple):
                values[k] = context.cast(builder, values[k], wanted[k], kind)
        context.add_linking_libs([compiled.library])
        status, value = context.call_internal_no_propagate(
            builder, compiled.fndesc, compiled.signature, values
        )
        with builder.if_then(status.is_error, likely=False):
            python = context.get_python_api(builder)
            state = python.gil_ensure()
            context.call_conv.raise_error(builder, python, status)
            keep = ir.FunctionType(ir.VoidType(), []).as_pointer()
            builder.call(builder.inttoptr(cgutils.intp_t(_core.KEEP_RAISED), keep), [])
            python.gil_release(state)
        if role == "on_move":
            return context.get_dummy_value()
        value = context.cast(builder, value, returned, types.float64)
        return builder.select(status.is_error, value.type(np.nan), value)

    return lower
