"""The parts of a rule, as closures over a point. Reading an inactive variable raises KeyError."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from intfill.cli._errors import CommandError
from intfill.cli._text import brief, nearest

MAX_POWER_BITS = 1024  # the range of a float

Point = Mapping[str, Any]
Function = Callable[[Point], Any]


def power(base: float, exponent: float) -> float:
    if not (isinstance(base, int) and isinstance(exponent, int) and exponent >= 0):
        return math.pow(base, exponent)
    if (abs(base).bit_length() - 1) * exponent >= MAX_POWER_BITS:
        raise OverflowError(f"a power must be below 2 ** {MAX_POWER_BITS}")
    return base**exponent  # type: ignore[no-any-return]


class Term(NamedTuple):
    function: Function
    type: Literal["truth", "number", "label"]  # a label may be text, so it has no arithmetic
    constant: bool = False
    values: Sequence[Any] | None = None  # all that it can be, if it comes from a list


def constant(value: Any) -> Term:
    return one_of(lambda _: value, [value])._replace(constant=True)


def one_of(function: Function, values: Sequence[Any] | None) -> Term:
    types = {int} if values is None else set(map(type, values))
    kind: Any = "label" if str in types else "truth" if types == {bool} else "number"
    return Term(function, kind, values=values)


def check_comparable(a: Term, b: Term) -> None:
    """A misspelt text would never be equal, and so would silently allow or forbid every point."""
    for text, other in ((a, b), (b, a)):
        known = other.values or []
        if text.constant and text.type == "label" and (word := text.function({})) not in known:
            texts = [value for value in known if isinstance(value, str)]
            hint = nearest(word, texts) if texts else "that is a number"
            raise CommandError(f"{brief(word)} is compared with what never has that value: {hint}")


def apply(operation: Callable[..., Any], type: Any, *terms: Term) -> Term:
    """The usual shapes get a closure each, as the search may call a rule thousands of times."""
    functions = [term.function for term in terms]
    if all(term.constant for term in terms):
        try:
            return constant(operation(*(function({}) for function in functions)))
        except (ArithmeticError, ValueError) as error:
            raise CommandError(f"one of its constants cannot be computed: {error}") from None
    first, last = functions[0], functions[-1]
    if len(terms) == 1:
        return Term(lambda point: operation(first(point)), type)
    if len(terms) > 2:
        return Term(lambda point: operation(*[function(point) for function in functions]), type)
    if terms[1].constant:
        value = last({})
        return Term(lambda point: operation(first(point), value), type)
    return Term(lambda point: operation(first(point), last(point)), type)


def connect(terms: Sequence[Term], *, decisive: bool) -> Term:
    """`or` is decided by a true part, `and` by a false one, even after a part that is unknown."""
    functions = [term.function for term in terms]

    def connected(point: Point) -> bool:
        unknown = False
        for function in functions:
            try:
                if (not function(point)) is not decisive:
                    return decisive
            except KeyError:
                unknown = True
        if unknown:
            raise KeyError
        return not decisive

    fixed = all(term.constant for term in terms)
    return constant(connected({})) if fixed else Term(connected, "truth")


def choose(test: Term, body: Term, otherwise: Term) -> Term:
    if test.constant:
        return body if test.function({}) else otherwise
    holds, first, second = test.function, body.function, otherwise.function
    type = body.type if body.type == otherwise.type else "number"
    return Term(lambda point: first(point) if holds(point) else second(point), type)


def fold(total: Term, steps: Sequence[tuple[Callable[..., Any], Term]]) -> Term:
    """Apply each operation in turn to the total and its operand."""
    waiting = deque(steps)
    while waiting and (total.constant or len(waiting) == 1):
        operation, operand = waiting.popleft()
        total = apply(operation, "number", total, operand)
    first, rest = total.function, [(operation, term.function) for operation, term in waiting]

    def in_turn(point: Point) -> Any:
        value = first(point)
        for operation, operand in rest:
            value = operation(value, operand(point))
        return value

    return Term(in_turn, "number") if rest else total
