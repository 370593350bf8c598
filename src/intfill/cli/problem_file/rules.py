"""Rules as expressions. Python's parser reads one, and its tree becomes nested closures.

Nothing is passed to `eval`: a node that has no case here is refused. Types are checked beforehand,
so arithmetic only ever meets numbers, and the limits bound the time and memory of a call.
"""

import ast
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from intfill.cli._errors import CommandError
from intfill.cli._text import brief, composed, nearest
from intfill.cli.problem_file import terms
from intfill.cli.problem_file.terms import Point, Term
from intfill.cli.problem_file.variables import Declared

MAX_CHARACTERS = 4000
MAX_DEPTH = 100

_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: terms.power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_EQUALITIES = {ast.Eq: operator.eq, ast.NotEq: operator.ne}
_ORDERINGS = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_OF_ONE: dict[str, Callable[..., Any]] = {
    "abs": abs,
    **{name: getattr(math, name) for name in ("floor", "ceil", "sqrt", "exp", "log", "log2")},
}
_OF_SEVERAL = {"min": min, "max": max}
_FUNCTIONS = [*_OF_ONE, *_OF_SEVERAL, "active"]
_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|`([^`]*+)`|#.*|\s""")


class Rule:
    """Says whether a point is allowed.

    As with a CHECK in SQL, a rule whose truth hangs on an inactive variable holds. Where its
    arithmetic is undefined, as after a division by 0, it does not.
    """

    def __init__(self, text: str, variables: Mapping[str, Declared]) -> None:
        tree, names = _parse(text, variables)
        term = _Compiler(variables, names).term(tree, 0)
        if term.type != "truth":
            raise CommandError("it must be true or false, as a comparison is")
        if term.constant:
            raise CommandError("it depends on no variable")
        self._function = term.function
        self.text = " ".join(text.split())  # a journal keeps it, and so notices a change

    def __call__(self, point: Point) -> bool:
        try:
            return self._function(point)  # type: ignore[no-any-return]
        except KeyError:
            return True
        except (ArithmeticError, ValueError):
            return False

    def __repr__(self) -> str:
        return self.text


def _parse(text: str, variables: Mapping[str, Declared]) -> tuple[ast.expr, dict[str, str]]:
    """Give the tree, and the variable that each of its identifiers stands for."""
    if len(text) > MAX_CHARACTERS:
        raise CommandError(f"it is longer than the limit of {MAX_CHARACTERS:,} characters")
    # The parser gives identifiers in the form NFKC, in which the micro sign is a Greek mu.
    names = {unicodedata.normalize("NFKC", name): name for name in variables}
    names |= {name: name for name in variables}

    def replace(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0] if match[0][0] in "'\"" else " "
        identifier = re.sub(r"\W", "_", f"_{match[1]}_", flags=re.ASCII)
        while identifier in names or identifier in text:
            identifier += "_"
        names[identifier] = composed(match[1])
        return f" {identifier} "

    source = _QUOTED.sub(replace, text).strip()
    try:
        with warnings.catch_warnings(action="error"):
            return ast.parse(source, mode="eval").body, names
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except (SyntaxError, ValueError) as error:
        reason = getattr(error, "msg", str(error))
        raise CommandError(f"it cannot be read: {reason}{_advice(source)}") from None


def _advice(source: str) -> str:
    if re.search(r"&&|\|\||!(?!=)", source):
        return ". Write and, or and not in words"
    if re.search(r"(?<![<>=!])=(?!=)", source):
        return ". The comparisons are ==, !=, <, <=, > and >="
    return ". Put a name that is not one plain word in `backticks`"


def _too_deep() -> CommandError:
    return CommandError(f"it is nested deeper than the limit of {MAX_DEPTH} operations")


class _Compiler:
    def __init__(self, variables: Mapping[str, Declared], names: Mapping[str, str]) -> None:
        self._variables, self._names = variables, names

    @cached_property
    def _texts(self) -> list[str]:
        return [text for variable in self._variables.values() for text in variable.texts]

    def term(self, node: ast.expr, depth: int) -> Term:
        if (depth := depth + 1) > MAX_DEPTH:
            raise _too_deep()
        match node:
            case ast.Constant(str() as text):
                return terms.constant(self._spelling(text))
            case ast.Constant(bool() | int() | float() as value):
                return terms.constant(value)
            case ast.Name("true" | "false" as word) if word not in self._names:
                return terms.constant(word == "true")
            case ast.Name():
                return self._scalar(node)
            case ast.UnaryOp(ast.Not(), operand):
                return terms.apply(operator.not_, "truth", self._number(operand, depth))
            case ast.UnaryOp(op, operand) if type(op) in _ARITHMETIC:
                return terms.apply(_ARITHMETIC[type(op)], "number", self._number(operand, depth))
            case ast.BinOp(op=op) if type(op) in _ARITHMETIC:
                return self._arithmetic(node, depth)
            case ast.BinOp(op=ast.BitXor()):
                raise CommandError("it has ^: write a power as **")
            case ast.BoolOp(op, operands):
                parts = [self._number(operand, depth) for operand in operands]
                return terms.connect(parts, decisive=isinstance(op, ast.Or))
            case ast.Compare():
                return self._chain(node, depth)
            case ast.IfExp(test, body, otherwise):
                return terms.choose(
                    *(self._number(part, depth) for part in (test, body, otherwise))
                )
            case ast.Call(ast.Name(name), arguments, []):
                return self._call(name, arguments, depth)
            case ast.Call(ast.Attribute(ast.Name() as owner, "index"), [item], []):
                return self._position(owner, self.term(item, depth))
            case ast.Subscript(ast.Name() as owner, place):
                return self._item(owner, self.term(place, depth))
        raise CommandError(f"a rule cannot hold {_quote(node)}")

    def _spelling(self, text: str) -> str:
        """Spell an accented text as the list of values does."""
        if text.isascii() or text in self._texts:
            return text
        return next((known for known in self._texts if composed(known) == composed(text)), text)

    def _number(self, node: ast.expr, depth: int) -> Term:
        if (term := self.term(node, depth)).type == "label":
            raise CommandError(f"{_quote(node)} may be text, so it takes only ==, != and in")
        return term

    def _arithmetic(self, node: ast.expr, depth: int) -> Term:
        """The parser nests a + b + c to the left. A loop keeps a long sum from being deep."""
        steps = []
        while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            steps.append((_ARITHMETIC[type(node.op)], self._number(node.right, depth)))
            node = node.left
        return terms.fold(self._number(node, depth), steps[::-1])

    def _variable(self, node: ast.Name) -> tuple[str, Declared]:
        if (name := self._names.get(node.id, node.id)) not in self._variables:
            raise CommandError(
                f"it names the unknown variable {brief(name)}: {nearest(name, self._variables)}"
            )
        return name, self._variables[name]

    def _scalar(self, node: ast.Name) -> Term:
        name, variable = self._variable(node)
        if variable.is_permutation:
            raise CommandError(f"{name} is a permutation: use {name}[place] or {name}.index(item)")
        return terms.one_of(operator.itemgetter(name), variable.values)

    def _permutation(self, node: ast.Name) -> tuple[str, Sequence[Any]]:
        name, variable = self._variable(node)
        if not variable.is_permutation or variable.values is None:
            raise CommandError(f"{name} is not a permutation, so it has no places")
        return name, variable.values

    def _item(self, owner: ast.Name, place: Term) -> Term:
        name, items = self._permutation(owner)
        i = place.function({}) if place.constant else None
        if type(i) is not int or not -len(items) <= i < len(items):
            raise CommandError(f"a place in {name} must be a constant from 0 to {len(items) - 1}")
        return terms.one_of(lambda point: point[name][i], items)

    def _position(self, owner: ast.Name, item: Term) -> Term:
        name, items = self._permutation(owner)
        terms.check_comparable(terms.one_of(operator.itemgetter(name), items), item)
        find = item.function
        return Term(lambda point: point[name].index(find(point)), "number")

    def _call(self, name: str, arguments: list[ast.expr], depth: int) -> Term:
        if name not in _FUNCTIONS:
            raise CommandError(
                f"it calls the unknown function {brief(name)}: {nearest(name, _FUNCTIONS)}"
            )
        if name in _OF_SEVERAL and len(arguments) > 1:
            return terms.apply(
                _OF_SEVERAL[name], "number", *(self._number(a, depth) for a in arguments)
            )
        if name in _OF_ONE and len(arguments) == 1:
            return terms.apply(_OF_ONE[name], "number", self._number(arguments[0], depth))
        if name == "active" and len(arguments) == 1 and isinstance(arguments[0], ast.Name):
            variable = self._variable(arguments[0])[0]
            return Term(lambda point: variable in point, "truth")
        takes = "one number" if name in _OF_ONE else "two numbers or more"
        raise CommandError(f"{name} takes {'one variable' if name == 'active' else takes}")

    def _chain(self, node: ast.Compare, depth: int) -> Term:
        # Compiling a middle operand for each of its two links would double the work at every level.
        if any(isinstance(n, ast.Compare) for m in node.comparators[:-1] for n in ast.walk(m)):
            raise CommandError(f"the middle of {_quote(node)} is a comparison: split it with and")
        lefts = [node.left, *node.comparators[:-1]]
        links = zip(lefts, node.ops, node.comparators, strict=True)
        parts = [self._comparison(*link, depth) for link in links]
        return parts[0] if len(parts) == 1 else terms.connect(parts, decisive=False)

    def _comparison(self, left: ast.expr, op: ast.cmpop, right: ast.expr, depth: int) -> Term:
        if compare := _ORDERINGS.get(type(op)):
            return terms.apply(
                compare, "truth", self._number(left, depth), self._number(right, depth)
            )
        subject = self.term(left, depth)
        if compare := _EQUALITIES.get(type(op)):
            terms.check_comparable(subject, other := self.term(right, depth))
            return terms.apply(compare, "truth", subject, other)
        if isinstance(op, ast.Is | ast.IsNot):
            raise CommandError("it has the word is: write == or !=")
        listed = right.elts if isinstance(right, ast.List | ast.Tuple | ast.Set) else []
        members = [self.term(member, depth) for member in listed]
        if not members or not all(member.constant for member in members):
            raise CommandError(f"in needs a list of constants, and {_quote(right)} is not one")
        for member in members:
            terms.check_comparable(subject, member)
        found = terms.apply(
            frozenset(m.function({}) for m in members).__contains__, "truth", subject
        )
        return found if isinstance(op, ast.In) else terms.apply(operator.not_, "truth", found)


def _quote(node: ast.expr) -> str:
    try:
        return brief(ast.unparse(node))
    except RecursionError:
        raise _too_deep() from None
