"""The problem file. docs/problem_file.md is its specification."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from intfill._settings import Check
from intfill._space.space import Space
from intfill.cli._console import complain
from intfill.cli._errors import CommandError, bad_input
from intfill.cli._text import brief
from intfill.cli.nomad import parameters as nomad
from intfill.cli.nomad.keywords import STOPS
from intfill.cli.problem_file import toml
from intfill.cli.problem_file.constraints import Linear, read_constraints
from intfill.cli.problem_file.objective import OBJECTIVE, Objective, read_objective
from intfill.cli.problem_file.rules import Rule
from intfill.cli.problem_file.settings import LISTS_OF_PATHS, NAMES, checks_under
from intfill.cli.problem_file.toml import TABLE, TEXT, Kind, check, whole
from intfill.cli.problem_file.variables import Declared, read_start, read_variables

FORMAT = 1

_TOP = {
    "format": whole(1),
    "variables": Kind("a table with at least one variable", lambda v: TABLE.accepts(v) and v != {}),
    "objective": TABLE,
    "constraints": Kind(
        "a list of rules, or of tables each headed [[constraints]]",
        lambda v: isinstance(v, list) and all(isinstance(entry, dict | str) for entry in v),
    ),
    "search": TABLE,
}
SEARCH: dict[str, Check] = {
    **checks_under("search"),
    "start": Kind("a table of values by name, or a list", lambda v: isinstance(v, dict | list)),
}
_HOMES = {"objective": OBJECTIVE, "search": SEARCH}


@dataclass(frozen=True)
class Problem:
    folder: Path  # where relative paths start, and where the objective runs
    bounds: dict[str, Any]
    objective: Objective
    constraints: list[Linear | Rule]
    starts: list[dict[str, Any]]
    journal: Path | None
    search: dict[str, Any]  # the other settings under [search], by their names in Python


def read_problem(
    path: Path, options: Mapping[str, Any] | None = None, *, needs_code: bool = True
) -> Problem:
    """Check the whole file. Nothing that it names is loaded or run yet.

    `options` take the place of the same keys in [objective] and [search].
    """
    with bad_input(f"{path}: "):
        data = toml.read_bytes(path)
        try:
            top = toml.parse(data)
        except CommandError:
            if path.suffix.lower() == ".toml" or not nomad.is_parameter_file(data):
                raise
            return _nomad_problem(data, path, options or {})
        return _problem(top, path, options or {}, needs_code)


def _nomad_problem(data: bytes, path: Path, options: Mapping[str, Any]) -> Problem:
    top, ignored = nomad.translate(data, path.absolute().parent)
    try:
        problem = _problem(top, path, options)
    except CommandError as error:  # it names the keys of the translation, not NOMAD's keywords
        text = str(error).replace("objective.command", "BB_EXE").replace("variables.x", "variable ")
        text = text.replace('["python3", "model.py"]', 'BB_EXE "$python3 model.py"')
        raise CommandError(re.sub(r"search\.start\S*\.x", "X0 of variable ", text)) from None
    if ignored:
        complain(f"ignoring what only tunes NOMAD or its output: {', '.join(ignored)}")
    stops = [keyword for keyword in ignored if keyword in STOPS]
    if stops and not problem.search.keys() & {"max_evals", "max_time", "patience"}:
        complain(f"warning: {stops[0]} does not stop intfill. Set MAX_BB_EVAL or MAX_TIME")
    return problem


def _problem(
    top: dict[str, Any], path: Path, options: Mapping[str, Any], needs_code: bool = True
) -> Problem:
    _check_layout(top if needs_code else {"objective": {}} | top)
    objective, search = (
        top.get(home, {}) | {key: value for key, value in options.items() if key in keys}
        for home, keys in _HOMES.items()
    )
    if "eval_timeout" in options:
        objective.pop("timeout", None)
    paths = {key: search.pop(key) for key in LISTS_OF_PATHS if key in options}
    search = check(search, "search.", SEARCH)
    for key in search.keys() & LISTS_OF_PATHS:  # a flag's paths start at the current folder instead
        given = search[key]
        paths[key] = [path.parent / each for each in ([given] if isinstance(given, str) else given)]
    variables = read_variables(top["variables"], path.parent)
    bounds = {name: variable.entry for name, variable in variables.items()}
    starts = _starts(search.pop("start"), variables) if "start" in search else []
    with bad_input():  # conditions tie variables together, so they are checked on the whole space
        space = Space(bounds)
        for start in starts:
            space.index(start, "search.start")
    journal = search.pop("journal", True)
    if journal is True:
        journal = path.with_suffix(".journal").name
    folder = path.absolute().parent
    return Problem(
        folder,
        bounds,
        read_objective(objective, variables, folder, needs_code),
        read_constraints(top.get("constraints", []), variables),
        starts,
        path.parent / journal if journal else None,
        {NAMES[key]: value for key, value in (search | paths).items() if value not in (None, [])},
    )


def _check_layout(top: dict[str, Any]) -> None:
    if type(version := top.get("format")) is int and version > FORMAT:
        raise CommandError(
            f"format is {brief(version)}, and this release of intfill reads up to format {FORMAT}: "
            "upgrade intfill"
        )
    _refuse_strays(top, "outside any table")
    check(top, "", _TOP, "variables", "objective")
    for name in _HOMES:
        _refuse_strays(top.get(name, {}), f"under [{name}]")
    for table in filter(TABLE.accepts, top.get("constraints", [])):
        _refuse_strays(table, "under [[constraints]]")
    for name in ("variables", *_HOMES):
        for key in ("constraints", "rules", "rule"):
            value = top.get(name, {}).get(key)
            if any(map(TEXT.accepts, value if isinstance(value, list) else [value])):
                raise CommandError(
                    f'{key} is under [{name}]: put each rule = "..." under its own [[constraints]]'
                )


def _refuse_strays(table: dict[str, Any], place: str) -> None:
    for home, keys in _HOMES.items():
        if place != f"under [{home}]" and (strays := [key for key in table if key in keys]):
            raise CommandError(f"{strays[0]} is {place}: put it under [{home}]")


def _starts(given: Any, variables: Mapping[str, Declared]) -> list[dict[str, Any]]:
    if isinstance(given, list) and given and all(map(TABLE.accepts, given)):
        return [read_start(x, f"search.start[{k}]", variables) for k, x in enumerate(given)]
    return [read_start(given, "search.start", variables)]
