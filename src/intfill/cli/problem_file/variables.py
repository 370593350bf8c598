"""The [variables] table of a problem file, and the points that other tables give."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from intfill import _core
from intfill._space.conditions import When
from intfill._space.kinds import Choice, Grid, Integer, Ordered, Permutation, Real, read_variable
from intfill._space.variables import Variable
from intfill._tables.descriptors import read_descriptor_file
from intfill.cli._errors import CommandError, bad_input
from intfill.cli._text import brief, composed, nearest
from intfill.cli.problem_file.toml import FINITE, FLAG, TABLE, TEXT, Kind, check, list_of, whole

_VALUES = list_of(
    "a list of finite numbers, texts, true or false",
    lambda v: isinstance(v, str | bool) or FINITE.accepts(v),
)
_ENDS = Kind("[low, high]", lambda v: _VALUES.accepts(v) and [*map(FINITE.accepts, v)] == [1, 1])
_COUNT = whole(1, _core.MAX_VARIABLES)
_KEYS = {
    "low": FINITE,
    "high": FINITE,
    "step": FINITE,
    "log": FLAG,
    "real": _ENDS,
    "ordered": _VALUES,
    "choice": _VALUES,
    "descriptors": TEXT,
    "permutation": Kind(
        f"{_COUNT.rule}, or {_VALUES.rule}", lambda v: _COUNT.accepts(v) or _VALUES.accepts(v)
    ),
    "when": Kind(
        "a table of other variables' values, such as { depth = [2, 3] }",
        lambda v: (
            TABLE.accepts(v) and v != {} and all(_VALUES.accepts(_list(e)) for e in v.values())
        ),
    ),
}
_LISTS = ("ordered", "choice", "permutation")


class Declared(NamedTuple):
    entry: Any  # of `bounds`
    variable: Variable
    values: Sequence[Any] | None  # those of a list, or the items of a permutation
    is_permutation: bool

    @property
    def is_conditional(self) -> bool:
        return isinstance(self.entry, When)

    @property
    def texts(self) -> list[str]:
        return [value for value in self.values or [] if isinstance(value, str)]

    @property
    def first(self) -> Any:
        """What stands in for the variable while it is inactive, where its place must be filled."""
        return list(self.values or []) if self.is_permutation else self.variable.value(0)


def read_variables(table: dict[str, Any], folder: Path) -> dict[str, Declared]:
    entries = by_name(table, "variables")
    variables, places = {}, 0
    for name, entry in entries.items():
        variables[name] = declared = _declared(name, entry, entries, folder)
        if (places := places + declared.variable.width) > _core.MAX_VARIABLES:
            raise CommandError(
                f"there are too many variables: the limit is {_core.MAX_VARIABLES:,}, with each "
                "item of a permutation counted as one"
            )
    return variables


def by_name(
    table: dict[str, Any], where: str, known: Mapping[str, object] | None = None
) -> dict[str, Any]:
    named = {}
    for key, value in table.items():
        if (name := composed(key)) in named:
            raise CommandError(f"{where} has {brief(name)} twice")
        if known is not None and name not in known:
            raise CommandError(
                f"{where} names the unknown variable {brief(name)}: {nearest(name, known)}"
            )
        named[name] = value
    return named


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _declared(name: str, given: Any, names: Mapping[str, object], folder: Path) -> Declared:
    where = f"variables.{name}"
    if not isinstance(given, dict) and not _ENDS.accepts(given):
        raise CommandError(
            f"{where} is {brief(given)}: it must be [low, high], {{ low = ..., high = ..., "
            "step = ... }, { real = [low, high] }, { ordered = [...] }, { choice = [...] } "
            "or { permutation = ... }"
        )
    table = given if isinstance(given, dict) else dict(zip(("low", "high"), given, strict=True))
    form = _form(where, table)
    if form == "low" and any(table[end] != int(table[end]) for end in ("low", "high")):
        raise CommandError(
            f"{where} is {brief(given)}: with no step, low and high must be whole numbers. For "
            "fractions, write { real = [low, high] } or { low = ..., high = ..., step = ... }"
        )
    with bad_input(f"{where}: "):
        entry = _kind(form, table)
        if "descriptors" in table:
            rows = read_descriptor_file(folder / table["descriptors"], name, table[form])
            entry = Choice(table[form], rows)
    with bad_input():
        variable = read_variable(where, entry)
    if "when" in table:
        parents = by_name(table["when"], f"{where}.when", names)
        entry = When(entry, **{parent: _list(values) for parent, values in parents.items()})
    values = table[form] if form in _LISTS else None
    values = range(values) if isinstance(values, int) else values
    return Declared(entry, variable, values, form == "permutation")


def _form(where: str, table: dict[str, Any]) -> str:
    """Give the key that decides the kind of variable."""
    form = next((key for key in (*_LISTS, "real", "step") if key in table), "low")
    check(table, f"{where}.", _KEYS, *(("low", "high") if form in ("low", "step") else ()))
    companions = {"real": ["log"], "step": ["low", "high"], "low": ["high", "log"]}
    companions["choice"] = ["descriptors"]
    if strays := [key for key in table if key not in (form, "when", *companions.get(form, []))]:
        rule = "a list of values stands alone" if form in _LISTS else "they do not go together"
        raise CommandError(f"{where} has {form} and {strays[0]}: {rule}")
    return form


def _kind(form: str, table: dict[str, Any]) -> Any:
    if form in _LISTS:
        return {"ordered": Ordered, "choice": Choice, "permutation": Permutation}[form](table[form])
    if form == "real":
        return Real(table["real"][0], table["real"][1], log=table.get("log", False))
    low, high = table["low"], table["high"]
    if form == "step":
        return Grid(low, high, table["step"])
    return Integer(low, high, log=True) if table.get("log") else [low, high]


def read_start(
    given: dict[str, Any] | list[Any], where: str, variables: Mapping[str, Declared]
) -> dict[str, Any]:
    """A conditional variable may be left out. The Space checks that it is inactive."""
    if isinstance(given, dict):
        start = by_name(given, where, variables)
    elif len(given) == len(variables):
        start = dict(zip(variables, given, strict=True))
    else:
        raise CommandError(f"{where} has length {len(given)}: it needs a value for each variable")
    for name, declared in variables.items():
        if name not in start and not declared.is_conditional:
            raise CommandError(f"{where} has no value for {brief(name)}")
        if name in start and not _is_value(start[name], declared):
            raise CommandError(
                f"{where}.{name} is {brief(start[name])}: it must be {declared.variable}"
            )
    return start


def _is_value(value: Any, declared: Declared) -> bool:
    variable: Any = declared.variable
    if declared.is_permutation:
        return _VALUES.accepts(value) and variable.indices(value) is not None
    text_for_number = variable.numeric and not FINITE.accepts(value)
    return _VALUES.accepts([value]) and not text_for_number and variable.index(value) is not None
