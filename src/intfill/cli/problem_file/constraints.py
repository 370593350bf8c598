"""The constraints of a problem file: linear ones, and rules."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from intfill import _core
from intfill._space.linear import MAX_COEFFICIENTS
from intfill._space.space import Reals
from intfill.cli._errors import CommandError, bad_input
from intfill.cli._text import brief
from intfill.cli.problem_file.rules import Rule
from intfill.cli.problem_file.toml import FINITE, NUMBER, TABLE, TEXT, check
from intfill.cli.problem_file.variables import Declared, by_name

_KEYS = {"rule": TEXT, "coefficients": TABLE, "lower": NUMBER, "upper": NUMBER, "equal": FINITE}


class Linear(NamedTuple):
    """Has the attributes of SciPy's LinearConstraint."""

    A: Reals
    lb: list[float]
    ub: list[float]


def read_constraints(
    entries: list[dict[str, Any] | str], variables: Mapping[str, Declared]
) -> list[Linear | Rule]:
    columns, width = {}, 0
    for name, declared in variables.items():
        columns[name], width = width, width + declared.variable.width
    if len(entries) > (most := min(_core.MAX_CONSTRAINTS, MAX_COEFFICIENTS // width)):
        raise CommandError(
            f"there are {len(entries):,} constraints: for these variables the limit is {most:,}"
        )
    rules, rows, lowers, uppers = [], [], [], []
    for i, entry in enumerate(entries):
        where, table = f"constraints[{i}]", {"rule": entry} if isinstance(entry, str) else entry
        check(table, f"{where}.", _KEYS)
        if not table.keys() & {"rule", "coefficients"}:
            raise CommandError(f"{where} must have a rule or coefficients")
        if "rule" in table:
            rules.append(_rule(where, table, variables))
            continue
        rows.append(row := np.zeros(width))
        for name, coefficient in _coefficients(where, table, variables).items():
            row[columns[name]] = coefficient
        lower, upper = _sides(where, table)
        lowers.append(lower)
        uppers.append(upper)
    return [Linear(np.array(rows), lowers, uppers), *rules] if rows else [*rules]


def _rule(where: str, table: dict[str, Any], variables: Mapping[str, Declared]) -> Rule:
    if len(table) > 1:
        raise CommandError(f"{where} has {' and '.join(table)}: a rule stands alone")
    with bad_input(f"{where} is the rule {brief(table['rule'])}: "):
        return Rule(table["rule"], variables)


def _coefficients(
    where: str, table: dict[str, Any], variables: Mapping[str, Declared]
) -> dict[str, float]:
    coefficients = by_name(table["coefficients"], f"{where}.coefficients", variables)
    check(coefficients, f"{where}.coefficients.", dict.fromkeys(coefficients, FINITE))
    for name in coefficients:
        if variables[name].is_permutation:
            raise CommandError(f"{where} uses the permutation {brief(name)}: write a rule for it")
        if not variables[name].variable.numeric:
            raise CommandError(f"{where} uses {brief(name)}, whose values are not all numbers")
    return coefficients


def _sides(where: str, table: dict[str, Any]) -> tuple[float, float]:
    if ("equal" in table) == ("lower" in table or "upper" in table):
        raise CommandError(f"{where} must have lower, upper or both, or else equal")
    lower = table.get("equal", table.get("lower", -math.inf))
    upper = table.get("equal", table.get("upper", math.inf))
    if lower > upper or lower == math.inf or upper == -math.inf:
        raise CommandError(f"{where} has lower {lower} and upper {upper}: nothing lies between")
    return float(lower), float(upper)
