"""The settings delta and on_move: what they go with, and the form in which the core calls them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from intfill import _core
from intfill._common.checks import function, numbers, objection, show
from intfill._objective.native import NativeFunction
from intfill._objective.objective import NativeObjective, Objective, PythonObjective
from intfill._objective.pointers import checked_address, function_pointer
from intfill._objective.signature import INCREMENTAL, UNSTATED, find
from intfill._space.space import Space
from intfill._space.variables import Continuous, Ordering

# The settings that delta cannot go with, unless they have these values.
_NEEDED = {
    "n_constraints": 0,
    "n_objectives": 1,
    "noisy": False,
    "penalty": None,
    "vectorized": False,
    "asynchronous": False,
}


class Delta(NamedTuple):
    core: _core.Delta
    kept: Any  # what must stay alive for it


def read_delta(
    objective: Objective | None, space: Space, s: Mapping[str, Any], workers: Any
) -> Delta:
    delta, on_move = s["delta"], s["on_move"]
    if delta is None:
        raise ValueError(f"on_move is {show(on_move)}, but delta is None: on_move needs delta")
    if objective is None:
        raise ValueError("delta is given, but fun is None: delta needs an objective to check it")
    _refuse_others(space, s, workers)
    if isinstance(objective, NativeObjective):
        chains = workers if type(workers) is int else 1
        return native_delta(objective.given, delta, on_move, space, chains)
    return _python_delta(objective, delta, on_move)


def _refuse_others(space: Space, s: Mapping[str, Any], workers: Any) -> None:
    for name, needed in _NEEDED.items():
        if s[name] != needed:
            raise ValueError(f"{name} is {show(s[name])}: with delta it must be {needed}")
    if s["related"] is not None:
        raise ValueError("related is given: it guides the surrogate, which a run with delta lacks")
    if s["batch_size"] not in (None, 1):
        raise ValueError(f"batch_size is {s['batch_size']}: with delta it must be 1")
    if s["method"] == "exhaustive":
        raise ValueError("method is 'exhaustive', which evaluates every point: leave delta out")
    for name, value, needed in ("workers", workers, 1), ("eval_timeout", s["eval_timeout"], None):
        if s["on_move"] is not None and value != needed:
            raise ValueError(
                f"{name} is {show(value)}: with on_move it must be {needed}, since fun and on_move "
                "must take turns at one state"
            )
    for i, variable in enumerate(() if space.form == "int64" else space.variables):
        if type(variable) is Continuous or i in space.conditions:
            kind = "a When" if i in space.conditions else "a Real"
            raise ValueError(
                f"{space.label(i)} is {kind}: delta works with integers, grids, ordered values, "
                "choices and permutations"
            )


def native_delta(
    fun: NativeFunction, delta: Any, on_move: Any, space: Space | None, chains: int
) -> Delta:
    """With no space, the variables are plain integers."""
    real = space is not None and space.is_real
    given = {"delta": delta} if on_move is None else {"delta": delta, "on_move": on_move}
    if beside := getattr(fun, "beside", None):  # it is one of numba's
        kept = [beside(name, each, real=real) for name, each in given.items()]
        found, data = [(each._address, real) for each in kept], kept[0]._data
    else:
        kept, data = [fun, delta, on_move], fun._data
        default = fun._signature.real
        found = [_address(name, each, data, default) for name, each in given.items()]
    real = found[0][1]
    if found[-1][1] != real:
        raise TypeError("delta and on_move must both take int64_t values, or both double")
    if space is not None and (misfit := space.misfit(real=real)):
        raise TypeError(f"delta takes {'double' if real else 'int64_t'} values, but {misfit}")
    second = 0 if on_move is None else found[1][0]
    return Delta(_core.Delta(found[0][0], second, data, real, chains, beside is not None), kept)


def _address(name: str, given: Any, data: int, real: bool) -> tuple[int, bool]:
    """Say too whether it takes doubles. One that does not tell takes what the objective takes."""
    text, own_data = None, 0
    if isinstance(given, NativeFunction):
        address, own_data = given._address, given._data
        text = None if given._signature is UNSTATED else given.signature
    elif isinstance(given, int | np.integer):
        address = checked_address(name, given)
    elif (pointer := function_pointer(given)) is not None:
        address, text, own_data = pointer
    else:
        raise TypeError(
            f"{name} is {show(given)}: beside a C objective it must be a C function too. For "
            "functions under numba.njit, make the objective with NativeFunction.from_numba"
        )
    if not address:
        raise ValueError(f"{name} is a null pointer: it must point to a C function")
    if own_data not in (0, data):
        raise ValueError(f"{name} has user_data of its own: it gets that of the objective")
    if text is None:
        return address, real
    if (signature := find(text)) is None or signature.form != name:
        listed = " or ".join(each.text for each in INCREMENTAL if each.form == name)
        raise TypeError(f"{name} has the signature {show(text)}: it must be {listed}")
    return address, signature.real


def _python_delta(objective: PythonObjective, delta: Any, on_move: Any) -> Delta:
    space, args = objective.space, objective.args
    change = _at_point("delta", delta, space, args)

    def checked(x: Any, i: int, value: Any) -> Any:
        if isinstance(returned := change(x, i, value), float):
            return returned
        if (number := numbers(returned)) is None or number.size != 1:
            raise TypeError(f"delta returned {show(returned)}: it must return one number")
        return number.item()

    moved = None if on_move is None else _at_point("on_move", on_move, space, args)
    return Delta(_core.Delta.from_python(checked, moved, space.form), None)


def _at_point(name: str, given: Any, space: Space, args: tuple[Any, ...]) -> Callable[..., Any]:
    """Where x is no array of numbers, the core passes indices."""
    if isinstance(given, NativeFunction | int) or function_pointer(given) is not None:
        raise TypeError(
            f"{name} is {show(given)}: beside a Python fun it must be a Python function"
        )
    call = function(name, given)
    if reason := objection(call, None, 0, None, *args):
        third = "value" if name == "delta" else "old"
        raise TypeError(f"{name} is called as {name}(x, i, {third}, *args), but {reason}")
    if space.form in ("int64", "float64"):
        return (lambda x, i, value: call(x, i, value, *args)) if args else call
    places = _places(space)

    def at_indices(x: Any, i: int, index: int) -> Any:
        key, lookup = places[i]
        return call(space.point(x.view(np.uint64)), key, lookup(index % 2**64), *args)

    return at_indices


def _places(space: Space) -> list[tuple[Any, Callable[[int], Any]]]:
    """Give what each place is called, and its values. In a dict, a permutation's are (name, k)."""
    places: list[tuple[Any, Callable[[int], Any]]] = []
    for i, variable in enumerate(space.variables):
        for k in range(variable.width):
            key: Any = len(places) if space.names is None else space.names[i]
            in_list = space.names is not None and isinstance(variable, Ordering)
            places.append(((key, k) if in_list else key, variable.lookup()))
    return places


def reword_mismatch(error: BaseException, space: Space) -> None:
    """The core words it with numbers, and knows no names or other values."""
    found = vars(error).pop("_intfill_mismatch", None)
    if found is None or space.form in ("int64", "float64"):
        return
    start, end, predicted, actual = found
    places = _places(space)
    changes = [
        f"x[{places[i][0]!r}] becomes {show(places[i][1](int(end[i])))}"
        for i in np.flatnonzero(start != end)[:6].tolist()
    ]
    error.args = (
        f"delta gives {predicted!r}, but fun changes by {actual!r}, when {' and '.join(changes)}; "
        f"delta must be fun after the change less fun before it. x was {space.point(start)!r}",
    )
